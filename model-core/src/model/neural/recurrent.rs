//! Play operators into a recurrent network (Grech 2020, eqs 7 to 12):
//!
//! ```text
//! z(t) = tanh(W [plays, u, du/dt, z(t−1), z(t−2)] + b)        y(t) = w · z(t) + b
//! ```
//!
//! It runs at the time step that it was trained on, so waveforms are resampled to that. The input
//! is H or B, as trained; the other drive is found by search and is much less accurate.
//!
//! Departures: eq 10 needs both delays to have the paper's 409 weights. With the radii of eq 9 one
//! play copies the input and three never move, so ours grow as the square of their number.

use std::sync::Arc;

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::Network;
use crate::MU0;
use crate::error::{Error, Result, check_count, check_range};
use crate::model::abilities::{Abilities, Invertible, NetworkLaw, TimedLaw};
use crate::model::law::{Law, Parametrised, Scales};
use crate::model::{Claims, Kind, ROOM_TEMPERATURE};
use crate::numeric::{Bracket, interpolate};
use crate::waveform::{Conditions, Drive, MAX_SAMPLES, Waveform};

/// Inputs are held at this multiple of the trained range, and the output likewise.
pub const REACH: f64 = 1.25;

/// How the network's inputs and output relate to the material.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[non_exhaustive]
pub struct Frame {
    /// The input u.
    pub drive: Drive,
    /// In s. Without it, each sample is one step.
    pub time_step: Option<f64>,
    /// The greatest trained H in A/m.
    pub h_max: f64,
    /// The greatest trained B in T.
    pub b_max: f64,
    /// The greatest trained change in one step, as a fraction of the input's greatest value.
    pub max_change: f64,
    /// The plays' radii, as fractions of the input's greatest value.
    pub radii: Vec<f64>,
    /// The trained range in °C, where the temperature is a further input.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub temperatures: Option<(f64, f64)>,
}

/// The parameters of `preisach-rnn`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[non_exhaustive]
pub struct Parameters {
    /// The scaling.
    #[serde(flatten)]
    pub frame: Frame,
    /// One hidden layer, whose last inputs are its own two earlier states.
    pub network: Network,
}

impl Frame {
    /// Without the fed-back states.
    pub(crate) fn input_count(&self) -> usize {
        self.radii.len() + 2 + usize::from(self.temperatures.is_some())
    }

    /// The scales of the input and the output.
    pub fn scales(&self) -> (f64, f64) {
        if self.drive == Drive::H {
            (self.h_max, self.b_max)
        } else {
            (self.b_max, self.h_max)
        }
    }

    /// Inputs at rest, at a temperature in °C.
    pub(crate) fn rest(&self, temperature: Option<f64>) -> Vec<f64> {
        let warmth = |(low, high): (f64, f64)| {
            (2.0 * temperature.unwrap_or(ROOM_TEMPERATURE).clamp(low, high) - low - high)
                / (high - low)
        };
        std::iter::repeat_n(0.0, self.radii.len() + 2)
            .chain(self.temperatures.map(warmth))
            .collect()
    }

    /// Moves the plays, the input and its change on by one step.
    #[inline]
    pub(crate) fn feed(&self, inputs: &mut [f64], value: f64, is_first: bool) {
        let u = (value / self.scales().0).clamp(-REACH, REACH);
        let plays = self.radii.len();
        inputs
            .iter_mut()
            .zip(&self.radii)
            .for_each(|(play, radius)| *play = play.clamp(u - radius, u + radius));
        inputs[plays + 1] = if is_first {
            0.0
        } else {
            ((u - inputs[plays]) / self.max_change).clamp(-REACH, REACH)
        };
        inputs[plays] = u;
    }

    /// The values at this frame's time step, from the first sample to just past the last.
    pub(crate) fn resampled(&self, times: Option<&[f64]>, values: &[f64]) -> Result<Vec<f64>> {
        let Some((step, times)) = self.time_step.zip(times) else {
            return Ok(values.to_vec());
        };
        let steps = ((times[times.len() - 1] - times[0]) / step - 1e-6).ceil();
        if steps > MAX_SAMPLES as f64 {
            return Err(Error::unsuitable(format!(
                "this network steps by {step:e} s, so it cannot follow so slow a waveform"
            )));
        }
        Ok((0..=steps as usize)
            .map(|k| interpolate(times, values, times[0] + step * k as f64))
            .collect())
    }
}

/// One step of the network. `inputs` end with the two earlier states, which move on.
#[inline]
pub(crate) fn recur(network: &Network, inputs: &mut [f64]) -> f64 {
    let (width, mut state) = (network.sizes[1], [0.0; Network::MAX_WIDTH]);
    let output = network.run(inputs, |layer| state[..width].copy_from_slice(layer));
    let first = inputs.len() - 2 * width;
    inputs.copy_within(first..first + width, first + width);
    inputs[first..first + width].copy_from_slice(&state[..width]);
    output
}

pub(crate) struct Recurrent(Parameters);

#[derive(Clone)]
pub(crate) struct Memory {
    inputs: Vec<f64>,
    has_begun: bool,
}

