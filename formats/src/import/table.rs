//! Columns of numbers with their labels, and where in the file each row stood.

use super::account::{LeftOut, Mark, PartKind};
use super::constant::Constant;
use super::decimal::Decimal;
use super::label::Label;
use super::role::Role;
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
    pub mark: Mark,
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

    pub fn is_filled(&self) -> bool {
        self.text.is_some() || self.has_numbers()
    }

    /// Gives it this role before all others.
    pub fn assign(&mut self, role: Role) {
        (self.label.role, self.label.rank) = (Some(role), 0);
    }

    /// Keeps it from being read for its name.
    pub fn set_aside(&mut self) {
        self.label.hint = self.label.role.take().or(self.label.hint);
        self.label.is_derived = true;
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
    pub kind: PartKind,
    pub is_hidden: bool,
    /// What the name of the file or variable says that a table without a header holds.
    pub name: Label,
    pub has_header: bool,
    pub columns: Vec<Column>,
    /// Each row's line in the file, from 1.
    pub lines: Vec<u32>,
    /// The rows before which the header stood again.
    pub breaks: Vec<usize>,
    /// Those nearest to the rows come last.
    pub constants: Vec<Constant>,
    /// The unit of loss that a title above the header states.
    pub loss_unit: Option<String>,
    /// The decimal mark of its cells.
    pub decimal: Decimal,
    /// For reversal curves: the saturating field, in the unit of the field column.
    pub saturating_field: Option<f64>,
    pub assumptions: Vec<String>,
    /// Why it cannot be read, which matters only if it is wanted.
    pub fault: Option<Error>,
    /// The rows from the fault on.
    pub unread_rows: usize,
    /// What else its file holds.
    pub left_out: Vec<LeftOut>,
    /// Set where it is read whole, as a matrix of one quantity.
    pub mark: Mark,
}

impl Table {
    /// A table of labelled columns of one length.
    pub fn of_columns(columns: Vec<Column>) -> Self {
        let rows = columns.first().map_or(0, |column| column.values.len());
        Self {
            kind: PartKind::Table,
            has_header: true,
            lines: (1..=rows as u32).collect(),
            columns,
            ..Self::default()
        }
    }

    pub fn column_kind(&self) -> PartKind {
        if self.kind == PartKind::Variable && self.has_header {
            PartKind::Variable
        } else {
            PartKind::Column
        }
    }

    pub fn keep_rows(&mut self, rows: &[usize]) {
        for column in &mut self.columns {
            column.values = rows.iter().map(|&row| column.values[row]).collect();
            column.text = column
                .text
                .take()
                .and_then(|(row, text)| Some((rows.binary_search(&row).ok()?, text)));
        }
        self.lines = rows.iter().map(|&row| self.lines[row]).collect();
        for start in &mut self.breaks {
            *start = rows.partition_point(|row| row < start);
        }
    }

    pub fn set_aside(&mut self, role: Role) {
        for column in &mut self.columns {
            if column.label.role.or(column.label.hint) == Some(role) {
                column.set_aside();
            }
        }
    }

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
        let word = if self.kind == PartKind::Table {
            "line"
        } else {
            "row"
        };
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
        let of_role = || {
            self.columns
                .iter()
                .filter(|column| column.label.role == Some(role))
                .filter(|column| column.is_filled())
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

    pub fn has(&self, roles: &[Role]) -> bool {
        self.first(roles).is_some()
    }

    fn place_of(&self, column: &Column) -> usize {
        self.columns
            .iter()
            .position(|other| std::ptr::eq(other, column))
            .unwrap_or(0)
    }

    /// Of these columns, the one that goes with `partner`: by its tag, or else by standing before it.
    pub fn partner<'a>(&self, candidates: &[&'a Column], partner: &Column) -> Option<&'a Column> {
        if let [only] = candidates {
            return Some(only);
        }
        let mut alike = candidates
            .iter()
            .filter(|column| column.label.tag == partner.label.tag);
        if let (Some(only), None) = (alike.next(), alike.next()) {
            return Some(only);
        }
        let before = &self.columns[..self.place_of(partner)];
        let is_before = |column: &&&Column| {
            before
                .as_ptr_range()
                .contains(&std::ptr::from_ref(**column))
        };
        candidates
            .iter()
            .rfind(is_before)
            .or(candidates.first())
            .copied()
    }

    /// The place of the column that a user means by a label, a name without its unit, or a number from 1.
    pub fn find(&self, choice: &str) -> Option<usize> {
        let wanted = choice.trim().to_lowercase();
        let titled = |matches: &dyn Fn(&str) -> bool| {
            self.columns
                .iter()
                .position(|column| matches(&column.title))
        };
        fn name(title: &str) -> &str {
            title.split(['[', '(']).next().unwrap_or(title).trim()
        }
        // Letter case tells t from T.
        titled(&|title| title == choice.trim())
            .or_else(|| titled(&|title| name(title) == choice.trim()))
            .or_else(|| titled(&|title| title.to_lowercase() == wanted))
            .or_else(|| titled(&|title| name(title).to_lowercase() == wanted))
            .or_else(|| {
                wanted
                    .parse::<usize>()
                    .ok()?
                    .checked_sub(1)
                    .filter(|place| *place < self.columns.len())
            })
    }

    pub fn chosen(&self, choice: &str, option: &str) -> Result<&Column> {
        let missing = || {
            self.error(format!(
                "there is no column {}; there are {}",
                quoted(choice),
                self.titles()
            ))
            .needing(&[option])
        };
        self.find(choice)
            .map(|place| &self.columns[place])
            .ok_or_else(missing)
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

    /// The column's numbers in these rows; any other cell is an error. This is what marks it as used.
    pub fn numbers(&self, column: &Column, rows: &[usize]) -> Result<Vec<f64>> {
        column.mark.read();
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
