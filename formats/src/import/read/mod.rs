//! From bytes to tables. A format is told by its contents, never by a file's extension.

mod decimal;
mod delimited;
mod grid;
mod instruments;
mod mat;
mod ods;
mod sheets;
mod time_series;
mod workbook;

use super::label::Label;
use super::table::Table;
use super::{File, ImportOptions, MAX_UNPACKED_BYTES};
use crate::error::{Error, Result};

pub(super) fn tables(file: &File, options: &ImportOptions) -> Result<Vec<Table>> {
    let mut tables = by_format(&file.bytes, options).map_err(|error| error.at(&file.name))?;
    let only_one = tables.len() == 1;
    for table in &mut tables {
        table.file.clone_from(&file.name);
        if table.name.role.is_none() && only_one {
            table.name = Label::of_name(&file.name);
        }
    }
    Ok(tables)
}

fn by_format(bytes: &[u8], options: &ImportOptions) -> Result<Vec<Table>> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return guarded("workbook", || workbook::tables(bytes, options));
    }
    if bytes.starts_with(b"MATLAB ")
        && bytes.len() >= 128
        && matches!(&bytes[126..128], b"IM" | b"MI")
    {
        return guarded("MAT file", || mat::tables(bytes));
    }
    let (text, assumption) = delimited::decode(bytes, options)?;
    if time_series::is_one(&text) {
        return Ok(vec![delimited::table(
            &time_series::as_delimited(&text)?,
            options,
            None,
        )?]);
    }
    let mut table = match instruments::table(&text, options) {
        Some(table) => table?,
        None => delimited::table(&text, options, None)?,
    };
    table.assumptions.extend(assumption);
    Ok(vec![table])
}

/// A library that trips over a damaged file must not take the server with it.
fn guarded(
    format: &str,
    read: impl FnOnce() -> Result<Vec<Table>> + std::panic::UnwindSafe,
) -> Result<Vec<Table>> {
    std::panic::catch_unwind(read)
        .unwrap_or_else(|_| Err(Error::new(format!("this {format} is damaged"))))
}

/// Counts what a stream unpacks to, on top of `total`, without keeping it.
fn count_unpacked(stream: impl std::io::Read, total: &mut u64) -> Result<()> {
    let unpacked = std::io::copy(
        &mut stream.take(MAX_UNPACKED_BYTES - *total + 1),
        &mut std::io::sink(),
    );
    *total += unpacked
        .map_err(|error| Error::new(format!("its compressed data is damaged ({error})")))?;
    check_unpacked(*total)
}

fn check_unpacked(total: u64) -> Result<()> {
    if total <= MAX_UNPACKED_BYTES {
        return Ok(());
    }
    Err(Error::new(format!(
        "it unpacks to more than {} MB, which is the limit",
        MAX_UNPACKED_BYTES >> 20
    )))
}
