//! Reports, as HTML.

use formats::import::ImportOptions;
use formats::{Error, ModelFile, Result, presets};
use plots::results::loss::Cycle;
use plots::{Units, report};
use serde::{Deserialize, Serialize};
use workflows::command::Command;
use workflows::scenario::Scenario;

use crate::datasets::EXAMPLE;
use crate::fit::Compare;
use crate::{Memory, Request};

const EXAMPLE_FILE: &str = "synthetic-m4t27.csv";

#[derive(Serialize, Deserialize)]
pub struct LossReport {
    pub file: ModelFile,
    pub scenario: Scenario,
    /// As in a link.
    pub units: String,
    pub density: Option<f64>,
}

impl Request for LossReport {
    type Reply = String;

    fn answer(self, _: &mut Memory) -> Result<Self::Reply> {
        let cycle = Cycle::of_outcome(self.scenario.run(&self.file)?).ok_or_else(|| {
            Error::new("this excitation does not repeat, so it has no loss to report")
        })?;
        let command = Command::of_scenario(&self.scenario, &self.file)?;
        let units = Units::parse(&self.units).of_material(self.density);
        Ok(report::of_losses(
            &*self.scenario.tuned(&self.file)?,
            &[cycle],
            &command,
            units,
        ))
    }
}

/// The open dataset that a model was fitted to.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Origin {
    pub dataset: String,
    pub files: Vec<String>,
    pub options: ImportOptions,
}

#[derive(Serialize, Deserialize)]
pub struct FitReport {
    pub file: ModelFile,
    pub origin: Option<Origin>,
    /// As in a link.
    pub units: String,
}

impl Request for FitReport {
    type Reply = String;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        let file = self.file;
        let mut pairs = Vec::new();
        let mut command = None;
        if let Some((mut origin, settings)) = self.origin.zip(file.provenance.settings.as_ref()) {
            let mut files = Vec::new();
            if origin.dataset == EXAMPLE {
                origin.files = vec![EXAMPLE_FILE.into()];
                files.push((EXAMPLE_FILE.into(), presets::example_csv()?));
            }
            command = Some(Command {
                files,
                ..Command::of_fit(&origin.files, &origin.options, settings)
            });
            pairs = Compare {
                dataset: origin.dataset,
                file: file.clone(),
                drive: None,
            }
            .answer(memory)?;
        }
        let units = Units::parse(&self.units).of_material(file.density());
        Ok(report::of_fit(&file, &pairs, command.as_ref(), units))
    }
}
