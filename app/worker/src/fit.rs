//! A fit in the browser.

use formats::api::Snapshot;
use formats::{Error, ModelFile, Result};
use model_core::identify::Settings;
use model_core::{Drive, Record};
use serde::{Deserialize, Serialize};
use workflows::fit::Fit;
use workflows::validate::comparison;

use crate::{Memory, Request};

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
    /// A fit of that dataset.
    pub file: ModelFile,
    /// In place of that of its scores.
    pub drive: Option<Drive>,
}

impl Request for Compare {
    type Reply = Vec<[Record; 2]>;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        let file = self.file;
        let scored = file.scores.as_ref().map(|report| report.fitted.drive);
        let drive = self.drive.or(scored).unwrap_or(Drive::B);
        let records = &memory.dataset(&self.dataset)?.dataset.records;
        Ok(comparison(
            &file.model,
            records,
            drive,
            file.provenance.settings.as_ref(),
        ))
    }
}
