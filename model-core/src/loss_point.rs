//! A measured loss without its loop.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, check_range, short};
use crate::excitation::{Excitation, Shape};
use crate::waveform::{Drive, Waveform};

/// The waveform of B in a loss table that gives only its peak.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TableShape {
    /// Sinusoidal, as in datasheets.
    #[default]
    Sine,
    /// A symmetric triangle.
    Triangle,
}

/// One row of a loss table.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LossPoint {
    /// The number by which users choose this row.
    pub number: u32,
    /// Frequency in Hz.
    pub frequency: f64,
    /// Peak flux density in T: half the swing.
    pub b_peak: f64,
    /// Loss density in W/m³.
    pub power: f64,
    /// The waveform, unless `b` gives it.
    #[serde(default)]
    pub shape: TableShape,
    /// Temperature in °C.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub temperature: Option<f64>,
    /// The DC field in A/m.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub h_bias: Option<f64>,
    /// The measured peak field in A/m, for information.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub h_peak: Option<f64>,
    /// One period of B in T, where it was measured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub b: Option<Vec<f64>>,
    /// The times of `b` in s. Without them its samples are equally spaced.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Vec<f64>>,
}

impl LossPoint {
    /// A loss in W/m³ at a frequency in Hz and a peak flux density in T.
    pub fn new(number: u32, frequency: f64, b_peak: f64, power: f64) -> Self {
        Self {
            number,
            frequency,
            b_peak,
            power,
            ..Self::default()
        }
    }

    /// The loss per cycle in J/m³.
    pub fn energy(&self) -> f64 {
        self.power / self.frequency
    }

    /// Checks that the values are positive and physically possible.
    pub fn check(&self) -> Result<()> {
        let check = || {
            check_range("the frequency in Hz", self.frequency, 1e-6, 1e10)?;
            if self.b_peak > 5.0 {
                let rule = "in tesla and at most 5 (is this row in mT or gauss?)";
                return Err(Error::invalid("Bpk", rule, short(self.b_peak)));
            }
            check_range("Bpk in T", self.b_peak, 1e-9, 5.0)?;
            if !(self.power > 0.0 && self.power < 1e15) {
                return Err(Error::invalid(
                    "the loss",
                    "a positive number of W/m3",
                    short(self.power),
                ));
            }
            self.waveform().map(drop)
        };
        check().map_err(|error| error.at(format!("row {} of the loss table", self.number)))
    }

    /// One period of B with its times, temperature and bias.
    pub fn waveform(&self) -> Result<Waveform> {
        let waveform = if let Some(b) = &self.b {
            let even = Waveform::new(Drive::B, b.clone())?;
            let spaced = || {
                even.instants()
                    .iter()
                    .map(|fraction| fraction / self.frequency)
                    .collect()
            };
            let times = self.time.clone().unwrap_or_else(spaced);
            even.with_times(times)?
        } else {
            let (shape, samples) = match self.shape {
                TableShape::Sine => (Shape::Sine, 200),
                TableShape::Triangle => (Shape::Triangle { duty: 0.5 }, 4),
            };
            let mut excitation = Excitation::new(shape, Drive::B, self.b_peak);
            (excitation.frequency, excitation.samples) = (Some(self.frequency), Some(samples));
            excitation.waveform()?
        };
        waveform
            .at_temperature(self.temperature)?
            .at_h_bias(self.h_bias)
    }
}
