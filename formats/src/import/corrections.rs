//! The corrections that the options ask for, with a word on what each found.

use model_core::analysis::{Correction, HighField, for_demagnetising_field, within_field};
use model_core::{Dataset, MU0};

use super::{ImportOptions, Imported};
use crate::error::{Error, Result};
use crate::number::compact;

/// Of a longer list of slopes, only the first are named.
const MAX_SLOPES: usize = 10;

/// A slope in the units that magnetometers show.
fn slope_text(slope: f64, data: &Dataset) -> String {
    let per_oersted = slope * 1e-4 / MU0;
    match data.own_units.as_ref().map(|units| units.output.as_str()) {
        None => format!("{} (as a susceptibility)", compact(slope / MU0, 3)),
        Some("m [Am2]") => format!(
            "{} Am2 per A/m ({} emu/Oe)",
            compact(slope, 3),
            compact(1e3 * per_oersted, 3)
        ),
        Some("M [Am2/kg]") => format!(
            "{} m3/kg ({} emu/g per Oe)",
            compact(slope, 3),
            compact(per_oersted, 3)
        ),
        Some(_) => format!("{} in its own units", compact(slope, 3)),
    }
}

fn explain_slopes(imported: &mut Imported) {
    let data = &imported.dataset;
    for record in data.records.iter().take(MAX_SLOPES) {
        let number = record.number;
        match HighField::of(record, data.vacuum_slope()) {
            Some(line) => imported.readings.push(format!("Loop {number}: a slope of {} was taken out.", slope_text(line.slope, data))),
            None => imported.assumptions.push(format!("Loop {number}: its branches do not meet in a straight line at high fields, so no slope was taken out.")),
        }
    }
}

/// A fit would take a substrate or a holder for the material, so this is said with the assumptions.
fn warn_of_slopes(imported: &mut Imported) {
    let data = &imported.dataset;
    let backgrounds = data
        .records
        .iter()
        .filter_map(|record| Some((record.number, HighField::background(record, data)?)));
    for (number, line) in backgrounds.take(MAX_SLOPES) {
        let kind = if line.slope < 0.0 {
            "diamagnetic"
        } else {
            "paramagnetic"
        };
        imported.assumptions.push(format!(
            "Loop {number}: in saturation it has a {kind} slope of {}, as a substrate, holder or matrix gives (correction: slope).",
            slope_text(line.slope, data)
        ));
    }
}

fn replace(imported: &mut Imported, corrected: Dataset) {
    let before = std::mem::replace(&mut imported.dataset, corrected);
    imported.uncorrected.get_or_insert(before);
}

pub(super) fn apply(imported: &mut Imported, options: &ImportOptions) -> Result<()> {
    let mut corrections = options.correct.clone();
    corrections.sort();
    corrections.dedup();
    if !corrections.contains(&Correction::Slope) {
        warn_of_slopes(imported);
    }
    for correction in corrections {
        if correction == Correction::Slope {
            explain_slopes(imported);
        }
        replace(imported, correction.apply(&imported.dataset));
    }
    if let Some(factor) = options.demagnetising_factor {
        let corrected = for_demagnetising_field(&imported.dataset, factor)
            .map_err(|error| Error::new(error).needing(&["volume", "mass", "density"]))?;
        replace(imported, corrected);
    }
    if let Some(limit) = options.field_range {
        let corrected = within_field(&imported.dataset, limit)
            .map_err(|error| Error::new(error).needing(&["field_range"]))?;
        replace(imported, corrected);
    }
    Ok(())
}
