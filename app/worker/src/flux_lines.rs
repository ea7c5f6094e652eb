//! Flux lines, which are level lines of the vector potential. The same flux passes between any two.

use model_core::field::{CellState, Rectangle, Solver};

/// The lines over the whole swing of the potential.
const LINES: f64 = 20.0;
/// The air is sampled at least this often along the longer side of the view.
const SAMPLES: f64 = 48.0;

/// Its two ends in m, as x, y, x, y.
pub type Segment = [f32; 4];

/// The potentials are at the left corners from below, then at the right ones.
fn in_box(shape: &Rectangle, potentials: [f64; 4], spacing: f64) -> Vec<Segment> {
    let levels = potentials.map(|potential| potential / spacing);
    if !levels.iter().all(|level| level.abs() < 100.0 * LINES) {
        return Vec::new();
    }
    let rows = [0, 1].map(|row| vec![Some(levels[row]), Some(levels[row + 2])]);
    // Halfway between whole numbers, since zero often runs along the iron's edge.
    let [first, last] =
        [f64::min, f64::max].map(|pick| levels.into_iter().fold(levels[0], pick).round() as i32);
    let mut segments = Vec::new();
    for level in first..last {
        for ends in plots::contour(&rows, f64::from(level) + 0.5).chunks(3) {
            let [[x, y], [to_x, to_y]] = [ends[0], ends[1]].map(|(x, y)| shape.at(x, y));
            segments.push([x, y, to_x, to_y].map(|value| value as f32));
        }
    }
    segments
}

fn spacing(potentials: impl Iterator<Item = f64> + Clone) -> f64 {
    let [low, high] =
        [f64::min, f64::max].map(|pick| potentials.clone().reduce(pick).unwrap_or(0.0));
    (high - low) / LINES
}

/// In the iron, at each instant.
pub fn of_frames(frames: &[&Vec<CellState>]) -> Vec<Vec<Segment>> {
    let swing = |cells: &&Vec<CellState>| spacing(cells.iter().flat_map(|cell| cell.potentials));
    let spacing = frames.iter().map(swing).fold(0.0, f64::max);
    let lines = |cell: &CellState| in_box(&cell.shape, cell.potentials, spacing);
    frames
        .iter()
        .map(|cells| cells.iter().flat_map(lines).collect())
        .collect()
}

/// The cells' edges along one axis, and more lines in the air.
fn grid_lines(mut edges: Vec<f64>, longest: f64) -> Vec<f64> {
    edges.sort_by(f64::total_cmp);
    edges.dedup();
    let mut lines = vec![edges[0]];
    for ends in edges.windows(2) {
        let parts = ((ends[1] - ends[0]) / longest).round().max(1.0);
        let ends = (1..=parts as u32).map(|k| ends[0] + (ends[1] - ends[0]) * f64::from(k) / parts);
        lines.extend(ends);
    }
    lines
}

/// In the iron and in the air.
pub fn of_solver(solver: &Solver, frame: &Rectangle) -> Vec<Segment> {
    let longest = (frame.x[1] - frame.x[0]).max(frame.y[1] - frame.y[0]) / SAMPLES;
    let shapes = || solver.cells().iter().map(|cell| &cell.shape).chain([frame]);
    let xs = grid_lines(shapes().flat_map(|shape| shape.x).collect(), longest);
    let ys = grid_lines(shapes().flat_map(|shape| shape.y).collect(), longest);
    let column = |&x: &f64| {
        ys.iter()
            .map(|&y| solver.vector_potential([x, y]))
            .collect()
    };
    let columns: Vec<Vec<f64>> = xs.iter().map(column).collect();
    let spacing = spacing(columns.iter().flatten().copied());
    let mut segments = Vec::new();
    for (x, pair) in xs.windows(2).zip(columns.windows(2)) {
        for (k, y) in ys.windows(2).enumerate() {
            let corners = [pair[0][k], pair[0][k + 1], pair[1][k], pair[1][k + 1]];
            segments.extend(in_box(
                &Rectangle::new([x[0], x[1]], [y[0], y[1]]),
                corners,
                spacing,
            ));
        }
    }
    segments
}
