//! Models that give the loss of a periodic B and no loop.

pub(crate) mod map;
mod power_law;
mod rainflow;
mod separation;

use std::sync::Arc;

pub(crate) use map::LossMap;
pub(crate) use power_law::{Igse, PowerLaw, Steinmetz};
pub(crate) use rainflow::{Piece, pieces};
pub(crate) use separation::Separation;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::kinds::{Claims, Kind};
use super::law::{AnyLaw, Scales};
use super::{Loss, Model, State};
use crate::error::{Error, Result, check_range};
use crate::numeric::extremes;
use crate::parameter::Spec;
use crate::waveform::{Drive, Waveform};

/// A loss formula. It is its own parameters.
pub(crate) trait LossLaw: Serialize + DeserializeOwned + Send + Sync + 'static {
    const KIND: &'static Kind;
    const SPECS: &'static [Spec] = &[];

    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn needs_times(&self) -> bool;

    /// The hysteresis, eddy and excess energy in J/m³ of a period of B that ends on its first value.
    fn energies(&self, period: &Waveform) -> [f64; 3];
}

struct LossOnly<L>(L);

impl Model {
    pub(crate) fn of_losses<L: LossLaw>(law: L) -> Result<Self> {
        law.check()?;
        let values = serde_json::to_value(&law).expect("parameters are plain numbers");
        crate::parameter::check(L::SPECS, &values)?;
        Ok(Self {
            law: Arc::new(LossOnly(law)),
            rate: None,
        })
    }
}

impl<L: LossLaw> LossOnly<L> {
    fn loss(&self, period: &Waveform) -> Result<Loss> {
        let needs = |what: &str| {
            Err(Error::unsuitable(format!(
                "a {} model needs {what}",
                L::KIND.name
            )))
        };
        if period.drive != Drive::B {
            return needs("a waveform of B: it gives only losses, and cannot find B from H");
        }
        if self.0.needs_times() && period.times().is_none() {
            return needs("the waveform's times or frequency");
        }
        let b_range = extremes(&period.values);
        check_range("the swing of B in T", b_range.1 - b_range.0, 0.0, 10.0)?;
        let period = period.closed();
        let [hysteresis, eddy, excess] = self.0.energies(&period);
        let energy = hysteresis + eddy + excess;
        let power = period.times().map(|_| energy / period.duration());
        if !power.unwrap_or(energy).is_finite() {
            return needs("a waveform nearer to its measurements: the loss overflows");
        }
        Ok(Loss {
            energy,
            power,
            hysteresis,
            eddy,
            excess,
            b_range,
        })
    }
}

impl<L: LossLaw> AnyLaw for LossOnly<L> {
    fn kind(&self) -> &'static Kind {
        L::KIND
    }

    fn specs(&self) -> &'static [Spec] {
        L::SPECS
    }

    fn parameter_values(&self) -> Value {
        serde_json::to_value(&self.0).expect("parameters are plain numbers")
    }

    fn claims(&self) -> Claims {
        Claims {
            odd_symmetry: true,
            rate_independence: !self.0.needs_times(),
            wiping_out: false,
            congruency: false,
            passivity: true,
            invertibility: false,
        }
    }

    fn scales(&self) -> Scales {
        Scales::continuous(1.0)
    }

    fn demagnetised(self: Arc<Self>, _: &crate::waveform::Conditions) -> Result<State> {
        Err(Error::unsuitable(format!(
            "a {} model gives only losses, not B or H: fit measured loops to get a loop",
            L::KIND.name
        )))
    }

    fn direct_loss(&self, period: &Waveform) -> Option<Result<Loss>> {
        Some(self.loss(period))
    }
}
