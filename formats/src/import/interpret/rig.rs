//! H and B from the current and voltage of a wound specimen (Grech 2020, eqs 1 to 3):
//!
//! ```text
//! H = N1 I / path        Φ = ∫U2 dt / N2        B = (Φ − µ0 H (coil area − area)) / area
//! ```

use model_core::analysis::{last_cycle, remove_drift};
use model_core::{Core, MU0, Record};

use super::conditions::Wanted;
use super::pairs::Pair;
use super::{Reading, title};
use crate::error::Result;
use crate::import::role::Role;
use crate::import::table::{Column, Table};
use crate::import::units::Dimension;
use crate::number::compact;

/// An induced voltage is in quadrature with the current. One that correlates more is a flux.
const IN_PHASE: f64 = 0.85;

const fn wanted(
    option: &'static str,
    meaning: &'static str,
    keys: &'static str,
    dimension: Dimension,
    most_in_si: f64,
) -> Wanted {
    Wanted {
        meaning,
        keys,
        dimension,
        option,
        most_in_si,
    }
}

const TURNS: Wanted = wanted(
    "turns",
    "the primary turns",
    "n1 np primaryturns turnsprimary",
    Dimension::Ratio,
    1e6,
);
const SECONDARY_TURNS: Wanted = wanted(
    "secondary_turns",
    "the secondary turns",
    "n2 ns secondaryturns turnssecondary",
    Dimension::Ratio,
    1e6,
);
const PATH: Wanted = wanted(
    "path",
    "the path length",
    "lm le path pathlength magneticpathlength",
    Dimension::Length,
    10.0,
);
const AREA: Wanted = wanted(
    "area",
    "the cross-section",
    "a ae area crosssection",
    Dimension::Area,
    0.1,
);
const SHUNT: Wanted = wanted(
    "shunt",
    "the shunt resistance",
    "r shunt rshunt shuntresistance",
    Dimension::Resistance,
    1e6,
);
const RC: Wanted = wanted("rc", "the integrator's RC", "rc", Dimension::Time, 100.0);

fn stated(wanted: &Wanted, table: &Table, reading: &mut Reading) -> Result<Option<f64>> {
    let options = reading.options;
    let ring = options.outer_diameter.zip(options.inner_diameter);
    if ring.is_some_and(|(outer, inner)| outer <= inner) {
        return Err(table
            .error("a ring's outer diameter must exceed its inner one")
            .needing(&["outer_diameter", "inner_diameter"]));
    }
    let given = match wanted.option {
        "turns" => options.turns,
        "secondary_turns" => options.secondary_turns,
        "path" => options
            .path
            .or(ring.map(|(outer, inner)| Core::ring_path(outer, inner))),
        "area" => options.area.or(ring
            .zip(options.height)
            .map(|((outer, inner), height)| (outer - inner) / 2.0 * height)),
        "shunt" => options.shunt,
        _ => options.rc,
    };
    reading.given(given, table, wanted)
}

/// The values of these constants. The refusal names all that are lacking.
fn required(all: &[&Wanted], table: &Table, reading: &mut Reading) -> Result<Vec<f64>> {
    let values = all
        .iter()
        .map(|wanted| stated(wanted, table, reading))
        .collect::<Result<Vec<_>>>()?;
    let lacking = all.iter().zip(&values).filter(|(_, value)| value.is_none());
    let (options, names): (Vec<&str>, Vec<&str>) = lacking
        .map(|(wanted, _)| (wanted.option, wanted.meaning))
        .unzip();
    if options.is_empty() {
        return Ok(values.into_iter().flatten().collect());
    }
    let why_rc = if options.contains(&"rc") {
        " (the second channel follows the first, so it is integrated already)"
    } else {
        ""
    };
    let message = format!(
        "it holds raw current or voltage, which stays as it is with the b_quantity \"signal\"; to get H and B, give {}{why_rc}",
        names.join(", ")
    );
    Err(table.error(message).needing(&options))
}

/// Pearson's, over the places where both have a number.
pub(super) fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let pairs = || a.iter().zip(b).filter(|(a, b)| !a.is_nan() && !b.is_nan());
    let count = pairs().count() as f64;
    let a_mean = pairs().map(|pair| pair.0).sum::<f64>() / count;
    let b_mean = pairs().map(|pair| pair.1).sum::<f64>() / count;
    let sum = |term: fn(f64, f64) -> f64| {
        pairs()
            .map(|(a, b)| term(a - a_mean, b - b_mean))
            .sum::<f64>()
    };
    sum(|a, b| a * b) / (sum(|a, _| a * a) * sum(|_, b| b * b)).sqrt()
}

fn is_current(column: &Column) -> bool {
    column
        .label
        .dimension()
        .map_or(column.label.role == Some(Role::Current), |d| {
            d == Dimension::Current
        })
}

