//! The loss over one control, over two, and over materials.

use std::sync::Arc;

use formats::ModelFile;
use formats::number::percent;
use formats::scenario::{Control, Scenario, Sweep};
use formats::task::Request;
use formats::wave::csv;
use leptos::prelude::*;
use model_core::Loss;

use super::Explore;
use crate::components::form::{button, select, switch};
use crate::components::plot::{Pointer, pointed_plot};
use crate::components::show::{digits, failure, group, hint, keyed, live, nothing, table, trouble};
use crate::plot::{Axis, Figure, HeatMap, Ink, Mark};
use crate::services::background::ask;
use crate::services::browser::{Attachment, save_svg};
use crate::services::{Result, answered, attempt, models};

const SWEEP_STEPS: usize = 60;
/// A map is drawn coarsely first.
const MAP_STEPS: [usize; 3] = [10, 25, 50];
const MAX_COMPARED: usize = 16;

/// What a sweep depends on. The swept controls' own values play no part.
#[derive(Clone, PartialEq)]
struct Question {
    file: Arc<ModelFile>,
    scenario: Scenario,
    x: String,
    y: Option<String>,
}

impl Question {
    fn new(explore: Explore, x: Option<Control>, y: Option<Control>) -> Option<Self> {
        let (x, y, mut scenario) = (x?.key, y.map(|y| y.key), explore.scenario.get());
        scenario.forget(|key| key == x || Some(key) == y.as_deref());
        Some(Self {
            file: explore.model()?,
            scenario,
            x,
            y,
        })
    }

    async fn ask(question: Option<Self>, steps: usize) -> Result<Sweep> {
        let Some(Self {
            file,
            scenario,
            x,
            y,
        }) = question
        else {
            return Ok(Sweep::default());
        };
        ask(Request::Sweep {
            file: Box::new((*file).clone()),
            scenario,
            x,
            y,
            steps,
        })
        .await
    }
}

/// The control that the address names for an axis, or else the first of `preferred` that exists.
fn axis_control(
    explore: Explore,
    word: &'static str,
    preferred: &'static [&'static str],
    other: Option<Memo<Option<Control>>>,
) -> Memo<Option<Control>> {
    let chosen = explore.word(word, "");
    Memo::new(move |_| {
        let taken = other
            .and_then(|other| other.get())
            .map(|control| control.key);
        let free: Vec<Control> = explore
            .controls
            .get()
            .into_iter()
            .filter(|control| Some(&control.key) != taken.as_ref())
            .collect();
        let named = |key: &str| free.iter().find(|control| control.key == key);
        named(&chosen.get())
            .or_else(|| preferred.iter().find_map(|key| named(key)))
            .or(free.first())
            .cloned()
    })
}

fn axis_select(
    explore: Explore,
    label: &str,
    word: &'static str,
    control: Memo<Option<Control>>,
) -> AnyView {
    let options = Memo::new(move |_| {
        explore.controls.with(|all| {
            all.iter()
                .map(|control| (control.key.clone(), control.name.to_string()))
                .collect::<Vec<_>>()
        })
    });
    select(
        label,
        options.into(),
        Signal::derive(move || control.get().map(|control| control.key).unwrap_or_default()),
        explore.chooser(word),
    )
}

fn axis(control: &Control) -> Axis {
    Axis {
        title: control.label(),
        logarithmic: control.logarithmic,
        range: Some((control.min, control.max)),
    }
}

fn middle(control: &Control, step: usize, steps: usize) -> f64 {
    control.at((step as f64 + 0.5) / steps as f64)
}

/// Pressing a plot moves its controls there.
fn mover(explore: Explore, axes: Vec<Memo<Option<Control>>>) -> Callback<Pointer> {
    Callback::new(move |pointer: Pointer| {
        let Some(((x, y), true)) = pointer else {
            return;
        };
        for (control, value) in axes
            .iter()
            .filter_map(|axis| axis.get_untracked())
            .zip([x, y])
        {
            let value = if control.whole {
                value.round()
            } else {
                digits(value).parse().unwrap_or(value)
            };
            explore
                .scenario
                .update(|scenario| scenario.set(&control.key, value));
        }
    })
}

fn saving(figure: Signal<Figure>, table: impl Fn() -> String + 'static) -> AnyView {
    let problem = RwSignal::new(None);
    let save_table = move || {
        let text = table();
        attempt(problem, async move {
            Attachment::of_text("losses.csv", &text).save()
        });
    };
    group(
        "row",
        [
            button("Losses as CSV", "", save_table),
            button("Plot as SVG", "", move || {
                attempt(problem, async move { save_svg(&figure.get_untracked()) })
            }),
            failure(problem),
        ],
    )
}

