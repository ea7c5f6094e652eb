//! Parts rows of cells, from text or from a sheet, into tables: each a header, the constants above
//! it and the numbers below it.

mod filling;
mod head;

use std::collections::HashMap;

use super::header::{self, Header};
use super::row::{Cell, Row, is_failed_number};
use crate::error::{Error, Result, quoted};
use crate::import::ImportOptions;
use crate::import::account::{LeftOut, PartKind};
use crate::import::constant::Constant;
use crate::import::role::{INPUTS, Role};
use crate::import::table::{Column, Table, check_cells};

/// The first header is looked for in this many rows.
pub(super) const HEAD_ROWS: usize = 1000;
const MAX_COLUMNS: usize = 20_000;
const MAX_TABLES: usize = 10_000;
/// Later blocks inherit at most this many of the constants before them.
const MAX_INHERITED: usize = 200;
const MAX_REMARKS: usize = 10;

fn constants_in(rows: &[Row], header: Option<&Header>) -> Vec<Constant> {
    let outside = rows
        .iter()
        .enumerate()
        .filter(|(k, _)| !header.is_some_and(|header| header.rows.contains(k)));
    outside
        .flat_map(|(_, row)| Constant::all_in(&row.written))
        .collect()
}

#[derive(Default)]
pub(super) struct Grid {
    first_row: Option<u32>,
    last_row: Option<u32>,
    /// A sheet may hold anything beside a table; text with more cells than its header is misread.
    is_sheet: bool,
    has_begun: bool,
    /// The rows since the last row of data.
    waiting: Vec<Row>,
    titles: Vec<String>,
    table: Table,
    /// The column that the user chose to tell loops apart.
    loop_column: Option<String>,
    /// The column whose texts name the loops, and the numbers given to them.
    names_column: Option<usize>,
    names: HashMap<String, f64>,
    done: Vec<Table>,
    cells_done: usize,
}

impl Grid {
    pub fn new(options: &ImportOptions, is_sheet: bool) -> Self {
        Self {
            first_row: options.first_row.map(|line| line as u32),
            last_row: options.last_row.map(|line| line as u32),
            is_sheet,
            loop_column: options.loop_column.clone(),
            ..Self::default()
        }
    }

    /// For rows that lack a header of their own.
    pub fn with_titles(mut self, titles: &[String]) -> Self {
        self.has_begun = true;
        self.open(titles.to_vec(), Vec::new());
        self
    }

    pub fn push(
        &mut self,
        line: u32,
        mut cells: Vec<Cell>,
        written: impl FnOnce() -> String,
    ) -> Result<()> {
        cells.truncate(
            cells
                .iter()
                .rposition(|cell| *cell != Cell::Empty)
                .map_or(0, |last| last + 1),
        );
        if cells.len() > MAX_COLUMNS {
            return Err(Error::new(format!(
                "line {line} has more than {MAX_COLUMNS} columns, which is the limit"
            )));
        }
        let Some(first) = cells.iter().find(|cell| **cell != Cell::Empty) else {
            return Ok(());
        };
        let is_early = self.first_row.is_some_and(|first| line < first);
        if self.last_row.is_some_and(|last| line > last)
            || (is_early && (self.has_begun || first.number().is_some()))
        {
            return Ok(());
        }
        let written = if first.text().is_some() {
            written()
        } else {
            String::new()
        };
        let row = Row {
            line,
            cells,
            written,
        };
        if self.has_begun {
            return self.take(row);
        }
        if is_early {
            self.wait(row);
            return Ok(());
        }
        self.waiting.push(row);
        if self.first_row.is_some() || self.waiting.len() >= HEAD_ROWS {
            self.begin()
        } else {
            Ok(())
        }
    }

    pub fn finish(mut self) -> Result<Vec<Table>> {
        if !self.has_begun {
            self.begin()?;
        }
        if let Some(row) = self.waiting.iter().find(|row| !row.says_nothing())
            && !self.table.lines.is_empty()
        {
            self.table.assumptions.push(format!(
                "the text from line {} on was taken as a footer",
                row.line
            ));
        }
        self.table
            .constants
            .splice(0..0, constants_in(&self.waiting, None));
        if self.table.lines.is_empty() && self.done.is_empty() {
            self.table.fault.get_or_insert(Error::new(
                "there is a header, but no row of numbers below it",
            ));
        }
        self.close()?;
        Ok(self.done)
    }

