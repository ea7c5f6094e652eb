//! Non-negative least squares (Lawson and Hanson 1974) on the normal equations. The Cholesky
//! factor is updated as variables enter and leave, and kept for the next right-hand side.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatRef, Par};

use crate::numeric::dot;
use crate::work::Work;

/// Rows are folded into the normal equations in blocks of this many.
const BLOCK_ROWS: usize = 256;

/// `AᵀA` and `Aᵀb`, built row by row.
pub(crate) struct NormalEquations {
    gram: Mat<f64>,
    moments: Vec<f64>,
    pending: Vec<f64>,
}

impl NormalEquations {
    pub fn new(unknowns: usize) -> Self {
        Self {
            gram: Mat::zeros(unknowns, unknowns),
            moments: vec![0.0; unknowns],
            pending: Vec::new(),
        }
    }

    /// Adds the residual `weight · (row · x − target)`.
    pub fn add_row(&mut self, row: &[f64], target: f64, weight: f64) {
        for (moment, entry) in self.moments.iter_mut().zip(row) {
            *moment += weight * weight * entry * target;
        }
        self.pending.extend(row.iter().map(|entry| entry * weight));
        if self.pending.len() >= BLOCK_ROWS * row.len() {
            self.flush();
        }
    }

    /// The same for a row with few entries, given as `(index, value)`.
    pub fn add_sparse_row(&mut self, row: &[(usize, f64)], target: f64, weight: f64) {
        for &(i, a) in row {
            self.moments[i] += weight * weight * a * target;
            for &(j, b) in row {
                self.gram[(i, j)] += weight * weight * a * b;
            }
        }
    }

    /// With every row folded in, as [`Self::gram`] needs.
    pub fn flushed(mut self) -> Self {
        self.flush();
        // Only the lower triangle was summed.
        (0..self.moments.len())
            .for_each(|j| (0..j).for_each(|i| self.gram[(i, j)] = self.gram[(j, i)]));
        self
    }

    /// Adds `weight · x` as a residual for each unknown.
    pub fn add_ridge(&mut self, weight: f64) {
        (0..self.moments.len()).for_each(|k| self.gram[(k, k)] += weight * weight);
    }

    /// The minimiser without any bound; `None` if the rows do not determine it.
    pub fn solve(self) -> Option<Vec<f64>> {
        let Self { gram, moments, .. } = self.flushed();
        let solution = faer::prelude::Solve::solve(
            &gram.llt(faer::Side::Lower).ok()?,
            faer::ColRef::from_slice(&moments),
        );
        Some(solution.iter().copied().collect())
    }

    pub fn gram(&self) -> &Mat<f64> {
        &self.gram
    }

    pub fn moments(&self) -> &[f64] {
        &self.moments
    }

    fn flush(&mut self) {
        let unknowns = self.moments.len();
        let block =
            MatRef::from_row_major_slice(&self.pending, self.pending.len() / unknowns, unknowns);
        matmul(
            &mut self.gram,
            BlockStructure::TriangularLower,
            Accum::Add,
            block.transpose(),
            BlockStructure::Rectangular,
            block,
            BlockStructure::Rectangular,
            1.0,
            Par::Seq,
        );
        self.pending.clear();
    }
}

pub(crate) struct Nnls {
    gram: Mat<f64>,
    moments: Vec<f64>,
    /// The variables that are free to be positive, in the order of the factor's rows.
    free: Vec<usize>,
    /// The rows of the lower Cholesky factor of the free variables' Gram matrix.
    factor: Vec<Vec<f64>>,
    solution: Vec<f64>,
}

impl Nnls {
    pub fn new(equations: NormalEquations) -> Self {
        let NormalEquations { gram, moments, .. } = equations.flushed();
        Self {
            solution: vec![0.0; moments.len()],
            gram,
            moments,
            free: Vec::new(),
            factor: Vec::new(),
        }
    }

    /// Moves the target of a row that was added with this weight.
    pub fn shift_target(&mut self, row: &[f64], change: f64, weight: f64) {
        for (moment, entry) in self.moments.iter_mut().zip(row) {
            *moment += weight * weight * entry * change;
        }
    }

