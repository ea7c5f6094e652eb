//! The choices before a fit.

use leptos::prelude::*;
use model_core::TableShape;
use model_core::analysis::RecordShape;
use model_core::identify::Settings;
use worker::datasets::{LOCAL, Preview};
use worker::models::ListChoices;

use super::run::Run;
use super::sheet::Sheet;
use super::training::Training;
use crate::components::form::{
    Item, button, fixed, grouped_select, select_for, text_for, tick, tick_for, whole_number,
};
use crate::components::show::{digits, folded, group, hint, keyed, live, nothing, when};
use crate::services::background::ask;
use crate::services::browser::show_query;
use crate::services::datasets::Opened;
use crate::services::{Result, answered, server};

/// With more records than this, they are chosen by pattern alone.
const MAX_TICKS: usize = 24;

pub(super) fn numbers(preview: &Preview) -> Vec<u32> {
    let records = preview
        .inspection
        .loops
        .iter()
        .filter(|summary| summary.shape.is_some())
        .map(|summary| summary.number);
    records
        .chain(preview.inspection.losses.iter().map(|point| point.number))
        .collect()
}

fn but_every_fifth(numbers: &[u32]) -> Vec<u32> {
    numbers
        .iter()
        .zip(1..)
        .filter(|(_, place)| place % 5 != 0 || *place == numbers.len())
        .map(|(number, _)| *number)
        .collect()
}

/// Of a family of loops, a small, a middle and the largest one, so that the rest can score the fit.
fn three_loops(preview: &Preview) -> Option<Vec<u32>> {
    let mut loops: Vec<_> = preview.inspection.loops.iter().collect();
    let is_family = loops.iter().all(|summary| {
        summary.shape == Some(RecordShape::SymmetricLoop) && summary.frequency == loops[0].frequency
    });
    if !(is_family
        && (5..=MAX_TICKS).contains(&loops.len())
        && preview.inspection.losses.is_empty())
    {
        return None;
    }
    loops.sort_unstable_by(|a, b| a.b_max.total_cmp(&b.b_max));
    Some(
        [loops.len() / 6, loops.len() / 2, loops.len() - 1]
            .map(|place| loops[place].number)
            .to_vec(),
    )
}

fn loop_choice(preview: &Preview, chosen: RwSignal<Vec<u32>>) -> AnyView {
    let all = StoredValue::new(numbers(preview));
    let one = |summary: &formats::LoopSummary| {
        let number = summary.number;
        let unit = if preview.inspection.own_units.is_some() {
            ""
        } else {
            " T"
        };
        let toggle = move |on: bool| {
            chosen.update(|chosen| {
                chosen.retain(|other| *other != number);
                chosen.extend(on.then_some(number));
            })
        };
        let shape = summary
            .shape
            .filter(|shape| *shape != RecordShape::SymmetricLoop)
            .map(|shape| format!(", {}", shape.title()));
        let frequency = summary
            .frequency
            .map(|frequency| format!(", {} Hz", formats::number::compact(frequency, 3)));
        let label = format!(
            "Loop {number}: {}{unit}{}{}",
            digits(summary.b_max),
            frequency.unwrap_or_default(),
            shape.unwrap_or_default()
        );
        tick(
            &label,
            Signal::derive(move || chosen.with(|chosen| chosen.contains(&number))),
            Callback::new(toggle),
        )
    };
    let records: Vec<_> = preview
        .inspection
        .loops
        .iter()
        .filter(|summary| summary.shape.is_some())
        .collect();
    let ticks = if records.len() <= MAX_TICKS {
        group("", records.into_iter().map(one))
    } else {
        nothing()
    };
    let count = live(move || {
        hint(match (chosen.with(Vec::len), all.with_value(Vec::len)) {
            (fitted, all) if fitted == all => format!(
                "All {all} are fitted. First, a trial fit holds some out, to score the model."
            ),
            (fitted, all) => {
                format!("{fitted} of {all} are fitted; the others only score the result.")
            }
        })
    });
    let three = three_loops(preview)
        .map(|three| button("Three loops", "", move || chosen.set(three.clone())));
    let patterns = [
        button("All", "", move || chosen.set(all.get_value())),
        button("Hold out every fifth", "", move || {
            chosen.set(all.with_value(|all| but_every_fifth(all)))
        }),
    ];
    group(
        "stack",
        [
            count,
            folded(
                "Choose the loops",
                Signal::stored(false),
                [ticks, group("row", patterns.into_iter().chain(three))],
            ),
        ],
    )
}

