//! The fit driver: an identification, its progress, and the model file that it ends in.

use formats::ModelFile;
use formats::api::Snapshot;
use model_core::Dataset;
use model_core::identify::{Identification, Settings};

use crate::Result;
use crate::validate::assumed_table_shape;

/// One fit. Its caller decides how long it runs, and so owns pausing and time limits.
pub struct Fit {
    identification: Identification,
    source: String,
    /// Of a teacher, only the axes.
    data: Dataset,
    settings: Settings,
    snapshot: Snapshot,
}

impl Fit {
    /// A fit of the measurements that `source` names. The work begins with the first step.
    pub fn new(source: &str, data: Dataset, settings: &Settings) -> Result<Self> {
        Ok(Self {
            identification: Identification::new(&data, settings)?,
            source: source.into(),
            data,
            settings: settings.clone(),
            snapshot: Snapshot::default(),
        })
    }

    /// A fit of waveforms that another model generates.
    pub fn of_model(teacher: &ModelFile, settings: &Settings) -> Result<Self> {
        let mut axes = Dataset::default();
        axes.own_units.clone_from(&teacher.own_units);
        Ok(Self {
            identification: Identification::of_model(&teacher.model, settings)?,
            source: format!("Synthetic waveforms of {}", teacher.name),
            data: axes,
            settings: settings.clone(),
            snapshot: Snapshot::default(),
        })
    }

    /// The name of its data.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// Its measurements; none if it learns from a model.
    pub fn data(&self) -> &Dataset {
        &self.data
    }

    /// What it takes for granted about the data, if anything.
    pub fn assumption(&self) -> Option<String> {
        assumed_table_shape(&self.data, self.settings.shape)
    }

    /// Takes a step, and more for as long as `goes_on` says so and there is work left.
    pub fn advance(&mut self, mut goes_on: impl FnMut(&mut Self) -> bool) -> Result<()> {
        while !self.is_done() {
            self.snapshot.record(self.identification.step()?);
            if !goes_on(self) {
                break;
            }
        }
        Ok(())
    }

    /// Whether there is no work left.
    pub fn is_done(&self) -> bool {
        self.snapshot.progress.stop.is_some()
    }

    /// Whether [`Self::finish`] would give a model now.
    pub fn has_model(&self) -> bool {
        self.identification.best().is_some()
    }

    /// Where it stands.
    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// Puts the loops of the best model so far into the snapshot.
    pub fn draw(&mut self) {
        if let Some(best) = self.identification.best() {
            self.snapshot.draw(&best, &self.data, &self.settings);
        }
    }

    /// Scores the best model so far.
    pub fn finish(self) -> Result<ModelFile> {
        Ok(ModelFile::identified(
            &self.source,
            &self.data,
            &self.settings,
            self.identification.finish()?,
        ))
    }
}
