//! What magnets and magnetometers need: the polarisation J = B − µ0 H, its straight part at high
//! fields, and the corrections for the specimen's shape and for a range of field.

use serde::{Deserialize, Serialize};

use super::figures::coercivity;
use super::period::value_at;
use super::shape::noise;
use crate::MU0;
use crate::dataset::{Dataset, Record};
use crate::error::{Error, Result, check_range, short};
use crate::numeric::{extremes, mean, peak};

/// The high fields are those above this fraction of the peak.
const HIGH: f64 = 0.7;
/// Ring and Epstein testers stay below this field in A/m.
const MAGNETOMETER_FIELD: f64 = 1e5;
/// Fractions of the saturation that a slope adds at the peak field. Below the first, a loop is
/// saturated; above the second, more than the approach to saturation is at work.
const FLAT: f64 = 0.02;
const PARAMAGNETIC: f64 = 0.2;

/// J against H at high fields: `± saturation + slope · H`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct HighField {
    /// In T per A/m, or in the data's own units.
    pub slope: f64,
    /// Where the line meets H = 0.
    pub saturation: f64,
    slope_error: f64,
}

fn polarisation(record: &Record, vacuum_slope: f64) -> Vec<f64> {
    record
        .h
        .iter()
        .zip(&record.b)
        .map(|(h, b)| b - vacuum_slope * h)
        .collect()
}

fn is_from_magnetometer(record: &Record, data: &Dataset) -> bool {
    match &data.own_units {
        Some(units) => units.input == "H [A/m]",
        None => peak(&record.h) > MAGNETOMETER_FIELD,
    }
}

impl HighField {
    /// One slope through the samples at both tips. `None` unless the branches meet there in a line.
    /// `vacuum_slope` is the dataset's.
    pub fn of(record: &Record, vacuum_slope: f64) -> Option<Self> {
        Self::between(record, vacuum_slope, HIGH..=1.0)
            .filter(|_| record.saturating_field.is_none())
    }

    fn between(
        record: &Record,
        vacuum_slope: f64,
        fractions: std::ops::RangeInclusive<f64>,
    ) -> Option<Self> {
        let (j, top) = (polarisation(record, vacuum_slope), peak(&record.h));
        let side = |sign: f64| -> (Vec<f64>, Vec<f64>) {
            let points = record.h.iter().zip(&j).map(|(h, j)| (sign * h, sign * j));
            points
                .filter(|(h, _)| fractions.contains(&(h / top)))
                .unzip()
        };
        let sides: Vec<_> = [1.0, -1.0]
            .map(side)
            .into_iter()
            .filter(|(h, _)| h.len() >= 3)
            .collect();
        let centred = |(h, j): &(Vec<f64>, Vec<f64>)| {
            let (h_mean, j_mean) = (mean(h), mean(j));
            h.iter()
                .zip(j)
                .map(|(h, j)| (h - h_mean, j - j_mean))
                .collect::<Vec<_>>()
        };
        let points: Vec<(f64, f64)> = sides.iter().flat_map(centred).collect();
        let spread: f64 = points.iter().map(|(h, _)| h * h).sum();
        let slope = points.iter().map(|(h, j)| h * j).sum::<f64>() / spread;
        let saturation = mean(
            &sides
                .iter()
                .map(|(h, j)| mean(j) - slope * mean(h))
                .collect::<Vec<_>>(),
        );
        let scatter = mean(
            &points
                .iter()
                .map(|(h, j)| (j - slope * h).powi(2))
                .collect::<Vec<_>>(),
        )
        .sqrt();
        let is_straight =
            scatter <= 0.02 * saturation.abs().max(slope.abs() * top) + 3.0 * noise(&j);
        (is_straight && (sides.len() == 2 || saturation > 0.0)).then(|| Self {
            slope,
            saturation,
            slope_error: scatter / spread.sqrt(),
        })
    }

    /// The line of a magnetometer's loop whose slope is too large, or of the wrong sign, to be the
    /// ferromagnet's own.
    pub fn background(record: &Record, data: &Dataset) -> Option<Self> {
        if !is_from_magnetometer(record, data) || record.is_one_sided() {
            return None;
        }
        let line = Self::of(record, data.vacuum_slope())?;
        let rise = line.slope * peak(&record.h) / line.saturation.abs();
        // A ferromagnet that is still saturating grows flatter with the field.
        let keeps_slope = || {
            Self::between(record, data.vacuum_slope(), 0.5..=HIGH)
                .is_some_and(|lower| lower.slope < 1.15 * line.slope + 3.0 * lower.slope_error)
        };
        let is_foreign = rise < -FLAT || (rise > PARAMAGNETIC && keeps_slope());
        (is_foreign && line.slope.abs() > 4.0 * line.slope_error).then_some(line)
    }
}

