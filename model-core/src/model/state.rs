//! A material point: a law with its memory, stepped by H or by B.

use std::sync::Arc;

use super::law::{Law, Scales};
use crate::MU0;
use crate::error::{Error, LARGEST_VALUE, Result, check_length, check_range, check_values};
use crate::numeric::{Bracket, Tolerance};
use crate::waveform::{Conditions, Drive, Waveform};

/// The magnetic history of one material point. Cloning it forks the history.
///
/// ```
/// let mut point = model_core::Model::m4t27().demagnetised()?;
/// point.step_h(140.0)?;
/// let remanence = point.step_h(0.0)?;
/// assert!((remanence - 0.911).abs() < 1e-3);
/// # Ok::<(), model_core::Error>(())
/// ```
pub struct State(Box<dyn Stepper>);

/// The end of a step that was tried but not taken.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The field strength in A/m.
    pub h: f64,
    /// The flux density in T.
    pub b: f64,
    /// The differential permeability dB/dH in H/m, as the step goes on; for a step of no length, as
    /// H rises. Where B is a staircase, as with relays and Hopfield nodes, it is the mean over the
    /// next 0.1 % of the model's typical field.
    pub db_dh: f64,
}

impl State {
    pub(super) fn new<L: Law>(law: Arc<L>, conditions: &Conditions) -> Self {
        Self(Box::new(Point::new(law, conditions)))
    }

    /// Runs a waveform from the demagnetised state, with `adjust` setting up each sample's step.
    pub(super) fn run_adjusting<L: Law>(
        law: Arc<L>,
        waveform: &Waveform,
        adjust: impl Fn(&mut L::Memory, usize),
    ) -> Result<Vec<f64>> {
        let mut point = Point::new(law, &waveform.conditions);
        let step = |(k, &value): (usize, &f64)| {
            adjust(&mut point.memory, k);
            match waveform.drive {
                Drive::H => Ok(point.step_h(value)),
                Drive::B => point
                    .step_b(value)
                    .map_err(|error| error.at(format!("sample {}", k + 1))),
            }
        };
        waveform.values.iter().enumerate().map(step).collect()
    }

    /// Moves the field to `h` in A/m and returns B in T.
    pub fn step_h(&mut self, h: f64) -> Result<f64> {
        check_range("H", h, -LARGEST_VALUE, LARGEST_VALUE)?;
        let b = self.0.step_h(h);
        self.0.check().map(|()| b)
    }

    /// Moves the flux density to `b` in T and returns H in A/m. An unreachable `b` is an error
    /// and leaves the state as it was.
    pub fn step_b(&mut self, b: f64) -> Result<f64> {
        check_range("B", b, -LARGEST_VALUE, LARGEST_VALUE)?;
        let h = self.0.step_b(b)?;
        self.0.check().map(|()| h)
    }

    /// What [`Self::step_h`] would give, with its derivative. The state does not change.
    pub fn trial_h(&self, h: f64) -> Result<Trial> {
        check_range("H", h, -LARGEST_VALUE, LARGEST_VALUE)?;
        self.0.trial(h, h < self.h())
    }

    /// What [`Self::step_b`] would give, with the derivative. The state does not change.
    pub fn trial_b(&self, b: f64) -> Result<Trial> {
        let h = self.clone().step_b(b)?;
        Ok(Trial {
            b,
            ..self.0.trial(h, b < self.b())?
        })
    }

    /// Steps through `input` and writes the other quantity to `output`, which is as long.
    pub fn run(&mut self, drive: Drive, input: &[f64], output: &mut [f64]) -> Result<()> {
        check_length("the output", output.len(), input.len())?;
        check_values("the input", input)?;
        self.0.run(drive, input, output)?;
        self.0.check()
    }

    /// The present field strength in A/m.
    pub fn h(&self) -> f64 {
        self.0.position().0
    }

    /// The present flux density in T.
    pub fn b(&self) -> f64 {
        self.0.position().1
    }

    /// The present magnetostrictive strain, if the model was fitted to one.
    pub fn strain(&self) -> Option<f64> {
        self.0.strain()
    }

