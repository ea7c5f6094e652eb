//! The loss study: a model, a periodic drive and perhaps a core give the core loss.

use formats::ModelFile;
use model_core::{Core, Loss, Trace, Waveform};
use serde::{Deserialize, Serialize};

use crate::{Error, Question, Result};

/// The figures of one steady cycle.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CoreLoss {
    /// The loss per volume.
    pub loss: Loss,
    /// The core's loss in W, given a core and times.
    pub watts: Option<f64>,
    /// That over its mass.
    pub watts_per_kg: Option<f64>,
    /// The peak of the magnetising current in A, given a core.
    pub peak_current: Option<f64>,
    /// Its RMS.
    pub rms_current: Option<f64>,
    /// Reasons to distrust this result.
    pub warnings: Vec<String>,
}

/// A steady cycle with its figures.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// The figures.
    pub core_loss: CoreLoss,
    /// The material's drive, with the samples that the loop needed.
    pub waveform: Waveform,
    /// H and B at those samples, where the model and the drive give a scalar loop.
    pub trace: Option<Trace>,
}

/// Takes the question's waveform as one period.
pub fn study(file: &ModelFile, question: &Question) -> Result<Study> {
    if !question.repeats {
        return Err(Error::new(
            "this excitation does not repeat, so it has no loss per cycle; simulate it instead",
        ));
    }
    let period = question.material_drive(true)?;
    if let Some(trace) = question.in_plane(file, true)? {
        let mut core_loss = CoreLoss::default();
        core_loss.loss.energy = trace.work;
        core_loss.loss.hysteresis = trace.work;
        core_loss.loss.power = period.frequency().map(|frequency| frequency * trace.work);
        return Ok(Study {
            core_loss,
            waveform: period,
            trace: None,
        });
    }
    let has_core = question.core.is_some();
    let core = question.core.unwrap_or(Core::new(1.0, 1.0, 1.0));
    let operation = core.operate(&file.model, &period)?;
    let of_core = |figure: Option<f64>| figure.filter(|_| has_core);
    Ok(Study {
        core_loss: CoreLoss {
            warnings: file.doubts(&operation, has_core),
            watts: of_core(operation.watts),
            watts_per_kg: of_core(operation.watts_per_kg),
            peak_current: of_core(operation.peak_current),
            rms_current: of_core(operation.rms_current),
            loss: operation.loss,
        },
        waveform: operation.waveform,
        trace: operation.trace,
    })
}
