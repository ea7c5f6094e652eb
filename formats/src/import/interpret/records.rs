//! A table whose columns are the input and the output of loops.

use std::f64::consts::TAU;

use model_core::{OwnUnits, Record};

use super::pairs::{self, Pair};
use super::quantities::in_si;
use super::rig::{self, correlation};
use super::{Reading, segments, title};
use crate::error::Result;
use crate::import::ImportOptions;
use crate::import::measure::Measure;
use crate::import::role::{OUTPUTS, Role};
use crate::import::table::{Column, Table};
use crate::import::units::Dimension;

/// A loop's H or B this near to one period of a sine was sampled evenly in time.
const SINE_CORRELATION: f64 = 0.999;

pub(super) fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let guess;
    let (table, pairs) = match pairs::labelled(table, reading)? {
        pairs if !pairs.is_empty() => (table, pairs),
        _ => {
            guess = pairs::guessed(table, reading)?;
            (&guess, pairs::labelled(&guess, reading)?)
        }
    };
    if let Some((column, _)) = pairs.iter().find(|pair| std::ptr::eq(pair.0, pair.1)) {
        return Err(table
            .error(format!("{} cannot be both H and B", title(column)))
            .needing(&["h_column", "b_column"]));
    }
    pairs
        .into_iter()
        .try_for_each(|pair| read_pair(table, pair, reading))
}

pub(super) fn is_electric(column: &Column) -> bool {
    let by_unit = column
        .label
        .dimension()
        .map(|d| matches!(d, Dimension::Current | Dimension::Voltage | Dimension::Flux));
    let by_name = column.label.unit.is_none()
        && matches!(
            column.label.role,
            Some(Role::Current | Role::ShuntVoltage | Role::SecondaryVoltage | Role::FluxLinkage)
        );
    by_unit.unwrap_or(by_name)
}

/// Where the two axes of a record come from.
#[derive(Clone, Copy, PartialEq)]
enum Input {
    Field,
    /// A current, or the voltage across a shunt.
    Winding,
    Uncalibrated,
}

#[derive(Clone, Copy, PartialEq)]
enum Output {
    Magnetic,
    /// The voltage or the flux of a secondary winding.
    Induced,
    Uncalibrated,
}

fn sources((input, output): Pair, options: &ImportOptions) -> (Input, Output) {
    let is_signal = options
        .b_quantity
        .as_deref()
        .is_some_and(|quantity| quantity.eq_ignore_ascii_case("signal"));
    let is_drive = options.h_unit.is_none()
        && (is_electric(input)
            || (input.label.role.is_none()
                && input.label.unit.is_none()
                && options.turns.is_some()));
    let is_named = output
        .label
        .role
        .is_some_and(|role| OUTPUTS.contains(&role));
    let is_magnetic = match output.label.dimension() {
        Some(dimension) => Role::M.can_be_in(dimension),
        None if output.label.unit.is_some() => is_named,
        None => is_named || (output.label.role.is_none() && options.secondary_turns.is_none()),
    };
    let may_be_induced =
        is_electric(output) || (output.label.role.is_none() && output.label.unit.is_none());
    let output = match () {
        _ if is_signal => Output::Uncalibrated,
        _ if options.b_unit.is_some() || is_magnetic => Output::Magnetic,
        _ if may_be_induced
            && (is_drive || options.secondary_turns.is_some() || output.label.name == "u2") =>
        {
            Output::Induced
        }
        _ => Output::Uncalibrated,
    };
    let is_foreign = options.h_unit.is_none()
        && input.label.unit.is_some()
        && !input
            .label
            .dimension()
            .is_some_and(|d| Role::H.can_be_in(d));
    let input = match is_drive {
        true if output == Output::Induced || options.turns.is_some() => Input::Winding,
        true => Input::Uncalibrated,
        false if is_foreign && output == Output::Uncalibrated => Input::Uncalibrated,
        false => Input::Field,
    };
    (
        input,
        if input == Input::Uncalibrated {
            Output::Uncalibrated
        } else {
            output
        },
    )
}

fn as_they_stand(
    table: &Table,
    column: &Column,
    rows: &[usize],
    scale: Option<f64>,
) -> Result<Vec<f64>> {
    column.mark.mean("a signal in its own unit");
    Ok(table
        .numbers(column, rows)?
        .into_iter()
        .map(|value| value * scale.unwrap_or(1.0))
        .collect())
}

/// A Kerr or Hall signal has neither a zero nor a sign of its own; a loop between opposite fields gives both.
fn centre_signal(table: &Table, record: &mut Record, reading: &mut Reading) {
    let ends = |values: &[f64]| {
        values
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), value| {
                (low.min(*value), high.max(*value))
            })
    };
    let ((h_low, h_high), (low, high)) = (ends(&record.h), ends(&record.b));
    if (h_low + h_high).abs() > 0.1 * (h_high - h_low) {
        return;
    }
    let middle = (low + high) / 2.0;
    if middle.abs() > 0.02 * (high - low) {
        record.b.iter_mut().for_each(|value| *value -= middle);
        reading.assume(
            table,
            "the signal has no zero of its own, so it was centred",
        );
    }
    if correlation(&record.h, &record.b) < 0.0 {
        record.b.iter_mut().for_each(|value| *value = -*value);
        reading.assume(table, "the signal fell as H rose, so its sign was changed");
    }
}

