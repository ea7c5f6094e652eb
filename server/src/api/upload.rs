//! From the form of an upload to a dataset that is ready to be stored.

use axum::body::Body;
use axum::extract::multipart::Field;
use axum::extract::{DefaultBodyLimit, FromRequest, Multipart, Request};
use formats::api::{DatasetInfo, EntryChange};
use formats::import::{File, ImportOptions, Imported, import_within};
use futures_util::stream;
use model_core::Dataset;
use model_core::analysis::Correction;
use serde_json::{Map, Value};
use tokio::sync::OwnedSemaphorePermit;

use super::body::{KB, Received};
use super::entries::{apply, check_text};
use super::error::Failure;
use crate::store::{Collection, NewEntry, Spool};

/// Twice the files of the largest import.
const MAX_PARTS: usize = 1000;
const MAX_FIELD_BYTES: u64 = 16 * KB;
/// How workbooks and MAT files begin.
const PACKED_SIGNATURES: [&[u8]; 3] = [b"PK", b"\xd0\xcf\x11\xe0", b"MATLAB "];
/// Such a file may be as much work as a text file of this many times its size.
const PACKED_FACTOR: u64 = 50;

pub(super) struct Form {
    files: Vec<File>,
    options: ImportOptions,
    description: EntryChange,
    _place: Option<OwnedSemaphorePermit>,
}

pub(super) enum Attempt {
    Done(Box<NewEntry>),
    TooHeavy(Box<Form>),
}

impl Form {
    pub async fn parse(received: Received) -> Result<Self, Failure> {
        let mut request = Request::new(Body::from_stream(stream::iter(
            received.bytes.into_chunks(),
        )));
        *request.headers_mut() = received.headers;
        DefaultBodyLimit::disable().apply(&mut request);
        let mut parts = Multipart::from_request(request, &())
            .await
            .map_err(|refusal| Failure::new(refusal.status(), refusal.body_text()))?;
        let mut files = Vec::new();
        let mut options = ImportOptions::default();
        let mut description = Map::new();
        let mut count = 0;
        while let Some(part) = parts.next_field().await? {
            count += 1;
            if count > MAX_PARTS {
                return Err(Failure::invalid(format!(
                    "a form may have at most {MAX_PARTS} parts"
                )));
            }
            let key = part.name().unwrap_or_default().to_string();
            match key.as_str() {
                "file" => files.push(file(part).await?),
                "options" => merge(&mut options, &text(part).await?)?,
                "correct" => add_corrections(&mut options, &text(part).await?)?,
                "name" | "material" | "source" | "licence" | "visibility" => {
                    description.insert(key, text(part).await?.into());
                }
                _ => options.set(&key, &text(part).await?)?,
            }
        }
        if files.is_empty() {
            return Err(Failure::invalid(
                "the form needs at least one part named \"file\"",
            ));
        }
        Ok(Self {
            files,
            options,
            description: serde_json::from_value(description.into()).map_err(Failure::invalid)?,
            _place: received.place,
        })
    }

    /// The size of a text file that would be about as much work.
    pub fn work_bytes(&self) -> u64 {
        let work = |file: &File| {
            let is_packed = PACKED_SIGNATURES
                .iter()
                .any(|start| file.bytes.starts_with(start));
            file.bytes.len() as u64 * if is_packed { PACKED_FACTOR } else { 1 }
        };
        self.files.iter().map(work).sum()
    }

    /// Gives the form back if a file of it unpacks to more than `max_bytes`.
    pub fn import(self, max_bytes: u64) -> Result<Attempt, Failure> {
        Ok(match import_within(&self.files, &self.options, max_bytes) {
            Some(imported) => Attempt::Done(Box::new(self.into_entry(imported?)?)),
            None => Attempt::TooHeavy(Box::new(self)),
        })
    }

    fn into_entry(self, imported: Imported) -> Result<NewEntry, Failure> {
        let mut new = NewEntry::new(Collection::Datasets, &self.files[0].name);
        apply(self.description, &mut new.entry)?;
        let mut info = DatasetInfo::default();
        info.inspection = imported.inspection()?;
        info.options = self.options;
        info.files = self.files.iter().map(|file| file.name.clone()).collect();
        new.entry.summary = summary(&imported.dataset);
        new.details = Spool::of_json(&info)?;
        new.samples = Spool::of_json(&imported)?;
        new.files = (self.files.into_iter())
            .map(|file| (file.name, Spool::Memory(file.bytes)))
            .collect();
        Ok(new)
    }
}

async fn file(part: Field<'_>) -> Result<File, Failure> {
    let name = part
        .file_name()
        .and_then(|path| path.rsplit(['/', '\\']).next())
        .filter(|name| !name.trim().is_empty());
    let name = name.unwrap_or("upload").to_string();
    check_text("a file's name", &name)?;
    Ok(File::new(name, part.bytes().await?))
}

async fn text(part: Field<'_>) -> Result<String, Failure> {
    let text = part.text().await?;
    if text.len() as u64 > MAX_FIELD_BYTES {
        return Err(Failure::invalid(format!(
            "a part that is not named \"file\" may hold at most {} kB",
            MAX_FIELD_BYTES / KB
        )));
    }
    Ok(text)
}

/// Sets the options that the JSON object names, and keeps the others.
fn merge(options: &mut ImportOptions, json: &str) -> Result<(), Failure> {
    let merged = || {
        let mut entries: Map<String, Value> =
            serde_json::from_value(serde_json::to_value(&*options)?)?;
        entries.extend(serde_json::from_str::<Map<String, Value>>(json)?);
        let mut merged: ImportOptions = serde_json::from_value(entries.into())?;
        for correction in &options.correct {
            if !merged.correct.contains(correction) {
                merged.correct.push(*correction);
            }
        }
        Ok::<_, serde_json::Error>(merged)
    };
    *options = merged().map_err(|error| Failure::invalid(format!("options: {error}")))?;
    Ok(())
}

/// A list with commas, as `--correct` takes it.
fn add_corrections(options: &mut ImportOptions, list: &str) -> Result<(), Failure> {
    for name in list
        .split(',')
        .map(str::trim)
        .filter(|name| !name.is_empty())
    {
        let correction: Correction = serde_json::from_value(name.into())
            .map_err(|error| Failure::invalid(format!("correct: {error}")))?;
        if !options.correct.contains(&correction) {
            options.correct.push(correction);
        }
    }
    Ok(())
}

fn summary(data: &Dataset) -> String {
    let counted = |count: usize, noun: &str| {
        (count > 0).then(|| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }))
    };
    let parts = [
        counted(data.records.len(), "record"),
        counted(data.losses.len(), "loss value"),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
