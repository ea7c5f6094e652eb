//! Models with temperature or stress as a second input, from records that each have one value of it.

use std::sync::Arc;

use super::{Fit, Started, direct};
use crate::analysis::RecordShape;
use crate::error::{Error, Result};
use crate::identify::preparation::problem::Problem;
use crate::identify::{Progress, Stop};
use crate::model::coupled::two_input::Operator;
use crate::model::coupled::{Interpolated, Level, SecondInput, StrainCurve, TwoInput};
use crate::numeric::{asinh_space, extremes, lerp, linspace, locate, mean, peak, sort_key, span};
use crate::optimize::{Nnls, NormalEquations};
use crate::{Dataset, Drive, HopfieldPair, MU0, Model, Record};

const MAX_LEVELS: usize = 100;
/// Values within this fraction of the whole range are one level.
const SAME_LEVEL: f64 = 0.02;
const STRAIN_KNOTS: usize = 24;
const STRAIN_SAMPLES: usize = 200;
/// How far a threshold moves over half the range of the second input, over its own size.
const TILTS: [f64; 11] = [-6.0, -2.5, -1.0, -0.6, -0.3, 0.0, 0.3, 0.6, 1.0, 2.5, 6.0];
/// The feedback of the pairs that have hysteresis, over the coercivity, and their smooth fraction.
const FEEDBACKS: [f64; 3] = [0.6, 1.2, 2.2];
const SMOOTHNESS: f64 = 0.3;
const RIDGE: f64 = 0.01;
/// A record also counts this fraction of the way to each neighbouring level, with this weight.
/// Otherwise operators that switch between two levels could do anything there.
const BETWEEN: (f64, f64) = (0.4, 0.2);

/// The data's second input, and each of its values with the records' numbers.
pub(crate) struct Levels {
    input: SecondInput,
    pub groups: Vec<(f64, Vec<u32>)>,
}

fn column(input: SecondInput, record: &Record) -> Option<&[f64]> {
    match input {
        SecondInput::Temperature => record.temperature.as_deref(),
        SecondInput::Stress => record.stress.as_deref(),
    }
}

impl Levels {
    /// A few degrees, or a few hundred kPa, are the laboratory's and no second input.
    pub fn of(data: &Dataset) -> Result<Self> {
        let varied = [(SecondInput::Stress, 5e5), (SecondInput::Temperature, 5.0)]
            .into_iter()
            .filter_map(|(input, least)| {
                let means: Vec<f64> = data
                    .records
                    .iter()
                    .map(|record| column(input, record).map(mean))
                    .collect::<Option<_>>()?;
                (span(&means) > least).then_some((input, means))
            });
        let (input, means) = match &varied.collect::<Vec<_>>()[..] {
            [only] => only.clone(),
            [] => {
                return Err(Error::unsuitable(
                    "a second input needs records at two or more temperatures or stresses, in a column \"T [C]\" or \"stress [Pa]\"",
                ));
            }
            _ => {
                return Err(Error::unsuitable(
                    "both the temperature and the stress vary, but a model takes one of them; fit on records that share the other",
                ));
            }
        };
        let tolerance = SAME_LEVEL * span(&means);
        if let Some(record) = data.records.iter().find(|record| {
            column(input, record).is_some_and(|column| span(column) > 10.0 * tolerance)
        }) {
            return Err(Error::unsuitable(
                "the temperature or stress changes during the record, but must be constant",
            )
            .at(record.place()));
        }
        let mut sorted: Vec<(f64, u32)> = means.into_iter().zip(data.numbers()).collect();
        sorted.sort_by_cached_key(|pair| sort_key(pair.0));
        let (mut groups, mut rest) = (Vec::new(), &sorted[..]);
        while let Some(first) = rest.first() {
            let group;
            (group, rest) =
                rest.split_at(rest.partition_point(|other| other.0 <= first.0 + tolerance));
            let (values, numbers): (Vec<f64>, _) = group.iter().copied().unzip();
            groups.push((mean(&values), numbers));
        }
        crate::error::check_count("the number of levels", groups.len(), 2, MAX_LEVELS)?;
        Ok(Self { input, groups })
    }

