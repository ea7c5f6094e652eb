//! From tables to a dataset.

mod losses;
mod matrices;
mod quantities;
mod records;
mod rig;
pub(crate) mod waves;

use model_core::analysis::recognise_reversal_curves;
use model_core::{LossPoint, OwnUnits, Record};

use super::label::Role;
use super::table::{Column, Table};
use super::{ImportOptions, Imported, MAX_POINTS, MAX_RECORDS};
use crate::error::{Error, Result, quoted};

const OUTPUTS: [Role; 5] = [Role::B, Role::Bx, Role::J, Role::M, Role::Moment];

/// An import under way.
struct Reading<'a> {
    options: &'a ImportOptions,
    imported: Imported,
    last_number: u32,
    points: usize,
}

impl<'a> Reading<'a> {
    fn new(options: &'a ImportOptions) -> Self {
        Self {
            options,
            imported: Imported::default(),
            last_number: 0,
            points: 0,
        }
    }

    fn assume(&mut self, table: &Table, assumption: impl std::fmt::Display) {
        note(
            &mut self.imported.assumptions,
            format!("{}: {assumption}.", table.file),
        );
    }

    fn explain(&mut self, table: &Table, reading: impl std::fmt::Display) {
        note(
            &mut self.imported.readings,
            format!("{}: {reading}.", table.origin()),
        );
    }

    /// Adds one table's records, whose numbers are kept unless an earlier table has taken them.
    fn add_records(
        &mut self,
        table: &Table,
        mut records: Vec<Record>,
        own_units: Option<OwnUnits>,
    ) -> Result<()> {
        let data = &mut self.imported.dataset;
        if !data.is_empty() && data.own_units != own_units {
            return Err(table.error("it measures other quantities than the files before it, so they cannot form one dataset"));
        }
        self.points += records.iter().map(|record| record.h.len()).sum::<usize>();
        if self.points > MAX_POINTS {
            return Err(table.error(format!(
                "there are more than {MAX_POINTS} points, which is the limit"
            )));
        }
        records
            .iter()
            .try_for_each(Record::check)
            .map_err(|error| table.error(error))?;
        recognise_reversal_curves(&mut records);
        let is_taken = records
            .iter()
            .any(|record| record.number <= self.last_number)
            && !data.is_empty();
        for record in &mut records {
            record.number = if is_taken {
                self.last_number.saturating_add(1)
            } else {
                record.number
            };
            self.last_number = self.last_number.max(record.number);
        }
        data.records.append(&mut records);
        data.own_units = own_units;
        self.check_count(table)
    }

    fn add_losses(&mut self, table: &Table, points: Vec<LossPoint>) -> Result<()> {
        for mut point in points {
            self.last_number = self.last_number.saturating_add(1);
            point.number = self.last_number;
            point.check().map_err(|error| table.error(error))?;
            self.imported.dataset.losses.push(point);
            self.check_count(table)?;
        }
        Ok(())
    }

    fn check_count(&self, table: &Table) -> Result<()> {
        let data = &self.imported.dataset;
        if data.records.len() + data.losses.len() > MAX_RECORDS {
            return Err(table.error(format!(
                "there are more than {MAX_RECORDS} loops or losses, which is the limit"
            )));
        }
        Ok(())
    }
}

fn note(notes: &mut Vec<String>, text: String) {
    if notes.len() < 100 && !notes.contains(&text) {
        notes.push(text);
    }
}

/// How surely a sheet is the data: loops beat losses, which beat bare numbers.
pub(super) fn usefulness(table: &Table, options: &ImportOptions) -> u8 {
    let is_chosen = options
        .h_column
        .as_ref()
        .is_some_and(|choice| choice.parse::<usize>().is_err() && table.chosen(choice, "").is_ok());
    let has = |roles: &[Role]| table.first(roles).is_some();
    if is_chosen {
        4
    } else if losses::is_loss_table(table) {
        2
    } else if has(&[Role::H, Role::Hx, Role::Current, Role::ShuntVoltage])
        && (has(&OUTPUTS) || has(&[Role::SecondaryVoltage]))
    {
        3
    } else {
        u8::from(matrices::role(table).is_some())
    }
}

pub(super) fn dataset(tables: Vec<Table>, options: &ImportOptions) -> Result<Imported> {
    let mut reading = Reading::new(options);
    for table in &tables {
        table
            .assumptions
            .iter()
            .for_each(|assumption| reading.assume(table, assumption));
    }
    let tables = losses::take_waveform_pair(rig::join_channels(tables), &mut reading)?;
    for table in matrices::take_sets(tables, &mut reading)? {
        if losses::is_loss_table(&table) && options.h_column.is_none() {
            losses::read(&table, &mut reading)?;
        } else {
            records::read(&table, &mut reading)?;
        }
    }
    if reading.imported.dataset.is_empty() {
        return Err(Error::new("the files hold no loops and no losses"));
    }
    Ok(reading.imported)
}

/// The rows of each loop, with its number, in the order in which the loops first appear.
fn groups(table: &Table, rows: Vec<usize>) -> Result<Vec<(u32, Vec<usize>)>> {
    let Some(column) = table.first(&[Role::Loop]) else {
        let block = |row: &usize| table.breaks.partition_point(|start| start <= row);
        return Ok((1..)
            .zip(
                rows.chunk_by(|a, b| block(a) == block(b))
                    .map(<[usize]>::to_vec),
            )
            .collect());
    };
    let (mut groups, mut places): (Vec<(u32, Vec<usize>)>, _) =
        (Vec::new(), std::collections::HashMap::new());
    for (value, row) in table.numbers(column, &rows)?.into_iter().zip(rows) {
        if value.fract() != 0.0 || !(0.0..=1e9).contains(&value) {
            return Err(table.cell_error(
                column,
                row,
                format!("a loop's number must be a whole number from 0 to 1e9, but is {value}"),
            ));
        }
        let place = *places.entry(value as u32).or_insert(groups.len());
        if place == groups.len() {
            groups.push((value as u32, Vec::new()));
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

fn title(column: &Column) -> String {
    quoted(&column.title)
}
