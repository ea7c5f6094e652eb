//! The model kinds. Each has a module with its equations and the type of its parameters.
//!
//! ```
//! use model_core::model::jiles_atherton::Parameters;
//! use model_core::{Kind, KindParameters};
//!
//! let model = Parameters::new(1.3e6, 60.0, 45.0, 0.2, 8e-5).into_model()?;
//! assert_eq!(model.kind(), Kind::JILES_ATHERTON);
//! let mut harder: Parameters = *model.parameters_as().expect("it is of that kind");
//! harder.k *= 2.0;
//! assert_ne!(harder.into_model()?, model);
//! # Ok::<(), model_core::Error>(())
//! ```

mod abilities;
mod batch;
pub mod coupled;
pub(crate) mod curve;
mod custom;
pub mod energy_based;
pub mod everett;
mod hopfield;
pub mod jiles_atherton;
mod kinds;
pub(crate) mod law;
mod loss;
pub mod loss_only;
pub mod neural;
mod point;
pub mod preisach;
pub mod preisach_free;
mod rate;
mod run;
mod skin;
mod state;
pub mod stop;
pub mod vector;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use abilities::{NetworkLaw, TimedLaw};
pub use batch::Batch;
pub use curve::CurvePoints;
pub use custom::Hysteresis;
pub use hopfield::HopfieldPair;
pub use kinds::{Claims, Kind, KindParameters};
use law::{AnyLaw, AnyParametrised, Law, Parametrised};
pub use loss::Loss;
use loss_only::LossLaw;
pub use neural::Network;
pub(crate) use point::DynamicPoint;
pub use preisach::RelaySum;
pub use rate::RateTerms;
pub(crate) use rate::{Clock, RateCoefficients};
pub use skin::Layers;
pub use state::{State, Trial};
pub use vector::{Energies, VectorState, VectorTrace, VectorTrial};

use crate::error::{Error, Result};
use crate::parameter::{self, Parameter};
use crate::waveform::{Conditions, Waveform};

/// The temperature in °C of a waveform that states none.
pub const ROOM_TEMPERATURE: f64 = 25.0;

/// A material model: immutable, cheap to clone, and shared between threads.
///
/// It is a static hysteresis law of some [`Kind`], optionally with [`RateTerms`]. It serialises
/// as `{"kind", "parameters", "rate"}`, and is checked when read back.
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub struct Model {
    law: Arc<StaticLaw>,
    rate: Option<Arc<RateTerms>>,
}

/// One law, seen through each of its abilities.
struct StaticLaw {
    parameters: Arc<dyn AnyParametrised>,
    output: Output,
    claims: Claims,
    typical_field: f64,
    max_periods: usize,
    network: Option<Arc<dyn NetworkLaw>>,
}

enum Output {
    Loops(Arc<dyn AnyLaw>),
    Losses(Arc<dyn LossLaw>),
}

impl Model {
    /// Builds a model of the named kind from parameters as a model file holds them.
    pub fn new(kind: &str, parameters: Value) -> Result<Self> {
        if kind == Kind::CUSTOM.name {
            return Kind::CUSTOM.load(parameters);
        }
        Kind::named(kind)?.load(parameters)
    }

    /// The Preisach model of M4T27 grain-oriented steel from Quondam Antonio (2022).
    pub fn m4t27() -> Self {
        Self::build::<preisach::Preisach>(preisach::M4T27).expect("the paper's values are valid")
    }

    pub(crate) fn build<L: Law>(parameters: L::Parameters) -> Result<Self> {
        L::build(parameters).map(Self::of_law)
    }

    fn of_law<L: Law>(law: L) -> Self {
        let law = Arc::new(law);
        let law = Arc::new(StaticLaw {
            claims: law.claims(),
            typical_field: law.scales().typical_field,
            max_periods: L::MAX_PERIODS,
            network: L::ABILITIES.network.map(|view| view(law.clone())),
            output: Output::Loops(law.clone()),
            parameters: law,
        });
        Self { law, rate: None }
    }

    pub(crate) fn of_losses<L: LossLaw + Parametrised>(parameters: L::Parameters) -> Result<Self> {
        let law = Arc::new(L::build(parameters)?);
        parameter::check(L::SPECS, &law.values())?;
        let law = Arc::new(StaticLaw {
            claims: Claims {
                odd_symmetry: law.is_odd(),
                rate_independence: !law.needs_times(),
                passivity: true,
                ..Claims::NONE
            },
            typical_field: 1.0,
            max_periods: 1,
            network: None,
            output: Output::Losses(law.clone()),
            parameters: law,
        });
        Ok(Self { law, rate: None })
    }

