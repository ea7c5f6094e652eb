//! The loop, with pinned curves and measurements beside it.

use std::sync::Arc;

use formats::wave::csv;
use leptos::prelude::*;
use workflows::scenario::Outcome;

use super::{Cursor, Explore};
use crate::components::form::button;
use crate::components::loss::supported;
use crate::components::plot::{Pointer, pointed_plot};
use crate::components::show::{failure, group, keyed, paragraph, trouble, when};
use crate::plot::{Colour, Figure, Mark};
use crate::services::browser::{Attachment, copy, save_png, save_svg};
use crate::services::datasets::{self, Opened};
use crate::services::{Result, answered, attempt};

const MAX_PINS: usize = 4;

fn nearest(outcome: &Outcome, (h, b): (f64, f64)) -> Option<usize> {
    let figures = outcome.figures.as_ref()?;
    let distance = |k: &usize| {
        ((outcome.h[*k] - h) / (figures.h_max - figures.h_min))
            .hypot((outcome.b[*k] - b) / (figures.b_max - figures.b_min))
    };
    (0..outcome.h.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

fn save_csv(outcome: &Outcome) -> Result<()> {
    let row = |k: usize| {
        vec![
            Some(outcome.times[k]),
            outcome.h.get(k).copied(),
            Some(outcome.b[k]),
        ]
    };
    Attachment::of_text(
        "hysteron.csv",
        &csv(
            &["t [s]", "H [A/m]", "B [T]"],
            (0..outcome.b.len()).map(row),
        ),
    )
    .save()
}

/// An earlier loop, kept for comparison.
struct Pin {
    name: String,
    outcome: Arc<Outcome>,
}

fn energy(outcome: &Outcome) -> Option<String> {
    outcome
        .core_loss
        .as_ref()
        .map(|answer| supported(answer, answer.loss.energy))
}

fn loop_figure(
    explore: Explore,
    overlay: Option<&Opened>,
    pins: &[Pin],
    cursor: Option<usize>,
) -> Figure {
    let outcome = explore.result();
    let loss = outcome.as_deref().and_then(energy);
    let description = loss.as_ref().map_or("The B-H loop".into(), |loss| {
        format!("The B-H loop, with a loss of {loss} J/m³ per cycle")
    });
    let units = explore.model().and_then(|file| file.own_units.clone());
    let mut figure = Figure::of_loops(units.as_ref(), description);
    if let Some(opened) = overlay {
        figure.add_records(
            "Measured",
            Colour::Measured,
            Mark::Thin,
            &opened.preview.records,
        );
    }
    for (k, Pin { name, outcome }) in pins.iter().enumerate() {
        figure.add_curve(name, Colour::nth(k), Mark::Dashed, &outcome.h, &outcome.b);
    }
    let Some(outcome) = outcome else {
        return figure;
    };
    if let Some(teacher) = &outcome.teacher {
        figure.add_curve(
            "Its teacher",
            Colour::Measured,
            Mark::Dashed,
            &teacher.trace.h,
            &teacher.trace.b,
        );
    }
    let name = if figure.series.is_empty() {
        ""
    } else {
        "Model"
    };
    let mark = if loss.is_some() {
        Mark::Filled
    } else {
        Mark::Line
    };
    figure.add_curve(name, Colour::Model, mark, &outcome.h, &outcome.b);
    let pointed = cursor.and_then(|k| Some((*outcome.h.get(k)?, outcome.b[k])));
    figure.add("", Colour::Measured, Mark::Dots, pointed);
    figure
}

fn pin(explore: Explore, pins: RwSignal<Vec<Pin>>) {
    let Some((outcome, file)) = untrack(|| explore.result().zip(explore.model())) else {
        return;
    };
    let loss = energy(&outcome).map(|loss| format!("{loss} J/m³: "));
    let name = explore.scenario.with_untracked(|scenario| {
        format!(
            "{}{}, {}",
            loss.unwrap_or_default(),
            scenario.shape_name(),
            file.name
        )
    });
    pins.update(|pins| {
        pins.drain(..pins.len().saturating_sub(MAX_PINS - 1));
        pins.push(Pin { name, outcome });
    });
}

#[component]
fn Actions(explore: Explore, figure: Signal<Figure>, pins: RwSignal<Vec<Pin>>) -> impl IntoView {
    let problem = RwSignal::new(None);
    let link = move || {
        let origin = window().location().origin().unwrap_or_default();
        explore
            .scenario
            .with_untracked(|scenario| format!("{origin}/?{}", scenario.to_query()))
    };
    let buttons = [
        button("Pin", "", move || pin(explore, pins)),
        when(
            move || pins.with(|pins| !pins.is_empty()),
            move || button("Clear pins", "", move || pins.set(Vec::new())),
        ),
        button("CSV", "", move || {
            attempt(problem, async move {
                explore
                    .result()
                    .map_or(Ok(()), |outcome| save_csv(&outcome))
            })
        }),
        button("SVG", "", move || {
            attempt(problem, async move { save_svg(&figure.get_untracked()) })
        }),
        button("PNG", "", move || {
            attempt(
                problem,
                async move { save_png(&figure.get_untracked()).await },
            )
        }),
        button("Copy link", "", move || {
            attempt(problem, async move { copy(&link()).await })
        }),
    ];
    group("stack", [group("row", buttons), failure(problem)])
}

#[component]
pub(super) fn LoopCard(explore: Explore, cursor: Cursor) -> impl IntoView {
    let pins = RwSignal::new(Vec::new());
    let overlay_key = explore.word("overlay", "");
    let overlay = answered(
        move || overlay_key.get(),
        |key| async move {
            if key.is_empty() {
                Ok(None)
            } else {
                datasets::open(key).await.map(Some)
            }
        },
    );
    let figure = Signal::derive(move || {
        let opened = overlay.get().and_then(Result::ok).flatten();
        pins.with(|pins| loop_figure(explore, opened.as_ref(), pins, cursor.get()))
    });
    let point = move |pointer: Pointer| {
        cursor.set(pointer.and_then(|(at, _)| nearest(&*untrack(|| explore.result())?, at)))
    };
    let plot = keyed(
        move || explore.draws_loops(),
        move |draws_loops| match draws_loops {
            true => pointed_plot("tall", figure, Some(Callback::new(point))),
            false => paragraph(
                "notice",
                "This model gives only losses, so there is no loop to draw. It was fitted to a table of losses; a loop needs measured loops.",
            ),
        },
    );
    let actions = view! { <Actions explore figure pins /> }.into_any();
    group(
        "card loop",
        [
            super::summary::failure(explore),
            plot,
            actions,
            trouble(overlay),
        ],
    )
}
