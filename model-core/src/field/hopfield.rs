//! The paper's continuous Hopfield network. Each cell is a block of G nodes, one for each direction:
//!
//! ```text
//! M = (π/G) Σ A_k e_k        A_k = f(H · e_k) at rest        f(x) = ac sign(x) |x|^(1/n)
//! ```
//!
//! Departure: the paper's eq 4 stops at a net input of 0, and relaxing A toward f fails since f is
//! infinitely steep there. We descend the same energy by `dA/dt = H · e − f⁻¹(A)`. The nodes also
//! have inertia for as long as it carries them downhill, or a closed core would never settle.

use std::f64::consts::{FRAC_PI_2, PI};

use super::Cell;
use super::material::Medium;
use super::solver::Equations;
use crate::error::{Error, Result};
use crate::numeric::peak;
use crate::numeric::plane::{Vector, along, inner, unit};

const NODES: usize = 16;
const TOLERANCE: f64 = 1e-6;
/// The iterations times the square of the cells, which is about ten seconds of work.
const MAX_WORK: f64 = 8e9;
const MAX_ITERATIONS: usize = 100_000;

fn directions() -> [Vector; NODES] {
    std::array::from_fn(|k| unit((k as f64 + 0.5) * PI / NODES as f64 - PI))
}

/// `ac`, such that a block follows the power law exactly along x (eq 35).
fn activation_constant(c: f64, n: f64) -> f64 {
    NODES as f64 / PI * c
        / directions()
            .iter()
            .map(|axis| axis[0].abs().powf(1.0 + n.recip()))
            .sum::<f64>()
}

/// The nodes of one cell.
struct Block {
    constant: f64,
    n: f64,
    /// Each node's value, and that value without its inertia.
    nodes: [(f64, f64); NODES],
}

pub(super) fn relax(equations: &Equations, cells: &mut [Cell]) -> Result<Vec<f64>> {
    let block = |medium: &Medium| match *medium {
        Medium::PowerLaw { c, n } => Ok(Block {
            constant: activation_constant(c, n),
            n,
            nodes: [(0.0, 0.0); NODES],
        }),
        Medium::Hysteretic { .. } => Err(Error::unsuitable(
            "the Hopfield solver takes linear and power-law materials; a hysteresis model needs Newton's method",
        )),
    };
    let mut blocks = equations
        .media
        .iter()
        .map(block)
        .collect::<Result<Vec<_>>>()?;
    let axes = directions();
    let scale = peak(equations.applied.as_flattened()).max(f64::MIN_POSITIVE);
    let mut residuals = Vec::new();
    let most = MAX_ITERATIONS.min((MAX_WORK / (cells.len() as f64).powi(2)) as usize);
    let mut coasting = 0.0;
    while residuals.len() < most {
        for (cell, Block { nodes, .. }) in cells.iter_mut().zip(&blocks) {
            cell.m = nodes
                .iter()
                .zip(axes)
                .fold([0.0; 2], |sum, ((node, _), axis)| {
                    along(sum, node * PI / NODES as f64, axis)
                });
        }
        let own = equations.field_of(&cells.iter().flat_map(|cell| cell.m).collect::<Vec<_>>());
        let mut worst = 0.0_f64;
        let (inertia, mut descent) = (coasting / (coasting + 3.0), 0.0);
        for (k, (cell, Block { constant, n, nodes })) in
            cells.iter_mut().zip(&mut blocks).enumerate()
        {
            cell.h = along(equations.applied[k], 1.0, [own[2 * k], own[2 * k + 1]]);
            for ((node, settled), axis) in nodes.iter_mut().zip(axes) {
                let secant = (node.abs() / *constant).powf(*n - 1.0) / *constant;
                let net = inner(cell.h, axis) - secant * *node;
                let longest = (node.abs() + *constant) / (2.0 * *n);
                // The other cells pull on a node with at most π/2 times its own change.
                let next = *node + (net / (FRAC_PI_2 + 1.5 * *n * secant)).clamp(-longest, longest);
                descent += net * (next - *settled);
                (*node, *settled) = (
                    next + (inertia * (next - *settled)).clamp(-longest, longest),
                    next,
                );
                worst = worst.max(net.abs());
            }
        }
        if descent.is_nan() {
            return Err(Error::unsuitable("the Hopfield network diverged"));
        }
        coasting = if descent > 0.0 { coasting + 1.0 } else { 0.0 };
        residuals.push(worst / scale);
        if worst <= TOLERANCE * scale {
            return Ok(residuals);
        }
    }
    Err(Error::unsuitable(format!(
        "the Hopfield network did not settle in {most} iterations: its residual is {:.1e}; it is slow on closed cores of high permeability, where Newton's method is not",
        residuals[most - 1]
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_activation_constants_are_the_reference_ones() {
        for (n, expected) in [(3.0, 0.54867), (5.0, 0.52941), (9.0, 0.51618)] {
            assert!((activation_constant(1.0, n) - expected).abs() < 1e-5);
        }
    }
}
