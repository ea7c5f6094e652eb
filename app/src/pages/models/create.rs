//! Models from a few numbers: a datasheet's, or a table of coercive fields.

use formats::{Error, ModelFile};
use leptos::prelude::*;
use model_core::identify::{COERCIVITY_EXAMPLES, CoercivityExample};
use worker::models::{CellsView, Datasheet, FindCells};

use super::opener;
use crate::components::form::{
    button, fixed, number, select, slider_for, text_area, text_for, tick_for,
};
use crate::components::plot::plot;
use crate::components::show::{card, failure, group, hint, live, nothing, trouble};
use crate::components::table::table;
use crate::services::background::{ask, ask_with};
use crate::services::browser::Attachment;
use crate::services::{Result, answered, attempt, models};
use plots::{Axis, Colour, Figure, Mark};

pub(super) fn datasheet() -> AnyView {
    let fields = [
        "Coercivity Hc [A/m]",
        "Remanence Br [T]",
        "Flux density Bsat [T]",
        "At the field Hsat [A/m]",
        "A magnet's HcJ [A/m]",
        "A magnet's BHmax [J/m³]",
    ]
    .map(|label| (label, RwSignal::new(String::new())));
    let name = RwSignal::new("Datasheet estimate".to_string());
    let problem = RwSignal::new(None);
    let open = opener();
    let sheet = move || -> formats::Result<Datasheet> {
        let [hc, br, bsat, hsat, hcj, bhmax] = fields;
        let required =
            |(label, text): (&str, RwSignal<String>)| number(label, &text.get_untracked());
        let optional = |field: (&str, RwSignal<String>)| {
            let is_filled = !field.1.get_untracked().trim().is_empty();
            is_filled.then(|| required(field)).transpose()
        };
        let mut sheet = Datasheet::default();
        sheet.name = name.get_untracked();
        sheet.hc = required(hc)?;
        sheet.br = required(br)?;
        sheet.bsat = optional(bsat)?.unwrap_or_default();
        sheet.hsat = optional(hsat)?.unwrap_or_default();
        sheet.hcj = optional(hcj)?;
        sheet.bhmax = optional(bhmax)?;
        Ok(sheet)
    };
    let create = move || {
        let sheet = sheet();
        attempt(problem, async move {
            let file: ModelFile = ask(sheet?).await?;
            open.try_run(models::keep(&file)?);
            Ok(())
        });
    };
    card(
        "A model from a datasheet",
        [
            hint(
                "Give Hc and Br, with Bsat and Hsat, or with a magnet's HcJ or BHmax. The major loop passes through all that you give. Everything inside that loop is a guess, so the model is marked as an estimate.",
            ),
            group(
                "fields",
                [text_for("Name", name)]
                    .into_iter()
                    .chain(fields.map(|(label, text)| text_for(label, text))),
            ),
            group("row", [button("Make the model", "primary", create)]),
            failure(problem),
        ],
    )
}

fn typed(example: &CoercivityExample) -> String {
    example
        .peaks
        .iter()
        .zip(example.coercivities)
        .map(|(peak, coercivity)| format!("{peak}\t{coercivity}\n"))
        .collect()
}

fn fraction_figure(view: &CellsView) -> Figure {
    let mut figure = Figure::new(
        Axis::log("Pinning field h [A/m]"),
        Axis::from("W(h)").between((0.0, 1.02)),
        "The fraction of cells whose pinning field is below h",
    );
    figure.x.range = view
        .fractions
        .first()
        .zip(view.fractions.last())
        .map(|(first, last)| (first.0, last.0));
    figure.add(
        "Closed form",
        Colour::Model,
        Mark::Line,
        view.fractions.iter().copied(),
    );
    let (least, mut below) = (figure.x.range.map_or(1.0, |range| range.0), 0.0);
    let steps = view.cells.iter().flat_map(|&(field, weight)| {
        below += weight;
        [
            (field.max(least), below - weight),
            (field.max(least), below),
        ]
    });
    figure.add("Cells", Colour::Green, Mark::Thin, steps);
    figure
}

