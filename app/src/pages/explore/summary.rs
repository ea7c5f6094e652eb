//! The large figures, and the reasons to doubt them.

use formats::number::{percent, significant};
use leptos::prelude::*;
use model_core::Kind;
use worker::explore::StepCosts;

use super::Explore;
use crate::components::report::trust;
use crate::components::show::{self, digits, error, group, hint, live, nothing, warnings};
use crate::services::answered;
use crate::services::background::ask;

/// A power with the prefix that keeps it short.
fn prefixed(value: Option<f64>, units: [&'static str; 3]) -> (String, &'static str) {
    let step = value.map_or(0, |value| {
        usize::from(value >= 1e4) + usize::from(value >= 1e7)
    });
    (
        digits(value.map(|value| value / 1000.0_f64.powi(step as i32))),
        units[step],
    )
}

fn items(explore: Explore) -> Vec<(&'static str, String, &'static str)> {
    let (outcome, file) = (explore.result(), explore.model());
    let operation = outcome
        .as_ref()
        .and_then(|outcome| outcome.core_loss.as_ref());
    let (loss, figures) = (
        operation.map(|operation| &operation.loss),
        outcome
            .as_ref()
            .and_then(|outcome| outcome.figures.as_ref()),
    );
    let is_magnetic = file.as_ref().is_none_or(|file| file.own_units.is_none());
    let unit = |unit: &'static str| if is_magnetic { unit } else { "" };
    let (power, power_unit) =
        prefixed(loss.and_then(|loss| loss.power), ["W/m³", "kW/m³", "MW/m³"]);
    let mut items = vec![
        (
            "Loss per cycle",
            digits(loss.map(|loss| loss.energy)),
            unit("J/m³"),
        ),
        ("Loss power", power, unit(power_unit)),
    ];
    items.push((
        "Peak B",
        digits(
            figures
                .map(|figures| figures.b_peak())
                .or(loss.map(|loss| loss.b_range.1.max(-loss.b_range.0))),
        ),
        unit("T"),
    ));
    if file
        .as_ref()
        .is_none_or(|file| file.model.kind().draws_loops)
    {
        let permeability =
            |value: Option<f64>| significant(value.filter(|_| is_magnetic).unwrap_or(f64::NAN), 3);
        items.extend([
            (
                "Peak H",
                digits(figures.map(|figures| figures.h_peak())),
                unit("A/m"),
            ),
            (
                "Coercivity",
                digits(figures.and_then(|figures| figures.coercivity)),
                unit("A/m"),
            ),
            (
                "Remanence",
                digits(figures.and_then(|figures| figures.remanence)),
                unit("T"),
            ),
            (
                "µr, amplitude",
                permeability(figures.and_then(|figures| figures.amplitude_permeability)),
                "",
            ),
            (
                "µr, steepest",
                permeability(figures.and_then(|figures| figures.differential_permeability)),
                "",
            ),
        ]);
    }
    if file.as_ref().is_some_and(|file| {
        file.model.rate_terms().is_some() || file.model.kind() == Kind::LOSS_SEPARATION
    }) {
        let parts = loss.map(|loss| [loss.hysteresis, loss.eddy, loss.excess]);
        items.extend(
            ["Hysteresis", "Eddy current", "Excess"]
                .into_iter()
                .enumerate()
                .map(|(k, name)| (name, digits(parts.map(|parts| parts[k])), "J/m³")),
        );
    }
    if file.is_some_and(|file| explore.scenario.with(|scenario| scenario.has_core(&file))) {
        let values = operation.map_or([None; 4], |o| {
            [o.watts, o.watts_per_kg, o.peak_current, o.rms_current]
        });
        let names = [
            ("Core loss", "W"),
            ("Per mass", "W/kg"),
            ("Peak current", "A"),
            ("RMS current", "A"),
        ];
        items.extend(
            names
                .into_iter()
                .zip(values)
                .map(|((name, unit), value)| (name, digits(value), unit)),
        );
    }
    items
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
    let trust = Memo::new(move |_| explore.model().map(|file| trust(&file)).unwrap_or_default());
    group(
        "card summary",
        [
            live(move || show::figures(items(explore))),
            live(move || hint(trust.get())),
            beside_teacher(explore),
        ],
    )
}

/// Below the plots, so that a warning does not move them under the user's hand.
#[component]
pub(super) fn Warnings(explore: Explore) -> impl IntoView {
    let texts = Memo::new(move |_| {
        let of_model = explore
            .model()
            .map(|file| file.warnings())
            .unwrap_or_default();
        [
            explore
                .result()
                .map(|outcome| outcome.warnings.clone())
                .unwrap_or_default(),
            of_model,
        ]
        .concat()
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
