//! Optional corrections of measured records. Each gives new data and leaves the old alone.

use serde::{Deserialize, Serialize};

use super::Branch;
use super::magnet::without_slope;
use super::period::{drift_in_one_period, drift_over_periods, ends_meet, passages, value_at};
use super::{RecordShape, diagonal, last_cycle, turning_points};
use crate::dataset::{Dataset, Record};
use crate::numeric::{cumulative, extremes, interpolate, linspace, mean, midrange, span};

/// A tip lies within this fraction of the swing from the extreme.
const TIP: f64 = 0.15;
/// Smoothing averages over this fraction of a branch, and at least over the two neighbours.
const SMOOTHING_FRACTION: f64 = 0.01;

/// A correction. They are applied in the order in which they are listed here.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Correction {
    /// Reverses the order of the rows.
    Reverse,
    /// Averages each point with its neighbours.
    Smooth,
    /// Takes a linear drift out of B, so that the loop closes.
    Close,
    /// Takes out the straight part that J has at high fields: a diamagnet's or a paramagnet's.
    Slope,
    /// Makes each period, or each reversal curve, a record of its own.
    Split,
    /// Averages the whole periods.
    Average,
    /// Keeps the last whole period.
    LastCycle,
    /// Moves the middle of the loop to the origin.
    Centre,
    /// Averages a loop with its mirror image.
    Symmetrise,
}

impl Correction {
    /// Every correction, with its name and what it does.
    pub fn all() -> impl Iterator<Item = (Self, &'static str, &'static str)> {
        [
            (Self::Reverse, "reverse", "Reverse the order of the rows"),
            (Self::Smooth, "smooth", "Smooth out noise"),
            (Self::Close, "close", "Remove drift and close the loop"),
            (
                Self::Slope,
                "slope",
                "Remove a diamagnetic or paramagnetic slope",
            ),
            (
                Self::Split,
                "split",
                "Split into periods or reversal curves",
            ),
            (Self::Average, "average", "Average the periods"),
            (Self::LastCycle, "last-cycle", "Keep the last whole period"),
            (Self::Centre, "centre", "Centre on the origin"),
            (
                Self::Symmetrise,
                "symmetrise",
                "Average with the mirror image",
            ),
        ]
        .into_iter()
    }

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        Self::all()
            .find(|entry| entry.0 == self)
            .map_or("", |entry| entry.1)
    }

    /// The corrected copy of checked data. Records that it does not concern stay as they are.
    pub fn apply(self, data: &Dataset) -> Dataset {
        let mut records: Vec<Record> = data
            .records
            .iter()
            .flat_map(|record| self.of_record(record, data.vacuum_slope()))
            .collect();
        if records.len() != data.records.len() {
            let mut losses = data.losses.clone();
            let numbers = records
                .iter_mut()
                .map(|r| &mut r.number)
                .chain(losses.iter_mut().map(|p| &mut p.number));
            numbers.zip(1..).for_each(|(number, next)| *number = next);
            return Dataset {
                records,
                losses,
                own_units: data.own_units.clone(),
            };
        }
        Dataset {
            records,
            ..data.clone()
        }
    }

    fn of_record(self, record: &Record, vacuum_slope: f64) -> Vec<Record> {
        let corrected = match self {
            _ if record.h.len() < 4
                || (record.saturating_field.is_some() && self != Self::Smooth) =>
            {
                None
            }
            Self::Split => return split(record),
            Self::Reverse => Some(reversed(record)),
            Self::Smooth => Some(smoothed(record)),
            Self::Close => Some(remove_drift(record)),
            Self::Slope => without_slope(record, vacuum_slope),
            Self::Average => averaged(record),
            Self::LastCycle => last_cycle(record),
            Self::Centre => Some(centred(record)),
            Self::Symmetrise => symmetrised(record),
        };
        vec![corrected.unwrap_or_else(|| record.clone())]
    }
}

fn reversed(record: &Record) -> Record {
    let mut reversed = record.map_columns(|column| column.iter().rev().copied().collect());
    reversed.time = reversed
        .time
        .map(|time| time.iter().map(|t| time[0] - t).collect());
    reversed
}

fn smoothed(record: &Record) -> Record {
    let (count, branches) = (record.h.len(), turning_points(&diagonal(record)).len() + 1);
    let reach = ((SMOOTHING_FRACTION * (count / branches) as f64) as usize).max(1);
    let smooth = |values: &[f64]| {
        let sums = cumulative(values.iter().copied());
        let around = |k: usize| {
            let reach = reach.min(k).min(count - 1 - k);
            (sums[k + reach + 1] - sums[k - reach]) / (2 * reach + 1) as f64
        };
        (0..count).map(around).collect()
    };
    Record {
        h: smooth(&record.h),
        b: smooth(&record.b),
        ..record.clone()
    }
}

/// The samples at which H is at its positive tip, the record's ends among them.
fn tops(record: &Record) -> Vec<usize> {
    let (h, (low, high)) = (&record.h, extremes(&record.h));
    let is_top = |k: &usize| high - h[*k] <= TIP * (high - low);
    let turns = turning_points(h)
        .into_iter()
        .filter(|&k| h[k] >= h[k + 1])
        .filter(is_top);
    let slack = (0.01 * (high - low)).max(6.0 * super::shape::noise(h));
    let end = |k: usize| (high - h[k] <= slack).then_some(k);
    let mut tops: Vec<usize> = end(0)
        .into_iter()
        .chain(turns)
        .chain(end(h.len() - 1))
        .collect();
    // A glitch near a tip is no second period: between two tips, H has to come down.
    tops.dedup_by(|next, kept| {
        let is_same_tip = extremes(&h[*kept..=*next]).0 > high - 2.0 * TIP * (high - low);
        if is_same_tip && h[*next] > h[*kept] {
            *kept = *next;
        }
        is_same_tip
    });
    tops
}

