//! The baselines that people know: `P = k f^α B^β` for a sine, with B its peak.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::{LossLaw, Piece, pieces};
use crate::model::Kind;
use crate::numeric::mean;
use crate::parameter::Spec;
use crate::waveform::Waveform;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PowerLaw {
    pub k: f64,
    pub alpha: f64,
    pub beta: f64,
}

const SPECS: &[Spec] = &[
    ("k", "Loss at 1 Hz and 1 T", "W/m³", 1e-20, 1e20),
    ("alpha", "Frequency exponent", "", 0.1, 4.0),
    ("beta", "Flux density exponent", "", 0.5, 5.0),
];

impl PowerLaw {
    fn cycle_energy(&self, frequency: f64, amplitude: f64) -> f64 {
        self.k * frequency.powf(self.alpha - 1.0) * amplitude.powf(self.beta)
    }
}

/// Every loop of the period costs what a sine of its size at the fundamental frequency would.
#[derive(Serialize, Deserialize)]
pub(crate) struct Steinmetz(pub PowerLaw);

impl LossLaw for Steinmetz {
    const KIND: &'static Kind = &Kind::of_losses::<Self>(
        "steinmetz",
        "Steinmetz",
        "Steinmetz (1892), with rainflow counting",
    );
    const SPECS: &'static [Spec] = SPECS;

    fn needs_times(&self) -> bool {
        self.0.alpha != 1.0
    }

    fn energies(&self, period: &Waveform) -> [f64; 3] {
        let frequency = period.duration().recip();
        let energy =
            |piece: &Piece| piece.fraction() * self.0.cycle_energy(frequency, piece.amplitude);
        [pieces(period).iter().map(energy).sum(), 0.0, 0.0]
    }
}

/// The improved generalised Steinmetz equation: `P = mean(ki |dB/dt|^α ΔB^(β − α))`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Igse(pub PowerLaw);

impl LossLaw for Igse {
    const KIND: &'static Kind =
        &Kind::of_losses::<Self>("igse", "iGSE", "Venkatachalam et al. (2002)");
    const SPECS: &'static [Spec] = SPECS;

    fn needs_times(&self) -> bool {
        self.0.alpha != 1.0
    }

    fn energies(&self, period: &Waveform) -> [f64; 3] {
        // A sine's slope is that of a triangle of (π/2) |cos| times its frequency.
        let speed =
            |k: usize| (TAU / 4.0 * (TAU / 4.0 * (k as f64 + 0.5) / 64.0).cos()).powf(self.0.alpha);
        let sine_over_triangle = mean(&std::array::from_fn::<f64, 64, _>(speed));
        let energy = |piece: &Piece| {
            piece.fraction() * self.0.cycle_energy(piece.frequency(), piece.amplitude)
        };
        [
            pieces(period).iter().map(energy).sum::<f64>() / sine_over_triangle,
            0.0,
            0.0,
        ]
    }
}
