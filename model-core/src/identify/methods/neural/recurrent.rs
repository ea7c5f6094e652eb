//! Training the recurrent network (Grech 2020): interleaved samples, 70 % to train on, 15 % to stop
//! early, and 15 % to choose among repeats and layouts.

use std::sync::Arc;

use super::{PARTS, Plan, Rows, TrainingProblem, trainer};
use crate::analysis::RecordShape;
use crate::error::{Error, Result};
use crate::identify::methods::Started;
use crate::identify::preparation::problem::Problem;
use crate::model::neural::Network;
use crate::model::neural::recurrent::{Frame, Parameters, Recurrent, recur};
use crate::numeric::{dot, extremes, mean, peak, span, spread_out};
use crate::{Dataset, Drive, Model, Record};

const DEFAULT_PLAYS: usize = 6;
/// A residual's derivative follows the state back this many steps.
const DEPTH: usize = 24;
/// Of more training samples than this, an even selection gives the residuals.
const MAX_ROWS: usize = 6000;
const MAX_SAMPLES: usize = 200_000;

struct Sequence {
    /// The inputs of each step, without the fed-back states.
    inputs: Vec<Vec<f64>>,
    targets: Vec<f64>,
    /// Earlier samples only set up the state.
    first_scored: usize,
}

impl Sequence {
    /// Makes a residual relative to its own record, so that small records count too.
    fn weight(&self) -> f64 {
        0.5 / (dot(&self.targets, &self.targets) / self.targets.len() as f64)
            .sqrt()
            .max(0.02)
    }
}

fn temperature(record: &Record) -> Option<f64> {
    record.temperature.as_deref().map(mean)
}

/// The scales of the records, except for the greatest change in a step.
fn frame(records: &[Record], drive: Drive, plays: usize) -> Frame {
    let mut steps: Vec<f64> = records
        .iter()
        .filter_map(|r| Some(span(r.time.as_ref()?) / (r.h.len() - 1) as f64))
        .collect();
    steps.sort_by(f64::total_cmp);
    let greatest = |column: fn(&Record) -> &[f64]| {
        records
            .iter()
            .map(|record| peak(column(record)))
            .fold(0.0, f64::max)
    };
    Frame {
        drive,
        time_step: steps.first().copied(),
        h_max: greatest(|record| &record.h),
        b_max: greatest(|record| &record.b),
        max_change: 1e-9,
        radii: (1..=plays)
            .map(|j| 0.5 * (j as f64 / (plays + 1) as f64).powi(2))
            .collect(),
        temperatures: Some(extremes(
            &records.iter().filter_map(temperature).collect::<Vec<_>>(),
        ))
        .filter(|range| range.1 - range.0 > 2.0),
    }
}

/// A record at the network's time step.
struct Columns {
    input: Vec<f64>,
    output: Vec<f64>,
    first_scored: usize,
    temperature: Option<f64>,
}

impl Columns {
    fn new(record: &Record, frame: &Frame) -> Result<Self> {
        let mut input = frame.resampled(record.time.as_deref(), &record.h)?;
        let mut output = frame.resampled(record.time.as_deref(), &record.b)?;
        if frame.drive == Drive::B {
            std::mem::swap(&mut input, &mut output);
        }
        let mut first_scored = record.warm_up * input.len() / record.h.len();
        // A closed record is a steady cycle, so it is run once before it counts.
        if RecordShape::of(record).is_closed() && record.warm_up == 0 {
            first_scored = input.len() - 1;
            input = [&input[..first_scored], &input].concat();
            output = [&output[..first_scored], &output].concat();
        }
        Ok(Self {
            input,
            output,
            first_scored,
            temperature: temperature(record),
        })
    }

    fn sequence(&self, frame: &Frame) -> Sequence {
        let mut inputs = frame.rest(self.temperature);
        let feed = |(k, &value): (usize, &f64)| {
            frame.feed(&mut inputs, value, k == 0);
            inputs.clone()
        };
        let scale = frame.scales().1;
        Sequence {
            inputs: self.input.iter().enumerate().map(feed).collect(),
            targets: self.output.iter().map(|value| value / scale).collect(),
            first_scored: self.first_scored,
        }
    }
}

