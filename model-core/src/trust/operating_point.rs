//! The few figures of a waveform by which a question is compared with measurements.

use crate::model::loss_only::{Piece, pieces};
use crate::numeric::{extremes, peak};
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

/// The least value among the fast parts.
fn of_fast_parts(pieces: &[Piece], travel: f64, value: fn(&Piece) -> f64) -> f64 {
    let mut parts: Vec<(f64, f64)> = pieces
        .iter()
        .map(|piece| (value(piece), piece.change))
        .collect();
    parts.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut covered = 0.0;
    let last = parts.iter().find(|part| {
        covered += part.1;
        covered >= FAST_PARTS * travel
    });
    last.map_or(0.0, |part| part.0)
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

impl OperatingPoint {
    pub fn of(waveform: &Waveform, is_cycle: bool) -> Self {
        let period = if is_cycle {
            waveform.closed()
        } else {
            there_and_back(waveform)
        };
        let period = period.without_noise().map_or(period, |(smooth, _)| smooth);
        let (low, high) = extremes(&period.values);
        let mut point = Self {
            amplitude: (high - low) / 2.0,
            bias: (high + low).abs() / 2.0,
            ..Self::default()
        };
        if point.amplitude == 0.0 {
            return point;
        }
        let mut pieces = pieces(&period);
        // Subdividing a very short step can leave two samples at the same instant.
        pieces.retain(|piece| piece.change > 0.0 && piece.slope.is_finite());
        let travel_of = |least: f64| -> f64 {
            pieces
                .iter()
                .filter(|piece| piece.amplitude >= least)
                .map(|piece| piece.change)
                .sum()
        };
        let (travel, major) = (travel_of(0.0), travel_of(MAJOR * point.amplitude));
        let repetitions = (major / (4.0 * point.amplitude)).round().max(1.0);
        point.minor_loops = 1.0 - major / travel;

        let times = period.instants();
        let steps = period.values.windows(2).zip(times.windows(2));
        let slopes: Vec<f64> = steps
            .filter(|(_, t)| t[1] > t[0])
            .map(|(b, t)| (b[1] - b[0]) / (t[1] - t[0]))
            .collect();
        let steepest = peak(&slopes);
        let jumps = || {
            slopes
                .iter()
                .zip(slopes.iter().cycle().skip(1))
                .map(|(a, b)| (b - a).abs() / steepest)
        };
        let edges = jumps().filter(|&jump| jump > 0.4).count();
        if period.times().is_none() && 3 * edges > slopes.len() {
            return point;
        }
        let cycles = jumps().sum::<f64>() / 4.0;
        point.is_switched =
            edges as f64 >= SWITCHED_EDGES * repetitions || cycles >= SWITCHED_CYCLES * repetitions;
        let duration = period.duration();
        let moment: f64 = pieces.iter().map(|piece| piece.change * piece.slope).sum();
        point.peakedness = Some((moment * duration / (travel * travel)).ln().max(0.0));
        point.speed = period.times().map(|_| Speed {
            frequency: repetitions / duration,
            fast_frequency: of_fast_parts(&pieces, travel, Piece::frequency).max(cycles / duration),
            slope: of_fast_parts(&pieces, travel, |piece| piece.slope),
        });
        point
    }
}