    /// From the demagnetised state: the energy that the steady cycle through these turning points
    /// dissipates, and the other quantity at each. `None` if the law has no formula for it, or a
    /// point is out of reach.
    pub(crate) fn dissipate(&mut self, drive: Drive, turns: &[f64]) -> Option<(f64, Vec<f64>)> {
        self.0.dissipate(drive, turns)
    }

    /// The B that a step to `h` would give.
    pub(crate) fn probe(&self, h: f64) -> f64 {
        self.0.probe(h)
    }

    /// The H that a step to `b` would give. Out of reach, it goes on rising with `b`.
    pub(crate) fn probe_b(&self, b: f64) -> f64 {
        self.0.probe_b(b)
    }
}

impl Clone for State {
    fn clone(&self) -> Self {
        Self(self.0.fork())
    }
}

trait Stepper: Send + Sync {
    fn step_h(&mut self, h: f64) -> f64;
    fn step_b(&mut self, b: f64) -> Result<f64>;
    fn run(&mut self, drive: Drive, input: &[f64], output: &mut [f64]) -> Result<()>;
    fn probe(&self, h: f64) -> f64;
    fn probe_b(&self, b: f64) -> f64;
    fn trial(&self, h: f64, is_falling: bool) -> Result<Trial>;
    fn dissipate(&mut self, drive: Drive, turns: &[f64]) -> Option<(f64, Vec<f64>)>;
    fn position(&self) -> (f64, f64);
    fn strain(&self) -> Option<f64>;
    fn check(&self) -> Result<()>;
    fn fork(&self) -> Box<dyn Stepper>;
}

struct Point<L: Law> {
    law: Arc<L>,
    scales: Scales,
    memory: L::Memory,
    h: f64,
    b: f64,
    /// Differs from `b` only where the B asked for falls inside a relay's jump.
    wanted_b: f64,
    /// dB/dH of the last inverse step, as the first guess for the next.
    slope: f64,
}

impl<L: Law> Point<L> {
    fn new(law: Arc<L>, conditions: &Conditions) -> Self {
        let memory = law.demagnetised(conditions);
        let scales = law.scales();
        let b = law.probe(&memory, 0.0);
        Self {
            slope: 1.0 / scales.typical_field,
            scales,
            law,
            memory,
            h: 0.0,
            b,
            wanted_b: b,
        }
    }

    /// Chooses H within the last bracket of the search for a B.
    fn settle(&self, bracket: Bracket) -> f64 {
        if !self.scales.has_flat_treads {
            return bracket.chord_root();
        }
        let treads = [bracket.below, bracket.above].map(|(h, residual)| h - residual / MU0);
        let inside = |h: &f64| (bracket.below.0..=bracket.above.0).contains(h);
        (treads.into_iter().find(inside)).unwrap_or_else(|| bracket.chord_root())
    }

    fn checked_probe(&self, h: f64) -> Result<f64> {
        let Some(check) = L::ABILITIES.check else {
            return Ok(self.probe(h));
        };
        let mut memory = self.memory.clone();
        let b = self.law.advance(&mut memory, h);
        check(&memory).map(|()| b)
    }

    /// Brackets the field that gives `b`, going in `direction` (±1) from the present one.
    fn bracket(&self, b: f64, direction: f64) -> Result<Bracket> {
        let limit = self.scales.field_limit;
        let mut near = (self.h, self.b - b);
        let mut stride = (1.1 * near.1.abs() / self.slope).max(self.scales.resolution);
        loop {
            let h = direction * (direction * near.0 + stride).min(limit.max(direction * self.h));
            let far = (h, self.law.probe(&self.memory, h) - b);
            if direction * far.1 >= 0.0 {
                let (below, above) = if direction > 0.0 {
                    (near, far)
                } else {
                    (far, near)
                };
                return Ok(Bracket { below, above });
            }
            if direction * h >= limit {
                return Err(Error::Unreachable {
                    b,
                    limit: far.1 + b,
                });
            }
            near = far;
            stride *= 3.0;
        }
    }
}

impl<L: Law> Stepper for Point<L> {
    // Left to the compiler, inlining changes from build to build, and the cheapest steps take twice as long.
    #[inline(always)]
    fn step_h(&mut self, h: f64) -> f64 {
        self.h = h;
        self.b = self.law.advance(&mut self.memory, h);
        self.wanted_b = self.b;
        self.b
    }

