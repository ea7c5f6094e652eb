//! The sliders of a scenario: their names, units and ranges.

use formats::ModelFile;
use model_core::excitation::Shape;
use model_core::{Drive, Parameter};
use workflows::scenario::{Scenario, rounded, varied_conditions};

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

    /// The value at a fraction of the slider's travel.
    pub fn at(&self, fraction: f64) -> f64 {
        let value = if self.logarithmic {
            self.min * (self.max / self.min).powf(fraction)
        } else {
            self.min + (self.max - self.min) * fraction
        };
        if self.whole {
            value.round()
        } else {
            value.clamp(self.min, self.max)
        }
    }

    pub fn fraction(&self) -> f64 {
        let fraction = if self.logarithmic {
            (self.value / self.min).ln() / (self.max / self.min).ln()
        } else {
            (self.value - self.min) / (self.max - self.min)
        };
        if fraction.is_nan() {
            0.0
        } else {
            fraction.clamp(0.0, 1.0)
        }
    }

    /// With the value that the user set, if any.
    pub fn in_scenario(self, scenario: &Scenario) -> Self {
        Self {
            value: scenario.number(&self.key).unwrap_or(self.value),
            ..self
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

fn frequencies(file: &ModelFile) -> (f64, f64) {
    match (file.model.time_step(), file.valid_range.frequency) {
        // A period has to be a sensible number of a recurrent network's own steps.
        (Some(step), _) => (rounded(5e-4 / step), rounded(0.02 / step)),
        (_, Some((low, high))) => (low / 10.0, 10.0 * high),
        _ => (1.0, 2000.0),
    }
}

fn of_core(key: &str) -> Option<Control> {
    let (name, unit, range) = match key.strip_prefix("core.")? {
        "outer" => ("Outer diameter", "mm", (3.0, 500.0)),
        "inner" => ("Inner diameter", "mm", (2.0, 400.0)),
        "height" => ("Height", "mm", (1.0, 200.0)),
        "area" => ("Cross-section", "mm²", (1.0, 1e5)),
        "path" => ("Path length", "mm", (5.0, 5000.0)),
        "turns" => ("Turns", "", (1.0, 2000.0)),
        "gap" => ("Air gap", "mm", (0.0, 3.0)),
        _ => ("Density", "kg/m³", (4000.0, 9000.0)),
    };
    Some(Control {
        whole: key == "core.turns",
        group: Group::Core,
        ..Control::new(key, name, unit, range, 0.0)
    })
}

fn of_excitation(key: &str, scenario: &Scenario, file: &ModelFile) -> Option<Control> {
    let quantity = scenario.quantity(file);
    let measured = || {
        Some(
            varied_conditions(file)
                .find(|condition| condition.0 == key)?
                .1,
        )
    };
    let (name, unit, range) = match key {
        "amplitude" => {
            let reach = if quantity.drive() == Drive::H {
                2.0
            } else {
                1.05
            };
            (
                "Amplitude",
                quantity.unit(),
                (0.0, rounded(reach * scenario.full_scale(file))),
            )
        }
        "bias" => {
            let full = rounded(scenario.full_scale(file));
            ("DC bias", quantity.unit(), (-full, full))
        }
        "frequency" => ("Frequency", "Hz", frequencies(file)),
        "temperature" => ("Temperature", "°C", measured()?),
        "stress" => ("Stress", "MPa", measured()?),
        "angle" => ("From the rolling direction", "°", (0.0, 90.0)),
        "hdc" => ("DC field", "A/m", measured()?),
        _ => {
            let of_shape = Shape::named(scenario.shape_name()).ok()?.controls();
            return of_shape
                .iter()
                .find(|control| control.key == key)
                .map(Control::of);
        }
    };
    Some(Control::new(key, name, unit, range, 0.0))
}

/// A parameter's whole range is mostly too wide for a slider.
fn of_model(parameter: &Parameter) -> Control {
    let mut control = Control::of(parameter);
    if control.max > 10.0 || (control.value > 0.0 && control.value < 0.01) {
        control.max = (5.0 * control.value)
            .max(control.min + 1e-9)
            .min(control.max);
        control.min = (control.value / 5.0).max(control.min);
        control.logarithmic = control.min > 0.0;
    }
    control.key = format!("model.{}", control.key);
    control.group = Group::Model;
    control
}

/// Every control, with the user's value or its default.
pub fn controls(scenario: &Scenario, file: &ModelFile) -> Vec<Control> {
    let described = |(key, value): (&str, f64)| {
        let control = of_core(key).or_else(|| of_excitation(key, scenario, file))?;
        Some(Control { value, ..control })
    };
    let inputs = scenario.defaults(file).into_iter().filter_map(described);
    inputs
        .chain(file.model.parameters().iter().map(of_model))
        .map(|control| control.in_scenario(scenario))
        .collect()
}
