//! The cells' linear equations: `H = applied + coupling · M`, for H and M laid end to end.
//!
//! The paper has a uniform M in each cell, and takes H at its centre. Such cells cannot turn a corner
//! without leaving charge behind, so a closed core of high permeability carries far too little flux.
//! By default a cell can therefore bend its M, and H is its mean over the cell (Galerkin's method).
//! The bends are linear, so they are eliminated here, and the solvers never see them.

use std::collections::BTreeMap;

use faer::linalg::matmul::matmul;
use faer::prelude::Solve;
use faer::{Accum, Col, ColRef, Mat, MatRef, Par};

use super::kernel::{self, CORNERS, Modes, UNITS};
use super::{Rectangle, Scene};
use crate::numeric::parallel_map;
use crate::numeric::plane::{Vector, along, minus};

/// The four-point Gauss rule on the unit interval: places and weights.
pub(super) const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_974, 0.173_927_422_568_727),
    (0.330_009_478_207_572, 0.326_072_577_431_273),
    (0.669_990_521_792_428, 0.326_072_577_431_273),
    (0.930_568_155_797_026, 0.173_927_422_568_727),
];

pub(super) struct System {
    pub coupling: Mat<f64>,
    /// The field from outside, and the coils' at 1 A.
    applied: Mat<f64>,
    /// The bends for each M, and then for those two fields.
    bends: Mat<f64>,
}

pub(super) fn product(matrix: MatRef<f64>, vector: &[f64]) -> Vec<f64> {
    let mut result = Col::zeros(matrix.nrows());
    matmul(
        &mut result,
        Accum::Replace,
        matrix,
        ColRef::from_slice(vector),
        1.0,
        Par::Seq,
    );
    result.iter().copied().collect()
}

/// The coils' field at 1 A.
pub(super) fn coil_field(scene: &Scene, point: Vector) -> Vector {
    scene.coils.iter().fold([0.0; 2], |sum, coil| {
        along(sum, coil.turns, kernel::conductor(&coil.shape, point))
    })
}

/// The mean of that field times each mode.
fn coil_moments(scene: &Scene, cell: &Rectangle) -> Modes {
    let (mut moments, bend) = ([0.0; 3], kernel::bend(cell));
    for ((x, across), (y, up)) in GAUSS.into_iter().flat_map(|x| GAUSS.map(|y| (x, y))) {
        let [hx, hy] = coil_field(scene, cell.at(x, y));
        let parts = [
            hx,
            hy,
            hx * (2.0 * x - 1.0) * bend[0] - hy * (2.0 * y - 1.0) * bend[1],
        ];
        moments
            .iter_mut()
            .zip(parts)
            .for_each(|(moment, part)| *moment += across * up * part);
    }
    moments
}

/// For each source cell and target cell: the mean of each source mode's field times each target mode.
fn galerkin_blocks(cells: &[Rectangle]) -> Vec<Vec<[Modes; 3]>> {
    let (mut numbers, mut nodes) = (BTreeMap::new(), Vec::new());
    let mut number = |node: Vector| {
        *numbers.entry(node.map(f64::to_bits)).or_insert_with(|| {
            nodes.push(node);
            nodes.len() - 1
        })
    };
    let corners: Vec<[usize; 4]> = cells
        .iter()
        .map(|cell| CORNERS.map(|(i, j)| number([cell.x[i], cell.y[j]])))
        .collect();
    let integrals = parallel_map(&nodes, |source| {
        nodes
            .iter()
            .map(|target| kernel::edge_integrals(minus(*target, *source)))
            .collect::<Vec<_>>()
    });
    let weights: Vec<_> = cells
        .iter()
        .map(|cell| UNITS.map(|modes| kernel::corner_weights(cell, modes)))
        .collect();
    parallel_map(0..cells.len(), |source| {
        let at_node = |node: usize| {
            weights[source].map(|own| {
                own.iter()
                    .zip(corners[source])
                    .fold([0.0; 2], |sum, ([level, upright], corner)| {
                        let [levels, uprights, mixed] = integrals[corner][node];
                        [
                            sum[0] + level * levels + upright * mixed,
                            sum[1] + upright * uprights + level * mixed,
                        ]
                    })
            })
        };
        let potentials: Vec<_> = (0..nodes.len()).map(at_node).collect();
        let block = |target: usize| {
            let entry = |mode: usize, own: &[Vector; 4]| {
                own.iter()
                    .zip(corners[target])
                    .map(|(own, corner)| {
                        crate::numeric::plane::inner(*own, potentials[corner][mode])
                    })
                    .sum::<f64>()
                    / cells[target].area()
            };
            [0, 1, 2].map(|mode| weights[target].each_ref().map(|own| entry(mode, own)))
        };
        (0..cells.len()).map(block).collect()
    })
}

impl System {
    /// `stiffnesses` are each cell's H for a unit bend.
    pub fn new(scene: &Scene, cells: &[Rectangle], stiffnesses: &[f64]) -> Self {
        let (count, outside) = (cells.len(), scene.applied_field);
        if scene.uniform_cells {
            let columns = parallel_map(0..2 * count, |j| {
                cells
                    .iter()
                    .flat_map(|cell| kernel::magnet(&cells[j / 2], UNITS[j % 2], cell.at(0.5, 0.5)))
                    .collect::<Vec<_>>()
            });
            return Self {
                coupling: Mat::from_fn(2 * count, 2 * count, |i, j| columns[j][i]),
                applied: Mat::from_fn(2 * count, 2, |i, j| if j == 0 { outside } else { coil_field(scene, cells[i / 2].at(0.5, 0.5)) }[i % 2]),
                bends: Mat::zeros(count, 2 * count + 2),
            };
        }
        let blocks = galerkin_blocks(cells);
        let coils = parallel_map(cells, |cell| coil_moments(scene, cell));
        let entry = |cell: usize, mode: usize, j: usize| match j.checked_sub(2 * count) {
            None => blocks[j / 2][cell][j % 2][mode],
            Some(0) => outside.get(mode).copied().unwrap_or(0.0),
            Some(_) => coils[cell][mode],
        };
        let of_bends = Mat::from_fn(
            count,
            count,
            |i, j| if i == j { stiffnesses[i] } else { 0.0 } - blocks[j][i][2][2],
        );
        let bends = of_bends
            .partial_piv_lu()
            .solve(Mat::from_fn(count, 2 * count + 2, |i, j| entry(i, 2, j)));
        let mut whole = Mat::from_fn(2 * count, 2 * count + 2, |i, j| entry(i / 2, i % 2, j));
        matmul(
            &mut whole,
            Accum::Add,
            Mat::from_fn(2 * count, count, |i, j| blocks[j][i / 2][2][i % 2]),
            &bends,
            1.0,
            Par::Seq,
        );
        let applied = whole.subcols(2 * count, 2).to_owned();
        whole.truncate(2 * count, 2 * count);
        Self {
            coupling: whole,
            applied,
            bends,
        }
    }

    pub fn applied(&self, current: f64) -> Vec<Vector> {
        product(self.applied.as_ref(), &[1.0, current])
            .as_chunks()
            .0
            .to_vec()
    }

    pub fn bends(&self, m: impl Iterator<Item = Vector>, current: f64) -> Vec<f64> {
        product(
            self.bends.as_ref(),
            &m.flatten().chain([1.0, current]).collect::<Vec<_>>(),
        )
    }
}
