//! Times for loops that were measured at a known frequency.

use std::f64::consts::PI;

use crate::analysis::RecordShape;
use crate::error::Result;
use crate::numeric::{cumulative, extremes, isotonic};
use crate::{Drive, Record, TableShape};

/// Rows are equally spaced in time if that puts B this close to its waveform, in fractions of a
/// half period.
const EVEN: f64 = 0.03;

/// The record as one period of this frequency, if it is a cycle without times. In a symmetric loop,
/// B has the shape; other cycles' rows are equally spaced.
pub(in crate::identify) fn timed(
    record: &Record,
    frequency: f64,
    shape: TableShape,
) -> Result<Record> {
    let kind = RecordShape::of(record);
    if record.time.is_some() || record.is_vector() || !kind.is_closed() {
        return Ok(record.clone());
    }
    if kind == RecordShape::SymmetricLoop
        && let Some(uneven) = timed_by_flux(record, frequency, shape)
    {
        return Ok(uneven);
    }
    let period = record.waveform(Drive::B)?.at_frequency(frequency)?;
    Ok(Record {
        time: period.times().map(<[f64]>::to_vec),
        ..record.clone()
    })
}

/// The loop from its top and back, with the times at which the waveform has its values of B.
/// `None` if its rows are equally spaced anyway.
fn timed_by_flux(record: &Record, frequency: f64, shape: TableShape) -> Option<Record> {
    let count = record.b.len();
    let (low, high) = extremes(&record.b);
    let top = record.b.iter().position(|&b| b == high)?;
    let mut cycle = record.map_columns(|column| [&column[top..], &column[..=top]].concat());
    let bottom = cycle.b.iter().position(|&b| b == low)?;
    // Noise that turned B back would be a very fast change.
    let falling: Vec<f64> = cycle.b[..=bottom].iter().map(|b| -b).collect();
    let rising = isotonic(&cycle.b[bottom..]);
    let falling = isotonic(&falling).into_iter().map(|b| -b);
    cycle.b = falling.chain(rising[1..].iter().copied()).collect();
    let phase = |b: f64| {
        let fall = ((high - b) / (high - low)).clamp(0.0, 1.0);
        match shape {
            TableShape::Sine => (1.0 - 2.0 * fall).acos() / PI,
            TableShape::Triangle => fall,
        }
    };
    let step = |ends: &[f64]| (phase(ends[1]) - phase(ends[0])).abs().max(1e-9);
    let phases = cumulative(cycle.b.windows(2).map(step));
    let lags = (0..=count).map(|k| phases[k] - 2.0 * k as f64 / count as f64);
    let (earliest, latest) = extremes(&lags.collect::<Vec<_>>());
    cycle.time = Some(
        phases
            .iter()
            .map(|phase| phase / (phases[count] * frequency))
            .collect(),
    );
    (latest - earliest > 2.0 * EVEN).then_some(cycle)
}
