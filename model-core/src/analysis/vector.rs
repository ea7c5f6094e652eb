//! Scoring a model on a record with two components.

use super::indicators::ratio;
use super::{Indicators, Score, loop_area};
use crate::error::Result;
use crate::numeric::plane::{Vector, length, minus};
use crate::{Drive, Model, Record};

fn greatest(path: &[Vector]) -> f64 {
    path.iter().copied().map(length).fold(0.0, f64::max)
}

/// Whether both H and B end within about a step of where they began.
pub(crate) fn is_closed_in_plane(record: &Record) -> bool {
    record.in_plane().iter().all(|path| {
        let longest = path
            .windows(2)
            .map(|pair| length(minus(pair[1], pair[0])))
            .fold(0.0, f64::max);
        length(minus(path[path.len() - 1], path[0])) <= (1.2 * longest).min(0.3 * greatest(path))
    })
}

fn work(h: &[Vector], b: &[Vector]) -> f64 {
    let column =
        |path: &[Vector], axis: usize| path.iter().map(|point| point[axis]).collect::<Vec<f64>>();
    (0..2)
        .map(|axis| loop_area(&column(h, axis), &column(b, axis)))
        .sum()
}

/// The swing of a vector is twice its greatest length.
pub(super) fn score(model: &Model, record: &Record, drive: Drive) -> Score {
    let ([h, b], is_closed) = (record.in_plane(), is_closed_in_plane(record));
    let known = Score {
        number: record.number,
        b_amplitude: greatest(&b),
        measured_energy: is_closed.then(|| work(&h, &b)),
        ..Score::default()
    };
    let compare = || -> Result<Score> {
        let (input, target, mut state) = if drive == Drive::H {
            (&h, &b, model.demagnetised_vector()?)
        } else {
            (&b, &h, model.demagnetised_vector()?)
        };
        let trace = if is_closed {
            state.steady_cycle(drive, input)
        } else {
            state.follow(drive, input)
        }?;
        let output = if drive == Drive::H {
            &trace.b
        } else {
            &trace.h
        };
        let rms = |lengths: Vec<f64>| {
            (crate::numeric::dot(&lengths, &lengths) / lengths.len() as f64).sqrt()
        };
        let error = rms(output
            .iter()
            .zip(target)
            .map(|(a, b)| length(minus(*a, *b)))
            .collect());
        let predicted_energy = is_closed.then(|| work(&trace.h, &trace.b));
        let rpow = predicted_energy
            .zip(known.measured_energy.filter(|energy| *energy > 0.0))
            .and_then(|(predicted, measured)| ratio(predicted, measured));
        let indicators = Indicators {
            nrmse: ratio(error, 2.0 * greatest(target)),
            rerr: ratio(error, rms(target.iter().copied().map(length).collect())),
            rbmax: ratio(greatest(&trace.b), known.b_amplitude),
            rpow,
            rhcoe: None,
            rbrem: None,
        };
        Ok(Score {
            predicted_energy,
            loss_error: rpow.map(|ratio| ratio - 1.0),
            rms_error: Some(error),
            indicators: Some(indicators),
            ..known.clone()
        })
    };
    compare().unwrap_or_else(|error| Score {
        failure: Some(error.to_string()),
        ..known.clone()
    })
}