/// By how much B drifts from one sample to the next.
pub(super) fn drift(record: &Record) -> f64 {
    let (h, b, last) = (&record.h, &record.b, record.h.len() - 1);
    if let Some(drift) = drift_over_periods(h, b) {
        return drift;
    }
    let (tops, turns) = (tops(record), turning_points(h).len());
    let from_rest =
        h[0].abs() < 0.02 * span(h) && b[0].abs() < 0.02 * span(b) && b[last].abs() > 0.1 * span(b);
    if (turns == 2 || (turns == 1 && tops.len() == 2)) && ends_meet(h) && !from_rest {
        return drift_in_one_period(h, b);
    }
    match tops[..] {
        // On a path that is not periodic, B differs from tip to tip for other reasons.
        [first, .., latest]
            if turns <= 2 * tops.len() + 1 && (h[latest] - h[first]).abs() <= 0.02 * span(h) =>
        {
            (b[latest] - b[first]) / (latest - first) as f64
        }
        _ => 0.0,
    }
}

/// A checked record without the linear drift of B that an offset in the induced voltage gives.
pub fn remove_drift(record: &Record) -> Record {
    let per_sample = if record.h.len() < 4 {
        0.0
    } else {
        drift(record)
    };
    let middle = (record.b.len() as f64 - 1.0) / 2.0;
    let b = record
        .b
        .iter()
        .enumerate()
        .map(|(k, b)| b - per_sample * (k as f64 - middle));
    Record {
        b: b.collect(),
        ..record.clone()
    }
}

fn split(record: &Record) -> Vec<Record> {
    let tops = tops(record);
    let periods: Vec<Record> = tops
        .windows(2)
        .map(|pair| record.part(pair[0]..pair[1] + 1))
        .collect();
    let rise = |period: &Record| {
        let lowest = (0..period.h.len())
            .min_by(|&a, &b| period.h[a].total_cmp(&period.h[b]))
            .unwrap_or(0);
        period.part(lowest..period.h.len())
    };
    let mut rises: Vec<Record> = periods.iter().map(rise).collect();
    if super::recognise_reversal_curves(&mut rises) {
        return rises;
    }
    // Loops of growing or shrinking size: from each positive tip to the next.
    let position = diagonal(record);
    let peaks: Vec<usize> = turning_points(&position)
        .into_iter()
        .filter(|&k| position[k] >= position[k + 1])
        .collect();
    let cuts = if peaks.len() > tops.len() {
        peaks
    } else {
        tops
    };
    let parts: Vec<Record> = cuts
        .windows(2)
        .map(|pair| record.part(pair[0]..pair[1] + 1))
        .collect();
    if parts.is_empty() {
        vec![record.clone()]
    } else {
        parts
    }
}

fn averaged(record: &Record) -> Option<Record> {
    let tops = tops(record);
    let [first, second, _, ..] = tops[..] else {
        return last_cycle(record);
    };
    let samples: Vec<f64> = (0..record.h.len()).map(|k| k as f64).collect();
    let average = |values: &[f64]| {
        let at = |phase: f64| {
            let in_period = |pair: &[usize]| {
                interpolate(
                    &samples,
                    values,
                    pair[0] as f64 + phase * (pair[1] - pair[0]) as f64,
                )
            };
            mean(&tops.windows(2).map(in_period).collect::<Vec<_>>())
        };
        linspace(0.0, 1.0, second - first).map(at).collect()
    };
    Some(record.map_columns(average))
}

/// H at the middle of the loop's waist, and B halfway between its tips.
pub(super) fn centre(record: &Record) -> (f64, f64) {
    // Twice round, since a loop may begin at its waist.
    let (h, b) = (&record.h.repeat(2), &record.b.repeat(2));
    let level = midrange(b);
    let passages = passages(b, level, 0.05 * span(b));
    let crossings = |rises: bool| {
        let places = passages.iter().filter(|passage| passage.rises == rises);
        mean(
            &places
                .map(|passage| value_at(h, passage.place))
                .collect::<Vec<_>>(),
        )
    };
    let waist = (crossings(true) + crossings(false)) / 2.0;
    (
        if waist.is_finite() {
            waist
        } else {
            midrange(h)
        },
        level,
    )
}

fn centred(record: &Record) -> Record {
    let (h, b) = centre(last_cycle(record).as_ref().unwrap_or(record));
    let less = |values: &[f64], offset: f64| values.iter().map(|value| value - offset).collect();
    Record {
        h: less(&record.h, h),
        b: less(&record.b, b),
        ..record.clone()
    }
}

/// The result is sampled along the loop, not in time, so it has no other columns.
fn symmetrised(record: &Record) -> Option<Record> {
    let cycle = centred(last_cycle(record).as_ref().unwrap_or(record));
    let branch = Branch::of(&cycle).filter(|_| RecordShape::of(&cycle).is_closed())?;
    let round = |up: &[f64]| {
        up.iter()
            .map(|value| -value)
            .chain(up[1..].iter().copied())
            .collect()
    };
    Some(Record {
        angle: record.angle,
        ..Record::new(record.number, round(&branch.h), round(&branch.b))
    })
}
