//! Optimisers that know no magnetics. The iterative ones search the unit cube, take one step at a
//! time, and give the same result on any number of threads.

mod cluster;
mod genetic;
mod gmres;
mod least_squares;
mod marquardt;
mod nnls;
mod pattern;
mod swarm;

pub(crate) use cluster::cluster;
pub(crate) use genetic::Genetic;
pub(crate) use gmres::gmres;
pub(crate) use least_squares::{LevenbergMarquardt, solve_least_squares};
pub(crate) use marquardt::Marquardt;
pub(crate) use nnls::{Nnls, NormalEquations};
pub(crate) use pattern::PatternSearch;
use serde::{Deserialize, Serialize};
pub(crate) use swarm::Swarm;

use crate::work::Work;

/// Why an identification stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// A direct method reached its answer.
    Solved,
    /// The steps no longer lowered the cost.
    Converged,
    /// The cost was still falling when the iterations ran out.
    IterationLimit,
    /// The caller finished early and took the best so far.
    Interrupted,
    /// The model could not be evaluated near the best point, which need not be a minimum.
    Failed,
}

/// A point of the unit cube with its cost.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Candidate {
    pub point: Vec<f64>,
    pub cost: f64,
}

impl Candidate {
    /// A cost that is not a number counts as infinite.
    pub fn new(point: Vec<f64>, cost: impl Fn(&[f64]) -> f64) -> Self {
        Work::Evaluation.count();
        let cost = cost(&point);
        Self {
            cost: if cost.is_nan() { f64::INFINITY } else { cost },
            point,
        }
    }
}

/// Maps the unit interval to a range, evenly in the logarithm.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LogRange(pub f64, pub f64);

impl LogRange {
    pub fn at(self, fraction: f64) -> f64 {
        self.0 * (self.1 / self.0).powf(fraction)
    }

    pub fn fraction_of(self, value: f64) -> f64 {
        ((value / self.0).ln() / (self.1 / self.0).ln()).clamp(0.0, 1.0)
    }
}
