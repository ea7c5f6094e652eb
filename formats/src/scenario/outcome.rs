//! Running a scenario: once for its loop, or many times for a sweep or a map.

use model_core::analysis::{Indicators, LoopFigures};
use model_core::excitation::Excitation;
use model_core::{Drive, Loss, Model, Operation, Trace, Waveform};
use serde::{Deserialize, Serialize};

use super::{Control, Group, OWN_SHAPE, Quantity, Scenario};
use crate::ModelFile;
use crate::error::{Error, Result};

/// One run, for plots and figures.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// In s.
    pub times: Vec<f64>,
    /// Empty for a model that gives only losses.
    pub h: Vec<f64>,
    pub b: Vec<f64>,
    pub figures: Option<LoopFigures>,
    /// Absent for a waveform that does not repeat.
    pub operation: Option<Readings>,
    pub doubts: Vec<String>,
    pub strain: Option<Vec<f64>>,
    /// For a network: its teacher under the same drive.
    pub teacher: Option<Teacher>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Teacher {
    pub trace: Trace,
    /// The network's errors against it, as fractions.
    pub nrmse: Option<f64>,
    pub loss_error: Option<f64>,
}

/// The figures of an [`Operation`], without its samples.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Readings {
    pub loss: Loss,
    pub watts: Option<f64>,
    pub watts_per_kg: Option<f64>,
    pub peak_current: Option<f64>,
    pub rms_current: Option<f64>,
}

impl From<Operation> for Readings {
    fn from(operation: Operation) -> Self {
        Self {
            loss: operation.loss,
            watts: operation.watts,
            watts_per_kg: operation.watts_per_kg,
            peak_current: operation.peak_current,
            rms_current: operation.rms_current,
        }
    }
}

impl Teacher {
    fn beside(file: &ModelFile, waveform: &Waveform, own: &Trace, repeats: bool) -> Option<Self> {
        let teacher = file.scores.as_ref()?.teacher.as_ref()?;
        let trace = if repeats {
            teacher.steady_cycle(waveform)
        } else {
            teacher.simulate(waveform)
        }
        .ok()?;
        let errors = Indicators::of(own, &trace, waveform.drive()).ok()?;
        Some(Self {
            trace,
            nrmse: errors.nrmse,
            loss_error: errors.rpow.filter(|_| repeats).map(|ratio| ratio - 1.0),
        })
    }
}

/// Losses over a grid of one or two controls.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Sweep {
    /// By rows; `None` where the model cannot follow.
    pub losses: Vec<Vec<Option<Loss>>>,
    /// Whether the measurements cover each cell.
    pub covered: Vec<Vec<bool>>,
}

fn value(controls: &[Control], key: &str) -> Option<f64> {
    controls
        .iter()
        .find(|control| control.key == key)
        .map(|control| control.value)
}

impl Scenario {
    /// The file's model with the parameters that the user has moved.
    pub fn tuned_model(&self, file: &ModelFile) -> Result<Model> {
        let mut changes = self
            .numbers
            .iter()
            .filter_map(|(key, value)| Some((key.strip_prefix("model.")?, *value)));
        Ok(changes.try_fold(file.model.clone(), |model, (key, value)| {
            model.with_parameter(key, value)
        })?)
    }

    /// The drive of the material, and whether it repeats.
    pub fn waveform(
        &self,
        file: &ModelFile,
        controls: &[Control],
        samples: Option<usize>,
    ) -> Result<(Waveform, bool)> {
        let quantity = self.quantity(file);
        let drive = if matches!(quantity, Quantity::H | Quantity::Current) {
            Drive::H
        } else {
            Drive::B
        };
        let frequency = value(controls, "frequency");
        let (imposed, repeats) = if self.shape_name() == OWN_SHAPE {
            let own = self
                .own
                .as_ref()
                .ok_or_else(|| Error::new("Paste or open a waveform to see its loop."))?;
            let waveform = own.times.iter().cloned().try_fold(
                Waveform::new(drive, own.values.clone())?,
                Waveform::with_times,
            )?;
            (
                frequency
                    .into_iter()
                    .try_fold(waveform, Waveform::at_frequency)?,
                true,
            )
        } else {
            let mut shape = self.shape()?;
            for control in shape.controls() {
                shape.set(
                    control.key,
                    value(controls, control.key).unwrap_or(control.value),
                )?;
            }
            let repeats = shape.is_periodic();
            let mut excitation =
                Excitation::new(shape, drive, value(controls, "amplitude").unwrap_or(0.0));
            (excitation.bias, excitation.frequency, excitation.samples) =
                (value(controls, "bias").unwrap_or(0.0), frequency, samples);
            (excitation.waveform()?, repeats)
        };
        let waveform = match quantity {
            Quantity::Voltage => self
                .core()?
                .flux_from_voltage(&imposed.instants(), imposed.values())?,
            Quantity::Current => self.core()?.field_from_current(&imposed)?,
            _ => imposed,
        };
        Ok((
            waveform
                .at_temperature(value(controls, "temperature"))?
                .at_stress(value(controls, "stress").map(|stress| 1e6 * stress))?
                .at_h_bias(value(controls, "hdc"))?,
            repeats,
        ))
    }

