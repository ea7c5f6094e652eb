//! The energy-based model in a plane.
//!
//! The work H·dJ splits into Hr·dJ, which is stored since J is a function of Hr, and (H − Hr)·dJ,
//! which is dissipated.
//!
//! With an alignment field Ha, the part of Hr across H is scaled by `Ha²/(Ha² + H²)`.

use super::EnergyBased;
use crate::MU0;
use crate::error::Result;
use crate::model::vector::{Energies, VectorLaw};
use crate::numeric::plane::{Vector, along, inner, length, minus, scaled};

#[derive(Clone, Default)]
pub(crate) struct PlaneMemory {
    positions: Vec<Vector>,
    segment: usize,
    reversible: Vector,
    /// H − Hr.
    friction: Vector,
    j: Vector,
    dissipated: f64,
}

fn dragged(position: Vector, pinning: f64, h: Vector) -> Vector {
    let pull = minus(h, position);
    if inner(pull, pull) > pinning * pinning {
        along(h, -pinning / length(pull), pull)
    } else {
        position
    }
}

impl EnergyBased {
    /// Hr after a step to `h`.
    fn reversible_field(&self, memory: &PlaneMemory, h: Vector) -> Vector {
        let cells = self
            .parameters
            .weights
            .iter()
            .zip(&self.parameters.pinning_fields);
        let sum =
            cells
                .zip(&memory.positions)
                .fold([0.0; 2], |sum, ((&weight, &pinning), &position)| {
                    along(sum, weight, dragged(position, pinning, h))
                });
        self.aligned(sum, h)
    }

    fn aligned(&self, reversible: Vector, h: Vector) -> Vector {
        let Some(field) = self.parameters.alignment_field else {
            return reversible;
        };
        let mixed = along(scaled(field * field, reversible), inner(reversible, h), h);
        scaled((field * field + inner(h, h)).recip(), mixed)
    }

    fn polarisation(&self, reversible: Vector, segment: &mut usize) -> Vector {
        let size = length(reversible);
        scaled(
            self.anhysteretic.at(size, segment) / size.max(f64::MIN_POSITIVE),
            reversible,
        )
    }
}

impl VectorLaw for EnergyBased {
    const IS_CONTINUOUS: bool = true;
    type PlaneMemory = PlaneMemory;

    fn at_rest(&self) -> PlaneMemory {
        PlaneMemory {
            positions: vec![[0.0; 2]; self.parameters.weights.len()],
            ..PlaneMemory::default()
        }
    }

    fn turn(&self, memory: &mut PlaneMemory, h: Vector) -> Result<Vector> {
        let cells = self
            .parameters
            .weights
            .iter()
            .zip(&self.parameters.pinning_fields);
        let mut reversible = [0.0; 2];
        for ((&weight, &pinning), position) in cells.zip(&mut memory.positions) {
            *position = dragged(*position, pinning, h);
            reversible = along(reversible, weight, *position);
        }
        let reversible = self.aligned(reversible, h);
        let j = self.polarisation(reversible, &mut memory.segment);
        let friction = minus(h, reversible);
        memory.dissipated += inner(along(friction, 1.0, memory.friction), minus(j, memory.j)) / 2.0;
        (memory.reversible, memory.friction, memory.j) = (reversible, friction, j);
        Ok(j)
    }

    fn probe(&self, memory: &PlaneMemory, h: Vector) -> Result<Vector> {
        let mut segment = memory.segment;
        Ok(self.polarisation(self.reversible_field(memory, h), &mut segment))
    }

    /// Hr from the cells, less the Hr that J needs. Unlike B, both are gradients of convex functions.
    fn imbalance(&self, memory: &PlaneMemory, h: Vector, b: Vector) -> Result<Vector> {
        let j = along(b, -MU0, h);
        let needed = self.anhysteretic.field_for(length(j)) / length(j).max(f64::MIN_POSITIVE);
        Ok(along(self.reversible_field(memory, h), -needed, j))
    }

    fn friction(&self, memory: &PlaneMemory) -> Option<Vector> {
        Some(memory.friction)
    }

    fn energies(&self, memory: &PlaneMemory) -> Option<Energies> {
        Some(Energies {
            stored: self.anhysteretic.energy(length(memory.reversible)),
            dissipated: memory.dissipated,
        })
    }

    fn cells(&self, memory: &PlaneMemory) -> Vec<(Vector, f64)> {
        memory
            .positions
            .iter()
            .copied()
            .zip(self.parameters.pinning_fields.iter().copied())
            .collect()
    }
}
