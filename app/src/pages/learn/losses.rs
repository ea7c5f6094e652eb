//! The figures of the lessons on area and on frequency: Explore's own scenarios, with few controls.

use leptos::prelude::*;
use workflows::scenario::{Outcome, Scenario};

use super::preset;
use crate::components::form::slider;
use crate::components::plot::plot;
use crate::components::show::{Reading, error, figures, group, live, nothing};
use crate::controls::Control;
use crate::services::outcome::outcome;
use plots::{Axis, Colour, Figure, Mark};

/// The loop under the sliders, beside the one that they start on.
fn scenario(model: &str, query: &str, reach: (f64, f64), controls: Vec<Control>) -> AnyView {
    let file = preset(model);
    let mut start = Scenario::from_query(query).unwrap_or_default();
    controls
        .iter()
        .for_each(|control| start.set(&control.key, control.value));
    let first = start.run(&file).ok();
    let has_parts = file.model.rate_terms().is_some();
    let scenario = RwSignal::new(start);
    let outcome = outcome(move || Some(Ok(file.clone())), scenario);
    let loss = |outcome: &Outcome| {
        outcome
            .core_loss
            .as_ref()
            .map(|answer| answer.loss.clone())
            .unwrap_or_default()
    };
    let at_start = first.as_ref().map(|first| loss(first).energy);
    let figure = move || {
        let axis = |title: &str, reach: f64| Axis::from(title).between((-reach, reach));
        let mut figure = Figure::new(
            axis("H [A/m]", reach.0),
            axis("B [T]", reach.1),
            "The loop, whose area is the loss, beside the loop at the start",
        );
        first.iter().for_each(|first| {
            figure.add_curve(
                "At the start",
                Colour::Faint,
                Mark::Dashed,
                &first.h,
                &first.b,
            )
        });
        outcome.with(|now| {
            now.iter().flatten().for_each(|now| {
                figure.add_loop("Now", Colour::Model, Mark::Filled, &now.h, &now.b);
            })
        });
        figure
    };
    let numbers = live(move || {
        outcome.with(|now| match now {
            Some(Ok(now)) => {
                let now = loss(now);
                let parts = [
                    ("Hysteresis", now.hysteresis),
                    ("Eddy current", now.eddy),
                    ("Excess", now.excess),
                ]
                .into_iter()
                .filter(|_| has_parts);
                let items = [("Loss per cycle", now.energy)]
                    .into_iter()
                    .chain(at_start.map(|energy| ("At the start", energy)))
                    .chain(parts);
                figures(
                    items
                        .map(|(name, energy)| {
                            Reading::text(name, plots::numbers::readable(energy, 3), "J/m³")
                        })
                        .collect(),
                )
            }
            Some(Err(failure)) => error(&failure.message),
            None => nothing(),
        })
    });
    let one = |control: Control| {
        let key = control.key.clone();
        let now =
            Signal::derive(move || scenario.with(|scenario| control.clone().in_scenario(scenario)));
        slider(
            now,
            Callback::new(move |value| scenario.update(|scenario| scenario.set(&key, value))),
        )
    };
    group(
        "stack",
        [
            numbers,
            plot("", figure),
            group("columns", controls.into_iter().map(one)),
        ],
    )
}

pub(super) fn area() -> AnyView {
    scenario(
        "m4t27",
        "drive=b",
        (60.0, 1.6),
        vec![Control::new(
            "amplitude",
            "Amplitude",
            "T",
            (0.05, 1.5),
            0.7,
        )],
    )
}

pub(super) fn harmonics() -> AnyView {
    let controls = vec![
        Control::new(
            "index",
            "Fifth harmonic, over the fundamental",
            "",
            (0.0, 0.5),
            0.0,
        ),
        Control::new("phase", "Its phase", "°", (0.0, 360.0), 180.0),
    ];
    scenario(
        "m4t27",
        "drive=b&shape=two-tone&order=5&amplitude=0.9",
        (35.0, 1.5),
        controls,
    )
}

pub(super) fn bias() -> AnyView {
    scenario(
        "m4t27",
        "drive=b&amplitude=0.4",
        (70.0, 1.6),
        vec![Control::new("bias", "DC bias", "T", (-1.1, 1.1), 0.0)],
    )
}

pub(super) fn frequency() -> AnyView {
    scenario(
        "no20",
        "drive=b&amplitude=1",
        (320.0, 1.1),
        vec![Control::new(
            "frequency",
            "Frequency",
            "Hz",
            (20.0, 2000.0),
            20.0,
        )],
    )
}
