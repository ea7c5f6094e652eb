//! What goes into a model, and what comes out.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::error::{Result, check_ascending, check_count, check_length, check_range, check_values};
use crate::numeric::span;

/// The most samples that one waveform or record may hold.
pub(crate) const MAX_SAMPLES: usize = 5_000_000;

/// Which quantity is imposed; the model answers with the other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
pub enum Drive {
    /// The field strength, as a winding current imposes it.
    H,
    /// The flux density, as a winding voltage imposes it.
    B,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Timing {
    /// Samples are equally spaced over one period of unknown length.
    Even,
    /// Sample times counted in periods of unknown length.
    Periods(Vec<f64>),
    Seconds(Vec<f64>),
}

/// What a model may depend on besides its drive. Models that do not know a condition ignore it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Conditions {
    /// °C.
    pub temperature: Option<f64>,
    /// A/m.
    pub h_bias: Option<f64>,
    /// Pa.
    pub stress: Option<f64>,
    /// Degrees from the rolling direction.
    pub angle: Option<f64>,
    /// An air gap's part of an imposed field, in A/m per T.
    pub shear: f64,
}

/// Samples of H or B, linear in between.
#[derive(Debug, Clone, PartialEq)]
pub struct Waveform {
    pub(crate) drive: Drive,
    pub(crate) values: Vec<f64>,
    pub(crate) timing: Timing,
    pub(crate) conditions: Conditions,
}

impl Waveform {
    /// A waveform of finite values, equally spaced in time.
    pub fn new(drive: Drive, values: Vec<f64>) -> Result<Self> {
        check_count("the number of samples", values.len(), 1, MAX_SAMPLES)?;
        check_values(if drive == Drive::H { "H" } else { "B" }, &values)?;
        Ok(Self {
            drive,
            values,
            timing: Timing::Even,
            conditions: Conditions::default(),
        })
    }

    /// Gives each sample its time in seconds.
    pub fn with_times(mut self, times: Vec<f64>) -> Result<Self> {
        check_length("t", times.len(), self.values.len())?;
        check_ascending("t", &times)?;
        self.timing = Timing::Seconds(times);
        Ok(self)
    }

    /// Other samples, with their times in seconds, under the same temperature, stress and angle.
    pub fn with_samples(&self, drive: Drive, values: Vec<f64>, times: Vec<f64>) -> Result<Self> {
        Ok(Self {
            conditions: self.conditions,
            ..Self::new(drive, values)?.with_times(times)?
        })
    }

    /// Takes the waveform as one period of this frequency in Hz. Times that it has are scaled.
    pub fn at_frequency(self, frequency: f64) -> Result<Self> {
        check_range("the frequency", frequency, 1e-6, 1e10)?;
        let present = self.frequency().unwrap_or(1.0);
        let mut times = self.instants();
        for time in &mut times {
            *time = *time * present / frequency;
        }
        self.with_times(times)
    }

    /// Sets the material's temperature in °C, for models that depend on it.
    pub fn at_temperature(mut self, temperature: Option<f64>) -> Result<Self> {
        temperature
            .iter()
            .try_for_each(|&value| check_range("the temperature", value, -273.15, 1e4))?;
        self.conditions.temperature = temperature;
        Ok(self)
    }

    /// Sets the mechanical stress in Pa, for models that depend on it.
    pub fn at_stress(mut self, stress: Option<f64>) -> Result<Self> {
        check_values("the stress", stress.as_slice())?;
        self.conditions.stress = stress;
        Ok(self)
    }

    /// Sets the angle in degrees from the rolling direction, for anisotropic models.
    pub fn at_angle(mut self, angle: Option<f64>) -> Result<Self> {
        check_values("the angle", angle.as_slice())?;
        self.conditions.angle = angle;
        Ok(self)
    }

    /// Its angle in degrees from the rolling direction, if stated.
    pub fn angle(&self) -> Option<f64> {
        self.conditions.angle
    }

    /// Sets the DC field in A/m, for loss maps: they take B without its DC part.
    pub fn at_h_bias(mut self, h_bias: Option<f64>) -> Result<Self> {
        check_values("the DC field", h_bias.as_slice())?;
        self.conditions.h_bias = h_bias;
        Ok(self)
    }

