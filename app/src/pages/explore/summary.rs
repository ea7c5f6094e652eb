//! The large figures, their interval, and the reasons to doubt them.

use formats::ModelFile;
use formats::number::{percent, significant};
use leptos::prelude::*;
use model_core::Kind;
use model_core::analysis::LoopFigures;
use worker::explore::StepCosts;
use workflows::loss::CoreLoss;

use super::Explore;
use crate::components::loss::{bounds, supported};
use crate::components::show::{
    self, digits, error, group, hint, live, nothing, paragraph, warnings,
};
use crate::services::answered;
use crate::services::background::ask;

/// A name, a value and a unit.
type Item = (&'static str, String, &'static str);

/// A loss, or a dash while there is none.
fn loss(answer: Option<&CoreLoss>, figure: impl Fn(&CoreLoss) -> Option<f64>) -> String {
    answer.map_or(digits(None), |answer| supported(answer, figure(answer)))
}

fn is_hysteresis_only(answer: Option<&CoreLoss>) -> bool {
    answer.is_some_and(|answer| answer.assessment.hysteresis_only)
}

fn per_volume(answer: Option<&CoreLoss>) -> [Item; 2] {
    let (factor, unit) = match answer.and_then(|answer| answer.loss.power) {
        Some(1e7..) => (1e-6, "MW/m³"),
        Some(1e4..) => (1e-3, "kW/m³"),
        _ => (1.0, "W/m³"),
    };
    let [energy, power] = if is_hysteresis_only(answer) {
        ["Hysteresis loss per cycle", "Hysteresis loss power"]
    } else {
        ["Core loss per cycle", "Core loss power"]
    };
    [
        (
            energy,
            loss(answer, |answer| Some(answer.loss.energy)),
            "J/m³",
        ),
        (
            power,
            loss(answer, |answer| Some(factor * answer.loss.power?)),
            unit,
        ),
    ]
}

fn of_loop(figures: Option<&LoopFigures>, is_magnetic: bool) -> [Item; 5] {
    let of = |figure: fn(&LoopFigures) -> Option<f64>| figures.and_then(figure);
    let permeability =
        |value: Option<f64>| significant(value.filter(|_| is_magnetic).unwrap_or(f64::NAN), 3);
    [
        (
            "Peak H",
            digits(of(|figures| Some(figures.h_peak()))),
            "A/m",
        ),
        (
            "Coercivity",
            digits(of(|figures| figures.coercivity)),
            "A/m",
        ),
        ("Remanence", digits(of(|figures| figures.remanence)), "T"),
        (
            "µr, amplitude",
            permeability(of(|figures| figures.amplitude_permeability)),
            "",
        ),
        (
            "µr, steepest",
            permeability(of(|figures| figures.differential_permeability)),
            "",
        ),
    ]
}

fn parts(answer: Option<&CoreLoss>) -> [Item; 3] {
    [
        (
            "Hysteresis",
            loss(answer, |answer| Some(answer.loss.hysteresis)),
            "J/m³",
        ),
        (
            "Eddy current",
            loss(answer, |answer| Some(answer.loss.eddy)),
            "J/m³",
        ),
        (
            "Excess",
            loss(answer, |answer| Some(answer.loss.excess)),
            "J/m³",
        ),
    ]
}

fn of_core(answer: Option<&CoreLoss>) -> [Item; 4] {
    let [whole, per_mass] = if is_hysteresis_only(answer) {
        ["Whole core, hysteresis", "Per mass, hysteresis"]
    } else {
        ["Whole core", "Per mass"]
    };
    [
        (whole, loss(answer, |answer| answer.watts), "W"),
        (per_mass, loss(answer, |answer| answer.watts_per_kg), "W/kg"),
        (
            "Peak current",
            digits(answer.and_then(|answer| answer.peak_current)),
            "A",
        ),
        (
            "RMS current",
            digits(answer.and_then(|answer| answer.rms_current)),
            "A",
        ),
    ]
}

fn is_magnetic(explore: Explore) -> bool {
    explore.model().is_none_or(|file| file.own_units.is_none())
}

