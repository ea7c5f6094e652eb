//! H, B and the strain against time, and the choice of measurements to overlay.

use leptos::prelude::*;
use workflows::scenario::Outcome;

use super::{Cursor, Explore};
use crate::components::form::select;
use crate::components::plot::{Plot, Pointer};
use crate::components::show::{group, when};
use crate::services::datasets;
use plots::results::loss::time_axis;
use plots::{Colour, Figure, Mark};

fn time_plot(explore: Explore, cursor: Cursor, is_field: bool) -> AnyView {
    let scale = move |outcome: &Outcome| time_axis(outcome.times.last().copied().unwrap_or(1.0));
    let figure = move || {
        let axes = Figure::of_loops(
            explore
                .model()
                .and_then(|file| file.own_units.clone())
                .as_ref(),
            "",
        );
        let (name, colour) = if is_field {
            (axes.x.title, Colour::H)
        } else {
            (axes.y.title, Colour::B)
        };
        let outcome = explore.result();
        let (factor, time) = outcome.as_deref().map_or((1.0, "t [s]"), scale);
        let mut figure = Figure::new(time, name.as_str(), format!("{name} against time"));
        if let Some(outcome) = outcome {
            let values = if is_field { &outcome.h } else { &outcome.b };
            let point = |k: usize| Some((factor * outcome.times.get(k)?, *values.get(k)?));
            figure.add("", colour, Mark::Line, (0..values.len()).filter_map(point));
            if let Some(at) = cursor.get().and_then(point) {
                figure.add_rule(at.0);
                figure.add("", Colour::Measured, Mark::Dots, [at]);
            }
        }
        figure
    };
    let point = move |pointer: Pointer| {
        let at = pointer.zip(untrack(|| explore.result()));
        cursor.set(at.map(|(((time, _), _), outcome)| {
            outcome
                .times
                .partition_point(|t| t * scale(&outcome).0 < time)
                .min(outcome.times.len() - 1)
        }));
    };
    Plot::new(figure)
        .pointed(Callback::new(point))
        .view("short")
}

fn strain_plot(explore: Explore) -> AnyView {
    crate::components::plot::plot("short", move || {
        let mut figure = Figure::new(
            "B [T]",
            "Strain [µm/m]",
            "The magnetostrictive strain against B",
        );
        if let Some(outcome) = explore.result() {
            figure.add(
                "",
                Colour::Green,
                Mark::Line,
                outcome
                    .b
                    .iter()
                    .zip(outcome.strain.iter().flatten())
                    .map(|(b, strain)| (*b, 1e6 * strain)),
            );
        }
        figure
    })
}

#[component]
pub(super) fn TimeCard(explore: Explore, cursor: Cursor) -> impl IntoView {
    let choices = datasets::choices();
    let overlays = Signal::derive(move || {
        [(String::new(), "None".into())]
            .into_iter()
            .chain(choices.get())
            .collect()
    });
    let overlay = move || {
        select(
            "Overlay measurements",
            overlays,
            explore.word("overlay", ""),
            explore.chooser("overlay"),
        )
    };
    let draws_loops = move || explore.draws_loops();
    let has_strain = move || {
        explore
            .result()
            .is_some_and(|outcome| outcome.strain.is_some())
    };
    group(
        "card time",
        [
            when(draws_loops, move || time_plot(explore, cursor, true)),
            time_plot(explore, cursor, false),
            when(
                move || !draws_loops(),
                move || super::sweeps::against_frequency(explore).view(""),
            ),
            when(has_strain, move || strain_plot(explore)),
            when(draws_loops, overlay),
        ],
    )
}
