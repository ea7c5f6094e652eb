//! The loss against one parameter.

use formats::wave::csv;
use leptos::prelude::*;
use model_core::Loss;
use workflows::scenario::SweepPoint;

use super::{Question, axis, axis_control, axis_select, middle, mover, saving};
use crate::components::plot::pointed_plot;
use crate::components::show::{group, trouble};
use crate::pages::explore::Explore;
use crate::plot::{Colour, Figure, Mark};
use crate::services::answered;

const SWEEP_STEPS: usize = 60;

pub(super) fn sweep(explore: Explore) -> AnyView {
    let x = axis_control(explore, "x", &["index", "depth", "duty", "amplitude"], None);
    let answer = answered(
        move || Question::new(explore, x.get(), None),
        |question| Question::ask(question, SWEEP_STEPS),
    );
    let points = move || {
        let (control, sweep) = (x.get()?, answer.get()?.ok()?);
        let point = |(k, point): (usize, &Option<SweepPoint>)| {
            let is_covered = point.as_ref().is_some_and(|point| point.is_covered);
            (
                middle(&control, k, SWEEP_STEPS),
                point.clone().map(|point| point.loss),
                is_covered,
            )
        };
        Some(
            sweep
                .first()?
                .iter()
                .enumerate()
                .map(point)
                .collect::<Vec<_>>(),
        )
    };
    let figure = Signal::derive(move || {
        let Some(control) = x.get() else {
            return Figure::default();
        };
        let mut figure = Figure::new(
            axis(&control),
            "Loss per cycle [J/m³]",
            format!("Loss against {}", control.name),
        );
        let points = points().unwrap_or_default();
        let curve = |part: fn(&Loss) -> f64, only_covered: bool| {
            points.iter().map(move |(x, loss, covered)| {
                (
                    *x,
                    loss.as_ref()
                        .filter(|_| *covered || !only_covered)
                        .map_or(f64::NAN, part),
                )
            })
        };
        if points.iter().any(|point| point.1.is_some() && !point.2) {
            figure.add(
                "Beyond the measurements",
                Colour::Faint,
                Mark::Dashed,
                curve(|loss| loss.energy, false),
            );
        }
        figure.add(
            "Loss",
            Colour::Model,
            Mark::Line,
            curve(|loss| loss.energy, true),
        );
        if points.iter().any(|point| {
            point
                .1
                .as_ref()
                .is_some_and(|loss| loss.eddy + loss.excess > 0.0)
        }) {
            figure.add(
                "Hysteresis",
                Colour::Green,
                Mark::Thin,
                curve(|loss| loss.hysteresis, false),
            );
            figure.add(
                "Eddy current",
                Colour::Purple,
                Mark::Thin,
                curve(|loss| loss.eddy, false),
            );
            figure.add(
                "Excess",
                Colour::Amber,
                Mark::Thin,
                curve(|loss| loss.excess, false),
            );
        }
        figure.add(
            "",
            Colour::Measured,
            Mark::Dots,
            explore
                .result()
                .and_then(|outcome| Some((control.value, outcome.core_loss.as_ref()?.loss.energy))),
        );
        figure
    });
    let table = move || {
        let rows = points()
            .unwrap_or_default()
            .into_iter()
            .map(|(x, loss, _)| {
                vec![
                    Some(x),
                    loss.as_ref().map(|loss| loss.energy),
                    loss.and_then(|loss| loss.power),
                ]
            });
        csv(
            &[
                &x.get().map(|control| control.label()).unwrap_or_default(),
                "W [J/m3]",
                "P [W/m3]",
            ],
            rows,
        )
    };
    group(
        "stack",
        [
            group("fields", [axis_select(explore, "Loss against", "x", x)]),
            trouble(answer),
            pointed_plot("", figure, Some(mover(explore, vec![x]))),
            saving(figure, table),
        ],
    )
}
