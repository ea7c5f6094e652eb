//! Puts a row of data into the columns of the open table.

use super::Grid;
use crate::error::{Error, Result};
use crate::import::MAX_POINTS;
use crate::import::account::{LeftOut, PartKind};
use crate::import::read::row::{Cell, Row};
use crate::import::table::{Column, check_cells};

impl Grid {
    pub(super) fn misfit(&self, row: &Row) -> Option<Error> {
        let width = self.table.columns.len();
        if !self.table.has_header
            || !row
                .cells
                .iter()
                .skip(width)
                .any(|cell| cell.number().is_some())
        {
            return None;
        }
        let message = format!(
            "line {} has {} cells, but the header has {width}",
            row.line,
            row.cells.len()
        );
        Some(if self.table.lines.is_empty() {
            Error::new(format!("{message}: if the delimiter is not also the decimal mark, give this line as the first row")).needing(&["first_row"])
        } else {
            Error::new(message)
        })
    }

    pub(super) fn add(
        &mut self,
        Row {
            line, mut cells, ..
        }: Row,
    ) -> Result<()> {
        let table = &mut self.table;
        let rows = table.lines.len();
        if rows >= MAX_POINTS {
            return Err(Error::new(format!(
                "there are more than {MAX_POINTS} rows, which is the limit"
            )));
        }
        // A stray cell far to the right must not widen the table.
        let is_near = !table.has_header
            && (rows == 0 || !self.is_sheet || cells.len() <= table.columns.len() + 64);
        let width = if is_near {
            cells.len().max(table.columns.len())
        } else {
            table.columns.len()
        };
        if cells.iter().skip(width).any(|cell| cell.number().is_some())
            && !table
                .left_out
                .iter()
                .any(|left| left.kind == PartKind::Column)
        {
            table.left_out.push(LeftOut::new(
                PartKind::Column,
                format!("cells right of column {width}, from row {line}"),
            ));
        }
        cells.truncate(width);
        if cells.iter().all(|cell| *cell == Cell::Empty) {
            return Ok(());
        }
        check_cells((rows + 1) * width)?;
        for number in table.columns.len() + 1..=width {
            table.columns.push(Column::new(
                &format!("column {number}"),
                vec![f64::NAN; rows],
            ));
        }
        let mut cells = cells.into_iter();
        for (k, column) in table.columns.iter_mut().enumerate() {
            let value = match cells.next() {
                Some(Cell::Number(value)) => value,
                Some(Cell::Text(name))
                    if self.names_column == Some(k) && (rows == 0 || !column.names.is_empty()) =>
                {
                    *self.names.entry(name).or_insert_with_key(|name| {
                        column.names.push(name.clone());
                        column.names.len() as f64
                    })
                }
                // Makers put a dash where they did not measure.
                Some(Cell::Text(text)) if !text.chars().all(|c| "-–—".contains(c)) => {
                    column.text.get_or_insert((rows, text));
                    f64::NAN
                }
                _ => f64::NAN,
            };
            column.values.push(value);
        }
        table.lines.push(line);
        Ok(())
    }
}
