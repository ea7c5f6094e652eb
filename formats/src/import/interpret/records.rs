//! A table whose columns are the input and the output of loops.

use model_core::{OwnUnits, Record};

use super::quantities::in_si;
use super::{OUTPUTS, Reading, groups, rig, title};
use crate::error::Result;
use crate::import::ImportOptions;
use crate::import::label::{Role, frequency_in};
use crate::import::table::{Column, Table};
use crate::import::units::Dimension;

type Pair<'a> = (&'a Column, &'a Column);

/// The input and output columns, as the user or the labels name them. Loops side by side give
/// several pairs.
fn labelled<'a>(table: &'a Table, options: &ImportOptions) -> Result<Option<Vec<Pair<'a>>>> {
    let first_of = |roles: &[Role]| {
        roles
            .iter()
            .map(|&role| table.all(role))
            .find(|all| !all.is_empty())
            .unwrap_or_default()
    };
    let chosen = |choice: &Option<String>, option| {
        choice
            .as_ref()
            .map(|choice| table.chosen(choice, option).map(|column| vec![column]))
            .transpose()
    };
    let mut fields = first_of(&[Role::H, Role::Hx]);
    let mut outputs = first_of(&OUTPUTS);
    // Beside a field in A/m, a "field" in tesla is B.
    if outputs.is_empty() && fields.len() > 1 {
        (outputs, fields) = fields
            .into_iter()
            .partition(|column| column.label.dimension() == Some(Dimension::FluxDensity));
    }
    if outputs.is_empty() || fields.is_empty() {
        let raw = (
            first_of(&[Role::Current, Role::ShuntVoltage]),
            first_of(&[Role::MagnetField, Role::B, Role::SecondaryVoltage]),
        );
        if !raw.0.is_empty() && !raw.1.is_empty() {
            (fields, outputs) = raw;
        }
    }
    let inputs = chosen(&options.h_column, "h_column")?.unwrap_or(fields);
    let outputs = chosen(&options.b_column, "b_column")?.unwrap_or(outputs);
    Ok(match (&inputs[..], &outputs[..]) {
        ([], _) | (_, []) => None,
        ([input], _) => Some(outputs.iter().map(|output| (*input, *output)).collect()),
        _ => Some(inputs.into_iter().zip(outputs).collect()),
    })
}

/// The table with roles given to columns that lack them: by their units, or by their numbers.
fn guessed(table: &Table, reading: &mut Reading) -> Result<Table> {
    let mut guess = table.clone();
    let mut open: Vec<&mut Column> = guess
        .columns
        .iter_mut()
        .filter(|c| {
            c.has_numbers()
                && !matches!(
                    c.label.role,
                    Some(Role::Loop | Role::Time | Role::Temperature)
                )
        })
        .collect();
    if open.len() == 3 {
        let values = &open[0].values;
        let counts_loops = values.iter().all(|value| value.fract() == 0.0)
            && values.windows(2).any(|pair| pair[0] == pair[1]);
        if values.is_sorted() {
            let (role, name) = if counts_loops {
                (Role::Loop, "the loop's number")
            } else {
                (Role::Time, "time")
            };
            let column = open.remove(0);
            column.label.role = Some(role);
            reading.assume(table, format!("{} was taken as {name}", title(column)));
        }
    }
    let is_one_of_a_pair = !table.has_header
        && table.name.role.is_some()
        && open
            .iter()
            .all(|c| (0.05..20.0).contains(&(c.peak() / open[0].peak())));
    let is_strange = |column: &Column| {
        column.label.dimension().is_some_and(|d| {
            !matches!(
                d,
                Dimension::FieldStrength
                    | Dimension::FluxDensity
                    | Dimension::Moment
                    | Dimension::MomentPerMass
            )
        })
    };
    match &mut open[..] {
        [first, second] if !is_one_of_a_pair && !is_strange(first) && !is_strange(second) => {
            let is_output = |c: &Column| c.label.role.is_some_and(|role| OUTPUTS.contains(&role)) || c.label.dimension() == Some(Dimension::FluxDensity);
            let unlabelled = first.label == Default::default() && second.label == Default::default();
            let swapped = (is_output(first) && !is_output(second)) || second.label.role == Some(Role::H) || (unlabelled && first.peak() < 3.0 && second.peak() > 3.0);
            let (field, output) = if swapped { (second, first) } else { (first, second) };
            if field.label.role != Some(Role::H) {
                reading.assume(table, format!("{} was taken as H", title(field)));
            }
            field.label.role = Some(Role::H);
            if !output.label.role.is_some_and(|role| OUTPUTS.contains(&role)) {
                let role = match output.label.dimension() {
                    Some(Dimension::Moment | Dimension::MomentPerMass) => Role::Moment,
                    Some(Dimension::FieldStrength) => Role::M,
                    _ => Role::B,
                };
                output.label.role = Some(role);
                if reading.options.b_quantity.is_none() {
                    reading.assume(table, format!("{} was taken as {role:?}", title(output)));
                }
            }
            Ok(guess)
        }
        _ if table.name.role.is_some() && !table.has_header => Err(table.error(
            "by its name this holds one quantity only: give it together with the files of the others, or choose two columns",
        ).needing(&["h_column", "b_column"])),
        _ => Err(table.error(format!("cannot tell which columns are H and B among {}", table.titles())).needing(&["h_column", "b_column"])),
    }
}

