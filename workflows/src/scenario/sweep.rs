//! Running a scenario many times: over one or two of its numbers, or over materials.

use formats::ModelFile;
use model_core::trust::{Detail, Interval};
use model_core::{Drive, Loss, Warning};
use serde::{Deserialize, Serialize};

use super::Scenario;
use super::outcome::SAMPLES;
use crate::loss::{self, CoreLoss};
use crate::{Question, Result};

/// Samples in a period of a sweep, which draws no loop.
const COARSE_SAMPLES: usize = 120;

/// The values that one number of a scenario goes through.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Steps {
    pub key: String,
    pub values: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SweepPoint {
    pub loss: Loss,
    /// Whether the measurements cover it.
    pub is_covered: bool,
    /// Only along one number: a map has no room for it, and it takes longer.
    pub interval: Interval,
}

impl SweepPoint {
    fn with_interval(file: &ModelFile, question: &Question) -> Result<Self> {
        let CoreLoss {
            loss, assessment, ..
        } = loss::figures(file, question, Detail::Interval)?;
        Ok(Self {
            loss,
            is_covered: assessment.is_covered(),
            interval: assessment.interval,
        })
    }

    fn bare(file: &ModelFile, question: &Question) -> Result<Self> {
        let (period, _) = loss::period(file, question)?;
        let mut trace = None;
        if period.drive() == Drive::H {
            trace
                .insert(file.model.steady_cycle(&period)?)
                .remove_gap_field(&period);
        }
        let warnings = file.evidence().warnings(&period, trace.as_ref(), true);
        Ok(Self {
            loss: file.model.loss(&period)?,
            is_covered: !warnings.iter().any(Warning::is_beyond_evidence),
            interval: Interval::default(),
        })
    }
}

/// By rows; `None` where the model cannot follow.
pub type Sweep = Vec<Vec<Option<SweepPoint>>>;

impl Scenario {
    /// The loss at each value of `x`, in a row for each value of `y`.
    pub fn sweep(&self, file: &ModelFile, x: &Steps, y: Option<&Steps>) -> Result<Sweep> {
        let moves_model = [x]
            .into_iter()
            .chain(y)
            .any(|steps| steps.key.starts_with("model."));
        let fixed = self.tuned(file)?;
        // What fails at every point, as a decay does, has one cause that is worth telling.
        loss::period(file, &self.settled(file).question(file, COARSE_SAMPLES)?)?;
        let point = |scenario: &Scenario| {
            let moved = moves_model.then(|| scenario.tuned(file)).transpose().ok()?;
            let tuned = moved.as_ref().unwrap_or(&fixed);
            let question = scenario.question(file, COARSE_SAMPLES).ok()?;
            match y {
                Some(_) => SweepPoint::bare(tuned, &question).ok(),
                None => SweepPoint::with_interval(tuned, &question).ok(),
            }
        };
        let mut scenario = self.settled(file);
        let mut rows = Vec::new();
        for row in 0..y.map_or(1, |y| y.values.len()) {
            if let Some(y) = y {
                scenario.set(&y.key, y.values[row]);
            }
            let points = x.values.iter().map(|&value| {
                scenario.set(&x.key, value);
                point(&scenario)
            });
            rows.push(points.collect());
        }
        Ok(rows)
    }

    /// Another material's loss under this scenario's drive of `file`.
    pub fn loss_of_other(&self, file: &ModelFile, other: &ModelFile) -> Result<CoreLoss> {
        let question = self.settled(file).question(file, SAMPLES)?;
        loss::figures(other, &question, Detail::Interval)
    }
}
