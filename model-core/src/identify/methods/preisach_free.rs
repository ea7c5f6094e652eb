//! Free Preisach weights by regularised non-negative least squares.
//!
//! Each play's shape is a sum of ramps, so B and the loss are both linear in the weights. The rows
//! are the observed points, one for each loop's area, and a light penalty on differences of the
//! density. Symmetric loops bring their interpolated family along. Where the model will be driven
//! by B, a point weighs less where the loop is steep, so that its residual is a relative error in
//! H; and the areas' targets are then moved until the losses are right under that drive.

use std::sync::Arc;

use super::{Started, direct};
use crate::error::Result;
use crate::identify::preparation::observation::{History, Observation};
use crate::identify::preparation::problem::Problem;
use crate::model::curve::CurvePoints;
use crate::model::preisach_free::{FreePreisach, Parameters, Play};
use crate::numeric::{asinh_space, cumulative, interpolate, linspace, peak, span};
use crate::optimize::{Nnls, NormalEquations};
use crate::{Drive, Model};

const RADII: usize = 32;
const RAMPS: usize = 28;
const SMOOTHING: f64 = 0.3;
/// Where the loop is flat, an error in B is judged against this fraction of the peak.
const FLAT_FRACTION: f64 = 0.05;
/// A relative error of an area counts this much against a measured record's RMS error.
const AREA_WEIGHT: f64 = 1.5;
/// Roughly how a loss grows with the swing of B. The corrections take up what this misses.
pub(crate) const LOSS_EXPONENT: f64 = 1.7;
const AREA_CORRECTIONS: usize = 3;

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    direct("Non-negative least squares", move || problem.free_fit())
}

/// The unknowns: for each play its ramps, then a positive and a negative offset if there are any.
struct Basis {
    radii: Vec<f64>,
    knots: Vec<f64>,
    /// Where each play's weights begin, and where the last ones end.
    starts: Vec<usize>,
    has_offset: bool,
}

impl Basis {
    fn new(observations: &[Observation], h_max: f64, has_offset: bool) -> Self {
        // Where along H the flux changes, each observation counting the same.
        let mut changes: Vec<(f64, f64)> = Vec::new();
        for Observation { h, b, .. } in observations {
            let travel: f64 = b.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
            let step = |k: usize| {
                (
                    (h[k] + h[k + 1]).abs() / 2.0,
                    (b[k + 1] - b[k]).abs() / travel.max(1e-300),
                )
            };
            changes.extend((0..h.len() - 1).map(step));
        }
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let fields: Vec<f64> = [0.0]
            .into_iter()
            .chain(changes.iter().map(|change| change.0))
            .collect();
        let fractions = cumulative(
            changes
                .iter()
                .map(|change| change.1 / observations.len() as f64),
        );
        let knee = (interpolate(&fractions, &fields, 0.5) / 4.0).max(1e-5 * h_max);
        // Half of the radii follow those changes, half cover the range.
        let fine = asinh_space(knee, h_max, 400);
        let mixed =
            |(k, &field): (usize, &f64)| k as f64 / 400.0 + interpolate(&fields, &fractions, field);
        let mixed: Vec<f64> = fine.iter().enumerate().map(mixed).collect();
        let steps = linspace(mixed[0], mixed[400], RADII).take(RADII);
        let radii: Vec<f64> = steps.map(|at| interpolate(&mixed, &fine, at)).collect();
        let knots = asinh_space(knee, h_max, RAMPS);
        let mut starts = vec![0];
        for radius in &radii {
            starts.push(
                starts[starts.len() - 1]
                    + knots[..RAMPS].partition_point(|&knot| knot < h_max - radius),
            );
        }
        Self {
            radii,
            knots,
            starts,
            has_offset,
        }
    }

    fn unknowns(&self) -> usize {
        self.starts[RADII] + if self.has_offset { 2 } else { 0 }
    }

    fn ramps(&self, play: usize) -> std::ops::Range<usize> {
        self.starts[play]..self.starts[play + 1]
    }

