//! The dynamic loss of a sheet whose thickness is known.
//!
//! The eddy coefficient is `d²/(12 ρ)`, with skin effect. Losses at several frequencies give the
//! excess term, and may move the eddy coefficient within the tolerance of a sheet. They are split
//! by the thin-sheet formula, after each has been divided by what skin effect does to it in the
//! model so far. Without them, the excess term is that of similar steels.

use super::datasheet;
use super::dynamics::{OTHER_RATE, rates_differ};
use super::problem::Problem;
use crate::error::{Error, Result, check_range, short};
use crate::identify::Settings;
use crate::identify::methods::separation::{self, SheetPrior};
use crate::identify::methods::{Method, Needs, stop};
use crate::model::Clock;
use crate::numeric::{linspace, parallel_map, span, spread_out};
use crate::{Dataset, LossPoint, RateTerms, Record};

/// The excess coefficient at 1 T in (A/m) per (T/s)^½: the geometric mean of six non-oriented
/// steels' tables, which range from 0.3 to 1.2. It grows as the root of the amplitude.
const TYPICAL_EXCESS: f64 = 0.53;
/// An estimated excess term takes at most this fraction of what eddy currents leave of a loss.
const MOST_EXCESS: f64 = 0.5;
/// The relative spread of `d²/ρ` around its nominal value, and that with an estimated resistivity.
const EDDY_SPREAD: f64 = 0.1;
const ESTIMATED_EDDY_SPREAD: f64 = 0.2;
/// In kg/m³.
const USUAL_DENSITY: f64 = 7650.0;
const SKIN_CORRECTIONS: usize = 3;
/// Of a longer table, an even selection is fitted.
const MAX_ROWS: usize = 400;

impl Settings {
    pub(in crate::identify) fn check_sheet(&self, method: &Method, data: &Dataset) -> Result<()> {
        for (name, value, most) in [
            ("the density in kg/m³", self.density, 3e4),
            ("the frequency in Hz", self.frequency, 1e10),
        ] {
            value
                .iter()
                .try_for_each(|&value| check_range(name, value, 1e-6, most))?;
        }
        let Some(thickness) = self.thickness else {
            let lone = Error::unsuitable("a resistivity needs the sheet's thickness too");
            return self.resistivity.map_or(Ok(()), |_| Err(lone));
        };
        RateTerms::of_sheet(thickness, self.sheet_resistivity(), 0.0)?;
        let has_scalar_data =
            !data.losses.is_empty() || !data.records.iter().all(Record::is_vector);
        if !self.wants_rate_terms(method) || data.own_units.is_some() || !has_scalar_data {
            return Err(Error::unsuitable(
                "a thickness adds eddy currents to a static loop of H and B. It does not go with kinds that give \
                 only losses, recurrent networks, a warm-up, a static fit, or data in its own units",
            ));
        }
        Ok(())
    }

    pub(super) fn wants_rate_terms(&self, method: &Method) -> bool {
        method.needs != Needs::Losses
            && !method.is_recurrent
            && !self.static_only
            && self.warm_up.is_none()
    }

    /// Silicon makes a steel lighter by 65 kg/m³ for each percent (IEC 60404-8-4), and adds
    /// 0.11 µΩ m to the 0.12 of iron.
    pub(in crate::identify) fn sheet_resistivity(&self) -> f64 {
        let silicon = (7865.0 - self.density.unwrap_or(USUAL_DENSITY)) / 65.0;
        self.resistivity
            .unwrap_or((0.12 + 0.11 * silicon.clamp(0.0, 6.5)) * 1e-6)
    }
}