    /// The values at which a level's records count, each with its weight.
    fn around(&self, index: usize) -> impl Iterator<Item = (f64, f64)> {
        let at = self.groups[index].0;
        let neighbours = [index.wrapping_sub(1), index + 1]
            .into_iter()
            .filter_map(|other| self.groups.get(other));
        neighbours
            .map(move |other| (lerp(at, other.0, BETWEEN.0), BETWEEN.1))
            .chain([(at, 1.0)])
    }
}

pub(crate) fn never_turns(records: &[Record]) -> bool {
    records
        .iter()
        .all(|record| RecordShape::of(record) == RecordShape::InitialCurve)
}

/// One level's records. Initial curves alone are taken to be reversible and odd.
fn level(problem: &Problem, numbers: &[u32]) -> Problem {
    let part = problem.keeping(|number| numbers.contains(&number));
    if !never_turns(&problem.records) {
        return part;
    }
    let there_and_back = |values: &[f64]| {
        let half = values.iter().chain(values.iter().rev());
        half.clone()
            .copied()
            .chain(half.map(|value| -value))
            .collect()
    };
    let records = part
        .records
        .iter()
        .map(|record| {
            Record::new(
                record.number,
                there_and_back(&record.h),
                there_and_back(&record.b),
            )
        })
        .collect();
    part.of_paths(records)
}

/// Least squares on hat functions of |B|, lightly smoothed so that empty stretches are bridged.
fn strain_curve(records: &[Record]) -> Option<StrainCurve> {
    let b: Vec<f64> = linspace(
        0.0,
        records
            .iter()
            .map(|record| peak(&record.b))
            .fold(0.0, f64::max),
        STRAIN_KNOTS,
    )
    .collect();
    let mut equations = NormalEquations::new(b.len());
    for record in records {
        for (level, &strain) in record.b.iter().zip(record.strain.as_ref()?) {
            let (cell, fraction) = locate(&b, level.abs());
            equations.add_sparse_row(&[(cell, 1.0 - fraction), (cell + 1, fraction)], strain, 1.0);
        }
    }
    (1..b.len()).for_each(|k| equations.add_sparse_row(&[(k - 1, 1.0), (k, -1.0)], 0.0, 0.01));
    Some(StrainCurve {
        strain: equations.solve()?,
        b,
    })
}

struct EachLevel {
    problem: Arc<Problem>,
    levels: Levels,
    fitted: Vec<Level>,
}

pub(crate) fn start_interpolated(problem: Arc<Problem>) -> Started {
    Ok(Box::new(EachLevel {
        levels: Levels::of(&problem.measured)?,
        problem,
        fitted: Vec::new(),
    }))
}

impl Fit for EachLevel {
    fn step(&mut self) -> Result<Progress> {
        let (groups, done) = (&self.levels.groups, self.fitted.len() + 1);
        let (at, numbers) = &groups[done - 1];
        let part = level(&self.problem, numbers);
        if part.observations.is_empty() {
            return Err(Error::unsuitable(format!(
                "there are too many records to fit some at every level; none is left at {at}"
            )));
        }
        self.fitted.push(Level {
            at: *at,
            model: part.free_fit()?,
            strain: strain_curve(&part.measured.records),
        });
        Ok(Progress::new(
            "A model for each level",
            done as f64 / groups.len() as f64,
            f64::NAN,
        )
        .stopping((done == groups.len()).then_some(Stop::Solved)))
    }

    fn best(&self) -> Option<Model> {
        Model::build::<Interpolated>(Interpolated {
            input: self.levels.input,
            levels: self.fitted.clone(),
        })
        .ok()
    }
}

