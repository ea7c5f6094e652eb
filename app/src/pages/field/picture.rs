//! A solved scene as figures.

use model_core::field::{Cell, Rectangle};
use worker::field::FieldView;

use plots::{Axis, BREAK, Colour, Figure, HeatMap, Mark, arrow};

fn millimetres([x, y]: [f64; 2]) -> (f64, f64) {
    (1e3 * x, 1e3 * y)
}

fn outline(shape: &Rectangle) -> impl Iterator<Item = (f64, f64)> {
    [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)]
        .map(|(x, y)| millimetres(shape.at(x, y)))
        .into_iter()
        .chain([BREAK])
}

pub(super) fn size([x, y]: [f64; 2]) -> f64 {
    x.hypot(y)
}

pub(super) fn device(view: &FieldView) -> Figure {
    let axis = |title: &str, edges: [f64; 2]| Axis::from(title).between(millimetres(edges));
    let title = if view.losses.is_some() {
        "Hysteresis loss per cycle [J/m³]"
    } else {
        "|B| [T]"
    };
    let mut figure = Figure::new(
        axis("x [mm]", view.frame.x),
        axis("y [mm]", view.frame.y),
        format!("The device, coloured by {title}, with arrows along B"),
    );
    let cell = |(k, cell): (usize, &Cell)| {
        (
            [0.0, 1.0].map(|fraction| millimetres(cell.shape.at(fraction, fraction))),
            view.losses
                .as_ref()
                .map_or(size(cell.b()), |losses| losses.cells[k]),
        )
    };
    figure.equal_scales = true;
    figure.heat = Some(HeatMap {
        title: title.into(),
        boxes: view.cells.iter().enumerate().map(cell).collect(),
        ..HeatMap::default()
    });
    for (name, colour, sign) in [
        ("Current out", Colour::H, 1.0),
        ("Current in", Colour::Purple, -1.0),
    ] {
        figure.add(
            name,
            colour,
            Mark::Solid,
            view.scene
                .coils
                .iter()
                .filter(|coil| coil.turns.signum() == sign)
                .flat_map(|coil| outline(&coil.shape)),
        );
    }
    let (spacing, points) = &view.arrows;
    let strongest = points.iter().map(|[_, b]| size(*b)).fold(1e-30, f64::max);
    // By the cube root, so that the weak field in the air shows too.
    let along = |&[[x, y], b]: &[[f64; 2]; 2]| {
        let [dx, dy] =
            b.map(|part| 900.0 * spacing * (size(b) / strongest).cbrt() * part / size(b));
        arrow([1e3 * x - dx / 2.0, 1e3 * y - dy / 2.0], [dx, dy], 0.35)
    };
    let is_in_iron = |point: &&[[f64; 2]; 2]| {
        view.scene
            .parts
            .iter()
            .any(|part| part.shape.contains(point[0]))
    };
    figure.add(
        "",
        Colour::Faint,
        Mark::Thin,
        points
            .iter()
            .filter(|point| !is_in_iron(point))
            .flat_map(along),
    );
    figure.add(
        "",
        Colour::OnColour,
        Mark::Thin,
        points.iter().filter(is_in_iron).flat_map(along),
    );
    figure
}

pub(super) fn convergence(view: &FieldView) -> Figure {
    let mut figure = Figure::new(
        "Iteration",
        Axis::log("Relative residual"),
        "The residual of the last solution after each iteration",
    );
    figure.add(
        "",
        Colour::Model,
        Mark::Line,
        view.residuals.iter().copied(),
    );
    if view.residuals.len() < 40 {
        figure.add(
            "",
            Colour::Model,
            Mark::Dots,
            view.residuals.iter().copied(),
        );
    }
    figure
}
