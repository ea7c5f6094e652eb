//! The friction cells of an energy-based model, without its anhysteretic curve.

use super::Anhysteretic;
use crate::Model;
use crate::error::{Result, check_count};
use crate::model::energy_based::{EnergyBased, Parameters};
use crate::numeric::{Bracket, dot, sort_key};
use crate::optimize::cluster;

/// Weights and pinning fields, by ascending field.
#[derive(Debug, Clone, PartialEq)]
pub struct Cells {
    weights: Vec<f64>,
    pinning_fields: Vec<f64>,
    /// The largest peak and coercive field of the data.
    largest: (f64, f64),
}

/// Where a cell stands after H has risen to `peak` and fallen to `−coercivity`.
pub(super) fn position(pinning_field: f64, peak: f64, coercivity: f64) -> f64 {
    (peak - pinning_field)
        .max(0.0)
        .min(pinning_field - coercivity)
}

impl Cells {
    /// From `(weight, pinning field)` pairs. The weights are scaled to sum to 1.
    pub(crate) fn new(cells: impl IntoIterator<Item = (f64, f64)>, largest: (f64, f64)) -> Self {
        let mut cells: Vec<(f64, f64)> = cells.into_iter().collect();
        cells.sort_by_cached_key(|cell| sort_key(cell.1));
        let total: f64 = cells.iter().map(|cell| cell.0).sum();
        let (weights, pinning_fields) = cells
            .iter()
            .map(|cell| (cell.0 / total, cell.1.max(0.0)))
            .unzip();
        Self {
            weights,
            pinning_fields,
            largest,
        }
    }

    /// The weights, which sum to 1.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The pinning fields in A/m.
    pub fn pinning_fields(&self) -> &[f64] {
        &self.pinning_fields
    }

    /// The coercive field of the symmetric loop with this peak field, in A/m. It does not depend on
    /// the anhysteretic curve.
    pub fn coercivity(&self, peak: f64) -> f64 {
        let cells = || self.weights.iter().zip(&self.pinning_fields);
        Bracket::solve(peak, 0.0, |trial| {
            cells()
                .map(|(weight, &field)| weight * position(field, peak, trial))
                .sum()
        })
    }

    /// Merges the cells into at most `count`, by exact k-means on `ln(1 + κ / max Hc)`. On κ itself,
    /// half of the cells would go to a thin tail.
    pub fn clustered(&self, count: usize) -> Result<Self> {
        check_count("the number of cells", count, 1, 1024)?;
        let logs: Vec<f64> = self
            .pinning_fields
            .iter()
            .map(|field| (field / self.largest.1).ln_1p())
            .collect();
        let merge = |run: std::ops::Range<usize>| {
            let weight: f64 = self.weights[run.clone()].iter().sum();
            (
                weight,
                dot(&self.weights[run.clone()], &self.pinning_fields[run]) / weight,
            )
        };
        Ok(Self::new(
            cluster(&logs, &self.weights, count).into_iter().map(merge),
            self.largest,
        ))
    }

    /// The energy-based model of these cells.
    pub fn model(&self, anhysteretic: &Anhysteretic) -> Result<Model> {
        Model::build::<EnergyBased>(Parameters {
            h_max: self.largest.0,
            weights: self.weights.clone(),
            pinning_fields: self.pinning_fields.clone(),
            anhysteretic: anhysteretic.0.clone(),
            alignment_field: None,
        })
    }
}
