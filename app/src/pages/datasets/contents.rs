//! What a dataset holds: its plots, its findings and its table.

use formats::import::Part;
use formats::{Inspection, LoopSummary};
use leptos::prelude::*;
use model_core::analysis::RecordShape;
use model_core::{LossPoint, Record};
use worker::datasets::{Forc, Preview};
use workflows::inspect::View;

use crate::components::form::{slider_for, switch};
use crate::components::plot::{Plot, plot, still};
use crate::components::show::{card, folded, group, hint, trouble, warnings};
use crate::components::table::{shown, table};
use crate::services::background::ask;
use crate::services::{Result, answered};
use plots::results::data;
use plots::{Cell, Colour, Figure, Mark, Table};

/// More findings than this are folded away.
const SHOWN_FINDINGS: usize = 4;

/// The record under the pointer, in the plot or in its table.
type Marked = RwSignal<Option<u32>>;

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
        diagram
            .get()
            .and_then(Result::ok)
            .as_ref()
            .map(data::forc_diagram)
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
    let mut figure = Figure::of_loops(units, description);
    if units.is_none() {
        figure.y = view.title().into();
    }
    let viewed = |records: &[Record]| {
        records
            .iter()
            .map(|record| view.of(record))
            .collect::<Vec<_>>()
    };
    figure.add_records(
        "Before the corrections",
        Colour::Faint,
        Mark::Dashed,
        &viewed(&preview.uncorrected),
    );
    data::add_each(&mut figure, &viewed(&preview.records));
    figure
}

/// Data in its own units has neither B nor J to choose from.
fn loop_plot(preview: &Preview, marked: Marked) -> AnyView {
    if preview.inspection.own_units.is_some() {
        let figure = loop_figure(preview, View::B);
        return Plot::new(move || figure.clone())
            .marking(marked)
            .view("tall");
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
            Plot::new(figure).marking(marked).view("tall"),
        ],
    )
}

fn numbered<const N: usize>(number: u32, figures: [Option<f64>; N]) -> Vec<Cell> {
    [number.to_string().into()]
        .into_iter()
        .chain(figures.map(Cell::from))
        .collect()
}

fn records_table(inspection: &Inspection, marked: Marked) -> AnyView {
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
        Some(
            labels
                .map(Cell::from)
                .into_iter()
                .chain(figures.map(Cell::from))
                .collect(),
        )
    };
    let rows: Vec<Vec<Cell>> = inspection.loops.iter().filter_map(row).collect();
    shown(
        Table::new("Records", &header, rows.into_iter()),
        Some(marked),
    )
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
        Some(numbered(summary.number, figures))
    };
    let rows: Vec<Vec<Cell>> = inspection.loops.iter().filter_map(row).collect();
    table("Magnet figures", &header, rows.into_iter())
}

fn loops(preview: &Preview) -> AnyView {
    let inspection = &preview.inspection;
    let marked = RwSignal::new(None);
    let magnets = inspection
        .is_of_magnets()
        .then(|| magnets_table(inspection));
    group(
        "stack",
        [
            loop_plot(preview, marked),
            records_table(inspection, marked),
        ]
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

fn losses(losses: &[LossPoint]) -> [AnyView; 2] {
    let row = |p: &LossPoint| {
        numbered(
            p.number,
            [
                Some(p.frequency),
                Some(p.b_peak),
                Some(p.power),
                p.temperature,
                p.h_bias,
            ],
        )
    };
    [
        still("", data::losses(losses)),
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
    let contents = [
        more,
        (!inspection.parts.is_empty()).then(|| parts(&inspection.parts)),
        (!preview.records.is_empty()).then(|| loops(preview)),
        (!inspection.losses.is_empty()).then(|| group("stack", losses(&inspection.losses))),
    ];
    let read = card(
        "As read",
        readings
            .chain([warnings(first)])
            .chain(contents.into_iter().flatten()),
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
