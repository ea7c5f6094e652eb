//! The linear equations of the nodes: sparse in the iron, and dense between those on its surface.
//!
//! The inner nodes are eliminated by a banded factorisation. What remains is mostly the air's, which
//! never changes, so an old inverse preconditions GMRES for as long as that converges quickly.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::grid::{Block, Grid};
use crate::numeric::{Band, dot};
use crate::optimize::gmres;
use crate::work::Work;

const MAX_PRODUCTS: usize = 25;
const FRACTION_LEFT: f64 = 1e-3;

/// The transpose of a matrix times a vector.
pub(super) fn by_columns(matrix: &Mat<f64>, vector: &[f64]) -> Vec<f64> {
    let column = |j: usize| dot(matrix.col_as_slice(j), vector);
    (0..matrix.ncols()).map(column).collect()
}

/// A row, a column and a value.
type Entry = (usize, usize, f64);

/// The iron's equations.
pub(super) struct Sparse {
    inside: usize,
    surface: usize,
    factors: Band,
    /// The inner nodes' rows in the surface nodes' columns, and the surface nodes' whole rows.
    outward: Vec<Entry>,
    of_surface: Vec<Entry>,
}

impl Sparse {
    pub fn new(grid: &Grid, blocks: &[Block]) -> Self {
        let inside = grid.inside;
        let mut factors = Band::zeros(inside, grid.reach);
        let (mut outward, mut of_surface) = (Vec::new(), Vec::new());
        for (element, block) in grid.elements.iter().zip(blocks) {
            for (&row, entries) in element.nodes.iter().zip(block) {
                for (&column, &entry) in element.nodes.iter().zip(entries) {
                    match (row < inside, column < inside) {
                        (true, true) => factors.add(row, column, entry),
                        (true, false) => outward.push((row, column - inside, entry)),
                        (false, _) => of_surface.push((row - inside, column, entry)),
                    }
                }
            }
        }
        factors.factorise();
        Self {
            surface: grid.surface().len(),
            inside,
            factors,
            outward,
            of_surface,
        }
    }

    /// Every node's value, from those of the surface and the inner nodes' right side.
    fn completed(&self, surface: &[f64], mut values: Vec<f64>) -> Vec<f64> {
        for &(row, column, entry) in &self.outward {
            values[row] -= entry * surface[column];
        }
        self.factors.solve(&mut values);
        values.extend(surface);
        values
    }

    /// Adds the left side of the surface nodes' equations to `sums`.
    fn reactions(&self, values: &[f64], mut sums: Vec<f64>) -> Vec<f64> {
        for &(row, column, entry) in &self.of_surface {
            sums[row] += entry * values[column];
        }
        sums
    }

    fn unloaded(&self, surface: &[f64]) -> Vec<f64> {
        self.completed(surface, vec![0.0; self.inside])
    }

    /// The surface nodes' matrix, once the inner ones are eliminated.
    pub fn condensed(&self) -> Mat<f64> {
        let mut matrix = Mat::zeros(self.surface, self.surface);
        for j in 0..self.surface {
            let unit: Vec<f64> = (0..self.surface).map(|i| f64::from(i == j)).collect();
            let column = self.reactions(&self.unloaded(&unit), vec![0.0; self.surface]);
            matrix.col_as_slice_mut(j).copy_from_slice(&column);
        }
        matrix
    }

    /// Solves with the symmetric `air` added. `inverse` keeps the transposed inverse of the last
    /// surface matrix that was worth it.
    pub fn solve(&self, air: &Mat<f64>, right: &[f64], inverse: &mut Option<Mat<f64>>) -> Vec<f64> {
        let (inner, outer) = right.split_at(self.inside);
        let zeros = vec![0.0; self.surface];
        let taken = self.reactions(&self.completed(&zeros, inner.to_vec()), zeros);
        let target: Vec<f64> = outer
            .iter()
            .zip(taken)
            .map(|(right, taken)| right - taken)
            .collect();
        let by_old = inverse.as_ref().and_then(|old| {
            let apply = |vector: &[f64]| {
                Work::Product.count();
                let surface = by_columns(old, vector);
                self.reactions(&self.unloaded(&surface), by_columns(air, &surface))
            };
            Some(by_columns(
                old,
                &gmres(apply, &target, FRACTION_LEFT, MAX_PRODUCTS)?,
            ))
        });
        let surface = by_old.unwrap_or_else(|| {
            Work::Factorisation.count();
            let matrix = self.condensed() + air;
            by_columns(
                inverse.insert(matrix.transpose().partial_piv_lu().inverse()),
                &target,
            )
        });
        self.completed(&surface, inner.to_vec())
    }
}
