//! Parameters that describe themselves, so that checks and sliders need no code for each kind.

use serde_json::Value;

use crate::error::{Error, Result, check_range};

/// One number of a model or an excitation, with what a slider or an optimiser needs to know about it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// The key in a model file.
    pub key: &'static str,
    /// The name for people.
    pub name: &'static str,
    /// The SI unit; empty for a pure number.
    pub unit: &'static str,
    /// The least valid value.
    pub min: f64,
    /// The greatest valid value.
    pub max: f64,
    /// Its value in this model.
    pub value: f64,
    /// Whether it must be a whole number.
    pub whole: bool,
}

impl Parameter {
    /// The description of a parameter, without a value yet.
    pub(crate) const fn new(key: &'static str, name: &'static str, unit: &'static str) -> Self {
        Self {
            key,
            name,
            unit,
            min: f64::MIN,
            max: f64::MAX,
            value: 0.0,
            whole: false,
        }
    }

    pub(crate) const fn within(self, min: f64, max: f64) -> Self {
        Self { min, max, ..self }
    }
}

pub(crate) fn describe(specs: &[Parameter], values: &Value) -> Vec<Parameter> {
    let describe = |spec: &Parameter| {
        let value = values.get(spec.key)?.as_f64()?;
        Some(Parameter { value, ..*spec })
    };
    specs.iter().filter_map(describe).collect()
}

pub(crate) fn check(specs: &[Parameter], values: &Value) -> Result<()> {
    specs
        .iter()
        .try_for_each(|&Parameter { key, min, max, .. }| {
            let value = values.get(key).unwrap_or(&Value::Null);
            match value.as_f64() {
                Some(number) => check_range(key, number, min, max),
                None if value.is_null() => Err(Error::invalid(key, "a number", "missing")),
                None => Err(Error::invalid(key, "a number", value)),
            }
        })
}

pub(crate) fn changed(
    specs: &[Parameter],
    mut values: Value,
    key: &str,
    value: f64,
) -> Result<Value> {
    let Some(spec) = specs.iter().find(|spec| spec.key == key) else {
        let keys: Vec<&str> = specs.iter().map(|spec| spec.key).collect();
        return Err(Error::unsuitable(if keys.is_empty() {
            format!("this model has no parameter {key:?}: it is made of tables")
        } else {
            format!(
                "this model has no parameter {key:?}: it has {}",
                keys.join(", ")
            )
        }));
    };
    check_range(key, value, spec.min, spec.max)?;
    values[key] = value.into();
    Ok(values)
}
