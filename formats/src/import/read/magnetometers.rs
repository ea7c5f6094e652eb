//! Magnetometers whose files hold more than a table can tell: Quantum Design's, MicroSense's and
//! the Lake Shore 8600. Those of older Lake Shore models and of the VFTB are plain tables.

use super::delimited::{self, begins_with_number};
use crate::error::{Error, Result, quoted};
use crate::import::ImportOptions;
use crate::import::account::{LeftOut, PartKind};
use crate::import::constant::Constant;
use crate::import::role::Role;
use crate::import::table::{Column, Table};

pub(super) fn tables(text: &str, options: &ImportOptions) -> Option<Result<Vec<Table>>> {
    let start = text.trim_start_matches([' ', '\n', '"']);
    let tables = if start.starts_with("[Header]") {
        quantum_design(text, options).map(|table| vec![table])
    } else if start.starts_with('@') && text.contains("@@Columns") {
        microsense(text, options).map(|table| vec![table])
    } else if start.starts_with("#RUN ON SOFTWARE VERSION") {
        lake_shore(text, options)
    } else {
        return None;
    };
    Some(tables.map(|mut tables| {
        tables.iter_mut().for_each(make_quasi_static);
        tables
    }))
}

/// The times of the readings say nothing of the loop, and a frequency is the specimen's vibration.
fn make_quasi_static(table: &mut Table) {
    table.set_aside(Role::Time);
    for column in &mut table.columns {
        if matches!(
            column.label.role.or(column.label.hint),
            Some(Role::Frequency | Role::Angle)
        ) {
            column.label.role = None;
            column.label.hint = None;
        }
    }
    for constant in &mut table.constants {
        constant
            .role
            .take_if(|role| matches!(*role, Role::Frequency | Role::Angle));
    }
}

/// Leaves out the rows that only log a step of the script, and have no moment in this column.
fn keep_measured_rows(table: &mut Table, place: usize) -> Result<()> {
    let Some(field) = table.first(&[Role::H]) else {
        return Ok(());
    };
    let mut kept = table.rows_of(&[&table.columns[place]]);
    kept.retain(|&row| !field.values[row].is_nan() || field.text.is_some());
    if kept.is_empty() {
        return Err(Error::new("no row has both a field and a moment"));
    }
    let rows = table.lines.len();
    if kept.len() < rows {
        table.assumptions.push(format!(
            "{} of its {rows} rows had no moment, and were left out",
            rows - kept.len()
        ));
    }
    table.keep_rows(&kept);
    Ok(())
}

/// Settings, and then a plain table for each measurement of a script.
fn lake_shore(text: &str, options: &ImportOptions) -> Result<Vec<Table>> {
    let mut tables = delimited::tables(text, options, None)?;
    for table in &mut tables {
        let is_moment =
            |column: &Column| column.label.role == Some(Role::Moment) && column.has_numbers();
        if let Some(place) = table.columns.iter().position(is_moment) {
            keep_measured_rows(table, place)?;
        }
    }
    Ok(tables)
}

/// Makes one of the columns that could hold `role` the only one that does.
fn settle(table: &mut Table, role: Role, place: usize) {
    table.set_aside(role);
    table.columns[place].assign(role);
}

/// The constant of a header line such as `INFO,12.5,SAMPLE_MASS`.
fn info(line: &str) -> Option<Constant> {
    let ["INFO", value, key, ..] = delimited::plain_cells(line)[..] else {
        return None;
    };
    let key = if key == "SAMPLE_MASS" {
        "SAMPLE_MASS [mg]"
    } else {
        key
    };
    begins_with_number(value).then(|| Constant::new(key, value))
}

