//! The scene's material, parts and coils as inputs. Lengths are shown in mm.

use formats::number::compact;
use leptos::prelude::*;
use model_core::field::{Coil, Material, Part, Rectangle, Scene};

use crate::components::form::{button, select, slider, tick};
use crate::components::show::{failure, group, keyed, nothing};
use crate::services::{attempt, models};

const EDGES: [&str; 4] = ["Left", "Right", "Bottom", "Top"];

fn number_box(
    scene: RwSignal<Scene>,
    label: String,
    scale: f64,
    place: impl Fn(&mut Scene) -> Option<&mut f64> + Copy + Send + Sync + 'static,
) -> AnyView {
    let shown = move || {
        place(&mut scene.get())
            .map(|value| compact(scale * *value, 9))
            .unwrap_or_default()
    };
    // Text that is no number gives way to the old value.
    let change = move |event| {
        let typed = plots::numbers::typed(&event_target_value(&event))
            .ok()
            .map(|typed| typed.0);
        scene.update(|scene| {
            place(scene)
                .zip(typed)
                .into_iter()
                .for_each(|(value, typed)| *value = typed / scale)
        });
    };
    view! { <input type="text" role="spinbutton" class="number" aria-valuenow=shown aria-label=label prop:value=shown on:change=change /> }
        .into_any()
}

fn row(scene: RwSignal<Scene>, is_coil: bool, index: usize) -> AnyView {
    let name = format!("{} {}", if is_coil { "Coil" } else { "Part" }, index + 1);
    let edge = |k: usize| {
        number_box(
            scene,
            format!("{name}: {} [mm]", EDGES[k]),
            1e3,
            move |scene| {
                let shape = if is_coil {
                    &mut scene.coils.get_mut(index)?.shape
                } else {
                    &mut scene.parts.get_mut(index)?.shape
                };
                Some(if k < 2 {
                    &mut shape.x[k]
                } else {
                    &mut shape.y[k - 2]
                })
            },
        )
    };
    let last = if is_coil {
        number_box(scene, format!("{name}: turns"), 1.0, move |scene| {
            Some(&mut scene.coils.get_mut(index)?.turns)
        })
    } else {
        let is_armature = Signal::derive(move || {
            scene.with(|scene| scene.parts.get(index).is_some_and(|part| part.armature))
        });
        tick(
            "Armature",
            is_armature,
            Callback::new(move |on| scene.update(|scene| scene.parts[index].armature = on)),
        )
    };
    let remove = move || {
        scene.update(|scene| {
            if is_coil {
                scene.coils.remove(index);
            } else {
                scene.parts.remove(index);
            }
        })
    };
    let cells = (0..4)
        .map(edge)
        .chain([last, button("Remove", "", remove)])
        .map(|cell| view! { <td>{cell}</td> })
        .collect_view();
    view! { <tr><th scope="row">{name.clone()}</th>{cells}</tr> }.into_any()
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
    let table = keyed(
        move || scene.with(|scene| (scene.parts.len(), scene.coils.len())),
        move |(parts, coils)| {
            let rows = (0..parts)
                .map(|k| row(scene, false, k))
                .chain((0..coils).map(|k| row(scene, true, k)))
                .collect_view();
            let header = ["In mm"]
                .into_iter()
                .chain(EDGES)
                .chain(["Role or turns", "Action"])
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
    group("stack", [table, group("row", add)])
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
