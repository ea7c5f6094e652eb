//! A loss map applied by the composite waveform method (Guillod 2023).
//!
//! The map gives the loss per cycle of a symmetric triangle: its logarithm is a polynomial in
//! ln f, ln B, temperature and DC field. Each straight piece of a waveform costs its share of the
//! triangle with the same slope and swing. Where the measurements had several waveforms, the
//! polynomial also has terms in two figures of the whole period's shape, which take up what the
//! method misses, such as relaxation while B rests.
//!
//! Beyond the measured range the map goes on straight in ln f and ln B, and flat in the rest.

use serde::{Deserialize, Serialize};

use super::{LossLaw, Piece, pieces};
use crate::error::{Result, check_count, check_range};
use crate::model::Kind;
use crate::waveform::Waveform;

/// ln f, ln B, temperature, DC field, peakedness of dB/dt, asymmetry.
pub(crate) const VARIABLES: usize = 6;
pub(crate) const MAX_DEGREE: usize = 4;
const ROOM_TEMPERATURE: f64 = 25.0;

pub(crate) type Point = [f64; VARIABLES];
pub(crate) type Powers = [u8; VARIABLES];

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LossMap {
    /// The measured range of each variable, which the polynomial sees as −1 to 1.
    pub ranges: [(f64, f64); VARIABLES],
    /// Each term's powers of the variables, and its coefficient.
    pub terms: Vec<(Powers, f64)>,
}

/// Each piece's share of a cycle, and where on the map it lies.
pub(crate) fn map_points(period: &Waveform) -> Vec<(f64, Point)> {
    let pieces = pieces(period);
    let travel: f64 = pieces.iter().map(|piece| piece.change).sum();
    let mean_slope = travel / period.duration();
    let moving_slope = pieces
        .iter()
        .map(|piece| piece.change * piece.slope)
        .sum::<f64>()
        / travel;
    let steps = period.values.windows(2).zip(
        period
            .instants()
            .windows(2)
            .map(|t| t[1] - t[0])
            .collect::<Vec<_>>(),
    );
    let signed: f64 = steps
        .map(|(b, time)| (b[1] - b[0]) * (b[1] - b[0]).abs() / time)
        .sum();
    let temperature = period.conditions.temperature.unwrap_or(ROOM_TEMPERATURE);
    let bias = period.conditions.h_bias.unwrap_or(0.0).abs();
    let (peakedness, asymmetry) = (
        (moving_slope / mean_slope).ln(),
        (signed / (travel * moving_slope)).powi(2),
    );
    let point = |piece: &Piece| {
        [
            piece.frequency().ln(),
            piece.amplitude.ln(),
            temperature,
            bias,
            peakedness,
            asymmetry,
        ]
    };
    pieces
        .iter()
        .filter(|piece| piece.change > 0.0)
        .map(|piece| (piece.share(), point(piece)))
        .collect()
}

impl LossMap {
    /// The value of each term at a point, without its coefficient.
    pub fn basis(&self, point: &Point) -> impl Iterator<Item = f64> {
        let powers: [[f64; MAX_DEGREE + 1]; VARIABLES] = std::array::from_fn(|variable| {
            let (low, high) = self.ranges[variable];
            let x = if high > low {
                (2.0 * point[variable] - low - high) / (high - low)
            } else {
                0.0
            };
            let edge = x.clamp(-1.0, 1.0);
            let beyond = if variable < 2 { x - edge } else { 0.0 };
            let mut powers = [1.0; MAX_DEGREE + 1];
            let mut lower = 1.0;
            for (n, power) in powers.iter_mut().enumerate().skip(1) {
                *power = lower * (edge + n as f64 * beyond);
                lower *= edge;
            }
            powers
        });
        let product = move |term: &Powers| {
            term.iter()
                .zip(&powers)
                .map(|(&n, of)| of[usize::from(n)])
                .product()
        };
        self.terms.iter().map(move |(term, _)| product(term))
    }

    pub fn cycle_energy(&self, point: &Point) -> f64 {
        // Far below the measured range a fitted trend could make slower or smaller loops cost more.
        let mut edge = *point;
        (0..2).for_each(|k| edge[k] = edge[k].max(self.ranges[k].0));
        let exponent = |at: &Point| {
            self.basis(at)
                .zip(&self.terms)
                .map(|(x, term)| x * term.1)
                .sum::<f64>()
        };
        if edge == *point {
            return exponent(point).exp();
        }
        exponent(point)
            .min(exponent(&edge) + point[1] - edge[1])
            .exp()
    }
}

impl LossLaw for LossMap {
    const KIND: &'static Kind = &Kind::of_losses::<Self>(
        "loss-map",
        "Loss map",
        "The composite waveform method of Guillod et al. (2023)",
    );

    fn check(&self) -> Result<()> {
        check_count("the number of terms", self.terms.len(), 1, 1000)?;
        for &(low, high) in &self.ranges {
            check_range("the end of a range", high, low, 1e12)?;
        }
        let mut powers = self.terms.iter().flat_map(|term| term.0);
        powers.try_for_each(|power| check_count("a power", power.into(), 0, MAX_DEGREE))
    }

    fn needs_times(&self) -> bool {
        true
    }

    fn energies(&self, period: &Waveform) -> [f64; 3] {
        let points = map_points(period);
        [
            points
                .iter()
                .map(|(share, point)| share * self.cycle_energy(point))
                .sum(),
            0.0,
            0.0,
        ]
    }
}
