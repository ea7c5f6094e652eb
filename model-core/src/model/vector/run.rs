//! Whole paths in a plane: once from rest, or to the steady cycle.

use serde::{Deserialize, Serialize};

use super::VectorState;
use crate::error::{Error, Result, check_count, check_values};
use crate::numeric::mean;
use crate::numeric::plane::{Vector, along, inner, length, minus};
use crate::waveform::MAX_SAMPLES;
use crate::{Drive, Model};

/// A step covers at most this fraction of the path's greatest value.
const STEP: f64 = 0.02;
const MAX_PERIODS: usize = 200;
/// A cycle is steady once its output repeats to this fraction of its peak.
const SETTLED: f64 = 1e-4;

/// A model's response in a plane, sample by sample.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VectorTrace {
    /// Field strength in A/m.
    pub h: Vec<[f64; 2]>,
    /// Flux density in T.
    pub b: Vec<[f64; 2]>,
    /// The integral of H·dB in J/m³; for a steady cycle, its loss.
    pub work: f64,
}

impl VectorTrace {
    /// The angle in radians by which H is ahead of B at each sample, anticlockwise.
    pub fn lags(&self) -> Vec<f64> {
        let lag = |(h, b): (&Vector, &Vector)| (b[0] * h[1] - b[1] * h[0]).atan2(inner(*h, *b));
        self.h.iter().zip(&self.b).map(lag).collect()
    }

    /// The mean of [`Self::lags`].
    pub fn mean_lag(&self) -> f64 {
        mean(&self.lags())
    }

    fn output(&self, drive: Drive) -> &[Vector] {
        if drive == Drive::H { &self.b } else { &self.h }
    }
}

fn greatest(path: &[Vector]) -> f64 {
    path.iter().copied().map(length).fold(0.0, f64::max)
}

impl VectorState {
    /// Goes through the samples of H or B, along straight lines in small steps.
    pub fn follow(&mut self, drive: Drive, path: &[[f64; 2]]) -> Result<VectorTrace> {
        check_count("the number of samples", path.len(), 1, MAX_SAMPLES)?;
        check_values("the path", path.as_flattened())?;
        let present = |state: &Self| {
            if drive == Drive::H {
                state.h()
            } else {
                state.b()
            }
        };
        let mut trace = VectorTrace::default();
        let longest = STEP * greatest(path).max(length(present(self)));
        for (index, &goal) in path.iter().enumerate() {
            let back = minus(present(self), goal);
            let steps = (length(back) / longest).ceil().max(1.0);
            for left in (0..steps as usize).rev() {
                let (h, b, value) = (self.h(), self.b(), along(goal, left as f64 / steps, back));
                let step = if drive == Drive::H {
                    self.step_h(value)
                } else {
                    self.step_b(value)
                };
                step.map_err(|error| error.at(format!("sample {}", index + 1)))?;
                trace.work += inner(along(h, 1.0, self.h()), minus(self.b(), b)) / 2.0;
            }
            trace.h.push(self.h());
            trace
                .b
                .push(if drive == Drive::B { goal } else { self.b() });
        }
        Ok(trace)
    }

    /// Repeats one period until the cycle is steady, and returns that cycle.
    pub fn steady_cycle(&mut self, drive: Drive, period: &[[f64; 2]]) -> Result<VectorTrace> {
        let mut before = self.follow(drive, period)?;
        for _ in 0..MAX_PERIODS {
            let now = self.follow(drive, period)?;
            let enough = SETTLED * greatest(now.output(drive));
            if now
                .output(drive)
                .iter()
                .zip(before.output(drive))
                .all(|(now, before)| length(minus(*now, *before)) <= enough)
            {
                return Ok(now);
            }
            before = now;
        }
        Err(Error::unsuitable(format!(
            "the cycle is not steady after {MAX_PERIODS} periods"
        )))
    }
}

impl Model {
    /// The static model's steady cycle under an elliptical H or B. `ratio` is the short axis over
    /// the long one, and `angle` the long axis's direction in radians. The last sample repeats
    /// the first; the state is that at this sample.
    pub fn elliptical_cycle(
        &self,
        drive: Drive,
        amplitude: f64,
        ratio: f64,
        angle: f64,
    ) -> Result<(VectorTrace, VectorState)> {
        let (sin, cos) = angle.sin_cos();
        let point = |phase: f64| {
            let (long, short) = (amplitude * phase.cos(), amplitude * ratio * phase.sin());
            [cos * long - sin * short, sin * long + cos * short]
        };
        let period: Vec<Vector> = crate::numeric::linspace(0.0, std::f64::consts::TAU, 360)
            .map(point)
            .collect();
        let mut state = self.demagnetised_vector()?;
        Ok((state.steady_cycle(drive, &period)?, state))
    }
}
