//! From measurements to a model that knows how good it is.
//!
//! This module drives a fit and reports on it. `preparation` makes one problem of the data, and
//! each of the `methods` solves that for its kind.
//!
//! ```
//! use model_core::identify::{Settings, identify, synthetic_loops};
//!
//! let measured = synthetic_loops(&model_core::Model::m4t27(), 8)?;
//! let mut settings = Settings::new("preisach-free");
//! settings.loops = Some(vec![2, 5, 8]);
//! let (model, report) = identify(&measured, &settings)?;
//! let held_out = report.unseen.expect("five loops were held out");
//! assert!(held_out.summary.mean_loss_error.is_some_and(|error| error < 0.1));
//! # Ok::<(), model_core::Error>(())
//! ```

mod auto;
mod methods;
mod preparation;
mod report;
mod verdict;

use std::collections::BTreeSet;
use std::sync::Arc;

use methods::Fit;
pub use methods::Method;
pub use methods::coercivity::{
    Anhysteretic, Cells, CoercivityTable, EXAMPLES as COERCIVITY_EXAMPLES,
    Example as CoercivityExample,
};
pub use methods::datasheet::{Datasheet, estimate_from_datasheet};
pub use methods::neural::{NetworkForm, NetworkSettings};
use preparation::problem::Problem;
pub use preparation::synthetic::{synthetic_loops, teaching_set};
use preparation::timing::timed;
pub use report::{Candidate, Candidate as Contender, Report};
use serde::{Deserialize, Serialize};

use crate::analysis::Summary;
use crate::error::{Error, Result, check_count};
pub use crate::optimize::Stop;
pub use crate::trust::ValidRange;
use crate::{Dataset, Kind, Model, TableShape};

/// What to identify, and from what.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// The name of a [`Method`].
    pub model: String,
    /// The records or table rows to fit on; the rest are only scored. `None` fits on all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loops: Option<Vec<u32>>,
    /// First scores a trial fit that holds some of those out, as `auto` always does.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub validate: bool,
    /// The same seed gives the same model.
    pub seed: u64,
    /// The waveform of a loss table, in place of what the data says, and of loops without times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<TableShape>,
    /// How many cells an energy-based model gets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cells: Option<usize>,
    /// Never add eddy-current or excess terms.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub static_only: bool,
    /// Gives a vector model an easy axis along x and a hard one along y.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub anisotropic: bool,
    /// Lets an energy-based model's rotational loss fall toward zero in saturation.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub falling_rotational_loss: bool,
    /// How many samples at the start of each record only set up the state, and are not scored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warm_up: Option<usize>,
    /// The thickness of the sheet in m, from which its eddy currents and skin effect follow.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thickness: Option<f64>,
    /// Its resistivity in Ω m; without it, that of a silicon steel of its density.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resistivity: Option<f64>,
    /// The density in kg/m³, for losses in W/kg.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density: Option<f64>,
    /// The frequency in Hz at which loops without times were measured.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency: Option<f64>,
    /// For the networks.
    #[serde(skip_serializing_if = "NetworkSettings::is_default")]
    pub network: NetworkSettings,
}

impl Settings {
    /// The default settings for the method of this name.
    pub fn new(model: &str) -> Self {
        Self {
            model: model.into(),
            loops: None,
            validate: false,
            seed: 1,
            shape: None,
            cells: None,
            static_only: false,
            anisotropic: false,
            falling_rotational_loss: false,
            warm_up: None,
            thickness: None,
            resistivity: None,
            density: None,
            frequency: None,
            network: NetworkSettings::default(),
        }
    }

    /// A record as the fit takes it: a loop without times gets those of the stated frequency.
    #[doc(hidden)]
    pub fn timed(&self, record: &crate::Record) -> Result<crate::Record> {
        match self.frequency {
            Some(frequency) => timed(record, frequency, self.shape.unwrap_or_default()),
            None => Ok(record.clone()),
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::new("auto")
    }
}

/// Where an identification stands.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub stage: String,
    /// An estimate of the fraction of the work that is done.
    pub fraction: f64,
    /// The lowest cost so far. Each method has its own measure.
    pub cost: Option<f64>,
    /// For a network: its latest NRMSE in closed loop.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub closed_loop: Option<f64>,
    /// Under `auto`: the kinds that are finished.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub candidates: Vec<Candidate>,
    /// Present once there is nothing more to do.
    pub stop: Option<Stop>,
}

impl Progress {
    fn new(stage: impl Into<String>, fraction: f64, cost: f64) -> Self {
        Self {
            stage: stage.into(),
            fraction,
            cost: Some(cost).filter(|cost| cost.is_finite()),
            closed_loop: None,
            candidates: Vec::new(),
            stop: None,
        }
    }

    fn stopping(mut self, stop: Option<Stop>) -> Self {
        self.stop = stop;
        self.fraction = if stop.is_some() { 1.0 } else { self.fraction };
        self
    }
}

/// An identification that advances one step at a time, so that its caller owns progress,
/// cancelling and time limits.
pub struct Identification {
    method: &'static Method,
    settings: Settings,
    fitted: Dataset,
    held_out: Dataset,
    teacher: Option<Model>,
    /// The trial fit, while it runs; and then its scores on what it held out.
    trial: Option<Box<Self>>,
    validated: Option<Summary>,
    running: Option<(Arc<Problem>, Box<dyn Fit>)>,
    progress: Progress,
}

