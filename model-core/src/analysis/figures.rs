//! The figures that engineers read off a loop.

use serde::{Deserialize, Serialize};

use super::period::{passages, value_at};
use crate::MU0;
use crate::error::{Result, check_count, check_length};
use crate::loops::loop_area;
use crate::numeric::{extremes, lerp, span};
use crate::waveform::MAX_SAMPLES;

/// A slope is taken over at least this fraction of the swing of B, so that neither noise nor a
/// single relay's jump decides it.
const SLOPE_WINDOW: f64 = 0.04;
/// Values within this fraction of the swing are near each other.
const NEAR: f64 = 0.05;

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
    /// Half the distance between the branches at B = 0; of a single branch, its distance from H = 0.
    pub coercivity: Option<f64>,
    /// The same at H = 0.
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
            coercivity: coercivity(h, b),
            remanence: at_zero(h, b, 1.0),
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

pub(super) fn coercivity(h: &[f64], b: &[f64]) -> Option<f64> {
    at_zero(b, h, -1.0)
}

/// `other` where `signal` falls through zero, and where it rises through it. Minor loops add
/// crossings, of which the outermost count.
fn crossings(signal: &[f64], other: &[f64], sign: f64) -> [Option<f64>; 2] {
    let (low, high) = extremes(signal);
    let mut passages = passages(signal, 0.0, 0.1 * high.min(-low).max(0.0));
    // On a diamagnetic substrate, the moment crosses zero again at high fields, against the field.
    passages.retain(|passage| {
        let change = other[passage.to] - other[passage.from];
        sign > 0.0 || change == 0.0 || (change > 0.0) == passage.rises
    });
    [(false, sign), (true, -sign)].map(|(rises, outwards)| {
        let places = passages.iter().filter(|passage| passage.rises == rises);
        places
            .map(|passage| value_at(other, passage.place))
            .max_by(|a, b| (outwards * a).total_cmp(&(outwards * b)))
    })
}

/// Half the distance in `other` between the branches where `signal` is zero. `sign` is that of
/// `other` on the falling branch.
fn at_zero(signal: &[f64], other: &[f64], sign: f64) -> Option<f64> {
    let last = signal.len() - 1;
    let is_near = |values: &[f64], distance: f64| distance.abs() <= NEAR * span(values);
    let mut found = crossings(signal, other, sign);
    // A loop may begin at the crossing.
    if found.contains(&None)
        && [signal, other]
            .iter()
            .all(|values| is_near(values, (values[last] - values[0]) / 2.0))
    {
        found = crossings(&signal.repeat(2), &other.repeat(2), sign);
    }
    match found {
        [Some(falling), Some(rising)] => Some(sign * (falling - rising) / 2.0),
        [Some(falling), None] => Some(falling.abs()),
        // An initial curve begins at the origin, give or take its noise.
        [None, Some(rising)] => {
            Some(rising.abs()).filter(|_| !is_near(signal, signal[0]) || !is_near(other, other[0]))
        }
        // A demagnetisation curve ends at the axes, or just short of them.
        [None, None] if last > 0 => {
            [(last, last - 1), (0, 1)]
                .into_iter()
                .find_map(|(end, next)| {
                    let beyond = signal[end] / (signal[end] - signal[next]);
                    let value = sign * lerp(other[end], other[next], beyond);
                    (is_near(signal, 2.0 * signal[end])
                        && beyond.abs() <= 2.0
                        && value > 0.0
                        && !is_near(other, value))
                    .then_some(value)
                })
        }
        [None, None] => None,
    }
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
