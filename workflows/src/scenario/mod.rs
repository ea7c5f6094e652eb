//! What Explore shows, and the share URL that holds it.
//!
//! A URL keeps only what the user set, under the keys of the controls. Keys are never renamed, and
//! unknown ones are kept, so a link opens the same in every later version.

mod circuit;
mod defaults;
mod outcome;
mod sweep;

use std::collections::BTreeMap;

pub use defaults::{rounded, varied_conditions};
use formats::number::exact;
use formats::quoted;
use formats::wave::{Quantity, Samples};
use model_core::excitation::Shape;
pub use outcome::Outcome;
pub(crate) use outcome::SAMPLES;
use serde::{Deserialize, Serialize};
pub use sweep::{Steps, Sweep, SweepPoint};

use crate::{Error, Result};

const VERSION: u32 = 1;
/// What a link without a model means.
pub const DEFAULT_MODEL: &str = "preset:m4t27";
/// What a visit without a link begins with: a material that measurements have checked.
pub const OPENING_MODEL: &str = "preset:no20";
/// The shape that stands for the user's own samples.
pub const OWN_SHAPE: &str = "own";
/// A longer waveform stays out of the URL.
pub const MAX_SHARED_SAMPLES: usize = 400;

/// The word for a drive, in links and on the command line.
pub fn drive_key(quantity: Quantity) -> &'static str {
    match quantity {
        Quantity::B => "b",
        Quantity::Voltage => "voltage",
        Quantity::Current => "current",
        _ => "h",
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Scenario {
    /// `model`, `shape`, `drive`, `harmonics`, `core`, and the page's own choices.
    words: BTreeMap<String, String>,
    /// The controls that the user has moved.
    numbers: BTreeMap<String, f64>,
    pub own: Option<Samples>,
}

const WORDS: &[&str] = &[
    "model",
    "shape",
    "drive",
    "harmonics",
    "core",
    "view",
    "x",
    "y",
    "overlay",
    "compare",
    "turning",
    "units",
];

impl Scenario {
    pub fn from_query(query: &str) -> Result<Self> {
        let mut scenario = Self::default();
        let number = |key: &str, text: &str| {
            let value = text.parse().ok().filter(|value: &f64| value.is_finite());
            value.ok_or_else(|| {
                Error::new(format!(
                    "in this link, {key} must be a number, but is {}",
                    quoted(text)
                ))
            })
        };
        let list = |key: &str, text: &str| {
            text.split('_')
                .map(|item| number(key, item))
                .collect::<Result<Vec<f64>>>()
        };
        for (key, text) in form_urlencoded::parse(query.trim_start_matches('?').as_bytes()) {
            match key.as_ref() {
                "v" if number("v", &text)? > f64::from(VERSION) => {
                    return Err(Error::new(format!(
                        "this link has version {text}, from a newer Hysteron; this one reads up to version {VERSION}"
                    )));
                }
                "v" => {}
                "values" => scenario.own.get_or_insert_default().values = list(&key, &text)?,
                "times" => scenario.own.get_or_insert_default().times = Some(list(&key, &text)?),
                key if WORDS.contains(&key) => scenario.choose(key, &text),
                // Mail and chat programs add keys of their own.
                key if key.starts_with("utm_") || key.ends_with("clid") => {}
                key => scenario.set(key, number(key, &text)?),
            }
        }
        Ok(scenario)
    }

    /// Empty if nothing is set.
    pub fn to_query(&self) -> String {
        let mut query = form_urlencoded::Serializer::new(String::new());
        if *self != Self::default() {
            query.append_pair("v", &VERSION.to_string());
        }
        query
            .extend_pairs(&self.words)
            .extend_pairs(self.numbers.iter().map(|(key, value)| (key, exact(*value))));
        let list = |values: &[f64]| {
            values
                .iter()
                .copied()
                .map(exact)
                .collect::<Vec<_>>()
                .join("_")
        };
        if let Some(own) = self
            .own
            .as_ref()
            .filter(|own| own.values.len() <= MAX_SHARED_SAMPLES)
        {
            query
                .append_pair("values", &list(&own.values))
                .extend_pairs(own.times.iter().map(|times| ("times", list(times))));
        }
        query.finish().replace("%3A", ":")
    }

    pub fn word(&self, key: &str) -> Option<&str> {
        self.words.get(key).map(String::as_str)
    }

    /// Empty text goes back to the default.
    pub fn choose(&mut self, key: &str, word: &str) {
        if word.is_empty() {
            self.words.remove(key);
        } else {
            self.words.insert(key.into(), word.into());
        }
    }

    /// The number that the user set under this key.
    pub fn number(&self, key: &str) -> Option<f64> {
        self.numbers.get(key).copied()
    }

    pub fn set(&mut self, key: &str, value: f64) {
        self.numbers.insert(key.into(), value);
    }

    pub fn forget(&mut self, is_stale: impl Fn(&str) -> bool) {
        self.numbers.retain(|key, _| !is_stale(key));
    }

    pub fn model(&self) -> &str {
        self.word("model").unwrap_or(DEFAULT_MODEL)
    }

    pub fn shape_name(&self) -> &str {
        self.word("shape").unwrap_or("sine")
    }

    /// Another material has other scales, so what was set for the old one is dropped.
    pub fn change_model(&mut self, model: &str) {
        self.choose("model", model);
        self.forget(|key| {
            key.starts_with("model.")
                || key.starts_with("vector.")
                || key.starts_with("circuit.")
                || [
                    "amplitude",
                    "bias",
                    "frequency",
                    "temperature",
                    "hdc",
                    "stress",
                    "angle",
                ]
                .contains(&key)
        });
    }

    /// The same key may have another range in another shape.
    pub fn change_shape(&mut self, name: &str) {
        let old = Shape::named(self.shape_name())
            .map(|shape| shape.controls())
            .unwrap_or_default();
        self.forget(|key| old.iter().any(|control| control.key == key));
        self.choose("shape", name);
    }

    pub fn change_drive(&mut self, quantity: Quantity) {
        self.choose("drive", drive_key(quantity));
        self.forget(|key| key == "amplitude" || key == "bias");
    }
}
