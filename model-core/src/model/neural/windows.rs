//! A frequency for each stretch of a distorted waveform (Riganti Fulginei and Salvini): the time
//! windows run from one turning point to the next, and Prony's method fits a sinusoid to each.

use std::f64::consts::TAU;

use crate::numeric::{dot, interpolate, linspace};

const WINDOW_STEPS: usize = 8;

/// The differences of an offset sinusoid obey `x[k+1] + x[k−1] = 2 cos(ω Δt) x[k]`.
fn prony(times: &[f64], values: &[f64]) -> f64 {
    let duration = times[times.len() - 1] - times[0];
    let samples: Vec<f64> = linspace(times[0], times[0] + duration, WINDOW_STEPS)
        .map(|t| interpolate(times, values, t))
        .collect();
    let x: Vec<f64> = samples.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let (middle, outer): (Vec<f64>, Vec<f64>) = x
        .windows(3)
        .map(|three| (three[1], three[0] + three[2]))
        .unzip();
    let frequency = (dot(&middle, &outer) / (2.0 * dot(&middle, &middle))).acos()
        / (TAU * duration / WINDOW_STEPS as f64);
    // A straight ramp has no curvature to go by, and counts as half a period.
    if frequency > 0.1 / duration {
        frequency
    } else {
        0.5 / duration
    }
}

/// The frequency in Hz of the step to each sample. Departure: a window of less than the trained
/// `amplitude` is slower than its frequency suggests, so that is scaled down to give the same rate.
pub(super) fn frequencies(times: &[f64], values: &[f64], amplitude: f64) -> Vec<f64> {
    let changes: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut found = vec![0.0];
    for window in changes.chunk_by(|a, b| a * b > 0.0) {
        let samples = found.len() - 1..=found.len() - 1 + window.len();
        found.extend(std::iter::repeat_n(
            prony(&times[samples.clone()], &values[samples]) * window.iter().sum::<f64>().abs()
                / (2.0 * amplitude),
            window.len(),
        ));
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_window_gets_its_own_frequency_even_if_it_is_not_half_a_period() {
        let times: Vec<f64> = linspace(0.0, 0.0112, 5600).collect();
        let value = |t: &f64| {
            if *t <= 0.01 {
                3.0 * (TAU * 50.0 * t).cos()
            } else {
                -2.0 - (TAU * 300.0 * (t - 0.01)).cos()
            }
        };
        let found = frequencies(&times, &times.iter().map(value).collect::<Vec<_>>(), 3.0);
        // The second window has a swing of 1.64 in place of 6.
        let fraction = (1.0 - (TAU * 0.36).cos()) / 6.0;
        assert!(
            (found[100] - 50.0).abs() < 0.1 && (found[5500] / fraction - 300.0).abs() < 1.0,
            "{} {}",
            found[100],
            found[5500]
        );
    }
}
