//! Splits a period into its major and minor loops, as the iGSE does (Venkatachalam 2002).

use crate::waveform::Waveform;

/// A straight stretch of B that belongs to one loop.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Piece {
    /// How far B moves, in T.
    pub change: f64,
    /// |dB/dt|.
    pub slope: f64,
    /// Half the swing of its loop, in T.
    pub amplitude: f64,
}

impl Piece {
    /// Its fraction of one whole cycle of its loop.
    pub fn fraction(&self) -> f64 {
        self.change / (4.0 * self.amplitude)
    }

    /// The frequency of the symmetric triangle with the same swing and slope.
    pub fn frequency(&self) -> f64 {
        self.slope / (4.0 * self.amplitude)
    }
}

/// The pieces of a period that ends on its first value.
pub(crate) fn pieces(period: &Waveform) -> Vec<Piece> {
    let (b, times) = (&period.values, period.instants());
    let steps = b.len() - 1;
    let top = (0..steps).fold(0, |top, k| if b[k] > b[top] { k } else { top });
    // The branches that have not closed yet: where each began, and its first piece in `open`.
    let mut branches: Vec<(f64, usize)> = Vec::new();
    let (mut open, mut closed): (Vec<Piece>, Vec<Piece>) = (Vec::new(), Vec::new());
    for k in (top..steps).chain(0..top) {
        let (mut from, to) = (b[k], b[k + 1]);
        let slope = (to - from).abs() / (times[k + 1] - times[k]);
        // From the top, branches fall and rise in turn.
        let falling = branches.len() % 2 == 1;
        if to != from && (branches.is_empty() || falling != (to < from)) {
            branches.push((from, open.len()));
        }
        while to != from {
            let closing = match branches[..] {
                [.., start, turn] if (to - start.0) * (to - from).signum() >= 0.0 => {
                    Some((start, turn))
                }
                _ => None,
            };
            let end = closing.map_or(to, |(start, _)| start.0);
            open.push(Piece {
                change: (end - from).abs(),
                slope,
                amplitude: 0.0,
            });
            from = end;
            if let Some((start, turn)) = closing {
                let amplitude = (turn.0 - start.0).abs() / 2.0;
                closed.extend(
                    open.drain(start.1..)
                        .map(|piece| Piece { amplitude, ..piece }),
                );
                branches.truncate(branches.len() - 2);
            }
        }
    }
    closed
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Drive;

    #[test]
    fn a_minor_loop_is_split_out_wherever_the_period_starts() {
        let mut values = vec![1.0, -0.2, 0.3, -1.0, 0.0];
        for _ in 0..values.len() {
            values.rotate_left(1);
            let found = pieces(&Waveform::new(Drive::B, values.clone()).unwrap().closed());
            for amplitude in [1.0, 0.25] {
                let of_loop = found.iter().filter(|piece| piece.amplitude == amplitude);
                assert!((of_loop.map(Piece::fraction).sum::<f64>() - 1.0).abs() < 1e-12);
            }
            assert!((found.iter().map(|piece| piece.change).sum::<f64>() - 5.0).abs() < 1e-12);
        }
    }
}
