//! Our errors as exceptions, and JSON in both directions.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

pyo3::create_exception!(
    hysteron,
    Error,
    PyValueError,
    "Input that Hysteron refuses. The message names the cause and the place."
);

impl Error {
    fn of(message: impl ToString) -> PyErr {
        Self::new_err(message.to_string())
    }
}

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T, E: Into<formats::Error>> OrRaise<T> for Result<T, E> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| {
            let error: formats::Error = error.into();
            if error.needs.is_empty() {
                return Error::new_err(error.message);
            }
            let keywords: Vec<String> =
                error.needs.iter().map(|key| format!("{key}=...")).collect();
            Error::new_err(format!("{error} (use {})", keywords.join(", ")))
        })
    }
}

pub fn to_json(value: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(Error::of)
}

/// An error names the key, which is the user's keyword. An unknown one is an error too.
pub fn from_json<T: DeserializeOwned>(text: &str) -> PyResult<T> {
    let value: serde_json::Value = serde_json::from_str(text).map_err(Error::of)?;
    let mut unknown = None;
    let mut note = |key: serde_ignored::Path| unknown = Some(key.to_string());
    let watched = serde_ignored::Deserializer::new(value, &mut note);
    let parsed = serde_path_to_error::deserialize(watched).map_err(Error::of)?;
    match unknown {
        Some(key) => Err(Error::of(format!("there is no setting {key}"))),
        None => Ok(parsed),
    }
}
