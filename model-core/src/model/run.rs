//! Running whole waveforms: once from rest, or to the steady cycle.

use std::sync::Arc;

use super::abilities::TimedLaw;
use super::rate::{Clock, RateCoefficients, RateTerms};
use super::skin::{Sheet, Work};
use super::{Model, State};
use crate::error::{Error, Result};
use crate::numeric::{span, turns};
use crate::waveform::{Drive, Trace, Waveform};

/// Dynamic loss terms settle within this many periods.
const MAX_DYNAMIC_PERIODS: usize = 40;
/// A law that runs whole waveforms gets this many periods, and the last one counts.
const WHOLE_PERIODS: usize = 3;
/// The change over a period, relative to the swing, below which a cycle is steady.
const SETTLED: f64 = 1e-7;
/// A sheet's steps are solved less finely than that.
const SHEET_SETTLED: f64 = 1e-4;

/// A trace with what its loss is made of.
pub(super) struct Run {
    pub trace: Trace,
    /// The part of H that the static law accounts for.
    pub static_h: Vec<f64>,
    /// The static loss of a sheet's layers, which is not the area of their mean loop.
    pub layers_energy: Option<f64>,
    pub eddy_energy: f64,
    pub excess_energy: f64,
}

impl Run {
    pub fn of_static(trace: Trace) -> Self {
        Self {
            static_h: trace.h.clone(),
            trace,
            layers_energy: None,
            eddy_energy: 0.0,
            excess_energy: 0.0,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Repeat {
    Once,
    /// For a waveform that ends on its first value.
    UntilSteady,
}

impl Model {
    /// Runs a waveform once from the demagnetised state.
    pub fn simulate(&self, waveform: &Waveform) -> Result<Trace> {
        Ok(self.run(waveform, Repeat::Once)?.trace)
    }

    /// Repeats one period from the demagnetised state and returns the steady cycle, a sample for
    /// each of the waveform's. Its last sample may repeat the first.
    pub fn steady_cycle(&self, period: &Waveform) -> Result<Trace> {
        let run = self.run(&period.closed(), Repeat::UntilSteady)?;
        let output = run.trace.output(period.drive)[..period.values.len()].to_vec();
        Ok(Trace::new(period.drive, period.values.clone(), output))
    }

    /// The magnetostrictive strain along a trace that this model gave for the waveform, if it knows
    /// one. A steady cycle is passed twice.
    pub fn strain(&self, waveform: &Waveform, trace: &Trace, is_cycle: bool) -> Option<Vec<f64>> {
        let mut state = self.demagnetised_for(waveform).ok()?;
        state.strain()?;
        // Dynamic loss terms are part of H, but not of the field that the static law feels.
        let (drive, input) = if self.rate.is_some() {
            (Drive::B, &trace.b)
        } else {
            (Drive::H, &trace.h)
        };
        let mut pass = || {
            input
                .iter()
                .map(|&value| {
                    state
                        .run(drive, &[value], &mut [0.0])
                        .ok()
                        .and(state.strain())
                })
                .collect::<Option<_>>()
        };
        if is_cycle {
            pass()?;
        }
        pass()
    }

    /// With wiping-out, and without dynamic loss or an air gap, nothing else leaves a trace.
    pub(super) fn needs_only_turning_points(&self, waveform: &Waveform) -> bool {
        self.claims().wiping_out && waveform.conditions.shear == 0.0
    }

    pub(super) fn run(&self, waveform: &Waveform, repeat: Repeat) -> Result<Run> {
        let shear = waveform.conditions.shear;
        if let Some(law) = self.timed_law() {
            return self.run_whole(law, waveform, repeat);
        }
        let no_terms = RateTerms::constant(Clock::Period, 0.0, 0.0);
        let Some(rate) = self.rate_terms().or((shear > 0.0).then_some(&no_terms)) else {
            return self.run_with(waveform, repeat, None);
        };
        let durations = rate.clock.durations(waveform);
        let run_at = |amplitude: f64| {
            let coefficients = RateCoefficients {
                shear,
                ..rate.at(amplitude)
            };
            let takes_time = durations[1..].iter().all(|duration| duration.is_finite());
            if rate.has_skin_effect && takes_time && coefficients.eddy > 0.0 {
                return self.run_sheet(waveform, repeat, (coefficients, &durations));
            }
            self.run_with(waveform, repeat, Some((coefficients, &durations)))
        };
        let mut amplitude = span(&waveform.values) / 2.0;
        if waveform.drive == Drive::H && rate.amplitudes.len() > 1 {
            // The coefficients depend on the swing of B, which under this drive is a result.
            amplitude = rate.amplitudes[rate.amplitudes.len() / 2];
            for _ in 0..3 {
                amplitude = span(&run_at(amplitude)?.trace.b) / 2.0;
            }
        }
        run_at(amplitude)
    }

    fn run_whole(
        &self,
        law: Arc<dyn TimedLaw>,
        waveform: &Waveform,
        repeat: Repeat,
    ) -> Result<Run> {
        if waveform.conditions.shear > 0.0 {
            return Err(Error::unsuitable(format!(
                "a {} model cannot be driven by a current through an air gap",
                self.kind().name
            )));
        }
        let steps = waveform.values.len() - 1;
        let periods = if repeat == Repeat::Once {
            1
        } else {
            WHOLE_PERIODS
        };
        let (instants, duration) = (waveform.instants(), waveform.duration());
        let samples = (0..periods)
            .flat_map(|period| (usize::from(period > 0)..=steps).map(move |k| (period, k)));
        let (values, times) = samples
            .map(|(period, k)| (waveform.values[k], instants[k] + period as f64 * duration))
            .unzip();
        let output = law
            .run_whole(&waveform.resampled(values, times))?
            .split_off((periods - 1) * steps);
        let trace = Trace::new(waveform.drive, waveform.values.clone(), output);
        Ok(Run::of_static(trace))
    }

    fn run_sheet(&self, waveform: &Waveform, repeat: Repeat, rate: Rate) -> Result<Run> {
        let (coefficients, durations) = rate;
        let (drive, input) = (waveform.drive, &waveform.values);
        let mut state = self.demagnetised_for(waveform)?;
        let first = coefficients.step(&mut state, drive, input[0], durations[0]);
        let mut output = vec![first.map_err(at_sample(0))?; input.len()];
        let mut static_h = vec![state.h(); input.len()];
        let mut sheet = Sheet::new(&state, coefficients, input[0]);
        let last = input.len() - 1;
        for period in 0..MAX_DYNAMIC_PERIODS {
            // A period begins where the one before ended.
            output[0] = output[last];
            static_h[0] = static_h[last];
            sheet.work = Work::default();
            for k in 1..=last {
                output[k] = sheet
                    .step(drive, input[k], durations[k])
                    .map_err(at_sample(k))?;
                static_h[k] = sheet.static_field();
            }
            let is_closed = (output[last] - output[0]).abs() <= SHEET_SETTLED * span(&output);
            if repeat == Repeat::Once || (is_closed && period > 0) {
                break;
            }
        }
        let trace = Trace::new(drive, input.clone(), output);
        Ok(Run {
            static_h,
            layers_energy: Some(sheet.work.hysteresis.max(0.0)),
            eddy_energy: sheet.work.eddy,
            excess_energy: coefficients.energies(&trace.b, durations).1,
            trace,
        })
    }

    fn run_with(&self, waveform: &Waveform, repeat: Repeat, rate: Option<Rate>) -> Result<Run> {
        let length = waveform.values.len();
        let mut runner = Runner {
            state: self.demagnetised_for(waveform)?,
            waveform,
            rate,
            output: vec![0.0; length],
            static_h: vec![0.0; if rate.is_some() { length } else { 0 }],
        };
        let by_turning_points = self.needs_only_turning_points(waveform);
        if repeat == Repeat::UntilSteady && by_turning_points {
            runner.visit_turning_points()?;
        }
        runner.pass(0)?;
        if repeat == Repeat::UntilSteady && !by_turning_points {
            runner.repeat_until_steady(if rate.is_some() && self.law.claims.wiping_out {
                MAX_DYNAMIC_PERIODS
            } else {
                self.law.max_periods
            })?;
        }
        let trace = Trace::new(waveform.drive, waveform.values.clone(), runner.output);
        let (static_h, (eddy_energy, excess_energy)) = match rate {
            Some((coefficients, steps)) => {
                (runner.static_h, coefficients.energies(&trace.b, steps))
            }
            None => (trace.h.clone(), (0.0, 0.0)),
        };
        Ok(Run {
            trace,
            static_h,
            layers_energy: None,
            eddy_energy,
            excess_energy,
        })
    }
}

/// Coefficients, and the duration of the step to each sample.
type Rate<'a> = (RateCoefficients, &'a [f64]);

struct Runner<'a> {
    state: State,
    waveform: &'a Waveform,
    rate: Option<Rate<'a>>,
    output: Vec<f64>,
    static_h: Vec<f64>,
}

fn at_sample(index: usize) -> impl Fn(Error) -> Error {
    move |error| error.at(format!("sample {}", index + 1))
}

impl Runner<'_> {
    /// Steps through the waveform from sample `first` on.
    fn pass(&mut self, first: usize) -> Result<()> {
        let (drive, input) = (self.waveform.drive, &self.waveform.values);
        let Some((coefficients, durations)) = self.rate else {
            return self.state.run(drive, input, &mut self.output);
        };
        for k in first..input.len() {
            let step = coefficients.step(&mut self.state, drive, input[k], durations[k]);
            self.output[k] = step.map_err(at_sample(k))?;
            self.static_h[k] = self.state.h();
        }
        Ok(())
    }

    /// With wiping-out, one period's turning points leave the same memory as any number of periods.
    fn visit_turning_points(&mut self) -> Result<()> {
        let input = &self.waveform.values;
        for k in turns(input) {
            let step = match self.waveform.drive {
                Drive::H => self.state.step_h(input[k]),
                Drive::B => self.state.step_b(input[k]),
            };
            step.map_err(at_sample(k))?;
        }
        Ok(())
    }

    fn repeat_until_steady(&mut self, periods: usize) -> Result<()> {
        let last = self.output.len() - 1;
        for _ in 1..periods {
            // A period begins where the one before ended.
            self.output[0] = self.output[last];
            if let Some(&field) = self.static_h.last() {
                self.static_h[0] = field;
            }
            self.pass(1)?;
            if (self.output[last] - self.output[0]).abs() <= SETTLED * span(&self.output) {
                break;
            }
        }
        Ok(())
    }
}
