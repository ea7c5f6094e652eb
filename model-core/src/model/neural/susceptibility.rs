//! Networks that give the slope dJ/dH, which is integrated in closed loop: `neural` (Quondam
//! Antonio 2022) and `permeability-net` (Riganti Fulginei and Salvini). B follows from H and H from
//! B with one network.
//!
//! ```text
//! dJ/dH = slope_unit · exp(LOG_GAIN · network(inputs))        B = J + µ0 H
//! ```
//!
//! Every input is multiplied by the direction of the step, so a network learns rising branches only
//! and the model is exactly odd. Beyond the trained field only a reversible tail adds to J.
//!
//! Departures: the first paper's inputs, the last two samples of H and J, tie the result to the
//! training step, so its form runs at a [`FixedStep`]. They also cannot tell minor loops apart.
//! Our default gives the network H and the distance from the last reversal that is not wiped
//! out, asks for the logarithm of the slope, and integrates it so that each branch ends on the
//! reversal before.
//! The second paper's updates omit the previous value, and need the fold to serve both directions.

use std::sync::Arc;

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::branches::{self, Branches};
pub use super::fixed_step::FixedStep;
use super::fixed_step::Step;
use super::{Network, WARP, windows};
use crate::MU0;
use crate::error::{Error, Result, check_range};
use crate::model::abilities::{Abilities, Invertible, NetworkLaw, TimedLaw};
use crate::model::curve::{Curve, CurvePoints};
use crate::model::law::{Law, Parametrised, Scales};
use crate::model::{Claims, Kind, KindParameters, Model, State};
use crate::waveform::{Conditions, Waveform};

/// A step of the integration is this fraction of the distance over which the slope changes.
pub const STEP: f64 = 0.08;
/// The output's unit in ln(dJ/dH).
pub const LOG_GAIN: f64 = 3.0;
/// The output is held within these.
pub const LOG_LIMITS: (f64, f64) = (-6.0, 2.0);
/// With [`Inputs::History`], the output's unit in slope units.
pub const LINEAR_GAIN: f64 = 5.0;
/// The slope unit is this fraction of `j_max / knee`.
pub const SLOPE_UNIT: f64 = 0.1;
/// This centres the input that is the distance from the reversal.
pub const DISTANCE_OFFSET: f64 = 0.6;
/// A network that drifts is held at this multiple of the greatest trained J.
pub const DRIFT_LIMIT: f64 = 1.3;

const OWN_VARIANT: &str = "Hysteron's own variant, with other inputs and training, of the network of Quondam Antonio, Bonaiuto, Sargeni and Salvini (2022), Magnetochemistry 8, 18";

/// What a network sees.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Inputs {
    /// H, and the distance from the last reversal.
    Reversal,
    /// H and J now and one sample before; the output is linear in the slope.
    History,
    /// H and J, and the frequency where it was trained on several.
    FieldFlux,
}

/// How a network's inputs and output relate to the material.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, new)]
#[non_exhaustive]
pub struct Frame {
    /// What the network sees.
    pub inputs: Inputs,
    /// The greatest trained field in A/m.
    pub h_max: f64,
    /// The greatest trained polarisation in T.
    pub j_max: f64,
    /// The field scale of the loop's steep part, A/m.
    pub knee: f64,
    /// dJ/dH just beyond `h_max`.
    pub tail_slope: f64,
    /// The trained frequencies' range in Hz.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frequencies: Option<(f64, f64)>,
}

/// The parameters of `permeability-net` with [`Inputs::FieldFlux`], and otherwise of `neural`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[non_exhaustive]
pub struct Parameters {
    /// The scaling.
    #[serde(flatten)]
    pub frame: Frame,
    /// The layers.
    pub network: Network,
    /// For [`Inputs::History`]. Without it, each sample of a waveform is one step.
    #[new(default)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fixed_step: Option<FixedStep>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Memory {
    /// H, held within the trained range, and J.
    pub point: (f64, f64),
    previous: (f64, f64),
    /// ±1; 0 before the first step.
    direction: f64,
    /// The reversals that are not wiped out, oldest first.
    reversals: Vec<f64>,
    /// In Hz; 0 stands for the lowest trained one.
    pub frequency: f64,
    branches: Branches,
    step: Step,
}

