//! Sets of files or variables that hold one quantity each: an H matrix with a B matrix, a loop per
//! column; and MagNet's layout, a record per row.

use model_core::analysis::loop_area;
use model_core::{Drive, LossPoint, Record, Waveform};

use super::waveform_losses::{of_waveform, with_duties};
use super::{Reading, title};
use crate::error::Result;
use crate::import::label::Label;
use crate::import::role::{OUTPUTS, Role};
use crate::import::table::{Column, Table};

/// MagNet's frequencies start at 50 kHz, so unlabelled ones below this are in kHz.
const LEAST_PLAUSIBLE_HZ: f64 = 5000.0;

/// The one quantity that a table holds, by its header or else by its name.
pub(in crate::import) fn sole_role(table: &Table) -> Option<Role> {
    let mut roles = table.number_columns().map(|column| column.label.role);
    match roles.next()? {
        Some(role) => roles.all(|other| other == Some(role)).then_some(role),
        None => table
            .name
            .role
            .filter(|_| roles.all(|other| other.is_none())),
    }
}

/// A column that stands for the whole matrix where its unit is decided.
fn whole(table: &Table) -> Column {
    let labelled = table
        .number_columns()
        .next()
        .filter(|column| column.label.role.is_some());
    let label = labelled.map_or(&table.name, |column| &column.label).clone();
    let title = labelled
        .map(|column| &column.title)
        .or(table.part.as_ref())
        .unwrap_or(&table.file)
        .clone();
    Column {
        title,
        label,
        values: table.number_columns().map(Column::peak).collect(),
        mark: labelled.map_or(&table.mark, |column| &column.mark).clone(),
        ..Column::default()
    }
}

/// Each column's numbers; shorter columns end in blanks.
fn columns(table: &Table) -> Result<Vec<Vec<f64>>> {
    table.mark.read();
    let numbers = |column: &Column| {
        let end = table.rows_of(&[column]).last().map_or(0, |last| last + 1);
        table.numbers(column, &(0..end).collect::<Vec<_>>())
    };
    table.number_columns().map(numbers).collect()
}

fn transposed(columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let rows = columns.iter().map(Vec::len).max().unwrap_or(0);
    (0..rows)
        .map(|row| {
            columns
                .iter()
                .filter_map(|column| column.get(row).copied())
                .collect()
        })
        .collect()
}

/// One series for each of `count` records, whichever way the matrix lies.
fn series(table: &Table, count: usize) -> Result<Vec<Vec<f64>>> {
    let columns = columns(table)?;
    if table.lines.len() == count {
        Ok(transposed(&columns))
    } else if columns.len() == count {
        Ok(columns)
    } else {
        Err(table.error(format!(
            "it has {} rows of {} columns, but there are {count} records",
            table.lines.len(),
            columns.len()
        )))
    }
}

