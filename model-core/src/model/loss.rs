//! The loss of a periodic waveform, however coarsely it is sampled.

use serde::{Deserialize, Serialize};

use super::run::{Repeat, Run};
use super::{Model, Output, loss_only};
use crate::error::{Error, Result};
use crate::loops::loop_area;
use crate::numeric::{extremes, is_turn, span, turns};
use crate::waveform::{Trace, Waveform};

/// No step may cover more than this fraction of the swing of H or of B...
const STEP_OF_SWING: f64 = 1.0 / 250.0;
/// ...nor of its own branch, so that small minor loops are resolved too.
const STEP_OF_BRANCH: f64 = 1.0 / 24.0;
const MAX_REFINEMENTS: usize = 3;
/// Refinement stops here: a record this long is noise, or fine enough already.
const MAX_REFINED_SAMPLES: usize = 2_000_000;
/// Sampling may take a thin loop's area below zero by this fraction of the rectangle around it.
const AREA_ERROR: f64 = 1e-3;

/// What a periodic waveform dissipates.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Loss {
    /// Energy per cycle in J/m³: the sum of the three parts.
    pub energy: f64,
    /// Mean power in W/m³, if the waveform has times.
    pub power: Option<f64>,
    /// The static part of the energy; all of it where the model does not split losses.
    pub hysteresis: f64,
    /// The classical eddy-current part.
    pub eddy: f64,
    /// The excess part.
    pub excess: f64,
    /// The least and the greatest B of the cycle, in T.
    pub b_range: (f64, f64),
}

impl Model {
    /// The loss of the steady cycle. The waveform is one period and is linear between its
    /// samples, so its corners are enough.
    pub fn loss(&self, period: &Waveform) -> Result<Loss> {
        if let Output::Losses(law) = &self.law.output {
            return loss_only::loss(law.as_ref(), self.kind(), period);
        }
        match self.exact_loss(period) {
            Some(loss) => Ok(loss),
            None => Ok(self.resolved_cycle(period)?.2),
        }
    }

    /// The standard deviation of ln(loss) for a period that has a loss, if the kind knows its own.
    pub(crate) fn log_deviation(&self, period: &Waveform) -> Option<f64> {
        match &self.law.output {
            Output::Losses(law) => law.log_deviation(&period.closed()),
            Output::Loops(_) => None,
        }
    }

    /// The loss from the turning points alone, for the static laws that have a formula for it.
    fn exact_loss(&self, period: &Waveform) -> Option<Loss> {
        if !self.needs_only_turning_points(period) {
            return None;
        }
        let mut state = self.loop_law()?.state(&period.conditions);
        let values = &period.values;
        let turns: Vec<f64> = turns(values).map(|k| values[k]).collect();
        state.dissipate(period.drive, &turns)?;
        let (energy, levels) = state.dissipate(period.drive, &turns)?;
        Some(Loss {
            power: period.frequency().map(|frequency| energy * frequency),
            b_range: extremes(&levels),
            ..Loss::of_parts(energy, 0.0, 0.0)
        })
    }

    /// The steady cycle with samples added wherever the loop needs them: the refined waveform,
    /// the response to it, and the loss.
    pub fn resolved_cycle(&self, period: &Waveform) -> Result<(Waveform, Trace, Loss)> {
        let mut waveform = period.closed();
        let mut run = self.run(&waveform, Repeat::UntilSteady)?;
        let network = self.law.network.as_ref();
        let steps_by_sample =
            network.is_some_and(|law| law.steps_by_sample(period.times().is_some()));
        for _ in 0..MAX_REFINEMENTS {
            let parts = subdivisions(&waveform, &run);
            let samples: usize = parts.iter().sum();
            if steps_by_sample || samples == parts.len() || samples > MAX_REFINED_SAMPLES {
                break;
            }
            waveform = waveform.subdivided(&parts);
            run = self.refined(&waveform, &parts, &run)?;
        }
        if let Some(loss) = self.exact_loss(period) {
            return Ok((waveform, run.trace, loss));
        }
        let mut loss = run.loss()?;
        loss.power = waveform.times().map(|times| loss.energy / span(times));
        loss.b_range = extremes(&run.trace.b);
        Ok((waveform, run.trace, loss))
    }

    /// The energy in J/m³ of a period that has samples enough.
    pub(crate) fn sampled_loss(&self, period: &Waveform) -> Result<f64> {
        Ok(self
            .run(&period.closed(), Repeat::UntilSteady)?
            .loss()?
            .energy)
    }

