//! Finds the header and the numbers in rows of cells, whether from text or from a sheet.

use std::collections::HashMap;

use super::decimal::Decimal;
use crate::error::{Error, Result, quoted};
use crate::import::MAX_POINTS;
use crate::import::label::{Label, Role, frequency_in};
use crate::import::table::{Column, Table, check_cells};
use crate::import::units::Unit;

/// The header is looked for in this many rows.
pub(super) const HEAD_ROWS: usize = 400;
const MAX_COLUMNS: usize = 20_000;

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
}

type Row = (u32, Vec<Cell>);

fn numbers(cells: &[Cell]) -> usize {
    cells
        .iter()
        .filter(|cell| matches!(cell, Cell::Number(_)))
        .count()
}

fn texts(cells: &[Cell]) -> impl Iterator<Item = &str> {
    cells.iter().filter_map(Cell::text)
}

fn bare_unit(text: &str) -> &str {
    text.trim_matches(['[', ']', '(', ')', ' '])
}

fn is_units_row(cells: &[Cell]) -> bool {
    let is_unit =
        |text: &&str| text.starts_with(['[', '(']) || Unit::parse(bare_unit(text)).is_some();
    let units = texts(cells).filter(is_unit).count();
    numbers(cells) == 0 && units > 0 && 2 * units >= texts(cells).count()
}

#[derive(Default)]
pub(super) struct Grid {
    /// The rows that wait until the header is found.
    head: Vec<Row>,
    header: Option<Vec<Cell>>,
    table: Table,
    names: HashMap<String, f64>,
    /// Lines of a single remark. Below the data they are a footer; within it, a fault.
    remarks: Vec<Row>,
}

impl Grid {
    pub fn new(header: Option<&[&str]>) -> Self {
        let mut grid = Self::default();
        if let Some(titles) = header {
            grid.set_header(
                titles
                    .iter()
                    .map(|title| Cell::Text(title.to_string()))
                    .collect(),
                None,
            );
        }
        grid
    }

    pub fn push(&mut self, line: u32, mut cells: Vec<Cell>) -> Result<()> {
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
        if cells.is_empty() {
            return Ok(());
        }
        if self.header.is_some() {
            return self.add_data((line, cells));
        }
        self.head.push((line, cells));
        if self.head.len() >= HEAD_ROWS {
            self.start()
        } else {
            Ok(())
        }
    }

    pub fn finish(mut self) -> Result<Table> {
        if self.header.is_none() {
            self.start()?;
        }
        if self.table.lines.is_empty() {
            return Err(Error::new(
                "there is a header, but no row of numbers below it",
            ));
        }
        if let Some((line, _)) = self.remarks.first() {
            self.table.assumptions.push(format!(
                "the text from line {line} on was taken as a footer"
            ));
        }
        Ok(self.table)
    }

    /// The row that names the most known quantities.
    fn labelled_header(&self) -> Option<usize> {
        let known = |cells: &[Cell]| {
            let is_known =
                |text: &&str| Label::parse(text).role.is_some() || frequency_in(text).is_some();
            if numbers(cells) == 0 {
                texts(cells).filter(is_known).count()
            } else {
                0
            }
        };
        let is_enough = |&k: &usize| {
            let cells = &self.head[k].1;
            let next = self.head[k + 1..].iter().find(|row| !is_units_row(&row.1));
            known(cells) >= 2
                || (known(cells) == 1
                    && next.is_none_or(|next| {
                        next.1.len() == cells.len()
                            && (numbers(&next.1) > 0
                                || k == 0
                                    && cells.len() == 1
                                    && self.head.iter().all(|row| row.1.len() == 1))
                    }))
        };
        (0..self.head.len())
            .filter(is_enough)
            .rev()
            .max_by_key(|&k| known(&self.head[k].1))
    }

    /// The first row that has as many numbers as most rows have.
    fn first_numbers(&self) -> Option<usize> {
        let mut counts: Vec<usize> = self
            .head
            .iter()
            .map(|row| numbers(&row.1))
            .filter(|&count| count > 0)
            .collect();
        counts.sort_unstable();
        let usual = *counts.get(counts.len() / 2)?;
        let first = self.head.iter().position(|row| numbers(&row.1) >= usual)?;
        // A damaged first row is still data, and must be reported as such.
        let is_damaged =
            |row: &&Row| numbers(&row.1) > 0 && row.1.len() == self.head[first].1.len();
        Some(
            first
                - self.head[..first]
                    .iter()
                    .rev()
                    .take_while(is_damaged)
                    .count(),
        )
    }

