//! What only some laws can do. A law implements the trait, and names it in [`Law::ABILITIES`].

use std::sync::Arc;

use super::law::Law;
use super::vector::VectorLaw;
use super::{Network, VectorState};
use crate::error::Result;
use crate::waveform::Waveform;

/// A law with an inverse of its own.
pub(crate) trait Invertible: Law {
    /// Moves monotonically to `b` and returns H. `None` leaves the memory alone, and the caller
    /// searches with [`Law::probe`].
    fn advance_to_b(&self, memory: &mut Self::Memory, b: f64) -> Option<f64>;

    /// What [`Self::advance_to_b`] would return, without moving.
    fn probe_b(&self, memory: &Self::Memory, b: f64) -> Option<f64> {
        self.advance_to_b(&mut memory.clone(), b)
    }
}

/// An odd law of plays or stops, whose loss follows exactly from a cycle's turning points.
pub(crate) trait Dissipative: Law {
    /// The energy in J/m³ that a monotone move between two memories dissipates, up to terms that
    /// cancel over a cycle.
    fn dissipated(&self, from: &Self::Memory, to: &Self::Memory) -> f64;
}

pub(crate) trait Magnetostrictive: Law {
    /// `None` if it was fitted without a strain.
    fn strain(&self, memory: &Self::Memory) -> Option<f64>;
}

/// A law whose steps can fail.
pub(crate) trait Fallible: Law {
    /// Says what went wrong in any step so far.
    fn check(memory: &Self::Memory) -> Result<()>;
}

pub(crate) trait NetworkLaw: Send + Sync {
    fn network(&self) -> &Network;

    /// Whether each sample is a step of its own, so that more samples would change the result.
    fn steps_by_sample(&self, _has_times: bool) -> bool {
        false
    }

    /// Present if the kind's citation would credit a paper with a network that is not in it.
    fn variant_citation(&self) -> Option<&'static str> {
        None
    }

    /// Present if it has learnt a dependence on time.
    fn timed(self: Arc<Self>) -> Option<Arc<dyn TimedLaw>> {
        None
    }
}

/// A law that needs a waveform's times, and so runs it as a whole.
pub(crate) trait TimedLaw: Send + Sync {
    /// The other quantity at each sample, from the demagnetised state.
    fn run_whole(self: Arc<Self>, waveform: &Waveform) -> Result<Vec<f64>>;
}

/// A constant for each law, so that an ability which it lacks costs its steps nothing.
#[allow(
    clippy::type_complexity,
    reason = "each is the method of a trait above"
)]
pub(crate) struct Abilities<L: Law> {
    pub advance_to_b: Option<fn(&L, &mut L::Memory, f64) -> Option<f64>>,
    pub probe_b: Option<fn(&L, &L::Memory, f64) -> Option<f64>>,
    pub dissipated: Option<fn(&L, &L::Memory, &L::Memory) -> f64>,
    pub strain: Option<fn(&L, &L::Memory) -> Option<f64>>,
    pub check: Option<fn(&L::Memory) -> Result<()>>,
    pub network: Option<fn(Arc<L>) -> Arc<dyn NetworkLaw>>,
    pub vector: Option<fn(Arc<L>) -> VectorState>,
}

impl<L: Law> Abilities<L> {
    pub const NONE: Self = Self {
        advance_to_b: None,
        probe_b: None,
        dissipated: None,
        strain: None,
        check: None,
        network: None,
        vector: None,
    };

    pub const fn invertible(mut self) -> Self
    where
        L: Invertible,
    {
        self.advance_to_b = Some(L::advance_to_b);
        self.probe_b = Some(L::probe_b);
        self
    }

    pub const fn dissipative(mut self) -> Self
    where
        L: Dissipative,
    {
        self.dissipated = Some(L::dissipated);
        self
    }

    pub const fn magnetostrictive(mut self) -> Self
    where
        L: Magnetostrictive,
    {
        self.strain = Some(L::strain);
        self
    }

    pub const fn fallible(mut self) -> Self
    where
        L: Fallible,
    {
        self.check = Some(L::check);
        self
    }

    pub const fn network(mut self) -> Self
    where
        L: NetworkLaw,
    {
        self.network = Some(|law| law);
        self
    }

    pub const fn vector(mut self) -> Self
    where
        L: VectorLaw,
    {
        self.vector = Some(VectorState::new);
        self
    }
}
