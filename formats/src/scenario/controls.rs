//! The numbers that a scenario offers for one model, with their ranges and defaults.

use model_core::excitation::{Harmonic, Shape};
use model_core::{Core, Parameter};

use super::{OWN_SHAPE, Quantity, Scenario};
use crate::ModelFile;
use crate::error::Result;
use crate::number::significant;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Group {
    Excitation,
    Core,
    Model,
}

/// A slider. Its range is what is useful; the number box may go beyond it.
#[derive(Debug, Clone, PartialEq)]
pub struct Control {
    pub key: String,
    pub name: &'static str,
    pub unit: &'static str,
    pub min: f64,
    pub max: f64,
    pub value: f64,
    pub whole: bool,
    pub logarithmic: bool,
    pub group: Group,
}

impl Control {
    pub fn new(
        key: &str,
        name: &'static str,
        unit: &'static str,
        (min, max): (f64, f64),
        value: f64,
    ) -> Self {
        let logarithmic = min > 0.0 && max > 99.5 * min;
        Self {
            key: key.into(),
            name,
            unit,
            min,
            max,
            value,
            whole: false,
            logarithmic,
            group: Group::Excitation,
        }
    }

    fn of(parameter: &Parameter) -> Self {
        let Parameter {
            key,
            name,
            unit,
            min,
            max,
            value,
            whole,
            ..
        } = *parameter;
        Self {
            whole,
            ..Self::new(key, name, unit, (min, max), value)
        }
    }

    /// The value at a share of the slider's travel.
    pub fn at(&self, share: f64) -> f64 {
        let value = if self.logarithmic {
            self.min * (self.max / self.min).powf(share)
        } else {
            self.min + (self.max - self.min) * share
        };
        if self.whole {
            value.round()
        } else {
            value.clamp(self.min, self.max)
        }
    }

    pub fn share(&self) -> f64 {
        let share = if self.logarithmic {
            (self.value / self.min).ln() / (self.max / self.min).ln()
        } else {
            (self.value - self.min) / (self.max - self.min)
        };
        if share.is_nan() {
            0.0
        } else {
            share.clamp(0.0, 1.0)
        }
    }

    pub fn label(&self) -> String {
        if self.unit.is_empty() {
            self.name.into()
        } else {
            format!("{} [{}]", self.name, self.unit)
        }
    }
}

fn rounded(value: f64) -> f64 {
    significant(value, 2).parse().unwrap_or(value)
}

impl Scenario {
    /// A model that gives only losses cannot be driven by H or a current.
    pub fn quantity(&self, file: &ModelFile) -> Quantity {
        let chosen = Quantity::ALL
            .iter()
            .find(|entry| Some(entry.1) == self.word("drive"))
            .map(|entry| entry.0);
        match chosen {
            Some(Quantity::H | Quantity::Current) | None if !file.model.kind().draws_loops => {
                Quantity::B
            }
            // Losses of a fitted material are stated at a flux density.
            None if file
                .scores
                .as_ref()
                .is_some_and(|report| report.fitted.drive == model_core::Drive::B) =>
            {
                Quantity::B
            }
            _ => chosen.unwrap_or(Quantity::H),
        }
    }

    pub fn has_core(&self, file: &ModelFile) -> bool {
        self.word("core").is_some()
            || matches!(self.quantity(file), Quantity::Voltage | Quantity::Current)
    }

    pub(super) fn shape(&self) -> Result<Shape> {
        let mut shape = Shape::named(self.shape_name())?;
        if let (Shape::Harmonics(list), Some(text)) = (&mut shape, self.word("harmonics")) {
            *list = Harmonic::parse_list(text)?;
        }
        Ok(shape)
    }

    fn with_value(&self, control: Control, group: Group) -> Control {
        Control {
            value: self
                .numbers
                .get(&control.key)
                .copied()
                .unwrap_or(control.value),
            group,
            ..control
        }
    }

    fn core_controls(&self) -> Vec<Control> {
        let sizes = if self.word("core") == Some("ring") {
            vec![
                Control::new("core.outer", "Outer diameter", "mm", (3.0, 500.0), 40.0),
                Control::new("core.inner", "Inner diameter", "mm", (2.0, 400.0), 24.0),
                Control::new("core.height", "Height", "mm", (1.0, 200.0), 12.5),
            ]
        } else {
            vec![
                Control::new("core.area", "Cross-section", "mm²", (1.0, 1e5), 100.0),
                Control::new("core.path", "Path length", "mm", (5.0, 5000.0), 100.0),
            ]
        };
        let rest = [
            Control {
                whole: true,
                ..Control::new("core.turns", "Turns", "", (1.0, 2000.0), 100.0)
            },
            Control::new("core.gap", "Air gap", "mm", (0.0, 3.0), 0.0),
            Control::new("core.density", "Density", "kg/m³", (4000.0, 9000.0), 7650.0),
        ];
        sizes
            .into_iter()
            .chain(rest)
            .map(|control| self.with_value(control, Group::Core))
            .collect()
    }

