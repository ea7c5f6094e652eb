//! Gives roles to the columns of a table whose names do not settle them: as the user chooses, and
//! then by their units and their numbers.

use super::ImportOptions;
use super::role::{INPUTS, OUTPUTS, PEAKS, Role};
use super::table::{Column, Table};
use crate::error::{Result, quoted};

/// A column that the user chose for a role, or ruled out with `none`.
struct Choice<'a> {
    option: &'static str,
    role: Role,
    column: &'a str,
}

fn choices(options: &ImportOptions) -> impl Iterator<Item = Choice<'_>> {
    [
        ("t_column", Role::Time, &options.t_column),
        ("loss_column", Role::Power, &options.loss_column),
        ("f_column", Role::Frequency, &options.f_column),
        (
            "temperature_column",
            Role::Temperature,
            &options.temperature_column,
        ),
        ("bias_column", Role::HBias, &options.bias_column),
        ("loop_column", Role::Loop, &options.loop_column),
    ]
    .into_iter()
    .filter_map(|(option, role, column)| {
        Some(Choice {
            option,
            role,
            column: column.as_deref()?,
        })
    })
}

/// Of several files, one may hold a chosen column and the others not; but one has to.
pub(super) fn check_choices(tables: &[Table], options: &ImportOptions) -> Result<()> {
    for choice in choices(options).filter(|choice| choice.column != "none") {
        if let Some(first) = tables.first()
            && tables
                .iter()
                .all(|table| table.find(choice.column).is_none())
        {
            first.chosen(choice.column, choice.option)?;
        }
    }
    Ok(())
}

/// The fraction of its steps that go up: nearly 1 for a time, even one that restarts with each loop.
fn rising_fraction(column: &Column) -> f64 {
    let steps = || {
        column
            .values
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|step| !step.is_nan())
    };
    steps().filter(|step| *step > 0.0).count() as f64 / steps().count().max(1) as f64
}

fn rises(column: &Column) -> bool {
    rising_fraction(column) > 0.65
}

/// `T` without a unit is a time or a temperature.
fn settle_bare_t(table: &mut Table, options: &ImportOptions) {
    let is_bare = |column: &Column| {
        column.label.role == Some(Role::Time)
            && column.label.unit.is_none()
            && column.label.name.strip_suffix(&column.label.tag) == Some("t")
    };
    let is_other_time = |column: &Column| {
        column.label.role.or(column.label.hint) == Some(Role::Time)
            && (!is_bare(column) || column.title.starts_with('t'))
    };
    let has_other_time = table.columns.iter().any(is_other_time);
    let is_of_losses = table.has(&[Role::Power]) || options.loss_column.is_some();
    for column in table.columns.iter_mut().filter(|column| is_bare(column)) {
        let is_temperature = if column.title.contains('T') {
            is_of_losses || has_other_time || !rises(column)
        } else {
            column.values.len() > 2
                && column.peak() > 0.0
                && rising_fraction(column) < if is_of_losses { 0.9 } else { 0.1 }
        };
        if is_temperature {
            column.label.role = Some(Role::Temperature);
        }
    }
}

fn hinted(table: &Table, roles: &[Role]) -> Vec<usize> {
    let is_candidate = |k: &usize| {
        let Column { label, .. } = &table.columns[*k];
        label.role.is_none()
            && !label.is_derived
            && label.hint.is_some_and(|role| roles.contains(&role))
            && table.columns[*k].has_numbers()
    };
    (0..table.columns.len()).filter(is_candidate).collect()
}

fn promote(table: &mut Table, places: &[usize]) {
    for &place in places {
        let label = &mut table.columns[place].label;
        label.role = label.hint;
    }
}

fn follow_hints_of_conditions(table: &mut Table) {
    for role in [
        Role::Time,
        Role::Temperature,
        Role::Frequency,
        Role::Power,
        Role::Stress,
        Role::HBias,
    ] {
        if table.has(&[role]) {
            continue;
        }
        let mut places = hinted(table, &[role]);
        let column = |place: &usize| &table.columns[*place];
        let of_specimen = places.iter().find(|place| {
            ["sample", "specimen", "core"].contains(&column(place).label.tag.as_str())
        });
        match (role, of_specimen) {
            (Role::Time, _) => places.retain(|place| rises(column(place))),
            (Role::Temperature, Some(&place)) => places = vec![place],
            (Role::Power, _)
                if places.iter().all(|place| {
                    column(place).label.frequency.is_some()
                        || column(place).label.temperature.is_some()
                }) => {}
            _ if places.len() > 1 => places.clear(),
            _ => {}
        }
        promote(table, &places);
    }
}

