//! Materials: the library by family, and a datasheet for each.

mod datasheet;

use formats::presets::Preset;
use leptos::prelude::*;
use workflows::materials::{MATERIALS, Material};

use super::parameter;
use crate::components::form::{link_button, text_for};
use crate::components::show::{Link, card, folded, group, heading, hint, keyed, links, live};

fn href(preset: &str) -> String {
    format!("/materials?name={preset}")
}

fn entry(material: &Material, open: &str) -> AnyView {
    let mut variants = material
        .variants()
        .enumerate()
        .map(|(k, preset): (usize, &Preset)| Link {
            href: href(preset.name),
            name: if k == 0 { material.title } else { preset.title }.into(),
            detail: if k == 0 { material.note } else { "" }.into(),
            is_open: preset.name == open,
        });
    let mut parts = vec![links(variants.next())];
    if material.presets.len() > 1 {
        let is_open = Signal::stored(material.presets[1..].contains(&open));
        parts.push(folded(
            &format!("Other models of {}", material.title),
            is_open,
            [links(variants)],
        ));
    }
    group("material", parts)
}

fn families(class: &'static str, search: RwSignal<String>, open: Memo<String>) -> AnyView {
    live(move || {
        let found: Vec<&Material> = MATERIALS
            .iter()
            .filter(|material| search.with(|search| material.matches(search)))
            .collect();
        if found.is_empty() {
            return hint(
                "No material matches. With measurements or a loss table of your own, begin under Datasets.",
            );
        }
        let open = open.get();
        let family = |members: &[&Material]| {
            card(
                members[0].family,
                [group(
                    "members",
                    members.iter().map(|material| entry(material, &open)),
                )],
            )
        };
        group(
            class,
            found.chunk_by(|a, b| a.family == b.family).map(family),
        )
    })
}

fn best_material() -> AnyView {
    let asked =
        |label: &str, query: &str| link_button(label, "", format!("/?v=1&view=materials&{query}"));
    group(
        "row",
        [
            hint("Which is best for your waveform?"),
            asked(
                "Rank the steels",
                "model=preset:no20&amplitude=1&frequency=400",
            ),
            asked(
                "Rank the ferrites",
                "model=preset:n27&shape=triangle&amplitude=0.1&frequency=100000",
            ),
        ],
    )
}

#[component]
pub fn MaterialsPage() -> impl IntoView {
    let name = parameter("name");
    let search = RwSignal::new(String::new());
    let body = keyed(
        move || name.with(String::is_empty),
        move |is_overview| {
            let box_of_search = group("fields", [text_for("Search by name or family", search)]);
            if is_overview {
                return group(
                    "stack",
                    [
                        best_material(),
                        box_of_search,
                        families("stack", search, name),
                    ],
                );
            }
            let sheet = keyed(move || name.get(), datasheet::datasheet);
            group(
                "sided reversed",
                [
                    sheet,
                    group("stack", [box_of_search, families("stack", search, name)]),
                ],
            )
        },
    );
    group("stack", [heading("Materials", ""), body])
}
