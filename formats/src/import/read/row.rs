//! Rows of cells, from text or from a sheet.

use super::header;
use crate::import::decimal::Decimal;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Cell {
    Empty,
    Number(f64),
    Text(String),
}

impl Cell {
    pub fn of_text(text: &str, decimal: Decimal) -> Self {
        if text.is_empty() {
            return Self::Empty;
        }
        decimal
            .parse(text)
            .map_or_else(|| Self::Text(text.into()), Self::Number)
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self {
            Some(text)
        } else {
            None
        }
    }

    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self {
            Some(*number)
        } else {
            None
        }
    }
}

/// A row that is not blank.
#[derive(Debug, Clone)]
pub(super) struct Row {
    pub line: u32,
    pub cells: Vec<Cell>,
    /// The line as written, if it begins with text.
    pub written: String,
}

/// Whether a text stands where a number should: `NaN`, `#REF!`, `1.2.3`.
pub(super) fn is_failed_number(text: &str) -> bool {
    let lower = text.trim_start_matches(['+', '-']).to_lowercase();
    let is_error_value = text.starts_with('#') && (text.ends_with(['!', '?']) || text == "#N/A");
    is_error_value
        || ["nan", "inf", "infinity", "null"].contains(&lower.as_str())
        || (lower.starts_with(|c: char| c.is_ascii_digit())
            && lower.chars().filter(|c| c.is_alphabetic()).count() < 2
            && !lower.ends_with(['c', 'k']))
}

impl Row {
    pub fn numbers(&self) -> usize {
        self.cells.iter().filter_map(Cell::number).count()
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().filter_map(Cell::text)
    }

    pub fn is_comment(&self) -> bool {
        self.written.trim_start().starts_with(['#', '%'])
            && !self.texts().next().is_some_and(is_failed_number)
    }

    pub fn is_damaged(&self) -> bool {
        self.texts().next().is_some_and(is_failed_number) && self.texts().all(is_failed_number)
    }

    pub fn says_nothing(&self) -> bool {
        let is_rule = self
            .texts()
            .all(|text| text.chars().all(|c| "-=_*".contains(c)));
        self.is_comment() || (self.numbers() == 0 && is_rule) || header::is_units_row(self)
    }
}
