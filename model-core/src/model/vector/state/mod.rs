//! A material point in a plane, stepped by H or by B.

mod inverse;

use std::sync::Arc;

use crate::MU0;
use crate::error::{Error, Result, check_values};
use crate::model::law::{Law, Scales};
use crate::numeric::plane::{Vector, along, inner, length, minus, scaled};
use crate::work::Work;

/// Where the work done on a material point since it was demagnetised has gone, in J/m³.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Energies {
    /// What it would give back, the vacuum's part included.
    pub stored: f64,
    /// What friction has turned into heat.
    pub dissipated: f64,
}

/// The end of a step in a plane that was tried but not taken.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct VectorTrial {
    /// The field strength in A/m.
    pub h: [f64; 2],
    /// The flux density in T.
    pub b: [f64; 2],
    /// The differential permeability in H/m: `db_dh[i][j]` is ∂Bi/∂Hj. It need not be symmetric.
    /// Each column is taken as [`Trial::db_dh`](crate::Trial::db_dh) is.
    pub db_dh: [[f64; 2]; 2],
}

pub(crate) trait VectorLaw: Law {
    /// Whether B is continuous in H, and so can be imposed.
    const IS_CONTINUOUS: bool;
    type PlaneMemory: Clone + Send + Sync + 'static;

    fn at_rest(&self) -> Self::PlaneMemory;

    /// Moves the field to `h` and returns J.
    fn turn(&self, memory: &mut Self::PlaneMemory, h: Vector) -> Result<Vector>;

    /// The J that [`Self::turn`] would give.
    fn probe(&self, memory: &Self::PlaneMemory, h: Vector) -> Result<Vector> {
        self.turn(&mut memory.clone(), h)
    }

    /// A monotone function of `h`, which is zero where a step to `h` gives `b`.
    fn imbalance(&self, memory: &Self::PlaneMemory, h: Vector, b: Vector) -> Result<Vector> {
        Ok(minus(along(VectorLaw::probe(self, memory, h)?, MU0, h), b))
    }

    /// For a law that is explicit in B: the H of a step to `b`.
    fn field_at(&self, _memory: &Self::PlaneMemory, _b: Vector) -> Option<Vector> {
        None
    }

    /// Takes that step, and says whether it could.
    fn turn_to_b(&self, _memory: &mut Self::PlaneMemory, _b: Vector) -> bool {
        false
    }

    /// H, less a part that has a potential in B.
    fn friction(&self, _memory: &Self::PlaneMemory) -> Option<Vector> {
        None
    }

    /// Without the vacuum's part.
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
    fn imbalance(&self, h: Vector, b: Vector) -> Result<Vector>;
    fn field_at(&self, b: Vector) -> Option<Vector>;
    fn turn_to_b(&mut self, b: Vector) -> bool;
    fn friction(&self) -> Option<Vector>;
    fn energies(&self) -> Option<Energies>;
    fn cells(&self) -> Vec<(Vector, f64)>;
    fn fork(&self) -> Box<dyn Stepper>;
}

impl<L: VectorLaw> Stepper for (Arc<L>, L::PlaneMemory) {
    fn turn(&mut self, h: Vector) -> Result<Vector> {
        self.0.turn(&mut self.1, h)
    }

    fn probe(&self, h: Vector) -> Result<Vector> {
        VectorLaw::probe(&*self.0, &self.1, h)
    }

    fn imbalance(&self, h: Vector, b: Vector) -> Result<Vector> {
        self.0.imbalance(&self.1, h, b)
    }

    fn field_at(&self, b: Vector) -> Option<Vector> {
        self.0.field_at(&self.1, b)
    }

    fn turn_to_b(&mut self, b: Vector) -> bool {
        self.0.turn_to_b(&mut self.1, b)
    }

    fn friction(&self) -> Option<Vector> {
        self.0.friction(&self.1)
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
    scales: Scales,
    is_continuous: bool,
    is_explicit: bool,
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
            is_explicit: law.field_at(&memory, [0.0; 2]).is_some(),
            point: Box::new((law, memory)),
            h: [0.0; 2],
            b: [0.0; 2],
            scales,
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
        let h = self.reachable_field(b)?;
        self.step_to(h, b).map(|()| h)
    }

    /// Takes a step whose H and B are both known, by the one that needs no search.
    pub(crate) fn step_to(&mut self, h: Vector, b: Vector) -> Result<()> {
        if !self.point.turn_to_b(b) {
            return self.step_h(h).map(drop);
        }
        (self.h, self.b) = (h, b);
        Ok(())
    }

    /// H, less what is known to give all of its work back over a cycle.
    pub(crate) fn friction(&self) -> Vector {
        self.point.friction().unwrap_or(self.h)
    }

    /// What [`Self::step_h`] would give, with its derivative. The state does not change.
    pub fn trial_h(&self, h: [f64; 2]) -> Result<VectorTrial> {
        check_values("H", &h)?;
        let b = self.probe(h)?;
        let db_dh = self.permeability(h, b)?;
        Ok(VectorTrial { h, b, db_dh })
    }

    /// What [`Self::step_b`] would give, with the derivative. The state does not change.
    pub fn trial_b(&self, b: [f64; 2]) -> Result<VectorTrial> {
        self.trial_h(self.reachable_field(b)?)
    }

    fn reachable_field(&self, b: Vector) -> Result<Vector> {
        check_values("B", &b)?;
        let h = self.field_for(b, self.h)?;
        if length(h) > self.scales.field_limit {
            let limit = length(self.probe(scaled(self.scales.field_limit / length(h), h))?);
            return Err(Error::Unreachable {
                b: length(b),
                limit,
            });
        }
        Ok(h)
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

    /// H over B along x, at 0.85 of the B that a typical field gives.
    pub(crate) fn knee_reluctivity(&self) -> Result<f64> {
        let b = scaled(0.85, self.probe([self.scales.typical_field, 0.0])?);
        Ok(length(self.field_for(b, self.h)?) / length(b))
    }

    /// Whether a step by B needs no search.
    pub(crate) fn is_explicit(&self) -> bool {
        self.is_explicit
    }

    pub(crate) fn is_continuous(&self) -> bool {
        self.is_continuous
    }

    fn probe(&self, h: Vector) -> Result<Vector> {
        Work::VectorProbe.count();
        Ok(along(self.point.probe(h)?, MU0, h))
    }
}
