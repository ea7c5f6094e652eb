//! MATLAB's MAT files of versions 5 to 7, with their structs and cell arrays. The libraries for them
//! fail on a whole file for one variable of a class that they do not know; here it is skipped.

use flate2::read::ZlibDecoder;

use super::Allowance;
use super::variables::{Storage, Workspace};
use crate::error::{Error, Result};

const HEADER_BYTES: usize = 128;
/// Structs nested deeper, or with longer names, are skipped.
const MAX_PATH_BYTES: usize = 200;

/// Types of element.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

/// Classes of array, and the flag of a complex one.
const CELL: u32 = 1;
const STRUCT: u32 = 2;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const OPAQUE: u32 = 17;
const COMPLEX: u32 = 0x800;

pub(super) fn is_one(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB ")
        && matches!(
            bytes.get(HEADER_BYTES - 2..HEADER_BYTES),
            Some(b"IM" | b"MI")
        )
}

fn damaged() -> Error {
    Error::new("this MAT file is damaged or cut short")
}

struct Element<'a> {
    kind: u32,
    bytes: &'a [u8],
}

struct Parser {
    is_little_endian: bool,
    workspace: Workspace,
}

impl Parser {
    fn word(&self, bytes: &[u8], index: usize) -> Result<u32> {
        let word = bytes.get(4 * index..4 * index + 4).ok_or_else(damaged)?;
        Ok(Storage::Unsigned.decode(word, self.is_little_endian) as u32)
    }

    /// Takes the next element off `rest`.
    fn element<'a>(&self, rest: &mut &'a [u8]) -> Result<Element<'a>> {
        let tag = self.word(rest, 0)?;
        // Up to four bytes share eight with their tag.
        let (kind, start, size) = match tag >> 16 {
            0 => (tag, 8, self.word(rest, 1)? as usize),
            size => (tag & 0xffff, 4, size as usize),
        };
        let bytes = rest[start..].get(..size).ok_or_else(damaged)?;
        let end = if kind == COMPRESSED {
            start + size
        } else {
            (start + size).next_multiple_of(8)
        };
        *rest = rest.get(end..).unwrap_or_default();
        Ok(Element { kind, bytes })
    }

    /// MATLAB stores numbers in the smallest type that holds them, whatever their class.
    fn numbers(&mut self, element: &Element) -> Result<Vec<f64>> {
        let (storage, size) = match element.kind {
            1 => (Storage::Signed, 1),
            2 => (Storage::Unsigned, 1),
            3 => (Storage::Signed, 2),
            4 => (Storage::Unsigned, 2),
            5 => (Storage::Signed, 4),
            6 => (Storage::Unsigned, 4),
            7 => (Storage::Float, 4),
            9 => (Storage::Float, 8),
            12 => (Storage::Signed, 8),
            13 => (Storage::Unsigned, 8),
            _ => return Err(damaged()),
        };
        self.workspace.reserve(element.bytes.len() / size)?;
        Ok(element
            .bytes
            .chunks_exact(size)
            .map(|bytes| storage.decode(bytes, self.is_little_endian))
            .collect())
    }

    /// `path` is empty for a variable of the workspace itself, which has its own name.
    fn array(&mut self, mut rest: &[u8], path: String) -> Result<()> {
        if rest.is_empty() {
            return self.workspace.skip(path);
        }
        let flags = self.word(self.element(&mut rest)?.bytes, 0)?;
        let class = flags & 0xff;
        let mut shape = Vec::new();
        if class != OPAQUE {
            let lengths = self.element(&mut rest)?;
            shape.extend(
                self.numbers(&lengths)?
                    .into_iter()
                    .map(|length| length as usize),
            );
        }
        let path = path + &text(self.element(&mut rest)?.bytes);
        let count = shape
            .iter()
            .fold(1, |count: usize, length| count.saturating_mul(*length));
        match class {
            // The nameless last variable is the store of MATLAB's own objects.
            _ if path.is_empty() => Ok(()),
            _ if path.len() > MAX_PATH_BYTES || flags & COMPLEX != 0 || count == 0 => {
                self.workspace.skip(path)
            }
            CELL => (1..=count).try_for_each(|k| self.member(&mut rest, format!("{path}{{{k}}}"))),
            STRUCT => self.fields(rest, &path, count),
            _ if NUMERIC.contains(&class) => {
                let real = self.element(&mut rest)?;
                let values = self.numbers(&real)?;
                if values.len() != count {
                    return Err(damaged());
                }
                self.workspace.add(path, &shape, values)
            }
            _ => self.workspace.skip(path),
        }
    }

    fn member(&mut self, rest: &mut &[u8], path: String) -> Result<()> {
        let element = self.element(rest)?;
        self.array(element.bytes, path)
    }

    fn fields(&mut self, mut rest: &[u8], path: &str, count: usize) -> Result<()> {
        let length = self.word(self.element(&mut rest)?.bytes, 0)? as usize;
        let names = self.element(&mut rest)?.bytes;
        if names.is_empty() || length == 0 {
            return self.workspace.skip(path.into());
        }
        for k in 1..=count {
            let index = if count > 1 {
                format!("({k})")
            } else {
                String::new()
            };
            for name in names.chunks(length) {
                self.member(&mut rest, format!("{path}{index}.{}", text(name)))?;
            }
        }
        Ok(())
    }
}

/// A name, which MATLAB keeps to 63 characters.
fn text(bytes: &[u8]) -> String {
    bytes
        .iter()
        .take(63)
        .take_while(|&&byte| byte != 0)
        .map(|&byte| char::from(byte))
        .collect()
}

pub(super) fn workspace(bytes: &[u8], allowance: Allowance) -> Result<Workspace> {
    let mut parser = Parser {
        is_little_endian: bytes[HEADER_BYTES - 1] == b'M',
        workspace: Workspace::default(),
    };
    let (mut rest, mut total) = (&bytes[HEADER_BYTES..], 0);
    while !rest.is_empty() {
        let mut unpacked = Vec::new();
        let mut element = parser.element(&mut rest)?;
        if element.kind == COMPRESSED {
            allowance.unpack(ZlibDecoder::new(element.bytes), &mut unpacked, &mut total)?;
            element = parser.element(&mut &unpacked[..])?;
        }
        if element.kind != MATRIX {
            return Err(damaged());
        }
        parser.array(element.bytes, String::new())?;
    }
    Ok(parser.workspace)
}
