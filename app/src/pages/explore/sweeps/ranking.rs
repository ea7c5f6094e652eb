//! Several materials on one waveform.

use formats::number::percent;
use leptos::prelude::*;
use worker::explore::LossOfOther;
use workflows::loss::CoreLoss;

use crate::components::show::{digits, group, hint, live, nothing, table, trouble};
use crate::pages::explore::Explore;
use crate::services::background::ask;
use crate::services::{Result, answered, models};

/// A material's name, its validated error, and its loss with any warnings.
type Entry = (String, Option<f64>, Result<CoreLoss>);

const MAX_COMPARED: usize = 16;

pub(super) fn ranking(explore: Explore) -> AnyView {
    let choices = models::choices();
    let question = move || Some((explore.model()?, explore.scenario.get(), choices.get()));
    let cache = StoredValue::new(Vec::<models::Loaded>::new());
    let answer = answered(question, move |question| async move {
        let Some((file, scenario, choices)) = question else {
            return Ok(Vec::new());
        };
        let mut rows = Vec::new();
        for choice in choices.into_iter().take(MAX_COMPARED) {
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
            let error = other
                .file
                .scores
                .as_ref()
                .and_then(|report| report.validated(&other.file.model)?.mean_loss_error);
            rows.push((choice.name, error, ask(request).await));
        }
        let energy =
            |loss: &Result<CoreLoss>| loss.as_ref().map_or(f64::INFINITY, |loss| loss.loss.energy);
        rows.sort_by(|a, b| energy(&a.2).total_cmp(&energy(&b.2)));
        Ok(rows)
    });
    let row = |(name, error, result): Entry| match result {
        Ok(CoreLoss { loss, warnings, .. }) => vec![
            name,
            digits(loss.energy),
            digits(loss.power),
            percent(error),
            warnings
                .first()
                .cloned()
                .unwrap_or("Within its range".into()),
        ],
        Err(failure) => vec![
            name,
            digits(None),
            digits(None),
            percent(error),
            failure.message,
        ],
    };
    let header = [
        "Material",
        "Loss [J/m³]",
        "Power [W/m³]",
        "Validated error",
        "Range",
    ];
    let list = live(move || {
        answer
            .get()
            .and_then(Result::ok)
            .map_or_else(nothing, |rows| {
                table(
                    "Materials on this waveform, lowest loss first",
                    &header,
                    rows.into_iter().map(row),
                )
            })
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
