//! The loss with its interval and its parts, and the other figures folded below it.

use formats::number::percent;
use leptos::prelude::*;
use model_core::analysis::LoopFigures;
use plots::results::loss;
use plots::{Colour, Units};
use worker::explore::StepCosts;
use workflows::loss::CoreLoss;
use workflows::scenario::Outcome;

use super::Explore;
use crate::components::show::{
    Reading, error, figures, folded, group, hint, live, nothing, paragraph, warnings,
};
use crate::services::answered;
use crate::services::background::ask;

/// A loop whose middle is further from zero than this fraction of its swing is biased.
const CENTRED: f64 = 0.01;

/// Shows the figures of one outcome.
struct Readings<'a> {
    answer: Option<&'a CoreLoss>,
    units: Units,
    /// A model in its own units has none of ours.
    is_magnetic: bool,
}

impl Readings<'_> {
    fn symbol(&self, si: &'static str) -> &'static str {
        if self.is_magnetic { si } else { "" }
    }

    /// A multiple of the energy, or a dash while there is none.
    fn loss(&self, name: &str, si: &'static str, figure: fn(&CoreLoss) -> Option<f64>) -> Reading {
        let value = self.answer.and_then(figure).unwrap_or(f64::NAN);
        let unit = self.units.unit_for(value, self.symbol(si));
        let text = self
            .answer
            .map_or("–".into(), |answer| loss::number(answer, value, &unit));
        Reading::text(name, text, &unit.symbol)
    }

    fn title(&self) -> &'static str {
        loss::title(
            self.answer
                .is_some_and(|answer| answer.assessment.hysteresis_only),
        )
    }

    fn main(&self) -> Vec<Reading> {
        let title = self.title();
        let mut readings = vec![
            self.loss(title, "W/m³", |answer| answer.loss.power),
            self.loss(&format!("{title} per cycle"), "J/m³", |answer| {
                Some(answer.loss.energy)
            }),
        ];
        if self.answer.is_some_and(|answer| answer.watts.is_some()) {
            readings.push(self.loss("Whole core", "W", |answer| answer.watts));
        }
        readings
    }

    fn of_loop(&self, figures: &LoopFigures) -> [Reading; 6] {
        // Where a biased loop crosses the axes says nothing of the material.
        let is_centred =
            (figures.b_max + figures.b_min).abs() <= 4.0 * CENTRED * figures.b_amplitude();
        let permeability = |name: &str, value: Option<f64>| {
            Reading::text(
                name,
                plots::numbers::readable(value.filter(|_| self.is_magnetic).unwrap_or(f64::NAN), 3),
                "",
            )
        };
        [
            Reading::of("Peak B", figures.b_peak(), self.symbol("T")),
            Reading::of("Peak H", figures.h_peak(), self.symbol("A/m")),
            Reading::of(
                "Coercivity",
                figures.coercivity.filter(|_| is_centred),
                self.symbol("A/m"),
            ),
            Reading::of(
                "Remanence",
                figures.remanence.filter(|_| is_centred),
                self.symbol("T"),
            ),
            permeability("µr, amplitude", figures.amplitude_permeability),
            permeability("µr, steepest", figures.differential_permeability),
        ]
    }

    fn others(&self, outcome: &Outcome) -> Vec<Reading> {
        let mut readings = Vec::new();
        match (&outcome.figures, self.answer) {
            (Some(figures), _) => readings.extend(self.of_loop(figures)),
            (None, Some(CoreLoss { loss, .. })) => readings.push(Reading::of(
                "Peak B",
                loss.b_range.1.max(-loss.b_range.0),
                "T",
            )),
            (None, None) => {}
        }
        let Some(answer) = self.answer else {
            return readings;
        };
        if loss::parts(&answer.loss).is_some() {
            readings.push(self.loss("Hysteresis", "J/m³", |answer| Some(answer.loss.hysteresis)));
            readings.push(self.loss("Eddy current", "J/m³", |answer| Some(answer.loss.eddy)));
            readings.push(self.loss("Excess", "J/m³", |answer| Some(answer.loss.excess)));
        }
        if answer.watts.is_some() {
            readings.push(self.loss("Per mass", "W/kg", |answer| answer.watts_per_kg));
            readings.push(Reading::of("Peak current", answer.peak_current, "A"));
            readings.push(Reading::of("RMS current", answer.rms_current, "A"));
        }
        readings
    }

    fn interval(&self, warnings: usize) -> String {
        let Some(answer) = self.answer else {
            return String::new();
        };
        let power = answer.loss.power.unwrap_or(f64::NAN);
        let bounds = loss::bounds(
            answer,
            power,
            &self.units.unit_for(power, self.symbol("W/m³")),
        );
        let mut sentences = vec![bounds.map_or("No interval can be given.".into(), |bounds| {
            format!("90 % interval of the core loss: {bounds}.")
        })];
        sentences.extend(loss::remarks(answer));
        sentences.extend(
            self.units
                .lacks_density()
                .then(|| "W/kg needs a density: choose a core to give one.".into()),
        );
        sentences.extend((warnings > 0).then(|| {
            format!(
                "Read the warning{} below.",
                if warnings > 1 { "s" } else { "" }
            )
        }));
        sentences.join(" ")
    }
}

