//! What a user can say about files that do not say it themselves.

use model_core::analysis::Correction;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, quoted};

/// One option, described so that the command line and the upload page need no list of their own.
#[derive(Debug)]
#[non_exhaustive]
pub struct OptionInfo {
    /// The JSON key; with dashes, the command-line flag.
    pub key: &'static str,
    /// What it is, with its unit.
    pub help: &'static str,
    /// The values to offer, if there is a list.
    pub choices: &'static [&'static str],
}

macro_rules! options {
    (text { $($text:ident: $text_help:literal $choices:expr,)* } numbers { $($number:ident: $number_help:literal,)* }) => {
        /// Overrides for an import. What is left out is read from the files.
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct ImportOptions {
            $(#[doc = $text_help] #[serde(skip_serializing_if = "Option::is_none")] pub $text: Option<String>,)*
            $(#[doc = $number_help] #[serde(skip_serializing_if = "Option::is_none")] pub $number: Option<f64>,)*
            /// The corrections to apply.
            #[serde(skip_serializing_if = "Vec::is_empty")]
            pub correct: Vec<Correction>,
        }

        impl ImportOptions {
            /// Every option but the corrections.
            pub const ALL: &'static [OptionInfo] = &[
                $(OptionInfo { key: stringify!($text), help: $text_help, choices: &$choices },)*
                $(OptionInfo { key: stringify!($number), help: $number_help, choices: &[] },)*
            ];

            /// Sets an option from text; empty text clears it.
            pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
                let value = Some(value.trim()).filter(|value| !value.is_empty());
                match key {
                    $(stringify!($text) => self.$text = value.map(Into::into),)*
                    $(stringify!($number) => self.$number = value.map(|text| positive(key, text)).transpose()?,)*
                    _ => return Err(Error::new(format!("there is no import option {}", quoted(key)))),
                }
                Ok(())
            }

            pub(super) fn check(&self) -> Result<()> {
                $(self.$number.map(|value| positive(stringify!($number), &value.to_string())).transpose()?;)*
                Ok(())
            }
        }
    };
}

options! {
    text {
        h_column: "Column of H, or of the primary current or shunt voltage: its label or its number" [],
        b_column: "Column of B, J, M or moment, or of the secondary voltage" [],
        t_column: "Column of time" [],
        h_unit: "Unit of H" ["A/m", "A/cm", "kA/m", "Oe", "kOe", "T", "mT"],
        b_unit: "Unit of B, J, M or moment" ["T", "mT", "G", "kG", "A/m", "kA/m", "emu/cm3", "emu/g", "emu", "Am2"],
        b_quantity: "What that column holds" ["B", "J", "M", "moment"],
        t_unit: "Unit of time" ["s", "ms", "us", "ns", "min"],
        f_unit: "Unit of frequency" ["Hz", "kHz", "MHz"],
        loss_unit: "Unit of loss" ["W/m3", "kW/m3", "mW/cm3", "W/kg", "W/lb"],
        sheet: "Sheet of a workbook" [],
        encoding: "Text encoding" ["utf-8", "utf-16le", "windows-1252", "windows-1250", "windows-1251", "shift_jis", "gbk"],
        decimal: "Decimal mark" ["point", "comma"],
    }
    numbers {
        density: "Density in kg/m³",
        volume: "Specimen volume in m³",
        mass: "Specimen mass in kg",
        turns: "Primary turns",
        secondary_turns: "Secondary turns",
        path: "Magnetic path length in m",
        area: "Cross-section in m²",
        outer_diameter: "Outer diameter of a ring in m",
        inner_diameter: "Inner diameter of a ring in m",
        height: "Height of a ring in m",
        shunt: "Shunt resistance in Ω",
        rc: "Time constant RC of an integrator in s",
        coil_area: "Area inside the secondary winding in m², to take out the air flux",
    }
}

fn positive(key: &str, text: &str) -> Result<f64> {
    let number = text
        .parse()
        .ok()
        .filter(|value| (1e-30..1e30).contains(value));
    number.ok_or_else(|| {
        Error::new(format!(
            "{key} must be a positive number, but is {}",
            quoted(text)
        ))
        .needing(&[key])
    })
}
