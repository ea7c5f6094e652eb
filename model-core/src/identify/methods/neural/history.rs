//! Training the paper's form of `neural`, whose inputs are its own last two samples. The first
//! stage is the paper's: each step's slope, from the true samples. The later ones feed the
//! network its own J, within its bounds, over ever longer stretches, since that is how it runs.

use std::sync::Arc;

use super::susceptibility::{frame_of, plan};
use super::{PARTS, Plan, Rows, TrainingProblem, trainer, training_data};
use crate::error::Result;
use crate::identify::methods::Started;
use crate::identify::preparation::problem::Problem;
use crate::model::neural::Network;
use crate::model::neural::susceptibility::{FixedStep, Frame, Inputs, Parameters};
use crate::numeric::asinh_space;
use crate::{KindParameters, MU0, Model, Record};

const STAGES: &[(&str, f64)] = &[
    ("open loop", 0.5),
    ("closed loop over 8 steps", 0.125),
    ("closed loop over 64 steps", 0.125),
    ("closed loop", 0.25),
];
/// For each stage, the steps after which the network is put back on the true samples.
const HORIZONS: [usize; 4] = [1, 8, 64, usize::MAX];
/// The intervals of the stored major branch on each side of H = 0.
const MAJOR_STEPS: usize = 64;
/// The thresholds also apply to this many of the deepest of 16 reversal curves, which are not trained on.
const DEEP_CURVES: usize = 6;

struct SubLoops {
    frame: Frame,
    fixed_step: FixedStep,
    /// H and J on one half of the record, after the sample before it. The other half is its mirror
    /// image, which the fold of the inputs makes the same.
    samples: Vec<(f64, f64)>,
}

impl SubLoops {
    fn new(teacher: &Model, record: &Record, step: f64) -> Result<Self> {
        let frame = frame_of(teacher, Inputs::History, None)?;
        let upper = asinh_space(frame.knee, frame.h_max, MAJOR_STEPS);
        let lower = upper[1..].iter().rev().map(|h| -h);
        let h: Vec<f64> = lower.chain(upper.iter().copied()).collect();
        let mut state = teacher.demagnetised()?;
        let j = h.iter().map(|&h| Ok(state.step_h(h)? - MU0 * h));
        let j = j.collect::<Result<_>>()?;
        let points = record.h.iter().zip(&record.b);
        Ok(Self {
            frame,
            fixed_step: FixedStep::new(step, h, j),
            samples: points
                .skip(record.h.len() / 2 - 1)
                .map(|(h, b)| (*h, b - MU0 * h))
                .collect(),
        })
    }

    /// The squared residuals of a stretch whose first two samples are given to the network.
    fn stretch(
        &self,
        network: &Network,
        samples: &[(f64, f64)],
        weight: f64,
        rows: &mut Rows,
    ) -> f64 {
        let (mut before, mut now) = (samples[0], samples[1]);
        // The derivatives by each weight of J one sample ago and now, and of the output.
        let [mut of_before, mut of_now, mut of_output] =
            [(); 3].map(|()| vec![0.0; network.weights.len()]);
        let mut squares = 0.0;
        for &(h, wanted) in &samples[2..] {
            let change = h - now.0;
            let sign = change.signum();
            let inputs = self.frame.history_features(sign, now, before);
            let output = if rows.is_some() {
                of_output.fill(0.0);
                network.add_gradient(&inputs, &mut of_output, |_| 1.0)
            } else {
                network.output(&inputs)
            };
            let (slope, gain) = self.frame.slope(output);
            let free = now.1 + slope * change;
            // Open loop has no bounds: where one held, the network would learn nothing.
            let j = match samples.len() {
                3 => free,
                _ => sign * self.fixed_step.bounded(sign * now.1, sign * h, sign * free),
            };
            before = std::mem::replace(&mut now, (h, j));
            squares += (weight * (wanted - now.1)).powi(2);
            let Some(rows) = rows else { continue };
            if j == free {
                let fold = sign / self.frame.j_max;
                let [by_now, by_before] =
                    [1, 3].map(|input| fold * network.by_input(input, &of_output));
                for ((next, now), direct) in of_before.iter_mut().zip(&of_now).zip(&of_output) {
                    *next = now + gain * change * (direct + by_now * now + by_before * *next);
                }
            } else if j == before.1 {
                of_before.copy_from_slice(&of_now);
            } else {
                of_before.fill(0.0);
            }
            // The oldest has made room for the newest.
            std::mem::swap(&mut of_before, &mut of_now);
            rows.add_row(&of_now, wanted - now.1, weight);
        }
        squares
    }
}

impl TrainingProblem for SubLoops {
    fn input_count(&self, _: &[usize]) -> usize {
        self.frame.input_count()
    }

    fn model(&self, network: Network) -> Result<Model> {
        Parameters {
            fixed_step: Some(self.fixed_step.clone()),
            ..Parameters::new(self.frame, network)
        }
        .into_model()
    }

    fn squares(&self, network: &Network, stage: usize, part: usize, mut rows: Rows) -> f64 {
        let steps = self.samples.len() - 2;
        let horizon = HORIZONS[stage].min(steps);
        // An error of 1 in the output, added up at random over the horizon.
        let unit = self.frame.slope(0.0).1 * self.fixed_step.length * (horizon as f64).sqrt();
        let weight = (unit * (steps as f64).sqrt()).recip();
        let starts = (0..steps).step_by(horizon).skip(part).step_by(PARTS);
        starts
            .map(|start| &self.samples[start..(start + horizon).min(steps) + 2])
            .map(|samples| self.stretch(network, samples, weight, &mut rows))
            .sum()
    }
}

pub(super) fn start(problem: &Arc<Problem>, teacher: &Model) -> Started {
    let (record, step) = training_data::even_sub_loops(teacher)?;
    let training = SubLoops::new(teacher, &record, step)?;
    // A network can follow its training loop closely and still go astray between the sub-loops.
    let mut checks = training_data::reversal_curves(teacher, 16)?;
    checks.truncate(DEEP_CURVES);
    checks.push(record);
    let plan = Plan {
        layers: &[12; 4],
        restarts: 15,
        epochs: 160,
        stages: STAGES,
        decay: 3e-8,
        closed_threshold: 0.03,
        ..plan(Some(teacher), checks)
    };
    trainer(training, plan, problem)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_open_and_the_closed_loop_have_the_jacobian_of_finite_differences() {
        let steel = Model::m4t27();
        let (record, step) = training_data::even_sub_loops(&steel).unwrap();
        let training = SubLoops::new(&steel, &record, step).unwrap();
        (0..3).for_each(|stage| super::super::assert_jacobian(&training, &[5, 4], stage));
    }
}
