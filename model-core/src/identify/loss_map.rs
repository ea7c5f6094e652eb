//! Loss maps and their baselines, by least squares on the logarithm of the loss.

use std::sync::Arc;

use super::method::{Started, direct};
use super::problem::Problem;
use super::separation::{frequencies, one_frequency};
use crate::error::{Error, Result};
use crate::model::loss_only::map::{MAX_DEGREE, Point, Powers, VARIABLES, map_points};
use crate::model::loss_only::{Igse, LossLaw, LossMap, PowerLaw, Steinmetz};
use crate::numeric::{dot, extremes, mean, parallel_map, spread_out};
use crate::optimize::{LevenbergMarquardt, solve_least_squares};
use crate::{LossPoint, Model, Waveform};

const MAX_ROWS: usize = 3000;
const GAUSS_NEWTON_STEPS: usize = 6;
/// A coefficient of 1 on a term beyond the power law costs as much as this error in one row.
const RIDGE: f64 = 0.05;
/// A richer map has to cut the validation error to this share.
const LEAST_GAIN: f64 = 0.9;
/// Variables that span less are taken as constant: ln f, ln B, °C, A/m and the two shape figures.
const LEAST_SPANS: Point = [0.05, 0.05, 2.0, 1e-6, 0.15, 0.1];

/// A measured period, cut into pieces once.
struct Sample {
    pieces: Vec<(f64, Point)>,
    /// The map's variables for the period as a whole.
    centre: Point,
    log_energy: f64,
}

fn samples(points: &[LossPoint]) -> Result<Vec<Sample>> {
    let sample = |point: &LossPoint| {
        let pieces = merged(map_points(&point.waveform()?.closed()));
        let Some(&(_, mut centre)) = pieces.first() else {
            return Err(Error::unsuitable("B must vary")
                .at(format!("row {} of the loss table", point.number)));
        };
        (centre[0], centre[1]) = (point.frequency.ln(), point.b_peak.ln());
        Ok(Sample {
            pieces,
            centre,
            log_energy: point.energy().ln(),
        })
    };
    spread_out(points, MAX_ROWS).map(sample).collect()
}

/// Joins pieces that lie within a few percent of each other on the map.
fn merged(mut pieces: Vec<(f64, Point)>) -> Vec<(f64, Point)> {
    let bin = |piece: &(f64, Point)| [0, 1].map(|k| (piece.1[k] * 8.0).floor() as i64);
    pieces.sort_by_key(bin);
    let join = |group: &[(f64, Point)]| {
        let (share, mut point) = (group.iter().map(|piece| piece.0).sum::<f64>(), group[0].1);
        (0..2).for_each(|k| {
            point[k] = group.iter().map(|piece| piece.0 * piece.1[k]).sum::<f64>() / share
        });
        (share, point)
    };
    pieces.chunk_by(|a, b| bin(a) == bin(b)).map(join).collect()
}

/// A map with zero coefficients and every term up to `degree` that the samples can determine.
fn blank(samples: &[&Sample], degree: usize) -> LossMap {
    let column = |k: usize| {
        samples
            .iter()
            .map(|sample| sample.centre[k])
            .collect::<Vec<f64>>()
    };
    let ranges: [(f64, f64); VARIABLES] = std::array::from_fn(|k| extremes(&column(k)));
    let highest: [usize; VARIABLES] = std::array::from_fn(|k| {
        let mut values = column(k);
        values.sort_by(f64::total_cmp);
        values.dedup_by(|next, kept| {
            *next - *kept < LEAST_SPANS[k].max(0.02 * (ranges[k].1 - ranges[k].0))
        });
        values.len() - 1
    });
    let base = MAX_DEGREE + 1;
    let digits = |code: usize| std::array::from_fn(|k| (code / base.pow(k as u32) % base) as u8);
    let is_allowed = |powers: &Powers| {
        // The shape figures are corrections, and count one degree more.
        let total = powers.iter().sum::<u8>() + (powers[4] + powers[5]).min(1);
        usize::from(total) <= degree
            && powers
                .iter()
                .zip(highest)
                .all(|(&power, most)| usize::from(power) <= most)
    };
    let terms = (0..base.pow(VARIABLES as u32))
        .map(digits)
        .filter(is_allowed);
    LossMap {
        ranges,
        terms: terms.map(|powers| (powers, 0.0)).collect(),
    }
}

/// The logarithm of a sample's loss, and its derivatives by the coefficients.
fn linearised(map: &LossMap, sample: &Sample) -> (f64, Vec<f64>) {
    let (mut energy, mut gradient) = (0.0, vec![0.0; map.terms.len()]);
    for (share, point) in &sample.pieces {
        let part = share * map.cycle_energy(point);
        energy += part;
        gradient
            .iter_mut()
            .zip(map.basis(point))
            .for_each(|(sum, term)| *sum += part * term);
    }
    (
        energy.ln(),
        gradient.iter().map(|sum| sum / energy).collect(),
    )
}