fn items(explore: Explore) -> Vec<Item> {
    let outcome = explore.result();
    let answer = outcome
        .as_ref()
        .and_then(|outcome| outcome.core_loss.as_ref());
    let figures = outcome
        .as_ref()
        .and_then(|outcome| outcome.figures.as_ref());
    let of_loss = answer
        .map(|answer| answer.loss.b_range)
        .map(|(low, high)| high.max(-low));
    let mut items = per_volume(answer).to_vec();
    items.push((
        "Peak B",
        digits(figures.map(LoopFigures::b_peak).or(of_loss)),
        "T",
    ));
    if explore.draws_loops() {
        items.extend(of_loop(figures, is_magnetic(explore)));
    }
    if !is_magnetic(explore) {
        items.iter_mut().for_each(|item| item.2 = "");
    }
    if let Some(file) = explore.model() {
        if splits_losses(&file) {
            items.extend(parts(answer));
        }
        if explore.scenario.with(|scenario| scenario.has_core(&file)) {
            items.extend(of_core(answer));
        }
    }
    items
}

fn splits_losses(file: &ModelFile) -> bool {
    file.model.rate_terms().is_some() || file.model.kind() == Kind::LOSS_SEPARATION
}

fn interval(answer: &CoreLoss, unit: &str) -> String {
    let mut text = match bounds(answer, unit) {
        Some(bounds) => format!("90 % interval of the core loss per cycle: {bounds}."),
        None => "No interval can be given.".into(),
    };
    text.extend(
        answer
            .assessment
            .open_because
            .iter()
            .map(|reason| format!(" {reason}")),
    );
    text.extend(
        answer
            .assessment
            .advice
            .iter()
            .map(|advice| format!(" What would help: {advice}.")),
    );
    text
}

/// A network's error against its teacher on this waveform, and what a step of each costs.
fn beside_teacher(explore: Explore) -> AnyView {
    let pair = move || {
        explore.model().and_then(|file| {
            Some(vec![
                file.model.clone(),
                file.scores.as_ref()?.teacher.clone()?,
            ])
        })
    };
    let costs = answered(pair, |pair| async move {
        match pair {
            Some(pair) => ask(StepCosts(pair)).await,
            None => Ok(Vec::new()),
        }
    });
    live(move || {
        let Some((nrmse, loss)) = explore.result().and_then(|outcome| {
            outcome
                .teacher
                .as_ref()
                .map(|teacher| (teacher.nrmse, teacher.loss_error))
        }) else {
            return nothing();
        };
        let cost = match costs.get().and_then(Result::ok).as_deref() {
            Some(&[own, other]) => format!(
                " In this browser a step takes {own:.0} ns, and the teacher's {other:.0} ns."
            ),
            _ => String::new(),
        };
        hint(format!(
            "Against its teacher on this waveform: NRMSE {}, loss error {}.{cost}",
            percent(nrmse),
            percent(loss)
        ))
    })
}

#[component]
pub(super) fn Summary(explore: Explore) -> impl IntoView {
    let interval = Memo::new(move |_| {
        let unit = if is_magnetic(explore) { " J/m³" } else { "" };
        explore
            .result()
            .and_then(|outcome| Some(interval(outcome.core_loss.as_ref()?, unit)))
    });
    group(
        "card summary",
        [
            live(move || show::figures(items(explore))),
            live(move || paragraph("interval", interval.get().unwrap_or_default())),
            beside_teacher(explore),
        ],
    )
}

/// Below the plots, so that a warning does not move them under the user's hand.
#[component]
pub(super) fn Warnings(explore: Explore) -> impl IntoView {
    let texts = Memo::new(move |_| {
        explore
            .result()
            .map(|outcome| outcome.warnings.clone())
            .unwrap_or_default()
    });
    group(
        "stack notes",
        [live(move || {
            texts.with(|texts| {
                if texts.is_empty() {
                    nothing()
                } else {
                    warnings(texts)
                }
            })
        })],
    )
}

pub(super) fn failure(explore: Explore) -> AnyView {
    let message = Memo::new(move |_| explore.outcome.get()?.err().map(|failure| failure.message));
    live(move || {
        message
            .get()
            .map_or_else(nothing, |message| error(&message))
    })
}
