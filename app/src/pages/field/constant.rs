//! The static field of one current, which the iron remembers.

use std::sync::Arc;

use leptos::prelude::*;
use model_core::field::{Material, Method, Scene};
use worker::field::{FieldView, SolveField};

use super::{editor, picture};
use crate::components::form::{button, fixed, select_for, tick_for};
use crate::components::plot::{Plot, plot};
use crate::components::show::{Reading, card, digits, figures, group, hint, live, trouble, when};
use crate::services::background::ask;
use crate::services::{Result, answered};

fn numbers(view: &FieldView) -> Vec<Reading> {
    let mut items = vec![Reading::of("Greatest |B|", view.b_max, "T")];
    if view.scene.parts.iter().any(|part| part.armature) {
        // What symmetry cancels is left as rounding noise.
        let force = view.force.map(|part| {
            digits(if part.abs() < 1e-4 * picture::size(view.force) {
                0.0
            } else {
                part
            })
        });
        items.extend(
            ["Force, x", "Force, y"]
                .into_iter()
                .zip(force)
                .map(|(name, value)| Reading::text(name, value, "N/m")),
        );
    }
    items.extend(
        view.losses
            .as_ref()
            .map(|losses| Reading::of("Hysteresis loss per cycle", losses.total, "J/m")),
    );
    let iterations = view.residuals.last().map_or(0.0, |last| last.0);
    items.extend([
        Reading::text("Cells", view.cells.len().to_string(), ""),
        Reading::text("Iterations", iterations.to_string(), ""),
        Reading::text("Time", format!("{:.2}", view.seconds), "s"),
    ]);
    items
}

#[derive(Clone, Copy)]
pub(super) struct Constant {
    scene: RwSignal<Scene>,
    /// The greatest current of the slider.
    pub reach: RwSignal<f64>,
    method: RwSignal<String>,
    /// Counts the demagnetisations.
    epoch: RwSignal<u32>,
    /// The scene whose loss map was asked for.
    cycled: RwSignal<Option<Scene>>,
}

fn has_memory(scene: &Scene) -> bool {
    let mut materials =
        (scene.parts.iter()).map(|part| part.material.as_ref().unwrap_or(&scene.material));
    materials.any(|material| matches!(material, Material::Model(_)))
}

fn has_same_geometry(one: &Scene, other: &Scene) -> bool {
    one.parts == other.parts && one.coils == other.coils
}

impl Constant {
    pub fn new(scene: RwSignal<Scene>) -> Self {
        Self {
            scene,
            reach: RwSignal::new(5.0),
            method: RwSignal::new("newton".into()),
            epoch: RwSignal::new(0),
            cycled: RwSignal::new(None),
        }
    }

    fn question(self) -> SolveField {
        SolveField {
            scene: self.scene.get(),
            method: if self.method.get() == "hopfield" {
                Method::Hopfield
            } else {
                Method::Newton
            },
            epoch: self.epoch.get(),
            wants_losses: self.cycled.get() == Some(self.scene.get()),
        }
    }

    /// What can be done with iron that remembers.
    fn memory_actions(self) -> AnyView {
        let Self {
            scene,
            epoch,
            cycled,
            ..
        } = self;
        let buttons = [
            button("Switch off", "", move || {
                scene.update(|scene| scene.current = 0.0)
            }),
            button("Demagnetise", "", move || epoch.update(|epoch| *epoch += 1)),
            button("Loss map", "", move || {
                cycled.set(Some(scene.get_untracked()))
            }),
        ];
        let note = "The iron remembers each current. A loss map cycles the present one, which can take a minute; larger cells are much quicker.";
        group("stack", [group("row", buttons), hint(note)])
    }

    pub fn controls(self) -> AnyView {
        let Self { scene, reach, .. } = self;
        let methods = fixed([
            ("newton", "Newton"),
            ("hopfield", "Hopfield network, as in the paper"),
        ]);
        group(
            "stack",
            [
                editor::scene_slider(
                    scene,
                    ("Current", "A"),
                    move || (-reach.get(), reach.get()),
                    1.0,
                    |scene| Some(&mut scene.current),
                ),
                when(
                    move || scene.with(has_memory),
                    move || self.memory_actions(),
                ),
                select_for("Solver", methods, self.method),
            ],
        )
    }

    /// The picture with its figures, and the cards that go below it.
    pub fn results(self, shown: StoredValue<Option<Plot>>) -> [AnyView; 2] {
        let is_busy = RwSignal::new(false);
        let answer = answered(
            move || self.question(),
            move |question| async move {
                is_busy.try_set(true);
                let view = ask(question).await;
                is_busy.try_set(false);
                view.map(Arc::new)
            },
        );
        let solution = Memo::new(move |_| {
            let view = answer.get().and_then(Result::ok);
            view.filter(|view| {
                self.scene
                    .with(|scene| has_same_geometry(scene, &view.scene))
            })
        });
        let status = move || match solution.get() {
            _ if is_busy.get() => "Solving…".into(),
            view => format!(
                "Forces and losses are per metre of depth. {}",
                view.map(|view| view.notes.join(" ")).unwrap_or_default()
            ),
        };
        let has_arrows = RwSignal::new(false);
        let device = Plot::new(move || match solution.get() {
            Some(view) => picture::device(&view, has_arrows.get()),
            None => self.scene.with(picture::geometry),
        });
        shown.set_value(Some(device));
        let result = [
            trouble(answer),
            live(move || {
                figures(
                    solution
                        .get()
                        .map(|view| numbers(&view))
                        .unwrap_or_default(),
                )
            }),
            device.view("tall"),
            tick_for("Arrows along B", has_arrows),
            live(move || hint(status())),
        ];
        let convergence = move || {
            solution
                .get()
                .map(|view| picture::convergence(&view))
                .unwrap_or_default()
        };
        [
            group("card", result),
            card("Convergence", [plot("short", convergence)]),
        ]
    }
}
