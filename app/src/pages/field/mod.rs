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
use crate::components::plot::plot;
use crate::components::show::{
    card, digits, failure, figures, group, heading, hint, live, trouble, when,
};
use crate::services::background::ask;
use crate::services::browser::{Attachment, save_svg, show_query};
use crate::services::{Result, answered, attempt};

fn numbers(view: &FieldView) -> Vec<(&'static str, String, &'static str)> {
    let mut items = vec![("Greatest |B|", digits(view.b_max), "T")];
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
                .map(|(name, value)| (name, value, "N/m")),
        );
    }
    items.extend(
        view.losses
            .as_ref()
            .map(|losses| ("Loss per cycle", digits(losses.total), "J/m")),
    );
    let iterations = view.residuals.last().map_or(0.0, |last| last.0);
    items.extend([
        ("Cells", view.cells.len().to_string(), ""),
        ("Iterations", iterations.to_string(), ""),
        ("Time", format!("{:.2}", view.seconds), "s"),
    ]);
    items
}

#[component]
pub fn FieldPage() -> impl IntoView {
    let named = parameter("device").get_untracked();
    let device = RwSignal::new(if DEVICES.contains(&named.as_str()) {
        named
    } else {
        DEVICES[0].into()
    });
    let built_in =
        |name: &str| Scene::device(name).unwrap_or_else(|_| Scene::new(1.0, Material::Linear(1.0)));
    let (scene, method, epoch) = (
        RwSignal::new(built_in(&device.get_untracked())),
        RwSignal::new("newton".to_string()),
        RwSignal::new(0),
    );
    let (reach, cycled, problem) = (
        RwSignal::new(5.0),
        RwSignal::new(None::<Scene>),
        RwSignal::new(None),
    );
    let question = Memo::new(move |_| SolveField {
        scene: scene.get(),
        method: if method.get() == "hopfield" {
            Method::Hopfield
        } else {
            Method::Newton
        },
        epoch: epoch.get(),
        wants_losses: cycled.get() == Some(scene.get()),
    });
    let is_busy = RwSignal::new(false);
    let answer = answered(
        move || question.get(),
        move |question| async move {
            is_busy.try_set(true);
            let view = ask(question).await;
            is_busy.try_set(false);
            view.map(Arc::new)
        },
    );
    let view = Memo::new(move |_| answer.get().and_then(Result::ok));
    let drawn = move |draw: fn(&FieldView) -> crate::plot::Figure| {
        view.get().map(|view| draw(&view)).unwrap_or_default()
    };
    let replace = move |new: Scene| {
        reach.try_set(if new.current == 0.0 {
            5.0
        } else {
            5.0 * new.current.abs()
        });
        scene.try_set(new);
    };
    let choose = Callback::new(move |name: String| {
        show_query(&format!("device={name}"));
        replace(built_in(&name));
        device.set(name);
    });
    let open = move |files| {
        attempt(problem, async move {
            for file in Attachment::read(files).await? {
                replace(
                    scene_file::parse(&file.bytes.to_vec())
                        .map_err(|error| error.at(&file.name))?,
                );
            }
            Ok(())
        })
    };
    let has_memory = move || {
        scene.with(|scene| {
            scene.parts.iter().any(|part| {
                matches!(
                    part.material.as_ref().unwrap_or(&scene.material),
                    Material::Model(_)
                )
            })
        })
    };
    let memory = move || {
        let actions = [
            button("Switch off", "", move || {
                scene.update(|scene| scene.current = 0.0)
            }),
            button("Demagnetise", "", move || epoch.update(|epoch| *epoch += 1)),
            button("Loss map", "", move || {
                cycled.set(Some(scene.get_untracked()))
            }),
        ];
        group(
            "stack",
            [
                group("row", actions),
                hint(
                    "The iron remembers each current. A loss map cycles the present one, which can take a minute; larger cells are much quicker.",
                ),
            ],
        )
    };
    let files = [
        button("Save scene", "", move || {
            attempt(problem, async move {
                Attachment::of_text("scene.json", &scene_file::to_json(&scene.get_untracked()))
                    .save()
            })
        }),
        file_button("Open scene", "", false, open),
        button("SVG", "", move || {
            attempt(problem, async move {
                save_svg(&untrack(|| drawn(picture::device)))
            })
        }),
    ];
    let controls = group(
        "card",
        [
            select(
                "Device",
                fixed(
                    DEVICES
                        .into_iter()
                        .zip(["Electromagnet", "Transformer", "Suspension"]),
                ),
                device.into(),
                choose,
            ),
            editor::scene_slider(
                scene,
                ("Current", "A"),
                move || (-reach.get(), reach.get()),
                1.0,
                |scene| Some(&mut scene.current),
            ),
            editor::material(scene),
            when(has_memory, memory),
            editor::scene_slider(
                scene,
                ("Cell size", "mm"),
                || (1.0, 10.0),
                1e3,
                |scene| Some(&mut scene.cell_size),
            ),
            select_for(
                "Solver",
                fixed([
                    ("newton", "Newton"),
                    ("hopfield", "Hopfield network, as in the paper"),
                ]),
                method,
            ),
            group("row", files),
            failure(problem),
        ],
    );
    let status = move || match view.get() {
        _ if is_busy.get() => "Solving…".into(),
        view => format!(
            "Forces and losses are per metre of depth. {}",
            view.map(|view| view.notes.join(" ")).unwrap_or_default()
        ),
    };
    let result = group(
        "card",
        [
            trouble(answer),
            live(move || figures(view.get().map(|view| numbers(&view)).unwrap_or_default())),
            plot("tall", move || drawn(picture::device)),
            live(move || hint(status())),
        ],
    );
    let rest = [
        card("Parts and coils", [editor::shapes(scene)]),
        card(
            "Convergence",
            [plot("short", move || drawn(picture::convergence))],
        ),
    ];
    group(
        "stack",
        [
            heading("Field", "visually-hidden"),
            group("field-page", [result, controls, group("stack", rest)]),
        ],
    )
}
