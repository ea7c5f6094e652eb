//! Running a scenario once, for its loop and its figures.

use std::borrow::Cow;

use formats::ModelFile;
use formats::wave::{Quantity, Wave};
use model_core::analysis::{Indicators, LoopFigures};
use model_core::excitation::Excitation;
use model_core::{Trace, Warning, Waveform};
use serde::{Deserialize, Serialize};

use super::{OWN_SHAPE, Scenario};
use crate::loss::{self, CoreLoss};
use crate::simulate::{Path, simulate};
use crate::{Conditions, Error, Question, Result};

/// Samples in a period: enough for the loop to look smooth, and few enough to follow a slider.
pub(crate) const SAMPLES: usize = 400;
const SAMPLES_PER_HARMONIC: usize = 32;

/// One run, for plots and figures.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// In s.
    pub times: Vec<f64>,
    /// Empty for a model that gives only losses.
    pub h: Vec<f64>,
    pub b: Vec<f64>,
    pub figures: Option<LoopFigures>,
    /// Absent for a waveform that does not repeat.
    pub core_loss: Option<CoreLoss>,
    /// About this run, and then about the model.
    pub warnings: Vec<Warning>,
    pub strain: Option<Vec<f64>>,
    /// For a network: its teacher under the same drive.
    pub teacher: Option<Teacher>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Teacher {
    pub trace: Trace,
    /// The network's errors against it, as fractions.
    pub nrmse: Option<f64>,
    pub loss_error: Option<f64>,
}

impl Teacher {
    fn beside(file: &ModelFile, waveform: &Waveform, own: &Trace, repeats: bool) -> Option<Self> {
        let teacher = file.scores.as_ref()?.teacher.as_ref()?;
        let trace = if repeats {
            teacher.steady_cycle(waveform)
        } else {
            teacher.simulate(waveform)
        }
        .ok()?;
        let errors = Indicators::of(own, &trace, waveform.drive()).ok()?;
        Some(Self {
            trace,
            nrmse: errors.nrmse,
            loss_error: errors.rpow.filter(|_| repeats).map(|ratio| ratio - 1.0),
        })
    }
}

impl Scenario {
    /// The file with the parameters that the user has moved. Its scores then no longer hold.
    pub fn tuned<'a>(&self, file: &'a ModelFile) -> Result<Cow<'a, ModelFile>> {
        let mut tuned = Cow::Borrowed(file);
        for (key, &value) in &self.numbers {
            if let Some(key) = key.strip_prefix("model.") {
                let changed = tuned.to_mut();
                changed.model = changed.model.with_parameter(key, value)?;
                changed.scores = None;
            }
        }
        Ok(tuned)
    }

    pub(crate) fn excitation(&self, quantity: Quantity, samples: usize) -> Result<Excitation> {
        let shape = self.shape()?;
        let controls = shape.controls();
        let fastest = controls
            .iter()
            .find(|control| ["order", "cycles"].contains(&control.key));
        let mut excitation = Excitation::new(
            shape,
            quantity.drive(),
            self.number("amplitude").unwrap_or(0.0),
        );
        excitation.bias = self.number("bias").unwrap_or(0.0);
        if self.shape_name() != "harmonics" {
            let order = fastest.map_or(1, |control| control.value as usize);
            excitation.samples = Some(samples.max(SAMPLES_PER_HARMONIC * order));
        }
        Ok(excitation)
    }

    /// What a settled scenario asks of `file`, with about this many samples in a period.
    pub(crate) fn question(&self, file: &ModelFile, samples: usize) -> Result<Question> {
        let quantity = self.quantity(file);
        let mut question = match &self.own {
            _ if self.shape_name() != OWN_SHAPE => {
                Question::of_excitation(&self.excitation(quantity, samples)?, quantity)?
            }
            Some(own) => {
                let waveform = Waveform::new(quantity.drive(), own.values.clone())?;
                let timed = own
                    .times
                    .iter()
                    .cloned()
                    .try_fold(waveform, Waveform::with_times)?;
                Question::new(Wave::of(quantity, timed))
            }
            None => return Err(Error::new("Paste or open a waveform to see its loop.")),
        };
        if self.has_core(file) {
            question.core = Some(self.core()?);
        }
        let has_times = question.wave.waveform.times().is_some();
        question.under(&Conditions {
            frequency: self.number("frequency").filter(|_| !has_times),
            temperature: self.number("temperature"),
            stress: self.number("stress").map(|megapascals| 1e6 * megapascals),
            h_bias: self.number("hdc"),
            angle: self.number("angle"),
        })
    }

    pub fn run(&self, file: &ModelFile) -> Result<Outcome> {
        let tuned = self.tuned(file)?;
        let question = self.settled(file).question(file, SAMPLES)?;
        let mut outcome = Outcome::default();
        let (waveform, trace) = if question.repeats {
            let study = loss::study(&tuned, &question)?;
            outcome
                .warnings
                .clone_from(&study.core_loss.assessment.warnings);
            outcome.core_loss = Some(study.core_loss);
            (study.waveform, study.trace)
        } else {
            let run = simulate(&tuned, &question, false)?;
            outcome.warnings = run.warnings;
            let trace = match run.path {
                Path::Scalar(trace) => Some(trace),
                Path::Vector(_) => None,
            };
            (question.material_drive(false)?, trace)
        };
        outcome.times = waveform.instants();
        match trace {
            Some(trace) => {
                outcome.strain = tuned.model.strain(&waveform, &trace, question.repeats);
                outcome.teacher = Teacher::beside(file, &waveform, &trace, question.repeats);
                outcome.figures = LoopFigures::of(&trace.h, &trace.b).ok();
                (outcome.h, outcome.b) = (trace.h, trace.b);
            }
            None => outcome.b = waveform.values().to_vec(),
        }
        if file.scores.is_some() && tuned.scores.is_none() {
            outcome.warnings.push(Warning::ParametersChanged);
        }
        outcome.warnings.extend(file.reasons());
        Ok(outcome)
    }
}
