//! A wound core on a voltage source, through a resistance and a leakage inductance:
//!
//! ```text
//! U = R I + L dI/dt + N · area · dB/dt        N I = H · path + B · gap / µ0
//! ```
//!
//! The source is integrated exactly, and the drop across R by second-order backward differences.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, check_count, check_range, short};
use crate::model::{DynamicPoint, RateCoefficients};
use crate::numeric::{Backward, Bracket, Signal, Tick, Tolerance, linspace, peak, span, ticks};
use crate::warning::rounded;
use crate::{Core, Drive, Model, State, Trace, Warning, Waveform};

/// A step covers at most this fraction of a period.
const LONGEST_STEP: f64 = 0.00105;
/// A step is cut into short ones if the drop across R is this fraction of the source from its trend.
const SURPRISE: f64 = 0.002;
const SHORT_STEPS: usize = 12;
const MAX_STEPS: usize = 5_000_000;
const MAX_PERIODS: usize = 1000;
/// A cycle is steady once B returns to within this fraction of its swing.
const STEADY: f64 = 1e-5;

/// What lies between a voltage source and a core, and how the two meet.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Circuit {
    /// In series, the winding's own included, in Ω.
    pub resistance: f64,
    /// The leakage inductance in H.
    pub leakage: f64,
    /// The switch closes this many degrees of a period after the voltage has risen through its
    /// mean. `None` closes it at the first sample.
    pub switching_angle: Option<f64>,
    /// B in T before that, without a current.
    pub remanence: f64,
    /// How often the waveform runs.
    pub periods: usize,
}

impl Default for Circuit {
    fn default() -> Self {
        Self {
            resistance: 0.0,
            leakage: 0.0,
            switching_angle: None,
            remanence: 0.0,
            periods: 1,
        }
    }
}

/// A circuit's run, sample by sample.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CircuitTrace {
    /// In s.
    pub times: Vec<f64>,
    /// The source's, in V.
    pub voltages: Vec<f64>,
    /// In A.
    pub currents: Vec<f64>,
    /// H and B in the material.
    pub material: Trace,
    /// The greatest magnitude of the current in each period, between the samples too.
    pub peak_currents: Vec<f64>,
    /// Reasons to distrust it that come from the circuit.
    pub warnings: Vec<Warning>,
}

/// The same period, from `angle` degrees after it has risen through its mean.
fn switched(source: &Signal, angle: f64) -> Result<Signal> {
    let Signal { times, values, .. } = source;
    let period = source.duration();
    let mean = source.drift() / period;
    let rises = |&k: &usize| values[k - 1] <= mean && mean < values[k];
    let crossing = |k: usize| {
        let fraction = (mean - values[k - 1]) / (values[k] - values[k - 1]);
        times[k - 1] + fraction * (times[k] - times[k - 1])
    };
    // Of a switched voltage's many crossings, that at which the flux is lowest.
    let flux = |time: f64| source.integral(time) - mean * time;
    let rise = ((1..times.len()).filter(rises).map(crossing))
        .min_by(|a, b| flux(*a).total_cmp(&flux(*b)))
        .ok_or_else(|| Error::unsuitable("a switching angle needs a voltage that alternates"))?;
    let closing = times[0] + (rise - times[0] + angle / 360.0 * period).rem_euclid(period);
    let once = times[1..].iter().copied().zip(values[1..].iter().copied());
    let twice = once
        .clone()
        .chain(once.map(|(time, value)| (time + period, value)));
    let within = twice
        .map(|(time, value)| (time - closing, value))
        .filter(|(time, _)| (1e-9..1.0 - 1e-9).contains(&(time / period)));
    let first = source.at(closing);
    let (times, values) = [(0.0, first)]
        .into_iter()
        .chain(within)
        .chain([(period, first)])
        .unzip();
    Ok(Signal::new(times, values))
}

/// The state that a pulse of current leaves with this B.
fn remanent(mut state: State, core: &Core, remanence: f64, field: f64) -> Result<State> {
    if remanence == 0.0 {
        return Ok(state);
    }
    let gap = RateCoefficients {
        shear: core.shear(),
        ..RateCoefficients::default()
    };
    let pulse = |state: &mut State, peak: f64| {
        state.step_h(peak.copysign(remanence))?;
        gap.step(state, Drive::H, 0.0, f64::INFINITY).map(f64::abs)
    };
    let strongest = 10.0 * field;
    let most = pulse(&mut state.clone(), strongest)?;
    if most < remanence.abs() {
        let rule = format!(
            "at most the {} T that this core keeps",
            rounded(0.999 * most, 3)
        );
        return Err(Error::invalid(
            "the remanent flux density",
            rule,
            short(remanence),
        ));
    }
    let pulses = Bracket {
        below: (0.0, -remanence.abs()),
        above: (strongest, most - remanence.abs()),
    };
    let tolerance = Tolerance {
        x: 1e-12 * field,
        residual: 1e-9 * most,
    };
    let surplus = |peak| pulse(&mut state.clone(), peak).unwrap_or(most) - remanence.abs();
    let peak = pulses.narrow(tolerance, surplus).chord_root();
    pulse(&mut state, peak).map(|_| state)
}

