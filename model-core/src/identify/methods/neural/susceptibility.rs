//! Training the slope networks. The first stage fits each step's slope. The second fits J itself
//! along each branch from its reversal, which is what the closed loop adds up.

use std::sync::Arc;

use super::measured::{self, Rise};
use super::{NetworkForm, PARTS, Plan, Rows, TrainingProblem, history, trainer, training_data};
use crate::error::Result;
use crate::identify::methods::{Started, separation};
use crate::identify::preparation::problem::Problem;
use crate::model::neural::Network;
use crate::model::neural::susceptibility::{Frame, Inputs, Memory, Parameters};
use crate::numeric::{extremes, spread_out};
use crate::{Dataset, Drive, KindParameters, MU0, Model, Record};

const STAGES: &[(&str, f64)] = &[("open loop", 0.3), ("along the branches", 0.7)];
/// An error in J is judged against the change since the reversal, plus this fraction of the peak.
const SMALL_CHANGE: f64 = 0.03;

struct Step {
    inputs: [f64; 4],
    h_change: f64,
    j_change: f64,
}

struct Slopes {
    frame: Frame,
    /// Runs in one direction.
    branches: Vec<Vec<Step>>,
    steps: usize,
}

/// What the network sees along a record, and what it should answer.
fn steps(frame: &Frame, record: &Record, frequency: f64) -> Vec<Step> {
    let points: Vec<(f64, f64)> = record
        .h
        .iter()
        .zip(&record.b)
        .map(|(h, b)| (*h, b - MU0 * h))
        .collect();
    // All but the initial magnetisation curve begin at the peak, or on the way down from it.
    let mut memory = Memory::default();
    memory.frequency = frequency;
    let is_initial_curve = record.saturating_field.is_none() && points[0].0 == 0.0;
    for point in [(frame.h_max, frame.j_max), points[0]]
        .into_iter()
        .skip(usize::from(is_initial_curve))
    {
        if point.0 != memory.point.0 {
            memory.head_for(point.0);
        }
        memory.move_to(point);
    }
    let mut steps = Vec::new();
    for pair in points.windows(2).filter(|pair| pair[0].0 != pair[1].0) {
        let ((h0, j0), (h1, j1)) = (pair[0], pair[1]);
        memory.head_for(h1);
        steps.push(Step {
            inputs: frame.features(&memory, ((h0 + h1) / 2.0, (j0 + j1) / 2.0)),
            h_change: h1 - h0,
            j_change: j1 - j0,
        });
        memory.move_to(pair[1]);
    }
    steps
}

pub(super) fn frame_of(
    teacher: &Model,
    inputs: Inputs,
    frequencies: Option<(f64, f64)>,
) -> Result<Frame> {
    let (h_max, mut state) = (teacher.typical_field(), teacher.demagnetised()?);
    let top = state.step_h(h_max)?;
    Ok(Frame {
        inputs,
        h_max,
        j_max: top - MU0 * h_max,
        knee: training_data::knee(teacher)?,
        tail_slope: ((state.step_h(1.1 * h_max)? - top) / (0.1 * h_max) - MU0).max(0.0),
        frequencies,
    })
}

impl Slopes {
    fn new(frame: Frame, branches: Vec<Vec<Step>>) -> Self {
        Self {
            frame,
            steps: branches.iter().map(Vec::len).sum(),
            branches,
        }
    }

    /// Each record with its frequency, if that is an input.
    fn of_records(frame: Frame, records: &[(Record, f64)]) -> Self {
        let mut branches = Vec::new();
        for (record, frequency) in records {
            let mut steps = steps(&frame, record, *frequency);
            while let Some(first) = steps.first() {
                let length = steps
                    .iter()
                    .take_while(|step| step.h_change * first.h_change > 0.0)
                    .count();
                branches.push(steps.drain(..length).collect());
            }
        }
        Self::new(frame, branches)
    }

    fn of_rises(frame: Frame, rises: &[Rise]) -> Self {
        let mut rising = Memory::default();
        rising.head_for(1.0);
        let step = |pair: &[(f64, f64)]| {
            let ((h0, j0), (h1, j1)) = (pair[0], pair[1]);
            Step {
                inputs: frame.features(&rising, ((h0 + h1) / 2.0, (j0 + j1) / 2.0)),
                h_change: h1 - h0,
                j_change: j1 - j0,
            }
        };
        let branch = |rise: &Rise| rise.points(&frame).windows(2).map(step).collect();
        Self::new(frame, rises.iter().map(branch).collect())
    }
}

impl TrainingProblem for Slopes {
    fn input_count(&self, _: &[usize]) -> usize {
        self.frame.input_count()
    }

    fn model(&self, network: Network) -> Result<Model> {
        Parameters::new(self.frame, network).into_model()
    }

