//! Scoring a model on measured records.

use serde::{Deserialize, Serialize};

use super::indicators::ratio;
use super::{Indicators, MajorBranch, RecordShape, last_cycle, loop_area};
use crate::Model;
use crate::dataset::{Dataset, Record};
use crate::error::Result;
use crate::loss_point::LossPoint;
use crate::numeric::{mean, parallel_map, span};
use crate::waveform::{Drive, Trace, Waveform};

/// A model's answer to a record's measured H or B: the steady cycle of a closed record, a rise
/// after saturation for a reversal curve, the way back from saturation for a branch of the major
/// loop, and otherwise a run from the demagnetised state.
pub fn predict(model: &Model, record: &Record, drive: Drive) -> Result<Trace> {
    if record.is_vector() {
        return Err(crate::Error::unsuitable(
            "a vector record has no scalar trace",
        ));
    }
    let waveform = record.waveform(drive)?;
    if let Some(field) = record.saturating_field {
        let mut state = model.demagnetised_for(&waveform)?;
        state.step_h(field)?;
        let mut output = vec![0.0; waveform.values.len()];
        state.run(drive, &waveform.values, &mut output)?;
        return Ok(Trace::new(drive, waveform.values, output));
    }
    if let Some(branch) =
        MajorBranch::of(record).filter(|_| model.kind().draws_loops && !model.depends_on_rate())
    {
        let mut state = model.demagnetised_for(&waveform)?;
        state.step_h(branch.origin(model.typical_field()))?;
        let in_order = |mut values: Vec<f64>| {
            if branch.is_listed_backward {
                values.reverse();
            }
            values
        };
        let mut output = vec![0.0; waveform.values.len()];
        state.run(drive, &in_order(waveform.values.clone()), &mut output)?;
        return Ok(Trace::new(drive, waveform.values, in_order(output)));
    }
    if record.warm_up == 0 && RecordShape::of(record).is_closed() {
        model.steady_cycle(&waveform)
    } else {
        model.simulate(&waveform)
    }
}

/// B for loops and loss tables, whose losses are stated at a flux density; otherwise H.
pub fn natural_drive(data: &Dataset) -> Drive {
    let is_loop = |record: &Record| {
        let closed = RecordShape::of(record).is_closed() || last_cycle(record).is_some();
        closed && !record.is_one_sided()
    };
    let has_loops = data.own_units.is_none()
        && !data.records.iter().any(Record::is_vector)
        && data.records.iter().any(is_loop);
    if has_loops || !data.losses.is_empty() {
        Drive::B
    } else {
        Drive::H
    }
}

/// A model's result on one record.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Score {
    /// The record's number.
    #[serde(rename = "loop")]
    pub number: u32,
    /// Half the measured swing of B, in T.
    pub b_amplitude: f64,
    /// In Hz, if known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frequency: Option<f64>,
    /// The measured loss in J/m³, if the record holds a cycle.
    pub measured_energy: Option<f64>,
    /// The model's loss on that cycle.
    pub predicted_energy: Option<f64>,
    /// Predicted over measured loss, less 1.
    pub loss_error: Option<f64>,
    /// The RMS error of the computed quantity, in its own unit.
    pub rms_error: Option<f64>,
    /// The RMS error of the strain, if both the record and the model have one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strain_error: Option<f64>,
    /// The error indicators.
    pub indicators: Option<Indicators>,
    /// Why the model could not follow the record, if so.
    pub failure: Option<String>,
}

impl Score {
    /// Drives the model with one record.
    pub fn of(model: &Model, record: &Record, drive: Drive) -> Self {
        if record.is_vector() {
            return super::vector::score(model, record, drive);
        }
        let cycle = last_cycle(record).filter(|_| record.warm_up == 0);
        let record = cycle
            .as_ref()
            .filter(|_| !record.is_one_sided())
            .unwrap_or(record);
        let closed = record.warm_up == 0 && RecordShape::of(record).is_closed();
        let mut score = Self {
            number: record.number,
            b_amplitude: span(&record.b) / 2.0,
            measured_energy: closed.then(|| loop_area(&record.h, &record.b)),
            frequency: record
                .waveform(drive)
                .ok()
                .and_then(|w| w.frequency())
                .filter(|_| closed),
            ..Self::default()
        };
        score.failure = score
            .compare(model, record, drive)
            .err()
            .map(|error| error.to_string());
        score
    }

    /// Drives the model with one row of a loss table.
    pub fn of_loss(model: &Model, point: &LossPoint) -> Self {
        let mut score = Self {
            number: point.number,
            b_amplitude: point.b_peak,
            frequency: Some(point.frequency),
            measured_energy: Some(point.energy()),
            ..Self::default()
        };
        let compared = point
            .waveform()
            .and_then(|waveform| score.compare_loss(model, &waveform));
        score.failure = compared.err().map(|error| error.to_string());
        score
    }

