//! The loss of a periodic waveform, however coarsely it is sampled.

use serde::{Deserialize, Serialize};

use super::run::{Repeat, Run};
use super::{Model, Output, RateTerms, loss_only};
use crate::error::{Error, Result};
use crate::loops::loop_area;
use crate::numeric::{extremes, is_turn, span, turns};
use crate::waveform::{Drive, Trace, Waveform};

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

/// A loss, with what it takes to judge it.
pub(crate) struct Brief {
    pub loss: Loss,
    /// The steady cycle at its turning points at least, if the kind draws loops.
    pub tips: Option<Trace>,
    /// The standard deviation of ln(loss), if it was wanted and the kind knows its own.
    pub log_deviation: Option<f64>,
}

impl Model {
    /// The loss of the steady cycle. The waveform is one period and is linear between its
    /// samples, so its corners are enough.
    pub fn loss(&self, period: &Waveform) -> Result<Loss> {
        Ok(self.in_brief(period, false)?.loss)
    }

    pub(crate) fn in_brief(&self, period: &Waveform, wants_deviation: bool) -> Result<Brief> {
        if let Output::Losses(law) = &self.law.output {
            return loss_only::loss(law.as_ref(), self.kind(), period, wants_deviation);
        }
        let (loss, tips) = match self.exact_cycle(period) {
            Some(exact) => exact,
            None => self
                .resolved_cycle(period)
                .map(|(_, trace, loss)| (loss, trace))?,
        };
        Ok(Brief {
            loss,
            tips: Some(tips),
            log_deviation: None,
        })
    }

    /// The standard deviation of ln(loss) for a period that has a loss, if the kind knows its own.
    pub(crate) fn log_deviation(&self, period: &Waveform) -> Option<f64> {
        match &self.law.output {
            Output::Losses(law) => law.parts_with_deviation(&period.as_closed()).1,
            Output::Loops(_) => None,
        }
    }

    /// The dynamic loss terms, where they only add a field to that of a static law with wiping-out.
    /// That is so in a thin sheet under an imposed B.
    fn added_terms(&self, period: &Waveform) -> Option<&RateTerms> {
        let only_add = period.drive == Drive::B && self.law.claims.wiping_out;
        self.rate_terms()
            .filter(|rate| only_add && !rate.has_skin_effect)
    }

    /// The loss and the cycle's turning points, for the laws that have a formula for it.
    fn exact_cycle(&self, period: &Waveform) -> Option<(Loss, Trace)> {
        let added = self.added_terms(period);
        if added.is_none() && !self.needs_only_turning_points(period) {
            return None;
        }
        let period = period.as_closed();
        let values = &period.values;
        let mut places: Vec<usize> = turns(values).collect();
        let last = values.len() - 1;
        if (values[1] - values[0]) * (values[last] - values[last - 1]) > 0.0 {
            // The period begins in the middle of a branch.
            places.retain(|&k| k != 0 && k != last);
        }
        let input: Vec<f64> = places.iter().map(|&k| values[k]).collect();
        let mut state = self.loop_law()?.state(&period.conditions);
        let (energy, output) = state.dissipate(period.drive, &input)?;
        let mut tips = Trace::new(period.drive, input, output);
        let mut loss = Loss::of_parts(energy, 0.0, 0.0);
        if let Some(rate) = added {
            loss = rate.add_to(energy, &period, places.into_iter().zip(&mut tips.h));
        }
        Some((loss.of_cycle(&period, &tips), tips))
    }

    /// The steady cycle with samples added wherever the loop needs them: the refined waveform,
    /// the response to it, and the loss.
    pub fn resolved_cycle(&self, period: &Waveform) -> Result<(Waveform, Trace, Loss)> {
        if let Some(rate) = self.added_terms(period) {
            let (waveform, mut trace, of_law) =
                self.with_rate_terms(None).resolved_cycle(period)?;
            let loss = rate.add_to(of_law.energy, &waveform, trace.h.iter_mut().enumerate());
            let loss = loss.of_cycle(&waveform, &trace);
            return Ok((waveform, trace, loss));
        }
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
        let loss = match self.exact_cycle(period) {
            Some((loss, _)) => loss,
            None => run.loss()?.of_cycle(&waveform, &run.trace),
        };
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

impl RateTerms {
    /// The loss of a closed period of B with this static part. `fields` are some of its samples,
    /// each with its static field, to which the dynamic one is added.
    fn add_to<'a>(
        &self,
        hysteresis: f64,
        period: &Waveform,
        fields: impl Iterator<Item = (usize, &'a mut f64)>,
    ) -> Loss {
        let b = &period.values;
        let coefficients = self.at(span(b) / 2.0);
        let durations = self.clock.durations(period);
        for (sample, field) in fields {
            // A period begins where the one before ended.
            let k = if sample == 0 { b.len() - 1 } else { sample };
            *field += coefficients.field((b[k] - b[k - 1]) / durations[k]);
        }
        let (eddy, excess) = coefficients.energies(b, &durations);
        Loss::of_parts(hysteresis, eddy, excess)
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

    /// With the power and the range of B, from a closed period and the response to it.
    fn of_cycle(self, period: &Waveform, trace: &Trace) -> Self {
        Self {
            power: period.times().map(|times| self.energy / span(times)),
            b_range: extremes(&trace.b),
            ..self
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
