//! The free-form fit to [`Outline`]s: for magnets, magnetometers, and loops that the usual fit misses.
//!
//! A narrow loop's area, coercivity and remanence hardly show in the RMS error of its points, so each
//! has a row of its own. The loops that nobody measured only settle what the others leave open.

use super::basis::Basis;
use crate::analysis::{Branch, Score};
use crate::error::Result;
use crate::identify::preparation::family;
use crate::identify::preparation::observation::{History, Observation};
use crate::identify::preparation::outline::{
    Outline, inner_loops, is_swept, observe, straight_part,
};
use crate::identify::preparation::problem::{Problem, has_only_branches};
use crate::numeric::{peak, sort_key};
use crate::optimize::{Nnls, NormalEquations};
use crate::{MU0, Model, Record};

/// The largest loop must reach this fraction of the data's strongest field.
const LEAST_REACH: f64 = 0.8;
/// From this fraction of the peak B on, µ0 H hides the material.
const VACUUM_FRACTION: f64 = 0.15;
/// A material is a magnet if µ0 times its loop's half-width exceeds this fraction of its peak J.
const HARD: f64 = 0.01;
/// The peak field of a narrow loop, over its half-width. Beyond that, it has no hysteresis.
const NARROW: std::ops::Range<f64> = 25.0..1e5;
/// The points of all loops together, and the least and the most of one.
const POINT_BUDGET: usize = 4000;
const POINTS: (usize, usize) = (30, 200);
/// What relative errors count against a measured loop's RMS error: of its area and its crossings, of
/// its tip, and of all assumed loops together.
const FIGURE_WEIGHT: f64 = 2.0;
const TIP_WEIGHT: f64 = 0.5;
const ASSUMED_WEIGHT: f64 = 0.15;
const SMOOTHING: f64 = 0.005;
/// No error is judged against less than this fraction of the largest loop's peak or area.
const FLOOR: f64 = 0.02;

pub(crate) struct Outlines<'a> {
    problem: &'a Problem,
    /// The record with the strongest field, whose outline comes first.
    largest: &'a Record,
    slope: f64,
    outlines: Vec<Outline>,
    /// The records that are no symmetric loops.
    others: Vec<&'a Record>,
}

impl<'a> Outlines<'a> {
    /// `None` unless a symmetric loop spans the data, and is narrow or a magnetometer's.
    pub fn of(problem: &'a Problem) -> Option<Self> {
        let (mut swept, mut others): (Vec<&Record>, Vec<&Record>) =
            problem.records.iter().partition(|record| is_swept(record));
        swept.sort_by_cached_key(|sweep| sort_key(-peak(&sweep.h)));
        let largest = *swept.first()?;
        if peak(&largest.h) < LEAST_REACH * problem.h_max() || !problem.static_losses.is_empty() {
            return None;
        }
        let slope = straight_part(largest, problem.background);
        let mut outlines = vec![Outline::of(largest, slope, problem.background)?];
        for record in &swept[1..] {
            match Outline::of(record, slope, problem.background) {
                Some(outline) => outlines.push(outline),
                None => others.push(record),
            }
        }
        let found = Self {
            problem,
            largest,
            slope,
            outlines,
            others,
        };
        (found.are_of_magnetometer() || found.are_narrow()).then_some(found)
    }

    /// Distorted records and dynamic loss need the usual fit, which is made for a drive by B.
    fn are_narrow(&self) -> bool {
        self.others.is_empty()
            && self.problem.rate.is_none()
            && NARROW.contains(&(peak(&self.largest.h) / self.outlines[0].branch.mean_half_width()))
    }

    /// Whether the field was imposed on a specimen, rather than a flux on a soft core.
    pub fn are_of_magnetometer(&self) -> bool {
        self.problem.measured.own_units.is_some()
            || has_only_branches(&self.problem.measured)
            || MU0 * self.outlines[0].branch.mean_half_width()
                > HARD * self.outlines[0].branch.b_peak()
            || MU0 * peak(&self.largest.h) > VACUUM_FRACTION * peak(&self.largest.b)
    }

