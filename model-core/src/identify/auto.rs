//! Tries every kind that suits the data, and keeps the one that validates best.
//!
//! Each kind is fitted twice: without some of the given records, and with all. Its rank is by the
//! mean of its error on the records held out and its error on the fitted ones, since one held-out
//! loop alone would reward luck. An error is the mean loss error plus the mean NRMSE, plus
//! any large miss of a narrow loop's figures.

use std::sync::Arc;

use super::methods::coupled::Levels;
use super::methods::preisach_free::{Outlines, TOLERATED_MISS};
use super::methods::{Fit, Method, Started, gp_map, separation, stop, vector_stop};
use super::preparation::problem::Problem;
use super::report::{Candidate, Findings};
use super::{Progress, Stop};
use crate::analysis::{Scorecard, Summary};
use crate::error::{Error, Result};
use crate::numeric::{sort_key, span};
use crate::{Dataset, Drive, Kind, Model, Record};

/// In order of preference.
const FOR_RECORDS: &[&Kind] = &[
    Kind::STOP,
    Kind::PREISACH_FREE,
    Kind::EVERETT,
    Kind::ENERGY_BASED,
];
const FOR_VECTORS: &[&Kind] = &[
    Kind::VECTOR_PREISACH,
    Kind::HOPFIELD,
    Kind::HOPFIELD_CLUSTER,
];
const FOR_LEVELS: &[&Kind] = &[Kind::INTERPOLATED, Kind::TWO_INPUT];
const FOR_TABLES: &[&Kind] = &[
    Kind::LOSS_MAP,
    Kind::LOSS_MAP_GP,
    Kind::LOSS_SEPARATION,
    Kind::IGSE,
    Kind::STEINMETZ,
];
/// A later kind has to cut the error to this fraction, and by at least half a point.
const LEAST_GAIN: f64 = 0.85;
const NEGLIGIBLE: f64 = 0.005;
/// Symmetric loops cannot show that a kind is wrong on minor loops, as the others are by tens of
/// percent. So on such loops alone, `stop` is kept unless its error is greater by this much.
const MINOR_LOOP_CREDIT: f64 = 0.02;
/// With fewer frequencies, validation cannot tell how a model behaves between them, so the
/// physical formula is kept if it explains the table this well.
const ENOUGH_FREQUENCIES: usize = 5;
const SEPARATION_TOLERANCE: f64 = 0.04;
/// A kind whose error is within this multiple of the winner's, and a point, fits as well.
const AS_WELL: f64 = 1.5;
const MAX_RIVALS: usize = 2;

struct Tried {
    candidate: Candidate,
    model: Option<Model>,
    stop: Stop,
}

struct Auto {
    problem: Arc<Problem>,
    /// The problem without the held-out records, and those records.
    validation: Option<(Arc<Problem>, Dataset)>,
    methods: Vec<&'static Method>,
    tried: Vec<Tried>,
    running: Option<Box<dyn Fit>>,
    /// The present method's score on the held-out records, once it has one.
    validated: Option<Summary>,
}

/// Every third loop by size, or every fifth row, never the smallest or the largest.
pub(super) fn held_out(data: &Dataset) -> Vec<u32> {
    let mut sizes: Vec<(f64, u32)> = data
        .records
        .iter()
        .map(|record| (span(&record.b), record.number))
        .collect();
    let mut stride = 3;
    if sizes.is_empty() {
        sizes = data
            .losses
            .iter()
            .map(|point| (point.power, point.number))
            .collect();
        stride = 5;
    }
    sizes.sort_by_cached_key(|size| sort_key(size.0));
    sizes.pop();
    sizes
        .iter()
        .skip(1)
        .step_by(stride)
        .map(|size| size.1)
        .collect()
}

/// Whether a trial of the kind is worth its time.
fn can_win(kind: &Kind, problem: &Problem) -> bool {
    if kind == Kind::STOP {
        // Its domain walls move with B, and a magnet's B is mostly µ0 H.
        let is_soft = Outlines::of(problem).is_none_or(|outlines| !outlines.are_of_magnetometer());
        return is_soft && stop::largest_loop(problem).is_some();
    }
    if kind == Kind::LOSS_MAP_GP {
        return gp_map::suits(&problem.measured.losses);
    }
    // Without reversal curves, its table is only a copy of the free-form fit.
    let is_reversal = |record: &Record| record.saturating_field.is_some();
    kind != Kind::EVERETT || problem.records.iter().any(is_reversal)
}

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    let levels = Levels::of(&problem.measured)
        .ok()
        .filter(|_| problem.measured.own_units.is_none());
    let kinds = match &levels {
        _ if problem
            .measured
            .records
            .iter()
            .any(|record| record.is_vector()) =>
        {
            FOR_VECTORS
        }
        _ if problem.is_estimate() => &[Kind::STOP],
        _ if problem.records.is_empty() => FOR_TABLES,
        Some(_) => FOR_LEVELS,
        None if vector_stop::suits(&problem) => &[Kind::VECTOR_STOP],
        None => FOR_RECORDS,
    };
    let (methods, unsuited): (Vec<_>, Vec<_>) = kinds
        .iter()
        .filter(|kind| can_win(kind, &problem))
        .filter_map(|kind| Method::of(kind))
        .partition(|method| method.check(&problem.measured).is_ok());
    if methods.is_empty() {
        unsuited[0].check(&problem.measured)?;
    }
    let every_other = |levels: Levels| {
        levels.groups[1..levels.groups.len() - 1]
            .iter()
            .step_by(2)
            .flat_map(|group| group.1.clone())
            .collect()
    };
    let held: Vec<u32> = levels.map_or_else(|| held_out(&problem.measured), every_other);
    let trial = problem.anew(|number| !held.contains(&number)).ok();
    let validation = trial.filter(|_| !held.is_empty()).map(|rest| {
        (
            Arc::new(rest),
            problem.measured.keeping(|number| held.contains(&number)),
        )
    });
    Ok(Box::new(Auto {
        problem,
        validation,
        methods,
        tried: Vec::new(),
        running: None,
        validated: None,
    }))
}

