//! The energy-based model in a plane.

use std::sync::Arc;

use super::EnergyBased;
use crate::MU0;
use crate::error::{Result, check_values};

/// A straight stretch of the field is followed in this many steps.
const STEPS: u32 = 64;

/// The magnetic history of one material point under a field that may turn.
#[derive(Clone)]
pub struct VectorState {
    law: Arc<EnergyBased>,
    positions: Vec<[f64; 2]>,
    segment: usize,
    h: [f64; 2],
    b: [f64; 2],
}

impl VectorState {
    pub(in crate::model) fn new(law: EnergyBased) -> Self {
        Self {
            positions: vec![[0.0; 2]; law.parameters.weights.len()],
            segment: 0,
            h: [0.0; 2],
            b: [0.0; 2],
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
        self.h = h;
        self.b = [0, 1].map(|axis| ratio * reversible[axis] + MU0 * h[axis]);
        Ok(self.b)
    }

    /// Moves the field to `[Hx, Hy]` along a straight line, in small steps. Returns `[Bx, By]` in T
    /// and the work done on the way, the integral of H·dB in J/m³.
    pub fn follow(&mut self, goal: [f64; 2]) -> Result<([f64; 2], f64)> {
        check_values("H", &goal)?;
        let (start, mut work) = (self.h, 0.0);
        for left in (0..STEPS).rev() {
            let share = f64::from(left) / f64::from(STEPS);
            let (h, b) = (self.h, self.b);
            self.step_h([0, 1].map(|axis| goal[axis] + share * (start[axis] - goal[axis])))?;
            for axis in 0..2 {
                work += (self.h[axis] + h[axis]) / 2.0 * (self.b[axis] - b[axis]);
            }
        }
        Ok((self.b, work))
    }
}
