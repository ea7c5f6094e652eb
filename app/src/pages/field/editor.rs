//! The scene's material, parts and coils as inputs. Lengths are shown in mm.

use formats::number::compact;
use leptos::prelude::*;
use model_core::field::{Coil, Material, Part, Rectangle, Scene};

use crate::components::form::{button, number, select, slider, tick};
use crate::components::show::{failure, group, keyed, nothing};
use crate::services::{attempt, models};

const EDGES: [&str; 4] = ["Left", "Right", "Bottom", "Top"];

/// The scene, and what was wrong with the last text that was typed.
#[derive(Clone, Copy)]
struct Editor {
    scene: RwSignal<Scene>,
    problem: RwSignal<Option<String>>,
}

/// A number of a part or of a coil, in the unit that is shown.
#[derive(Clone, Copy)]
enum Entry {
    Edge(usize),
    RollingDirection,
    Turns,
    Winding,
}

#[derive(Clone, Copy)]
enum Item {
    Part(usize),
    Coil(usize),
}

impl Item {
    fn name(self) -> String {
        match self {
            Self::Part(index) => format!("Part {}", index + 1),
            Self::Coil(index) => format!("Coil {}", index + 1),
        }
    }

    /// The entry's value, after it has been set to `new` if that is given.
    fn entry(self, scene: &mut Scene, entry: Entry, new: Option<f64>) -> Option<f64> {
        let (Self::Part(index) | Self::Coil(index)) = self;
        let (value, scale) = match entry {
            Entry::Edge(k) => {
                let shape = match self {
                    Self::Part(_) => &mut scene.parts.get_mut(index)?.shape,
                    Self::Coil(_) => &mut scene.coils.get_mut(index)?.shape,
                };
                (
                    if k < 2 {
                        &mut shape.x[k]
                    } else {
                        &mut shape.y[k - 2]
                    },
                    1e3,
                )
            }
            Entry::RollingDirection => (&mut scene.parts.get_mut(index)?.rolling_direction, 1.0),
            Entry::Turns => (&mut scene.coils.get_mut(index)?.turns, 1.0),
            Entry::Winding => {
                let winding = &mut scene.coils.get_mut(index)?.winding;
                *winding = new.map_or(*winding, |new| new as usize);
                return Some(*winding as f64);
            }
        };
        *value = new.map_or(*value, |new| new / scale);
        Some(scale * *value)
    }
}

impl Editor {
    /// A new winding gets the resistance of the last one.
    fn change(self, change: impl FnOnce(&mut Scene)) {
        self.scene.update(|scene| {
            change(scene);
            if let Some(&last) = scene.resistances.last() {
                scene.resistances.resize(scene.winding_count(), last);
            }
        });
    }

    fn number_box(self, item: Item, entry: Entry) -> AnyView {
        let what = match entry {
            Entry::Edge(k) => format!("{} [mm]", EDGES[k]),
            Entry::RollingDirection => "rolling direction [°]".into(),
            Entry::Turns => "turns".into(),
            Entry::Winding => "winding".into(),
        };
        let label = format!("{}: {what}", item.name());
        let name = label.clone();
        let shown = move || {
            let value = item.entry(&mut self.scene.get(), entry, None);
            value.map(|value| compact(value, 9)).unwrap_or_default()
        };
        let commit = move |event| {
            let typed = number(&name, &event_target_value(&event)).map_err(|error| error.message);
            let is_winding = |value: f64| value.fract() == 0.0 && (1.0..=100.0).contains(&value);
            let checked = match (typed, entry) {
                (Ok(value), Entry::Winding) if !is_winding(value) => {
                    Err(format!("{name} must be a whole number from 1 to 100"))
                }
                (typed, _) => typed,
            };
            self.problem.set(checked.clone().err());
            if let Ok(value) = checked {
                self.change(|scene| _ = item.entry(scene, entry, Some(value)));
            }
        };
        view! { <input type="text" role="spinbutton" class="number" aria-valuenow=shown aria-label=label prop:value=shown on:change=commit /> }
            .into_any()
    }

    fn row(self, item: Item) -> AnyView {
        let scene = self.scene;
        let own = match item {
            Item::Coil(_) => {
                [Entry::Turns, Entry::Winding].map(|entry| self.number_box(item, entry))
            }
            Item::Part(index) => {
                let is_armature = Signal::derive(move || {
                    scene.with(|scene| scene.parts.get(index).is_some_and(|part| part.armature))
                });
                let set =
                    Callback::new(move |on| scene.update(|scene| scene.parts[index].armature = on));
                [
                    tick("Armature", is_armature, set),
                    self.number_box(item, Entry::RollingDirection),
                ]
            }
        };
        let remove = move || {
            self.change(|scene| match item {
                Item::Part(index) => drop(scene.parts.remove(index)),
                Item::Coil(index) => drop(scene.coils.remove(index)),
            })
        };
        let cells = (0..4)
            .map(|k| self.number_box(item, Entry::Edge(k)))
            .chain(own)
            .chain([button("Remove", "", remove)])
            .map(|cell| view! { <td>{cell}</td> })
            .collect_view();
        view! { <tr><th scope="row">{item.name()}</th>{cells}</tr> }.into_any()
    }
}

