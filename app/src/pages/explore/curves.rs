//! The loop, and H and B against time, with a cursor that links them.

use std::sync::Arc;

use formats::scenario::Outcome;
use formats::wave::csv;
use leptos::prelude::*;

use super::Explore;
use crate::components::form::{button, select};
use crate::components::plot::{Pointer, pointed_plot};
use crate::components::show::{digits, failure, group, keyed, paragraph, trouble, when};
use crate::plot::{Figure, Ink, Mark};
use crate::services::browser::{Attachment, copy, save_png, save_svg};
use crate::services::{Result, answered, attempt, datasets};

const MAX_PINS: usize = 4;

/// The factor and the label of a time axis that ends near `end` seconds.
fn time_unit(end: f64) -> (f64, &'static str) {
    if end < 1e-3 {
        (1e6, "t [µs]")
    } else if end < 1.0 {
        (1e3, "t [ms]")
    } else {
        (1.0, "t [s]")
    }
}

fn time_plot(explore: Explore, cursor: RwSignal<Option<usize>>, is_field: bool) -> AnyView {
    let scale = move |outcome: &Outcome| time_unit(outcome.times.last().copied().unwrap_or(1.0));
    let figure = move || {
        let axes = Figure::of_loops(
            explore
                .model()
                .and_then(|file| file.own_units.clone())
                .as_ref(),
            "",
        );
        let (name, ink) = if is_field {
            (axes.x.title, Ink::H)
        } else {
            (axes.y.title, Ink::B)
        };
        let outcome = explore.result();
        let (factor, time) = outcome.as_deref().map_or((1.0, "t [s]"), scale);
        let mut figure = Figure::new(time, name.as_str(), format!("{name} against time"));
        if let Some(outcome) = outcome {
            let values = if is_field { &outcome.h } else { &outcome.b };
            let point = |k: usize| Some((factor * outcome.times.get(k)?, *values.get(k)?));
            figure.add("", ink, Mark::Line, (0..values.len()).filter_map(point));
            if let Some(at) = cursor.get().and_then(point) {
                figure.add_rule(at.0);
                figure.add("", Ink::Measured, Mark::Dots, [at]);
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
    pointed_plot("short", Signal::derive(figure), Some(Callback::new(point)))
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
                Ink::Green,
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

pub(super) fn curves(explore: Explore) -> [AnyView; 2] {
    let (cursor, pins, problem) = (
        RwSignal::new(None),
        RwSignal::new(Vec::<(String, Arc<Outcome>)>::new()),
        RwSignal::new(None),
    );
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
        let outcome = explore.result();
        let loss = outcome
            .as_ref()
            .and_then(|outcome| Some(outcome.operation.as_ref()?.loss.energy));
        let mut figure = Figure::of_loops(
            explore
                .model()
                .and_then(|file| file.own_units.clone())
                .as_ref(),
            format!(
                "The B-H loop, with a loss of {} J/m³ per cycle",
                digits(loss)
            ),
        );
        if let Some(Ok(Some(opened))) = overlay.get() {
            figure.add_records(
                "Measured",
                Ink::Measured,
                Mark::Thin,
                &opened.preview.records,
            );
        }
        pins.with(|pins| {
            pins.iter().enumerate().for_each(|(k, (name, pin))| {
                figure.add_curve(name, Ink::nth(k), Mark::Dashed, &pin.h, &pin.b)
            })
        });
        if let Some(outcome) = outcome {
            outcome.teacher.iter().for_each(|teacher| {
                figure.add_curve(
                    "Its teacher",
                    Ink::Measured,
                    Mark::Dashed,
                    &teacher.trace.h,
                    &teacher.trace.b,
                )
            });
            let name = if figure.series.is_empty() {
                ""
            } else {
                "Model"
            };
            figure.add_curve(
                name,
                Ink::Model,
                if loss.is_some() {
                    Mark::Filled
                } else {
                    Mark::Line
                },
                &outcome.h,
                &outcome.b,
            );
            figure.add(
                "",
                Ink::Measured,
                Mark::Dots,
                cursor
                    .get()
                    .and_then(|k: usize| Some((*outcome.h.get(k)?, outcome.b[k]))),
            );
        }
        figure
    });
    let point = move |pointer: Pointer| {
        cursor.set(pointer.and_then(|(at, _)| nearest(&*untrack(|| explore.result())?, at)))
    };
    let pin = move || {
        if let Some((outcome, file)) = untrack(|| explore.result().zip(explore.model())) {
            let loss = outcome
                .operation
                .as_ref()
                .map(|operation| format!("{} J/m³: ", digits(operation.loss.energy)));
            let name = format!(
                "{}{}, {}",
                loss.unwrap_or_default(),
                explore
                    .scenario
                    .with_untracked(|scenario| scenario.shape_name().to_string()),
                file.name
            );
            pins.update(|pins| {
                pins.drain(..pins.len().saturating_sub(MAX_PINS - 1));
                pins.push((name, outcome));
            });
        }
    };
    let link = move || {
        format!(
            "{}/?{}",
            window().location().origin().unwrap_or_default(),
            explore
                .scenario
                .with_untracked(|scenario| scenario.to_query())
        )
    };
    let actions = group(
        "row",
        [
            button("Pin", "", pin),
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
        ],
    );
    let draws_loops = Memo::new(move |_| {
        explore
            .model()
            .is_none_or(|file| file.model.kind().draws_loops)
    });
    let plot = keyed(
        move || draws_loops.get(),
        move |draws_loops| match draws_loops {
            true => pointed_plot("tall", figure, Some(Callback::new(point))),
            false => paragraph(
                "notice",
                "This model gives only losses, so there is no loop to draw. It was fitted to a table of losses; a loop needs measured loops.",
            ),
        },
    );
    let choices = datasets::choices();
    let overlays = Signal::derive(move || {
        [(String::new(), "None".into())]
            .into_iter()
            .chain(choices.get())
            .collect()
    });
    let overlay_choice = when(
        move || draws_loops.get(),
        move || {
            select(
                "Overlay measurements",
                overlays,
                overlay_key,
                explore.chooser("overlay"),
            )
        },
    );
    [
        group(
            "card loop",
            [
                super::summary::failure(explore),
                plot,
                actions,
                failure(problem),
            ],
        ),
        group(
            "card time",
            [
                when(
                    move || draws_loops.get(),
                    move || time_plot(explore, cursor, true),
                ),
                time_plot(explore, cursor, false),
                when(
                    move || {
                        explore
                            .result()
                            .is_some_and(|outcome| outcome.strain.is_some())
                    },
                    move || strain_plot(explore),
                ),
                overlay_choice,
                trouble(overlay),
            ],
        ),
    ]
}
