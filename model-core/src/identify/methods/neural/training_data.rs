//! Synthetic records from a teacher model: to train networks on, and to score them on.

use std::f64::consts::TAU;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::NetworkSettings;
use crate::error::Result;
use crate::excitation::{Excitation, Shape};
use crate::identify::teaching_set;
use crate::numeric::{asinh_space, linspace};
use crate::{Dataset, Drive, Model, Record, Waveform};

const DEFAULT_FREQUENCIES: [f64; 3] = [10.0, 15.0, 60.0];
/// The paper's step of 0.476 A/m on a loop of ±140 A/m.
const PAPER_STEP: f64 = 0.0034;
/// The same as a fraction of its steel's [`knee`].
const PAPER_STEP_IN_KNEES: f64 = 0.06;
/// The most equal steps from zero to the peak.
const MAX_EVEN_STEPS: f64 = 1200.0;
/// The time steps in a full period at the highest ramp rate.
const FASTEST_STEPS: f64 = 120.0;

/// The field at which the initial magnetisation curve reaches half of the peak B.
pub(super) fn knee(teacher: &Model) -> Result<f64> {
    let mut state = teacher.demagnetised()?;
    let top = state.clone().step_h(teacher.typical_field())?;
    Ok((0.6 * state.step_b(top / 2.0)?).max(1e-4 * teacher.typical_field()))
}

fn record(teacher: &Model, number: u32, waveform: &Waveform, is_period: bool) -> Result<Record> {
    let trace = if is_period {
        teacher.steady_cycle(waveform)
    } else {
        teacher.simulate(waveform)
    }?;
    Ok(Record {
        time: waveform.times().map(<[f64]>::to_vec),
        ..Record::new(number, trace.h, trace.b)
    })
}

/// Straight runs through the turning points, at about `step` a sample.
fn through(turns: impl IntoIterator<Item = (f64, f64)>, start: f64) -> Vec<f64> {
    let mut path = vec![start];
    for (turn, step) in turns {
        let from = path[path.len() - 1];
        path.extend(
            linspace(
                from,
                turn,
                ((turn - from).abs() / step).round().max(1.0) as usize,
            )
            .skip(1),
        );
    }
    path
}

/// The training set of Quondam Antonio 2022: the major loop, which on each branch turns back at 15
/// equally spaced levels of B, for three quarters of their spacing.
pub(super) fn sub_loops(teacher: &Model) -> Result<Record> {
    let step = PAPER_STEP * teacher.typical_field();
    both_ways(teacher, &sub_loop_turns(teacher)?, step)
}

/// The same with the turns moved a little, so that all steps are equal. Gives that step too. It is
/// the paper's for its steel, and finer for a loop whose steep part is a smaller fraction of it.
pub(super) fn even_sub_loops(teacher: &Model) -> Result<(Record, f64)> {
    let top = teacher.typical_field();
    let count =
        (top / (PAPER_STEP_IN_KNEES * knee(teacher)?)).clamp(1.0 / PAPER_STEP, MAX_EVEN_STEPS);
    let step = top / count.round();
    let mut turns = sub_loop_turns(teacher)?;
    let mut before = top;
    for turn in &mut turns {
        let steps = ((*turn - before) / step).round();
        *turn = (before + step * steps).clamp(-top, top);
        before = *turn;
    }
    turns.dedup_by(|a, b| (*a - *b).abs() < step / 2.0);
    Ok((both_ways(teacher, &turns, step)?, step))
}

/// The turning points on the way down.
fn sub_loop_turns(teacher: &Model) -> Result<Vec<f64>> {
    let (top, mut state) = (teacher.typical_field(), teacher.demagnetised()?);
    let peak = state.step_h(top)?;
    let mut turns = Vec::new();
    for level in linspace(peak, -peak, 16).skip(1).take(15) {
        turns.extend([
            state.step_b(level)?,
            state.step_b(level + 0.75 * peak / 8.0)?,
        ]);
    }
    turns.push(-top);
    Ok(turns)
}

/// The steady cycle from the peak through `turns`, and back through their mirror images.
fn both_ways(teacher: &Model, turns: &[f64], step: f64) -> Result<Record> {
    let top = teacher.typical_field();
    let both = turns.iter().copied().chain(turns.iter().map(|turn| -turn));
    record(
        teacher,
        1,
        &Waveform::new(Drive::H, through(both.map(|turn| (turn, step)), top))?,
        true,
    )
}