    /// Enough for the loop to look smooth, and few enough to follow a slider.
    fn samples(&self, controls: &[Control], per_period: usize) -> Option<usize> {
        let fastest = value(controls, "order")
            .or(value(controls, "cycles"))
            .unwrap_or(1.0);
        (self.shape_name() != "harmonics").then_some(per_period.max(32 * fastest as usize))
    }

    pub fn run(&self, file: &ModelFile) -> Result<Outcome> {
        let (model, controls) = (self.tuned_model(file)?, self.controls(file));
        let (waveform, repeats) = self.waveform(file, &controls, self.samples(&controls, 400))?;
        let operation = repeats
            .then(|| Ok::<_, Error>(self.core()?.operate(&model, &waveform)?))
            .transpose()?;
        let (waveform, trace) = match &operation {
            Some(operation) => (&operation.waveform, operation.trace.clone()),
            None => (&waveform, Some(model.simulate(&waveform)?)),
        };
        let strain = trace
            .as_ref()
            .and_then(|trace| model.strain(waveform, trace, repeats));
        let teacher = trace
            .as_ref()
            .and_then(|trace| Teacher::beside(file, waveform, trace, repeats));
        let (times, (h, b)) = (
            waveform.instants(),
            trace.map_or_else(
                || (Vec::new(), waveform.values().to_vec()),
                |trace| (trace.h, trace.b),
            ),
        );
        let mut doubts = operation
            .iter()
            .flat_map(|operation| file.doubts(operation, self.has_core(file)))
            .collect::<Vec<_>>();
        if self.numbers.keys().any(|key| key.starts_with("model.")) && file.scores.is_some() {
            doubts.push(
                "You have changed the model's parameters, so its scores no longer hold.".into(),
            );
        }
        Ok(Outcome {
            figures: LoopFigures::of(&h, &b).ok(),
            times,
            h,
            b,
            operation: operation.map(Readings::from),
            doubts,
            strain,
            teacher,
        })
    }

    /// The number under a key of the page's own.
    pub fn number(&self, key: &str) -> Option<f64> {
        self.numbers.get(key).copied()
    }

    /// The loss in the middle of each of `steps` cells along `x`, and as many rows along `y`.
    pub fn sweep(&self, file: &ModelFile, x: &str, y: Option<&str>, steps: usize) -> Result<Sweep> {
        let mut controls = self.controls(file);
        let place = |key: &str| {
            controls
                .iter()
                .position(|control| control.key == key)
                .ok_or_else(|| Error::new(format!("there is no control {key:?} to sweep")))
        };
        let axes: Vec<usize> = [x].into_iter().chain(y).map(place).collect::<Result<_>>()?;
        let moves_model = axes
            .iter()
            .any(|&axis| controls[axis].group == Group::Model);
        let (mut scenario, fixed, mut sweep) =
            (self.clone(), self.tuned_model(file)?, Sweep::default());
        for row in 0..if y.is_some() { steps } else { 1 } {
            let mut cell = |column: usize| {
                for (&axis, step) in axes.iter().zip([column, row]) {
                    controls[axis].value = controls[axis].at((step as f64 + 0.5) / steps as f64);
                    scenario.set(&controls[axis].key, controls[axis].value);
                }
                let model = if moves_model {
                    scenario.tuned_model(file).ok()?
                } else {
                    fixed.clone()
                };
                let (waveform, _) = scenario
                    .waveform(file, &controls, scenario.samples(&controls, 120))
                    .ok()?;
                let loss = model.loss(&waveform).ok()?;
                Some((file.valid_range.covers(&waveform, &loss), loss))
            };
            let cells: Vec<_> = (0..steps).map(&mut cell).collect();
            sweep.covered.push(
                cells
                    .iter()
                    .map(|cell| cell.as_ref().is_some_and(|cell| cell.0))
                    .collect(),
            );
            sweep
                .losses
                .push(cells.into_iter().map(|cell| Some(cell?.1)).collect());
        }
        Ok(sweep)
    }

    /// Another material's loss under this scenario's own drive of `file`.
    pub fn loss_of_other(
        &self,
        file: &ModelFile,
        other: &ModelFile,
    ) -> Result<(Loss, Vec<String>)> {
        let controls = self.controls(file);
        let (waveform, _) = self.waveform(file, &controls, self.samples(&controls, 400))?;
        let loss = other.model.loss(&waveform)?;
        let departures = other.valid_range.departures(&waveform, &loss);
        Ok((loss, departures))
    }
}
