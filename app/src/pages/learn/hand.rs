//! A material point that the reader moves by hand, and the path that it leaves.

use crate::controls::Control;
use leptos::prelude::*;
use leptos::task::spawn_local;
use model_core::{Model, State};

use crate::components::form::slider;
use crate::components::plot::{Plot, Pointer};
use crate::services::browser::sleep;
use plots::{Axis, Colour, Figure, Mark};

const MAX_TRAIL: usize = 1500;
/// A move is drawn in steps of this fraction of the reach.
const STEP: f64 = 0.005;

#[derive(Clone, Default)]
pub(super) struct Path {
    states: Vec<State>,
    /// H, and each model's B.
    pub trail: Vec<(f64, Vec<f64>)>,
    /// The turning points that are not wiped out, then the present field.
    pub turns: Vec<f64>,
}

impl Path {
    pub fn h(&self) -> f64 {
        self.turns.last().copied().unwrap_or(0.0)
    }

    fn step(&mut self, h: f64) {
        self.trail.push((
            h,
            self.states
                .iter_mut()
                .map(|state| state.step_h(h).unwrap_or(0.0))
                .collect(),
        ));
        loop {
            match self.turns[..] {
                [only] if h.abs() >= only.abs() => self.turns.clear(),
                [.., before, last] if (h - last) * (last - before) >= 0.0 => _ = self.turns.pop(),
                [.., before, last] if (h - before) * (before - last) >= 0.0 => _ = self.turns.pop(),
                _ => break self.turns.push(h),
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Hand {
    pub path: RwSignal<Path>,
    pub reach: f64,
    /// Counts the reader's moves, so that one of them ends a demonstration.
    moves: StoredValue<u32>,
}

impl Hand {
    pub fn new(models: &[Model], reach: f64) -> Self {
        let mut path = Path {
            states: models
                .iter()
                .filter_map(|model| model.demagnetised().ok())
                .collect(),
            ..Path::default()
        };
        path.step(0.0);
        Self {
            path: RwSignal::new(path),
            reach,
            moves: StoredValue::new(0),
        }
    }

    pub fn go(self, goal: f64) {
        let goal = goal.clamp(-self.reach, self.reach);
        self.path.try_update(|path| {
            let from = path.h();
            let steps = ((goal - path.h()).abs() / (STEP * self.reach)).ceil();
            (0..steps as u32)
                .rev()
                .for_each(|left| path.step(goal + (from - goal) * f64::from(left) / steps));
            path.trail
                .drain(..path.trail.len().saturating_sub(MAX_TRAIL));
        });
    }

    fn take(self, goal: f64) {
        self.moves.update_value(|moves| *moves += 1);
        self.go(goal);
    }

    /// Goes through the turning points while the reader watches.
    pub fn show(self, turns: Vec<f64>, pace: f64) {
        self.moves.update_value(|moves| *moves += 1);
        let own = self.moves.try_get_value();
        spawn_local(async move {
            for turn in turns {
                while let Some(h) = self
                    .path
                    .try_with_untracked(Path::h)
                    .filter(|h| *h != turn && self.moves.try_get_value() == own)
                {
                    self.go(turn.clamp(h - pace, h + pace));
                    sleep(16).await;
                }
            }
        });
    }

    pub fn slider(self) -> AnyView {
        let control = Signal::derive(move || {
            Control::new(
                "",
                "Field H",
                "A/m",
                (-self.reach, self.reach),
                (100.0 * self.path.with(Path::h)).round() / 100.0,
            )
        });
        slider(control, Callback::new(move |h| self.take(h)))
    }

    /// A plot over H that the reader can drag in.
    pub fn plot(self, draw: impl Fn(&Path) -> Figure + Send + Sync + 'static) -> AnyView {
        let figure = move || {
            let figure = self.path.with(&draw);
            Figure {
                x: figure.x.between((-1.04 * self.reach, 1.04 * self.reach)),
                ..figure
            }
        };
        let drag = move |pointer: Pointer| {
            pointer
                .filter(|pointer| pointer.1)
                .into_iter()
                .for_each(|((h, _), _)| self.take(h))
        };
        Plot::new(figure)
            .pressed(Callback::new(drag))
            .view("draggable")
    }

    /// Each model's path in the B-H plane.
    pub fn loops(self, names: &'static [&'static str]) -> AnyView {
        self.plot(move |path| {
            let mut figure = Figure::new(
                "H [A/m]",
                Axis::from("B [T]").between((-1.7, 1.7)),
                "The path so far in the B-H plane; drag in it to move H",
            );
            for (k, (name, (colour, mark))) in names
                .iter()
                .zip([
                    (Colour::Model, Mark::Line),
                    (Colour::Measured, Mark::Dashed),
                ])
                .enumerate()
            {
                let points = path
                    .trail
                    .iter()
                    .filter_map(|(h, b)| Some((*h, *b.get(k)?)));
                figure.add(name, colour, mark, points.clone());
                figure.add(
                    "",
                    if k == 0 { Colour::H } else { colour },
                    Mark::Dots,
                    points.into_iter().next_back(),
                );
            }
            figure
        })
    }
}
