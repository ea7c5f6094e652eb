//! The loss over two parameters, refined step by step.

use formats::wave::csv;
use leptos::prelude::*;
use workflows::scenario::Sweep;

use super::{Question, axis, axis_control, axis_select, middle, mover, saving};
use crate::components::plot::Plot;
use crate::components::show::{group, hint, trouble};
use crate::controls::Control;
use crate::pages::explore::Explore;
use crate::services::{Result, answered};
use plots::{Colour, Figure, HeatMap, Mark};

/// A map is drawn coarsely first.
const MAP_STEPS: [usize; 3] = [10, 20, 50];

fn heat_map(sweep: &Sweep, x: &Control, y: &Control, title: &str) -> Figure {
    let mut figure = Figure::new(
        axis(x),
        axis(y),
        format!(
            "Loss over {} and {}, on {} rows",
            x.name,
            y.name,
            sweep.len()
        ),
    );
    let values: Vec<Vec<Option<f64>>> = sweep
        .iter()
        .map(|row| row.iter().map(|point| point.as_ref()?.loss.power).collect())
        .collect();
    let veiled = sweep
        .iter()
        .map(|row| {
            row.iter()
                .map(|point| point.as_ref().is_none_or(|point| !point.is_covered))
                .collect()
        })
        .collect();
    figure.heat = Some(HeatMap {
        title: format!("{title} [W/m³]"),
        values,
        veiled,
        logarithmic: x.logarithmic || y.logarithmic,
        ..HeatMap::default()
    });
    figure.add("", Colour::H, Mark::Dots, [(x.value, y.value)]);
    figure
}

fn rows(sweep: &Sweep, x: &Control, y: &Control) -> String {
    let steps = sweep.len();
    let row = |k: usize| {
        let loss = sweep[k / steps][k % steps]
            .as_ref()
            .map(|point| &point.loss);
        vec![
            Some(middle(x, k % steps, steps)),
            Some(middle(y, k / steps, steps)),
            loss.map(|loss| loss.energy),
            loss.and_then(|loss| loss.power),
        ]
    };
    csv(
        &[&x.label(), &y.label(), "W [J/m3]", "P [W/m3]"],
        (0..steps * steps).map(row),
    )
}

pub(super) fn map(explore: Explore) -> AnyView {
    let x = axis_control(explore, "x", &["index", "duty", "amplitude"], None);
    let y = axis_control(
        explore,
        "y",
        &["phase", "amplitude", "bias", "frequency"],
        Some(x),
    );
    let question = Memo::new(move |_| {
        y.get()
            .and_then(|y| Question::new(explore, x.get(), Some(y)))
    });
    let level = RwSignal::new((None, 0));
    // The level counts only for the question that it was reached on.
    let step = move || {
        (
            question.get(),
            level.with(|(asked, level)| if *asked == question.get() { *level } else { 0 }),
        )
    };
    let answer = answered(step, move |(asked, reached)| async move {
        let sweep = Question::ask(asked.clone(), MAP_STEPS[reached]).await;
        level.try_set((asked, (reached + 1).min(MAP_STEPS.len() - 1)));
        sweep
    });
    let sweep = move || answer.get().and_then(Result::ok).unwrap_or_default();
    let title = Memo::new(move |_| explore.loss_title());
    let figure = move || {
        let (Some(x), Some(y), sweep) = (x.get(), y.get(), sweep()) else {
            return Figure::default();
        };
        Figure {
            density: explore.density.get(),
            ..heat_map(&sweep, &x, &y, title.get())
        }
    };
    let plot = Plot::new(figure).pressed(mover(explore, vec![x, y]));
    let table = move || {
        let (Some(x), Some(y), sweep) = (x.get(), y.get(), sweep()) else {
            return String::new();
        };
        rows(&sweep, &x, &y)
    };
    group(
        "stack",
        [
            group(
                "fields",
                [
                    axis_select(explore, "Across", "x", x),
                    axis_select(explore, "Up", "y", y),
                ],
            ),
            trouble(answer),
            plot.view("tall"),
            hint(
                "Pale cells lie beyond what the model is known to cover; in blank ones the model cannot follow. Press the map to go there; drag with Shift to move it.",
            ),
            saving(plot, table),
        ],
    )
}
