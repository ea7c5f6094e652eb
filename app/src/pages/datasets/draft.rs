//! Files that are open in this tab and not yet saved. They are read in the browser.

use std::sync::Arc;

use formats::import::{ImportOptions, OptionInfo};
use leptos::ev::DragEvent;
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;
use model_core::analysis::Correction;
use worker::datasets::{Columns, Import, LOCAL, Preview};

use crate::components::form::{
    button, file_button, fixed, select, select_for, text_area, text_for, text_input, tick,
};
use crate::components::library::VISIBILITIES;
use crate::components::show::{
    awaited, card, failure, folded, group, hint, keyed, nothing, paragraph, when,
};
use crate::services::background::ask_with;
use crate::services::browser::{Attachment, listed};
use crate::services::datasets::{self, DRAFT, Draft};
use crate::services::{Result, answered, attempt, server};

/// The options that are always in view.
const USUAL: [&str; 5] = ["h_column", "b_column", "h_unit", "b_unit", "b_quantity"];
/// The options that stand among the corrections.
const CORRECTING: [&str; 2] = ["demagnetising_factor", "field_range"];

/// Where an option's input stands.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    InView,
    Folded,
    Corrections,
}

fn files() -> Vec<Attachment> {
    DRAFT.with_borrow(|draft| draft.files.clone())
}

fn drop_zone(take: Callback<()>, problem: RwSignal<Option<String>>) -> AnyView {
    let (is_over, text) = (RwSignal::new(false), RwSignal::new(String::new()));
    let keep = move |files: Vec<Attachment>| {
        if !files.is_empty() {
            DRAFT.set(Draft {
                files,
                ..Draft::default()
            });
            take.try_run(());
        }
    };
    let read = move |files| {
        attempt(
            problem,
            async move { Attachment::read(files).await.map(keep) },
        )
    };
    let hover = move |over: bool| {
        move |event: DragEvent| {
            event.prevent_default();
            is_over.set(over);
        }
    };
    let dropped = move |event: DragEvent| {
        read(listed(
            event.data_transfer().and_then(|transfer| transfer.files()),
        ));
        hover(false)(event);
    };
    let paste = button("Read this text", "", move || {
        keep(vec![Attachment::of_text(
            "Pasted text",
            &text.get_untracked(),
        )])
    });
    view! {
        <div class="card drop" class:over=is_over on:dragover=hover(true) on:dragleave=hover(false) on:drop=dropped>
            {paragraph("", "Drop measurement files here. They are read in your browser, and nothing is uploaded until you save.")}
            {file_button("Choose files", "primary", true, read)}
            {hint("Text, workbooks, MAT and NumPy files, loss tables, and the files of oscilloscopes and magnetometers. Give an H file and its B file, or two channels, together.")}
            {folded("Paste from a spreadsheet", Signal::stored(false), [text_area("Columns, with or without a header", 6, text), group("row", [paste])])}
            {failure(problem)}
        </div>
    }
    .into_any()
}

fn option_input(
    info: &'static OptionInfo,
    options: RwSignal<ImportOptions>,
    columns: Signal<Vec<String>>,
    problem: RwSignal<Option<String>>,
) -> AnyView {
    let value = Memo::new(move |_| {
        match serde_json::to_value(options.get()).unwrap_or_default()[info.key].take() {
            serde_json::Value::Null => String::new(),
            serde_json::Value::String(text) => text,
            number => number.to_string(),
        }
    });
    let change = Callback::new(move |text: String| {
        options.update(|options| {
            problem.set(
                options
                    .set(info.key, &text)
                    .err()
                    .map(|error| error.message),
            )
        })
    });
    let label = match info.key {
        "h_column" => "Column of H or current",
        "b_column" => "Column of B, J, M or voltage",
        _ => info.help,
    };
    if info.choices.is_empty() && !info.key.ends_with("_column") {
        return text_input(label, value.into(), change);
    }
    let choices = Signal::derive(move || {
        let listed = if info.choices.is_empty() {
            columns.get()
        } else {
            info.choices.iter().map(ToString::to_string).collect()
        };
        let is_optional = info.key.ends_with("_column") && !USUAL.contains(&info.key);
        let none = is_optional.then(|| "none".to_string());
        [(String::new(), "As the file says".into())]
            .into_iter()
            .chain(
                none.into_iter()
                    .chain(listed)
                    .map(|choice| (choice.clone(), choice)),
            )
            .collect()
    });
    select(label, choices, value.into(), change)
}