fn read_pair(table: &Table, pair @ (input, output): Pair, reading: &mut Reading) -> Result<()> {
    let options = reading.options;
    let (from, to) = sources(pair, options);
    if from == Input::Winding && to == Output::Induced {
        rig::check_constants(table, pair, reading)?;
    }
    let field_unit = (from == Input::Field)
        .then(|| reading.field_unit(table, input))
        .transpose()?;
    let conversion = (to == Output::Magnetic)
        .then(|| reading.output(table, output))
        .transpose()?;
    let mut own_units = conversion
        .as_ref()
        .and_then(|conversion| conversion.own_units.clone());
    if let Some(conversion) = &conversion {
        reading.explain(table, conversion.explanation(input, output));
    } else if to == Output::Uncalibrated {
        reading.assume(
            table,
            format!(
                "{} against {} is not B against H, so it stays in its own units",
                title(output),
                title(input)
            ),
        );
        own_units = Some(OwnUnits::new(
            if from == Input::Uncalibrated {
                &input.title
            } else {
                "H [A/m]"
            },
            &output.title,
        ));
    }
    let mut records = Vec::new();
    for (number, rows) in segments::loops(table, pair, reading)? {
        let h = match (field_unit, from) {
            (Some(unit), _) => in_si(table, input, &rows, unit)?,
            (None, Input::Winding) => rig::field(table, input, &rows, reading)?,
            _ => as_they_stand(table, input, &rows, options.h_scale)?,
        };
        let mut record = Record::new(number, h, Vec::new());
        // A magnet's log has the times of its readings, which say nothing of a period.
        if from != Input::Uncalibrated {
            record.time = reading.times(table, input, &rows)?;
        }
        match &conversion {
            Some(conversion) => {
                record.b = conversion.flux_densities(&table.numbers(output, &rows)?, &record.h)
            }
            None if to == Output::Induced => {
                record = rig::with_flux_density(record, table, pair, &rows, reading)?
            }
            None => record.b = as_they_stand(table, output, &rows, options.b_scale)?,
        }
        if to == Output::Uncalibrated && from != Input::Uncalibrated {
            centre_signal(table, &mut record, reading);
        }
        add_conditions(&mut record, table, output, &rows, reading)?;
        record.saturating_field = table
            .saturating_field
            .zip(field_unit)
            .map(|(field, unit)| unit.to_si(field));
        records.push(record);
    }
    reading.add_records(table, records, own_units)
}

fn add_conditions(
    record: &mut Record,
    table: &Table,
    output: &Column,
    rows: &[usize],
    reading: &mut Reading,
) -> Result<()> {
    record.hy = reading.optional(table, Role::Hy, rows, "A/m")?;
    record.by = reading.optional(table, Role::By, rows, "T")?;
    record.strain = reading.optional(table, Role::Strain, rows, "-")?;
    record.temperature = reading.condition(table, Role::Temperature, output, rows)?;
    record.stress = reading.condition(table, Role::Stress, output, rows)?;
    record.angle = reading.mean_condition(table, Role::Angle, output, rows)?;
    if record.time.is_some() {
        return Ok(());
    }
    let repeats_first = record.h.first() == record.h.last() && record.b.first() == record.b.last();
    let steps = (rows.len() - usize::from(repeats_first && rows.len() > 2)) as f64;
    let mut frequency = frequency_in_name(table, record.number);
    if frequency.is_none()
        && let Some(stated) = reading
            .mean_condition(table, Role::Frequency, output, rows)?
            .filter(|hertz| *hertz > 0.0)
    {
        if is_one_sine(&record.b, steps) || is_one_sine(&record.h, steps) {
            reading.assume(
                table,
                "a loop with a frequency was taken as one period, evenly sampled",
            );
            frequency = Some(stated);
        } else {
            reading.assume(table, "its loops have a frequency but no times, and are not evenly sampled sines, so they count as quasi-static");
        }
    }
    record.time =
        frequency.map(|hertz| (0..rows.len()).map(|k| k as f64 / steps / hertz).collect());
    Ok(())
}

fn is_one_sine(values: &[f64], steps: f64) -> bool {
    let with = |wave: fn(f64) -> f64| {
        correlation(
            values,
            &(0..values.len())
                .map(|k| wave(TAU * k as f64 / steps))
                .collect::<Vec<_>>(),
        )
    };
    with(f64::sin).hypot(with(f64::cos)) > SINE_CORRELATION
}

/// Testers name a loop `1.0T/50Hz`, and sample one period evenly.
fn frequency_in_name(table: &Table, number: u32) -> Option<f64> {
    let name = table
        .first(&[Role::Loop])?
        .names
        .get((number as usize).checked_sub(1)?)?;
    let (measure, _) = Measure::find(name, Dimension::Frequency)?;
    let decimal = measure
        .doubtful_mark()
        .filter(|_| measure.unit.len() > 2)
        .unwrap_or(table.decimal);
    measure
        .value(Dimension::Frequency, decimal)
        .filter(|hertz| *hertz > 0.0)
}