pub(super) fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let guess;
    let (table, pairs) = match labelled(table, reading.options)? {
        Some(pairs) => (table, pairs),
        None => {
            guess = guessed(table, reading)?;
            (
                &guess,
                labelled(&guess, reading.options)?.unwrap_or_default(),
            )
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

fn read_pair(table: &Table, (input, output): Pair, reading: &mut Reading) -> Result<()> {
    let groups = groups(table, table.rows_of(&[input, output]))?;
    let is_electric = |column: &Column| {
        matches!(
            column.label.dimension(),
            Some(Dimension::Current | Dimension::Voltage)
        ) || matches!(
            column.label.role,
            Some(Role::Current | Role::ShuntVoltage | Role::SecondaryVoltage)
        )
    };
    let options = reading.options;
    let from_rig = (is_electric(output) && options.b_unit.is_none())
        || (output.label.role.is_none() && options.secondary_turns.is_some());
    let mut records = Vec::new();
    if from_rig {
        for (number, rows) in groups {
            records.push(rig::record(table, (input, output), number, &rows, reading)?);
        }
        return reading.add_records(table, records, None);
    }
    if is_electric(input) && options.h_unit.is_none() {
        for (number, rows) in groups {
            records.push(Record::new(
                number,
                table.numbers(input, &rows)?,
                table.numbers(output, &rows)?,
            ));
        }
        reading.assume(
            table,
            format!(
                "{} against {} is not B against H, so it stays in its own units",
                title(output),
                title(input)
            ),
        );
        return reading.add_records(
            table,
            records,
            Some(OwnUnits::new(&input.title, &output.title)),
        );
    }
    let (field_unit, conversion) = (
        reading.field_unit(table, input)?,
        reading.output(table, output)?,
    );
    reading.explain(table, conversion.explanation(input, output));
    for (number, rows) in groups {
        let h = in_si(table, input, &rows, field_unit)?;
        let b = conversion.flux_densities(&table.numbers(output, &rows)?, &h);
        let mut record = Record::new(number, h, b);
        record.time = reading
            .times(table, &rows)?
            .or_else(|| times_from_name(table, number, rows.len()));
        record.hy = reading.optional(table, Role::Hy, &rows, "A/m")?;
        record.by = reading.optional(table, Role::By, &rows, "T")?;
        record.temperature = reading.optional(table, Role::Temperature, &rows, "C")?;
        record.stress = reading.optional(table, Role::Stress, &rows, "Pa")?;
        record.strain = reading.optional(table, Role::Strain, &rows, "-")?;
        record.saturating_field = table.saturating_field.map(|field| field_unit.to_si(field));
        records.push(record);
    }
    reading.add_records(table, records, conversion.own_units)
}

/// Testers name a loop `1.0T/50Hz`, and sample one period evenly.
fn times_from_name(table: &Table, number: u32, points: usize) -> Option<Vec<f64>> {
    let frequency = frequency_in(
        table
            .first(&[Role::Loop])?
            .names
            .get((number as usize).checked_sub(1)?)?,
    )?;
    Some(
        (0..points)
            .map(|k| k as f64 / points as f64 / frequency)
            .collect(),
    )
}
