//! Models with temperature or stress as a second input, which is constant during a run.

pub mod interpolated;
pub mod two_input;

pub use interpolated::{Interpolated, Level, StrainCurve};
use serde::{Deserialize, Serialize};
pub use two_input::TwoInput;

use crate::waveform::Conditions;

/// What a model depends on besides its drive.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SecondInput {
    /// °C.
    Temperature,
    /// Pa.
    Stress,
}

impl SecondInput {
    /// Room temperature and no stress, unless stated.
    fn under(self, conditions: &Conditions) -> f64 {
        match self {
            Self::Temperature => conditions.temperature.unwrap_or(super::ROOM_TEMPERATURE),
            Self::Stress => conditions.stress.unwrap_or(0.0),
        }
    }
}
