//! A material point in a plane, stepped by H or by B.

use std::sync::Arc;

use crate::MU0;
use crate::error::{Error, Result, check_values};
use crate::model::law::Law;
use crate::numeric::plane::{Matrix, Vector, along, inner, inverse, length, minus, scaled, times};
use crate::numeric::{Bracket, Tolerance};

const MAX_ITERATIONS: usize = 50;
/// A step by B ends within this share of its size, or of 1 mT.
const ACCURACY: f64 = 1e-11;
/// On a kink it may end this far off, in T.
const ENOUGH: f64 = 1e-8;

/// Where the work done on a material point since it was demagnetised has gone, in J/m³.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Energies {
    /// What it would give back, the vacuum's share included.
    pub stored: f64,
    /// What friction has turned into heat.
    pub dissipated: f64,
}

pub(crate) trait VectorLaw: Law {
    /// Whether B is continuous in H, and so can be imposed.
    const IS_CONTINUOUS: bool;
    type PlaneMemory: Clone + Send + Sync + 'static;

    fn at_rest(&self) -> Self::PlaneMemory;

    /// Moves the field to `h` and returns J.
    fn turn(&self, memory: &mut Self::PlaneMemory, h: Vector) -> Result<Vector>;

    /// Without the vacuum's share.
    fn energies(&self, _memory: &Self::PlaneMemory) -> Option<Energies> {
        None
    }

    fn cells(&self, _memory: &Self::PlaneMemory) -> Vec<(Vector, f64)> {
        Vec::new()
    }
}

trait Stepper: Send + Sync {
    fn turn(&mut self, h: Vector) -> Result<Vector>;
    fn probe(&self, h: Vector) -> Result<Vector>;
    fn energies(&self) -> Option<Energies>;
    fn cells(&self) -> Vec<(Vector, f64)>;
    fn fork(&self) -> Box<dyn Stepper>;
}

impl<L: VectorLaw> Stepper for (Arc<L>, L::PlaneMemory) {
    fn turn(&mut self, h: Vector) -> Result<Vector> {
        self.0.turn(&mut self.1, h)
    }

    fn probe(&self, h: Vector) -> Result<Vector> {
        self.0.turn(&mut self.1.clone(), h)
    }

    fn energies(&self) -> Option<Energies> {
        self.0.energies(&self.1)
    }

    fn cells(&self) -> Vec<(Vector, f64)> {
        self.0.cells(&self.1)
    }

    fn fork(&self) -> Box<dyn Stepper> {
        Box::new(self.clone())
    }
}

/// The magnetic history of one material point under a field that may turn.
///
/// ```
/// let steel = model_core::convert::to_kind(&model_core::Model::m4t27(), "energy-based")?;
/// let mut point = steel.demagnetised_vector()?;
/// point.step_h([100.0, 0.0])?;
/// let [bx, by] = point.step_h([0.0, 100.0])?;
/// assert!(by > bx && bx > 0.0, "B lags behind H");
/// # Ok::<(), model_core::Error>(())
/// ```
pub struct VectorState {
    point: Box<dyn Stepper>,
    h: Vector,
    b: Vector,
    typical_field: f64,
    field_limit: f64,
    is_continuous: bool,
}

impl Clone for VectorState {
    fn clone(&self) -> Self {
        Self {
            point: self.point.fork(),
            ..*self
        }
    }
}

impl VectorState {
    pub(in crate::model) fn new<L: VectorLaw>(law: Arc<L>) -> Self {
        let (memory, scales) = (law.at_rest(), law.scales());
        Self {
            point: Box::new((law, memory)),
            h: [0.0; 2],
            b: [0.0; 2],
            typical_field: scales.typical_field,
            field_limit: scales.field_limit,
            is_continuous: L::IS_CONTINUOUS,
        }
    }

    /// Moves the field to `[Hx, Hy]` in A/m and returns `[Bx, By]` in T. Where the field turns,
    /// the result converges as the steps shrink.
    pub fn step_h(&mut self, h: [f64; 2]) -> Result<[f64; 2]> {
        check_values("H", &h)?;
        (self.h, self.b) = (h, along(self.point.turn(h)?, MU0, h));
        Ok(self.b)
    }

    /// Moves the flux density to `[Bx, By]` in T and returns `[Hx, Hy]` in A/m. On an error the
    /// state stays as it was.
    pub fn step_b(&mut self, b: [f64; 2]) -> Result<[f64; 2]> {
        check_values("B", &b)?;
        let h = self.field_for(b, self.h)?;
        if length(h) > self.field_limit {
            let limit = length(self.probe(scaled(self.field_limit / length(h), h))?);
            return Err(Error::Unreachable {
                b: length(b),
                limit,
            });
        }
        self.step_h(h).map(|_| h)
    }

