//! The period of a capture, and the drift of an integrated channel, found from all samples so that
//! neither the start phase nor the noise of one sample decides them.

use std::f64::consts::TAU;

use super::shape::noise;
use crate::numeric::{dot, extremes, lerp, mean, midrange, span};

/// One period differs from the next by less than this fraction of the swing, besides noise.
const REPEATS: f64 = 0.02;
/// Fewer samples to a period are corners of a path, not a capture.
const LEAST_PERIOD: f64 = 16.0;
/// A period may pass its middle this often.
const MAX_PASSAGES: usize = 16;
/// A drift counts if it exceeds this many standard errors.
const SIGNIFICANT: f64 = 3.0;

/// Where a signal goes from one side of a level to the other.
#[derive(Clone, Copy)]
pub(super) struct Passage {
    pub rises: bool,
    /// In samples.
    pub place: f64,
    /// The last sample on the one side, and the first on the other.
    pub from: usize,
    pub to: usize,
}

/// The value between samples.
pub(super) fn value_at(values: &[f64], place: f64) -> f64 {
    let k = (place as usize).min(values.len() - 1);
    lerp(
        values[k],
        values[(k + 1).min(values.len() - 1)],
        place - k as f64,
    )
}

/// A passage leaves the band on one side and reaches it on the other. Where noise makes it cross
/// the level several times, it lies halfway between the first crossing and the last.
pub(super) fn passages(values: &[f64], level: f64, band: f64) -> Vec<Passage> {
    let mut passages = Vec::new();
    let mut outside: Option<usize> = None;
    let mut crossings: Option<(f64, f64)> = None;
    for (k, &value) in values.iter().enumerate() {
        if k > 0 && (values[k - 1] > level) != (value > level) {
            let place = k as f64 - (value - level) / (value - values[k - 1]);
            crossings = Some((crossings.map_or(place, |(first, _)| first), place));
        }
        if (value - level).abs() > band {
            let rises = value > level;
            if let (Some((first, last)), Some(from)) = (crossings.take(), outside)
                && (values[from] > level) != rises
            {
                passages.push(Passage {
                    rises,
                    place: (first + last) / 2.0,
                    from,
                    to: k,
                });
            }
            outside = Some(k);
        }
    }
    passages
}

/// Like [`noise`], but no less than the rounding of a signal that stands still between its steps.
fn noise_with_rounding(values: &[f64]) -> f64 {
    let steps = || values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let count = steps()
        .filter(|step| *step > 0.0)
        .fold(f64::INFINITY, f64::min);
    let is_rounded = 4 * steps().filter(|step| *step == 0.0).count() > values.len()
        && count < 0.1 * span(values);
    noise(values).max(if is_rounded {
        count / 12_f64.sqrt()
    } else {
        0.0
    })
}

/// How each sample differs from the one a period later, without those that may belong to a first rise.
fn changes(values: &[f64], period: f64) -> Vec<f64> {
    let overlap = (values.len() as f64 - period).max(0.0) as usize;
    let settled = (overlap / 2).min(period as usize / 2);
    (settled..overlap)
        .map(|k| value_at(values, k as f64 + period) - values[k])
        .collect()
}

fn root_mean_square(values: &[f64]) -> f64 {
    (dot(values, values) / values.len() as f64).sqrt()
}

/// The period in samples of an evenly sampled signal that repeats for at least a twentieth of one more.
pub(super) fn period(values: &[f64]) -> Option<f64> {
    let (count, swing) = (values.len(), span(values));
    let passages = passages(values, midrange(values), 0.15 * swing);
    let last = passages.len().checked_sub(1)?;
    let lag = |steps: usize| {
        let periods = last / steps;
        (passages[last].place - passages[last - periods * steps].place) / periods as f64
    };
    let mut lags: Vec<f64> = (2..=last.min(MAX_PASSAGES)).step_by(2).map(lag).collect();
    if last == 1 {
        lags.push(2.0 * lag(1));
    }
    lags.retain(|period| *period >= LEAST_PERIOD && count as f64 >= 1.05 * period + 1.0);
    if lags.is_empty() {
        return None;
    }
    let tolerance = REPEATS * swing + 2.0 * noise_with_rounding(values);
    lags.into_iter().find(|&period| {
        let length = period as usize;
        // Loops that grow or shrink slowly differ little from one to the next.
        let is_full = |start: usize| span(&values[start..start + length]) > 0.9 * swing;
        is_full(count - length)
            && is_full((length / 2).min(count - length))
            && root_mean_square(&changes(values, period)) <= tolerance
    })
}

