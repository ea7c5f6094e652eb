//! The one small interface that every static model kind implements.

use std::any::Any;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::kinds::{Claims, Kind};
use super::state::State;
use super::{Loss, Network, VectorState};
use crate::error::Result;
use crate::numeric::Bracket;
use crate::parameter::Spec;
use crate::waveform::{Conditions, Waveform};

/// A fitted table accepts fields up to this multiple of the strongest one it was made from.
pub(crate) const FIELD_LIMIT_FACTOR: f64 = 30.0;

/// The sizes of a law's fields, all in A/m.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scales {
    pub typical_field: f64,
    /// A flux density that needs more than this is unreachable.
    pub field_limit: f64,
    /// How finely the inverse needs to resolve H.
    pub resolution: f64,
}

impl Scales {
    /// For a continuous law that was fitted or tabulated up to `field`.
    pub fn continuous(field: f64) -> Self {
        Self {
            typical_field: field,
            field_limit: FIELD_LIMIT_FACTOR * field,
            resolution: 1e-13 * field,
        }
    }
}

/// A static hysteresis law B[H], in which B never falls while H rises.
pub(crate) trait Law: Sized + Send + Sync + 'static {
    const KIND: &'static Kind;
    /// The single-number parameters. They are checked against these before `new` sees them.
    const SPECS: &'static [Spec] = &[];
    /// A law without wiping-out may creep for ever; its cycle is then taken after this many periods.
    const MAX_PERIODS: usize = 40;
    type Parameters: Serialize + DeserializeOwned;
    type Memory: Clone + Send + Sync + 'static;

    fn new(parameters: Self::Parameters) -> Result<Self>;
    fn parameters(&self) -> &Self::Parameters;
    fn claims(&self) -> Claims;
    fn scales(&self) -> Scales;
    fn demagnetised(&self) -> Self::Memory;

    /// Moves the field monotonically to `h` and returns B.
    fn advance(&self, memory: &mut Self::Memory, h: f64) -> f64;

    /// What [`Self::advance`] would return, without moving.
    fn probe(&self, memory: &Self::Memory, h: f64) -> f64 {
        self.advance(&mut memory.clone(), h)
    }

    /// For laws with an inverse of their own: moves monotonically to `b` and returns H. `None`
    /// leaves the memory alone, and the caller searches with [`Self::probe`].
    fn advance_to_b(&self, _memory: &mut Self::Memory, _b: f64) -> Option<f64> {
        None
    }

    /// For sums of plays: the energy in J/m³ that a monotone move between two memories dissipates.
    /// Over a cycle these add up to the loop's area, exactly and from its turning points alone.
    fn dissipated(&self, _from: &Self::Memory, _to: &Self::Memory) -> Option<f64> {
        None
    }

    /// Whether it depends on a waveform's times or conditions, and so needs [`Self::run_whole`].
    fn runs_whole(&self) -> bool {
        false
    }

    /// The other quantity at each sample, from the demagnetised state.
    fn run_whole(self: Arc<Self>, waveform: &Waveform) -> Result<Vec<f64>> {
        State::run_adjusting(self, waveform, |_, _| ())
    }

    /// Whether each sample is a step of its own, so that more samples would change the result.
    fn steps_by_sample(&self, _has_times: bool) -> bool {
        false
    }

    /// Sets a demagnetised memory's temperature or stress, for laws that depend on one.
    fn condition(&self, _memory: &mut Self::Memory, _conditions: &Conditions) {}

    /// The magnetostrictive strain at the flux density `b`, for laws that know it.
    fn strain(&self, _memory: &Self::Memory, _b: f64) -> Option<f64> {
        None
    }

    /// Says what went wrong in a step, for laws whose steps can fail.
    fn check(_memory: &Self::Memory) -> Result<()> {
        Ok(())
    }

    fn network(&self) -> Option<&Network> {
        None
    }

    /// A demagnetised point in a plane, for vector laws.
    fn in_plane(self: Arc<Self>) -> Option<VectorState> {
        None
    }

    /// Chooses H within the last bracket of that search.
    fn settle(bracket: Bracket) -> f64 {
        bracket.chord_root()
    }
}

/// A [`Law`] with its type erased.
pub(super) trait AnyLaw: Any + Send + Sync {
    fn kind(&self) -> &'static Kind;
    fn specs(&self) -> &'static [Spec];
    fn parameter_values(&self) -> Value;
    fn claims(&self) -> Claims;
    fn scales(&self) -> Scales;
    fn demagnetised(self: Arc<Self>, conditions: &Conditions) -> Result<State>;

    fn steps_by_sample(&self, _has_times: bool) -> bool {
        false
    }

    fn network(&self) -> Option<&Network> {
        None
    }

    fn in_plane(self: Arc<Self>) -> Option<VectorState> {
        None
    }

    fn max_periods(&self) -> usize {
        1
    }

    fn runs_whole(&self) -> bool {
        false
    }

    fn run_whole(self: Arc<Self>, waveform: &Waveform) -> Result<Vec<f64>> {
        self.demagnetised(&waveform.conditions).map(|_| Vec::new())
    }

    /// For kinds that give only losses: the loss of one period.
    fn direct_loss(&self, _period: &Waveform) -> Option<Result<Loss>> {
        None
    }
}

impl<L: Law> AnyLaw for L {
    fn kind(&self) -> &'static Kind {
        L::KIND
    }

    fn specs(&self) -> &'static [Spec] {
        L::SPECS
    }

    fn parameter_values(&self) -> Value {
        serde_json::to_value(self.parameters()).expect("parameters are plain numbers")
    }

    fn claims(&self) -> Claims {
        Law::claims(self)
    }

    fn scales(&self) -> Scales {
        Law::scales(self)
    }

    fn demagnetised(self: Arc<Self>, conditions: &Conditions) -> Result<State> {
        Ok(State::new(self, conditions))
    }

    fn steps_by_sample(&self, has_times: bool) -> bool {
        Law::steps_by_sample(self, has_times)
    }

    fn network(&self) -> Option<&Network> {
        Law::network(self)
    }

    fn in_plane(self: Arc<Self>) -> Option<VectorState> {
        Law::in_plane(self)
    }

    fn max_periods(&self) -> usize {
        L::MAX_PERIODS
    }

    fn runs_whole(&self) -> bool {
        Law::runs_whole(self)
    }

    fn run_whole(self: Arc<Self>, waveform: &Waveform) -> Result<Vec<f64>> {
        Law::run_whole(self, waveform)
    }
}
