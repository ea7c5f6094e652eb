//! The loss against one parameter, with its interval as a band.

use formats::wave::csv;
use leptos::prelude::*;
use workflows::scenario::{Sweep as Rows, SweepPoint};

use super::{Question, axis, axis_control, axis_select, middle, mover, saving};
use crate::components::plot::Plot;
use crate::components::show::{group, trouble};
use crate::controls::Control;
use crate::pages::explore::Explore;
use crate::services::{Result, answered};
use plots::results::loss::Sweep;
use plots::{Colour, Figure, Mark};

const SWEEP_STEPS: usize = 60;
/// The greatest amplitude of a logarithmic axis over its least.
const AMPLITUDE_RANGE: f64 = 40.0;

/// Each value of the control, with its result.
type Points = [(f64, Option<SweepPoint>)];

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

/// The loss along one control, as the background thread gives it.
#[derive(Clone, Copy)]
struct Along {
    explore: Explore,
    x: Memo<Option<Control>>,
    answer: ReadSignal<Option<Result<Rows>>>,
}

impl Along {
    fn new(explore: Explore, x: Memo<Option<Control>>) -> Self {
        let answer = answered(
            move || Question::new(explore, x.get(), None),
            |question| Question::ask(question, SWEEP_STEPS),
        );
        Self { explore, x, answer }
    }

    fn points(self) -> Option<Vec<(f64, Option<SweepPoint>)>> {
        let control = self.x.get()?;
        let row = self.answer.get()?.ok()?.into_iter().next()?;
        Some(
            (0..SWEEP_STEPS)
                .map(|step| middle(&control, step, SWEEP_STEPS))
                .zip(row)
                .collect(),
        )
    }

    fn figure(self) -> Option<Figure> {
        let control = self.x.get()?;
        let title = self.explore.loss_title();
        // A designer who chose a unit of power wants it here too.
        let as_power = !self.explore.draws_loops() || self.explore.units().chosen("W/m³").is_some();
        let sweep = Sweep {
            points: &self.points().unwrap_or_default(),
            as_power,
        };
        let mut figure = Figure::new(
            axis(&control),
            sweep.axis(title, control.logarithmic),
            format!("Loss against {}", control.name),
        );
        figure.density = self.explore.density.get();
        sweep.add_in_full(&mut figure, title);
        let loss = self
            .explore
            .result()
            .and_then(|outcome| Some(outcome.core_loss.as_ref()?.loss.clone()));
        let here = loss.and_then(|loss| {
            if as_power {
                loss.power
            } else {
                Some(loss.energy)
            }
        });
        figure.add(
            "",
            Colour::Measured,
            Mark::Dots,
            here.map(|loss| (control.value, loss)),
        );
        Some(figure)
    }

    fn plot(self) -> Plot {
        Plot::new(move || self.figure().unwrap_or_default())
            .pressed(mover(self.explore, vec![self.x]))
    }
}

/// For a material without loops: its loss against the amplitude, on logarithmic axes.
pub fn in_place_of_loop(explore: Explore) -> Plot {
    let x = Memo::new(move |_| {
        let named = |key: &str| explore.control(key);
        let amplitude = named("amplitude").map(|control| Control {
            min: control.max / AMPLITUDE_RANGE,
            logarithmic: true,
            ..control
        });
        amplitude
            .or_else(|| named("frequency"))
            .or_else(|| named("temperature"))
    });
    Along::new(explore, x).plot()
}

pub fn against_frequency(explore: Explore) -> Plot {
    Along::new(explore, Memo::new(move |_| explore.control("frequency"))).plot()
}

pub(super) fn sweep(explore: Explore) -> AnyView {
    let x = axis_control(explore, "x", &["index", "depth", "duty", "amplitude"], None);
    let along = Along::new(explore, x);
    let plot = along.plot();
    let text = move || {
        table(
            &x.get().map(|control| control.label()).unwrap_or_default(),
            &along.points().unwrap_or_default(),
        )
    };
    group(
        "stack",
        [
            group("fields", [axis_select(explore, "Loss against", "x", x)]),
            trouble(along.answer),
            plot.view(""),
            saving(plot, text),
        ],
    )
}
