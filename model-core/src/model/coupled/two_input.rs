//! Hopfield pairs with two inputs, which feed one linear neuron for J and one for the strain (Adly
//! 2013, figure 11):
//!
//! ```text
//! U± = pair[H ± (Q + m s)]        J = Σ w (U+ + U−)/2        strain = Σ v (U+ − U−)/2
//! ```
//!
//! `s` is the second input, scaled to ±1. The paper gives no equations for this model; as in its
//! vector models, each operator sees one direction in the plane of the two inputs. The mirror images
//! make J odd in H and the strain even.

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::SecondInput;
use crate::MU0;
use crate::error::{Result, check_ascending, check_count, check_length, check_range, check_values};
use crate::model::abilities::{Abilities, Fallible, Magnetostrictive};
use crate::model::law::{Law, Parametrised, Scales};
use crate::model::vector::weighted::check_settled;
use crate::model::{Claims, HopfieldPair, Kind};
use crate::waveform::Conditions;

/// A pair of nodes whose threshold moves with the second input.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Operator {
    /// Q in A/m.
    pub offset: f64,
    /// m in A/m.
    pub tilt: f64,
    /// The nodes.
    pub pair: HopfieldPair,
}

/// The parameters of `two-input`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TwoInput {
    /// The second input.
    pub input: SecondInput,
    /// The second input is held within this, in °C or Pa.
    pub range: (f64, f64),
    /// The strongest field in the data, A/m.
    pub h_max: f64,
    /// Each stands for itself and its mirror image.
    pub operators: Vec<Operator>,
    /// w of each operator, in T.
    pub weights: Vec<f64>,
    /// v of each operator; empty without a strain.
    pub strain_weights: Vec<f64>,
}

#[derive(Clone)]
pub(crate) struct Memory {
    second: f64,
    nodes: Vec<[[f64; 2]; 2]>,
    has_settled: bool,
}

impl Memory {
    /// Each operator's part that is odd in H for a `sign` of 1, and its even part for −1.
    pub fn outputs(&self, sign: f64) -> impl Iterator<Item = f64> {
        self.nodes
            .iter()
            .map(move |[plus, minus]| (plus[0] + plus[1] + sign * (minus[0] + minus[1])) / 4.0)
    }
}

impl Operator {
    fn shift(&self, second: f64) -> f64 {
        self.offset + self.tilt * second
    }
}

impl TwoInput {
    pub(crate) fn at_rest(&self, value: f64) -> Memory {
        let (low, high) = self.range;
        let second = (2.0 * value.clamp(low, high) - low - high) / (high - low);
        let nodes = self
            .operators
            .iter()
            .map(|operator| [1.0, -1.0].map(|sign| [sign * operator.shift(second).signum(); 2]));
        let mut memory = Memory {
            second,
            nodes: nodes.collect(),
            has_settled: true,
        };
        self.feed(&mut memory, 0.0);
        memory
    }

    pub(crate) fn feed(&self, memory: &mut Memory, h: f64) {
        for (operator, [plus, minus]) in self.operators.iter().zip(&mut memory.nodes) {
            let shift = operator.shift(memory.second);
            memory.has_settled &=
                operator.pair.settle(plus, h + shift) & operator.pair.settle(minus, h - shift);
        }
    }
}

fn weighted(outputs: impl Iterator<Item = f64>, weights: &[f64]) -> f64 {
    outputs
        .zip(weights)
        .map(|(output, weight)| output * weight)
        .sum()
}

impl Parametrised for TwoInput {
    const KIND: &'static Kind = &Kind::of::<Self>(
        "two-input",
        "Two-input Hopfield",
        "Adly and Abd-El-Hafiz (2013), figure 11",
    )
    .with_conditions();
    type Parameters = Self;

    fn build(parameters: Self) -> Result<Self> {
        let count = parameters.operators.len();
        check_range("h_max", parameters.h_max, 1e-9, 1e10)?;
        check_ascending("the range", &[parameters.range.0, parameters.range.1])?;
        check_count("the number of operators", count, 1, 2000)?;
        parameters.operators.iter().try_for_each(|operator| {
            check_values("an offset", &[operator.offset, operator.tilt])
                .and_then(|()| operator.pair.check())
        })?;
        check_length("weights", parameters.weights.len(), count)?;
        parameters
            .weights
            .iter()
            .try_for_each(|&weight| check_range("a weight", weight, 0.0, 1e6))?;
        if !parameters.strain_weights.is_empty() {
            check_length("strain_weights", parameters.strain_weights.len(), count)?;
            check_values("strain_weights", &parameters.strain_weights)?;
        }
        Ok(parameters)
    }

    fn parameters(&self) -> &Self {
        self
    }
}

impl Law for TwoInput {
    const ABILITIES: Abilities<Self> = Abilities::NONE.magnetostrictive().fallible();
    const MAX_PERIODS: usize = 2;
    type Memory = Memory;

    fn claims(&self) -> Claims {
        Claims {
            odd_symmetry: true,
            rate_independence: true,
            ..Claims::NONE
        }
    }

    fn scales(&self) -> Scales {
        Scales::staircase(self.h_max)
    }

    fn demagnetised(&self, conditions: &Conditions) -> Memory {
        self.at_rest(self.input.under(conditions))
    }

    fn advance(&self, memory: &mut Memory, h: f64) -> f64 {
        self.feed(memory, h);
        weighted(memory.outputs(1.0), &self.weights) + MU0 * h
    }
}

impl Magnetostrictive for TwoInput {
    fn strain(&self, memory: &Memory) -> Option<f64> {
        (!self.strain_weights.is_empty())
            .then(|| weighted(memory.outputs(-1.0), &self.strain_weights))
    }
}

impl Fallible for TwoInput {
    fn check(memory: &Memory) -> Result<()> {
        check_settled(memory.has_settled)
    }
}
