//! Finds the header among the rows above a block of numbers, and makes a title for each column.

use super::row::{Cell, Row};
use crate::import::constant::Constant;
use crate::import::label::{Label, words};
use crate::import::measure::Measure;
use crate::import::role::{PEAKS, Role};
use crate::import::units::{Dimension, Unit};

/// A header stands at most this many rows above its numbers.
const REACH: usize = 4;

#[derive(Debug, Clone, Default)]
pub(super) struct Header {
    /// The rows that it takes up, as places among those it was found in.
    pub rows: std::ops::Range<usize>,
    pub titles: Vec<String>,
    pub assumption: Option<String>,
}

fn bare_unit(text: &str) -> &str {
    text.trim_matches(['[', ']', '(', ')', ' '])
}

pub(super) fn is_units_row(row: &Row) -> bool {
    let is_unit =
        |text: &&str| text.starts_with(['[', '(']) || Unit::parse(bare_unit(text)).is_some();
    let units = row.texts().filter(is_unit).count();
    row.numbers() == 0 && units > 0 && 2 * units >= row.texts().count()
}

fn known_labels(row: &Row) -> usize {
    if row.numbers() > 0 {
        return 0;
    }
    row.texts()
        .filter(|text| Label::parse(text).is_telling())
        .count()
}

/// Whether a row could be the frequencies above a matrix of losses: a corner, then rising numbers.
pub(super) fn may_head_a_matrix(row: &Row) -> bool {
    let numbers: Vec<f64> = row.cells.iter().filter_map(Cell::number).collect();
    row.cells[0].number().is_none()
        && numbers.len() >= 2
        && numbers.len() + 1 == row.cells.len()
        && numbers[0] > 0.0
        && numbers.is_sorted_by(|a, b| a < b)
}

fn of_matrix(rows: &[Row], data: &Row) -> Option<Header> {
    let (row, above) = rows.split_last()?;
    if !may_head_a_matrix(row)
        || data.cells[0].number().is_none()
        || data.cells.len() > row.cells.len()
    {
        return None;
    }
    // Below a label for each of its cells, it is a row of data whose first cell is faulty.
    if above
        .iter()
        .rev()
        .take(2)
        .any(|above| above.texts().count() >= row.cells.len())
    {
        return None;
    }
    let near = || rows.iter().rev().take(3).flat_map(Row::texts);
    let said: Vec<String> = near().flat_map(words).collect();
    let is_peak = |text: &&str| {
        Label::parse(text)
            .role
            .is_some_and(|role| PEAKS.contains(&role))
    };
    let peak = row.cells[0]
        .text()
        .into_iter()
        .chain(above.last().and_then(|row| row.cells[0].text()))
        .flat_map(|text| [text].into_iter().chain(text.split('\\')))
        .find(is_peak);
    let unit = said
        .iter()
        .find(|word| Unit::of(word, &[Dimension::Frequency]).is_some());
    let names_frequency = said
        .iter()
        .any(|word| matches!(Role::named(word), Some(Role::Frequency | Role::Power)));
    if peak.is_none() && unit.is_none() && !names_frequency {
        return None;
    }
    let unit_text = match unit.map(String::as_str) {
        Some("khz") => "kHz",
        Some("mhz") => "MHz",
        _ => "Hz",
    };
    let frequencies = row
        .cells
        .iter()
        .filter_map(Cell::number)
        .map(|value| format!("{} {unit_text}", Constant::digits(value)));
    Some(Header {
        rows: above.len()..rows.len(),
        titles: [peak.unwrap_or("B").to_string()]
            .into_iter()
            .chain(frequencies)
            .collect(),
        assumption: Some(format!(
            "the numbers in line {} were taken as frequencies in {unit_text}, and the first column as peak B",
            row.line
        )),
    })
}

/// For each column, the `50 Hz` or `25 °C` that stands above it or above its neighbours to the left.
fn spanning_conditions(above: &Row, width: usize) -> Option<Vec<String>> {
    let is_condition = |text: &&str| {
        [Dimension::Frequency, Dimension::Temperature]
            .iter()
            .any(|&d| Measure::find(text, d).is_some())
    };
    if above.texts().filter(is_condition).count() < 2 || above.cells.len() > width {
        return None;
    }
    let mut current = "";
    let of_column = |k: usize| {
        if let Some(text) = above.cells.get(k).and_then(Cell::text) {
            current = Some(text).filter(is_condition).unwrap_or_default();
        }
        current.to_string()
    };
    Some((0..width).map(of_column).collect())
}

