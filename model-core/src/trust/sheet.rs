//! Doubts about a sheet's dynamic loss: skin effect, and an excess term that is only estimated.

use super::Evidence;
use crate::model::Layers;
use crate::numeric::extremes;
use crate::{Loss, Trace, Warning, Waveform};

/// A sheet this many skin depths thick has 3 % less eddy loss than the thin-sheet formula says.
const SKIN_LIMIT: f64 = 2.0;
/// Nine in ten steels have an excess loss within this factor of the typical one.
const EXCESS_FACTOR: f64 = 2.3;
/// A sine's excess loss per cycle, over its coefficient, √f and Bpk^1.5.
const SINE_EXCESS: f64 = 8.763;

impl Evidence<'_> {
    /// Present if the sheet is too thick for the model's eddy currents.
    pub(super) fn skin_effect(
        &self,
        period: &Waveform,
        trace: Option<&Trace>,
        loss: &Loss,
    ) -> Option<Warning> {
        let Some(rate) = self.model.rate_terms().filter(|rate| rate.has_skin_effect) else {
            let ratio = loss.skin_ratio(trace?)?;
            return (ratio > SKIN_LIMIT).then_some(Warning::SkinEffect(ratio));
        };
        let (low, high) = loss.b_range;
        let mut state = self.model.demagnetised().ok()?;
        let permeability = (high - low) / (state.step_b(high).ok()? - state.step_b(low).ok()?);
        let eddy = rate.coefficients((high - low) / 2.0).0;
        let ratio =
            (12.0 * std::f64::consts::PI * period.frequency()? * permeability * eddy).sqrt();
        (ratio > Layers::REACH).then_some(Warning::SkinEffect(ratio))
    }

    /// The half widths in ln(loss), below and above, that an estimated excess term adds. For a sine
    /// at the measured frequency, the static loop has made up for any error of it.
    pub(super) fn excess_widths(&self, loss: &Loss) -> [f64; 2] {
        let Some(rate) = self
            .model
            .rate_terms()
            .filter(|rate| rate.has_estimated_excess)
        else {
            return [0.0; 2];
        };
        let amplitude = (loss.b_range.1 - loss.b_range.0) / 2.0;
        let frequency = self.range.frequency.map_or(0.0, |(_, high)| high);
        let measured =
            SINE_EXCESS * rate.coefficients(amplitude).1 * frequency.sqrt() * amplitude.powf(1.5);
        let surplus = (loss.excess - measured) / loss.energy;
        let ends = [EXCESS_FACTOR.recip(), EXCESS_FACTOR]
            .map(|factor| (surplus * (factor - 1.0)).max(-0.7).ln_1p());
        let (low, high) = extremes(&ends);
        [-low, high]
    }
}