fn follow_hints_of_fields(table: &mut Table) {
    let has_losses = table.has(&[Role::Power]);
    let fields = if has_losses || table.has(&[Role::H, Role::Hx]) {
        Vec::new()
    } else {
        hinted(table, &[Role::H])
    };
    let outputs = if table.has(&OUTPUTS) || (has_losses && table.has(&PEAKS)) {
        Vec::new()
    } else {
        hinted(table, &[OUTPUTS, PEAKS].concat())
    };
    let label = |place: &usize| &table.columns[*place].label;
    // Several columns are loops side by side only if a word, not the unit alone, names each.
    let is_by_unit = |place: &usize| label(place).tag == label(place).name;
    let are_series = |places: &[usize]| places.len() == 1 || !places.iter().any(is_by_unit);
    let is_paired = fields.len() == outputs.len();
    let (takes_fields, takes_outputs) = (
        is_paired || (are_series(&fields) && fields.len() <= outputs.len().max(1)),
        is_paired || are_series(&outputs),
    );
    let guesses: Vec<String> = outputs
        .iter()
        .filter(|place| takes_outputs && is_by_unit(place) && label(place).hint == Some(Role::B))
        .map(|place| format!("{} was taken as B", quoted(&table.columns[*place].title)))
        .collect();
    table.assumptions.extend(guesses);
    if takes_fields {
        promote(table, &fields);
    }
    if takes_outputs {
        promote(table, &outputs);
    }
}

/// The channels of a capture, where the labels name one of them or none.
fn follow_hints_of_channels(table: &mut Table) {
    if table.has(&[Role::H, Role::Hx]) || table.has(&[Role::Power]) {
        return;
    }
    for role in [Role::Current, Role::FluxLinkage] {
        if let [place] = hinted(table, &[role])[..]
            && !table.has(&[role])
        {
            promote(table, &[place]);
        }
    }
    // Of `Voltage` and `Voltage_0`, the first is the first channel.
    let is_first_of_two =
        hinted(table, &[Role::SecondaryVoltage]).len() == 1 && !table.has(&INPUTS);
    let is_voltage = |column: &&mut Column| {
        column.label.role.or(column.label.hint) == Some(Role::SecondaryVoltage)
    };
    if let Some(first) = table.columns.iter_mut().find(is_voltage)
        && is_first_of_two
        && first.label.name == "voltage"
    {
        first.label.hint = first.label.role.take();
    }
    let lacking = [
        (!table.has(&INPUTS)).then_some(Role::ShuntVoltage),
        (!table.has(&[Role::SecondaryVoltage, Role::FluxLinkage]) && !table.has(&OUTPUTS))
            .then_some(Role::SecondaryVoltage),
    ];
    let lacking: Vec<Role> = lacking.into_iter().flatten().collect();
    let voltages = hinted(table, &[Role::ShuntVoltage, Role::SecondaryVoltage]);
    if voltages.len() == lacking.len() && !table.has(&OUTPUTS) {
        for (place, role) in voltages.into_iter().zip(lacking) {
            table.columns[place].assign(role);
            table.assumptions.push(format!(
                "{} was taken as the {}",
                quoted(&table.columns[place].title),
                role.title()
            ));
        }
    }
}

pub(super) fn cast(table: &mut Table, options: &ImportOptions) {
    settle_bare_t(table, options);
    for column in &mut table.columns {
        let is_idle = match column.label.role {
            // Instruments log clock times, or zeros.
            Some(Role::Time) => {
                !column.has_numbers()
                    || (column.values.len() > 2
                        && column.values.iter().all(|time| *time == column.values[0]))
            }
            Some(Role::Temperature | Role::Angle) => !column.has_numbers(),
            _ => false,
        };
        if is_idle {
            column.set_aside();
        }
    }
    if options.sample_interval.is_some() {
        table.set_aside(Role::Time);
    }
    for choice in [&options.h_column, &options.b_column].into_iter().flatten() {
        if let Some(place) = table.find(choice)
            && table.columns[place]
                .label
                .role
                .or(table.columns[place].label.hint)
                .is_some_and(Role::is_a_condition)
        {
            table.columns[place].set_aside();
        }
    }
    for choice in choices(options) {
        let place = table.find(choice.column);
        if place.is_some() || choice.column == "none" {
            table.set_aside(choice.role);
        }
        if let Some(place) = place {
            table.columns[place].assign(choice.role);
        }
    }
    follow_hints_of_conditions(table);
    follow_hints_of_fields(table);
    follow_hints_of_channels(table);
}