fn operators(problem: &Problem) -> Result<Vec<Operator>> {
    let (h_max, mut operators) = (problem.h_max(), Vec::new());
    let halfway = |record: &Record| {
        record
            .h
            .iter()
            .zip(&record.b)
            .filter(|(_, b)| b.abs() > 0.5 * problem.j_max())
            .map(|(h, _)| h.abs())
            .fold(h_max, f64::min)
    };
    let has_loops = !never_turns(&problem.records);
    let knee = if has_loops {
        problem.coercivity()
    } else {
        problem.records.iter().map(halfway).fold(h_max, f64::min)
    };
    for ends in asinh_space(0.5 * knee.max(1e-4 * h_max), 1.5 * h_max, 16).windows(2) {
        let (offset, width) = ((ends[0] + ends[1]) / 2.0, ends[1] - ends[0]);
        for tilt in TILTS {
            let hysteretic = FEEDBACKS
                .iter()
                .filter(|_| has_loops && tilt.abs() <= 1.0)
                .map(|feedback| (feedback * knee, SMOOTHNESS));
            for (feedback, smoothness) in hysteretic.chain([(0.0, 1.0)]) {
                // A gain near 1/(smoothness · feedback) would take for ever to settle.
                let gain = width.max(feedback).recip();
                operators.push(Operator {
                    offset,
                    tilt: tilt * ends[1],
                    pair: HopfieldPair::new(feedback, smoothness, gain)?,
                });
            }
        }
    }
    Ok(operators)
}

fn strain_weights(law: &TwoInput, levels: &Levels, records: &[Record]) -> Option<Vec<f64>> {
    let mut equations = NormalEquations::new(law.operators.len());
    let uses = levels.groups.iter().enumerate().flat_map(|(index, group)| {
        let own = records
            .iter()
            .filter(|record| group.1.contains(&record.number));
        own.flat_map(move |record| levels.around(index).map(move |place| (record, place)))
    });
    for (record, (at, fraction)) in uses {
        let (mut memory, strains) = (law.at_rest(at), record.strain.as_ref()?);
        let samples = record
            .h
            .iter()
            .zip(strains)
            .step_by(strains.len().div_ceil(STRAIN_SAMPLES));
        let weight = fraction / (samples.len() as f64).sqrt();
        if RecordShape::of(record).is_closed() {
            samples.clone().for_each(|(&h, _)| law.feed(&mut memory, h));
        }
        for (&h, &strain) in samples {
            law.feed(&mut memory, h);
            equations.add_row(&memory.outputs(-1.0).collect::<Vec<_>>(), strain, weight);
        }
    }
    equations.add_ridge(RIDGE);
    equations.solve()
}

fn fit_two_input(problem: &Problem) -> Result<Model> {
    let levels = Levels::of(&problem.measured)?;
    let Levels { input, ref groups } = levels;
    let range = extremes(&groups.iter().map(|group| group.0).collect::<Vec<_>>());
    let mut law = TwoInput {
        input,
        range,
        h_max: problem.h_max(),
        operators: operators(problem)?,
        weights: Vec::new(),
        strain_weights: Vec::new(),
    };
    let mut equations = NormalEquations::new(law.operators.len());
    for (index, (_, numbers)) in groups.iter().enumerate() {
        let observations = level(problem, numbers).observations;
        for (observation, (at, fraction)) in observations
            .iter()
            .flat_map(|observation| levels.around(index).map(move |place| (observation, place)))
        {
            let mut memory = law.at_rest(at);
            let weight =
                fraction / (2.0 * peak(&observation.b) * (observation.h.len() as f64).sqrt());
            observation
                .lead_in(Drive::H)
                .into_iter()
                .for_each(|h| law.feed(&mut memory, h));
            for (&h, b) in observation.h.iter().zip(&observation.b) {
                law.feed(&mut memory, h);
                equations.add_row(
                    &memory.outputs(1.0).collect::<Vec<_>>(),
                    b - MU0 * h,
                    weight,
                );
            }
        }
    }
    equations.add_ridge(RIDGE / problem.j_max());
    law.weights = Nnls::new(equations).solve().to_vec();
    law.strain_weights = strain_weights(&law, &levels, &problem.records).unwrap_or_default();
    if law.strain_weights.is_empty() {
        crate::model::vector::weighted::keep_weighted(&mut law.operators, &mut law.weights, 1);
    }
    Model::build::<TwoInput>(law)
}

pub(crate) fn start_two_input(problem: Arc<Problem>) -> Started {
    direct("Linear neurons", move || fit_two_input(&problem))
}
