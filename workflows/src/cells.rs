//! An energy-based model's friction cells from a table of Hc against peak H.

use formats::ModelFile;
use model_core::identify::{Anhysteretic, Cells, CoercivityTable};

use crate::Result;

/// The closed form is sampled with this many cells before they are clustered.
pub const ANALYTIC_CELLS: usize = 512;

/// `refined` goes on from the closed form until the table is met.
pub fn find(table: &CoercivityTable, count: usize, refined: bool) -> Result<Cells> {
    let fine = if refined {
        table.refined_cells()
    } else {
        table.analytic_cells(ANALYTIC_CELLS)?
    };
    Ok(fine.clustered(count)?)
}

/// The cells on an anhysteretic curve, as an estimate from the table that `name` names.
pub fn model_file(name: &str, cells: &Cells, curve: &Anhysteretic) -> Result<ModelFile> {
    let source = format!("Coercive fields: {name}");
    Ok(ModelFile::estimated(name, cells.model(curve)?, &source))
}
