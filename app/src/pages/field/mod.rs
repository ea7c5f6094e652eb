//! Field: a device's flux, force and loss, static or over a cycle, solved in the background thread.

mod constant;
mod cycle;
mod editor;
mod picture;

use constant::Constant;
use formats::scene_file;
use leptos::prelude::*;
use model_core::field::{Material, SCENES, Scene};
use workflows::field_cycle::Sines;

use super::parameter;
use crate::components::form::{button, file_button, fixed, select, switch};
use crate::components::plot::Plot;
use crate::components::show::{card, failure, group, heading, keyed};
use crate::services::attempt;
use crate::services::browser::{Attachment, show_query};

const NAMES: [&str; 4] = [
    "Electromagnet",
    "Transformer",
    "Suspension",
    "Three-limb core (TEAM 32)",
];
const VIEWS: [(&str, &str); 2] = [("static", "Static"), ("cycle", "One cycle")];

/// The page's state, which all of its parts share.
#[derive(Clone, Copy)]
struct Field {
    device: RwSignal<String>,
    view: RwSignal<String>,
    scene: RwSignal<Scene>,
    constant: Constant,
    sines: RwSignal<Sines>,
    /// That of the present view.
    picture: StoredValue<Option<Plot>>,
}

fn built_in(name: &str) -> Scene {
    Scene::device(name).unwrap_or_else(|_| Scene::new(1.0, Material::Linear(1.0)))
}

impl Field {
    fn replace(self, new: Scene) {
        let current = if new.current == 0.0 {
            1.0
        } else {
            new.current.abs()
        };
        self.constant.reach.try_set(5.0 * current);
        self.sines.try_set(cycle::usual_sines(&new));
        self.scene.try_set(new);
    }

    fn is_cycle(self) -> bool {
        self.view.get() == "cycle"
    }

    fn show_in_address(self) {
        let view = if untrack(|| self.is_cycle()) {
            "&view=cycle"
        } else {
            ""
        };
        show_query(&format!("device={}{view}", self.device.get_untracked()));
    }

    fn files(self) -> AnyView {
        let problem = RwSignal::new(None);
        let save = move || {
            let text = scene_file::to_json(&self.scene.get_untracked());
            attempt(problem, async move {
                Attachment::of_text("scene.json", &text).save()
            })
        };
        let open = move |files| {
            attempt(problem, async move {
                for file in Attachment::read(files).await? {
                    self.replace(
                        scene_file::parse(&file.bytes.to_vec())
                            .map_err(|error| error.at(&file.name))?,
                    );
                }
                Ok(())
            })
        };
        let save_picture = move || {
            let failed = self
                .picture
                .get_value()
                .and_then(|plot| plot.save_svg().err());
            problem.set(failed.map(|error| error.message));
        };
        let buttons = [
            button("Save scene", "", save),
            file_button("Open scene", "", false, open),
            button("SVG", "", save_picture),
        ];
        group("stack", [group("row", buttons), failure(problem)])
    }

    fn controls(self) -> AnyView {
        let scene = self.scene;
        let choose_device = Callback::new(move |name: String| {
            self.replace(built_in(&name));
            self.device.set(name);
            self.show_in_address();
        });
        let choose_view = Callback::new(move |key: String| {
            self.view.set(key);
            self.show_in_address();
        });
        let of_view = move |is_cycle| {
            if is_cycle {
                cycle::controls(scene, self.sines)
            } else {
                self.constant.controls()
            }
        };
        group(
            "card",
            [
                select(
                    "Device",
                    fixed(SCENES.iter().copied().zip(NAMES)),
                    self.device.into(),
                    choose_device,
                ),
                editor::material(scene),
                switch(&VIEWS, self.view.into(), choose_view),
                keyed(move || self.is_cycle(), of_view),
                editor::scene_slider(
                    scene,
                    ("Cell size", "mm"),
                    || (1.0, 15.0),
                    1e3,
                    |scene| Some(&mut scene.cell_size),
                ),
                self.files(),
            ],
        )
    }

    fn results(self, is_cycle: bool) -> AnyView {
        let [picture, below] = if is_cycle {
            cycle::results(self.scene, self.sines, self.picture)
        } else {
            self.constant.results(self.picture)
        };
        group("field-results", [picture, below])
    }
}

#[component]
pub fn FieldPage() -> impl IntoView {
    let named = parameter("device").get_untracked();
    let device = SCENES
        .iter()
        .find(|name| **name == named)
        .unwrap_or(&SCENES[0]);
    let asked = parameter("view").get_untracked();
    let view = VIEWS
        .iter()
        .find(|view| view.0 == asked)
        .unwrap_or(&VIEWS[0]);
    let scene = RwSignal::new(built_in(device));
    let field = Field {
        device: RwSignal::new(device.to_string()),
        view: RwSignal::new(view.0.into()),
        constant: Constant::new(scene),
        sines: RwSignal::new(scene.with_untracked(cycle::usual_sines)),
        picture: StoredValue::new(None),
        scene,
    };
    let parts = [
        keyed(
            move || field.is_cycle(),
            move |is_cycle| field.results(is_cycle),
        ),
        field.controls(),
        card("Parts and coils", [editor::shapes(scene)]),
    ];
    group(
        "stack",
        [
            heading("Field", "visually-hidden"),
            group("field-page", parts),
        ],
    )
}
