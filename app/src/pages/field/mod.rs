//! Field: a device's flux, force and loss, solved in the background thread.

mod editor;
mod picture;

use std::sync::Arc;

use formats::scene_file;
use leptos::prelude::*;
use model_core::field::{DEVICES, Material, Method, Scene};
use worker::field::{FieldView, SolveField};

use super::parameter;
use crate::components::form::{button, file_button, fixed, select, select_for};
use crate::components::plot::{Plot, plot};
use crate::components::show::{
    Reading, card, digits, failure, figures, group, heading, hint, live, trouble, when,
};
use crate::services::background::ask;
use crate::services::browser::{Attachment, show_query};
use crate::services::{Result, answered, attempt};
use plots::Figure;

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

/// The page's state, which all of its parts share.
#[derive(Clone, Copy)]
struct Field {
    scene: RwSignal<Scene>,
    /// The greatest current of the slider.
    reach: RwSignal<f64>,
    method: RwSignal<String>,
    /// Counts the demagnetisations.
    epoch: RwSignal<u32>,
    /// The scene whose loss map was asked for.
    cycled: RwSignal<Option<Scene>>,
}

type Solution = Memo<Option<Arc<FieldView>>>;

fn built_in(name: &str) -> Scene {
    Scene::device(name).unwrap_or_else(|_| Scene::new(1.0, Material::Linear(1.0)))
}

fn drawn(solution: Solution, draw: fn(&FieldView) -> Figure) -> Figure {
    solution.get().map(|view| draw(&view)).unwrap_or_default()
}

impl Field {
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

    fn replace(self, new: Scene) {
        self.reach.try_set(if new.current == 0.0 {
            5.0
        } else {
            5.0 * new.current.abs()
        });
        self.scene.try_set(new);
    }

    fn has_memory(self) -> bool {
        self.scene.with(|scene| {
            let mut materials = scene
                .parts
                .iter()
                .map(|part| part.material.as_ref().unwrap_or(&scene.material));
            materials.any(|material| matches!(material, Material::Model(_)))
        })
    }
}

/// What can be done with iron that remembers.
#[component]
fn MemoryActions(field: Field) -> impl IntoView {
    let Field {
        scene,
        epoch,
        cycled,
        ..
    } = field;
    view! {
        <div class="stack">
            <div class="row">
                {button("Switch off", "", move || scene.update(|scene| scene.current = 0.0))}
                {button("Demagnetise", "", move || epoch.update(|epoch| *epoch += 1))}
                {button("Loss map", "", move || cycled.set(Some(scene.get_untracked())))}
            </div>
            {hint("The iron remembers each current. A loss map cycles the present one, which can take a minute; larger cells are much quicker.")}
        </div>
    }
}

#[component]
fn Files(field: Field, picture: Plot) -> impl IntoView {
    let problem = RwSignal::new(None);
    let save = move || {
        let text = scene_file::to_json(&field.scene.get_untracked());
        attempt(problem, async move {
            Attachment::of_text("scene.json", &text).save()
        })
    };
    let open = move |files| {
        attempt(problem, async move {
            for file in Attachment::read(files).await? {
                field.replace(
                    scene_file::parse(&file.bytes.to_vec())
                        .map_err(|error| error.at(&file.name))?,
                );
            }
            Ok(())
        })
    };
    let save_picture = move || problem.set(picture.save_svg().err().map(|error| error.message));
    let buttons = [
        button("Save scene", "", save),
        file_button("Open scene", "", false, open),
        button("SVG", "", save_picture),
    ];
    group("stack", [group("row", buttons), failure(problem)])
}

#[component]
fn Controls(field: Field, device: RwSignal<String>, picture: Plot) -> impl IntoView {
    let Field {
        scene,
        reach,
        method,
        ..
    } = field;
    let devices = fixed(
        DEVICES
            .into_iter()
            .zip(["Electromagnet", "Transformer", "Suspension"]),
    );
    let choose = Callback::new(move |name: String| {
        show_query(&format!("device={name}"));
        field.replace(built_in(&name));
        device.set(name);
    });
    let methods = fixed([
        ("newton", "Newton"),
        ("hopfield", "Hopfield network, as in the paper"),
    ]);
    group(
        "card",
        [
            select("Device", devices, device.into(), choose),
            editor::scene_slider(
                scene,
                ("Current", "A"),
                move || (-reach.get(), reach.get()),
                1.0,
                |scene| Some(&mut scene.current),
            ),
            editor::material(scene),
            when(
                move || field.has_memory(),
                move || view! { <MemoryActions field /> }.into_any(),
            ),
            editor::scene_slider(
                scene,
                ("Cell size", "mm"),
                || (1.0, 10.0),
                1e3,
                |scene| Some(&mut scene.cell_size),
            ),
            select_for("Solver", methods, method),
            view! { <Files field picture /> }.into_any(),
        ],
    )
}

#[component]
pub fn FieldPage() -> impl IntoView {
    let named = parameter("device").get_untracked();
    let device = RwSignal::new(if DEVICES.contains(&named.as_str()) {
        named
    } else {
        DEVICES[0].into()
    });
    let field = Field {
        scene: RwSignal::new(built_in(&device.get_untracked())),
        reach: RwSignal::new(5.0),
        method: RwSignal::new("newton".into()),
        epoch: RwSignal::new(0),
        cycled: RwSignal::new(None),
    };
    let is_busy = RwSignal::new(false);
    let answer = answered(
        move || field.question(),
        move |question| async move {
            is_busy.try_set(true);
            let view = ask(question).await;
            is_busy.try_set(false);
            view.map(Arc::new)
        },
    );
    let solution = Memo::new(move |_| answer.get().and_then(Result::ok));
    let status = move || match solution.get() {
        _ if is_busy.get() => "Solving…".into(),
        view => format!(
            "Forces and losses are per metre of depth. {}",
            view.map(|view| view.notes.join(" ")).unwrap_or_default()
        ),
    };
    let picture = Plot::new(move || drawn(solution, picture::device));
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
        picture.view("tall"),
        live(move || hint(status())),
    ];
    let rest = [
        card("Parts and coils", [editor::shapes(field.scene)]),
        card(
            "Convergence",
            [plot("short", move || drawn(solution, picture::convergence))],
        ),
    ];
    let controls = view! { <Controls field device picture /> }.into_any();
    let parts = [group("card", result), controls, group("stack", rest)];
    group(
        "stack",
        [
            heading("Field", "visually-hidden"),
            group("field-page", parts),
        ],
    )
}
