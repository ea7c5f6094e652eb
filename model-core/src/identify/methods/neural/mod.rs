//! Training networks, by the procedure of Quondam Antonio 2022: for each layout and each restart,
//! train in open loop, then evaluate the closed loop and its area against thresholds, and keep
//! the best.

mod history;
mod measured;
mod operator;
mod recurrent;
mod settings;
mod susceptibility;
pub(crate) mod training_data;

use std::sync::Arc;

pub(crate) use operator::start as start_operator_net;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
pub(crate) use recurrent::start as start_recurrent;
pub use settings::{NetworkForm, NetworkSettings};
pub(crate) use susceptibility::{start_neural, start_permeability_net};

use super::{Fit, Started};
use crate::analysis::{Indicators, Scorecard, Summary, predict};
use crate::error::{Error, Result, check_count};
use crate::identify::preparation::problem::Problem;
use crate::identify::report::Findings;
use crate::identify::{Progress, Stop};
use crate::model::neural::Network;
use crate::numeric::parallel_map;
use crate::optimize::{Marquardt, NormalEquations};
use crate::{Dataset, Drive, Kind, Model, Trace};

/// The samples are cut into this many parts on any machine, so that sums round alike.
const PARTS: usize = 2;
/// Training stops after this many epochs without a lower validation error.
const PATIENCE: usize = 12;
/// The closed loop is simulated this often, for the curves.
const CHECK_EVERY: usize = 10;

/// The rows of a Jacobian, each with its residual. `None` asks for the residuals alone.
type Rows<'a> = Option<&'a mut NormalEquations>;

/// A kind of network with its training data.
trait TrainingProblem: Send + Sync + 'static {
    fn input_count(&self, hidden: &[usize]) -> usize;
    fn model(&self, network: Network) -> Result<Model>;

    /// The sum of squared residuals of one of [`PARTS`], scaled so that the total is a mean.
    fn squares(&self, network: &Network, stage: usize, part: usize, rows: Rows) -> f64;

    /// Adjusts the random first weights.
    fn prepare(&self, _network: &mut Network) {}

    /// An epoch of another algorithm than Levenberg-Marquardt.
    fn own_epoch(&self, _network: &mut Network, _epoch: usize) -> bool {
        false
    }

    /// The errors on the validation and on the test samples, where some are set aside.
    fn held_out(&self, _network: &Network) -> Option<(f64, f64)> {
        None
    }

    fn sensitivity(&self, _network: &Network) -> Vec<(String, f64)> {
        Vec::new()
    }
}

/// A kind's defaults for what the user leaves open.
struct Plan {
    layers: &'static [usize],
    restarts: usize,
    epochs: usize,
    /// Each with its name, and its fraction of the epochs.
    stages: &'static [(&'static str, f64)],
    decay: f64,
    closed_threshold: f64,
    area_threshold: Option<f64>,
    /// The records that the thresholds apply to.
    checks: Dataset,
    drive: Drive,
    teacher: Option<Model>,
}

/// A network with its closed-loop figures.
struct Evaluation {
    network: Network,
    model: Model,
    closed: f64,
    area: Option<f64>,
    /// Lower is better.
    rank: f64,
    passes: bool,
}

struct Restart {
    network: Network,
    optimiser: Marquardt,
    stage: usize,
    epoch: usize,
    validated: Option<Checkpoint>,
}

/// The weights with the lowest validation error so far.
struct Checkpoint {
    error: f64,
    epoch: usize,
    network: Network,
}

impl Restart {
    /// Keeps the best weights, and says whether it is too long since they were found.
    fn has_stalled(&mut self, error: f64) -> bool {
        if let Some(best) = self.validated.as_ref().filter(|best| error >= best.error) {
            return self.epoch >= best.epoch + PATIENCE;
        }
        self.validated = Some(Checkpoint {
            error,
            epoch: self.epoch,
            network: self.network.clone(),
        });
        false
    }
}

