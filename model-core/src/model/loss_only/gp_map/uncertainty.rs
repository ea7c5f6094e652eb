//! The kernel of the process, and how far its answers can be off.

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::{INPUTS, Position};
use crate::error::{Result, check_count, check_range};
use crate::numeric::bulk::{self, with_wide_vectors};
use crate::numeric::dot;

/// Matérn's correlation of order 5/2, at a squared distance in lengths.
#[inline]
pub(crate) fn correlation(squared_distance: f64) -> f64 {
    matern(squared_distance, f64::exp)
}

#[inline(always)]
fn matern(squared_distance: f64, exp: impl Fn(f64) -> f64) -> f64 {
    let r = (5.0 * squared_distance).sqrt();
    (1.0 + r + r * r / 3.0) * exp(-r)
}

/// The centres' positions, input by input, so that one instruction serves several centres.
pub(super) struct Centres([Vec<f64>; INPUTS]);

impl Centres {
    pub fn new(positions: &[Position]) -> Self {
        Self(std::array::from_fn(|input| {
            positions.iter().map(|position| position[input]).collect()
        }))
    }

    /// The [`correlation`] of each with a position.
    pub fn correlations(&self, position: &Position) -> Vec<f64> {
        let mut values = vec![0.0; self.0[0].len()];
        with_wide_vectors(
            #[inline(always)]
            || {
                for (centres, input) in self.0.iter().zip(position) {
                    for (squares, centre) in values.iter_mut().zip(centres) {
                        *squares += (centre - input) * (centre - input);
                    }
                }
                for value in &mut values {
                    *value = matern(*value, bulk::exp);
                }
            },
        );
        values
    }
}

#[inline]
pub(crate) fn squared_distance(a: &Position, b: &Position) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// The variance of ln(loss) is `scatter² + near² v + (far² − near²) v²`. Here v is the fraction of
/// the process's variance that the measurements leave: 0 among many, and 1 far from all.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Uncertainty {
    /// The deviation among many measurements.
    pub scatter: f64,
    /// How fast it grows on leaving them.
    pub near: f64,
    /// What is added far from all, at least `near`.
    pub far: f64,
    /// The variance of one measurement, over that of the process.
    pub noise: f64,
    /// For each of the first centres, the number of measurements that it stands for.
    pub counts: Vec<u32>,
}

impl Uncertainty {
    pub(super) fn check(&self, centres: usize) -> Result<()> {
        check_range("scatter", self.scatter, 0.0, 100.0)?;
        check_range("near", self.near, 0.0, 100.0)?;
        check_range("far", self.far, self.near, 100.0)?;
        check_range("noise", self.noise, 1e-9, 1e9)?;
        check_count(
            "the number of counts",
            self.counts.len(),
            0,
            centres.min(500),
        )
    }

    pub(crate) fn variance(&self, left: f64) -> f64 {
        let near = self.near * self.near;
        self.scatter * self.scatter + left * (near + (self.far * self.far - near) * left)
    }
}

/// The rows of the Cholesky factor of the first centres' covariance. It is written out here, since
/// a library for matrices would be most of a page's download.
pub(crate) struct Coverage(Vec<Vec<f64>>);

impl Coverage {
    pub fn new(centres: &[Position], counts: &[u32], noise: f64) -> Self {
        let mut coverage = Self(Vec::with_capacity(counts.len()));
        for (centre, &count) in centres.iter().zip(counts) {
            let mut row = coverage.whitened(correlations(centres, centre));
            let left = (1.0 - dot(&row, &row)).max(0.0);
            row.push((left + noise / f64::from(count.max(1))).sqrt());
            coverage.0.push(row);
        }
        coverage
    }

    /// From a position's correlations with the centres.
    fn whitened(&self, correlations: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut solved = Vec::with_capacity(self.0.len() + 1);
        for (k, (row, shared)) in self.0.iter().zip(correlations).enumerate() {
            solved.push((shared - dot(&row[..k], &solved)) / row[k]);
        }
        solved
    }

    /// The fraction of the process's variance that is left here.
    pub fn left(&self, centres: &[Position], position: &Position) -> f64 {
        self.left_at(correlations(centres, position))
    }

    /// The same from the position's correlations with the centres.
    pub fn left_at(&self, correlations: impl Iterator<Item = f64>) -> f64 {
        let explained = self.whitened(correlations);
        (1.0 - dot(&explained, &explained)).max(0.0)
    }
}

fn correlations(centres: &[Position], position: &Position) -> impl Iterator<Item = f64> {
    (centres.iter()).map(|centre| correlation(squared_distance(centre, position)))
}
