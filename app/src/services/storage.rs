//! What this browser keeps between visits, as JSON.

use formats::Error;
use gloo_storage::{LocalStorage, Storage};
use leptos::prelude::window;
use serde_json::Value;

use super::Result;

const PREFIX: &str = "hysteron.";

/// gloo would throw where the user has turned storage off.
fn allowed() -> Result<()> {
    let storage = window().local_storage().ok().flatten();
    storage
        .map(drop)
        .ok_or_else(|| Error::new("this browser allows no storage"))
}

pub fn get(key: &str) -> Option<Value> {
    allowed().ok()?;
    LocalStorage::get(format!("{PREFIX}{key}")).ok()
}

pub fn set(key: &str, value: &impl serde::Serialize) -> Result<()> {
    allowed()?;
    LocalStorage::set(format!("{PREFIX}{key}"), value)
        .map_err(|_| Error::new("this browser's storage is full; delete a model that it keeps"))
}

pub fn delete(key: &str) -> Result<()> {
    allowed().map(|()| LocalStorage::delete(format!("{PREFIX}{key}")))
}

pub fn keys() -> Vec<String> {
    let count = allowed().map_or(0, |()| LocalStorage::length());
    let key = |index: u32| {
        Some(
            LocalStorage::raw()
                .key(index)
                .ok()??
                .strip_prefix(PREFIX)?
                .to_string(),
        )
    };
    (0..count).filter_map(key).collect()
}