    fn start(&mut self) -> Result<()> {
        let (header, data) = if let Some(header) = self.labelled_header() {
            (
                Some(header),
                header
                    + 1
                    + usize::from(
                        self.head
                            .get(header + 1)
                            .is_some_and(|row| is_units_row(&row.1)),
                    ),
            )
        } else {
            let data = self.first_numbers().ok_or_else(|| {
                let first = self
                    .head
                    .first()
                    .and_then(|row| texts(&row.1).next())
                    .unwrap_or_default();
                Error::new(format!(
                    "there are no rows of numbers; the text begins {}",
                    quoted(first)
                ))
            })?;
            let fits = |k: &usize| {
                self.head[*k].1.len() == self.head[data].1.len() && numbers(&self.head[*k].1) == 0
            };
            let above = data.checked_sub(1).filter(fits);
            let names = above
                .filter(|&k| is_units_row(&self.head[k].1))
                .and_then(|k| k.checked_sub(1))
                .filter(fits);
            (names.or(above), data)
        };
        let mut rows = std::mem::take(&mut self.head);
        let body = rows.split_off(data);
        match header {
            Some(k) => self.set_header(rows[k].1.clone(), rows.get(k + 1).map(|row| &row.1[..])),
            None => self.header = Some(Vec::new()),
        }
        body.into_iter().try_for_each(|row| self.add_data(row))
    }

    fn set_header(&mut self, cells: Vec<Cell>, units: Option<&[Cell]>) {
        let column = |(k, cell): (usize, &Cell)| {
            let unit = units.and_then(|units| units.get(k)?.text()).map(bare_unit);
            let title = match (
                cell.text()
                    .map(|name| name.split_whitespace().collect::<Vec<_>>().join(" ")),
                unit,
            ) {
                // A units row may repeat the header's unit, or leave a dash in its place.
                (Some(name), Some(unit))
                    if Label::parse(&name)
                        .unit
                        .is_some_and(|stated| ["-", &stated].contains(&unit)) =>
                {
                    name
                }
                (Some(name), Some(unit)) => format!("{name} [{unit}]"),
                (Some(name), None)
                    if is_units_row(&cells)
                        && Label::parse(&name)
                            .role
                            .is_none_or(|role| role == Role::Time)
                        && units.is_none()
                        && texts(&cells).all(|text| Unit::parse(bare_unit(text)).is_some()) =>
                {
                    format!("column {} [{}]", k + 1, bare_unit(&name))
                }
                (Some(name), None) => name,
                (None, _) => format!("column {}", k + 1),
            };
            Column::new(&title, Vec::new())
        };
        self.table.columns = cells.iter().enumerate().map(column).collect();
        self.table.has_header = true;
        self.header = Some(cells);
    }

    fn add_data(&mut self, (line, cells): Row) -> Result<()> {
        let rows = self.table.lines.len();
        if numbers(&cells) == 0 {
            let first = texts(&cells).next().unwrap_or_default();
            if self.header.as_ref() == Some(&cells) {
                self.table.breaks.push(rows);
                self.remarks.clear();
                return Ok(());
            }
            let is_rule = first.chars().all(|c| "-=_*".contains(c)) && first.len() > 2;
            let is_error_value =
                first.starts_with('#') && (first.ends_with(['!', '?']) || first == "#N/A");
            if (first.starts_with(['#', '%']) && !is_error_value)
                || is_rule
                || (self.table.breaks.last() == Some(&rows) && is_units_row(&cells))
            {
                return Ok(());
            }
            if texts(&cells).count() == 1
                && self.table.columns.len() > 1
                && rows > 0
                && self.remarks.len() < HEAD_ROWS
            {
                self.remarks.push((line, cells));
                return Ok(());
            }
        }
        if let Some((line, cells)) = self.remarks.first() {
            let text = quoted(texts(cells).next().unwrap_or_default());
            return Err(Error::new(format!(
                "line {line}: expected a row of numbers, but found {text}"
            )));
        }
        let columns = &mut self.table.columns;
        if self.table.has_header
            && numbers(cells.get(columns.len()..).unwrap_or_default()) > 0
            && rows == 0
        {
            return Err(Error::new(format!(
                "line {line} has {} cells, but the header has {}: is the delimiter also the decimal mark?",
                cells.len(),
                columns.len()
            )));
        }
        if rows >= MAX_POINTS {
            return Err(Error::new(format!(
                "there are more than {MAX_POINTS} rows, which is the limit"
            )));
        }
        check_cells((rows + 1) * columns.len().max(cells.len()))?;
        if self.table.has_header
            && cells.len() > columns.len()
            && numbers(&cells[columns.len()..]) > 0
        {
            return Err(Error::new(format!(
                "line {line} has {} cells, but the header has {}",
                cells.len(),
                columns.len()
            )));
        }
        while columns.len() < cells.len() && !self.table.has_header {
            columns.push(Column::new(
                &format!("column {}", columns.len() + 1),
                vec![f64::NAN; rows],
            ));
        }
        let mut cells = cells.into_iter();
        for column in columns {
            let value = match cells.next() {
                Some(Cell::Number(value)) => value,
                Some(Cell::Text(name))
                    if column.label.role == Some(Role::Loop)
                        && (rows == 0 || !column.names.is_empty()) =>
                {
                    *self.names.entry(name).or_insert_with_key(|name| {
                        column.names.push(name.clone());
                        column.names.len() as f64
                    })
                }
                Some(Cell::Text(text)) => {
                    column.text.get_or_insert((rows, text));
                    f64::NAN
                }
                _ => f64::NAN,
            };
            column.values.push(value);
        }
        self.table.lines.push(line);
        Ok(())
    }
}
