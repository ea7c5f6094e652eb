//! Linear least squares, and Levenberg-Marquardt within the unit cube.

use faer::prelude::*;
use faer::{Mat, Side};

use super::{Candidate, Stop};
use crate::numeric::{dot, parallel_map};
use crate::work::Work;

const DIFFERENCE_STEP: f64 = 1e-6;
const LEAST_GAIN: f64 = 1e-4;

/// The `x` that minimises `Σ (row · x − target)²`. `None` if the rows do not determine it.
pub(crate) fn solve_least_squares(rows: &[(Vec<f64>, f64)]) -> Option<Vec<f64>> {
    let unknowns = rows.first()?.0.len();
    if rows.len() < unknowns {
        return None;
    }
    let matrix = Mat::from_fn(rows.len(), unknowns, |i, j| rows[i].0[j]);
    let solution = matrix
        .qr()
        .solve_lstsq(Mat::from_fn(rows.len(), 1, |i, _| rows[i].1));
    let solution: Vec<f64> = solution.col(0).iter().copied().collect();
    solution.iter().all(|x| x.is_finite()).then_some(solution)
}

/// Minimises a sum of squares. The residuals are `None` where the point is infeasible.
pub(crate) struct LevenbergMarquardt {
    pub best: Candidate,
    damping: f64,
    difference_step: f64,
    iterations_left: usize,
}

impl LevenbergMarquardt {
    pub fn new(start: Vec<f64>, iterations: usize) -> Self {
        let best = Candidate {
            point: start,
            cost: f64::INFINITY,
        };
        Self {
            best,
            damping: 1e-2,
            difference_step: DIFFERENCE_STEP,
            iterations_left: iterations,
        }
    }

    /// For residuals that are a fine staircase: their slopes are taken over this distance.
    pub fn with_difference_step(self, difference_step: f64) -> Self {
        Self {
            difference_step,
            ..self
        }
    }

    pub fn step(
        &mut self,
        residuals: impl Fn(&[f64]) -> Option<Vec<f64>> + Send + Sync,
    ) -> Option<Stop> {
        Work::Evaluation.count();
        let here = self.best.point.clone();
        let Some(base) = residuals(&here).filter(|base| dot(base, base).is_finite()) else {
            return Some(Stop::Failed);
        };
        let before = dot(&base, &base);
        self.best.cost = before;
        let columns = parallel_map(0..here.len(), |k| {
            let step = self.difference_step.copysign(0.5 - here[k]);
            let mut point = here.clone();
            point[k] += step;
            Work::Evaluation.count();
            let moved = residuals(&point)?;
            let slopes = moved.iter().zip(&base).map(|(a, b)| (a - b) / step);
            Some(slopes.collect::<Vec<f64>>())
        });
        let is_blind = columns.iter().any(Option::is_none);
        let flat = || vec![0.0; base.len()];
        let columns: Vec<_> = columns
            .into_iter()
            .map(|column| column.unwrap_or_else(flat))
            .collect();
        let gradient: Vec<f64> = columns.iter().map(|column| dot(column, &base)).collect();
        // A variable that presses against its bound stays out of the step.
        let pressing = |k: usize| {
            (here[k] <= 0.0 && gradient[k] > 0.0) || (here[k] >= 1.0 && gradient[k] < 0.0)
        };
        let free: Vec<usize> = (0..here.len()).filter(|&k| !pressing(k)).collect();
        let gram = Mat::from_fn(free.len(), free.len(), |i, j| {
            dot(&columns[free[i]], &columns[free[j]])
        });
        let scale = (0..free.len()).map(|k| gram[(k, k)]).sum::<f64>() / free.len().max(1) as f64;
        let mut has_failed = scale.is_nan() || (scale == 0.0 && is_blind);
        while self.damping < 1e6 && scale > 0.0 {
            has_failed = true;
            let mut damped = gram.clone();
            (0..free.len()).for_each(|k| damped[(k, k)] += self.damping * scale);
            Work::Factorisation.count();
            if let Ok(factor) = damped.llt(Side::Lower) {
                let step = factor.solve(Mat::from_fn(free.len(), 1, |i, _| -gradient[free[i]]));
                let mut point = here.clone();
                for (i, &k) in free.iter().enumerate() {
                    point[k] = (point[k] + step[(i, 0)]).clamp(0.0, 1.0);
                }
                let trial = Candidate::new(point, |p| {
                    residuals(p).map_or(f64::INFINITY, |r| dot(&r, &r))
                });
                has_failed = !trial.cost.is_finite();
                if trial.cost < before {
                    self.best = trial;
                    self.damping = (self.damping / 4.0).max(1e-12);
                    break;
                }
            }
            self.damping *= 5.0;
        }
        if has_failed {
            return Some(Stop::Failed);
        }
        self.iterations_left = self.iterations_left.saturating_sub(1);
        if self.best.cost >= before * (1.0 - LEAST_GAIN) {
            return Some(Stop::Converged);
        }
        (self.iterations_left == 0).then_some(Stop::IterationLimit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_rosenbrock_with_one_variable_held_by_its_bound() {
        let residuals = |p: &[f64]| {
            Some(vec![
                10.0 * (p[1] - p[0] * p[0]),
                0.8 - p[0],
                1e-3 * (p[2] - 2.0),
            ])
        };
        let mut search = LevenbergMarquardt::new(vec![0.1, 0.9, 0.5], 200);
        while search.step(residuals).is_none() {}
        let found = &search.best.point;
        assert!(
            found
                .iter()
                .zip([0.8, 0.64, 1.0])
                .all(|(x, exact)| (x - exact).abs() < 1e-4),
            "{found:?}"
        );
    }

    #[test]
    fn a_search_that_cannot_evaluate_its_steps_has_not_converged() {
        let stop = |edge: f64, beyond: Option<f64>| {
            let residuals = |p: &[f64]| Some(vec![if p[0] <= edge { p[0] - 0.9 } else { beyond? }]);
            let mut search = LevenbergMarquardt::new(vec![0.2], 200);
            std::iter::repeat_with(|| search.step(residuals))
                .flatten()
                .next()
                .unwrap()
        };
        for beyond in [None, Some(f64::NAN), Some(f64::INFINITY)] {
            assert_eq!(stop(0.1, beyond), Stop::Failed, "at the start");
            assert_eq!(stop(0.2, beyond), Stop::Failed, "beside it");
            assert_eq!(stop(1.0, beyond), Stop::Converged);
        }
    }

    #[test]
    fn fits_a_line_and_refuses_too_few_rows() {
        let rows = [
            (vec![1.0, 0.0], 1.0),
            (vec![1.0, 1.0], 2.0),
            (vec![1.0, 2.0], 6.0),
        ];
        let line = solve_least_squares(&rows).unwrap();
        assert!((line[0] - 0.5).abs() < 1e-12 && (line[1] - 2.5).abs() < 1e-12);
        assert_eq!(solve_least_squares(&rows[..1]), None);
    }
}