/// The drift of `b` from sample to sample, where `h` has more than one period.
pub(super) fn drift_over_periods(h: &[f64], b: &[f64]) -> Option<f64> {
    let period = period(h)?;
    let changes = changes(b, period);
    let change = mean(&changes);
    // A short overlap may be an initial curve beside the loop.
    let scatter = root_mean_square(
        &changes
            .iter()
            .map(|value| value - change)
            .collect::<Vec<_>>(),
    );
    let is_steady =
        h.len() as f64 >= 1.5 * period || scatter <= 2.0 * noise_with_rounding(b) + 1e-3 * span(b);
    is_steady.then_some(change / period)
}

/// A straight line through some samples.
struct Line {
    /// The value at the first of them.
    start: f64,
    slope: f64,
}

impl Line {
    fn through(values: &[f64]) -> Self {
        let middle = (values.len() - 1) as f64 / 2.0;
        let places: Vec<f64> = (0..values.len()).map(|k| k as f64 - middle).collect();
        let slope = dot(&places, values) / dot(&places, &places);
        Self {
            start: mean(values) - slope * middle,
            slope,
        }
    }

    fn at(&self, place: f64) -> f64 {
        self.start + self.slope * place
    }
}

struct Estimate {
    value: f64,
    standard_error: f64,
}

/// In a symmetric loop, B and B half a period later add up to a constant, so the slope of their sum
/// is twice the drift. A second harmonic is allowed for. `None` if more than noise is left over.
fn drift_by_symmetry(b: &[f64], period: f64, noise: f64) -> Option<Estimate> {
    let half = period / 2.0;
    let places: Vec<f64> = (0..(b.len() as f64 - half) as usize)
        .map(|k| k as f64)
        .collect();
    let mut sums: Vec<f64> = places
        .iter()
        .map(|&k| value_at(b, k) + value_at(b, k + half))
        .collect();
    let mut ramp = places.clone();
    let remove = |values: &mut [f64], basis: &[f64]| {
        let weight = dot(values, basis) / dot(basis, basis);
        values
            .iter_mut()
            .zip(basis)
            .for_each(|(value, part)| *value -= weight * part);
        weight
    };
    // Over half a period these three are orthogonal.
    for wave in [|_| 1.0, f64::cos, f64::sin] {
        let basis: Vec<f64> = places.iter().map(|k| wave(TAU * k / half)).collect();
        remove(&mut sums, &basis);
        remove(&mut ramp, &basis);
    }
    let slope = remove(&mut sums, &ramp);
    let scatter = root_mean_square(&sums);
    (scatter <= 2.0 * noise).then(|| Estimate {
        value: slope / 2.0,
        standard_error: scatter / dot(&ramp, &ramp).sqrt() / 2.0,
    })
}

/// The drift of `b` from sample to sample in a single period of at least four samples. It is zero
/// where noise explains the gap between the ends.
pub(super) fn drift_in_one_period(h: &[f64], b: &[f64]) -> f64 {
    let (count, noise) = (b.len(), noise_with_rounding(b));
    let is_noisy = noise > 1e-4 * span(b) && count >= 100;
    let window = if is_noisy { count / 50 } else { 2 };
    let ends = |values: &[f64]| {
        (
            Line::through(&values[..window]),
            Line::through(&values[count - window..]),
        )
    };
    let ((h_first, h_last), (b_first, b_last), end) = (ends(h), ends(b), (window - 1) as f64);
    // The last row may stop one step short of the first.
    let short = if h_first.slope * h_last.slope > 0.0 {
        ((h_first.start - h_last.at(end)) / h_last.slope).clamp(0.0, 1.0)
    } else {
        0.0
    };
    let period = (count - 1) as f64 + short;
    let by_gap = Estimate {
        value: (b_last.at(end + short) - b_first.start) / period,
        standard_error: noise * (8.0 / window as f64).sqrt() / period,
    };
    if !is_noisy {
        return by_gap.value;
    }
    let drift = drift_by_symmetry(b, period, noise)
        .filter(|drift| drift.standard_error < by_gap.standard_error)
        .unwrap_or(by_gap);
    if drift.value.abs() > SIGNIFICANT * drift.standard_error {
        drift.value
    } else {
        0.0
    }
}

/// Whether a signal's ends meet, as those of one period do.
pub(super) fn ends_meet(values: &[f64]) -> bool {
    let last = values.len() - 1;
    let step = (values[1] - values[0])
        .abs()
        .max((values[last] - values[last - 1]).abs());
    let (low, high) = extremes(values);
    (values[last] - values[0]).abs()
        <= (2.0 * step).max(0.01 * (high - low)) + 4.0 * noise_with_rounding(values)
}
