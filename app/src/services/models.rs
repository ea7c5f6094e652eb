//! Models by reference: `preset:NAME`, `server:ID`, or `local:ID` in this browser's storage.

use std::sync::Arc;

use formats::api::{Entry, ModelInfo, Page};
use formats::presets::Preset;
use formats::{Error, ModelFile};
use gloo_net::http::{RequestBuilder, Response};
use leptos::prelude::*;

use super::browser::{asset, failure};
use super::{Result, answered, server};

const STORAGE_PREFIX: &str = "hysteron.";

/// A model that the user can pick.
#[derive(Debug, Clone, PartialEq)]
pub struct Choice {
    pub reference: String,
    pub name: String,
    pub place: &'static str,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Loaded {
    pub reference: String,
    pub file: Arc<ModelFile>,
    /// For a model on the server.
    pub entry: Option<Entry>,
}

fn storage() -> Result<web_sys::Storage> {
    window()
        .local_storage()
        .map_err(failure)?
        .ok_or_else(|| Error::new("this browser allows no storage"))
}

/// Most presets are files beside the page, so that a visit pays only for those that it chooses.
async fn preset(preset: &Preset) -> Result<ModelFile> {
    if preset.is_basic() {
        return preset.load_basic();
    }
    let address = asset(&format!("preset-{}.json", preset.name));
    let unreachable = || {
        Error::new(format!(
            "{} could not be downloaded; check the connection, and reload the page",
            preset.title
        ))
    };
    let response = RequestBuilder::new(&address).send().await.ok();
    let response = response.filter(Response::ok).ok_or_else(unreachable)?;
    ModelFile::parse(response.text().await.map_err(|_| unreachable())?.as_bytes())
}

pub async fn load(reference: String) -> Result<Loaded> {
    let (file, entry) = match reference.split_once(':') {
        Some(("preset", name)) => (preset(Preset::named(name)?).await?, None),
        Some(("server", id)) => {
            let info: ModelInfo =
                server::get(&format!("models/{}", super::browser::encoded(id))).await?;
            (
                info.file
                    .ok_or_else(|| Error::new("the server sent no model"))?,
                Some(info.entry),
            )
        }
        _ => {
            let text = storage()?
                .get_item(&format!("{STORAGE_PREFIX}{reference}"))
                .map_err(failure)?;
            let missing = || {
                Error::new(
                    "this link names a model that is kept in another browser; ask for its file, or for it to be saved on the server",
                )
            };
            (
                ModelFile::parse(text.ok_or_else(missing)?.as_bytes())?,
                None,
            )
        }
    };
    Ok(Loaded {
        reference,
        file: Arc::new(file),
        entry,
    })
}

/// Keeps a model in this browser, and gives its reference.
pub fn keep(file: &ModelFile) -> Result<String> {
    let reference = format!("local:{}", js_sys::Date::now());
    let stored = storage()?.set_item(&format!("{STORAGE_PREFIX}{reference}"), &file.to_json());
    stored
        .map_err(|_| Error::new("this browser's storage is full; delete a model that it keeps"))?;
    server::note_change();
    Ok(reference)
}

pub fn forget(reference: &str) -> Result<()> {
    storage()?
        .remove_item(&format!("{STORAGE_PREFIX}{reference}"))
        .map_err(failure)?;
    server::note_change();
    Ok(())
}

/// The presets and the models that this browser keeps.
pub fn offline_choices() -> Vec<Choice> {
    #[derive(serde::Deserialize)]
    struct Named {
        name: String,
    }
    let kept = |storage: &web_sys::Storage, index: u32| {
        let key = storage.key(index).ok()??;
        let reference = key
            .strip_prefix(STORAGE_PREFIX)
            .filter(|rest| rest.starts_with("local:"))?
            .to_string();
        let Named { name } = serde_json::from_str(&storage.get_item(&key).ok()??).ok()?;
        Some(Choice {
            reference,
            name,
            place: "In this browser",
        })
    };
    let mut local: Vec<Choice> = storage()
        .iter()
        .flat_map(|storage| {
            (0..storage.length().unwrap_or(0)).filter_map(|index| kept(storage, index))
        })
        .collect();
    local.sort_by(|a, b| b.reference.cmp(&a.reference));
    let presets = Preset::all().map(|preset| Choice {
        reference: format!("preset:{}", preset.name),
        name: preset.title.into(),
        place: "Presets",
    });
    presets.chain(local).collect()
}

/// Those, and the latest on the server.
pub fn choices() -> Memo<Vec<Choice>> {
    let stored = answered(
        || (server::revision(), server::exists()),
        |(_, exists)| async move {
            if exists {
                server::get::<Page>("models?limit=100").await
            } else {
                Ok(Page::default())
            }
        },
    );
    Memo::new(move |_| {
        server::revision();
        let entries = stored.get().and_then(Result::ok).unwrap_or_default().items;
        let stored = entries.into_iter().map(|entry| Choice {
            reference: format!("server:{}", entry.id),
            name: entry.name,
            place: "On the server",
        });
        offline_choices().into_iter().chain(stored).collect()
    })
}

/// The reference's model. A failure is tried again when the server comes back.
pub fn loaded(
    reference: impl Fn() -> String + Send + Sync + 'static,
) -> ReadSignal<Option<Result<Loaded>>> {
    let question = move || {
        let reference = reference();
        (
            if reference.starts_with("server:") {
                server::revision()
            } else {
                0
            },
            reference,
        )
    };
    answered(question, |(_, reference)| load(reference))
}
