//! Finds the dynamic loss terms, so that every method is left with a static problem.
//!
//! Losses at several frequencies give eddy and excess terms by loss separation. Loops need different
//! rates at overlapping amplitudes for that, and the terms must beat the static fit. At one frequency,
//! a distorted record still changes faster than a sine: if the static model of the symmetric loops
//! is short of its loss, and an excess field also explains the records' shapes better than any
//! static model does, that field is kept.

use super::observation::residuals;
use super::problem::Problem;
use super::{datasheet, sheet};
use crate::analysis::{RecordShape, Score};
use crate::error::Result;
use crate::identify::methods::{Method, separation, stop};
use crate::model::Clock;
use crate::numeric::{dot, extremes, mean, span};
use crate::{Drive, Kind, Model, RateTerms, Record};

/// A smaller shortfall is within the error of the static model.
const LEAST_SHORTFALL: f64 = 0.04;
/// Rates differ from this ratio on, and amplitudes overlap within this one.
pub(super) const OTHER_RATE: f64 = 1.3;
const OVERLAP: f64 = 1.15;
/// The dynamic field must cut the misfit to this fraction.
const LEAST_GAIN: f64 = 0.9;

/// The record with the dynamic loss terms' field taken out of H.
pub(crate) fn static_part(record: &Record, rate: &RateTerms) -> Result<Record> {
    let waveform = record.waveform(Drive::B)?;
    let closed = RecordShape::of(record).is_closed();
    let path = if closed { waveform.closed() } else { waveform };
    let (b, durations) = (&path.values, rate.clock.durations(&path));
    let coefficients = rate.at(span(b) / 2.0);
    let last = b.len() - 1;
    // The field over the step that ends at a sample; a cycle wraps round.
    let field = |k: usize| {
        let k = if closed {
            (k + last - 1) % last + 1
        } else {
            k.clamp(1, last)
        };
        coefficients.field((b[k] - b[k - 1]) / durations[k])
    };
    let h = record
        .h
        .iter()
        .enumerate()
        .map(|(k, h)| h - (field(k) + field(k + 1)) / 2.0);
    Ok(Record {
        h: h.collect(),
        ..record.clone()
    })
}

/// Whether loops of overlapping amplitudes ran at different rates. A constant sweep rate, of H or of
/// B, gives each amplitude a period of its own, and says nothing about dynamic loss.
pub(super) fn rates_differ(records: &[Record]) -> bool {
    struct Cycle {
        frequency: f64,
        h_swing: f64,
        b_swing: f64,
    }
    let cycle = |record: &Record| {
        Some(Cycle {
            frequency: record.waveform(Drive::B).ok()?.frequency()?,
            h_swing: span(&record.h),
            b_swing: span(&record.b),
        })
    };
    let closed = records
        .iter()
        .filter(|record| RecordShape::of(record).is_closed());
    let cycles: Vec<Cycle> = closed.filter_map(cycle).collect();
    let differs = |ratio: f64| ratio.max(ratio.recip()) > OTHER_RATE;
    cycles.iter().any(|one| {
        let at_other_rates = cycles.iter().filter(|other| {
            let ratio = other.frequency / one.frequency;
            differs(ratio)
                && differs(ratio * other.h_swing / one.h_swing)
                && differs(ratio * other.b_swing / one.b_swing)
        });
        let swings: Vec<f64> = at_other_rates.map(|other| other.b_swing).collect();
        let (least, most) = extremes(&swings);
        (least / OVERLAP..=most * OVERLAP).contains(&one.b_swing)
    })
}

