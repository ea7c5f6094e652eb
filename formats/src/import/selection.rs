//! Which of a file's tables are its data. The others are accounted for as left out.

use super::ImportOptions;
use super::account::{LeftOut, PartKind};
use super::interpret::{is_loss_table, sole_role};
use super::role::{INPUTS, OUTPUTS, Role};
use super::table::Table;
use crate::error::{Error, Result, quoted};

/// A smaller block of bare numbers is a summary or a setting, not a measurement.
const LEAST_ROWS: usize = 8;

/// What a table holds. The later kinds are more surely the data.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    Numbers,
    OneQuantity,
    Losses,
    Channels,
    Loops,
    Chosen,
}

fn content(table: &Table, options: &ImportOptions) -> Content {
    let names_a_column =
        |choice: &String| choice.parse::<usize>().is_err() && table.find(choice).is_some();
    // Columns count by their labels, so that a table with a fault in its first row is still known.
    let has = |roles: &[Role]| {
        table.has(roles)
            || (table.fault.is_some()
                && table
                    .columns
                    .iter()
                    .any(|column| column.label.role.is_some_and(|role| roles.contains(&role))))
    };
    if [&options.h_column, &options.loss_column]
        .into_iter()
        .flatten()
        .any(names_a_column)
    {
        Content::Chosen
    } else if is_loss_table(table) {
        Content::Losses
    } else if has(&[Role::H, Role::Hx]) && (has(&OUTPUTS) || has(&[Role::SecondaryVoltage])) {
        Content::Loops
    } else if has(&INPUTS) && (has(&OUTPUTS) || has(&[Role::SecondaryVoltage, Role::FluxLinkage])) {
        Content::Channels
    } else if sole_role(table).is_some() {
        Content::OneQuantity
    } else {
        Content::Numbers
    }
}

fn rows(table: &Table) -> usize {
    table.lines.len() + table.unread_rows
}

/// Whether it is a magnetisation curve, which makers publish beside their losses.
fn is_curve(table: &Table) -> bool {
    table.first(&OUTPUTS).is_some_and(|column| {
        let falls = column
            .values
            .windows(2)
            .map(|pair| (pair[0] - pair[1]).max(0.0));
        falls.sum::<f64>() <= 0.05 * column.peak()
    })
}

fn place_fault(table: &Table, fault: &Error) -> Error {
    match &table.part {
        Some(part) => fault
            .clone()
            .at(format!("{} {}", table.kind.name(), quoted(part))),
        None => fault.clone(),
    }
}

fn left_out(table: &Table, content: Content, is_whole_part: bool) -> Vec<LeftOut> {
    if table.column_kind() == PartKind::Variable {
        let variable = |column: &super::table::Column| {
            let role = column
                .label
                .role
                .or(column.label.hint)
                .filter(|role| role.is_a_condition() || OUTPUTS.contains(role));
            LeftOut {
                warning: role.map(|role| format!("{} looks like {}, but its length differs from the data's, so it was not used", quoted(&column.title), role.title())),
                ..LeftOut::new(PartKind::Variable, &column.title)
            }
        };
        return table.columns.iter().map(variable).collect();
    }
    let from = format!("from line {}", table.lines.first().copied().unwrap_or(1));
    let (kind, name, option) = match &table.part {
        Some(part) if is_whole_part => (table.kind, part.clone(), "sheet"),
        Some(part) => (PartKind::Table, format!("{part}, {from}"), "first_row"),
        None => (PartKind::Table, from, "first_row"),
    };
    let looks_like_data = match content {
        Content::Numbers => rows(table) >= LEAST_ROWS && table.number_columns().count() > 1,
        Content::OneQuantity => true,
        _ => rows(table) > 1,
    };
    let hidden = if table.is_hidden { "hidden " } else { "" };
    let warning = format!(
        "the {hidden}{} {} was not read (the option {option} chooses it)",
        kind.name(),
        quoted(&name)
    );
    vec![LeftOut {
        kind,
        name,
        warning: looks_like_data.then_some(warning),
    }]
}

