//! What drives the windings over time.

use serde::{Deserialize, Serialize};

use super::device::Imposed;
use crate::error::{
    Error, Result, check_ascending, check_count, check_length, check_values, short,
};
use crate::field::Scene;
use crate::numeric::{Signal, Tick, span, ticks};

const MAX_ROWS: usize = 100_000;
const MAX_STEPS: usize = 200_000;
/// A step covers at most this fraction of a period, so that 100 rows of a sine stay as they are.
const LONGEST_STEP: f64 = 0.0105;
/// The periods that only lead to the steady cycle may leave out rows, down to steps of this length.
const ROUGH_STEP: f64 = 0.008;

/// One winding's source, with a value for each instant.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Source {
    /// In A.
    Current(Vec<f64>),
    /// In V, through the winding's resistance.
    Voltage(Vec<f64>),
}

impl Source {
    /// In A or V.
    pub fn values(&self) -> &[f64] {
        let (Self::Current(values) | Self::Voltage(values)) = self;
        values
    }
}

/// The windings' sources, linear between their instants.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Supply {
    /// In s.
    pub times: Vec<f64>,
    /// One for each winding.
    pub sources: Vec<Source>,
    /// Whether this is one period, of which the steady cycle is wanted. Unless the last instant
    /// repeats the first, the way back takes one mean time step.
    pub is_periodic: bool,
}

impl Supply {
    /// A run from the demagnetised state.
    pub fn new(times: Vec<f64>, sources: Vec<Source>) -> Self {
        Self {
            times,
            sources,
            is_periodic: false,
        }
    }

    fn check(&self, scene: &Scene) -> Result<()> {
        check_count("the number of rows", self.times.len(), 2, MAX_ROWS)?;
        check_ascending("t", &self.times)?;
        if self.sources.len() != scene.winding_count() || self.sources.is_empty() {
            return Err(Error::unsuitable(format!(
                "each winding needs one current or voltage: the scene has {}, and the waveform drives {}",
                scene.winding_count(),
                self.sources.len()
            )));
        }
        for (source, number) in self.sources.iter().zip(1..) {
            check_length("the source", source.values().len(), self.times.len())
                .and_then(|()| check_values("the source", source.values()))
                .map_err(|error| error.at(format!("winding {number}")))?;
        }
        Ok(())
    }
}

/// A checked supply, cut into time steps.
pub(super) struct Schedule {
    /// Each with whether it is a voltage.
    pub signals: Vec<(Signal, bool)>,
    pub fine: Vec<Tick>,
    pub rough: Vec<Tick>,
}

impl Schedule {
    pub fn new(supply: &Supply, scene: &Scene) -> Result<Self> {
        supply.check(scene)?;
        let mut times = supply.times.clone();
        let last = times.len() - 1;
        let repeats = |source: &Source| {
            let values = source.values();
            (values[last] - values[0]).abs() <= 1e-6 * span(values)
        };
        if supply.is_periodic && !supply.sources.iter().all(repeats) {
            times.push(times[last] + span(&times) / last as f64);
        }
        let mut signals = Vec::new();
        let mut lengths = vec![0.0; times.len() - 1];
        for (k, source) in supply.sources.iter().enumerate() {
            let values = source.values().iter().cycle().take(times.len());
            let signal = Signal::new(times.clone(), values.copied().collect());
            let is_voltage = matches!(source, Source::Voltage(_));
            let walks = signal.drift().abs() > 2e-4 * signal.integral_span();
            if supply.is_periodic && is_voltage && walks && scene.resistance(k) == 0.0 {
                return Err(Error::unsuitable(format!(
                    "winding {} has a mean voltage of {} V and no resistance, so it has no steady cycle; give it a resistance",
                    k + 1,
                    short(signal.drift() / signal.duration())
                )));
            }
            for (longest, length) in lengths.iter_mut().zip(signal.lengths(is_voltage)) {
                *longest = length.max(*longest);
            }
            signals.push((signal, is_voltage));
        }
        let fine: Vec<Tick> = ticks(&times, &lengths, LONGEST_STEP)
            .take(MAX_STEPS + 1)
            .collect();
        if fine.len() > MAX_STEPS {
            return Err(Error::unsuitable(format!(
                "the waveform needs more than {MAX_STEPS} time steps, which is the limit; shorten it"
            )));
        }
        let mut covered = 0.0;
        let mut is_kept = |tick: &Tick| {
            covered += tick.sample.map_or(1.0, |sample| lengths[sample - 1]);
            let is_due = covered >= ROUGH_STEP || tick.sample == Some(lengths.len());
            if is_due {
                covered = 0.0;
            }
            is_due
        };
        Ok(Self {
            rough: fine.iter().copied().filter(&mut is_kept).collect(),
            fine,
            signals,
        })
    }

    pub fn start(&self) -> f64 {
        self.signals[0].0.times[0]
    }

    pub fn duration(&self) -> f64 {
        self.signals[0].0.duration()
    }

    /// This fraction of the first currents. A voltage source carries none yet.
    pub fn at_start(&self, fraction: f64) -> Vec<Imposed> {
        let current = |(signal, is_voltage): &(Signal, bool)| {
            Imposed::Current(if *is_voltage {
                0.0
            } else {
                fraction * signal.values[0]
            })
        };
        self.signals.iter().map(current).collect()
    }

    /// The step between two times. Under `is_soft`, the sources are turned up over the period.
    pub fn between(&self, from: f64, to: f64, is_soft: bool) -> Vec<Imposed> {
        let imposed = |(signal, is_voltage): &(Signal, bool)| match (is_voltage, is_soft) {
            (true, true) => {
                Imposed::VoltSeconds(signal.softened_integral(to) - signal.softened_integral(from))
            }
            (true, false) => Imposed::VoltSeconds(signal.integral(to) - signal.integral(from)),
            (false, true) => Imposed::Current(signal.fraction(to) * signal.at(to)),
            (false, false) => Imposed::Current(signal.at(to)),
        };
        self.signals.iter().map(imposed).collect()
    }
}
