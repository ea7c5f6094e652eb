//! Hysteresis operators in front of a network (Adly 2013, eqs 12 to 17).
//!
//! The inputs are the outputs of a relay for each pair of switching levels. A linear neuron then is
//! the classical Preisach model, and a hidden layer goes beyond it. As a corrective stage, the
//! network instead sees another model's J and H, and adds to that model's B.
//!
//! Departure: the levels are closest near zero, where a steel's loop is steep, not evenly spaced.

use serde::{Deserialize, Serialize};

use super::Network;
use crate::MU0;
use crate::error::{Error, Result, check_ascending, check_count, check_range};
use crate::model::law::{Law, Scales};
use crate::model::{Claims, Kind, Model, State};

/// What feeds the network.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Stage {
    /// The switching levels in A/m, ascending.
    Relays(Vec<f64>),
    Model(Model),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Parameters {
    pub stage: Stage,
    /// The greatest trained field in A/m, and polarisation in T.
    pub h_max: f64,
    pub j_max: f64,
    pub network: Network,
}

#[derive(Clone)]
pub(crate) struct Memory {
    pub inputs: Vec<f64>,
    state: Option<State>,
}

/// Each relay's levels for switching up and down.
fn relays(levels: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    levels
        .iter()
        .enumerate()
        .flat_map(|(k, &up)| levels[..=k].iter().map(move |&down| (up, down)))
}

impl Stage {
    pub fn demagnetised(&self) -> Result<Memory> {
        Ok(match self {
            Self::Relays(levels) => {
                // A relay that is symmetric about zero is as likely up as down.
                let output = |(up, down): (f64, f64)| {
                    if up == -down {
                        0.0
                    } else {
                        -(up + down).signum()
                    }
                };
                Memory {
                    inputs: relays(levels).map(output).collect(),
                    state: None,
                }
            }
            Self::Model(model) => Memory {
                inputs: vec![0.0; 2],
                state: Some(model.demagnetised()?),
            },
        })
    }

    /// Moves the inputs to the field `h`, and gives the B that the network adds to.
    pub fn feed(&self, memory: &mut Memory, h: f64, (h_max, j_max): (f64, f64)) -> f64 {
        if let Self::Relays(levels) = self {
            for (output, (up, down)) in memory.inputs.iter_mut().zip(relays(levels)) {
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
            (20.0 * (h / h_max).clamp(-1.0, 1.0)).asinh() / 3.0,
        ]);
        b
    }
}

pub(crate) struct OperatorNet {
    parameters: Parameters,
    demagnetised: Memory,
}

impl Law for OperatorNet {
    const KIND: &'static Kind = &Kind::of::<Self>(
        "operator-net",
        "Operator network",
        "Adly and Abd-El-Hafiz (2013), eqs 12 to 17",
    );
    type Parameters = Parameters;
    type Memory = Memory;

    fn new(parameters: Parameters) -> Result<Self> {
        check_range("h_max", parameters.h_max, 1e-9, 1e10)?;
        check_range("j_max", parameters.j_max, 1e-9, 1e3)?;
        match &parameters.stage {
            Stage::Relays(levels) => check_count("the number of levels", levels.len(), 2, 60)
                .and_then(|()| check_ascending("levels", levels))?,
            Stage::Model(model) if !model.claims().congruency => {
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
        Scales {
            resolution: 1e-6 * self.parameters.h_max,
            ..Scales::continuous(self.parameters.h_max)
        }
    }

    fn network(&self) -> Option<&Network> {
        Some(&self.parameters.network)
    }

    fn demagnetised(&self) -> Memory {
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
