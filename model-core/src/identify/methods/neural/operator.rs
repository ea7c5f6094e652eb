//! Training a network on the outputs of relays, or of a Preisach model, along any records.

use std::sync::Arc;

use super::{NetworkForm, PARTS, Plan, Rows, TrainingProblem, trainer};
use crate::analysis::Scorecard;
use crate::error::{Error, Result};
use crate::identify::methods::Started;
use crate::identify::methods::preisach;
use crate::identify::preparation::problem::Problem;
use crate::model::neural::Network;
use crate::model::neural::operator::{OperatorNet, Parameters, Stage};
use crate::numeric::{
    asinh_space, cumulative, dot, interpolate, linspace, locate, mean, spread_out,
};
use crate::{Dataset, Drive, Model};

/// Levels on each side of zero, for a linear neuron and in front of hidden layers.
const LINEAR_LEVELS: usize = 20;
const LAYERED_LEVELS: usize = 8;
const MAX_SAMPLES: usize = 4000;
const FINE_STEPS: usize = 40;
const CLOSED_THRESHOLD: f64 = 0.08;

struct Operators {
    stage: Stage,
    scales: (f64, f64),
    /// Inputs with their targets.
    samples: Vec<(Vec<f64>, f64)>,
    uses_lms: bool,
}

impl TrainingProblem for Operators {
    fn input_count(&self, _: &[usize]) -> usize {
        self.samples[0].0.len()
    }

    /// A linear neuron starts from nothing, so that relays which no record switches stay silent.
    fn prepare(&self, network: &mut Network) {
        if network.sizes.len() == 1 {
            network.weights.fill(0.0);
        }
    }

    fn model(&self, network: Network) -> Result<Model> {
        Model::build::<OperatorNet>(Parameters {
            stage: self.stage.clone(),
            h_max: self.scales.0,
            j_max: self.scales.1,
            network,
        })
    }

    fn squares(&self, network: &Network, _: usize, part: usize, mut rows: Rows) -> f64 {
        let (count, mut gradient) = (self.samples.len() as f64, vec![0.0; network.weights.len()]);
        let square = |(inputs, target): &(Vec<f64>, f64)| {
            let Some(rows) = &mut rows else {
                return (target - network.output(inputs)).powi(2);
            };
            gradient.fill(0.0);
            let miss = target - network.add_gradient(inputs, &mut gradient, |_| 1.0);
            rows.add_row(&gradient, miss, count.sqrt().recip());
            miss * miss
        };
        self.samples
            .iter()
            .skip(part)
            .step_by(PARTS)
            .map(square)
            .sum::<f64>()
            / count
    }

    /// Widrow and Hoff's rule, normalised, with a falling rate.
    fn own_epoch(&self, network: &mut Network, epoch: usize) -> bool {
        let rate = 1.0 / (1.0 + epoch as f64 / 20.0);
        // A prime stride keeps neighbouring samples, which are nearly alike, apart.
        for (inputs, target) in (0..self.samples.len())
            .filter(|_| self.uses_lms)
            .map(|k| &self.samples[k * 104_729 % self.samples.len()])
        {
            let change = rate * (target - network.output(inputs)) / (dot(inputs, inputs) + 1.0);
            network
                .weights
                .iter_mut()
                .zip(inputs.iter().chain(&[1.0]))
                .for_each(|(weight, input)| *weight += change * input);
        }
        self.uses_lms
    }
}

/// From zero to the peak field, closest where B changes most.
fn level_edges(problem: &Problem, levels: usize) -> Vec<f64> {
    let fine = asinh_space(0.6 * problem.coercivity(), problem.h_max(), FINE_STEPS);
    let mut changes = vec![0.0; FINE_STEPS];
    for observation in &problem.observations {
        for (h, b) in observation.h.windows(2).zip(observation.b.windows(2)) {
            changes[locate(&fine, (h[0] + h[1]).abs() / 2.0).0] += (b[1] - b[0]).abs();
        }
    }
    // The even fraction keeps some levels where B hardly moves.
    let even = mean(&changes).max(f64::MIN_POSITIVE);
    let travel = cumulative(changes.iter().map(|change| change + even));
    linspace(0.0, travel[FINE_STEPS], levels)
        .map(|at| interpolate(&travel, &fine, at))
        .collect()
}

fn relays(problem: &Problem, levels: usize) -> Stage {
    let edges = level_edges(problem, levels);
    let half = edges.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0);
    Stage::Relays(half.clone().rev().map(|level| -level).chain(half).collect())
}

fn preisach_stage(problem: &Arc<Problem>) -> Result<Stage> {
    let mut fit = preisach::start(problem.clone())?;
    while fit.step()?.stop.is_none() {}
    let model = fit.best().map(Stage::Model);
    model.ok_or_else(|| Error::unsuitable("the Preisach fit gave no valid model"))
}

impl Operators {
    fn new(problem: &Problem, stage: Stage, uses_lms: bool) -> Result<Self> {
        let scales = (problem.h_max(), problem.j_max());
        let mut samples = Vec::new();
        for observation in problem.observations_with_family() {
            // The mirror image teaches the other branch.
            for sign in [1.0, -1.0] {
                let mut memory = stage.demagnetised()?;
                for h in observation.lead_in(Drive::H) {
                    stage.feed(&mut memory, sign * h, scales);
                }
                for (h, b) in observation.h.iter().zip(&observation.b) {
                    let base = stage.feed(&mut memory, sign * h, scales);
                    samples.push((memory.inputs.clone(), (sign * b - base) / scales.1));
                }
            }
        }
        let samples = spread_out(&samples, MAX_SAMPLES).cloned().collect();
        Ok(Self {
            stage,
            scales,
            samples,
            uses_lms,
        })
    }
}

/// Some records hold more than any static model can follow.
fn default_threshold(problem: &Problem, checks: &Dataset) -> f64 {
    let error = |free: Model| Scorecard::of(&free, checks, Drive::H).summary.mean_nrmse;
    let floor = problem.free_fit().ok().and_then(error);
    CLOSED_THRESHOLD.max(1.5 * floor.unwrap_or(0.0))
}

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    let settings = &problem.settings.network;
    let uses_lms = settings.form == Some(NetworkForm::Lms);
    let is_linear = settings.layers.iter().all(Vec::is_empty);
    if uses_lms && !is_linear {
        return Err(Error::unsuitable(
            "least mean squares trains a linear neuron, which has no layers",
        ));
    }
    let checks = Dataset {
        records: spread_out(&problem.records, 12).cloned().collect(),
        ..Dataset::default()
    };
    let mut plan = Plan {
        layers: &[],
        restarts: 2,
        epochs: 25,
        stages: &[("training", 1.0)],
        decay: 1e-5,
        closed_threshold: settings
            .closed_gate
            .unwrap_or_else(|| default_threshold(&problem, &checks)),
        area_threshold: None,
        checks,
        drive: Drive::H,
        teacher: problem.given_teacher.clone(),
    };
    let stage = if settings.form == Some(NetworkForm::Corrective) {
        plan.layers = &[8];
        plan.decay = 1e-7;
        preisach_stage(&problem)?
    } else if is_linear {
        plan.restarts = 1;
        plan.epochs = if uses_lms { 200 } else { 3 };
        plan.decay = 3e-3;
        relays(&problem, LINEAR_LEVELS)
    } else {
        relays(&problem, LAYERED_LEVELS)
    };
    trainer(Operators::new(&problem, stage, uses_lms)?, plan, &problem)
}
