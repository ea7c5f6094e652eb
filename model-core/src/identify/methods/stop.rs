//! The stop model by non-negative least squares.
//!
//! The travel comes from the largest loop's mid-line. H and the loss are then linear in the rest.
//! The rows are the observed points, each loop's area, coercivity and remanence, the areas that the
//! [`AreaLaw`] gives other amplitudes, and a light penalty on differences between radii.
//!
//! The form of the unknowns carries the physics that symmetric loops cannot show:
//!
//! - a stop's field is a constant plus bends, so it rises with |B|, and so does a ripple's loss.
//!   Where the largest loop narrows toward saturation, as a ferrite's does, the field may also fall
//!   as `(du/dB)^(−1/2)`, which the longer travel makes up for;
//! - every change of a stop's field brings as much reversible field with it, so H rises with B;
//! - the smallest stops' fields grow as the square of their radii, which is Rayleigh's law.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use super::{Started, direct};
use crate::analysis::Branch;
use crate::error::{Error, Result};
use crate::identify::preparation::area_law::{AreaLaw, distinct};
use crate::identify::preparation::observation::{History, Observation};
use crate::identify::preparation::problem::Problem;
use crate::identify::preparation::travel::{LEVELS, Travel};
use crate::model::CurvePoints;
use crate::model::stop::{Operator, Parameters, StopModel};
use crate::numeric::{cumulative, dot, interpolate, lerp, linspace, locate, peak, span};
use crate::optimize::{Nnls, NormalEquations};
use crate::{Drive, MU0, Model};

const STOPS: usize = 48;
/// The smallest radius, and the end of Rayleigh's range, over the peak B.
const SMALLEST_RADIUS: f64 = 3e-5;
const RAYLEIGH_RADIUS: f64 = 1e-3;
/// One in this many stops has fields of its own, and the others lie between.
const STOPS_PER_GROUP: usize = 3;
/// A stop's field bends over this many levels.
const LEVELS_PER_BEND: usize = 4;
/// The largest symmetric loop must reach this fraction of the data's peak B.
const LEAST_REACH: f64 = 0.8;
/// A loop narrows if at 0.6 of its peak it has less than this fraction of its central width.
const NARROWING: f64 = 0.9;

/// What relative errors count, against a measured record's RMS error: of a measured area, of an
/// area between the known ones or below them, and of a coercivity or remanence.
const MEASURED_AREA: f64 = 1.5;
const INTERPOLATED_AREA: f64 = 0.5;
const EXTRAPOLATED_AREA: f64 = 0.3;
const CROSSING: f64 = 0.3;
const SMOOTHING: f64 = 0.003;

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    direct("Non-negative least squares", move || fit(&problem))
}

/// The loop that gives the travel, if the data has one.
pub(crate) fn largest_loop(problem: &Problem) -> Option<&Branch> {
    let largest = distinct(&problem.branches).pop()?;
    (largest.b_peak() >= LEAST_REACH * b_max(problem)).then_some(largest)
}

fn b_max(problem: &Problem) -> f64 {
    let peaks = problem.observations.iter().map(|points| peak(&points.b));
    peaks.fold(0.0, f64::max)
}

/// A curve on `points` whose slope rises from 0 at `from` to 1 at `to`, and stays.
fn bend(points: &[f64], from: f64, to: f64) -> Vec<f64> {
    let rise =
        |ends: &[f64]| locate(&[from, to], (ends[0] + ends[1]) / 2.0).1 * (ends[1] - ends[0]);
    cumulative(points.windows(2).map(rise))
}

/// How a stop's field may depend on |B|, at the levels.
struct Profile {
    field: Vec<f64>,
    /// The reversible field that comes with it.
    variation: Vec<f64>,
}

