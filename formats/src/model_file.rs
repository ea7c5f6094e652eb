//! The model file: versioned JSON that holds a model and how far to trust it.

use std::borrow::Cow;

use model_core::identify::{Report, Settings, ValidRange};
use model_core::trust::Evidence;
use model_core::{Dataset, Model, Operation, OwnUnits, Warning};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::api::Datasheet;
use crate::error::{Error, Result};

const FORMAT: &str = "hysteron-model";
const VERSION: u64 = 1;
const MAX_BYTES: usize = 32 << 20;

/// Where a model came from.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Provenance {
    /// The data, and who measured it.
    pub source: String,
    /// That data's licence.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub licence: String,
    /// The settings of the identification.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub settings: Option<Settings>,
    /// Whether it rests on a few numbers instead of measured loops.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub estimate: bool,
}

/// A model with its name, range, provenance and scores.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModelFile {
    format: String,
    version: u64,
    /// The name for people.
    #[serde(default)]
    pub name: String,
    /// The model itself.
    #[serde(flatten)]
    pub model: Model,
    /// Its axes, where they are not H and B.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub own_units: Option<OwnUnits>,
    /// What its measurements covered.
    #[serde(default)]
    pub valid_range: ValidRange,
    /// Where it came from.
    #[serde(default)]
    pub provenance: Provenance,
    /// How well it fits.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scores: Option<Report>,
    /// Where its kind was published, or whose variant it is.
    #[serde(default)]
    pub citation: String,
}

impl ModelFile {
    /// A file of a model without scores.
    pub fn new(name: &str, model: Model, source: &str) -> Self {
        Self {
            format: FORMAT.into(),
            version: VERSION,
            name: name.into(),
            citation: model.citation().into(),
            model,
            own_units: None,
            valid_range: ValidRange::default(),
            provenance: Provenance {
                source: source.into(),
                ..Provenance::default()
            },
            scores: None,
        }
    }

    /// A file of what an identification gave on the data that `source` names.
    pub fn identified(
        source: &str,
        data: &Dataset,
        settings: &Settings,
        (model, report): (Model, Report),
    ) -> Self {
        let mut file = Self::new(&format!("{source} ({})", model.kind().name), model, source);
        file.own_units.clone_from(&data.own_units);
        file.valid_range = report.valid_range.clone();
        file.provenance.settings = Some(settings.clone());
        file.provenance.estimate = report.reasons().contains(&Warning::LoopsEstimated);
        file.scores = Some(report);
        file
    }

    /// A file of a model that rests on a few numbers, which `source` states.
    pub fn estimated(name: &str, model: Model, source: &str) -> Self {
        let mut file = Self::new(name, model, source);
        file.valid_range.h_max = Some(file.model.typical_field());
        file.provenance.estimate = true;
        file
    }

    /// The estimate from a datasheet's Hc, Br, Bsat and Hsat, in A/m and T.
    pub fn from_datasheet(name: &str, [hc, br, bsat, hsat]: [f64; 4]) -> Result<Self> {
        Self::of_datasheet(&Datasheet {
            name: name.into(),
            hc,
            br,
            bsat,
            hsat,
            ..Datasheet::default()
        })
    }

    /// The estimate that meets all numbers of a datasheet, or the reason why none can.
    pub fn of_datasheet(sheet: &Datasheet) -> Result<Self> {
        let Datasheet {
            hc,
            br,
            bsat,
            hsat,
            hcj,
            bhmax,
            ..
        } = *sheet;
        let mut numbers = model_core::identify::Datasheet::new(hc, br);
        numbers.b_saturation = (bsat != 0.0).then_some(bsat);
        numbers.h_saturation = (hsat != 0.0).then_some(hsat);
        numbers.intrinsic_coercivity = hcj;
        numbers.energy_product = bhmax;
        let stated = [
            Some(format!("Datasheet numbers: Hc {hc} A/m, Br {br} T")),
            numbers
                .b_saturation
                .map(|bsat| format!("Bsat {bsat} T at {hsat} A/m")),
            hcj.map(|hcj| format!("HcJ {hcj} A/m")),
            bhmax.map(|bhmax| format!("BHmax {bhmax} J/m3")),
        ];
        let source: Vec<String> = stated.into_iter().flatten().collect();
        Ok(Self::estimated(
            &sheet.name,
            numbers.estimate()?,
            &source.join(", "),
        ))
    }

