//! A model's H and B along a waveform, a sample for each of its samples.

use formats::ModelFile;
use model_core::{Trace, VectorTrace, Warning};

use crate::loss::feels_noise;
use crate::{Question, Result};

/// H and B in the material.
#[derive(Debug, Clone, PartialEq)]
pub enum Path {
    /// Under a scalar drive.
    Scalar(Trace),
    /// Under a drive with two components.
    Vector(VectorTrace),
}

/// One run.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// H and B.
    pub path: Path,
    /// The magnetostrictive strain, if the model knows it.
    pub strain: Option<Vec<f64>>,
    /// The winding's current in A, given a core.
    pub currents: Option<Vec<f64>>,
    /// Reasons to distrust this run.
    pub warnings: Vec<Warning>,
}

/// Runs once from the demagnetised state; or, if `periodic`, to the steady cycle.
pub fn simulate(file: &ModelFile, question: &Question, periodic: bool) -> Result<Simulation> {
    if let Some(trace) = question.in_plane(file, periodic)? {
        return Ok(Simulation {
            warnings: file
                .evidence()
                .vector_warnings(&question.wave.waveform, &trace, periodic),
            path: Path::Vector(trace),
            strain: None,
            currents: None,
        });
    }
    let waveform = question.material_drive(periodic)?;
    let mut trace = if periodic {
        file.model.steady_cycle(&waveform)?
    } else {
        file.model.simulate(&waveform)?
    };
    trace.remove_gap_field(&waveform);
    let mut warnings = file.evidence().warnings(&waveform, Some(&trace), periodic);
    if feels_noise(file, &waveform) {
        warnings.extend(
            waveform
                .without_noise()
                .map(|(_, noise)| Warning::NoiseKept(noise)),
        );
    }
    let mut strain = file.model.strain(&waveform, &trace, periodic);
    // The flux of a voltage has samples of its own between the user's.
    let asked = question.wave.waveform.instants();
    if asked.len() != trace.b.len() {
        let instants = waveform.instants();
        let at_asked = |values: &[f64]| -> Vec<f64> {
            let nearest = |time: &f64| values[instants.partition_point(|other| other < time)];
            asked.iter().map(nearest).collect()
        };
        trace.h = at_asked(&trace.h);
        trace.b = at_asked(&trace.b);
        strain = strain.as_deref().map(at_asked);
    }
    Ok(Simulation {
        currents: question.core.map(|core| core.currents(&trace)),
        path: Path::Scalar(trace),
        strain,
        warnings,
    })
}
