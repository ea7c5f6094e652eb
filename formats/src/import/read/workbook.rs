//! xlsx, xls and ods workbooks.

use std::io::Cursor;

use calamine::{Data, Reader, open_workbook_auto_from_rs};

use super::decimal::Decimal;
use super::grid::{Cell, Grid, HEAD_ROWS};
use super::{check_unpacked, count_unpacked};
use crate::error::{Error, Result, quoted};
use crate::import::ImportOptions;
use crate::import::interpret::usefulness;
use crate::import::label::Label;
use crate::import::table::Table;

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("this is not a workbook that can be read ({error})"))
}

/// The sizes that an archive states are checked first, for a quick refusal, but may be false.
fn check_archive(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    check_unpacked(
        archive
            .decompressed_size()
            .unwrap_or(0)
            .try_into()
            .unwrap_or(u64::MAX),
    )?;
    let mut total = 0;
    (0..archive.len())
        .try_for_each(|index| count_unpacked(archive.by_index(index).map_err(damaged)?, &mut total))
}

/// The sheets that hold the most useful kind of data.
pub(super) fn tables(bytes: &[u8], options: &ImportOptions) -> Result<Vec<Table>> {
    if bytes.starts_with(b"PK") {
        check_archive(bytes)?;
    }
    let mut workbook = open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let mut names = workbook.sheet_names();
    if let Some(wanted) = &options.sheet {
        let all = names
            .iter()
            .map(|name| quoted(name))
            .collect::<Vec<_>>()
            .join(", ");
        names.retain(|name| name.eq_ignore_ascii_case(wanted));
        if names.is_empty() {
            return Err(Error::new(format!(
                "there is no sheet {}; there are {all}",
                quoted(wanted)
            ))
            .needing(&["sheet"]));
        }
    }
    let (mut tables, mut failures, mut density) = (Vec::new(), Vec::new(), None);
    for name in names {
        let range = workbook
            .worksheet_range(&name)
            .map_err(|error| damaged(error).at(quoted(&name)))?;
        density = density.or_else(|| stated_density(&range));
        match sheet(&range) {
            Ok(table) => tables.push(Table {
                name: Label::of_name(&name),
                part: Some(name),
                ..table
            }),
            Err(error) => {
                failures.push((range.height(), error.at(format!("sheet {}", quoted(&name)))))
            }
        }
    }
    // A fault in the largest sheet must not make a small one pass for the data.
    let largest = tables
        .iter()
        .map(|table| table.lines.len())
        .max()
        .unwrap_or(0);
    let best = tables
        .iter()
        .map(|table| usefulness(table, options))
        .max()
        .unwrap_or(0);
    if let Some((_, error)) = failures
        .into_iter()
        .max_by_key(|failure| failure.0)
        .filter(|failure| tables.is_empty() || (best < 3 && failure.0 > largest))
    {
        return Err(error);
    }
    tables.retain(|table| {
        usefulness(table, options) == best && (best > 0 || table.lines.len() == largest)
    });
    for table in &mut tables {
        table
            .settings
            .extend(density.map(|density: f64| ("density".into(), density.to_string())));
    }
    if tables.is_empty() {
        Err(Error::new("the workbook has no sheets"))
    } else {
        Ok(tables)
    }
}

/// The number below a tester's `Density [g/dm³]`, which is kg/m³.
fn stated_density(range: &calamine::Range<Data>) -> Option<f64> {
    let is_label = |cell: &Data| matches!(cell, Data::String(text) if text.starts_with("Density [g/dm") || text.starts_with("Density [kg/m"));
    let (row, column, _) = range
        .used_cells()
        .take(2000)
        .find(|entry| is_label(entry.2))?;
    calamine::DataType::as_f64(range.get((row + 1, column))?)
}

fn sheet(range: &calamine::Range<Data>) -> Result<Table> {
    let typed = range
        .rows()
        .take(HEAD_ROWS)
        .flatten()
        .filter_map(|cell| calamine::DataType::get_string(cell).map(str::trim));
    let decimal = Decimal::detect(typed).unwrap_or(Decimal::Comma);
    let cell = |data: &Data| match data {
        Data::Empty => Cell::Empty,
        Data::Float(value) if value.is_finite() => Cell::Number(*value),
        Data::Int(value) => Cell::Number(*value as f64),
        Data::String(text) => Cell::of_text(text.trim(), decimal),
        Data::DateTime(_) => Cell::Text(format!("the date {data}")),
        other => Cell::Text(other.to_string()),
    };
    let mut grid = Grid::new(None);
    for (row, line) in range
        .rows()
        .zip(range.start().map_or(0, |start| start.0) + 1..)
    {
        grid.push(line, row.iter().map(cell).collect())?;
    }
    grid.finish()
}