    fn law<L: Law>(&self) -> Option<&L> {
        (self.law.parameters.as_ref() as &dyn std::any::Any).downcast_ref()
    }

    fn loop_law(&self) -> Option<Arc<dyn AnyLaw>> {
        match &self.law.output {
            Output::Loops(law) => Some(law.clone()),
            Output::Losses(_) => None,
        }
    }

    fn timed_law(&self) -> Option<Arc<dyn TimedLaw>> {
        self.law.network.clone()?.timed()
    }

    fn state(&self, conditions: &Conditions) -> Result<State> {
        let law = self.loop_law().ok_or_else(|| {
            Error::unsuitable(format!(
                "a {} model gives only losses, not B or H: fit measured loops to get a loop",
                self.kind().name
            ))
        })?;
        Ok(law.state(conditions))
    }

    /// The family that the static law belongs to.
    pub fn kind(&self) -> &'static Kind {
        self.law.parameters.kind()
    }

    /// The physical properties that this model guarantees.
    pub fn claims(&self) -> Claims {
        let claims = self.law.claims;
        let is_static = self.rate.is_none();
        Claims {
            rate_independence: is_static && claims.rate_independence,
            wiping_out: is_static && claims.wiping_out,
            congruency: is_static && claims.congruency,
            ..claims
        }
    }

    /// Its parameters, if they are of this type.
    pub fn parameters_as<P: KindParameters>(&self) -> Option<&P> {
        self.law.parameters.typed().downcast_ref()
    }

    /// All parameters, as a model file holds them.
    pub fn parameter_values(&self) -> Value {
        self.law.parameters.values()
    }

    /// The parameters that are single numbers, described for sliders and optimisers.
    pub fn parameters(&self) -> Vec<Parameter> {
        parameter::describe(self.law.parameters.specs(), &self.parameter_values())
    }

    /// A copy with one of [`Self::parameters`] changed.
    pub fn with_parameter(&self, key: &str, value: f64) -> Result<Self> {
        let values = parameter::changed(
            self.law.parameters.specs(),
            self.parameter_values(),
            key,
            value,
        )?;
        Ok(Self {
            rate: self.rate.clone(),
            ..self.kind().load(values)?
        })
    }

    /// Whether its loop changes with the rate, by dynamic loss terms or as a network learnt it.
    pub fn depends_on_rate(&self) -> bool {
        self.rate.is_some() || self.timed_law().is_some()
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
                .filter(|_| self.kind().draws_loops && self.timed_law().is_none())
                .map(Arc::new),
        }
    }

    /// A field in A/m that takes this material round a full loop.
    pub fn typical_field(&self) -> f64 {
        self.law.typical_field
    }

    /// A demagnetised material point, to step quasi-statically: dynamic loss terms play no part.
    /// Only a kind that [draws loops](Kind::draws_loops) has one.
    pub fn demagnetised(&self) -> Result<State> {
        self.state(&Conditions::default())
    }

    /// The same at a waveform's temperature or stress.
    pub fn demagnetised_for(&self, waveform: &Waveform) -> Result<State> {
        self.state(&waveform.conditions)
    }

    /// Where this model was published, or whose variant of a published one it is.
    pub fn citation(&self) -> &'static str {
        let network = self.law.network.as_deref();
        (network.and_then(NetworkLaw::variant_citation)).unwrap_or(self.kind().citation)
    }

    /// The layers of a model that is a network.
    pub fn network(&self) -> Option<&Network> {
        self.law.network.as_deref().map(NetworkLaw::network)
    }

    /// The time step in s of a recurrent network that was trained on records with times.
    pub fn time_step(&self) -> Option<f64> {
        self.parameters_as::<neural::recurrent::Parameters>()?
            .frame
            .time_step
    }

    /// A demagnetised material point in a plane, for the kinds that are vector models.
    pub fn demagnetised_vector(&self) -> Result<VectorState> {
        let state = self.loop_law().and_then(AnyLaw::vector_state);
        state.ok_or_else(|| {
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
            || (self.kind() != Kind::CUSTOM
                && self.kind() == other.kind()
                && self.parameter_values() == other.parameter_values());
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
