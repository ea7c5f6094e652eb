//! Material files whose first lines count what follows: FEMAG's loss matrices and the Epstein loops
//! of TEAM problem 32.

use super::delimited::begins_with_number;
use crate::error::{Error, Result, quoted};
use crate::import::ImportOptions;
use crate::import::constant::Constant;
use crate::import::table::{Column, Table, check_cells};

/// A line that is not blank, with its number.
type Line<'a> = (&'a str, u32);

pub(super) fn tables(text: &str, _: &ImportOptions) -> Option<Result<Vec<Table>>> {
    let lines = || {
        text.lines()
            .zip(1..)
            .filter(|(line, _)| !line.trim().is_empty())
    };
    let head: Vec<Line> = lines().take(4).collect();
    let [name, reference, counts, fourth] = head[..] else {
        return None;
    };
    if count(name).is_some()
        && reference.0.trim_start().starts_with("Bmax")
        && count(counts).is_some()
    {
        return Some(team_loops(lines()));
    }
    let frequencies = numbers(fourth)?;
    let is_femag = numbers(name).is_none()
        && numbers(reference)?.len() == 2
        && frequencies.is_sorted_by(|a, b| a < b)
        && matches!(numbers(counts)?[..], [columns, rows] if columns == frequencies.len() as f64 && rows.fract() == 0.0)
        && numbers(lines().nth(4)?)?.len() == frequencies.len() + 1;
    is_femag.then(|| femag_losses(lines().skip(4), reference, counts, &frequencies))
}

fn count((text, _): Line) -> Option<usize> {
    text.trim_matches([' ', '\t', ',', ';']).parse().ok()
}

fn numbers((text, _): Line) -> Option<Vec<f64>> {
    let number = |word: &str| {
        word.replace(',', ".")
            .replace(['D', 'd'], "e")
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
    };
    text.split_whitespace().map(number).collect()
}

/// Rows of as many numbers as there are titles; later cells may be missing if `may_be_short`.
fn table<'a>(
    titles: &[String],
    lines: impl Iterator<Item = Line<'a>>,
    may_be_short: bool,
) -> Result<Table> {
    let mut table = Table::of_columns(
        titles
            .iter()
            .map(|title| Column::new(title, Vec::new()))
            .collect(),
    );
    for line in lines {
        let fits = |values: &Vec<f64>| {
            values.len() == titles.len() || (may_be_short && values.len() < titles.len())
        };
        let values = numbers(line).filter(fits).ok_or_else(|| {
            Error::new(format!(
                "line {}: expected {} numbers, but found {}",
                line.1,
                titles.len(),
                quoted(line.0.trim())
            ))
        })?;
        check_cells((table.lines.len() + 1) * titles.len())?;
        for (k, column) in table.columns.iter_mut().enumerate() {
            column
                .values
                .push(values.get(k).copied().unwrap_or(f64::NAN));
        }
        table.lines.push(line.1);
    }
    Ok(table)
}

/// A name; the reference frequency and flux density; the numbers of columns and rows; the
/// frequencies; then rows of peak B and losses in W/kg.
fn femag_losses<'a>(
    rows: impl Iterator<Item = Line<'a>>,
    reference: Line,
    counts: Line,
    frequencies: &[f64],
) -> Result<Vec<Table>> {
    let titles = frequencies
        .iter()
        .map(|frequency| format!("{} Hz [W/kg]", Constant::digits(*frequency)));
    let titles: Vec<String> = ["Bpk [T]".into()].into_iter().chain(titles).collect();
    let mut table = table(
        &titles,
        rows.take_while(|line| begins_with_number(line.0)),
        true,
    )?;
    let stated = numbers(counts).map_or(0.0, |counts| counts[1]);
    if stated != table.lines.len() as f64 {
        table.assumptions.push(format!(
            "line {} announces {stated} rows, but {} follow",
            counts.1,
            table.lines.len()
        ));
    }
    let keys = ["reference frequency [Hz]", "reference flux density [T]"];
    table.constants = keys
        .iter()
        .zip(numbers(reference).unwrap_or_default())
        .map(|(key, value)| Constant::of_number(key, value))
        .collect();
    Ok(vec![table])
}

/// The number of loops; then for each a line such as `Bmax=0.5 (T)  direction=30°`, the number of
/// its points, and rows of H and B.
fn team_loops<'a>(mut lines: impl Iterator<Item = Line<'a>>) -> Result<Vec<Table>> {
    let stated = lines.next().and_then(count).unwrap_or(0);
    let mut tables = Vec::new();
    while let Some((title, number)) = lines.next() {
        let points = lines.next().and_then(count).ok_or_else(|| {
            Error::new(format!(
                "line {number}: expected a Bmax line and then a number of points, but found {}",
                quoted(title.trim())
            ))
        })?;
        let mut table = table(
            &["H [A/m]".into(), "B [T]".into()],
            lines.by_ref().take(points),
            false,
        )?;
        if table.lines.len() < points {
            return Err(Error::new(format!(
                "line {number} announces {points} points, but {} follow",
                table.lines.len()
            )));
        }
        // The degree sign is in whichever code page saved the file last.
        let title = title.trim_end_matches(|c: char| !c.is_ascii_digit());
        table.constants = Constant::all_in(&format!("{} deg", title.replace("direction", "angle")));
        tables.push(table);
    }
    if tables.len() != stated {
        return Err(Error::new(format!(
            "its first line announces {stated} loops, but {} follow",
            tables.len()
        )));
    }
    Ok(tables)
}
