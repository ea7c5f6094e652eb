//! What Explore asks.

use formats::wave::{Samples, read_samples};
use formats::{Error, ModelFile, Result};
use model_core::Model;
use serde::{Deserialize, Serialize};
use workflows::benchmark::step_cost;
use workflows::loss::CoreLoss;
use workflows::materials::{Chart, Variable};
use workflows::rotation::{Ellipse, RotatingCycle, RotatingLosses, Surrogate};
use workflows::scenario::{Outcome, Scenario, Steps, Sweep};

use crate::{Memory, Request};

/// Reads the attached waveform.
#[derive(Serialize, Deserialize)]
pub struct ReadSamples;

impl Request for ReadSamples {
    type Reply = Samples;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        read_samples(memory.attached_file()?)
    }
}

/// Sets the model of [`Run`] and [`SweepLoss`], which a dragged slider asks for in each frame.
/// It holds JSON, so that a failure to read it becomes their answer.
#[derive(Serialize, Deserialize)]
pub struct KeepModel(pub String);

impl Request for KeepModel {
    type Reply = ();

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        let model = serde_json::from_str(&self.0).and_then(serde_json::from_value);
        memory.model = model.map_err(Error::new);
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
pub struct Run(pub Scenario);

impl Request for Run {
    type Reply = Outcome;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        self.0.run(memory.model()?)
    }
}

#[derive(Serialize, Deserialize)]
pub struct SweepLoss {
    pub scenario: Scenario,
    pub x: Steps,
    pub y: Option<Steps>,
}

impl Request for SweepLoss {
    type Reply = Sweep;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        self.scenario
            .sweep(memory.model()?, &self.x, self.y.as_ref())
    }
}

#[derive(Serialize, Deserialize)]
pub struct LossOfOther {
    pub file: ModelFile,
    pub scenario: Scenario,
    pub other: ModelFile,
}

impl Request for LossOfOther {
    type Reply = CoreLoss;

    fn answer(self, _: &mut Memory) -> Result<Self::Reply> {
        self.scenario.loss_of_other(&self.file, &self.other)
    }
}

#[derive(Serialize, Deserialize)]
pub struct ChartOf(pub ModelFile, pub Variable);

impl Request for ChartOf {
    type Reply = Chart;

    fn answer(self, _: &mut Memory) -> Result<Self::Reply> {
        Chart::new(&self.0, self.1)
    }
}

fn surrogate<'a>(memory: &'a mut Memory, model: &Model) -> Result<&'a Surrogate> {
    let known = memory.surrogate.take().filter(|known| known.is_of(model));
    Ok(memory
        .surrogate
        .insert(known.map_or_else(|| Surrogate::new(model), Ok)?))
}

#[derive(Serialize, Deserialize)]
pub struct Rotate(pub Model, pub Ellipse);

impl Request for Rotate {
    type Reply = RotatingCycle;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        surrogate(memory, &self.0)?.cycle(self.1)
    }
}

#[derive(Serialize, Deserialize)]
pub struct RotatingLoss(pub Model, pub Ellipse);

impl Request for RotatingLoss {
    type Reply = RotatingLosses;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        Ok(surrogate(memory, &self.0)?.losses(self.1))
    }
}

/// The nanoseconds of a step of each.
#[derive(Serialize, Deserialize)]
pub struct StepCosts(pub Vec<Model>);

impl Request for StepCosts {
    type Reply = Vec<f64>;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        self.0
            .iter()
            .map(|model| step_cost(&memory.clock, model))
            .collect()
    }
}

#[derive(Serialize, Deserialize)]
pub struct SwitchOn {
    pub file: ModelFile,
    pub scenario: Scenario,
}

impl Request for SwitchOn {
    type Reply = model_core::CircuitTrace;

    fn answer(self, _: &mut Memory) -> Result<Self::Reply> {
        self.scenario.switch_on(&self.file)
    }
}
