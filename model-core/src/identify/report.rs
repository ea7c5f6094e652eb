//! What an identification says about its own result.

use serde::{Deserialize, Serialize};

use super::methods::vector_stop;
use super::preparation::problem::{MAX_RECORDS, Problem, has_only_branches};
use super::verdict::stays_physical;
use super::{Stop, ValidRange};
use crate::analysis::{Scorecard, Summary};
use crate::numeric::spread_out;
use crate::trust::{Evidence, TrackRecord};
use crate::warning::rounded;
use crate::{Dataset, Drive, Kind, Misfit, Model, RateTerms, Warning};

/// A report keeps at most this many single scores of a set, so that its file can be read back.
const MAX_SCORES: usize = 2000;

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
        // The register of methods would bring all of their code into the first page.
        Kind::named(&self.model).ok()
    }
}

/// What a method has to add to the report.
#[derive(Default)]
pub(crate) struct Findings {
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
    pub rivals: Vec<Model>,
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
    /// [`Self::reasons`] as text.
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
    /// Whether the data was generated from another model, so that the scores validate nothing.
    /// Files of earlier versions do not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub against_teacher: Option<bool>,
    /// Other kinds that fit as well. Where they disagree with the model, intervals widen.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rivals: Vec<Model>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    reasons: Vec<Warning>,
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
            valid_range: ValidRange::of(&problem.measured),
            warnings: Vec::new(),
            notes: findings.notes,
            ranking: findings.ranking,
            sensitivity: findings.sensitivity,
            teacher: findings.teacher,
            against_teacher: Some(problem.given_teacher.is_some()),
            rivals: findings.rivals,
            reasons: findings.warnings,
        };
        report.add_verdict(model, problem);
        report.add_remarks(model, problem);
        report.warnings = report.reasons.iter().map(ToString::to_string).collect();
        for card in [&mut report.fitted].into_iter().chain(&mut report.unseen) {
            if card.loops.len() > MAX_SCORES {
                card.loops = spread_out(&card.loops, MAX_SCORES).cloned().collect();
                report.notes.push(format!(
                    "All of {} records were scored, and an even selection of the scores is kept.",
                    card.summary.records
                ));
            }
        }
        report
    }

    /// Reasons to distrust the model.
    pub fn reasons(&self) -> Vec<Warning> {
        let typed = |text: &String| {
            let known = self
                .reasons
                .iter()
                .find(|reason| reason.to_string() == *text);
            known
                .cloned()
                .unwrap_or_else(|| Warning::Other(text.clone()))
        };
        self.warnings.iter().map(typed).collect()
    }

    /// The fitted scores, and the held-out ones.
    fn cards(&self) -> impl Iterator<Item = (&Scorecard, bool)> {
        [(&self.fitted, false)]
            .into_iter()
            .chain(self.unseen.iter().map(|card| (card, true)))
    }

    fn misfits(&self) -> impl Iterator<Item = Misfit> {
        self.cards()
            .flat_map(|(card, is_held_out)| card.misfits(is_held_out))
    }

    /// The greatest of the mean errors in loss, shape, Hc and Br, on fitted or held-out data.
    pub fn worst_misfit(&self) -> Option<Misfit> {
        self.misfits().max_by(|a, b| a.error.total_cmp(&b.error))
    }

    fn trial(&self, model: &Model) -> Option<&Summary> {
        let tried = self
            .ranking
            .iter()
            .find(|tried| tried.kind() == Some(model.kind()))?;
        tried.validated.as_ref()
    }

    /// What this report and a range say of the model that it is about.
    pub fn evidence<'a>(&'a self, model: &'a Model, range: &'a ValidRange) -> Evidence<'a> {
        let mut evidence = Evidence::unchecked(model, range);
        let fitted = self.fitted.summary.mean_loss_error;
        evidence.record = fitted
            .filter(|_| self.against_teacher != Some(true))
            .map(|fitted| TrackRecord {
                drive: self.fitted.drive,
                fitted,
                trial: self.trial(model).and_then(|trial| trial.mean_loss_error),
                held_out: self
                    .unseen
                    .as_ref()
                    .and_then(|card| card.summary.mean_loss_error),
                rivals: &self.rivals,
            });
        evidence
    }

    /// The errors on data that the model never saw: held-out records, or else `auto`'s trial.
    pub fn validated(&self, model: &Model) -> Option<&Summary> {
        let held_out = self.unseen.as_ref().map(|scores| &scores.summary);
        held_out.or_else(|| self.trial(model))
    }

    fn add_verdict(&mut self, model: &Model, problem: &Problem) {
        let mut reasons: Vec<Warning> = self
            .misfits()
            .filter(Misfit::is_poor)
            .map(Warning::PoorFit)
            .collect();
        for (card, are_held_out) in self.cards() {
            let count = card.summary.failures;
            reasons.extend((count > 0).then_some(Warning::RecordsFailed {
                count,
                are_held_out,
            }));
        }
        if let Some(h_max) = self.valid_range.h_max
            && !stays_physical(model, h_max, problem.measured.own_units.is_none())
        {
            reasons.push(Warning::Unphysical);
        }
        self.reasons.extend(reasons);
    }

    fn add_sheet_remarks(&mut self, rate: &RateTerms, thickness: f64, problem: &Problem) {
        let assumed = problem.settings.sheet_resistivity();
        let found = thickness * thickness / (12.0 * rate.eddy[0]);
        let [thickness, assumed, found] =
            [1e3 * thickness, 1e6 * assumed, 1e6 * found].map(|value| rounded(value, 3));
        let origin = problem
            .settings
            .resistivity
            .map_or(", as is usual for its density", |_| "");
        let mut note = format!(
            "Eddy currents and skin effect are those of a sheet of {thickness} mm and {assumed} µΩ m{origin}."
        );
        if found != assumed {
            note += &format!(" The losses moved that to {found} µΩ m.");
        }
        self.notes.push(note);
        if problem.records.iter().any(|record| record.time.is_none()) && !problem.is_estimate() {
            self.notes
                .push("Records without times or a frequency were taken as quasi-static.".into());
        }
        self.reasons.extend(
            rate.has_estimated_excess
                .then_some(Warning::ExcessEstimated),
        );
    }

    fn add_direction_remarks(&mut self, model: &Model, data: &Dataset) {
        if model.is_anisotropic() {
            let mut note = "The model is anisotropic. Between 0° and 90° it mixes the loops of those two directions.".to_string();
            let oblique = vector_stop::oblique(data).len();
            if oblique > 0 {
                note += &format!(" The {oblique} records at other angles were only scored.");
            }
            self.notes.push(note);
        } else if vector_stop::has_directions(data) {
            self.reasons.push(Warning::Other(
                "The loops were measured at several angles, but this model has one direction. With loops at 0° and 90°, vector-stop tells them apart.".into(),
            ));
        }
    }

    fn add_remarks(&mut self, model: &Model, problem: &Problem) {
        match self.stop {
            Stop::IterationLimit => self.reasons.push(Warning::NotConverged),
            Stop::Failed => self.reasons.push(Warning::SearchFailed),
            Stop::Interrupted => self.reasons.push(Warning::Interrupted),
            _ => {}
        }
        if problem.is_estimate() {
            self.reasons.push(Warning::LoopsEstimated);
            self.notes.push(
                "The losses come from the table. The shape of the loops is an estimate.".into(),
            );
        } else if !problem.records.is_empty()
            && super::methods::coupled::never_turns(&problem.records)
        {
            self.reasons.push(Warning::NoHysteresis);
        }
        self.add_direction_remarks(model, &problem.measured);
        if model.kind().is_vector
            && ![Kind::ENERGY_BASED, Kind::VECTOR_STOP].contains(&model.kind())
            && !problem
                .measured
                .records
                .iter()
                .any(|record| record.is_vector())
        {
            self.notes.push("No vector record was given, so its behaviour off the x axis is the model's own, and unchecked.".into());
        }
        let loops = problem.branches.len();
        if has_only_branches(&problem.measured) {
            self.reasons.push(Warning::BranchOnly);
        } else if (1..3).contains(&loops)
            && loops == problem.records.len()
            && problem.measured.losses.is_empty()
        {
            self.reasons.push(Warning::FewLoops);
        }
        if let Some((low, high)) = self
            .valid_range
            .temperature
            .filter(|range| range.1 - range.0 > 5.0 && !model.kind().knows_conditions)
        {
            self.reasons.push(Warning::TemperatureIgnored(low, high));
        }
        let amplitudes = self.valid_range.b_amplitude;
        if model.kind() == Kind::LOSS_MAP_GP
            && amplitudes.is_some_and(|(low, high)| high <= 1.05 * low)
        {
            self.notes.push("All losses are at one amplitude. At others, the loss is assumed to go with about its square.".into());
        }
        if problem.measured.records.len() > MAX_RECORDS {
            self.notes.push(format!(
                "An even selection of {MAX_RECORDS} records was fitted; all were scored."
            ));
        }
        if let Some((rate, thickness)) = model.rate_terms().zip(problem.settings.thickness) {
            return self.add_sheet_remarks(rate, thickness, problem);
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
