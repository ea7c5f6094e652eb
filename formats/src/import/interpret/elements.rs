//! A finite-element export: one period of B in each element, and its volume.
//!
//! A long table has a row for each element and time, in any order. A wide one has a row for each
//! element, and the times in its labels: `Bx [T] @ t=0.001`.

use std::collections::HashMap;

use super::quantities::{Expected, in_si};
use super::{Reading, title};
use crate::error::{Error, Result, quoted};
use crate::import::label::{Label, split_unit, words};
use crate::import::measure::Measure;
use crate::import::read::Allowance;
use crate::import::role::Role;
use crate::import::table::{Column, Table};
use crate::import::units::{Dimension, Unit};
use crate::import::{File, ImportOptions};

const ELEMENT_NAMES: &str = "element elem elementid elementno elementnumber elemid cell cellid id";
const COMPONENT_NAMES: &str = "bx by bz br bt bphi btheta brad btan bradial btangential";
/// An element's rows may differ in its volume by this fraction.
const VOLUME_TOLERANCE: f64 = 1e-3;
const SIZES: [Dimension; 2] = [Dimension::Volume, Dimension::Area];

/// The iron of a mesh over one period, in SI units and °C.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Elements {
    /// Each element's number.
    pub numbers: Vec<u32>,
    /// Its volume.
    pub volumes: Vec<f64>,
    /// Its B, or the first component of that.
    pub x: Vec<Vec<f64>>,
    /// The second component.
    pub y: Option<Vec<Vec<f64>>>,
    /// Its mean temperature; empty if the file has none.
    pub temperatures: Vec<f64>,
    /// The times, which all elements share.
    pub times: Option<Vec<f64>>,
    /// The frequency, if the file states one in place of times.
    pub frequency: Option<f64>,
    /// What the file left open, and what was assumed.
    pub assumptions: Vec<String>,
}

/// Reads a table of elements. With a `depth` in m, areas stand for volumes.
pub fn read_elements(file: File, depth: Option<f64>) -> Result<Elements> {
    if let Some(depth) = depth.filter(|depth| !(1e-9..=1e3).contains(depth)) {
        return Err(Error::new(format!(
            "the depth must be between 1e-9 and 1000 m, but is {depth}"
        )));
    }
    let options = ImportOptions::default();
    let tables = crate::import::tables(&[file], &options, Allowance::FULL)?;
    let table = &tables[0];
    if tables.len() > 1 {
        return Err(table.error("it holds several tables, but the elements must be in one"));
    }
    let mut reading = Reading::new(&options, &tables);
    let mut components = components(table)?;
    let is_wide = components[0].columns[0].title.contains('@');
    let mut elements = Elements::default();
    let mut rows = element_rows(table, is_wide, &mut elements.numbers)?;
    let signal = components[0].columns[0];
    let mut values = Vec::new();
    if is_wide {
        elements.times = Some(times_of_labels(table, &mut components)?);
        for component in &components {
            values.push(across(table, &mut reading, &component.columns)?);
        }
    } else {
        elements.times = times_of_rows(table, &mut reading, signal, &elements.numbers, &mut rows)?;
        for component in &components {
            values.push(down(table, &mut reading, &component.columns, &rows)?);
        }
    }
    let mut values = values.into_iter();
    elements.x = values.next().unwrap_or_default();
    elements.y = values.next();
    elements.volumes = volumes(table, &mut reading, &rows, depth)?;
    if let Some(all) = reading.condition(table, Role::Temperature, signal, &all_rows(table))? {
        let mean = |rows: &Vec<usize>| {
            let first = all[rows[0]];
            first + rows.iter().map(|&row| all[row] - first).sum::<f64>() / rows.len() as f64
        };
        elements.temperatures = rows.iter().map(mean).collect();
    }
    if elements.times.is_none() {
        elements.frequency = reading.stated_condition(table, Role::Frequency, signal)?;
    }
    elements.assumptions = reading.finish().assumptions;
    let empty = |column: &&Column| !column.is_filled() && is_named(&label(column), COMPONENT_NAMES);
    for column in table.columns.iter().filter(empty) {
        elements.assumptions.push(format!(
            "\"{}\" has no values, so the loss is that of the other components alone.",
            column.title
        ));
    }
    Ok(elements)
}