    /// Whether these bytes are meant as a model file, valid or not.
    pub fn is_one(bytes: &[u8]) -> bool {
        as_utf8(&bytes[..bytes.len().min(1024)])
            .trim_ascii_start()
            .starts_with(b"{")
    }

    /// Reads and checks a file.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let value = versioned(bytes, "model file", FORMAT, VERSION)?;
        Self::deserialize(&value).map_err(|error| {
            // Serde keeps only the text of the core's error.
            let kind = value["kind"].as_str().unwrap_or_default();
            match Model::new(kind, value["parameters"].clone()) {
                Err(core) if core.to_string() == error.to_string() => core.into(),
                _ => Error::new(error),
            }
        })
    }

    /// The file's text: a line for each top-level key.
    pub fn to_json(&self) -> String {
        let value = serde_json::to_value(self).unwrap_or_default();
        let entries = value
            .as_object()
            .into_iter()
            .flatten()
            .map(|(key, value)| format!("  \"{key}\": {value}"));
        format!("{{\n{}\n}}\n", entries.collect::<Vec<_>>().join(",\n"))
    }

    /// Its scores, unless they are against another model and so validate nothing.
    pub fn validation(&self) -> Option<&Report> {
        // Files without the field come from versions that always gave a teacher this source.
        let names_teacher = || {
            self.provenance
                .source
                .starts_with("Synthetic waveforms of ")
        };
        self.scores
            .as_ref()
            .filter(|report| !report.against_teacher.unwrap_or_else(names_teacher))
    }

    /// The material's density in kg/m³, if it was fitted as a sheet with one.
    pub fn density(&self) -> Option<f64> {
        let settings = self.provenance.settings.as_ref()?;
        settings
            .thickness
            .and(settings.density)
            .filter(|density| *density > 0.0)
    }

    /// What is known of the model, to judge its results by.
    pub fn evidence(&self) -> Evidence<'_> {
        match self.validation() {
            Some(report) => report.evidence(&self.model, &self.valid_range),
            None => Evidence::unchecked(&self.model, &self.valid_range),
        }
    }

    /// The warnings about one result, as text. [`Self::evidence`] also gives its interval.
    pub fn doubts(&self, operation: &Operation, is_real_core: bool) -> Vec<String> {
        let assessment = self.evidence().assess(
            &operation.waveform,
            operation.trace.as_ref(),
            &operation.loss,
        );
        let saturation = (operation.saturated && is_real_core).then_some(&Warning::Saturation);
        assessment
            .warnings
            .iter()
            .chain(saturation)
            .map(ToString::to_string)
            .collect()
    }

    /// Every reason for distrust that the file holds.
    pub fn reasons(&self) -> Vec<Warning> {
        let mut reasons: Vec<Warning> = self.scores.iter().flat_map(Report::reasons).collect();
        if self.provenance.estimate && !reasons.contains(&Warning::LoopsEstimated) {
            reasons.insert(0, Warning::Estimate);
        }
        reasons
    }

    /// The same as text.
    pub fn warnings(&self) -> Vec<String> {
        self.reasons().iter().map(ToString::to_string).collect()
    }
}

/// The JSON of a file of this format, in a version up to `newest`.
pub(crate) fn versioned(bytes: &[u8], what: &str, format: &str, newest: u64) -> Result<Value> {
    if bytes.len() > MAX_BYTES {
        return Err(Error::new(format!(
            "a {what} may hold at most {} MB",
            MAX_BYTES >> 20
        )));
    }
    let value: Value = serde_json::from_slice(&as_utf8(bytes)).map_err(|error| {
        Error::new(format!(
            "this is not a {what}: its JSON is broken ({error})"
        ))
    })?;
    if value["format"] != format {
        return Err(Error::new(format!(
            "this is not a {what}: \"format\" must be \"{format}\""
        )));
    }
    match value["version"].as_u64() {
        Some(newer) if newer > newest => Err(Error::new(format!(
            "this {what} has format version {newer}, from a newer Hysteron; this one reads up to version {newest}"
        ))),
        Some(1..) => Ok(value),
        _ => Err(Error::new("\"version\" must be a whole number from 1")),
    }
}

/// As UTF-8 without a byte-order mark. Windows PowerShell's `>` writes UTF-16.
fn as_utf8(bytes: &[u8]) -> Cow<'_, [u8]> {
    let unit = match bytes {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => {
            return bytes
                .strip_prefix("\u{feff}".as_bytes())
                .unwrap_or(bytes)
                .into();
        }
    };
    let units: Vec<u16> = bytes[2..].as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into_bytes().into()
}
