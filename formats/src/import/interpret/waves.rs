//! A table of waveforms to drive a model with.

use model_core::identify::CoercivityTable;
use model_core::{Drive, Waveform};

use super::Reading;
use super::quantities::in_si;
use super::segments::groups;
use crate::error::Result;
use crate::import::read::Allowance;
use crate::import::role::Role;
use crate::import::table::{Column, Table};
use crate::import::{File, ImportOptions};
use crate::wave::{Quantity, Samples, Wave};

/// The columns that can drive a model, in order of preference.
const DRIVES: [(Quantity, &[Role], &str); 4] = [
    (Quantity::H, &[Role::H, Role::Hx], "H"),
    (Quantity::B, &[Role::B, Role::Bx], "B"),
    (Quantity::Current, &[Role::Current], "the current"),
    (Quantity::Voltage, &[Role::SecondaryVoltage], "the voltage"),
];

/// Reads the waveforms of a file, and says what was assumed. Its H or its B column decides the
/// drive; where it has both, `drive` must. A current counts as H as it stands, which is how a model
/// in its own units takes it.
pub fn read_waves(file: File, drive: Option<Drive>) -> Result<(Vec<Wave>, Vec<String>)> {
    read(file, |table, reading| {
        if let Some(drive) = drive {
            let other = if drive == Drive::H {
                DRIVES[1].1
            } else {
                DRIVES[0].1
            };
            table
                .columns
                .retain(|column| !column.label.role.is_some_and(|role| other.contains(&role)));
        }
        if table.first(DRIVES[0].1).is_some() && table.first(DRIVES[1].1).is_some() {
            reading.assume(
                table,
                "it has both H and B, so H drives the model unless the drive is stated",
            );
        }
        of_table(table, reading)
    })
}

/// Reads waveforms of H, of B, or of a winding's current or voltage, and says what was assumed.
/// `wanted` chooses among several; a current will do for H, and a voltage for B.
pub fn read_drives(file: File, wanted: Option<Quantity>) -> Result<(Vec<Wave>, Vec<String>)> {
    read(file, |table, reading| {
        let suits = |quantity: Quantity| {
            wanted.is_none_or(|wanted| wanted == quantity || wanted == quantity.drive().into())
        };
        let present: Vec<_> = DRIVES
            .iter()
            .filter(|drive| suits(drive.0))
            .filter_map(|&(quantity, roles, name)| Some((quantity, table.first(roles)?, name)))
            .collect();
        if let (None, [(.., first), (.., second), ..]) = (wanted, &present[..]) {
            let choice = format!(
                "it has both {first} and {second}, so {first} drives the model unless the drive is stated"
            );
            reading.assume(table, choice);
        }
        let &(quantity, column, _) = present.first().ok_or_else(|| lacks_drive(table, suits))?;
        of_column(table, reading, column, Some(quantity))
    })
}

fn read(
    file: File,
    waves: impl Fn(&mut Table, &mut Reading) -> Result<Vec<Wave>>,
) -> Result<(Vec<Wave>, Vec<String>)> {
    let options = ImportOptions::default();
    let mut tables = crate::import::tables(&[file], &options, Allowance::FULL)?;
    let mut reading = Reading::new(&options, &tables);
    let mut all: Vec<Wave> = Vec::new();
    for table in &mut tables {
        // Waves are numbered on from table to table.
        let before = all.iter().map(|wave| wave.number).max().unwrap_or(0);
        for mut wave in waves(table, &mut reading)? {
            wave.number = wave.number.saturating_add(before);
            all.push(wave);
        }
    }
    Ok((all, reading.finish().assumptions))
}

fn lacks_drive(table: &Table, suits: impl Fn(Quantity) -> bool) -> crate::Error {
    let titles = ["\"H [A/m]\"", "\"B [T]\"", "\"I [A]\"", "\"U [V]\""];
    let usable: Vec<&str> = DRIVES
        .iter()
        .zip(titles)
        .filter(|(drive, _)| suits(drive.0))
        .map(|(_, title)| title)
        .collect();
    table.error(format!(
        "a waveform needs a column {}, but there are only {}",
        usable.join(" or "),
        table.titles()
    ))
}

