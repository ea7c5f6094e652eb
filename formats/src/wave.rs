//! Hysteron's own CSV: a header of `name [unit]` columns, in SI.

use model_core::{Dataset, Drive, Record, Waveform};
use serde::{Deserialize, Serialize};

pub use crate::import::interpret::waves::{
    read_coercivity_table, read_drives, read_samples, read_waves,
};
pub use crate::import::interpret::windings::read_supply;
use crate::number::exact;

/// What is imposed: a quantity of the material, or one of a winding on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Quantity {
    /// The field strength.
    H,
    /// The flux density.
    B,
    /// A winding's voltage.
    Voltage,
    /// A winding's current.
    Current,
}

impl Quantity {
    /// Each of them.
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::H, Self::B, Self::Voltage, Self::Current].into_iter()
    }

    /// What it imposes on the material.
    pub fn drive(self) -> Drive {
        match self {
            Self::H | Self::Current => Drive::H,
            Self::B | Self::Voltage => Drive::B,
        }
    }

    /// Its SI unit.
    pub fn unit(self) -> &'static str {
        match self {
            Self::H => "A/m",
            Self::B => "T",
            Self::Voltage => "V",
            Self::Current => "A",
        }
    }
}

impl From<Drive> for Quantity {
    fn from(drive: Drive) -> Self {
        match drive {
            Drive::H => Self::H,
            Drive::B => Self::B,
        }
    }
}

/// One period of a waveform that may have no labels.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Samples {
    /// In s.
    pub times: Option<Vec<f64>>,
    /// In SI units.
    pub values: Vec<f64>,
    /// What its label said that it is.
    pub quantity: Option<Quantity>,
}

/// One run of a waveform file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Wave {
    /// Its `loop`.
    pub number: u32,
    /// The drive; the x component of a vector drive.
    pub waveform: Waveform,
    /// The y component of a vector drive.
    pub y: Option<Vec<f64>>,
    /// What the waveform's values are.
    pub quantity: Quantity,
}

impl Wave {
    /// A scalar run.
    pub fn new(number: u32, waveform: Waveform) -> Self {
        Self {
            number,
            quantity: waveform.drive().into(),
            waveform,
            y: None,
        }
    }

    /// A first and only run, whose values are of this quantity.
    pub fn of(quantity: Quantity, waveform: Waveform) -> Self {
        Self {
            quantity,
            ..Self::new(1, waveform)
        }
    }
}

/// A table of numbers as CSV. A value that is missing or not a number leaves its cell empty.
pub fn csv(header: &[&str], rows: impl IntoIterator<Item = Vec<Option<f64>>>) -> String {
    let mut text = header
        .iter()
        .map(|label| text_cell(label))
        .collect::<Vec<_>>()
        .join(",")
        + "\n";
    for row in rows {
        let cell = |value: Option<f64>| {
            value
                .filter(|value| value.is_finite())
                .map(exact)
                .unwrap_or_default()
        };
        text += &(row.into_iter().map(cell).collect::<Vec<_>>().join(",") + "\n");
    }
    text
}

/// A cell that a spreadsheet shows as this text, and never runs as a formula.
fn text_cell(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    let text = format!("{guard}{}", text.replace(char::is_control, " "));
    if text.contains([',', ';', '"']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// The records of a dataset, or else its loss table.
pub fn dataset_csv(data: &Dataset) -> String {
    if data.records.is_empty() {
        let row = |p: &model_core::LossPoint| {
            vec![
                Some(p.frequency),
                Some(p.b_peak),
                Some(p.power),
                p.temperature,
                p.h_bias,
            ]
        };
        return csv(
            &["f [Hz]", "Bpk [T]", "P [W/m3]", "T [C]", "Hdc [A/m]"],
            data.losses.iter().map(row),
        );
    }
    let is_vector = data.records.iter().any(|record| record.hy.is_some());
    let (h, b) = match &data.own_units {
        Some(units) => (units.input.as_str(), units.output.as_str()),
        None if is_vector => ("Hx [A/m]", "Bx [T]"),
        None => ("H [A/m]", "B [T]"),
    };
    type Column = fn(&Record) -> Option<&Vec<f64>>;
    let columns: [(&str, Column); 8] = [
        ("t [s]", |r| r.time.as_ref()),
        (h, |r| Some(&r.h)),
        ("Hy [A/m]", |r| r.hy.as_ref()),
        (b, |r| Some(&r.b)),
        ("By [T]", |r| r.by.as_ref()),
        ("T [C]", |r| r.temperature.as_ref()),
        ("stress [Pa]", |r| r.stress.as_ref()),
        ("strain", |r| r.strain.as_ref()),
    ];
    let used: Vec<_> = columns
        .iter()
        .filter(|column| data.records.iter().any(|r| column.1(r).is_some()))
        .collect();
    let has_angles = data.records.iter().any(|record| record.angle.is_some());
    let header: Vec<&str> = ["loop"]
        .into_iter()
        .chain(used.iter().map(|column| column.0))
        .chain(has_angles.then_some("angle [deg]"))
        .collect();
    let row = |record: &Record, k: usize| {
        let values = used
            .iter()
            .map(|column| column.1(record).map(|values| values[k]));
        [Some(f64::from(record.number))]
            .into_iter()
            .chain(values)
            .chain(has_angles.then_some(record.angle))
            .collect()
    };
    csv(
        &header,
        data.records
            .iter()
            .flat_map(|record| (0..record.h.len()).map(move |k| (record, k)))
            .map(|(record, k)| row(record, k)),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_cannot_become_a_formula_or_another_cell() {
        let text = csv(
            &["=SUM(A1),x\nnext", "ok"],
            [vec![Some(-1.5e-9), Some(f64::NAN)]],
        );
        assert_eq!(text, "\"'=SUM(A1),x next\",ok\n-1.5e-9,\n");
    }
}
