//! How far a model can be trusted: its scores, its rivals and its plots.

use std::sync::Arc;

use formats::ModelFile;
use formats::number::percent;
use leptos::prelude::*;
use model_core::Record;
use model_core::analysis::{Density, Score, Scorecard, Summary};
use model_core::identify::{Candidate, Report};
use worker::fit::Compare;
use worker::models::PreisachDensity;

use super::plot::still;
use super::show::{
    awaited, card, digits, figures, group, hint, nothing, paragraph, table, warnings,
};
use crate::plot::{Axis, Colour, Figure, Mark};
use crate::services::answered;
use crate::services::background::ask;

/// One sentence on the model's error on data that it never saw.
fn trust(file: &ModelFile) -> String {
    let Some(report) = &file.scores else {
        return "This model has no scores: it was not checked against measurements here.".into();
    };
    if file.validation().is_none() {
        return "These scores are against another model, so they do not validate this one.".into();
    }
    let (summary, basis) = match (report.validated(&file.model), &report.unseen) {
        (Some(summary), Some(_)) => (
            summary,
            format!("On the held-out data ({} records)", summary.records),
        ),
        (Some(summary), None) => (
            summary,
            format!(
                "In a trial fit that held out {} of its records",
                summary.records
            ),
        ),
        _ => (
            &report.fitted.summary,
            "Not validated; on the fitted data itself".into(),
        ),
    };
    match summary.mean_loss_error {
        Some(mean) => format!(
            "{basis}, the loss was off by {} on average and {} at worst.",
            percent(Some(mean)),
            percent(summary.worst_loss_error)
        ),
        None => format!(
            "{basis}, the RMS error was {} of the range.",
            percent(summary.mean_nrmse)
        ),
    }
}

fn headline(report: &Report) -> AnyView {
    let fitted = &report.fitted.summary;
    let held_out = report
        .unseen
        .as_ref()
        .map(|scores| scores.summary.clone())
        .unwrap_or_default();
    let items = [
        ("Held-out loss error, mean", held_out.mean_loss_error),
        ("Held-out loss error, worst", held_out.worst_loss_error),
        ("Held-out shape error", held_out.mean_nrmse),
        ("Fitted loss error, mean", fitted.mean_loss_error),
        ("Fitted shape error", fitted.mean_nrmse),
    ];
    figures(
        items
            .into_iter()
            .filter(|item| item.1.is_some())
            .map(|(name, error)| (name, percent(error), ""))
            .collect(),
    )
}

/// The title of an amplitude, and the unit of a loop's area.
fn units(file: &ModelFile) -> (String, &'static str) {
    match &file.own_units {
        Some(units) => (format!("Peak {}", units.output), ""),
        None => ("Peak B [T]".into(), " [J/m³]"),
    }
}

fn scores(caption: &str, card: &Scorecard, file: &ModelFile) -> AnyView {
    let row = |score: &Score| {
        let ratios = score
            .indicators
            .as_ref()
            .map_or([None; 5], |i| [i.rerr, i.rbmax, i.rpow, i.rhcoe, i.rbrem]);
        let sizes = [
            Some(score.b_amplitude),
            score.frequency,
            score.measured_energy,
            score.predicted_energy,
        ]
        .map(digits);
        let error = score
            .failure
            .clone()
            .unwrap_or_else(|| percent(score.loss_error));
        [
            &[score.number.to_string()][..],
            &sizes,
            &[error, percent(score.nrmse()), percent(ratios[0])],
            &ratios.map(digits)[1..],
        ]
        .concat()
    };
    let (amplitude, energy) = units(file);
    let header = [
        "Loop",
        &amplitude,
        "f [Hz]",
        &format!("Measured{energy}"),
        &format!("Model{energy}"),
        "Loss error",
        "NRMSE",
        "RERR",
        "RBMAX",
        "RPOW",
        "RHCOE",
        "RBREM",
    ];
    table(
        &format!("{caption}, driven by {:?}", card.drive),
        &header,
        card.loops.iter().map(row),
    )
}

fn ranking(candidates: &[Candidate]) -> AnyView {
    let row = |tried: &Candidate| {
        let errors = |summary: &Option<Summary>| {
            summary
                .as_ref()
                .map_or([None; 2], |s| [s.mean_loss_error, s.mean_nrmse])
                .map(percent)
        };
        [
            &[
                tried.model.clone(),
                tried
                    .failure
                    .clone()
                    .unwrap_or_else(|| percent(tried.error)),
            ][..],
            &errors(&tried.fitted),
            &errors(&tried.validated),
        ]
        .concat()
    };
    table(
        "Kinds tried, best first",
        &[
            "Kind",
            "Error",
            "Fitted loss",
            "Fitted shape",
            "Held-out loss",
            "Held-out shape",
        ],
        candidates.iter().map(row),
    )
}