    /// The steady cycle of `fine`, which is that of `coarse` with its steps cut into `parts`. With
    /// wiping-out only the turning points leave a trace, so the other known samples are skipped.
    fn refined(&self, fine: &Waveform, parts: &[usize], coarse: &Run) -> Result<Run> {
        if !self.needs_only_turning_points(fine) {
            return self.run(fine, Repeat::UntilSteady);
        }
        let (values, known) = (&fine.values, coarse.trace.output(fine.drive));
        let cut = parts
            .iter()
            .zip(&known[1..])
            .flat_map(|(&count, &end)| std::iter::repeat_n(None, count - 1).chain([Some(end)]));
        let mut output: Vec<Option<f64>> = [Some(known[0])].into_iter().chain(cut).collect();
        let needed: Vec<usize> = (0..values.len())
            .filter(|&k| output[k].is_none() || is_turn(values, k))
            .collect();
        let pick = |all: &[f64]| needed.iter().map(|&k| all[k]).collect();
        let found = self.run(
            &fine.resampled(pick(values), pick(&fine.instants())),
            Repeat::UntilSteady,
        )?;
        for (&k, &value) in needed.iter().zip(found.trace.output(fine.drive)) {
            output[k] = Some(value);
        }
        Ok(Run::of_static(Trace::new(
            fine.drive,
            values.clone(),
            output.into_iter().flatten().collect(),
        )))
    }
}

impl Run {
    fn loss(&self) -> Result<Loss> {
        let of_loop = || static_loss(&self.static_h, &self.trace.b);
        let hysteresis = self.layers_energy.map_or_else(of_loop, Ok)?;
        Ok(Loss::of_parts(
            hysteresis,
            self.eddy_energy,
            self.excess_energy,
        ))
    }
}

impl Loss {
    pub(super) fn of_parts(hysteresis: f64, eddy: f64, excess: f64) -> Self {
        Self {
            energy: hysteresis + eddy + excess,
            hysteresis,
            eddy,
            excess,
            ..Self::default()
        }
    }

    /// The sheet's thickness over the skin depth, from the eddy part of this loss and its
    /// loop. Above about 2 the thin-sheet formula overestimates eddy currents.
    pub fn skin_ratio(&self, trace: &Trace) -> Option<f64> {
        // For a sine, eddy = 2π² f B² σd²/12, and (d/δ)² = π f µ σd².
        // The permeability is taken between the tips of B, where the rate fields vanish.
        let points = || trace.b.iter().zip(&trace.h);
        let low = points().min_by(|a, b| a.0.total_cmp(b.0))?;
        let high = points().max_by(|a, b| a.0.total_cmp(b.0))?;
        let (b_swing, h_swing) = (high.0 - low.0, high.1 - low.1);
        let ratio = (24.0 * self.eddy / (std::f64::consts::PI * b_swing * h_swing)).sqrt();
        (ratio.is_finite() && ratio > 0.0).then_some(ratio)
    }
}

fn static_loss(h: &[f64], b: &[f64]) -> Result<f64> {
    let area = loop_area(h, b);
    if area >= -AREA_ERROR * span(h) * span(b) {
        return Ok(area.max(0.0));
    }
    Err(Error::unsuitable(format!(
        "the model is not passive on this waveform: its loop runs clockwise, with an area of {area:.3e} J/m³"
    )))
}

/// Into how many parts each step has to be cut.
fn subdivisions(waveform: &Waveform, run: &Run) -> Vec<usize> {
    let (input, h, b) = (&waveform.values, &run.static_h, &run.trace.b);
    let (h_swing, b_swing) = (span(h), span(b));
    let fraction = |change: f64, whole: f64| {
        if whole > 0.0 {
            change.abs() / whole
        } else {
            0.0
        }
    };
    let changes: Vec<f64> = input.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut parts = Vec::with_capacity(changes.len());
    for branch in changes.chunk_by(|a, b| a * b > 0.0) {
        let length = branch.iter().sum::<f64>().abs();
        for &change in branch {
            let k = parts.len();
            let of_swing =
                fraction(h[k + 1] - h[k], h_swing).max(fraction(b[k + 1] - b[k], b_swing));
            let needed = (of_swing / STEP_OF_SWING).max(fraction(change, length) / STEP_OF_BRANCH);
            // Slack keeps a step that was just cut from being cut again for a rounding error.
            parts.push(if needed < 1.5 {
                1
            } else {
                needed.ceil() as usize
            });
        }
    }
    parts
}
