//! Three-term loss separation (Bertotti 1988) where no static loop was measured. The hysteresis
//! loss is a table over the amplitude, charged for each loop of the period; the eddy and excess
//! terms are those of [`RateTerms`].

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::{LossLaw, Piece, pieces};
use crate::error::{Result, check_length, check_range};
use crate::model::law::Parametrised;
use crate::model::{Kind, Loss, RateTerms};
use crate::numeric::{interpolate, span};
use crate::waveform::Waveform;

/// The parameters of `loss-separation`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Separation {
    /// The hysteresis loss in J/m³ over `amplitude^exponent`, at the amplitudes of `rate`.
    pub hysteresis: Vec<f64>,
    /// Of the amplitude in T.
    pub exponent: f64,
    /// The eddy-current and excess terms.
    pub rate: RateTerms,
}

impl Separation {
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

    /// The static loss in J/m³ of a loop with this half swing in T.
    pub(crate) fn static_energy(&self, amplitude: f64) -> f64 {
        interpolate(&self.rate.amplitudes, &self.hysteresis, amplitude)
            * amplitude.powf(self.exponent)
    }
}

impl Parametrised for Separation {
    const KIND: &'static Kind =
        &Kind::of_losses::<Self>("loss-separation", "Loss separation", "Bertotti (1988)");

    type Parameters = Self;

    fn build(parameters: Self) -> Result<Self> {
        parameters.check().map(|()| parameters)
    }

    fn parameters(&self) -> &Self {
        self
    }
}

impl LossLaw for Separation {
    fn needs_times(&self) -> bool {
        true
    }

    fn parts(&self, period: &Waveform) -> Loss {
        let energy = |piece: &Piece| piece.fraction() * self.static_energy(piece.amplitude);
        let coefficients = self.rate.at(span(&period.values) / 2.0);
        let (eddy, excess) =
            coefficients.energies(&period.values, &self.rate.clock.durations(period));
        let hysteresis = pieces(period).iter().map(energy).sum();
        Loss::of_parts(hysteresis, eddy, excess)
    }
}
