//! Models by reference: `preset:NAME`, `server:ID`, or `local:ID` in this browser's storage.

use std::sync::Arc;

use formats::api::{Entry, ModelInfo};
use formats::presets::Preset;
use formats::{Error, ModelFile};
use gloo_net::http::{RequestBuilder, Response};
use leptos::prelude::*;
use workflows::materials::{MATERIALS, stated_density};

use super::browser::asset;
use super::{Result, answered, server, storage};

/// A model that the user can pick.
#[derive(Debug, Clone, PartialEq)]
pub struct Choice {
    pub reference: String,
    pub name: String,
    /// Its family, or where it is kept.
    pub place: &'static str,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Loaded {
    pub reference: String,
    pub file: Arc<ModelFile>,
    /// For a model on the server.
    pub entry: Option<Entry>,
}

impl Loaded {
    pub fn density(&self) -> Option<f64> {
        stated_density(&self.reference, &self.file)
    }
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
            let kept = storage::get(&reference).filter(|_| reference.starts_with("local:"));
            let missing = || {
                Error::new(
                    "this link names a model that is kept in another browser; ask for its file, or for it to be saved on the server",
                )
            };
            (
                ModelFile::parse(super::json::write(&kept.ok_or_else(missing)?).as_bytes())?,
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
    storage::set(&reference, file)?;
    server::note_change();
    Ok(reference)
}

pub fn forget(reference: &str) -> Result<()> {
    storage::delete(reference)?;
    server::note_change();
    Ok(())
}

/// The models that this browser keeps, the newest first.
pub fn kept() -> Vec<Choice> {
    let mut kept: Vec<Choice> = Vec::new();
    for reference in storage::keys()
        .into_iter()
        .filter(|key| key.starts_with("local:"))
    {
        let name = storage::get(&reference).unwrap_or_default()["name"]
            .as_str()
            .unwrap_or_default()
            .into();
        let newer = kept.partition_point(|other| other.reference > reference);
        kept.insert(
            newer,
            Choice {
                reference,
                name,
                place: "In this browser",
            },
        );
    }
    kept
}

/// One model of each material of the library, those that are kept, and the latest on the server.
pub fn choices() -> Memo<Vec<Choice>> {
    let stored = server::latest("models");
    Memo::new(move |_| {
        server::revision();
        let library = MATERIALS.iter().map(|material| Choice {
            reference: format!("preset:{}", material.presets[0]),
            name: material.title.into(),
            place: material.family,
        });
        let stored = stored.get().into_iter().map(|(id, name)| Choice {
            reference: format!("server:{id}"),
            name,
            place: "On the server",
        });
        library.chain(kept()).chain(stored).collect()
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
