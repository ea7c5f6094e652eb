//! A scalar model under B with two components: its losses along the two principal axes are added.
//!
//! That is exact for an alternating field in any direction. For a rotating one it is the usual
//! estimate, which is too high near saturation, so it gets a warning and no interval.

use super::plane::OFF_AXIS;
use super::{Assessment, Interval};
use crate::error::{Result, check_length, check_values};
use crate::numeric::{extremes, peak};
use crate::{Loss, Warning, Waveform};

/// A period in a plane, along the direction in which it varies most, and across it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PrincipalAxes {
    /// Along that direction.
    pub major: Waveform,
    /// Across it; `None` where nothing but rounding errors change there.
    pub minor: Option<Waveform>,
    rotates: bool,
}

impl PrincipalAxes {
    /// Of a period that ends on its first value.
    pub fn new(x: &Waveform, y: &[f64]) -> Result<Self> {
        check_length("By", y.len(), x.values.len())?;
        check_values("By", y)?;
        let times = x.as_instants();
        let points = || x.values.iter().zip(y);
        let [mut sum_x, mut sum_y, mut squares_apart, mut products] = [0.0; 4];
        for (k, (x, y)) in points().enumerate() {
            let time = (times[(k + 1).min(times.len() - 1)] - times[k.saturating_sub(1)]) / 2.0;
            sum_x += time * x;
            sum_y += time * y;
            squares_apart += time * (x * x - y * y);
            products += time * x * y;
        }
        let duration = x.duration();
        let covariance = products - sum_x * sum_y / duration;
        let variances_apart = squares_apart - (sum_x * sum_x - sum_y * sum_y) / duration;
        let angle = (2.0 * covariance).atan2(variances_apart) / 2.0;
        let (sin, cos) = angle.sin_cos();
        let major: Vec<f64> = points().map(|(x, y)| x * cos + y * sin).collect();
        let minor: Vec<f64> = points().map(|(x, y)| y * cos - x * sin).collect();
        let (low, high) = extremes(&minor);
        let size = peak(&major);
        // An anisotropic model has its rolling direction along x.
        let along = |values: Vec<f64>, turn: f64| {
            let mut axis = x.resampled(values, times.to_vec());
            axis.conditions.angle = Some(angle.to_degrees() + turn);
            axis
        };
        Ok(Self {
            // A constant field across the axis turns B too, and the model does not see it.
            rotates: high.max(-low) > OFF_AXIS * size,
            major: along(major, 0.0),
            minor: (high - low > 1e-9 * size).then(|| along(minor, 90.0)),
        })
    }

    /// Adds the loss across the major axis, if there is one, to what was found along it.
    pub fn complete(&self, loss: &mut Loss, assessment: &mut Assessment, across: Option<&Loss>) {
        if let Some(across) = across {
            let factor = 1.0 + across.energy / loss.energy;
            let Interval { low, high } = &mut assessment.interval;
            // Without a loss, both are open.
            for bound in [low, high].into_iter().flatten() {
                *bound *= factor;
            }
            loss.energy += across.energy;
            loss.hysteresis += across.hysteresis;
            loss.eddy += across.eddy;
            loss.excess += across.excess;
            loss.power = loss.power.zip(across.power).map(|(a, b)| a + b);
        }
        if self.rotates {
            assessment.warnings.push(Warning::RotatingField);
            *assessment = std::mem::take(assessment)
                .open("Intervals are calibrated on alternating fields only.", None);
        }
    }
}
