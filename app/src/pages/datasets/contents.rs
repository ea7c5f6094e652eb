//! What a dataset holds: its plots, its findings and its table.

use formats::LoopSummary;
use leptos::prelude::*;
use model_core::LossPoint;
use model_core::analysis::{Density, RecordShape};
use worker::datasets::{Forc, Preview};

use crate::components::form::slider_for;
use crate::components::plot::{plot, still};
use crate::components::show::{card, digits, folded, group, hint, table, trouble, warnings};
use crate::plot::{Axis, Colour, Figure, Mark};
use crate::services::background::ask;
use crate::services::{Result, answered};

/// More findings than this are folded away.
const SHOWN_FINDINGS: usize = 4;

fn forc_diagram(key: &str) -> AnyView {
    let (dataset, smoothing) = (key.to_string(), RwSignal::new(3.0));
    let diagram = answered(
        move || smoothing.get() as usize,
        move |smoothing| {
            ask(Forc {
                dataset: dataset.clone(),
                smoothing,
            })
        },
    );
    let figure = move || {
        let draw = |diagram: Density| {
            Figure::of_density(
                &diagram,
                "Hc = (H − Hr)/2 [A/m]",
                "Hu = (H + Hr)/2 [A/m]",
                "ρ = −½ ∂²B/∂Hr∂H",
            )
        };
        diagram
            .get()
            .and_then(Result::ok)
            .map(draw)
            .unwrap_or_default()
    };
    card(
        "FORC diagram",
        [
            trouble(diagram),
            plot("tall", figure),
            slider_for(smoothing, "Smoothing factor", "", (1.0, 12.0), true),
        ],
    )
}

fn loops(preview: &Preview) -> [AnyView; 2] {
    let units = preview.inspection.own_units.as_ref();
    let mut figure = Figure::of_loops(
        units,
        format!("The {} measured records", preview.records.len()),
    );
    figure.add_records(
        "Before the corrections",
        Colour::H,
        Mark::Dashed,
        &preview.uncorrected,
    );
    figure.add_records(
        if preview.uncorrected.is_empty() {
            ""
        } else {
            "After"
        },
        Colour::Measured,
        Mark::Thin,
        &preview.records,
    );
    let row = |summary: &LoopSummary| {
        let closed = summary
            .shape
            .is_some_and(RecordShape::is_closed)
            .then_some(summary.energy);
        let figures = [
            summary.h_max,
            Some(summary.b_max),
            summary.cycle_energy.or(closed),
            summary.coercivity,
            summary.remanence,
        ]
        .map(digits);
        [
            &[
                summary.number.to_string(),
                summary.shape.map_or("", RecordShape::title).into(),
                summary.points.to_string(),
            ][..],
            &figures,
        ]
        .concat()
    };
    let (h, b) = (
        format!("Peak {}", figure.x.title),
        format!("Peak {}", figure.y.title),
    );
    let header = [
        "Loop",
        "Shape",
        "Points",
        &h,
        &b,
        if units.is_some() {
            "Area"
        } else {
            "Loss [J/m³]"
        },
        "Coercivity",
        "Remanence",
    ];
    let records: Vec<&LoopSummary> = preview
        .inspection
        .loops
        .iter()
        .filter(|summary| summary.shape.is_some())
        .collect();
    [
        still("tall", figure),
        table("Records", &header, records.into_iter().map(row)),
    ]
}

pub fn loss_figure(losses: &[LossPoint]) -> Figure {
    let mut figure = Figure::new(
        Axis::log("Peak B [T]"),
        Axis::log("Loss [W/m³]"),
        format!("The {} measured losses against amplitude", losses.len()),
    );
    figure.add(
        "",
        Colour::Measured,
        Mark::Dots,
        losses
            .iter()
            .take(5000)
            .map(|point| (point.b_peak, point.power)),
    );
    figure
}

fn losses(losses: &[LossPoint]) -> [AnyView; 2] {
    let row = |p: &LossPoint| {
        [
            &[p.number.to_string()][..],
            &[
                Some(p.frequency),
                Some(p.b_peak),
                Some(p.power),
                p.temperature,
                p.h_bias,
            ]
            .map(digits),
        ]
        .concat()
    };
    [
        still("", loss_figure(losses)),
        table(
            "Losses",
            &[
                "Row",
                "f [Hz]",
                "Peak B [T]",
                "P [W/m³]",
                "T [°C]",
                "DC field [A/m]",
            ],
            losses.iter().map(row),
        ),
    ]
}

pub(super) fn contents(key: &str, preview: &Preview) -> AnyView {
    let inspection = &preview.inspection;
    let (first, rest) = inspection
        .warnings
        .split_at(inspection.warnings.len().min(SHOWN_FINDINGS));
    let more = (!rest.is_empty()).then(|| {
        folded(
            &format!("{} more findings", rest.len()),
            Signal::stored(false),
            [warnings(rest)],
        )
    });
    let readings = preview.readings.iter().take(SHOWN_FINDINGS).map(hint);
    let data = [
        (!preview.records.is_empty()).then(|| loops(preview)),
        (!inspection.losses.is_empty()).then(|| losses(&inspection.losses)),
    ];
    let read = card(
        "As read",
        readings
            .chain([warnings(first)])
            .chain(more)
            .chain(data.into_iter().flatten().flatten()),
    );
    let has_curves = inspection
        .loops
        .iter()
        .any(|summary| summary.shape == Some(RecordShape::ReversalCurve));
    group(
        "stack",
        [read]
            .into_iter()
            .chain(has_curves.then(|| forc_diagram(key))),
    )
}
