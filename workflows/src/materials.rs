//! Choosing a material: the library by family, a datasheet's charts, and a ranking on one waveform.

use formats::ModelFile;
use formats::presets::Preset;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::loss::{CoreLoss, Standing};
use crate::scenario::{Scenario, Steps, SweepPoint, rounded, varied_conditions};

const CHART_STEPS: usize = 20;

/// One material, whose presets are models of it.
#[derive(Debug, PartialEq)]
pub struct Material {
    pub title: &'static str,
    pub family: &'static str,
    /// What sets it apart in its family.
    pub note: &'static str,
    /// The one to use comes first.
    pub presets: &'static [&'static str],
}

macro_rules! materials {
    ($($family:literal { $($title:literal, $note:literal: $($preset:literal),+;)+ })+) => {
        &[$($(Material { title: $title, note: $note, family: $family, presets: &[$($preset),+] },)+)+]
    };
}

pub const MATERIALS: &[Material] = materials! {
    "Non-oriented steels" {
        "NO20", "0.2 mm; a measured loop and losses": "no20", "no20-losses";
        "HF-10X", "0.25 mm; loops estimated": "hf-10x";
        "M19", "0.356 mm; loops estimated": "m19";
        "M235-35A", "0.35 mm; loops estimated": "m235-35a";
        "M270-50A", "0.5 mm; loops estimated": "m270-50a";
        "M400-50A", "0.5 mm; loops estimated": "m400-50a";
        "M400-65A", "0.65 mm; loops estimated": "m400-65a";
    }
    "Grain-oriented steels" {
        "M130-27S", "Measured loops; hysteresis loss only": "m130-27s";
        "M4T27", "From a paper; hysteresis loss only": "m4t27", "m4t27-neural";
    }
    "Ferrites" {
        "3C92", "Up to 400 kHz": "3c92";
        "3C95", "Up to 400 kHz": "3c95";
        "3E6", "Up to 500 kHz": "3e6";
        "3F4", "Up to 500 kHz, with DC bias": "3f4";
        "77", "Up to 500 kHz, with DC bias": "77";
        "78", "Up to 500 kHz, with DC bias": "78";
        "79", "Up to 400 kHz": "79";
        "ML95S", "Up to 400 kHz": "ml95s";
        "N27", "Up to 500 kHz, with DC bias": "n27";
        "N30", "Up to 500 kHz, with DC bias": "n30";
        "N49", "Up to 790 kHz, with DC bias": "n49";
        "N87", "At 25 °C only": "n87", "n87-igse", "n87-steinmetz";
        "T37", "Up to 500 kHz": "t37";
        "MnZn, quasi-static", "Measured loops; hysteresis loss only": "mnzn-ferrite";
    }
    "Nanocrystalline" {
        "FINEMET", "At 0.2 T only": "finemet";
    }
};

/// In kg/m³, if the file or the preset's source states one. `reference` names the model, as in a link.
pub fn stated_density(reference: &str, file: &ModelFile) -> Option<f64> {
    let of_preset = || {
        Preset::named(reference.strip_prefix("preset:")?)
            .ok()?
            .density
    };
    file.density().or_else(of_preset)
}

impl Material {
    /// The material that has this preset.
    pub fn of(preset: &str) -> Option<&'static Self> {
        MATERIALS
            .iter()
            .find(|material| material.presets.contains(&preset))
    }

    /// In kg/m³, for the families that are lighter than steel.
    pub(crate) fn typical_density(&self) -> Option<f64> {
        match self.family {
            "Ferrites" => Some(4800.0),
            "Nanocrystalline" => Some(7300.0),
            _ => None,
        }
    }

    pub fn variants(&self) -> impl Iterator<Item = &'static Preset> {
        self.presets
            .iter()
            .filter_map(|name| Preset::named(name).ok())
    }

    /// Whether each word is in its name, its family, its note or a model's title.
    pub fn matches(&self, search: &str) -> bool {
        let mut text = format!("{} {} {}", self.title, self.family, self.note);
        self.variants()
            .for_each(|preset| text += &format!(" {}", preset.title));
        let plain = |text: &str| text.to_ascii_lowercase().replace('-', "");
        let text = plain(&text);
        plain(search)
            .split_whitespace()
            .all(|word| text.contains(word))
    }
}

