//! The kernel's lengths and the noise, by the marginal likelihood of two blocks of rows.
//!
//! The process's own variance has a closed form and drops out. The search is Rprop (Riedmiller and
//! Braun 1993), which needs one gradient a step and no line search.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use super::Rest;
use crate::model::loss_only::gp_map::{INPUTS, Position, correlation, position, squared_distance};
use crate::numeric::{dot, parallel_map, span};

const BLOCK_ROWS: usize = 900;
const BLOCKS: usize = 2;
pub(super) const STEPS: usize = 22;
/// About three standard deviations of each input over sines, triangles and trapezoids in a usual
/// sweep. The prior of each length is log-normal around these, with a deviation of 1.
const USUAL_LENGTHS: [f64; INPUTS] = [2.0, 2.5, 2.2, 1.8, 1.2, 0.9, 0.3, 0.3, 1.3, 1.0];
const USUAL_NOISE: f64 = 0.01;
/// No length gets shorter than this fraction of its usual one, so that the loss stays smooth.
const SHORTEST: f64 = 0.15;
const LEAST_NOISE: f64 = 1e-4;
/// An input that spans less than this fraction of its usual length teaches nothing...
const LEAST_SPAN: f64 = 0.05;
/// ...and gets a length of this many, so that what was learnt carries over to other values of it.
const UNKNOWN_LENGTH: f64 = 10.0;

/// The logarithms of the lengths, and then of the noise.
type Logs = [f64; INPUTS + 1];

#[derive(Clone, Copy)]
pub(super) struct Kernel {
    pub lengths: [f64; INPUTS],
    /// The variance of a measurement, over that of the process.
    pub noise: f64,
    /// That of the process.
    pub variance: f64,
}

pub(super) struct LengthSearch {
    usual: Logs,
    logs: Logs,
    strides: Logs,
    last_gradient: Logs,
    variance: f64,
    pub steps: usize,
}

struct Likelihood {
    /// Of the negative logarithm.
    gradient: Logs,
    variance: f64,
}

fn likelihood(block: &[Rest], kernel: &Kernel) -> Option<Likelihood> {
    let count = block.len();
    let positions: Vec<Position> = block
        .iter()
        .map(|row| position(&row.inputs, &kernel.lengths))
        .collect();
    let covariance = Mat::from_fn(count, count, |i, j| match i.cmp(&j) {
        std::cmp::Ordering::Less => 0.0,
        std::cmp::Ordering::Equal => 1.0 + kernel.noise,
        std::cmp::Ordering::Greater => correlation(squared_distance(&positions[i], &positions[j])),
    });
    let inverse = covariance.llt(Side::Lower).ok()?.inverse();
    let values: Vec<f64> = block.iter().map(|row| row.value).collect();
    let weights: Vec<f64> = (0..count)
        .map(|k| dot(inverse.col_as_slice(k), &values))
        .collect();
    let variance = (dot(&values, &weights) / count as f64).max(1e-12);
    let mut gradient = [0.0; INPUTS + 1];
    for j in 0..count {
        let misfit = |i: usize| inverse[(i, j)] - weights[i] * weights[j] / variance;
        gradient[INPUTS] += kernel.noise * misfit(j) / 2.0;
        for i in j + 1..count {
            let r = (5.0 * squared_distance(&positions[i], &positions[j])).sqrt();
            // The correlation's slope, from its value, which saves an exponential.
            let slope = covariance[(i, j)] * 5.0 * (1.0 + r) / (3.0 + 3.0 * r + r * r);
            let size = misfit(i) * slope;
            for (sum, (a, b)) in gradient
                .iter_mut()
                .zip(positions[i].iter().zip(&positions[j]))
            {
                *sum += size * (a - b) * (a - b);
            }
        }
    }
    Some(Likelihood { gradient, variance })
}

impl LengthSearch {
    pub fn new(rows: &[Rest]) -> Self {
        let mut usual = [USUAL_NOISE.ln(); INPUTS + 1];
        let mut strides = [0.3; INPUTS + 1];
        for (k, length) in USUAL_LENGTHS.into_iter().enumerate() {
            let column: Vec<f64> = rows.iter().map(|row| row.inputs[k]).collect();
            usual[k] = length.ln();
            if span(&column) < LEAST_SPAN * length {
                usual[k] += UNKNOWN_LENGTH.ln();
                strides[k] = 0.0;
            }
        }
        Self {
            usual,
            logs: usual,
            strides,
            last_gradient: [0.0; INPUTS + 1],
            variance: 0.0,
            steps: 0,
        }
    }

    pub fn kernel(&self) -> Kernel {
        Kernel {
            lengths: std::array::from_fn(|k| super::rounded(self.logs[k].exp(), 3)),
            noise: self.logs[INPUTS].exp(),
            variance: self.variance,
        }
    }

    /// The rows come in a random order.
    pub fn step(&mut self, rows: &[Rest]) {
        let kernel = self.kernel();
        let blocks = parallel_map(rows.chunks(BLOCK_ROWS).take(BLOCKS), |block| {
            likelihood(block, &kernel)
        });
        self.variance = blocks
            .iter()
            .flatten()
            .next()
            .map_or(0.0, |first| first.variance);
        for k in 0..=INPUTS {
            let of_data: f64 = blocks.iter().flatten().map(|block| block.gradient[k]).sum();
            let gradient = of_data + self.logs[k] - self.usual[k];
            if gradient * self.last_gradient[k] < 0.0 {
                self.strides[k] *= 0.5;
            } else {
                self.strides[k] = (1.2 * self.strides[k]).min(0.5);
            }
            let least = match k {
                INPUTS => LEAST_NOISE.ln(),
                _ => self.usual[k] + SHORTEST.ln(),
            };
            self.logs[k] = (self.logs[k] - self.strides[k].copysign(gradient)).max(least);
            self.last_gradient[k] = gradient;
        }
        self.steps += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_is_that_of_the_plain_likelihood() {
        let row = |k: usize| Rest {
            inputs: std::array::from_fn(|input| ((k * k + 3) as f64 * (input + 1) as f64).sin()),
            value: (k as f64).cos(),
        };
        let rows: Vec<Rest> = (0..12).map(row).collect();
        let kernel = |logs: &Logs| Kernel {
            lengths: std::array::from_fn(|k| logs[k].exp()),
            noise: logs[INPUTS].exp(),
            variance: 0.0,
        };
        let cost = |logs: &Logs| {
            let kernel = kernel(logs);
            let at = |k: usize| position(&rows[k].inputs, &kernel.lengths);
            let covariance = Mat::from_fn(12, 12, |i, j| {
                correlation(squared_distance(&at(i), &at(j))) + kernel.noise * f64::from(i == j)
            });
            let variance = likelihood(&rows, &kernel).unwrap().variance;
            (12.0 * variance.ln() + covariance.determinant().ln()) / 2.0
        };
        let logs = [0.7; INPUTS + 1];
        let gradient = likelihood(&rows, &kernel(&logs)).unwrap().gradient;
        for (k, slope) in gradient.into_iter().enumerate() {
            let mut moved = logs;
            moved[k] += 1e-6;
            assert!(((cost(&moved) - cost(&logs)) / 1e-6 - slope).abs() < 1e-5);
        }
    }
}