    fn wait(&mut self, row: Row) {
        if self.waiting.len() >= 2 * HEAD_ROWS {
            self.waiting.drain(HEAD_ROWS / 2..HEAD_ROWS + HEAD_ROWS / 2);
        }
        self.waiting.push(row);
    }

    fn begin(&mut self) -> Result<()> {
        self.has_begun = true;
        let mut head = std::mem::take(&mut self.waiting);
        let Some((header, data)) = head::first_header(&head, self.first_row) else {
            let first = head
                .first()
                .and_then(|row| row.texts().next())
                .unwrap_or_default();
            self.table.fault = Some(match self.first_row {
                Some(line) => Error::new(format!("there is no row from line {line} on"))
                    .needing(&["first_row"]),
                None if head.len() >= HEAD_ROWS => Error::new(format!(
                    "its first {HEAD_ROWS} lines hold no row of numbers"
                ))
                .needing(&["first_row"]),
                None => Error::new(format!(
                    "there are no rows of numbers; the text begins {}",
                    quoted(first)
                )),
            });
            return Ok(());
        };
        let body = head.split_off(data);
        let skipped: Vec<u32> = head
            .iter()
            .filter(|row| row.written.is_empty() && !header::may_head_a_matrix(row))
            .map(|row| row.line)
            .collect();
        self.open_below(&head, header, Vec::new());
        if let [first, .., last] | [first @ last] = skipped[..] {
            let name = if first == last {
                format!("line {first}")
            } else {
                format!("lines {first} to {last}")
            };
            let warning = (skipped.len() > 2).then(|| format!("the numbers in {name} stand above the table, and were not read (the option first_row chooses them)"));
            self.table.left_out.push(LeftOut {
                kind: PartKind::Table,
                name,
                warning,
            });
        }
        body.into_iter().try_for_each(|row| self.take(row))
    }

    fn open(&mut self, titles: Vec<String>, constants: Vec<Constant>) {
        self.table = Table {
            kind: PartKind::Table,
            has_header: !titles.is_empty(),
            columns: titles
                .iter()
                .map(|title| Column::new(title, Vec::new()))
                .collect(),
            constants,
            ..Table::default()
        };
        self.titles = titles;
        self.names.clear();
        let labelled = self
            .table
            .columns
            .iter()
            .position(|column| column.label.role == Some(Role::Loop));
        self.names_column = self
            .loop_column
            .as_ref()
            .and_then(|choice| self.table.find(choice))
            .or(labelled);
    }

    /// Begins a table below these rows. Without a header it has the titles of the one before.
    fn open_below(&mut self, rows: &[Row], header: Option<Header>, mut constants: Vec<Constant>) {
        constants.extend(constants_in(rows, header.as_ref()));
        let above = &rows[..header.as_ref().map_or(rows.len(), |header| {
            header.rows.start + usize::from(header.assumption.is_some())
        })];
        let loss_unit = header::loss_unit(above).or_else(|| self.done.last()?.loss_unit.clone());
        let (titles, assumption) = header.map_or((self.titles.clone(), None), |header| {
            (header.titles, header.assumption)
        });
        self.open(titles, constants);
        self.table.loss_unit = loss_unit;
        self.table.assumptions.extend(assumption);
    }

    fn close(&mut self) -> Result<()> {
        let mut table = std::mem::take(&mut self.table);
        for column in &mut table.columns {
            // Programs pad shorter columns with NaN.
            let pads = |(row, text): &mut (usize, String)| {
                *row > 0
                    && text.eq_ignore_ascii_case("nan")
                    && column.values[*row..].iter().all(|value| value.is_nan())
            };
            column.text.take_if(pads);
        }
        self.cells_done += table.lines.len() * table.columns.len() + table.constants.len();
        check_cells(self.cells_done)?;
        if !table.lines.is_empty() || table.fault.is_some() {
            self.done.push(table);
        }
        if self.done.len() > MAX_TABLES {
            return Err(Error::new(format!(
                "there are more than {MAX_TABLES} blocks of rows, which is the limit"
            )));
        }
        Ok(())
    }