    /// The minimiser, starting from the last one.
    pub fn solve(&mut self) -> &[f64] {
        let unknowns = self.moments.len();
        let norms: Vec<f64> = (0..unknowns).map(|k| self.gram[(k, k)].sqrt()).collect();
        let pull = |k: usize, gradient: f64| {
            if norms[k] > 0.0 {
                gradient / norms[k]
            } else {
                0.0
            }
        };
        let tolerance = 1e-13
            * (0..unknowns)
                .map(|k| pull(k, self.moments[k]))
                .fold(0.0, f64::max);
        // A variable that rounding keeps from entering is not asked again.
        let mut barred = vec![false; unknowns];
        self.settle();
        for _ in 0..10 * unknowns {
            let gradient =
                |k: usize| self.moments[k] - dot(self.gram.col_as_slice(k), &self.solution);
            let outside = (0..unknowns).filter(|&k| self.solution[k] == 0.0 && !barred[k]);
            let pulls = outside
                .map(|k| (k, pull(k, gradient(k))))
                .filter(|pair| pair.1 > tolerance);
            let Some((entering, _)) = pulls.max_by(|a, b| a.1.total_cmp(&b.1)) else {
                break;
            };
            Work::Pivot.count();
            if self.admit(entering) {
                self.settle();
            }
            barred[entering] = self.solution[entering] == 0.0;
        }
        &self.solution
    }

    fn forward(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (i, row) in self.factor.iter().enumerate() {
            values[i] = (values[i] - dot(&row[..i], &values[..i])) / row[i];
        }
        values
    }

    fn admit(&mut self, variable: usize) -> bool {
        let mut row = self.forward(
            self.free
                .iter()
                .map(|&k| self.gram[(k, variable)])
                .collect(),
        );
        let diagonal = self.gram[(variable, variable)];
        let pivot = diagonal - dot(&row, &row);
        let independent = pivot > 1e-14 * diagonal;
        if independent {
            row.push(pivot.sqrt());
            self.factor.push(row);
            self.free.push(variable);
        }
        independent
    }

    /// Drops a row of the factor and makes it triangular again by Givens rotations.
    fn expel(&mut self, position: usize) {
        self.solution[self.free.remove(position)] = 0.0;
        self.factor.remove(position);
        let mut rotations: Vec<(f64, f64)> = Vec::new();
        for row in &mut self.factor[position..] {
            for (k, &(cos, sin)) in (position..).zip(&rotations) {
                (row[k], row[k + 1]) = (
                    cos * row[k] + sin * row[k + 1],
                    cos * row[k + 1] - sin * row[k],
                );
            }
            let diagonal = row.len() - 2;
            let length = row[diagonal].hypot(row[diagonal + 1]);
            rotations.push((row[diagonal] / length, row[diagonal + 1] / length));
            row[diagonal] = length;
            row.pop();
        }
    }

    /// Walks toward the free variables' unconstrained minimum, expelling those that reach zero.
    fn settle(&mut self) {
        loop {
            let mut goal = self.forward(self.free.iter().map(|&k| self.moments[k]).collect());
            for (i, row) in self.factor.iter().enumerate().rev() {
                let value = goal[i] / row[i];
                goal[i] = value;
                goal[..i]
                    .iter_mut()
                    .zip(row)
                    .for_each(|(entry, factor)| *entry -= factor * value);
            }
            let reach = |i: usize| {
                let now = self.solution[self.free[i]];
                (
                    i,
                    if now > 0.0 {
                        now / (now - goal[i])
                    } else {
                        0.0
                    },
                )
            };
            let blocked = (0..goal.len()).filter(|&i| goal[i] <= 0.0).map(reach);
            let blocker = blocked.min_by(|a, b| a.1.total_cmp(&b.1));
            let fraction = blocker.map_or(1.0, |(_, fraction)| fraction);
            for (&k, goal) in self.free.iter().zip(goal) {
                self.solution[k] = ((1.0 - fraction) * self.solution[k] + fraction * goal).max(0.0);
            }
            match blocker {
                Some((position, _)) => self.expel(position),
                None => return,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn solutions_meet_the_optimality_conditions_before_and_after_a_target_moves() {
        let mut random = ChaCha8Rng::seed_from_u64(3);
        for _ in 0..20 {
            let mut draw = |count: usize| {
                (0..count)
                    .map(|_| random.random_range(-0.3..1.0))
                    .collect::<Vec<f64>>()
            };
            let rows: Vec<Vec<f64>> = (0..300).map(|_| draw(40)).collect();
            let mut targets = draw(300);
            let mut equations = NormalEquations::new(40);
            rows.iter()
                .zip(&targets)
                .for_each(|(row, &target)| equations.add_row(row, target, 2.0));
            let mut nnls = Nnls::new(equations);
            for _ in 0..2 {
                let x = nnls.solve().to_vec();
                assert!(x.contains(&0.0) && x.iter().any(|&value| value > 0.0));
                for k in 0..40 {
                    let slope: f64 = rows
                        .iter()
                        .zip(&targets)
                        .map(|(row, t)| row[k] * (dot(row, &x) - t))
                        .sum();
                    assert!(x[k] >= 0.0 && slope > -1e-9 && (x[k] * slope).abs() < 1e-9);
                }
                targets[0] += 30.0;
                nnls.shift_target(&rows[0], 30.0, 2.0);
            }
        }
    }
}
