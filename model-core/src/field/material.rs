//! What the parts are made of.

use serde::{Deserialize, Serialize};

use crate::convert::to_vector;
use crate::error::{Result, check_range};
use crate::numeric::Bracket;
use crate::numeric::plane::{Matrix, Vector, length, scaled};
use crate::{MU0, Model, VectorState};

/// A power law is infinitely steep at 0; Newton's method sees at most this permeability.
const STEEPEST: f64 = 1e7;

/// How M follows H.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Material {
    /// M is this susceptibility times H.
    Linear(f64),
    /// `|M| = c |H|^(1/n)`, both in A/m.
    #[non_exhaustive]
    PowerLaw {
        /// M at 1 A/m.
        c: f64,
        /// The root.
        n: f64,
    },
    /// A hysteresis model's static part. One that is scalar, or whose B jumps, is replaced by the
    /// energy-based model that follows it best.
    Model(Model),
}

/// A material point in the solver.
#[derive(Clone)]
pub(super) enum Medium {
    PowerLaw { c: f64, n: f64 },
    Hysteretic(VectorState),
}

impl Material {
    /// `|M| = c |H|^(1/n)`.
    pub fn power_law(c: f64, n: f64) -> Self {
        Self::PowerLaw { c, n }
    }

    /// With a note on any conversion.
    pub(super) fn medium(&self) -> Result<(Medium, Option<String>)> {
        let (c, n) = match self {
            Self::Linear(susceptibility) => {
                check_range("the susceptibility", *susceptibility, 1e-6, 1e6)
                    .map(|()| (*susceptibility, 1.0))?
            }
            Self::PowerLaw { c, n } => check_range("c", *c, 1e-6, 1e7)
                .and_then(|()| check_range("n", *n, 1.0, 25.0))
                .map(|()| (*c, *n))?,
            Self::Model(model) => {
                let (vector, deviation) = to_vector(model)?;
                return Ok((
                    Medium::Hysteretic(vector.demagnetised_vector()?),
                    deviation.map(|deviation| deviation.of_vector_copy(model)),
                ));
            }
        };
        Ok((Medium::PowerLaw { c, n }, None))
    }
}

impl Medium {
    /// The H that bending a cell's M by 1 A/m takes. A bend is a small correction, so a nonlinear
    /// material's is that of typical iron.
    pub fn stiffness(&self) -> f64 {
        match *self {
            Self::PowerLaw { c, n: 1.0 } => c.recip(),
            _ => 1e-4,
        }
    }

    /// The H at which H + M is `total`. `guess` is near it.
    pub fn field(&self, total: Vector, guess: Vector) -> Result<Vector> {
        let size = length(total);
        match *self {
            Self::Hysteretic(ref state) => state.field_for(scaled(MU0, total), guess),
            Self::PowerLaw { c, n } if n == 1.0 || size == 0.0 => {
                Ok(scaled((1.0 + c).recip(), total))
            }
            Self::PowerLaw { c, n } => {
                let m = Bracket::solve(0.0, size.min(c * size.powf(n.recip())), |m| {
                    m + (m / c).powf(n) - size
                });
                Ok(scaled((m / c).powf(n) / size, total))
            }
        }
    }

    /// The derivative of [`Self::field`] where it gives `h`.
    pub fn slope(&self, total: Vector, h: Vector) -> Result<Matrix> {
        let (c, n) = match *self {
            Self::Hysteretic(ref state) => {
                return Ok(state.reluctivity(h)?.map(|row| scaled(MU0, row)));
            }
            Self::PowerLaw { c, n } => (c, n),
        };
        let size = length(total).max(f64::MIN_POSITIVE);
        let across = if n == 1.0 {
            (1.0 + c).recip()
        } else {
            (length(h) / size).max(STEEPEST.recip())
        };
        let along = n * across / (1.0 + (n - 1.0) * across);
        let unit = total.map(|part| part / size);
        Ok([0, 1].map(|i| {
            [0, 1].map(|j| (along - across) * unit[i] * unit[j] + if i == j { across } else { 0.0 })
        }))
    }
}
