//! The panel of controls.

use formats::wave::Quantity;
use leptos::prelude::*;
use model_core::excitation::Shape;
use worker::explore::ReadSamples;
use workflows::materials::Material;
use workflows::scenario::{DEFAULT_MODEL, MAX_SHARED_SAMPLES, OWN_SHAPE, Scenario, drive_key};

use super::Explore;
use crate::components::form::{
    Item, button, file_button, fixed, grouped_select, select, slider, text_area, text_input,
};
use crate::components::show::{failure, folded, group, hint, keyed, live, nothing, when};
use crate::controls::{Control, Group};
use crate::services::background::ask_with;
use crate::services::browser::{Attachment, encoded};
use crate::services::{Result, attempt, models};

/// A longer period would not follow a slider.
const MAX_OWN_SAMPLES: usize = 20_000;

fn sliders(explore: Explore, wanted: Group) -> AnyView {
    let keys = move || {
        explore.controls.with(|all| {
            all.iter()
                .filter(|control| control.group == wanted)
                .map(|control| control.key.clone())
                .collect::<Vec<_>>()
        })
    };
    let one = move |key: String| {
        let own = key.clone();
        // While a slider is being removed, its control is gone already.
        let control = Memo::new(move |last: Option<&Control>| {
            let now = explore
                .controls
                .with(|all| all.iter().find(|control| control.key == own).cloned());
            now.or(last.cloned())
                .unwrap_or_else(|| Control::new("", "", "", (0.0, 1.0), 0.0))
        });
        slider(
            control.into(),
            Callback::new(move |value| {
                explore
                    .scenario
                    .update(|scenario| scenario.set(&key, value))
            }),
        )
    };
    view! { <For each=keys key=Clone::clone children=one /> }.into_any()
}

fn material(explore: Explore) -> AnyView {
    let choices = models::choices();
    let chosen = explore.word("model", DEFAULT_MODEL);
    let material = Memo::new(move |_| Material::of(chosen.get().strip_prefix("preset:")?));
    // Whichever of its models is in use, a material has one entry.
    let entry = Signal::derive(move || {
        material.get().map_or(chosen.get(), |material| {
            format!("preset:{}", material.presets[0])
        })
    });
    let items = Signal::derive(move || {
        let item = |choice: models::Choice| Item {
            group: choice.place.into(),
            value: choice.reference,
            label: choice.name,
        };
        let mut items: Vec<Item> = choices.get().into_iter().map(item).collect();
        if items.iter().all(|item| item.value != entry.get()) {
            let label = explore
                .model()
                .map_or_else(|| chosen.get(), |file| file.name.clone());
            items.push(Item {
                group: "From this link".into(),
                value: chosen.get(),
                label,
            });
        }
        items
    });
    let choose = Callback::new(move |reference: String| {
        explore
            .scenario
            .update(|scenario| scenario.change_model(&reference))
    });
    let variants = Signal::derive(move || {
        let presets = material.get().into_iter().flat_map(Material::variants);
        presets
            .map(|preset| (format!("preset:{}", preset.name), preset.title.to_string()))
            .collect::<Vec<_>>()
    });
    // Another model of the same material is compared at the same point.
    let variant = when(
        move || variants.with(|all| all.len() > 1),
        move || {
            let choose = move |reference: String| {
                explore.scenario.update(|scenario| {
                    scenario.choose("model", &reference);
                    scenario.forget(|key| key.starts_with("model."));
                })
            };
            select("Its model", variants, chosen, Callback::new(choose))
        },
    );
    let about = live(move || {
        let Some(file) = explore.model() else {
            return nothing();
        };
        let href = match chosen.get().strip_prefix("preset:") {
            Some(name) => format!("/materials?name={name}"),
            None => format!("/models?model={}", encoded(&chosen.get())),
        };
        let basis = match (file.provenance.estimate, file.validation()) {
            (true, _) => "loops estimated",
            (false, Some(_)) => "checked against measurements",
            (false, None) => "not checked against measurements",
        };
        view! { <p class="muted"><a href=href>{format!("{} model, {basis}", file.model.kind().title)}</a></p> }.into_any()
    });
    group(
        "stack",
        [
            grouped_select("Material", items, entry, choose),
            variant,
            about,
        ],
    )
}

const DRIVES: [(Quantity, &str); 4] = [
    (Quantity::H, "Field H"),
    (Quantity::B, "Flux density B"),
    (Quantity::Voltage, "Winding voltage"),
    (Quantity::Current, "Winding current"),
];