fn reading(
    options: RwSignal<ImportOptions>,
    preview: ReadSignal<Option<Result<Arc<Preview>>>>,
) -> AnyView {
    let problem = RwSignal::new(None);
    let question = move || {
        options.with(|options| {
            (
                options.sheet.clone(),
                options.encoding.clone(),
                options.decimal.clone(),
                options.first_row.map(f64::to_bits),
            )
        })
    };
    let columns = answered(question, move |_| async move {
        ask_with(
            Columns(options.try_get_untracked().unwrap_or_default()),
            &files(),
        )
        .await
    });
    let columns = Signal::derive(move || columns.get().and_then(Result::ok).unwrap_or_default());
    // What a file once asked for stays in view.
    let asked = Memo::new(move |before: Option<&Vec<String>>| {
        let needs = preview.with(|preview| {
            preview
                .as_ref()
                .and_then(|preview| preview.as_ref().err().map(|error| error.needs.clone()))
        });
        let mut asked = [
            before.cloned().unwrap_or_default(),
            needs.unwrap_or_default(),
        ]
        .concat();
        asked.sort();
        asked.dedup();
        asked
    });
    let place_of = move |key: &str| {
        if USUAL.contains(&key) || asked.with(|asked| asked.iter().any(|other| other == key)) {
            Place::InView
        } else if CORRECTING.contains(&key) {
            Place::Corrections
        } else {
            Place::Folded
        }
    };
    let inputs = move |place: Place| {
        let shown = move || {
            ImportOptions::ALL
                .iter()
                .filter(|info| place_of(info.key) == place)
                .collect::<Vec<_>>()
        };
        view! { <div class="fields"><For each=shown key=|info| info.key children=move |info| option_input(info, options, columns, problem) /></div> }.into_any()
    };
    let correction = move |(correction, _, label): (Correction, &str, &str)| {
        let toggle = move |on: bool| {
            options.update(|options| {
                options.correct.retain(|other| *other != correction);
                options.correct.extend(on.then_some(correction));
            })
        };
        tick(
            label,
            Signal::derive(move || options.with(|options| options.correct.contains(&correction))),
            Callback::new(toggle),
        )
    };
    let is_advised = Memo::new(move |before: Option<&bool>| {
        before == Some(&true)
            || preview
                .get()
                .and_then(Result::ok)
                .is_some_and(|preview| !preview.inspection.suggested.is_empty())
    });
    card(
        "How to read it",
        [
            inputs(Place::InView),
            folded(
                "More options: time, sheets, specimen and test rig",
                Signal::stored(false),
                [
                    hint("A number may have a unit, as in 100 mm2."),
                    inputs(Place::Folded),
                ],
            ),
            folded(
                "Corrections",
                is_advised.into(),
                [
                    group("fields", Correction::all().map(correction)),
                    inputs(Place::Corrections),
                    hint(
                        "The files themselves are never changed: untick a correction to take it back.",
                    ),
                ],
            ),
            failure(problem),
        ],
    )
}

fn saving() -> AnyView {
    let fields = [
        ("name", "Name"),
        ("material", "Material"),
        ("source", "Source"),
        ("licence", "Licence"),
    ]
    .map(|(key, label)| (key, label, RwSignal::new(String::new())));
    fields[0].2.set(
        files()
            .first()
            .map(|file| file.name.clone())
            .unwrap_or_default(),
    );
    let (visibility, problem, navigate) = (
        RwSignal::new("private".to_string()),
        RwSignal::new(None),
        StoredValue::new_local(use_navigate()),
    );
    let is_saving = RwSignal::new(false);
    let save = move || {
        let form: Vec<(&str, String)> = fields
            .iter()
            .map(|field| (field.0, field.2.get_untracked()))
            .chain([("visibility", visibility.get_untracked())])
            .collect();
        if is_saving.try_update(|saving| std::mem::replace(saving, true)) == Some(false) {
            attempt(problem, async move {
                let saved = datasets::upload(&DRAFT.with_borrow(Draft::clone), &form).await;
                is_saving.try_set(false);
                let id = saved?.entry.id;
                DRAFT.take();
                navigate.try_with_value(|navigate| navigate(&super::href(&id), Default::default()));
                Ok(())
            });
        }
    };
    let inputs = fields.iter().map(|field| text_for(field.1, field.2));
    let visibility = select_for("Who may see it", fixed(VISIBILITIES), visibility);
    let status = when(move || is_saving.get(), || hint("Saving…"));
    card(
        "Keep and share it",
        [
            group("fields", inputs.chain([visibility])),
            group("row", [button("Save on the server", "", save), status]),
            failure(problem),
        ],
    )
}

fn open_files() -> AnyView {
    let options = RwSignal::new(DRAFT.with_borrow(|draft| draft.options.clone()));
    let preview = answered(
        move || options.get(),
        |options: ImportOptions| async move {
            DRAFT.with_borrow_mut(|draft| draft.options = options.clone());
            ask_with(Import(options), &files()).await.map(Arc::new)
        },
    );
    let is_read = move || preview.with(|preview| matches!(preview, Some(Ok(_))));
    group(
        "stack",
        [
            when(is_read, || {
                group(
                    "row",
                    [
                        super::fit_links(LOCAL),
                        hint("The fit runs in this browser, and uploads nothing."),
                    ],
                )
            }),
            awaited(preview, |preview| {
                super::contents::contents(LOCAL, &preview)
            }),
            reading(options, preview),
            when(move || is_read() && server::accepts_uploads(), saving),
            when(
                move || is_read() && server::exists() && !server::accepts_uploads(),
                || hint("Sign in to save it on the server."),
            ),
        ],
    )
}

pub(super) fn draft() -> AnyView {
    // Counts the sets of files, so that each gets a fresh form.
    let generation = RwSignal::new(u32::from(!files().is_empty()));
    let zone = drop_zone(
        Callback::new(move |()| generation.update(|count| *count += 1)),
        RwSignal::new(None),
    );
    group(
        "stack",
        [
            zone,
            keyed(
                move || generation.get(),
                |generation| {
                    if generation == 0 {
                        nothing()
                    } else {
                        open_files()
                    }
                },
            ),
        ],
    )
}