impl Recurrent {
    fn at_rest(&self, temperature: Option<f64>) -> Memory {
        let mut inputs = self.0.frame.rest(temperature);
        inputs.resize(self.0.network.sizes[0], 0.0);
        Memory {
            inputs,
            has_begun: false,
        }
    }

    fn forward(&self, memory: &mut Memory, value: f64) -> f64 {
        let Parameters { frame, network } = &self.0;
        frame.feed(
            &mut memory.inputs,
            value,
            !std::mem::replace(&mut memory.has_begun, true),
        );
        frame.scales().1 * recur(network, &mut memory.inputs).clamp(-REACH, REACH)
    }

    /// The other quantity, after a step of `drive` to `value`.
    fn step(&self, memory: &mut Memory, drive: Drive, value: f64) -> f64 {
        let frame = &self.0.frame;
        // Beyond the trained field only the vacuum adds to B.
        let beyond = if drive == Drive::H {
            MU0 * (value - value.clamp(-REACH * frame.h_max, REACH * frame.h_max))
        } else {
            0.0
        };
        if drive == frame.drive {
            return self.forward(memory, value) + beyond;
        }
        let (reach, miss) = (REACH * frame.scales().0, |input: f64| {
            self.forward(&mut memory.clone(), input) - value
        });
        let input = if miss(-reach) >= 0.0 {
            -reach
        } else if miss(reach) <= 0.0 {
            reach
        } else {
            Bracket::solve(-reach, reach, miss)
        };
        self.forward(memory, input);
        input + beyond
    }
}

impl Parametrised for Recurrent {
    const KIND: &'static Kind =
        &Kind::of::<Self>("preisach-rnn", "Preisach-RNN", "Grech et al. (2020)").with_conditions();
    type Parameters = Parameters;

    fn build(parameters: Parameters) -> Result<Self> {
        let Parameters { frame, network } = &parameters;
        let positive = [
            ("h_max", Some(frame.h_max)),
            ("b_max", Some(frame.b_max)),
            ("max_change", Some(frame.max_change)),
            ("time_step", frame.time_step),
        ];
        positive.iter().try_for_each(|(name, value)| {
            value.map_or(Ok(()), |value| check_range(name, value, 1e-15, 1e10))
        })?;
        frame
            .radii
            .iter()
            .try_for_each(|&radius| check_range("a radius", radius, 0.0, 10.0))?;
        frame.temperatures.iter().try_for_each(|&(low, high)| {
            check_range("the highest temperature", high, low + 1e-6, 1e4)
        })?;
        check_count(
            "the number of hidden layers",
            network.sizes.len().saturating_sub(1),
            1,
            1,
        )?;
        Network::check_layers(&network.sizes[1..])?;
        network.check(frame.input_count() + 2 * network.sizes[1])?;
        Ok(Self(parameters))
    }

    fn parameters(&self) -> &Parameters {
        &self.0
    }
}

impl Law for Recurrent {
    const ABILITIES: Abilities<Self> = Abilities::NONE.invertible().network();
    type Memory = Memory;

    fn claims(&self) -> Claims {
        Claims::NONE
    }

    fn scales(&self) -> Scales {
        Scales::continuous(self.0.frame.h_max)
    }

    fn demagnetised(&self, _: &Conditions) -> Memory {
        self.at_rest(None)
    }

    fn advance(&self, memory: &mut Memory, h: f64) -> f64 {
        self.step(memory, Drive::H, h)
    }
}

impl Invertible for Recurrent {
    fn advance_to_b(&self, memory: &mut Memory, b: f64) -> Option<f64> {
        (b.abs() <= REACH * self.0.frame.b_max).then(|| self.step(memory, Drive::B, b))
    }
}

impl NetworkLaw for Recurrent {
    fn network(&self) -> &Network {
        &self.0.network
    }

    fn steps_by_sample(&self, has_times: bool) -> bool {
        !has_times || self.0.frame.time_step.is_none()
    }

    fn timed(self: Arc<Self>) -> Option<Arc<dyn TimedLaw>> {
        Some(self)
    }
}

impl TimedLaw for Recurrent {
    fn run_whole(self: Arc<Self>, waveform: &Waveform) -> Result<Vec<f64>> {
        let (frame, mut memory) = (&self.0.frame, self.at_rest(waveform.conditions.temperature));
        let limit = REACH * frame.b_max;
        if let Some(&b) = waveform
            .values
            .iter()
            .find(|b| waveform.drive == Drive::B && b.abs() > limit)
        {
            return Err(Error::Unreachable { b, limit });
        }
        let input = frame.resampled(waveform.times(), &waveform.values)?;
        let output: Vec<f64> = input
            .iter()
            .map(|&value| self.step(&mut memory, waveform.drive, value))
            .collect();
        let Some((step, times)) = frame.time_step.zip(waveform.times()) else {
            return Ok(output);
        };
        let grid: Vec<f64> = (0..output.len())
            .map(|k| times[0] + step * k as f64)
            .collect();
        Ok(times
            .iter()
            .map(|&t| interpolate(&grid, &output, t))
            .collect())
    }
}
