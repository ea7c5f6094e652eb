//! Synthetic records, generated from a model.

use crate::error::{Result, check_count};
use crate::excitation::{Excitation, Shape};
use crate::numeric::{interpolate, linspace};
use crate::{Dataset, Drive, Model, Record};

const REVERSAL_CURVES: usize = 24;

/// Peak fields up to the typical one whose peak flux densities are evenly spaced.
fn peak_fields(model: &Model, count: usize) -> Result<Vec<f64>> {
    let fields: Vec<f64> = linspace(0.0, 1.0, 400)
        .map(|t| model.typical_field() * t * t)
        .collect();
    let mut levels = vec![0.0; fields.len()];
    model.demagnetised()?.run(Drive::H, &fields, &mut levels)?;
    Ok(linspace(levels[0], levels[400], count)
        .skip(1)
        .map(|b| interpolate(&levels, &fields, b))
        .collect())
}

/// `count` quasi-static symmetric loops of a model, evenly spaced in peak B.
pub fn synthetic_loops(model: &Model, count: usize) -> Result<Dataset> {
    check_count("the number of loops", count, 1, 1000)?;
    let model = model.with_rate_terms(None);
    let record = |(field, number): (f64, u32)| {
        let (_, trace, _) = model.resolved_cycle(
            &Excitation {
                samples: Some(100),
                ..Excitation::new(Shape::Sine, Drive::H, field)
            }
            .waveform()?,
        )?;
        Ok(Record::new(number, trace.h, trace.b))
    };
    Dataset::new(
        peak_fields(&model, count)?
            .into_iter()
            .zip(1..)
            .map(record)
            .collect::<Result<_>>()?,
    )
}

/// Loops and reversal curves that show all of a model's static behaviour, to fit another kind to.
pub fn teaching_set(teacher: &Model) -> Result<Dataset> {
    let mut data = synthetic_loops(teacher, 12)?;
    let top = teacher.typical_field();
    let major = &data.records[11];
    let mut state = teacher.demagnetised()?;
    let levels: Vec<f64> = linspace(major.b[0], -major.b[0], REVERSAL_CURVES + 1)
        .skip(1)
        .take(REVERSAL_CURVES)
        .collect();
    for (level, number) in levels.into_iter().zip(13..) {
        state.step_h(top)?;
        let reversal = state.step_b(level)?;
        let h: Vec<f64> = linspace(0.0, 1.0, 150)
            .map(|t| reversal + (top - reversal) * t.powi(3))
            .collect();
        let mut b = vec![0.0; h.len()];
        state.run(Drive::H, &h, &mut b)?;
        data.records.push(Record {
            saturating_field: Some(top),
            ..Record::new(number, h, b)
        });
    }
    Ok(data)
}