pub(super) fn form(
    opened: &Opened,
    chosen: RwSignal<Vec<u32>>,
    run: Run,
    starts_now: bool,
) -> AnyView {
    let count = numbers(&opened.preview).len();
    let text = |value: &str| RwSignal::new(value.to_string());
    let method = text("auto");
    let seed = text("1");
    let cells = text("16");
    let shape = text("sine");
    let place = text("server");
    let static_only = RwSignal::new(false);
    let catalogue = answered(|| (), |()| ask(ListChoices));
    let methods = Memo::new(move |_| {
        catalogue
            .get()
            .and_then(Result::ok)
            .unwrap_or_default()
            .methods
    });
    let names = Signal::derive(move || {
        methods
            .get()
            .into_iter()
            .map(|method| Item {
                group: method.purpose,
                value: method.name.clone(),
                label: method.name,
            })
            .collect()
    });
    let summary = live(move || {
        hint(
            methods
                .get()
                .into_iter()
                .find(|entry| entry.name == method.get())
                .map(|entry| entry.summary)
                .unwrap_or_default(),
        )
    });
    let training = Training::default();
    let anisotropic = RwSignal::new(false);
    let warm_up = text("0");
    let sheet = Sheet::default();
    let network = Memo::new(move |_| {
        Some(method.get()).filter(|name| {
            catalogue
                .get()
                .and_then(Result::ok)
                .is_some_and(|catalogue| catalogue.networks.contains(name))
        })
    });
    let is_local = opened.key == LOCAL;
    let can_use_server = Memo::new(move |_| !is_local && server::accepts_uploads());
    let has_table = !opened.preview.inspection.losses.is_empty()
        && opened
            .preview
            .inspection
            .loops
            .iter()
            .all(|summary| summary.shape.is_some());
    let settings = move || {
        let whole =
            |label: &str, text: RwSignal<String>| whole_number(label, &text.get_untracked());
        let mut settings = Settings::new(&method.get_untracked());
        let mut loops = chosen.get_untracked();
        loops.sort_unstable();
        settings.validate = loops.len() == count;
        settings.loops = (!settings.validate).then_some(loops);
        settings.seed = whole("The seed", seed)?;
        settings.static_only = static_only.get_untracked();
        settings.cells = Some(whole("The number of cells", cells)? as usize);
        settings.shape = has_table.then(|| {
            if shape.get_untracked() == "triangle" {
                TableShape::Triangle
            } else {
                TableShape::Sine
            }
        });
        settings.anisotropic = anisotropic.get_untracked();
        settings.warm_up =
            Some(whole("The warm-up", warm_up)? as usize).filter(|samples| *samples > 0);
        sheet.fill(&mut settings)?;
        if network.get_untracked().is_some() {
            settings.network = training.settings()?;
        }
        Ok(settings)
    };
    let key = opened.key.clone();
    let name = opened.name.clone();
    let start = move || {
        run.start(
            key.clone(),
            name.clone(),
            settings(),
            can_use_server.get_untracked() && place.get_untracked() == "server",
        )
    };
    if starts_now {
        // A reload should not fit again.
        show_query(&format!("dataset={}", opened.key));
        start();
    }
    let places = move || {
        select_for(
            "Run",
            fixed([("server", "On the server"), ("browser", "In this browser")]),
            place,
        )
    };
    let advanced = [
        text_for("Seed", seed),
        text_for("Cells of an energy-based model", cells),
        tick_for("Never add eddy-current or excess terms", static_only),
        tick_for("Give a vector model an easy and a hard axis", anisotropic),
        text_for("Samples of warm-up in each record", warm_up),
    ];
    group("stack", [
        view! { <button type="button" class="primary" disabled=move || run.is_active() on:click=move |_| start()>"Start the fit"</button> }.into_any(),
        loop_choice(&opened.preview, chosen),
        if has_table { select_for("The table's waveform", fixed([("sine", "Sinusoidal B"), ("triangle", "Triangular B")]), shape) } else { nothing() },
        grouped_select("Model kind", names, method.into(), Callback::new(move |name| method.set(name))),
        summary,
        keyed(move || network.get(), move |kind| kind.map_or_else(nothing, |kind| training.form(&kind))),
        when(move || can_use_server.get(), places),
        sheet.form(),
        folded("Advanced", Signal::stored(false), advanced),
    ])
}
