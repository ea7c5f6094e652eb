//! The energy-based model in a plane.
//!
//! The work H·dJ splits into Hr·dJ, which is stored since J is a function of Hr, and (H − Hr)·dJ,
//! which is dissipated.

use super::EnergyBased;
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
            let pull = minus(h, *position);
            if inner(pull, pull) > pinning * pinning {
                *position = along(h, -pinning / length(pull), pull);
            }
            reversible = along(reversible, weight, *position);
        }
        let size = length(reversible);
        let j = scaled(
            self.anhysteretic.at(size, &mut memory.segment) / size.max(f64::MIN_POSITIVE),
            reversible,
        );
        let friction = minus(h, reversible);
        memory.dissipated += inner(along(friction, 1.0, memory.friction), minus(j, memory.j)) / 2.0;
        (memory.reversible, memory.friction, memory.j) = (reversible, friction, j);
        Ok(j)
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
