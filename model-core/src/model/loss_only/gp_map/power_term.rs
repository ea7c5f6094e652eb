//! The mean: a map that is a sum of power laws, applied by the composite waveform method.

use derive_new::new;
use serde::{Deserialize, Serialize};

use crate::error::{Result, check_range};
use crate::numeric::bulk::{self, with_wide_vectors};
use crate::numeric::sum;

/// Temperature and DC field go on to this many half ranges from the middle, and are then held.
pub(super) const REACH: f64 = 1.25;
pub(crate) const MAX_FREQUENCY_EXPONENT: f64 = 2.0;
/// The loss rises at least with this power of the amplitude...
const LEAST_EXPONENT: f64 = 1.5;
/// ...and by this much more than with the frequency, so that a vanishing ripple of a given slope
/// costs nothing.
const LEAST_LEAD: f64 = 0.2;
/// From this many pieces on, vector instructions pay.
const MANY_PIECES: usize = 32;

/// Where a loop lies from the middle of the measured ranges.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Place {
    pub log_frequency: f64,
    pub log_amplitude: f64,
    /// In half ranges.
    pub temperature: f64,
    /// In half ranges.
    pub bias: f64,
}

/// One power law for the loss W of a symmetric triangle, in J/m³. With u = ln f and b = ln B from
/// the middle of their ranges, and the temperature t and DC field h from −1 to 1:
///
/// ```text
/// ln W = level · (1, t, t², h, h², t h) + α u + β b + tilts · (t b, h b, √(1 + b²) − 1)
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PowerTerm {
    /// The exponent of the frequency, from 0 for hysteresis up to 2.
    pub alpha: f64,
    /// The exponent of the amplitude, in the middle of the ranges.
    pub beta: f64,
    /// The size of the term.
    pub level: [f64; 6],
    /// How the exponent of the amplitude changes.
    pub tilts: [f64; 3],
}

impl PowerTerm {
    /// The least β with which the loss rises with the amplitude everywhere.
    pub(crate) fn least_beta(&self) -> f64 {
        let [temperature, bias, bend] = self.tilts.map(f64::abs);
        LEAST_EXPONENT.max(self.alpha + LEAST_LEAD) + REACH * (temperature + bias) + bend
    }

    pub(super) fn check(&self) -> Result<()> {
        check_range("alpha", self.alpha, 0.0, MAX_FREQUENCY_EXPONENT)?;
        self.level
            .iter()
            .try_for_each(|&level| check_range("a level", level, -200.0, 200.0))?;
        check_range("beta", self.beta, self.least_beta() - 1e-9, 20.0)
    }

    /// Each piece costs its fraction of the triangle with the same slope and swing.
    pub(crate) fn energy(&self, place: &Place, pieces: &[(f64, f64)]) -> f64 {
        let &Place {
            log_frequency: u,
            log_amplitude: b,
            temperature: t,
            bias: h,
        } = place;
        let Self { level, tilts, .. } = self;
        let exponent = level[0]
            + t * (level[1] + level[2] * t)
            + h * (level[3] + level[4] * h + level[5] * t)
            + self.alpha * u
            + b * (self.beta + tilts[0] * t + tilts[1] * h)
            + tilts[2] * ((1.0 + b * b).sqrt() - 1.0);
        if pieces.len() < MANY_PIECES {
            let cost =
                |(fraction, faster): &(f64, f64)| fraction * (exponent + self.alpha * faster).exp();
            return pieces.iter().map(cost).sum();
        }
        let mut costs = vec![0.0; pieces.len()];
        with_wide_vectors(
            #[inline(always)]
            || {
                for (cost, (fraction, faster)) in costs.iter_mut().zip(pieces) {
                    *cost = fraction * bulk::exp(exponent + self.alpha * faster);
                }
            },
        );
        sum(&costs)
    }
}
