//! The register of model kinds.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::law::{Law, Parametrised};
use super::loss_only::LossLaw;
use super::neural::{operator, recurrent, susceptibility};
use super::vector::{Blocks, Clusters, Directions, Weighted};
use super::{
    Model, coupled, energy_based, everett, jiles_atherton, loss_only, preisach, preisach_free, stop,
};
use crate::error::{Error, Result};
use crate::parameter::Parameter;

/// The parameters of a kind, which [`Model::parameters_as`] gives back.
pub trait KindParameters: 'static {
    /// Checks them, and makes their model.
    fn into_model(self) -> Result<Model>;
}

/// Each line has a constant, the law, and the public type of its parameters with its constructor.
macro_rules! register {
    ($($constant:ident = $law:ty $(, $build:ident($parameters:ty))?;)*) => {
        #[allow(missing_docs, reason = "each is the kind of the same name")]
        impl Kind {
            $(pub const $constant: &'static Self = <$law>::KIND;)*
        }
        const KINDS: &[&Kind] = &[$(Kind::$constant),*];
        $($(impl KindParameters for $parameters {
            fn into_model(self) -> Result<Model> {
                let values = serde_json::to_value(&self).expect("parameters are plain numbers");
                crate::parameter::check(<$law>::SPECS, &values)?;
                Model::$build::<$law>(self)
            }
        })?)*
    };
}

register! {
    PREISACH = preisach::Preisach, build(preisach::Parameters);
    PREISACH_FREE = preisach_free::FreePreisach, build(preisach_free::Parameters);
    EVERETT = everett::Everett, build(everett::Parameters);
    ENERGY_BASED = energy_based::EnergyBased, build(energy_based::Parameters);
    JILES_ATHERTON = jiles_atherton::JilesAtherton, build(jiles_atherton::Parameters);
    STOP = stop::StopModel, build(stop::Parameters);
    VECTOR_STOP = stop::vector::VectorStop, build(stop::vector::Parameters);
    NEURAL = susceptibility::Neural;
    PERMEABILITY_NET = susceptibility::PermeabilityNet;
    PREISACH_RNN = recurrent::Recurrent, build(recurrent::Parameters);
    OPERATOR_NET = operator::OperatorNet, build(operator::Parameters);
    VECTOR_PREISACH = Weighted<Directions>, build(Weighted<Directions>);
    HOPFIELD = Weighted<Blocks>, build(Weighted<Blocks>);
    HOPFIELD_CLUSTER = Weighted<Clusters>, build(Weighted<Clusters>);
    INTERPOLATED = coupled::Interpolated, build(coupled::Interpolated);
    TWO_INPUT = coupled::TwoInput, build(coupled::TwoInput);
    LOSS_MAP = loss_only::LossMap, of_losses(loss_only::LossMap);
    LOSS_MAP_GP = loss_only::gp_map::GpMap, of_losses(loss_only::GpLossMap);
    LOSS_SEPARATION = loss_only::Separation, of_losses(loss_only::Separation);
    IGSE = loss_only::Igse, of_losses(loss_only::Igse);
    STEINMETZ = loss_only::Steinmetz, of_losses(loss_only::Steinmetz);
}

/// A family of models. Tell one by its abilities, or compare it with a constant such as
/// [`Kind::ENERGY_BASED`].
#[derive(Debug)]
pub struct Kind {
    /// The name in model files, on the command line and in the API.
    pub name: &'static str,
    /// The name for people.
    pub title: &'static str,
    /// Where the model was published.
    pub citation: &'static str,
    /// Whether it gives B and H. The others give only losses.
    pub draws_loops: bool,
    /// Whether it may depend on a waveform's temperature, DC field or stress.
    pub knows_conditions: bool,
    /// Whether it takes fields with two components.
    pub is_vector: bool,
    load: fn(Value) -> Result<Model>,
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Kind {}

impl Kind {
    pub(super) const fn of<L: Law>(
        name: &'static str,
        title: &'static str,
        citation: &'static str,
    ) -> Self {
        Self {
            name,
            title,
            citation,
            draws_loops: true,
            knows_conditions: false,
            is_vector: L::ABILITIES.vector.is_some(),
            load: |values| Model::build::<L>(parameters(L::SPECS, values)?),
        }
    }

    pub(super) const fn of_losses<L: LossLaw + Parametrised>(
        name: &'static str,
        title: &'static str,
        citation: &'static str,
    ) -> Self {
        Self {
            name,
            title,
            citation,
            draws_loops: false,
            knows_conditions: false,
            is_vector: false,
            load: |values| Model::of_losses::<L>(parameters(L::SPECS, values)?),
        }
    }

    pub(super) const fn with_conditions(mut self) -> Self {
        self.knows_conditions = true;
        self
    }

    /// The kind of the models that [`Model::custom`] makes. [`Self::all`] does not list it.
    pub const CUSTOM: &'static Self = &Self {
        name: "custom",
        title: "Custom",
        citation: "",
        draws_loops: true,
        knows_conditions: false,
        is_vector: false,
        load: |_| Err(super::custom::not_stored()),
    };

    /// Every kind that a model file can hold.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        KINDS.iter().copied()
    }

    /// The kind of this name.
    pub fn named(name: &str) -> Result<&'static Self> {
        Self::all().find(|kind| kind.name == name).ok_or_else(|| {
            let names: Vec<&str> = Self::all().map(|kind| kind.name).collect();
            let rule = format!("one of {}", names.join(", "));
            Error::invalid("the model kind", rule, format!("{name:?}"))
        })
    }

    pub(super) fn load(&self, parameters: Value) -> Result<Model> {
        (self.load)(parameters)
    }
}

fn parameters<P: DeserializeOwned>(specs: &[Parameter], values: Value) -> Result<P> {
    crate::parameter::check(specs, &values)?;
    serde_json::from_value(values)
        .map_err(|error| Error::unsuitable(error.to_string()).at("parameters"))
}

/// The physical properties that a model guarantees.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Claims {
    /// Negating the input negates the output.
    pub odd_symmetry: bool,
    /// Only the order of the turning points matters, not the time between them.
    pub rate_independence: bool,
    /// A closed minor loop leaves no trace.
    pub wiping_out: bool,
    /// Minor loops between the same two fields have the same shape.
    pub congruency: bool,
    /// No cycle has a negative loss.
    pub passivity: bool,
    /// B rises strictly with H, so driving by the B of a run gives its H back.
    pub invertibility: bool,
}

impl Claims {
    /// No guarantee.
    pub const NONE: Self = Self {
        odd_symmetry: false,
        rate_independence: false,
        wiping_out: false,
        congruency: false,
        passivity: false,
        invertibility: false,
    };
    /// What Mayergoyz's representation theorem gives a symmetric Preisach model.
    pub const PREISACH: Self = Self {
        odd_symmetry: true,
        rate_independence: true,
        wiping_out: true,
        congruency: true,
        passivity: true,
        invertibility: true,
    };
}
