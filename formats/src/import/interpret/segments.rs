//! Which rows of a table make up each loop.

use std::collections::HashMap;

use model_core::Record;
use model_core::analysis::RecordShape;

use super::{Reading, title};
use crate::error::Result;
use crate::import::MAX_RECORDS;
use crate::import::role::Role;
use crate::import::table::{Column, Table};

/// Fewer rows are no loop of their own.
const LEAST_ROWS: usize = 5;

/// The conditions that part loops, each with its least step that is more than a drift: in the
/// column's unit, and as a fraction of its peak.
const CONDITIONS: [(Role, f64, f64); 5] = [
    (Role::Temperature, 1.5, 0.0),
    (Role::Frequency, 0.0, 1e-4),
    (Role::Stress, 0.0, 0.01),
    (Role::Angle, 1.0, 0.0),
    (Role::HBias, 0.0, 0.01),
];

/// The rows of each loop, with its number, in the order in which the loops first appear.
pub(super) fn groups(table: &Table, rows: Vec<usize>) -> Result<Vec<(u32, Vec<usize>)>> {
    let Some(column) = table.first(&[Role::Loop]) else {
        let block = |row: &usize| table.breaks.partition_point(|start| start <= row);
        return Ok((1..)
            .zip(
                rows.chunk_by(|a, b| block(a) == block(b))
                    .map(<[usize]>::to_vec),
            )
            .collect());
    };
    column.mark.mean(Role::Loop.title());
    let values = table.numbers(column, &rows)?;
    let is_number = |value: &f64| value.fract() == 0.0 && (0.0..=1e9).contains(value);
    // A column that the user chose may tell loops apart by any value, such as their amplitude.
    let is_named = Role::named(&column.label.name) == Some(Role::Loop);
    if let Some(k) = values.iter().position(|value| !is_number(value))
        && is_named
    {
        let message = format!(
            "a loop's number must be a whole number from 0 to 1e9, but is {}",
            values[k]
        );
        return Err(table.cell_error(column, rows[k], message));
    }
    let (mut groups, mut places): (Vec<(u32, Vec<usize>)>, _) = (Vec::new(), HashMap::new());
    for (value, row) in values.into_iter().zip(rows) {
        let place = *places
            .entry((value + 0.0).to_bits())
            .or_insert(groups.len());
        if place == groups.len() {
            groups.push((
                if is_named {
                    value as u32
                } else {
                    place as u32 + 1
                },
                Vec::new(),
            ));
        }
        groups[place].1.push(row);
    }
    if groups.len() > MAX_RECORDS {
        return Err(table.error(format!(
            "there are more than {MAX_RECORDS} loops, which is the limit"
        )));
    }
    Ok(groups)
}

fn are_loops(parts: &[&[usize]]) -> bool {
    parts.len() > 1 && parts.iter().all(|part| part.len() >= LEAST_ROWS)
}

/// The runs in which a column stays level, if it steps clearly between them.
fn plateaus<'a>(column: &Column, rows: &'a [usize], least_step: f64) -> Option<Vec<&'a [usize]>> {
    let values = &column.values;
    let parts: Vec<&[usize]> = rows
        .chunk_by(|&a, &b| (values[a] - values[b]).abs() <= least_step)
        .collect();
    if !are_loops(&parts) {
        return None;
    }
    let spread = |part: &[usize]| {
        part.iter()
            .map(|&row| (values[row] - values[part[0]]).abs())
            .fold(0.0, f64::max)
    };
    let is_clear = |pair: &[&[usize]]| {
        let step = (values[pair[1][0]] - values[pair[0][pair[0].len() - 1]]).abs();
        2.0 * spread(pair[0]).max(spread(pair[1])) < step
    };
    parts.windows(2).all(is_clear).then_some(parts)
}

/// The loops in these rows, and what parts them.
fn parted<'a>(
    table: &Table,
    (input, output): (&Column, &Column),
    rows: &'a [usize],
) -> Option<(Vec<&'a [usize]>, String)> {
    let peak = |column: &Column| {
        rows.iter()
            .fold(0.0, |peak, &row| column.values[row].abs().max(peak))
    };
    for (role, step, fraction) in CONDITIONS {
        if let Some(column) = table.partner(&table.all(role), output)
            && let Some(parts) = plateaus(column, rows, step + fraction * peak(column))
        {
            return Some((parts, format!("{} steps", title(column))));
        }
    }
    if let Some(time) = table.partner(&table.all(Role::Time), input) {
        let start = time.values[*rows.first()?];
        let restarts = |a: usize, b: usize| time.values[b] - start < 0.1 * (time.values[a] - start);
        let parts: Vec<&[usize]> = rows.chunk_by(|&a, &b| !restarts(a, b)).collect();
        return are_loops(&parts).then(|| (parts, "time starts again".into()));
    }
    let parts: Vec<&[usize]> = rows
        .chunk_by(|&a, &b| table.lines[b] - table.lines[a] == (b - a) as u32)
        .collect();
    let is_closed = |part: &&[usize]| {
        let [h, b] =
            [input, output].map(|column| part.iter().map(|&row| column.values[row]).collect());
        let record = Record::new(0, h, b);
        record.check().is_ok() && RecordShape::of(&record).is_closed()
    };
    (are_loops(&parts) && parts.iter().all(is_closed)).then(|| {
        (
            parts,
            "a blank line or a remark stands between closed loops".into(),
        )
    })
}

/// Like [`groups`], but also parted where a condition steps, time restarts or a line separates loops.
pub(super) fn loops(
    table: &Table,
    pair: (&Column, &Column),
    reading: &mut Reading,
) -> Result<Vec<(u32, Vec<usize>)>> {
    let mut rows = table.rows_of(&[pair.0, pair.1]);
    // A recording that was stopped may end within a row.
    let is_whole = |row: &usize| !pair.0.values[*row].is_nan() && !pair.1.values[*row].is_nan();
    let cut = rows.iter().rev().take_while(|row| !is_whole(row)).count();
    if cut == 1
        && rows.len() > 20
        && pair.0.text.is_none()
        && pair.1.text.is_none()
        && let Some(last) = rows.pop()
    {
        reading.assume(
            table,
            format!(
                "line {} is not complete, and was left out",
                table.lines[last]
            ),
        );
    }
    let groups = groups(table, rows)?;
    let (mut open, mut done): (Vec<&[usize]>, _) = (
        groups.iter().rev().map(|group| &group.1[..]).collect(),
        Vec::new(),
    );
    while let Some(rows) = open.pop() {
        match parted(table, pair, rows) {
            Some((parts, cause)) => {
                reading.assume(
                    table,
                    format!("its rows were parted into loops where {cause}"),
                );
                open.extend(parts.into_iter().rev());
            }
            None => done.push(rows),
        }
    }
    if done.len() == groups.len() {
        return Ok(groups);
    }
    Ok((1..).zip(done.into_iter().map(<[usize]>::to_vec)).collect())
}
