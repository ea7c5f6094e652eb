//! Results as SVG, for notebooks.

use formats::ModelFile;
use model_core::{Dataset, Trace, VectorTrace};
use plots::results::loss::{Cycle, flux, loops, title};
use plots::results::{data, fit};
use plots::{Axis, Colour, Figure, Mark, SAVED_SIZE, Units, View};
use workflows::loss::{CoreLoss, Study};
use workflows::simulate::Path;
use workflows::validate::{Scoring, comparison, validate};

/// Of more rows, only some are drawn.
const MAX_DOTS: usize = 2000;
/// A notebook's column is narrower than a page.
const SCALE: f64 = 0.75;

pub fn svg(figure: &Figure) -> String {
    plots::svg(
        figure,
        &View::default(),
        (SCALE * SAVED_SIZE.0, SCALE * SAVED_SIZE.1),
    )
}

pub fn of_data(measured: &Dataset) -> Figure {
    if measured.records.is_empty() {
        return data::losses(&measured.losses);
    }
    data::records(
        &measured.records,
        measured.own_units.as_ref(),
        "The measured records",
    )
}

/// The loop, or B if the model gives none. The loss of a rotating field has neither.
pub fn of_study(file: &ModelFile, study: Study) -> Option<Figure> {
    let cycles = [Cycle::of_study(1, study)];
    let own_units = file.own_units.as_ref();
    let units = Units::default();
    loops(&cycles, own_units, units)
        .or_else(|| (!cycles[0].b.is_empty()).then(|| flux(&cycles, own_units, units)))
}

/// `h` and `b` hold pairs if the run was in a plane.
pub fn of_run(file: &ModelFile, h: &[f64], b: &[f64], is_in_plane: bool) -> Figure {
    let path = if is_in_plane {
        let mut trace = VectorTrace::default();
        trace.b = b.as_chunks().0.to_vec();
        Path::Vector(trace)
    } else {
        let mut trace = Trace::default();
        trace.h = h.to_vec();
        trace.b = b.to_vec();
        Path::Scalar(trace)
    };
    data::paths(vec![(1, path)], file.own_units.as_ref())
}

/// The measured loops beside the model's, or else their losses.
pub fn of_validation(
    file: &ModelFile,
    measured: &Dataset,
    scoring: &Scoring,
) -> workflows::Result<Option<Figure>> {
    let card = validate(file, measured, scoring)?.card;
    let (scored, _) = measured.split(scoring.loops.as_deref())?;
    let pairs = comparison(&file.model, &scored.records, card.drive, None);
    if pairs.is_empty() {
        return Ok(fit::losses(&[("Measured", &card)], file));
    }
    Ok(Some(fit::comparison(&pairs, file)))
}

/// Each row's loss against its amplitude.
pub fn of_rows(rows: &[CoreLoss]) -> Figure {
    let name = title(rows.iter().any(|row| row.assessment.hysteresis_only));
    let mut figure = Figure::new(
        Axis::log("Peak B [T]"),
        Axis::log(&format!("{name} per cycle [J/m³]")),
        format!(
            "The losses of {} periods against their amplitude",
            rows.len()
        ),
    );
    for (name, colour, is_covered) in [
        ("Within the measurements", Colour::Model, true),
        ("Beyond the measurements", Colour::Amber, false),
    ] {
        let dots: Vec<(f64, f64)> = (rows.iter())
            .filter(|row| row.assessment.is_covered() == is_covered && row.loss.energy > 0.0)
            .map(|row| {
                (
                    (row.loss.b_range.1 - row.loss.b_range.0) / 2.0,
                    row.loss.energy,
                )
            })
            .collect();
        if !dots.is_empty() {
            let stride = dots.len().div_ceil(MAX_DOTS);
            figure.add(name, colour, Mark::Dots, dots.into_iter().step_by(stride));
        }
    }
    figure
}
