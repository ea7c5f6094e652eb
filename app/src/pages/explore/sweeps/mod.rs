//! The loss over one control, over two, and over materials.

mod map;
mod ranking;
mod sweep;

pub(super) use sweep::{against_frequency, in_place_of_loop};

use std::sync::Arc;

use formats::ModelFile;
use formats::number::significant;
use leptos::prelude::*;
use worker::explore::SweepLoss;
use workflows::scenario::{Scenario, Steps, Sweep};

use crate::components::form::{button, select, switch};
use crate::components::plot::{Plot, Pointer};
use crate::components::show::{failure, group, keyed, nothing};
use crate::controls::Control;
use crate::pages::explore::Explore;
use crate::services::Result;
use crate::services::background::ask_about;
use crate::services::browser::Attachment;
use plots::Axis;

/// What a sweep depends on. The swept controls' own values play no part.
#[derive(Clone, PartialEq)]
struct Question {
    file: Arc<ModelFile>,
    scenario: Scenario,
    x: Control,
    y: Option<Control>,
}

impl Question {
    fn new(explore: Explore, x: Option<Control>, y: Option<Control>) -> Option<Self> {
        let mut scenario = explore.scenario.get();
        let mut swept = |control: Control| {
            scenario.forget(|key| key == control.key);
            Control {
                value: 0.0,
                ..control
            }
        };
        Some(Self {
            file: explore.model()?,
            x: swept(x?),
            y: y.map(swept),
            scenario,
        })
    }

    async fn ask(question: Option<Self>, count: usize) -> Result<Sweep> {
        let Some(question) = question else {
            return Ok(Sweep::default());
        };
        let steps = |control: Control| Steps {
            values: (0..count)
                .map(|step| middle(&control, step, count))
                .collect(),
            key: control.key,
        };
        let sweep = SweepLoss {
            scenario: question.scenario,
            x: steps(question.x),
            y: question.y.map(steps),
        };
        ask_about(&question.file, sweep).await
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
        is_switchable: control.logarithmic,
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
                significant(value, 4).parse().unwrap_or(value)
            };
            explore
                .scenario
                .update(|scenario| scenario.set(&control.key, value));
        }
    })
}

fn saving(plot: Plot, table: impl Fn() -> String + 'static) -> AnyView {
    let problem = RwSignal::new(None);
    let tell = move |result: Result<()>| problem.set(result.err().map(|error| error.message));
    let save_table = move || tell(Attachment::of_text("losses.csv", &untrack(&table)).save());
    group(
        "row",
        [
            button("Losses as CSV", "", save_table),
            button("Plot as SVG", "", move || tell(plot.save_svg())),
            failure(problem),
        ],
    )
}

#[component]
pub(super) fn Views(explore: Explore) -> impl IntoView {
    let view = explore.word("view", "");
    let tabs = [
        ("sweep", "Loss against one control"),
        ("map", "Map over two"),
        ("materials", "Compare materials"),
        ("vector", "Rotating field"),
        ("transient", "Switching on"),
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
            "sweep" => sweep::sweep(explore),
            "map" => map::map(explore),
            "materials" => ranking::ranking(explore),
            "vector" => super::rotation::view(explore),
            "transient" => super::transient::view(explore),
            _ => nothing(),
        },
    );
    group("card views", [switch(&tabs, view, toggle), shown])
}
