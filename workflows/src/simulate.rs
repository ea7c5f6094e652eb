//! A model's H and B along a waveform, a sample for each of its samples.

use formats::ModelFile;
use formats::wave::Quantity;
use model_core::{Circuit, CircuitTrace, Drive, Trace, VectorTrace, Warning};

use crate::loss::feels_noise;
use crate::{Error, Question, Result};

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
    /// In a circuit: the times in s, which are not those of the waveform.
    pub times: Option<Vec<f64>>,
    /// In a circuit: the source's voltage in V.
    pub voltages: Option<Vec<f64>>,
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
            times: None,
            voltages: None,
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
        times: None,
        voltages: None,
        warnings,
    })
}

/// The run of a core that the question's voltage drives through a circuit, with all its warnings.
pub(crate) fn circuit_trace(
    file: &ModelFile,
    question: &Question,
    circuit: &Circuit,
    periodic: bool,
) -> Result<CircuitTrace> {
    let is_voltage = question.wave.quantity == Quantity::Voltage;
    let core = (question.core.filter(|_| is_voltage)).ok_or_else(|| {
        Error::new("a circuit needs a drive by voltage, and a core with its turns and size")
    })?;
    if file.own_units.is_some() {
        return Err(Error::new(
            "a circuit needs B against H, but this model is in its own units",
        ));
    }
    let voltage = &question.wave.waveform;
    let mut run = if periodic {
        circuit.steady_cycle(&file.model, &core, voltage)?
    } else {
        circuit.switch_on(&file.model, &core, voltage)?
    };
    // Judged on the period with the greatest current, as if its B had been imposed.
    let peaks = run.peak_currents.iter().enumerate();
    let worst = peaks
        .max_by(|a, b| a.1.total_cmp(b.1))
        .map_or(0, |peak| peak.0);
    let steps = (run.times.len() - 1) / run.peak_currents.len();
    let of_worst = |values: &[f64]| values[worst * steps..][..=steps].to_vec();
    let mut material = Trace::default();
    material.h = of_worst(&run.material.h);
    material.b = of_worst(&run.material.b);
    let flux = voltage.with_samples(Drive::B, material.b.clone(), of_worst(&run.times))?;
    run.warnings
        .extend(file.evidence().warnings(&flux, Some(&material), periodic));
    Ok(run)
}

/// Runs a voltage through a circuit: from the closing of its switch or, if `periodic`, to the steady
/// cycle.
pub fn simulate_circuit(
    file: &ModelFile,
    question: &Question,
    circuit: &Circuit,
    periodic: bool,
) -> Result<Simulation> {
    let mut run = circuit_trace(file, question, circuit, periodic)?;
    if circuit.periods == 1 && circuit.switching_angle.is_none() {
        // A sample for each of the waveform's, without one that only closes the period.
        let Trace { h, b, .. } = &mut run.material;
        for column in [h, b, &mut run.times, &mut run.voltages, &mut run.currents] {
            column.truncate(question.wave.waveform.values().len());
        }
    }
    Ok(Simulation {
        path: Path::Scalar(run.material),
        strain: None,
        currents: Some(run.currents),
        times: Some(run.times),
        voltages: Some(run.voltages),
        warnings: run.warnings,
    })
}