impl Profile {
    fn new(field: Vec<f64>) -> Self {
        let variation = cumulative(field.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
        Self { field, variation }
    }
}

/// The unknowns: for each group of stops its profiles, then the bends of the reversible field.
struct Basis {
    travel: Travel,
    radii: Vec<f64>,
    /// The radius in the middle of each group, and each stop's fraction of the group's field.
    groups: Vec<(f64, Vec<f64>)>,
    profiles: Vec<Profile>,
    /// On the points of the travel.
    bends: Vec<Vec<f64>>,
}

impl Basis {
    fn new(largest: &Branch, b_max: f64) -> Self {
        let travel = Travel::of(largest, b_max);
        let Travel { levels, b, .. } = &travel;
        let logs = linspace((SMALLEST_RADIUS * b_max).ln(), travel.at(b_max).ln(), STOPS);
        let radii: Vec<f64> = logs.take(STOPS).map(f64::exp).collect();
        let first = radii.partition_point(|&radius| radius < RAYLEIGH_RADIUS * b_max);
        let mut middles: Vec<usize> = (first..STOPS).rev().step_by(STOPS_PER_GROUP).collect();
        middles.reverse();
        let group = |&middle: &usize| {
            let fraction = |k: usize| {
                if k < middle && middle == middles[0] {
                    (radii[k] / radii[middle]).powi(2)
                } else {
                    (1.0 - k.abs_diff(middle) as f64 / STOPS_PER_GROUP as f64).max(0.0)
                }
            };
            (radii[middle], (0..STOPS).map(fraction).collect())
        };
        let mut profiles = vec![Profile::new(vec![1.0; levels.len()])];
        for k in (0..LEVELS).step_by(LEVELS_PER_BEND) {
            profiles.push(Profile::new(bend(
                levels,
                levels[k],
                levels[k + LEVELS_PER_BEND],
            )));
        }
        if largest.half_width(0.6 * largest.b_peak()) < NARROWING * largest.half_width(0.0) {
            let falling = levels
                .iter()
                .map(|&level| travel.rate(level).sqrt().recip());
            profiles.push(Profile::new(falling.collect()));
        }
        let bends = levels.windows(2).map(|ends| bend(b, ends[0], ends[1]));
        Self {
            bends: [b.clone()].into_iter().chain(bends).collect(),
            groups: middles.iter().map(group).collect(),
            travel,
            radii,
            profiles,
        }
    }

    fn stop_unknowns(&self) -> usize {
        self.groups.len() * self.profiles.len()
    }

    fn unknowns(&self) -> usize {
        self.stop_unknowns() + self.bends.len()
    }

    /// Goes through `lead_in` and `path`, and gives each point of the path what the stops' unknowns
    /// add to H there.
    fn follow(&self, lead_in: &[f64], path: &[f64], mut visit: impl FnMut(usize, Vec<f64>)) {
        let (mut stops, mut last) = ([0.0_f64; STOPS], 0.0);
        for (k, &b) in lead_in.iter().chain(path).enumerate() {
            let travel = self.travel.at(b);
            for (stop, radius) in stops.iter_mut().zip(&self.radii) {
                *stop = (*stop + (travel - last) / radius).clamp(-1.0, 1.0);
            }
            last = travel;
            if k < lead_in.len() {
                continue;
            }
            let (level, along) = locate(&self.travel.levels, b.abs());
            let field =
                |profile: &Profile| lerp(profile.field[level], profile.field[level + 1], along);
            let mut row = Vec::with_capacity(self.unknowns());
            for (_, fractions) in &self.groups {
                let friction = dot(fractions, &stops);
                row.extend(
                    self.profiles
                        .iter()
                        .map(|profile| friction * field(profile)),
                );
            }
            visit(k - lead_in.len(), row);
        }
    }

    /// What each unknown adds to H at each point.
    fn rows(&self, lead_in: &[f64], path: &[f64]) -> Vec<Vec<f64>> {
        let mut rows = Vec::new();
        self.follow(lead_in, path, |k, mut row| {
            let odd = |points: &[f64], values: &[f64]| {
                interpolate(points, values, path[k].abs()).copysign(path[k])
            };
            let variation = |profile: &Profile| odd(&self.travel.levels, &profile.variation);
            let variations: Vec<f64> = self.profiles.iter().map(variation).collect();
            for (entries, (_, fractions)) in row.chunks_mut(variations.len()).zip(&self.groups) {
                let size: f64 = fractions.iter().sum();
                for (entry, variation) in entries.iter_mut().zip(&variations) {
                    *entry += size * variation;
                }
            }
            row.extend(self.bends.iter().map(|bend| odd(&self.travel.b, bend)));
            rows.push(row);
        });
        rows
    }