fn losses(report: &Report, file: &ModelFile) -> Option<AnyView> {
    let (amplitude, energy) = units(file);
    let mut figure = Figure::new(
        Axis::log(&amplitude),
        Axis::log(&format!("Loss per cycle{energy}")),
        "Measured and predicted loss against amplitude",
    );
    let all = || {
        [&report.fitted]
            .into_iter()
            .chain(&report.unseen)
            .flat_map(|card| &card.loops)
    };
    let measured = |card: &Scorecard| {
        card.loops
            .iter()
            .filter_map(|s| Some((s.b_amplitude, s.measured_energy?)))
            .collect::<Vec<_>>()
    };
    let mut predicted: Vec<(f64, f64)> = all()
        .filter_map(|s| Some((s.b_amplitude, s.predicted_energy?)))
        .collect();
    predicted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let is_one_curve = predicted.windows(2).all(|pair| pair[0].1 <= pair[1].1);
    (predicted.len() > 1).then_some(())?;
    figure.add(
        "Model",
        Colour::Model,
        if is_one_curve { Mark::Line } else { Mark::Dots },
        predicted,
    );
    figure.add(
        "Measured, fitted",
        Colour::Measured,
        Mark::Dots,
        measured(&report.fitted),
    );
    report
        .unseen
        .iter()
        .for_each(|card| figure.add("Measured, held out", Colour::H, Mark::Dots, measured(card)));
    Some(card("Core loss against amplitude", [still("", figure)]))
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
    Some(card(
        "Sensitivity",
        [hint(
            "How far the output swings when one input moves alone, as a fraction of its full swing.",
        )]
        .into_iter()
        .chain(report.sensitivity.iter().map(bar)),
    ))
}

fn comparison(file: Arc<ModelFile>, dataset: String) -> AnyView {
    let Some(report) = file.scores.clone() else {
        return nothing();
    };
    let drive = report.fitted.drive;
    let units = file.own_units.clone();
    let pairs = answered(
        || (),
        move |()| {
            ask(Compare {
                dataset: dataset.clone(),
                model: file.model.clone(),
                drive,
            })
        },
    );
    let draw = move |pairs: Vec<[Record; 2]>| {
        let chosen = RwSignal::new(
            pairs
                .iter()
                .map(|pair| pair[0].number)
                .find(|number| !report.fitted.loops.iter().any(|s| s.number == *number))
                .map(|n| n.to_string())
                .unwrap_or_default(),
        );
        let label = |number: u32| {
            format!(
                "Loop {number}, {}",
                if report
                    .fitted
                    .loops
                    .iter()
                    .any(|score| score.number == number)
                {
                    "fitted"
                } else {
                    "held out"
                }
            )
        };
        let options = [(String::new(), "All".into())]
            .into_iter()
            .chain(
                pairs
                    .iter()
                    .map(|pair| (pair[0].number.to_string(), label(pair[0].number))),
            )
            .collect::<Vec<_>>();
        let units = units.clone();
        let figure = move || {
            let mut figure = Figure::of_loops(units.as_ref(), "Measured and predicted loops");
            let shown = || {
                pairs.iter().filter(|pair| {
                    chosen.with(|chosen| chosen.is_empty() || *chosen == pair[0].number.to_string())
                })
            };
            figure.add_records(
                "Measured",
                Colour::Measured,
                Mark::Thin,
                shown().map(|pair| &pair[0]),
            );
            figure.add_records(
                "Model",
                Colour::Model,
                Mark::Line,
                shown().map(|pair| &pair[1]),
            );
            figure
        };
        group(
            "stack",
            [
                super::plot::plot("", figure),
                super::form::select_for("Show", Signal::stored(options), chosen),
            ],
        )
    };
    card("Measured and predicted", [awaited(pairs, draw)])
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

/// `dataset` is the key of the open data that the model was fitted to, if it is at hand.
pub fn report(file: &Arc<ModelFile>, dataset: Option<String>) -> AnyView {
    let scored = file.scores.as_ref();
    let draws_loops = file.model.kind().draws_loops;
    let notes = scored
        .iter()
        .flat_map(|report| &report.notes)
        .map(|note| paragraph("", note));
    let worst = scored.and_then(Report::worst_misfit);
    let advice = file.validation().map(|_| file.evidence().advice());
    let summary = scored
        .map(headline)
        .into_iter()
        .chain(
            worst.map(|worst| paragraph("", format!("Worst of loss, shape, Hc and Br: {worst}."))),
        )
        .chain([hint(trust(file))])
        .chain(advice.map(|advice| hint(format!("What would help: {advice}."))))
        .chain(notes)
        .chain([warnings(&file.warnings())]);
    let plots = [
        dataset
            .filter(|_| draws_loops)
            .map(|dataset| comparison(file.clone(), dataset)),
        scored.and_then(|report| losses(report, file)),
        scored.and_then(sensitivity),
        draws_loops.then(|| density(file.clone())),
    ];
    let tables = scored.map(|report| {
        let held_out = report
            .unseen
            .as_ref()
            .map(|card| scores("Held-out", card, file));
        let ranking = (!report.ranking.is_empty()).then(|| ranking(&report.ranking));
        card(
            "Scores",
            held_out
                .into_iter()
                .chain([scores("Fitted", &report.fitted, file)])
                .chain(ranking),
        )
    });
    group(
        "stack",
        [
            card("How far to trust it", summary),
            group("columns", plots.into_iter().flatten()),
        ]
        .into_iter()
        .chain(tables),
    )
}
