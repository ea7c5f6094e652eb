//! Text formats of instruments that a plain table cannot describe.

use super::delimited;
use crate::error::{Error, Result, quoted};
use crate::import::ImportOptions;
use crate::import::label::Role;
use crate::import::table::{Column, Table};

/// `None` if the text is from none of them.
pub(super) fn table(text: &str, options: &ImportOptions) -> Option<Result<Table>> {
    let start = text.trim_start_matches([' ', '\n', '"']);
    if start.starts_with("MicroMag") {
        Some(micromag(text))
    } else if start.starts_with("[Header]") {
        Some(quantum_design(text, options))
    } else if start.starts_with("Record Length") {
        Some(tektronix(text, options))
    } else {
        None
    }
}

/// The value after a key in a MicroMag header, whichever of its layouts it has.
fn micromag_setting<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let line = text
        .lines()
        .take(300)
        .find_map(|line| line.strip_prefix(key))?;
    Some(line.trim_start_matches([' ', '\t', ':', '=']).trim())
}

/// Rows of field and moment, then perhaps the same adjusted, or a temperature. In a FORC set,
/// blocks alternate between one drift point and one curve.
fn micromag(text: &str) -> Result<Table> {
    let (field, moment) = match micromag_setting(text, "Units of measure")
        .map(str::to_lowercase)
        .as_deref()
    {
        Some("cgs") => ("Oe", "emu"),
        Some("hybrid si") => ("T", "Am2"),
        Some("si") => ("A/m", "Am2"),
        other => {
            return Err(Error::new(format!(
                "\"Units of measure\" must be cgs, SI or Hybrid SI, but is {}",
                quoted(other.unwrap_or("missing"))
            )));
        }
    };
    let mut blocks: Vec<Vec<(u32, Vec<f64>)>> = vec![Vec::new()];
    for (line, number) in text.lines().zip(1..) {
        let values: Option<Vec<f64>> = line
            .split(',')
            .map(|cell| cell.trim().parse().ok().filter(|v: &f64| v.is_finite()))
            .collect();
        let last = blocks.len() - 1;
        let has_begun = last > 0 || !blocks[0].is_empty();
        // Rows of the segment table have seven cells.
        match values.filter(|values| (2..=5).contains(&values.len())) {
            Some(values) => blocks[last].push((number, values)),
            None if line.trim().is_empty() && !blocks[last].is_empty() => blocks.push(Vec::new()),
            None if line.starts_with("MicroMag") && has_begun => break,
            None if has_begun && !line.trim().is_empty() => {
                return Err(Error::new(format!(
                    "line {number}: expected a field and a moment, but found {}",
                    quoted(line)
                )));
            }
            None => {}
        }
    }
    blocks.retain(|block| !block.is_empty());
    let mut table = Table {
        has_header: true,
        ..Table::default()
    };
    let is_forc = text
        .lines()
        .take(3)
        .any(|line| line.to_lowercase().contains("first-order reversal"));
    let has_drift_points =
        is_forc && blocks.len() > 1 && blocks.iter().step_by(2).all(|block| block.len() == 1);
    if has_drift_points {
        let drift: Vec<f64> = blocks
            .iter()
            .step_by(2)
            .map(|block| block[0].1[1])
            .collect();
        let change = 100.0 * (drift[drift.len() - 1] / drift[0] - 1.0);
        if change.abs() > 1.0 && change.is_finite() {
            table.assumptions.push(format!(
                "the drift points change by {change:.1} % over the run; the curves are as measured"
            ));
        }
        blocks = blocks.into_iter().skip(1).step_by(2).collect();
    }
    let rows = || blocks.iter().flatten();
    let width = rows()
        .map(|row| row.1.len())
        .min()
        .ok_or_else(|| Error::new("this MicroMag file has no data rows"))?;
    let titles = [
        ("Field", field),
        ("Moment", moment),
        ("Adjusted field", field),
        ("Adjusted moment", moment),
    ];
    let has_adjusted = width >= 4 && text.lines().take(300).any(|line| line.contains("Adjusted"));
    for (k, (name, unit)) in titles
        .iter()
        .take(if has_adjusted { 4 } else { 2 })
        .enumerate()
    {
        table.columns.push(Column::new(
            &format!("{name} [{unit}]"),
            rows().map(|row| row.1[k]).collect(),
        ));
    }
    table.lines = rows().map(|row| row.0).collect();
    let stated = |keys: &[&str]| {
        keys.iter()
            .find_map(|key| micromag_setting(text, key)?.parse::<f64>().ok())
    };
    if is_forc {
        let curves = blocks
            .iter()
            .zip(1..)
            .flat_map(|(block, number)| std::iter::repeat_n(f64::from(number), block.len()));
        table.columns.push(Column::new("curve", curves.collect()));
        table.saturating_field = Some(
            stated(&["HSat", "Saturation field"])
                .unwrap_or(0.0)
                .max(table.columns[0].peak()),
        );
    }
    if !text.trim_end().ends_with("ends") {
        table
            .assumptions
            .push("the file lacks its last line, so it may be cut short".into());
    }
    Ok(table)
}