/// One quantity of a sinusoidal operating point.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Variable {
    Frequency,
    Amplitude,
    Temperature,
    DcField,
    DcFlux,
}

impl Variable {
    fn key(self) -> &'static str {
        match self {
            Self::Frequency => "frequency",
            Self::Amplitude => "amplitude",
            Self::Temperature => "temperature",
            Self::DcField => "hdc",
            Self::DcFlux => "bias",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Frequency => "Frequency",
            Self::Amplitude => "Amplitude",
            Self::Temperature => "Temperature",
            Self::DcField | Self::DcFlux => "DC bias",
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Frequency => "Hz",
            Self::Amplitude | Self::DcFlux => "T",
            Self::Temperature => "°C",
            Self::DcField => "A/m",
        }
    }

    pub fn is_logarithmic(self) -> bool {
        matches!(self, Self::Frequency | Self::Amplitude)
    }

    /// `None` if the model knows nothing of it.
    fn range(self, file: &ModelFile) -> Option<(f64, f64)> {
        let range = &file.valid_range;
        let peak = range.b_amplitude.map(|range| range.1).or(range.b_max);
        match self {
            Self::Frequency => range.frequency,
            Self::Amplitude => range
                .b_amplitude
                .or(peak.map(|peak| (peak / 20.0, 0.95 * peak))),
            Self::DcFlux => peak
                .filter(|_| file.model.kind().draws_loops)
                .map(|peak| (0.0, 0.7 * peak)),
            _ => Some(
                varied_conditions(file)
                    .find(|condition| condition.0 == self.key())?
                    .1,
            ),
        }
    }

    /// Those against which a model's loss can be charted.
    pub fn of(file: &ModelFile) -> Vec<Self> {
        let all = [
            Self::Frequency,
            Self::Amplitude,
            Self::Temperature,
            Self::DcField,
            Self::DcFlux,
        ];
        all.into_iter()
            .filter(|variable| {
                variable
                    .range(file)
                    .is_some_and(|(low, high)| high > 1.01 * low)
            })
            .collect()
    }
}

/// The loss under sinusoidal B against one variable, as a datasheet shows it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Chart {
    pub x: Variable,
    /// What differs between the curves.
    pub parameter: Variable,
    /// What is the same for all.
    pub fixed: Vec<(Variable, f64)>,
    /// False for a static model, whose loss per cycle is all that it knows.
    pub has_power: bool,
    pub curves: Vec<Curve>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    /// Of the parameter; `None` if the model knows nothing of that.
    pub value: Option<f64>,
    pub points: Vec<(f64, Option<SweepPoint>)>,
}

/// Up to `most` values such as 1, 2, 5 and 10 within a range, evenly chosen.
fn round_values((low, high): (f64, f64), most: usize) -> Vec<f64> {
    let all = (-4..8)
        .flat_map(|power| [1.0, 2.0, 5.0].map(|digit| rounded(digit * 10.0_f64.powi(power))));
    let inside: Vec<f64> = all
        .filter(|value| (0.99 * low..=1.01 * high).contains(value))
        .collect();
    let count = most.min(inside.len());
    match count {
        0 => vec![rounded(high)],
        1 => vec![inside[inside.len() / 2]],
        _ => (0..count)
            .map(|k| inside[(k * (inside.len() - 1)).div_ceil(count - 1)])
            .collect(),
    }
}

