//! The baselines that people know: `P = k f^α B^β` for a sine, with B its peak.

use std::f64::consts::TAU;

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::{LossLaw, Piece, pieces};
use crate::error::Result;
use crate::model::law::Parametrised;
use crate::model::{Kind, Loss};
use crate::numeric::mean;
use crate::parameter::Parameter;
use crate::waveform::Waveform;

/// Steinmetz's coefficients.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PowerLaw {
    /// The loss in W/m³ at 1 Hz and 1 T.
    pub k: f64,
    /// The exponent α of the frequency.
    pub alpha: f64,
    /// The exponent β of the flux density.
    pub beta: f64,
}

const SPECS: &[Parameter] = &[
    Parameter::new("k", "Loss at 1 Hz and 1 T", "W/m³").within(1e-20, 1e20),
    Parameter::new("alpha", "Frequency exponent", "").within(0.1, 4.0),
    Parameter::new("beta", "Flux density exponent", "").within(0.5, 5.0),
];

impl PowerLaw {
    fn cycle_energy(&self, frequency: f64, amplitude: f64) -> f64 {
        self.k * frequency.powf(self.alpha - 1.0) * amplitude.powf(self.beta)
    }
}

/// The parameters of `steinmetz`: every loop of the period costs what a sine of its size at the
/// fundamental frequency would.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Steinmetz(pub PowerLaw);

impl Parametrised for Steinmetz {
    const KIND: &'static Kind = &Kind::of_losses::<Self>(
        "steinmetz",
        "Steinmetz",
        "Steinmetz (1892), with rainflow counting",
    );
    const SPECS: &'static [Parameter] = SPECS;
    type Parameters = Self;

    fn build(parameters: Self) -> Result<Self> {
        Ok(parameters)
    }

    fn parameters(&self) -> &Self {
        self
    }
}

impl LossLaw for Steinmetz {
    fn needs_times(&self) -> bool {
        self.0.alpha != 1.0
    }

    fn parts(&self, period: &Waveform) -> Loss {
        let frequency = period.duration().recip();
        let energy =
            |piece: &Piece| piece.fraction() * self.0.cycle_energy(frequency, piece.amplitude);
        let hysteresis = pieces(period).iter().map(energy).sum();
        Loss::of_parts(hysteresis, 0.0, 0.0)
    }
}

/// The parameters of `igse`, the improved generalised Steinmetz equation:
/// `P = mean(ki |dB/dt|^α ΔB^(β − α))`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Igse(pub PowerLaw);

impl Parametrised for Igse {
    const KIND: &'static Kind =
        &Kind::of_losses::<Self>("igse", "iGSE", "Venkatachalam et al. (2002)");
    const SPECS: &'static [Parameter] = SPECS;
    type Parameters = Self;

    fn build(parameters: Self) -> Result<Self> {
        Ok(parameters)
    }

    fn parameters(&self) -> &Self {
        self
    }
}

impl LossLaw for Igse {
    fn needs_times(&self) -> bool {
        self.0.alpha != 1.0
    }

    fn parts(&self, period: &Waveform) -> Loss {
        // A sine's slope is that of a triangle of (π/2) |cos| times its frequency.
        let speed =
            |k: usize| (TAU / 4.0 * (TAU / 4.0 * (k as f64 + 0.5) / 64.0).cos()).powf(self.0.alpha);
        let sine_over_triangle = mean(&std::array::from_fn::<f64, 64, _>(speed));
        let energy = |piece: &Piece| {
            piece.fraction() * self.0.cycle_energy(piece.frequency(), piece.amplitude)
        };
        let hysteresis = pieces(period).iter().map(energy).sum::<f64>() / sine_over_triangle;
        Loss::of_parts(hysteresis, 0.0, 0.0)
    }
}
