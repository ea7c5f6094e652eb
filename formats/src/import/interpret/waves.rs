//! A table of waveforms to drive a model with.

use model_core::identify::CoercivityTable;
use model_core::{Drive, Waveform};

use super::quantities::in_si;
use super::{Reading, groups};
use crate::error::Result;
use crate::import::label::Role;
use crate::import::table::Table;
use crate::import::{File, ImportOptions};
use crate::scenario::{Quantity, Samples};
use crate::wave::Wave;

/// Reads the waveforms of a file, and says what was assumed. Its H or its B column decides the
/// drive; where it has both, `drive` must.
pub fn read_waves(file: File, drive: Option<Drive>) -> Result<(Vec<Wave>, Vec<String>)> {
    let options = ImportOptions::default();
    let mut reading = Reading::new(&options);
    let mut table = crate::import::tables(&[file], &options)?.swap_remove(0);
    table
        .assumptions
        .iter()
        .for_each(|assumption| reading.assume(&table, assumption));
    let unwanted: &[Role] = match drive {
        Some(Drive::H) => &[Role::B, Role::Bx],
        Some(Drive::B) => &[Role::H, Role::Hx],
        None => &[],
    };
    table.columns.retain(|column| {
        !column
            .label
            .role
            .is_some_and(|role| unwanted.contains(&role))
    });
    if table.first(&[Role::H, Role::Hx]).is_some() && table.first(&[Role::B, Role::Bx]).is_some() {
        reading.assume(
            &table,
            "it has both H and B, so H drives the model unless the drive is stated",
        );
    }
    Ok((
        of_table(&table, &mut reading)?,
        reading.imported.assumptions,
    ))
}

pub(super) fn of_table(table: &Table, reading: &mut Reading) -> Result<Vec<Wave>> {
    let (drive, column, unit, (y_role, y_unit)) =
        if let Some(column) = table.first(&[Role::H, Role::Hx]) {
            (
                Drive::H,
                column,
                Some(reading.field_unit(table, column)?),
                (Role::Hy, "A/m"),
            )
        } else if let Some(column) = table
            .first(&[Role::B, Role::Bx])
            .filter(|_| table.first(&[Role::Current]).is_none())
        {
            (
                Drive::B,
                column,
                Some(reading.flux_unit(table, column)?),
                (Role::By, "T"),
            )
        } else if let Some(column) = table.first(&[Role::Current]) {
            reading.assume(
                table,
                "the current is the input as it stands, as a model in its own units takes it",
            );
            (Drive::H, column, None, (Role::Hy, "A/m"))
        } else {
            return Err(table.error(format!(
                "a waveform needs a column \"H [A/m]\" or \"B [T]\", but there are only {}",
                table.titles()
            )));
        };
    let wave = |(number, rows): (u32, Vec<usize>)| {
        let values = unit.map_or_else(
            || table.numbers(column, &rows),
            |unit| in_si(table, column, &rows, unit),
        )?;
        let mut mean = |role, default, name: &str| {
            let Some(all) = reading.optional(table, role, &rows, default)? else {
                return Ok::<_, crate::Error>(None);
            };
            if all
                .iter()
                .any(|value| (value - all[0]).abs() > 1.0 + 0.02 * all[0].abs())
            {
                reading.assume(
                    table,
                    format!("the {name} changes within a loop, so each loop runs at its mean"),
                );
            }
            Ok(Some(all.iter().sum::<f64>() / all.len() as f64))
        };
        let (temperature, bias, stress) = (
            mean(Role::Temperature, "C", "temperature")?,
            mean(Role::HBias, "A/m", "DC field")?,
            mean(Role::Stress, "Pa", "stress")?,
        );
        let times = if unit.is_some() {
            reading.times(table, &rows)?
        } else {
            None
        };
        let build = || {
            let waveform = Waveform::new(drive, values)?
                .at_temperature(temperature)?
                .at_h_bias(bias)?
                .at_stress(stress)?;
            times.into_iter().try_fold(waveform, Waveform::with_times)
        };
        let waveform = build().map_err(|error| table.error(error.at(format!("loop {number}"))))?;
        Ok(Wave {
            number,
            waveform,
            y: reading.optional(table, y_role, &rows, y_unit)?,
        })
    };
    groups(table, (0..table.lines.len()).collect())?
        .into_iter()
        .map(wave)
        .collect()
}

/// Reads two columns: peak fields, then coercive fields, in A/m unless their labels say otherwise.
pub fn read_coercivity_table(file: File) -> Result<CoercivityTable> {
    let options = ImportOptions::default();
    let table = crate::import::tables(&[file], &options)?.swap_remove(0);
    let &[peaks, coercivities] = &table.number_columns().collect::<Vec<_>>()[..] else {
        return Err(table.error(format!(
            "it needs two columns, peak H and Hc, but has {}",
            table.titles()
        )));
    };
    let rows = table.rows_of(&[peaks, coercivities]);
    let [peaks, coercivities] = [peaks, coercivities]
        .map(|column| Reading::new(&options).plain(&table, column, &rows, "A/m"));
    CoercivityTable::new(&peaks?, &coercivities?).map_err(|error| table.error(error))
}

/// Reads a waveform that may have no labels: one column of values, or times in s and then values.
pub(crate) fn read_samples(file: File) -> Result<Samples> {
    let options = ImportOptions::default();
    let mut reading = Reading::new(&options);
    let table = crate::import::tables(&[file], &options)?.swap_remove(0);
    let known = [
        (Role::H, Quantity::H, "A/m"),
        (Role::B, Quantity::B, "T"),
        (Role::SecondaryVoltage, Quantity::Voltage, "V"),
        (Role::Current, Quantity::Current, "A"),
    ];
    let labelled = known
        .iter()
        .find_map(|&(role, quantity, unit)| Some((table.first(&[role])?, Some((quantity, unit)))));
    let columns: Vec<_> = table.number_columns().collect();
    let (column, meaning) = match (labelled, &columns[..]) {
        (Some(labelled), _) => labelled,
        (None, [.., last]) if columns.len() <= 2 => (*last, None),
        _ => {
            return Err(table.error(format!(
                "a waveform is one column of values, or times and values, but there are {}",
                table.titles()
            )));
        }
    };
    let rows = groups(&table, (0..table.lines.len()).collect())?
        .swap_remove(0)
        .1;
    let values = meaning.map_or_else(
        || table.numbers(column, &rows),
        |(_, unit)| reading.plain(&table, column, &rows, unit),
    )?;
    let unlabelled_times = (meaning.is_none() && columns.len() == 2)
        .then(|| table.numbers(columns[0], &rows))
        .transpose()?;
    Ok(Samples {
        times: reading.times(&table, &rows)?.or(unlabelled_times),
        values,
        quantity: meaning.map(|meaning| meaning.0),
    })
}
