//! The energy-based model's friction cells in the plane of H.

use plots::{Axis, Colour, Figure, Mark, arrow, circle};

/// A square plane that reaches this far from the origin.
pub fn plane(x: &str, y: &str, reach: f64, description: &str) -> Figure {
    let axis = |title: &str| Axis::from(title).between((-reach, reach));
    Figure {
        equal_scales: true,
        ..Figure::new(axis(x), axis(y), description)
    }
}

/// `cells` are positions with their pinning fields.
pub fn cells_figure(h: [f64; 2], cells: &[([f64; 2], f64)], reach: f64) -> Figure {
    let mut figure = plane(
        "Hx [A/m]",
        "Hy [A/m]",
        reach,
        "The friction cells: H drags a cell when it reaches that cell's ring",
    );
    figure.add(
        "Rings",
        Colour::Faint,
        Mark::Thin,
        cells
            .iter()
            .flat_map(|&(position, pinning)| circle(position, pinning)),
    );
    figure.add(
        "Cells",
        Colour::Model,
        Mark::Dots,
        cells.iter().map(|([x, y], _)| (*x, *y)),
    );
    figure.add("H", Colour::H, Mark::Line, arrow([0.0; 2], h, 0.08));
    figure
}