    /// The frequency in Hz, if the waveform has times and is taken as one period.
    pub fn frequency(&self) -> Option<f64> {
        self.times().map(|_| self.as_closed().duration().recip())
    }

    /// The imposed quantity.
    pub fn drive(&self) -> Drive {
        self.drive
    }

    /// The samples, in A/m or T.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The samples' times in seconds, if known.
    pub fn times(&self) -> Option<&[f64]> {
        match &self.timing {
            Timing::Seconds(times) => Some(times),
            _ => None,
        }
    }

    /// Each sample's time: in seconds if known, otherwise in periods.
    pub fn instants(&self) -> Vec<f64> {
        match &self.timing {
            Timing::Seconds(times) | Timing::Periods(times) => times.clone(),
            Timing::Even => {
                let steps = self.values.len() - usize::from(self.repeats_first());
                (0..self.values.len() as i32)
                    .map(|k| f64::from(k) / steps as f64)
                    .collect()
            }
        }
    }

    /// [`Self::instants`], without a copy where they are stored.
    pub(crate) fn as_instants(&self) -> Cow<'_, [f64]> {
        match &self.timing {
            Timing::Seconds(times) | Timing::Periods(times) => times.into(),
            Timing::Even => self.instants().into(),
        }
    }

    pub(crate) fn repeats_first(&self) -> bool {
        let gap = self.values[self.values.len() - 1] - self.values[0];
        self.values.len() > 1 && gap.abs() <= 1e-6 * span(&self.values)
    }

    /// One period that ends on its first value. Where the last sample does not repeat the first,
    /// the way back takes one mean time step.
    pub(crate) fn closed(&self) -> Self {
        let with_room = |samples: &[f64]| {
            let mut copy = Vec::with_capacity(samples.len() + 1);
            copy.extend_from_slice(samples);
            copy
        };
        let mut values = with_room(&self.values);
        let mut times = with_room(&self.as_instants());
        let last = values.len() - 1;
        if self.repeats_first() {
            values[last] = values[0];
        } else {
            let step = if last == 0 {
                1.0
            } else {
                (times[last] - times[0]) / last as f64
            };
            values.push(values[0]);
            times.push(times[last] + step);
        }
        self.resampled(values, times)
    }

    /// [`Self::closed`], without a copy where it is that already.
    pub(crate) fn as_closed(&self) -> Cow<'_, Self> {
        let is_closed = self.values.len() > 1 && self.values.first() == self.values.last();
        if is_closed && self.timing != Timing::Even {
            Cow::Borrowed(self)
        } else {
            Cow::Owned(self.closed())
        }
    }

    /// Other samples of the same quantity, with times in the unit of [`Self::instants`].
    pub(crate) fn resampled(&self, values: Vec<f64>, times: Vec<f64>) -> Self {
        let timing = match self.timing {
            Timing::Seconds(_) => Timing::Seconds(times),
            _ => Timing::Periods(times),
        };
        Self {
            drive: self.drive,
            values,
            timing,
            conditions: self.conditions,
        }
    }

    /// The same path with step `k` cut into `parts[k]` equal steps.
    pub(crate) fn subdivided(&self, parts: &[usize]) -> Self {
        let cut = |samples: &[f64]| {
            let mut fine = vec![samples[0]];
            for (pair, &count) in samples.windows(2).zip(parts) {
                let step = (pair[1] - pair[0]) / count as f64;
                fine.extend((1..count).map(|k| pair[0] + step * k as f64));
                fine.push(pair[1]);
            }
            fine
        };
        self.resampled(cut(&self.values), cut(&self.instants()))
    }

    /// The time from the first sample to the last, in the unit of [`Self::instants`].
    pub(crate) fn duration(&self) -> f64 {
        span(&self.as_instants())
    }
}

/// A model's response, sample by sample.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trace {
    /// Field strength in A/m.
    pub h: Vec<f64>,
    /// Flux density in T.
    pub b: Vec<f64>,
}

impl Trace {
    pub(crate) fn new(drive: Drive, input: Vec<f64>, output: Vec<f64>) -> Self {
        let (h, b) = match drive {
            Drive::H => (input, output),
            Drive::B => (output, input),
        };
        Self { h, b }
    }

    /// The quantity that the model computed under this drive.
    pub fn output(&self, drive: Drive) -> &[f64] {
        match drive {
            Drive::H => &self.b,
            Drive::B => &self.h,
        }
    }
}
