//! Scoring a model on measurements.

use formats::ModelFile;
use model_core::analysis::{Scorecard, natural_drive, predict};
use model_core::identify::Settings;
use model_core::{Dataset, Drive, Model, Record, TableShape};

use crate::thinning::{selection, thinned};
use crate::{Error, Result};

const COMPARED_RECORDS: usize = 24;
const COMPARED_POINTS: usize = 1000;

/// What to score, and how. `None` means all loops, their natural drive, or as in the model's fit.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Scoring {
    /// The records or table rows.
    pub loops: Option<Vec<u32>>,
    /// The measured quantity that drives the model.
    pub drive: Option<Drive>,
    /// The waveform of a loss table.
    pub shape: Option<TableShape>,
    /// How many samples at the start of each record only set up the state.
    pub warm_up: Option<usize>,
    /// The frequency in Hz at which loops without times were measured; 0 takes them as quasi-static.
    pub frequency: Option<f64>,
}

/// A model's results on measurements.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Validation {
    /// The scores.
    pub card: Scorecard,
    /// What was taken for granted about the data, if anything.
    pub assumption: Option<String>,
}

pub(crate) fn assumed_table_shape(data: &Dataset, shape: Option<TableShape>) -> Option<String> {
    (shape.is_none() && data.losses.iter().any(|point| point.b.is_none())).then(|| {
        "the loss table was taken to be for sinusoidal B; --shape triangle says otherwise".into()
    })
}

impl Scoring {
    /// What a fit of the scored records would have been told about them.
    #[doc(hidden)]
    pub fn settings(&self, file: &ModelFile) -> Settings {
        let mut settings = file.provenance.settings.clone().unwrap_or_default();
        settings.shape = self.shape.or(settings.shape);
        settings.warm_up = self.warm_up.or(settings.warm_up);
        settings.frequency = self
            .frequency
            .or(settings.frequency)
            .filter(|frequency| *frequency != 0.0);
        settings
    }
}

/// Fails if the model can follow none of the data.
pub fn validate(file: &ModelFile, data: &Dataset, scoring: &Scoring) -> Result<Validation> {
    let (mut data, _) = data.split(scoring.loops.as_deref())?;
    let settings = scoring.settings(file);
    if let Some(frequency) = settings
        .frequency
        .filter(|frequency| !(1e-6..=1e9).contains(frequency))
    {
        return Err(Error::new(format!(
            "the frequency must be 0, or from 1e-6 to 1e9 Hz, but is {frequency}"
        )));
    }
    let shape = settings.shape;
    let is_taken_over =
        scoring.frequency.is_none() && data.records.iter().any(|record| record.time.is_none());
    let assumed_frequency = settings.frequency.filter(|_| is_taken_over).map(|frequency| {
        format!("loops without times were taken to be at {frequency} Hz, as in the model's fit; --frequency says otherwise")
    });
    if let Some(shape) = shape {
        data.losses.iter_mut().for_each(|point| point.shape = shape);
    }
    for record in &mut data.records {
        *record = settings.timed(record)?;
        record.warm_up = settings.warm_up.unwrap_or(0);
    }
    let drive = scoring.drive.unwrap_or_else(|| natural_drive(&data));
    let card = Scorecard::of(&file.model, &data, drive);
    if card.summary.failures == card.loops.len()
        && let Some(first) = card.loops.first()
    {
        return Err(Error::new(format!(
            "the model cannot follow any of the data; loop {}: {}",
            first.number,
            first.failure.as_deref().unwrap_or_default()
        )));
    }
    Ok(Validation {
        card,
        assumption: [assumed_table_shape(&data, shape), assumed_frequency]
            .into_iter()
            .flatten()
            .reduce(|first, second| format!("{first}; {second}")),
    })
}

/// Some of the records, each with the model's answer, thinned for a plot. `settings` are those of a
/// fit of these records, which may have given them a frequency.
#[doc(hidden)]
pub fn comparison(
    model: &Model,
    records: &[Record],
    drive: Drive,
    settings: Option<&Settings>,
) -> Vec<[Record; 2]> {
    let pair = |record: &Record| {
        let timed = settings
            .map(|settings| settings.timed(record))
            .transpose()
            .ok()?;
        let trace = predict(model, timed.as_ref().unwrap_or(record), drive).ok()?;
        let predicted = Record::new(record.number, trace.h, trace.b);
        Some([record, &predicted].map(|record| thinned(record, COMPARED_POINTS)))
    };
    selection(records, COMPARED_RECORDS)
        .filter_map(pair)
        .collect()
}
