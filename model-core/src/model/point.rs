//! A material point with its dynamic loss, as a winding in a circuit drives it.

use super::skin::Sheet;
use super::{RateCoefficients, State};
use crate::error::Result;
use crate::numeric::crossing;
use crate::waveform::Drive;

/// A step of a sheet ends when the circuit's error has fallen to this fraction of its first guess's.
const FRACTION_LEFT: f64 = 1e-3;

#[derive(Clone)]
pub(crate) struct DynamicPoint {
    law: Stepped,
    coefficients: RateCoefficients,
    /// In T and A/m.
    pub b: f64,
    pub h: f64,
    /// dB/dt of the last step.
    rate: f64,
}

#[derive(Clone)]
enum Stepped {
    Thin(State),
    Layered(Box<Sheet>),
}

impl DynamicPoint {
    /// At rest in this state.
    pub fn new(state: State, coefficients: RateCoefficients, has_skin_effect: bool) -> Self {
        Self {
            b: state.b(),
            h: state.h(),
            law: if has_skin_effect {
                Stepped::Layered(Box::new(Sheet::new(&state, coefficients, state.b())))
            } else {
                Stepped::Thin(state)
            },
            coefficients,
            rate: 0.0,
        }
    }

    /// Takes a step that ends with `B + compliance · H = target`. The compliance is not negative.
    pub fn step(&mut self, compliance: f64, target: f64, duration: f64) -> Result<()> {
        let before = self.b;
        match &mut self.law {
            Stepped::Thin(state) if compliance == 0.0 => {
                self.h = self.coefficients.step(state, Drive::B, target, duration)?;
                self.b = target;
            }
            Stepped::Thin(state) => {
                // The circuit acts like an air gap, and an imposed field is never out of reach.
                let sheared = RateCoefficients {
                    shear: compliance.recip(),
                    ..self.coefficients
                };
                self.b = sheared.step(state, Drive::H, target / compliance, duration)?;
                self.h = state.h() + self.coefficients.field((self.b - before) / duration);
            }
            Stepped::Layered(sheet) => {
                let guess = before + self.rate * duration;
                let surplus = |change: f64| {
                    let b = guess + change;
                    let h = Sheet::clone(sheet).step(Drive::B, b, duration);
                    b + compliance * h.unwrap_or(1e12_f64.copysign(b)) - target
                };
                let stride = 0.05 * (guess - before).abs() + 1e-9;
                self.b = guess + crossing(stride, FRACTION_LEFT, surplus);
                self.h = sheet.step(Drive::B, self.b, duration)?;
                let miss = self.b + compliance * self.h - target;
                if miss.abs() > 0.1 * (compliance * self.h).abs() + 1e-3 {
                    // The search ended at the edge of the law's reach; this says where that is.
                    Sheet::clone(sheet).step(Drive::B, self.b - miss, duration)?;
                }
            }
        }
        self.rate = (self.b - before) / duration;
        Ok(())
    }
}
