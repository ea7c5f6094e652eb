//! One cell's material over time: its static law, and the fields that oppose a change of B.
//!
//! ```text
//! H = H_static[B] + eddy · dB/dt + excess · (dB/dt)/|dB/dt|^½
//! ```
//!
//! The eddy field is that of a thin sheet. The coefficients are those of the cell's own amplitude.

use std::f64::consts::FRAC_1_SQRT_2;

use super::CellLoss;
use crate::error::Result;
use crate::field::material::Medium;
use crate::numeric::Backward;
use crate::numeric::plane::{Matrix, Vector, along, inner, length, minus, scaled};
use crate::{MU0, RateTerms};

/// The excess field is infinitely steep at rest. Below this many amplitudes in a period, which is
/// under 1 % of a sine's greatest slope, it is taken to be linear.
const SLOW: f64 = 0.05;
/// The swing of B is watched along these.
const DIRECTIONS: [Vector; 4] = [
    [1.0, 0.0],
    [0.0, 1.0],
    [FRAC_1_SQRT_2, FRAC_1_SQRT_2],
    [FRAC_1_SQRT_2, -FRAC_1_SQRT_2],
];

/// The parts of H in A/m, where B/µ0 is `total`.
#[derive(Clone, Copy, Default)]
pub(super) struct Fields {
    pub total: Vector,
    pub of_law: Vector,
    eddy: Vector,
    excess: Vector,
    /// dB/dt.
    rate: Vector,
}

impl Fields {
    pub fn h(&self) -> Vector {
        along(along(self.of_law, 1.0, self.eddy), 1.0, self.excess)
    }

    pub fn b(&self) -> Vector {
        scaled(MU0, self.total)
    }
}

pub(super) struct Iron {
    medium: Medium,
    /// The H that a unit bend takes.
    pub stiffness: f64,
    terms: Option<RateTerms>,
    period: f64,
    /// For dB/dt in T/s.
    eddy: f64,
    excess: f64,
    slow_rate: f64,
    /// The least and the greatest B along each direction, in this period.
    extremes: [(f64, f64); 4],
    earlier_amplitude: f64,
    pub now: Fields,
    last_change: Vector,
    pub loss: CellLoss,
    /// The integral of |H_static| |dB|.
    pub static_work: f64,
}

impl Iron {
    pub fn new(medium: Medium, stiffness: f64, terms: Option<RateTerms>, period: f64) -> Self {
        let mut iron = Self {
            medium,
            stiffness,
            terms,
            period,
            eddy: 0.0,
            excess: 0.0,
            slow_rate: 0.0,
            extremes: [(0.0, 0.0); 4],
            earlier_amplitude: 0.0,
            now: Fields::default(),
            last_change: [0.0; 2],
            loss: CellLoss::default(),
            static_work: 0.0,
        };
        iron.follow_amplitude();
        iron
    }

    /// Half the swing of B in this period so far.
    pub fn amplitude(&self) -> f64 {
        let halves = self.extremes.iter().map(|(low, high)| (high - low) / 2.0);
        halves.fold(0.0, f64::max)
    }

    /// In this period or the one before.
    pub fn greatest_amplitude(&self) -> f64 {
        self.amplitude().max(self.earlier_amplitude)
    }

    fn follow_amplitude(&mut self) {
        let amplitude = self.greatest_amplitude();
        self.slow_rate = SLOW * amplitude.max(1e-6) / self.period;
        if let Some(terms) = &self.terms {
            let unit = if terms.knows_frequency() {
                1.0
            } else {
                self.period
            };
            let (eddy, excess) = terms.coefficients(amplitude);
            self.eddy = eddy * unit;
            self.excess = excess * unit.sqrt();
        }
    }

    pub fn begin_period(&mut self) {
        self.earlier_amplitude = self.amplitude();
        let b = self.now.b();
        self.extremes = DIRECTIONS.map(|unit| (inner(unit, b), inner(unit, b)));
        self.loss = CellLoss::default();
        self.static_work = 0.0;
    }

    fn squared_speed(&self, rate: Vector) -> f64 {
        inner(rate, rate) + self.slow_rate * self.slow_rate
    }

    /// The end of a step to `total`. `guess` is near its static field.
    pub fn trial(&self, total: Vector, guess: Vector, rule: Backward) -> Result<Fields> {
        let base = along(self.now.total, rule.carry, self.last_change);
        let rate = scaled(MU0 / rule.duration, minus(total, base));
        Ok(Fields {
            total,
            of_law: self.medium.field(total, guess)?,
            eddy: scaled(self.eddy, rate),
            excess: scaled(self.excess / self.squared_speed(rate).sqrt().sqrt(), rate),
            rate,
        })
    }

    /// The derivative of H by `total`.
    pub fn slope(&self, at: &Fields, rule: Backward) -> Result<Matrix> {
        let mut slope = self.medium.slope(at.total, at.of_law)?;
        let square = self.squared_speed(at.rate);
        let excess = self.excess / square.sqrt().sqrt();
        for (i, row) in slope.iter_mut().enumerate() {
            let mut opposing = scaled(-excess * at.rate[i] / (2.0 * square), at.rate);
            opposing[i] += self.eddy + excess;
            *row = along(*row, MU0 / rule.duration, opposing);
        }
        Ok(slope)
    }

    /// Takes the step.
    pub fn commit(&mut self, end: Fields) -> Result<()> {
        let friction = self.medium.friction();
        self.medium.commit(end.total, end.of_law)?;
        let change = minus(end.b(), self.now.b());
        let work = |before: Vector, after: Vector| inner(along(before, 1.0, after), change) / 2.0;
        self.loss.hysteresis += work(friction, self.medium.friction());
        self.loss.eddy += work(self.now.eddy, end.eddy);
        self.loss.excess += work(self.now.excess, end.excess);
        self.static_work += length(end.of_law) * length(change);
        self.last_change = minus(end.total, self.now.total);
        self.now = end;
        for ((low, high), unit) in self.extremes.iter_mut().zip(DIRECTIONS) {
            *low = low.min(inner(unit, end.b()));
            *high = high.max(inner(unit, end.b()));
        }
        self.follow_amplitude();
        Ok(())
    }
}
