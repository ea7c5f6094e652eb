//! Loss tables: a row for each loss, or a column for each frequency, temperature or peak B.

use model_core::LossPoint;

use super::pairs::distinct;
use super::quantities::{Expected, in_si};
use super::waveform_losses::with_duties;
use super::{Reading, title};
use crate::error::Result;
use crate::import::account::PartKind;
use crate::import::decimal::Decimal;
use crate::import::label::Label;
use crate::import::measure::Measure;
use crate::import::role::{PEAKS, Role};
use crate::import::table::{Column, Table};
use crate::import::units::{Dimension, Unit};
use crate::number::compact;

/// A DC field below this fraction of the peak field is a tester's stray one, and no bias.
const STRAY_BIAS: f64 = 0.05;

fn peak_in_title(column: &Column) -> Option<Measure> {
    Measure::find(&column.title, Dimension::FluxDensity).map(|found| found.0)
}

/// The columns named as losses; or else those whose labels state only a frequency or a peak B.
fn loss_columns(table: &Table) -> Vec<&Column> {
    let is_by_frequency = table.has(&[Role::Frequency]) && !table.has(&PEAKS);
    let is_series = |column: &&Column| {
        let label = &column.label;
        let is_open = label.role.is_none()
            && !label.is_derived
            && label.hint.is_none_or(|role| role == Role::Power);
        (is_open && label.frequency.is_some())
            || (is_by_frequency && peak_in_title(column).is_some())
    };
    let named = table.all(Role::Power);
    if named.is_empty() || is_by_frequency && named.len() == 1 && peak_in_title(named[0]).is_some()
    {
        table.number_columns().filter(is_series).collect()
    } else {
        distinct(named)
    }
}

pub(in crate::import) fn is_loss_table(table: &Table) -> bool {
    let Some(first) = loss_columns(table).first().copied() else {
        return false;
    };
    let states_frequency = table.has(&[Role::Frequency])
        || (table.has(&[Role::Power])
            && (first.label.frequency.is_some()
                || table
                    .constants
                    .iter()
                    .any(|constant| constant.role == Some(Role::Frequency))));
    (table.has(&PEAKS) || peak_in_title(first).is_some())
        && (states_frequency || !table.has(&[Role::H]))
}

impl Reading<'_> {
    /// To W/m³. Without a `default`, a unit has to be stated: the common ones differ too much.
    pub(super) fn loss_unit(
        &mut self,
        table: &Table,
        column: &Column,
        default: Option<&str>,
    ) -> Result<Unit> {
        let is_labelled = column.label.unit.is_some()
            && !(peak_in_title(column).is_some()
                && column.label.dimension() == Some(Dimension::FluxDensity));
        let stated = self
            .options
            .loss_unit
            .as_deref()
            .or(table.loss_unit.as_deref().filter(|_| !is_labelled));
        if stated.or(default).is_none() && !is_labelled {
            let message = format!(
                "{} needs a unit of loss, such as W/m3, kW/m3 or W/kg",
                title(column)
            );
            return Err(table.error(message).needing(&["loss_unit"]));
        }
        let expected = Expected {
            meaning: "loss",
            stated: (stated, "loss_unit"),
            default: default.unwrap_or("W/m3"),
            allowed: &[
                Dimension::PowerPerVolume,
                Dimension::PowerPerMass,
                Dimension::Power,
            ],
        };
        let unit = self.unit(table, column, expected)?;
        let lacking = |why: &str, option| {
            table
                .error(format!("{} is {why}", title(column)))
                .needing(&[option])
        };
        Ok(unit.scaled(match unit.dimension {
            Dimension::PowerPerMass => self.density(table)?.ok_or_else(|| {
                lacking("per mass, so it needs the material's density", "density")
            })?,
            Dimension::Power => self
                .volume(table)?
                .ok_or_else(|| lacking("a whole specimen's, so it needs its volume", "volume"))?
                .recip(),
            _ => 1.0,
        }))
    }

    pub(super) fn frequency_unit(
        &mut self,
        table: &Table,
        column: &Column,
        default: &str,
    ) -> Result<Unit> {
        let expected = Expected {
            meaning: "frequency",
            stated: (self.options.f_unit.as_deref(), "f_unit"),
            default,
            allowed: &[Dimension::Frequency],
        };
        self.unit(table, column, expected)
    }
}

