//! The flags of `simulate` that put a wound core into a circuit.

use model_core::Circuit;

#[derive(clap::Args)]
#[command(next_help_heading = "A circuit between a voltage and the core")]
pub struct CircuitFlags {
    /// In series, the winding's own included [default: 0]
    #[arg(long, value_name = "OHM")]
    resistance: Option<f64>,
    /// The leakage inductance [default: 0]
    #[arg(long, value_name = "HENRY")]
    leakage: Option<f64>,
    /// Switch on this many degrees after the voltage has risen through its mean [default: at the first sample]
    #[arg(long, value_name = "DEG", conflicts_with = "periodic")]
    switching_angle: Option<f64>,
    /// The flux density that the core has kept before that [default: 0]
    #[arg(long, value_name = "T", conflicts_with = "periodic")]
    remanence: Option<f64>,
    /// Run the waveform this many times [default: 1]
    #[arg(long, value_name = "N", conflicts_with = "periodic")]
    periods: Option<usize>,
}

impl CircuitFlags {
    /// `None` unless a flag was given.
    pub fn circuit(&self) -> Option<Circuit> {
        let mut circuit = Circuit::default();
        circuit.resistance = self.resistance.unwrap_or(0.0);
        circuit.leakage = self.leakage.unwrap_or(0.0);
        circuit.switching_angle = self.switching_angle;
        circuit.remanence = self.remanence.unwrap_or(0.0);
        circuit.periods = self.periods.unwrap_or(1);
        let numbers = [
            self.resistance,
            self.leakage,
            self.switching_angle,
            self.remanence,
        ];
        (numbers.iter().any(Option::is_some) || self.periods.is_some()).then_some(circuit)
    }
}
