//! Several materials on one waveform.

use formats::presets::Preset;
use leptos::prelude::*;
use model_core::Warning;
use worker::explore::LossOfOther;
use workflows::loss::{CoreLoss, Standing};

use crate::components::loss::{bounds, supported};
use crate::components::show::{group, hint, live, table, trouble};
use crate::pages::explore::Explore;
use crate::services::background::ask;
use crate::services::{Result, answered, models};

/// A material's name, and its loss.
type Entry = (String, Result<CoreLoss>);

/// Besides the presets.
const MAX_OWN_MODELS: usize = 16;
/// Only the first table ranks: the others' figures cannot be compared with it.
const TABLES: [(Standing, &str); 3] = [
    (
        Standing::Covered,
        "Core loss within the measurements, lowest first",
    ),
    (Standing::OutOfRange, "Not ranked: beyond the measurements"),
    (
        Standing::HysteresisOnly,
        "Not ranked: hysteresis loss only, so the core loss is higher",
    ),
];

fn row((name, answer): &(&String, &CoreLoss)) -> Vec<String> {
    let assessment = &answer.assessment;
    // The table's caption says that.
    let is_news = |warning: &&Warning| **warning != Warning::EddyCurrentsMissing;
    let warning = assessment
        .warnings
        .iter()
        .find(is_news)
        .map(ToString::to_string);
    vec![
        name.to_string(),
        supported(answer, answer.loss.energy),
        bounds(answer, "").unwrap_or("none".into()),
        supported(answer, answer.loss.power),
        warning
            .or(assessment.open_because.clone())
            .unwrap_or_default(),
    ]
}

fn tables(entries: &[Entry]) -> Vec<AnyView> {
    let header = [
        "Material",
        "Loss [J/m³]",
        "90 % interval [J/m³]",
        "Power [W/m³]",
        "Remark",
    ];
    let mut tables = Vec::new();
    for (standing, caption) in TABLES {
        let answers = entries
            .iter()
            .filter_map(|(name, answer)| Some((name, answer.as_ref().ok()?)));
        let mut rows: Vec<_> = answers
            .filter(|(_, answer)| answer.standing() == standing)
            .collect();
        if standing == Standing::Covered {
            rows.sort_by(|a, b| a.1.loss.energy.total_cmp(&b.1.loss.energy));
        }
        if !rows.is_empty() {
            tables.push(table(caption, &header, rows.iter().map(row)));
        } else if standing == Standing::Covered && !entries.is_empty() {
            tables.push(hint("No material's measurements cover this waveform."));
        }
    }
    let failure =
        |(name, answer): &Entry| Some(vec![name.clone(), answer.as_ref().err()?.message.clone()]);
    let failures: Vec<_> = entries.iter().filter_map(failure).collect();
    if !failures.is_empty() {
        tables.push(table(
            "No figure",
            &["Material", "Reason"],
            failures.into_iter(),
        ));
    }
    tables
}

pub(super) fn ranking(explore: Explore) -> AnyView {
    let choices = models::choices();
    let question = move || Some((explore.model()?, explore.scenario.get(), choices.get()));
    let cache = StoredValue::new(Vec::<models::Loaded>::new());
    let answer = answered(question, move |question| async move {
        let Some((file, scenario, choices)) = question else {
            return Ok(Vec::new());
        };
        let mut rows = Vec::new();
        for choice in choices
            .into_iter()
            .take(Preset::all().count() + MAX_OWN_MODELS)
        {
            let known = cache
                .try_with_value(|cache| {
                    cache
                        .iter()
                        .find(|loaded| loaded.reference == choice.reference)
                        .cloned()
                })
                .flatten();
            let other = match known {
                Some(known) => known,
                None => models::load(choice.reference).await.inspect(|loaded| {
                    _ = cache.try_update_value(|cache| cache.push(loaded.clone()))
                })?,
            };
            let request = LossOfOther {
                file: (*file).clone(),
                scenario: scenario.clone(),
                other: (*other.file).clone(),
            };
            rows.push((choice.name, ask(request).await));
        }
        Ok(rows)
    });
    let list = live(move || {
        group(
            "stack",
            tables(&answer.get().and_then(Result::ok).unwrap_or_default()),
        )
    });
    group(
        "stack",
        [
            trouble(answer),
            list,
            hint("Drive by B or by voltage to compare materials at the same flux."),
        ],
    )
}