fn drive(explore: Explore) -> AnyView {
    let options = Memo::new(move |_| {
        let draws_loops = explore
            .model()
            .is_none_or(|file| file.model.kind().draws_loops);
        let usable = DRIVES
            .iter()
            .filter(|entry| draws_loops || matches!(entry.0, Quantity::B | Quantity::Voltage));
        usable
            .map(|entry| (drive_key(entry.0).to_string(), entry.1.to_string()))
            .collect::<Vec<_>>()
    });
    let chosen = Signal::derive(move || {
        explore
            .model()
            .map_or("h", |file| {
                explore
                    .scenario
                    .with(|scenario| drive_key(scenario.quantity(&file)))
            })
            .to_string()
    });
    let choose = move |key: String| {
        if let Some(quantity) = Quantity::all().find(|&quantity| drive_key(quantity) == key) {
            explore
                .scenario
                .update(|scenario| scenario.change_drive(quantity));
        }
    };
    select("Drive by", options.into(), chosen, Callback::new(choose))
}

async fn take_samples(scenario: RwSignal<Scenario>, files: Vec<Attachment>) -> Result<()> {
    let samples = ask_with(ReadSamples, &files).await?;
    if samples.values.len() > MAX_OWN_SAMPLES {
        return Err(formats::Error::new(format!(
            "a period may have {MAX_OWN_SAMPLES} samples here, but this has {}; `hysteron loss` takes more",
            samples.values.len()
        )));
    }
    scenario.try_update(|scenario| {
        samples
            .quantity
            .into_iter()
            .for_each(|quantity| scenario.change_drive(quantity));
        scenario.own = Some(samples);
    });
    Ok(())
}

fn own_waveform(explore: Explore) -> AnyView {
    let (text, problem, scenario) = (
        RwSignal::new(String::new()),
        RwSignal::new(None),
        explore.scenario,
    );
    let paste = move || {
        attempt(
            problem,
            take_samples(
                scenario,
                vec![Attachment::of_text(
                    "The pasted text",
                    &text.get_untracked(),
                )],
            ),
        )
    };
    let open = move |files| {
        attempt(problem, async move {
            take_samples(scenario, Attachment::read(files).await?).await
        })
    };
    let status = live(move || {
        match scenario.with(|scenario| scenario.own.as_ref().map(|own| own.values.len())) {
            Some(count) if count > MAX_SHARED_SAMPLES => hint(format!(
                "{count} samples: too many for the link, which holds everything else."
            )),
            Some(count) => hint(format!("{count} samples, linear in between.")),
            None => nothing(),
        }
    });
    let actions = group(
        "row",
        [
            button("Use this text", "", paste),
            file_button("Open a file", "", false, open),
        ],
    );
    group(
        "stack",
        [
            text_area("One period: values, or times in s and values", 5, text),
            actions,
            status,
            failure(problem),
        ],
    )
}

#[component]
pub(super) fn Controls(explore: Explore) -> impl IntoView {
    let (shapes, shape) = (Shape::all(), explore.word("shape", "sine"));
    let shapes = fixed(
        shapes
            .iter()
            .map(|shape| (shape.name(), shape.title()))
            .chain([(OWN_SHAPE, "Your own samples")]),
    );
    let change_shape = Callback::new(move |name: String| {
        explore
            .scenario
            .update(|scenario| scenario.change_shape(&name))
    });
    let extras = keyed(
        move || shape.get(),
        move |name| match name.as_str() {
            "harmonics" => text_input(
                "Harmonics, as order:ratio:degrees",
                explore.word("harmonics", "3:0.3:180, 5:0.2"),
                explore.chooser("harmonics"),
            ),
            OWN_SHAPE => own_waveform(explore),
            _ => nothing(),
        },
    );
    let has = move |wanted: Group| {
        Memo::new(move |_| {
            explore
                .controls
                .with(|all| all.iter().any(|control| control.group == wanted))
        })
    };
    let (has_core, has_parameters, core) = (
        has(Group::Core),
        has(Group::Model),
        explore.word("core", ""),
    );
    let cores = fixed([
        ("", "None: per volume"),
        ("area", "Area and path"),
        ("ring", "Ring"),
    ]);
    let core = Signal::derive(move || {
        Some(core.get())
            .filter(|core| !core.is_empty() || !has_core.get())
            .unwrap_or("area".into())
    });
    let reset = move || {
        explore
            .scenario
            .update(|scenario| scenario.forget(|key| key.starts_with("model.")))
    };
    let parameters = move || {
        folded(
            "Model parameters",
            Signal::stored(false),
            [
                sliders(explore, Group::Model),
                group("row", [button("Reset", "", reset)]),
            ],
        )
    };
    group(
        "card controls",
        [
            material(explore),
            select("Excitation", shapes, shape, change_shape),
            drive(explore),
            extras,
            sliders(explore, Group::Excitation),
            select("Core", cores, core, explore.chooser("core")),
            sliders(explore, Group::Core),
            when(move || has_parameters.get(), parameters),
        ],
    )
}
