//! NumPy's .npy arrays, plain or with named fields, and .npz archives of them.

use std::io::{Cursor, Read};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::variables::{Storage, Workspace};
use crate::error::{Error, Result};

/// The header is a Python literal, whose parser takes long over deeply nested brackets.
const MAX_NESTING: usize = 4;
const MAX_HEADER_BYTES: usize = 20_000;

pub(super) fn is_one(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x93NUMPY")
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("this NumPy file cannot be read ({cause})"))
}

fn check_header(bytes: &[u8]) -> Result<()> {
    let start = if bytes.get(6) == Some(&1) { 10 } else { 12 };
    let length = bytes
        .get(8..start)
        .map(|length| Storage::Unsigned.decode(length, true) as usize);
    let header = length
        .filter(|length| *length <= MAX_HEADER_BYTES)
        .and_then(|length| bytes.get(start..start + length));
    let mut depth = 0_usize;
    for byte in header.ok_or_else(|| damaged("its header is cut short or too long"))? {
        depth = (depth + usize::from(b"([{".contains(byte)))
            .saturating_sub(usize::from(b")]}".contains(byte)));
        if depth > MAX_NESTING {
            return Err(damaged("its records are nested too deeply"));
        }
    }
    Ok(())
}

/// How a type stores a real number, and whether its low byte comes first.
fn storage(dtype: &DType) -> Option<(Storage, bool)> {
    let DType::Plain(plain) = dtype else {
        return None;
    };
    let storage = match (plain.type_char(), plain.size_field()) {
        (TypeChar::Float, 4 | 8) => Storage::Float,
        (TypeChar::Int, 1..=8) => Storage::Signed,
        (TypeChar::Uint, 1..=8) => Storage::Unsigned,
        _ => return None,
    };
    Some((storage, plain.endianness() != Endianness::Big))
}

fn add(workspace: &mut Workspace, mut bytes: &[u8], name: &str) -> Result<()> {
    check_header(bytes)?;
    let header = NpyHeader::from_reader(&mut bytes).map_err(damaged)?;
    let dtype = header.dtype();
    // Python objects are pickled, and have no size.
    let Some(stride) = dtype
        .num_bytes()
        .filter(|size| *size > 0 && !header.uses_pickled_array())
    else {
        return workspace.skip(name.into());
    };
    let shape: Vec<usize> = header
        .shape()
        .iter()
        .map(|&length| length.try_into().unwrap_or(usize::MAX))
        .collect();
    let count = shape
        .iter()
        .fold(1, |count: usize, length| count.saturating_mul(*length));
    let data = bytes
        .get(..count.saturating_mul(stride))
        .ok_or_else(|| damaged("it is cut short"))?;
    let fields = match &dtype {
        DType::Record(fields) => fields
            .iter()
            .map(|field| {
                (
                    format!("{name}.{}", field.name.replace('.', " ")),
                    &field.dtype,
                )
            })
            .collect(),
        plain => vec![(name.to_string(), plain)],
    };
    let rows = shape
        .iter()
        .copied()
        .find(|&length| length > 1)
        .unwrap_or(1);
    let place = |k: usize| match header.order() {
        Order::Fortran => k,
        Order::C => k % rows * (count / rows) + k / rows,
    };
    let mut offset = 0;
    for (path, dtype) in fields {
        let size = dtype.num_bytes().unwrap_or(0);
        if let Some((storage, is_little_endian)) = storage(dtype) {
            workspace.reserve(count)?;
            let value = |k| {
                storage.decode(
                    &data[place(k) * stride + offset..][..size],
                    is_little_endian,
                )
            };
            workspace.add(path, &shape, (0..count).map(value).collect())?;
        } else {
            workspace.skip(path)?;
        }
        offset += size;
    }
    Ok(())
}

/// An array that is known by its file's name.
pub(super) fn of_array(bytes: &[u8], file: &str) -> Result<Workspace> {
    let mut workspace = Workspace::default();
    add(
        &mut workspace,
        bytes,
        &file.trim_end_matches(".npy").replace('.', " "),
    )?;
    Ok(workspace)
}

pub(super) fn of_archive(
    archive: &mut zip::ZipArchive<Cursor<&[u8]>>,
    names: &[String],
) -> Result<Workspace> {
    let mut workspace = Workspace::default();
    for (index, name) in names.iter().enumerate() {
        let mut bytes = Vec::new();
        archive
            .by_index(index)
            .map_err(damaged)?
            .read_to_end(&mut bytes)
            .map_err(damaged)?;
        add(&mut workspace, &bytes, name.trim_end_matches(".npy"))?;
    }
    Ok(workspace)
}
