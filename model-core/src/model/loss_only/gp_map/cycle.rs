//! One loop of a period, and the figures of its shape.
//!
//! Every figure is an exact integral over the straight stretches, so that more samples on the same
//! lines change nothing.

use std::f64::consts::TAU;

use crate::model::ROOM_TEMPERATURE;
use crate::model::loss_only::rainflow::{Stretch, for_each_loop};
use crate::numeric::bulk::{self, polynomial, taylor_series, with_wide_vectors};
use crate::waveform::Waveform;

pub(crate) const SHAPE_FIGURES: usize = 6;
/// A loop is half round if its harmonics have this fraction of the fundamental's power.
const HALF_ROUND: f64 = 1e-3;
/// Keeps the spread of the slopes smooth where it reaches zero.
const LEAST_SPREAD: f64 = 0.1;
/// Up to here, four terms give a sine or a cosine to the last digit. Sixteen do so up to π.
const SMALL_ANGLE: f64 = 0.03;

#[derive(Debug, Clone)]
pub(crate) struct Cycle {
    /// ln of the frequency of its pieces, averaged over the travel of B.
    pub log_frequency: f64,
    pub log_amplitude: f64,
    pub temperature: f64,
    pub bias: f64,
    /// Each piece's fraction of the cycle, and its ln f less `log_frequency`.
    pub pieces: Vec<(f64, f64)>,
    /// How much faster B moves than a triangle of the same period; the spread of the slopes; how much
    /// faster it is at the tips than in the middle; the mean square of B; how much faster it rises
    /// than it falls; and the likeness to a sine.
    pub shape: [f64; SHAPE_FIGURES],
}

impl Cycle {
    /// The loops of a period that ends on its first value, without the noise of a capture.
    pub fn all(period: &Waveform) -> Vec<Self> {
        let smooth = period.without_noise();
        let period = smooth.as_ref().map_or(period, |(smooth, _)| smooth);
        let mut cycles = Vec::new();
        for_each_loop(period, |middle, amplitude, stretches| {
            cycles.push(Self::of(period, middle, amplitude, stretches));
        });
        cycles
    }

    fn of(period: &Waveform, middle: f64, amplitude: f64, stretches: &[Stretch]) -> Self {
        let duration: f64 = stretches.iter().map(|stretch| stretch.time).sum();
        let [per_amplitude, per_duration] = [amplitude, duration].map(f64::recip);
        // B runs from −1 to 1, in a period of 1.
        let scaled = stretches.iter().map(|stretch| Stretch {
            from: (stretch.from - middle) * per_amplitude,
            to: (stretch.to - middle) * per_amplitude,
            time: stretch.time * per_duration,
        });
        let spectrum = Spectrum::of(scaled.clone());
        let mut pieces = vec![(0.0, 0.0); stretches.len()];
        let mut count = 0;
        let [mut speed, mut at_tips, mut rising] = [0.0; 3];
        for Stretch { from, to, time } in scaled {
            let fraction = (to - from).abs() / 4.0;
            if fraction > 0.0 && time > 0.0 {
                let slope = fraction / time;
                pieces[count] = (fraction, slope);
                count += 1;
                speed += fraction * slope;
                rising += (fraction * slope).copysign(to - from);
                at_tips += fraction * slope * (from * from + from * to + to * to - 1.0);
            }
        }
        pieces.truncate(count);
        with_wide_vectors(
            #[inline(always)]
            || {
                for (_, slope) in &mut pieces {
                    *slope = bulk::ln(*slope);
                }
            },
        );
        let log_speed: f64 = pieces.iter().map(|(fraction, log)| fraction * log).sum();
        let mut spread = LEAST_SPREAD * LEAST_SPREAD;
        for (fraction, log) in &mut pieces {
            *log -= log_speed;
            spread += *fraction * *log * *log;
        }
        Self {
            log_frequency: log_speed - duration.ln(),
            log_amplitude: amplitude.ln(),
            temperature: period.conditions.temperature.unwrap_or(ROOM_TEMPERATURE),
            bias: period.conditions.h_bias.unwrap_or(0.0).abs(),
            pieces,
            shape: [
                log_speed,
                spread.sqrt(),
                at_tips / speed,
                spectrum.mean_square,
                rising / speed,
                1.0 / (1.0 + (spectrum.distortion() / HALF_ROUND).powi(2)),
            ],
        }
    }
}

