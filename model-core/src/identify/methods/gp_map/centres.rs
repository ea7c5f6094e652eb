//! Chooses the centres of the process, and solves for their weights.
//!
//! Centres are added in rounds, by a pivoted Cholesky factorisation. The first round fills the
//! space. Later ones go where the fit so far is wrong and the kernel has variance left, which needs
//! about half as many centres for the same error.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::solvers::{Llt, Solve};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, Col, Mat, Par, Side};

use super::lengths::Kernel;
use super::{Rest, rounded};
use crate::model::loss_only::gp_map::{
    Centre, Coverage, GRID, Position, Uncertainty, correlation, position, squared_distance,
};
use crate::numeric::{dot, parallel_map, quantile, sort_key};

/// So many keep a model file under 60 kB, and a prediction near 10 µs.
pub(super) const MAX_CENTRES: usize = 1000;
const ROUND: usize = 200;
const CANDIDATES: usize = 1000;
/// A centre with less variance of its own adds nothing but rounding errors.
const LEAST_VARIANCE: f64 = 1e-5;
/// Rows are worked on in blocks of this many, the same on any number of threads.
const BLOCK_ROWS: usize = 2000;
/// Of a large table, one row in this many is never a centre, so that its error calibrates the variance.
const CALIBRATING_EVERY: usize = 8;
/// With fewer rows, their errors say too little of the variance.
const LEAST_CALIBRATING_ROWS: usize = 30;
/// Intervals are to hold 90 % of new losses, which lie a little further out than the fitted ones.
const COVERED: f64 = 0.915;
const NORMAL_QUANTILE: f64 = 1.645;
/// No loss is measured better than this.
const LEAST_SCATTER: f64 = 0.005;

pub(super) struct Centres {
    kernel: Kernel,
    rows: Vec<Position>,
    values: Vec<f64>,
    centres: Vec<Position>,
    /// The rows of the Cholesky factor of the centres' correlations.
    factor: Vec<Vec<f64>>,
    /// For each row, what a centre there would gain.
    gains: Vec<f64>,
    misfits: Vec<f64>,
}

/// The least squares problem in features whose prior is white.
pub(super) struct System {
    /// For each block of rows, a column for each row.
    features: Vec<Mat<f64>>,
    gram: Mat<f64>,
    moments: Col<f64>,
}

pub(super) struct Solution {
    factor: Llt<f64>,
    coefficients: Col<f64>,
    noise: f64,
}

impl System {
    pub fn solve(&self, noise: f64) -> Option<Solution> {
        let mut gram = self.gram.clone();
        (0..gram.nrows()).for_each(|k| gram[(k, k)] += noise);
        let factor = gram.llt(Side::Lower).ok()?;
        Some(Solution {
            coefficients: factor.solve(&self.moments),
            factor,
            noise,
        })
    }

    fn of_row(&self, row: usize) -> &[f64] {
        self.features[row / BLOCK_ROWS].col_as_slice(row % BLOCK_ROWS)
    }
}

impl Solution {
    fn predict(&self, features: &[f64]) -> f64 {
        let pairs = features.iter().zip(self.coefficients.iter());
        pairs
            .map(|(feature, coefficient)| feature * coefficient)
            .sum()
    }
}

impl Centres {
    /// The rows come in a random order.
    pub fn new(rows: &[Rest], kernel: Kernel) -> Self {
        Self {
            rows: rows
                .iter()
                .map(|row| position(&row.inputs, &kernel.lengths))
                .collect(),
            values: rows.iter().map(|row| row.value).collect(),
            centres: Vec::new(),
            factor: Vec::new(),
            gains: vec![1.0; rows.len()],
            misfits: vec![1.0; rows.len()],
            kernel,
        }
    }

    pub fn count(&self) -> usize {
        self.centres.len()
    }

    pub fn noise(&self) -> f64 {
        self.kernel.noise
    }

    fn is_large(&self) -> bool {
        self.rows.len() > MAX_CENTRES
    }

    fn lower_factor(&self) -> Mat<f64> {
        Mat::from_fn(self.count(), self.count(), |i, j| {
            self.factor[i].get(j).copied().unwrap_or(0.0)
        })
    }

    fn features(&self, factor: &Mat<f64>, positions: &[Position]) -> Mat<f64> {
        let mut features = Mat::from_fn(self.count(), positions.len(), |i, j| {
            correlation(squared_distance(&self.centres[i], &positions[j]))
        });
        solve_lower_triangular_in_place(factor.as_ref(), features.as_mut(), Par::Seq);
        features
    }

    /// Adds a round of centres, and says whether another is worth trying.
    pub fn grow(&mut self) -> bool {
        let mut best: Vec<usize> = (0..self.rows.len())
            .filter(|row| !self.is_large() || row % CALIBRATING_EVERY != 0)
            .collect();
        best.sort_by_cached_key(|&index| sort_key(-self.gains[index]));
        best.truncate(CANDIDATES);
        let on_grid = |&row: &usize| self.rows[row].map(|x| f64::from(steps(x)) / GRID);
        let places: Vec<Position> = best.iter().map(on_grid).collect();
        let known = self.features(&self.lower_factor(), &places);
        let mut features: Vec<Vec<f64>> = (0..places.len())
            .map(|k| known.col_as_slice(k).to_vec())
            .collect();
        let mut variances: Vec<f64> = features.iter().map(|of| 1.0 - dot(of, of)).collect();
        for _ in 0..ROUND {
            let gain = |k: &usize| variances[*k] * self.misfits[best[*k]].powi(2);
            let useful = (0..places.len()).filter(|&k| variances[k] > LEAST_VARIANCE);
            let Some(chosen) = useful.max_by(|a, b| gain(a).total_cmp(&gain(b))) else {
                return false;
            };
            let mut row = features[chosen].clone();
            let pivot = variances[chosen].sqrt();
            for ((features, variance), place) in
                features.iter_mut().zip(&mut variances).zip(&places)
            {
                let shared = correlation(squared_distance(place, &places[chosen]));
                let feature = (shared - dot(features, &row)) / pivot;
                features.push(feature);
                *variance -= feature * feature;
            }
            row.push(pivot);
            self.factor.push(row);
            self.centres.push(places[chosen]);
        }
        self.count() < MAX_CENTRES
    }

