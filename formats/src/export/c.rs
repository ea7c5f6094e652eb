//! One C99 file without dependencies, not even the maths library.

use model_core::MU0;
use model_core::model::stop;

use super::plays::Plays;
use super::{banner, note_static};
use crate::ModelFile;
use crate::error::Result;

pub(super) fn array(kind: &str, name: &str, values: impl IntoIterator<Item = String>) -> String {
    let values: Vec<String> = values.into_iter().collect();
    let rows: Vec<String> = values.chunks(4).map(|row| row.join(", ")).collect();
    format!(
        "static const {kind} {name}[{}] = {{\n    {}\n}};\n",
        values.len(),
        rows.join(",\n    ")
    )
}

pub(super) fn doubles(name: &str, values: impl IntoIterator<Item = f64>) -> String {
    array(
        "double",
        name,
        values.into_iter().map(|value| format!("{value:e}")),
    )
}

/// Where each list begins when they are laid end to end, and where the last ends.
fn starts(name: &str, lengths: impl Iterator<Item = usize>) -> String {
    let ends = lengths.scan(0, |sum, length| {
        *sum += length;
        Some(*sum)
    });
    array(
        "int",
        name,
        [0].into_iter().chain(ends).map(|start| start.to_string()),
    )
}

fn of_stops(model: &stop::Parameters) -> String {
    let stops = || model.stops.iter();
    let parts = [
        format!(
            "\n#define HYSTERON_STOPS {}\n#define HYSTERON_POINTS {}\n#define HYSTERON_LEVELS {}\n",
            model.stops.len(),
            model.b.len(),
            model.levels.len()
        ),
        format!("static const double MU0 = {MU0:e};\n"),
        doubles("POINT_B", model.b.clone()),
        doubles("REVERSIBLE_FIELD", model.reversible_field.clone()),
        doubles("TRAVEL", model.travel.clone()),
        doubles("LEVEL", model.levels.clone()),
        doubles("RADIUS", stops().map(|stop| stop.radius)),
        doubles("FIELD", stops().flat_map(|stop| stop.fields.clone())),
        include_str!("c/stops.c").into(),
    ];
    parts.concat()
}

pub(super) fn write(file: &ModelFile, notes: &mut Vec<String>) -> Result<Vec<u8>> {
    note_static(file, notes);
    let stops = file.model.parameters_as().map(of_stops);
    if let Some(source) = stops.or_else(|| super::c_network::source(&file.model, notes)) {
        return Ok((banner("//", file, notes) + &source).into());
    }
    let plays = Plays::of(file, notes)?;
    let curves = || plays.curves.iter();
    let inputs = || curves().flat_map(|curve| &curve.0);
    let parts = [
        banner("//", file, notes),
        format!(
            "\n#define HYSTERON_PLAYS {}\n#define HYSTERON_CURVES {}\n",
            plays.radii.len(),
            plays.curves.len()
        ),
        format!(
            "static const double OFFSET = {:e}, BACKGROUND = {:e};\n",
            plays.offset, plays.background
        ),
        format!(
            "static const double TYPICAL_FIELD = {:e};\n",
            file.model.typical_field()
        ),
        doubles("RADIUS", plays.radii.iter().copied()),
        starts("INPUT_START", curves().map(|curve| curve.0.len())),
        array(
            "int",
            "INPUT_PLAY",
            inputs().map(|input| input.0.to_string()),
        ),
        doubles("INPUT_WEIGHT", inputs().map(|input| input.1)),
        starts("POINT_START", curves().map(|curve| curve.1.h.len())),
        doubles("POINT_H", curves().flat_map(|curve| curve.1.h.clone())),
        doubles("POINT_J", curves().flat_map(|curve| curve.1.j.clone())),
        include_str!("c/plays.c").into(),
        include_str!("c/inverse.c").into(),
    ];
    Ok(parts.concat().into())
}
