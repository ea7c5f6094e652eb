//! The air and the windings, as the iron's surface sees them. They are linear, so this is done once.
//!
//! Outside the iron, only the part of M without divergence has a field, through the charges on the
//! surface. Let m be its potential, K the grid's Laplacian, W the charges' energy, a the field of the
//! windings along the surface, and f the sum of H round each node. Then
//!
//! ```text
//! K m = K ψ − f        f = a i − W m        G = (K − W)⁻¹
//! f + (W + W G W) ψ = (a + W G a) i         flux/µ0 = (a + W G a)ᵀ ψ + (L − aᵀ G a) i
//! ```
//!
//! L is the inductance without iron. The field from outside counts as a last winding with 1 A.

use std::f64::consts::TAU;

use faer::Mat;
use faer::prelude::Solve;

use super::grid::Grid;
use super::linear::Sparse;
use crate::field::system::{GAUSS, product};
use crate::field::{Coil, Scene, kernel};
use crate::numeric::parallel_map;
use crate::numeric::plane::{Vector, along, inner, length, minus};

pub(super) struct Air {
    /// `W + W G W`.
    pub stiffness: Mat<f64>,
    /// `a + W G a`.
    pub linkage: Mat<f64>,
    /// `L − aᵀ G a`.
    pub leakage: Mat<f64>,
    /// `1 + G W` and `G a`, which give m.
    magnetising: Mat<f64>,
    screening: Mat<f64>,
}

/// H at a point, from the windings' currents and the field from outside.
pub(super) fn source_field(scene: &Scene, currents: &[f64], point: Vector) -> Vector {
    let outside = along([0.0; 2], currents[currents.len() - 1], scene.applied_field);
    let carrying = |coil: &&Coil| currents[coil.winding - 1] != 0.0;
    scene
        .coils
        .iter()
        .filter(carrying)
        .fold(outside, |sum, coil| {
            let current = coil.turns * currents[coil.winding - 1];
            along(sum, current, kernel::conductor(&coil.shape, point))
        })
}

/// W.
fn charge_energies(grid: &Grid) -> Mat<f64> {
    let points = grid.surface();
    let integrals = parallel_map(points, |from| {
        let to = |to: &Vector| kernel::edge_integrals(minus(*to, *from));
        points.iter().map(to).collect::<Vec<_>>()
    });
    // An edge's axis, and its length along that.
    let extent = |&[from, to]: &[usize; 2]| {
        let [x, y] = minus(points[to], points[from]);
        if x == 0.0 { (1, y) } else { (0, x) }
    };
    let mut energies = Mat::zeros(points.len(), points.len());
    for one in &grid.edges {
        for other in &grid.edges {
            let ((axis, size), (other_axis, other_size)) = (extent(one), extent(other));
            let kind = if axis == other_axis { axis } else { 2 };
            let ends =
                kernel::CORNERS.map(|(i, j)| (one[i], other[j], if i == j { 1.0 } else { -1.0 }));
            let sum: f64 = (ends
                .iter()
                .map(|&(i, j, sign)| sign * integrals[i][j][kind]))
            .sum();
            for (i, j, sign) in ends {
                energies[(j, i)] -= sign * sum / (size * other_size);
            }
        }
    }
    energies
}

/// a.
fn surface_fields(scene: &Scene, grid: &Grid) -> Mat<f64> {
    let (points, sources) = (grid.surface(), scene.winding_count() + 1);
    let mut fields = Mat::zeros(points.len(), sources);
    for source in 0..sources {
        let currents: Vec<f64> = (0..sources).map(|k| f64::from(k == source)).collect();
        for &[from, to] in &grid.edges {
            let edge = minus(points[to], points[from]);
            for (fraction, weight) in GAUSS {
                let point = along(points[from], fraction, edge);
                let work = weight * inner(source_field(scene, &currents, point), edge);
                fields[(from, source)] -= (1.0 - fraction) * work;
                fields[(to, source)] -= fraction * work;
            }
        }
    }
    fields
}