pub(super) fn positive(
    table: &Table,
    column: &Column,
    rows: &[usize],
    unit: Unit,
) -> Result<Vec<f64>> {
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

/// Whether the loss per cycle would rise with these frequencies, and no faster than they do.
fn suits_the_losses(columns: &[&Column], decimal: Decimal) -> bool {
    let hertz = |column: &Column| {
        column
            .label
            .frequency
            .as_ref()?
            .value(Dimension::Frequency, decimal)
    };
    let suits = |pair: &[&Column]| {
        let ratio = (hertz(pair[1])? / hertz(pair[0])?).ln();
        let (a, b) = pair[0]
            .values
            .iter()
            .zip(&pair[1].values)
            .find(|(a, b)| **a > 0.0 && **b > 0.0)?;
        (ratio != 0.0).then(|| (0.6..3.5).contains(&((b / a).ln() / ratio)))
    };
    columns.windows(2).filter_map(suits).all(|suits| suits)
}

/// The decimal mark of the frequencies in a header, where `1.000 Hz` may be 1 Hz or 1 kHz.
fn frequency_decimal(table: &Table, columns: &[&Column], reading: &mut Reading) -> Result<Decimal> {
    let doubt = columns.iter().find_map(|column| {
        let measure = column.label.frequency.as_ref()?;
        Some((column, measure, measure.doubtful_mark()?))
    });
    let (Some((column, measure, mark)), None) = (doubt, reading.header_decimal()?) else {
        return Ok(reading.header_decimal()?.unwrap_or(table.decimal));
    };
    let text = |decimal| format!("{} {}", compact(measure.number(decimal), 7), measure.unit);
    let decimal = match [mark, mark.other()].map(|decimal| suits_the_losses(columns, decimal)) {
        [true, false] => mark,
        [false, true] => mark.other(),
        _ if mark != table.decimal => mark.other(),
        // Nobody groups the thousands of a number in kHz.
        _ if measure.unit.len() > 2 => mark,
        _ => {
            let message = format!(
                "is {} at {} or at {}? Its losses do not tell: give the header's decimal mark",
                title(column),
                text(mark),
                text(mark.other())
            );
            return Err(table.error(message).needing(&["header_decimal"]));
        }
    };
    reading.assume(
        table,
        format!("{} was taken to be at {}", title(column), text(decimal)),
    );
    Ok(decimal)
}

fn frequencies(
    table: &Table,
    power: &Column,
    rows: &[usize],
    decimal: Decimal,
    reading: &mut Reading,
) -> Result<Vec<f64>> {
    let in_label = |label: &Label| {
        label
            .frequency
            .as_ref()?
            .value(Dimension::Frequency, decimal)
    };
    let mut stated = in_label(&power.label);
    if stated.is_none()
        && let Some(column) = table.partner(&table.all(Role::Frequency), power)
    {
        return positive(
            table,
            column,
            rows,
            reading.frequency_unit(table, column, "Hz")?,
        );
    }
    stated = stated.or(reading.options.loss_frequency);
    if stated.is_none() {
        stated = reading.stated_condition(table, Role::Frequency, power)?;
    }
    if stated.is_none()
        && let Some(hertz) = in_label(&table.name)
    {
        reading.assume(
            table,
            format!(
                "the frequency of {} Hz was taken from the name of its sheet or file",
                compact(hertz, 7)
            ),
        );
        stated = Some(hertz);
    }
    let lacking = || {
        table
            .error("a loss table needs a frequency, as in a column \"f [Hz]\"")
            .needing(&["f_column", "loss_frequency"])
    };
    Ok(vec![stated.ok_or_else(lacking)?; rows.len()])
}

/// The column of peak B that goes with a column of losses, unless that column's label states it.
fn peak_column<'a>(
    table: &'a Table,
    power: &Column,
    reading: &Reading,
) -> Result<Option<&'a Column>> {
    if let Some(choice) = &reading.options.b_column {
        return table.chosen(choice, "b_column").map(Some);
    }
    let peaks = PEAKS
        .iter()
        .map(|&role| table.all(role))
        .find(|all| !all.is_empty())
        .unwrap_or_default();
    let peak = table.partner(&peaks, power);
    if peak.is_none() && peak_in_title(power).is_none() {
        return Err(table
            .error(format!(
                "a loss table needs a column of peak B; there are {}",
                table.titles()
            ))
            .needing(&["b_column"]));
    }
    Ok(peak)
}