/// The winding between two steps.
#[derive(Clone)]
struct Winding {
    point: DynamicPoint,
    current: f64,
    /// In Wb. It is kept apart from B, so that no volt-second is lost where B jumps.
    flux: f64,
    last_step: f64,
    /// dI/dt of the last step, and the volt-seconds that the resistance took in it.
    last_slope: f64,
    last_drop: f64,
}

impl Winding {
    fn step(
        &mut self,
        circuit: &Circuit,
        core: &Core,
        volt_seconds: f64,
        seconds: f64,
    ) -> Result<()> {
        let rule = Backward::new(seconds, self.last_step);
        let amperes = core.path / core.turns;
        // What H, and what B with the air gap's current, each take of the flux at the end.
        let by_field = (circuit.leakage + rule.duration * circuit.resistance) * amperes;
        let by_flux = core.turns * core.area + by_field * core.shear();
        let target = rule.base(self.flux + volt_seconds, -self.last_drop);
        self.point
            .step(by_field / by_flux, target / by_flux, seconds)?;
        let current = (self.point.h + core.shear() * self.point.b) * amperes;
        self.last_slope = (current - self.current) / seconds;
        self.last_drop = rule.carry * self.last_drop + rule.duration * circuit.resistance * current;
        self.last_step = seconds;
        self.flux += volt_seconds - self.last_drop;
        self.current = current;
        Ok(())
    }
}

struct Run<'a> {
    circuit: &'a Circuit,
    core: &'a Core,
    source: &'a Signal,
    ticks: &'a [Tick],
    /// The greatest surprise in the drop across the resistance that a whole step may have, in V.
    allowance: f64,
    winding: Winding,
    trace: CircuitTrace,
}

type Integral = fn(&Signal, f64) -> f64;

impl Run<'_> {
    fn step(&mut self, integral: Integral, from: f64, to: f64) -> Result<()> {
        let area = |from, to| integral(self.source, to) - integral(self.source, from);
        let mut whole = self.winding.clone();
        let expected = whole.current + whole.last_slope * (to - from);
        whole.step(self.circuit, self.core, area(from, to), to - from)?;
        if self.circuit.resistance * (whole.current - expected).abs() <= self.allowance {
            self.winding = whole;
            return Ok(());
        }
        // Where the current leaps, a step of second order would overshoot.
        let times = linspace(from, to, SHORT_STEPS);
        for (from, to) in times
            .clone()
            .zip(times.skip(1))
            .filter(|(from, to)| to > from)
        {
            self.winding.last_step = 0.0;
            self.winding
                .step(self.circuit, self.core, area(from, to), to - from)?;
        }
        Ok(())
    }

    fn record(&mut self, time: f64, sample: usize) {
        self.trace.times.push(time);
        self.trace.voltages.push(self.source.values[sample]);
        self.trace.currents.push(self.winding.current);
        self.trace.material.h.push(self.winding.point.h);
        self.trace.material.b.push(self.winding.point.b);
    }

    /// One pass through the source, of which `integral` gives the volt-seconds.
    fn period(&mut self, delay: f64, integral: Integral) -> Result<()> {
        let mut before = self.source.times[0];
        if self.trace.times.is_empty() {
            self.record(before, 0);
        }
        let mut peak: f64 = 0.0;
        for &Tick { time, sample } in self.ticks {
            if time > before {
                self.step(integral, before, time)
                    .map_err(|error| error.at(format!("at {} s", rounded(delay + time, 6))))?;
            }
            peak = peak.max(self.winding.current.abs());
            before = time;
            if let Some(sample) = sample {
                self.record(delay + time, sample);
            }
        }
        self.trace.peak_currents.push(peak);
        Ok(())
    }

    fn switch_on(mut self) -> Result<CircuitTrace> {
        for period in 0..self.circuit.periods {
            self.period(period as f64 * self.source.duration(), Signal::integral)?;
        }
        Ok(self.trace)
    }

    fn settle(mut self) -> Result<CircuitTrace> {
        self.period(0.0, Signal::softened_integral)?;
        let periods = (MAX_STEPS / self.ticks.len()).clamp(2, MAX_PERIODS);
        for period in 0..periods {
            self.trace = CircuitTrace::default();
            self.period(0.0, Signal::integral)?;
            let b = &self.trace.material.b;
            if period > 0 && (self.winding.point.b - b[0]).abs() <= STEADY * span(b) + 1e-12 {
                return Ok(self.trace);
            }
        }
        self.trace.warnings.push(Warning::NotSteady(periods));
        Ok(self.trace)
    }
}

