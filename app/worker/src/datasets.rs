//! Reading and looking into datasets.

use formats::import::{File, ImportOptions, Imported, columns, import};
use formats::{Error, Inspection, Result, presets};
use model_core::analysis::{Density, forc_diagram};
use model_core::{Dataset, Record};
use serde::{Deserialize, Serialize};
use workflows::thinning::{selection, thinned};

use crate::{Memory, Request};

/// The keys of the datasets that are not on a server.
pub const LOCAL: &str = "local";
pub const EXAMPLE: &str = "example";
/// A plot gets about this many points, however many there are.
const PLOT_POINTS: usize = 30_000;
const PLOT_RECORDS: usize = 200;

/// A dataset, thinned for plotting.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Preview {
    pub inspection: Inspection,
    pub readings: Vec<String>,
    pub records: Vec<Record>,
    pub uncorrected: Vec<Record>,
}

fn preview(imported: &Imported) -> Result<Preview> {
    let plotted = |data: &Dataset| {
        let points = PLOT_POINTS / data.records.len().clamp(1, PLOT_RECORDS);
        selection(&data.records, PLOT_RECORDS)
            .map(|record| thinned(record, points))
            .collect()
    };
    Ok(Preview {
        inspection: imported.inspection()?,
        readings: imported.readings.clone(),
        records: plotted(&imported.dataset),
        uncorrected: imported
            .uncorrected
            .as_ref()
            .map(plotted)
            .unwrap_or_default(),
    })
}

/// Reads the attached files as the local dataset.
#[derive(Serialize, Deserialize)]
pub struct Import(pub ImportOptions);

impl Request for Import {
    type Reply = Preview;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        memory
            .datasets
            .insert(LOCAL.into(), import(&memory.attached, &self.0)?);
        preview(memory.dataset(LOCAL)?)
    }
}

/// The labels of the attached files' columns.
#[derive(Serialize, Deserialize)]
pub struct Columns(pub ImportOptions);

impl Request for Columns {
    type Reply = Vec<String>;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        Ok(columns(&memory.attached, &self.0))
    }
}

/// Opens a dataset by its key. A server's is attached.
#[derive(Serialize, Deserialize)]
pub struct Open(pub String);

impl Request for Open {
    type Reply = Preview;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        if let Some(file) = memory.attached.pop() {
            memory.datasets.retain(|key, _| key == LOCAL);
            let imported = serde_json::from_slice(&file.bytes).map_err(Error::new)?;
            memory.datasets.insert(self.0.clone(), imported);
        } else if self.0 == EXAMPLE {
            let files = [File::new("example.csv", presets::example_csv()?)];
            memory
                .datasets
                .insert(self.0.clone(), import(&files, &ImportOptions::default())?);
        }
        preview(memory.dataset(&self.0)?)
    }
}

/// The same, for the H and B of its thinned records alone.
#[derive(Serialize, Deserialize)]
pub struct Overlay(pub String);

impl Request for Overlay {
    type Reply = Vec<[Vec<f64>; 2]>;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        let records = Open(self.0).answer(memory)?.records.into_iter();
        Ok(records.map(|record| [record.h, record.b]).collect())
    }
}

/// The text of the example dataset.
#[derive(Serialize, Deserialize)]
pub struct ExampleCsv;

impl Request for ExampleCsv {
    type Reply = String;

    fn answer(self, _: &mut Memory) -> Result<Self::Reply> {
        presets::example_csv()
    }
}

#[derive(Serialize, Deserialize)]
pub struct Forc {
    pub dataset: String,
    pub smoothing: usize,
}

impl Request for Forc {
    type Reply = Density;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        Ok(forc_diagram(
            &memory.dataset(&self.dataset)?.dataset.records,
            self.smoothing,
        )?)
    }
}

/// The FORC diagram of these reversal curves.
#[derive(Serialize, Deserialize)]
pub struct ForcOf(pub Vec<Record>);

impl Request for ForcOf {
    type Reply = Density;

    fn answer(self, _: &mut Memory) -> Result<Self::Reply> {
        Ok(forc_diagram(&self.0, 2)?)
    }
}
