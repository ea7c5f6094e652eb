//! What a user can say about files that do not say it themselves.

use model_core::analysis::Correction;
use serde::{Deserialize, Serialize};

use super::decimal::Decimal;
use super::measure::Measure;
use super::units::Dimension;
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
    (text { $($text:ident: $text_help:literal $choices:expr,)* } numbers { $($number:ident: $number_help:literal $rule:expr,)* }) => {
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

            /// Sets an option from text; empty text clears it. A number may have a unit, as in `100 mm2`.
            pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
                let value = Some(value.trim()).filter(|value| !value.is_empty());
                match key {
                    $(stringify!($text) => self.$text = value.map(Into::into),)*
                    $(stringify!($number) => self.$number = value.map(|text| $rule.parse(key, text)).transpose()?,)*
                    _ => return Err(Error::new(format!("there is no import option {}", quoted(key)))),
                }
                Ok(())
            }

            pub(super) fn check(&self) -> Result<()> {
                $(self.$number.map(|value| $rule.check(stringify!($number), value, &value.to_string())).transpose()?;)*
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
        loss_column: "Column of loss" [],
        f_column: "Column of frequency" [],
        temperature_column: "Column of temperature" [],
        bias_column: "Column of the DC field" [],
        loop_column: "Column that tells loops apart" [],
        h_unit: "Unit of H" ["A/m", "A/cm", "kA/m", "Oe", "kOe", "T", "mT"],
        b_unit: "Unit of B, J, M or moment" ["T", "mT", "G", "kG", "A/m", "kA/m", "emu/cm3", "emu/g", "emu", "Am2"],
        b_quantity: "What that column holds" ["B", "J", "M", "moment", "signal"],
        t_unit: "Unit of time" ["s", "ms", "us", "ns", "min"],
        f_unit: "Unit of frequency" ["Hz", "kHz", "MHz"],
        loss_unit: "Unit of loss" ["W/m3", "kW/m3", "mW/cm3", "W/kg", "W/lb"],
        temperature_unit: "Unit of temperature" ["C", "K", "F"],
        sheet: "Sheet of a workbook, or variable of a MAT or NumPy file" [],
        encoding: "Text encoding" ["utf-8", "utf-16le", "windows-1252", "windows-1250", "windows-1251", "shift_jis", "gbk"],
        decimal: "Decimal mark" ["point", "comma"],
        header_decimal: "Decimal mark in the header and above it" ["point", "comma"],
    }
    numbers {
        first_row: "First line or row of data" Rule::Count,
        last_row: "Last line or row of data" Rule::Count,
        sample_interval: "Time between rows in s" Rule::Positive(Dimension::Time),
        loss_frequency: "Frequency in Hz of a loss table that states none" Rule::Positive(Dimension::Frequency),
        h_scale: "Factor on the column of H or current" Rule::Factor,
        b_scale: "Factor on the column of B or voltage" Rule::Factor,
        density: "Density in kg/m³" Rule::Positive(Dimension::Density),
        volume: "Specimen volume in m³" Rule::Positive(Dimension::Volume),
        mass: "Specimen mass in kg" Rule::Positive(Dimension::Mass),
        turns: "Primary turns" Rule::Positive(Dimension::Ratio),
        secondary_turns: "Secondary turns" Rule::Positive(Dimension::Ratio),
        path: "Magnetic path length in m" Rule::Positive(Dimension::Length),
        area: "Cross-section in m²" Rule::Positive(Dimension::Area),
        outer_diameter: "Outer diameter of a ring in m" Rule::Positive(Dimension::Length),
        inner_diameter: "Inner diameter of a ring in m" Rule::Positive(Dimension::Length),
        height: "Height of a ring in m" Rule::Positive(Dimension::Length),
        shunt: "Shunt resistance in Ω" Rule::Positive(Dimension::Resistance),
        rc: "Time constant RC of an integrator in s" Rule::Positive(Dimension::Time),
        coil_area: "Area inside the secondary winding in m², to take out the air flux" Rule::Positive(Dimension::Area),
        demagnetising_factor: "Demagnetising factor of the specimen, from 0 to 1" Rule::Fraction,
        field_range: "Greatest magnitude of H to keep, in A/m" Rule::Positive(Dimension::FieldStrength),
    }
}

/// The numbers that an option takes.
#[derive(Clone, Copy)]
enum Rule {
    Positive(Dimension),
    Count,
    Factor,
    Fraction,
}

impl Rule {
    fn parse(self, key: &str, text: &str) -> Result<f64> {
        let refuse = |message: String| Err(Error::new(format!("{key} {message}")).needing(&[key]));
        let Some(measure) = Measure::parse(text) else {
            return self.check(key, f64::NAN, text);
        };
        if measure.doubtful_mark() == Some(Decimal::Comma) {
            let [whole, fraction] =
                [Decimal::Point, Decimal::Comma].map(|mark| measure.number(mark));
            return refuse(format!(
                "is {}, which may be {whole} or {fraction}: write one of these",
                quoted(text)
            ));
        }
        let dimension = if let Self::Positive(dimension) = self {
            dimension
        } else {
            Dimension::Ratio
        };
        match (measure.value(dimension, Decimal::Point), dimension) {
            (Some(value), _) => self.check(key, value, text),
            (None, Dimension::Ratio) => self.check(key, f64::NAN, text),
            (None, _) => refuse(format!(
                "has the unit {}, but needs one such as {}",
                quoted(&measure.unit),
                dimension.base_unit()
            )),
        }
    }

    fn check(self, key: &str, value: f64, text: &str) -> Result<f64> {
        let sizes = 1e-30..1e30;
        let (holds, rule) = match self {
            Self::Positive(_) => (sizes.contains(&value), "a positive number"),
            Self::Count => (
                (1.0..1e9).contains(&value) && value.fract() == 0.0,
                "a whole number from 1",
            ),
            Self::Factor => (sizes.contains(&value.abs()), "a number other than 0"),
            Self::Fraction => ((0.0..=1.0).contains(&value), "a number from 0 to 1"),
        };
        if holds {
            return Ok(value);
        }
        Err(Error::new(format!("{key} must be {rule}, but is {}", quoted(text))).needing(&[key]))
    }
}
