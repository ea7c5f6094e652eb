//! JSON: a pyleecan material, or any document whose arrays of numbers are known by their keys.

use serde_json::Value;

use super::variables::{self, Workspace};
use crate::error::{Error, Result, quoted};
use crate::import::ImportOptions;
use crate::import::account::{LeftOut, PartKind};
use crate::import::constant::Constant;
use crate::import::table::{Column, Table};

/// Values below a longer path are skipped.
const MAX_PATH_BYTES: usize = 200;

pub(super) fn tables(text: &str, options: &ImportOptions) -> Option<Result<Vec<Table>>> {
    let start = text.trim_start();
    if !start.starts_with(['{', '[']) {
        return None;
    }
    let read = |document: Value| {
        if document["mag"].is_object() {
            return pyleecan(&document);
        }
        if document.get("model").is_some() && document.get("version").is_some() {
            return Err(Error::new("this is a model file, not a measurement"));
        }
        let mut workspace = Workspace::default();
        collect(&document, String::new(), &mut workspace)?;
        variables::tables(workspace, options)
    };
    match serde_json::from_str(start) {
        Ok(document) => Some(read(document)),
        Err(error) if start.starts_with('{') && start[1..].trim_start().starts_with('"') => {
            Some(Err(Error::new(format!("its JSON is damaged ({error})"))))
        }
        Err(_) => None,
    }
}

/// A list of numbers, with `null` for a missing one.
fn numbers(value: &Value) -> Option<Vec<f64>> {
    let number = |value: &Value| value.as_f64().or(value.is_null().then_some(f64::NAN));
    value.as_array()?.iter().map(number).collect()
}

/// The columns of a list of equally long rows.
fn columns(value: &Value) -> Option<Vec<Vec<f64>>> {
    let rows: Vec<Vec<f64>> = value
        .as_array()?
        .iter()
        .map(numbers)
        .collect::<Option<_>>()?;
    let width = rows.first()?.len();
    let column = |k: usize| rows.iter().map(|row| row[k]).collect();
    rows.iter()
        .all(|row| row.len() == width)
        .then(|| (0..width).map(column).collect())
}

fn collect(value: &Value, path: String, workspace: &mut Workspace) -> Result<()> {
    let member = |key: &str| {
        format!("{path}.{}", key.replace('.', " "))
            .trim_start_matches('.')
            .to_string()
    };
    let name = || {
        if path.is_empty() {
            "data".to_string()
        } else {
            path.clone()
        }
    };
    if let Some(values) = numbers(value).or(value.as_f64().map(|number| vec![number])) {
        return workspace.add(name(), &[values.len()], values);
    }
    if let Some(columns) = columns(value).filter(|columns| !columns.is_empty()) {
        return workspace.add(name(), &[columns[0].len(), columns.len()], columns.concat());
    }
    match value {
        _ if path.len() > MAX_PATH_BYTES => workspace.skip(path),
        Value::Object(members) => members
            .iter()
            .try_for_each(|(key, value)| collect(value, member(key), workspace)),
        Value::Array(items) => match items[0].as_object().filter(|first| {
            items.len() > 1
                && first
                    .values()
                    .all(|value| !value.is_array() && !value.is_object())
        }) {
            // A list of points.
            Some(first) => first.keys().try_for_each(|key| {
                workspace.reserve(items.len())?;
                match items.iter().map(|item| item[key].as_f64()).collect() {
                    Some(values) => workspace.add(member(key), &[items.len()], values),
                    None => workspace.skip(member(key)),
                }
            }),
            None => items
                .iter()
                .zip(1..)
                .try_for_each(|(item, k)| collect(item, format!("{path}({k})"), workspace)),
        },
        _ => workspace.skip(name()),
    }
}

/// One of a pyleecan material's matrices, whichever way it lies. They are bare or have a `value`.
fn matrix(material: &Value, key: &str, titles: &[&str]) -> Result<Option<Table>> {
    let entry = &material["mag"][key];
    let value = entry.get("value").unwrap_or(entry);
    if let Some(path) = entry["file_path"].as_str().filter(|path| !path.is_empty())
        && key == "BH_curve"
    {
        return Err(Error::new(format!(
            "this pyleecan material keeps its curve in {}: give that file",
            quoted(path)
        )));
    }
    let rows = || {
        value
            .as_array()?
            .iter()
            .map(numbers)
            .collect::<Option<Vec<_>>>()
    };
    let Some(upright) = columns(value) else {
        return Ok(None);
    };
    let series = if upright.len() == titles.len() {
        upright
    } else {
        rows().unwrap_or_default()
    };
    if series.len() != titles.len() {
        return Err(Error::new(format!(
            "mag.{key} must have the columns {}",
            titles.join(", ")
        )));
    }
    Ok(Some(Table {
        part: Some(format!("mag.{key}")),
        kind: PartKind::Sheet,
        ..Table::of_columns(
            titles
                .iter()
                .zip(series)
                .map(|(title, values)| Column::new(title, values))
                .collect(),
        )
    }))
}

fn pyleecan(material: &Value) -> Result<Vec<Table>> {
    let curve = matrix(material, "BH_curve", &["H [A/m]", "B [T]"])?;
    let losses = matrix(material, "LossData", &["f [Hz]", "Bpk [T]", "P [W/kg]"])?;
    let mut tables: Vec<Table> = curve.into_iter().chain(losses).collect();
    if tables.is_empty() {
        return Err(Error::new(
            "this pyleecan material has neither a BH_curve nor LossData",
        ));
    }
    let density = material["struct"]["rho"]
        .as_f64()
        .map(|density| Constant::of_number("density [kg/m3]", density));
    let mut left_out = Vec::new();
    for (group, members) in material.as_object().into_iter().flatten() {
        for (key, value) in members.as_object().into_iter().flatten() {
            let path = format!("{group}.{key}");
            let is_read = path == "struct.rho"
                || tables
                    .iter()
                    .any(|table| table.part.as_ref() == Some(&path));
            if !is_read && (value.is_number() || value.is_object() || value.is_array()) {
                left_out.push(LeftOut::new(PartKind::Variable, path));
            }
        }
    }
    tables[0].left_out = left_out;
    for table in &mut tables {
        table.constants.extend(density.clone());
    }
    Ok(tables)
}