/// The distance in m at which a winding's current returns, if its turns do not add up to zero.
pub(super) fn return_distance(scene: &Scene) -> f64 {
    let parts = scene.parts.iter().map(|part| part.shape);
    let shapes = parts.chain(scene.coils.iter().map(|coil| coil.shape));
    let corners = shapes.flat_map(|shape| [shape.at(0.0, 0.0), shape.at(1.0, 1.0)]);
    let (low, high) = corners.fold(([f64::MAX; 2], [f64::MIN; 2]), |(low, high), corner| {
        (
            [0, 1].map(|k| low[k].min(corner[k])),
            [0, 1].map(|k| high[k].max(corner[k])),
        )
    });
    10.0 * length(minus(high, low))
}

/// L.
fn inductances(scene: &Scene) -> Mat<f64> {
    const PANELS: u8 = 4;
    let rule: Vec<(f64, f64)> = (0..PANELS)
        .flat_map(|panel| GAUSS.map(|(x, weight)| (f64::from(panel) + x, weight)))
        .map(|(x, weight)| (x / f64::from(PANELS), weight / f64::from(PANELS)))
        .collect();
    let last = scene.winding_count();
    let far = return_distance(scene).ln() / TAU;
    let mut inductances = Mat::zeros(last + 1, last + 1);
    for coil in &scene.coils {
        for source in &scene.coils {
            let mut mean = far;
            for &(x, across) in &rule {
                for &(y, up) in &rule {
                    mean += across * up * kernel::potential(&source.shape, coil.shape.at(x, y));
                }
            }
            inductances[(coil.winding - 1, source.winding - 1)] += coil.turns * source.turns * mean;
        }
        let [x, y] = coil.shape.at(0.5, 0.5);
        inductances[(coil.winding - 1, last)] += coil.turns * inner(scene.applied_field, [y, -x]);
    }
    inductances
}

impl Air {
    pub fn new(scene: &Scene, grid: &Grid) -> Self {
        let count = grid.surface().len();
        let unit = [[1.0, 0.0], [0.0, 1.0]];
        let blocks: Vec<_> = grid
            .elements
            .iter()
            .map(|cell| cell.block(unit, 1.0))
            .collect();
        let laplacian = Sparse::new(grid, &blocks).condensed();
        let (energies, fields) = (charge_energies(grid), surface_fields(scene, grid));
        let anchor = |i: usize, j: usize| f64::from(i == j && grid.anchors.contains(&i));
        let factors = Mat::from_fn(count, count, |i, j| {
            laplacian[(i, j)] - energies[(i, j)] + anchor(i, j)
        })
        .partial_piv_lu();
        let magnetising = factors.solve(&energies) + Mat::<f64>::identity(count, count);
        let screening = factors.solve(&fields);
        Self {
            stiffness: &energies * &magnetising + Mat::from_fn(count, count, anchor),
            linkage: &fields + &energies * &screening,
            leakage: inductances(scene) - fields.transpose() * &screening,
            magnetising,
            screening,
        }
    }

    /// Each source's flux over µ0, per metre of depth.
    pub fn fluxes(&self, surface: &[f64], currents: &[f64]) -> Vec<f64> {
        let through_air = product(self.leakage.as_ref(), currents);
        let through_iron = product(self.linkage.transpose(), surface);
        through_air
            .iter()
            .zip(through_iron)
            .map(|(air, iron)| air + iron)
            .collect()
    }

    /// The iron's H at a point outside it.
    pub fn stray_field(
        &self,
        grid: &Grid,
        surface: &[f64],
        currents: &[f64],
        point: Vector,
    ) -> Vector {
        let driven = product(self.magnetising.as_ref(), surface);
        let screened = product(self.screening.as_ref(), currents);
        // The inner nodes carry no charge, so any value will do for them.
        let potential =
            |node: usize| (node.checked_sub(grid.inside)).map_or(0.0, |k| driven[k] - screened[k]);
        grid.elements.iter().fold([0.0; 2], |sum, cell| {
            along(
                sum,
                1.0,
                kernel::magnet(&cell.shape, cell.curl(potential), point),
            )
        })
    }
}
