//! MATLAB's MAT v5 files: a table for each numeric matrix.

use std::io::Read;

use flate2::read::ZlibDecoder;
use matfile::{Array, MatFile, NumericData};

use super::count_unpacked;
use crate::error::{Error, Result};
use crate::import::label::Label;
use crate::import::table::{Column, Table, check_cells};

const COMPRESSED: u32 = 15;
const MAX_COLUMNS: usize = 1_000_000;

/// The library unpacks without a limit, so the elements are measured first.
fn check_compressed(bytes: &[u8]) -> Result<()> {
    let is_little_endian = &bytes[126..128] == b"IM";
    let word = |bytes: [u8; 4]| {
        if is_little_endian {
            u32::from_le_bytes(bytes)
        } else {
            u32::from_be_bytes(bytes)
        }
    };
    let (mut rest, mut total) = (&bytes[128..], 0);
    while let Some((kind, after)) = rest.split_first_chunk()
        && let Some((size, after)) = after.split_first_chunk()
    {
        let cut_short = || Error::new("this MAT file is cut short");
        let (contents, after) = after
            .split_at_checked(word(*size) as usize)
            .ok_or_else(cut_short)?;
        if word(*kind) == COMPRESSED {
            let (mut stream, mut inner) = (ZlibDecoder::new(contents), [0; 4]);
            if stream.read_exact(&mut inner).is_err() || word(inner) == COMPRESSED {
                return Err(Error::new("this MAT file's compressed data is damaged"));
            }
            count_unpacked(stream, &mut total)?;
        }
        rest = after;
    }
    Ok(())
}

fn real_values(array: &Array) -> Vec<f64> {
    macro_rules! widened {
        ($($kind:ident),*) => {
            match array.data() {
                NumericData::Double { real, .. } => real.clone(),
                $(NumericData::$kind { real, .. } => real.iter().map(|&value| value as f64).collect(),)*
            }
        };
    }
    widened!(
        Single, Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64
    )
}

pub(super) fn tables(bytes: &[u8]) -> Result<Vec<Table>> {
    if bytes.starts_with(b"MATLAB 7.3") {
        return Err(Error::new(
            "this is a MAT 7.3 (HDF5) file: save it again with -v7",
        ));
    }
    check_compressed(bytes)?;
    let file = MatFile::parse(bytes)
        .map_err(|_| Error::new("this MAT file is damaged, or not of version 5 to 7"))?;
    let mut tables = Vec::new();
    for array in file.arrays() {
        let &[rows, columns] = &array.size()[..] else {
            continue;
        };
        check_cells(rows.saturating_mul(columns))?;
        let values = real_values(array);
        // A row vector is one column of samples like any other.
        let rows = if rows == 1 { columns } else { rows };
        if values.is_empty()
            || rows == 0
            || !values.len().is_multiple_of(rows)
            || values.len() / rows > MAX_COLUMNS
        {
            continue;
        }
        let column = |(values, number): (&[f64], usize)| Column {
            title: format!("column {number}"),
            values: values.to_vec(),
            ..Column::default()
        };
        tables.push(Table {
            part: Some(array.name().into()),
            name: Label::of_name(array.name()),
            columns: values.chunks(rows).zip(1..).map(column).collect(),
            lines: (1..=rows as u32).collect(),
            ..Table::default()
        });
    }
    if tables.is_empty() {
        return Err(Error::new(
            "this MAT file has no numeric matrix; structs and cell arrays cannot be read",
        ));
    }
    Ok(tables)
}
