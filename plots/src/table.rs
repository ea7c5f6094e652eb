//! A table as plain data, in SI units.

use crate::Units;
use crate::numbers::readable;

/// A longer table is cut, and says so.
const MAX_ROWS: usize = 300;

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Text(String),
    /// In the unit that its column's title names, with its significant digits.
    Number(f64, usize),
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<Option<f64>> for Cell {
    fn from(value: Option<f64>) -> Self {
        Self::Number(value.unwrap_or(f64::NAN), 4)
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Table {
    pub caption: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(
        caption: &str,
        header: &[&str],
        rows: impl ExactSizeIterator<Item = Vec<Cell>>,
    ) -> Self {
        Self {
            caption: match rows.len() {
                count if count > MAX_ROWS => format!("{caption} (the first {MAX_ROWS} of {count})"),
                _ => caption.into(),
            },
            header: header.iter().map(ToString::to_string).collect(),
            rows: rows.take(MAX_ROWS).collect(),
        }
    }

    /// The header and the rows as text.
    pub fn shown(&self, units: Units) -> (Vec<String>, Vec<Vec<String>>) {
        let (header, factors): (Vec<String>, Vec<f64>) =
            self.header.iter().map(|title| units.title(title)).unzip();
        let text = |(cell, factor): (&Cell, &f64)| match cell {
            Cell::Text(text) => text.clone(),
            Cell::Number(value, digits) => readable(factor * value, *digits),
        };
        let rows = self
            .rows
            .iter()
            .map(|row| row.iter().zip(&factors).map(text).collect());
        (header, rows.collect())
    }
}
