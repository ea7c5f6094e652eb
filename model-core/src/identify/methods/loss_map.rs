//! Loss maps and their baselines, by least squares on the logarithm of the loss.

use std::sync::Arc;

use super::separation::{frequencies, one_frequency};
use super::{Started, direct};
use crate::error::{Error, Result};
use crate::identify::preparation::problem::Problem;
use crate::model::law::Parametrised;
use crate::model::loss_only::map::{MAX_DEGREE, Point, Powers, Term, VARIABLES, map_points};
use crate::model::loss_only::{Igse, LossLaw, LossMap, PowerLaw, Steinmetz};
use crate::numeric::{dot, extremes, mean, parallel_map, span, spread_out};
use crate::optimize::{LevenbergMarquardt, solve_least_squares};
use crate::{LossPoint, Model, Waveform};

const MAX_ROWS: usize = 3000;
const GAUSS_NEWTON_STEPS: usize = 6;
/// A coefficient of 1 on a term of second degree costs as much as this error in one row.
const RIDGE: f64 = 0.1;
/// Each further degree costs this many times more.
const RIDGE_GROWTH: f64 = 1.5;
/// The composite method itself is about this far off on other waveforms, so a closer fit to the
/// table buys nothing, and a plainer map extrapolates better.
const METHOD_ERROR: f64 = 0.04;
/// A richer map has to cut the validation error to this fraction.
const LEAST_GAIN: f64 = 0.9;
/// Variables that span less are taken as constant: ln f, ln B, °C, A/m and the two shape figures.
const LEAST_SPANS: Point = [0.05, 0.05, 2.0, 1e-6, 0.15, 0.1];

/// A measured period, cut into pieces once.
struct Sample {
    pieces: Vec<(f64, Point)>,
    /// The map's variables for the period as a whole, with its pieces' mean ln f.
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
        let fractions: f64 = pieces.iter().map(|piece| piece.0).sum();
        centre[0] = pieces
            .iter()
            .map(|(fraction, point)| fraction * point[0])
            .sum::<f64>()
            / fractions;
        centre[1] = point.b_peak.ln();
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
        let (fraction, mut point) = (group.iter().map(|piece| piece.0).sum::<f64>(), group[0].1);
        (0..2).for_each(|k| {
            point[k] = group.iter().map(|piece| piece.0 * piece.1[k]).sum::<f64>() / fraction
        });
        (fraction, point)
    };
    pieces.chunk_by(|a, b| bin(a) == bin(b)).map(join).collect()
}

fn column(samples: &[&Sample], variable: usize) -> Vec<f64> {
    samples
        .iter()
        .map(|sample| sample.centre[variable])
        .collect()
}

/// The shape figures are corrections, and count one degree more.
fn degree_of(powers: &Powers) -> usize {
    usize::from(powers.iter().sum::<u8>() + (powers[4] + powers[5]).min(1))
}

/// Every term up to `degree` that the samples can determine, with a zero coefficient.
fn blank_terms(samples: &[&Sample], degree: usize) -> Vec<Term> {
    let highest: [usize; VARIABLES] = std::array::from_fn(|variable| {
        let mut values = column(samples, variable);
        let least = LEAST_SPANS[variable].max(0.02 * span(&values));
        values.sort_by(f64::total_cmp);
        values.dedup_by(|next, kept| *next - *kept < least);
        values.len() - 1
    });
    let base = degree + 1;
    let digits = |code: usize| std::array::from_fn(|k| (code / base.pow(k as u32) % base) as u8);
    let is_allowed = |powers: &Powers| {
        degree_of(powers) <= degree
            && powers
                .iter()
                .zip(highest)
                .all(|(&power, most)| usize::from(power) <= most)
    };
    (0..base.pow(VARIABLES as u32))
        .map(digits)
        .filter(is_allowed)
        .map(|powers| (powers, 0.0))
        .collect()
}

