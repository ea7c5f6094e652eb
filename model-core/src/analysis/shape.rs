//! What kind of path a record is, judged so that noise is not taken for reversals.

use serde::{Deserialize, Serialize};

use super::period::period;
use crate::dataset::Record;
use crate::numeric::{extremes, midrange, span};

/// A retreat of less than this fraction of the path's extent is never a reversal.
const LEAST_REVERSAL: f64 = 0.01;
/// A path is closed if its ends are within this fraction of its extent, or within two steps.
const CLOSING_GAP: f64 = 0.03;
/// A turn within this fraction of the extent from an extreme is at a tip of the loop.
const NEAR_TIP: f64 = 0.05;
/// Reversals of H that B does not follow may add this fraction to a loop's travel.
const GLITCH: f64 = 0.1;
/// A loop is centred if its middle is within this fraction of its swing from B = 0.
const CENTRED: f64 = 0.05;

/// The kinds of path.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RecordShape {
    /// One cycle between opposite tips.
    SymmetricLoop,
    /// Any other closed path: biased, distorted or of several periods.
    Cycle,
    /// A first-order reversal curve.
    ReversalCurve,
    /// A single rise from the demagnetised state.
    InitialCurve,
    /// Any other path in one direction.
    Branch,
    /// An open path with reversals.
    Path,
}

impl RecordShape {
    /// The shape of a checked record.
    pub fn of(record: &Record) -> Self {
        if record.saturating_field.is_some() {
            return Self::ReversalCurve;
        }
        let position = diagonal(record);
        if position.len() < 2 {
            return Self::Branch;
        }
        let turns = turning_points(&position).len();
        if turns == 0 {
            let near_zero = |values: &[f64]| values[0].abs() <= CENTRED * span(values);
            let from_rest = near_zero(&record.h) && near_zero(&record.b);
            return if from_rest {
                Self::InitialCurve
            } else {
                Self::Branch
            };
        }
        if !is_closed(record) {
            return Self::Path;
        }
        let top = argmax(&position);
        let from_top = |values: &[f64]| [&values[top..], &values[..=top]].concat();
        let round = from_top(&position);
        let turns = turning_points(&round);
        let stops: Vec<f64> = [0]
            .iter()
            .chain(&turns)
            .chain(&[0])
            .map(|&k| round[k])
            .collect();
        let travel: f64 = stops.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
        // A glitch in H alone is no minor loop.
        let only_glitches = travel < 2.0 * (1.0 + GLITCH) * span(&round)
            && turning_points(&from_top(&record.b)).len() == 1;
        let centred = midrange(&record.b).abs() <= CENTRED * span(&record.b);
        if centred && (turns.len() == 1 || only_glitches) {
            Self::SymmetricLoop
        } else {
            Self::Cycle
        }
    }

    /// Whether the path ends where it began, so that its area is a loss.
    pub fn is_closed(self) -> bool {
        matches!(self, Self::SymmetricLoop | Self::Cycle)
    }

    /// The name for people.
    pub fn title(self) -> &'static str {
        match self {
            Self::SymmetricLoop => "symmetric loop",
            Self::Cycle => "closed cycle",
            Self::ReversalCurve => "reversal curve",
            Self::InitialCurve => "initial curve",
            Self::Branch => "single branch",
            Self::Path => "open path",
        }
    }
}

fn argmax(values: &[f64]) -> usize {
    (0..values.len()).fold(0, |best, k| if values[k] > values[best] { k } else { best })
}

fn scale(values: &[f64]) -> f64 {
    Some(span(values).recip())
        .filter(|scale| scale.is_finite())
        .unwrap_or(0.0)
}

/// The position along the loop's diagonal, with an extent of about 1. It keeps moving where
/// either H or B alone stands still.
pub(crate) fn diagonal(record: &Record) -> Vec<f64> {
    let (h_scale, b_scale) = (scale(&record.h), scale(&record.b));
    let points = record.h.iter().zip(&record.b);
    points
        .map(|(h, b)| (h * h_scale + b * b_scale) / 2.0)
        .collect()
}

