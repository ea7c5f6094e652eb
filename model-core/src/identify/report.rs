//! What an identification says about its own result.

use serde::{Deserialize, Serialize};

use super::preparation::problem::{MAX_RECORDS, Problem};
use super::{Stop, ValidRange};
use crate::analysis::{Scorecard, Summary};
use crate::{Dataset, Drive, Kind, Model};

/// Above these mean errors a fit is called poor.
const POOR_LOSS: f64 = 0.10;
const POOR_SHAPE: f64 = 0.08;

/// One kind that `auto` tried.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Candidate {
    /// The method's name.
    pub model: String,
    /// What it is ranked by, as a fraction.
    pub error: Option<f64>,
    /// Its errors on the data that it was fitted on.
    pub fitted: Option<Summary>,
    /// The errors of a trial fit on the part of that data that the trial held out.
    pub validated: Option<Summary>,
    /// Why it gave no model, if so.
    pub failure: Option<String>,
}

impl Candidate {
    /// The kind that its method gives.
    pub fn kind(&self) -> Option<&'static Kind> {
        super::Method::named(&self.model).ok()?.kind
    }
}

/// What a method has to add to the report.
#[derive(Default)]
pub(crate) struct Findings {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub ranking: Vec<Candidate>,
    pub sensitivity: Vec<(String, f64)>,
    pub teacher: Option<Model>,
    /// The drive to score under, if not the data's natural one.
    pub drive: Option<Drive>,
}

/// How good an identified model is, and where.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// Why the identification stopped.
    pub stop: Stop,
    /// Scores on the data that the model was fitted on.
    pub fitted: Scorecard,
    /// Scores on data that played no part in the fit or in the choice of kind.
    pub unseen: Option<Scorecard>,
    /// What the fitted data covered.
    pub valid_range: ValidRange,
    /// Reasons for distrust.
    pub warnings: Vec<String>,
    /// What was decided, and why.
    pub notes: Vec<String>,
    /// The kinds that `auto` tried, best first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ranking: Vec<Candidate>,
    /// For a recurrent network: the output's swing under each input alone, over its full swing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sensitivity: Vec<(String, f64)>,
    /// For a network: the model that it learnt from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub teacher: Option<Model>,
}

impl Report {
    pub(crate) fn new(
        model: &Model,
        problem: &Problem,
        held_out: &Dataset,
        stop: Stop,
        findings: Findings,
    ) -> Self {
        let score =
            |data: &Dataset| Scorecard::of(model, data, findings.drive.unwrap_or(problem.drive));
        let mut report = Self {
            stop,
            fitted: score(&problem.measured),
            unseen: (!held_out.is_empty()).then(|| score(held_out)),
            valid_range: ValidRange::of(problem),
            warnings: findings.warnings,
            notes: findings.notes,
            ranking: findings.ranking,
            sensitivity: findings.sensitivity,
            teacher: findings.teacher,
        };
        report.warnings.extend(poor(&report.fitted, "fitted"));
        report.warnings.extend(
            report
                .unseen
                .iter()
                .flat_map(|scores| poor(scores, "held-out")),
        );
        report.add_remarks(model, problem);
        report
    }

    /// The errors on data that the model never saw: held-out records, or else `auto`'s trial.
    pub fn validated(&self, model: &Model) -> Option<&Summary> {
        let trial = || {
            self.ranking
                .iter()
                .find(|tried| tried.kind() == Some(model.kind()))?
                .validated
                .as_ref()
        };
        self.unseen
            .as_ref()
            .map(|scores| &scores.summary)
            .or_else(trial)
    }

    fn add_remarks(&mut self, model: &Model, problem: &Problem) {
        match self.stop {
            Stop::IterationLimit => self.warnings.push("The search did not converge: it ran out of iterations. Another seed may do better.".into()),
            Stop::Interrupted => self.warnings.push("The search was stopped early; this is the best model up to then.".into()),
            _ => {}
        }
        if !problem.records.is_empty() && super::methods::coupled::never_turns(&problem.records) {
            self.warnings.push("No record turns back, so the data shows no hysteresis, and this model says nothing about losses.".into());
        }
        if model.kind().is_vector
            && model.kind() != Kind::ENERGY_BASED
            && !problem
                .measured
                .records
                .iter()
                .any(|record| record.is_vector())
        {
            self.notes.push("No vector record was given, so its behaviour off the x axis is the model's own, and unchecked.".into());
        }
        let loops = problem.branches.len();
        if (1..3).contains(&loops)
            && loops == problem.records.len()
            && problem.measured.losses.is_empty()
        {
            self.warnings.push("With fewer than three loops, losses at other amplitudes rest on an assumed exponent.".into());
        }
        if let Some((low, high)) = self
            .valid_range
            .temperature
            .filter(|range| range.1 - range.0 > 5.0 && !model.kind().knows_conditions)
        {
            self.warnings.push(format!(
                "The data spans {low:.0} to {high:.0} °C, but this kind knows no temperature."
            ));
        }
        if problem.measured.records.len() > MAX_RECORDS {
            self.notes.push(format!(
                "An even selection of {MAX_RECORDS} records was fitted; all were scored."
            ));
        }
        match model.rate_terms().map(|rate| rate.knows_frequency()) {
            Some(true) => self.notes.push("Dynamic loss (eddy-current and excess) was identified, so the loop widens with frequency.".into()),
            Some(false) => self.notes.push(
                "An excess field explains the distorted records. They have no times, so the model holds at the frequency \
                 of the measurement, and rows are taken as equally spaced over a period."
                    .into(),
            ),
            None => {}
        }
    }
}

fn poor(scores: &Scorecard, which: &str) -> Vec<String> {
    let Summary {
        failures,
        mean_loss_error,
        mean_nrmse,
        ..
    } = scores.summary;
    let output = if scores.drive == Drive::B { "H" } else { "B" };
    let loss = mean_loss_error.filter(|&error| error > POOR_LOSS && scores.drive == Drive::B);
    let loss = loss.map(|error| {
        format!(
            "Poor fit: losses of the {which} data are off by {:.0} % on average.",
            100.0 * error
        )
    });
    let shape = mean_nrmse.filter(|&error| error > POOR_SHAPE);
    let shape = shape.map(|error| {
        format!(
            "Poor fit: {output} of the {which} data is off by {:.0} % of its range on average.",
            100.0 * error
        )
    });
    let failed = (failures > 0).then(|| format!("The model cannot follow {failures} of the {which} records; they are left out of the means."));
    [loss, shape, failed].into_iter().flatten().collect()
}
