//! Splits measured losses into hysteresis, eddy and excess parts whose coefficients vary smoothly
//! with the amplitude. Relative errors are minimised, and no coefficient may be negative.

use std::sync::Arc;

use super::{Started, direct};
use crate::analysis::{RecordShape, loop_area};
use crate::error::{Error, Result};
use crate::identify::preparation::problem::Problem;
use crate::model::loss_only::{Separation, pieces};
use crate::model::{Clock, RateCoefficients};
use crate::numeric::{dot, extremes, linspace, locate, span};
use crate::optimize::{Nnls, NormalEquations};
use crate::{LossPoint, Model, RateTerms};

const MAX_KNOTS: usize = 12;
/// The hysteresis loss is tabulated as a multiple of this power of the amplitude.
const EXPONENT: f64 = 1.8;
/// A bend of a coefficient by its own size between knots costs as much as this relative error...
const BENDING: f64 = 0.1;
/// ...and so does a slope, which settles what the data leaves open.
const SLOPING: f64 = 0.01;
/// The relative spreads of a table's rows around a good model, and of steels' excess coefficients.
const ROW_SPREAD: f64 = 0.02;
const EXCESS_SPREAD: f64 = 0.5;
const REWEIGHTINGS: usize = 5;

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    direct("Separating losses", move || {
        Model::of_losses::<Separation>(fit(&problem.losses(), &static_loops(&problem))?)
    })
}

/// The distinct frequencies, taking those within 5 % for one.
pub(crate) fn frequencies(points: &[LossPoint]) -> Vec<f64> {
    let mut frequencies: Vec<f64> = points.iter().map(|point| point.frequency).collect();
    frequencies.sort_by(f64::total_cmp);
    frequencies.dedup_by(|next, kept| *next < 1.05 * *kept);
    frequencies
}

pub(crate) fn one_frequency(points: &[LossPoint]) -> Error {
    Error::unsuitable(match points {
        [] => "there are no losses to fit: give a loss table, or closed loops".into(),
        [first, ..] if first.b.is_some() && first.time.is_none() && first.frequency == 1.0 => {
            "the loops have no times: give loops at two or more frequencies, with a t [s] column"
                .into()
        }
        [first, ..] => format!(
            "all losses are at {} Hz: add losses at another frequency, or a quasi-static loop, \
             to tell how the loss depends on frequency",
            crate::error::short(first.frequency)
        ),
    })
}

/// The amplitudes and areas of symmetric loops without times, where other data has a frequency.
pub(crate) fn static_loops(problem: &Problem) -> Vec<(f64, f64)> {
    let has_frequency =
        !problem.measured.losses.is_empty() || problem.records.iter().any(|r| r.time.is_some());
    let loops = problem
        .records
        .iter()
        .filter(|r| r.time.is_none() && RecordShape::of(r) == RecordShape::SymmetricLoop);
    let losses = loops.map(|record| (span(&record.b) / 2.0, loop_area(&record.h, &record.b)));
    losses
        .filter(|loss| has_frequency && loss.1 > 0.0)
        .collect()
}

/// For each of the three terms: amplitudes, each with its fraction of the measured loss per unit
/// coefficient.
type Row = [Vec<(f64, f64)>; 3];

fn row(point: &LossPoint) -> Result<Row> {
    let period = point.waveform()?.closed();
    let durations = Clock::Second { frequency: None }.durations(&period);
    let (eddy, excess) = RateCoefficients {
        eddy: 1.0,
        excess: 1.0,
        shear: 0.0,
    }
    .energies(&period.values, &durations);
    let (energy, amplitude) = (point.energy(), span(&period.values) / 2.0);
    let loops = pieces(&period).into_iter().map(|p| {
        (
            p.amplitude,
            p.fraction() * p.amplitude.powf(EXPONENT) / energy,
        )
    });
    Ok([
        loops.collect(),
        vec![(amplitude, eddy / energy)],
        vec![(amplitude, excess / energy)],
    ])
}

/// `static_losses` are amplitudes in T with quasi-static losses in J/m³.
pub(crate) fn fit(points: &[LossPoint], static_losses: &[(f64, f64)]) -> Result<Separation> {
    let system = System::new(points, static_losses)?;
    system.separation(&system.solve(|_| 1.0, &[]))
}

/// What is known of a sheet beforehand.
pub(crate) struct SheetPrior {
    pub eddy: f64,
    /// As a fraction of it.
    pub eddy_spread: f64,
    /// The typical coefficient at 1 T, which grows as the root of the amplitude.
    pub excess: f64,
}