impl Memory {
    /// Prepares a training step toward `h`.
    pub fn head_for(&mut self, h: f64) {
        let (here, direction) = (self.point.0, (h - self.point.0).signum());
        if self.direction == -direction {
            self.reversals.push(here);
        }
        self.direction = direction;
        loop {
            let end = match self.reversals[..] {
                [] => return,
                [only] => -only,
                [.., end, _] => end,
            };
            if direction * (end - here) > 0.0 {
                return;
            }
            self.reversals
                .truncate(self.reversals.len().saturating_sub(2));
        }
    }

    pub fn move_to(&mut self, point: (f64, f64)) {
        self.previous = std::mem::replace(&mut self.point, point);
    }
}

impl Frame {
    pub(crate) fn input_count(&self) -> usize {
        match self.inputs {
            Inputs::Reversal => 2,
            Inputs::History => 4,
            Inputs::FieldFlux => 2 + usize::from(self.frequencies.is_some()),
        }
    }

    /// dJ/dH for an output of 0, unless the inputs are [`Inputs::History`].
    #[inline]
    pub fn slope_unit(&self) -> f64 {
        SLOPE_UNIT * self.j_max / self.knee
    }

    fn warp(&self, field: f64) -> f64 {
        (field / self.knee).asinh() / WARP
    }

    /// The length of a step of the integration from `h`.
    pub(crate) fn stride(&self, h: f64, reversal: Option<f64>) -> f64 {
        STEP * (self.knee / 2.0
            + reversal.map_or(h.abs(), |reversal| h.abs().min((h - reversal).abs())))
    }

    /// The inputs on a rising branch. The initial magnetisation curve behaves like a branch from its own mirror image.
    #[inline]
    pub(crate) fn branch_features(&self, h: f64, reversal: Option<f64>) -> [f64; 2] {
        [
            self.warp(h),
            self.warp((h - reversal.unwrap_or(-h)).abs()) - DISTANCE_OFFSET,
        ]
    }

    /// The inputs for a step in the direction `sign`, from H and J now and one sample before.
    #[inline]
    pub(crate) fn history_features(
        &self,
        sign: f64,
        now: (f64, f64),
        before: (f64, f64),
    ) -> [f64; 4] {
        [
            now.0 / self.h_max,
            now.1 / self.j_max,
            before.0 / self.h_max,
            before.1 / self.j_max,
        ]
        .map(|input| sign * input)
    }

    /// The inputs for the slope at `(h, j)`, on the step that the memory is prepared for. Only the
    /// first [`Self::input_count`] are used.
    #[inline]
    pub(crate) fn features(&self, memory: &Memory, (h, j): (f64, f64)) -> [f64; 4] {
        let sign = memory.direction;
        match self.inputs {
            Inputs::Reversal => {
                let [field, distance] = self.branch_features(
                    sign * h,
                    memory.reversals.last().map(|reversal| sign * reversal),
                );
                [field, distance, 0.0, 0.0]
            }
            Inputs::History => self.history_features(sign, memory.point, memory.previous),
            Inputs::FieldFlux => {
                let pace =
                    |(low, high): (f64, f64)| (memory.frequency.clamp(low, high) / high).sqrt();
                [
                    self.warp(sign * h),
                    sign * j / self.j_max,
                    self.frequencies.map_or(0.0, pace),
                    0.0,
                ]
            }
        }
    }

    /// The slope that an output stands for, and its derivative by the output.
    #[inline]
    pub(crate) fn slope(&self, output: f64) -> (f64, f64) {
        let unit = self.slope_unit();
        if self.inputs == Inputs::History {
            return (LINEAR_GAIN * unit * (output + 1.0), LINEAR_GAIN * unit);
        }
        let slope = unit * (LOG_GAIN * output.clamp(LOG_LIMITS.0, LOG_LIMITS.1)).exp();
        (slope, LOG_GAIN * slope)
    }