fn is_closed(record: &Record) -> bool {
    let (h_scale, b_scale) = (scale(&record.h), scale(&record.b));
    let distance = |i: usize, j: usize| {
        ((record.h[i] - record.h[j]) * h_scale).hypot((record.b[i] - record.b[j]) * b_scale)
    };
    let last = record.h.len() - 1;
    let step = distance(0, 1).min(distance(last - 1, last));
    // A loop that stops one sample short of its tip may have its longest step still to take.
    let longest = distance(0, 1).max(distance(last - 1, last));
    distance(0, last) <= CLOSING_GAP.max((2.0 * step).max(1.2 * longest).min(0.3))
}

/// The standard deviation of white noise on a smooth signal, from its third differences.
pub(crate) fn noise(values: &[f64]) -> f64 {
    let third = |w: &[f64]| (w[3] - 3.0 * w[2] + 3.0 * w[1] - w[0]).abs();
    let mut sizes: Vec<f64> = values.windows(4).map(third).collect();
    // So few samples cannot tell noise from shape.
    if sizes.len() < 40 {
        return 0.0;
    }
    let middle = sizes.len() / 2;
    let median = *sizes.select_nth_unstable_by(middle, f64::total_cmp).1;
    median / (0.6745 * 20.0_f64.sqrt())
}

/// The samples at which a signal turns back by more than its noise. Its ends do not count.
pub(crate) fn turning_points(values: &[f64]) -> Vec<usize> {
    let extent = span(values);
    let threshold = (8.0 * noise(values)).clamp(LEAST_REVERSAL * extent, 0.25 * extent);
    let (mut turns, mut direction) = (Vec::new(), 0.0);
    let (mut lowest, mut highest) = (0, 0);
    for (k, &value) in values.iter().enumerate() {
        if value > values[highest] {
            highest = k;
        }
        if value < values[lowest] {
            lowest = k;
        }
        if direction >= 0.0 && values[highest] - value > threshold {
            turns.extend((direction > 0.0).then_some(highest));
            (direction, lowest) = (-1.0, k);
        } else if direction <= 0.0 && value - values[lowest] > threshold {
            turns.extend((direction < 0.0).then_some(lowest));
            (direction, highest) = (1.0, k);
        }
    }
    turns
}

/// The last whole period of a record that goes round one loop more than once, or reaches it by an
/// initial curve. `None` if the record is a single cycle already, or is anything else.
pub fn last_cycle(record: &Record) -> Option<Record> {
    if matches!(
        RecordShape::of(record),
        RecordShape::SymmetricLoop | RecordShape::ReversalCurve
    ) {
        return None;
    }
    let count = record.h.len();
    let is_cycle = |cycle: &Record| cycle.h.len() < count && RecordShape::of(cycle).is_closed();
    let by_period = period(&record.h)
        .map(|period| record.part(count - period.round() as usize..count))
        .filter(is_cycle);
    let Some(by_period) = by_period else {
        return between_last_tips(record).filter(is_cycle);
    };
    // After an initial curve, the loop is the one from tip to tip.
    let length = by_period.h.len();
    let is_as_long = |cycle: &Record| cycle.h.len().abs_diff(length) <= 2 && is_cycle(cycle);
    let by_tips = (2 * count < 3 * length)
        .then(|| between_last_tips(record))
        .flatten();
    by_tips.filter(is_as_long).or(Some(by_period))
}

fn between_last_tips(record: &Record) -> Option<Record> {
    let position = diagonal(record);
    let (low, high) = extremes(&position);
    let at_tip =
        |k: &usize| (position[*k] - low).min(high - position[*k]) <= NEAR_TIP * (high - low);
    let mut tips = turning_points(&position);
    if !tips.iter().all(at_tip) {
        return None;
    }
    tips.extend(Some(position.len() - 1).filter(at_tip));
    tips.splice(0..0, Some(0).filter(at_tip));
    let samples = match tips[..] {
        [.., first, _, last] => {
            // A last rise that overshoots is cut where it passes the tip before.
            let sign = (position[first] - position[tips[tips.len() - 2]]).signum();
            let overshoots =
                |k: &usize| sign * (position[*k] - position[first]) > LEAST_REVERSAL * (high - low);
            first
                ..(tips[tips.len() - 2]..=last)
                    .find(overshoots)
                    .unwrap_or(last + 1)
        }
        // Two tips hold a whole period if the path runs on to where it once passed.
        [first, _] => {
            let end = position[position.len() - 1];
            let sign = (position[first] - position[0]).signum();
            (0..first)
                .rev()
                .find(|&k| sign * (position[k] - end) <= 0.0)?..position.len()
        }
        _ => return None,
    };
    Some(record.part(samples))
}