struct Sequences {
    frame: Frame,
    sequences: Vec<Sequence>,
    /// Every this many of the training samples is a residual.
    stride: usize,
    rows: f64,
}

/// 0 for training, 1 for validation, 2 for testing.
fn subset(sample: usize) -> usize {
    [0, 0, 1, 0, 0, 2, 0, 0, 0, 1, 0, 0, 2, 0, 0, 1, 0, 0, 2, 0][sample % 20]
}

impl Sequences {
    fn new(records: &[Record], drive: Drive, plays: usize) -> Result<Self> {
        let mut frame = frame(records, drive, plays);
        let mut all = Vec::new();
        let mut samples = 0;
        for record in records {
            let columns = Columns::new(record, &frame)?;
            for pair in columns.input.windows(2) {
                frame.max_change = frame
                    .max_change
                    .max((pair[1] - pair[0]).abs() / frame.scales().0);
            }
            samples += columns.input.len();
            if samples > MAX_SAMPLES {
                return Err(Error::unsuitable(format!(
                    "at the shortest time step, the records have more than the {MAX_SAMPLES} samples that preisach-rnn trains on"
                )));
            }
            all.push(columns);
        }
        let sequences: Vec<Sequence> = all.iter().map(|columns| columns.sequence(&frame)).collect();
        let training = 0.7
            * sequences
                .iter()
                .map(|s| s.targets.len().saturating_sub(s.first_scored))
                .sum::<usize>() as f64;
        let stride = (training / MAX_ROWS as f64).ceil().max(1.0);
        Ok(Self {
            frame,
            sequences,
            stride: stride as usize,
            rows: (training / stride).max(1.0),
        })
    }

    /// The network's whole input at each step and after the last, end to end, and each step's miss.
    fn run(network: &Network, sequence: &Sequence) -> (Vec<f64>, Vec<f64>) {
        let mut whole = vec![0.0; network.sizes[0]];
        let mut history = Vec::with_capacity((sequence.targets.len() + 1) * network.sizes[0]);
        let step = |(inputs, target): (&Vec<f64>, &f64)| {
            whole[..inputs.len()].copy_from_slice(inputs);
            history.extend(&whole);
            target - recur(network, &mut whole)
        };
        let misses = sequence
            .inputs
            .iter()
            .zip(&sequence.targets)
            .map(step)
            .collect();
        history.extend(whole);
        (history, misses)
    }
}

/// The derivative of the output at step `last` by each weight, by backpropagation through time.
fn backpropagate(network: &Network, history: &[f64], last: usize, gradient: &mut [f64]) {
    let (count, width) = (network.sizes[0], network.sizes[1]);
    let fed_back = count - 2 * width;
    let (hidden, output) = network.weights.split_at((count + 1) * width);
    // A step's state is the first fed-back input of the next.
    let state = |step: usize| &history[(step + 1) * count + fed_back..][..width];
    gradient.fill(0.0);
    gradient[hidden.len()..][..width].copy_from_slice(state(last));
    gradient[hidden.len() + width] = 1.0;
    // The output's derivatives by the state of this step and of the two before.
    let mut pending = [output[..width].to_vec(), vec![0.0; 2 * width]].concat();
    for step in (last.saturating_sub(DEPTH)..=last).rev() {
        let deltas: Vec<f64> = pending
            .iter()
            .zip(state(step))
            .map(|(slope, z)| slope * (1.0 - z * z))
            .collect();
        for (row, input) in gradient
            .chunks_exact_mut(width)
            .zip(history[step * count..][..count].iter().chain(&[1.0]))
        {
            row.iter_mut()
                .zip(&deltas)
                .for_each(|(entry, delta)| *entry += delta * input);
        }
        pending.drain(..width);
        pending
            .iter_mut()
            .zip(hidden.chunks_exact(width).skip(fed_back))
            .for_each(|(slope, row)| *slope += dot(row, &deltas));
        pending.resize(3 * width, 0.0);
    }
}

impl TrainingProblem for Sequences {
    fn input_count(&self, hidden: &[usize]) -> usize {
        self.frame.input_count() + 2 * hidden[0]
    }

    /// A network that begins with strong feedback rarely learns.
    fn prepare(&self, network: &mut Network) {
        let (own, width) = (self.frame.input_count(), network.sizes[1]);
        network.weights[..own * width]
            .iter_mut()
            .for_each(|weight| *weight *= 4.0);
        network.weights[own * width..][..2 * width * width]
            .iter_mut()
            .for_each(|weight| *weight *= 0.1);
    }

