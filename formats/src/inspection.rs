//! A summary of data as it was read.

use model_core::analysis::{
    Correction, HighField, LoopFigures, MagnetFigures, RecordShape, diagnose, last_cycle,
};
use model_core::{Dataset, LossPoint, OwnUnits, Record};
use serde::{Deserialize, Serialize};

use crate::error::{Result, quoted};
use crate::import::Part;

/// A longer list of findings is cut, and says so.
const MAX_FINDINGS: usize = 40;
/// No permanent magnet is measured within this field in A/m.
const MAGNET_FIELD: f64 = 2e4;

/// One record, or one row of a loss table that has a waveform. SI units.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LoopSummary {
    /// The number by which it is chosen.
    #[serde(rename = "loop")]
    pub number: u32,
    /// How many samples it has.
    pub points: usize,
    /// The greatest magnitude of H.
    pub h_max: Option<f64>,
    /// The greatest magnitude of B.
    pub b_max: f64,
    /// The area of its last whole period, or else of its path closed by a straight line; or a
    /// table's loss per cycle.
    pub energy: f64,
    /// The area of its last whole period, where it holds more than one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cycle_energy: Option<f64>,
    /// The coercive field.
    pub coercivity: Option<f64>,
    /// The remanence.
    pub remanence: Option<f64>,
    /// The frequency, where it is a period with times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency: Option<f64>,
    /// The angle in degrees from the rolling direction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub angle: Option<f64>,
    /// HcJ, HcB, (BH)max and saturation, where its axes are magnetic.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub magnet: Option<MagnetFigures>,
    /// What kind of path it is.
    pub shape: Option<RecordShape>,
}

impl LoopSummary {
    /// The area, where the path has a whole period and so a loss.
    pub fn closed_area(&self) -> Option<f64> {
        self.cycle_energy
            .or(self.shape?.is_closed().then_some(self.energy))
    }

    fn of_record(record: &Record, data: &Dataset) -> Result<Self> {
        let shape = RecordShape::of(record);
        let last = last_cycle(record);
        let steady = last.as_ref().unwrap_or(record);
        let (whole, figures) = (
            LoopFigures::of(&record.h, &record.b)?,
            LoopFigures::of(&steady.h, &steady.b)?,
        );
        let is_period = last.is_some() || shape.is_closed();
        // A reversal curve crosses the axes wherever its reversal field makes it.
        let has_figures = shape != RecordShape::ReversalCurve;
        let is_against_h = data
            .own_units
            .as_ref()
            .is_none_or(|units| units.input == "H [A/m]");
        Ok(Self {
            number: record.number,
            points: record.h.len(),
            h_max: Some(whole.h_peak()),
            b_max: whole.b_peak(),
            energy: figures.energy,
            cycle_energy: last.is_some().then_some(figures.energy),
            coercivity: figures.coercivity.filter(|_| has_figures),
            remanence: figures.remanence.filter(|_| has_figures),
            frequency: is_period
                .then(|| steady.waveform(model_core::Drive::B).ok()?.frequency())
                .flatten(),
            angle: record.angle,
            magnet: (has_figures && is_against_h).then(|| MagnetFigures::of(steady, data)),
            shape: Some(shape),
        })
    }

    fn of_loss(point: &LossPoint) -> Option<Self> {
        let b = point.b.as_ref()?;
        Some(Self {
            number: point.number,
            points: b.len(),
            h_max: point.h_peak,
            b_max: b.iter().fold(0.0, |peak, b| b.abs().max(peak)),
            energy: point.energy(),
            frequency: Some(point.frequency),
            ..Self::default()
        })
    }
}

/// The units of a loop's figures.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FigureUnits {
    /// Of the coercivity.
    pub input: String,
    /// Of the remanence and the saturation.
    pub output: String,
    /// Of the area.
    pub area: String,
}

/// What `hysteron inspect` prints.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The records.
    pub loops: Vec<LoopSummary>,
    /// The rows of the loss table, without their waveforms.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub losses: Vec<LossPoint>,
    /// The axes, where they are not H and B.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub own_units: Option<OwnUnits>,
    /// What was assumed in reading, and what may be wrong with the data.
    pub warnings: Vec<String>,
    /// The corrections that would mend some of it.
    pub suggested: Vec<Correction>,
    /// Every column, sheet, variable and constant of the files, used or not.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<Part>,
}

