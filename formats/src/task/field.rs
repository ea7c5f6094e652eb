//! The Field page's solver, which keeps its history while only the current changes.

use model_core::field::{Cell, Method, Rectangle, Scene, Solver};
use serde::{Deserialize, Serialize};

use crate::error::Result;

/// Arrows along the longer side of the view.
const ARROWS: f64 = 26.0;
const PLOTTED_RESIDUALS: usize = 200;
const STEPS_OF_HALF_CYCLE: usize = 12;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FieldQuestion {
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
    pub frame: Rectangle,
    pub cells: Vec<Cell>,
    /// In J/m³.
    pub losses: Option<Vec<f64>>,
    /// Points on a grid of this spacing, with their B.
    pub arrows: (f64, Vec<[[f64; 2]; 2]>),
    pub force: [f64; 2],
    /// Iterations with their residuals, thinned.
    pub residuals: Vec<(f64, f64)>,
    pub notes: Vec<String>,
    pub seconds: f64,
}

#[derive(Default)]
pub(super) struct Bench(Option<(Scene, u32, Solver)>);

/// All parts and coils, with a margin.
fn frame(scene: &Scene) -> Rectangle {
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

impl Bench {
    pub fn answer(&mut self, question: FieldQuestion, clock: fn() -> f64) -> Result<FieldView> {
        let (
            start,
            FieldQuestion {
                scene,
                method,
                epoch,
                wants_losses,
            },
        ) = (clock(), question);
        let mut device = scene.clone();
        device.current = 0.0;
        let solver = match self
            .0
            .take()
            .filter(|known| known.0 == device && known.1 == epoch)
        {
            Some(known) => known.2,
            None => Solver::new(&scene)?,
        };
        let solver = &mut self.0.insert((device, epoch, solver)).2;
        solver.use_method(method);
        let losses = wants_losses
            .then(|| solver.losses(scene.current, STEPS_OF_HALF_CYCLE))
            .transpose()?;
        let (residuals, frame) = (solver.solve(scene.current)?, frame(&scene));
        let is_plotted = |k: usize| {
            k.is_multiple_of(residuals.len().div_ceil(PLOTTED_RESIDUALS))
                || k + 1 == residuals.len()
        };
        Ok(FieldView {
            cells: solver.cells().to_vec(),
            arrows: arrows(solver, &frame),
            force: solver.force(),
            residuals: (0..residuals.len())
                .filter(|&k| is_plotted(k))
                .map(|k| (k as f64, residuals[k]))
                .collect(),
            notes: solver.notes().to_vec(),
            seconds: clock() - start,
            scene,
            frame,
            losses,
        })
    }
}
