//! The register of model kinds.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::law::Law;
use super::loss_only::LossLaw;
use super::{
    Model, coupled, energy_based, everett, jiles_atherton, loss_only, neural, preisach,
    preisach_free, vector,
};
use crate::error::{Error, Result};
use crate::parameter::Spec;

macro_rules! register {
    ($($constant:ident = $law:ty;)*) => {
        #[allow(missing_docs, reason = "each is the kind of the same name")]
        impl Kind {
            $(pub const $constant: &'static Self = <$law>::KIND;)*
        }
        const KINDS: &[&Kind] = &[$(Kind::$constant),*];
    };
}

register! {
    PREISACH = preisach::Preisach;
    PREISACH_FREE = preisach_free::FreePreisach;
    EVERETT = everett::Everett;
    ENERGY_BASED = energy_based::EnergyBased;
    JILES_ATHERTON = jiles_atherton::JilesAtherton;
    NEURAL = neural::susceptibility::Neural;
    PERMEABILITY_NET = neural::susceptibility::PermeabilityNet;
    PREISACH_RNN = neural::recurrent::Recurrent;
    OPERATOR_NET = neural::operator::OperatorNet;
    VECTOR_PREISACH = vector::Weighted<vector::Directions>;
    HOPFIELD = vector::Weighted<vector::Blocks>;
    HOPFIELD_CLUSTER = vector::Weighted<vector::Clusters>;
    INTERPOLATED = coupled::Interpolated;
    TWO_INPUT = coupled::TwoInput;
    LOSS_MAP = loss_only::LossMap;
    LOSS_SEPARATION = loss_only::Separation;
    IGSE = loss_only::Igse;
    STEINMETZ = loss_only::Steinmetz;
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
            is_vector: false,
            load: |values| Model::build::<L>(parameters(L::SPECS, values)?),
        }
    }

    pub(super) const fn of_losses<L: LossLaw>(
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

    pub(super) const fn in_plane(mut self) -> Self {
        self.is_vector = true;
        self
    }

    /// Every kind.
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

fn parameters<P: DeserializeOwned>(specs: &[Spec], values: Value) -> Result<P> {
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
    pub(super) const NONE: Self = Self {
        odd_symmetry: false,
        rate_independence: false,
        wiping_out: false,
        congruency: false,
        passivity: false,
        invertibility: false,
    };
    /// What Mayergoyz's representation theorem gives a symmetric Preisach model.
    pub(super) const PREISACH: Self = Self {
        odd_symmetry: true,
        rate_independence: true,
        wiping_out: true,
        congruency: true,
        passivity: true,
        invertibility: true,
    };
}