/// A permanent magnet's or a magnetometer's figures.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MagnetFigures {
    /// HcJ in A/m: where J, M or the moment is zero.
    pub intrinsic_coercivity: Option<f64>,
    /// HcB in A/m: where B is zero. Data in its own units has no B.
    pub normal_coercivity: Option<f64>,
    /// (BH)max in J/m³: the greatest −B H between remanence and HcB.
    pub energy_product: Option<f64>,
    /// J in T, or the data's own output, where the field was high enough to saturate it.
    pub saturation: Option<f64>,
}

/// The greatest −B H in the second quadrant, or for a `sign` of −1 in the fourth.
fn energy_product(record: &Record, sign: f64) -> Option<f64> {
    let of_step = |k: usize| {
        let (h, b) = (record.h[k], record.b[k]);
        let (h_step, b_step) = (record.h[k + 1] - h, record.b[k + 1] - b);
        // Along a step the product is a parabola.
        let vertex = (-(h * b_step + b * h_step) / (2.0 * h_step * b_step)).clamp(0.0, 1.0);
        let points = [0.0, vertex, 1.0].map(|part| (h + part * h_step, b + part * b_step));
        points
            .into_iter()
            .filter(|(h, b)| sign * h < 0.0 && sign * b > 0.0)
            .map(|(h, b)| -h * b)
    };
    (0..record.h.len() - 1).flat_map(of_step).reduce(f64::max)
}

impl MagnetFigures {
    /// The figures of one checked loop or branch of this dataset.
    pub fn of(record: &Record, data: &Dataset) -> Self {
        let has_b = data.own_units.is_none();
        let j = polarisation(record, data.vacuum_slope());
        let normal_coercivity = coercivity(&record.h, &record.b).filter(|_| has_b);
        let products: Vec<f64> = [1.0, -1.0]
            .into_iter()
            .filter_map(|sign| energy_product(record, sign))
            .collect();
        let saturation = |line: HighField| {
            let rise = line.slope * peak(&record.h);
            let most = if is_from_magnetometer(record, data) {
                PARAMAGNETIC
            } else {
                FLAT
            };
            if HighField::background(record, data).is_some() {
                Some(line.saturation).filter(|value| *value > 0.0)
            } else {
                (rise.abs() <= most * line.saturation).then_some(line.saturation + rise.max(0.0))
            }
        };
        Self {
            intrinsic_coercivity: coercivity(&record.h, &j),
            normal_coercivity,
            energy_product: (normal_coercivity.is_some() && !products.is_empty())
                .then(|| mean(&products)),
            saturation: HighField::of(record, data.vacuum_slope()).and_then(saturation),
        }
    }
}

pub(super) fn without_slope(record: &Record, vacuum_slope: f64) -> Option<Record> {
    let slope = HighField::of(record, vacuum_slope)?.slope;
    Some(Record {
        b: polarisation(record, slope),
        ..record.clone()
    })
}

/// Data measured in an open circuit, against the field inside the specimen: H − N M. J stays.
pub fn for_demagnetising_field(data: &Dataset, factor: f64) -> Result<Dataset> {
    check_range("the demagnetising factor", factor, 0.0, 1.0)?;
    if data.own_units.is_some() {
        return Err(Error::unsuitable(
            "a demagnetising factor needs the magnetisation, and so the specimen's volume, or its mass and density",
        ));
    }
    let mut corrected = data.clone();
    for record in &mut corrected.records {
        for (h, b) in record.h.iter_mut().zip(&mut record.b) {
            let j = *b - MU0 * *h;
            *h -= factor * j / MU0;
            *b -= factor * j;
        }
    }
    Ok(corrected)
}

/// The parts of each record within this magnitude of H, cut exactly there. A record that loses
/// samples loses its times, and one that lies outside is left out.
pub fn within_field(data: &Dataset, limit: f64) -> Result<Dataset> {
    let cut = |record: &Record| {
        let h = &record.h;
        if peak(h) <= limit {
            return Some(record.clone());
        }
        let mut places = Vec::new();
        for k in 0..h.len() {
            places.extend((h[k].abs() <= limit).then_some(k as f64));
            let Some(next) = h.get(k + 1) else { break };
            let mut edges = [-limit, limit].map(|edge| (edge - h[k]) / (next - h[k]));
            edges.sort_by(f64::total_cmp);
            places.extend(
                edges
                    .into_iter()
                    .filter(|part| *part > 0.0 && *part < 1.0)
                    .map(|part| k as f64 + part),
            );
        }
        let part = record.map_columns(|values| {
            places
                .iter()
                .map(|&place| value_at(values, place))
                .collect()
        });
        (places.len() >= 2).then_some(Record { time: None, ..part })
    };
    let records: Vec<Record> = data.records.iter().filter_map(cut).collect();
    if records.is_empty()
        && let Some(first) = data.records.first()
    {
        let (low, high) = extremes(&first.h);
        return Err(Error::unsuitable(format!(
            "no loop has points within a field of {}: the first runs from {} to {}",
            short(limit),
            short(low),
            short(high)
        )));
    }
    Ok(Dataset {
        records,
        ..data.clone()
    })
}