/// A header block, then `[Data]` and a table in which rows without a moment are status rows.
fn quantum_design(text: &str, options: &ImportOptions) -> Result<Table> {
    let start = text
        .find("[Data]")
        .ok_or_else(|| Error::new("this Quantum Design file has no [Data] section"))?;
    // Blank lines in place of the header keep the line numbers true.
    let blanked =
        "\n".repeat(text[..start].matches('\n').count()) + &text[start + "[Data]".len()..];
    let mut table = delimited::table(&blanked, options, None)?;
    let needed = [Role::H, Role::Moment].map(|role| table.first(&[role]));
    let [Some(field), Some(moment)] = needed else {
        return Ok(table);
    };
    let kept: Vec<usize> = table
        .rows_of(&[moment])
        .into_iter()
        .filter(|&row| !field.values[row].is_nan())
        .collect();
    table.numbers(moment, &kept)?;
    let blank = table.lines.len() - kept.len();
    if blank > 0 {
        table.assumptions.push(format!(
            "{blank} of its {} rows had no moment, and were left out",
            table.lines.len()
        ));
    }
    // Its time stamps and vibration frequency say nothing about the loop.
    table
        .columns
        .retain(|column| !matches!(column.label.role, Some(Role::Time | Role::Frequency)));
    for column in &mut table.columns {
        (column.values, column.text) = (kept.iter().map(|&row| column.values[row]).collect(), None);
    }
    table.lines = kept.iter().map(|&row| table.lines[row]).collect();
    if table.lines.is_empty() {
        return Err(Error::new("no row has both a field and a moment"));
    }
    Ok(table)
}

/// Six columns for each channel: three of settings, then time, volts and an empty one.
fn tektronix(text: &str, options: &ImportOptions) -> Result<Table> {
    let source = text
        .lines()
        .take(30)
        .find(|line| line.trim_start_matches('"').starts_with("Source"))
        .unwrap_or("CH1");
    let sources: Vec<&str> = source
        .split([',', ';', '\t', '"'])
        .filter(|cell| cell.starts_with("CH") || cell.starts_with("MATH"))
        .take(4)
        .collect();
    let titles: Vec<String> = sources
        .iter()
        .map(|source| format!("{source} [V]"))
        .collect();
    let header: Vec<&str> = titles
        .iter()
        .flat_map(|title| ["setting", "value", "unit", "t [s]", title, "gap"])
        .collect();
    let mut table = delimited::table(text, options, Some(&header))?;
    table.columns = table
        .columns
        .into_iter()
        .enumerate()
        .filter(|(k, _)| *k == 3 || k % 6 == 4)
        .map(|entry| entry.1)
        .collect();
    Ok(table)
}