impl Chart {
    pub fn new(file: &ModelFile, x: Variable) -> Result<Self> {
        let unknown =
            || crate::Error::new(format!("this model does not depend on the {}", x.name()));
        let (low, high) = x.range(file).ok_or_else(unknown)?;
        let at = |step: usize| {
            let fraction = step as f64 / CHART_STEPS as f64;
            if x.is_logarithmic() {
                low * (high / low).powf(fraction)
            } else {
                low + fraction * (high - low)
            }
        };
        let steps = Steps {
            key: x.key().into(),
            values: (0..=CHART_STEPS).map(at).collect(),
        };
        let parameter = if x == Variable::Amplitude {
            Variable::Frequency
        } else {
            Variable::Amplitude
        };
        let frequencies = Variable::Frequency.range(file);
        let values = match (x, parameter.range(file)) {
            // The ripple has to fit above the bias.
            (Variable::DcFlux, Some((_, peak))) => round_values((peak / 25.0, peak / 4.0), 3),
            (Variable::Temperature | Variable::DcField, Some((least, peak))) => {
                round_values((least.max(peak / 8.0), peak), 3)
            }
            (_, Some(range)) => round_values(range, 4),
            (_, None) => Vec::new(),
        };
        let mut fixed = Vec::new();
        if let Some(range) = frequencies.filter(|_| !x.is_logarithmic()) {
            fixed.push((
                Variable::Frequency,
                round_values((range.0, range.1.min(2.5 * range.0)), 1)[0],
            ));
        }
        if let Some((low, high)) = file
            .valid_range
            .temperature
            .filter(|_| x != Variable::Temperature)
        {
            fixed.push((
                Variable::Temperature,
                model_core::model::ROOM_TEMPERATURE.clamp(low, high),
            ));
        }
        let mut scenario = Scenario::default();
        scenario.choose("drive", "b");
        fixed
            .iter()
            .for_each(|(variable, value)| scenario.set(variable.key(), *value));
        let mut curves = Vec::new();
        for k in 0..values.len().max(1) {
            let value = values.get(k).copied();
            value
                .iter()
                .for_each(|value| scenario.set(parameter.key(), *value));
            let results = scenario.sweep(file, &steps, None)?.into_iter().flatten();
            curves.push(Curve {
                value,
                points: steps.values.iter().copied().zip(results).collect(),
            });
        }
        Ok(Self {
            x,
            parameter,
            fixed,
            has_power: frequencies.is_some(),
            curves,
        })
    }
}

/// Materials on one waveform. Only figures of one standing are compared, so only the covered are ranked.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Ranking<Name> {
    /// The covered ones first, with the lowest loss at the top.
    pub answers: Vec<(Name, CoreLoss)>,
    /// Those that give no figure, with the reason.
    pub failures: Vec<(Name, String)>,
}

impl<Name> Ranking<Name> {
    pub fn new(results: Vec<(Name, Result<CoreLoss>)>) -> Self {
        let mut answers: Vec<(Name, CoreLoss)> = Vec::new();
        let mut failures = Vec::new();
        let place = |answer: &CoreLoss| match answer.standing() {
            Standing::Covered => (Standing::Covered, answer.loss.energy),
            other => (other, 0.0),
        };
        for (name, result) in results {
            match result {
                Ok(answer) => {
                    let before = answers.partition_point(|other| place(&other.1) <= place(&answer));
                    answers.insert(before, (name, answer));
                }
                Err(error) => failures.push((name, error.message)),
            }
        }
        Self { answers, failures }
    }

    pub fn of_standing(&self, standing: Standing) -> Vec<&(Name, CoreLoss)> {
        self.answers
            .iter()
            .filter(|answer| answer.1.standing() == standing)
            .collect()
    }

    /// Which is best, and which others the intervals cannot tell from it.
    pub fn verdict(&self) -> String
    where
        Name: std::fmt::Display,
    {
        let covered = self.of_standing(Standing::Covered);
        let Some(((name, best), others)) = covered.split_first() else {
            return "No material's measurements cover this waveform.".into();
        };
        let overlaps = |other: &CoreLoss| {
            best.assessment
                .interval
                .high
                .zip(other.assessment.interval.low)
                .is_none_or(|(high, low)| low <= high)
        };
        let close: Vec<String> = others
            .iter()
            .filter(|other| overlaps(&other.1))
            .map(|other| other.0.to_string())
            .collect();
        match (others.len(), close.len()) {
            (0, _) => format!("Only the measurements of {name} cover this waveform."),
            (_, 0) => format!("{name} has the lowest core loss."),
            _ => format!(
                "{name} has the lowest core loss, but its interval overlaps that of {}.",
                close.join(", ")
            ),
        }
    }
}

/// Why a figure deserves less trust, beyond what its standing says.
pub fn remark(answer: &CoreLoss) -> String {
    let assessment = &answer.assessment;
    let warning = assessment
        .warnings
        .iter()
        .find(|warning| **warning != model_core::Warning::EddyCurrentsMissing);
    warning
        .map(ToString::to_string)
        .or(assessment.open_because.clone())
        .unwrap_or_default()
}
