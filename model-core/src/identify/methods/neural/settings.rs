//! The choices for training a network.

use serde::{Deserialize, Serialize};

use crate::Drive;
use crate::error::{Error, Result, check_count, check_range};
use crate::identify::Method;
use crate::model::neural::Network;

/// The most weights that Levenberg-Marquardt is asked to handle.
pub(super) const MAX_WEIGHTS: usize = 2500;

/// A variant of a kind of network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum NetworkForm {
    /// `neural` with the paper's inputs, 4 × 12 layout and training set; `permeability-net` trained
    /// straight on the records, without a teacher.
    Paper,
    /// `operator-net` as a linear neuron trained by least mean squares.
    Lms,
    /// `operator-net` as a corrective stage after a Lorentzian Preisach model.
    Corrective,
}

/// What is left out has a default for each kind of network.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
#[non_exhaustive]
pub struct NetworkSettings {
    /// The widths of the hidden layers, for each layout to try.
    pub layers: Vec<Vec<usize>>,
    /// The most restarts for each layout.
    pub restarts: Option<usize>,
    /// The most epochs of a restart.
    pub epochs: Option<usize>,
    /// Open-loop training ends at this RMS error.
    pub open_gate: Option<f64>,
    /// The closed-loop NRMSE that a network has to reach.
    pub closed_gate: Option<f64>,
    /// The relative error of the loop area that it has to reach.
    pub area_gate: Option<f64>,
    /// A variant of the kind.
    pub form: Option<NetworkForm>,
    /// How many play operators `preisach-rnn` gets; 0 is the ablation.
    pub plays: Option<usize>,
    /// The input of `preisach-rnn`.
    pub input: Option<Drive>,
    /// The frequencies in Hz at which a teacher with dynamic loss terms is run.
    pub frequencies: Vec<f64>,
}

impl NetworkSettings {
    /// Reads layouts such as `12,12` or `8;10;12`.
    pub fn parse_layers(text: &str) -> Result<Vec<Vec<usize>>> {
        let layout = |layout: &str| {
            layout
                .split(',')
                .map(|width| width.trim().parse().ok())
                .collect::<Option<Vec<usize>>>()
        };
        let layouts = text
            .split(';')
            .filter(|layout| !layout.trim().is_empty())
            .map(layout)
            .collect::<Option<_>>();
        layouts.ok_or_else(|| {
            Error::invalid(
                "the layers",
                "widths such as 12,12, or several such as 8;10;12",
                format!("{text:?}"),
            )
        })
    }

    pub(crate) fn is_default(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn check(&self, method: &Method) -> Result<()> {
        check_count("the number of layouts", self.layers.len(), 0, 20)?;
        check_count("the number of frequencies", self.frequencies.len(), 0, 8)?;
        self.layers
            .iter()
            .try_for_each(|layout| Network::check_layers(layout))?;
        if method.is_recurrent && self.layers.iter().any(|layout| layout.len() != 1) {
            return Err(Error::unsuitable(format!(
                "{} has exactly one hidden layer",
                method.name
            )));
        }
        for (name, count, least, most) in [
            ("restarts", self.restarts, 1, 50),
            ("epochs", self.epochs, 1, 100_000),
            ("plays", self.plays, 0, 32),
        ] {
            count
                .into_iter()
                .try_for_each(|count| check_count(name, count, least, most))?;
        }
        [self.open_gate, self.closed_gate, self.area_gate]
            .into_iter()
            .flatten()
            .try_for_each(|threshold| check_range("a threshold", threshold, 0.0, 1e6))?;
        self.frequencies
            .iter()
            .try_for_each(|&frequency| check_range("a frequency", frequency, 1e-3, 1e8))?;
        let foreign = self.form.filter(|form| !method.forms.contains(form));
        match foreign.and_then(|form| Method::all().find(|other| other.forms.contains(&form))) {
            Some(owner) => Err(Error::unsuitable(format!(
                "that form belongs to {}, not to {}",
                owner.name, method.name
            ))),
            None => Ok(()),
        }
    }
}
