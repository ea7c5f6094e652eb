//! The figures of the lesson on reversal curves.

use leptos::prelude::*;
use model_core::{Model, Record};
use worker::datasets::ForcOf;

use crate::components::form::slider_for;
use crate::components::plot::plot;
use crate::components::show::{group, trouble};
use crate::services::background::ask;
use crate::services::{Result, answered};
use plots::{Colour, Figure, Mark};

const TOP: f64 = 30.0;

/// From saturation down to the reversal, and up again in steps of this size.
fn curve(model: &Model, reversal: f64, step: f64) -> Option<Record> {
    let mut state = model.demagnetised().ok()?;
    state.step_h(model.typical_field()).ok()?;
    let h: Vec<f64> = (0..=((TOP - reversal) / step).round() as u32)
        .map(|k| reversal + step * f64::from(k))
        .collect();
    let b = h
        .iter()
        .map(|&h| state.step_h(h).ok())
        .collect::<Option<_>>()?;
    let mut record = Record::new(1, h, b);
    record.saturating_field = Some(model.typical_field());
    Some(record)
}

fn family(model: &Model, count: f64) -> Vec<Record> {
    let step = 2.0 * TOP / count;
    (1..=count as u32)
        .filter_map(|k| curve(model, TOP - step * f64::from(k), step))
        .collect()
}

pub(super) fn one_curve() -> AnyView {
    let model = Model::m4t27();
    let reversal = RwSignal::new(-8.0);
    let major = curve(&model, -model.typical_field(), 0.25);
    let figure = move || {
        let mut figure = Figure::of_loops(None, "One reversal curve inside the major loop");
        for sign in [1.0, -1.0] {
            figure.add(
                "Major loop",
                Colour::Faint,
                Mark::Dashed,
                major
                    .iter()
                    .flat_map(|major| major.h.iter().zip(&major.b))
                    .filter(|(h, _)| **h >= -TOP)
                    .map(|(h, b)| (sign * h, sign * b)),
            );
        }
        if let Some(curve) = curve(&model, reversal.get(), 0.25) {
            figure.add_records("Reversal curve", Colour::Model, Mark::Line, [&curve]);
            figure.add("", Colour::H, Mark::Dots, [(curve.h[0], curve.b[0])]);
        }
        figure
    };
    group(
        "stack",
        [
            plot("", figure),
            slider_for(reversal, "Turn back at", "A/m", (-TOP, 20.0), false),
        ],
    )
}

pub(super) fn diagram() -> AnyView {
    let model = Model::m4t27();
    let count = RwSignal::new(20.0);
    let curves = Memo::new(move |_| family(&model, count.get()));
    let density = answered(move || curves.get(), |curves| ask(ForcOf(curves)));
    let measured = move || {
        let mut figure = Figure::of_loops(None, "A family of synthetic reversal curves");
        curves.with(|curves| figure.add_records("", Colour::Model, Mark::Thin, curves));
        figure
    };
    let diagram = move || {
        density
            .get()
            .and_then(Result::ok)
            .map(|density| {
                Figure::of_density(
                    &density,
                    "Hc = (H − Hr)/2 [A/m]",
                    "Hu = (H + Hr)/2 [A/m]",
                    "Density [T/(A/m)²]",
                )
            })
            .unwrap_or_default()
    };
    group(
        "stack",
        [
            group("columns", [plot("", measured), plot("", diagram)]),
            trouble(density),
            slider_for(count, "Curves", "", (12.0, 80.0), true),
        ],
    )
}
