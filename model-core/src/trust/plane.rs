//! A run in a plane is judged as the scalar run along its main axis.

use super::{Assessment, Evidence};
use crate::numeric::extremes;
use crate::{Drive, Loss, Trace, VectorTrace, Warning, Waveform};

/// A field rotates if it leaves its main axis by this fraction of its peak.
pub(super) const OFF_AXIS: f64 = 0.05;

/// A run in a plane, seen along the direction in which its drive is strongest.
struct MainAxis {
    drive: Waveform,
    trace: Trace,
    rotates: bool,
}

impl MainAxis {
    fn of(x: &Waveform, trace: &VectorTrace) -> Self {
        let imposed = if x.drive == Drive::H {
            &trace.h
        } else {
            &trace.b
        };
        let size = |point: &[f64; 2]| point[0].hypot(point[1]);
        let tip = imposed
            .iter()
            .max_by(|a, b| size(a).total_cmp(&size(b)))
            .unwrap_or(&[0.0; 2]);
        let (sin, cos) = tip[1].atan2(tip[0]).sin_cos();
        let along = |path: &[[f64; 2]]| -> Vec<f64> {
            path.iter()
                .take(x.values.len())
                .map(|point| point[0] * cos + point[1] * sin)
                .collect()
        };
        Self {
            drive: x.resampled(along(imposed), x.instants()),
            trace: Trace::new(Drive::H, along(&trace.h), along(&trace.b)),
            rotates: imposed
                .iter()
                .any(|point| (point[1] * cos - point[0] * sin).abs() > OFF_AXIS * size(tip)),
        }
    }
}

impl Evidence<'_> {
    /// Reasons to distrust a run in a plane. `drive` is its x component.
    pub fn vector_warnings(
        &self,
        drive: &Waveform,
        trace: &VectorTrace,
        is_cycle: bool,
    ) -> Vec<Warning> {
        let along = MainAxis::of(drive, trace);
        let mut warnings = self.warnings(&along.drive, Some(&along.trace), is_cycle);
        warnings.extend(self.rotation(&along));
        warnings
    }

    fn rotation(&self, along: &MainAxis) -> Option<Warning> {
        (along.rotates && !self.range.waveforms().some_rotate).then_some(Warning::RotatingField)
    }

    /// Judges the loss of a steady cycle in a plane. `period` is its x component.
    pub fn assess_vector(&self, period: &Waveform, trace: &VectorTrace, loss: &Loss) -> Assessment {
        let along = MainAxis::of(period, trace);
        let loss = Loss {
            b_range: extremes(&along.trace.b),
            ..loss.clone()
        };
        let mut assessment = self.assess(&along.drive, Some(&along.trace), &loss);
        assessment.warnings.extend(self.rotation(&along));
        if along.rotates {
            return assessment.open("Intervals are calibrated on alternating fields only.", None);
        }
        assessment
    }
}
