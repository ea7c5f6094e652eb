//! The few figures of a waveform by which a question is compared with measurements.

use std::borrow::Cow;
use std::cmp::Reverse;

use crate::model::loss_only::{Piece, pieces};
use crate::numeric::{extremes, peak, sum};
use crate::waveform::Waveform;

/// The fast parts of a waveform are the steepest that cover this fraction of its travel.
const FAST_PARTS: f64 = 0.1;
/// A loop of at least this fraction of the whole swing is a repetition, not a minor loop.
const MAJOR: f64 = 0.9;
/// A waveform is switched if its slope jumps this often in a period...
const SWITCHED_EDGES: f64 = 10.0;
/// ...or swings as far as this many sines do.
const SWITCHED_CYCLES: f64 = 12.0;

/// How fast a waveform with times is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Speed {
    /// Of the major loop, in Hz.
    pub frequency: f64,
    /// That of a carrier, or of the triangle with the slope and swing of the fast parts.
    pub fast_frequency: f64,
    /// In the fast parts, per second.
    pub slope: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct OperatingPoint {
    /// Half the swing.
    pub amplitude: f64,
    /// The magnitude of the middle of the swing.
    pub bias: f64,
    pub speed: Option<Speed>,
    /// ln of the mean square slope over the squared mean: 0 for a triangle and 0.21 for a sine.
    /// Corner points without times have none.
    pub peakedness: Option<f64>,
    /// The fraction of the travel that lies in minor loops.
    pub minor_loops: f64,
    /// Whether it looks like PWM.
    pub is_switched: bool,
}

/// The least value among the fast parts. No value is negative.
fn of_fast_parts(pieces: &[Piece], travel: f64, value: impl Fn(&Piece) -> f64) -> f64 {
    // Their bits are in the same order, and quicker to compare.
    let part = |piece: &Piece| (Reverse(value(piece).to_bits()), piece.change);
    let mut parts = &mut pieces.iter().map(part).collect::<Vec<_>>()[..];
    let mut missing = FAST_PARTS * travel;
    let mut edge = 0.0;
    // A sort would take most of the time of a loss.
    while !parts.is_empty() {
        let (faster, &mut (Reverse(bits), change), slower) =
            parts.select_nth_unstable_by_key(parts.len() / 8, |part| part.0);
        edge = f64::from_bits(bits);
        let covered: f64 = faster.iter().map(|part| part.1).sum();
        if covered >= missing {
            parts = faster;
        } else if covered + change >= missing {
            break;
        } else {
            missing -= covered + change;
            parts = slower;
        }
    }
    edge
}

/// An open path, and then the same backwards.
fn there_and_back(path: &Waveform) -> Waveform {
    let (values, times) = (&path.values, path.instants());
    let end = times[times.len() - 1];
    let back = (0..values.len() - 1).rev();
    path.resampled(
        values
            .iter()
            .copied()
            .chain(back.clone().map(|k| values[k]))
            .collect(),
        times
            .iter()
            .copied()
            .chain(back.map(|k| 2.0 * end - times[k]))
            .collect(),
    )
}

/// How far the slope jumps after each step of a closed period, over the steepest slope.
fn jumps_of_slope(period: &Waveform) -> Vec<f64> {
    let times = period.as_instants();
    let steps = period.values.windows(2).zip(times.windows(2));
    let mut slopes: Vec<f64> = steps.map(|(b, t)| (b[1] - b[0]) / (t[1] - t[0])).collect();
    slopes.retain(|slope| slope.is_finite());
    let steepest = peak(&slopes);
    slopes.extend(slopes.first().copied());
    let jump = |pair: &[f64]| (pair[1] - pair[0]).abs() / steepest;
    slopes.windows(2).map(jump).collect()
}

impl OperatingPoint {
    pub fn of(waveform: &Waveform, is_cycle: bool) -> Self {
        let period = if is_cycle {
            waveform.as_closed()
        } else {
            Cow::Owned(there_and_back(waveform))
        };
        let smooth = period.without_noise();
        let period = smooth.as_ref().map_or(&*period, |(smooth, _)| smooth);
        let (low, high) = extremes(&period.values);
        let mut point = Self {
            amplitude: (high - low) / 2.0,
            bias: (high + low).abs() / 2.0,
            ..Self::default()
        };
        if point.amplitude == 0.0 {
            return point;
        }
        let mut pieces = pieces(period);
        // Subdividing a very short step can leave two samples at the same instant.
        pieces.retain(|piece| piece.change > 0.0 && piece.slope.is_finite());
        let [mut travel, mut major, mut moment] = [0.0; 3];
        for piece in &pieces {
            travel += piece.change;
            moment += piece.change * piece.slope;
            if piece.amplitude >= MAJOR * point.amplitude {
                major += piece.change;
            }
        }
        let repetitions = (major / (4.0 * point.amplitude)).round().max(1.0);
        point.minor_loops = 1.0 - major / travel;

        let jumps = jumps_of_slope(period);
        let edges = jumps.iter().filter(|&&jump| jump > 0.4).count();
        if period.times().is_none() && 3 * edges > jumps.len() {
            return point;
        }
        let cycles = sum(&jumps) / 4.0;
        point.is_switched =
            edges as f64 >= SWITCHED_EDGES * repetitions || cycles >= SWITCHED_CYCLES * repetitions;
        let duration = period.duration();
        point.peakedness = Some((moment * duration / (travel * travel)).ln().max(0.0));
        if period.times().is_none() {
            return point;
        }
        let slope = of_fast_parts(&pieces, travel, |piece| piece.slope);
        let is_one_loop = pieces
            .iter()
            .all(|piece| piece.amplitude == point.amplitude);
        let fast_frequency = if is_one_loop {
            slope / (4.0 * point.amplitude)
        } else {
            of_fast_parts(&pieces, travel, Piece::frequency)
        };
        point.speed = Some(Speed {
            frequency: repetitions / duration,
            fast_frequency: fast_frequency.max(cycles / duration),
            slope,
        });
        point
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edge_of_the_fast_parts_is_that_of_a_sort() {
        for count in 1..200 {
            let piece = |k: i32| Piece {
                change: (f64::from(k * count) * 2.0_f64.sqrt()).fract().powi(4),
                slope: (f64::from(k) * 3.0_f64.sqrt()).fract(),
                amplitude: 1.0,
            };
            let mut pieces: Vec<Piece> = (1..=count).map(piece).collect();
            let travel: f64 = pieces.iter().map(|piece| piece.change).sum();
            let found = of_fast_parts(&pieces, travel, |piece| piece.slope);
            pieces.sort_by(|a, b| b.slope.total_cmp(&a.slope));
            let mut covered = 0.0;
            let expected = pieces.into_iter().find(|piece| {
                covered += piece.change;
                covered >= FAST_PARTS * travel
            });
            assert_eq!(found, expected.unwrap().slope);
        }
    }
}
