//! A summary of data as it was read.

use model_core::analysis::{Correction, LoopFigures, RecordShape, diagnose, last_cycle, loop_area};
use model_core::{Dataset, LossPoint, OwnUnits, Record};
use serde::{Deserialize, Serialize};

use crate::error::Result;

/// A longer list of findings is cut, and says so.
const MAX_FINDINGS: usize = 40;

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
    /// The area of the whole path, closed by a straight line; or a table's loss per cycle.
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
    /// What kind of path it is.
    pub shape: Option<RecordShape>,
}

impl LoopSummary {
    fn of_record(record: &Record) -> Result<Self> {
        let (figures, shape, last) = (
            LoopFigures::of(&record.h, &record.b)?,
            RecordShape::of(record),
            last_cycle(record),
        );
        let period = last.as_ref().or(Some(record).filter(|_| shape.is_closed()));
        Ok(Self {
            number: record.number,
            points: record.h.len(),
            h_max: Some(figures.h_peak()),
            b_max: figures.b_peak(),
            energy: figures.energy,
            cycle_energy: last.as_ref().map(|cycle| loop_area(&cycle.h, &cycle.b)),
            coercivity: figures.coercivity,
            remanence: figures.remanence,
            frequency: period
                .and_then(|period| period.waveform(model_core::Drive::B).ok()?.frequency()),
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
}

impl Inspection {
    /// Sums up data that was read with these assumptions.
    pub fn of(data: &Dataset, assumptions: &[String]) -> Result<Self> {
        data.check()?;
        let mut loops = data
            .records
            .iter()
            .map(LoopSummary::of_record)
            .collect::<Result<Vec<_>>>()?;
        loops.extend(data.losses.iter().filter_map(LoopSummary::of_loss));
        let (mut findings, mut suggested) = (Vec::new(), Vec::new());
        for record in &data.records {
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
        })
    }
}
