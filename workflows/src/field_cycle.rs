//! A device over time: its windings, its probes and its loss map.

use std::f64::consts::TAU;

use formats::ModelFile;
use model_core::Warning;
use model_core::field::{CellState, Response, Scene, Source, Supply, Transient};
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// The rows of a recorded period.
const STEPS: u32 = 100;
/// Cells beyond the measurements matter once they have this fraction of the loss. A few at the inner
/// corners always are.
const LOSS_BEYOND_RANGE: f64 = 0.1;

/// A run with what was done to its materials.
pub struct Solved {
    pub response: Response,
    pub notes: Vec<String>,
}

/// Reasons to distrust a run that come from its material's measurements.
fn material_warnings(material: &ModelFile, cells: &[CellState]) -> Vec<Warning> {
    let mut warnings = material.reasons();
    let Some((_, limit)) = material.valid_range.b_amplitude else {
        return warnings;
    };
    let loss = |cell: &CellState| cell.shape.area() * cell.loss.total();
    let beyond = cells.iter().filter(|cell| cell.amplitude > limit);
    let fraction = beyond.map(loss).sum::<f64>() / cells.iter().map(loss).sum::<f64>();
    if fraction > LOSS_BEYOND_RANGE {
        warnings.push(Warning::Other(format!(
            "Cells above the greatest measured amplitude, {limit:.2} T, have {:.0} % of the core loss.",
            100.0 * fraction
        )));
    }
    warnings
}

/// `material` is the file of the scene's material, if it has one.
pub fn solve(
    scene: &Scene,
    supply: &Supply,
    probes: &[[f64; 2]],
    material: Option<&ModelFile>,
) -> Result<Solved> {
    let transient = Transient::new(scene, supply, probes)?;
    let notes = transient.notes().to_vec();
    let mut response = transient.run()?;
    if let Some(material) = material {
        response
            .warnings
            .extend(material_warnings(material, &response.cells));
    }
    Ok(Solved { response, notes })
}

/// A sine in each winding.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Sines {
    pub is_voltage: bool,
    /// In V or A.
    pub amplitude: f64,
    /// In Hz.
    pub frequency: f64,
    /// By how many degrees each winding leads the one before it.
    pub phase: f64,
}

impl Sines {
    /// One period in this many steps.
    pub fn supply(&self, windings: usize, steps: u32) -> Result<Supply> {
        if !(1e-6..=1e9).contains(&self.frequency) {
            return Err(Error::new(format!(
                "the frequency must be between 1e-6 and 1e9 Hz, but is {}",
                self.frequency
            )));
        }
        let fractions = || (0..steps).map(|k| f64::from(k) / f64::from(steps));
        let source = |winding: usize| {
            let lead = winding as f64 * self.phase.to_radians();
            let values = fractions().map(|fraction| self.amplitude * (TAU * fraction + lead).sin());
            let source = if self.is_voltage {
                Source::Voltage
            } else {
                Source::Current
            };
            source(values.collect())
        };
        let times = fractions().map(|fraction| fraction / self.frequency);
        Ok(Supply::new(
            times.collect(),
            (0..windings).map(source).collect(),
        ))
    }
}

/// A steady cycle under way, which keeps every cell at every instant.
pub struct Recording {
    transient: Transient,
    frames: Vec<Vec<CellState>>,
}

/// A steady cycle with every cell at each of its rows.
pub struct Film {
    pub solved: Solved,
    pub frames: Vec<Vec<CellState>>,
}

impl Recording {
    pub fn new(scene: &Scene, sines: &Sines) -> Result<Self> {
        let mut supply = sines.supply(scene.winding_count(), STEPS)?;
        supply.is_periodic = true;
        Ok(Self {
            transient: Transient::new(scene, &supply, &[])?,
            frames: Vec::new(),
        })
    }

    /// Takes steps for as long as `goes_on` says so. Gives the periods run so far, or `None` at the end.
    pub fn advance(&mut self, goes_on: impl Fn() -> bool) -> Result<Option<f64>> {
        while !self.transient.is_done() {
            if let Some(row) = self.transient.advance()? {
                self.frames.truncate(row);
                self.frames.push(self.transient.cells());
            }
            if !goes_on() {
                return Ok(Some(self.transient.progress()));
            }
        }
        Ok(None)
    }

    pub fn finish(mut self) -> Result<Film> {
        self.advance(|| true)?;
        Ok(Film {
            solved: Solved {
                notes: self.transient.notes().to_vec(),
                response: self.transient.run()?,
            },
            frames: self.frames,
        })
    }
}