/// The header whose names stand in `rows[place]`.
pub(super) fn at(rows: &[Row], place: usize) -> Header {
    let row = &rows[place];
    let above = place
        .checked_sub(1)
        .map(|k| &rows[k])
        .filter(|above| above.line + 1 == row.line && above.numbers() == 0);
    let units = rows.get(place + 1).filter(|row| is_units_row(row));
    let conditions = above.and_then(|above| spanning_conditions(above, row.cells.len()));
    let is_only_units = units.is_none()
        && row
            .texts()
            .all(|text| Unit::parse(bare_unit(text)).is_some());
    let title = |(k, cell): (usize, &Cell)| {
        // A label may span two rows, where its neighbours have a name and a condition.
        let spanning = || {
            above?
                .cells
                .get(k)?
                .text()
                .filter(|text| Label::parse(text).role.is_some())
        };
        let Some(name) = cell.text().or_else(spanning) else {
            return format!("column {}", k + 1);
        };
        let name = name.split_whitespace().collect::<Vec<_>>().join(" ");
        let label = Label::parse(&name);
        let title = match units
            .and_then(|units| units.cells.get(k)?.text())
            .map(bare_unit)
        {
            // A units row may repeat the header's unit, or leave a dash in its place.
            Some(unit)
                if label
                    .unit
                    .as_ref()
                    .is_some_and(|stated| ["-", stated].contains(&unit)) =>
            {
                name
            }
            Some(unit) => format!("{name} [{unit}]"),
            None if is_only_units && label.role.is_none_or(|role| role == Role::Time) => {
                format!("column {} [{}]", k + 1, bare_unit(&name))
            }
            None => name,
        };
        match &conditions {
            Some(conditions) if !conditions[k].is_empty() => format!("{title} {}", conditions[k]),
            _ => title,
        }
    };
    Header {
        rows: place - usize::from(conditions.is_some())..place + 1 + usize::from(units.is_some()),
        titles: row.cells.iter().enumerate().map(title).collect(),
        assumption: None,
    }
}

/// The header just above `data` that names at least `least` known quantities.
pub(super) fn labelled(rows: &[Row], data: &Row, least: usize) -> Option<Header> {
    if let Some(header) = of_matrix(rows, data) {
        return Some(header);
    }
    let near = (0..rows.len())
        .rev()
        .take(REACH)
        .take_while(|&k| rows[k].numbers() == 0 || rows[k].is_comment());
    let is_enough = |&(k, known): &(usize, usize)| {
        let is_next = rows[k + 1..].iter().all(is_units_row);
        known >= least.max(2)
            || (known == 1 && least == 1 && is_next && rows[k].cells.len() == data.cells.len())
    };
    let candidates = near.map(|k| (k, known_labels(&rows[k]))).filter(is_enough);
    let is_below_a_header = |k: usize| {
        k > 0
            && is_units_row(&rows[k])
            && known_labels(&rows[k - 1]) > 0
            && rows[k - 1].cells.len() >= rows[k].cells.len()
    };
    let (place, _) =
        candidates.min_by_key(|&(k, known)| (is_below_a_header(k), std::cmp::Reverse(known)))?;
    Some(at(rows, place))
}

/// A row of as many texts as `data` has cells, just above it.
pub(super) fn unlabelled(rows: &[Row], data: &Row) -> Option<Header> {
    let fits = |k: &usize| rows[*k].cells.len() == data.cells.len() && rows[*k].numbers() == 0;
    let above = rows.len().checked_sub(1).filter(fits)?;
    let names = above
        .checked_sub(1)
        .filter(|k| is_units_row(&rows[above]) && fits(k));
    Some(at(rows, names.unwrap_or(above)))
}

/// The row that names the most known quantities, wherever it stands.
pub(super) fn most_labelled(rows: &[Row]) -> Option<Header> {
    let is_enough = |&(k, known): &(usize, usize)| {
        known >= 2
            || (known == 1
                && (k + 1 == rows.len() || (k == 0 && rows.iter().all(|row| row.cells.len() == 1))))
    };
    let candidates = rows.iter().map(known_labels).enumerate().filter(is_enough);
    Some(at(
        rows,
        candidates
            .min_by_key(|&(_, known)| std::cmp::Reverse(known))?
            .0,
    ))
}

/// The one unit of loss that these rows mention.
pub(super) fn loss_unit(rows: &[Row]) -> Option<String> {
    let words = rows
        .iter()
        .flat_map(Row::texts)
        .flat_map(|text| text.split([' ', '(', ')', '[', ']', ',', ':', '\t']));
    let mut units = words.filter_map(|word| {
        Some((
            word,
            Unit::of(word, &[Dimension::PowerPerMass, Dimension::PowerPerVolume])?,
        ))
    });
    let (word, unit) = units.next()?;
    units.all(|other| other.1 == unit).then(|| word.into())
}