fn fit_map(samples: &[&Sample], degree: usize) -> Option<LossMap> {
    let mut map = blank(samples, degree);
    let count = map.terms.len();
    let ridge = |(k, (powers, _)): (usize, &(Powers, f64))| {
        let weight = if powers.iter().sum::<u8>() > 1 || powers[4] + powers[5] > 0 {
            RIDGE
        } else {
            1e-6
        };
        (
            (0..count)
                .map(|j| if j == k { weight } else { 0.0 })
                .collect(),
            0.0,
        )
    };
    let ridge: Vec<(Vec<f64>, f64)> = map.terms.iter().enumerate().map(ridge).collect();
    let mut rows: Vec<_> = samples
        .iter()
        .map(|s| (map.basis(&s.centre).collect(), s.log_energy))
        .collect();
    let mut best: Option<(f64, LossMap)> = None;
    for _ in 0..=GAUSS_NEWTON_STEPS {
        rows.extend(ridge.iter().cloned());
        let coefficients = solve_least_squares(&rows)?;
        map.terms
            .iter_mut()
            .zip(&coefficients)
            .for_each(|(term, value)| term.1 = *value);
        let mut cost = 0.0;
        let row = |sample: &&Sample| {
            let (predicted, gradient) = linearised(&map, sample);
            cost += (sample.log_energy - predicted).powi(2);
            let target = sample.log_energy - predicted + dot(&gradient, &coefficients);
            (gradient, target)
        };
        rows = samples.iter().map(row).collect();
        if best.as_ref().map_or(cost.is_finite(), |best| cost < best.0) {
            best = Some((cost, map.clone()));
        }
    }
    best.map(|best| best.1)
}

/// The RMS error in the logarithm on rows left out in turn: each fifth of the frequency range, so
/// that a map which goes wild beyond its data loses. Short pulses need it there.
fn validation_error(samples: &[Sample], degree: usize, by_frequency: bool) -> f64 {
    let mut order: Vec<&Sample> = samples.iter().collect();
    order.sort_by(|a, b| a.centre[0].total_cmp(&b.centre[0]));
    let fold_of = |rank: usize| {
        if by_frequency {
            5 * rank / order.len()
        } else {
            rank % 5
        }
    };
    let squares = |fold: usize| {
        let part = |held: bool| {
            (0..order.len())
                .filter(move |&rank| (fold_of(rank) == fold) == held)
                .map(|rank| order[rank])
        };
        let Some(map) = fit_map(&part(false).collect::<Vec<_>>(), degree) else {
            return f64::INFINITY;
        };
        part(true)
            .map(|sample| (linearised(&map, sample).0 - sample.log_energy).powi(2))
            .sum()
    };
    (parallel_map(0..5, squares).iter().sum::<f64>() / samples.len() as f64).sqrt()
}

fn check_amplitudes(points: &[LossPoint]) -> Result<()> {
    let (low, high) = extremes(&points.iter().map(|point| point.b_peak).collect::<Vec<_>>());
    if high > 1.05 * low {
        return Ok(());
    }
    Err(Error::unsuitable(
        "the losses must be known at two or more peak flux densities",
    ))
}

pub(super) fn start(problem: Arc<Problem>) -> Started {
    direct("Fitting the loss map", move || {
        let points = problem.losses();
        let known = frequencies(&points).len();
        if known < 2 {
            return Err(one_frequency(&points));
        }
        check_amplitudes(&points)?;
        let samples = samples(&points)?;
        let mut chosen = (1, f64::INFINITY);
        for degree in (1..=MAX_DEGREE).filter(|_| samples.len() >= 10) {
            let error = validation_error(&samples, degree, known >= 5);
            if error < LEAST_GAIN * chosen.1 {
                chosen = (degree, error);
            }
        }
        let map = fit_map(&samples.iter().collect::<Vec<_>>(), chosen.0);
        Model::of_losses(map.ok_or_else(|| Error::unsuitable("the losses do not determine a map"))?)
    })
}

/// Searches the two exponents; `k` follows from them.
fn fit_power_law<L: LossLaw>(problem: &Problem, law: fn(PowerLaw) -> L) -> Result<Model> {
    let points = problem.losses();
    let is_static = problem.measured.losses.is_empty()
        && problem.records.iter().all(|record| record.time.is_none());
    if points.is_empty() || (!is_static && frequencies(&points).len() < 2) {
        return Err(one_frequency(&points));
    }
    check_amplitudes(&points)?;
    let period = |point: &LossPoint| Ok((point.waveform()?.closed(), point.energy()));
    let periods = spread_out(&points, MAX_ROWS)
        .map(period)
        .collect::<Result<Vec<(Waveform, f64)>>>()?;
    let evaluate = |point: &[f64]| {
        let alpha = if is_static { 1.0 } else { 0.1 + 3.9 * point[0] };
        let unit = PowerLaw {
            k: 1.0,
            alpha,
            beta: 0.5 + 4.5 * point[1],
        };
        let logs: Vec<f64> = periods
            .iter()
            .map(|(period, energy)| (energy / law(unit).energies(period)[0]).ln())
            .collect();
        let log_k = mean(&logs);
        (
            PowerLaw {
                k: log_k.exp(),
                ..unit
            },
            logs.iter().map(|log| log - log_k).collect(),
        )
    };
    let mut search = LevenbergMarquardt::new(vec![0.3, 0.4], 50);
    while search.step(|point| Some(evaluate(point).1)).is_none() {}
    Model::of_losses(law(evaluate(&search.best.point).0))
}

pub(super) fn start_igse(problem: Arc<Problem>) -> Started {
    direct("Fitting the power law", move || {
        fit_power_law(&problem, Igse)
    })
}

pub(super) fn start_steinmetz(problem: Arc<Problem>) -> Started {
    direct("Fitting the power law", move || {
        fit_power_law(&problem, Steinmetz)
    })
}
