//! The parameter list of GetDP's energy-based functions `b_EB` and `Cell_EB`.

use model_core::convert::{to_kind, with_double_langevin};
use model_core::identify::{Settings, identify, teaching_set};
use model_core::model::energy_based::Parameters;
use model_core::{Kind, Model};

use super::{banner, note_conversion, note_static};
use crate::ModelFile;
use crate::error::Result;

/// GetDP's functions take no more arguments than this allows.
const MAX_CELLS: usize = 37;

fn cells(model: &Model) -> &Parameters {
    model.parameters_as().expect("it was converted")
}

pub(super) fn write(file: &ModelFile, notes: &mut Vec<String>) -> Result<Vec<u8>> {
    let mut model = to_kind(&file.model, Kind::ENERGY_BASED.name)?;
    if cells(&model).weights.len() > MAX_CELLS {
        model = identify(
            &teaching_set(&model)?,
            &Settings::new(Kind::ENERGY_BASED.name),
        )?
        .0;
    }
    let (copy, [ja, ha, jb, hb]) = with_double_langevin(&model)?;
    note_conversion(
        file,
        &copy,
        "an energy-based model with a double Langevin curve",
        notes,
    )?;
    note_static(file, notes);
    if cells(&model).alignment_field.is_some() {
        notes.push("In GetDP the rotational loss does not fall in saturation.".into());
    }
    let Parameters {
        weights,
        pinning_fields,
        ..
    } = cells(&copy);
    let rows: String = weights
        .iter()
        .zip(pinning_fields)
        .map(|(weight, field)| format!("  {weight:e}, {field:e},\n"))
        .collect();
    let (banner, count) = (banner("//", file, notes), weights.len());
    Ok(format!(
        "{banner}// Use b_EB[h, q1, ..., q{count}]{{List[HysteronEB]}} and Cell_EB[k, h, qk]{{List[HysteronEB]}}.
// Up to version 3.3.0, GetDP adds 100 mu0 H to J where it should add mu0 H.
HysteronCells = {count};
HysteronEB = {{
  // dimensions, cells, Ja, ha, Jb, hb
  2, {count}, {ja:e}, {ha:e}, {jb:e}, {hb:e},
  // weight and pinning field of each cell
{rows}  // vector play, double Langevin curve, tolerances, one curve for all cells
  1, 1, 2, 1, 2, 0, 1e-4, 1e-7, 1e-8, 200, 1e-11, 700, 0, 1e-3, 1e-3, 1
}};
"
    )
    .into())
}