fn all_rows(table: &Table) -> Vec<usize> {
    (0..table.lines.len()).collect()
}

/// A column's title without its time.
fn bare_title(column: &Column) -> &str {
    column.title.split('@').next().unwrap_or_default().trim()
}

/// The label of a column of B, without a prefix such as that of `mf.Bx`.
fn label(column: &Column) -> Label {
    let text = bare_title(column);
    let name_end = text.find(['[', '(']).unwrap_or(text.len());
    let prefix = text[..name_end].trim_end_matches([' ', '.']).rfind('.');
    Label::parse(&text[prefix.map_or(0, |dot| dot + 1)..])
}

/// The label of a column of volumes or areas, whose units no other table's columns have.
fn size_label(column: &Column) -> Label {
    let (name, unit) = split_unit(bare_title(column), |unit| Unit::of(unit, &SIZES).is_some());
    Label {
        name: words(&name).concat(),
        unit,
        ..Label::default()
    }
}

/// A stand-in that decides a column's unit. Under its bare title, a missing unit is told once for all times.
fn relabelled(column: &Column, label: Label) -> Column {
    Column {
        title: bare_title(column).into(),
        label,
        ..Column::default()
    }
}

fn is_named(label: &Label, names: &str) -> bool {
    names.split(' ').any(|name| name == label.name)
}

/// One component of B: a column, or one for each time.
struct Component<'a> {
    name: String,
    columns: Vec<&'a Column>,
}

fn components(table: &Table) -> Result<Vec<Component<'_>>> {
    let matching = |is_wanted: &dyn Fn(&Label) -> bool| {
        let mut components: Vec<Component> = Vec::new();
        // A time without values is a fault, and no column to pass over.
        let counts = |column: &&Column| column.is_filled() || column.title.contains('@');
        for column in table.columns.iter().filter(counts) {
            let label = label(column);
            if !is_wanted(&label) {
                continue;
            }
            match components.iter_mut().find(|other| other.name == label.name) {
                Some(component) => component.columns.push(column),
                None => components.push(Component {
                    name: label.name,
                    columns: vec![column],
                }),
            }
        }
        components
    };
    let mut components = matching(&|label| is_named(label, COMPONENT_NAMES));
    if components.is_empty() {
        components = matching(&|label| label.role == Some(Role::B));
    }
    if components.len() > 2 {
        // A 2-D solver writes zeros for the third.
        let is_zero = |column: &&Column| column.text.is_none() && column.peak() == 0.0;
        if let Some(idle) = (components.iter()).rposition(|part| part.columns.iter().all(is_zero)) {
            components.remove(idle);
        }
    }
    match components.len() {
        0 => Err(table.error(format!(
            "elements need a column \"B [T]\", or \"Bx [T]\" and \"By [T]\", but there are only {}",
            table.titles()
        ))),
        1 | 2 => Ok(components),
        count => Err(table.error(format!(
            "B has {count} components, but only the one or two in the plane of the sheet can be used: leave out the others"
        ))),
    }
}

