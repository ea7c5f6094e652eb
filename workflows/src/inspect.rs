//! Looking into data and models. The summary of a dataset is [`formats::Inspection`], since the
//! API's messages hold one.

use model_core::analysis::{Density, forc_diagram, preisach_density};
use model_core::{Dataset, Model};

use crate::Result;

/// The FORC diagram of a dataset's reversal curves, as rows of Hc, Hu and ρ.
pub fn forc_rows(data: &Dataset, smoothing: usize) -> Result<Vec<[f64; 3]>> {
    let diagram = forc_diagram(&data.records, smoothing)?;
    let middle = |(low, high): (f64, f64), k: usize| {
        low + (high - low) * (k as f64 + 0.5) / diagram.values.len() as f64
    };
    let mut rows = Vec::new();
    for (row, values) in diagram.values.iter().enumerate() {
        for (column, value) in values.iter().enumerate() {
            rows.extend(value.map(|rho| [middle(diagram.x, column), middle(diagram.y, row), rho]));
        }
    }
    Ok(rows)
}

/// A model's Preisach density, over the fields at which most of the flux changes.
pub fn density(model: &Model) -> Result<Density> {
    let top = model.typical_field();
    let mut state = model.demagnetised()?;
    let most = 0.75 * state.clone().step_h(top)?;
    let reach = (1.3 * state.step_b(most)?).clamp(1e-3 * top, top);
    Ok(preisach_density(model, reach, 64)?)
}