/// A header block, then `[Data]` and a table in which rows without a moment are status rows.
fn quantum_design(text: &str, options: &ImportOptions) -> Result<Table> {
    let start = text
        .find("[Data]")
        .ok_or_else(|| Error::new("this Quantum Design file has no [Data] section"))?;
    // Blank lines in place of the header keep the line numbers true.
    let blanked =
        "\n".repeat(text[..start].matches('\n').count()) + &text[start + "[Data]".len()..];
    let mut table = delimited::tables(&blanked, options, None)?.swap_remove(0);
    table.constants = text[..start].lines().take(1000).filter_map(info).collect();
    // An MPMS3 fits each DC scan twice, and keeps other columns for its VSM mode.
    let filled = |place: &usize| {
        table.columns[*place]
            .values
            .iter()
            .filter(|value| !value.is_nan())
            .count()
    };
    let moments: Vec<usize> = (0..table.columns.len())
        .filter(|place| {
            table.columns[*place].label.role == Some(Role::Moment)
                && table.columns[*place].label.rank == 0
                && filled(place) > 0
        })
        .collect();
    let chosen = options
        .b_column
        .as_ref()
        .and_then(|choice| table.find(choice));
    let Some(place) = chosen.or(moments.iter().copied().rev().max_by_key(filled)) else {
        return Ok(table);
    };
    if chosen.is_none() && moments.len() > 1 {
        let others: Vec<String> = moments
            .iter()
            .filter(|other| **other != place)
            .map(|other| quoted(&table.columns[*other].title))
            .collect();
        table.assumptions.push(format!(
            "{} was read, not {} (the option b_column chooses another)",
            quoted(&table.columns[place].title),
            others.join(" or ")
        ));
        settle(&mut table, Role::Moment, place);
    }
    keep_measured_rows(&mut table, place)?;
    Ok(table)
}

/// The title for a line such as `Column 2: Signal X direction, Moment [emu]`.
fn microsense_title(line: &str) -> Option<String> {
    let (_, description) = line.strip_prefix("Column ")?.split_once(':')?;
    let name = description.split(',').next()?.trim();
    let unit = description
        .rfind('[')
        .map_or("", |start| description[start..].trim());
    Some(if name.contains('[') {
        name.into()
    } else {
        format!("{name} {unit}").trim().into()
    })
}

/// Hundreds of settings, a list of columns, and sections of rows between `@@Data` and `@@END Data`.
fn microsense(text: &str, options: &ImportOptions) -> Result<Table> {
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    let is_section = |line: &&str| {
        line.starts_with("@@") && line.ends_with("Data") && !line.starts_with("@@END")
    };
    let sections: Vec<&str> = lines
        .iter()
        .copied()
        .filter(is_section)
        .map(|line| &line[2..])
        .take(20)
        .collect();
    let wanted = options.sheet.as_deref().unwrap_or("Data");
    let start = lines
        .iter()
        .position(|line| is_section(line) && line[2..].eq_ignore_ascii_case(wanted))
        .ok_or_else(|| {
            Error::new(format!(
                "this MicroSense file has no section {}, only {sections:?}",
                quoted(wanted)
            ))
            .needing(&["sheet"])
        })?;
    let end = lines[start + 1..]
        .iter()
        .position(|line| line.starts_with("@@"))
        .map_or(lines.len(), |length| start + 1 + length);
    let listed = lines[..start]
        .iter()
        .rposition(|line| line.starts_with("@@Columns"))
        .unwrap_or(0);
    let titles: Vec<String> = lines[listed..start]
        .iter()
        .filter_map(|line| microsense_title(line))
        .collect();
    let mut table = delimited::body(text, options, &titles, |k, line| {
        (start..end).contains(&k) && begins_with_number(line)
    })?;
    // The settings repeat words such as "Temperature" for limits and set points.
    table
        .constants
        .iter_mut()
        .for_each(|constant| constant.role = None);
    let preferred: [(Role, &[&str]); 2] = [
        // The plain applied field has no sign where the magnet turns instead.
        (Role::H, &["Applied Field For Plot", "Applied Field"]),
        (
            Role::Moment,
            &[
                "Signal X direction",
                "Signal parallel with sample",
                "Signal Magnitude",
            ],
        ),
    ];
    for (role, names) in preferred {
        if let Some(place) = names.iter().find_map(|name| table.find(name)) {
            settle(&mut table, role, place);
        }
    }
    let others = sections
        .iter()
        .filter(|name| !name.eq_ignore_ascii_case(wanted));
    table.left_out.extend(others.map(|name| LeftOut {
        warning: Some(format!(
            "the section {} was not read (the option sheet chooses it)",
            quoted(name)
        )),
        ..LeftOut::new(PartKind::Table, *name)
    }));
    Ok(table)
}