    /// The inverse of [`Self::slope`], where there is one.
    pub(crate) fn output_for(&self, slope: f64) -> Option<f64> {
        let ratio = slope / self.slope_unit();
        if self.inputs == Inputs::History {
            Some(ratio / LINEAR_GAIN - 1.0)
        } else {
            (ratio > 1e-6).then(|| ratio.ln() / LOG_GAIN)
        }
    }
}

pub(crate) struct Susceptibility<const PERMEABILITY_NET: bool> {
    parameters: Parameters,
    tail: Curve,
    /// B at the greatest trained field, for the default inputs.
    b_max: Option<f64>,
}

impl KindParameters for Parameters {
    fn into_model(self) -> Result<Model> {
        match self.frame.inputs {
            Inputs::FieldFlux => Model::build::<PermeabilityNet>(self),
            Inputs::Reversal | Inputs::History => Model::build::<Neural>(self),
        }
    }
}

pub(crate) type Neural = Susceptibility<false>;
pub(crate) type PermeabilityNet = Susceptibility<true>;

impl<const PERMEABILITY_NET: bool> Susceptibility<PERMEABILITY_NET> {
    #[inline]
    fn slope(&self, memory: &Memory, point: (f64, f64)) -> f64 {
        let Parameters { frame, network, .. } = &self.parameters;
        frame
            .slope(network.output(&frame.features(memory, point)[..frame.input_count()]))
            .0
    }
}

impl<const PERMEABILITY_NET: bool> Parametrised for Susceptibility<PERMEABILITY_NET> {
    const KIND: &'static Kind = &if PERMEABILITY_NET {
        Kind::of::<Self>(
            "permeability-net",
            "Permeability network",
            "Riganti Fulginei and Salvini",
        )
    } else {
        Kind::of::<Self>(
            "neural",
            "Neural",
            "Quondam Antonio, Bonaiuto, Sargeni and Salvini (2022), Magnetochemistry 8, 18",
        )
    };
    type Parameters = Parameters;

    fn build(parameters: Parameters) -> Result<Self> {
        let frame = parameters.frame;
        check_range("h_max", frame.h_max, 1e-9, 1e10)?;
        check_range("j_max", frame.j_max, 1e-9, 1e3)?;
        check_range("knee", frame.knee, 1e-6 * frame.h_max, 1e10)?;
        check_range("tail_slope", frame.tail_slope, 0.0, 1e9)?;
        if let Some((low, high)) = frame.frequencies {
            check_range("the lowest frequency", low, 1e-9, high)?;
        }
        if PERMEABILITY_NET != (frame.inputs == Inputs::FieldFlux) {
            return Err(Error::unsuitable(
                "these inputs belong to the other kind of slope network",
            ));
        }
        parameters.network.check(frame.input_count())?;
        if let Some(fixed_step) = &parameters.fixed_step {
            if frame.inputs != Inputs::History {
                return Err(Error::unsuitable(
                    "only the inputs \"history\" take a fixed step",
                ));
            }
            fixed_step.check(&frame)?;
        }
        let flat = CurvePoints {
            h: vec![0.0, frame.h_max],
            j: vec![0.0; 2],
        };
        Ok(Self {
            tail: Curve::new(&flat.with_tail(frame.tail_slope))?,
            b_max: (frame.inputs == Inputs::Reversal)
                .then(|| branches::saturation(&parameters) + MU0 * frame.h_max),
            parameters,
        })
    }

    fn parameters(&self) -> &Parameters {
        &self.parameters
    }
}

impl<const PERMEABILITY_NET: bool> Law for Susceptibility<PERMEABILITY_NET> {
    const ABILITIES: Abilities<Self> = Abilities::NONE.invertible().network();
    /// More periods would only add up the drift.
    const MAX_PERIODS: usize = 2;
    type Memory = Memory;