    /// The present field strength in A/m.
    pub fn h(&self) -> [f64; 2] {
        self.h
    }

    /// The present flux density in T.
    pub fn b(&self) -> [f64; 2] {
        self.b
    }

    /// For the energy-based model: the stored and the dissipated energy.
    pub fn energies(&self) -> Option<Energies> {
        let energies = self.point.energies()?;
        Some(Energies {
            stored: energies.stored + MU0 * inner(self.h, self.h) / 2.0,
            ..energies
        })
    }

    /// For the energy-based model: each cell's position and pinning field, in A/m.
    pub fn cells(&self) -> Vec<([f64; 2], f64)> {
        self.point.cells()
    }

    pub(crate) fn is_continuous(&self) -> bool {
        self.is_continuous
    }

    fn probe(&self, h: Vector) -> Result<Vector> {
        Ok(along(self.point.probe(h)?, MU0, h))
    }

    /// dB/dH of a step that ends at `h`.
    fn permeability(&self, h: Vector) -> Result<Matrix> {
        let (here, size) = (self.probe(h)?, 1e-9 * (self.typical_field + length(h)));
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
    pub(crate) fn reluctivity(&self, h: Vector) -> Result<Matrix> {
        let slopes = self.permeability(h)?;
        let trace = slopes[0][0] + slopes[1][1];
        let mean = (trace / 2.0).max(MU0).recip();
        Ok(inverse(slopes)
            .filter(|_| trace > 0.0)
            .unwrap_or([[mean, 0.0], [0.0, mean]]))
    }

    /// The field of a step to `b`, from a `guess` of it.
    pub(crate) fn field_for(&self, b: Vector, guess: Vector) -> Result<Vector> {
        if !self.is_continuous {
            return Err(Error::unsuitable(
                "this model's B jumps, so a vector run must be driven by Hx and Hy",
            ));
        }
        let (mut h, mut miss) = self.search(b, guess)?;
        // Where that goes round in circles, the goal is approached in ever more stages.
        for stages in [3, 20, 200] {
            if miss <= ENOUGH {
                break;
            }
            h = self.h;
            for left in (0..stages).rev() {
                (h, miss) = self.search(
                    along(b, f64::from(left) / f64::from(stages), minus(self.b, b)),
                    h,
                )?;
            }
        }
        if miss > ENOUGH {
            return Err(Error::unsuitable(format!(
                "no field was found that gives B = ({}, {}) T",
                b[0], b[1]
            )));
        }
        Ok(h)
    }

    /// A damped Newton's method. Gives its best field, and by how much that misses `b`.
    fn search(&self, b: Vector, mut h: Vector) -> Result<(Vector, f64)> {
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
            let gains = |share: &f64| {
                miss_at(along(h, *share, direction))
                    .is_ok_and(|new| length(new) < (1.0 - share / 2.0) * length(miss))
            };
            h = match [1.0, 0.5, 0.25, 0.1, 0.03].into_iter().find(gains) {
                Some(share) => along(h, share, direction),
                None if inner(direction, miss) > 0.05 * length(direction) * length(miss) => {
                    self.across(b, h, direction, miss)
                }
                None => self.across(b, h, scaled(length(direction) / length(miss), miss), miss),
            };
        }
        Ok(best)
    }

    /// Goes from `h` along `direction` to where the miss is at right angles to it, which no kink or
    /// flat stretch upsets.
    fn across(&self, b: Vector, h: Vector, direction: Vector, miss: Vector) -> Vector {
        let overshoot = |share: f64| {
            self.probe(along(h, share, direction))
                .map_or(0.0, |found| inner(minus(found, b), direction))
        };
        let start = inner(miss, direction);
        let (mut bracket, tolerance) = (
            Bracket {
                below: (0.0, -start),
                above: (1.0, overshoot(1.0)),
            },
            Tolerance {
                x: 1e-14,
                residual: 1e-3 * start,
            },
        );
        while bracket.above.1 < -tolerance.residual {
            let further = 4.0 * bracket.above.0;
            bracket = Bracket {
                below: bracket.above,
                above: (further, overshoot(further)),
            };
        }
        let Bracket { below, above } = bracket.narrow(tolerance, overshoot);
        along(
            h,
            if above.1.abs() < -below.1 {
                above.0
            } else {
                below.0
            },
            direction,
        )
    }
}
