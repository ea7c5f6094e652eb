//! From bytes to tables. A format is told by its contents, never by a file's extension.

mod allowance;
mod delimited;
mod foreign;
mod grid;
mod header;
mod json;
mod magnetometers;
mod mat;
mod materials;
mod micromag;
mod numpy;
mod ods;
mod row;
mod scopes;
mod sheets;
mod time_series;
mod variables;
mod workbook;

use std::io::Cursor;

pub(super) use allowance::Allowance;

use super::label::Label;
use super::table::Table;
use super::{File, ImportOptions};
use crate::error::{Error, Result};

/// Every table in a file; there is at least one.
pub(super) fn tables(
    file: &File,
    options: &ImportOptions,
    allowance: Allowance,
) -> Result<Vec<Table>> {
    let mut tables = by_format(file, options, allowance)?;
    let only_one = tables.len() == 1;
    for table in &mut tables {
        table.file.clone_from(&file.name);
        if table.name.role.is_none() && table.name.frequency.is_none() && only_one {
            table.name = Label::of_file(&file.name);
        }
    }
    Ok(tables)
}

fn by_format(file: &File, options: &ImportOptions, allowance: Allowance) -> Result<Vec<Table>> {
    let bytes = &file.bytes[..];
    foreign::refuse(bytes)?;
    if bytes.starts_with(b"PK\x03\x04") {
        return guarded("archive", || of_archive(bytes, options, allowance));
    }
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return guarded("workbook", || {
            workbook::tables(sheets::of_xls(bytes, allowance)?, options)
        });
    }
    if mat::is_one(bytes) {
        return variables::tables(mat::workspace(bytes, allowance)?, options);
    }
    if numpy::is_one(bytes) {
        return guarded("NumPy file", || {
            variables::tables(numpy::of_array(bytes, &file.name)?, options)
        });
    }
    let (text, assumption) = delimited::decode(bytes, options)?;
    let mut tables = of_text(&text, options)?;
    for table in &mut tables {
        table.assumptions.extend(assumption.clone());
    }
    Ok(tables)
}

/// A reader of one family of text formats, which gives `None` for any other text.
type TextReader = fn(&str, &ImportOptions) -> Option<Result<Vec<Table>>>;

fn of_text(text: &str, options: &ImportOptions) -> Result<Vec<Table>> {
    if time_series::is_one(text) {
        return delimited::tables(&time_series::as_delimited(text)?, options, None);
    }
    let readers: [TextReader; 5] = [
        micromag::tables,
        magnetometers::tables,
        scopes::tables,
        materials::tables,
        json::tables,
    ];
    match readers.iter().find_map(|reader| reader(text, options)) {
        Some(tables) => tables,
        None => foreign::refuse_text(text).and_then(|()| delimited::tables(text, options, None)),
    }
}

fn of_archive(bytes: &[u8], options: &ImportOptions, allowance: Allowance) -> Result<Vec<Table>> {
    let damaged = |error| Error::new(format!("this zip archive or workbook is damaged ({error})"));
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    // The sizes that an archive states are checked first, for a quick refusal, but may be false.
    allowance.check(
        archive
            .decompressed_size()
            .unwrap_or(0)
            .try_into()
            .unwrap_or(u64::MAX),
    )?;
    let (mut total, mut names) = (0, Vec::new());
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        names.push(String::from_utf8_lossy(entry.name_raw()).into_owned());
        allowance.unpack(entry, &mut std::io::sink(), &mut total)?;
    }
    if names
        .iter()
        .any(|name| name == "content.xml" || name.to_lowercase().starts_with("xl/"))
    {
        workbook::tables(sheets::of_archive(bytes, allowance)?, options)
    } else if names.iter().all(|name| name.ends_with(".npy")) {
        variables::tables(numpy::of_archive(&mut archive, &names)?, options)
    } else if names.iter().any(|name| name == "[Content_Types].xml") {
        Err(Error::new(
            "this is a Word or PowerPoint file: copy its table into a workbook or a text file",
        ))
    } else {
        Err(Error::new(
            "this is a zip archive: unpack it, and give the files in it",
        ))
    }
}

/// A library that trips over a damaged file must not take the server with it.
fn guarded(
    format: &str,
    read: impl FnOnce() -> Result<Vec<Table>> + std::panic::UnwindSafe,
) -> Result<Vec<Table>> {
    std::panic::catch_unwind(read)
        .unwrap_or_else(|_| Err(Error::new(format!("this {format} is damaged"))))
}