fn coercivity_figure(view: &CellsView) -> Figure {
    let mut figure = Figure::new(
        Axis::log("Peak field [A/m]"),
        "Hc [A/m]",
        "The coercive field of the table and of the cells",
    );
    figure.add(
        "Cells",
        Colour::Green,
        Mark::Line,
        view.modelled.iter().copied(),
    );
    figure.add(
        "Table",
        Colour::Measured,
        Mark::Dots,
        view.measured.iter().copied(),
    );
    figure
}

pub(super) fn coercivity() -> AnyView {
    let (text, count, refined) = (
        RwSignal::new(typed(&COERCIVITY_EXAMPLES[0])),
        RwSignal::new(10.0),
        RwSignal::new(true),
    );
    let (saturation, scale, problem, open) = (
        RwSignal::new(String::new()),
        RwSignal::new(String::new()),
        RwSignal::new(None),
        opener(),
    );
    let example = Memo::new(move |_| {
        COERCIVITY_EXAMPLES
            .iter()
            .position(|example| text.with(|text| *text == typed(example)))
    });
    let title = move || {
        example
            .get()
            .map_or("Your own table", |index| COERCIVITY_EXAMPLES[index].title)
    };
    let cells =
        move |text: String, count: f64, refined: bool, curve: Option<(f64, f64)>, name: &str| {
            let request = FindCells {
                count: count as usize,
                refined,
                curve,
                name: name.into(),
            };
            async move { ask_with(request, &[Attachment::of_text("The table", &text)]).await }
        };
    let view = answered(
        move || (text.get(), count.get(), refined.get()),
        move |(text, count, refined)| cells(text, count, refined, None, ""),
    );
    let figure = move |draw: fn(&CellsView) -> Figure| {
        plot("", move || {
            view.get()
                .and_then(Result::ok)
                .as_ref()
                .map(draw)
                .unwrap_or_default()
        })
    };
    let list = live(move || {
        view.get()
            .and_then(Result::ok)
            .map_or_else(nothing, |view| {
                table(
                    "Cells",
                    &["Pinning field [A/m]", "Weight"],
                    view.cells
                        .iter()
                        .map(|cell| vec![Some(cell.0), Some(cell.1)]),
                )
            })
    });
    let examples = fixed(
        COERCIVITY_EXAMPLES
            .iter()
            .map(|example| (example.name, example.title))
            .chain([("", "Your own table")]),
    );
    let choose = Callback::new(move |name: String| {
        text.set(
            COERCIVITY_EXAMPLES
                .iter()
                .find(|example| example.name == name)
                .map(typed)
                .unwrap_or_default(),
        )
    });
    let create = move || {
        let curve = number("The saturation polarisation", &saturation.get())
            .and_then(|js| Ok((js, number("The field scale", &scale.get())?)));
        let made =
            curve.map(|curve| cells(text.get(), count.get(), refined.get(), Some(curve), title()));
        attempt(problem, async move {
            open.try_run(models::keep(
                &made?
                    .await?
                    .file
                    .ok_or_else(|| Error::new("there is no anhysteretic curve"))?,
            )?);
            Ok(())
        });
    };
    let chosen = Signal::derive(move || {
        example
            .get()
            .map_or("", |index| COERCIVITY_EXAMPLES[index].name)
            .to_string()
    });
    let inputs = group(
        "stack",
        [
            select("Example", examples, chosen, choose),
            text_area("Peak H and Hc in A/m, a row for each loop", 13, text),
            slider_for(count, "Cells", "", (1.0, 64.0), true),
            tick_for("Refine until the table is met", refined),
        ],
    );
    group(
        "stack",
        [
            card(
                "Friction cells from a table of Hc",
                [
                    trouble(view),
                    group(
                        "columns",
                        [
                            inputs,
                            figure(fraction_figure),
                            figure(coercivity_figure),
                            list,
                        ],
                    ),
                ],
            ),
            card(
                "Make it a model",
                [
                    hint(
                        "A table of Hc says nothing about B. Give the anhysteretic curve as J = Js · (coth(H/a) − a/H).",
                    ),
                    group(
                        "fields",
                        [
                            text_for("Saturation polarisation Js [T]", saturation),
                            text_for("Field scale a [A/m]", scale),
                        ],
                    ),
                    group("row", [button("Make the model", "primary", create)]),
                    failure(problem),
                ],
            ),
        ],
    )
}
