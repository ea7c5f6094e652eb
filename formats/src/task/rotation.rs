//! Explore's view of a material under a field that turns.

use model_core::convert::to_vector;
use model_core::{Drive, Model, VectorTrace};
use serde::{Deserialize, Serialize};

use crate::error::Result;

const AMPLITUDES: u32 = 16;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Rotation {
    pub model: Model,
    pub drive: Drive,
    /// In A/m or T.
    pub amplitude: f64,
    /// The ellipse's short axis over its long one, and the long one's direction in degrees.
    pub ratio: f64,
    pub angle: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RotationView {
    pub trace: VectorTrace,
    /// Positions and pinning fields at the end of the cycle.
    pub cells: Vec<([f64; 2], f64)>,
    pub note: Option<String>,
}

/// The last scalar model, and the vector model that stands in for it.
#[derive(Default)]
pub(super) struct StandIn(Option<(Model, Model, Option<String>)>);

impl StandIn {
    fn of(&mut self, model: &Model) -> Result<(Model, Option<String>)> {
        if model.kind().is_vector {
            return Ok((model.clone(), None));
        }
        let known = match self.0.take().filter(|known| known.0 == *model) {
            Some(known) => known,
            None => to_vector(model).map(|(copy, deviation)| {
                (
                    model.clone(),
                    copy,
                    deviation.map(|deviation| deviation.of_vector_copy(model)),
                )
            })?,
        };
        let (_, copy, note) = self.0.insert(known);
        Ok((copy.clone(), note.clone()))
    }

    pub fn cycle(&mut self, asked: &Rotation) -> Result<RotationView> {
        let (model, note) = self.of(&asked.model)?;
        let (trace, state) = model.elliptical_cycle(
            asked.drive,
            asked.amplitude,
            asked.ratio,
            asked.angle.to_radians(),
        )?;
        Ok(RotationView {
            trace,
            cells: state.cells(),
            note,
        })
    }

    /// Peak B and the loss at amplitudes up to the asked one: under its ellipse, and along its long axis.
    pub fn losses(&mut self, asked: &Rotation) -> Result<[Vec<(f64, f64)>; 2]> {
        let model = self.of(&asked.model)?.0;
        let point = |ratio: f64, step: u32| {
            let share = (f64::from(step) / f64::from(AMPLITUDES))
                .powi(if asked.drive == Drive::H { 3 } else { 1 });
            let (trace, _) = model
                .elliptical_cycle(
                    asked.drive,
                    share * asked.amplitude,
                    ratio,
                    asked.angle.to_radians(),
                )
                .ok()?;
            Some((
                trace.b.iter().map(|b| b[0].hypot(b[1])).fold(0.0, f64::max),
                trace.work,
            ))
        };
        Ok([asked.ratio, 0.0].map(|ratio| {
            (1..=AMPLITUDES)
                .filter_map(|step| point(ratio, step))
                .collect()
        }))
    }
}