/// Rises to the peak from `count` reversals on the descending major branch, sampled most closely
/// near each reversal and near zero. Together they hold every branch of a Preisach model.
pub(super) fn reversal_curves(teacher: &Model, count: usize) -> Result<Vec<Record>> {
    let (top, knee) = (teacher.typical_field(), knee(teacher)?);
    let half = asinh_space(knee, top, count / 2);
    let reversals = half
        .iter()
        .rev()
        .map(|h| -h)
        .chain(half[1..half.len() - 1].iter().copied());
    let curve = |(reversal, number): (f64, u32)| {
        let mut h = vec![top, reversal];
        while let Some(&here) = h.last().filter(|here| **here < top) {
            h.push((here + 0.08 * (knee / 2.0 + here.abs().min(here - reversal))).min(top));
        }
        let whole = record(teacher, number, &Waveform::new(Drive::H, h)?, false)?;
        Ok(Record {
            saturating_field: Some(top),
            ..whole.part(1..whole.h.len())
        })
    };
    reversals.zip(2..).map(curve).collect()
}

/// The initial magnetisation curve from the demagnetised state.
pub(super) fn initial_curve(teacher: &Model) -> Result<Record> {
    let h = asinh_space(knee(teacher)? / 2.0, teacher.typical_field(), 80);
    record(teacher, 1, &Waveform::new(Drive::H, h)?, false)
}

/// Asymmetric loops (Riganti Fulginei and Salvini): from the peak down to each of `count` levels
/// of B and back, by a sinusoidal H.
pub(super) fn asymmetric_loops(teacher: &Model, count: usize) -> Result<Vec<Record>> {
    let (top, mut state) = (teacher.typical_field(), teacher.demagnetised()?);
    let peak = state.step_h(top)?;
    let asymmetric = |(level, number): (f64, u32)| {
        let depth = (1.0 - state.step_b(level)? / top).clamp(0.0, 2.0);
        let excitation = Excitation {
            samples: Some(400),
            ..Excitation::new(Shape::Forc { depth }, Drive::H, top)
        };
        record(teacher, number, &excitation.waveform()?, true)
    };
    linspace(peak, -peak, count)
        .skip(1)
        .zip(1..)
        .map(asymmetric)
        .collect()
}

/// The rising halves of such loops at a frequency, each after a rest at its reversal. Without the
/// rest B would fall on after H has turned, which no positive slope can follow. All ride on
/// the major loop's sinusoid, so that H and the frequency fix the rate.
pub(super) fn timed_rises(teacher: &Model, count: usize, frequency: f64) -> Result<Vec<Record>> {
    let (top, mut state) = (teacher.typical_field(), teacher.demagnetised()?);
    let peak = state.step_h(top)?;
    let rise = |level: f64| {
        let reversal = state.step_b(level)?.max(-top);
        let fractions = linspace((-reversal / top).acos() / TAU, 0.5, 200);
        let h = fractions
            .clone()
            .map(|fraction| -top * (TAU * fraction).cos());
        let times = [-3e4, -2e4, -1e4]
            .into_iter()
            .chain(fractions)
            .map(|periods| periods / frequency);
        let whole = record(
            teacher,
            0,
            &Waveform::new(
                Drive::H,
                [top, top, reversal].into_iter().chain(h).collect(),
            )?
            .with_times(times.collect())?,
            false,
        )?;
        Ok(Record {
            saturating_field: Some(top),
            ..whole.part(3..whole.h.len())
        })
    };
    linspace(peak, -peak, count).skip(1).map(rise).collect()
}

/// The major loop at each frequency.
pub(super) fn major_loops(teacher: &Model, frequencies: &[f64]) -> Result<Vec<Record>> {
    let major = |(&frequency, number): (&f64, u32)| {
        let excitation = Excitation {
            frequency: Some(frequency),
            samples: Some(400),
            ..Excitation::new(Shape::Sine, Drive::H, teacher.typical_field())
        };
        record(teacher, number, &excitation.waveform()?, true)
    };
    frequencies.iter().zip(1..).map(major).collect()
}

/// Symmetric, two-tone, FORC and biased periods of H that no training set holds, at 200 to 2500
/// samples. For the paper's steel they are the cases of its tests.
pub(super) fn held_out_periods(teacher: &Model, frequency: Option<f64>) -> Result<Vec<Record>> {
    let two_tone = |phase| Shape::TwoTone {
        order: 3,
        index: 0.24,
        phase,
    };
    let cases = [
        (Shape::Sine, 17.0, 0.0, 200),
        (Shape::Sine, 26.0, 0.0, 2500),
        (Shape::Sine, 45.0, 0.0, 1000),
        (Shape::Sine, 140.0, 0.0, 200),
        (two_tone(120.0), 100.0, 0.0, 2500),
        (two_tone(180.0), 100.0, 0.0, 200),
        (
            Shape::TwoTone {
                order: 5,
                index: 0.6,
                phase: 40.0,
            },
            20.0,
            0.0,
            1000,
        ),
        (
            Shape::Forc {
                depth: 160.0 / 140.0,
            },
            140.0,
            0.0,
            1000,
        ),
        (Shape::Sine, 15.0, 10.0, 500),
    ];
    let unit = teacher.typical_field() / 140.0;
    let period = |((shape, amplitude, bias, samples), number): ((Shape, f64, f64, usize), u32)| {
        let excitation = Excitation {
            bias: bias * unit,
            frequency,
            samples: Some(samples),
            ..Excitation::new(shape, Drive::H, amplitude * unit)
        };
        record(teacher, number, &excitation.waveform()?, true)
    };
    cases.into_iter().zip(1..).map(period).collect()
}

