//! Identify: start a fit, watch it, and read its scores on data that it held out.

mod run;
mod setup;
mod sheet;
mod training;

use formats::api::Snapshot;
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;
use run::{Phase, Run};
use worker::datasets::EXAMPLE;
use worker::report::Origin;

use super::parameter;
use crate::components::form::{button, link_button, select};
use crate::components::plot::plot;
use crate::components::report::report;
use crate::components::show::{
    awaited, card, error, group, heading, hint, keyed, live, nothing, warnings, when,
};
use crate::components::table::shown;
use crate::services::browser::encoded;
use crate::services::datasets::{self, Opened};
use crate::services::{answered, models, server};
use plots::results::{data, fit};
use plots::{Axis, Colour, Figure, Mark};

fn data_figure(opened: &Opened, chosen: &[u32], run: Run) -> Figure {
    let preview = &opened.preview;
    if preview.records.is_empty() {
        return data::losses(&preview.inspection.losses);
    }
    let mut figure = Figure::of_loops(
        preview.inspection.own_units.as_ref(),
        "The measured records, and the best model so far",
    );
    let (fitted, rest): (Vec<_>, Vec<_>) = preview
        .records
        .iter()
        .partition(|record| chosen.contains(&record.number));
    figure.add_records("Held out", Colour::Faint, Mark::Dashed, rest);
    figure.add_records("To fit on", Colour::Measured, Mark::Thin, fitted);
    run.snapshot.with(|snapshot| {
        snapshot.preview.iter().for_each(|trace| {
            figure.add_curve(
                "Best model so far",
                Colour::Model,
                Mark::Line,
                &trace.h,
                &trace.b,
            )
        })
    });
    figure
}

pub(super) fn cost_figure(snapshot: &Snapshot) -> Figure {
    let is_network = !snapshot.closed_loop.is_empty();
    let mut figure = Figure::new(
        "Progress",
        Axis::log(if is_network { "Error" } else { "Cost" }),
        "The cost as the fit goes on",
    );
    let (mark, reports) = (
        if snapshot.costs.len() == 1 {
            Mark::Dots
        } else {
            Mark::Line
        },
        || (1..).map(f64::from),
    );
    figure.add(
        if is_network { "Open loop" } else { "" },
        Colour::Model,
        mark,
        reports().zip(snapshot.costs.iter().copied()),
    );
    if is_network {
        figure.add(
            "Closed loop",
            Colour::Amber,
            mark,
            reports().zip(
                snapshot
                    .closed_loop
                    .iter()
                    .map(|error| error.unwrap_or(f64::NAN)),
            ),
        );
    }
    figure
}

fn progress(run: Run) -> AnyView {
    let pause = live(move || {
        if run.phase.get() == Phase::Paused {
            button("Resume", "", move || run.steer("resume"))
        } else {
            button("Pause", "", move || run.steer("pause"))
        }
    });
    view! {
        <progress aria-label="Progress" prop:value=move || run.snapshot.with(|snapshot| snapshot.progress.fraction)></progress>
        <p role="status">{move || run.status()}</p>
        {group("row", [pause, button("Stop and keep the best", "", move || run.steer("finish")), button("Cancel", "", move || run.steer("cancel"))])}
    }
    .into_any()
}

fn result(reference: String, origin: Origin) -> AnyView {
    awaited(models::loaded(move || reference.clone()), move |loaded| {
        let reference = encoded(&loaded.reference);
        let actions = [
            link_button(
                "Open in Explore",
                "primary",
                format!("/?v=1&model={reference}"),
            ),
            link_button("Export or share", "", format!("/models?model={reference}")),
        ];
        let place = hint(if loaded.entry.is_some() {
            "Saved on the server."
        } else {
            "Kept in this browser. Nothing was uploaded."
        });
        group(
            "stack",
            [
                card(
                    &loaded.file.name,
                    [group("row", actions.into_iter().chain([place]))],
                ),
                report(&loaded.file, Some(origin.clone())),
            ],
        )
    })
}

