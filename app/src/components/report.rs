//! How far a model can be trusted: its scores, its rivals and its plots.

use std::sync::Arc;

use formats::ModelFile;
use formats::number::percent;
use leptos::prelude::*;
use model_core::Record;
use model_core::analysis::Density;
use model_core::identify::Report;
use plots::Figure;
use plots::results::fit;
use worker::fit::Compare;
use worker::models::PreisachDensity;
use worker::report::{FitReport, Origin};

use super::form::{button, select_for};
use super::plot::{Plot, still};
use super::show::{
    Reading, awaited, card, failure, figures, group, hint, live, paragraph, warnings,
};
use super::table::shown;
use crate::services::background::ask;
use crate::services::browser::Attachment;
use crate::services::preferences::units;
use crate::services::{answered, attempt};

/// Its kind, its data and their range.
pub fn facts(file: &Arc<ModelFile>) -> AnyView {
    let file = file.clone();
    live(move || {
        group(
            "",
            fit::facts(&file, units())
                .into_iter()
                .map(|(name, text)| hint(format!("{name}: {text}"))),
        )
    })
}

/// The main errors, and what they are errors of.
pub fn headline(file: &ModelFile) -> AnyView {
    let errors = fit::headline(file)
        .into_iter()
        .map(|(name, error)| Reading::text(name, error, ""));
    group("stack", [figures(errors.collect()), hint(fit::trust(file))])
}

fn sensitivity(report: &Report) -> Option<AnyView> {
    let greatest = report
        .sensitivity
        .iter()
        .map(|entry| entry.1)
        .reduce(f64::max)?;
    let bar = |(name, fraction): &(String, f64)| {
        view! { <label class="bar"><span>{name.clone()}</span><meter max=greatest.max(1e-9) value=*fraction></meter><span>{percent(Some(*fraction))}</span></label> }.into_any()
    };
    let meaning = hint(
        "How far the output swings when one input moves alone, as a fraction of its full swing.",
    );
    Some(card(
        "Sensitivity",
        [meaning]
            .into_iter()
            .chain(report.sensitivity.iter().map(bar)),
    ))
}

fn compared(
    file: Arc<ModelFile>,
    pairs: Vec<[Record; 2]>,
    marked: RwSignal<Option<u32>>,
) -> AnyView {
    let fitted = file.scores.iter().flat_map(|report| &report.fitted.loops);
    let is_fitted = |number: u32| fitted.clone().any(|score| score.number == number);
    let numbers = pairs.iter().map(|pair| pair[0].number);
    let first_held_out = numbers.clone().find(|number| !is_fitted(*number));
    let chosen = RwSignal::new(
        first_held_out
            .map(|number| number.to_string())
            .unwrap_or_default(),
    );
    let mut options = vec![(String::new(), "All".into())];
    for number in numbers {
        options.push((
            number.to_string(),
            format!(
                "Loop {number}, {}",
                if is_fitted(number) {
                    "fitted"
                } else {
                    "held out"
                }
            ),
        ));
    }
    let figure = move || {
        let chosen = chosen.get();
        let one = pairs
            .iter()
            .position(|pair| pair[0].number.to_string() == chosen);
        fit::comparison(one.map_or(&pairs, |k| &pairs[k..=k]), &file)
    };
    group(
        "stack",
        [
            Plot::new(figure).marking(marked).at_knee().view("tall"),
            group(
                "fields",
                [select_for("Show", Signal::stored(options), chosen)],
            ),
        ],
    )
}

fn comparison(file: Arc<ModelFile>, dataset: String, marked: RwSignal<Option<u32>>) -> AnyView {
    let fitted = file.clone();
    let pairs = answered(
        || (),
        move |()| {
            ask(Compare {
                dataset: dataset.clone(),
                file: (*fitted).clone(),
                drive: None,
            })
        },
    );
    card(
        "Measured and predicted",
        [awaited(pairs, move |pairs| {
            compared(file.clone(), pairs, marked)
        })],
    )
}

fn density(file: Arc<ModelFile>) -> AnyView {
    let density = answered(|| (), move |()| ask(PreisachDensity(file.model.clone())));
    let draw = |density: Density| {
        still(
            "",
            Figure::of_density(
                &density,
                "Switches up at [A/m]",
                "Switches down at [A/m]",
                "Density [T/(A/m)²]",
            ),
        )
    };
    card("Preisach density", [awaited(density, draw)])
}

fn saving(file: Arc<ModelFile>, origin: Option<Origin>) -> AnyView {
    let problem = RwSignal::new(None);
    let save = move || {
        let request = FitReport {
            file: (*file).clone(),
            origin: origin.clone(),
            units: untrack(units).word(),
        };
        attempt(problem, async move {
            Attachment::of_text("hysteron-fit.html", &ask(request).await?).save()
        });
    };
    group(
        "row",
        [button("Save the report", "", save), failure(problem)],
    )
}

/// `origin` is the open data that the model was fitted to, if it is at hand.
pub fn report(file: &Arc<ModelFile>, origin: Option<Origin>) -> AnyView {
    let draws_loops = file.model.kind().draws_loops;
    let marked = RwSignal::new(None);
    let mut summary = vec![headline(file)];
    summary.extend(
        fit::remarks(file)
            .into_iter()
            .map(|remark| paragraph("", remark)),
    );
    summary.push(warnings(&file.warnings()));
    summary.extend(
        file.scores
            .as_ref()
            .map(|_| saving(file.clone(), origin.clone())),
    );
    let loops = origin
        .filter(|_| draws_loops)
        .map(|origin| comparison(file.clone(), origin.dataset, marked));
    let plots = [
        fit::own_losses(file)
            .map(|figure| card("Core loss against amplitude", [still("", figure)])),
        file.scores.as_ref().and_then(sensitivity),
        draws_loops.then(|| density(file.clone())),
    ];
    let tables = fit::tables(file)
        .into_iter()
        .map(|table| shown(table, Some(marked)));
    let mut parts = vec![card("How far to trust it", summary)];
    parts.extend(loops);
    parts.push(group("columns", plots.into_iter().flatten()));
    parts.extend(file.scores.as_ref().map(|_| card("Scores", tables)));
    group("stack", parts)
}
