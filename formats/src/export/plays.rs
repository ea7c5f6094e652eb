//! Any model as play operators and piecewise-linear curves, which circuits and C hold exactly.

use model_core::convert::to_kind;
use model_core::model::{CurvePoints, energy_based, preisach_free};
use model_core::{Kind, MU0};

use crate::ModelFile;
use crate::error::Result;

/// `B = Σ curve(Σ weight · play) + offset + background · H`.
pub(super) struct Plays {
    pub radii: Vec<f64>,
    /// Each curve with the plays that it reads, as `(index, weight)`.
    pub curves: Vec<(Vec<(usize, f64)>, CurvePoints)>,
    pub offset: f64,
    pub background: f64,
}

impl Plays {
    pub fn of(file: &ModelFile, notes: &mut Vec<String>) -> Result<Self> {
        if let Some(cells) = file.model.parameters_as::<energy_based::Parameters>() {
            let inputs = cells.weights.iter().copied().enumerate().collect();
            return Ok(Self {
                radii: cells.pinning_fields.clone(),
                curves: vec![(inputs, cells.anhysteretic.clone())],
                offset: 0.0,
                background: MU0,
            });
        }
        let copy = to_kind(&file.model, Kind::PREISACH_FREE.name)?;
        if file.model.kind() != copy.kind() {
            super::note_conversion(file, &copy, "a free-form Preisach model", notes)?;
        }
        let free: &preisach_free::Parameters = copy.parameters_as().expect("it was converted");
        let plays = free.plays.iter().enumerate();
        Ok(Self {
            radii: free.plays.iter().map(|play| play.radius).collect(),
            curves: plays
                .map(|(k, play)| (vec![(k, 1.0)], play.shape.clone()))
                .collect(),
            offset: free.offset,
            background: free.background,
        })
    }
}