    /// What each unknown adds to the work on the stops along a path.
    fn work_row(&self, lead_in: &[f64], path: &[f64]) -> Vec<f64> {
        let mut work = vec![0.0; self.unknowns()];
        self.follow(lead_in, path, |k, row| {
            let width = (path[(k + 1).min(path.len() - 1)] - path[k.saturating_sub(1)]) / 2.0;
            for (work, field) in work.iter_mut().zip(row) {
                *work += field * width;
            }
        });
        work
    }

    /// The same for the area of a symmetric loop.
    fn area_row(&self, amplitude: f64) -> Vec<f64> {
        let angles = linspace(-FRAC_PI_2, FRAC_PI_2, 160);
        let branch: Vec<f64> = angles.map(|angle| amplitude * angle.sin()).collect();
        let half = self.work_row(&[], &branch);
        half.iter().map(|work| 2.0 * work).collect()
    }

    /// Ties neighbouring groups' fields and their rise with |B|, each against its expected size.
    fn add_smoothing(&self, equations: &mut NormalEquations, largest: &Branch, law: &AreaLaw) {
        let Travel { levels, b, u } = &self.travel;
        let expected = |group: usize| {
            let amplitude = interpolate(u, b, self.groups[group].0).min(0.2 * largest.b_peak());
            law.at(amplitude) / (16.0 * amplitude)
        };
        let count = self.profiles.len();
        for level in (0..=LEVELS).step_by(LEVELS_PER_BEND) {
            let growth = 1.0 + largest.midline(levels[level]).max(0.0) / largest.knee();
            let base = f64::from(level > 0);
            for group in 1..self.groups.len() {
                let mut row = Vec::new();
                for (k, Profile { field, .. }) in self.profiles.iter().enumerate() {
                    let value = field[level] - base * field[0];
                    row.push(((group - 1) * count + k, value / expected(group - 1)));
                    row.push((group * count + k, -value / expected(group)));
                }
                equations.add_sparse_row(&row, 0.0, SMOOTHING / growth);
            }
        }
    }

