//! Errors that name their cause and their place.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a file could not be read or written.
#[derive(Debug, Clone, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Error {
    /// The place, the rule and the value received.
    pub message: String,
    /// The [import options](crate::import::ImportOptions) that would let the file be read.
    pub needs: Vec<String>,
    // Not a `source`: the message says it already, and a chain of causes would say it twice.
    #[serde(skip)]
    core: Option<Box<model_core::Error>>,
    /// Whether a file unpacked to more than it was allowed.
    #[serde(skip)]
    pub(crate) is_past_allowance: bool,
}

/// By what is serialised.
impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        self.message == other.message && self.needs == other.needs
    }
}

impl Error {
    /// An error that no option would mend.
    pub fn new(message: impl Display) -> Self {
        Self {
            message: message.to_string(),
            needs: Vec::new(),
            core: None,
            is_past_allowance: false,
        }
    }

    /// The core's error behind this one, to match on. Only the message has its place.
    pub fn core(&self) -> Option<&model_core::Error> {
        self.core.as_deref().map(model_core::Error::innermost)
    }

    pub(crate) fn needing(mut self, options: &[&str]) -> Self {
        self.needs = options.iter().map(ToString::to_string).collect();
        self
    }

    pub(crate) fn past_allowance(mut self) -> Self {
        self.is_past_allowance = true;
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
        Self {
            core: Some(Box::new(error.clone())),
            ..Self::new(error)
        }
    }
}

/// A user's text in a message: quoted, with control characters escaped, and cut short.
pub fn quoted(text: &str) -> String {
    let kept: String = text.chars().take(60).collect();
    format!("{kept:?}{}", if kept.len() < text.len() { "…" } else { "" })
}
