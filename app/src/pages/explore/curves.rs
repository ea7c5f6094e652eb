//! The loop, with pinned curves and measurements beside it.

use formats::wave::csv;
use leptos::prelude::*;
use leptos::task::spawn_local;
use plots::results::loss;
use plots::{Colour, Figure, Mark};
use worker::report::LossReport;
use workflows::scenario::Outcome;

use super::pins::Pins;
use super::{Cursor, Explore, query_of, summary, sweeps};
use crate::components::form::button;
use crate::components::plot::{Plot, Pointer};
use crate::components::show::{failure, group, hint, keyed, live, paragraph, trouble, when};
use crate::services::background::ask;
use crate::services::browser::{Attachment, copy_link, next_frame};
use crate::services::{Result, answered, attempt, datasets};

/// How long the playing point takes for the whole waveform.
const PLAY_MILLISECONDS: f64 = 5000.0;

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

async fn save_report(explore: Explore) -> Result<()> {
    let Some(file) = untrack(|| explore.model()) else {
        return Ok(());
    };
    let request = LossReport {
        file: (*file).clone(),
        scenario: explore.scenario.get_untracked(),
        units: untrack(|| explore.units()).word(),
        density: explore.density.get_untracked(),
    };
    Attachment::of_text("hysteron-loss.html", &ask(request).await?).save()
}

fn loop_figure(
    explore: Explore,
    overlay: &[[Vec<f64>; 2]],
    pins: Pins,
    cursor: Option<usize>,
) -> Figure {
    let outcome = explore.result();
    let answer = outcome
        .as_ref()
        .and_then(|outcome| outcome.core_loss.as_ref());
    let description = answer.map_or("The B-H loop".into(), |answer| {
        format!(
            "The B-H loop, with a loss of {} per cycle",
            loss::text(answer, answer.loss.energy, "J/m³", explore.units())
        )
    });
    let units = explore.model().and_then(|file| file.own_units.clone());
    let mut figure = Figure::of_loops(units.as_ref(), description);
    for [h, b] in overlay {
        figure.add_curve("Measured", Colour::Measured, Mark::Thin, h, b);
    }
    pins.draw(&mut figure);
    let Some(outcome) = &outcome else {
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
    let mark = if answer.is_some() {
        Mark::Filled
    } else {
        Mark::Line
    };
    figure.add_loop(name, Colour::Model, mark, &outcome.h, &outcome.b);
    let pointed = cursor.and_then(|k| Some((*outcome.h.get(k)?, outcome.b[k])));
    figure.add("", Colour::Measured, Mark::Dots, pointed);
    figure
}

/// Runs the cursor through the waveform, at the pace of its times.
fn play_button(explore: Explore, cursor: Cursor) -> AnyView {
    let presses = RwSignal::new(0_u32);
    let play = move || {
        presses.update(|count| *count += 1);
        cursor.set(None);
        let own = presses.try_get_untracked().filter(|count| count % 2 == 1);
        spawn_local(async move {
            let start = next_frame().await;
            let mut now = start;
            while own.is_some() && presses.try_get_untracked() == own {
                let times = untrack(|| explore.result())
                    .map(|outcome| outcome.times.clone())
                    .unwrap_or_default();
                let fraction = ((now - start) / PLAY_MILLISECONDS).fract();
                let instant = times
                    .first()
                    .zip(times.last())
                    .map(|(first, last)| first + fraction * (last - first));
                cursor
                    .try_set(instant.map(|instant| times.partition_point(|time| *time < instant)));
                now = next_frame().await;
            }
        });
    };
    view! { <button type="button" on:click=move |_| play()>{move || if presses.get() % 2 == 1 { "Stop" } else { "Play" }}</button> }.into_any()
}

fn actions(explore: Explore, plot: Plot, pins: Pins, cursor: Cursor) -> AnyView {
    let problem = RwSignal::new(None);
    let now = move |result: Result<()>| problem.set(result.err().map(|error| error.message));
    let buttons = [
        play_button(explore, cursor),
        button("Pin", "", move || pins.add(explore)),
        when(
            move || !pins.is_empty(),
            move || button("Clear pins", "", move || pins.clear()),
        ),
        button("CSV", "", move || {
            now(untrack(|| explore.result()).map_or(Ok(()), |outcome| save_csv(&outcome)))
        }),
        button("SVG", "", move || now(plot.save_svg())),
        button("PNG", "", move || now(plot.save_png())),
        button("Report", "", move || attempt(problem, save_report(explore))),
        button("Copy link", "", move || {
            attempt(
                problem,
                copy_link(Some(explore.scenario.with_untracked(query_of))),
            )
        }),
    ];
    group(
        "stack actions",
        [group("row", buttons), pins.list(explore), failure(problem)],
    )
}

#[component]
pub(super) fn LoopCard(explore: Explore, cursor: Cursor) -> impl IntoView {
    let pins = Pins::default();
    let overlay_key = explore.word("overlay", "");
    let overlay = answered(move || overlay_key.get(), datasets::curves);
    let figure = move || {
        overlay.with(|overlay| {
            let curves = overlay.as_ref().and_then(|curves| curves.as_deref().ok());
            loop_figure(explore, curves.unwrap_or_default(), pins, cursor.get())
        })
    };
    let point = move |pointer: Pointer| {
        cursor.set(pointer.and_then(|(at, _)| nearest(&*untrack(|| explore.result())?, at)))
    };
    let reference = explore.word("model", "");
    // Another material has other scales, so its plot begins whole.
    let contents = keyed(
        move || (reference.get(), explore.draws_loops()),
        move |(_, draws_loops)| {
            let plot = match draws_loops {
                true => Plot::new(figure).pointed(Callback::new(point)),
                false => sweeps::in_place_of_loop(explore),
            };
            let in_view = group(
                "in-view",
                [
                    live(move || paragraph("brief", summary::brief(explore))),
                    plot.view("tall"),
                ],
            );
            let note = (!draws_loops).then(|| hint("This model gives only losses, so it has no loop. The dot is your operating point: press the plot to move it."));
            group(
                "parts",
                [in_view]
                    .into_iter()
                    .chain(note)
                    .chain([actions(explore, plot, pins, cursor)]),
            )
        },
    );
    group(
        "card loop",
        [summary::failure(explore), contents, trouble(overlay)],
    )
}
