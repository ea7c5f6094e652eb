//! From tables to a dataset.

mod assembly;
mod channels;
mod conditions;
pub(super) mod elements;
mod losses;
mod matrices;
mod pairs;
mod quantities;
mod records;
mod rig;
mod segments;
mod waveform_losses;
pub(crate) mod waves;
pub(crate) mod windings;

use model_core::analysis::recognise_reversal_curves;
use model_core::{LossPoint, OwnUnits, Record};

pub(super) use self::losses::is_loss_table;
pub(super) use self::matrices::sole_role;
use super::account::{Account, PartKind};
use super::role::Role;
use super::table::{Column, Table};
use super::{ImportOptions, Imported, MAX_POINTS, MAX_RECORDS};
use crate::error::{Error, Result, quoted};

/// An import under way.
struct Reading<'a> {
    options: &'a ImportOptions,
    imported: Imported,
    last_number: u32,
    points: usize,
    account: Account,
}

impl<'a> Reading<'a> {
    fn new(options: &'a ImportOptions, tables: &[Table]) -> Self {
        let mut reading = Self {
            options,
            imported: Imported::default(),
            last_number: 0,
            points: 0,
            account: Account::open(tables),
        };
        for table in tables {
            for assumption in &table.assumptions {
                let place = if table.kind == PartKind::Sheet {
                    table.origin()
                } else {
                    table.file.clone()
                };
                note(
                    &mut reading.imported.assumptions,
                    format!("{place}: {assumption}."),
                );
            }
        }
        reading
    }

    fn finish(self) -> Imported {
        let (parts, warnings) = self.account.close();
        let mut imported = Imported {
            parts,
            ..self.imported
        };
        for warning in warnings {
            note(&mut imported.assumptions, warning);
        }
        imported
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

pub(super) fn dataset(tables: Vec<Table>, options: &ImportOptions) -> Result<Imported> {
    let mut reading = Reading::new(options, &tables);
    let tables = waveform_losses::take_pair(tables, &mut reading)?;
    let tables = channels::join(tables, &mut reading)?;
    for table in matrices::take_sets(tables, &mut reading)? {
        if options.loss_column.is_some() && table.has(&[Role::Power])
            || is_loss_table(&table) && options.h_column.is_none()
        {
            losses::read(&table, &mut reading)?;
        } else {
            records::read(&table, &mut reading)?;
        }
    }
    let mut imported = reading.finish();
    if imported.dataset.is_empty() {
        return Err(Error::new("the files hold no loops and no losses"));
    }
    for change in assembly::assemble(&mut imported.dataset) {
        note(&mut imported.assumptions, change);
    }
    Ok(imported)
}

fn title(column: &Column) -> String {
    quoted(&column.title)
}
