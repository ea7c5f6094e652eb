//! Eddy-current and excess fields on top of a static law (Bertotti 1988):
//!
//! ```text
//! H = H_static[B] + eddy · dB/dt + excess · sign(dB/dt) · |dB/dt|^½
//! ```
//!
//! dB/dt is the backward difference, which keeps the step stable and exactly invertible. The
//! coefficients may depend on the amplitude of the whole waveform, never on the sample. In a sheet
//! with skin effect, diffusion takes the place of the eddy term.

use serde::{Deserialize, Serialize};

use super::Layers;
use super::state::State;
use crate::error::{Result, check_ascending, check_count, check_length, check_range};
use crate::numeric::{Bracket, interpolate};
use crate::waveform::{Drive, Timing, Waveform};

/// The fields that oppose a change of flux, and so widen a loop with frequency.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RateTerms {
    pub(crate) clock: Clock,
    /// Half swings of B in T at which the coefficients are given; constant beyond them.
    pub(crate) amplitudes: Vec<f64>,
    /// In (A/m) per (T/s).
    pub(crate) eddy: Vec<f64>,
    /// In (A/m) per (T/s)^½.
    pub(crate) excess: Vec<f64>,
    /// Whether the eddy coefficient is a sheet's `d²/(12 ρ)`, into which the field diffuses.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) has_skin_effect: bool,
    /// Whether the excess coefficient is that of similar steels.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) has_estimated_excess: bool,
}

/// What the coefficients' unit of time is.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(tag = "unit", rename_all = "lowercase")]
pub(crate) enum Clock {
    /// The period of a measurement of unknown frequency, at which every waveform is taken to run.
    Period,
    /// Seconds. A waveform without times runs at `frequency` in Hz, or else quasi-statically.
    Second { frequency: Option<f64> },
}

impl RateTerms {
    /// Constant coefficients, in (A/m) per (T/s) and (A/m) per (T/s)^½.
    pub fn new(eddy: f64, excess: f64) -> Result<Self> {
        let terms = Self::constant(Clock::Second { frequency: None }, eddy, excess);
        terms.check().map(|()| terms)
    }

    /// The eddy currents of a sheet with this thickness in m and resistivity in Ω m, with skin
    /// effect, and an excess coefficient in (A/m) per (T/s)^½.
    pub fn of_sheet(thickness: f64, resistivity: f64, excess: f64) -> Result<Self> {
        check_range("the thickness in m", thickness, 1e-6, 0.01)?;
        check_range("the resistivity in Ω m", resistivity, 1e-8, 1e-4)?;
        Ok(Self {
            has_skin_effect: true,
            ..Self::new(thickness * thickness / (12.0 * resistivity), excess)?
        })
    }

    /// The layers of the sheet, if the terms have skin effect.
    pub fn layers(&self) -> Option<Layers> {
        self.has_skin_effect.then(Layers::new)
    }

    pub(crate) fn constant(clock: Clock, eddy: f64, excess: f64) -> Self {
        Self {
            clock,
            amplitudes: vec![1.0],
            eddy: vec![eddy],
            excess: vec![excess],
            has_skin_effect: false,
            has_estimated_excess: false,
        }
    }

    /// Whether the terms respond to the frequency. Those identified from records without times
    /// respond to the waveform's shape only.
    pub fn knows_frequency(&self) -> bool {
        self.clock != Clock::Period
    }

    /// The eddy and excess coefficients at a half swing of B in T.
    pub fn coefficients(&self, amplitude: f64) -> (f64, f64) {
        let at = |values: &[f64]| interpolate(&self.amplitudes, values, amplitude);
        (at(&self.eddy), at(&self.excess))
    }

    pub(crate) fn at(&self, amplitude: f64) -> RateCoefficients {
        let (eddy, excess) = self.coefficients(amplitude);
        RateCoefficients {
            eddy,
            excess,
            shear: 0.0,
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        check_count("the number of amplitudes", self.amplitudes.len(), 1, 1000)?;
        check_ascending("amplitudes", &self.amplitudes)?;
        for (name, values) in [("eddy", &self.eddy), ("excess", &self.excess)] {
            check_length(name, values.len(), self.amplitudes.len())?;
            (values.iter()).try_for_each(|&value| check_range(name, value, 0.0, 1e9))?;
        }
        match self.clock {
            Clock::Second {
                frequency: Some(frequency),
            } => check_range("frequency", frequency, 1e-9, 1e12),
            _ => Ok(()),
        }
    }
}

impl Clock {
    /// How long the step to each sample takes. The first, from rest, takes for ever.
    pub fn durations(self, waveform: &Waveform) -> Vec<f64> {
        let timed = matches!(waveform.timing, Timing::Seconds(_));
        let scale = match self {
            Self::Period if timed => 1.0 / waveform.duration(),
            Self::Second { frequency } if !timed => frequency.map_or(f64::INFINITY, f64::recip),
            _ => 1.0,
        };
        let instants = waveform.as_instants();
        // Subdividing a very short step can leave two samples at the same instant.
        let steps = instants
            .windows(2)
            .map(|t| (t[1] - t[0]).max(1e-30) * scale);
        std::iter::once(f64::INFINITY).chain(steps).collect()
    }
}

/// The coefficients for one waveform.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct RateCoefficients {
    pub eddy: f64,
    pub excess: f64,
    /// An air gap takes this much of an imposed field, in A/m per T.
    pub shear: f64,
}

impl RateCoefficients {
    /// The opposing field at dB/dt = `rate`.
    pub fn field(self, rate: f64) -> f64 {
        self.eddy * rate + self.excess_field(rate)
    }

    pub fn excess_field(self, rate: f64) -> f64 {
        self.excess * rate.abs().sqrt().copysign(rate)
    }

    /// The eddy and the excess energy in J/m³ along `b`, which is linear between samples.
    pub fn energies(self, b: &[f64], durations: &[f64]) -> (f64, f64) {
        let (mut eddy, mut excess) = (0.0, 0.0);
        for (pair, duration) in b.windows(2).zip(&durations[1..]) {
            let change = (pair[1] - pair[0]).abs();
            eddy += change * change / duration;
            excess += change * (change / duration).sqrt();
        }
        (self.eddy * eddy, self.excess * excess)
    }

    /// Takes one step of the total field or of B, and returns the other.
    pub fn step(self, state: &mut State, drive: Drive, value: f64, duration: f64) -> Result<f64> {
        let (h, b) = (state.h(), state.b());
        if drive == Drive::B {
            return Ok(state.step_b(value)? + self.field((value - b) / duration));
        }
        let surplus = |trial: f64| {
            let reached = state.probe(trial);
            trial + self.shear * reached + self.field((reached - b) / duration) - value
        };
        // The static field lies between its last value and what it would be if B stood still.
        let unopposed = value - self.shear * b;
        let static_field = Bracket::solve(h.min(unopposed), h.max(unopposed), surplus);
        state.step_h(static_field)
    }
}
