//! A material under a rotating field.

use formats::ModelFile;
use model_core::convert::to_vector;
use model_core::{Drive, Model, VectorState, VectorTrace, Warning, Waveform};
use serde::{Deserialize, Serialize};

use crate::Result;

const AMPLITUDES: u32 = 16;

/// An elliptical drive.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Ellipse {
    pub drive: Drive,
    /// In A/m or T.
    pub amplitude: f64,
    /// The short axis over the long one.
    pub ratio: f64,
    /// The long axis's direction in degrees.
    pub angle: f64,
    /// Lets an energy-based model's rotational loss fall in saturation.
    #[serde(default)]
    pub has_falling_loss: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RotatingCycle {
    pub trace: VectorTrace,
    /// Positions and pinning fields at the end of the cycle.
    pub cells: Vec<([f64; 2], f64)>,
    pub note: Option<String>,
}

impl RotatingCycle {
    /// Reasons to distrust it, given the file of the model that it was asked of.
    pub fn warnings(&self, file: &ModelFile, drive: Drive) -> Vec<Warning> {
        Waveform::new(drive, vec![0.0; self.trace.h.len()])
            .map(|samples| file.evidence().vector_warnings(&samples, &self.trace, true))
            .unwrap_or_default()
    }
}

/// Points of peak B and loss, at amplitudes up to an ellipse's.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct RotatingLosses {
    pub elliptical: Vec<(f64, f64)>,
    /// Along the ellipse's long axis.
    pub alternating: Vec<(f64, f64)>,
}

/// A vector model: the given one, or one converted from a scalar model, which takes a while.
pub struct Surrogate {
    original: Model,
    vector: Model,
    note: Option<String>,
}

impl Surrogate {
    pub fn new(model: &Model) -> Result<Self> {
        let (vector, deviation) = if model.kind().is_vector {
            (model.clone(), None)
        } else {
            to_vector(model)?
        };
        Ok(Self {
            original: model.clone(),
            vector,
            note: deviation.map(|deviation| deviation.of_vector_copy(model)),
        })
    }

    pub fn is_of(&self, model: &Model) -> bool {
        self.original == *model
    }

    fn run(&self, ellipse: Ellipse) -> Result<(VectorTrace, VectorState)> {
        let Ellipse {
            drive,
            amplitude,
            ratio,
            angle,
            has_falling_loss,
        } = ellipse;
        let model = if has_falling_loss {
            &self.vector.with_falling_rotational_loss()?
        } else {
            &self.vector
        };
        Ok(model.elliptical_cycle(drive, amplitude, ratio, angle.to_radians())?)
    }

    pub fn cycle(&self, ellipse: Ellipse) -> Result<RotatingCycle> {
        let (trace, state) = self.run(ellipse)?;
        Ok(RotatingCycle {
            trace,
            cells: state.cells(),
            note: self.note.clone(),
        })
    }

    pub fn losses(&self, widest: Ellipse) -> RotatingLosses {
        // Most of the flux comes with a small part of the field.
        let spacing = if widest.drive == Drive::H { 3 } else { 1 };
        let curve = |ratio: f64| {
            let point = |step: u32| {
                let fraction = (f64::from(step) / f64::from(AMPLITUDES)).powi(spacing);
                let amplitude = fraction * widest.amplitude;
                let (trace, _) = self
                    .run(Ellipse {
                        amplitude,
                        ratio,
                        ..widest
                    })
                    .ok()?;
                let peak = trace.b.iter().map(|b| b[0].hypot(b[1])).fold(0.0, f64::max);
                Some((peak, trace.work))
            };
            (1..=AMPLITUDES).filter_map(point).collect()
        };
        RotatingLosses {
            elliptical: curve(widest.ratio),
            alternating: curve(0.0),
        }
    }
}