/// Reads the sets, and gives back the tables that stand alone.
pub(super) fn take_sets(mut tables: Vec<Table>, reading: &mut Reading) -> Result<Vec<Table>> {
    let options = reading.options;
    for (choice, role) in [(&options.h_column, Role::H), (&options.b_column, Role::B)] {
        let is_chosen = |table: &&mut Table| {
            !table.has_header && choice.as_ref() == Some(table.part.as_ref().unwrap_or(&table.file))
        };
        if let Some(table) = tables.iter_mut().find(is_chosen)
            && !table
                .name
                .role
                .is_some_and(|named| role == Role::B && OUTPUTS.contains(&named))
        {
            table.name.role = Some(role);
        }
    }
    // Two nameless matrices of one shape, only one of which can be in tesla.
    if let [first, second] = &mut tables[..]
        && [&first, &second]
            .iter()
            .all(|table| !table.has_header && sole_role(table).is_none())
        && first.lines.len() == second.lines.len()
        && first.columns.len() == second.columns.len()
        && (whole(first).peak() < 3.0) != (whole(second).peak() < 3.0)
        && (first.columns.len() != 2
            || first
                .columns
                .iter()
                .all(|column| (column.peak() < 3.0) == (whole(first).peak() < 3.0)))
    {
        let (b, h) = if whole(first).peak() < 3.0 {
            (first, second)
        } else {
            (second, first)
        };
        (h.name.role, b.name.role) = (Some(Role::H), Some(Role::B));
        reading.assume(h, format!("it was taken as H, and {} as B", b.origin()));
    }
    let of = |roles: &[Role]| {
        tables
            .iter()
            .filter(|table| sole_role(table).is_some_and(|role| roles.contains(&role)))
            .collect::<Vec<_>>()
    };
    let fields = of(&[Role::H, Role::Hx]);
    let outputs = OUTPUTS
        .iter()
        .map(|&role| of(&[role]))
        .find(|all| !all.is_empty())
        .unwrap_or_default();
    let is_chosen = |table: &&Table, choice: &Option<String>| {
        choice
            .as_ref()
            .is_some_and(|choice| choice == table.part.as_ref().unwrap_or(&table.file))
    };
    let chosen = |choice: &Option<String>| {
        tables
            .iter()
            .find(|table| is_chosen(table, choice))
            .map(|table| vec![table])
    };
    let (fields, outputs) = (
        chosen(&options.h_column).unwrap_or(fields),
        chosen(&options.b_column).unwrap_or(outputs),
    );
    if let ([power], [frequency]) = (&of(&[Role::Power])[..], &of(&[Role::Frequency])[..]) {
        read_losses(
            power,
            frequency,
            &|role| of(&[role]).first().copied(),
            reading,
        )?;
    } else if fields.is_empty() || outputs.is_empty() {
        return Ok(tables);
    } else {
        for (field, output) in paired(&fields, &outputs, reading)? {
            read_loops(
                field,
                output,
                &|role| of(&[role]).first().copied().filter(|_| fields.len() == 1),
                reading,
            )?;
        }
    }
    let files: Vec<String> = tables
        .iter()
        .filter(|table| sole_role(table).is_some())
        .map(|table| table.file.clone())
        .collect();
    let is_magnet_set = !of(&[Role::Power]).is_empty();
    // The account lists the spare ones.
    let is_spare =
        |table: &Table| files.contains(&table.file) || (is_magnet_set && table.columns.len() == 1);
    tables.retain(|table| sole_role(table).is_none() && !is_spare(table));
    Ok(tables)
}