fn with_readings<T>(explore: Explore, show: impl FnOnce(&Readings, &Outcome) -> T) -> T {
    let outcome = explore.result().unwrap_or_default();
    let readings = Readings {
        answer: outcome.core_loss.as_ref(),
        units: explore.units(),
        is_magnetic: explore.model().is_none_or(|file| file.own_units.is_none()),
    };
    show(&readings, &outcome)
}

/// The loss in one line, for where the large figures are out of view.
pub(super) fn brief(explore: Explore) -> String {
    with_readings(explore, |readings, _| {
        let Reading { name, value, unit } = readings.main().swap_remove(0);
        format!("{name}: {value} {unit}")
    })
}

/// The parts end to end, and the interval as a line across their end.
fn bar(answer: &CoreLoss) -> AnyView {
    let energy = answer.loss.energy;
    let interval = answer.assessment.interval;
    let full = interval
        .high
        .unwrap_or(0.0)
        .max(1.25 * energy)
        .max(f64::MIN_POSITIVE);
    let span = move |class: String, from: f64, to: f64| {
        let length = |value: f64| format!("{}%", (100.0 * value / full).clamp(0.0, 100.0));
        view! { <span class=class style:left=length(from) style:width=length(to - from)></span> }
            .into_any()
    };
    let whole = [(
        loss::title(answer.assessment.hysteresis_only),
        Colour::Model,
        energy,
    )];
    let split = loss::parts(&answer.loss);
    let mut spans = Vec::new();
    let mut keys = Vec::new();
    let mut reached = 0.0;
    for (name, colour, part) in split.as_ref().map_or(&whole[..], |parts| parts) {
        let class = format!("part {colour:?}").to_lowercase();
        spans.push(span(class.clone(), reached, reached + part));
        keys.push((
            class,
            if split.is_some() {
                format!("{name} {:.0} %", 100.0 * part / energy)
            } else {
                name.to_string()
            },
        ));
        reached += part;
    }
    if let Some(low) = interval.low {
        let class = if interval.high.is_some() {
            "whisker"
        } else {
            "whisker open"
        };
        spans.push(span(class.into(), low, interval.high.unwrap_or(full)));
        keys.push((class.into(), "90 % interval".into()));
    }
    let key = |(class, text): (String, String)| {
        view! { <span><span class=class></span>{text}</span> }.into_any()
    };
    group(
        "loss-bar",
        [
            group("track", spans),
            group("keys", keys.into_iter().map(key)),
        ],
    )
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
    let parts = live(move || {
        explore
            .result()
            .and_then(|outcome| outcome.core_loss.as_ref().map(bar))
            .unwrap_or_else(nothing)
    });
    let others = live(move || {
        figures(with_readings(explore, |readings, outcome| {
            readings.others(outcome)
        }))
    });
    group(
        "card summary",
        [
            group(
                "headline",
                [
                    live(move || figures(with_readings(explore, |readings, _| readings.main()))),
                    parts,
                ],
            ),
            live(move || {
                paragraph(
                    "interval",
                    with_readings(explore, |readings, outcome| {
                        readings.interval(outcome.warnings.len())
                    }),
                )
            }),
            beside_teacher(explore),
            folded("More figures", Signal::stored(false), [others]),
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
