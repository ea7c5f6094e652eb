//! Columns of numbers with their labels, and where in the file each row stood.

use super::label::{Label, Role};
use crate::error::{Error, Result, quoted};

const MAX_CELLS: usize = 60_000_000;

pub(super) fn check_cells(cells: usize) -> Result<()> {
    if cells <= MAX_CELLS {
        return Ok(());
    }
    Err(Error::new(format!(
        "the tables hold more than {MAX_CELLS} cells, which is the limit"
    )))
}

#[derive(Debug, Clone, Default)]
pub(super) struct Column {
    /// The label as written, or `column 3`.
    pub title: String,
    pub label: Label,
    /// NaN where a cell is empty or holds text.
    pub values: Vec<f64>,
    /// The first cell that holds text: its row and contents.
    pub text: Option<(usize, String)>,
    /// In a `loop` column of names: the names, which `values` count from 1.
    pub names: Vec<String>,
}

impl Column {
    pub fn new(title: &str, values: Vec<f64>) -> Self {
        Self {
            title: title.into(),
            label: Label::parse(title),
            values,
            ..Self::default()
        }
    }

    pub fn has_numbers(&self) -> bool {
        self.values.iter().any(|value| !value.is_nan())
    }

    pub fn peak(&self) -> f64 {
        self.values
            .iter()
            .fold(0.0, |peak, value| value.abs().max(peak))
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Table {
    pub file: String,
    /// The sheet or variable within the file.
    pub part: Option<String>,
    /// What the name of the file or variable says that a table without a header holds.
    pub name: Label,
    pub has_header: bool,
    pub columns: Vec<Column>,
    /// Each row's line in the file, from 1.
    pub lines: Vec<u32>,
    /// The rows before which the header stood again.
    pub breaks: Vec<usize>,
    /// The `key = value` lines above the data, keys in lower case.
    pub settings: Vec<(String, String)>,
    /// For reversal curves: the saturating field, in the unit of the field column.
    pub saturating_field: Option<f64>,
    pub assumptions: Vec<String>,
}

impl Table {
    pub fn origin(&self) -> String {
        match &self.part {
            Some(part) => format!("{}, {}", self.file, quoted(part)),
            None => self.file.clone(),
        }
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::new(message).at(self.origin())
    }

    pub fn cell_error(
        &self,
        column: &Column,
        row: usize,
        message: impl std::fmt::Display,
    ) -> Error {
        let word = if self.part.is_some() { "row" } else { "line" };
        self.error(format!(
            "{word} {}, {}: {message}",
            self.lines[row],
            quoted(&column.title)
        ))
    }

    pub fn number_columns(&self) -> impl Iterator<Item = &Column> {
        self.columns.iter().filter(|column| column.has_numbers())
    }

    /// The most trusted columns of this role that are not blank.
    pub fn all(&self, role: Role) -> Vec<&Column> {
        let is_filled = |column: &&Column| column.text.is_some() || column.has_numbers();
        let of_role = || {
            self.columns
                .iter()
                .filter(|column| column.label.role == Some(role))
                .filter(is_filled)
        };
        let best = of_role().map(|column| column.label.rank).min();
        of_role()
            .filter(|column| Some(column.label.rank) == best)
            .collect()
    }

    pub fn first(&self, roles: &[Role]) -> Option<&Column> {
        roles
            .iter()
            .find_map(|&role| self.all(role).first().copied())
    }

    /// The column that a user means by a label, a name without its unit, or a number from 1.
    pub fn chosen(&self, choice: &str, option: &str) -> Result<&Column> {
        let wanted = choice.trim().to_lowercase();
        let titled = |matches: &dyn Fn(&str) -> bool| {
            self.columns
                .iter()
                .find(|column| matches(&column.title.to_lowercase()))
        };
        let found = titled(&|title| title == wanted)
            .or_else(|| {
                titled(&|title| title.split(['[', '(']).next().map(str::trim) == Some(&wanted))
            })
            .or_else(|| {
                self.columns
                    .get(wanted.parse::<usize>().ok()?.checked_sub(1)?)
            });
        found.ok_or_else(|| {
            self.error(format!(
                "there is no column {}; there are {}",
                quoted(choice),
                self.titles()
            ))
            .needing(&[option])
        })
    }

    pub fn titles(&self) -> String {
        let titles: Vec<String> = self
            .number_columns()
            .map(|column| quoted(&column.title))
            .collect();
        format!(
            "{}{}",
            titles[..titles.len().min(12)].join(", "),
            if titles.len() > 12 { ", …" } else { "" }
        )
    }

    /// The leading number of the first of these settings that the file has.
    pub fn setting(&self, keys: &[&str]) -> Option<f64> {
        let (_, text) = self
            .settings
            .iter()
            .find(|(key, _)| keys.contains(&key.as_str()))?;
        text.split_whitespace()
            .next()?
            .replace(',', ".")
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite() && *value > 0.0)
    }

    /// The column's numbers in these rows; any other cell is an error.
    pub fn numbers(&self, column: &Column, rows: &[usize]) -> Result<Vec<f64>> {
        let number = |&row: &usize| match column.values[row] {
            value if value.abs() <= 1e12 => Ok(value),
            value if !value.is_nan() => Err(self.cell_error(
                column,
                row,
                format!("a value may be 1e12 at most, but is {value:e}"),
            )),
            _ => Err(match &column.text {
                Some((at, text)) if *at <= row => self.cell_error(
                    column,
                    *at,
                    format!("expected a finite number, but found {}", quoted(text)),
                ),
                _ => self.cell_error(column, row, "expected a number, but the cell is empty"),
            }),
        };
        rows.iter().map(number).collect()
    }

    /// The rows in which any of these columns holds anything.
    pub fn rows_of(&self, columns: &[&Column]) -> Vec<usize> {
        let holds = |column: &&Column, row: usize| {
            !column.values[row].is_nan() || column.text.as_ref().is_some_and(|text| text.0 == row)
        };
        (0..self.lines.len())
            .filter(|&row| columns.iter().any(|column| holds(column, row)))
            .collect()
    }
}