/// The same with one eddy coefficient for all amplitudes. A row far from the rest counts little,
/// since makers round their smallest losses to one digit, and those would set that coefficient.
pub(crate) fn fit_sheet(
    points: &[LossPoint],
    static_losses: &[(f64, f64)],
    prior: &SheetPrior,
) -> Result<Separation> {
    let mut system = System::new(points, static_losses)?;
    let knots = system.amplitudes.len();
    for (k, amplitude) in system.amplitudes.iter().enumerate() {
        system.units[knots + k] = prior.eddy;
        system.units[2 * knots + k] = prior.excess * amplitude.sqrt();
    }
    for row in &mut system.rows {
        let eddy = &mut row[knots..2 * knots];
        let sum = eddy.iter().sum();
        eddy.fill(0.0);
        eddy[0] = sum;
    }
    let excess_weight = ROW_SPREAD / (EXCESS_SPREAD * (knots as f64).sqrt());
    let mut expected: Vec<_> = (2 * knots..3 * knots).map(|k| (k, excess_weight)).collect();
    expected.push((knots, ROW_SPREAD / prior.eddy_spread));
    let mut solution = system.solve(|_| 1.0, &expected);
    for _ in 0..REWEIGHTINGS {
        let weight = |row: &[f64]| {
            ((dot(row, &solution) - 1.0) / ROW_SPREAD)
                .hypot(1.0)
                .recip()
        };
        solution = system.solve(weight, &expected);
    }
    let eddy = solution[knots];
    solution[knots..2 * knots].fill(eddy);
    system.separation(&solution)
}

/// The hysteresis losses that a table adds to the problem's loops: amplitude in T, and J/m³.
pub(crate) fn static_losses(separated: &Separation, problem: &Problem) -> Vec<(f64, f64)> {
    let levels = separated.rate.amplitudes.iter();
    let losses = levels.map(|&b| (b, separated.static_energy(b)));
    losses
        .filter(|loss| problem.has_table() && loss.1 > 0.0)
        .collect()
}

/// The coefficients are those of hysteresis, eddy and excess loss in turn, each at every amplitude.
struct System {
    amplitudes: Vec<f64>,
    /// What each coefficient adds to each measured loss, as a fraction of it.
    rows: Vec<Vec<f64>>,
    /// The size against which each coefficient's bends are judged.
    units: Vec<f64>,
}

impl System {
    fn new(points: &[LossPoint], static_losses: &[(f64, f64)]) -> Result<Self> {
        let known = frequencies(points).len();
        if known == 0 || known + static_losses.len().min(1) < 2 {
            return Err(one_frequency(points));
        }
        let mut rows = points.iter().map(row).collect::<Result<Vec<Row>>>()?;
        let typical = |term: usize| {
            rows.iter()
                .map(|row| row[term].iter().map(|e| e.1).sum::<f64>())
                .fold(0.0, f64::max)
        };
        // In these units a coefficient of 1 explains the whole loss where its term matters most.
        let units = [0, 1, 2].map(typical);
        rows.extend(
            static_losses
                .iter()
                .map(|&(b, energy)| [vec![(b, b.powf(EXPONENT) / energy)], vec![], vec![]]),
        );

        let levels: Vec<f64> = points
            .iter()
            .map(|point| point.b_peak)
            .chain(static_losses.iter().map(|loss| loss.0))
            .collect();
        let (low, high) = extremes(&levels);
        let steps = (rows.len() / 3).clamp(1, MAX_KNOTS - 1);
        let amplitudes: Vec<f64> = linspace(low.sqrt(), high.max(1.1 * low).sqrt(), steps)
            .map(|root| root * root)
            .collect();
        let knots = amplitudes.len();
        let entries = |row: &Row| {
            let mut entries = vec![0.0; 3 * knots];
            for (term, parts) in row.iter().enumerate() {
                for &(amplitude, size) in parts {
                    let (cell, fraction) = locate(&amplitudes, amplitude);
                    entries[term * knots + cell] += (1.0 - fraction) * size;
                    entries[term * knots + cell + 1] += fraction * size;
                }
            }
            entries
        };
        Ok(Self {
            rows: rows.iter().map(entries).collect(),
            units: (0..3 * knots).map(|k| units[k / knots].recip()).collect(),
            amplitudes,
        })
    }

    /// The coefficients. `expected` gives some of them a weight with which they are drawn to their unit.
    fn solve(&self, weight: impl Fn(&[f64]) -> f64, expected: &[(usize, f64)]) -> Vec<f64> {
        let knots = self.amplitudes.len();
        let in_units = |values: &[f64]| -> Vec<f64> {
            values
                .iter()
                .zip(&self.units)
                .map(|(value, unit)| value * unit)
                .collect()
        };
        let mut equations = NormalEquations::new(3 * knots);
        for row in &self.rows {
            equations.add_row(&in_units(row), 1.0, weight(row));
        }
        for k in (0..3 * knots).filter(|k| k % knots > 0) {
            equations.add_sparse_row(&[(k - 1, -1.0), (k, 1.0)], 0.0, SLOPING);
            if k % knots > 1 {
                equations.add_sparse_row(&[(k - 2, 1.0), (k - 1, -2.0), (k, 1.0)], 0.0, BENDING);
            }
        }
        for &(k, weight) in expected {
            equations.add_sparse_row(&[(k, 1.0)], 1.0, weight);
        }
        in_units(Nnls::new(equations).solve())
    }

    fn separation(&self, coefficients: &[f64]) -> Result<Separation> {
        let knots = self.amplitudes.len();
        let [hysteresis, eddy, excess] =
            [0, 1, 2].map(|term| coefficients[term * knots..][..knots].to_vec());
        let rate = RateTerms {
            amplitudes: self.amplitudes.clone(),
            eddy,
            excess,
            ..RateTerms::new(0.0, 0.0)?
        };
        rate.check()?;
        Ok(Separation {
            hysteresis,
            exponent: EXPONENT,
            rate,
        })
    }
}
