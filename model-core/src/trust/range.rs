//! What the measurements behind a model covered.

use std::borrow::Cow;
use std::f64::consts::FRAC_PI_2;

use serde::{Deserialize, Serialize};

use super::operating_point::OperatingPoint;
use crate::analysis::{RecordShape, last_cycle};
use crate::numeric::{extremes, mean, parallel_map, peak, span};
use crate::{Dataset, Drive, Loss, Record, Waveform};

/// With more distinct amplitudes or frequencies than this, the gaps between them do not matter.
const MAX_LEVELS: usize = 12;
const SINE_PEAKEDNESS: f64 = 0.21;

/// The measured range, in SI units and °C. A pair is the least and the greatest value.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ValidRange {
    /// The strongest field.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub h_max: Option<f64>,
    /// The greatest flux density.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b_max: Option<f64>,
    /// Half swings of B.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b_amplitude: Option<(f64, f64)>,
    /// Frequencies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency: Option<(f64, f64)>,
    /// Temperatures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub temperature: Option<(f64, f64)>,
    /// Mechanical stresses.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stress: Option<(f64, f64)>,
    /// DC fields.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub h_bias: Option<(f64, f64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    waveforms: Option<Waveforms>,
}

/// The measured waveforms, in the terms of [`OperatingPoint`]. A single number is the greatest.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Waveforms {
    /// Each distinct one, where there are few.
    pub amplitudes: Vec<f64>,
    pub frequencies: Vec<f64>,
    pub bias: f64,
    pub peakedness: Option<(f64, f64)>,
    pub minor_loops: f64,
    pub fast_frequency: Option<f64>,
    pub slope: Option<f64>,
    pub some_switch: bool,
    pub some_rotate: bool,
    pub in_own_units: bool,
}

fn range(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    Some(extremes(&values.collect::<Vec<_>>())).filter(|(low, high)| low <= high)
}

fn greatest(values: impl Iterator<Item = f64>) -> Option<f64> {
    values.reduce(f64::max)
}

/// Values within 5 % are one.
fn levels(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut levels: Vec<f64> = values.filter(|value| *value > 0.0).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup_by(|next, kept| *next < 1.05 * *kept);
    if levels.len() > MAX_LEVELS {
        levels.clear();
    }
    levels
}

/// The point of a record, and whether it holds a cycle.
fn point_of(record: &Record) -> Option<(OperatingPoint, bool)> {
    let cycle = last_cycle(record).filter(|_| record.warm_up == 0);
    let record = cycle.as_ref().unwrap_or(record);
    let is_cycle = RecordShape::of(record).is_closed();
    Some((
        OperatingPoint::of(&record.waveform(Drive::B).ok()?, is_cycle),
        is_cycle,
    ))
}

impl ValidRange {
    pub(crate) fn of(data: &Dataset) -> Self {
        let (records, rows) = (&data.records, &data.losses);
        let of_rows = parallel_map(rows, |row| {
            Some((OperatingPoint::of(&row.waveform().ok()?, true), true))
        });
        let measured: Vec<_> = parallel_map(records, point_of)
            .into_iter()
            .chain(of_rows)
            .flatten()
            .collect();
        let points = || measured.iter().map(|(point, _)| point);
        let speeds = || points().filter_map(|point| point.speed);
        let frequencies = || {
            measured
                .iter()
                .filter(|(_, is_cycle)| *is_cycle)
                .filter_map(|(point, _)| Some(point.speed?.frequency))
        };
        let amplitudes = || {
            let of_records = records.iter().map(|record| span(&record.b) / 2.0);
            of_records.chain(rows.iter().map(|row| row.b_peak))
        };
        let temperatures = records
            .iter()
            .filter_map(|record| record.temperature.as_deref().map(mean));
        Self {
            h_max: greatest(
                records
                    .iter()
                    .map(|record| peak(&record.h).max(record.hy.as_deref().map_or(0.0, peak))),
            ),
            b_max: greatest(records.iter().map(|record| peak(&record.b))),
            b_amplitude: range(amplitudes()),
            frequency: range(frequencies()),
            temperature: range(temperatures.chain(rows.iter().filter_map(|row| row.temperature))),
            stress: range(
                records
                    .iter()
                    .filter_map(|record| record.stress.as_deref().map(mean)),
            ),
            h_bias: range(rows.iter().filter_map(|row| row.h_bias)),
            waveforms: Some(Waveforms {
                amplitudes: levels(amplitudes()),
                frequencies: levels(frequencies()),
                bias: greatest(points().map(|point| point.bias)).unwrap_or(0.0),
                peakedness: range(points().filter_map(|point| point.peakedness)),
                minor_loops: greatest(points().map(|point| point.minor_loops)).unwrap_or(0.0),
                fast_frequency: greatest(speeds().map(|speed| speed.fast_frequency)),
                slope: greatest(speeds().map(|speed| speed.slope)),
                some_switch: points().any(|point| point.is_switched),
                in_own_units: data.own_units.is_some(),
                some_rotate: records.iter().any(Record::is_vector),
            }),
        }
    }

    /// Where a file does not say, its measurements are taken to be symmetric sines and triangles.
    pub(super) fn waveforms(&self) -> Cow<'_, Waveforms> {
        if let Some(waveforms) = &self.waveforms {
            return Cow::Borrowed(waveforms);
        }
        Cow::Owned(Waveforms {
            amplitudes: self
                .b_amplitude
                .filter(|_| self.frequency.is_none())
                .map_or(Vec::new(), |(low, high)| {
                    vec![low, (low + high) / 2.0, high]
                }),
            peakedness: Some((0.0, SINE_PEAKEDNESS)),
            fast_frequency: self.frequency.map(|(_, high)| FRAC_PI_2 * high),
            ..Waveforms::default()
        })
    }

    /// Whether a period, with the loss that a model gave for it, stays within the range.
    pub fn covers(&self, period: &Waveform, loss: &Loss) -> bool {
        self.range_violations(period, loss).is_empty()
    }

    /// Says in what ways it does not. [`super::Evidence`] also knows what the model can take.
    pub fn range_violations(&self, period: &Waveform, loss: &Loss) -> Vec<String> {
        let asked = super::Asked::new(period, None, loss.b_range, true);
        asked.beyond(self).iter().map(ToString::to_string).collect()
    }

    /// The earlier name of [`Self::range_violations`].
    pub fn departures(&self, period: &Waveform, loss: &Loss) -> Vec<String> {
        self.range_violations(period, loss)
    }
}
