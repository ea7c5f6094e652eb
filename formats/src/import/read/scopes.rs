//! Oscilloscopes and LabVIEW, whose files keep a channel's name, unit or time step outside its header.

use super::delimited::{self, begins_with_number, plain_cells};
use crate::error::{Error, Result};
use crate::import::ImportOptions;
use crate::import::account::{LeftOut, PartKind};
use crate::import::decimal::Decimal;
use crate::import::role::Role;
use crate::import::table::{Column, Table};
use crate::import::units::{Dimension, Unit};

/// GW Instek's raw samples have this many counts to a division.
const COUNTS_PER_DIVISION: f64 = 25.0;

/// The first lines of a file, as cells.
struct Head<'a>(Vec<Vec<&'a str>>);

impl<'a> Head<'a> {
    fn row(&self, key: &str) -> Option<&[&'a str]> {
        self.0
            .iter()
            .find(|row| row[0].eq_ignore_ascii_case(key))
            .map(Vec::as_slice)
    }

    /// The cell after each occurrence of a key in its row: channels stand side by side.
    fn values(&self, key: &str) -> Vec<&'a str> {
        let row = self.row(key).unwrap_or_default();
        row.windows(2)
            .filter(|pair| pair[0].eq_ignore_ascii_case(key))
            .map(|pair| pair[1])
            .collect()
    }
}

fn number(text: &str) -> Option<f64> {
    Decimal::Point
        .parse(text.trim())
        .or_else(|| Decimal::Comma.parse(text.trim()))
}

pub(super) fn tables(text: &str, options: &ImportOptions) -> Option<Result<Vec<Table>>> {
    let head = Head(
        text.lines()
            .filter(|line| !line.trim().is_empty())
            .take(100)
            .map(plain_cells)
            .collect(),
    );
    let first = head.0.first()?;
    let has = |name: &str| first.iter().any(|cell| cell.eq_ignore_ascii_case(name));
    let table = if first[0].starts_with("LabVIEW Measurement") {
        labview(text, options, &head)
    } else if first[0] == "Record Length" && first.get(4).and_then(|cell| number(cell)).is_some() {
        tektronix(text, options, &head)
    } else if head.row("Waveform Data").is_some() && head.row("Source").is_some() {
        gw_instek(text, options, &head)
    } else if has("Start") && has("Increment") {
        rigol(text, options, &head)
    } else if first.iter().any(|cell| cell.starts_with("tInc")) {
        rigol_without_index(text, options, first)
    } else if first[0].eq_ignore_ascii_case("x-axis") {
        keysight(text, options, &head)
    } else if first[0].starts_with("LECROY") && head.row("Time").is_some() {
        rows(text, options, &["t [s]".into(), "Ampl [V]".into()])
    } else {
        return None;
    };
    Some(table.map(|table| vec![table]))
}

fn rows(text: &str, options: &ImportOptions, titles: &[String]) -> Result<Table> {
    delimited::body(text, options, titles, |_, line| begins_with_number(line))
}

fn channel_title(name: &str, unit: Option<&&str>) -> String {
    format!(
        "{name} [{}]",
        unit.filter(|unit| !unit.is_empty()).unwrap_or(&"V")
    )
}

fn add_times(table: &mut Table, interval: f64) {
    let times = (0..table.lines.len()).map(|k| k as f64 * interval);
    table.columns.push(Column::new("t [s]", times.collect()));
}

fn use_constant(table: &Table, key: &str, meaning: &str) {
    table
        .constants
        .iter()
        .filter(|constant| constant.key == key)
        .for_each(|constant| constant.mark.use_as(meaning));
}

