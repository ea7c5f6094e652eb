//! How far the domain walls have moved at each flux density, judged by the largest loop.
//!
//! The travel `u` is the length of the loop's mid-line `Han(B)` in the measure of energy,
//! `du² ∝ dHan dB`, scaled so that `u = B` near the origin.

use crate::analysis::Branch;
use crate::numeric::{cumulative, interpolate, isotonic, linspace};

/// The slope of the mid-line is taken over this many stretches...
pub(crate) const LEVELS: usize = 32;
/// ...and each is cut into this many, so that `du/dB` rises in steps of a few percent.
const CUTS: usize = 4;
/// A mid-line that rises by less than this fraction of the loop's half-width is vertical within
/// the error of a measurement.
const LEAST_RISE: f64 = 0.1;

pub(crate) struct Travel {
    /// Values of B from 0 to the peak, evenly spread along the mid-line.
    pub levels: Vec<f64>,
    /// The same with points in between.
    pub b: Vec<f64>,
    /// u at those.
    pub u: Vec<f64>,
}

impl Travel {
    /// The mid-line is stretched to reach `b_max`.
    pub fn of(largest: &Branch, b_max: f64) -> Self {
        let stretch = b_max / largest.b_peak();
        let levels = largest.levels(LEVELS, 1.0);
        let least = LEAST_RISE * largest.mean_half_width() / largest.b_peak();
        let slope = |ends: &[f64]| {
            (largest.midline(ends[1]) - largest.midline(ends[0])) / (ends[1] - ends[0])
        };
        let slopes = isotonic(&levels.windows(2).map(slope).collect::<Vec<_>>());
        let logs: Vec<f64> = slopes.iter().map(|slope| slope.max(least).ln()).collect();
        let smoothed = |k: usize| {
            (logs[k.saturating_sub(1)] + 2.0 * logs[k] + logs[(k + 1).min(LEVELS - 1)]) / 4.0
        };
        let logs: Vec<f64> = (0..LEVELS).map(smoothed).collect();
        let levels: Vec<f64> = levels.iter().map(|level| level * stretch).collect();
        let middle = |ends: &[f64]| (ends[0] + ends[1]) / 2.0;
        let middles: Vec<f64> = levels.windows(2).map(middle).collect();
        let cut = |ends: &[f64]| linspace(ends[0], ends[1], CUTS).skip(1);
        let b: Vec<f64> = [0.0]
            .into_iter()
            .chain(levels.windows(2).flat_map(cut))
            .collect();
        let length = |ends: &[f64]| {
            let log = interpolate(&middles, &logs, middle(ends));
            ((log - logs[0]) / 2.0).exp() * (ends[1] - ends[0])
        };
        let u = cumulative(b.windows(2).map(length));
        Self { levels, b, u }
    }

    pub fn at(&self, b: f64) -> f64 {
        interpolate(&self.b, &self.u, b.abs()).copysign(b)
    }

    /// du/dB around a flux density.
    pub fn rate(&self, b: f64) -> f64 {
        let k = self
            .b
            .partition_point(|&point| point < b)
            .min(self.b.len() - 1);
        let (low, high) = (k.saturating_sub(1), (k + 1).min(self.b.len() - 1));
        (self.u[high] - self.u[low]) / (self.b[high] - self.b[low])
    }
}
