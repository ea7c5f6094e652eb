//! The filled cells of a workbook's sheets. Empty ones cost no memory, however far apart the others lie.

use std::io::Cursor;

use calamine::{Data, Reader, SheetType, SheetVisible, Xls, XlsError, XlsOptions, Xlsb, Xlsx};

use super::row::Cell;
use super::{Allowance, ods};
use crate::error::{Error, Result, quoted};

/// The library holds every cell of an xls sheet's bounding box, in 32 bytes.
const MAX_XLS_CELLS: usize = 4_000_000;

pub(super) struct Placed {
    /// From 0, like `column`.
    pub row: u32,
    pub column: u32,
    /// A number that was typed as text is still text here.
    pub cell: Cell,
}

pub(super) struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    pub cells: Vec<Placed>,
}

/// The sheets read so far, and the memory that they take.
#[derive(Default)]
pub(super) struct Sheets {
    pub all: Vec<Sheet>,
    bytes: u64,
    allowance: Allowance,
}

impl Sheets {
    pub fn within(allowance: Allowance) -> Self {
        Self {
            allowance,
            ..Self::default()
        }
    }

    pub fn begin(&mut self, name: &str, is_hidden: bool) {
        self.all.push(Sheet {
            name: name.into(),
            is_hidden,
            cells: Vec::new(),
        });
    }

    /// A short file can repeat one long text very often, so the cells count as unpacked data.
    pub fn place(&mut self, (row, column): (u32, u32), cell: Cell) -> Result<()> {
        if cell == Cell::Empty {
            return Ok(());
        }
        self.bytes += (size_of::<Placed>() + cell.text().map_or(0, str::len)) as u64;
        if let Some(sheet) = self.all.last_mut() {
            sheet.cells.push(Placed { row, column, cell });
        }
        self.allowance.check(self.bytes)
    }
}

pub(super) fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("this is not a workbook that can be read ({error})"))
}

fn cell(data: &Data) -> Cell {
    match data {
        Data::Empty => Cell::Empty,
        Data::Float(value) if value.is_finite() => Cell::Number(*value),
        Data::Int(value) => Cell::Number(*value as f64),
        Data::String(text) if text.trim().is_empty() => Cell::Empty,
        Data::String(text) => Cell::Text(text.trim().into()),
        Data::DateTime(_) => Cell::Text(format!("the date {data}")),
        other => Cell::Text(other.to_string()),
    }
}

/// The two zipped formats have readers of the same shape, but no trait in common.
macro_rules! streamed {
    ($workbook:expr, $allowance:expr) => {{
        let mut workbook = $workbook.map_err(damaged)?;
        let mut sheets = Sheets::within($allowance);
        for sheet in workbook.sheets_metadata().to_vec() {
            sheets.begin(&sheet.name, sheet.visible != SheetVisible::Visible);
            if sheet.typ != SheetType::WorkSheet {
                continue;
            }
            let placed = |error| damaged(error).at(quoted(&sheet.name));
            let mut reader = workbook
                .worksheet_cells_reader(&sheet.name)
                .map_err(placed)?;
            while let Some(next) = reader.next_cell().map_err(placed)? {
                sheets.place(next.get_position(), cell(&next.get_value().clone().into()))?;
            }
        }
        Ok(sheets.all)
    }};
}

pub(super) fn of_archive(bytes: &[u8], allowance: Allowance) -> Result<Vec<Sheet>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.index_for_name("xl/workbook.bin").is_some() {
        return streamed!(Xlsb::new(Cursor::new(bytes)), allowance);
    }
    if let Ok(content) = archive.by_name("content.xml") {
        return ods::sheets(std::io::BufReader::new(content), allowance);
    }
    streamed!(Xlsx::new(Cursor::new(bytes)), allowance)
}

pub(super) fn of_xls(bytes: &[u8], allowance: Allowance) -> Result<Vec<Sheet>> {
    let mut options = XlsOptions::default();
    options.max_cells = MAX_XLS_CELLS.min(allowance.bytes() as usize / size_of::<Data>());
    let mut workbook =
        Xls::new_with_options(Cursor::new(bytes), options).map_err(|error| match error {
            XlsError::CellLimitExceeded { .. } => Error::new(format!(
                "its sheets span more than {MAX_XLS_CELLS} cells, which is the limit for xls: save it as xlsx"
            )).past_allowance(),
            other => damaged(other),
        })?;
    let mut sheets = Sheets::within(allowance);
    for sheet in workbook.sheets_metadata().to_vec() {
        sheets.begin(&sheet.name, sheet.visible != SheetVisible::Visible);
        let range = workbook.worksheet_range(&sheet.name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, data) in range.used_cells() {
            sheets.place((top + row as u32, left + column as u32), cell(data))?;
        }
    }
    Ok(sheets.all)
}
