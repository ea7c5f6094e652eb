//! A scenario's voltage, switched on through a circuit.

use std::f64::consts::TAU;

use formats::ModelFile;
use formats::wave::Quantity;
use model_core::{Circuit, CircuitTrace, Drive, Warning};

use super::outcome::SAMPLES;
use super::{Scenario, rounded};
use crate::simulate::circuit_trace;
use crate::{Error, Result};

const MAX_PERIODS: f64 = 100.0;

impl Scenario {
    /// The keys of the circuit's numbers, with their defaults. Released links rest on these.
    pub fn circuit_defaults(&self, file: &ModelFile) -> [(&'static str, f64); 6] {
        let full_scale = |quantity| {
            let mut driven = self.clone();
            driven.change_drive(quantity);
            driven.full_scale(file)
        };
        let impedance = full_scale(Quantity::Voltage) / full_scale(Quantity::Current);
        let inductance = impedance / (TAU * super::defaults::usual_frequency(file));
        [
            ("circuit.angle", 0.0),
            ("circuit.remanence", 0.0),
            ("circuit.resistance", rounded(0.03 * impedance)),
            ("circuit.leakage", rounded(0.01 * inductance)),
            ("circuit.offset", 0.0),
            ("circuit.periods", 6.0),
        ]
    }

    /// The first periods after the switch has closed.
    pub fn switch_on(&self, file: &ModelFile) -> Result<CircuitTrace> {
        let [angle, remanence, resistance, leakage, offset, periods] =
            (self.circuit_defaults(file)).map(|(key, usual)| self.number(key).unwrap_or(usual));
        if !(1.0..=MAX_PERIODS).contains(&periods) {
            return Err(Error::new(format!(
                "the number of periods must be between 1 and {MAX_PERIODS}, but is {periods}"
            )));
        }
        let mut circuit = Circuit::default();
        circuit.switching_angle = Some(angle);
        circuit.remanence = remanence;
        circuit.resistance = resistance;
        circuit.leakage = leakage;
        circuit.periods = periods.round() as usize;
        let tuned = self.tuned(file)?;
        let mut question = self.settled(file).question(file, SAMPLES)?;
        let voltage = &question.wave.waveform;
        let values = voltage.values().iter().map(|volts| volts + offset);
        question.wave.waveform =
            voltage.with_samples(Drive::B, values.collect(), voltage.instants())?;
        let mut run = circuit_trace(&tuned, &question, &circuit, false)?;
        if file.scores.is_some() && tuned.scores.is_none() {
            run.warnings.push(Warning::ParametersChanged);
        }
        Ok(run)
    }
}
