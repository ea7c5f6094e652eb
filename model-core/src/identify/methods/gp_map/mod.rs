//! Fits `loss-map-gp`: the map, then the kernel's lengths on what the map leaves, then the centres.
//!
//! The map rises with frequency and amplitude by its form. The process could undo that, so the
//! finished model is probed around the measurements and beyond, and smoothed until it rises.

mod centres;
mod lengths;
mod map;

use std::sync::Arc;

use centres::{Centres, MAX_CENTRES};
use lengths::LengthSearch;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::loss_map::{check_amplitudes, check_frequencies};
use super::{Fit, Started};
use crate::error::{Error, Result};
use crate::identify::preparation::problem::Problem;
use crate::identify::report::Findings;
use crate::identify::{Progress, Stop};
use crate::model::law::Parametrised;
use crate::model::loss_only::gp_map::{Cycle, GpLossMap, GpMap, INPUTS, Ranges};
use crate::numeric::{extremes, parallel_map, sort_key, span};
use crate::{LossPoint, Model};

/// Of more rows than this, a random selection is fitted.
const MAX_ROWS: usize = 16_000;
const LEAST_ROWS: usize = 4;
/// A temperature in K or a DC field in A/m that spans less is taken as constant.
const LEAST_SPANS: [f64; 2] = [2.0, 1e-6];
const PROBES: usize = 20_000;
/// Probes go this far beyond the measured ln f and ln B.
const PROBE_REACH: f64 = 1.5;
/// At each probe, the power must rise at least with these exponents of f and B.
const LEAST_EXPONENTS: [f64; 2] = [0.25, 0.5];
/// Each try at smoothing takes the measurements' variance to be this many times greater.
const SMOOTHING: f64 = 2.0;
const MAX_SMOOTHINGS: i32 = 24;

/// A measured period.
struct Sample {
    /// The largest loop comes first.
    cycles: Vec<Cycle>,
    log_energy: f64,
}

/// What the map leaves of a sample's ln(loss), put down to the loop that costs most.
struct Rest {
    inputs: [f64; INPUTS],
    value: f64,
}

fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    (value * scale).round() / scale
}

fn sample(point: &LossPoint) -> Result<Sample> {
    let mut cycles = Cycle::all(&point.waveform()?.closed());
    if cycles.is_empty() {
        let place = format!("row {} of the loss table", point.number);
        return Err(Error::unsuitable("B must vary").at(place));
    }
    cycles.sort_by_cached_key(|cycle| sort_key(-cycle.log_amplitude));
    Ok(Sample {
        cycles,
        log_energy: point.energy().ln(),
    })
}

fn column(samples: &[Sample], value: impl Fn(&Cycle) -> f64) -> Vec<f64> {
    samples
        .iter()
        .map(|sample| value(&sample.cycles[0]))
        .collect()
}

fn ranges(samples: &[Sample]) -> Ranges {
    let varied = |values: Vec<f64>, least: f64| {
        let (low, high) = extremes(&values);
        (low, if high - low < least { low } else { high })
    };
    [
        extremes(&column(samples, |cycle| cycle.log_frequency)),
        extremes(&column(samples, |cycle| cycle.log_amplitude)),
        varied(column(samples, |cycle| cycle.temperature), LEAST_SPANS[0]),
        varied(column(samples, |cycle| cycle.bias), LEAST_SPANS[1]),
    ]
}

/// Whether the process has something to learn that a plain map cannot. On one waveform under one
/// condition it only follows the table more closely, which does not help on other waveforms.
pub(in crate::identify) fn suits(points: &[LossPoint]) -> bool {
    let samples: Vec<Sample> = parallel_map(points, sample).into_iter().flatten().collect();
    let [.., temperature, bias] = ranges(&samples);
    let has_shapes = span(&column(&samples, |cycle| cycle.shape[0])) > 0.1;
    has_shapes
        || temperature.1 > temperature.0
        || bias.1 > bias.0
        || check_amplitudes(points).is_err()
}

fn rest(sample: &Sample, map: &GpLossMap) -> Rest {
    let mut total = 0.0_f64;
    let mut costliest = (0.0, [0.0; INPUTS]);
    for cycle in &sample.cycles {
        let place = cycle.place(&map.ranges);
        let terms = map.terms.iter();
        let energy: f64 = terms.map(|term| term.energy(&place, &cycle.pieces)).sum();
        total += energy;
        if energy > costliest.0 {
            costliest = (energy, cycle.inputs(&place));
        }
    }
    Rest {
        inputs: costliest.1,
        value: sample.log_energy - total.ln(),
    }
}

enum Stage {
    Map,
    Lengths(Box<LengthSearch>),
    Centres(Box<Centres>),
}

