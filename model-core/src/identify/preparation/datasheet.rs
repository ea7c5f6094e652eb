//! A loop for a steel of which only a loss table is known, with or without a magnetisation curve.
//!
//! The loop has the table's greatest amplitude and its static loss there. Where the loss of a
//! cycle grows quickly with the amplitude, the loop is wide. Its mid-line lies a coercivity below
//! the magnetisation curve; without one, it is that of a usual non-oriented steel.

use std::f64::consts::FRAC_PI_2;

use super::problem::Problem;
use crate::analysis::Branch;
use crate::error::{Error, Result};
use crate::numeric::{interpolate, isotonic, linspace, peak, sort_key};
use crate::{Dataset, Record};

const STEPS: usize = 200;
/// A table that ends below this many tesla is hardly a steel's.
const LEAST_PEAK: f64 = 0.8;

/// Whether there is a loss table, and no record that turns back.
pub(super) fn is_one(data: &Dataset) -> bool {
    !data.losses.is_empty() && data.records.iter().all(is_magnetisation_curve)
}

fn is_magnetisation_curve(record: &Record) -> bool {
    record.h[0] >= 0.0 && record.h.is_sorted() && record.saturating_field.is_none()
}

/// It puts the loops' tips near makers' magnetisation curves: at twice the coercivity for 0.4 T and
/// over four times for 1 T, and whatever the grade at 1400 A/m for 1.5 T and 11,000 A/m for 1.8 T.
fn usual_midline(b: f64, coercivity: f64) -> f64 {
    coercivity * (1.8 * b + 0.7 * b.powi(3)) + 1200.0 * (b / 1.5).powi(12)
}

/// The problem with such a loop, if its data is a datasheet.
pub(super) fn completed(problem: Problem) -> Result<Problem> {
    if !is_one(&problem.measured) {
        return Ok(problem);
    }
    let mut known = problem.static_losses.clone();
    known.sort_by_cached_key(|point| sort_key(point.0));
    let longest = |a: &&Record, b: &&Record| peak(&a.b).total_cmp(&peak(&b.b));
    let curve = problem.records.iter().max_by(longest);
    let table_peak = known.last().map_or(0.0, |loss| loss.0);
    if known.is_empty() || (curve.is_none() && table_peak < LEAST_PEAK) {
        return Err(Error::unsuitable(
            "loops can be estimated only from a steel's table that shows a hysteresis loss and reaches 0.8 T: \
             add a magnetisation curve or a loop, or choose loss-map",
        ));
    }
    let (amplitudes, factors): (Vec<f64>, Vec<f64>) = known
        .iter()
        .map(|&(b, loss)| (b, loss / b.powf(1.8)))
        .unzip();
    let area = |b: f64| interpolate(&amplitudes, &factors, b) * b.powf(1.8);
    let b_max = table_peak.max(curve.map_or(0.0, |curve| peak(&curve.b)));
    let knee = (2.0 * b_max / 3.0).min(1.0);
    let coercivity = area(knee) / (4.0 * knee);
    let measured = curve.map(|curve| (isotonic(&curve.b), &curve.h));
    let midline = |b: f64| {
        let usual = |b: f64| usual_midline(b, coercivity);
        let Some((levels, fields)) = &measured else {
            return usual(b);
        };
        let top = levels[levels.len() - 1];
        let field = interpolate(levels, fields, b) + (usual(b) - usual(top)).max(0.0);
        // Below the knee, most of the field is friction.
        (field - 1.5 * coercivity).max(0.2 * field * (b / knee).min(1.0))
    };
    let width = |b: f64| {
        let growth = (area(1.05 * b) - area(0.95 * b)) / (0.4 * b.max(1e-9));
        growth.max(1.2 * coercivity) * (1.0 - (b / b_max).powi(30))
    };
    let b: Vec<f64> = linspace(-FRAC_PI_2, FRAC_PI_2, STEPS)
        .map(|angle| b_max * angle.sin())
        .collect();
    let widths: Vec<f64> = b.iter().map(|b| width(b.abs())).collect();
    let strip = |k: usize| (widths[k] + widths[k + 1]) * (b[k + 1] - b[k]);
    let scale = area(b_max) / (0..STEPS).map(strip).sum::<f64>();
    let field = |(b, width): (&f64, &f64)| midline(b.abs()).copysign(*b) + scale * width;
    let h: Vec<f64> = b.iter().zip(&widths).map(field).collect();
    Ok(problem.with_loop(Branch::new(&h, &b, area(b_max))))
}
