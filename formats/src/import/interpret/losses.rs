//! Loss tables: a row for each loss, a column for each frequency, or a loss for each waveform.

use model_core::{LossPoint, Waveform};

use super::quantities::{Expected, in_si};
use super::{Reading, groups, title, waves};
use crate::error::Result;
use crate::import::label::{Role, frequency_in};
use crate::import::table::{Column, Table};
use crate::import::units::{Dimension, Unit};

const PEAKS: [Role; 5] = [Role::BPeak, Role::BSwing, Role::B, Role::JPeak, Role::J];

fn frequency_columns(table: &Table) -> Vec<(f64, &Column)> {
    table
        .number_columns()
        .filter_map(|column| Some((frequency_in(&column.title)?, column)))
        .collect()
}

pub(super) fn is_loss_table(table: &Table) -> bool {
    let is_long = table.first(&[Role::Power]).is_some()
        && (table.first(&[Role::Frequency]).is_some() || table.first(&[Role::H]).is_none());
    table.first(&PEAKS).is_some()
        && (is_long || (table.first(&[Role::H]).is_none() && !frequency_columns(table).is_empty()))
}

impl Reading<'_> {
    /// To W/m³. Without a `default`, a unit has to be stated: the common ones differ too much.
    pub(super) fn loss_unit(
        &mut self,
        table: &Table,
        column: &Column,
        default: Option<&str>,
    ) -> Result<Unit> {
        let stated = (self.options.loss_unit.as_deref(), "loss_unit");
        if stated.0.or(default).is_none()
            && column
                .label
                .dimension()
                .is_none_or(|d| d == Dimension::Frequency)
        {
            return Err(table
                .error(format!(
                    "{} needs a unit of loss, such as W/m3, kW/m3 or W/kg",
                    title(column)
                ))
                .needing(&["loss_unit"]));
        }
        let allowed = &[Dimension::PowerPerVolume, Dimension::PowerPerMass];
        let unit = self.unit(
            table,
            column,
            Expected {
                stated,
                default: default.unwrap_or("W/m3"),
                allowed,
            },
        )?;
        if unit.dimension == Dimension::PowerPerVolume {
            return Ok(unit);
        }
        let lacking = || {
            table
                .error(format!(
                    "{} is per mass, so it needs the material's density",
                    title(column)
                ))
                .needing(&["density"])
        };
        Ok(Unit {
            factor: unit.factor * self.density(table).ok_or_else(lacking)?,
            ..unit
        })
    }

    pub(super) fn frequency_unit(
        &mut self,
        table: &Table,
        column: &Column,
        default: &str,
    ) -> Result<Unit> {
        self.unit(
            table,
            column,
            Expected {
                stated: (self.options.f_unit.as_deref(), "f_unit"),
                default,
                allowed: &[Dimension::Frequency],
            },
        )
    }

    pub(super) fn flux_unit(&mut self, table: &Table, column: &Column) -> Result<Unit> {
        self.unit(
            table,
            column,
            Expected {
                stated: (self.options.b_unit.as_deref(), "b_unit"),
                default: "T",
                allowed: &[Dimension::FluxDensity],
            },
        )
    }
}

fn positive(table: &Table, column: &Column, rows: &[usize], unit: Unit) -> Result<Vec<f64>> {
    let values = in_si(table, column, rows, unit)?;
    match values.iter().position(|value| *value <= 0.0) {
        Some(k) => Err(table.cell_error(
            column,
            rows[k],
            format!("it must be positive, but is {}", column.values[rows[k]]),
        )),
        None => Ok(values),
    }
}

