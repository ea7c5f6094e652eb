//! A fit in the browser.

use formats::api::Snapshot;
use formats::{Error, ModelFile, Result};
use model_core::analysis::predict;
use model_core::identify::Settings;
use model_core::{Drive, Model, Record};
use serde::{Deserialize, Serialize};
use workflows::fit::Fit;

use crate::thinning::{selection, thinned};
use crate::{Memory, Request};

const COMPARED_RECORDS: usize = 24;
const COMPARED_POINTS: usize = 1000;

fn no_fit() -> Error {
    Error::new("no fit is running")
}

#[derive(Serialize, Deserialize)]
pub struct StartFit {
    pub dataset: String,
    pub name: String,
    pub settings: Settings,
}

impl Request for StartFit {
    type Reply = ();

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        let data = memory.dataset(&self.dataset)?.dataset.clone();
        memory.fit = Some(Fit::new(&self.name, data, &self.settings)?);
        Ok(())
    }
}

/// Takes one step, and more for up to these seconds.
#[derive(Serialize, Deserialize)]
pub struct StepFit(pub f64);

impl Request for StepFit {
    type Reply = Snapshot;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        let fit = memory.fit.as_mut().ok_or_else(no_fit)?;
        let until = (memory.clock)() + self.0;
        fit.advance(|_| (memory.clock)() < until)?;
        fit.draw();
        Ok(fit.snapshot().clone())
    }
}

impl StepFit {
    /// Short enough for progress to look live.
    pub const SLICE: Self = Self(0.12);
    pub const ONCE: Self = Self(0.0);
}

#[derive(Serialize, Deserialize)]
pub struct FinishFit;

impl Request for FinishFit {
    type Reply = ModelFile;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        memory.fit.take().ok_or_else(no_fit)?.finish()
    }
}

/// Some of a dataset's records, each with the model's answer.
#[derive(Serialize, Deserialize)]
pub struct Compare {
    pub dataset: String,
    pub model: Model,
    pub drive: Drive,
}

impl Request for Compare {
    type Reply = Vec<[Record; 2]>;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        let pair = |record: &Record| {
            let trace = predict(&self.model, record, self.drive).ok()?;
            let predicted = Record::new(record.number, trace.h, trace.b);
            Some([record, &predicted].map(|record| thinned(record, COMPARED_POINTS)))
        };
        let records = &memory.dataset(&self.dataset)?.dataset.records;
        Ok(selection(records, COMPARED_RECORDS)
            .filter_map(pair)
            .collect())
    }
}