    fn model(&self, network: Network) -> Result<Model> {
        Model::build::<Recurrent>(Parameters {
            frame: self.frame.clone(),
            network,
        })
    }

    fn squares(&self, network: &Network, _: usize, part: usize, mut rows: Rows) -> f64 {
        let (mut gradient, mut squares) = (vec![0.0; network.weights.len()], 0.0);
        for sequence in self.sequences.iter().skip(part).step_by(PARTS) {
            let (history, misses) = Self::run(network, sequence);
            let weight = sequence.weight() / self.rows.sqrt();
            for k in (sequence.first_scored..misses.len())
                .filter(|&k| subset(k) == 0)
                .step_by(self.stride)
            {
                squares += (weight * misses[k]).powi(2);
                if let Some(rows) = &mut rows {
                    backpropagate(network, &history, k, &mut gradient);
                    rows.add_row(&gradient, misses[k], weight);
                }
            }
        }
        squares
    }

    fn held_out(&self, network: &Network) -> Option<(f64, f64)> {
        let mut squares = [const { Vec::new() }; 3];
        for (sequence, misses) in crate::numeric::parallel_map(&self.sequences, |sequence| {
            (sequence, Self::run(network, sequence).1)
        }) {
            let weight = sequence.weight();
            (sequence.first_scored..misses.len())
                .for_each(|k| squares[subset(k)].push((weight * misses[k]).powi(2)));
        }
        Some((mean(&squares[1]).sqrt(), mean(&squares[2]).sqrt()))
    }

    /// The swing of the output when one input follows the longest record and the others rest at
    /// zero, as a fraction of the trained swing. The first steps, in which the state settles, do not count.
    fn sensitivity(&self, network: &Network) -> Vec<(String, f64)> {
        let Some(longest) = self
            .sequences
            .iter()
            .max_by_key(|sequence| sequence.targets.len())
        else {
            return Vec::new();
        };
        let plays = 1..=self.frame.radii.len();
        let input = format!("{:?}", self.frame.drive);
        let names = plays
            .map(|j| format!("Play {j}"))
            .chain([input.clone(), format!("d{input}/dt")]);
        let swing = |(alone, name): (usize, String)| {
            let only = |inputs: &Vec<f64>| {
                (0..inputs.len())
                    .map(|k| if k == alone { inputs[k] } else { 0.0 })
                    .collect()
            };
            let sequence = Sequence {
                inputs: longest.inputs.iter().map(only).collect(),
                targets: vec![0.0; longest.targets.len()],
                first_scored: 0,
            };
            (
                name,
                span(&Self::run(network, &sequence).1[DEPTH.min(longest.targets.len() - 1)..])
                    / 2.0,
            )
        };
        names.enumerate().map(swing).collect()
    }
}

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    let (settings, records) = (&problem.settings.network, &problem.measured.records);
    let drive = settings.input.unwrap_or(Drive::H);
    let checks = Dataset {
        records: spread_out(records, 9).cloned().collect(),
        ..Dataset::default()
    };
    let plan = Plan {
        layers: &[12],
        restarts: 2,
        epochs: 150,
        stages: &[("training", 1.0)],
        decay: 1e-9,
        closed_threshold: 0.1,
        area_threshold: None,
        checks,
        drive,
        teacher: problem.given_teacher.clone(),
    };
    trainer(
        Sequences::new(records, drive, settings.plays.unwrap_or(DEFAULT_PLAYS))?,
        plan,
        &problem,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn twelve_nodes_have_409_weights_and_the_jacobian_of_finite_differences() {
        let h: Vec<f64> = (0..DEPTH).map(|k| (0.05 * (k * k) as f64).sin()).collect();
        let sequences = Sequences::new(
            &[Record {
                warm_up: 1,
                ..Record::new(1, h.clone(), h)
            }],
            Drive::H,
            DEFAULT_PLAYS,
        )
        .unwrap();
        assert_eq!((sequences.input_count(&[12]) + 1) * 12 + 13, 409);
        super::super::assert_jacobian(&sequences, &[12], 0);
    }
}
