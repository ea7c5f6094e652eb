//! The work that the pages hand to the browser's background thread. Each request is short, so
//! that a page can pause or drop a long task by not asking for its next part.

pub mod datasets;
pub mod explore;
pub mod field;
pub mod field_cycle;
pub mod fit;
pub mod flux_lines;
pub mod models;
pub mod report;

use std::collections::HashMap;

use formats::import::{File, Imported};
use formats::{Error, ModelFile, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// A message to the background thread, which knows the type of its reply.
pub trait Request: Named + Serialize + DeserializeOwned {
    type Reply: Serialize + DeserializeOwned;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply>;
}

/// Only a request that is listed below has a name, so none can be left out of the dispatch.
pub trait Named {
    const NAME: &'static str;
}

macro_rules! requests {
    ($($module:ident: $($request:ident),*;)*) => {
        $($(impl Named for $module::$request {
            const NAME: &'static str = stringify!($request);
        })*)*

        fn dispatch(name: &str, body: Value, memory: &mut Memory) -> Result<String> {
            match name {
                $($(stringify!($request) => reply::<$module::$request>(body, memory),)*)*
                _ => Err(Error::new(format!("there is no request {name:?}"))),
            }
        }
    };
}

requests! {
    datasets: Import, Columns, Open, Overlay, ExampleCsv, Forc, ForcOf;
    explore: ReadSamples, KeepModel, Run, SweepLoss, LossOfOther, ChartOf, Rotate, RotatingLoss, StepCosts, SwitchOn;
    field: SolveField;
    field_cycle: StartCycle, AdvanceCycle, FinishCycle, CellPath;
    fit: StartFit, StepFit, FinishFit, Compare;
    report: LossReport, FitReport;
    models: ListChoices, PreisachDensity, Export, FindCells, Datasheet, Bench;
}

fn reply<R: Request>(body: Value, memory: &mut Memory) -> Result<String> {
    let request: R = serde_json::from_value(body).map_err(Error::new)?;
    serde_json::to_string(&request.answer(memory)).map_err(Error::new)
}

/// What the background thread keeps between requests.
pub struct Memory {
    /// Seconds from any start.
    clock: fn() -> f64,
    /// The files that came with the present request.
    attached: Vec<File>,
    datasets: HashMap<String, Imported>,
    model: Result<ModelFile>,
    fit: Option<workflows::fit::Fit>,
    /// With the number of the last demagnetisation.
    field: Option<(u32, workflows::field::FieldRun)>,
    recording: Option<workflows::field_cycle::Recording>,
    /// The cells at each row of the last cycle.
    frames: Vec<Vec<model_core::field::CellState>>,
    surrogate: Option<workflows::rotation::Surrogate>,
}

impl Memory {
    pub fn new(clock: fn() -> f64) -> Self {
        Self {
            clock,
            attached: Vec::new(),
            datasets: HashMap::new(),
            model: Err(Error::new("no model was given")),
            fit: None,
            field: None,
            recording: None,
            frames: Vec::new(),
            surrogate: None,
        }
    }

    /// Answers the JSON of a request's name and body with the JSON of a `Result`.
    pub fn answer(&mut self, request: &str, files: Vec<File>) -> String {
        self.attached = files;
        let answer = serde_json::from_str(request)
            .map_err(Error::new)
            .and_then(|(name, body): (String, Value)| dispatch(&name, body, self));
        self.attached.clear();
        answer
            .unwrap_or_else(|error| serde_json::to_string(&Err::<(), _>(error)).unwrap_or_default())
    }

    fn attached_file(&mut self) -> Result<File> {
        self.attached
            .pop()
            .ok_or_else(|| Error::new("no file was given"))
    }

    fn model(&self) -> Result<&ModelFile> {
        self.model.as_ref().map_err(Error::clone)
    }

    fn dataset(&self, key: &str) -> Result<&Imported> {
        self.datasets.get(key).ok_or_else(|| {
            Error::new("That data was only in this tab's memory. Open the files again in Datasets.")
        })
    }
}
