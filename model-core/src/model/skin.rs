//! Skin effect: the field diffuses into a sheet whose layers each follow the static law.
//!
//! Across half the thickness, `x` from 0 in the middle to 1 at the surface,
//!
//! ```text
//! ∂²H/∂x² = 3 · eddy · ∂B/∂t        eddy = d²/(12 ρ)
//! ```
//!
//! B is an even polynomial in `x` through its values at Gauss points, which are the layers
//! (Galerkin's method, as in Gyselinck, Sabariego and Dular 2006). With their fractions `w`,
//!
//! ```text
//! w_j (H_surface − H_j) = eddy · Σ R_jk dB_k/dt        B = Σ w_j B_j
//! ```
//!
//! R is positive definite, so the sheet is passive. Its entries add up to 1, so a slow drive gives
//! the thin-sheet formula. The excess field acts on the mean B.
//!
//! A step has two implicit stages (Alexander 1977), which are of second order and damp the fast
//! modes. Each minimises a convex function of the layers' B, by secant steps with a line search.

use std::array::from_fn;
use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;

use super::State;
use super::rate::RateCoefficients;
use crate::error::Result;
use crate::numeric::{Bracket, Tolerance, lerp};
use crate::waveform::Drive;

const LAYERS: usize = 5;
type Column = [f64; LAYERS];

/// The positive half of the ten-point Gauss-Legendre rule.
const DEPTHS: Column = [
    0.148_874_338_981_631_2,
    0.433_395_394_129_247_2,
    0.679_409_568_299_024_4,
    0.865_063_366_688_984_5,
    0.973_906_528_517_171_7,
];
/// The fraction of a step at which its first stage ends.
const STAGE: f64 = 1.0 - FRAC_1_SQRT_2;
/// A stage ends when B changes by less than this fraction of its move.
const TOLERANCE: f64 = 1e-4;
const MAX_ITERATIONS: usize = 60;

/// The layers of half a sheet, from its middle to its surface, for circuits that hold skin effect.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Layers {
    /// Each layer's fraction `w` of the cross-section.
    pub fractions: Vec<f64>,
    /// R in `w_j (H_surface − H_j) = eddy · Σ R_jk dB_k/dt`.
    pub coupling: Vec<Vec<f64>>,
}

struct Ladder {
    fractions: Column,
    coupling: [Column; LAYERS],
}

static LADDER: LazyLock<Ladder> = LazyLock::new(|| {
    // The flux inside x of the polynomial that is 1 at one layer and 0 at the others, by odd powers.
    let flux: [Column; LAYERS] = from_fn(|layer| {
        let mut terms: Column = from_fn(|power| f64::from(power == 0));
        for other in (0..LAYERS).filter(|&other| other != layer) {
            let (root, own) = (DEPTHS[other].powi(2), DEPTHS[layer].powi(2));
            let lower = |power: usize| power.checked_sub(1).map_or(0.0, |power| terms[power]);
            terms = from_fn(|power| (lower(power) - root * terms[power]) / (own - root));
        }
        from_fn(|power| terms[power] / (2 * power + 1) as f64)
    });
    let product = |a: &Column, b: &Column| {
        let with = |m: usize| dot(b, &from_fn(|n| 3.0 / (2 * (m + n) + 3) as f64));
        dot(a, &from_fn(with))
    };
    Ladder {
        fractions: flux.map(|terms| terms.iter().sum()),
        coupling: from_fn(|j| from_fn(|k| product(&flux[j], &flux[k]))),
    }
});

impl Layers {
    /// The layers are right to 1 % for a sheet that is up to this many skin depths thick.
    pub(crate) const REACH: f64 = 16.0;

    pub(super) fn new() -> Self {
        Self {
            fractions: LADDER.fractions.to_vec(),
            coupling: LADDER.coupling.iter().map(|row| row.to_vec()).collect(),
        }
    }
}

