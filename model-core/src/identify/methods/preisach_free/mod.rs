//! Free Preisach weights by regularised non-negative least squares.
//!
//! Each play's shape is a sum of ramps, so B and the loss are both linear in the weights. The rows
//! are the observed points, one for each loop's area, and a light penalty on differences of the
//! density. Symmetric loops bring their interpolated family along. Where the model will be driven
//! by B, a point weighs less where the loop is steep, so that its residual is a relative error in
//! H; and the areas' targets are then moved until the losses are right under that drive.
//!
//! Magnets, magnetometers' loops and loops that this misses get the other rows of `outlines`.

mod basis;
mod outlines;

use std::sync::Arc;

use basis::Basis;
pub(crate) use outlines::Outlines;

use super::{Started, direct};
use crate::error::Result;
use crate::identify::preparation::observation::{History, Observation};
use crate::identify::preparation::problem::Problem;
use crate::numeric::{peak, span};
use crate::optimize::{Nnls, NormalEquations};
use crate::{Drive, Model};

const SMOOTHING: f64 = 0.3;
/// Where the loop is flat, an error in B is judged against this fraction of the peak.
const FLAT_FRACTION: f64 = 0.05;
/// A relative error of an area counts this much against a measured record's RMS error.
const AREA_WEIGHT: f64 = 1.5;
/// Roughly how a loss grows with the swing of B. The corrections take up what this misses.
pub(crate) const LOSS_EXPONENT: f64 = 1.7;
const AREA_CORRECTIONS: usize = 3;
/// The error in the largest loop's area, coercivity or remanence from which its outline is fitted.
pub(crate) const TOLERATED_MISS: f64 = 0.1;

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    direct("Non-negative least squares", move || problem.free_fit())
}

/// The weight of each point's residual in B.
fn point_weights(observation: &Observation, drive: Drive, b_max: f64) -> Vec<f64> {
    let Observation { h, b, .. } = observation;
    let each = observation.weight / (h.len() as f64).sqrt();
    if drive == Drive::H {
        return vec![each / (FLAT_FRACTION * b_max); h.len()];
    }
    let scales = observation.field_scales();
    let weight = |k: usize| {
        let around = k.saturating_sub(2)..(k + 3).min(h.len());
        let reach = span(&b[around.clone()]) / span(&h[around]).max(1e-9 * scales[k]) * scales[k];
        let is_tip = observation.history == History::Branch && k == 0;
        each * if is_tip { 3.0 } else { 1.0 }
            / reach.min(2.0 * span(b)).hypot(FLAT_FRACTION * peak(b))
    };
    (0..h.len()).map(weight).collect()
}

/// The row and the target for a loop's `area` at its measured B. Driven by B, a model whose swing
/// is short goes further in H, and its loss grows.
fn loss_equation(
    basis: &Basis,
    observation: &Observation,
    rows: &[Vec<f64>],
    area: f64,
    background: f64,
) -> (Vec<f64>, f64) {
    let Observation { h, b, .. } = observation;
    let mut row = basis.area_row(rows, observation.passes());
    let mut target = area;
    let by_b = |first: &usize, second: &usize| b[*first].total_cmp(&b[*second]);
    let low = (0..rows.len()).min_by(by_b).unwrap_or(0);
    let high = (0..rows.len()).max_by(by_b).unwrap_or(0);
    let growth = LOSS_EXPONENT * area / span(b);
    for (k, sign) in [(low, growth), (high, -growth)] {
        for (entry, unit) in row.iter_mut().zip(&rows[k]) {
            *entry += sign * unit;
        }
        target += sign * (b[k] - background * h[k]);
    }
    (row, target)
}

pub(crate) fn fit(problem: &Problem) -> Result<Model> {
    let Some(outlines) = Outlines::of(problem) else {
        return fit_with_family(problem);
    };
    if outlines.are_of_magnetometer() {
        return outlines.fit();
    }
    let usual = fit_with_family(problem)?;
    let miss = outlines.miss(&usual);
    if miss <= TOLERATED_MISS {
        return Ok(usual);
    }
    let is_better = |model: &Model| outlines.miss(model) < TOLERATED_MISS;
    Ok(outlines.fit().ok().filter(is_better).unwrap_or(usual))
}

fn fit_with_family(problem: &Problem) -> Result<Model> {
    let observations = problem.observations_with_family();
    let (h_max, j_max) = (problem.h_max(), problem.j_max());
    let has_offset = problem.measured.own_units.is_some()
        || problem.records.iter().all(|record| record.is_one_sided());
    let basis = Basis::new(&observations, h_max, has_offset);
    let mut equations = NormalEquations::new(basis.unknowns());
    let mut areas = Vec::new();
    for observation in &observations {
        let rows = basis.rows(observation);
        for (k, weight) in point_weights(observation, problem.drive, j_max)
            .into_iter()
            .enumerate()
        {
            equations.add_row(
                &rows[k],
                observation.b[k] - problem.background * observation.h[k],
                weight,
            );
        }
        if let Some(area) = observation.area.filter(|_| problem.drive == Drive::B) {
            let (row, target) = loss_equation(&basis, observation, &rows, area, problem.background);
            equations.add_row(&row, target, AREA_WEIGHT / area);
            areas.push((observation, row, area));
        }
    }
    basis.add_smoothing(
        &mut equations,
        SMOOTHING * (observations.len() as f64).sqrt() / j_max,
    );
    let mut nnls = Nnls::new(equations);
    let mut model = basis.model(nnls.solve(), problem.background, 0.0)?;
    for _ in 0..AREA_CORRECTIONS {
        for (observation, row, area) in &areas {
            let error = loss_error(&model, observation)
                .unwrap_or(0.0)
                .clamp(-0.2, 0.2);
            nnls.shift_target(row, -error * area, AREA_WEIGHT / area);
        }
        model = basis.model(nnls.solve(), problem.background, 0.0)?;
    }
    Ok(model)
}

/// The relative error of the loss under the observation's B.
fn loss_error(model: &Model, observation: &Observation) -> Option<f64> {
    let b = match observation.history {
        History::Branch => vec![observation.b[0], -observation.b[0]],
        _ => observation.b.clone(),
    };
    Some(
        model
            .loss(&crate::Waveform::new(Drive::B, b).ok()?)
            .ok()?
            .energy
            / observation.area?
            - 1.0,
    )
}