fn sweep(explore: Explore) -> AnyView {
    let x = axis_control(explore, "x", &["index", "depth", "duty", "amplitude"], None);
    let answer = answered(
        move || Question::new(explore, x.get(), None),
        |question| Question::ask(question, SWEEP_STEPS),
    );
    let points = move || {
        let (control, sweep) = (x.get()?, answer.get()?.ok()?);
        let cells = sweep
            .losses
            .first()?
            .iter()
            .zip(sweep.covered.first()?)
            .enumerate();
        Some(
            cells
                .map(|(k, (loss, covered))| {
                    (middle(&control, k, SWEEP_STEPS), loss.clone(), *covered)
                })
                .collect::<Vec<_>>(),
        )
    };
    let figure = Signal::derive(move || {
        let Some(control) = x.get() else {
            return Figure::default();
        };
        let mut figure = Figure::new(
            axis(&control),
            "Loss per cycle [J/m³]",
            format!("Loss against {}", control.name),
        );
        let points = points().unwrap_or_default();
        let curve = |part: fn(&Loss) -> f64, only_covered: bool| {
            points.iter().map(move |(x, loss, covered)| {
                (
                    *x,
                    loss.as_ref()
                        .filter(|_| *covered || !only_covered)
                        .map_or(f64::NAN, part),
                )
            })
        };
        if points.iter().any(|point| point.1.is_some() && !point.2) {
            figure.add(
                "Beyond the measurements",
                Ink::Faint,
                Mark::Dashed,
                curve(|loss| loss.energy, false),
            );
        }
        figure.add(
            "Loss",
            Ink::Model,
            Mark::Line,
            curve(|loss| loss.energy, true),
        );
        if points.iter().any(|point| {
            point
                .1
                .as_ref()
                .is_some_and(|loss| loss.eddy + loss.excess > 0.0)
        }) {
            figure.add(
                "Hysteresis",
                Ink::Green,
                Mark::Thin,
                curve(|loss| loss.hysteresis, false),
            );
            figure.add(
                "Eddy current",
                Ink::Purple,
                Mark::Thin,
                curve(|loss| loss.eddy, false),
            );
            figure.add(
                "Excess",
                Ink::Amber,
                Mark::Thin,
                curve(|loss| loss.excess, false),
            );
        }
        figure.add(
            "",
            Ink::Measured,
            Mark::Dots,
            explore
                .result()
                .and_then(|outcome| Some((control.value, outcome.operation.as_ref()?.loss.energy))),
        );
        figure
    });
    let table = move || {
        let rows = points()
            .unwrap_or_default()
            .into_iter()
            .map(|(x, loss, _)| {
                vec![
                    Some(x),
                    loss.as_ref().map(|loss| loss.energy),
                    loss.and_then(|loss| loss.power),
                ]
            });
        csv(
            &[
                &x.get().map(|control| control.label()).unwrap_or_default(),
                "W [J/m3]",
                "P [W/m3]",
            ],
            rows,
        )
    };
    group(
        "stack",
        [
            group("fields", [axis_select(explore, "Loss against", "x", x)]),
            trouble(answer),
            pointed_plot("", figure, Some(mover(explore, vec![x]))),
            saving(figure, table),
        ],
    )
}

fn map(explore: Explore) -> AnyView {
    let x = axis_control(explore, "x", &["index", "duty", "amplitude"], None);
    let y = axis_control(
        explore,
        "y",
        &["phase", "amplitude", "bias", "frequency"],
        Some(x),
    );
    let (question, level) = (
        Memo::new(move |_| {
            y.get()
                .and_then(|y| Question::new(explore, x.get(), Some(y)))
        }),
        RwSignal::new((None, 0)),
    );
    // The level counts only for the question that it was reached on.
    let step = move || {
        (
            question.get(),
            level.with(|(asked, level)| if *asked == question.get() { *level } else { 0 }),
        )
    };
    let answer = answered(step, move |(asked, reached)| async move {
        let sweep = Question::ask(asked.clone(), MAP_STEPS[reached]).await;
        level.try_set((asked, (reached + 1).min(MAP_STEPS.len() - 1)));
        sweep
    });
    let sweep = move || answer.get().and_then(Result::ok).unwrap_or_default();
    let figure = Signal::derive(move || {
        let (Some(x), Some(y), sweep) = (x.get(), y.get(), sweep()) else {
            return Figure::default();
        };
        let mut figure = Figure::new(
            axis(&x),
            axis(&y),
            format!(
                "Loss over {} and {}, on {} rows",
                x.name,
                y.name,
                sweep.losses.len()
            ),
        );
        let values: Vec<Vec<Option<f64>>> = sweep
            .losses
            .iter()
            .map(|row| row.iter().map(|loss| loss.as_ref()?.power).collect())
            .collect();
        let veiled = sweep
            .covered
            .iter()
            .map(|row| row.iter().map(|covered| !covered).collect())
            .collect();
        figure.heat = Some(HeatMap {
            title: "Loss [W/m³]".into(),
            values,
            veiled,
            logarithmic: x.logarithmic || y.logarithmic,
        });
        figure.add("", Ink::H, Mark::Dots, [(x.value, y.value)]);
        figure
    });
    let table = move || {
        let (Some(x), Some(y), sweep) = (x.get(), y.get(), sweep()) else {
            return String::new();
        };
        let (steps, x, y) = (sweep.losses.len(), &x, &y);
        let row = |k: usize| {
            let loss = sweep.losses[k / steps][k % steps].as_ref();
            vec![
                Some(middle(x, k % steps, steps)),
                Some(middle(y, k / steps, steps)),
                loss.map(|loss| loss.energy),
                loss.and_then(|loss| loss.power),
            ]
        };
        csv(
            &[&x.label(), &y.label(), "W [J/m3]", "P [W/m3]"],
            (0..steps * steps).map(row),
        )
    };
    group(
        "stack",
        [
            group(
                "fields",
                [
                    axis_select(explore, "Across", "x", x),
                    axis_select(explore, "Up", "y", y),
                ],
            ),
            trouble(answer),
            pointed_plot("tall", figure, Some(mover(explore, vec![x, y]))),
            hint(
                "Pale cells lie outside the measurements; in blank ones the model cannot follow. Press the map to go there.",
            ),
            saving(figure, table),
        ],
    )
}