    fn squares(&self, network: &Network, stage: usize, part: usize, mut rows: Rows) -> f64 {
        let (frame, each) = (&self.frame, (self.steps as f64).sqrt().recip());
        let (mut gradient, mut squares) = (vec![0.0; network.weights.len()], 0.0);
        for branch in self.branches.iter().skip(part).step_by(PARTS) {
            let (mut found, mut wanted) = (0.0, 0.0);
            gradient.fill(0.0);
            for step in branch {
                let mut inputs = step.inputs;
                if stage > 0 && frame.inputs == Inputs::FieldFlux {
                    // The network sees its own J, so an error so far changes the slope from here on.
                    let fold = step.h_change.signum() / frame.j_max;
                    inputs[1] += fold * (found - wanted);
                    if rows.is_some() {
                        let slope_at = |shift: f64| {
                            frame
                                .slope(network.output(
                                    &[inputs[0], inputs[1] + shift, inputs[2]]
                                        [..frame.input_count()],
                                ))
                                .0
                        };
                        let growth =
                            1.0 + fold * step.h_change * (slope_at(1e-6) - slope_at(-1e-6)) / 2e-6;
                        gradient.iter_mut().for_each(|entry| *entry *= growth);
                    }
                }
                let inputs = &inputs[..frame.input_count()];
                let factor = |output: f64| {
                    if stage == 0 {
                        1.0
                    } else {
                        frame.slope(output).1 * step.h_change
                    }
                };
                if stage == 0 && rows.is_some() {
                    gradient.fill(0.0);
                }
                let output = if rows.is_some() {
                    network.add_gradient(inputs, &mut gradient, factor)
                } else {
                    network.output(inputs)
                };
                (found, wanted) = (
                    found + frame.slope(output).0 * step.h_change,
                    wanted + step.j_change,
                );
                let (miss, weight) = match frame.output_for(step.j_change / step.h_change) {
                    _ if stage > 0 => (
                        wanted - found,
                        each / (f64::abs(wanted) + SMALL_CHANGE * frame.j_max),
                    ),
                    Some(target) => (target - output, each),
                    None => continue,
                };
                squares += (weight * miss).powi(2);
                rows.iter_mut()
                    .for_each(|rows| rows.add_row(&gradient, miss, weight));
            }
        }
        squares
    }
}

pub(super) fn plan(teacher: Option<&Model>, checks: Vec<Record>) -> Plan {
    Plan {
        layers: &[12, 12],
        restarts: 3,
        epochs: 400,
        stages: STAGES,
        decay: 1e-10,
        closed_threshold: 0.01,
        area_threshold: Some(0.04),
        checks: Dataset {
            records: checks,
            ..Dataset::default()
        },
        drive: Drive::H,
        teacher: teacher.cloned(),
    }
}

pub(crate) fn start_neural(problem: Arc<Problem>) -> Started {
    let teacher = problem.teacher()?.with_rate_terms(None);
    if problem.settings.network.form == Some(NetworkForm::Paper) {
        return history::start(&problem, &teacher);
    }
    let sub_loops = training_data::sub_loops(&teacher)?;
    let mut records = vec![(sub_loops.clone(), 0.0)];
    records.extend(
        training_data::reversal_curves(&teacher, 64)?
            .into_iter()
            .chain([training_data::initial_curve(&teacher)?])
            .map(|curve| (curve, 0.0)),
    );
    let frame = frame_of(&teacher, Inputs::Reversal, None)?;
    let plan = plan(Some(&teacher), vec![sub_loops]);
    trainer(Slopes::of_records(frame, &records), plan, &problem)
}

/// Those that were asked for, or else up to four of the measured ones.
fn training_frequencies(problem: &Problem) -> Vec<f64> {
    let measured = separation::frequencies(&problem.losses());
    if problem.settings.network.frequencies.is_empty() && measured.len() > 1 {
        return spread_out(&measured, 4).copied().collect();
    }
    training_data::frequencies(&problem.settings.network)
}

fn permeability_plan(teacher: Option<&Model>, checks: Vec<Record>) -> Plan {
    Plan {
        layers: &[9],
        closed_threshold: 0.04,
        area_threshold: Some(0.15),
        epochs: 200,
        ..plan(teacher, checks)
    }
}

fn start_without_teacher(problem: &Arc<Problem>) -> Started {
    let rises = measured::rises(problem);
    let slopes = Slopes::of_rises(measured::frame(problem, &rises)?, &rises);
    let plan = permeability_plan(None, measured::checks(problem));
    trainer(slopes, plan, problem)
}

pub(crate) fn start_permeability_net(problem: Arc<Problem>) -> Started {
    if problem.settings.network.form == Some(NetworkForm::Paper) && problem.given_teacher.is_none()
    {
        return start_without_teacher(&problem);
    }
    let teacher = problem.teacher()?;
    let is_dynamic = teacher
        .rate_terms()
        .is_some_and(|rate| rate.knows_frequency());
    let frequencies = is_dynamic.then(|| training_frequencies(&problem));
    let mut records = Vec::new();
    let checks = if let Some(frequencies) = &frequencies {
        for &frequency in frequencies {
            let rises = training_data::timed_rises(&teacher, 20, frequency)?;
            records.extend(rises.into_iter().map(|record| (record, frequency)));
        }
        training_data::major_loops(&teacher, frequencies)?
    } else {
        let mut loops = training_data::asymmetric_loops(&teacher.with_rate_terms(None), 20)?;
        records.extend(loops.iter().map(|record| (record.clone(), 0.0)));
        // The shallowest loops have next to no area.
        loops.retain(|record| record.number > 4 && record.number % 4 == 0);
        loops
    };
    let range = frequencies.as_deref().map(extremes);
    let frame = frame_of(&teacher, Inputs::FieldFlux, range)?;
    let plan = permeability_plan(Some(&teacher), checks);
    trainer(Slopes::of_records(frame, &records), plan, &problem)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_stages_have_the_jacobian_of_finite_differences() {
        let steel = Model::m4t27();
        for inputs in [Inputs::Reversal, Inputs::FieldFlux] {
            let slopes = Slopes::of_records(
                frame_of(&steel, inputs, None).unwrap(),
                &[(training_data::sub_loops(&steel).unwrap(), 0.0)],
            );
            (0..2).for_each(|stage| super::super::assert_jacobian(&slopes, &[5, 4], stage));
        }
    }
}
