//! MicroMag 2900 and 3900 magnetometers: rows of field and moment, then perhaps the same adjusted,
//! or a temperature. In a FORC set, blocks alternate between one drift point and one curve.

use super::grid::HEAD_ROWS;
use crate::error::{Error, Result, quoted};
use crate::import::ImportOptions;
use crate::import::constant::Constant;
use crate::import::label::Label;
use crate::import::role::Role;
use crate::import::table::{Column, Table};
use crate::import::units::Unit;

struct Point {
    line: u32,
    values: Vec<f64>,
}

fn is_title(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\n', '"']);
    ["MicroMag", "Model 2900", "Model 3900"]
        .iter()
        .any(|name| line.starts_with(name))
}

pub(super) fn tables(text: &str, _: &ImportOptions) -> Option<Result<Vec<Table>>> {
    is_title(text).then(|| Ok(vec![table(text)?]))
}

/// The value after a key in the header, whichever of its layouts it has.
fn setting<'a>(head: &[&'a str], key: &str) -> Option<&'a str> {
    let line = head.iter().find_map(|line| line.strip_prefix(key))?;
    Some(line.trim_matches([' ', '\t', ':', '=', ',']))
}

/// The runs of points between blank lines.
fn blocks(text: &str) -> Result<Vec<Vec<Point>>> {
    let (mut blocks, mut follows_blank): (Vec<Vec<Point>>, _) = (Vec::new(), true);
    for (written, line) in text.lines().zip(1..) {
        let written = written.trim_matches([' ', '\t', ',']);
        let number = |cell: &str| {
            cell.trim()
                .parse()
                .ok()
                .filter(|value: &f64| value.is_finite())
        };
        let values: Option<Vec<f64>> = written.split([',', '\t']).map(number).collect();
        // Rows of the segment table have seven cells.
        match values.filter(|values| (2..=5).contains(&values.len())) {
            Some(values) => match blocks.last_mut() {
                Some(block) if !follows_blank => block.push(Point { line, values }),
                _ => blocks.push(vec![Point { line, values }]),
            },
            None if blocks.is_empty() || written.is_empty() => {}
            None if is_title(written) => break,
            None => {
                return Err(Error::new(format!(
                    "line {line}: expected a field and a moment, but found {}",
                    quoted(written)
                )));
            }
        }
        follows_blank = written.is_empty();
    }
    Ok(blocks)
}

/// The units of field and moment. The oldest files do not state them in words.
fn units(
    head: &[&str],
    peak_field: f64,
    assumptions: &mut Vec<String>,
) -> Result<[&'static str; 2]> {
    let is_old = !head.first().is_some_and(|line| line.contains("MicroMag"));
    let system = setting(head, "Units of measure")
        .map(str::to_lowercase)
        .unwrap_or_else(|| {
            let system = match is_old {
                false => return "missing".into(),
                // No such magnet reaches 4 T, and no loop is measured within 4 Oe.
                true if peak_field < 4.0 => "hybrid si",
                true => "cgs",
            };
            assumptions.push(format!(
                "this old MicroMag file names no units, so {} were assumed",
                if system == "cgs" {
                    "Oe and emu"
                } else {
                    "T and Am2"
                }
            ));
            system.into()
        });
    match system.as_str() {
        "cgs" => Ok(["Oe", "emu"]),
        "hybrid si" => Ok(["T", "Am2"]),
        "si" => Ok(["A/m", "Am2"]),
        other => Err(Error::new(format!(
            "\"Units of measure\" must be cgs, SI or Hybrid SI, but is {}",
            quoted(other)
        ))),
    }
}

