//! The loss study: a model, a periodic drive and perhaps a core give the core loss.

use formats::ModelFile;
use model_core::trust::{Assessment, Detail};
use model_core::{Core, Drive, Loss, Trace, Warning, Waveform};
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
    /// That over its mass; without one, the loss over the material's density.
    pub watts_per_kg: Option<f64>,
    /// The peak of the magnetising current in A, given a core.
    pub peak_current: Option<f64>,
    /// Its RMS.
    pub rms_current: Option<f64>,
    /// Its interval, and the reasons to distrust it. Those of the model as a whole are the file's.
    pub assessment: Assessment,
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

/// Whether noise in this drive would count as fast flux.
pub(crate) fn feels_noise(file: &ModelFile, drive: &Waveform) -> bool {
    drive.drive() == Drive::B && !file.model.claims().rate_independence
}

/// The material's drive over one period, and the warning if noise was taken out of it.
pub(crate) fn period(file: &ModelFile, question: &Question) -> Result<(Waveform, Option<Warning>)> {
    if !question.repeats {
        return Err(Error::new(
            "this excitation does not repeat, so it has no loss per cycle; simulate it instead",
        ));
    }
    let period = question.material_drive(true)?;
    if question.wave.y.is_none()
        && feels_noise(file, &period)
        && let Some((smooth, noise)) = period.without_noise()
    {
        return Ok((smooth, Some(Warning::NoiseRemoved(noise))));
    }
    Ok((period, None))
}

/// Takes the question's waveform as one period.
pub fn study(file: &ModelFile, question: &Question) -> Result<Study> {
    let (period, noise) = period(file, question)?;
    let mut core_loss = CoreLoss::default();
    if let Some(trace) = question.in_plane(file, true)? {
        let loss = &mut core_loss.loss;
        loss.energy = trace.work;
        loss.hysteresis = trace.work;
        loss.power = period.frequency().map(|frequency| frequency * trace.work);
        core_loss.assessment = file.evidence().assess_vector(&period, &trace, loss);
        return Ok(Study {
            core_loss,
            waveform: period,
            trace: None,
        });
    }
    let core = question.core.unwrap_or(Core::new(1.0, 1.0, 1.0));
    let operation = core.operate(&file.model, &period)?;
    // Under an imposed B, the samples that the loop needed say nothing new about the waveform.
    let judged = match period.drive() {
        Drive::B => &period,
        Drive::H => &operation.waveform,
    };
    let evidence = file.evidence();
    core_loss.assessment = evidence.assess(judged, operation.trace.as_ref(), &operation.loss);
    core_loss.assessment.warnings.extend(noise);
    core_loss.loss = operation.loss;
    if question.core.is_some() {
        core_loss.watts = operation.watts;
        core_loss.watts_per_kg = operation.watts_per_kg;
        core_loss.peak_current = operation.peak_current;
        core_loss.rms_current = operation.rms_current;
        core_loss
            .assessment
            .warnings
            .extend(operation.saturated.then_some(Warning::Saturation));
    }
    if core_loss.watts_per_kg.is_none() {
        core_loss.set_watts_per_kg(file);
    }
    Ok(Study {
        core_loss,
        waveform: operation.waveform,
        trace: operation.trace,
    })
}

/// The figures of [`study`]. Under an imposed B without a core they need no loop, which saves most of the work.
pub(crate) fn figures(file: &ModelFile, question: &Question, detail: Detail) -> Result<CoreLoss> {
    let is_plain = question.wave.y.is_none() && question.core.is_none();
    if !is_plain || question.wave.waveform.drive() != Drive::B {
        return Ok(study(file, question)?.core_loss);
    }
    let (period, noise) = period(file, question)?;
    let (loss, mut assessment) = file.evidence().loss_under_flux(&period, detail)?;
    assessment.warnings.extend(noise);
    let mut core_loss = CoreLoss {
        loss,
        assessment,
        ..CoreLoss::default()
    };
    core_loss.set_watts_per_kg(file);
    Ok(core_loss)
}

/// The warnings about a model that bear on every loss that it gives.
pub fn model_warnings(file: &ModelFile) -> Vec<Warning> {
    file.reasons()
        .into_iter()
        .filter(Warning::bears_on_loss)
        .collect()
}

/// Where a material's figure belongs in a ranking. Only figures of one standing are compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Standing {
    /// A total loss, inside the measurements.
    Covered,
    /// A total loss beyond them, or from a model that none has checked.
    OutOfRange,
    /// Only the hysteresis loss.
    HysteresisOnly,
}

impl CoreLoss {
    /// From the material's density.
    pub(crate) fn set_watts_per_kg(&mut self, file: &ModelFile) {
        let known = self.loss.power.zip(file.density());
        self.watts_per_kg = known.map(|(power, density)| power / density);
    }

    /// Its place in a ranking, before its size counts.
    pub fn standing(&self) -> Standing {
        let assessment = &self.assessment;
        if assessment.hysteresis_only {
            Standing::HysteresisOnly
        } else if assessment.is_covered() && assessment.open_because.is_none() {
            Standing::Covered
        } else {
            Standing::OutOfRange
        }
    }
}

/// One loss as `hysteron loss --json` prints it and the API sends it. SI units.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct LossRow {
    /// The waveform's number.
    #[serde(rename = "loop")]
    pub number: u32,
    /// The loss per cycle in J/m³.
    pub energy: f64,
    /// The lower bound of its 90 % interval; null if it is open.
    pub low: Option<f64>,
    /// The upper bound; null if it is open.
    pub high: Option<f64>,
    /// In W/m³, if the waveform has times.
    pub power: Option<f64>,
    /// The static part of the energy; all of it where the model does not split losses.
    pub hysteresis: f64,
    /// The eddy-current part.
    pub eddy: f64,
    /// The excess part.
    pub excess: f64,
    /// Whether the figure lacks the dynamic loss that the waveform's speed would add.
    pub hysteresis_only: bool,
    /// The core's loss in W.
    pub watts: Option<f64>,
    /// That over its mass; without one, the loss over the material's density.
    pub watts_per_kg: Option<f64>,
    /// The peak of the magnetising current in A.
    pub peak_current: Option<f64>,
    /// Its RMS.
    pub rms_current: Option<f64>,
    /// Why a bound is open.
    pub open_because: Option<String>,
    /// The measurement that would narrow a wide interval most.
    pub advice: Option<String>,
    /// Reasons for distrust.
    pub warnings: Vec<String>,
}

impl LossRow {
    /// The figures of the waveform with this number.
    pub fn new(number: u32, answer: CoreLoss) -> Self {
        let CoreLoss {
            loss, assessment, ..
        } = answer;
        Self {
            number,
            energy: loss.energy,
            low: assessment.interval.low,
            high: assessment.interval.high,
            power: loss.power,
            hysteresis: loss.hysteresis,
            eddy: loss.eddy,
            excess: loss.excess,
            hysteresis_only: assessment.hysteresis_only,
            watts: answer.watts,
            watts_per_kg: answer.watts_per_kg,
            peak_current: answer.peak_current,
            rms_current: answer.rms_current,
            open_because: assessment.open_because,
            advice: assessment.advice,
            warnings: assessment
                .warnings
                .iter()
                .map(ToString::to_string)
                .collect(),
        }
    }
}
