//! An Everett table, read off first-order reversal curves (Adly 2013, eq 16):
//!
//! ```text
//! E(a, b) = (J_b(a) − J_b(b)) / 2        J_b: the curve that rises from a reversal at b
//! ```
//!
//! Measured curves are used directly where they cover the whole table. Other data first goes
//! through the free-form fit, whose curves are then read: a table made straight from interpolated
//! loops has negative weights, and a small offset in B then moves its loss by several percent.

use std::sync::Arc;

use super::{Started, direct};
use crate::error::Result;
use crate::identify::preparation::problem::Problem;
use crate::model::everett::{Everett, Parameters};
use crate::model::preisach_free;
use crate::numeric::{asinh_space, interpolate, isotonic, lerp, linspace, locate, sort_key};
use crate::{Model, Record};

const HALF_NODES: usize = 80;
const LEAST_CURVES: usize = 8;

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    direct(
        "Tabulating reversal curves",
        move || match covering_curves(&problem) {
            Some(curves) => from_curves(&curves, &problem),
            None => tabulate(&problem.free_fit()?),
        },
    )
}

/// Builds the table from `half_rises(b, fields)`, which gives `E(a, b)` for ascending `a`.
fn table(
    fields: &[f64],
    half_rises: impl Fn(f64, &[f64]) -> Result<Vec<f64>>,
) -> Result<Vec<Vec<f64>>> {
    let last = fields.len() - 1;
    let mut table: Vec<Vec<f64>> = (0..=last).map(|i| vec![0.0; 2 * i + 1]).collect();
    for node in -(last as isize)..=last as isize {
        let first = node.unsigned_abs();
        let column = half_rises(fields[first].copysign(node as f64), &fields[first..])?;
        for (i, value) in (first..).zip(column) {
            table[i][(i as isize - node) as usize] = value;
        }
    }
    // Noise and rounding must not make B fall as H rises.
    for i in 0..=last {
        table[i][0] = 0.0;
        for k in 1..=2 * i {
            let inner = table[i - 1].get(k - 1).copied().unwrap_or(0.0);
            table[i][k] = table[i][k].max(table[i][k - 1]).max(inner);
        }
    }
    Ok(table)
}

fn tabulate(model: &Model) -> Result<Model> {
    let free = model
        .parameters_as::<preisach_free::Parameters>()
        .expect("the free-form fit gives its own kind");
    let (h_max, background) = (free.h_max, free.background);
    let knee = free.plays[free.plays.len() / 4].radius.max(1e-4 * h_max);
    let fields = asinh_space(knee, h_max, HALF_NODES);
    let mut saturated = model.demagnetised()?;
    let tip = saturated.step_h(h_max)?;
    let tail_slope = ((saturated.probe(1.1 * h_max) - tip) / (0.1 * h_max) - background).max(0.0);
    let half_rises = |reversal: f64, fields: &[f64]| {
        let mut state = saturated.clone();
        let start = state.step_h(reversal)?;
        fields
            .iter()
            .map(|&h| Ok((state.step_h(h)? - start - background * (h - reversal)) / 2.0))
            .collect()
    };
    let table = table(&fields, half_rises)?;
    Model::build::<Everett>(Parameters {
        fields,
        table,
        tail_slope,
        offset: free.offset,
        background,
    })
}

/// The records, by ascending reversal field, if they are reversal curves that span the table.
fn covering_curves(problem: &Problem) -> Option<Vec<&Record>> {
    let h_max = problem.h_max();
    let is_whole = |record: &Record| {
        record.saturating_field.is_some() && record.h[record.h.len() - 1] > 0.98 * h_max
    };
    let mut curves: Vec<&Record> = problem.records.iter().collect();
    curves.sort_by_cached_key(|curve| sort_key(curve.h[0]));
    let starts: Vec<f64> = [-h_max]
        .into_iter()
        .chain(curves.iter().map(|c| c.h[0]))
        .chain([h_max])
        .collect();
    let no_gaps = starts[1] < -0.98 * h_max
        && starts
            .windows(2)
            .all(|pair| pair[1] - pair[0] < 0.25 * h_max);
    (curves.len() >= LEAST_CURVES && no_gaps && problem.records.iter().all(is_whole))
        .then_some(curves)
}

fn from_curves(curves: &[&Record], problem: &Problem) -> Result<Model> {
    let (h_max, background) = (problem.h_max(), problem.background);
    let clean = |record: &&Record| {
        let j: Vec<f64> = record
            .h
            .iter()
            .zip(&record.b)
            .map(|(h, b)| b - background * h)
            .collect();
        (isotonic(&record.h), isotonic(&j))
    };
    let mut curves: Vec<(Vec<f64>, Vec<f64>)> = curves.iter().map(clean).collect();
    let (deepest_h, deepest_j) = &curves[0];
    let near_tip = [0.9, 1.0].map(|fraction| interpolate(deepest_h, deepest_j, fraction * h_max));
    curves.push((vec![h_max], vec![near_tip[1]]));
    let reversals: Vec<f64> = curves.iter().map(|curve| curve.0[0]).collect();
    // Nodes on the measured reversal fields need no interpolation between curves.
    let mut fields: Vec<f64> = reversals
        .iter()
        .map(|field| field.abs())
        .chain([0.0])
        .collect();
    fields.sort_by_cached_key(|field| sort_key(-field));
    fields.dedup_by(|lower, higher| *higher - *lower < 1e-3 * h_max);
    fields.reverse();
    fields[0] = 0.0;
    if fields.len() > 2 * HALF_NODES {
        fields = linspace(0.0, h_max, 2 * HALF_NODES).collect();
    }
    let half_rises = |reversal: f64, fields: &[f64]| {
        let (cell, fraction) = locate(&reversals, reversal);
        let along =
            |k: usize, h: f64| (interpolate(&curves[k].0, &curves[k].1, h) - curves[k].1[0]) / 2.0;
        Ok(fields
            .iter()
            .map(|&h| lerp(along(cell, h), along(cell + 1, h), fraction))
            .collect())
    };
    let table = table(&fields, half_rises)?;
    let tail_slope = (near_tip[1] - near_tip[0]) / (0.1 * h_max);
    Model::build::<Everett>(Parameters {
        fields,
        table,
        tail_slope,
        offset: 0.0,
        background,
    })
}