/// A title for each column. The line of units above the rows tells a normalised moment, and a temperature.
fn titles(head: &[&str], width: usize, [field, moment]: [&str; 2]) -> Vec<String> {
    let last = head
        .iter()
        .rev()
        .find(|line| !line.trim().is_empty())
        .copied()
        .unwrap_or_default();
    let stated: Vec<&str> = last
        .split(')')
        .map(|unit| unit.trim_matches([' ', '\t', ',', '(']))
        .filter(|unit| !unit.is_empty())
        .collect();
    let stated = |k: usize| {
        stated
            .get(k)
            .copied()
            .filter(|unit| stated.len() == width && Unit::parse(unit).is_some())
    };
    let has_adjusted = width >= 4 && head.iter().any(|line| line.contains("Adjusted"));
    let title = |k: usize| {
        let (name, unit) = match k {
            0 => ("Field", field),
            1 => ("Moment", moment),
            _ if stated(k).is_some_and(|unit| {
                Label::parse(&format!("T [{unit}]")).role == Some(Role::Temperature)
            }) =>
            {
                ("Temperature", "")
            }
            2 if has_adjusted => ("Adjusted field", field),
            3 if has_adjusted => ("Adjusted moment", moment),
            _ => return format!("column {}", k + 1),
        };
        format!("{name} [{}]", stated(k).unwrap_or(unit))
    };
    (0..width).map(title).collect()
}

fn table(text: &str) -> Result<Table> {
    let mut blocks = blocks(text)?;
    let first_line = blocks
        .first()
        .ok_or_else(|| Error::new("this MicroMag file has no data rows"))?[0]
        .line;
    let head: Vec<&str> = text
        .lines()
        .take((first_line as usize - 1).min(HEAD_ROWS))
        .filter(|line| !line.trim().is_empty())
        .collect();
    let mut assumptions = Vec::new();
    let alternates = blocks.len() > 1
        && blocks.iter().step_by(2).all(|block| block.len() == 1)
        && blocks.iter().any(|block| block.len() > 1);
    let is_forc = head
        .iter()
        .take(3)
        .any(|line| line.to_lowercase().contains("first-order reversal"))
        || (alternates && blocks.len() >= 10);
    if is_forc && alternates {
        let drift: Vec<f64> = blocks
            .iter()
            .step_by(2)
            .map(|block| block[0].values[1])
            .collect();
        let change = 100.0 * (drift[drift.len() - 1] / drift[0] - 1.0);
        if change.abs() > 1.0 && change.is_finite() {
            assumptions.push(format!(
                "the drift points change by {change:.1} % over the run; the curves are as measured"
            ));
        }
        blocks = blocks.into_iter().skip(1).step_by(2).collect();
    }
    let points = || blocks.iter().flatten();
    let width = points().map(|point| point.values.len()).min().unwrap_or(2);
    let peak_field = points().fold(0.0, |peak, point| point.values[0].abs().max(peak));
    let titles = titles(&head, width, units(&head, peak_field, &mut assumptions)?);
    let column = |(k, title): (usize, &String)| {
        Column::new(title, points().map(|point| point.values[k]).collect())
    };
    let mut table = Table::of_columns(titles.iter().enumerate().map(column).collect());
    table.lines = points().map(|point| point.line).collect();
    table.constants = head
        .iter()
        .skip(1)
        .flat_map(|line| Constant::all_in(line))
        .collect();
    let scale = setting(&head, "Temperature in").unwrap_or_default();
    for constant in &mut table.constants {
        if let Some(measure) = &mut constant.measure
            && constant.role == Some(Role::Temperature)
        {
            measure.unit = scale.into();
        }
    }
    if is_forc {
        let curves = blocks
            .iter()
            .zip(1..)
            .flat_map(|(block, number)| std::iter::repeat_n(f64::from(number), block.len()));
        table.columns.push(Column::new("curve", curves.collect()));
        let stated = table
            .constants
            .iter()
            .find(|constant| ["hsat", "saturationfield"].contains(&constant.key.as_str()));
        stated
            .iter()
            .for_each(|constant| constant.mark.use_as("the saturating field"));
        let stated = stated
            .and_then(|constant| constant.measure.as_ref())
            .map_or(0.0, |measure| measure.number(table.decimal));
        table.saturating_field = Some(stated.max(peak_field));
    }
    if !text
        .trim_end_matches([' ', '\n', '"', ',', '\t'])
        .ends_with("ends")
    {
        assumptions.push("the file lacks its last line, so it may be cut short".into());
    }
    table.assumptions = assumptions;
    Ok(table)
}