/// The rows of each element, in the order in which the elements first appear.
fn element_rows(table: &Table, is_wide: bool, numbers: &mut Vec<u32>) -> Result<Vec<Vec<usize>>> {
    let rows = all_rows(table);
    let named = |name: &str| (table.columns.iter()).find(|column| column.label.name == name);
    let Some(column) = ELEMENT_NAMES.split(' ').find_map(named) else {
        if !is_wide {
            return Err(table.error(format!(
                "a column \"element\" must tell the elements apart, but there are only {}",
                table.titles()
            )));
        }
        numbers.extend(1..=rows.len() as u32);
        return Ok(rows.into_iter().map(|row| vec![row]).collect());
    };
    let mut places = HashMap::new();
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (row, value) in table.numbers(column, &rows)?.into_iter().enumerate() {
        let number = value as u32;
        if f64::from(number) != value {
            let rule =
                format!("an element's number must be whole and not negative, but is {value}");
            return Err(table.cell_error(column, row, rule));
        }
        let place = *places.entry(number).or_insert(groups.len());
        if place == groups.len() {
            numbers.push(number);
            groups.push(Vec::new());
        } else if is_wide {
            return Err(table.cell_error(column, row, format!("element {number} has two rows")));
        }
        groups[place].push(row);
    }
    Ok(groups)
}

/// The times of a long table. Each element's rows are put in their order.
fn times_of_rows(
    table: &Table,
    reading: &mut Reading,
    signal: &Column,
    numbers: &[u32],
    rows: &mut [Vec<usize>],
) -> Result<Option<Vec<f64>>> {
    let count = rows[0].len();
    if let Some(odd) = rows.iter().position(|rows| rows.len() != count) {
        return Err(table.error(format!(
            "element {} has {} rows, but element {} has {count}",
            numbers[odd],
            rows[odd].len(),
            numbers[0]
        )));
    }
    let Some(column) = table.partner(&table.all(Role::Time), signal) else {
        return Ok(None);
    };
    let written = table.numbers(column, &all_rows(table))?;
    for rows in rows.iter_mut() {
        rows.sort_by(|a, b| written[*a].total_cmp(&written[*b]));
    }
    for (number, own) in numbers.iter().zip(&*rows) {
        for (k, (&row, &first)) in own.iter().zip(&rows[0]).enumerate() {
            let time = written[row];
            let fault = if k > 0 && time == written[own[k - 1]] {
                format!("element {number} has the time {time} twice")
            } else if time != written[first] {
                let other = written[first];
                format!(
                    "element {number} has the time {time} where element {} has {other}",
                    numbers[0]
                )
            } else {
                continue;
            };
            return Err(table.cell_error(column, row, fault));
        }
    }
    let unit = reading.time_unit(table, column)?;
    in_si(table, column, &rows[0], unit).map(Some)
}

/// The times of a wide table. Each component's columns are put in their order.
fn times_of_labels(table: &Table, components: &mut [Component]) -> Result<Vec<f64>> {
    let time = |column: &Column| {
        let stated = column.title.split_once('@').and_then(|(_, rest)| {
            let (key, value) = rest.split_once('=')?;
            let key = Label::parse(key);
            let mut measure = Measure::parse(value).filter(|_| key.role == Some(Role::Time))?;
            measure.unit = key.unit.unwrap_or(measure.unit);
            measure.value(Dimension::Time, table.decimal)
        });
        stated.ok_or_else(|| {
            let rule = "must end in its time, as \"Bx [T] @ t=0.001\" does";
            table.error(format!("the label {} {rule}", title(column)))
        })
    };
    let mut shared: Option<Vec<f64>> = None;
    for component in components {
        let mut timed = Vec::new();
        for &column in &component.columns {
            timed.push((time(column)?, column));
        }
        timed.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let Some(pair) = timed.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let [first, second] = [0, 1].map(|k| title(pair[k].1));
            return Err(table.error(format!("{first} and {second} have the same time")));
        }
        let times: Vec<f64>;
        (times, component.columns) = timed.into_iter().unzip();
        if shared.as_ref().is_some_and(|shared| *shared != times) {
            return Err(table.error("the two components of B must have the same times"));
        }
        shared = Some(times);
    }
    Ok(shared.unwrap_or_default())
}

/// A column's numbers in T.
fn in_tesla(table: &Table, reading: &mut Reading, column: &Column) -> Result<Vec<f64>> {
    let unit = reading.flux_unit(table, &relabelled(column, label(column)))?;
    in_si(table, column, &all_rows(table), unit)
}

