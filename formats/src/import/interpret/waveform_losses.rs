//! Losses that come with their waveform of B: measured, or given by its duties.

use std::collections::HashMap;

use model_core::{LossPoint, Waveform};

use super::losses::positive;
use super::segments::groups;
use super::{Reading, waves};
use crate::error::{Error, Result};
use crate::import::role::{PEAKS, Role};
use crate::import::table::Table;

/// Duties are rounded, so their sum may miss 1 by this much.
const ROUNDING: f64 = 1e-3;

/// A loss with its measured period of B.
pub(super) fn of_waveform(period: &Waveform, frequency: f64, power: f64) -> LossPoint {
    let b = period.values();
    let swing =
        b.iter().copied().fold(f64::MIN, f64::max) - b.iter().copied().fold(f64::MAX, f64::min);
    let mut point = LossPoint::new(0, frequency, swing / 2.0, power);
    (point.b, point.time) = (Some(b.to_vec()), period.times().map(<[f64]>::to_vec));
    point
}

/// MagNet's waveforms. dB/dt is +1, 0, −1 and 0 less its mean, for the rising duty, half the rest,
/// the falling duty and half the rest. Duties of −1 mean a sine, and a lone duty a triangle.
pub(super) fn with_duties(
    mut point: LossPoint,
    rising: f64,
    falling: Option<f64>,
) -> Result<LossPoint> {
    if rising == -1.0 && falling.is_none_or(|falling| falling == -1.0) {
        return Ok(point);
    }
    let falling = falling.unwrap_or(1.0 - rising);
    let pause = (1.0 - rising - falling) / 2.0;
    if rising <= 0.0 || falling <= 0.0 || pause < -ROUNDING {
        return Err(Error::new(format!(
            "duties must be positive and add up to 1 at most, or be -1 for a sine, but are {rising} and {falling}"
        )));
    }
    let stretches = if pause < ROUNDING {
        vec![(rising, 1.0), (1.0 - rising, -1.0)]
    } else {
        vec![(rising, 1.0), (pause, 0.0), (falling, -1.0), (pause, 0.0)]
    };
    let mean: f64 = stretches.iter().map(|(duty, level)| duty * level).sum();
    let (mut phases, mut b) = (vec![0.0], vec![0.0]);
    for (k, (duty, level)) in stretches.iter().enumerate() {
        phases.push(phases[k] + duty);
        b.push(b[k] + duty * (level - mean));
    }
    b[stretches.len()] = 0.0;
    let (low, high) = b.iter().fold((0.0_f64, 0.0_f64), |(low, high), b| {
        (low.min(*b), high.max(*b))
    });
    point.b = Some(
        b.iter()
            .map(|b| point.b_peak * (2.0 * (b - low) / (high - low) - 1.0))
            .collect(),
    );
    point.time = Some(phases.iter().map(|phase| phase / point.frequency).collect());
    Ok(point)
}

/// Reads a table of waveforms and a table of their losses, matched by `loop`, and gives back the rest.
pub(super) fn take_pair(mut tables: Vec<Table>, reading: &mut Reading) -> Result<Vec<Table>> {
    let with = |roles: &[Role], lacking: &[Role]| {
        tables
            .iter()
            .position(|table| roles.iter().all(|&role| table.has(&[role])) && !table.has(lacking))
    };
    let (Some(of_shapes), Some(of_losses)) = (
        with(&[Role::Loop, Role::Time, Role::B], &[Role::H]),
        with(&[Role::Loop, Role::Power], &PEAKS),
    ) else {
        return Ok(tables);
    };
    let (shapes, losses) = (&tables[of_shapes], &tables[of_losses]);
    let (flux, power) = (shapes.all(Role::B)[0], losses.all(Role::Power)[0]);
    let unit = reading.loss_unit(losses, power, None)?;
    let mut loss_rows: HashMap<u32, Vec<usize>> = groups(losses, losses.rows_of(&[power]))?
        .into_iter()
        .collect();
    let shape_rows: HashMap<u32, Vec<usize>> = groups(shapes, shapes.rows_of(&[flux]))?
        .into_iter()
        .collect();
    let mut points = Vec::new();
    for wave in waves::of_table(shapes, reading)? {
        let rows = loss_rows
            .remove(&wave.number)
            .ok_or_else(|| losses.error(format!("there is no loss for loop {}", wave.number)))?;
        let frequency = wave.waveform.frequency().unwrap_or(f64::NAN);
        for row in rows {
            let mut point = of_waveform(
                &wave.waveform,
                frequency,
                positive(losses, power, &[row], unit)?[0],
            );
            // The loss's own row goes before what its waveform says.
            let mut condition = |role| match reading.mean_condition(losses, role, power, &[row])? {
                Some(value) => Ok(Some(value)),
                None => reading.mean_condition(shapes, role, flux, &shape_rows[&wave.number]),
            };
            point.temperature = condition(Role::Temperature)?;
            point.h_bias = condition(Role::HBias)?.map(f64::abs);
            points.push(point);
        }
    }
    if let Some(number) = loss_rows.keys().min() {
        reading.assume(
            losses,
            format!(
                "{} of its loops have no waveform, and were left out; the first is {number}",
                loss_rows.len()
            ),
        );
    }
    reading.add_losses(losses, points)?;
    tables.remove(of_shapes.max(of_losses));
    tables.remove(of_shapes.min(of_losses));
    Ok(tables)
}
