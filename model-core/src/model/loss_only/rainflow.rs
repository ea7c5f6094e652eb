//! Splits a period into its major and minor loops, as the iGSE does (Venkatachalam 2002).

use std::cell::LazyCell;

use crate::numeric::extremes;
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

/// B on its way from one level to another, or at rest.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stretch {
    pub from: f64,
    pub to: f64,
    pub time: f64,
}

/// A branch that has not closed yet.
#[derive(Clone, Copy)]
struct OpenBranch {
    level: f64,
    first_stretch: usize,
}

/// A minor loop at this fraction of the period's mean slope is half a rest for the loop around it.
const RESTING_SLOPE: f64 = 0.2;

/// How many of the first steps go on along the last branch, and neither rest nor close a loop.
/// Nearly all steps do, and are taken in bulk.
fn plain_steps(b: &[f64], branches: &[OpenBranch]) -> usize {
    let direction = if branches.len() % 2 == 1 { -1.0 } else { 1.0 };
    let closing_level = match branches {
        [] => return 0,
        [_] => f64::INFINITY,
        [.., start, _] => direction * start.level,
    };
    let is_plain = |step: &&[f64]| {
        direction * step[0] < direction * step[1] && direction * step[1] < closing_level
    };
    b.windows(2).take_while(is_plain).count()
}

/// Visits each loop of a period that ends on its first value, with its middle, its amplitude and
/// its stretches in order. A rest at a turning point belongs to the branch that follows it.
pub(super) fn for_each_loop(period: &Waveform, mut visit: impl FnMut(f64, f64, &[Stretch])) {
    let b = &period.values;
    let times = period.as_instants();
    let steps = b.len() - 1;
    let resting_slope = LazyCell::new(|| {
        let travel: f64 = b.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
        RESTING_SLOPE * travel / (times[steps] - times[0])
    });
    let (_, highest) = extremes(b);
    let mut top = b.iter().position(|&b| b == highest).unwrap_or(0);
    if top == 0 {
        // The rest at the top may have begun before the end of the period.
        top = (0..steps).rfind(|&k| b[k] < b[0]).map_or(0, |k| k + 1);
    }
    let mut branches: Vec<OpenBranch> = Vec::new();
    let mut open: Vec<Stretch> = Vec::with_capacity(steps.min(4096) + 1);
    // How many of the last stretches are rests.
    let mut rests = 0;
    let mut done = 0;
    while done < steps {
        let k = (top + done) % steps;
        let last = if k < top { top } else { steps };
        let onward = plain_steps(&b[k..=last], &branches);
        if onward > 0 {
            let ends = b[k..=k + onward].windows(2).zip(times[k..].windows(2));
            open.extend(ends.map(|(b, t)| Stretch {
                from: b[0],
                to: b[1],
                time: t[1] - t[0],
            }));
            rests = 0;
            done += onward;
            continue;
        }
        done += 1;
        let mut from = b[k];
        let to = b[k + 1];
        let time = times[k + 1] - times[k];
        if to == from {
            open.push(Stretch { from, to, time });
            rests += 1;
            continue;
        }
        // From the top, branches fall and rise in turn.
        let falling = branches.len() % 2 == 1;
        if branches.is_empty() || falling != (to < from) {
            branches.push(OpenBranch {
                level: from,
                first_stretch: open.len() - rests,
            });
        }
        rests = 0;
        while to != from {
            let closing = match branches[..] {
                [.., start, turn] if (to - start.level) * (to - from).signum() >= 0.0 => {
                    Some((start, turn))
                }
                _ => None,
            };
            let end = closing.map_or(to, |(start, _)| start.level);
            open.push(Stretch {
                from,
                to: end,
                time: time * (end - from) / (to - b[k]),
            });
            from = end;
            let Some((start, turn)) = closing else {
                continue;
            };
            let amplitude = (turn.level - start.level).abs() / 2.0;
            let stretches = &open[start.first_stretch..];
            visit((turn.level + start.level) / 2.0, amplitude, stretches);
            branches.truncate(branches.len() - 2);
            if branches.is_empty() {
                open.truncate(start.first_stretch);
            } else {
                let closed = open.drain(start.first_stretch..);
                let duration: f64 = closed.map(|stretch| stretch.time).sum();
                // Else a wobble on a flat top would take the rest away from the major loop.
                let speed = 4.0 * amplitude / (duration * *resting_slope);
                open.push(Stretch {
                    from: end,
                    to: end,
                    time: duration / (1.0 + speed.powi(4)),
                });
            }
        }
    }
}

/// The pieces of a period that ends on its first value.
pub(crate) fn pieces(period: &Waveform) -> Vec<Piece> {
    let mut pieces = Vec::with_capacity(period.values.len());
    for_each_loop(period, |_, amplitude, stretches| {
        let piece = |stretch: &Stretch| {
            let change = (stretch.to - stretch.from).abs();
            Piece {
                change,
                slope: change / stretch.time,
                amplitude,
            }
        };
        for moving in stretches.split(|stretch| stretch.to == stretch.from) {
            pieces.extend(moving.iter().map(piece));
        }
    });
    pieces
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
