//! Measurements in SI units.

use std::collections::BTreeSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, check_ascending, check_count, check_length, check_values};
use crate::loss_point::LossPoint;
use crate::waveform::{Drive, MAX_SAMPLES, Waveform};

/// One measured run: a loop, a reversal curve or any other path.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// The number by which users choose this record.
    pub number: u32,
    /// Field strength in A/m; the x component of a vector record.
    pub h: Vec<f64>,
    /// Flux density in T; the x component of a vector record.
    pub b: Vec<f64>,
    /// The y component of the field strength in A/m.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hy: Option<Vec<f64>>,
    /// The y component of the flux density in T.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub by: Option<Vec<f64>>,
    /// Time in s.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Vec<f64>>,
    /// Temperature in °C.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub temperature: Option<Vec<f64>>,
    /// Mechanical stress in Pa.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stress: Option<Vec<f64>>,
    /// Magnetostrictive strain.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strain: Option<Vec<f64>>,
    /// The angle in degrees between the field and the rolling direction.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub angle: Option<f64>,
    /// For a first-order reversal curve: the field in A/m that saturated the specimen before it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub saturating_field: Option<f64>,
    /// For a record that begins in an unknown state: how many samples only set up the model's
    /// state, and are not scored.
    #[serde(skip)]
    pub warm_up: usize,
}

impl Record {
    /// A record of H in A/m and B in T.
    pub fn new(number: u32, h: Vec<f64>, b: Vec<f64>) -> Self {
        Self {
            number,
            h,
            b,
            ..Self::default()
        }
    }

    /// Checks that there are at least two samples, that the columns are equally long and finite,
    /// and that time runs forward.
    pub fn check(&self) -> Result<()> {
        let check = || {
            // Instruments begin a set of reversal curves with one of a single point.
            let least = if self.saturating_field.is_some() {
                1
            } else {
                2
            };
            check_count("the number of points", self.h.len(), least, MAX_SAMPLES)?;
            let columns = [
                ("H", Some(&self.h)),
                ("B", Some(&self.b)),
                ("Hy", self.hy.as_ref()),
                ("By", self.by.as_ref()),
                ("t", self.time.as_ref()),
                ("T", self.temperature.as_ref()),
                ("stress", self.stress.as_ref()),
                ("strain", self.strain.as_ref()),
            ];
            for (name, values) in columns {
                if let Some(values) = values {
                    check_length(name, values.len(), self.h.len())?;
                    check_values(name, values)?;
                }
            }
            check_values("the angle", self.angle.as_slice())?;
            check_values("the saturating field", self.saturating_field.as_slice())?;
            self.time.iter().try_for_each(|t| check_ascending("t", t))
        };
        check().map_err(|error| error.at(self.place()))
    }

    /// Whether the input hardly leaves one side of zero, as on a unipolar supply.
    pub(crate) fn is_one_sided(&self) -> bool {
        let (low, high) = crate::numeric::extremes(&self.h);
        (-low).min(high) < 0.01 * (high - low)
    }

    /// Whether H or B leaves the x axis.
    pub fn is_vector(&self) -> bool {
        [&self.hy, &self.by]
            .into_iter()
            .flatten()
            .flatten()
            .any(|y| *y != 0.0)
    }

    /// H and B with both components; a missing y component is zero.
    pub(crate) fn in_plane(&self) -> [Vec<[f64; 2]>; 2] {
        [(&self.h, &self.hy), (&self.b, &self.by)].map(|(x, y)| {
            (0..x.len())
                .map(|k| [x[k], y.as_ref().map_or(0.0, |y| y[k])])
                .collect()
        })
    }

    pub(crate) fn place(&self) -> String {
        format!("loop {}", self.number)
    }

    /// The measured H or B, to drive a model with.
    pub fn waveform(&self, drive: Drive) -> Result<Waveform> {
        let values = if drive == Drive::H { &self.h } else { &self.b };
        let temperature = self.temperature.as_deref().map(crate::numeric::mean);
        let waveform = Waveform::new(drive, values.clone())?
            .at_temperature(temperature)?
            .at_angle(self.angle)?
            .at_stress(self.stress.as_deref().map(crate::numeric::mean))?;
        match &self.time {
            Some(time) => waveform.with_times(time.clone()),
            None => Ok(waveform),
        }
    }