/// A free place to the right of everything.
fn beside(scene: &Scene) -> Rectangle {
    let edges = scene
        .parts
        .iter()
        .map(|part| part.shape.x[1])
        .chain(scene.coils.iter().map(|coil| coil.shape.x[1]));
    let left = edges.fold(0.0, f64::max) + scene.cell_size;
    Rectangle::new(
        [left, left + 4.0 * scene.cell_size],
        [0.0, 4.0 * scene.cell_size],
    )
}

pub(super) fn shapes(scene: RwSignal<Scene>) -> AnyView {
    let editor = Editor {
        scene,
        problem: RwSignal::new(None),
    };
    let table = keyed(
        move || scene.with(|scene| (scene.parts.len(), scene.coils.len())),
        move |(parts, coils)| {
            let rows = (0..parts)
                .map(|k| editor.row(Item::Part(k)))
                .chain((0..coils).map(|k| editor.row(Item::Coil(k))))
                .collect_view();
            let header = ["In mm"]
                .into_iter()
                .chain(EDGES)
                .chain(["Role or turns", "Rolling direction or winding", "Action"])
                .map(|name| view! { <th scope="col">{name}</th> })
                .collect_view();
            view! { <div class="scroll"><table class="inputs"><thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table></div> }.into_any()
        },
    );
    let add = [
        button("Add a part", "", move || {
            scene.update(|scene| scene.parts.push(Part::new(beside(scene))))
        }),
        button("Add a coil", "", move || {
            scene.update(|scene| scene.coils.push(Coil::new(beside(scene), 100.0)))
        }),
    ];
    group("stack", [table, failure(editor.problem), group("row", add)])
}

/// A slider for a number of the scene, shown times `scale`.
pub(super) fn scene_slider(
    scene: RwSignal<Scene>,
    (name, unit): (&'static str, &'static str),
    range: impl Fn() -> (f64, f64) + Send + Sync + 'static,
    scale: f64,
    place: fn(&mut Scene) -> Option<&mut f64>,
) -> AnyView {
    let control = Signal::derive(move || {
        crate::controls::Control::new(
            "",
            name,
            unit,
            range(),
            place(&mut scene.get()).map_or(0.0, |value| scale * *value),
        )
    });
    slider(
        control,
        Callback::new(move |new: f64| {
            scene.update(|scene| {
                place(scene)
                    .into_iter()
                    .for_each(|value| *value = new / scale)
            })
        }),
    )
}

/// The numbers of the law of this key.
fn law_sliders(scene: RwSignal<Scene>, key: &str) -> AnyView {
    match key {
        "linear" => scene_slider(
            scene,
            ("Susceptibility", ""),
            || (1.0, 1e4),
            1.0,
            |scene| {
                if let Material::Linear(value) = &mut scene.material {
                    Some(value)
                } else {
                    None
                }
            },
        ),
        "power-law" => group(
            "stack",
            [
                scene_slider(
                    scene,
                    ("c in M = c H^(1/n)", "A/m"),
                    || (1e3, 1e6),
                    1.0,
                    |scene| {
                        if let Material::PowerLaw { c, .. } = &mut scene.material {
                            Some(c)
                        } else {
                            None
                        }
                    },
                ),
                scene_slider(
                    scene,
                    ("Root n", ""),
                    || (1.0, 15.0),
                    1.0,
                    |scene| {
                        if let Material::PowerLaw { n, .. } = &mut scene.material {
                            Some(n)
                        } else {
                            None
                        }
                    },
                ),
            ],
        ),
        _ => nothing(),
    }
}

pub(super) fn material(scene: RwSignal<Scene>) -> AnyView {
    let choices = models::choices();
    let reference = RwSignal::new(None::<(String, Material)>);
    let problem = RwSignal::new(None);
    let chosen = Memo::new(move |_| {
        scene.with(|scene| match &scene.material {
            Material::Linear(_) => "linear".into(),
            Material::PowerLaw { .. } => "power-law".into(),
            model => reference
                .get()
                .filter(|known| known.1 == *model)
                .map_or("own".into(), |known| known.0),
        })
    });
    let options = Signal::derive(move || {
        let laws = [
            ("power-law", "Power law"),
            ("linear", "Linear"),
            ("own", "The scene file's model"),
        ]
        .map(|(key, name)| (key.to_string(), name.to_string()));
        let laws = laws
            .into_iter()
            .filter(|law| law.0 != "own" || chosen.get() == "own");
        laws.chain(
            choices
                .get()
                .into_iter()
                .map(|choice| (choice.reference, choice.name)),
        )
        .collect()
    });
    let choose = move |key: String| {
        attempt(problem, async move {
            let material = match key.as_str() {
                "linear" => Material::Linear(1000.0),
                "power-law" => Material::power_law(4e5, 7.0),
                _ => {
                    let file = models::load(key.clone()).await?.file;
                    if file.own_units.is_some() {
                        return Err(formats::Error::new(
                            "this model is in its own units, but a material needs B against H",
                        ));
                    }
                    Material::Model(file.model.clone())
                }
            };
            reference.try_set(Some((key, material.clone())));
            scene.try_update(|scene| scene.material = material);
            Ok(())
        })
    };
    let numbers = keyed(move || chosen.get(), move |key| law_sliders(scene, &key));
    group(
        "stack",
        [
            select("Material", options, chosen.into(), Callback::new(choose)),
            numbers,
            failure(problem),
        ],
    )
}
