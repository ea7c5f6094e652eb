//! Which columns of a table are the input and the output of its loops.

use super::{Reading, title};
use crate::error::{Error, Result};
use crate::import::role::{INPUTS, OUTPUTS, Role};
use crate::import::table::{Column, Table};
use crate::import::units::{Dimension, Unit};

pub(super) type Pair<'a> = (&'a Column, &'a Column);

/// Without those that repeat an earlier one under another name, as `B [G]` does `B [T]`.
pub(super) fn distinct(columns: Vec<&Column>) -> Vec<&Column> {
    let mut titles = std::collections::HashMap::new();
    let is_new = |column: &&Column| {
        let label = &column.label;
        let series = format!(
            "{} {:?} {:?}",
            label.tag, label.frequency, label.temperature
        );
        *titles.entry(series).or_insert_with(|| column.title.clone()) == column.title
    };
    columns.into_iter().filter(is_new).collect()
}

/// The pairs as the user or the labels name them. Loops side by side give several.
pub(super) fn labelled<'a>(table: &'a Table, reading: &mut Reading) -> Result<Vec<Pair<'a>>> {
    let options = reading.options;
    let first_of = |roles: &[Role]| {
        roles
            .iter()
            .map(|&role| table.all(role))
            .find(|all| !all.is_empty())
            .unwrap_or_default()
    };
    let mut inputs = first_of(&[Role::H, Role::Hx]);
    let mut outputs = first_of(&OUTPUTS);
    // Beside a field in A/m, a "field" in tesla is B.
    if outputs.is_empty() && inputs.len() > 1 {
        let (in_tesla, others): (Vec<_>, Vec<_>) = inputs
            .iter()
            .partition(|column| column.label.dimension() == Some(Dimension::FluxDensity));
        if !others.is_empty() {
            (outputs, inputs) = (in_tesla, others);
        }
    }
    if inputs.is_empty() {
        inputs = first_of(&[Role::Current, Role::ShuntVoltage]);
        outputs = first_of(&[&[Role::MagnetField], &OUTPUTS[..]].concat());
    }
    if outputs.is_empty() {
        outputs = first_of(&[Role::FluxLinkage, Role::SecondaryVoltage]);
    }
    let mut choose = |choice: &Option<String>, option, labelled: Vec<&'a Column>| match choice {
        Some(choice) => Ok(vec![table.chosen(choice, option)?]),
        None => {
            let (count, kept) = (labelled.len(), distinct(labelled));
            if kept.len() < count {
                reading.assume(table, format!("of several columns of one quantity, {} was read (the option {option} chooses another)", title(kept[0])));
            }
            Ok::<_, Error>(kept)
        }
    };
    let inputs = choose(&options.h_column, "h_column", inputs)?;
    let outputs = choose(&options.b_column, "b_column", outputs)?;
    let has_own_tags = |columns: &[&Column]| {
        columns
            .windows(2)
            .all(|pair| pair[0].label.tag != pair[1].label.tag)
    };
    let shares_tags = || {
        outputs.iter().take(100).all(|output| {
            inputs
                .iter()
                .any(|input| input.label.tag == output.label.tag)
        })
    };
    Ok(match &outputs[..] {
        [output]
            if options.b_column.is_none()
                && inputs.iter().all(|input| {
                    input.label.frequency.is_some() || input.label.temperature.is_some()
                }) =>
        {
            inputs.iter().map(|input| (*input, *output)).collect()
        }
        _ if inputs.len() == outputs.len() && !(has_own_tags(&inputs) && shares_tags()) => {
            inputs.into_iter().zip(outputs).collect()
        }
        _ => {
            let mut pairs: Vec<Pair> = outputs
                .iter()
                .filter_map(|output| Some((table.partner(&inputs, output)?, *output)))
                .collect();
            pairs.sort_by_key(|pair| std::ptr::from_ref(pair.0));
            pairs
        }
    })
}

fn cannot_tell(table: &Table) -> Error {
    let message = if table.name.role.is_some() && !table.has_header {
        "by its name this holds one quantity only: give it together with the files of the others, or choose two columns".into()
    } else if table.number_columns().count() < 2 {
        return table.error(format!(
            "it holds only {}: give it together with the file of the other quantity",
            table.titles()
        ));
    } else {
        format!(
            "cannot tell which columns are H and B among {}",
            table.titles()
        )
    };
    table.error(message).needing(&["h_column", "b_column"])
}