struct Trainer<T> {
    training: T,
    plan: Plan,
    settings: NetworkSettings,
    random: ChaCha8Rng,
    /// The layout of each restart still to come, last first.
    waiting: Vec<Vec<usize>>,
    restarts: usize,
    running: Option<Restart>,
    /// The running restart at its last check, and the best finished one.
    latest: Option<Evaluation>,
    best: Option<Evaluation>,
    notes: Vec<String>,
}

fn trainer(training: impl TrainingProblem, plan: Plan, problem: &Arc<Problem>) -> Started {
    let settings = problem.settings.network.clone();
    let layouts = if settings.layers.is_empty() {
        vec![plan.layers.to_vec()]
    } else {
        settings.layers.clone()
    };
    let weights = |layout: &Vec<usize>| {
        Network::random(
            training.input_count(layout),
            layout,
            &mut ChaCha8Rng::seed_from_u64(0),
        )
        .weights
        .len()
    };
    layouts.iter().try_for_each(|layout| {
        check_count(
            "the number of weights",
            weights(layout),
            1,
            settings::MAX_WEIGHTS,
        )
    })?;
    let restarts = settings.restarts.unwrap_or(plan.restarts);
    let waiting: Vec<Vec<usize>> = layouts
        .iter()
        .rev()
        .flat_map(|layout| vec![layout.clone(); restarts])
        .collect();
    let random = ChaCha8Rng::seed_from_u64(problem.settings.seed);
    Ok(Box::new(Trainer {
        training,
        plan,
        settings,
        random,
        restarts: waiting.len(),
        waiting,
        running: None,
        latest: None,
        best: None,
        notes: Vec::new(),
    }))
}

/// `None` if the network cannot follow a record. Early in training a loop may run clockwise and so
/// have no loss; it then misses all of the measured one.
fn closed_loop_errors(model: &Model, checks: &Dataset, drive: Drive) -> Option<Summary> {
    let mut scores = Scorecard::of(model, checks, drive).loops;
    for (score, record) in scores.iter_mut().zip(&checks.records) {
        if score.failure.is_some() {
            let measured = Trace::new(Drive::H, record.h.clone(), record.b.clone());
            let predicted = predict(model, record, drive).ok()?;
            score.indicators = Some(Indicators::of(&predicted, &measured, drive).ok()?);
            score.loss_error = Some(-1.0);
        }
    }
    Some(Summary::of(&scores))
}

fn percent(fraction: f64) -> String {
    format!("{:.2} %", 100.0 * fraction)
}

impl Evaluation {
    fn best_first(&self, other: &Self) -> std::cmp::Ordering {
        other
            .passes
            .cmp(&self.passes)
            .then(self.rank.total_cmp(&other.rank))
    }

    fn figures(&self) -> String {
        let area = self
            .area
            .map(|area| format!(", area off by {}", percent(area)));
        format!(
            "closed-loop NRMSE {}{}",
            percent(self.closed),
            area.unwrap_or_default()
        )
    }
}

impl<T: TrainingProblem> Trainer<T> {
    fn thresholds(&self) -> (f64, Option<f64>) {
        (
            self.settings
                .closed_gate
                .unwrap_or(self.plan.closed_threshold),
            self.settings.area_gate.or(self.plan.area_threshold),
        )
    }

    fn evaluate(&self, network: &Network) -> Option<Evaluation> {
        let model = self.training.model(network.clone()).ok()?;
        let summary = closed_loop_errors(&model, &self.plan.checks, self.plan.drive)?;
        let closed = summary.mean_nrmse?;
        let (closed_threshold, area_threshold) = self.thresholds();
        let area = summary.mean_loss_error.filter(|_| area_threshold.is_some());
        let rank = self
            .training
            .held_out(network)
            .map_or(closed + area.unwrap_or(0.0), |errors| errors.1);
        let passes = closed <= closed_threshold
            && area
                .zip(area_threshold)
                .is_none_or(|(area, threshold)| area <= threshold);
        Some(Evaluation {
            network: network.clone(),
            model,
            closed,
            area,
            rank,
            passes,
        })
    }