/// Each output with the field of the same name: `B2` with `H2`. The rest are paired in their order.
fn paired<'a>(
    fields: &[&'a Table],
    outputs: &[&'a Table],
    reading: &mut Reading,
) -> Result<Vec<(&'a Table, &'a Table)>> {
    if let [field] = fields {
        return Ok(outputs.iter().map(|output| (*field, *output)).collect());
    }
    if fields.len() != outputs.len() {
        let message = format!(
            "there are {} tables of H but {} of B, so they cannot be paired",
            fields.len(),
            outputs.len()
        );
        return Err(fields[0].error(message));
    }
    let parent = |table: &Table| {
        table
            .part
            .as_deref()
            .and_then(|part| part.rsplit_once('.'))
            .map_or("", |parts| parts.0)
            .to_string()
    };
    // Variables of one name, in a file each, go by the names of their files.
    let name = |table: &Table| match whole(table).label.tag {
        tag if tag.is_empty() && parent(table).is_empty() => Label::of_file(&table.file).tag,
        tag => parent(table) + &tag,
    };
    let mut open: Vec<(String, &Table)> = outputs
        .iter()
        .map(|output| (name(output), *output))
        .collect();
    let mut namesake = |field: &&Table| {
        let name = name(field);
        Some(
            open.remove(open.iter().position(|output| output.0 == name)?)
                .1,
        )
    };
    let namesakes: Vec<Option<&Table>> = fields.iter().map(&mut namesake).collect();
    let mut pairs = Vec::new();
    let is_guess = open.len() > 1;
    for (field, namesake) in fields.iter().zip(namesakes) {
        let output = namesake.unwrap_or_else(|| open.remove(0).1);
        if is_guess && namesake.is_none() {
            reading.assume(
                field,
                format!(
                    "the names do not tell, so {} was paired with {} by their order",
                    title(&whole(field)),
                    title(&whole(output))
                ),
            );
        }
        pairs.push((*field, output));
    }
    Ok(pairs)
}

type Companions<'a> = &'a dyn Fn(Role) -> Option<&'a Table>;

fn read_loops(
    field: &Table,
    output: &Table,
    companion: Companions,
    reading: &mut Reading,
) -> Result<()> {
    let (unit, conversion) = (
        reading.field_unit(field, &whole(field))?,
        reading.output(output, &whole(output))?,
    );
    // A loop has more points than there are loops.
    let loops = |table: &Table| {
        columns(table).map(|all| {
            if all.len() > table.lines.len() {
                transposed(&all)
            } else {
                all
            }
        })
    };
    let (fields, outputs) = (loops(field)?, loops(output)?);
    let count = fields.len().max(outputs.len());
    // One column may serve every loop.
    let pick = |all: &[Vec<f64>], k: usize| {
        all.get(if all.len() == 1 { 0 } else { k })
            .cloned()
            .unwrap_or_default()
    };
    let mut extra = |role: Role, default: &str| {
        let Some(table) = companion(role) else {
            return Ok::<_, crate::Error>(None);
        };
        let unit = match role {
            Role::Time => reading.time_unit(table, &whole(table))?,
            _ => reading.plain_unit(table, &whole(table), default)?,
        };
        let mut all = loops(table)?;
        all.iter_mut()
            .flatten()
            .for_each(|value| *value = unit.to_si(*value));
        Ok(Some(all))
    };
    let stress = extra(Role::Stress, "Pa")?;
    let strain = extra(Role::Strain, "-")?;
    let temperature = extra(Role::Temperature, "C")?;
    let time = extra(Role::Time, "s")?;
    let stated_temperature = match temperature {
        Some(_) => None,
        None => reading.stated_condition(output, Role::Temperature, &whole(output))?,
    };
    let mut records = Vec::new();
    for k in 0..count {
        let (h, values): (Vec<f64>, _) = (
            pick(&fields, k)
                .iter()
                .map(|&value| unit.to_si(value))
                .collect(),
            pick(&outputs, k),
        );
        if h.len() != values.len() {
            return Err(field.error(format!(
                "loop {} has {} values of H, but {} has {} of B",
                k + 1,
                h.len(),
                output.origin(),
                values.len()
            )));
        }
        let beside = |all: &Option<Vec<Vec<f64>>>| match all.as_deref()? {
            [per_loop] if per_loop.len() == count => Some(vec![per_loop[k]; h.len()]),
            all => Some(pick(all, k)),
        };
        let mut record = Record::new(
            k as u32 + 1,
            h.clone(),
            conversion.flux_densities(&values, &h),
        );
        record.stress = beside(&stress);
        record.strain = beside(&strain);
        record.temperature =
            beside(&temperature).or(stated_temperature.map(|value| vec![value; h.len()]));
        record.time = beside(&time).or(reading
            .options
            .sample_interval
            .map(|step| (0..h.len()).map(|k| k as f64 * step).collect()));
        records.push(record);
    }
    reading.explain(
        field,
        format!(
            "H, paired with {} from {}",
            conversion.name,
            output.origin()
        ),
    );
    reading.add_records(field, records, conversion.own_units)
}

fn read_losses(
    power: &Table,
    frequency: &Table,
    companion: Companions,
    reading: &mut Reading,
) -> Result<()> {
    let count = power.lines.len().max(power.columns.len());
    let scalars = |table: &Table| {
        Ok::<_, crate::Error>(
            series(table, count)?
                .iter()
                .map(|row| row.first().copied().unwrap_or(f64::NAN))
                .collect::<Vec<f64>>(),
        )
    };
    let of_role = |role: Role| {
        companion(role)
            .map(|table| series(table, count))
            .transpose()
    };
    let (waveforms, fields, phases) = (of_role(Role::B)?, of_role(Role::H)?, of_role(Role::Phase)?);
    let flux = [Role::B, Role::BPeak, Role::BSwing]
        .into_iter()
        .find_map(|role| Some((role, companion(role)?)));
    let (flux_role, flux) = flux
        .ok_or_else(|| power.error("losses need a file of B waveforms or of peak B beside them"))?;
    let flux_unit = reading.flux_unit(flux, &whole(flux))?;
    let is_kilo = waveforms.is_some() && whole(frequency).peak() < LEAST_PLAUSIBLE_HZ;
    let frequency_unit = reading.frequency_unit(
        frequency,
        &whole(frequency),
        if is_kilo { "kHz" } else { "Hz" },
    )?;
    let frequencies: Vec<f64> = scalars(frequency)?
        .into_iter()
        .map(|value| frequency_unit.to_si(value))
        .collect();
    let powers = scalars(power)?;
    // Where there are loops, their areas tell W from kW.
    let implied = waveforms
        .as_ref()
        .zip(fields.as_ref())
        .map(|(b, h)| loop_area(&h[0], &b[0]) * flux_unit.factor * frequencies[0]);
    let default = if implied.is_some_and(|watts| watts > 30.0 * powers[0]) {
        "kW/m3"
    } else {
        "W/m3"
    };
    let power_unit = reading.loss_unit(power, &whole(power), Some(default))?;
    let mut condition = |role: Role, default: &str| {
        let read = |table: &Table| {
            let unit = reading.plain_unit(table, &whole(table), default)?;
            Ok::<Vec<f64>, crate::Error>(
                scalars(table)?
                    .into_iter()
                    .map(|value| unit.to_si(value))
                    .collect(),
            )
        };
        companion(role).map(read).transpose()
    };
    let temperatures = condition(Role::Temperature, "C")?;
    let biases = condition(Role::HBias, "A/m")?;
    let (mut rising, mut falling) = (None, None);
    if waveforms.as_ref().is_none_or(|all| all[0].len() == 1) {
        (rising, falling) = (
            condition(Role::DutyRising, "-")?,
            condition(Role::DutyFalling, "-")?,
        );
    }
    for (role, meaning) in [
        (Role::H, "H in A/m, for its peak"),
        (Role::Phase, "the times of B, as fractions of a period"),
    ] {
        companion(role)
            .iter()
            .for_each(|table| whole(table).mark.mean(meaning));
    }
    let peaks = scalars(flux)?;
    let mut points = Vec::new();
    for k in 0..count {
        let (hertz, watts) = (frequencies[k], power_unit.to_si(powers[k]));
        let mut point = match waveforms.as_ref().filter(|all| all[k].len() > 1) {
            Some(all) => {
                let mut period = Waveform::new(
                    Drive::B,
                    all[k].iter().map(|&b| flux_unit.to_si(b)).collect(),
                )?;
                if let Some(phases) = &phases {
                    period = period
                        .with_times(phases[k].iter().map(|phase| phase / hertz).collect())
                        .map_err(|error| flux.error(error.at(format!("record {}", k + 1))))?;
                }
                of_waveform(&period, hertz, watts)
            }
            None => LossPoint::new(
                0,
                hertz,
                flux_unit.to_si(peaks[k]) * if flux_role == Role::BSwing { 0.5 } else { 1.0 },
                watts,
            ),
        };
        if let Some(rising) = &rising {
            let falling = falling.as_ref().map(|values| values[k]);
            point = with_duties(point, rising[k], falling)
                .map_err(|error| power.error(error.at(format!("record {}", k + 1))))?;
        }
        point.temperature = temperatures.as_ref().map(|values| values[k]);
        point.h_bias = biases.as_ref().map(|values| values[k].abs());
        point.h_peak = fields
            .as_ref()
            .map(|all| all[k].iter().fold(0.0, |peak, h| h.abs().max(peak)));
        points.push(point);
    }
    reading.explain(
        power,
        format!("{count} losses, with B from {}", flux.origin()),
    );
    reading.add_losses(power, points)
}
