//! The figures that engineers read off a loop.

use serde::{Deserialize, Serialize};

use crate::MU0;
use crate::error::{Result, check_count, check_length};
use crate::loops::loop_area;
use crate::numeric::{extremes, lerp};
use crate::waveform::MAX_SAMPLES;

/// A slope is taken over at least this fraction of the swing of B, so that neither noise nor a
/// single relay's jump decides it.
const SLOPE_WINDOW: f64 = 0.04;

/// The figures of one loop, in SI units.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LoopFigures {
    /// The loop's area in J/m³.
    pub energy: f64,
    /// The least field.
    pub h_min: f64,
    /// The greatest field.
    pub h_max: f64,
    /// The least flux density.
    pub b_min: f64,
    /// The greatest flux density.
    pub b_max: f64,
    /// −H where B first falls through zero.
    pub coercivity: Option<f64>,
    /// B where H first falls through zero.
    pub remanence: Option<f64>,
    /// The swing of B over that of µ0 H.
    pub amplitude_permeability: Option<f64>,
    /// The steepest dB/dH over µ0.
    pub differential_permeability: Option<f64>,
}

impl LoopFigures {
    /// The figures of a path of H in A/m and B in T.
    pub fn of(h: &[f64], b: &[f64]) -> Result<Self> {
        check_count("the number of points", h.len(), 1, MAX_SAMPLES)?;
        check_length("B", b.len(), h.len())?;
        let ((h_min, h_max), (b_min, b_max)) = (extremes(h), extremes(b));
        let relative = |slope: f64| Some(slope / MU0).filter(|mu| mu.is_finite() && *mu > 0.0);
        Ok(Self {
            energy: loop_area(h, b),
            h_min,
            h_max,
            b_min,
            b_max,
            coercivity: at_falling_zero(b, h).map(|field| -field),
            remanence: at_falling_zero(h, b),
            amplitude_permeability: relative((b_max - b_min) / (h_max - h_min)),
            differential_permeability: relative(steepest(h, b, SLOPE_WINDOW * (b_max - b_min))),
        })
    }

    /// Half the swing of B.
    pub fn b_amplitude(&self) -> f64 {
        (self.b_max - self.b_min) / 2.0
    }

    /// The greatest magnitude of H.
    pub fn h_peak(&self) -> f64 {
        self.h_max.max(-self.h_min)
    }

    /// The greatest magnitude of B.
    pub fn b_peak(&self) -> f64 {
        self.b_max.max(-self.b_min)
    }
}

/// `other` where `signal` first falls through zero.
fn at_falling_zero(signal: &[f64], other: &[f64]) -> Option<f64> {
    let k = signal
        .windows(2)
        .position(|pair| pair[0] > 0.0 && pair[1] <= 0.0)?;
    Some(lerp(
        other[k],
        other[k + 1],
        signal[k] / (signal[k] - signal[k + 1]),
    ))
}

fn steepest(h: &[f64], b: &[f64], window: f64) -> f64 {
    let (mut start, mut steepest) = (0, 0.0_f64);
    for end in 1..b.len() {
        if (b[end] - b[start]).abs() >= window {
            let slope = (b[end] - b[start]) / (h[end] - h[start]);
            if slope.is_finite() {
                steepest = steepest.max(slope);
            }
            start = end;
        }
    }
    steepest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ellipse_has_its_closed_form_figures() {
        let lag = 0.3_f64;
        let angles = (0..4000).map(|k| f64::from(k) * std::f64::consts::TAU / 4000.0);
        let (h, b): (Vec<f64>, Vec<f64>) = angles
            .map(|t| (50.0 * t.cos(), 1.2 * (t - lag).cos()))
            .unzip();
        let figures = LoopFigures::of(&h, &b).unwrap();
        let close = |value: f64, exact: f64| (value / exact - 1.0).abs() < 1e-5;
        assert!(close(
            figures.energy,
            std::f64::consts::PI * 60.0 * lag.sin()
        ));
        assert!(close(figures.coercivity.unwrap(), 50.0 * lag.sin()));
        assert!(close(figures.remanence.unwrap(), 1.2 * lag.sin()));
        assert!(close(
            figures.amplitude_permeability.unwrap(),
            1.2 / 50.0 / MU0
        ));
    }

    #[test]
    fn a_straight_line_has_one_permeability_and_a_point_has_none() {
        let h: Vec<f64> = (0..100).map(f64::from).collect();
        let b: Vec<f64> = h.iter().map(|h| 500.0 * MU0 * h).collect();
        let figures = LoopFigures::of(&h, &b).unwrap();
        assert!((figures.differential_permeability.unwrap() - 500.0).abs() < 1e-9);
        let point = LoopFigures::of(&[1.0, 1.0], &[0.5, 0.5]).unwrap();
        assert_eq!(
            (
                point.amplitude_permeability,
                point.differential_permeability
            ),
            (None, None)
        );
    }
}