    /// Applies one change to every column.
    pub(crate) fn map_columns(&self, change: impl Fn(&[f64]) -> Vec<f64>) -> Self {
        Self {
            number: self.number,
            h: change(&self.h),
            b: change(&self.b),
            hy: self.hy.as_deref().map(&change),
            by: self.by.as_deref().map(&change),
            time: self.time.as_deref().map(&change),
            temperature: self.temperature.as_deref().map(&change),
            stress: self.stress.as_deref().map(&change),
            strain: self.strain.as_deref().map(&change),
            angle: self.angle,
            saturating_field: self.saturating_field,
            warm_up: self.warm_up,
        }
    }

    pub(crate) fn part(&self, samples: Range<usize>) -> Self {
        self.map_columns(|column| column[samples.clone()].to_vec())
    }
}

/// What was measured on one specimen.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Dataset {
    /// Measured paths in the B-H plane.
    pub records: Vec<Record>,
    /// A loss table.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub losses: Vec<LossPoint>,
    /// Present where the records' `h` and `b` stand for other quantities.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub own_units: Option<OwnUnits>,
}

/// The axes of data that is not H against B, such as a magnet's current and field, or a moment
/// without a volume. Models fitted to it have no µ0 H term.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OwnUnits {
    /// What `h` holds, as `name [unit]`.
    pub input: String,
    /// What `b` holds.
    pub output: String,
}

impl OwnUnits {
    /// The two axes, each as `name [unit]`.
    pub fn new(input: impl Into<String>, output: impl Into<String>) -> Self {
        Self {
            input: input.into(),
            output: output.into(),
        }
    }
}

impl Dataset {
    /// A dataset of these records, each checked.
    pub fn new(records: Vec<Record>) -> Result<Self> {
        records.iter().try_for_each(Record::check)?;
        Ok(Self {
            records,
            ..Self::default()
        })
    }

    /// Checks every record and every row of the loss table.
    pub fn check(&self) -> Result<()> {
        self.records.iter().try_for_each(Record::check)?;
        self.losses.iter().try_for_each(LossPoint::check)
    }

    /// The part of dB/dH that is empty space's: µ0, or nothing for data in its own units.
    pub fn vacuum_slope(&self) -> f64 {
        if self.own_units.is_some() {
            0.0
        } else {
            crate::MU0
        }
    }

    /// Whether there is neither a record nor a loss.
    pub fn is_empty(&self) -> bool {
        self.records.is_empty() && self.losses.is_empty()
    }

    /// The numbers of the records, then those of the loss table's rows.
    pub fn numbers(&self) -> impl Iterator<Item = u32> {
        let records = self.records.iter().map(|record| record.number);
        records.chain(self.losses.iter().map(|point| point.number))
    }

    /// Parts the data into what has the given numbers, and the rest. `None` chooses all.
    pub fn split(&self, numbers: Option<&[u32]>) -> Result<(Self, Self)> {
        let present: BTreeSet<u32> = self.numbers().collect();
        let chosen = numbers.map_or_else(|| present.clone(), |list| list.iter().copied().collect());
        if let Some(missing) = chosen.difference(&present).next() {
            return Err(Error::unsuitable(match (present.first(), present.last()) {
                (Some(first), Some(last)) => format!(
                    "there is no loop {missing}: the data has {}, numbered {first} to {last}",
                    present.len()
                ),
                _ => format!("there is no loop {missing}: the data has no loops"),
            }));
        }
        Ok((
            self.keeping(|n| chosen.contains(&n)),
            self.keeping(|n| !chosen.contains(&n)),
        ))
    }

    pub(crate) fn keeping(&self, keep: impl Fn(u32) -> bool) -> Self {
        Self {
            records: self
                .records
                .iter()
                .filter(|r| keep(r.number))
                .cloned()
                .collect(),
            losses: self
                .losses
                .iter()
                .filter(|p| keep(p.number))
                .cloned()
                .collect(),
            own_units: self.own_units.clone(),
        }
    }
}
