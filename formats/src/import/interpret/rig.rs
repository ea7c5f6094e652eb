//! H and B from the current and voltage of a wound specimen (Grech 2020, eqs 1 to 3):
//!
//! ```text
//! H = N1 I / path        Φ = ∫U2 dt / N2        B = (Φ − µ0 H (coil area − area)) / area
//! ```

use std::f64::consts::PI;

use model_core::analysis::{last_cycle, remove_drift};
use model_core::{MU0, Record};

use super::{Reading, title};
use crate::error::Result;
use crate::import::ImportOptions;
use crate::import::label::Role;
use crate::import::table::{Column, Table};
use crate::import::units::Dimension;

/// An induced voltage is in quadrature with the current. One that correlates more is a flux.
const IN_PHASE: f64 = 0.85;

struct Rig {
    turns: f64,
    secondary_turns: f64,
    path: f64,
    area: f64,
    shunt: f64,
}

impl Rig {
    fn new(
        table: &Table,
        options: &ImportOptions,
        needs_shunt: bool,
        looks_integrated: bool,
    ) -> Result<Self> {
        let ring = options.outer_diameter.zip(options.inner_diameter);
        if ring.is_some_and(|(outer, inner)| outer <= inner) {
            return Err(table
                .error("a ring's outer diameter must exceed its inner one")
                .needing(&["outer_diameter", "inner_diameter"]));
        }
        let ring_area = ring
            .zip(options.height)
            .map(|((outer, inner), height)| (outer - inner) / 2.0 * height);
        let constants = [
            (
                "turns",
                "the primary turns",
                options
                    .turns
                    .or(table.setting(&["n1", "np", "primary turns"])),
            ),
            (
                "secondary_turns",
                "the secondary turns",
                options
                    .secondary_turns
                    .or(table.setting(&["n2", "ns", "secondary turns"])),
            ),
            (
                "path",
                "the path length",
                options
                    .path
                    .or(ring.map(|(outer, inner)| PI * (outer - inner) / (outer / inner).ln()))
                    .or(table.setting(&["lm", "le", "path"])),
            ),
            (
                "area",
                "the cross-section",
                options
                    .area
                    .or(ring_area)
                    .or(table.setting(&["a", "ae", "area"])),
            ),
            (
                "shunt",
                "the shunt resistance",
                if needs_shunt {
                    options.shunt.or(table.setting(&["r", "shunt"]))
                } else {
                    Some(1.0)
                },
            ),
            (
                "rc",
                "the integrator's RC (the second channel follows the first, so it is integrated already)",
                if looks_integrated {
                    options.rc
                } else {
                    Some(1.0)
                },
            ),
        ];
        if let [
            Some(turns),
            Some(secondary_turns),
            Some(path),
            Some(area),
            Some(shunt),
            Some(_),
        ] = constants.map(|constant| constant.2)
        {
            return Ok(Self {
                turns,
                secondary_turns,
                path,
                area,
                shunt,
            });
        }
        let (keys, names): (Vec<&str>, Vec<&str>) = constants
            .iter()
            .filter(|c| c.2.is_none())
            .map(|c| (c.0, c.1))
            .unzip();
        Err(table
            .error(format!(
                "it holds raw current and voltage; to get H and B, give {}",
                names.join(", ")
            ))
            .needing(&keys))
    }
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let covariance = |a: &[f64], b: &[f64]| {
        mean(&a.iter().zip(b).map(|(a, b)| a * b).collect::<Vec<_>>()) - mean(a) * mean(b)
    };
    covariance(a, b) / (covariance(a, a) * covariance(b, b)).sqrt()
}

pub(super) fn record(
    table: &Table,
    (primary, secondary): (&Column, &Column),
    number: u32,
    rows: &[usize],
    reading: &mut Reading,
) -> Result<Record> {
    let options = reading.options;
    let is_current = primary.label.dimension() == Some(Dimension::Current)
        || primary.label.role == Some(Role::Current);
    let drive = reading.plain(table, primary, rows, if is_current { "A" } else { "V" })?;
    let voltage = reading.plain(table, secondary, rows, "V")?;
    let rig = Rig::new(
        table,
        options,
        !is_current,
        correlation(&drive, &voltage).abs() > IN_PHASE,
    )?;
    let time = reading.times(table, rows)?;
    let linkage: Vec<f64> = match (options.rc, &time) {
        (Some(rc), _) => voltage.iter().map(|volts| rc * volts).collect(),
        (None, Some(time)) => {
            let strips = time
                .windows(2)
                .zip(voltage.windows(2))
                .map(|(t, u)| (t[1] - t[0]) * (u[0] + u[1]) / 2.0);
            let mut sum = 0.0;
            [0.0]
                .into_iter()
                .chain(strips)
                .map(|strip| {
                    sum += strip;
                    sum
                })
                .collect()
        }
        (None, None) => {
            return Err(table
                .error("integrating the secondary voltage needs a time column")
                .needing(&["t_column"]));
        }
    };
    let h: Vec<f64> = drive
        .iter()
        .map(|value| rig.turns * value / rig.shunt / rig.path)
        .collect();
    let mut b: Vec<f64> = linkage
        .iter()
        .map(|linkage| linkage / rig.secondary_turns / rig.area)
        .collect();
    if correlation(&h, &b) < 0.0 {
        reading.assume(
            table,
            "B fell as H rose, so the secondary winding was taken as reversed",
        );
        b.iter_mut().for_each(|b| *b = -*b);
    }
    let air = options.coil_area.map_or(0.0, |coil| coil / rig.area - 1.0);
    if air < 0.0 {
        return Err(table
            .error("the area inside the secondary winding cannot be less than the specimen's")
            .needing(&["coil_area"]));
    }
    b.iter_mut().zip(&h).for_each(|(b, h)| *b -= MU0 * h * air);
    let mut record = Record::new(number, h, b);
    record.time = time;
    record.check().map_err(|error| table.error(error))?;
    // An integral has no zero of its own, and gathers any offset of the voltage as drift.
    let mut record = remove_drift(&record);
    let steady = last_cycle(&record).map_or_else(|| record.b.clone(), |cycle| cycle.b);
    let centre = (steady.iter().copied().fold(f64::MIN, f64::max)
        + steady.iter().copied().fold(f64::MAX, f64::min))
        / 2.0;
    record.b.iter_mut().for_each(|b| *b -= centre);
    let Rig {
        turns,
        secondary_turns,
        path,
        area,
        ..
    } = rig;
    reading.explain(table, format!(
        "H from {} and B from {}, with {turns} and {secondary_turns} turns, a path of {path} m and an area of {area} m²; drift removed and B centred",
        title(primary),
        title(secondary)
    ));
    Ok(record)
}

/// Joins two files of one oscilloscope channel each.
pub(super) fn join_channels(mut tables: Vec<Table>) -> Vec<Table> {
    let only = |role: Role| {
        tables.iter().position(|table| {
            table.columns.len() == 2
                && table.first(&[role]).is_some()
                && table.first(&[Role::Time]).is_some()
        })
    };
    if let (Some(first), Some(second)) = (only(Role::ShuntVoltage), only(Role::SecondaryVoltage))
        && tables[first].lines.len() == tables[second].lines.len()
    {
        let channel = tables[second].first(&[Role::SecondaryVoltage]).cloned();
        tables[first].columns.extend(channel);
        tables.remove(second);
    }
    tables
}