    /// One epoch. Gives the RMS training error, and whether the restart is over.
    fn train(&self, restart: &mut Restart, epochs: usize) -> (f64, bool) {
        let (stage, sizes) = (restart.stage, restart.network.sizes.clone());
        let with = |weights: &[f64]| Network {
            sizes: sizes.clone(),
            weights: weights.to_vec(),
        };
        let cost = |weights: &[f64]| {
            parallel_map(0..PARTS, |part| {
                self.training.squares(&with(weights), stage, part, None)
            })
            .iter()
            .sum::<f64>()
        };
        let mut is_stuck = false;
        if !self.training.own_epoch(&mut restart.network, restart.epoch) {
            let linearised = parallel_map(0..PARTS, |part| {
                let mut rows = NormalEquations::new(restart.network.weights.len());
                let squares = self
                    .training
                    .squares(&restart.network, stage, part, Some(&mut rows));
                (squares, rows.flushed())
            });
            is_stuck = !restart
                .optimiser
                .step(&mut restart.network.weights, linearised, cost);
        }
        restart.epoch += 1;
        let error = cost(&restart.network.weights).sqrt();
        if let Some((validation, _)) = self.training.held_out(&restart.network) {
            is_stuck |= restart.has_stalled(validation);
        }
        let stage_end = self.plan.stages[..=stage]
            .iter()
            .map(|stage| stage.1)
            .sum::<f64>()
            * epochs as f64;
        if is_stuck
            || restart.epoch as f64 >= stage_end
            || (stage == 0
                && self
                    .settings
                    .open_gate
                    .is_some_and(|threshold| error <= threshold))
        {
            (restart.stage, restart.optimiser) = (stage + 1, Marquardt::new(self.plan.decay));
        }
        (error, restart.stage == self.plan.stages.len())
    }

    fn conclude(&mut self, restart: Restart) {
        let early_stopped = restart.validated.is_some();
        let network = restart
            .validated
            .map_or(restart.network, |best| best.network);
        let (layout, evaluation) = (network.sizes[1..].to_vec(), self.evaluate(&network));
        let verdict = evaluation.as_ref().map_or("diverged".into(), |evaluation| {
            format!(
                "{}; {}",
                evaluation.figures(),
                if evaluation.passes {
                    "passed"
                } else {
                    "failed"
                }
            )
        });
        self.notes.push(format!(
            "Layers {layout:?}, {} weights, {} epochs: {verdict}.",
            network.weights.len(),
            restart.epoch
        ));
        // Where test samples choose the winner, every repeat runs; otherwise a pass ends the layout.
        if !early_stopped
            && evaluation
                .as_ref()
                .is_some_and(|evaluation| evaluation.passes)
        {
            self.waiting.retain(|other| *other != layout);
        }
        self.latest = None;
        self.best = self
            .best
            .take()
            .into_iter()
            .chain(evaluation)
            .min_by(Evaluation::best_first);
    }

    fn leader(&self) -> Option<&Evaluation> {
        self.best
            .iter()
            .chain(&self.latest)
            .min_by(|a, b| a.best_first(b))
    }

    fn failure(&self) -> Option<String> {
        let (closed, area) = self.thresholds();
        let thresholds = format!(
            "{}{}",
            percent(closed),
            area.map(|area| format!(" and {}", percent(area)))
                .unwrap_or_default()
        );
        match self.leader() {
            None => Some("the network diverged in every restart".into()),
            Some(best) => (!best.passes).then(|| {
                format!(
                    "the network missed its thresholds of {thresholds}; the best has {}",
                    best.figures()
                )
            }),
        }
    }
}

