//! The tables of a workbook's sheets.

use super::grid::{Grid, HEAD_ROWS};
use super::row::Cell;
use super::sheets::Sheet;
use crate::error::{Error, Result, quoted};
use crate::import::ImportOptions;
use crate::import::account::{LeftOut, PartKind};
use crate::import::constant::Constant;
use crate::import::decimal::Decimal;
use crate::import::label::Label;
use crate::import::table::{Table, check_cells};

pub(super) fn tables(mut sheets: Vec<Sheet>, options: &ImportOptions) -> Result<Vec<Table>> {
    for sheet in &mut sheets {
        sheet
            .cells
            .sort_by_key(|placed| (placed.row, placed.column));
    }
    let density = sheets.iter().find_map(stated_density);
    let is_wanted = |sheet: &Sheet| {
        options
            .sheet
            .as_ref()
            .is_none_or(|wanted| sheet.name.to_lowercase() == wanted.to_lowercase())
    };
    let (wanted, others): (Vec<Sheet>, Vec<Sheet>) = sheets.into_iter().partition(is_wanted);
    let (mut tables, mut spanned) = (Vec::new(), 0);
    for sheet in &wanted {
        let placed = |error: Error| error.at(format!("sheet {}", quoted(&sheet.name)));
        for mut table in of_sheet(sheet, options, &mut spanned).map_err(placed)? {
            table.name = Label::of_name(&sheet.name);
            table.part = Some(sheet.name.clone());
            table.kind = PartKind::Sheet;
            table.is_hidden = sheet.is_hidden;
            let is_stated = |density: &&Constant| {
                table
                    .constants
                    .iter()
                    .any(|constant| constant.key == density.key)
            };
            let density = density
                .as_ref()
                .filter(|density| !is_stated(density))
                .cloned();
            table.constants.extend(density);
            tables.push(table);
        }
    }
    let Some(first) = tables.first_mut() else {
        let Some(choice) = &options.sheet else {
            return Err(Error::new("the workbook has no sheets"));
        };
        let all: Vec<String> = others.iter().map(|sheet| quoted(&sheet.name)).collect();
        return Err(Error::new(format!(
            "there is no sheet {}; there are {}",
            quoted(choice),
            all.join(", ")
        ))
        .needing(&["sheet"]));
    };
    first.left_out.extend(
        others
            .into_iter()
            .map(|sheet| LeftOut::new(PartKind::Sheet, sheet.name)),
    );
    Ok(tables)
}

/// Testers state the density on a sheet of its own: the number beside or below its label.
fn stated_density(sheet: &Sheet) -> Option<Constant> {
    let head = &sheet.cells[..sheet.cells.len().min(2000)];
    let beside = |row: u32, column: u32| {
        let place = head
            .binary_search_by_key(&(row, column), |placed| (placed.row, placed.column))
            .ok()?;
        Some(written(&head[place].cell))
    };
    head.iter().find_map(|label| {
        let key = label
            .cell
            .text()
            .filter(|text| text.to_lowercase().starts_with("density"))?;
        let values = [
            beside(label.row, label.column.saturating_add(1)),
            beside(label.row.saturating_add(1), label.column),
        ];
        let has_unit = |constant: &Constant| {
            constant
                .measure
                .as_ref()
                .is_some_and(|measure| !measure.unit.is_empty())
        };
        values
            .into_iter()
            .flatten()
            .map(|value| Constant::new(key, &value))
            .find(has_unit)
    })
}

fn written(cell: &Cell) -> String {
    match cell {
        Cell::Empty => String::new(),
        Cell::Number(number) => Constant::digits(*number),
        Cell::Text(text) => text.clone(),
    }
}

fn of_sheet(sheet: &Sheet, options: &ImportOptions, spanned: &mut usize) -> Result<Vec<Table>> {
    let rows = || sheet.cells.chunk_by(|a, b| a.row == b.row);
    let typed = rows()
        .take(HEAD_ROWS)
        .flatten()
        .filter_map(|placed| placed.cell.text());
    let decimal = Decimal::named(options.decimal.as_deref(), "decimal")?
        .or_else(|| Decimal::detect(typed))
        .unwrap_or(Decimal::Comma);
    let left = sheet
        .cells
        .iter()
        .map(|placed| placed.column)
        .min()
        .unwrap_or(0);
    let mut grid = Grid::new(options, true);
    for row in rows() {
        let width = (row[row.len() - 1].column - left) as usize + 1;
        *spanned += width;
        check_cells(*spanned)?;
        let mut cells = vec![Cell::Empty; width];
        for placed in row {
            cells[(placed.column - left) as usize] = match &placed.cell {
                Cell::Text(text) => Cell::of_text(text, decimal),
                other => other.clone(),
            };
        }
        let line = || {
            row.iter()
                .map(|placed| written(&placed.cell))
                .collect::<Vec<_>>()
                .join("\t")
        };
        grid.push(row[0].row.saturating_add(1), cells, line)?;
    }
    let mut tables = grid.finish()?;
    tables.iter_mut().for_each(|table| table.decimal = decimal);
    Ok(tables)
}