    /// Whether a row stands between the data, and is none of it.
    fn is_aside(&self, row: &Row) -> bool {
        if row.written.is_empty() {
            return !self.waiting.is_empty()
                && header::may_head_a_matrix(row)
                && self
                    .table
                    .columns
                    .first()
                    .is_some_and(|first| first.values.last().is_some_and(|value| !value.is_nan()));
        }
        if row.is_comment() {
            return true;
        }
        if row.numbers() == 0 {
            let is_header = row.texts().eq(self.titles.iter().map(String::as_str));
            return is_header
                || (!row.is_damaged() && (self.table.columns.len() > 1 || row.says_nothing()));
        }
        let follows_numbers = self.table.columns.first().is_some_and(|first| {
            first.names.is_empty() && first.values.last().is_some_and(|value| !value.is_nan())
        });
        let follows_gap = !self.waiting.is_empty()
            || self
                .table
                .lines
                .last()
                .is_some_and(|last| last + 1 < row.line);
        let is_keyed = || {
            row.written.contains(['=', ':'])
                || Constant::all_in(&row.written)
                    .iter()
                    .any(Constant::is_a_condition)
        };
        row.cells[0]
            .text()
            .is_some_and(|text| !is_failed_number(text))
            && follows_numbers
            && (follows_gap || is_keyed() || row.numbers() == 1 && row.cells.len() > 2)
    }

    fn take(&mut self, row: Row) -> Result<()> {
        if self.is_aside(&row) {
            self.wait(row);
            return Ok(());
        }
        if !self.waiting.is_empty() {
            let between = std::mem::take(&mut self.waiting);
            self.resume(&between, &row)?;
        }
        if self.table.fault.is_none() && !self.is_sheet {
            self.table.fault = self.misfit(&row);
        }
        if self.table.fault.is_some() {
            self.table.unread_rows += 1;
            return Ok(());
        }
        self.add(row)
    }

    /// Decides what the rows between two rows of data mean: a new table, a new loop, or a remark.
    fn resume(&mut self, between: &[Row], next: &Row) -> Result<()> {
        let repeated = || {
            header::unlabelled(between, next).filter(|header| {
                header.titles == self.titles || next.cells.len() != self.table.columns.len()
            })
        };
        let header = header::labelled(between, next, 2)
            .or_else(repeated)
            .or_else(|| {
                header::labelled(between, next, 1)
                    .filter(|header| header.titles.iter().any(|title| title.contains(['[', '('])))
            });
        let constants = constants_in(between, header.as_ref());
        let is_new = header
            .as_ref()
            .is_some_and(|header| header.titles != self.titles);
        if is_new || constants.iter().any(Constant::is_a_condition) {
            let inherited = self.inheritance(is_new);
            self.close()?;
            self.open_below(between, header, inherited);
            return Ok(());
        }
        self.table.constants.splice(
            0..0,
            constants
                .into_iter()
                .take(MAX_INHERITED.saturating_sub(self.table.constants.len())),
        );
        if header.is_some() {
            self.table.breaks.push(self.table.lines.len());
        } else if let Some(remark) = between.iter().find(|row| !row.says_nothing())
            && self.table.assumptions.len() < MAX_REMARKS
        {
            let text = quoted(remark.written.trim_matches([' ', '\t', ',', ';']));
            self.table.assumptions.push(format!(
                "line {}, {text}, is no row of numbers, and was skipped",
                remark.line
            ));
        }
        Ok(())
    }

    /// The constants that hold on below the present table. A lone row of values is such a list.
    fn inheritance(&mut self, is_new: bool) -> Vec<Constant> {
        let table = &mut self.table;
        if is_new
            && table.has_header
            && table.lines.len() == 1
            && !table.has(&INPUTS)
            && !table.has(&[Role::Power])
        {
            let stated: Vec<Constant> = table
                .number_columns()
                .map(|column| Constant::of_number(&column.title, column.values[0]))
                .collect();
            table.constants.extend(stated);
            table.lines.clear();
        }
        let mut keys = std::collections::HashSet::new();
        let mut latest: Vec<Constant> = table
            .constants
            .iter()
            .rev()
            .filter(|constant| keys.insert(&constant.key))
            .take(MAX_INHERITED)
            .cloned()
            .collect();
        latest.reverse();
        latest
    }
}
