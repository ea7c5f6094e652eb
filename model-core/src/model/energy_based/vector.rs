//! The energy-based model in a plane.

use std::sync::Arc;

use super::EnergyBased;
use crate::MU0;
use crate::error::{Result, check_values};

/// The magnetic history of one material point under a field that may turn.
#[derive(Clone)]
pub struct VectorState {
    law: Arc<EnergyBased>,
    positions: Vec<[f64; 2]>,
    segment: usize,
}

impl VectorState {
    pub(in crate::model) fn new(law: EnergyBased) -> Self {
        Self {
            positions: vec![[0.0; 2]; law.parameters.weights.len()],
            segment: 0,
            law: Arc::new(law),
        }
    }

    /// Moves the field to `[Hx, Hy]` in A/m and returns `[Bx, By]` in T. Where the field turns,
    /// the result converges as the steps shrink.
    pub fn step_h(&mut self, h: [f64; 2]) -> Result<[f64; 2]> {
        check_values("H", &h)?;
        let parameters = &self.law.parameters;
        let cells = parameters.weights.iter().zip(&parameters.pinning_fields);
        let mut reversible = [0.0; 2];
        for ((weight, &pinning), position) in cells.zip(&mut self.positions) {
            let pull = [h[0] - position[0], h[1] - position[1]];
            let length = pull[0].hypot(pull[1]);
            for axis in 0..2 {
                if length > pinning {
                    position[axis] = h[axis] - pinning * pull[axis] / length;
                }
                reversible[axis] += weight * position[axis];
            }
        }
        let length = reversible[0].hypot(reversible[1]);
        let polarisation = self.law.anhysteretic.at(length, &mut self.segment);
        let ratio = if length > 0.0 {
            polarisation / length
        } else {
            0.0
        };
        Ok([0, 1].map(|axis| ratio * reversible[axis] + MU0 * h[axis]))
    }
}