    fn compare_loss(&mut self, model: &Model, period: &Waveform) -> Result<()> {
        if let Some(measured) = self.measured_energy {
            let predicted = model.loss(period)?.energy;
            self.predicted_energy = Some(predicted);
            self.loss_error = ratio(predicted - measured, measured).filter(|_| measured > 0.0);
        }
        Ok(())
    }

    fn compare(&mut self, model: &Model, record: &Record, drive: Drive) -> Result<()> {
        self.compare_loss(model, &record.waveform(drive)?)?;
        if self.predicted_energy.is_some() && !model.kind().draws_loops {
            return Ok(());
        }
        let scored = |h: &[f64], b: &[f64]| {
            let first = record.warm_up.min(h.len() - 1);
            Trace::new(Drive::H, h[first..].to_vec(), b[first..].to_vec())
        };
        let (measured, predicted) = (scored(&record.h, &record.b), predict(model, record, drive)?);
        if let Some(strains) = &record.strain {
            let found = model.strain(
                &record.waveform(drive)?,
                &predicted,
                self.measured_energy.is_some(),
            );
            self.strain_error = found.map(|found| {
                mean(
                    &found
                        .iter()
                        .zip(strains)
                        .map(|(a, b)| (a - b).powi(2))
                        .collect::<Vec<_>>(),
                )
                .sqrt()
            });
        }
        let mut indicators = Indicators::of(&scored(&predicted.h, &predicted.b), &measured, drive)?;
        self.rms_error = indicators
            .nrmse
            .map(|nrmse| nrmse * span(measured.output(drive)));
        if record.saturating_field.is_some() {
            // A shallow reversal curve has next to no swing of its own.
            let swing = 2.0 * crate::numeric::peak(measured.output(drive));
            indicators.nrmse = self.rms_error.and_then(|rms| ratio(rms, swing));
        }
        self.indicators = Some(indicators);
        Ok(())
    }

    /// The RMS error of the computed quantity over its measured swing.
    pub fn nrmse(&self) -> Option<f64> {
        self.indicators.as_ref()?.nrmse
    }
}

/// Errors over several records, as fractions. Records that failed are counted, not averaged.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many records were tried.
    pub records: usize,
    /// How many of them the model could not follow.
    pub failures: usize,
    /// The mean magnitude of the loss errors.
    pub mean_loss_error: Option<f64>,
    /// Their 95th percentile.
    pub p95_loss_error: Option<f64>,
    /// The greatest of them.
    pub worst_loss_error: Option<f64>,
    /// The mean NRMSE of the computed quantity.
    pub mean_nrmse: Option<f64>,
    /// Its mean RMS error over its RMS.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mean_rerr: Option<f64>,
}

impl Summary {
    /// Sums up scores.
    pub fn of(scores: &[Score]) -> Self {
        let mut losses: Vec<f64> = scores
            .iter()
            .filter_map(|s| s.loss_error)
            .map(f64::abs)
            .collect();
        losses.sort_by(f64::total_cmp);
        let shapes: Vec<f64> = scores.iter().filter_map(Score::nrmse).collect();
        let average = |values: &[f64]| (!values.is_empty()).then(|| mean(values));
        Self {
            records: scores.len(),
            failures: scores
                .iter()
                .filter(|score| score.failure.is_some())
                .count(),
            mean_loss_error: average(&losses),
            p95_loss_error: (!losses.is_empty()).then(|| crate::numeric::quantile(&losses, 0.95)),
            worst_loss_error: losses.last().copied(),
            mean_nrmse: average(&shapes),
            mean_rerr: average(
                &scores
                    .iter()
                    .filter_map(|score| score.indicators.as_ref()?.rerr)
                    .collect::<Vec<_>>(),
            ),
        }
    }
}

/// A model's results on a set of records.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scorecard {
    /// The measured quantity that drove the model.
    pub drive: Drive,
    /// The errors over all records.
    pub summary: Summary,
    /// Each record's result.
    pub loops: Vec<Score>,
}

impl Scorecard {
    /// Drives the model with each record, and with each row of the loss table.
    pub fn of(model: &Model, data: &Dataset, drive: Drive) -> Self {
        let mut loops = parallel_map(&data.records, |record| Score::of(model, record, drive));
        loops.extend(parallel_map(&data.losses, |point| {
            Score::of_loss(model, point)
        }));
        Self {
            drive,
            summary: Summary::of(&loops),
            loops,
        }
    }
}
