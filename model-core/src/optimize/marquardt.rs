//! Levenberg-Marquardt with weight decay, for problems that supply their own Jacobian.

use faer::prelude::*;
use faer::{Mat, Side};

use super::NormalEquations;
use crate::numeric::dot;
use crate::work::Work;

const MAX_DAMPING: f64 = 1e6;

pub(crate) struct Marquardt {
    damping: f64,
    /// The cost includes this times the sum of the squared weights.
    decay: f64,
}

impl Marquardt {
    pub fn new(decay: f64) -> Self {
        Self {
            damping: 1e-3,
            decay,
        }
    }

    /// One step. `parts` are sums of squares with their Jacobians' normal equations, all at
    /// `weights`. Says whether the cost fell.
    pub fn step(
        &mut self,
        weights: &mut Vec<f64>,
        parts: Vec<(f64, NormalEquations)>,
        squares: impl Fn(&[f64]) -> f64,
    ) -> bool {
        let count = weights.len();
        let before =
            parts.iter().map(|part| part.0).sum::<f64>() + self.decay * dot(weights, weights);
        let pull = Mat::from_fn(count, 1, |k, _| {
            parts.iter().map(|part| part.1.moments()[k]).sum::<f64>() - self.decay * weights[k]
        });
        let gram = parts
            .iter()
            .fold(Mat::<f64>::zeros(count, count), |sum, part| {
                sum + part.1.gram()
            });
        while self.damping < MAX_DAMPING {
            let mut damped = gram.clone();
            (0..count).for_each(|k| damped[(k, k)] += self.damping + self.decay);
            Work::Factorisation.count();
            if let Ok(factor) = damped.llt(Side::Lower) {
                let trial: Vec<f64> = weights
                    .iter()
                    .zip(factor.solve(&pull).col(0).iter())
                    .map(|(weight, step)| weight + step)
                    .collect();
                Work::Evaluation.count();
                if squares(&trial) + self.decay * dot(&trial, &trial) < before {
                    (*weights, self.damping) = (trial, (self.damping / 3.0).max(1e-14));
                    return true;
                }
            }
            self.damping *= 4.0;
        }
        false
    }
}