    /// What each unknown adds to J at each point.
    fn rows(&self, observation: &Observation) -> Vec<Vec<f64>> {
        let mut plays = [0.0_f64; RADII];
        let drag = |plays: &mut [f64; RADII], h: f64| {
            plays
                .iter_mut()
                .zip(&self.radii)
                .for_each(|(play, radius)| *play = play.clamp(h - radius, h + radius));
        };
        observation
            .lead_in(Drive::H)
            .into_iter()
            .for_each(|h| drag(&mut plays, h));
        let row = |&h: &f64| {
            drag(&mut plays, h);
            let mut row = Vec::with_capacity(self.unknowns());
            for (k, play) in plays.iter().enumerate() {
                let ramp = |ends: &[f64]| {
                    ((play.abs() - ends[0]) / (ends[1] - ends[0]))
                        .clamp(0.0, 1.0)
                        .copysign(*play)
                };
                row.extend(self.knots.windows(2).take(self.ramps(k).len()).map(ramp));
            }
            row.extend([1.0, -1.0].iter().filter(|_| self.has_offset));
            row
        };
        observation.h.iter().map(row).collect()
    }

    /// A play dissipates its radius times the distance that its output travels.
    fn area_row(&self, rows: &[Vec<f64>], passes: f64) -> Vec<f64> {
        let mut area = vec![0.0; self.unknowns()];
        for pair in rows.windows(2) {
            for (play, radius) in self.radii.iter().enumerate() {
                self.ramps(play)
                    .for_each(|k| area[k] += passes * radius * (pair[1][k] - pair[0][k]).abs());
            }
        }
        area
    }

    /// Penalises differences between neighbours' densities, except across the reversible play,
    /// whose weights are of another kind.
    fn add_smoothing(&self, equations: &mut NormalEquations, weight: f64) {
        let mut tie = |a: usize, b: usize, widths: (f64, f64)| {
            let ratio = (widths.1 / widths.0).sqrt();
            equations.add_sparse_row(&[(a, ratio), (b, -ratio.recip())], 0.0, weight);
        };
        let ramp_width = |ramp: usize| self.knots[ramp + 1] - self.knots[ramp];
        let play_width = |play: usize| {
            (self.radii[play] - self.radii[play - 1]).max(1e-9 * self.radii[RADII - 1])
        };
        for play in 0..RADII {
            for (ramp, index) in self.ramps(play).enumerate() {
                if ramp > 0 {
                    tie(index - 1, index, (ramp_width(ramp - 1), ramp_width(ramp)));
                }
                if play > 1 {
                    tie(
                        self.starts[play - 1] + ramp,
                        index,
                        (play_width(play - 1), play_width(play)),
                    );
                }
            }
        }
    }

    fn model(&self, weights: &[f64], background: f64) -> Result<Model> {
        let h_max = self.knots[RAMPS];
        let shape = |play: usize| {
            let j = cumulative(weights[self.ramps(play)].iter().copied());
            // Points inside a flat stretch say nothing.
            let is_corner = |&k: &usize| k == 0 || k + 1 == j.len() || j[k - 1] < j[k + 1];
            let (h, j) = (0..j.len())
                .filter(is_corner)
                .map(|k| (self.knots[k], j[k]))
                .unzip();
            CurvePoints { h, j }
        };
        let is_used = |&play: &usize| {
            play == 0 || weights[self.ramps(play)].iter().any(|&weight| weight > 0.0)
        };
        let plays = (0..RADII).filter(is_used).map(|play| Play {
            radius: self.radii[play],
            shape: shape(play),
        });
        let offset = if self.has_offset {
            weights[self.starts[RADII]] - weights[self.starts[RADII] + 1]
        } else {
            0.0
        };
        let mut parameters = Parameters {
            h_max,
            offset,
            background,
            plays: plays.collect(),
        };
        let mut state = Model::build::<FreePreisach>(parameters.clone())?.demagnetised()?;
        let (near_tip, tip) = (state.step_h(0.9 * h_max)?, state.step_h(h_max)?);
        let slope = ((tip - near_tip) / (0.1 * h_max) - background).max(0.0);
        parameters.plays[0].shape = shape(0).with_tail(slope);
        Model::build::<FreePreisach>(parameters)
    }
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
    let mut model = basis.model(nnls.solve(), problem.background)?;
    for _ in 0..AREA_CORRECTIONS {
        for (observation, row, area) in &areas {
            let error = loss_error(&model, observation)
                .unwrap_or(0.0)
                .clamp(-0.2, 0.2);
            nnls.shift_target(row, -error * area, AREA_WEIGHT / area);
        }
        model = basis.model(nnls.solve(), problem.background)?;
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
