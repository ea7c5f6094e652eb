//! Measured loops and reversal curves as the rising curves that `permeability-net` learns from
//! (Riganti Fulginei and Salvini). No model stands between the records and the network.

use crate::analysis::{Branch, diagonal, turning_points};
use crate::error::{Error, Result};
use crate::identify::preparation::problem::Problem;
use crate::model::neural::susceptibility::{Frame, Inputs};
use crate::numeric::{interpolate, isotonic, sort_key, span, spread_out};
use crate::{MU0, Record};

/// Of more curves than this, an even selection is learnt.
const MAX_CURVES: usize = 120;
/// The thresholds apply to this many records at most.
const MAX_CHECKS: usize = 9;
/// The slope beyond the measured field is the mean one over this last fraction of it.
const TAIL: f64 = 0.1;

/// A run in one direction, negated if it falls. Neither H nor J ever falls along it.
pub(super) struct Rise {
    h: Vec<f64>,
    j: Vec<f64>,
}

impl Rise {
    /// Noise would give slopes of either sign, so this is the nearest curve that never falls.
    fn new(h: &[f64], b: &[f64]) -> Option<Self> {
        let sign = (h.last()? - h[0]).signum();
        let j = h.iter().zip(b).map(|(h, b)| sign * (b - MU0 * h));
        let rise = Self {
            j: isotonic(&j.collect::<Vec<_>>()),
            h: isotonic(&h.iter().map(|h| sign * h).collect::<Vec<_>>()),
        };
        (span(&rise.h) > 0.0 && span(&rise.j) > 0.0).then_some(rise)
    }

    fn top(&self) -> f64 {
        self.h[self.h.len() - 1]
    }

    /// H and J at the steps that the model takes.
    pub fn points(&self, frame: &Frame) -> Vec<(f64, f64)> {
        let mut points = vec![(self.h[0], self.j[0])];
        let mut h = self.h[0];
        while h < self.top() {
            h = (h + frame.stride(h, None)).min(self.top());
            points.push((h, interpolate(&self.h, &self.j, h)));
        }
        points
    }
}

/// The runs between a record's turning points.
fn runs(record: &Record) -> Vec<Rise> {
    let mut ends = vec![0];
    ends.extend(turning_points(&diagonal(record)));
    ends.push(record.h.len() - 1);
    ends.windows(2)
        .filter_map(|end| Rise::new(&record.h[end[0]..=end[1]], &record.b[end[0]..=end[1]]))
        .collect()
}

/// Reversal curves begin on the major branch, so their first points trace it.
fn through_reversals(records: &[Record]) -> Option<Rise> {
    let mut points = Vec::new();
    for record in records {
        if let Some(field) = record.saturating_field {
            points.push((-field.signum() * record.h[0], -field.signum() * record.b[0]));
        }
    }
    points.sort_by_cached_key(|point| sort_key(point.0));
    let (h, b): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
    // Straight lines between a few points would be no likeness of it.
    Rise::new(&h, &b).filter(|_| h.len() >= 16)
}

pub(super) fn rises(problem: &Problem) -> Vec<Rise> {
    let mut rises = Vec::new();
    for record in &problem.records {
        match Branch::of(record) {
            Some(branch) => rises.extend(Rise::new(&branch.h, &branch.b)),
            None => rises.extend(runs(record)),
        }
    }
    let kept = rises.len().div_ceil(MAX_CURVES).max(1);
    let major = through_reversals(&problem.records);
    rises.into_iter().step_by(kept).chain(major).collect()
}

pub(super) fn frame(problem: &Problem, rises: &[Rise]) -> Result<Frame> {
    let greatest = |size: fn(&Rise) -> f64| {
        let largest = rises.iter().max_by(|a, b| size(a).total_cmp(&size(b)));
        largest.ok_or_else(|| Error::unsuitable("no record has a stretch where B rises with H"))
    };
    let (widest, highest) = (greatest(|rise| span(&rise.j))?, greatest(Rise::top)?);
    let (h_max, j_max) = (problem.h_max(), problem.j_max());
    let from = highest.top() - TAIL * h_max.min(span(&highest.h));
    let j_at = |h| interpolate(&highest.h, &highest.j, h);
    let half_way = interpolate(&widest.j, &widest.h, j_max / 2.0);
    Ok(Frame {
        inputs: Inputs::FieldFlux,
        h_max,
        j_max,
        knee: (0.6 * half_way.abs()).max(1e-4 * h_max),
        tail_slope: (j_at(highest.top()) - j_at(from)) / (highest.top() - from),
        frequencies: None,
    })
}

/// The records that the thresholds apply to. A symmetric loop comes without its offsets, which no
/// odd model can follow.
pub(super) fn checks(problem: &Problem) -> Vec<Record> {
    let centred = |record: &Record| {
        let Some(branch) = Branch::of(record) else {
            return record.clone();
        };
        let round = |rise: &[f64]| {
            let fall = rise.iter().map(|value| -value);
            fall.chain(rise[1..].iter().copied()).collect()
        };
        Record::new(record.number, round(&branch.h), round(&branch.b))
    };
    let has_length = |record: &&Record| record.h.len() > 2;
    let records: Vec<&Record> = problem.records.iter().filter(has_length).collect();
    spread_out(&records, MAX_CHECKS)
        .map(|record| centred(record))
        .collect()
}
