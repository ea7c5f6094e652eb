//! Models: what each one is worth, its exports, and models from a few numbers.

mod create;

use std::sync::Arc;

use formats::ModelFile;
use formats::api::ModelInfo;
use formats::export::Exported;
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;
use worker::models::{Catalogue, Export, ListChoices};
use workflows::scenario::DEFAULT_MODEL;

use super::parameter;
use crate::components::form::{button, file_button, link_button};
use crate::components::library;
use crate::components::report::{facts, report};
use crate::components::show::{
    Link, awaited, card, digits, failure, group, heading, keyed, links, live, paragraph, when,
};
use crate::components::table::table;
use crate::services::background::ask;
use crate::services::browser::{Attachment, encoded};
use crate::services::models::{self, Loaded};
use crate::services::server::{self, Body};
use crate::services::{Result, answered, attempt};

fn href(reference: &str) -> String {
    format!("/models?model={}", encoded(reference))
}

/// Goes to a model's page.
fn opener() -> Callback<String> {
    let navigate = StoredValue::new_local(use_navigate());
    Callback::new(move |reference: String| {
        navigate.with_value(|navigate| navigate(&href(&reference), Default::default()))
    })
}

fn exports(file: Arc<ModelFile>) -> AnyView {
    let (notes, problem, file) = (
        RwSignal::new(Vec::<String>::new()),
        RwSignal::new(None),
        StoredValue::new(file),
    );
    let export = move |target: String| {
        notes.set(vec!["Converting…".into()]);
        let file = (*file.get_value()).clone();
        attempt(problem, async move {
            let exported = ask(Export { file, target }).await;
            notes.try_set(
                exported
                    .as_ref()
                    .map(|exported| exported.notes.clone())
                    .unwrap_or_default(),
            );
            let Exported {
                file_name, bytes, ..
            } = exported?;
            Attachment {
                name: file_name,
                bytes: bytes[..].into(),
            }
            .save()
        });
    };
    let buttons = move |catalogue: Catalogue| {
        let usable = catalogue
            .targets
            .into_iter()
            .filter(|target| match target.0.as_str() {
                "json" => true,
                "onnx" => file.get_value().model.network().is_some(),
                _ => file.get_value().model.kind().draws_loops,
            });
        group(
            "row",
            usable.map(|(name, title)| button(&title, "", move || export(name.clone()))),
        )
    };
    let notes = live(move || {
        group(
            "stack",
            notes
                .get()
                .into_iter()
                .map(|note| paragraph("notice", note)),
        )
    });
    card(
        "Export",
        [
            awaited(answered(|| (), |()| ask(ListChoices)), buttons),
            notes,
            failure(problem),
        ],
    )
}

fn detail(loaded: Loaded) -> AnyView {
    let (
        Loaded {
            reference,
            file,
            entry,
        },
        problem,
        open,
    ) = (loaded, RwSignal::new(None), opener());
    let mut actions = vec![link_button(
        "Open in Explore",
        "primary",
        format!("/?v=1&model={}", encoded(&reference)),
    )];
    if reference.starts_with("local:") {
        let (text, reference) = (StoredValue::new(file.to_json()), reference.clone());
        let upload = move || {
            let text = text.get_value();
            attempt(problem, async move {
                let info: ModelInfo = server::post("models", Body::Json(text)).await?;
                server::note_change();
                open.try_run(format!("server:{}", info.entry.id));
                Ok(())
            });
        };
        let delete = move || {
            if window()
                .confirm_with_message("Delete this model from this browser? This cannot be undone.")
                .unwrap_or(false)
            {
                problem.set(models::forget(&reference).err().map(|error| error.message));
                open.run(DEFAULT_MODEL.into());
            }
        };
        actions.extend([
            when(server::accepts_uploads, move || {
                button("Save on the server", "", upload)
            }),
            button("Delete", "", delete),
        ]);
    }
    let parameters = file.model.parameters();
    let row = |parameter: &model_core::Parameter| {
        vec![
            parameter.name.into(),
            digits(parameter.value),
            parameter.unit.into(),
        ]
    };
    let parameters = (!parameters.is_empty()).then(|| {
        group(
            "card",
            [table(
                "Parameters",
                &["Name", "Value", "Unit"],
                parameters.iter().map(row),
            )],
        )
    });
    let head = [group("row", actions), failure(problem), facts(&file)]
        .into_iter()
        .chain(entry.map(|entry| library::details("models", &entry)));
    group(
        "stack",
        [
            card(&file.name, head),
            report(&file, None),
            exports(file.clone()),
        ]
        .into_iter()
        .chain(parameters),
    )
}

async fn import(files: Vec<web_sys::File>) -> Result<String> {
    let attached = Attachment::read(files).await?;
    let file = attached
        .first()
        .ok_or_else(|| formats::Error::new("no file was chosen"))?;
    models::keep(&ModelFile::parse(&file.bytes.to_vec()).map_err(|error| error.at(&file.name))?)
}

#[component]
pub fn ModelsPage() -> impl IntoView {
    let (model, tool, problem, open) = (
        parameter("model"),
        parameter("new"),
        RwSignal::new(None),
        opener(),
    );
    let reference = Memo::new(move |_| {
        if tool.get().is_empty() {
            Some(model.get())
                .filter(|model| !model.is_empty())
                .unwrap_or(DEFAULT_MODEL.into())
        } else {
            String::new()
        }
    });
    let kept = live(move || {
        server::revision();
        let library = Link {
            href: "/materials".into(),
            name: "The library of materials".into(),
            detail: "Steels and ferrites that need no file".into(),
            is_open: false,
        };
        links(
            [library]
                .into_iter()
                .chain(models::kept().into_iter().map(|choice| Link {
                    href: href(&choice.reference),
                    name: choice.name,
                    detail: choice.place.into(),
                    is_open: choice.reference == reference.get(),
                })),
        )
    });
    let tools = [
        (
            "datasheet",
            "From a datasheet",
            "Hc and Br, of a core or a magnet",
        ),
        (
            "coercivity",
            "From a table of Hc",
            "Coercive against peak field",
        ),
    ];
    let tools = live(move || {
        links(tools.map(|(key, name, detail)| Link {
            href: format!("/models?new={key}"),
            name: name.into(),
            detail: detail.into(),
            is_open: tool.get() == key,
        }))
    });
    let take = move |files| {
        attempt(problem, async move {
            import(files)
                .await
                .map(|reference| _ = open.try_run(reference))
        })
    };
    let side = group(
        "stack",
        [
            card("Your models", [kept]),
            when(server::exists, move || {
                card(
                    "On the server",
                    [library::browser(
                        "models",
                        |id| href(&format!("server:{id}")),
                        reference.into(),
                    )],
                )
            }),
            card(
                "New",
                [
                    tools,
                    group("row", [file_button("Open a model file", "", false, take)]),
                    failure(problem),
                ],
            ),
        ],
    );
    let shown = keyed(
        move || (tool.get(), reference.get()),
        |(tool, reference)| match tool.as_str() {
            "datasheet" => create::datasheet(),
            "coercivity" => create::coercivity(),
            _ => awaited(models::loaded(move || reference.clone()), detail),
        },
    );
    group(
        "stack",
        [
            heading("Models", ""),
            group("sided reversed", [shown, side]),
        ],
    )
}