    fn claims(&self) -> Claims {
        let frame = &self.parameters.frame;
        let is_stepped = !self.steps_by_sample(false);
        Claims {
            odd_symmetry: true,
            rate_independence: is_stepped && frame.frequencies.is_none(),
            invertibility: is_stepped,
            wiping_out: frame.inputs == Inputs::Reversal,
            ..Claims::NONE
        }
    }

    fn scales(&self) -> Scales {
        Scales::continuous(self.parameters.frame.h_max)
    }

    fn demagnetised(&self, _: &Conditions) -> Memory {
        Memory::default()
    }

    fn advance(&self, memory: &mut Memory, h: f64) -> f64 {
        let frame = &self.parameters.frame;
        let goal = h.clamp(-frame.h_max, frame.h_max);
        let limit = DRIFT_LIMIT * frame.j_max;
        if frame.inputs == Inputs::Reversal {
            memory.point = (
                goal,
                memory
                    .branches
                    .go_to_h(&self.parameters, memory.point, goal)
                    .1,
            );
        }
        if let Some(fixed_step) = &self.parameters.fixed_step {
            let (network, here) = (&self.parameters.network, memory.point.0);
            memory.point = (
                goal,
                fixed_step.go(frame, network, &mut memory.step, here, goal),
            );
        }
        while memory.point.0 != goal {
            let (mut end, (here, j)) = (goal, memory.point);
            let mut middle = (here, j);
            memory.direction = (goal - here).signum();
            if frame.inputs == Inputs::FieldFlux {
                let longest = frame.stride(here, None);
                end = end.clamp(here - longest, here + longest);
                middle.0 = (here + end) / 2.0;
                middle.1 += self.slope(memory, (here, j)) * (middle.0 - here);
            }
            let reached = j + self.slope(memory, middle) * (end - here);
            memory.move_to((end, reached.clamp(-limit, limit)));
        }
        memory.point.1
            + if goal == h {
                0.0
            } else {
                self.tail.at(h, &mut 0)
            }
            + MU0 * h
    }
}

impl<const PERMEABILITY_NET: bool> Invertible for Susceptibility<PERMEABILITY_NET> {
    fn advance_to_b(&self, memory: &mut Memory, b: f64) -> Option<f64> {
        self.b_max.filter(|limit| b.abs() <= *limit)?;
        memory.point = memory.branches.go_to_b(&self.parameters, memory.point, b);
        Some(memory.point.0)
    }
}

impl<const PERMEABILITY_NET: bool> NetworkLaw for Susceptibility<PERMEABILITY_NET> {
    fn network(&self) -> &Network {
        &self.parameters.network
    }

    fn steps_by_sample(&self, _has_times: bool) -> bool {
        self.parameters.frame.inputs == Inputs::History && self.parameters.fixed_step.is_none()
    }

    fn variant_citation(&self) -> Option<&'static str> {
        (self.parameters.frame.inputs == Inputs::Reversal).then_some(OWN_VARIANT)
    }

    fn timed(self: Arc<Self>) -> Option<Arc<dyn TimedLaw>> {
        self.parameters.frame.frequencies?;
        Some(self)
    }
}

impl<const PERMEABILITY_NET: bool> TimedLaw for Susceptibility<PERMEABILITY_NET> {
    fn run_whole(self: Arc<Self>, waveform: &Waveform) -> Result<Vec<f64>> {
        let Frame { h_max, j_max, .. } = self.parameters.frame;
        let amplitude = if waveform.drive == crate::Drive::H {
            h_max
        } else {
            j_max
        };
        let paces = waveform.times().map_or_else(
            || vec![0.0; waveform.values.len()],
            |times| windows::frequencies(times, &waveform.values, amplitude),
        );
        State::run_adjusting(self, waveform, |memory, k| memory.frequency = paces[k])
    }
}
