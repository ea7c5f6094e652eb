//! The Field page's solver, which keeps its history while only the current changes.

use formats::Result;
use model_core::field::{Cell, Method, Rectangle, Scene, Solver};
use serde::{Deserialize, Serialize};
use workflows::field::{FieldRun, LossMap};

use crate::flux_lines::{self, Segment};
use crate::{Memory, Request};

/// Arrows along the longer side of the view.
const ARROWS: f64 = 26.0;
const PLOTTED_RESIDUALS: usize = 200;
const STEPS_OF_HALF_CYCLE: usize = 12;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SolveField {
    pub scene: Scene,
    pub method: Method,
    /// Another number starts from the demagnetised state.
    pub epoch: u32,
    /// Cycles the current, for the loss of each cell.
    pub wants_losses: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FieldView {
    pub scene: Scene,
    pub cells: Vec<Cell>,
    pub losses: Option<LossMap>,
    pub b_max: f64,
    /// Points on a grid of this spacing, with their B.
    pub arrows: (f64, Vec<[[f64; 2]; 2]>),
    pub flux_lines: Vec<Segment>,
    pub force: [f64; 2],
    /// Iterations with their residuals, thinned.
    pub residuals: Vec<(f64, f64)>,
    pub notes: Vec<String>,
    pub seconds: f64,
}

/// All parts and coils, with a margin.
pub fn frame(scene: &Scene) -> Rectangle {
    let shapes = || {
        scene
            .parts
            .iter()
            .map(|part| part.shape)
            .chain(scene.coils.iter().map(|coil| coil.shape))
    };
    let whole = shapes().reduce(|a, b| {
        Rectangle::new(
            [a.x[0].min(b.x[0]), a.x[1].max(b.x[1])],
            [a.y[0].min(b.y[0]), a.y[1].max(b.y[1])],
        )
    });
    let Rectangle { x, y, .. } = whole.unwrap_or(Rectangle::new([0.0, 0.1], [0.0, 0.1]));
    let margin = 0.12 * (x[1] - x[0]).max(y[1] - y[0]);
    Rectangle::new(
        [x[0] - margin, x[1] + margin],
        [y[0] - margin, y[1] + margin],
    )
}

fn arrows(solver: &Solver, frame: &Rectangle) -> (f64, Vec<[[f64; 2]; 2]>) {
    let sides = [frame.x, frame.y].map(|edges| edges[1] - edges[0]);
    let spacing = sides[0].max(sides[1]) / ARROWS;
    let [columns, rows] = sides.map(|side| (side / spacing).round().max(1.0));
    let arrow = |k: f64| {
        let point = frame.at(
            (k % columns + 0.5) / columns,
            ((k / columns).floor() + 0.5) / rows,
        );
        [point, solver.flux_density(point)]
    };
    (
        spacing,
        (0..(columns * rows) as u32)
            .map(f64::from)
            .map(arrow)
            .collect(),
    )
}

impl Request for SolveField {
    type Reply = FieldView;

    fn answer(self, memory: &mut Memory) -> Result<FieldView> {
        let start = (memory.clock)();
        let scene = self.scene;
        let run = match memory.field.take() {
            Some((epoch, run)) if epoch == self.epoch && run.is_of(&scene) => run,
            _ => FieldRun::new(&scene)?,
        };
        let (_, run) = memory.field.insert((self.epoch, run));
        run.use_method(self.method);
        let losses = self
            .wants_losses
            .then(|| run.losses(scene.current, STEPS_OF_HALF_CYCLE))
            .transpose()?;
        let step = run.step(scene.current)?;
        let count = step.residuals.len();
        let is_plotted =
            |k: &usize| k.is_multiple_of(count.div_ceil(PLOTTED_RESIDUALS)) || k + 1 == count;
        let frame = frame(&scene);
        Ok(FieldView {
            cells: run.solver().cells().to_vec(),
            arrows: arrows(run.solver(), &frame),
            flux_lines: flux_lines::of_solver(run.solver(), &frame),
            b_max: step.b_max,
            force: step.force,
            residuals: (0..count)
                .filter(is_plotted)
                .map(|k| (k as f64, step.residuals[k]))
                .collect(),
            notes: run.solver().notes().to_vec(),
            seconds: (memory.clock)() - start,
            scene,
            losses,
        })
    }
}