    pub fn system(&self) -> System {
        let factor = self.lower_factor();
        let mut system = System {
            features: Vec::new(),
            gram: Mat::zeros(self.count(), self.count()),
            moments: Col::zeros(self.count()),
        };
        let blocks = parallel_map(self.rows.chunks(BLOCK_ROWS), |rows| {
            let features = self.features(&factor, rows);
            let mut gram = Mat::<f64>::zeros(self.count(), self.count());
            matmul(
                &mut gram,
                BlockStructure::TriangularLower,
                Accum::Replace,
                &features,
                BlockStructure::Rectangular,
                features.transpose(),
                BlockStructure::Rectangular,
                1.0,
                Par::Seq,
            );
            (features, gram)
        });
        for ((features, gram), values) in blocks.into_iter().zip(self.values.chunks(BLOCK_ROWS)) {
            system.gram += gram;
            system.moments += &features * faer::ColRef::from_slice(values);
            system.features.push(features);
        }
        system
    }

    /// Notes where the next round should go.
    pub fn review(&mut self, system: &System, solution: &Solution) {
        for row in 0..self.rows.len() {
            let features = system.of_row(row);
            self.misfits[row] = self.values[row] - solution.predict(features);
            self.gains[row] = (1.0 - dot(features, features)) * self.misfits[row].powi(2);
        }
    }

    pub fn weighted(&self, solution: &Solution) -> Vec<Centre> {
        let mut weights = solution.coefficients.clone();
        solve_upper_triangular_in_place(
            self.lower_factor().transpose(),
            weights.as_mat_mut(),
            Par::Seq,
        );
        let pairs = self.centres.iter().zip(weights.iter());
        pairs
            .map(|(centre, &weight)| (centre.map(steps), rounded(weight, 5)))
            .collect()
    }

    /// The error that each of these rows would have if it were held out of the weights.
    fn held_out_errors(&self, rows: &[usize], system: &System, solution: &Solution) -> Vec<f64> {
        let mut whitened = Mat::from_fn(self.count(), rows.len(), |i, j| system.of_row(rows[j])[i]);
        solve_lower_triangular_in_place(solution.factor.L(), whitened.as_mut(), Par::Seq);
        let error = |(k, &row): (usize, &usize)| {
            let leverage = whitened.col(k).squared_norm_l2();
            (self.values[row] - solution.predict(system.of_row(row))) / (1.0 - leverage)
        };
        rows.iter().enumerate().map(error).collect()
    }

    /// The variance that makes the held-out errors most likely, scaled until it covers them.
    pub fn uncertainty(&self, system: &System, solution: &Solution) -> Option<Uncertainty> {
        if self.rows.len() < LEAST_CALIBRATING_ROWS {
            return None;
        }
        let first = &self.centres[..self.count().min(ROUND)];
        let mut counts = vec![0; first.len()];
        for row in &self.rows {
            let distance = |k: &usize| squared_distance(&first[*k], row);
            counts[(0..first.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?] += 1;
        }
        let coverage = Coverage::new(first, &counts, solution.noise);
        let stride = if self.is_large() {
            CALIBRATING_EVERY
        } else {
            1
        };
        let rows: Vec<usize> = (0..self.rows.len()).step_by(stride).collect();
        let errors = self.held_out_errors(&rows, system, solution);
        let left: Vec<f64> = rows
            .iter()
            .map(|&row| coverage.left(first, &self.rows[row]))
            .collect();
        let scaled = |ratio: f64| {
            let deviations = left.iter().map(|left| (1.0 + ratio * ratio * left).sqrt());
            let mut sizes: Vec<f64> = errors
                .iter()
                .zip(deviations.clone())
                .map(|(error, deviation)| error.abs() / deviation)
                .collect();
            sizes.sort_by(f64::total_cmp);
            // Laplace's likelihood, since a few measurements are far off.
            let cost = sizes.len() as f64 * sizes.iter().sum::<f64>().ln()
                + deviations.map(f64::ln).sum::<f64>();
            let scatter = quantile(&sizes, COVERED) / NORMAL_QUANTILE;
            (cost, [scatter, ratio * scatter])
        };
        let ratios = (0..16).map(|k| 1.4_f64.powi(k));
        let (_, [scatter, near]) = ratios.map(scaled).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let far = self.kernel.variance.sqrt().max(near);
        let [scatter, near, far] = [scatter.max(LEAST_SCATTER), near, far].map(|x| rounded(x, 5));
        let noise = rounded(solution.noise, 7);
        Some(Uncertainty::new(scatter, near, far, noise, counts))
    }
}

fn steps(coordinate: f64) -> i16 {
    (coordinate * GRID).round() as i16
}
