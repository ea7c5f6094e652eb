//! One material: its credit, its scores, and its loss as a datasheet charts it.

use std::sync::Arc;

use formats::ModelFile;
use leptos::prelude::*;
use plots::Figure;
use plots::results::loss;
use worker::explore::ChartOf;
use workflows::materials::{Chart, Variable};

use crate::components::form::{button, link_button};
use crate::components::plot::plot;
use crate::components::report::{facts, headline};
use crate::components::show::{awaited, card, failure, group, hint, live, trouble, warnings};
use crate::services::background::ask;
use crate::services::browser::copy_link;
use crate::services::models::{self, Loaded};
use crate::services::preferences::units;
use crate::services::{Result, answered, attempt};

fn conditions(chart: &Chart) -> String {
    let fixed = chart
        .fixed
        .iter()
        .map(|(variable, value)| units().round_text(*value, variable.unit()));
    let fixed: Vec<String> = ["Sinusoidal B".into()].into_iter().chain(fixed).collect();
    let curves = if chart.curves.len() > 1 {
        format!(
            "; a curve for each {}",
            chart.parameter.name().to_lowercase()
        )
    } else {
        String::new()
    };
    format!("{}{curves}.", fixed.join(", "))
}

fn chart(file: Arc<ModelFile>, density: Option<f64>, x: Variable) -> AnyView {
    let answer = answered(|| (), move |()| ask(ChartOf((*file).clone(), x)));
    let chart = move || answer.get().and_then(Result::ok);
    let figure = move || {
        chart().map_or_else(Figure::default, |chart| Figure {
            density,
            ..loss::chart(&chart, units())
        })
    };
    let caption = live(move || hint(chart().map_or("Loading…".into(), |chart| conditions(&chart))));
    card(x.name(), [trouble(answer), plot("", figure), caption])
}

fn sheet(loaded: Loaded) -> AnyView {
    let density = loaded.density();
    let Loaded {
        reference, file, ..
    } = loaded;
    let problem = RwSignal::new(None);
    let actions = [
        link_button(
            "Open in Explore",
            "primary",
            format!("/?v=1&model={reference}"),
        ),
        link_button(
            "All scores, and exports",
            "",
            format!("/models?model={reference}"),
        ),
        button("Copy link", "", move || attempt(problem, copy_link(None))),
        failure(problem),
    ];
    let mass = match density {
        Some(density) => format!("Density: {density} kg/m³"),
        None => "Density: not stated by its source, so losses are per volume".into(),
    };
    let about = [
        group("row", actions),
        headline(&file),
        group("", [facts(&file), hint(mass)]),
        warnings(&file.warnings()),
    ];
    let charts = Variable::of(&file)
        .into_iter()
        .map(|x| chart(file.clone(), density, x));
    let key = hint(
        "A band is the 90 % interval. A dashed curve lies beyond the measurements, and one without a band has no interval.",
    );
    group(
        "stack",
        [card(&file.name, about), group("columns wide", charts), key],
    )
}

pub(super) fn datasheet(preset: String) -> AnyView {
    awaited(models::loaded(move || format!("preset:{preset}")), sheet)
}
