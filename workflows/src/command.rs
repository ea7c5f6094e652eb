//! The command line that gives the same result as a page, for reports.

use formats::ModelFile;
use formats::import::ImportOptions;
use formats::number::exact;
use formats::wave::{Quantity, csv};
use model_core::identify::Settings;
use serde_json::Value;

use crate::Result;
use crate::scenario::{OWN_SHAPE, SAMPLES, Scenario, drive_key};

const MODEL_FILE: &str = "model.json";
const WAVE_FILE: &str = "wave.csv";

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Command {
    /// What follows `hysteron`.
    pub words: Vec<String>,
    /// The names and texts of files that it needs, and that the reader does not have.
    pub files: Vec<(String, String)>,
}

/// A setting as a flag's value. Lists in a list are parted by semicolons.
fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => {
            let mark = if items.iter().any(Value::is_array) {
                ";"
            } else {
                ","
            };
            items.iter().map(text).collect::<Vec<_>>().join(mark)
        }
        other => other.to_string(),
    }
}

impl Command {
    fn flag(&mut self, name: &str, value: impl ToString) {
        // A value that begins with a minus would be taken for a flag.
        match value.to_string() {
            value if value.starts_with('-') => self.words.push(format!("--{name}={value}")),
            value => self.words.extend([format!("--{name}"), value]),
        }
    }

    /// Each field has the flag of its name.
    fn flags(&mut self, fields: &Value) {
        for (key, value) in fields.as_object().into_iter().flatten() {
            let name = key.replace('_', "-");
            match value {
                Value::Null | Value::Bool(false) => {}
                Value::Array(items) if items.is_empty() => {}
                Value::Bool(true) => self.words.push(format!("--{name}")),
                Value::Object(_) => self.flags(value),
                _ if self.words.contains(&format!("--{name}")) => {}
                _ if key == "input" => self.flag(&name, text(value).to_lowercase()),
                _ => self.flag(&name, text(value)),
            }
        }
    }

    pub fn of_fit(files: &[String], options: &ImportOptions, settings: &Settings) -> Self {
        let mut command = Self::default();
        command.words.push("fit".into());
        let path = |name: &String| {
            if name.starts_with('-') {
                format!("./{name}")
            } else {
                name.clone()
            }
        };
        command.words.extend(files.iter().map(path));
        command.flags(&serde_json::to_value(settings).unwrap_or_default());
        command.flags(&serde_json::to_value(options).unwrap_or_default());
        command.flag("output", MODEL_FILE);
        command
    }

    /// `loss`, or `simulate` for a waveform that does not repeat.
    pub fn of_scenario(scenario: &Scenario, file: &ModelFile) -> Result<Self> {
        let settled = scenario.settled(file);
        let question = settled.question(file, SAMPLES)?;
        let quantity = question.wave.quantity;
        let waveform = &question.wave.waveform;
        let mut command = Self::default();
        command
            .words
            .push(if question.repeats { "loss" } else { "simulate" }.into());
        let tuned = scenario.tuned(file)?;
        if scenario.model().starts_with("preset:") && *tuned == *file {
            command.words.push(scenario.model().into());
        } else {
            command.words.push(MODEL_FILE.into());
            command.files.push((MODEL_FILE.into(), tuned.to_json()));
        }
        if scenario.shape_name() == OWN_SHAPE {
            let symbol = match quantity {
                Quantity::B => "B",
                Quantity::Voltage => "U",
                Quantity::Current => "I",
                _ => "H",
            };
            let rows = waveform
                .instants()
                .into_iter()
                .zip(waveform.values())
                .map(|(time, value)| vec![Some(time), Some(*value)]);
            command.words.push(WAVE_FILE.into());
            command.files.push((
                WAVE_FILE.into(),
                csv(&["t [s]", &format!("{symbol} [{}]", quantity.unit())], rows),
            ));
        } else {
            let excitation = settled.excitation(quantity, SAMPLES)?;
            command.flag("excitation", scenario.shape_name());
            command.flag("drive", drive_key(quantity));
            command.flag("amplitude", exact(excitation.amplitude));
            if excitation.bias != 0.0 {
                command.flag("bias", exact(excitation.bias));
            }
            for control in excitation.shape.controls() {
                command.flag(control.key, exact(control.value));
            }
            if let Some(list) = scenario
                .word("harmonics")
                .filter(|_| scenario.shape_name() == "harmonics")
            {
                command.flag("harmonics", list);
            }
            excitation
                .samples
                .iter()
                .for_each(|samples| command.flag("samples", samples));
            settled
                .number("frequency")
                .iter()
                .for_each(|frequency| command.flag("frequency", exact(*frequency)));
        }
        for (key, name, factor) in [
            ("temperature", "temperature", 1.0),
            ("stress", "stress", 1e6),
            ("hdc", "h-bias", 1.0),
        ] {
            settled
                .number(key)
                .iter()
                .for_each(|value| command.flag(name, exact(factor * value)));
        }
        if let Some(core) = question.core {
            for (name, value) in [
                ("area", core.area),
                ("path", core.path),
                ("turns", core.turns),
                ("gap", core.gap),
            ] {
                command.flag(name, formats::number::compact(value, 12));
            }
            core.mass
                .iter()
                .for_each(|mass| command.flag("mass", formats::number::compact(*mass, 12)));
        }
        command
            .words
            .extend(question.repeats.then(|| "--interval".into()));
        Ok(command)
    }
}

/// As a POSIX shell takes it.
impl std::fmt::Display for Command {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("hysteron")?;
        for word in &self.words {
            if !word.is_empty()
                && word
                    .chars()
                    .all(|c| c.is_ascii_alphanumeric() || "-_.,:/=+".contains(c))
            {
                write!(out, " {word}")?;
            } else {
                write!(out, " '{}'", word.replace('\'', r"'\''"))?;
            }
        }
        Ok(())
    }
}