fn dot(a: &Column, b: &Column) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Solves a positive definite system for two right-hand sides.
fn solve(mut matrix: [Column; LAYERS], mut sides: [Column; 2]) -> [Column; 2] {
    for pivot in 0..LAYERS {
        let inverse = matrix[pivot][pivot].recip();
        matrix[pivot] = matrix[pivot].map(|entry| entry * inverse);
        sides.iter_mut().for_each(|side| side[pivot] *= inverse);
        for row in (0..LAYERS).filter(|&row| row != pivot) {
            let factor = matrix[row][pivot];
            matrix[row] = from_fn(|k| matrix[row][k] - factor * matrix[pivot][k]);
            sides
                .iter_mut()
                .for_each(|side| side[row] -= factor * side[pivot]);
        }
    }
    sides
}

/// One implicit stage, in which each layer's dB/dt is `(B − base)/duration`.
struct Stage {
    drive: Drive,
    value: f64,
    base: Column,
    duration: f64,
}

/// A guess of a stage's end.
#[derive(Clone, Copy)]
struct Guess {
    b: Column,
    h: Column,
    /// `eddy · R dB/dt`.
    eddy_fields: Column,
    /// Under an imposed field: the part of it that the excess field and an air gap take.
    outer_field: f64,
}

/// The energies in J/m³ since they were last taken.
#[derive(Clone, Copy, Default)]
pub(super) struct Work {
    pub hysteresis: f64,
    pub eddy: f64,
}

#[derive(Clone)]
pub(super) struct Sheet {
    ladder: &'static Ladder,
    coefficients: RateCoefficients,
    states: [State; LAYERS],
    /// The last dB/dt and dH/dB of each layer, as first guesses.
    rates: Column,
    slopes: Column,
    /// The last value of the drive.
    value: f64,
    pub work: Work,
}

impl Sheet {
    /// A sheet whose layers are all in this state, which the drive's `value` has brought about.
    pub fn new(state: &State, coefficients: RateCoefficients, value: f64) -> Self {
        Self {
            ladder: &LADDER,
            coefficients,
            states: from_fn(|_| state.clone()),
            rates: [0.0; LAYERS],
            slopes: [(state.probe_b(state.b() + 1e-6) - state.h()) / 1e-6; LAYERS],
            value,
            work: Work::default(),
        }
    }

    fn b(&self) -> Column {
        from_fn(|layer| self.states[layer].b())
    }

    fn mean(&self, values: &Column) -> f64 {
        dot(&self.ladder.fractions, values)
    }

    /// The mean of the layers' fields.
    pub fn static_field(&self) -> f64 {
        self.mean(&from_fn(|layer| self.states[layer].h()))
    }

    fn guess(&self, stage: &Stage, b: Column) -> Guess {
        let rates: Column = from_fn(|layer| (b[layer] - stage.base[layer]) / stage.duration);
        let RateCoefficients { eddy, shear, .. } = self.coefficients;
        Guess {
            b,
            h: from_fn(|layer| self.states[layer].probe_b(b[layer])),
            eddy_fields: from_fn(|layer| eddy * dot(&self.ladder.coupling[layer], &rates)),
            outer_field: shear * self.mean(&b) + self.coefficients.excess_field(self.mean(&rates)),
        }
    }

    /// The gradient of the function that a stage minimises. Under an imposed B, the unknown surface
    /// field would add a multiple of the fractions, which no permitted move feels.
    fn gradient(&self, stage: &Stage, guess: &Guess) -> Column {
        let surface = match stage.drive {
            Drive::H => stage.value - guess.outer_field,
            Drive::B => self.mean(&guess.h) + guess.eddy_fields.iter().sum::<f64>(),
        };
        from_fn(|j| self.ladder.fractions[j] * (guess.h[j] - surface) + guess.eddy_fields[j])
    }