    fn step_b(&mut self, b: f64) -> Result<f64> {
        // The direction comes from what was asked for: overshooting by a jump is no reversal.
        let direction = (b - self.wanted_b).signum();
        if b != self.wanted_b && direction * (b - self.b) > 0.0 {
            let inverse = L::ABILITIES.advance_to_b;
            if let Some(h) = inverse.and_then(|advance| advance(&self.law, &mut self.memory, b)) {
                (self.h, self.b) = (h, b);
            } else {
                let tolerance = Tolerance {
                    x: self.scales.resolution,
                    residual: 1e-14 * b.abs(),
                };
                let residual = |h| self.law.probe(&self.memory, h) - b;
                let h = self.settle(self.bracket(b, direction)?.narrow(tolerance, residual));
                if h != self.h {
                    self.slope = ((b - self.b) / (h - self.h)).max(f64::MIN_POSITIVE);
                }
                self.step_h(h);
            }
        }
        self.wanted_b = b;
        Ok(self.h)
    }

    fn run(&mut self, drive: Drive, input: &[f64], output: &mut [f64]) -> Result<()> {
        let samples = input.iter().zip(output);
        match drive {
            Drive::H => samples.for_each(|(&h, b)| *b = self.step_h(h)),
            Drive::B => {
                for (index, (&b, h)) in samples.enumerate() {
                    let place = |error: Error| error.at(format!("sample {}", index + 1));
                    *h = self.step_b(b).map_err(place)?;
                }
            }
        }
        Ok(())
    }

    fn probe(&self, h: f64) -> f64 {
        self.law.probe(&self.memory, h)
    }

    fn probe_b(&self, b: f64) -> f64 {
        let direct = L::ABILITIES
            .probe_b
            .and_then(|probe| probe(&self.law, &self.memory, b));
        direct.unwrap_or_else(|| {
            let beyond = self.scales.field_limit.copysign(b) + b / MU0;
            self.fork().step_b(b).unwrap_or(beyond)
        })
    }

    fn trial(&self, h: f64, is_falling: bool) -> Result<Trial> {
        // Far out, a narrower difference would be lost in the rounding of H.
        let width = self.scales.slope_width.max(1e-8 * h.abs());
        let onward = if is_falling { h - width } else { h + width };
        let b = self.checked_probe(h)?;
        let db_dh = (self.checked_probe(onward)? - b) / (onward - h);
        Ok(Trial { h, b, db_dh })
    }

    fn dissipate(&mut self, drive: Drive, turns: &[f64]) -> Option<(f64, Vec<f64>)> {
        let dissipated = L::ABILITIES.dissipated?;
        let mut output = vec![0.0; turns.len()];
        // The greatest turn wipes out all that came before it, so the cycle is steady from there on.
        // On a staircase, the opposite turn may overshoot it, so that needs a whole period.
        let lead_in = if self.scales.has_flat_treads {
            0..=turns.len() - 1
        } else {
            let size = |k: &usize| turns[*k].abs();
            let greatest = (0..turns.len()).max_by(|a, b| size(a).total_cmp(&size(b)))?;
            greatest..=greatest
        };
        let first = *lead_in.end();
        self.run(drive, &turns[lead_in.clone()], &mut output[lead_in])
            .ok()?;
        let mut reached = [output[first]];
        let mut energy = 0.0;
        let mut present = turns[first];
        for k in (first + 1..turns.len()).chain(0..=first) {
            if turns[k] != present {
                present = turns[k];
                let before = self.memory.clone();
                self.run(drive, &[present], &mut reached).ok()?;
                energy += dissipated(&self.law, &before, &self.memory);
            }
            output[k] = reached[0];
        }
        Some((energy.max(0.0), output))
    }

    fn strain(&self) -> Option<f64> {
        L::ABILITIES.strain?(&self.law, &self.memory)
    }

    fn check(&self) -> Result<()> {
        L::ABILITIES
            .check
            .map_or(Ok(()), |check| check(&self.memory))
    }

    fn position(&self) -> (f64, f64) {
        (self.h, self.wanted_b)
    }

    fn fork(&self) -> Box<dyn Stepper> {
        Box::new(Self {
            law: self.law.clone(),
            memory: self.memory.clone(),
            ..*self
        })
    }
}