/// Six columns for each channel: three of settings, then time, volts and an empty one.
fn tektronix(text: &str, options: &ImportOptions, head: &Head) -> Result<Table> {
    let mut sources = head.values("Source");
    if sources.is_empty() {
        sources.push("CH1");
    }
    let units = head.values("Vertical Units");
    let channel = |(k, source): (usize, &&str)| {
        let unit = units
            .get(k)
            .filter(|unit| Unit::of(unit, &[Dimension::Current]).is_some());
        [
            "setting",
            "value",
            "unit",
            "t [s]",
            &channel_title(source, unit),
            "gap",
        ]
        .map(String::from)
    };
    let titles: Vec<String> = sources.iter().enumerate().flat_map(channel).collect();
    let mut table = delimited::body(text, options, &titles, |_, _| true)?;
    let is_data = |(k, _): &(usize, Column)| *k == 3 || k % 6 == 4;
    table.columns = table
        .columns
        .into_iter()
        .enumerate()
        .filter(is_data)
        .map(|entry| entry.1)
        .collect();
    table.left_out.push(LeftOut::new(
        PartKind::Column,
        "the settings beside each channel",
    ));
    Ok(table)
}

/// Two columns for each channel below its settings: time and volts, or else raw counts and nothing.
fn gw_instek(text: &str, options: &ImportOptions, head: &Head) -> Result<Table> {
    let (sources, units) = (head.values("Source"), head.values("Vertical Units"));
    let start = text
        .lines()
        .position(|line| line.contains("Waveform Data"))
        .unwrap_or(0);
    let first = text
        .lines()
        .skip(start + 1)
        .find(|line| begins_with_number(line))
        .map(plain_cells)
        .unwrap_or_default();
    let has_times = first.iter().filter_map(|cell| number(cell)).count() >= 2 * sources.len();
    let is_spaced = first.get(1).is_some_and(|cell| cell.is_empty());
    let channel = |(k, source): (usize, &&str)| match channel_title(source, units.get(k)) {
        title if has_times => vec!["t [s]".into(), title],
        title if is_spaced => vec![title, format!("column {}", 2 * k + 2)],
        title => vec![title],
    };
    let titles: Vec<String> = sources.iter().enumerate().flat_map(channel).collect();
    let mut table = delimited::body(text, options, &titles, |k, line| {
        k > start && begins_with_number(line)
    })?;
    if has_times {
        // The channels share their times.
        let mut places = 0..;
        table
            .columns
            .retain(|_| places.next().is_some_and(|k| k == 0 || k % 2 == 1));
        return Ok(table);
    }
    let stated = |key: &str, k: usize| {
        let value = head.values(key).get(k).and_then(|value| number(value));
        value.ok_or_else(|| {
            Error::new(format!(
                "this GW Instek file holds raw counts, but no \"{key}\""
            ))
        })
    };
    let channels = table
        .columns
        .iter_mut()
        .filter(|column| column.has_numbers());
    for (k, column) in channels.enumerate() {
        if column.values.iter().all(|value| value.fract() == 0.0) {
            let step = stated("Vertical Scale", k)? / COUNTS_PER_DIVISION;
            column.values.iter_mut().for_each(|value| *value *= step);
            table.assumptions.push(format!(
                "{} holds raw counts, which were taken as {COUNTS_PER_DIVISION} to a division",
                column.title
            ));
        }
    }
    add_times(&mut table, stated("Sampling Period", 0)?);
    use_constant(&table, "verticalscale", "volts to a division");
    use_constant(&table, "samplingperiod", "the time between rows in s");
    Ok(table)
}

/// Names and then `Start` and `Increment`, above their units and values. A row begins with its index.
fn rigol(text: &str, options: &ImportOptions, head: &Head) -> Result<Table> {
    let (names, below) = (
        &head.0[0],
        head.0.get(1).map(Vec::as_slice).unwrap_or_default(),
    );
    let place = |name: &str| {
        names
            .iter()
            .position(|cell| cell.eq_ignore_ascii_case(name))
            .unwrap_or(0)
    };
    let stated = |name: &str| {
        below
            .get(place(name))
            .and_then(|cell| number(cell))
            .ok_or_else(|| Error::new(format!("this Rigol file has no number below \"{name}\"")))
    };
    let (start, interval) = (stated("Start")?, stated("Increment")?);
    let channels = (1..place("Start")).map(|k| channel_title(names[k], below.get(k)));
    let titles: Vec<String> = ["t [s]".into()].into_iter().chain(channels).collect();
    let mut table = rows(text, options, &titles)?;
    table.constants.clear();
    table.columns[0]
        .values
        .iter_mut()
        .for_each(|index| *index = start + *index * interval);
    Ok(table)
}

