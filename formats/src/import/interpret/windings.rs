//! A table of the currents and voltages that drive a scene's windings.

use std::collections::BTreeMap;

use model_core::field::{Source, Supply};

use super::Reading;
use crate::error::{Result, quoted};
use crate::import::label::split_unit;
use crate::import::role::Role;
use crate::import::table::Column;
use crate::import::units::Unit;
use crate::import::{Allowance, File, ImportOptions};

/// The winding and the unit of a column such as `I2 [A]`. Without a number, it is the first winding.
fn source_of(column: &Column) -> Option<(usize, &'static str)> {
    let (name, _) = split_unit(&column.title, Unit::is_any);
    let (letter, number) = name.trim().split_at_checked(1)?;
    let unit = match letter {
        "I" | "i" => "A",
        "U" | "u" | "V" | "v" => "V",
        _ => return None,
    };
    match number.trim_start_matches([' ', '_']) {
        "" => Some((1, unit)),
        digits => Some((digits.parse().ok()?, unit)),
    }
}

/// Reads `t [s]` and, for each winding, `I1 [A]` or `U1 [V]`, and so on. Also says what was assumed.
pub fn read_supply(file: File) -> Result<(Supply, Vec<String>)> {
    let options = ImportOptions::default();
    let tables = crate::import::tables(&[file], &options, Allowance::FULL)?;
    let mut reading = Reading::new(&options, &[]);
    let table = &tables[0];
    if tables.len() > 1 {
        return Err(table.error("it holds several tables, but a field takes one waveform"));
    }
    let mut found = BTreeMap::new();
    for column in table.columns.iter().filter(|column| column.is_filled()) {
        let Some((winding, unit)) = source_of(column) else {
            if column.label.role != Some(Role::Time) {
                reading.assume(
                    table,
                    format!("the column {} drives no winding", quoted(&column.title)),
                );
            }
            continue;
        };
        if let Some((other, _)) = found.insert(winding, (column, unit)) {
            return Err(table.error(format!(
                "winding {winding} has both {} and {}; keep the one that drives it",
                quoted(&other.title),
                quoted(&column.title)
            )));
        }
    }
    let lacks = |what: String| {
        table.error(format!(
            "it needs a column {what}, but has {}",
            table.titles()
        ))
    };
    if let Some(winding) = (1..=found.len().max(1)).find(|winding| !found.contains_key(winding)) {
        return Err(lacks(format!("\"I{winding} [A]\" or \"U{winding} [V]\"")));
    }
    let columns = found.values().map(|source| source.0);
    let rows = table.rows_of(
        &columns
            .chain(table.first(&[Role::Time]))
            .collect::<Vec<_>>(),
    );
    let times = reading.times(table, found[&1].0, &rows)?;
    let times = times.ok_or_else(|| lacks("\"t [s]\"".into()))?;
    let mut sources = Vec::new();
    for (column, unit) in found.into_values() {
        let source = if unit == "A" {
            Source::Current
        } else {
            Source::Voltage
        };
        sources.push(source(reading.plain(table, column, &rows, unit)?));
    }
    Ok((Supply::new(times, sources), reading.finish().assumptions))
}
