//! What a model kind implements: its parameters, a step by H, and any further abilities.

use std::any::Any;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::abilities::Abilities;
use super::kinds::{Claims, Kind};
use super::{State, VectorState};
use crate::error::Result;
use crate::parameter::Parameter;
use crate::waveform::Conditions;

/// The sizes of a law's fields, all in A/m.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scales {
    pub typical_field: f64,
    /// A flux density that needs more than this is unreachable.
    pub field_limit: f64,
    /// How finely the inverse needs to resolve H.
    pub resolution: f64,
    /// dB/dH is the mean slope over this distance.
    pub slope_width: f64,
    /// Whether only µ0 H changes between the jumps of B, which lets the inverse meet such a B exactly.
    pub has_flat_treads: bool,
}

impl Scales {
    /// For a continuous law that was fitted or tabulated up to `field`.
    pub fn continuous(field: f64) -> Self {
        Self {
            typical_field: field,
            field_limit: super::CurvePoints::TAIL_REACH * field,
            resolution: 1e-13 * field,
            slope_width: 1e-7 * field,
            has_flat_treads: false,
        }
    }

    /// For a law whose B jumps.
    pub fn staircase(field: f64) -> Self {
        Self {
            resolution: 1e-6 * field,
            slope_width: 1e-3 * field,
            ..Self::continuous(field)
        }
    }
}

/// A kind's name, and the parameters that a model file holds.
pub(crate) trait Parametrised: Sized + Send + Sync + 'static {
    const KIND: &'static Kind;
    /// The single-number parameters. They are checked against these before `build` sees them.
    const SPECS: &'static [Parameter] = &[];
    type Parameters: Serialize + DeserializeOwned;

    fn build(parameters: Self::Parameters) -> Result<Self>;
    fn parameters(&self) -> &Self::Parameters;
}

/// A static hysteresis law `B[H]`, in which B never falls while H rises.
pub(crate) trait Law: Parametrised {
    const ABILITIES: Abilities<Self> = Abilities::NONE;
    /// A law without wiping-out may creep for ever; its cycle is then taken after this many periods.
    const MAX_PERIODS: usize = 40;
    type Memory: Clone + Send + Sync + 'static;

    fn claims(&self) -> Claims;
    fn scales(&self) -> Scales;
    fn demagnetised(&self, conditions: &Conditions) -> Self::Memory;

    /// Moves the field monotonically to `h` and returns B.
    fn advance(&self, memory: &mut Self::Memory, h: f64) -> f64;

    /// What [`Self::advance`] would return, without moving.
    fn probe(&self, memory: &Self::Memory, h: f64) -> f64 {
        self.advance(&mut memory.clone(), h)
    }
}

/// [`Parametrised`] with its type erased.
pub(super) trait AnyParametrised: Any + Send + Sync {
    fn kind(&self) -> &'static Kind;
    fn specs(&self) -> &'static [Parameter];
    fn typed(&self) -> &dyn Any;
    fn values(&self) -> Value;
}

impl<L: Parametrised> AnyParametrised for L {
    fn kind(&self) -> &'static Kind {
        L::KIND
    }

    fn specs(&self) -> &'static [Parameter] {
        L::SPECS
    }

    fn typed(&self) -> &dyn Any {
        self.parameters()
    }

    fn values(&self) -> Value {
        serde_json::to_value(self.parameters()).expect("parameters are plain numbers")
    }
}

/// A [`Law`] with its type erased.
pub(super) trait AnyLaw: Send + Sync {
    fn state(self: Arc<Self>, conditions: &Conditions) -> State;
    fn vector_state(self: Arc<Self>) -> Option<VectorState>;
}

impl<L: Law> AnyLaw for L {
    fn state(self: Arc<Self>, conditions: &Conditions) -> State {
        State::new(self, conditions)
    }

    fn vector_state(self: Arc<Self>) -> Option<VectorState> {
        L::ABILITIES.vector.map(|at_rest| at_rest(self))
    }
}
