//! What a dataset holds: its plots, its findings and its table.

use formats::import::Part;
use formats::{Inspection, LoopSummary};
use leptos::prelude::*;
use model_core::analysis::{Density, RecordShape};
use model_core::{LossPoint, Record};
use worker::datasets::{Forc, Preview};
use workflows::inspect::View;

use crate::components::form::{slider_for, switch};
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

fn loop_figure(preview: &Preview, view: View) -> Figure {
    let units = preview.inspection.own_units.as_ref();
    let description = format!("The {} measured records", preview.records.len());
    let mut figure = match units {
        Some(_) => Figure::of_loops(units, description),
        None => Figure::new("H [A/m]", view.title(), description),
    };
    let viewed = |records: &[Record]| {
        records
            .iter()
            .map(|record| view.of(record))
            .collect::<Vec<_>>()
    };
    figure.add_records(
        "Before the corrections",
        Colour::H,
        Mark::Dashed,
        &viewed(&preview.uncorrected),
    );
    let name = if preview.uncorrected.is_empty() {
        ""
    } else {
        "After"
    };
    figure.add_records(
        name,
        Colour::Measured,
        Mark::Thin,
        &viewed(&preview.records),
    );
    figure
}

/// Data in its own units has neither B nor J to choose from.
fn loop_plot(preview: &Preview) -> AnyView {
    if preview.inspection.own_units.is_some() {
        return still("tall", loop_figure(preview, View::B));
    }
    let chosen = RwSignal::new("B".to_string());
    let views = [
        ("B", "B against H"),
        ("J", "J against H"),
        ("M", "M against H"),
    ];
    let preview = preview.clone();
    let figure = move || loop_figure(&preview, chosen.get().parse().unwrap_or_default());
    group(
        "stack",
        [
            switch(
                &views,
                chosen.into(),
                Callback::new(move |view| chosen.set(view)),
            ),
            plot("tall", figure),
        ],
    )
}

fn records_table(inspection: &Inspection) -> AnyView {
    let own_units = inspection.own_units.as_ref();
    let (h, b) = own_units.map_or(("H [A/m]", "B [T]"), |units| (&units.input, &units.output));
    let units = inspection.units();
    let area = if own_units.is_some() {
        format!("Area [{}]", units.area)
    } else {
        "Loss [J/m³]".into()
    };
    let header = [
        "Loop",
        "Shape",
        "Points",
        &format!("Peak {h}"),
        &format!("Peak {b}"),
        &area,
        &format!("Coercivity [{}]", units.input),
        &format!("Remanence [{}]", units.output),
    ];
    let row = |summary: &LoopSummary| {
        let labels = [
            summary.number.to_string(),
            summary.shape?.title().into(),
            summary.points.to_string(),
        ];
        let figures = [
            summary.h_max,
            Some(summary.b_max),
            summary.closed_area(),
            summary.coercivity,
            summary.remanence,
        ];
        Some(labels.into_iter().chain(figures.map(digits)).collect())
    };
    let rows: Vec<Vec<String>> = inspection.loops.iter().filter_map(row).collect();
    table("Records", &header, rows.into_iter())
}

fn magnets_table(inspection: &Inspection) -> AnyView {
    let saturation = format!("Saturation [{}]", inspection.units().output);
    let header = [
        "Loop",
        "HcJ [A/m]",
        "HcB [A/m]",
        "(BH)max [J/m³]",
        &saturation,
    ];
    let row = |summary: &LoopSummary| {
        let m = summary.magnet?;
        let figures = [
            m.intrinsic_coercivity,
            m.normal_coercivity,
            m.energy_product,
            m.saturation,
        ];
        Some(
            [summary.number.to_string()]
                .into_iter()
                .chain(figures.map(digits))
                .collect(),
        )
    };
    let rows: Vec<Vec<String>> = inspection.loops.iter().filter_map(row).collect();
    table("Magnet figures", &header, rows.into_iter())
}

fn loops(preview: &Preview) -> AnyView {
    let inspection = &preview.inspection;
    let magnets = inspection
        .is_of_magnets()
        .then(|| magnets_table(inspection));
    group(
        "stack",
        [loop_plot(preview), records_table(inspection)]
            .into_iter()
            .chain(magnets),
    )
}

/// What became of each column, sheet, variable and constant; the unused ones first.
fn parts(parts: &[Part]) -> AnyView {
    let mut parts: Vec<&Part> = parts.iter().collect();
    parts.sort_by_key(|part| part.used_as.is_some());
    let unused = parts.partition_point(|part| part.used_as.is_none());
    let row = |part: &&Part| {
        vec![
            part.name.clone(),
            part.kind.name().into(),
            part.used_as.clone().unwrap_or("not used".into()),
            part.place.clone(),
        ]
    };
    folded(
        &format!(
            "Parts of the files: {} used, {unused} not used",
            parts.len() - unused
        ),
        Signal::stored(false),
        [table(
            "Parts",
            &["Name", "Kind", "Read as", "In"],
            parts.iter().map(row),
        )],
    )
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
    let shown = [
        more,
        (!inspection.parts.is_empty()).then(|| parts(&inspection.parts)),
        (!preview.records.is_empty()).then(|| loops(preview)),
        (!inspection.losses.is_empty()).then(|| group("stack", losses(&inspection.losses))),
    ];
    let read = card(
        "As read",
        readings
            .chain([warnings(first)])
            .chain(shown.into_iter().flatten()),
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