fn ranking(explore: Explore) -> AnyView {
    let choices = models::choices();
    let question = move || Some((explore.model()?, explore.scenario.get(), choices.get()));
    let cache = StoredValue::new(Vec::<models::Loaded>::new());
    let answer = answered(question, move |question| async move {
        let Some((file, scenario, choices)) = question else {
            return Ok(Vec::new());
        };
        let mut rows = Vec::new();
        for choice in choices.into_iter().take(MAX_COMPARED) {
            let known = cache
                .try_with_value(|cache| {
                    cache
                        .iter()
                        .find(|loaded| loaded.reference == choice.reference)
                        .cloned()
                })
                .flatten();
            let other = match known {
                Some(known) => known,
                None => models::load(choice.reference).await.inspect(|loaded| {
                    _ = cache.try_update_value(|cache| cache.push(loaded.clone()))
                })?,
            };
            let request = Request::LossOfOther {
                file: Box::new((*file).clone()),
                scenario: scenario.clone(),
                other: Box::new((*other.file).clone()),
            };
            let error = other
                .file
                .scores
                .as_ref()
                .and_then(|report| report.validated(&other.file.model)?.mean_loss_error);
            rows.push((
                choice.name,
                error,
                ask::<(Loss, Vec<String>)>(request).await,
            ));
        }
        let energy = |loss: &Result<(Loss, Vec<String>)>| {
            loss.as_ref().map_or(f64::INFINITY, |loss| loss.0.energy)
        };
        rows.sort_by(|a, b| energy(&a.2).total_cmp(&energy(&b.2)));
        Ok(rows)
    });
    let row =
        |(name, error, result): (String, Option<f64>, Result<(Loss, Vec<String>)>)| match result {
            Ok((loss, departures)) => vec![
                name,
                digits(loss.energy),
                digits(loss.power),
                percent(error),
                departures
                    .first()
                    .cloned()
                    .unwrap_or("Within its range".into()),
            ],
            Err(failure) => vec![
                name,
                digits(None),
                digits(None),
                percent(error),
                failure.message,
            ],
        };
    let header = [
        "Material",
        "Loss [J/m³]",
        "Power [W/m³]",
        "Validated error",
        "Range",
    ];
    let list = live(move || {
        answer
            .get()
            .and_then(Result::ok)
            .map_or_else(nothing, |rows| {
                table(
                    "Materials on this waveform, lowest loss first",
                    &header,
                    rows.into_iter().map(row),
                )
            })
    });
    group(
        "stack",
        [
            trouble(answer),
            list,
            hint("Drive by B or by voltage to compare materials at the same flux."),
        ],
    )
}

pub(super) fn views(explore: Explore) -> AnyView {
    let view = explore.word("view", "");
    let tabs = [
        ("sweep", "Loss against one control"),
        ("map", "Map over two"),
        ("materials", "Compare materials"),
    ];
    let toggle = Callback::new(move |key: String| {
        explore.chooser("view").run(if key == view.get_untracked() {
            String::new()
        } else {
            key
        })
    });
    let shown = keyed(
        move || view.get(),
        move |view| match view.as_str() {
            "sweep" => sweep(explore),
            "map" => map(explore),
            "materials" => ranking(explore),
            _ => nothing(),
        },
    );
    group("card views", [switch(&tabs, view, toggle), shown])
}