fn is_flux(column: &Column) -> bool {
    column
        .label
        .dimension()
        .map_or(column.label.role == Some(Role::FluxLinkage), |d| {
            d == Dimension::Flux
        })
}

/// Asks for all that both windings lack at once.
pub(super) fn check_constants(
    table: &Table,
    (primary, secondary): Pair,
    reading: &mut Reading,
) -> Result<()> {
    let mut all = vec![&TURNS, &SECONDARY_TURNS, &PATH, &AREA];
    if !is_current(primary) {
        all.push(&SHUNT);
    }
    if !is_flux(secondary) && correlation(&primary.values, &secondary.values).abs() > IN_PHASE {
        all.push(&RC);
    }
    required(&all, table, reading).map(drop)
}

pub(super) fn field(
    table: &Table,
    primary: &Column,
    rows: &[usize],
    reading: &mut Reading,
) -> Result<Vec<f64>> {
    let all = [&TURNS, &PATH, &SHUNT];
    let (count, unit) = if is_current(primary) {
        (2, "A")
    } else {
        (3, "V")
    };
    let constants = required(&all[..count], table, reading)?;
    let divisor: f64 = constants[1..].iter().product();
    let factor = reading.options.h_scale.unwrap_or(1.0) * constants[0] / divisor;
    Ok(reading
        .plain(table, primary, rows, unit)?
        .into_iter()
        .map(|value| factor * value)
        .collect())
}

/// The secondary winding's flux linkage in Wb, from any zero.
fn linkage(
    table: &Table,
    secondary: &Column,
    rows: &[usize],
    time: Option<&[f64]>,
    reading: &mut Reading,
) -> Result<Vec<f64>> {
    if is_flux(secondary) {
        return reading.plain(table, secondary, rows, "Wb");
    }
    let voltage = reading.plain(table, secondary, rows, "V")?;
    if let Some(rc) = stated(&RC, table, reading)? {
        return Ok(voltage.iter().map(|volts| rc * volts).collect());
    }
    let time = time.ok_or_else(|| table.error("integrating the secondary voltage needs a column of time, or the time between rows").needing(&["t_column", "sample_interval"]))?;
    let mut linkage = vec![0.0];
    for (t, u) in time.windows(2).zip(voltage.windows(2)) {
        linkage.push(linkage[linkage.len() - 1] + (t[1] - t[0]) * (u[0] + u[1]) / 2.0);
    }
    Ok(linkage)
}

/// Completes a record that has its H and its times.
pub(super) fn with_flux_density(
    mut record: Record,
    table: &Table,
    (primary, secondary): Pair,
    rows: &[usize],
    reading: &mut Reading,
) -> Result<Record> {
    let options = reading.options;
    let constants = required(&[&SECONDARY_TURNS, &AREA], table, reading)?;
    let (secondary_turns, area) = (constants[0], constants[1]);
    let factor = options.b_scale.unwrap_or(1.0) / secondary_turns / area;
    record.b = linkage(table, secondary, rows, record.time.as_deref(), reading)?
        .iter()
        .map(|linkage| factor * linkage)
        .collect();
    record.check().map_err(|error| table.error(error))?;
    // An integral has no zero of its own, and gathers any offset of the voltage as drift.
    let mut record = remove_drift(&record);
    if correlation(&record.h, &record.b) < 0.0 {
        reading.assume(
            table,
            "B fell as H rose, so the secondary winding was taken as reversed",
        );
        record.b.iter_mut().for_each(|b| *b = -*b);
    }
    let air = options.coil_area.map_or(0.0, |coil| coil / area - 1.0);
    if air < 0.0 {
        return Err(table
            .error("the area inside the secondary winding cannot be less than the specimen's")
            .needing(&["coil_area"]));
    }
    record
        .b
        .iter_mut()
        .zip(&record.h)
        .for_each(|(b, h)| *b -= MU0 * h * air);
    let steady = last_cycle(&record).map_or_else(|| record.b.clone(), |cycle| cycle.b);
    let centre = (steady.iter().copied().fold(f64::MIN, f64::max)
        + steady.iter().copied().fold(f64::MAX, f64::min))
        / 2.0;
    record.b.iter_mut().for_each(|b| *b -= centre);
    let primary_winding = if super::records::is_electric(primary) || options.turns.is_some() {
        stated(&TURNS, table, reading)?.zip(stated(&PATH, table, reading)?)
    } else {
        None
    };
    let windings = match primary_winding {
        Some((turns, path)) => format!(
            "{turns} and {secondary_turns} turns, a path of {} m",
            compact(path, 7)
        ),
        None => format!("{secondary_turns} secondary turns"),
    };
    reading.explain(table, format!("H from {} and B from {}, with {windings} and an area of {} m²; drift removed and B centred", title(primary), title(secondary), compact(area, 7)));
    Ok(record)
}