struct GpFit {
    /// In a random order.
    samples: Vec<Sample>,
    has_amplitudes: bool,
    seed: u64,
    notes: Vec<String>,
    rests: Vec<Rest>,
    parameters: GpLossMap,
    stage: Stage,
}

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    let mut points = problem.losses();
    check_frequencies(&problem, &points)?;
    if points.len() < LEAST_ROWS {
        return Err(Error::unsuitable(format!(
            "loss-map-gp needs at least {LEAST_ROWS} losses"
        )));
    }
    let mut notes = Vec::new();
    let has_amplitudes = check_amplitudes(&points).is_ok();
    let seed = problem.settings.seed;
    points.shuffle(&mut ChaCha8Rng::seed_from_u64(seed));
    if points.len() > MAX_ROWS {
        points.truncate(MAX_ROWS);
        notes.push(format!(
            "A random selection of {MAX_ROWS} rows was fitted; all were scored."
        ));
    }
    let samples: Vec<Sample> = parallel_map(&points, sample)
        .into_iter()
        .collect::<Result<_>>()?;
    Ok(Box::new(GpFit {
        parameters: GpLossMap::new(
            ranges(&samples),
            Vec::new(),
            [1.0; INPUTS],
            Vec::new(),
            None,
        ),
        samples,
        has_amplitudes,
        seed,
        notes,
        rests: Vec::new(),
        stage: Stage::Map,
    }))
}

/// Whether the power rises with f and B, for the measured shapes at random places.
fn rises(parameters: &GpLossMap, samples: &[Sample], seed: u64) -> Result<bool> {
    const STEP: f64 = 0.02;
    let law = GpMap::build(parameters.clone())?;
    let probe = |number: usize| {
        let mut random = ChaCha8Rng::seed_from_u64(seed.wrapping_add(number as u64));
        let mut within = |variable: usize, reach: f64| {
            let (low, high) = parameters.ranges[variable];
            random.random_range(low - reach..=high + reach)
        };
        let mut cycle = Cycle {
            log_frequency: within(0, PROBE_REACH),
            log_amplitude: within(1, PROBE_REACH),
            temperature: within(2, 0.0),
            bias: within(3, 0.0),
            ..samples[number % samples.len()].cycles[0].clone()
        };
        let here = law.energy(&cycle);
        cycle.log_frequency += STEP;
        let faster = law.energy(&cycle);
        cycle.log_amplitude += STEP;
        let larger = law.energy(&cycle);
        1.0 + (faster / here).ln() / STEP >= LEAST_EXPONENTS[0]
            && (larger / faster).ln() / STEP >= LEAST_EXPONENTS[1]
    };
    Ok(!parallel_map(0..PROBES, probe).contains(&false))
}

impl Fit for GpFit {
    fn step(&mut self) -> Result<Progress> {
        let progress = |stage: &str, fraction: f64| Progress::new(stage, fraction, f64::NAN);
        let undetermined = || Error::unsuitable("the losses do not determine a map");
        match &mut self.stage {
            Stage::Map => {
                self.parameters.terms =
                    map::fit(&self.samples, &self.parameters.ranges, self.has_amplitudes);
                self.rests = parallel_map(&self.samples, |sample| rest(sample, &self.parameters));
                if !self.rests.iter().all(|rest| rest.value.is_finite()) {
                    return Err(undetermined());
                }
                self.stage = Stage::Lengths(Box::new(LengthSearch::new(&self.rests)));
                Ok(progress("Fitting the loss map", 0.1))
            }
            Stage::Lengths(search) => {
                search.step(&self.rests);
                let done = search.steps as f64 / lengths::STEPS as f64;
                if search.steps == lengths::STEPS {
                    let kernel = search.kernel();
                    self.parameters.lengths = kernel.lengths;
                    self.stage = Stage::Centres(Box::new(Centres::new(&self.rests, kernel)));
                }
                Ok(progress("Learning what the map misses", 0.1 + 0.5 * done))
            }
            Stage::Centres(centres) => {
                let goes_on = centres.grow();
                let system = centres.system();
                let stage = "Placing the centres";
                if goes_on {
                    let solution = system.solve(centres.noise()).ok_or_else(undetermined)?;
                    centres.review(&system, &solution);
                    let done = centres.count() as f64 / MAX_CENTRES as f64;
                    return Ok(progress(stage, 0.6 + 0.4 * done));
                }
                for smoothings in 0..MAX_SMOOTHINGS {
                    let noise = centres.noise() * SMOOTHING.powi(smoothings);
                    let solution = system.solve(noise).ok_or_else(undetermined)?;
                    self.parameters.centres = centres.weighted(&solution);
                    if rises(&self.parameters, &self.samples, self.seed)? {
                        self.parameters.uncertainty = centres.uncertainty(&system, &solution);
                        if smoothings > 0 {
                            self.notes.push("The fit was smoothed, so that the loss rises with frequency and amplitude.".into());
                        }
                        return Ok(progress(stage, 1.0).stopping(Some(Stop::Solved)));
                    }
                }
                Err(undetermined())
            }
        }
    }

    fn best(&self) -> Option<Model> {
        Model::of_losses::<GpMap>(self.parameters.clone()).ok()
    }

    fn findings(&self) -> Findings {
        Findings {
            notes: self.notes.clone(),
            ..Findings::default()
        }
    }
}
