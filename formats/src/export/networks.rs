//! A network's scales, as its model file holds them.

use serde::Deserialize;

use crate::ModelFile;
use crate::error::{Error, Result};

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Inputs {
    Reversal,
    History,
    FieldFlux,
}

#[derive(Deserialize)]
pub(super) struct Slope {
    pub inputs: Inputs,
    pub h_max: f64,
    pub j_max: f64,
    pub knee: f64,
    pub tail_slope: f64,
    pub frequencies: Option<(f64, f64)>,
}

#[derive(Deserialize)]
pub(super) struct Recurrent {
    pub drive: model_core::Drive,
    pub time_step: Option<f64>,
    pub h_max: f64,
    pub b_max: f64,
    pub max_change: f64,
    pub radii: Vec<f64>,
    pub temperatures: Option<(f64, f64)>,
}

#[derive(Deserialize)]
pub(super) struct Stage {
    /// Absent for a corrective stage.
    pub relays: Option<Vec<f64>>,
}

#[derive(Deserialize)]
pub(super) struct Operator {
    pub stage: Stage,
    pub h_max: f64,
    pub j_max: f64,
}

pub(super) enum Frame {
    Slope(Slope),
    Recurrent(Recurrent),
    Operator(Operator),
}

impl Frame {
    pub fn of(file: &ModelFile) -> Result<Self> {
        let values = file.model.parameter_values();
        let frame = match file.model.kind().name {
            "preisach-rnn" => serde_json::from_value(values).map(Self::Recurrent),
            "operator-net" => serde_json::from_value(values).map(Self::Operator),
            _ => serde_json::from_value(values).map(Self::Slope),
        };
        frame.map_err(Error::new)
    }
}

impl Recurrent {
    /// The scales of the input and the output.
    pub fn scales(&self) -> (f64, f64) {
        if self.drive == model_core::Drive::H {
            (self.h_max, self.b_max)
        } else {
            (self.b_max, self.h_max)
        }
    }

    pub fn note(&self) -> String {
        self.time_step.map_or(
            "Each call is one sample, at the spacing of the training data.".into(),
            |step| format!("Each call is one time step of {step:e} s."),
        )
    }
}

/// Each relay's levels for switching up and down, and its demagnetised output.
pub(super) fn relays(levels: &[f64]) -> [Vec<f64>; 3] {
    let pairs = || {
        levels
            .iter()
            .enumerate()
            .flat_map(|(k, &up)| levels[..=k].iter().map(move |&down| (up, down)))
    };
    let rest = |(up, down): (f64, f64)| {
        if up == -down {
            0.0
        } else {
            -(up + down).signum()
        }
    };
    [
        pairs().map(|pair| pair.0).collect(),
        pairs().map(|pair| pair.1).collect(),
        pairs().map(rest).collect(),
    ]
}
