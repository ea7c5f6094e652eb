//! Cutting the parts into cells. All share one grid: flux passes from cell to cell without leaving
//! charge behind only where their edges match.

use super::{MAX_CELLS, Rectangle, Scene};
use crate::error::{Error, Result, short};
use crate::numeric::linspace;

/// Edges nearer than this, in m, are one line.
const SAME: f64 = 1e-10;

/// The parts' edges along one axis.
struct Lines {
    places: Vec<f64>,
    cell_size: f64,
}

impl Lines {
    fn new(edges: impl Iterator<Item = [f64; 2]>, cell_size: f64) -> Self {
        let mut places: Vec<f64> = edges.flatten().collect();
        places.sort_by(f64::total_cmp);
        places.dedup_by(|later, earlier| *later - *earlier < SAME);
        Self { places, cell_size }
    }

    /// The stretches between two edges, each with its number of cells.
    fn stretches(&self, edges: [f64; 2]) -> impl Iterator<Item = (&[f64], f64)> {
        let [first, last] =
            edges.map(|edge| self.places.partition_point(|place| *place <= edge) - 1);
        self.places[first..=last].windows(2).map(|ends| {
            (
                ends,
                ((ends[1] - ends[0]) / self.cell_size).round().max(1.0),
            )
        })
    }

    fn count(&self, edges: [f64; 2]) -> f64 {
        self.stretches(edges).map(|stretch| stretch.1).sum()
    }

    fn cells(&self, edges: [f64; 2]) -> Vec<[f64; 2]> {
        let cut = |(ends, count): (&[f64], f64)| {
            let lines = linspace(ends[0], ends[1], count as usize);
            lines.clone().zip(lines.skip(1)).map(<[f64; 2]>::from)
        };
        self.stretches(edges).flat_map(cut).collect()
    }
}

/// Each cell with the index of its part. The parts must have been checked.
pub(super) fn cells(scene: &Scene) -> Result<Vec<(Rectangle, usize)>> {
    let shapes = || scene.parts.iter().map(|part| part.shape);
    let x = Lines::new(shapes().map(|shape| shape.x), scene.cell_size);
    let y = Lines::new(shapes().map(|shape| shape.y), scene.cell_size);
    let count: f64 = shapes()
        .map(|shape| x.count(shape.x) * y.count(shape.y))
        .sum();
    if count > MAX_CELLS as f64 {
        return Err(Error::unsuitable(format!(
            "the parts have {} cells, but the limit is {MAX_CELLS}; make the cells larger",
            short(count)
        )));
    }
    let mut cells = Vec::new();
    for (index, shape) in shapes().enumerate() {
        let columns = x.cells(shape.x);
        cells.extend(y.cells(shape.y).into_iter().flat_map(|row| {
            columns
                .iter()
                .map(move |column| (Rectangle::new(*column, row), index))
        }));
    }
    Ok(cells)
}
