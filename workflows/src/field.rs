//! A field run: a scene is solved current by current, and its iron remembers each.

use model_core::field::{Method, Scene, Solver};
use serde::{Deserialize, Serialize};

use crate::Result;

/// The solution at one current. SI units, per metre of depth.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub current: f64,
    /// Before the first iteration, and after each.
    pub residuals: Vec<f64>,
    pub b_max: f64,
    pub force: [f64; 2],
}

/// The loss of one cycle of the current.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LossMap {
    /// In J/m³.
    pub cells: Vec<f64>,
    /// In J per metre of depth.
    pub total: f64,
}

pub struct FieldRun {
    /// The scene without its current.
    device: Scene,
    solver: Solver,
}

fn without_current(scene: &Scene) -> Scene {
    let mut device = scene.clone();
    device.current = 0.0;
    device
}

impl FieldRun {
    /// Starts from the demagnetised state.
    pub fn new(scene: &Scene) -> Result<Self> {
        Ok(Self {
            device: without_current(scene),
            solver: Solver::new(scene)?,
        })
    }

    /// Whether the scene differs from this run's by its current at most.
    pub fn is_of(&self, scene: &Scene) -> bool {
        self.device == without_current(scene)
    }

    pub fn use_method(&mut self, method: Method) {
        self.solver.use_method(method);
    }

    /// For the cells, the notes and B at any point.
    pub fn solver(&self) -> &Solver {
        &self.solver
    }

    pub fn step(&mut self, current: f64) -> Result<Step> {
        let residuals = self.solver.solve(current)?;
        let sizes = self.solver.cells().iter().map(|cell| {
            let [x, y] = cell.b();
            x.hypot(y)
        });
        Ok(Step {
            current,
            residuals,
            b_max: sizes.fold(0.0, f64::max),
            force: self.solver.force(),
        })
    }

    /// Cycles between `current` and its negative, in this many steps a half cycle.
    pub fn losses(&mut self, current: f64, steps: usize) -> Result<LossMap> {
        let cells = self.solver.losses(current, steps)?;
        let areas = self.solver.cells().iter().map(|cell| cell.shape.area());
        Ok(LossMap {
            total: areas.zip(&cells).map(|(area, loss)| area * loss).sum(),
            cells,
        })
    }
}
