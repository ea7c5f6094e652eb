//! Takes noise and quantisation steps out of a captured waveform, and keeps its corners.
//!
//! Dynamic loss grows with the square of the slope, so noise counts far more than its size. A
//! low-pass filter would also round the edges of PWM. So the waveform is cut into the fewest
//! straight pieces that stay within the noise, and their ends are fitted by least squares.

use crate::numeric::{dot, peak, span, sum};
use crate::waveform::Waveform;

/// So few samples cannot tell noise from shape.
const LEAST_SAMPLES: usize = 200;
/// Second differences of noise change their sign more often than this; those of a signal seldom do.
const ALTERNATION: f64 = 0.55;
/// Noise that adds less than this fraction to the mean square slope is left alone.
const LEAST_EFFECT: f64 = 0.005;
/// A piece may stray by this many standard deviations of the noise...
const TOLERANCE: f64 = 4.5;
/// ...or by this much of a quantisation step.
const OF_STEP: f64 = 0.8;
/// Anything larger, as a fraction of the swing, is ripple.
const LARGEST_NOISE: f64 = 0.03;

fn differences(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// How far samples may stray from the signal, if they have noise that matters.
fn tolerance(values: &[f64]) -> Option<f64> {
    let tiny = (1e-9 * span(values)).powi(2);
    let mut opposite = 0;
    let mut alike = 0;
    // Every loss comes by here, and most have no noise, so nothing is stored yet.
    for near in values.windows(4) {
        let steps = [near[1] - near[0], near[2] - near[1], near[3] - near[2]];
        let product = (steps[1] - steps[0]) * (steps[2] - steps[1]);
        opposite = usize::wrapping_add(opposite, (product < -tiny).into());
        alike = usize::wrapping_add(alike, (product > tiny).into());
    }
    if opposite < LEAST_SAMPLES / 8 || (opposite as f64) < ALTERNATION * (opposite + alike) as f64 {
        return None;
    }
    let steps = differences(values);
    let bends = differences(&steps);
    let least_step = steps
        .iter()
        .map(|step| step.abs())
        .filter(|step| step * step > tiny)
        .fold(f64::INFINITY, f64::min);
    // The median ignores the signal's corners, but is zero where a quantised signal moves slowly.
    let mut sizes: Vec<f64> = bends.iter().map(|bend| bend.abs()).collect();
    let middle = sizes.len() / 2;
    let deviation = *sizes
        .select_nth_unstable_by_key(middle, |size| size.to_bits())
        .1
        / (0.6745 * 6.0_f64.sqrt());
    // Rounding leaves steps of a single sample, where PWM has many samples in a pulse.
    let is_rounding =
        |k: &usize| bends[*k] * bends[k + 1] < -tiny && bends[*k].abs() < 1.5 * least_step;
    let roundings = (0..bends.len() - 1).filter(is_rounding).count();
    let is_quantised = 2 * roundings > opposite;
    let quantum = if is_quantised { least_step } else { 0.0 };
    let added = 2.0 * deviation * deviation * steps.len() as f64
        + quantum * quantum * roundings as f64 / 4.0;
    let matters = added > LEAST_EFFECT * dot(&steps, &steps)
        && deviation.max(quantum) < LARGEST_NOISE * span(values);
    matters.then(|| (TOLERANCE * deviation).max(OF_STEP * quantum))
}

/// The greatest distance of evenly spaced samples from their least-squares line.
fn straying(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    // Each sample's place from the middle, and then its distance. Whole passes use vector instructions.
    let mut work: Vec<f64> = (0..values.len() as i32)
        .map(|k| f64::from(k) - (count - 1.0) / 2.0)
        .collect();
    let mean = sum(values) / count;
    let slope = 12.0 * dot(&work, values) / (count * (count * count - 1.0));
    for (place, value) in work.iter_mut().zip(values) {
        *place = value - mean - slope * *place;
    }
    peak(&work)
}

/// The sample that lies farthest from the chord, of at least three.
fn corner(values: &[f64]) -> usize {
    let last = values.len() - 1;
    let slope = (values[last] - values[0]) / last as f64;
    let distances: Vec<f64> = (1..last as i32)
        .zip(&values[1..])
        .map(|(k, value)| (value - values[0] - slope * f64::from(k)).abs())
        .collect();
    let farthest = peak(&distances);
    (distances.iter().rposition(|&distance| distance == farthest)).map_or(last, |k| k + 1)
}

/// The ends of straight pieces: split as Douglas and Peucker (1973) do, and then joined again where
/// noise alone made the cut.
fn knots(values: &[f64], tolerance: f64) -> Vec<usize> {
    // Long stretches are cut blindly, since each split looks at all of its stretch.
    const LONGEST: usize = 1 << 14;
    let is_straight =
        |from: usize, to: usize| to - from < 2 || straying(&values[from..=to]) <= tolerance;
    let mut knots = vec![0];
    let mut ends = vec![values.len() - 1];
    while let Some(&to) = ends.last() {
        let from = knots[knots.len() - 1];
        if is_straight(from, to) {
            if knots.len() > 1 && is_straight(knots[knots.len() - 2], to) {
                knots.pop();
            }
            knots.extend(ends.pop());
        } else if to - from > LONGEST {
            ends.push((from + to) / 2);
        } else {
            ends.push(from + corner(&values[from..=to]));
        }
    }
    knots
}

/// The polyline on these knots that is nearest to the samples, by its tridiagonal normal equations.
fn polyline(values: &[f64], knots: &[usize]) -> Vec<f64> {
    let count = knots.len();
    let (mut diagonal, mut beside, mut levels) =
        (vec![0.0; count], vec![0.0; count], vec![0.0; count]);
    for (piece, ends) in knots.windows(2).enumerate() {
        for (k, value) in values[ends[0]..ends[1]].iter().enumerate() {
            let right = k as f64 / (ends[1] - ends[0]) as f64;
            let left = 1.0 - right;
            diagonal[piece] += left * left;
            diagonal[piece + 1] += right * right;
            beside[piece] += left * right;
            levels[piece] += left * value;
            levels[piece + 1] += right * value;
        }
    }
    diagonal[count - 1] += 1.0;
    levels[count - 1] += values[values.len() - 1];
    for k in 1..count {
        let factor = beside[k - 1] / diagonal[k - 1];
        diagonal[k] -= factor * beside[k - 1];
        levels[k] -= factor * levels[k - 1];
    }
    levels[count - 1] /= diagonal[count - 1];
    for k in (0..count - 1).rev() {
        levels[k] = (levels[k] - beside[k] * levels[k + 1]) / diagonal[k];
    }
    let mut smooth = vec![levels[0]];
    for (ends, levels) in knots.windows(2).zip(levels.windows(2)) {
        smooth.extend(crate::numeric::linspace(levels[0], levels[1], ends[1] - ends[0]).skip(1));
    }
    smooth
}

impl Waveform {
    /// One period without its noise, and the RMS of that noise. `None` if it has none that matters,
    /// or is not a capture of many evenly spaced samples.
    pub fn without_noise(&self) -> Option<(Self, f64)> {
        if self.values.len() < LEAST_SAMPLES {
            return None;
        }
        let tolerance = tolerance(&self.values)?;
        let mut period = self.closed();
        let steps = differences(&period.instants());
        let mean_step = period.duration() / steps.len() as f64;
        if span(&steps) > 0.5 * mean_step {
            return None;
        }
        let mut smooth = polyline(&period.values, &knots(&period.values, tolerance));
        // The two ends were fitted apart, and a step between them would be fast flux again.
        let gap = smooth[steps.len()] - smooth[0];
        for (k, value) in smooth.iter_mut().enumerate() {
            *value -= gap * (k as f64 / steps.len() as f64 - 0.5);
        }
        let noise: Vec<f64> = period
            .values
            .iter()
            .zip(&smooth)
            .map(|(a, b)| a - b)
            .collect();
        period.values = smooth;
        Some((period, (dot(&noise, &noise) / noise.len() as f64).sqrt()))
    }
}
