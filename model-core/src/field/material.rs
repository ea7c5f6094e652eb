//! What the parts are made of.

use serde::{Deserialize, Serialize};

use super::Scene;
use crate::convert::to_vector;
use crate::error::{Result, check_range};
use crate::model::stop;
use crate::numeric::Bracket;
use crate::numeric::plane::{Matrix, Vector, length, scaled, times, turned, unit};
use crate::{Drive, KindParameters, MU0, Model, VectorState};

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
    /// A hysteresis model. A stop model is taken into the plane as it is. Any other that is scalar, or
    /// whose B jumps, is replaced by the energy-based model that follows it best.
    Model(Model),
}

/// A material point in the solver.
#[derive(Clone)]
pub(super) enum Medium {
    PowerLaw {
        c: f64,
        n: f64,
    },
    /// The state has its x along the unit vector `rolling`.
    Hysteretic {
        state: VectorState,
        rolling: Vector,
    },
}

impl Material {
    /// `|M| = c |H|^(1/n)`.
    pub fn power_law(c: f64, n: f64) -> Self {
        Self::PowerLaw { c, n }
    }

    /// With a note on any conversion.
    fn medium(&self) -> Result<(Medium, Option<String>)> {
        let (c, n) = match self {
            Self::Linear(susceptibility) => {
                check_range("the susceptibility", *susceptibility, 1e-6, 1e6)
                    .map(|()| (*susceptibility, 1.0))?
            }
            Self::PowerLaw { c, n } => check_range("c", *c, 1e-6, 1e7)
                .and_then(|()| check_range("n", *n, 1.0, 25.0))
                .map(|()| (*c, *n))?,
            Self::Model(model) => {
                let (vector, deviation) = match model.parameters_as::<stop::Parameters>() {
                    Some(stops) => (
                        stop::vector::Parameters::new(stops.clone(), None).into_model()?,
                        None,
                    ),
                    None => to_vector(model)?,
                };
                return Ok((
                    Medium::Hysteretic {
                        state: vector.demagnetised_vector()?,
                        rolling: [1.0, 0.0],
                    },
                    deviation.map(|deviation| deviation.of_vector_copy(model)),
                ));
            }
        };
        Ok((Medium::PowerLaw { c, n }, None))
    }
}

/// Each part's demagnetised material, and notes on any conversions.
pub(super) fn of_parts(scene: &Scene) -> Result<(Vec<Medium>, Vec<String>)> {
    let (common, note) = (scene.material.medium()).map_err(|error| error.at("the material"))?;
    let (mut media, mut notes) = (Vec::new(), Vec::from_iter(note));
    for (part, number) in scene.parts.iter().zip(1..) {
        let (mut medium, note) = match &part.material {
            Some(own) => (own.medium()).map_err(|error| error.at(format!("part {number}")))?,
            None => (common.clone(), None),
        };
        if let Medium::Hysteretic { rolling, .. } = &mut medium {
            *rolling = unit(part.rolling_direction.to_radians());
        }
        media.push(medium);
        notes.extend(note);
    }
    Ok((media, notes))
}

/// As a sheet with this rolling direction sees it.
fn in_sheet(vector: Vector, [cos, sin]: Vector) -> Vector {
    turned(vector, [cos, -sin])
}

impl Medium {
    pub fn is_hysteretic(&self) -> bool {
        matches!(self, Self::Hysteretic { .. })
    }

    /// Takes the step that ends with this H, and with H + M at `total`.
    pub fn commit(&mut self, total: Vector, h: Vector) -> Result<()> {
        let Self::Hysteretic { state, rolling } = self else {
            return Ok(());
        };
        state.step_to(
            in_sheet(h, *rolling),
            in_sheet(scaled(MU0, total), *rolling),
        )
    }

    /// The work in J/m³ of that step. It is retraced finely: one trapezoid would cut a loop's corners.
    pub fn work(self, total: Vector, h: Vector) -> Result<f64> {
        let Self::Hysteretic { mut state, rolling } = self else {
            return Ok(0.0);
        };
        let (drive, end) = if state.is_explicit() {
            (Drive::B, scaled(MU0, total))
        } else {
            (Drive::H, h)
        };
        Ok(state.follow(drive, &[in_sheet(end, rolling)])?.work)
    }

    /// The part of H whose work is lost.
    pub fn friction(&self) -> Vector {
        match self {
            Self::Hysteretic { state, rolling } => turned(state.friction(), *rolling),
            Self::PowerLaw { .. } => [0.0; 2],
        }
    }

    /// The H that bending a cell's M by 1 A/m takes. A bend is a small correction, so a nonlinear
    /// material's is that of typical iron.
    pub fn stiffness(&self) -> f64 {
        match *self {
            Self::PowerLaw { c, n: 1.0 } => c.recip(),
            _ => 1e-4,
        }
    }

    /// The same for a bend of B. It is the steel's own H over B at its knee: with less, B would zigzag
    /// from row to row of the cells.
    pub fn knee_stiffness(&self) -> Result<f64> {
        match self {
            Self::Hysteretic { state, .. } => Ok(MU0 * state.knee_reluctivity()?),
            Self::PowerLaw { c, n: 1.0 } => Ok((1.0 + c).recip()),
            Self::PowerLaw { .. } => Ok(self.stiffness()),
        }
    }

    /// The H at which H + M is `total`. `guess` is near it.
    pub fn field(&self, total: Vector, guess: Vector) -> Result<Vector> {
        let size = length(total);
        match *self {
            Self::Hysteretic { ref state, rolling } => {
                let b = in_sheet(scaled(MU0, total), rolling);
                Ok(turned(
                    state.field_for(b, in_sheet(guess, rolling))?,
                    rolling,
                ))
            }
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
            Self::Hysteretic { ref state, rolling } => {
                let b = in_sheet(scaled(MU0, total), rolling);
                let own = state.reluctivity_at(b, in_sheet(h, rolling))?;
                let [by_x, by_y] = [[MU0, 0.0], [0.0, MU0]]
                    .map(|change| turned(times(own, in_sheet(change, rolling)), rolling));
                return Ok([[by_x[0], by_y[0]], [by_x[1], by_y[1]]]);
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