impl Auto {
    fn error(&self, summary: &Summary) -> f64 {
        // Under H, records are paths whose areas are small and noisy.
        let loss = summary
            .mean_loss_error
            .filter(|_| self.problem.drive == Drive::B);
        let failed = summary.failures as f64 / summary.records.max(1) as f64;
        loss.unwrap_or(0.0) + summary.mean_nrmse.unwrap_or(0.0) + failed
    }

    fn has_credit(&self, tried: &Tried) -> bool {
        let only_symmetric = self.problem.branches.len() == self.problem.records.len();
        only_symmetric && tried.candidate.kind() == Some(Kind::STOP)
    }

    /// Whether it fits so well that it is kept whatever the trials say. On symmetric loops, those
    /// mostly judge how the areas are interpolated, which says little about a kind.
    fn is_out_of_reach(&self, tried: &Tried) -> bool {
        let fits = |fitted: &Summary| self.error(fitted) < 2.0 * MINOR_LOOP_CREDIT;
        self.has_credit(tried)
            && tried.candidate.fitted.as_ref().is_some_and(fits)
            && tried
                .model
                .as_ref()
                .is_some_and(|model| self.miss(model) == 0.0)
    }

    /// The error in the largest loop's area, coercivity or remanence, where that is too great. Far into
    /// saturation, the NRMSE does not show it.
    fn miss(&self, model: &Model) -> f64 {
        let has_vectors = self
            .problem
            .measured
            .records
            .iter()
            .any(|record| record.is_vector());
        let is_plain = !has_vectors && !model.kind().knows_conditions && !model.is_anisotropic();
        let outlines = Outlines::of(&self.problem).filter(|_| is_plain);
        let miss = outlines.map_or(0.0, |outlines| outlines.miss(model));
        if miss > TOLERATED_MISS {
            miss.min(1.0)
        } else {
            0.0
        }
    }

    fn is_validating(&self) -> bool {
        self.validation.is_some() && self.validated.is_none()
    }

    /// One step of the present method. Its entry is returned once it is complete.
    fn advance(&mut self, method: &Method) -> Result<(Progress, Option<Tried>)> {
        let (problem, scored) = match &self.validation {
            Some((rest, held)) if self.validated.is_none() => (rest, held),
            _ => (&self.problem, &self.problem.measured),
        };
        let mut fit = self
            .running
            .take()
            .map_or_else(|| method.start(problem.clone()), Ok)?;
        let progress = fit.step()?;
        let Some(stop) = progress.stop else {
            self.running = Some(fit);
            return Ok((progress, None));
        };
        let model = fit
            .best()
            .ok_or_else(|| Error::unsuitable("the fit gave no valid model"))?;
        let summary = Scorecard::of(
            &problem.with_rate_terms(model.clone()),
            scored,
            problem.drive,
        )
        .summary;
        if self.is_validating() {
            self.validated = Some(summary);
            return Ok((progress, None));
        }
        let validated = self.validated.take().filter(|summary| summary.records > 0);
        let error =
            (self.error(&summary) + self.error(validated.as_ref().unwrap_or(&summary))) / 2.0;
        let candidate = Candidate {
            model: method.name.into(),
            error: Some(error + self.miss(&model)),
            fitted: Some(summary),
            validated,
            failure: None,
        };
        Ok((
            progress,
            Some(Tried {
                candidate,
                model: Some(model),
                stop,
            }),
        ))
    }