pub(crate) fn separate(plain: Problem) -> Result<Problem> {
    if let Some(thickness) = plain.settings.thickness {
        return sheet::separate(&plain, thickness);
    }
    let has_table = plain.has_table();
    let losses = plain.losses();
    let all_timed = plain.records.iter().all(|record| record.time.is_some());
    if has_table || (all_timed && rates_differ(&plain.records)) {
        let known = separation::static_loops(&plain);
        let separated = separation::fit(&losses, &known)?;
        let static_losses = separation::static_losses(&separated, &plain);
        let dynamic = plain.less_rate_terms(separated.rate, static_losses)?;
        if has_table || explains_more(&dynamic, &plain, Problem::free_fit)? {
            return datasheet::completed(dynamic);
        }
        return Ok(plain);
    }
    if plain.records.iter().any(|record| record.time.is_some()) && !all_timed {
        // Loops without times beside timed ones are the quasi-static reference.
        let timed: Vec<_> = losses
            .into_iter()
            .filter(|point| point.time.is_some())
            .collect();
        return match separation::fit(&timed, &separation::static_loops(&plain)) {
            Ok(separated) => plain.less_rate_terms(separated.rate, Vec::new()),
            Err(_) => Ok(plain),
        };
    }
    // The shortfall on minor loops depends on the kind, so it is that of the kind that will be used.
    let kind = Method::named(&plain.settings.model)?.kind;
    let uses_stops = kind.is_none_or(|kind| [Kind::STOP, Kind::VECTOR_STOP].contains(&kind))
        && stop::largest_loop(&plain).is_some();
    let fit = if uses_stops {
        stop::fit
    } else {
        Problem::free_fit
    };
    Ok(with_excess_field(&plain, fit)?.unwrap_or(plain))
}

type StaticFit = fn(&Problem) -> Result<Model>;

fn with_excess_field(plain: &Problem, fit: StaticFit) -> Result<Option<Problem>> {
    let of_shape = |shape| {
        plain
            .records
            .iter()
            .filter(move |record| RecordShape::of(record) == shape)
    };
    let distorted: Vec<&Record> = of_shape(RecordShape::Cycle).collect();
    let symmetric: Vec<u32> = of_shape(RecordShape::SymmetricLoop)
        .map(|record| record.number)
        .collect();
    if distorted.is_empty() || symmetric.len() < 2 {
        return Ok(None);
    }
    let reference = plain.keeping(|number| symmetric.contains(&number));
    let waveform = reference.records[0].waveform(Drive::B)?;
    let clock = waveform
        .frequency()
        .map_or(Clock::Period, |frequency| Clock::Second {
            frequency: Some(frequency),
        });
    let terms = |excess: f64| RateTerms::constant(clock, 0.0, excess);
    let loss_error = |problem: &Problem| -> Result<f64> {
        let model = problem.with_rate_terms(fit(problem)?);
        let errors = distorted.iter().map(|record| {
            Score::of(&model, record, Drive::B)
                .loss_error
                .unwrap_or(0.0)
        });
        Ok(mean(&errors.collect::<Vec<_>>()))
    };
    let without = loss_error(&reference)?;
    if without > -LEAST_SHORTFALL {
        return Ok(None);
    }
    // The coefficient that would leave some loop no static loss at all.
    let whole_area = |record: &Record| -> Result<f64> {
        let area = |record: &Record| crate::analysis::loop_area(&record.h, &record.b);
        Ok(area(record) / (area(record) - area(&static_part(record, &terms(1.0))?)))
    };
    let limit = reference
        .records
        .iter()
        .map(whole_area)
        .collect::<Result<Vec<f64>>>()?
        .into_iter()
        .fold(f64::INFINITY, f64::min);
    if !(limit > 0.0 && limit.is_finite()) {
        return Ok(None);
    }
    // The error is nearly linear in the coefficient, so one secant step finds its zero.
    let trial = 0.4 * limit;
    let with = loss_error(&reference.less_rate_terms(terms(trial), Vec::new())?)?;
    if with <= without {
        return Ok(None);
    }
    let dynamic = plain.less_rate_terms(
        terms((trial * without / (without - with)).min(0.8 * limit)),
        Vec::new(),
    )?;
    Ok(explains_more(&dynamic, plain, fit)?.then_some(dynamic))
}

/// Whether a static fit comes closer to the records once their dynamic field is taken out.
fn explains_more(dynamic: &Problem, plain: &Problem, fit: StaticFit) -> Result<bool> {
    let misfit = |problem: &Problem| -> Result<f64> {
        let residuals = residuals(&fit(problem)?, &problem.observations, Drive::B);
        Ok(residuals.map_or(f64::INFINITY, |r| dot(&r, &r).sqrt()))
    };
    Ok(misfit(dynamic)? < LEAST_GAIN * misfit(plain)?)
}