/// The mean, the mean square and the fundamental of a polyline with a period of 1.
#[derive(Default)]
struct Spectrum {
    mean: f64,
    mean_square: f64,
    /// Of the derivative.
    fundamental: [f64; 2],
}

/// The cosine of an angle, and its sine over it, from `4 N` terms of their series.
#[inline(always)]
fn cos_and_sinc<const N: usize>(angle: f64) -> [f64; 2] {
    [
        polynomial::<N>(&const { taylor_series(0, 2, -1.0) }, angle * angle),
        polynomial::<N>(&const { taylor_series(1, 2, -1.0) }, angle * angle),
    ]
}

/// The cosine and the sine of the sum of two angles, from theirs.
#[inline(always)]
fn turned(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]]
}

impl Spectrum {
    // On its own, and without calls, the loop keeps its sums in registers.
    #[inline(never)]
    fn of(stretches: impl Iterator<Item = Stretch>) -> Self {
        let mut sums = Self::default();
        let mut phase = [1.0, 0.0];
        for Stretch { from, to, time } in stretches.filter(|stretch| stretch.time > 0.0) {
            sums.mean += time * (from + to);
            sums.mean_square += time * (from * from + from * to + to * to);
            let half_angle = TAU * time / 2.0;
            let [cos, sinc] = if half_angle < SMALL_ANGLE {
                cos_and_sinc::<1>(half_angle)
            } else {
                cos_and_sinc::<4>(half_angle)
            };
            let half_turn = [cos, sinc * half_angle];
            let middle = turned(phase, half_turn);
            sums.fundamental[0] += (to - from) * sinc * middle[0];
            sums.fundamental[1] += (to - from) * sinc * middle[1];
            phase = turned(phase, turned(half_turn, half_turn));
        }
        sums.mean /= 2.0;
        sums.mean_square /= 3.0;
        sums
    }

    /// The power of the harmonics over that of the fundamental.
    fn distortion(&self) -> f64 {
        let [cos, sin] = self.fundamental;
        let power = 2.0 * (cos * cos + sin * sin) / (TAU * TAU);
        (self.mean_square - self.mean * self.mean) / power - 1.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Drive;

    fn cycles(values: Vec<f64>) -> Vec<Cycle> {
        Cycle::all(&Waveform::new(Drive::B, values).unwrap().closed())
    }

    #[track_caller]
    fn assert_shape(cycle: &Cycle, expected: [f64; SHAPE_FIGURES]) {
        let is_near = |(found, expected): (&f64, f64)| (found - expected).abs() < 2e-3;
        assert!(cycle.shape.iter().zip(expected).all(is_near), "{cycle:?}");
    }

    #[test]
    fn a_sine_has_the_figures_of_its_integrals() {
        let sine = (0..1000).map(|k| 0.3 + (TAU * f64::from(k) / 1000.0).sin());
        // Over the travel, ln |cos| has the mean ln 2 − 1 and the variance 1 − π²/12.
        let log_speed = (TAU / 2.0).ln() - 1.0;
        let spread = (1.01 - TAU * TAU / 48.0).sqrt();
        assert_shape(
            &cycles(sine.collect())[0],
            [log_speed, spread, -0.25, 0.5, 0.0, 1.0],
        );
    }

    #[test]
    fn each_trapezoid_of_a_train_keeps_both_of_its_rests_wherever_the_period_starts() {
        let mut values = [1.0, 1.0, -1.0, -1.0, 0.9, 0.9, -0.8, -0.8];
        for _ in 0..values.len() {
            values.rotate_left(1);
            // The closing sample is given, since a rest may lie at either end.
            let found = cycles([&values[..], &values[..1]].concat());
            assert_eq!(found.len(), 2);
            for cycle in &found {
                assert!((cycle.shape[3] - 2.0 / 3.0).abs() < 0.02, "{cycle:?}");
            }
        }
    }
}
