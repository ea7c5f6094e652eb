//! A source's value over time, linear between its samples, with its exact integral.

use super::{cumulative, lerp, linspace, locate, peak, span};

#[derive(Debug, Clone)]
pub(crate) struct Signal {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    integrals: Vec<f64>,
    /// The mean of the integral, less its drift.
    centre: f64,
}

impl Signal {
    /// From at least two samples at ascending times.
    pub fn new(times: Vec<f64>, values: Vec<f64>) -> Self {
        let strips = |values: &[f64]| {
            let pairs = times.windows(2).zip(values.windows(2));
            cumulative(pairs.map(|(t, u)| (t[1] - t[0]) * (u[0] + u[1]) / 2.0))
        };
        let integrals = strips(&values);
        let last = times.len() - 1;
        Self {
            centre: strips(&integrals)[last] / span(&times) - integrals[last] / 2.0,
            integrals,
            times,
            values,
        }
    }

    pub fn duration(&self) -> f64 {
        self.times[self.times.len() - 1] - self.times[0]
    }

    /// How much of the duration has passed.
    pub fn fraction(&self, time: f64) -> f64 {
        (time - self.times[0]) / self.duration()
    }

    pub fn at(&self, time: f64) -> f64 {
        let (k, fraction) = locate(&self.times, time);
        lerp(self.values[k], self.values[k + 1], fraction)
    }

    pub fn integral(&self, time: f64) -> f64 {
        let (k, fraction) = locate(&self.times, time);
        let mean = lerp(self.values[k], self.values[k + 1], fraction / 2.0);
        self.integrals[k] + (time - self.times[k]) * mean
    }

    /// The integral over the whole duration.
    pub fn drift(&self) -> f64 {
        self.integrals[self.times.len() - 1]
    }

    /// The integral while the alternating part is turned up from nothing over one period. It ends
    /// where a steady flux would be, so that no inrush follows.
    pub fn softened_integral(&self, time: f64) -> f64 {
        let fraction = self.fraction(time);
        let drift = fraction * self.drift();
        drift + fraction * (self.integral(time) - drift - self.centre)
    }

    /// The swing of the integral.
    pub fn integral_span(&self) -> f64 {
        let middles = self.times.windows(2).map(|t| (t[0] + t[1]) / 2.0);
        let between: Vec<f64> = middles.map(|time| self.integral(time)).collect();
        span(&[&self.integrals[..], &between].concat())
    }

    /// For each stretch between samples: its fraction of a period, judged by the time, by the change
    /// of the value and by that of the integral as if they were a sine's.
    pub fn lengths(&self, is_integrated: bool) -> Vec<f64> {
        let per_period = |swing: f64| (std::f64::consts::PI * swing).max(f64::MIN_POSITIVE);
        let values = per_period(span(&self.values));
        let integrals = per_period(self.integral_span());
        let greatest = peak(&self.values);
        let length = |(t, u): (&[f64], &[f64])| {
            let seconds = t[1] - t[0];
            let mut length = (u[1] - u[0]).abs() / values;
            if is_integrated {
                // A voltage's steep edge moves next to no flux.
                length = length.min(10.0 * seconds * greatest / integrals);
                length = length.max(seconds * (u[0] + u[1]).abs() / 2.0 / integrals);
            }
            length.max(seconds / self.duration())
        };
        let stretches = self.times.windows(2).zip(self.values.windows(2));
        stretches.map(length).collect()
    }
}

/// The end of a time step, and the sample that it falls on, if any.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Tick {
    pub time: f64,
    pub sample: Option<usize>,
}

/// Cuts the stretches between `times`, which have these `lengths`, into steps of at most `longest`.
pub(crate) fn ticks<'a>(
    times: &'a [f64],
    lengths: &'a [f64],
    longest: f64,
) -> impl Iterator<Item = Tick> + 'a {
    (1..times.len()).flat_map(move |k| {
        let steps = ((lengths[k - 1] / longest).ceil() as usize).max(1);
        let ends = linspace(times[k - 1], times[k], steps).enumerate().skip(1);
        ends.map(move |(step, time)| Tick {
            time,
            sample: (step == steps).then_some(k),
        })
    })
}
