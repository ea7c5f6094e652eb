//! Hysteresis models. Each kind is a module that implements [`law::Law`] and is listed in
//! [`kinds`].

mod batch;
pub(crate) mod coupled;
pub(crate) mod curve;
pub(crate) mod energy_based;
pub(crate) mod everett;
mod hopfield;
pub(crate) mod jiles_atherton;
mod kinds;
pub(crate) mod law;
mod loss;
pub(crate) mod loss_only;
pub(crate) mod neural;
pub(crate) mod preisach;
pub(crate) mod preisach_free;
mod rate;
mod run;
mod state;
pub(crate) mod vector;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use batch::Batch;
pub use hopfield::HopfieldPair;
pub use kinds::{Claims, Kind};
use law::{AnyLaw, Law};
pub use loss::Loss;
pub use neural::Network;
pub use preisach::RelaySum;
pub use rate::RateTerms;
pub(crate) use rate::{Clock, RateCoefficients};
pub use state::State;
pub use vector::{Energies, VectorState, VectorTrace};

use crate::error::{Error, Result};
use crate::parameter::{self, Parameter};
use crate::waveform::{Conditions, Waveform};

/// A material model: immutable, cheap to clone, and shared between threads.
///
/// It is a static hysteresis law of some [`Kind`], optionally with [`RateTerms`]. It serialises
/// as `{"kind", "parameters", "rate"}`, and is checked when read back.
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub struct Model {
    law: Arc<dyn AnyLaw>,
    rate: Option<Arc<RateTerms>>,
}

impl Model {
    /// Builds a model of the named kind from parameters as a model file holds them.
    pub fn new(kind: &str, parameters: Value) -> Result<Self> {
        Kind::named(kind)?.load(parameters)
    }

    /// The Preisach model of M4T27 grain-oriented steel from Quondam Antonio (2022).
    pub fn m4t27() -> Self {
        Self::build::<preisach::Preisach>(preisach::M4T27).expect("the paper's values are valid")
    }

    pub(crate) fn build<L: Law>(parameters: L::Parameters) -> Result<Self> {
        Ok(Self {
            law: Arc::new(L::new(parameters)?),
            rate: None,
        })
    }

    pub(crate) fn law<L: Law>(&self) -> Option<&L> {
        (self.law.as_ref() as &dyn std::any::Any).downcast_ref()
    }

    /// The family that the static law belongs to.
    pub fn kind(&self) -> &'static Kind {
        self.law.kind()
    }

    /// The physical properties that this model guarantees.
    pub fn claims(&self) -> Claims {
        let claims = self.law.claims();
        let is_static = self.rate.is_none();
        Claims {
            rate_independence: is_static && claims.rate_independence,
            wiping_out: is_static && claims.wiping_out,
            congruency: is_static && claims.congruency,
            ..claims
        }
    }

    /// All parameters, as a model file holds them.
    pub fn parameter_values(&self) -> Value {
        self.law.parameter_values()
    }

    /// The parameters that are single numbers, described for sliders and optimisers.
    pub fn parameters(&self) -> Vec<Parameter> {
        parameter::describe(self.law.specs(), &self.parameter_values())
    }

    /// A copy with one of [`Self::parameters`] changed.
    pub fn with_parameter(&self, key: &str, value: f64) -> Result<Self> {
        let values = parameter::changed(self.law.specs(), self.parameter_values(), key, value)?;
        Ok(Self {
            rate: self.rate.clone(),
            ..self.kind().load(values)?
        })
    }

    /// Whether its loop changes with the rate, by dynamic loss terms or as a network learnt it.
    pub fn depends_on_rate(&self) -> bool {
        self.rate.is_some() || self.law.runs_whole()
    }

    /// The eddy-current and excess terms, if the model has any.
    pub fn rate_terms(&self) -> Option<&RateTerms> {
        self.rate.as_deref()
    }

    /// A copy with other dynamic loss terms, or none. Kinds that have their own dependence on rate take none.
    pub fn with_rate_terms(&self, rate: Option<RateTerms>) -> Self {
        Self {
            law: self.law.clone(),
            rate: rate
                .filter(|_| self.kind().draws_loops && !self.law.runs_whole())
                .map(Arc::new),
        }
    }

    /// A field in A/m that takes this material round a full loop.
    pub fn typical_field(&self) -> f64 {
        self.law.scales().typical_field
    }

    /// A demagnetised material point, to step quasi-statically: dynamic loss terms play no part.
    pub fn demagnetised(&self) -> Result<State> {
        self.law.clone().demagnetised(&Conditions::default())
    }

    /// The same at a waveform's temperature or stress.
    pub fn demagnetised_for(&self, waveform: &Waveform) -> Result<State> {
        self.law.clone().demagnetised(&waveform.conditions)
    }

    /// The layers of a model that is a network.
    pub fn network(&self) -> Option<&Network> {
        self.law.network()
    }

    /// The time step in s of a recurrent network that was trained on records with times.
    pub fn time_step(&self) -> Option<f64> {
        self.law::<neural::recurrent::Recurrent>()?
            .parameters()
            .frame
            .time_step
    }

    /// A demagnetised material point in a plane, for the kinds that are vector models.
    pub fn demagnetised_vector(&self) -> Result<VectorState> {
        self.law.clone().in_plane().ok_or_else(|| {
            let kinds: Vec<&str> = Kind::all()
                .filter(|kind| kind.is_vector)
                .map(|kind| kind.name)
                .collect();
            Error::unsuitable(format!(
                "a {} model is scalar; vector fields need one of {}",
                self.kind().name,
                kinds.join(", ")
            ))
        })
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Model({})", self.kind().name)
    }
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        let same_law = Arc::ptr_eq(&self.law, &other.law)
            || (self.kind() == other.kind() && self.parameter_values() == other.parameter_values());
        same_law && self.rate == other.rate
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    kind: String,
    parameters: Value,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rate: Option<RateTerms>,
}

impl From<Model> for Stored {
    fn from(model: Model) -> Self {
        Self {
            kind: model.kind().name.into(),
            parameters: model.parameter_values(),
            rate: model.rate_terms().cloned(),
        }
    }
}

impl TryFrom<Stored> for Model {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self> {
        if let Some(rate) = &stored.rate {
            rate.check().map_err(|error| error.at("rate"))?;
        }
        Ok(Self::new(&stored.kind, stored.parameters)?.with_rate_terms(stored.rate))
    }
}