    fn winner(&self) -> Option<(&Tried, String)> {
        let scored = || {
            self.tried
                .iter()
                .filter_map(|tried| Some((tried, tried.candidate.error?)))
        };
        let frequencies = separation::frequencies(&self.problem.measured.losses).len();
        let physical = scored().find(|(tried, error)| {
            tried.candidate.kind() == Some(Kind::LOSS_SEPARATION) && *error < SEPARATION_TOLERANCE
        });
        if let Some((tried, _)) = physical.filter(|_| frequencies < ENOUGH_FREQUENCIES) {
            let reason = format!(
                "it explains the table, and {frequencies} frequencies are too few to validate a free map between them"
            );
            return Some((tried, reason));
        }
        let lowest = scored().map(|entry| entry.1).reduce(f64::min)?;
        let (tried, error) = scored().find(|(tried, error)| {
            LEAST_GAIN * error <= lowest
                || self.is_out_of_reach(tried)
                || error - lowest < NEGLIGIBLE.min(2.0 * lowest)
                || (self.has_credit(tried) && error - lowest < MINOR_LOOP_CREDIT)
        })?;
        let basis = match &self.validation {
            Some((_, held)) if held.numbers().count() == 1 => format!(
                "the fitted loops and on loop {}, held out in a trial fit",
                held.numbers().sum::<u32>()
            ),
            Some((_, held)) => format!(
                "the fitted data and on {} records held out in a trial fit",
                held.numbers().count()
            ),
            None => "the fitted data, of which there is too little to hold any out".into(),
        };
        let standing = if error == lowest {
            "the lowest"
        } else if tried.candidate.kind() == Some(Kind::STOP) {
            "not the lowest, but it fits well and is the best kind on minor loops"
        } else {
            "close to the lowest, and it is the more general kind"
        };
        Some((tried, format!("its error on {basis}, is {standing}")))
    }

    /// The next best models, of kinds that could disagree with the winner.
    fn rivals(&self) -> Vec<Model> {
        let Some((winner, _)) = self.winner() else {
            return Vec::new();
        };
        let limit = AS_WELL * winner.candidate.error.unwrap_or(0.0) + 0.01;
        // An Everett table is the free Preisach fit again, in a larger file.
        let family = |model: &Model| {
            if model.kind() == Kind::EVERETT {
                Kind::PREISACH_FREE
            } else {
                model.kind()
            }
        };
        let mut families: Vec<&Kind> = winner.model.iter().map(family).collect();
        let mut rivals = Vec::new();
        for tried in self
            .tried
            .iter()
            .filter(|tried| tried.candidate.error.is_some_and(|error| error <= limit))
        {
            if let Some(model) = tried
                .model
                .as_ref()
                .filter(|model| !families.contains(&family(model)))
            {
                families.push(family(model));
                rivals.push(self.problem.with_rate_terms(model.clone()));
            }
        }
        rivals.truncate(MAX_RIVALS);
        rivals
    }
}

impl Fit for Auto {
    fn step(&mut self) -> Result<Progress> {
        let method = self.methods[self.tried.len()];
        let (done, validating) = (self.tried.len() as f64, self.is_validating());
        let inner = match self.advance(method) {
            Ok((progress, tried)) => {
                if tried
                    .as_ref()
                    .is_some_and(|tried| self.is_out_of_reach(tried))
                {
                    self.methods
                        .retain(|method| method.kind != Some(Kind::PREISACH_FREE));
                }
                self.tried.extend(tried);
                progress.fraction
            }
            // Too little may be left for a trial fit, though the whole is enough.
            Err(_) if validating => {
                self.validated = Some(Summary::default());
                1.0
            }
            Err(error) => {
                self.validated = None;
                let failure = Some(error.to_string());
                let candidate = Candidate {
                    model: method.name.into(),
                    error: None,
                    fitted: None,
                    validated: None,
                    failure,
                };
                self.tried.push(Tried {
                    candidate,
                    model: None,
                    stop: Stop::Solved,
                });
                1.0
            }
        };
        let winner = self.winner().map(|winner| winner.0);
        let finished = self.tried.len() == self.methods.len();
        if finished && winner.is_none() {
            return Err(Error::unsuitable(
                self.tried[0].candidate.failure.clone().unwrap_or_default(),
            ));
        }
        let (verb, fraction) = if validating {
            ("Validating", inner / 2.0)
        } else {
            ("Fitting", (1.0 + inner) / 2.0)
        };
        let cost = winner
            .and_then(|tried| tried.candidate.error)
            .unwrap_or(f64::NAN);
        let mut progress = Progress::new(
            format!("{verb} {}", method.name),
            (done + fraction) / self.methods.len() as f64,
            cost,
        );
        progress.candidates = self
            .tried
            .iter()
            .map(|tried| tried.candidate.clone())
            .collect();
        Ok(progress.stopping(winner.filter(|_| finished).map(|tried| tried.stop)))
    }

    fn best(&self) -> Option<Model> {
        self.winner()?.0.model.clone()
    }

    fn findings(&self) -> Findings {
        let mut ranking: Vec<Candidate> = self
            .tried
            .iter()
            .map(|tried| tried.candidate.clone())
            .collect();
        ranking.sort_by_cached_key(|candidate| sort_key(candidate.error.unwrap_or(f64::INFINITY)));
        let choice = self
            .winner()
            .map(|(tried, reason)| format!("Chose {}: {reason}.", tried.candidate.model));
        Findings {
            notes: choice.into_iter().collect(),
            ranking,
            rivals: self.rivals(),
            ..Findings::default()
        }
    }
}
