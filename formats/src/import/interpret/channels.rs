//! Joins files that hold one channel each, as oscilloscopes save them.

use super::{Reading, title};
use crate::error::Result;
use crate::import::label::words;
use crate::import::role::{INPUTS, OUTPUTS, Role};
use crate::import::table::{Column, Table};
use crate::import::units::{Dimension, Unit};

/// A table's one signal beside its times and conditions.
struct Channel {
    table: usize,
    column: usize,
    /// `None` for a voltage that neither its label nor its file's name places.
    role: Option<Role>,
}

/// The channel that a file's name ends or begins with: `A0001CH2.CSV`, `C1trace.txt`.
fn role_in_name(file: &str) -> Option<Role> {
    let stem = file.rsplit_once('.').map_or(file, |parts| parts.0);
    let has = |number: char| {
        words(stem).iter().any(|word| {
            word.ends_with(&format!("ch{number}")) || word.starts_with(&format!("c{number}"))
        })
    };
    match (has('1'), has('2')) {
        (true, false) => Some(Role::ShuntVoltage),
        (false, true) => Some(Role::SecondaryVoltage),
        _ => None,
    }
}

fn channel((place, table): (usize, &Table)) -> Option<Channel> {
    let is_signal = |column: &Column| {
        column.has_numbers()
            && !column
                .label
                .role
                .or(column.label.hint)
                .is_some_and(Role::is_a_condition)
    };
    let mut signals = table
        .columns
        .iter()
        .enumerate()
        .filter(|(_, column)| is_signal(column));
    let (Some((column, signal)), None) = (signals.next(), signals.next()) else {
        return None;
    };
    let role = signal
        .label
        .role
        .or(table.name.role.filter(|_| !table.has_header));
    let is_placed =
        role.is_some_and(|role| role != Role::SecondaryVoltage || signal.label.name != "voltage");
    let is_voltage = signal.label.dimension() == Some(Dimension::Voltage)
        || role == Some(Role::SecondaryVoltage);
    let role = match role {
        Some(role) if is_placed => Some(role),
        _ if is_voltage => role_in_name(&table.file),
        _ => return None,
    };
    let is_of_a_loop = |role: Role| {
        INPUTS.contains(&role)
            || OUTPUTS.contains(&role)
            || matches!(role, Role::SecondaryVoltage | Role::FluxLinkage)
    };
    role.is_none_or(is_of_a_loop).then_some(Channel {
        table: place,
        column,
        role,
    })
}

fn check_times(first: &Table, second: &Table) -> Result<()> {
    let seconds = |table: &Table| {
        let column = table.first(&[Role::Time])?;
        let unit = column.label.unit.as_deref().and_then(Unit::parse);
        Some(
            [column.values[0], column.values[column.values.len() - 1]]
                .map(|time| unit.map_or(time, |unit| unit.to_si(time))),
        )
    };
    let rows = first.lines.len();
    let differ = |(a, b): ([f64; 2], [f64; 2])| {
        (0..2).any(|k| (a[k] - b[k]).abs() > (a[1] - a[0]).abs() / rows as f64)
    };
    if rows != second.lines.len() || seconds(first).zip(seconds(second)).is_some_and(differ) {
        return Err(first.error(format!("its {rows} rows were not sampled at the same times as the {} of {}, so the two channels cannot be paired", second.lines.len(), second.origin())));
    }
    Ok(())
}

/// The first input is paired with the first output, and so on.
pub(super) fn join(mut tables: Vec<Table>, reading: &mut Reading) -> Result<Vec<Table>> {
    let channels: Vec<Channel> = tables.iter().enumerate().filter_map(channel).collect();
    let is_timed = |channel: &Channel| {
        tables[channel.table].has_header && tables[channel.table].columns.len() > 1
    };
    if !channels.iter().any(is_timed) {
        return Ok(tables);
    }
    let is_input = |channel: &Channel| channel.role.is_some_and(|role| INPUTS.contains(&role));
    let (mut inputs, mut outputs): (Vec<&Channel>, Vec<&Channel>) =
        channels.iter().partition(|channel| is_input(channel));
    if inputs.is_empty()
        && outputs.len() == 2
        && let Some(open) = outputs.iter().position(|channel| channel.role.is_none())
    {
        inputs.push(outputs.remove(open));
        let table = &tables[inputs[0].table];
        reading.assume(
            table,
            format!(
                "{} was taken as the shunt voltage",
                title(&table.columns[inputs[0].column])
            ),
        );
    }
    if inputs.len() != outputs.len() {
        return Ok(tables);
    }
    for (input, output) in inputs.iter().zip(&outputs) {
        check_times(&tables[input.table], &tables[output.table])?;
        let mut other = std::mem::take(&mut tables[output.table]);
        let table = &mut tables[input.table];
        for (owner, channel, role) in [
            (&mut *table, input, Role::ShuntVoltage),
            (&mut other, output, Role::SecondaryVoltage),
        ] {
            let column = &mut owner.columns[channel.column];
            if !owner.has_header {
                (column.title, column.label) = (
                    owner.part.clone().unwrap_or(owner.file.clone()),
                    owner.name.clone(),
                );
                column.mark = owner.mark.clone();
            }
            column.assign(channel.role.unwrap_or(role));
        }
        for column in other.columns {
            match column.label.role {
                Some(Role::Time) if table.has(&[Role::Time]) => column
                    .mark
                    .use_as("a check that the channels share their times"),
                _ => table.columns.push(column),
            }
        }
        table.has_header = true;
        table.constants.splice(0..0, other.constants);
    }
    tables.retain(|table| !table.columns.is_empty());
    Ok(tables)
}