    /// Newton's step with the last slopes. `outer_slope` is that of the outer field.
    fn direction(&self, stage: &Stage, gradient: Column, outer_slope: f64) -> Column {
        let Ladder {
            fractions,
            coupling,
        } = self.ladder;
        let stiffness = self.coefficients.eddy / stage.duration;
        let mut matrix = coupling.map(|row| row.map(|entry| stiffness * entry));
        (0..LAYERS).for_each(|j| matrix[j][j] += fractions[j] * self.slopes[j]);
        let [free, uniform] = solve(matrix, [gradient, *fractions]);
        let compliance = match stage.drive {
            Drive::H => outer_slope.recip(),
            Drive::B => 0.0,
        };
        let reaction = self.mean(&free) / (self.mean(&uniform) + compliance);
        from_fn(|j| reaction * uniform[j] - free[j])
    }

    fn minimise(&mut self, stage: &Stage) -> Guess {
        let start = self.b();
        let mut b: Column = from_fn(|j| stage.base[j] + stage.duration * self.rates[j]);
        if stage.drive == Drive::B {
            let missing = stage.value - self.mean(&b);
            b = b.map(|b| b + missing);
        }
        let mut guess = self.guess(stage, b);
        let mut outer_slope = self.coefficients.shear;
        let largest = |values: Column| values.into_iter().map(f64::abs).fold(0.0, f64::max);
        for _ in 0..MAX_ITERATIONS {
            let gradient = self.gradient(stage, &guess);
            let direction = self.direction(stage, gradient, outer_slope);
            let moved = largest(from_fn(|j| guess.b[j] - start[j]));
            if largest(direction) <= TOLERANCE * moved + 1e-13 * largest(guess.b) {
                break;
            }
            let mut next = guess;
            let mut slope_at = |t: f64| {
                next = self.guess(stage, from_fn(|j| guess.b[j] + t * direction[j]));
                dot(&self.gradient(stage, &next), &direction)
            };
            let line = Bracket {
                below: (0.0, dot(&gradient, &direction)),
                above: (1.0, slope_at(1.0)),
            };
            if line.above.1 > -0.5 * line.below.1 {
                let tolerance = Tolerance {
                    x: 1e-15,
                    residual: -0.5 * line.below.1,
                };
                line.narrow(tolerance, slope_at);
            }
            let secant = |slope: &mut f64, rise: f64, run: f64| {
                if rise / run > 0.0 && (rise / run).is_finite() {
                    *slope = rise / run;
                }
            };
            for j in 0..LAYERS {
                secant(
                    &mut self.slopes[j],
                    next.h[j] - guess.h[j],
                    next.b[j] - guess.b[j],
                );
            }
            let run = self.mean(&next.b) - self.mean(&guess.b);
            secant(&mut outer_slope, next.outer_field - guess.outer_field, run);
            guess = next;
        }
        guess
    }

    /// Takes a stage that stands for `weight` seconds of the step.
    fn take(&mut self, stage: &Stage, weight: f64) -> Result<Guess> {
        let end = self.minimise(stage);
        self.rates = from_fn(|j| (end.b[j] - stage.base[j]) / stage.duration);
        self.work.eddy += weight * dot(&self.rates, &end.eddy_fields);
        for (j, state) in self.states.iter_mut().enumerate() {
            let (field, change) = (state.h(), end.b[j] - state.b());
            let mean_field = (field + state.step_b(end.b[j])?) / 2.0;
            self.work.hysteresis += self.ladder.fractions[j] * mean_field * change;
        }
        Ok(end)
    }

    /// Takes one step of the total field or of the mean B, and returns the other.
    pub fn step(&mut self, drive: Drive, value: f64, duration: f64) -> Result<f64> {
        let start = self.b();
        let mut stage = Stage {
            drive,
            value: lerp(self.value, value, STAGE),
            base: start,
            duration: STAGE * duration,
        };
        let rest = (1.0 - STAGE) * duration;
        self.take(&stage, rest)?;
        stage.value = value;
        stage.base = from_fn(|j| start[j] + rest * self.rates[j]);
        let end = self.take(&stage, stage.duration)?;
        let rate = (value - self.value) / duration;
        self.value = value;
        Ok(match drive {
            Drive::H => self.mean(&end.b),
            Drive::B => {
                let eddy_field: f64 = end.eddy_fields.iter().sum();
                self.mean(&end.h) + eddy_field + self.coefficients.excess_field(rate)
            }
        })
    }
}