pub(super) fn of_table(table: &Table, reading: &mut Reading) -> Result<Vec<Wave>> {
    let [h, b, current, _] = DRIVES.map(|drive| table.first(drive.1));
    match (h, current, b) {
        (Some(h), ..) => of_column(table, reading, h, Some(Quantity::H)),
        (_, Some(current), _) => {
            reading.assume(
                table,
                "the current is the input as it stands, as a model in its own units takes it",
            );
            of_column(table, reading, current, None)
        }
        (.., Some(b)) => of_column(table, reading, b, Some(Quantity::B)),
        _ => Err(lacks_drive(table, |quantity| {
            matches!(quantity, Quantity::H | Quantity::B)
        })),
    }
}

/// Without a quantity, the column is in a model's own units.
fn of_column(
    table: &Table,
    reading: &mut Reading,
    column: &Column,
    quantity: Option<Quantity>,
) -> Result<Vec<Wave>> {
    let unit = match quantity {
        Some(Quantity::H) => Some(reading.field_unit(table, column)?),
        Some(Quantity::B) => Some(reading.flux_unit(table, column)?),
        _ => None,
    };
    let drive = quantity.map_or(Drive::H, Quantity::drive);
    let (y_role, y_unit) = if drive == Drive::H {
        (Role::Hy, "A/m")
    } else {
        (Role::By, "T")
    };
    let wave = |(number, rows): (u32, Vec<usize>)| {
        let values = match (unit, quantity) {
            (Some(unit), _) => in_si(table, column, &rows, unit)?,
            (_, Some(winding)) => reading.plain(table, column, &rows, winding.unit())?,
            _ => table.numbers(column, &rows)?,
        };
        let mut mean = |role| reading.mean_condition(table, role, column, &rows);
        let temperature = mean(Role::Temperature)?;
        let bias = mean(Role::HBias)?;
        let stress = mean(Role::Stress)?;
        let angle = mean(Role::Angle)?;
        let times = if quantity.is_some() {
            reading.times(table, column, &rows)?
        } else {
            None
        };
        let build = || {
            let waveform = Waveform::new(drive, values)?
                .at_temperature(temperature)?
                .at_h_bias(bias)?
                .at_angle(angle)?
                .at_stress(stress)?;
            times.into_iter().try_fold(waveform, Waveform::with_times)
        };
        let waveform = build().map_err(|error| table.error(error.at(format!("loop {number}"))))?;
        Ok(Wave {
            number,
            waveform,
            quantity: quantity.unwrap_or(Quantity::H),
            y: reading.optional(table, y_role, &rows, y_unit)?,
        })
    };
    groups(
        table,
        table.rows_of(
            &[column]
                .into_iter()
                .chain(table.first(&[Role::Time]))
                .collect::<Vec<_>>(),
        ),
    )?
    .into_iter()
    .map(wave)
    .collect()
}

/// Reads two columns: peak fields, then coercive fields, in A/m unless their labels say otherwise.
pub fn read_coercivity_table(file: File) -> Result<CoercivityTable> {
    let options = ImportOptions::default();
    let table = crate::import::tables(&[file], &options, Allowance::FULL)?.swap_remove(0);
    let &[peaks, coercivities] = &table.number_columns().collect::<Vec<_>>()[..] else {
        return Err(table.error(format!(
            "it needs two columns, peak H and Hc, but has {}",
            table.titles()
        )));
    };
    let rows = table.rows_of(&[peaks, coercivities]);
    let [peaks, coercivities] = [peaks, coercivities]
        .map(|column| Reading::new(&options, &[]).plain(&table, column, &rows, "A/m"));
    CoercivityTable::new(&peaks?, &coercivities?).map_err(|error| table.error(error))
}

/// Reads a waveform that may have no labels: one column of values, or times in s and then values.
pub fn read_samples(file: File) -> Result<Samples> {
    let options = ImportOptions::default();
    let mut reading = Reading::new(&options, &[]);
    let table = crate::import::tables(&[file], &options, Allowance::FULL)?.swap_remove(0);
    let labelled = DRIVES
        .iter()
        .find_map(|&(quantity, roles, _)| Some((table.first(&roles[..1])?, Some(quantity))));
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
        |quantity| reading.plain(&table, column, &rows, quantity.unit()),
    )?;
    let unlabelled_times = (meaning.is_none() && columns.len() == 2)
        .then(|| table.numbers(columns[0], &rows))
        .transpose()?;
    Ok(Samples {
        times: reading.times(&table, column, &rows)?.or(unlabelled_times),
        values,
        quantity: meaning,
    })
}
