//! Hysteresis operators in front of a network (Adly 2013, eqs 12 to 17).
//!
//! The inputs are the outputs of a relay for each pair of switching levels. A linear neuron then is
//! the classical Preisach model, and a hidden layer goes beyond it. As a corrective stage, the
//! network instead sees another model's J and H, and adds to that model's B.
//!
//! ```text
//! B = j_max · network(relays) + µ0 H        or        B = j_max · network(J, H) + B_model
//! ```
//!
//! Departure: the levels are closest near zero, where a steel's loop is steep, not evenly spaced.

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::{Network, WARP};
use crate::MU0;
use crate::error::{Error, Result, check_ascending, check_count, check_range};
use crate::model::abilities::{Abilities, NetworkLaw};
use crate::model::law::{Law, Parametrised, Scales};
use crate::model::{Claims, Kind, Model, State};
use crate::waveform::Conditions;

/// What feeds the network.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Stage {
    /// The switching levels in A/m, ascending.
    Relays(Vec<f64>),
    /// A Preisach model, which the network corrects.
    Model(Model),
}

/// The parameters of `operator-net`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// What feeds the network.
    pub stage: Stage,
    /// The greatest trained field in A/m.
    pub h_max: f64,
    /// The greatest trained polarisation in T, which is the unit of the output.
    pub j_max: f64,
    /// The layers.
    pub network: Network,
}

#[derive(Clone)]
pub(crate) struct Memory {
    pub inputs: Vec<f64>,
    state: Option<State>,
}

/// A corrective stage sees H as `asinh(FIELD_GAIN · H / h_max) / WARP`.
pub const FIELD_GAIN: f64 = 20.0;

/// One input of the network.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Relay {
    /// It switches to 1 above this field in A/m.
    pub up: f64,
    /// It switches to −1 below this one.
    pub down: f64,
}

impl Relay {
    /// The relays of [`Stage::Relays`], in the order of the network's inputs.
    pub fn all(levels: &[f64]) -> impl Iterator<Item = Self> {
        let ups = levels.iter().enumerate();
        ups.flat_map(|(k, &up)| levels[..=k].iter().map(move |&down| Self { up, down }))
    }

    /// Its output when demagnetised. One that is symmetric about zero is as likely up as down.
    pub fn at_rest(self) -> f64 {
        if self.up == -self.down {
            0.0
        } else {
            -(self.up + self.down).signum()
        }
    }
}

impl Stage {
    pub(crate) fn demagnetised(&self) -> Result<Memory> {
        Ok(match self {
            Self::Relays(levels) => Memory {
                inputs: Relay::all(levels).map(Relay::at_rest).collect(),
                state: None,
            },
            Self::Model(model) => Memory {
                inputs: vec![0.0; 2],
                state: Some(model.demagnetised()?),
            },
        })
    }

    /// Moves the inputs to the field `h`, and gives the B that the network adds to.
    pub(crate) fn feed(&self, memory: &mut Memory, h: f64, (h_max, j_max): (f64, f64)) -> f64 {
        if let Self::Relays(levels) = self {
            for (output, Relay { up, down }) in memory.inputs.iter_mut().zip(Relay::all(levels)) {
                *output = if h > up {
                    1.0
                } else if h < down {
                    -1.0
                } else {
                    *output
                };
            }
        }
        let Some(b) = memory.state.as_mut().and_then(|state| state.step_h(h).ok()) else {
            return MU0 * h;
        };
        memory.inputs.copy_from_slice(&[
            (b - MU0 * h) / j_max,
            (FIELD_GAIN * (h / h_max).clamp(-1.0, 1.0)).asinh() / WARP,
        ]);
        b
    }
}

pub(crate) struct OperatorNet {
    parameters: Parameters,
    demagnetised: Memory,
}

impl Parametrised for OperatorNet {
    const KIND: &'static Kind = &Kind::of::<Self>(
        "operator-net",
        "Operator network",
        "Adly and Abd-El-Hafiz (2013), eqs 12 to 17",
    );
    type Parameters = Parameters;

    fn build(parameters: Parameters) -> Result<Self> {
        check_range("h_max", parameters.h_max, 1e-9, 1e10)?;
        check_range("j_max", parameters.j_max, 1e-9, 1e3)?;
        match &parameters.stage {
            Stage::Relays(levels) => check_count("the number of levels", levels.len(), 2, 60)
                .and_then(|()| check_ascending("levels", levels))?,
            Stage::Model(model) if !model.claims().congruency || model.kind() == Kind::CUSTOM => {
                return Err(Error::unsuitable(
                    "a corrective stage must follow a Preisach model",
                ));
            }
            Stage::Model(_) => {}
        }
        let demagnetised = parameters.stage.demagnetised()?;
        parameters.network.check(demagnetised.inputs.len())?;
        Ok(Self {
            parameters,
            demagnetised,
        })
    }

    fn parameters(&self) -> &Parameters {
        &self.parameters
    }
}

impl Law for OperatorNet {
    const ABILITIES: Abilities<Self> = Abilities::NONE.network();
    type Memory = Memory;

    fn claims(&self) -> Claims {
        let is_linear = self.parameters.network.sizes.len() == 1
            && matches!(self.parameters.stage, Stage::Relays(_));
        Claims {
            rate_independence: true,
            wiping_out: true,
            congruency: is_linear,
            ..Claims::NONE
        }
    }

    fn scales(&self) -> Scales {
        Scales::staircase(self.parameters.h_max)
    }

    fn demagnetised(&self, _: &Conditions) -> Memory {
        self.demagnetised.clone()
    }

    fn advance(&self, memory: &mut Memory, h: f64) -> f64 {
        let Parameters {
            stage,
            h_max,
            j_max,
            network,
        } = &self.parameters;
        stage.feed(memory, h, (*h_max, *j_max)) + j_max * network.output(&memory.inputs)
    }
}

impl NetworkLaw for OperatorNet {
    fn network(&self) -> &Network {
        &self.parameters.network
    }
}