    pub(super) fn core(&self) -> Result<Core> {
        let values: Vec<f64> = self
            .core_controls()
            .iter()
            .map(|control| control.value)
            .collect();
        let (mut core, gap, density) = match values[..] {
            [outer, inner, height, turns, gap, density] => (
                Core::ring(1e-3 * outer, 1e-3 * inner, 1e-3 * height, turns)?,
                gap,
                density,
            ),
            _ => (
                Core::new(1e-6 * values[0], 1e-3 * values[1], values[2]),
                values[3],
                values[4],
            ),
        };
        (core.gap, core.mass) = (1e-3 * gap, Some(density * core.area * core.path));
        Ok(core)
    }

    /// The amplitude of a full loop, in the unit of the drive.
    fn full_scale(&self, file: &ModelFile, frequency: f64) -> f64 {
        let range = &file.valid_range;
        let field = range.h_max.unwrap_or(file.model.typical_field());
        let reached = || file.model.demagnetised().ok()?.step_h(field).ok();
        let b = range
            .b_max
            .or(range.b_amplitude.map(|range| range.1))
            .or_else(reached)
            .unwrap_or(1.0);
        let core = self.core().unwrap_or(Core::new(1e-4, 0.1, 100.0));
        match self.quantity(file) {
            Quantity::H => field,
            Quantity::B => b,
            Quantity::Voltage => std::f64::consts::TAU * frequency * core.turns * core.area * b,
            Quantity::Current => field * core.path / core.turns,
        }
    }

    /// Every control, with the user's value or its default.
    pub fn controls(&self, file: &ModelFile) -> Vec<Control> {
        let (range, quantity) = (&file.valid_range, self.quantity(file));
        let (low, high) = range
            .frequency
            .map_or((1.0, 2000.0), |(low, high)| (low / 10.0, 10.0 * high));
        let usual = range.frequency.map_or(50.0, |(low, high)| {
            if (low..=high).contains(&50.0) {
                50.0
            } else {
                rounded((low * high).sqrt()).clamp(low, high)
            }
        });
        // A recurrent network has a time step of its own, and a period has to be a sensible number of them.
        let time_step = file
            .model
            .network()
            .and_then(|_| file.model.parameter_values()["time_step"].as_f64());
        let (low, high, usual) = time_step.map_or((low, high, usual), |step| {
            (
                rounded(5e-4 / step),
                rounded(0.02 / step),
                rounded(4e-3 / step),
            )
        });
        let mut controls = Vec::new();
        if self.shape_name() != OWN_SHAPE {
            let full = self.full_scale(file, usual).max(1e-12);
            let (reach, start) = if matches!(quantity, Quantity::H | Quantity::Current) {
                (2.0, 1.0 / 1.4)
            } else {
                (1.05, 0.65)
            };
            controls.push(Control::new(
                "amplitude",
                "Amplitude",
                quantity.unit(),
                (0.0, rounded(reach * full)),
                rounded(start * full),
            ));
            let shape = self
                .shape()
                .map(|shape| shape.controls())
                .unwrap_or_default();
            controls.extend(shape.iter().map(Control::of));
            if quantity != Quantity::Voltage && file.model.kind().draws_loops {
                controls.push(Control::new(
                    "bias",
                    "DC bias",
                    quantity.unit(),
                    (-rounded(full), rounded(full)),
                    0.0,
                ));
            }
        }
        if self.shape_name() != OWN_SHAPE || self.own.as_ref().is_none_or(|own| own.times.is_none())
        {
            controls.push(Control::new(
                "frequency",
                "Frequency",
                "Hz",
                (low, high),
                usual,
            ));
        }
        let conditions = [
            (
                "temperature",
                "Temperature",
                "°C",
                range.temperature,
                25.0_f64,
            ),
            (
                "stress",
                "Stress",
                "MPa",
                range.stress.map(|(low, high)| (1e-6 * low, 1e-6 * high)),
                0.0,
            ),
            ("hdc", "DC field", "A/m", range.h_bias, 0.0),
        ];
        for (key, name, unit, measured, usual) in conditions {
            let varied =
                measured.filter(|range| range.1 > range.0 && file.model.kind().knows_conditions);
            controls.extend(varied.map(|(low, high)| {
                Control::new(key, name, unit, (low, high), usual.clamp(low, high))
            }));
        }
        let mut controls: Vec<Control> = controls
            .into_iter()
            .map(|control| self.with_value(control, Group::Excitation))
            .collect();
        if self.has_core(file) {
            controls.extend(self.core_controls());
        }
        for parameter in file.model.parameters() {
            let mut control = Control::of(&parameter);
            if control.max > 10.0 || (control.value > 0.0 && control.value < 0.01) {
                (control.min, control.max) = (
                    (control.value / 5.0).max(control.min),
                    (5.0 * control.value)
                        .max(control.min + 1e-9)
                        .min(control.max),
                );
                control.logarithmic = control.min > 0.0;
            }
            control.key = format!("model.{}", control.key);
            controls.push(self.with_value(control, Group::Model));
        }
        controls
    }
}
