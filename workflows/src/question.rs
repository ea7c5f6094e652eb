//! What a model is asked: a waveform, under its conditions, perhaps in a wound core.

use formats::ModelFile;
use formats::import::File;
use formats::wave::{self, Quantity, Wave};
use model_core::excitation::Excitation;
use model_core::{Core, VectorTrace, Waveform};

use crate::{Error, Result};

/// Settings that apply on top of a waveform's own. `None` keeps what it has.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Conditions {
    /// In Hz, for a waveform without times.
    pub frequency: Option<f64>,
    /// In °C.
    pub temperature: Option<f64>,
    /// In Pa.
    pub stress: Option<f64>,
    /// The DC field in A/m.
    pub h_bias: Option<f64>,
    /// In degrees from the rolling direction.
    pub angle: Option<f64>,
}

/// One waveform to put to a model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Question {
    /// What is imposed.
    pub wave: Wave,
    /// Whether it can be taken as one period. A decay cannot.
    pub repeats: bool,
    /// A current or a voltage needs one. With H or B it gives watts and the current.
    pub core: Option<Core>,
}

impl Question {
    /// A waveform without a core.
    pub fn new(wave: Wave) -> Self {
        Self {
            wave,
            repeats: true,
            core: None,
        }
    }

    /// A built-in excitation, whose amplitude and bias are in the unit of `quantity`.
    pub fn of_excitation(excitation: &Excitation, quantity: Quantity) -> Result<Self> {
        let mut excitation = excitation.clone();
        excitation.drive = quantity.drive();
        Ok(Self {
            repeats: excitation.shape.is_periodic(),
            ..Self::new(Wave::of(quantity, excitation.waveform()?))
        })
    }

    /// A question for each loop of a waveform file, and what was assumed in reading it. `wanted`
    /// chooses among several columns.
    pub fn read(
        file: File,
        material: &ModelFile,
        wanted: Option<Quantity>,
    ) -> Result<(Vec<Self>, Vec<String>)> {
        // A model in its own units, such as a magnet's, takes a current as it stands.
        let (waves, assumptions) = match material.own_units {
            Some(_) => wave::read_waves(file, wanted.map(Quantity::drive))?,
            None => wave::read_drives(file, wanted)?,
        };
        Ok((waves.into_iter().map(Self::new).collect(), assumptions))
    }

    /// The same under these conditions.
    pub fn under(mut self, conditions: &Conditions) -> Result<Self> {
        let mut waveform = self.wave.waveform;
        if let Some(frequency) = conditions.frequency {
            if waveform.times().is_some() {
                return Err(Error::new(
                    "the waveform has times of its own, so a frequency cannot apply",
                ));
            }
            waveform = waveform.at_frequency(frequency)?;
        }
        if conditions.temperature.is_some() {
            waveform = waveform.at_temperature(conditions.temperature)?;
        }
        if conditions.stress.is_some() {
            waveform = waveform.at_stress(conditions.stress)?;
        }
        if conditions.h_bias.is_some() {
            waveform = waveform.at_h_bias(conditions.h_bias)?;
        }
        if conditions.angle.is_some() {
            waveform = waveform.at_angle(conditions.angle)?;
        }
        self.wave.waveform = waveform;
        Ok(self)
    }

    /// The H or B that the material gets, in a steady cycle or from rest.
    pub(crate) fn material_drive(&self, periodic: bool) -> Result<Waveform> {
        let imposed = &self.wave.waveform;
        let core = || {
            self.core.ok_or_else(|| {
                Error::new("a winding's current or voltage needs a core, with its turns and size")
            })
        };
        Ok(match self.wave.quantity {
            Quantity::Current => core()?.field_from_current(imposed)?,
            Quantity::Voltage if periodic => core()?.steady_flux(imposed)?,
            Quantity::Voltage => core()?.flux_from_rest(imposed)?,
            _ => imposed.clone(),
        })
    }

    /// The run of a drive with two components; `None` for a scalar one.
    pub(crate) fn in_plane(&self, file: &ModelFile, periodic: bool) -> Result<Option<VectorTrace>> {
        let Some(y) = &self.wave.y else {
            return Ok(None);
        };
        let x = &self.wave.waveform;
        let mut state = file.model.demagnetised_vector()?;
        if self.core.is_some() {
            return Err(Error::new("a wound core needs a scalar waveform"));
        }
        if file.model.rate_terms().is_some() && x.times().is_some() {
            return Err(Error::new(
                "the model's eddy-current and excess terms are scalar; leave out the times for a static vector run",
            ));
        }
        let path: Vec<[f64; 2]> = x.values().iter().zip(y).map(|(x, y)| [*x, *y]).collect();
        Ok(Some(if periodic {
            state.steady_cycle(x.drive(), &path)?
        } else {
            state.follow(x.drive(), &path)?
        }))
    }
}