/// The problem without the dynamic field of a sheet of this thickness.
pub(super) fn separate(plain: &Problem, thickness: f64) -> Result<Problem> {
    let settings = &plain.settings;
    let mut terms = RateTerms::of_sheet(thickness, settings.sheet_resistivity(), 0.0)?;
    terms.clock = Clock::Second {
        frequency: settings.frequency,
    };
    let mut losses = plain.losses();
    losses.retain(|point| point.b.is_none() || point.time.is_some() || plain.has_table());
    let losses: Vec<LossPoint> = spread_out(&losses, MAX_ROWS).cloned().collect();
    let static_loops = separation::static_loops(plain);
    let has_other_rates = if plain.has_table() {
        let frequencies = separation::frequencies(&losses);
        frequencies[frequencies.len() - 1] > OTHER_RATE * frequencies[0]
    } else {
        rates_differ(&plain.records)
    };
    if losses.is_empty() || (static_loops.is_empty() && !has_other_rates) {
        return with_estimated_excess(plain, terms, &losses);
    }
    let prior = SheetPrior {
        eddy: terms.eddy[0],
        excess: TYPICAL_EXCESS,
        eddy_spread: settings
            .resistivity
            .map_or(ESTIMATED_EDDY_SPREAD, |_| EDDY_SPREAD),
    };
    let split = |losses: &[LossPoint]| {
        let separated = separation::fit_sheet(losses, &static_loops, &prior)?;
        let static_losses = separation::static_losses(&separated, plain);
        let rate = RateTerms {
            clock: terms.clock,
            has_skin_effect: true,
            ..separated.rate
        };
        datasheet::completed(plain.less_rate_terms(rate, static_losses)?)
    };
    let mut problem = split(&losses)?;
    for _ in 0..SKIN_CORRECTIONS {
        problem = split(&as_in_a_thin_sheet(&problem, &losses)?)?;
    }
    Ok(problem)
}

/// The losses, each divided by the factor by which skin effect changes the problem's model.
fn as_in_a_thin_sheet(problem: &Problem, losses: &[LossPoint]) -> Result<Vec<LossPoint>> {
    let model = problem.with_rate_terms(stop::fit(problem).or_else(|_| problem.free_fit())?);
    let thin_terms = problem.rate.clone().map(|rate| RateTerms {
        has_skin_effect: false,
        ..rate
    });
    let thin = model.with_rate_terms(thin_terms);
    let corrected = |point: &LossPoint| {
        let period = point.waveform()?;
        let factor = model.sampled_loss(&period)? / thin.sampled_loss(&period)?;
        Ok(LossPoint {
            power: point.power / if factor.is_normal() { factor } else { 1.0 },
            ..point.clone()
        })
    };
    parallel_map(losses, corrected).into_iter().collect()
}

fn with_estimated_excess(
    plain: &Problem,
    mut terms: RateTerms,
    losses: &[LossPoint],
) -> Result<Problem> {
    terms.amplitudes = linspace(0.0, 1.5, 30).map(|root| root * root).collect();
    terms.eddy = vec![terms.eddy[0]; terms.amplitudes.len()];
    terms.excess = terms
        .amplitudes
        .iter()
        .map(|b| TYPICAL_EXCESS * b.sqrt())
        .collect();
    terms.has_estimated_excess = true;
    let mut fraction: f64 = 1.0;
    let mut parts = Vec::new();
    for point in losses {
        let period = point.waveform()?.closed();
        let coefficients = terms.at(span(&period.values) / 2.0);
        let (eddy, excess) = coefficients.energies(&period.values, &terms.clock.durations(&period));
        if eddy >= point.energy() {
            return Err(Error::unsuitable(format!(
                "at {} T and {} Hz, eddy currents in such a sheet would lose {} J/m³, but the whole loss is {} J/m³: \
                 check the thickness, the resistivity and the frequency, or add losses at a lower frequency",
                short(point.b_peak),
                short(point.frequency),
                short(eddy),
                short(point.energy())
            )));
        }
        fraction = fraction.min(MOST_EXCESS * (point.energy() - eddy) / excess);
        parts.push((point, eddy, excess));
    }
    terms
        .excess
        .iter_mut()
        .for_each(|excess| *excess *= fraction);
    let static_loss = |&(point, eddy, excess): &(&LossPoint, f64, f64)| {
        (point.b_peak, point.energy() - eddy - fraction * excess)
    };
    let static_losses = parts
        .iter()
        .filter(|part| part.0.b.is_none())
        .map(static_loss);
    datasheet::completed(plain.less_rate_terms(terms, static_losses.collect())?)
}
