//! Three-term loss separation (Bertotti 1988) where no static loop was measured. The hysteresis
//! loss is a table over the amplitude, charged for each loop of the period; the eddy and excess
//! terms are those of [`RateTerms`].

use serde::{Deserialize, Serialize};

use super::{LossLaw, Piece, pieces};
use crate::error::{Result, check_length, check_range};
use crate::model::{Kind, RateTerms};
use crate::numeric::{interpolate, span};
use crate::waveform::Waveform;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Separation {
    /// The hysteresis loss over `amplitude^exponent`, at the dynamic loss terms' amplitudes.
    pub hysteresis: Vec<f64>,
    pub exponent: f64,
    pub rate: RateTerms,
}

impl Separation {
    /// The static loss in J/m³ of a loop with this half swing in T.
    pub fn static_energy(&self, amplitude: f64) -> f64 {
        interpolate(&self.rate.amplitudes, &self.hysteresis, amplitude)
            * amplitude.powf(self.exponent)
    }
}

impl LossLaw for Separation {
    const KIND: &'static Kind =
        &Kind::of_losses::<Self>("loss-separation", "Loss separation", "Bertotti (1988)");

    fn check(&self) -> Result<()> {
        self.rate.check()?;
        check_range("exponent", self.exponent, 1.0, 4.0)?;
        check_length(
            "hysteresis",
            self.hysteresis.len(),
            self.rate.amplitudes.len(),
        )?;
        self.hysteresis
            .iter()
            .try_for_each(|&value| check_range("hysteresis", value, 0.0, 1e12))
    }

    fn needs_times(&self) -> bool {
        true
    }

    fn energies(&self, period: &Waveform) -> [f64; 3] {
        let energy = |piece: &Piece| piece.fraction() * self.static_energy(piece.amplitude);
        let coefficients = self.rate.at(span(&period.values) / 2.0);
        let (eddy, excess) =
            coefficients.energies(&period.values, &self.rate.clock.durations(period));
        [pieces(period).iter().map(energy).sum(), eddy, excess]
    }
}
