//! The plays and ramps whose weights a free-form fit finds.

use crate::error::Result;
use crate::identify::preparation::observation::Observation;
use crate::model::curve::CurvePoints;
use crate::model::preisach_free::{FreePreisach, Parameters, Play};
use crate::numeric::{asinh_space, cumulative, interpolate, linspace, sort_key};
use crate::optimize::NormalEquations;
use crate::{Drive, Model};

const RADII: usize = 32;
const RAMPS: usize = 28;

/// The unknowns: for each play its ramps, then a positive and a negative offset if there are any.
pub(super) struct Basis {
    radii: Vec<f64>,
    knots: Vec<f64>,
    /// Where each play's weights begin, and where the last ones end.
    starts: Vec<usize>,
    has_offset: bool,
}

impl Basis {
    pub fn new(observations: &[Observation], h_max: f64, has_offset: bool) -> Self {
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
        changes.sort_by_cached_key(|change| sort_key(change.0));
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

    pub fn unknowns(&self) -> usize {
        self.starts[RADII] + if self.has_offset { 2 } else { 0 }
    }

    fn ramps(&self, play: usize) -> std::ops::Range<usize> {
        self.starts[play]..self.starts[play + 1]
    }

    /// What each unknown adds to J at each point.
    pub fn rows(&self, observation: &Observation) -> Vec<Vec<f64>> {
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
    pub fn area_row(&self, rows: &[Vec<f64>], passes: f64) -> Vec<f64> {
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
    pub fn add_smoothing(&self, equations: &mut NormalEquations, weight: f64) {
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

    /// `offset` is added to the one among the unknowns.
    pub fn model(&self, weights: &[f64], background: f64, mut offset: f64) -> Result<Model> {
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
        if self.has_offset {
            offset += weights[self.starts[RADII]] - weights[self.starts[RADII] + 1];
        }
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
