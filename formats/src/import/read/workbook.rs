//! xlsx, xls and ods workbooks.

use std::io::Cursor;

use super::decimal::Decimal;
use super::grid::{Cell, Grid, HEAD_ROWS};
use super::sheets::{self, Sheet, damaged};
use super::{check_unpacked, count_unpacked};
use crate::error::{Error, Result, quoted};
use crate::import::ImportOptions;
use crate::import::interpret::usefulness;
use crate::import::label::Label;
use crate::import::table::{Table, check_cells};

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
    let mut sheets = if bytes.starts_with(b"PK") {
        check_archive(bytes)?;
        sheets::of_archive(bytes)?
    } else {
        sheets::of_xls(bytes)?
    };
    if let Some(wanted) = &options.sheet {
        let all = sheets
            .iter()
            .map(|sheet| quoted(&sheet.name))
            .collect::<Vec<_>>()
            .join(", ");
        sheets.retain(|sheet| sheet.name.eq_ignore_ascii_case(wanted));
        if sheets.is_empty() {
            return Err(Error::new(format!(
                "there is no sheet {}; there are {all}",
                quoted(wanted)
            ))
            .needing(&["sheet"]));
        }
    }
    let (mut tables, mut failures, mut density) = (Vec::new(), Vec::new(), None);
    let mut hidden = Vec::new();
    for mut sheet in sheets {
        if sheet.is_hidden && options.sheet.is_none() {
            hidden.push(format!(
                "the hidden sheet {} was not read",
                quoted(&sheet.name)
            ));
            continue;
        }
        sheet
            .cells
            .sort_by_key(|placed| (placed.row, placed.column));
        density = density.or_else(|| stated_density(&sheet));
        let height = sheet.cells.chunk_by(|a, b| a.row == b.row).count();
        let name = sheet.name.clone();
        match table(&sheet) {
            Ok(table) => tables.push(Table {
                name: Label::of_name(&name),
                part: Some(name),
                ..table
            }),
            Err(error) => failures.push((height, error.at(format!("sheet {}", quoted(&name))))),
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
        table.assumptions.append(&mut hidden);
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
fn stated_density(sheet: &Sheet) -> Option<f64> {
    let is_label =
        |text: &str| text.starts_with("Density [g/dm") || text.starts_with("Density [kg/m");
    let head = || sheet.cells.iter().take(2000);
    let label = head().find(|placed| placed.cell.text().is_some_and(is_label))?;
    match &head()
        .find(|placed| {
            placed.row.checked_sub(1) == Some(label.row) && placed.column == label.column
        })?
        .cell
    {
        Cell::Number(density) => Some(*density),
        other => other.text()?.parse().ok(),
    }
}

fn table(sheet: &Sheet) -> Result<Table> {
    let rows = || sheet.cells.chunk_by(|a, b| a.row == b.row);
    let typed = rows()
        .take(HEAD_ROWS)
        .flatten()
        .filter_map(|placed| placed.cell.text());
    let decimal = Decimal::detect(typed).unwrap_or(Decimal::Comma);
    let left = sheet
        .cells
        .iter()
        .map(|placed| placed.column)
        .min()
        .unwrap_or(0);
    let (mut grid, mut spanned) = (Grid::new(None), 0);
    for row in rows() {
        let width = (row[row.len() - 1].column - left) as usize + 1;
        spanned += width;
        check_cells(spanned)?;
        let mut cells = vec![Cell::Empty; width];
        for placed in row {
            cells[(placed.column - left) as usize] = match &placed.cell {
                Cell::Text(text) => Cell::of_text(text, decimal),
                other => other.clone(),
            };
        }
        grid.push(row[0].row.saturating_add(1), cells)?;
    }
    grid.finish()
}
