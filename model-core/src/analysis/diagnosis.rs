//! What may be wrong with a measured record, and which correction would help.

use serde::{Deserialize, Serialize};

use super::correction::{centre, drift};
use super::shape::noise;
use super::{Correction, RecordShape, diagonal, last_cycle, loop_area, turning_points};
use crate::dataset::Record;
use crate::numeric::{extremes, span};

const FEW_POINTS: usize = 20;
/// Fractions of the swing above which a fault is worth a word.
const OFFSET: f64 = 0.02;
const DRIFT: f64 = 0.01;
const NOISE: f64 = 0.005;
const LEAST_CURVES: usize = 5;

/// One finding.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnosis {
    /// What was found.
    pub message: String,
    /// What would mend it.
    pub remedy: Option<Correction>,
}

/// The findings on a checked record.
pub fn diagnose(record: &Record) -> Vec<Diagnosis> {
    let mut findings = Vec::new();
    let mut report = |message: String, remedy| findings.push(Diagnosis { message, remedy });
    let shape = RecordShape::of(record);
    if shape == RecordShape::ReversalCurve {
        return findings;
    }
    if record.h.len() < FEW_POINTS {
        report(
            format!(
                "only {} points: its area and coercivity are rough",
                record.h.len()
            ),
            None,
        );
    }
    let (h_swing, b_swing) = (span(&record.h), span(&record.b));
    if h_swing == 0.0 || b_swing == 0.0 {
        report(
            format!("{} never changes", if h_swing == 0.0 { "H" } else { "B" }),
            None,
        );
        return findings;
    }
    let noise = (noise(&record.h) / h_swing).max(noise(&record.b) / b_swing);
    if noise > NOISE {
        report(
            format!("noise is about {:.1} % of the swing", 100.0 * noise),
            Some(Correction::Smooth),
        );
    }
    if matches!(shape, RecordShape::InitialCurve | RecordShape::Branch) {
        report(
            format!(
                "this is not a loop but one {}, which has no loss",
                shape.title()
            ),
            None,
        );
        return findings;
    }
    if record.is_one_sided() || record.h.len() < 4 {
        return findings;
    }
    let last = last_cycle(record);
    if let Some(cycle) = &last {
        let message = format!(
            "it holds more than one period or an initial rise; its figures, fits and scores are those of its last whole period, of {} points",
            cycle.h.len()
        );
        report(message, Some(Correction::LastCycle));
    }
    let cycle = last.as_ref().unwrap_or(record);
    let drift = (drift(record) * cycle.h.len() as f64 / b_swing).abs();
    let closed = RecordShape::of(cycle).is_closed();
    if drift > DRIFT {
        report(
            format!(
                "B drifts by {:.1} % of its swing in a period, so the loop does not close",
                100.0 * drift
            ),
            Some(Correction::Close),
        );
    } else if !closed {
        let remedy = (turning_points(&diagonal(record)).len() > 3).then_some(Correction::Split);
        report(
            "the path is open: it does not end where it began, so it has no loss of its own".into(),
            remedy,
        );
    }
    if closed && loop_area(&cycle.h, &cycle.b) < 0.0 {
        report(
            "the loop runs clockwise, so its area is negative".into(),
            Some(Correction::Reverse),
        );
    }
    if last.is_some()
        && loop_area(&cycle.h, &cycle.b) >= 0.0
        && loop_area(&record.h, &record.b) < 0.0
    {
        report(
            "taken whole, with its initial rise, the path runs clockwise; its last period does not"
                .into(),
            None,
        );
    }
    let (h, b) = centre(cycle);
    for (name, fraction) in [("H", h / h_swing), ("B", b / b_swing)] {
        if closed && fraction.abs() > OFFSET {
            report(
                format!(
                    "{name} is off centre by {:.1} % of its swing: an offset, or a DC bias",
                    100.0 * fraction
                ),
                Some(Correction::Centre),
            );
        }
    }
    findings
}

/// Marks checked records as first-order reversal curves if that is what they are: all rising, to
/// one peak, from different points of a descending branch. Says whether they were.
pub fn recognise_reversal_curves(records: &mut [Record]) -> bool {
    let is_rise = |r: &Record| r.h[r.h.len() - 1] >= r.h[0] && turning_points(&r.h).is_empty();
    if records.len() < LEAST_CURVES || !records.iter().all(is_rise) {
        return false;
    }
    let starts: Vec<f64> = records.iter().map(|record| record.h[0]).collect();
    let (lowest_end, top) = extremes(
        &records
            .iter()
            .map(|r| r.h[r.h.len() - 1])
            .collect::<Vec<_>>(),
    );
    let is_family = top > 0.0 && lowest_end > 0.9 * top && span(&starts) > 0.1 * top;
    if is_family {
        records
            .iter_mut()
            .for_each(|record| record.saturating_field = Some(top));
    }
    is_family
}