impl Identification {
    /// Checks the data and the settings. The work begins with the first step.
    pub fn new(data: &Dataset, settings: &Settings) -> Result<Self> {
        let method = Method::named(&settings.model)?;
        settings
            .cells
            .iter()
            .try_for_each(|&cells| check_count("cells", cells, 1, 64))?;
        let can_fall = [Kind::ENERGY_BASED, Kind::VECTOR_STOP].map(Some);
        if settings.falling_rotational_loss && !can_fall.contains(&method.kind) {
            return Err(Error::unsuitable(
                "a falling rotational loss needs the kind energy-based or vector-stop",
            ));
        }
        data.check()?;
        settings.check_sheet(method, data)?;
        let (mut fitted, mut held_out) = data.split(settings.loops.as_deref())?;
        if settings.frequency.is_some() {
            for record in fitted.records.iter_mut().chain(&mut held_out.records) {
                *record = settings.timed(record)?;
            }
        }
        if let Some(shape) = settings.shape {
            fitted
                .losses
                .iter_mut()
                .chain(&mut held_out.losses)
                .for_each(|point| point.shape = shape);
        }
        fitted
            .records
            .iter_mut()
            .chain(&mut held_out.records)
            .for_each(|record| record.warm_up = settings.warm_up.unwrap_or(0));
        settings.network.check(method)?;
        method.check(&fitted)?;
        let wants_trial = settings.validate && method.kind.is_some();
        Ok(Self {
            method,
            settings: settings.clone(),
            trial: wants_trial
                .then(|| Self::trial(&fitted, settings))
                .flatten(),
            validated: None,
            fitted,
            held_out,
            teacher: None,
            running: None,
            progress: Progress::default(),
        })
    }

    /// `None` if there is too little data to hold any out.
    fn trial(data: &Dataset, settings: &Settings) -> Option<Box<Self>> {
        let held: BTreeSet<u32> = auto::held_out(data).into_iter().collect();
        let settings = Settings {
            loops: Some(
                data.numbers()
                    .filter(|number| !held.contains(number))
                    .collect(),
            ),
            validate: false,
            ..settings.clone()
        };
        Self::new(data, &settings)
            .ok()
            .filter(|_| !held.is_empty())
            .map(Box::new)
    }

    /// A trial that fails gives no scores, and the whole fit may still succeed.
    fn step_trial(&mut self, mut trial: Box<Self>) {
        let Ok(progress) = trial.step() else { return };
        self.progress = Progress {
            stage: format!("Validating: {}", progress.stage),
            fraction: progress.fraction / 2.0,
            stop: None,
            ..progress.clone()
        };
        if progress.stop.is_none() {
            self.trial = Some(trial);
        } else {
            self.validated = trial
                .finish()
                .ok()
                .and_then(|(_, report)| Some(report.unseen?.summary));
        }
    }

    /// Fits a model that is known already, on waveforms generated from it, and scores the result on
    /// other such waveforms. Only `preisach-rnn` and `permeability-net` learn its dynamic loss terms too.
    pub fn of_model(teacher: &Model, settings: &Settings) -> Result<Self> {
        let method = Method::named(&settings.model)?;
        settings.network.check(method)?;
        let [fitted, held_out] = (method.teaching)(teacher, &settings.network)?;
        let settings = Settings {
            static_only: true,
            loops: None,
            validate: false,
            ..settings.clone()
        };
        Ok(Self {
            teacher: Some(teacher.clone()),
            held_out,
            ..Self::new(&fitted, &settings)?
        })
    }

    /// Does a little work, typically a fraction of a second.
    pub fn step(&mut self) -> Result<&Progress> {
        if let Some(trial) = self.trial.take() {
            self.step_trial(trial);
            return Ok(&self.progress);
        }
        match &mut self.running {
            _ if self.progress.stop.is_some() => {}
            Some((_, fit)) => {
                self.progress = fit.step()?;
                if self.validated.is_some() {
                    self.progress.fraction = (1.0 + self.progress.fraction) / 2.0;
                }
            }
            None => {
                let mut problem =
                    Problem::new(self.fitted.clone(), self.settings.clone(), self.method)?;
                problem.given_teacher.clone_from(&self.teacher);
                let problem = Arc::new(problem);
                self.running = Some((problem.clone(), self.method.start(problem)?));
                self.progress.stage = "Preparing the data".into();
            }
        }
        Ok(&self.progress)
    }

    /// The best model so far.
    pub fn best(&self) -> Option<Model> {
        if let Some(trial) = &self.trial {
            return trial.best();
        }
        let (problem, fit) = self.running.as_ref()?;
        Some(problem.with_rate_terms(fit.best()?))
    }

    /// Takes every remaining step, and scores the result.
    pub fn run(mut self) -> Result<(Model, Report)> {
        while self.step()?.stop.is_none() {}
        self.finish()
    }

    /// Scores the best model so far.
    pub fn finish(self) -> Result<(Model, Report)> {
        if let Some(trial) = self.trial {
            return trial.finish();
        }
        let (Some(model), Some((problem, fit))) = (self.best(), &self.running) else {
            return Err(Error::unsuitable(
                "the identification stopped before it had a model",
            ));
        };
        let stop = self.progress.stop.unwrap_or(Stop::Interrupted);
        let mut report = Report::new(&model, problem, &self.held_out, stop, fit.findings());
        if self.validated.is_some() {
            report.ranking.push(Candidate {
                model: model.kind().name.into(),
                error: None,
                fitted: Some(report.fitted.summary.clone()),
                validated: self.validated.clone(),
                failure: None,
            });
        }
        Ok((model, report))
    }
}

/// Runs an identification to its end.
pub fn identify(data: &Dataset, settings: &Settings) -> Result<(Model, Report)> {
    Identification::new(data, settings)?.run()
}