    fn parameters(&self, weights: &[f64], h_max: f64, least_slope: f64) -> Parameters {
        let Travel { levels, b, u } = &self.travel;
        let (of_stops, of_bends) = weights.split_at(self.stop_unknowns());
        let mut variation = vec![0.0; levels.len()];
        let mut stops = Vec::new();
        for (k, &radius) in self.radii.iter().enumerate() {
            let mut fields = vec![0.0; levels.len()];
            let groups = of_stops.chunks(self.profiles.len()).zip(&self.groups);
            for (weights, (_, fractions)) in groups {
                for (weight, profile) in weights.iter().zip(&self.profiles) {
                    for level in 0..levels.len() {
                        fields[level] += fractions[k] * weight * profile.field[level];
                        variation[level] += fractions[k] * weight * profile.variation[level];
                    }
                }
            }
            stops.push(Operator { radius, fields });
        }
        let reversible = |k: usize| {
            let bends = self.bends.iter().zip(of_bends);
            bends.map(|(bend, weight)| bend[k] * weight).sum::<f64>()
                + interpolate(levels, &variation, b[k])
                + least_slope * b[k]
        };
        Parameters {
            h_max,
            reversible_field: (0..b.len()).map(reversible).collect(),
            b: b.clone(),
            travel: u.clone(),
            levels: levels.clone(),
            stops,
        }
    }
}

/// Continues the curves into saturation. The walls move with what is left of the polarisation, and
/// their friction fades, so that the loss has a limit.
fn with_tail(mut parameters: Parameters) -> Parameters {
    let friction: f64 = parameters
        .stops
        .iter()
        .map(|stop| stop.fields[LEVELS])
        .sum();
    let Parameters {
        b,
        reversible_field,
        travel,
        ..
    } = &mut parameters;
    let last = b.len() - 1;
    let slope = |values: &[f64]| (values[last] - values[last - 1]) / (b[last] - b[last - 1]);
    let (b_max, rate) = (b[last], slope(travel));
    let end = CurvePoints {
        h: vec![reversible_field[last]],
        j: vec![0.0],
    };
    let tail = end.with_tail((slope(reversible_field).recip() - MU0).max(0.0));
    let fade = (2.0 * tail.j[tail.j.len() - 1]).max(0.1 * b_max);
    for k in 1..tail.h.len() {
        let (field, polarisation) = (tail.h[k] - tail.h[k - 1], tail.j[k] - tail.j[k - 1]);
        let flux = polarisation + MU0 * field;
        let previous = b.len() - 1;
        b.push(b[previous] + flux);
        travel.push(travel[previous] + rate * polarisation.max(1e-6 * flux));
        reversible_field
            .push(reversible_field[previous] + field.max(1.01 * flux * friction / fade));
    }
    let end = b[b.len() - 1].min(b_max + fade);
    parameters.levels.push(end);
    for stop in &mut parameters.stops {
        let left = (1.0 - (end - b_max) / fade).max(0.0);
        stop.fields.push(left * stop.fields[LEVELS]);
    }
    parameters
}

fn add_observation(equations: &mut NormalEquations, basis: &Basis, observation: &Observation) {
    let Observation { h, b, area, .. } = observation;
    let lead_in = match observation.history {
        History::Saturated(field) => vec![basis.travel.levels[LEVELS].copysign(field)],
        _ => observation.lead_in(Drive::B),
    };
    let width = area.map_or(0.1 * peak(h), |area| (area / span(b)).max(0.01 * peak(h)));
    for (row, &h) in basis.rows(&lead_in, b).iter().zip(h) {
        equations.add_row(row, h, 1.0 / (h.hypot(width) * (b.len() as f64).sqrt()));
    }
    let Some(area) = *area else {
        return;
    };
    let row = if observation.history == History::Branch {
        basis.area_row(peak(b))
    } else {
        let cut = |ends: &[f64]| linspace(ends[0], ends[1], 4).skip(1);
        let fine: Vec<f64> = [b[0]]
            .into_iter()
            .chain(b.windows(2).flat_map(cut))
            .collect();
        basis.work_row(&lead_in, &fine)
    };
    equations.add_row(&row, area, MEASURED_AREA / area);
}

/// The rows of a loop's coercivity and remanence.
fn add_crossings(equations: &mut NormalEquations, basis: &Basis, branch: &Branch) {
    let (coercivity, remanence) = (
        branch.ascending(0.0),
        interpolate(&branch.h, &branch.b, 0.0),
    );
    if coercivity < 1e-3 * branch.h_peak() || remanence >= 0.0 {
        return;
    }
    let rows = basis.rows(&[-branch.b_peak()], &[remanence, 0.0]);
    // The error in H that moves the remanence by as much as its own size.
    let reach = (branch.ascending(0.98 * remanence) - branch.ascending(1.02 * remanence)) / 0.04;
    equations.add_row(&rows[0], 0.0, CROSSING / reach.max(coercivity));
    equations.add_row(&rows[1], coercivity, CROSSING / coercivity);
}

pub(crate) fn fit(problem: &Problem) -> Result<Model> {
    let loops = distinct(&problem.branches);
    let law = AreaLaw::new(&loops, &problem.static_losses);
    let (largest, law) = largest_loop(problem).zip(law).ok_or_else(|| {
        Error::unsuitable(
            "stop needs a symmetric loop that is about as large as the largest record; \
             without one choose preisach-free",
        )
    })?;
    let basis = Basis::new(largest, b_max(problem));
    let mut equations = NormalEquations::new(basis.unknowns());
    for observation in &problem.observations {
        add_observation(&mut equations, &basis, observation);
    }
    for branch in &problem.branches {
        add_crossings(&mut equations, &basis, branch);
    }
    let mut add_area = |amplitude: f64, weight: f64| {
        let area = law.at(amplitude);
        equations.add_row(&basis.area_row(amplitude), area, weight / area);
    };
    for &level in basis.travel.levels.iter().step_by(2) {
        if law.smallest < level && level < largest.b_peak() {
            add_area(level, INTERPOLATED_AREA);
        }
    }
    let mut amplitude = law.smallest / 1.5;
    while amplitude > basis.groups[0].0 / 2.0 {
        add_area(amplitude, EXTRAPOLATED_AREA);
        amplitude /= 1.5;
    }
    basis.add_smoothing(&mut equations, largest, &law);
    // Even a vertical branch needs a slope, for H to tell B.
    let least_slope =
        1e-3 * largest.mean_half_width().max(1e-3 * largest.h_peak()) / largest.b_peak();
    let parameters = basis.parameters(Nnls::new(equations).solve(), problem.h_max(), least_slope);
    Model::build::<StopModel>(with_tail(parameters))
}