fn workbench(opened: Opened, picker: AnyView, job: String, starts_now: bool) -> AnyView {
    let run = Run::new();
    let chosen = RwSignal::new(setup::numbers(&opened.preview));
    let origin = opened.origin();
    if !job.is_empty() {
        run.watch(job, Some(chosen));
    }
    let outcome = keyed(
        move || run.phase.get(),
        move |phase| match phase {
            Phase::Done(reference) => result(reference, origin.clone()),
            Phase::Failed(message) => error(&message),
            Phase::Cancelled => hint("The fit was cancelled."),
            _ => nothing(),
        },
    );
    let form = setup::form(&opened, chosen, run, starts_now);
    let candidates = move || {
        run.snapshot
            .with(|snapshot| snapshot.progress.candidates.clone())
    };
    // Under `auto` the kinds have no common cost, so their scores stand in its place.
    let has_costs =
        move || candidates().is_empty() && run.snapshot.with(|snapshot| !snapshot.costs.is_empty());
    let finished = when(
        move || run.is_active() && !candidates().is_empty(),
        move || {
            keyed(candidates, |candidates| {
                shown(fit::candidates("Kinds finished so far", &candidates), None)
            })
        },
    );
    let plots = group(
        "columns",
        [
            plot("", move || {
                chosen.with(|chosen| data_figure(&opened, chosen, run))
            }),
            when(has_costs, move || {
                plot("", move || run.snapshot.with(cost_figure))
            }),
        ],
    );
    let watch = card(
        "Data and fit",
        [
            when(move || run.is_active(), move || progress(run)),
            crate::components::show::failure(run.problem),
            keyed(move || run.warnings.get(), |texts| warnings(&texts)),
            finished,
            plots,
        ],
    );
    group(
        "sided identify",
        [
            group("card settings", [picker, form]),
            group("stack", [outcome, watch]),
        ],
    )
}

#[component]
pub fn IdentifyPage() -> impl IntoView {
    let (dataset, job, choices, navigate) = (
        parameter("dataset"),
        parameter("job"),
        datasets::choices(),
        StoredValue::new_local(use_navigate()),
    );
    let start = parameter("start");
    let key = Memo::new(move |_| {
        Some(dataset.get())
            .filter(|key| !key.is_empty())
            .unwrap_or(EXAMPLE.into())
    });
    let choose = Callback::new(move |key: String| {
        navigate.with_value(|navigate| {
            navigate(&format!("/identify?dataset={key}"), Default::default())
        })
    });
    // A failure is tried again when the library changes; an open dataset stays as it is.
    let retries = RwSignal::new(0);
    let opened = answered(
        move || (key.get(), retries.get()),
        |(key, _)| datasets::open(key),
    );
    Effect::new(move || {
        let revision = server::revision();
        if opened.with_untracked(|opened| matches!(opened, Some(Err(_)))) {
            retries.set(revision);
        }
    });
    let picker = move |name: Option<String>| {
        let options = Signal::derive(move || {
            let mut options = choices.get();
            options.extend(
                name.clone()
                    .filter(|_| !options.iter().any(|option| option.0 == key.get()))
                    .map(|name| (key.get(), name)),
            );
            options
        });
        let own_file =
            view! { <p class="muted"><a href="/datasets">"Open a file of your own"</a></p> }
                .into_any();
        group(
            "stack",
            [select("Dataset", options, key.into(), choose), own_file],
        )
    };
    let body = keyed(
        move || opened.get(),
        move |opened| match opened {
            Some(Ok(opened)) => workbench(
                opened.clone(),
                picker(Some(opened.name)),
                job.get_untracked(),
                !start.get_untracked().is_empty(),
            ),
            Some(Err(failure)) => group(
                "card",
                [picker(Some(String::new())), error(&failure.message)],
            ),
            None => hint("Loading…"),
        },
    );
    group("stack", [heading("Identify", ""), body])
}
