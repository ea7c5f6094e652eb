//! The loss against one parameter, with its interval as a band.

use formats::wave::csv;
use leptos::prelude::*;
use workflows::scenario::SweepPoint;

use super::{Question, axis, axis_control, axis_select, middle, mover, saving};
use crate::components::plot::pointed_plot;
use crate::components::show::{group, trouble};
use crate::pages::explore::Explore;
use crate::plot::{BREAK, Colour, Figure, Mark};
use crate::services::answered;

const SWEEP_STEPS: usize = 60;

/// Each value of the control, with its result.
type Points = [(f64, Option<SweepPoint>)];

/// It breaks where there is no figure.
fn curve(points: &Points, figure: impl Fn(&SweepPoint) -> Option<f64>) -> Vec<(f64, f64)> {
    let point = |(x, point): &(f64, Option<SweepPoint>)| {
        (*x, point.as_ref().and_then(&figure).unwrap_or(f64::NAN))
    };
    points.iter().map(point).collect()
}

fn add_if_any(figure: &mut Figure, name: &str, colour: Colour, mark: Mark, curve: Vec<(f64, f64)>) {
    if curve.iter().any(|point| point.1 > 0.0) {
        figure.add(name, colour, mark, curve);
    }
}

fn add_interval(figure: &mut Figure, points: &Points) {
    let bounds = |(x, point): &(f64, Option<SweepPoint>)| {
        let interval = point.as_ref()?.interval;
        Some([(*x, interval.low?), (*x, interval.high?)])
    };
    let mut band = Vec::new();
    for stretch in points.split(|point| bounds(point).is_none()) {
        band.extend(stretch.iter().filter_map(bounds).map(|[low, _]| low));
        band.extend(
            stretch
                .iter()
                .rev()
                .filter_map(bounds)
                .map(|[_, high]| high),
        );
        band.push(BREAK);
    }
    add_if_any(figure, "90 % interval", Colour::Model, Mark::Band, band);
    let lower = curve(points, |point| {
        point.interval.low.filter(|_| point.interval.high.is_none())
    });
    add_if_any(
        figure,
        "Lower bound; the upper is open",
        Colour::Model,
        Mark::Dashed,
        lower,
    );
}

fn add_losses(figure: &mut Figure, title: &str, points: &Points) {
    if points
        .iter()
        .any(|(_, point)| point.as_ref().is_some_and(|point| !point.is_covered))
    {
        let all = curve(points, |point| Some(point.loss.energy));
        figure.add("Beyond the measurements", Colour::Faint, Mark::Dashed, all);
    }
    let covered = curve(points, |point| {
        point.is_covered.then_some(point.loss.energy)
    });
    add_if_any(figure, title, Colour::Model, Mark::Line, covered);
    let is_split = |point: &SweepPoint| point.loss.eddy + point.loss.excess > 0.0;
    let hysteresis = curve(points, |point| {
        is_split(point).then_some(point.loss.hysteresis)
    });
    add_if_any(figure, "Hysteresis", Colour::Green, Mark::Thin, hysteresis);
    add_if_any(
        figure,
        "Eddy current",
        Colour::Purple,
        Mark::Thin,
        curve(points, |point| Some(point.loss.eddy)),
    );
    add_if_any(
        figure,
        "Excess",
        Colour::Amber,
        Mark::Thin,
        curve(points, |point| Some(point.loss.excess)),
    );
}

fn table(label: &str, points: &Points) -> String {
    let row = |(x, point): &(f64, Option<SweepPoint>)| {
        let figures = point
            .as_ref()
            .map_or([None; 4], |SweepPoint { loss, interval, .. }| {
                [Some(loss.energy), loss.power, interval.low, interval.high]
            });
        [Some(*x)].into_iter().chain(figures).collect()
    };
    csv(
        &[
            label,
            "W [J/m3]",
            "P [W/m3]",
            "W low [J/m3]",
            "W high [J/m3]",
        ],
        points.iter().map(row),
    )
}

pub(super) fn sweep(explore: Explore) -> AnyView {
    let x = axis_control(explore, "x", &["index", "depth", "duty", "amplitude"], None);
    let answer = answered(
        move || Question::new(explore, x.get(), None),
        |question| Question::ask(question, SWEEP_STEPS),
    );
    let points = move || {
        let control = x.get()?;
        let sweep = answer.get()?.ok()?;
        let values = (0..SWEEP_STEPS).map(|step| middle(&control, step, SWEEP_STEPS));
        Some(values.zip(sweep.into_iter().next()?).collect::<Vec<_>>())
    };
    let figure = Signal::derive(move || {
        let Some(control) = x.get() else {
            return Figure::default();
        };
        let title = explore.loss_title();
        let mut figure = Figure::new(
            axis(&control),
            format!("{title} per cycle [J/m³]").as_str(),
            format!("Loss against {}", control.name),
        );
        figure.y.logarithmic = control.logarithmic;
        let points = points().unwrap_or_default();
        add_interval(&mut figure, &points);
        add_losses(&mut figure, title, &points);
        let here = explore
            .result()
            .and_then(|outcome| Some((control.value, outcome.core_loss.as_ref()?.loss.energy)));
        figure.add("", Colour::Measured, Mark::Dots, here);
        figure
    });
    let text = move || {
        let label = x.get().map(|control| control.label()).unwrap_or_default();
        table(&label, &points().unwrap_or_default())
    };
    group(
        "stack",
        [
            group("fields", [axis_select(explore, "Loss against", "x", x)]),
            trouble(answer),
            pointed_plot("", figure, Some(mover(explore, vec![x]))),
            saving(figure, text),
        ],
    )
}
