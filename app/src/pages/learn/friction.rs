//! The figures of the lesson on friction cells.

use leptos::prelude::*;

use super::hand::{Hand, Path};
use super::preset;
use crate::components::cells::cells_figure;
use crate::components::form::slider_for;
use crate::components::plot::plot;
use crate::components::show::{Reading, error, figures, group, live};
use plots::{Axis, BREAK, Colour, Figure, Mark, arrow};

const REACH: f64 = 60.0;
const STEEL: &str = "m130-27s";

pub(super) fn along_one_axis() -> AnyView {
    let model = preset(STEEL).model.clone();
    let hand = Hand::new(std::slice::from_ref(&model), REACH);
    let draw = move |path: &Path| {
        let mut state = model.demagnetised_vector().ok();
        state
            .iter_mut()
            .for_each(|state| path.turns.iter().for_each(|&h| _ = state.step_h([h, 0.0])));
        let cells = state.map(|state| state.cells()).unwrap_or_default();
        let mut figure = Figure::new(
            "H [A/m]",
            Axis::from("Cell").between((0.3, cells.len() as f64 + 0.7)),
            "Each cell is a bar, which H pushes from inside at its ends",
        );
        let rows = || cells.iter().zip((1..).map(f64::from));
        figure.add(
            "",
            Colour::Faint,
            Mark::Line,
            rows().flat_map(|(([x, _], pinning), row)| {
                [(x - pinning, row), (x + pinning, row), BREAK]
            }),
        );
        figure.add(
            "Cells",
            Colour::Model,
            Mark::Dots,
            rows().map(|(([x, _], _), row)| (*x, row)),
        );
        figure.add(
            "H",
            Colour::H,
            Mark::Line,
            [(path.h(), 0.0), (path.h(), 100.0)],
        );
        figure
    };
    group(
        "stack",
        [
            group("columns", [hand.plot(draw), hand.loops(&[""])]),
            hand.slider(),
        ],
    )
}

pub(super) fn turning() -> AnyView {
    let model = preset(STEEL).model.clone();
    let size = RwSignal::new(30.0);
    let angle = RwSignal::new(0.0_f64);
    let cycle = Memo::new(move |_| {
        let found = model.elliptical_cycle(model_core::Drive::H, size.get(), 1.0, 0.0);
        found
            .map(|(trace, state)| {
                (
                    [trace.mean_lag().to_degrees(), trace.work],
                    state.b(),
                    state.cells(),
                )
            })
            .map_err(|error| error.to_string())
    });
    // The material has no axis of its own, so the steady state only turns with H.
    let figure = move || {
        let Ok((_, b, cells)) = cycle.get() else {
            return Figure::default();
        };
        let (sin, cos) = angle.get().to_radians().sin_cos();
        let turned = |[x, y]: [f64; 2]| [cos * x - sin * y, sin * x + cos * y];
        let cells: Vec<_> = cells
            .into_iter()
            .map(|(position, pinning)| (turned(position), pinning))
            .collect();
        let mut figure = cells_figure(turned([size.get(), 0.0]), &cells, 1.3 * REACH);
        figure.add(
            "B, 1 T as 40 A/m",
            Colour::B,
            Mark::Line,
            arrow([0.0; 2], turned(b).map(|part| 40.0 * part), 0.08),
        );
        figure
    };
    let numbers = live(move || {
        cycle.get().map_or_else(
            |message| error(&message),
            |([lag, loss], ..)| {
                figures(vec![
                    Reading::of("B behind H", lag, "°"),
                    Reading::of("Loss per turn", loss, "J/m³"),
                ])
            },
        )
    });
    group(
        "stack",
        [
            numbers,
            plot("tall", figure),
            group(
                "columns",
                [
                    slider_for(angle, "Direction of H", "°", (0.0, 360.0), false),
                    slider_for(size, "Size of H", "A/m", (1.0, REACH), false),
                ],
            ),
        ],
    )
}