/// One line such as `CH1V,CH2V,t0 =-1e-3,tInc = 2e-6`.
fn rigol_without_index(text: &str, options: &ImportOptions, first: &[&str]) -> Result<Table> {
    let title = |name: &&str| match name.strip_suffix(['V', 'A']) {
        Some(channel) => channel_title(channel, Some(&&name[channel.len()..])),
        None => name.to_string(),
    };
    let titles: Vec<String> = first
        .iter()
        .take_while(|cell| !cell.contains('='))
        .map(title)
        .collect();
    let interval = first
        .iter()
        .find_map(|cell| number(cell.strip_prefix("tInc")?.trim_start_matches([' ', '='])));
    let mut table = rows(text, options, &titles)?;
    table.constants.clear();
    if !table.has(&[Role::Time]) {
        add_times(
            &mut table,
            interval.ok_or_else(|| Error::new("this Rigol file has no number after \"tInc\""))?,
        );
    }
    Ok(table)
}

/// `x-axis,1,2` above `second,Volt,Volt`. The first and last rows may hold only a time.
fn keysight(text: &str, options: &ImportOptions, head: &Head) -> Result<Table> {
    let units = head
        .0
        .get(1)
        .filter(|row| number(row[0]).is_none())
        .map(Vec::as_slice)
        .unwrap_or_default();
    let channel = |(k, name): (usize, &&str)| {
        let prefix = if number(name).is_some() { "CH" } else { "" };
        channel_title(&format!("{prefix}{name}"), units.get(k))
    };
    let channels = head.0[0]
        .iter()
        .enumerate()
        .skip(1)
        .filter(|(_, name)| !name.is_empty())
        .map(channel);
    let titles: Vec<String> = ["t [s]".into()].into_iter().chain(channels).collect();
    let mut table = rows(text, options, &titles)?;
    table.constants.clear();
    Ok(table)
}

/// Header blocks, then `X_Value` and the channels' names; each further segment may repeat them.
fn labview(text: &str, options: &ImportOptions, head: &Head) -> Result<Table> {
    let names = head
        .row("X_Value")
        .ok_or_else(|| Error::new("this LabVIEW file has no line that begins with X_Value"))?;
    let per_channel = |key: &str, k: usize| {
        head.row(key)?
            .get(k)
            .copied()
            .filter(|cell| !cell.is_empty())
    };
    // With a time column for each channel, the settings stand above that column.
    let has_many_times = names.iter().filter(|name| **name == "X_Value").count() > 1;
    let setting = |key: &str, k: usize| {
        per_channel(key, k).or_else(|| per_channel(key, k - 1).filter(|_| has_many_times && k > 1))
    };
    let is_timed = per_channel("X_Dimension", 1).is_none_or(|dimension| dimension == "Time");
    let title = |(k, name): (usize, &&str)| match setting("Y_Unit_Label", k.max(1)) {
        _ if *name == "X_Value" && is_timed => "Time [s]".to_string(),
        Some(unit) if *name != "X_Value" && *name != "Comment" => format!("{name} [{unit}]"),
        _ => name.to_string(),
    };
    let titles: Vec<String> = names.iter().enumerate().map(title).collect();
    let mut options = options.clone();
    if let Some(mark @ ("." | ",")) = per_channel("Decimal_Separator", 1) {
        options.decimal.get_or_insert(mark.into());
    }
    let mut table = rows(text, &options, &titles)?;
    table
        .constants
        .iter_mut()
        .for_each(|constant| constant.role = None);
    // A step of 1 is LabVIEW's word for data without times.
    match per_channel("Delta_X", 1)
        .and_then(number)
        .filter(|step| *step != 1.0 && is_timed)
    {
        Some(step) if !table.columns[0].has_numbers() => {
            table.columns[0].values = (0..table.lines.len()).map(|k| k as f64 * step).collect();
            use_constant(&table, "deltax", "the time between rows in s");
        }
        _ if table.columns[0]
            .values
            .iter()
            .zip(0..)
            .all(|(time, k)| *time == 0.0 || time.is_nan() || *time == f64::from(k)) =>
        {
            table.columns[0] = Column::new("X_Value", std::mem::take(&mut table.columns[0].values));
        }
        _ => {}
    }
    Ok(table)
}
