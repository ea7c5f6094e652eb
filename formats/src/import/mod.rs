//! Reads the files that labs have. First `read` turns bytes into tables of numbers, knowing only
//! file formats; `casting` gives their columns roles and `selection` picks those that hold the data;
//! then `interpret` turns them into a dataset, knowing only magnetics. `account` lists what became
//! of each part, and `measure` reads every number that has a unit.
//!
//! ```
//! use formats::import::{File, ImportOptions, import};
//!
//! let file = File::new("loop.csv", "H (Oe);B (kG)\n1,5;12\n-1,5;-12\n");
//! let record = &import(&[file], &ImportOptions::default())?.dataset.records[0];
//! assert!((record.h[0] - 119.366).abs() < 1e-3 && (record.b[0] - 1.2).abs() < 1e-12);
//! # Ok::<(), formats::Error>(())
//! ```

mod account;
mod casting;
mod constant;
mod corrections;
mod decimal;
pub(crate) mod interpret;
mod label;
mod measure;
mod options;
mod read;
mod role;
mod selection;
mod symbols;
mod table;
mod units;

pub use account::{Part, PartKind};
#[doc(hidden)]
pub use interpret::elements::{Elements, read_elements};
use model_core::Dataset;
pub use options::{ImportOptions, OptionInfo};
use read::Allowance;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::inspection::Inspection;

/// The most that the files of one import may hold together.
pub const MAX_BYTES: usize = 100 << 20;
/// The most that a compressed file may hold unpacked.
const MAX_UNPACKED_BYTES: u64 = 400 << 20;
/// The most rows in one table, and the most points in one import.
const MAX_POINTS: usize = 5_000_000;
const MAX_FILES: usize = 500;
const MAX_RECORDS: usize = 200_000;

/// A file's name and bytes.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// The name, which may say what the file holds; its extension does not matter.
    pub name: String,
    /// The contents.
    pub bytes: Vec<u8>,
}

impl File {
    /// A file of this name and contents.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            name: name.into(),
            bytes: bytes.into(),
        }
    }
}

/// What was read.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Imported {
    /// The data in SI, with the corrections applied.
    pub dataset: Dataset,
    /// The data before them, if any were asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub uncorrected: Option<Dataset>,
    /// Which columns were read as what.
    pub readings: Vec<String>,
    /// What the files left open, and what was assumed.
    pub assumptions: Vec<String>,
    /// Every column, sheet, variable and constant of the files, used or not.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<Part>,
}

impl Imported {
    /// The summary of the corrected data.
    pub fn inspection(&self) -> Result<Inspection> {
        Ok(Inspection {
            parts: self.parts.clone(),
            ..Inspection::of(&self.dataset, &self.assumptions)?
        })
    }
}

fn tables(
    files: &[File],
    options: &ImportOptions,
    allowance: Allowance,
) -> Result<Vec<table::Table>> {
    let bytes: usize = files.iter().map(|file| file.bytes.len()).sum();
    if bytes > MAX_BYTES {
        return Err(Error::new(format!(
            "the files hold {} MB; the limit is {} MB",
            bytes.div_ceil(1 << 20),
            MAX_BYTES >> 20
        )));
    }
    if !(1..=MAX_FILES).contains(&files.len()) {
        return Err(Error::new(format!(
            "an import takes 1 to {MAX_FILES} files, but got {}",
            files.len()
        )));
    }
    let (mut tables, mut cells) = (Vec::new(), 0);
    for file in files {
        let chosen = read::tables(file, options, allowance).and_then(|mut found| {
            found
                .iter_mut()
                .for_each(|table| casting::cast(table, options));
            selection::select(found, options)
        });
        let found = chosen.map_err(|error| error.at(&file.name))?;
        cells += found
            .iter()
            .map(|table| table.lines.len() * table.columns.len())
            .sum::<usize>();
        table::check_cells(cells).map_err(|error| error.at(&file.name))?;
        tables.extend(found);
    }
    Ok(tables)
}

/// Reads files into one dataset. Loops are numbered on from file to file.
pub fn import(files: &[File], options: &ImportOptions) -> Result<Imported> {
    import_with(files, options, Allowance::FULL)
}

/// The same, but gives `None` as soon as a file unpacks to more than `bytes`, though perhaps
/// within the limit. A server can so keep the heavy imports apart, however small their files are.
pub fn import_within(
    files: &[File],
    options: &ImportOptions,
    bytes: u64,
) -> Option<Result<Imported>> {
    match import_with(files, options, Allowance::of(bytes)) {
        Err(error) if error.is_past_allowance && bytes < MAX_UNPACKED_BYTES => None,
        other => Some(other),
    }
}

fn import_with(files: &[File], options: &ImportOptions, allowance: Allowance) -> Result<Imported> {
    options.check()?;
    let tables = tables(files, options, allowance)?;
    casting::check_choices(&tables, options)?;
    let mut imported = interpret::dataset(tables, options)?;
    corrections::apply(&mut imported, options)?;
    imported.dataset.check()?;
    Ok(imported)
}

/// The labels of the columns of numbers in the files, for a user to choose from.
pub fn columns(files: &[File], options: &ImportOptions) -> Vec<String> {
    let tables = tables(files, options, Allowance::FULL).unwrap_or_default();
    let best = tables.iter().max_by_key(|table| table.lines.len());
    best.iter()
        .flat_map(|table| table.number_columns().map(|column| column.title.clone()))
        .take(200)
        .collect()
}