pub(super) fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let peak = match &reading.options.b_column {
        Some(choice) => table.chosen(choice, "b_column")?,
        None => table
            .first(&PEAKS)
            .ok_or_else(|| table.error("a loss table needs a column of peak B"))?,
    };
    if matches!(peak.label.role, Some(Role::J | Role::JPeak)) {
        reading.assume(table, "peak J was taken as peak B; they differ by µ0 H");
    }
    let mut peak_unit = reading.flux_unit(table, peak)?;
    peak_unit.factor *= if peak.label.role == Some(Role::BSwing) {
        0.5
    } else {
        1.0
    };
    let by_row = table
        .first(&[Role::Frequency])
        .zip(table.first(&[Role::Power]));
    let columns = match by_row {
        Some((_, power)) => vec![(f64::NAN, power)],
        None => frequency_columns(table),
    };
    if columns.is_empty() {
        return Err(table.error("a loss table needs a column of frequency, such as \"f [Hz]\""));
    }
    for (frequency, power) in columns {
        let rows = if by_row.is_some() {
            table.rows_of(&[peak, power])
        } else {
            table.rows_of(&[power])
        };
        let frequencies = match by_row {
            Some((column, _)) => positive(
                table,
                column,
                &rows,
                reading.frequency_unit(table, column, "Hz")?,
            )?,
            None => vec![frequency; rows.len()],
        };
        let peaks = positive(table, peak, &rows, peak_unit)?;
        let powers = positive(table, power, &rows, reading.loss_unit(table, power, None)?)?;
        let temperatures = reading.optional(table, Role::Temperature, &rows, "C")?;
        // Testers log the stray DC field of an unbiased measurement.
        let biases = reading
            .optional(table, Role::HBias, &rows, "A/m")?
            .filter(|_| table.first(&[Role::JPeak]).is_none());
        let point = |k: usize| {
            let mut point = LossPoint::new(0, frequencies[k], peaks[k], powers[k]);
            point.temperature = temperatures.as_ref().map(|values| values[k]);
            point.h_bias = biases.as_ref().map(|values| values[k].abs());
            point
        };
        reading.explain(
            table,
            format!("losses from {}, peak B from {}", title(power), title(peak)),
        );
        reading.add_losses(table, (0..rows.len()).map(point).collect())?;
    }
    Ok(())
}

/// A loss with its measured period of B.
pub(super) fn of_waveform(period: &Waveform, frequency: f64, power: f64) -> LossPoint {
    let b = period.values();
    let swing =
        b.iter().copied().fold(f64::MIN, f64::max) - b.iter().copied().fold(f64::MAX, f64::min);
    let mut point = LossPoint::new(0, frequency, swing / 2.0, power);
    (point.b, point.time) = (Some(b.to_vec()), period.times().map(<[f64]>::to_vec));
    point
}

/// Reads a table of waveforms and a table of their losses, matched by `loop`, and gives back the rest.
pub(super) fn take_waveform_pair(
    mut tables: Vec<Table>,
    reading: &mut Reading,
) -> Result<Vec<Table>> {
    let with = |roles: &[Role], lacking: &[Role]| {
        tables.iter().position(|t| {
            roles.iter().all(|&role| t.first(&[role]).is_some()) && t.first(lacking).is_none()
        })
    };
    let (Some(shapes), Some(losses)) = (
        with(&[Role::Loop, Role::Time, Role::B], &[Role::H]),
        with(&[Role::Loop, Role::Power], &PEAKS),
    ) else {
        return Ok(tables);
    };
    let (table, column) = (&tables[losses], tables[losses].all(Role::Power)[0]);
    let unit = reading.loss_unit(table, column, None)?;
    let rows: std::collections::HashMap<u32, Vec<usize>> = groups(table, table.rows_of(&[column]))?
        .into_iter()
        .collect();
    let mut points = Vec::new();
    for wave in waves::of_table(&tables[shapes], reading)? {
        let rows = rows
            .get(&wave.number)
            .ok_or_else(|| table.error(format!("there is no loss for loop {}", wave.number)))?;
        points.push(of_waveform(
            &wave.waveform,
            wave.waveform.frequency().unwrap_or(f64::NAN),
            positive(table, column, rows, unit)?[0],
        ));
    }
    reading.add_losses(table, points)?;
    tables.remove(shapes.max(losses));
    tables.remove(shapes.min(losses));
    Ok(tables)
}
