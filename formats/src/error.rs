//! Errors that name their cause and their place.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a file could not be read or written.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Error {
    /// The place, the rule and the value received.
    pub message: String,
    /// The [import options](crate::import::ImportOptions) that would let the file be read.
    pub needs: Vec<String>,
}

impl Error {
    /// An error that no option would mend.
    pub fn new(message: impl Display) -> Self {
        Self {
            message: message.to_string(),
            needs: Vec::new(),
        }
    }

    pub(crate) fn needing(mut self, options: &[&str]) -> Self {
        self.needs = options.iter().map(ToString::to_string).collect();
        self
    }

    /// Says where this error happened.
    pub fn at(mut self, place: impl Display) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }
}

impl From<model_core::Error> for Error {
    fn from(error: model_core::Error) -> Self {
        Self::new(error)
    }
}

/// A user's text in a message: quoted, with control characters escaped, and cut short.
pub fn quoted(text: &str) -> String {
    let kept: String = text.chars().take(60).collect();
    format!("{kept:?}{}", if kept.len() < text.len() { "…" } else { "" })
}