/// What the first of three nameless columns is, if it only rises.
fn leading_role(values: &[f64]) -> Option<Option<Role>> {
    let are_whole = values.iter().all(|value| value.fract() == 0.0);
    let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    values.is_sorted().then(|| match are_whole {
        true if steps().any(|step| step == 0.0) => Some(Role::Loop),
        // It counts the rows.
        true if steps().all(|step| step == 1.0) => None,
        _ => Some(Role::Time),
    })
}

/// The table with roles given to the columns that lack them, by their units or their numbers.
pub(super) fn guessed(table: &Table, reading: &mut Reading) -> Result<Table> {
    let options = reading.options;
    let mut guess = table.clone();
    let is_open = |column: &&mut Column| {
        let is_signal = |role: Role| {
            INPUTS.contains(&role)
                || OUTPUTS.contains(&role)
                || matches!(
                    role,
                    Role::SecondaryVoltage | Role::HPeak | Role::BPeak | Role::JPeak
                )
        };
        column.has_numbers()
            && column.label.role.is_none_or(is_signal)
            && !column.label.hint.is_some_and(Role::is_a_condition)
    };
    let mut open: Vec<&mut Column> = guess.columns.iter_mut().filter(is_open).collect();
    if open.len() == 3
        && open[0].label.role.is_none()
        && let Some(role) = leading_role(&open[0].values)
    {
        let column = open.remove(0);
        if let Some(role) = role.filter(|role| {
            !table.has(&[*role])
                && (*role != Role::Time
                    || (options.t_column.is_none() && options.sample_interval.is_none()))
        }) {
            column.label.role = Some(role);
            reading.assume(
                table,
                format!("{} was taken as {}", title(column), role.title()),
            );
        }
    }
    let is_one_of_a_pair = !table.has_header
        && table.name.role.is_some()
        && open
            .iter()
            .all(|c| (0.05..20.0).contains(&(c.peak() / open[0].peak())));
    let [first, second] = &mut open[..] else {
        return Err(cannot_tell(table));
    };
    let is_chosen = |choice: &Option<String>, column: &Column| {
        choice
            .as_ref()
            .and_then(|choice| table.find(choice))
            .is_some_and(|place| table.columns[place].title == column.title)
    };
    let is_input = |c: &Column| {
        is_chosen(&options.h_column, c)
            || c.label
                .role
                .is_some_and(|role| INPUTS.contains(&role) || role == Role::HPeak)
    };
    let is_output =
        |c: &Column| is_chosen(&options.b_column, c) || (c.label.role.is_some() && !is_input(c));
    let is_strange = |c: &Column| {
        c.label.unit.is_some() && !c.label.dimension().is_some_and(|d| Role::M.can_be_in(d))
    };
    let is_nameless = |c: &Column| c.label.role.is_none() && c.label.unit.is_none();
    let is_capture = options.secondary_turns.is_some();
    let is_swapped = is_input(second)
        || is_output(first)
        || (is_nameless(first)
            && is_nameless(second)
            && !is_capture
            && options.b_unit.is_none()
            && first.peak() < 3.0
            && second.peak() > 3.0
            && !is_input(first));
    let (input, output) = if is_swapped {
        (second, first)
    } else {
        (first, second)
    };
    if is_one_of_a_pair && !is_input(input) && !is_output(output)
        || is_strange(input) && !is_input(input)
        || is_output(input)
        || is_input(output)
    {
        return Err(cannot_tell(table));
    }
    if !input.label.role.is_some_and(|role| INPUTS.contains(&role)) {
        let role = if is_capture && options.h_unit.is_none() && input.label.unit.is_none() {
            Role::ShuntVoltage
        } else {
            Role::H
        };
        reading.assume(
            table,
            format!("{} was taken as {}", title(input), role.title()),
        );
        input.assign(role);
    }
    let stated = options
        .b_unit
        .as_deref()
        .and_then(Unit::parse)
        .map(|unit| unit.dimension);
    let role = match (output.label.role, stated.or(output.label.dimension())) {
        (Some(Role::JPeak), _) => Role::J,
        (Some(role), _) if role != Role::BPeak => role,
        (_, Some(Dimension::Moment | Dimension::MomentPerMass)) => Role::Moment,
        (_, Some(Dimension::FieldStrength)) => Role::M,
        (_, Some(Dimension::FluxDensity)) => Role::B,
        _ if is_capture || is_strange(output) => Role::SecondaryVoltage,
        _ => Role::B,
    };
    if output.label.role.is_none() && options.b_quantity.is_none() && !is_strange(output) {
        reading.assume(
            table,
            format!("{} was taken as {}", title(output), role.title()),
        );
    }
    output.assign(role);
    Ok(guess)
}
