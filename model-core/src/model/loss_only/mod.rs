//! Models that give the loss of a periodic B and no loop.

pub mod gp_map;
pub mod map;
pub mod power_law;
mod rainflow;
pub mod separation;

pub use gp_map::GpLossMap;
pub use map::LossMap;
pub use power_law::{Igse, PowerLaw, Steinmetz};
pub(crate) use rainflow::{Piece, pieces};
pub use separation::Separation;

use super::loss::Brief;
use super::{Kind, Loss};
use crate::error::{Error, Result, check_range};
use crate::numeric::extremes;
use crate::waveform::{Drive, Waveform};

/// A loss formula.
pub(crate) trait LossLaw: Send + Sync {
    fn needs_times(&self) -> bool;

    /// The parts of the loss of a period of B that ends on its first value.
    fn parts(&self, period: &Waveform) -> Loss;

    /// Whether negating B leaves the loss as it is.
    fn is_odd(&self) -> bool {
        true
    }

    /// The parts, and the standard deviation of ln(loss) if the law knows its own.
    fn parts_with_deviation(&self, period: &Waveform) -> (Loss, Option<f64>) {
        (self.parts(period), None)
    }
}

/// The loss, and its deviation if that is wanted.
pub(super) fn loss(
    law: &dyn LossLaw,
    kind: &Kind,
    period: &Waveform,
    wants_deviation: bool,
) -> Result<Brief> {
    let needs = |what: &str| {
        Err(Error::unsuitable(format!(
            "a {} model needs {what}",
            kind.name
        )))
    };
    if period.drive != Drive::B {
        return needs("a waveform of B: it gives only losses, and cannot find B from H");
    }
    if law.needs_times() && period.times().is_none() {
        return needs("the waveform's times or frequency");
    }
    let b_range = extremes(&period.values);
    check_range("the swing of B in T", b_range.1 - b_range.0, 0.0, 10.0)?;
    let period = period.as_closed();
    let (parts, log_deviation) = if wants_deviation {
        law.parts_with_deviation(&period)
    } else {
        (law.parts(&period), None)
    };
    let power = period.times().map(|_| parts.energy / period.duration());
    if !power.unwrap_or(parts.energy).is_finite() {
        return needs("a waveform nearer to its measurements: the loss overflows");
    }
    Ok(Brief {
        loss: Loss {
            power,
            b_range,
            ..parts
        },
        tips: None,
        log_deviation,
    })
}