    /// The greatest of a model's errors in the area, coercivity and remanence of the largest loop.
    pub fn miss(&self, model: &Model) -> f64 {
        let Some(found) = Score::of(model, self.largest, self.problem.drive).indicators else {
            return f64::INFINITY;
        };
        let ratios = [found.rpow, found.rhcoe, found.rbrem].into_iter().flatten();
        ratios.map(|ratio| (ratio - 1.0).abs()).fold(0.0, f64::max)
    }

    fn assumed_loops(&self) -> Vec<Branch> {
        if self.outlines.len() == 1 && self.are_of_magnetometer() {
            return inner_loops(&self.outlines[0].branch);
        }
        let branches = self.outlines.iter().map(|outline| outline.branch.clone());
        family::interpolate(&branches.collect::<Vec<_>>(), &[])
    }

    /// The rows of a loop's points, tip and area, which count `weight` and `area_weight`.
    fn add_loop(&self, rows: &mut Rows, outline: &Observation, weight: f64, area_weight: f64) {
        let largest = &self.outlines[0].branch;
        let size = peak(&outline.b).max(FLOOR * largest.b_peak());
        let each = weight / size / (outline.h.len() as f64).sqrt();
        let units = rows.basis.rows(outline);
        for (k, row) in units.iter().enumerate() {
            let target = outline.b[k] + (self.slope - self.problem.background) * outline.h[k];
            let weight = if k == 0 {
                TIP_WEIGHT * weight / size
            } else {
                each
            };
            rows.equations.add_row(row, target, weight);
        }
        if let Some(area) = outline.area {
            let row = rows.basis.area_row(&units, outline.passes());
            let weight = area_weight / area.max(FLOOR * FLOOR * largest.area);
            rows.equations.add_row(&row, area, weight);
        }
    }

    fn add_landmarks(&self, rows: &mut Rows, outline: &Outline) {
        let Some(remanence) = outline.remanence else {
            return;
        };
        let weight = FIGURE_WEIGHT / remanence.max(FLOOR * FLOOR * outline.branch.b_peak());
        for &[h, b] in &outline.landmarks {
            let rise = Observation {
                history: History::Branch,
                h: vec![-outline.branch.h_peak(), h],
                b: Vec::new(),
                area: None,
                weight: 1.0,
            };
            let target = b - self.problem.background * h;
            rows.equations
                .add_row(&rows.basis.rows(&rise)[1], target, weight);
        }
    }

    pub fn fit(&self) -> Result<Model> {
        let background = self.problem.background;
        let points = (POINT_BUDGET / self.problem.records.len()).clamp(POINTS.0, POINTS.1);
        let measured: Vec<Observation> = (self.outlines.iter())
            .map(|outline| observe(&outline.branch, points))
            .collect();
        let basis = Basis::new(&measured, self.problem.h_max(), false);
        let mut rows = Rows {
            equations: NormalEquations::new(basis.unknowns()),
            basis: &basis,
        };
        for (outline, observation) in self.outlines.iter().zip(&measured) {
            self.add_loop(&mut rows, observation, 1.0, FIGURE_WEIGHT);
            self.add_landmarks(&mut rows, outline);
        }
        let assumed = self.assumed_loops();
        let weight = ASSUMED_WEIGHT / (assumed.len() as f64).sqrt();
        for branch in &assumed {
            self.add_loop(&mut rows, &observe(branch, 2 * POINTS.0), weight, weight);
        }
        let largest = &self.outlines[0];
        let size = largest.branch.b_peak();
        // A magnetic loop's offset is the instrument's, but one in its own units may be the signal's.
        let offset = if background == 0.0 {
            largest.offset
        } else {
            0.0
        };
        let paths = self
            .others
            .iter()
            .flat_map(|record| Observation::of_record(record, points));
        for path in paths {
            let each = 1.0 / size / (path.h.len() as f64).sqrt();
            for (k, row) in basis.rows(&path).iter().enumerate() {
                let target = path.b[k] - offset - background * path.h[k];
                rows.equations.add_row(row, target, each);
            }
        }
        basis.add_smoothing(&mut rows.equations, SMOOTHING / size);
        basis.model(Nnls::new(rows.equations).solve(), background, offset)
    }
}

struct Rows<'a> {
    basis: &'a Basis,
    equations: NormalEquations,
}