/// The logarithm of a sample's loss, and its derivatives by the coefficients.
fn linearised(map: &LossMap, sample: &Sample) -> (f64, Vec<f64>) {
    let (mut energy, mut gradient) = (0.0, vec![0.0; map.trend.len() + map.correction.len()]);
    for (fraction, point) in &sample.pieces {
        let part = fraction * map.cycle_energy(point);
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

/// Gauss-Newton on the last part that the map has: its correction, or else its trend.
fn refined(mut map: LossMap, samples: &[&Sample]) -> Option<LossMap> {
    let is_trend = map.correction.is_empty();
    let (fixed, terms) = if is_trend {
        (0, map.trend.clone())
    } else {
        (map.trend.len(), map.correction.clone())
    };
    let ridge = |(k, term): (usize, &Term)| {
        let degree = degree_of(&term.0) as i32;
        let weight = if is_trend && degree < 2 {
            1e-6
        } else {
            RIDGE * RIDGE_GROWTH.powi(degree - 2)
        };
        (
            (0..terms.len())
                .map(|j| if j == k { weight } else { 0.0 })
                .collect(),
            0.0,
        )
    };
    let mut coefficients = vec![0.0; terms.len()];
    let mut best: Option<(f64, LossMap)> = None;
    for step in 0..=GAUSS_NEWTON_STEPS {
        let mut cost = 0.0;
        let row = |sample: &&Sample| {
            let (predicted, mut gradient) = linearised(&map, sample);
            let (gradient, misfit) = (gradient.split_off(fixed), sample.log_energy - predicted);
            cost += misfit * misfit;
            let target = misfit + dot(&gradient, &coefficients);
            (gradient, target)
        };
        let rows: Vec<_> = samples
            .iter()
            .map(row)
            .chain(terms.iter().enumerate().map(ridge))
            .collect();
        let lowest = best.as_ref().map_or(f64::INFINITY, |best| best.0);
        if cost < lowest {
            best = Some((cost, map.clone()));
        }
        if step == GAUSS_NEWTON_STEPS || (cost / lowest - 1.0).abs() < 0.01 {
            break;
        }
        coefficients = solve_least_squares(&rows)?;
        let part = if is_trend {
            &mut map.trend
        } else {
            &mut map.correction
        };
        part.iter_mut()
            .zip(&coefficients)
            .for_each(|(term, value)| term.1 = *value);
    }
    best.map(|best| best.1)
}

fn fit_map(samples: &[&Sample], degree: usize) -> Option<LossMap> {
    let ranges = std::array::from_fn(|variable| extremes(&column(samples, variable)));
    let trend = refined(
        LossMap {
            ranges,
            trend: blank_terms(samples, degree.min(2)),
            correction: Vec::new(),
        },
        samples,
    )?;
    if degree <= 2 {
        return Some(trend);
    }
    refined(
        LossMap {
            correction: blank_terms(samples, degree),
            ..trend
        },
        samples,
    )
}

/// The RMS error in the logarithm on rows that are held out of trial fits: every fifth, in turn.
fn validation_error(samples: &[Sample], degree: usize) -> f64 {
    let squares = |fold: usize| {
        let part = |held: bool| {
            samples
                .iter()
                .enumerate()
                .filter(move |(k, _)| (k % 5 == fold) == held)
                .map(|entry| entry.1)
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

/// At one frequency, waveforms of different steepness still tell how the loss depends on it.
pub(super) fn check_frequencies(problem: &Problem, points: &[LossPoint]) -> Result<()> {
    let speeds: Vec<f64> = samples(points)?
        .iter()
        .map(|sample| sample.centre[0])
        .collect();
    let has_pulses = !problem.measured.losses.is_empty()
        && points.iter().all(|point| point.b.is_some())
        && span(&speeds) > 0.3;
    if frequencies(points).len() > 1 || has_pulses {
        Ok(())
    } else {
        Err(one_frequency(points))
    }
}

pub(super) fn check_amplitudes(points: &[LossPoint]) -> Result<()> {
    let (low, high) = extremes(&points.iter().map(|point| point.b_peak).collect::<Vec<_>>());
    if high > 1.05 * low {
        return Ok(());
    }
    Err(Error::unsuitable(
        "the losses must be known at two or more peak flux densities",
    ))
}

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    direct("Fitting the loss map", move || {
        let points = problem.losses();
        check_frequencies(&problem, &points)?;
        check_amplitudes(&points)?;
        let (samples, mut chosen) = (samples(&points)?, (1, f64::INFINITY));
        for degree in (1..=MAX_DEGREE).filter(|_| samples.len() >= 10) {
            let error = validation_error(&samples, degree);
            if error < LEAST_GAIN * chosen.1 {
                chosen = (degree, error);
            }
            if degree > chosen.0 + 1 || (degree >= 2 && chosen.1 < METHOD_ERROR) {
                break;
            }
        }
        let map = fit_map(&samples.iter().collect::<Vec<_>>(), chosen.0);
        Model::of_losses::<LossMap>(
            map.ok_or_else(|| Error::unsuitable("the losses do not determine a map"))?,
        )
    })
}

/// Searches the two exponents; `k` follows from them.
fn fit_power_law<L: LossLaw + Parametrised<Parameters = L>>(
    problem: &Problem,
    law: fn(PowerLaw) -> L,
) -> Result<Model> {
    let points = problem.losses();
    let is_static = problem.measured.losses.is_empty()
        && problem.records.iter().all(|record| record.time.is_none());
    if points.is_empty() || !is_static {
        check_frequencies(problem, &points)?;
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
            .map(|(period, energy)| (energy / law(unit).parts(period).energy).ln())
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
    Model::of_losses::<L>(law(evaluate(&search.best.point).0))
}

pub(crate) fn start_igse(problem: Arc<Problem>) -> Started {
    direct("Fitting the power law", move || {
        fit_power_law(&problem, Igse)
    })
}

pub(crate) fn start_steinmetz(problem: Arc<Problem>) -> Started {
    direct("Fitting the power law", move || {
        fit_power_law(&problem, Steinmetz)
    })
}
