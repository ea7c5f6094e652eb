//! The mean of the process: three power laws, by Levenberg-Marquardt on ln(loss).

use super::Sample;
use crate::model::loss_only::gp_map::{MAX_FREQUENCY_EXPONENT, Place, PowerTerm, Ranges};
use crate::numeric::{lerp, mean};
use crate::optimize::LevenbergMarquardt;

/// The search starts from hysteresis, excess loss, and a steeper term.
const ALPHAS: [f64; 3] = [0.0, 0.6, 1.5];
/// Without a second amplitude the material is taken as linear.
const LINEAR_BETA: f64 = 2.0;
const USUAL_BETA: f64 = 2.4;
/// α, β, the level and the tilts.
const NUMBERS: usize = 11;
/// How far each number but α may go from its start.
const FREEDOM: [f64; NUMBERS] = [0.0, 3.0, 12.0, 4.0, 4.0, 4.0, 4.0, 4.0, 1.0, 1.0, 1.5];
/// Moving a number by 1 costs as much as this error in one of a thousand rows.
const PULL: f64 = 0.3;
const PULL_ON_SIZE: f64 = 0.02;
const ITERATIONS: usize = 40;
/// The fit takes rows until it has this many, or this many pieces.
const MAX_ROWS: usize = 1000;
const MAX_PIECES: usize = 20_000;

struct Row {
    cycles: Vec<(Place, Vec<(f64, f64)>)>,
    log_energy: f64,
}

/// Joins pieces whose frequencies lie within a few percent.
fn merged(pieces: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let bin = |piece: &(f64, f64)| (piece.1 * 8.0).floor() as i64;
    let mut pieces = pieces.to_vec();
    pieces.sort_by_key(bin);
    let join = |group: &[(f64, f64)]| {
        let fraction: f64 = group.iter().map(|piece| piece.0).sum();
        let moment: f64 = group.iter().map(|piece| piece.0 * piece.1).sum();
        (fraction, moment / fraction)
    };
    pieces.chunk_by(|a, b| bin(a) == bin(b)).map(join).collect()
}

fn rows(samples: &[Sample], ranges: &Ranges) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut pieces = 0;
    for sample in samples.iter().take(MAX_ROWS) {
        let cycles = sample.cycles.iter();
        let cycles: Vec<_> = cycles
            .map(|cycle| (cycle.place(ranges), merged(&cycle.pieces)))
            .collect();
        pieces += cycles.iter().map(|cycle| cycle.1.len()).sum::<usize>();
        rows.push(Row {
            cycles,
            log_energy: sample.log_energy,
        });
        if pieces > MAX_PIECES && rows.len() > NUMBERS * ALPHAS.len() {
            break;
        }
    }
    rows
}

fn term([alpha, beta, rest @ ..]: [f64; NUMBERS]) -> PowerTerm {
    let level = std::array::from_fn(|k| rest[k]);
    PowerTerm::new(alpha, beta, level, [rest[6], rest[7], rest[8]])
}

/// The samples come in a random order.
pub(super) fn fit(samples: &[Sample], ranges: &Ranges, has_amplitudes: bool) -> Vec<PowerTerm> {
    let rows = rows(samples, ranges);
    let typical = mean(&rows.iter().map(|row| row.log_energy).collect::<Vec<_>>());
    let beta = if has_amplitudes {
        USUAL_BETA
    } else {
        LINEAR_BETA
    };
    let starts = ALPHAS.map(|alpha| {
        let mut start = [0.0; NUMBERS];
        start[..3].copy_from_slice(&[alpha, beta, typical - 1.0 - alpha]);
        start
    });
    let pull = (rows.len() as f64 / MAX_ROWS as f64).sqrt();
    // The terms at a point of the search, and the residuals that hold them near their starts.
    let terms_at = |point: &[f64]| {
        let mut terms = Vec::new();
        let mut residuals = Vec::new();
        for (start, point) in starts.iter().zip(point.chunks(NUMBERS)) {
            let numbers: [f64; NUMBERS] = std::array::from_fn(|k| match k {
                0 => MAX_FREQUENCY_EXPONENT * point[0],
                _ => start[k] + lerp(-FREEDOM[k], FREEDOM[k], point[k]),
            });
            residuals.extend((0..NUMBERS).map(|k| {
                pull * (numbers[k] - start[k]) * if k == 2 { PULL_ON_SIZE } else { PULL }
            }));
            let mut term = term(numbers);
            term.beta = term.beta.max(term.least_beta());
            residuals.push(pull * (term.beta - numbers[1]));
            terms.push(term);
        }
        (terms, residuals)
    };
    let residuals = |point: &[f64]| {
        let (terms, mut residuals) = terms_at(point);
        for row in &rows {
            let of_term = |term: &PowerTerm| -> f64 {
                let cycles = row.cycles.iter();
                cycles
                    .map(|(place, pieces)| term.energy(place, pieces))
                    .sum()
            };
            residuals.push(terms.iter().map(of_term).sum::<f64>().ln() - row.log_energy);
        }
        residuals.iter().all(|x| x.is_finite()).then_some(residuals)
    };
    let mut start = vec![0.5; NUMBERS * ALPHAS.len()];
    for (point, alpha) in start.chunks_mut(NUMBERS).zip(ALPHAS) {
        point[0] = alpha / MAX_FREQUENCY_EXPONENT;
    }
    let mut search = LevenbergMarquardt::new(start, ITERATIONS);
    while search.step(residuals).is_none() {}
    terms_at(&search.best.point).0
}
