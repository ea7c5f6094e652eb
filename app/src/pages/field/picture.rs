//! A scene as figures: its geometry, and its static field.

use model_core::field::{Rectangle, Scene};
use plots::{Axis, BREAK, Colour, Figure, HeatMap, Mark, arrow};
use worker::field::{FieldView, frame};
use worker::flux_lines::Segment;

fn millimetres([x, y]: [f64; 2]) -> (f64, f64) {
    (1e3 * x, 1e3 * y)
}

pub(super) fn outline(shape: &Rectangle) -> impl Iterator<Item = (f64, f64)> {
    [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)]
        .map(|(x, y)| millimetres(shape.at(x, y)))
        .into_iter()
        .chain([BREAK])
}

pub(super) fn size([x, y]: [f64; 2]) -> f64 {
    x.hypot(y)
}

fn with_coils(scene: &Scene, description: String) -> Figure {
    let frame = frame(scene);
    let axis = |title: &str, edges: [f64; 2]| Axis::from(title).between(millimetres(edges));
    let mut figure = Figure::new(
        axis("x [mm]", frame.x),
        axis("y [mm]", frame.y),
        description,
    );
    figure.equal_scales = true;
    for (name, colour, sign) in [
        ("Current out", Colour::H, 1.0),
        ("Current in", Colour::Purple, -1.0),
    ] {
        let coils = scene
            .coils
            .iter()
            .filter(|coil| coil.turns.signum() == sign);
        figure.add(
            name,
            colour,
            Mark::Solid,
            coils.flat_map(|coil| outline(&coil.shape)),
        );
    }
    figure
}

/// What is shown until there is a solution.
pub(super) fn geometry(scene: &Scene) -> Figure {
    let mut figure = with_coils(
        scene,
        "The device's parts and coils, without a field".into(),
    );
    let parts = scene.parts.iter().flat_map(|part| outline(&part.shape));
    figure.add("Iron", Colour::Faint, Mark::Filled, parts);
    figure
}

/// Each cell in the colour of its value. A `greatest` value fixes the scale.
pub(super) fn coloured(
    scene: &Scene,
    title: &str,
    cells: impl Iterator<Item = (Rectangle, f64)>,
    greatest: Option<f64>,
) -> Figure {
    let mut figure = with_coils(
        scene,
        format!("The device, coloured by {title}, with its flux lines"),
    );
    let corners =
        |shape: Rectangle| [0.0, 1.0].map(|fraction| millimetres(shape.at(fraction, fraction)));
    figure.heat = Some(HeatMap {
        title: title.into(),
        boxes: cells
            .map(|(shape, value)| (corners(shape), value))
            .collect(),
        range: greatest.map(|greatest| (0.0, greatest)),
        ..HeatMap::default()
    });
    figure
}

/// Lines in a colour that shows on the iron, or in the air, by where each lies.
fn add_lines(
    figure: &mut Figure,
    scene: &Scene,
    lines: impl Iterator<Item = ([f64; 2], Vec<(f64, f64)>)>,
) {
    let (mut in_iron, mut in_air) = (Vec::new(), Vec::new());
    for (place, points) in lines {
        let is_in_iron = scene.parts.iter().any(|part| part.shape.contains(place));
        if is_in_iron {
            &mut in_iron
        } else {
            &mut in_air
        }
        .extend(points);
    }
    figure.add("", Colour::Faint, Mark::Thin, in_air);
    figure.add("", Colour::OnColour, Mark::Thin, in_iron);
}

pub(super) fn add_flux_lines(figure: &mut Figure, scene: &Scene, segments: &[Segment]) {
    let line = |segment: &Segment| {
        let [x, y, to_x, to_y] = segment.map(f64::from);
        let points = vec![millimetres([x, y]), millimetres([to_x, to_y]), BREAK];
        ([(x + to_x) / 2.0, (y + to_y) / 2.0], points)
    };
    add_lines(figure, scene, segments.iter().map(line));
}

pub(super) fn device(view: &FieldView, has_arrows: bool) -> Figure {
    let shapes = view.cells.iter().map(|cell| cell.shape);
    let mut figure = match &view.losses {
        Some(losses) => {
            let cells = shapes.zip(losses.cells.iter().copied());
            coloured(&view.scene, "Hysteresis loss per cycle [J/m³]", cells, None)
        }
        None => {
            let cells = shapes.zip(view.cells.iter().map(|cell| size(cell.b())));
            coloured(&view.scene, "|B| [T]", cells, None)
        }
    };
    add_flux_lines(&mut figure, &view.scene, &view.flux_lines);
    let (spacing, points) = &view.arrows;
    let strongest = points.iter().map(|[_, b]| size(*b)).fold(1e-30, f64::max);
    // By the cube root, so that the weak field in the air shows too.
    let along = |&[[x, y], b]: &[[f64; 2]; 2]| {
        let [dx, dy] =
            b.map(|part| 900.0 * spacing * (size(b) / strongest).cbrt() * part / size(b));
        let points = arrow([1e3 * x - dx / 2.0, 1e3 * y - dy / 2.0], [dx, dy], 0.35);
        ([x, y], points.to_vec())
    };
    if has_arrows {
        add_lines(&mut figure, &view.scene, points.iter().map(along));
    }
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
