//! Several materials on one waveform.

use leptos::prelude::*;
use model_core::model::ROOM_TEMPERATURE;
use plots::numbers::readable_sentence;
use plots::results::loss;
use worker::explore::LossOfOther;
use workflows::loss::{CoreLoss, Standing};
use workflows::materials::{MATERIALS, Ranking, remark};
use workflows::scenario::Scenario;

use crate::components::form::slider;
use crate::components::show::{folded, group, hint, live, paragraph, trouble, when};
use crate::components::table::table;
use crate::controls::Control;
use crate::pages::explore::Explore;
use crate::services::background::ask;
use crate::services::preferences::units;
use crate::services::{Result, answered, models};

/// A material in the ranking.
#[derive(Clone)]
struct Entrant {
    name: String,
    density: Option<f64>,
}

impl std::fmt::Display for Entrant {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.name)
    }
}

/// For the others, where the chosen material has no temperature of its own.
const TEMPERATURE_KEY: &str = "ranking.temperature";
/// Besides the library's.
const MAX_OWN_MODELS: usize = 16;
const UNRANKED: [(Standing, &str); 2] = [
    (Standing::OutOfRange, "Not ranked: beyond the measurements"),
    (
        Standing::HysteresisOnly,
        "Not ranked: hysteresis loss only, so the core loss is higher",
    ),
];

fn losses(caption: &str, answers: &[&(Entrant, CoreLoss)]) -> AnyView {
    let power = |answer: &CoreLoss| answer.loss.power.unwrap_or(f64::NAN);
    // One unit for the whole table: per mass only if every density is known.
    let has_densities = answers.iter().all(|(entrant, _)| entrant.density.is_some());
    let unit_of = |entrant: &Entrant| {
        units()
            .of_material(entrant.density.filter(|_| has_densities))
            .unit_for(power(&answers[0].1), "W/m³")
    };
    let row = |(entrant, answer): &&(Entrant, CoreLoss)| {
        let unit = unit_of(entrant);
        let loss = format!(
            "{} {}",
            loss::number(answer, power(answer), &unit),
            unit.symbol
        );
        vec![
            entrant.name.clone(),
            loss,
            loss::bounds(answer, power(answer), &unit).unwrap_or("none".into()),
            readable_sentence(&remark(answer)),
        ]
    };
    table(
        caption,
        &["Material", "Loss", "90 % interval", "Remark"],
        answers.iter().map(row),
    )
}

fn tables(ranking: &Ranking<Entrant>) -> AnyView {
    let mut parts = vec![paragraph("notice", ranking.verdict())];
    let covered = ranking.of_standing(Standing::Covered);
    if !covered.is_empty() {
        parts.push(losses(
            "Core loss within the measurements, lowest per volume first",
            &covered,
        ));
    }
    let mut others = Vec::new();
    for (standing, caption) in UNRANKED {
        let answers = ranking.of_standing(standing);
        others.extend((!answers.is_empty()).then(|| losses(caption, &answers)));
    }
    if !ranking.failures.is_empty() {
        let row =
            |(entrant, reason): &(Entrant, String)| vec![entrant.name.clone(), reason.clone()];
        others.push(table(
            "No figure",
            &["Material", "Reason"],
            ranking.failures.iter().map(row),
        ));
    }
    let count = ranking.answers.len() + ranking.failures.len() - covered.len();
    parts.push(folded(
        &format!("{count} materials are not ranked"),
        Signal::stored(covered.is_empty()),
        others,
    ));
    group("stack", parts)
}

fn temperature(scenario: &Scenario) -> Control {
    Control::new(
        TEMPERATURE_KEY,
        "Temperature",
        "°C",
        (20.0, 120.0),
        ROOM_TEMPERATURE,
    )
    .in_scenario(scenario)
}

pub(super) fn ranking(explore: Explore) -> AnyView {
    let choices = models::choices();
    let lacks_temperature = move || {
        explore
            .controls
            .with(|all| all.iter().all(|control| control.key != "temperature"))
    };
    let question = move || {
        let mut scenario = explore.scenario.get();
        if lacks_temperature() {
            scenario.set("temperature", temperature(&scenario).value);
        }
        Some((explore.model()?, scenario, choices.get()))
    };
    let cache = StoredValue::new(Vec::<models::Loaded>::new());
    let load = move |reference: String| async move {
        let known = cache.try_with_value(|cache| {
            cache
                .iter()
                .find(|loaded| loaded.reference == reference)
                .cloned()
        });
        match known.flatten() {
            Some(known) => Ok(known),
            None => models::load(reference)
                .await
                .inspect(|loaded| _ = cache.try_update_value(|cache| cache.push(loaded.clone()))),
        }
    };
    let answer = answered(question, move |question| async move {
        let Some((file, scenario, choices)) = question else {
            return Ok(None);
        };
        let mut results = Vec::new();
        for choice in choices.into_iter().take(MATERIALS.len() + MAX_OWN_MODELS) {
            let other = load(choice.reference).await?;
            let request = LossOfOther {
                file: (*file).clone(),
                scenario: scenario.clone(),
                other: (*other.file).clone(),
            };
            results.push((
                Entrant {
                    name: choice.name,
                    density: other.density(),
                },
                ask(request).await,
            ));
        }
        Ok(Some(Ranking::new(results)))
    });
    let own_temperature = when(lacks_temperature, move || {
        let set = move |value| {
            explore
                .scenario
                .update(|scenario| scenario.set(TEMPERATURE_KEY, value))
        };
        group(
            "fields",
            [slider(
                Signal::derive(move || explore.scenario.with(temperature)),
                Callback::new(set),
            )],
        )
    });
    let list = live(move || {
        answer
            .get()
            .and_then(Result::ok)
            .flatten()
            .map_or_else(|| hint("Loading…"), |ranking| tables(&ranking))
    });
    let advice = hint(
        "Every material gets this waveform, at this temperature. Drive by B or by voltage to compare them at the same flux.",
    );
    group("stack", [advice, own_temperature, trouble(answer), list])
}