impl Circuit {
    fn check(&self, model: &Model, core: &Core) -> Result<()> {
        core.check()?;
        check_range("the resistance in Ω", self.resistance, 0.0, 1e9)?;
        check_range("the leakage inductance in H", self.leakage, 0.0, 1e6)?;
        check_range(
            "the switching angle",
            self.switching_angle.unwrap_or(0.0),
            -720.0,
            720.0,
        )?;
        check_range("the remanent flux density", self.remanence, -10.0, 10.0)?;
        check_count("the number of periods", self.periods, 1, MAX_PERIODS)?;
        if model.depends_on_rate() && model.rate_terms().is_none() {
            return Err(Error::unsuitable(format!(
                "a {} model that knows time runs whole waveforms, and cannot be part of a circuit",
                model.kind().name
            )));
        }
        Ok(())
    }

    /// The run from the closing of the switch. `voltage` is a waveform with times, whose values are
    /// in V. With a switching angle or several periods, it is taken as one period.
    pub fn switch_on(
        &self,
        model: &Model,
        core: &Core,
        voltage: &Waveform,
    ) -> Result<CircuitTrace> {
        self.run(model, core, voltage, false)
    }

    /// The steady cycle under one period of the voltage, whatever the start was.
    pub fn steady_cycle(
        &self,
        model: &Model,
        core: &Core,
        voltage: &Waveform,
    ) -> Result<CircuitTrace> {
        let plain = Self {
            resistance: self.resistance,
            leakage: self.leakage,
            ..Self::default()
        };
        plain.run(model, core, voltage, true)
    }

    fn source(&self, voltage: &Waveform, is_steady: bool) -> Result<Signal> {
        if voltage.times().is_none() {
            return Err(Error::unsuitable(
                "a voltage needs its times or its frequency",
            ));
        }
        check_count("the number of samples", voltage.values.len(), 2, MAX_STEPS)?;
        let repeats = is_steady || self.periods > 1 || self.switching_angle.is_some();
        let path = if repeats {
            voltage.closed()
        } else {
            voltage.clone()
        };
        let source = Signal::new(path.instants(), path.values);
        if is_steady
            && self.resistance == 0.0
            && source.drift().abs() > STEADY * source.integral_span()
        {
            return Err(Error::unsuitable(
                "the voltage has a mean and the circuit no resistance, so the flux never settles",
            ));
        }
        match self.switching_angle {
            Some(angle) => switched(&source, angle),
            None => Ok(source),
        }
    }

    fn run(
        &self,
        model: &Model,
        core: &Core,
        voltage: &Waveform,
        is_steady: bool,
    ) -> Result<CircuitTrace> {
        self.check(model, core)?;
        let source = self.source(voltage, is_steady)?;
        let lengths = source.lengths(true);
        let ticks: Vec<Tick> = ticks(&source.times, &lengths, LONGEST_STEP)
            .take(MAX_STEPS + 1)
            .collect();
        check_count(
            "the number of time steps",
            ticks.len() * self.periods,
            1,
            MAX_STEPS,
        )?;
        let state = model.demagnetised_for(voltage)?;
        let start = remanent(state, core, self.remanence, model.typical_field())?;
        let coefficients = |amplitude: f64| {
            let terms = model.rate_terms();
            let mut found = terms.map(|terms| terms.at(amplitude)).unwrap_or_default();
            if terms.is_some_and(|terms| !terms.knows_frequency()) {
                found.eddy *= source.duration();
                found.excess *= source.duration().sqrt();
            }
            found
        };
        let run_with = |coefficients: RateCoefficients, has_skin_effect: bool| {
            let run = Run {
                circuit: self,
                core,
                source: &source,
                ticks: &ticks,
                allowance: SURPRISE * peak(&source.values),
                winding: Winding {
                    point: DynamicPoint::new(start.clone(), coefficients, has_skin_effect),
                    current: 0.0,
                    flux: core.turns * core.area * start.b(),
                    last_step: 0.0,
                    last_slope: 0.0,
                    last_drop: 0.0,
                },
                trace: CircuitTrace::default(),
            };
            if is_steady {
                run.settle()
            } else {
                run.switch_on()
            }
        };
        // The coefficients depend on the swing of B, which is a result.
        let first =
            coefficients((source.integral_span() / (2.0 * core.turns * core.area)).min(2.0));
        let mut thin = run_with(first, false)?;
        let last_period = &thin.material.b[thin.times.len() - source.times.len()..];
        let second = coefficients(span(last_period) / 2.0);
        let has_layers = model
            .rate_terms()
            .is_some_and(|terms| terms.has_skin_effect);
        if !has_layers || second.eddy == 0.0 {
            let is_same = (first.eddy, first.excess) == (second.eddy, second.excess);
            return if is_same {
                Ok(thin)
            } else {
                run_with(second, false)
            };
        }
        match run_with(second, true) {
            Err(error) if matches!(error.innermost(), Error::Unreachable { .. }) => {
                thin = run_with(second, false)?;
                thin.warnings.push(Warning::Other(
                    "The core saturates beyond the reach of this model's layers, so skin effect is left out.".into(),
                ));
                Ok(thin)
            }
            layered => layered,
        }
    }
}