/// How a static network follows its teacher on waveforms of kinds that no training set holds.
fn against_teacher(model: &Model, teacher: &Model) -> Option<String> {
    let records = training_data::held_out_periods(&teacher.with_rate_terms(None), None)
        .ok()
        .filter(|_| !model.depends_on_rate())?;
    let summary = Scorecard::of(model, &Dataset::new(records).ok()?, Drive::H).summary;
    Some(format!(
        "On {} held-out symmetric, two-tone, reversal and biased waveforms, its loss is within {} of its teacher's, with a mean NRMSE of {}.",
        summary.records,
        percent(summary.worst_loss_error?),
        percent(summary.mean_nrmse?)
    ))
}

impl<T: TrainingProblem> Fit for Trainer<T> {
    fn step(&mut self) -> Result<Progress> {
        let mut restart = self.running.take().unwrap_or_else(|| {
            let layout = self.waiting.pop().unwrap_or_default();
            let mut network = Network::random(
                self.training.input_count(&layout),
                &layout,
                &mut self.random,
            );
            self.training.prepare(&mut network);
            Restart {
                network,
                optimiser: Marquardt::new(self.plan.decay),
                stage: 0,
                epoch: 0,
                validated: None,
            }
        });
        let epochs = self.settings.epochs.unwrap_or(self.plan.epochs);
        let stage = format!(
            "Restart {}: {}",
            self.notes.len() + 1,
            self.plan.stages[restart.stage].0
        );
        let (error, is_over) = self.train(&mut restart, epochs);
        let done =
            (self.restarts - self.waiting.len() - 1) as f64 + restart.epoch as f64 / epochs as f64;
        let mut progress = Progress::new(stage, done / self.restarts as f64, error);
        if is_over {
            self.conclude(restart);
        } else {
            if restart.epoch % CHECK_EVERY == 1 {
                self.latest = self.evaluate(&restart.network);
            }
            self.running = Some(restart);
        }
        progress.closed_loop = self
            .latest
            .as_ref()
            .or(self.best.as_ref())
            .map(|evaluation| evaluation.closed);
        if !(is_over && self.waiting.is_empty()) {
            return Ok(progress);
        }
        self.failure()
            .map_or(Ok(progress.stopping(Some(Stop::Solved))), |failure| {
                Err(Error::unsuitable(failure))
            })
    }

    fn best(&self) -> Option<Model> {
        Some(self.leader()?.model.clone())
    }

    fn findings(&self) -> Findings {
        Findings {
            notes: self
                .notes
                .iter()
                .cloned()
                .chain(
                    self.leader()
                        .zip(self.plan.teacher.as_ref())
                        .and_then(|(best, teacher)| against_teacher(&best.model, teacher)),
                )
                .collect(),
            warnings: self
                .failure()
                .map(|failure| crate::Warning::Other(format!("Failed: {failure}.")))
                .into_iter()
                .collect(),
            sensitivity: self
                .leader()
                .map(|best| self.training.sensitivity(&best.network))
                .unwrap_or_default(),
            // The report is saved with the model, and no file can hold a custom teacher.
            teacher: self
                .plan
                .teacher
                .clone()
                .filter(|teacher| teacher.kind() != Kind::CUSTOM),
            drive: Some(self.plan.drive),
            ..Findings::default()
        }
    }
}

#[cfg(test)]
fn assert_jacobian(training: &impl TrainingProblem, hidden: &[usize], stage: usize) {
    let network = Network::random(
        training.input_count(hidden),
        hidden,
        &mut ChaCha8Rng::seed_from_u64(1),
    );
    let mut rows = NormalEquations::new(network.weights.len());
    training.squares(&network, stage, 0, Some(&mut rows));
    let slopes = rows.flushed().moments().to_vec();
    let largest = crate::numeric::peak(&slopes);
    for k in (0..slopes.len()).step_by(3) {
        let moved = |change: f64| {
            let mut moved = network.clone();
            moved.weights[k] += change;
            training.squares(&moved, stage, 0, None)
        };
        // The moments are minus half the gradient of the squares.
        assert!(
            ((moved(1e-6) - moved(-1e-6)) / 4e-6 + slopes[k]).abs() < 1e-4 * largest,
            "weight {k}"
        );
    }
}