pub(super) fn frequencies(settings: &NetworkSettings) -> Vec<f64> {
    let mut frequencies = if settings.frequencies.is_empty() {
        DEFAULT_FREQUENCIES.to_vec()
    } else {
        settings.frequencies.clone()
    };
    frequencies.sort_by(f64::total_cmp);
    frequencies
}

/// Halfway, on a logarithmic scale, between the two highest.
fn untrained(frequencies: &[f64]) -> f64 {
    (frequencies[frequencies.len() - 1] * frequencies[frequencies.len().saturating_sub(2)]).sqrt()
}

/// Ramps as in Grech 2020. A ramp rate is stated as the frequency of the major loop. Each rate gets
/// major loops, growing minor loops and random reversals; the held-out records are major loops at a
/// further rate, and minor loops at mixed rates.
pub(crate) fn ramps(teacher: &Model, settings: &NetworkSettings) -> Result<[Dataset; 2]> {
    let frequencies = &frequencies(settings);
    let top = teacher.typical_field();
    let knee = knee(teacher)?;
    let fastest = frequencies[frequencies.len() - 1];
    let slowest = frequencies[0].max(fastest / 20.0);
    let step = |frequency: f64| 4.0 * top * frequency.max(slowest) / fastest / FASTEST_STEPS;
    let run = |turns: Vec<(f64, f64)>| {
        let h = through(turns, 0.0);
        let times = (0..h.len())
            .map(|k| k as f64 / (fastest * FASTEST_STEPS))
            .collect();
        record(
            teacher,
            0,
            &Waveform::new(Drive::H, h)?.with_times(times)?,
            false,
        )
    };
    let major = |frequency: f64| {
        [top, -top, top, -top, top]
            .map(|turn| (turn, step(frequency)))
            .to_vec()
    };
    let growing = |count: usize| {
        asinh_space(2.0 * knee, top, count)
            .into_iter()
            .skip(1)
            .flat_map(|amplitude| [amplitude, -amplitude])
    };
    let (mut random, mut training) = (ChaCha8Rng::seed_from_u64(0), Vec::new());
    for &frequency in frequencies {
        let mut anywhere = |_| {
            (
                2.0 * knee
                    * ((top / (2.0 * knee)).asinh() * random.random_range(-1.0..1.0_f64)).sinh(),
                step(frequency),
            )
        };
        training.extend([
            run(major(frequency))?,
            run(growing(9).map(|turn| (turn, step(frequency))).collect())?,
            run((0..40).map(&mut anywhere).collect())?,
        ]);
    }
    let mixed = growing(7)
        .map(|turn| (turn, step(random.random_range(slowest..=fastest))))
        .collect();
    Ok(numbered([
        training,
        vec![run(major(untrained(frequencies)))?, run(mixed)?],
    ]))
}

/// What a method is given in place of measurements, and the held-out records that score it.
pub(crate) type Teaching = fn(&Model, &NetworkSettings) -> Result<[Dataset; 2]>;

pub(crate) fn static_records(teacher: &Model, _: &NetworkSettings) -> Result<[Dataset; 2]> {
    let resting = teacher.with_rate_terms(None);
    Ok(numbered([
        teaching_set(&resting)?.records,
        held_out_periods(&resting, None)?,
    ]))
}

/// Static records again, unless the teacher depends on the frequency.
pub(crate) fn loops_at_frequencies(
    teacher: &Model,
    settings: &NetworkSettings,
) -> Result<[Dataset; 2]> {
    if !teacher
        .rate_terms()
        .is_some_and(|rate| rate.knows_frequency())
    {
        return static_records(teacher, settings);
    }
    let frequencies = frequencies(settings);
    Ok(numbered([
        major_loops(teacher, &frequencies)?,
        held_out_periods(teacher, Some(untrained(&frequencies)))?,
    ]))
}

fn numbered(mut sets: [Vec<Record>; 2]) -> [Dataset; 2] {
    for (record, number) in sets.iter_mut().flatten().zip(1..) {
        record.number = number;
    }
    sets.map(|records| Dataset {
        records,
        ..Dataset::default()
    })
}
