//! The H of a step to a given B.
//!
//! Newton's method is quick, but can stall on the kinks where cells start to move. The law's
//! imbalance is monotone, so two nested bracketing searches on it always end at the root.

use super::VectorState;
use crate::MU0;
use crate::error::{Error, Result};
use crate::numeric::crossing;
use crate::numeric::plane::{
    Matrix, Vector, along, inner, inverse, length, minus, nested_root, scaled, slopes, times,
};
use crate::work::Work;

const MAX_ITERATIONS: usize = 30;
/// A step by B ends within this fraction of its size, or of 1 mT.
const ACCURACY: f64 = 1e-11;
/// On a kink it may end this far off, in T.
const ENOUGH: f64 = 1e-8;

impl VectorState {
    /// dB/dH of a step that ends at `h` with the flux density `here`.
    pub(super) fn permeability(&self, h: Vector, here: Vector) -> Result<Matrix> {
        let narrowest = 1e-9 * (self.scales.typical_field + length(h));
        let size = if self.is_continuous {
            narrowest
        } else {
            narrowest.max(self.scales.slope_width)
        };
        // Onward rather than back, where the cells would stick.
        let column = |axis: usize| {
            let (mut moved, step) = (h, size.copysign(h[axis] - self.h[axis]));
            moved[axis] += step;
            self.probe(moved)
                .map(|b| scaled(step.recip(), minus(b, here)))
        };
        let (x, y) = (column(0)?, column(1)?);
        Ok([[x[0], y[0]], [x[1], y[1]]])
    }

    /// Its inverse; at a kink, something positive of about that size.
    fn reluctivity(&self, h: Vector) -> Result<Matrix> {
        let slopes = self.permeability(h, self.probe(h)?)?;
        let trace = slopes[0][0] + slopes[1][1];
        let mean = (trace / 2.0).max(MU0).recip();
        Ok(inverse(slopes)
            .filter(|_| trace > 0.0)
            .unwrap_or([[mean, 0.0], [0.0, mean]]))
    }

    /// dH/dB of a step to `b`, which takes the field `h`.
    pub(crate) fn reluctivity_at(&self, b: Vector, h: Vector) -> Result<Matrix> {
        let onward = minus(b, self.b).map(|change| (1e-8 * (length(b) + 1e-3)).copysign(change));
        if self.is_explicit {
            let field = |b| self.point.field_at(b).unwrap_or_default();
            return Ok(slopes(field, b, h, onward));
        }
        self.reluctivity(h)
    }

    /// The field of a step to `b`, from a `guess` of it.
    pub(crate) fn field_for(&self, b: Vector, guess: Vector) -> Result<Vector> {
        if let Some(h) = self.point.field_at(b) {
            Work::VectorProbe.count();
            return Ok(h);
        }
        if !self.is_continuous {
            return Err(Error::unsuitable(
                "this model's B jumps, so a vector run must be driven by Hx and Hy",
            ));
        }
        let mut found = self.newton(b, guess)?;
        if found.1 > ENOUGH {
            let stride = 1e-3 * self.scales.typical_field;
            found = self.newton(b, nested_root(|h| self.imbalance(h, b), found.0, stride))?;
        }
        if found.1 > ENOUGH {
            return Err(Error::unsuitable(format!(
                "no field was found that gives B = ({}, {}) T",
                b[0], b[1]
            )));
        }
        Ok(found.0)
    }

    fn imbalance(&self, h: Vector, b: Vector) -> Vector {
        Work::VectorProbe.count();
        self.point.imbalance(h, b).unwrap_or_default()
    }

    /// Gives the best field, and by how much that misses `b`.
    fn newton(&self, b: Vector, mut h: Vector) -> Result<(Vector, f64)> {
        let mut best = (h, f64::INFINITY);
        let miss_at = |h: Vector| self.probe(h).map(|found| minus(b, found));
        for _ in 0..MAX_ITERATIONS {
            let miss = miss_at(h)?;
            if length(miss) < best.1 {
                best = (h, length(miss));
            }
            if best.1 <= ACCURACY * (length(b) + 1e-3) {
                break;
            }
            let direction = times(self.reluctivity(h)?, miss);
            let fraction = if length(miss_at(along(h, 1.0, direction))?) < length(miss) / 2.0 {
                1.0
            } else {
                crossing(1.0, 1e-2, |fraction| {
                    inner(self.imbalance(along(h, fraction, direction), b), direction)
                })
            };
            h = along(h, fraction, direction);
        }
        Ok(best)
    }
}
