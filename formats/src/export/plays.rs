//! Any model as play operators and piecewise-linear curves, which circuits and C hold exactly.

use model_core::MU0;
use model_core::convert::to_kind;
use serde::Deserialize;

use crate::ModelFile;
use crate::error::{Error, Result};

/// The positive half of an odd curve, flat beyond its last point.
#[derive(Deserialize)]
pub(super) struct Curve {
    pub h: Vec<f64>,
    pub j: Vec<f64>,
}

#[derive(Deserialize)]
pub(super) struct EnergyBased {
    pub weights: Vec<f64>,
    pub pinning_fields: Vec<f64>,
    pub anhysteretic: Curve,
}

#[derive(Deserialize)]
struct Play {
    radius: f64,
    shape: Curve,
}

#[derive(Deserialize)]
struct FreePreisach {
    plays: Vec<Play>,
    offset: f64,
    background: f64,
}

/// `B = Σ curve(Σ weight · play) + offset + background · H`.
pub(super) struct Plays {
    pub radii: Vec<f64>,
    /// Each curve with the plays that it reads, as `(index, weight)`.
    pub curves: Vec<(Vec<(usize, f64)>, Curve)>,
    pub offset: f64,
    pub background: f64,
}

impl Plays {
    pub fn of(file: &ModelFile, notes: &mut Vec<String>) -> Result<Self> {
        if file.model.kind().name == "energy-based" {
            let model: EnergyBased =
                serde_json::from_value(file.model.parameter_values()).map_err(Error::new)?;
            let inputs = model.weights.into_iter().enumerate().collect();
            return Ok(Self {
                radii: model.pinning_fields,
                curves: vec![(inputs, model.anhysteretic)],
                offset: 0.0,
                background: MU0,
            });
        }
        let copy = to_kind(&file.model, "preisach-free")?;
        if file.model.kind().name != "preisach-free" {
            super::note_conversion(file, &copy, "a free-form Preisach model", notes)?;
        }
        let FreePreisach {
            plays,
            offset,
            background,
        } = serde_json::from_value(copy.parameter_values()).map_err(Error::new)?;
        let radii = plays.iter().map(|play| play.radius).collect();
        let curves = plays
            .into_iter()
            .enumerate()
            .map(|(k, play)| (vec![(k, 1.0)], play.shape))
            .collect();
        Ok(Self {
            radii,
            curves,
            offset,
            background,
        })
    }
}