fn peaks(
    table: &Table,
    power: &Column,
    peak: Option<&Column>,
    rows: &[usize],
    reading: &mut Reading,
) -> Result<Vec<f64>> {
    let Some(peak) = peak else {
        let stated = peak_in_title(power).and_then(|measure| {
            measure.value(
                Dimension::FluxDensity,
                measure
                    .doubtful_mark()
                    .filter(|_| measure.unit == "T")
                    .unwrap_or(table.decimal),
            )
        });
        return Ok(vec![stated.unwrap_or(f64::NAN); rows.len()]);
    };
    if matches!(peak.label.role, Some(Role::J | Role::JPeak)) {
        reading.assume(table, "peak J was taken as peak B; they differ by µ0 H");
    }
    let half = if peak.label.role == Some(Role::BSwing) {
        0.5
    } else {
        1.0
    };
    let unit = reading.flux_unit(table, peak)?.scaled(half);
    if peak.label.unit.is_none()
        && reading.options.b_unit.is_none()
        && peak.peak() * unit.factor > 5.0
    {
        return Err(table
            .error(format!(
                "{} states no unit, and {} is too large for tesla",
                title(peak),
                peak.peak()
            ))
            .needing(&["b_unit"]));
    }
    positive(table, peak, rows, unit)
}

fn has_only_stray_bias(table: &Table) -> bool {
    let Some((bias, peak)) = table.first(&[Role::HBias]).zip(table.first(&[Role::HPeak])) else {
        return false;
    };
    let is_biased = |(bias, peak): (&f64, &f64)| bias.abs() > STRAY_BIAS * peak;
    bias.label.unit == peak.label.unit && !bias.values.iter().zip(&peak.values).any(is_biased)
}

fn read_column(
    table: &Table,
    power: &Column,
    is_alone: bool,
    decimal: Decimal,
    reading: &mut Reading,
) -> Result<()> {
    let peak = peak_column(table, power, reading)?;
    let is_long = is_alone && table.has(&[Role::Frequency]);
    let mut rows = table.rows_of(
        &[Some(power), peak.filter(|_| is_long)]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>(),
    );
    // A curve begins at the origin, and a matrix has zeros where nothing was measured.
    let count = rows.len();
    rows.retain(|&row| {
        power.values[row] != 0.0 || (is_long && peak.is_some_and(|peak| peak.values[row] != 0.0))
    });
    if rows.len() < count {
        reading.assume(table, "losses of zero were taken as not measured");
    }
    // MagNet's tables and MATLAB's variables have no place for units, and are in SI.
    let is_magnets = table.has(&[Role::DutyFalling]) && power.label.name == "powerloss";
    let default = (is_magnets || table.kind == PartKind::Variable).then_some("W/m3");
    let frequencies = frequencies(table, power, &rows, decimal, reading)?;
    let peaks = peaks(table, power, peak, &rows, reading)?;
    let powers = positive(
        table,
        power,
        &rows,
        reading.loss_unit(table, power, default)?,
    )?;
    let temperatures = reading.condition(table, Role::Temperature, power, &rows)?;
    let biases = if has_only_stray_bias(table) && reading.options.bias_column.is_none() {
        table.all(Role::HBias).iter().for_each(|bias| {
            bias.mark
                .use_as("a check that the losses are unbiased: it stays below 5 % of peak H")
        });
        None
    } else {
        reading.condition(table, Role::HBias, power, &rows)?
    };
    let rising = reading.optional(table, Role::DutyRising, &rows, "-")?;
    let falling = rising
        .is_some()
        .then(|| reading.optional(table, Role::DutyFalling, &rows, "-"))
        .transpose()?
        .flatten();
    let mut points = Vec::new();
    for (k, &row) in rows.iter().enumerate() {
        let mut point = LossPoint::new(0, frequencies[k], peaks[k], powers[k]);
        point.temperature = temperatures.as_ref().map(|values| values[k]);
        point.h_bias = biases.as_ref().map(|values| values[k].abs());
        if let Some(rising) = &rising {
            point = with_duties(point, rising[k], falling.as_ref().map(|values| values[k]))
                .map_err(|error| table.cell_error(table.all(Role::DutyRising)[0], row, error))?;
        }
        points.push(point);
    }
    reading.explain(
        table,
        format!(
            "losses from {}, peak B from {}",
            title(power),
            peak.map_or("its label".into(), title)
        ),
    );
    reading.add_losses(table, points)
}

pub(super) fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let columns = loss_columns(table);
    let decimal = frequency_decimal(table, &columns, reading)?;
    columns
        .iter()
        .try_for_each(|power| read_column(table, power, columns.len() == 1, decimal, reading))
}