/// Each element's samples, from a long table.
fn down(
    table: &Table,
    reading: &mut Reading,
    columns: &[&Column],
    rows: &[Vec<usize>],
) -> Result<Vec<Vec<f64>>> {
    if let [first, second, ..] = columns {
        let [first, second] = [first, second].map(|column| title(column));
        return Err(table.error(format!("{first} and {second} name the same component of B")));
    }
    let values = in_tesla(table, reading, columns[0])?;
    let samples = |rows: &Vec<usize>| rows.iter().map(|&row| values[row]).collect();
    Ok(rows.iter().map(samples).collect())
}

/// Each element's samples, from a wide table.
fn across(table: &Table, reading: &mut Reading, columns: &[&Column]) -> Result<Vec<Vec<f64>>> {
    let mut elements = vec![Vec::new(); table.lines.len()];
    for column in columns {
        for (samples, value) in elements.iter_mut().zip(in_tesla(table, reading, column)?) {
            samples.push(value);
        }
    }
    Ok(elements)
}

fn volumes(
    table: &Table,
    reading: &mut Reading,
    rows: &[Vec<usize>],
    depth: Option<f64>,
) -> Result<Vec<f64>> {
    let find = |names: &str, dimension: Dimension| {
        let filled = || table.columns.iter().filter(|column| column.is_filled());
        let measures =
            |column: &Column| Some(Unit::of(&size_label(column).unit?, &SIZES)?.dimension);
        // The unit counts first: a solver may call the area of a 2-D element its volume.
        let is_called =
            |column: &&Column| is_named(&size_label(column), names) && measures(column).is_none();
        (filled().find(|column| measures(column) == Some(dimension)))
            .or_else(|| filled().find(is_called))
    };
    let volume = find("volume vol", Dimension::Volume);
    let area = find("area", Dimension::Area);
    let (column, dimension) = match (volume, area, depth) {
        (_, Some(area), Some(_)) => (area, Dimension::Area),
        (Some(volume), _, None) => (volume, Dimension::Volume),
        (Some(volume), None, Some(_)) => {
            let volume = title(volume);
            return Err(table.error(format!("{volume} holds volumes, so a depth cannot apply")));
        }
        (None, Some(area), None) => {
            let rule = format!(
                "{} holds areas, so the depth of the stack is needed",
                title(area)
            );
            return Err(table.error(rule).needing(&["depth"]));
        }
        (None, None, _) => {
            return Err(table.error(format!(
                "elements need a column {}, or {} and a depth, but there are only {}",
                quoted("volume [m3]"),
                quoted("area [m2]"),
                table.titles()
            )));
        }
    };
    let expected = Expected {
        meaning: "the element's size",
        stated: (None, ""),
        default: dimension.base_unit(),
        allowed: &[dimension],
    };
    let unit = reading.unit(table, &relabelled(column, size_label(column)), expected)?;
    let of_element = |rows: &Vec<usize>| {
        // One row of an element is enough to state it.
        let mut stated = rows
            .iter()
            .copied()
            .filter(|&row| !column.values[row].is_nan());
        let first = stated.next().unwrap_or(rows[0]);
        let size = table.numbers(column, &[first])?[0];
        if size <= 0.0 {
            let rule = format!("an element's size must be positive, but is {size}");
            return Err(table.cell_error(column, first, rule));
        }
        let differs = |row: &usize| (column.values[*row] / size - 1.0).abs() > VOLUME_TOLERANCE;
        if let Some(row) = stated.find(differs) {
            let fault = format!(
                "the element's size changes from {size} to {}",
                column.values[row]
            );
            return Err(table.cell_error(column, row, fault));
        }
        Ok(unit.to_si(size) * depth.unwrap_or(1.0))
    };
    rows.iter().map(of_element).collect()
}