impl Inspection {
    /// Sums up data that was read with these assumptions.
    pub fn of(data: &Dataset, assumptions: &[String]) -> Result<Self> {
        data.check()?;
        let mut loops = data
            .records
            .iter()
            .map(|record| LoopSummary::of_record(record, data))
            .collect::<Result<Vec<_>>>()?;
        loops.extend(data.losses.iter().filter_map(LoopSummary::of_loss));
        let (mut findings, mut suggested) = (Vec::new(), Vec::new());
        for record in &data.records {
            suggested.extend(HighField::background(record, data).map(|_| Correction::Slope));
            for finding in diagnose(record) {
                let remedy = finding
                    .remedy
                    .map(|remedy| format!(" (correction: {})", remedy.name()));
                findings.push(format!(
                    "Loop {}: {}{}.",
                    record.number,
                    finding.message,
                    remedy.unwrap_or_default()
                ));
                suggested.extend(finding.remedy);
            }
        }
        if findings.len() > MAX_FINDINGS {
            let rest = findings.split_off(MAX_FINDINGS).len();
            findings.push(format!("There are {rest} more findings on later loops."));
        }
        suggested.sort();
        suggested.dedup();
        let bare = |point: &LossPoint| {
            let mut point = point.clone();
            (point.b, point.time) = (None, None);
            point
        };
        Ok(Self {
            loops,
            losses: data.losses.iter().map(bare).collect(),
            own_units: data.own_units.clone(),
            warnings: [assumptions, &findings].concat(),
            suggested,
            parts: Vec::new(),
        })
    }

    /// The units of the loops' figures.
    pub fn units(&self) -> FigureUnits {
        let Some(own) = &self.own_units else {
            return FigureUnits {
                input: "A/m".into(),
                output: "T".into(),
                area: "J/m3".into(),
            };
        };
        let unit = |axis: &str| {
            let inside = axis
                .trim_end()
                .strip_suffix([']', ')'])
                .and_then(|rest| rest.rsplit_once(['[', '(']));
            inside.map_or(axis, |parts| parts.1).to_string()
        };
        let (input, output) = (unit(&own.input), unit(&own.output));
        let area = format!("({input})·{output}");
        FigureUnits {
            input,
            output,
            area,
        }
    }

    /// Whether a magnet's figures tell more than the usual ones: the data is a magnetometer's, or
    /// its fields are so high that J and B differ.
    pub fn is_of_magnets(&self) -> bool {
        let differs = |summary: &LoopSummary| {
            summary
                .h_max
                .is_some_and(|h| h > MAGNET_FIELD && model_core::MU0 * h > 0.02 * summary.b_max)
        };
        self.loops.iter().any(|summary| {
            summary.magnet.is_some() && (self.own_units.is_some() || differs(summary))
        })
    }

    /// A sentence for each file or sheet, on the parts that were used, or on those that were not.
    pub fn account(&self, of_used: bool) -> Vec<String> {
        // Blocks of one file repeat their columns.
        let mut said = std::collections::BTreeSet::new();
        let mut parts: Vec<&Part> = self.parts.iter().collect();
        parts.retain(|&part| {
            part.used_as.is_some() == of_used
                && said.insert((&part.place, &part.name, &part.used_as))
        });
        let of_kind = |parts: &[&Part]| {
            let entry = |part: &&Part| match &part.used_as {
                Some(meaning) => format!("{} as {meaning}", quoted(&part.name)),
                None => quoted(&part.name),
            };
            let plural = if parts.len() > 1 { "s" } else { "" };
            format!(
                "the {}{plural} {}",
                parts[0].kind.name(),
                parts.iter().map(entry).collect::<Vec<_>>().join(", ")
            )
        };
        let sentence = |parts: &[&Part]| {
            let kinds: Vec<String> = parts
                .chunk_by(|a, b| a.kind == b.kind)
                .map(of_kind)
                .collect();
            format!(
                "{}: {} {}.",
                parts[0].place,
                if of_used { "used" } else { "did not use" },
                kinds.join("; ")
            )
        };
        parts
            .chunk_by(|a, b| a.place == b.place)
            .map(sentence)
            .collect()
    }
}
