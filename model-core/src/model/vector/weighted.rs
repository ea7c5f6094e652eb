//! Operators in a plane that feed a linear neuron: `B = Σ w_k · output_k + µ0 H`.

use derive_new::new;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::VectorLaw;
use crate::MU0;
use crate::error::{Error, Result, check_length, check_range};
use crate::model::abilities::{Abilities, Fallible};
use crate::model::law::{Law, Parametrised, Scales};
use crate::model::{Claims, Kind};
use crate::numeric::plane::{Vector, along};
use crate::waveform::Conditions;

/// Nodes are updated one at a time, in a fixed order, for at most this many sweeps.
pub(crate) const MAX_SWEEPS: usize = 500;

pub(crate) fn check_settled(has_settled: bool) -> Result<()> {
    if has_settled {
        return Ok(());
    }
    Err(Error::unsuitable(format!(
        "a Hopfield network did not settle within {MAX_SWEEPS} sweeps"
    )))
}

pub(crate) trait Operators:
    Clone + Serialize + DeserializeOwned + Send + Sync + 'static
{
    const KIND: &'static Kind;
    const CLAIMS: Claims;
    type Memory: Clone + Send + Sync + 'static;

    fn check(&self) -> Result<()>;
    fn weight_count(&self) -> usize;
    fn at_rest(&self) -> Self::Memory;

    /// Moves the field to `h`, and hands `add` each output with the index of its weight. Says
    /// whether every operator settled.
    fn step(&self, memory: &mut Self::Memory, h: Vector, add: impl FnMut(usize, Vector)) -> bool;

    /// Drops the operators that have no weight.
    fn prune(&mut self, _weights: &mut Vec<f64>) {}
}

/// Keeps the items, each with `each` weights, that have any weight; and at least one.
pub(crate) fn keep_weighted<T>(items: &mut Vec<T>, weights: &mut Vec<f64>, each: usize) {
    let groups = std::mem::take(weights);
    let mut groups = groups.chunks(each).enumerate();
    items.retain(|_| {
        let kept = groups
            .next()
            .filter(|(index, group)| *index == 0 || group.iter().any(|weight| *weight != 0.0));
        kept.map(|(_, group)| weights.extend(group)).is_some()
    });
}

/// The parameters of a vector kind.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Weighted<O> {
    /// The strongest field in the data, A/m.
    pub h_max: f64,
    /// What gives the outputs.
    pub operators: O,
    /// w of each output, in T.
    pub weights: Vec<f64>,
}

impl<O> Weighted<O> {
    fn polarisation(&self, memory: &mut O::Memory, h: Vector) -> (Vector, bool)
    where
        O: Operators,
    {
        let mut j = [0.0; 2];
        let has_settled = self.operators.step(memory, h, |index, output| {
            j = along(j, self.weights[index], output)
        });
        (j, has_settled)
    }
}

impl<O: Operators> Parametrised for Weighted<O> {
    const KIND: &'static Kind = O::KIND;
    type Parameters = Self;

    fn build(parameters: Self) -> Result<Self> {
        check_range("h_max", parameters.h_max, 1e-9, 1e10)?;
        parameters.operators.check()?;
        check_length(
            "weights",
            parameters.weights.len(),
            parameters.operators.weight_count(),
        )?;
        parameters
            .weights
            .iter()
            .try_for_each(|&weight| check_range("a weight", weight, 0.0, 1e6))?;
        Ok(parameters)
    }

    fn parameters(&self) -> &Self {
        self
    }
}

impl<O: Operators> Law for Weighted<O> {
    const ABILITIES: Abilities<Self> = Abilities::NONE.fallible().vector();
    const MAX_PERIODS: usize = 4;
    /// With whether every step has settled.
    type Memory = (O::Memory, bool);

    fn claims(&self) -> Claims {
        O::CLAIMS
    }

    fn scales(&self) -> Scales {
        if O::CLAIMS.invertibility {
            Scales::continuous(self.h_max)
        } else {
            Scales::staircase(self.h_max)
        }
    }

    fn demagnetised(&self, _: &Conditions) -> Self::Memory {
        (self.operators.at_rest(), true)
    }

    fn advance(&self, memory: &mut Self::Memory, h: f64) -> f64 {
        let (j, has_settled) = self.polarisation(&mut memory.0, [h, 0.0]);
        memory.1 &= has_settled;
        j[0] + MU0 * h
    }
}

impl<O: Operators> Fallible for Weighted<O> {
    fn check(memory: &Self::Memory) -> Result<()> {
        check_settled(memory.1)
    }
}

impl<O: Operators> VectorLaw for Weighted<O> {
    const IS_CONTINUOUS: bool = O::CLAIMS.invertibility;
    type PlaneMemory = O::Memory;

    fn at_rest(&self) -> O::Memory {
        self.operators.at_rest()
    }

    fn turn(&self, memory: &mut O::Memory, h: Vector) -> Result<Vector> {
        let (j, has_settled) = self.polarisation(memory, h);
        check_settled(has_settled).map(|()| j)
    }
}
