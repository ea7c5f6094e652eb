//! A loss map applied by the composite waveform method (Guillod 2023).
//!
//! The map gives the loss per cycle of a symmetric triangle: its logarithm is a polynomial in
//! ln f, ln B, temperature and DC field. Each straight piece of a waveform costs its fraction of the
//! triangle with the same slope and swing. Where the measurements had several waveforms, the
//! polynomial also has terms in two figures of the whole period's shape, which take up what the
//! method misses, such as relaxation while B rests.
//!
//! The polynomial has two parts. A quadratic trend is fitted first and goes on beyond the measured
//! frequencies and swings, where short pulses need it. A correction of higher degree takes up what
//! the trend misses, and fades out within an octave of the range. Downward the trend goes on for an
//! octave, which covers the slow side of any triangle; from there the loss per cycle is held.

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::{LossLaw, Piece, pieces};
use crate::error::{Result, check_count, check_range};
use crate::model::law::Parametrised;
use crate::model::{Kind, Loss, ROOM_TEMPERATURE};
use crate::waveform::Waveform;

/// ln f, ln B, temperature, DC field, peakedness of dB/dt, asymmetry.
pub const VARIABLES: usize = 6;
pub(crate) const MAX_DEGREE: usize = 5;
/// The trend is a parabola out to this many half-ranges from the middle, and straight from there.
const CURVED_REACH: f64 = 3.0;

pub(crate) type Point = [f64; VARIABLES];
/// The power of each variable.
pub type Powers = [u8; VARIABLES];
/// The powers of the variables, and the coefficient.
pub type Term = (Powers, f64);

/// The parameters of `loss-map`. The polynomial gives the logarithm of the loss in J/m³.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LossMap {
    /// The measured range of each variable, which the polynomial sees as −1 to 1.
    pub ranges: [(f64, f64); VARIABLES],
    /// The terms that extrapolate.
    pub trend: Vec<Term>,
    /// The terms that fade out.
    pub correction: Vec<Term>,
}

/// Each piece's fraction of a cycle, and where on the map it lies.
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
    let peakedness = (moving_slope / mean_slope).ln();
    let asymmetry = (signed / (travel * moving_slope)).powi(2);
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
        .map(|piece| (piece.fraction(), point(piece)))
        .collect()
}

impl LossMap {
    fn check(&self) -> Result<()> {
        check_count("the number of terms", self.terms().count(), 1, 1000)?;
        for &(low, high) in &self.ranges {
            check_range("the end of a range", high, low, 1e12)?;
        }
        let mut powers = self.terms().flat_map(|term| term.0);
        powers.try_for_each(|power| check_count("a power", power.into(), 0, MAX_DEGREE))
    }

    /// The value of each term of the trend and then of the correction, without its coefficient.
    pub(crate) fn basis(&self, point: &Point) -> impl Iterator<Item = f64> {
        let powers = |reach: f64| -> [[f64; MAX_DEGREE + 1]; VARIABLES] {
            std::array::from_fn(|variable| {
                let (low, high) = self.ranges[variable];
                let x = if high > low {
                    (2.0 * point[variable] - low - high) / (high - low)
                } else {
                    0.0
                };
                let goes_on = variable < 2 && reach > 1.0;
                let edge = if goes_on {
                    x.clamp(-reach, reach)
                } else {
                    x.clamp(-1.0, 1.0)
                };
                let beyond = if goes_on { x - edge } else { 0.0 };
                let (mut powers, mut lower) = ([1.0; MAX_DEGREE + 1], 1.0);
                for (n, power) in powers.iter_mut().enumerate().skip(1) {
                    *power = lower * (edge + n as f64 * beyond);
                    lower *= edge;
                }
                powers
            })
        };
        let outside = (self.ranges[0].0 - point[0])
            .max(point[0] - self.ranges[0].1)
            .max(0.0);
        let fading = (1.0 - outside / std::f64::consts::LN_2).max(0.0);
        let parts = [
            (&self.trend, powers(CURVED_REACH), 1.0),
            (&self.correction, powers(1.0), fading),
        ];
        parts.into_iter().flat_map(|(terms, powers, size)| {
            terms.iter().map(move |term| {
                size * term
                    .0
                    .iter()
                    .zip(&powers)
                    .map(|(&n, of)| of[usize::from(n)])
                    .product::<f64>()
            })
        })
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        self.trend.iter().chain(&self.correction)
    }

    pub(crate) fn cycle_energy(&self, point: &Point) -> f64 {
        let exponent = |at: &Point| {
            self.basis(at)
                .zip(self.terms())
                .map(|(x, term)| x * term.1)
                .sum::<f64>()
        };
        let mut point = *point;
        point[0] = point[0].max(self.ranges[0].0 - std::f64::consts::LN_2);
        let mut edge = point;
        edge[1] = edge[1].max(self.ranges[1].0);
        if edge == point {
            return exponent(&point).exp();
        }
        // Far below the measured swings, a fitted trend could make smaller loops cost more.
        edge[0] = edge[0].min(self.ranges[0].1);
        exponent(&point)
            .min(exponent(&edge) + 2.0 * (point[1] - edge[1]) + (point[0] - edge[0]).max(0.0))
            .exp()
    }
}

impl Parametrised for LossMap {
    const KIND: &'static Kind = &Kind::of_losses::<Self>(
        "loss-map",
        "Loss map",
        "The composite waveform method of Guillod et al. (2023)",
    )
    .with_conditions();
    type Parameters = Self;

    fn build(parameters: Self) -> Result<Self> {
        parameters.check().map(|()| parameters)
    }

    fn parameters(&self) -> &Self {
        self
    }
}

impl LossLaw for LossMap {
    fn needs_times(&self) -> bool {
        true
    }

    fn parts(&self, period: &Waveform) -> Loss {
        let points = map_points(period);
        let hysteresis = points
            .iter()
            .map(|(fraction, point)| fraction * self.cycle_energy(point))
            .sum();
        Loss::of_parts(hysteresis, 0.0, 0.0)
    }
}
