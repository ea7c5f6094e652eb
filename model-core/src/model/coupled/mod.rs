//! Models with temperature or stress as a second input, which is constant during a run.

mod interpolated;
pub(crate) mod two_input;

pub(crate) use interpolated::{Interpolated, Level, StrainCurve};
use serde::{Deserialize, Serialize};
pub(crate) use two_input::TwoInput;

use crate::waveform::Conditions;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SecondInput {
    /// °C.
    Temperature,
    /// Pa.
    Stress,
}

impl SecondInput {
    /// Room temperature and no stress, unless stated.
    fn under(self, conditions: &Conditions) -> f64 {
        match self {
            Self::Temperature => conditions.temperature.unwrap_or(25.0),
            Self::Stress => conditions.stress.unwrap_or(0.0),
        }
    }
}