/// The tables with the most useful kind of content. A fault in any of them refuses the file.
pub(super) fn select(mut tables: Vec<Table>, options: &ImportOptions) -> Result<Vec<Table>> {
    let contents: Vec<Content> = tables.iter().map(|table| content(table, options)).collect();
    let has_visible = tables
        .iter()
        .any(|table| !table.is_hidden && rows(table) > 0);
    let offered = || {
        tables
            .iter()
            .zip(contents.iter().copied())
            .filter(|(table, _)| !(table.is_hidden && has_visible))
    };
    let Some((largest, best)) = offered()
        .rev()
        .max_by_key(|(table, content)| (rows(table) > 0, *content, rows(table)))
    else {
        return Err(Error::new("it holds no table"));
    };
    // A fault in the largest table must not make a small one pass for the data.
    for (table, _) in
        offered().filter(|(table, _)| best < Content::Channels && rows(table) > rows(largest))
    {
        table
            .fault
            .iter()
            .try_for_each(|fault| Err(place_fault(table, fault)))?;
    }
    let only_curves =
        offered().all(|(table, content)| content != Content::Loops || is_curve(table));
    let titles = |table: &Table| {
        table
            .columns
            .iter()
            .map(|column| column.title.clone())
            .collect::<Vec<_>>()
    };
    let is_wanted = |table: &Table, content: Content| match content {
        _ if std::ptr::eq(table, largest) => true,
        _ if (table.is_hidden && has_visible) || rows(table) == 0 => false,
        Content::Losses if best == Content::Loops => only_curves && rows(table) > 1,
        Content::Numbers if best == content => {
            rows(table) >= rows(largest).min(LEAST_ROWS) && titles(table) == titles(largest)
        }
        _ => content == best,
    };
    let wanted: Vec<bool> = tables
        .iter()
        .zip(&contents)
        .map(|(table, content)| is_wanted(table, *content))
        .collect();
    let read_parts: std::collections::HashSet<_> = tables
        .iter()
        .zip(&wanted)
        .filter(|entry| *entry.1)
        .map(|entry| entry.0.part.clone())
        .collect();
    let (mut others, mut constants): (Vec<LeftOut>, _) = (Vec::new(), Vec::new());
    for (k, table) in tables.iter_mut().enumerate() {
        // An unread sheet stands for all that is on it.
        let is_listed = wanted[k] || table.kind != PartKind::Sheet;
        others.extend(
            table.left_out.drain(..).filter(|left| {
                is_listed || matches!(left.kind, PartKind::Sheet | PartKind::Variable)
            }),
        );
        if wanted[k] {
            table
                .fault
                .iter()
                .try_for_each(|fault| Err(place_fault(table, fault)))?;
            continue;
        }
        if table.part.is_none() {
            constants.append(&mut table.constants);
        }
        for left in left_out(table, contents[k], !read_parts.contains(&table.part)) {
            // The blocks of an unread sheet are one entry.
            match others
                .last_mut()
                .filter(|last| (last.kind, &last.name) == (left.kind, &left.name))
            {
                Some(last) => last.warning = last.warning.take().or(left.warning),
                None => others.push(left),
            }
        }
    }
    let mut tables: Vec<Table> = tables
        .into_iter()
        .zip(wanted)
        .filter_map(|(table, is_wanted)| is_wanted.then_some(table))
        .collect();
    // Constants above a block that was left out are accounted for, but are no other block's conditions.
    constants.retain(|constant| {
        !tables[0]
            .constants
            .iter()
            .any(|other| other.text == constant.text)
    });
    others.extend(
        constants
            .into_iter()
            .map(|constant| LeftOut::new(PartKind::Constant, constant.text)),
    );
    tables[0].left_out = others;
    Ok(tables)
}
