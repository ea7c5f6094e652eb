//! Newton's method on the cells' Y = B/µ0, in which saturation is mild:
//!
//! ```text
//! r(Y) = Happ + C (Y − H(Y)) − H(Y)        −dr/dY = D − C (I − D),  D = dH/dY
//! ```
//!
//! A factorisation costs as much as a hundred products, so an old one preconditions GMRES for as
//! long as that converges quickly.

use faer::linalg::solvers::PartialPivLu;
use faer::prelude::Solve;
use faer::{ColRef, Mat};

use super::Cell;
use super::solver::Equations;
use crate::error::{Error, Result};
use crate::numeric::plane::{Matrix, Vector, along, minus, scaled, times};
use crate::numeric::{Bracket, Tolerance, dot, parallel_map};
use crate::optimize::gmres;
use crate::work::Work;

const MAX_ITERATIONS: usize = 150;
/// The RMS residual over the RMS of the applied and the cells' own field.
const TOLERANCE: f64 = 1e-6;
const MAX_PRODUCTS: usize = 40;
/// A line search ends once the energy's slope has fallen to this fraction.
const FLAT: f64 = 0.3;

#[derive(Default)]
pub(super) struct Newton {
    factors: Option<PartialPivLu<f64>>,
    /// The residual that the last solution left, which is no reason to move if nothing else has changed.
    left: f64,
}

struct Iterate {
    totals: Vec<Vector>,
    fields: Vec<Vector>,
    residual: Vec<f64>,
    size: f64,
}

impl Iterate {
    fn new(equations: &Equations, totals: Vec<Vector>, guesses: &[Vector]) -> Result<Self> {
        let fields: Vec<Vector> = parallel_map(0..totals.len(), |k| {
            equations.media[k].field(totals[k], guesses[k])
        })
        .into_iter()
        .collect::<Result<_>>()?;
        let m: Vec<f64> = totals
            .iter()
            .zip(&fields)
            .flat_map(|(total, h)| minus(*total, *h))
            .collect();
        let mut residual = equations.field_of(&m);
        residual
            .iter_mut()
            .zip(equations.applied.as_flattened())
            .zip(fields.as_flattened())
            .for_each(|((sum, applied), h)| *sum += applied - h);
        Ok(Self {
            size: dot(&residual, &residual).sqrt(),
            totals,
            fields,
            residual,
        })
    }

    /// Goes along `direction` until the energy stops falling. The residual's size would be a poor
    /// guide, since it has a kink wherever a cell's friction changes sides.
    fn along(
        &self,
        equations: &Equations,
        cells: &[Cell],
        slopes: &[Matrix],
        direction: &[Vector],
    ) -> Result<Self> {
        let of_m = cells
            .iter()
            .zip(slopes)
            .zip(direction)
            .flat_map(|((cell, slope), change)| {
                scaled(cell.shape.area(), minus(*change, times(*slope, *change)))
            });
        let moments: Vec<f64> = of_m.collect();
        let at = |fraction: f64| {
            let totals = self
                .totals
                .iter()
                .zip(direction)
                .map(|(total, change)| along(*total, fraction, *change));
            Self::new(equations, totals.collect(), &self.fields)
        };
        let (start, mut latest) = (dot(&self.residual, &moments), at(1.0)?);
        let end = -dot(&latest.residual, &moments);
        if start > 0.0 && end > FLAT * start {
            let rise = |fraction: f64| {
                at(fraction).map_or(end, |trial| {
                    latest = trial;
                    -dot(&latest.residual, &moments)
                })
            };
            Bracket {
                below: (0.0, -start),
                above: (1.0, end),
            }
            .narrow(
                Tolerance {
                    x: 1e-9,
                    residual: FLAT * start,
                },
                rise,
            );
        }
        Ok(latest)
    }
}

fn solve_with(factors: &PartialPivLu<f64>, target: &[f64]) -> Vec<f64> {
    factors
        .solve(ColRef::from_slice(target))
        .iter()
        .copied()
        .collect()
}

impl Newton {
    fn direction(
        &mut self,
        equations: &Equations,
        slopes: &[Matrix],
        residual: &[f64],
    ) -> Vec<f64> {
        if let Some(factors) = &self.factors {
            let apply = |target: &[f64]| {
                let change = solve_with(factors, target);
                let of_h: Vec<f64> = change
                    .as_chunks()
                    .0
                    .iter()
                    .zip(slopes)
                    .flat_map(|(change, slope)| times(*slope, *change))
                    .collect();
                let of_m: Vec<f64> = change
                    .iter()
                    .zip(&of_h)
                    .map(|(total, h)| total - h)
                    .collect();
                of_h.iter()
                    .zip(equations.field_of(&of_m))
                    .map(|(h, own)| h - own)
                    .collect()
            };
            if let Some(found) = gmres(apply, residual, 0.03, MAX_PRODUCTS) {
                return solve_with(factors, &found);
            }
        }
        Work::Factorisation.count();
        let jacobian = Mat::from_fn(residual.len(), residual.len(), |i, j| {
            let (slope, first) = (slopes[j / 2].map(|row| row[j % 2]), j - j % 2);
            let own = if i / 2 == j / 2 { slope[i % 2] } else { 0.0 };
            own - equations.coupling[(i, j)]
                + equations.coupling[(i, first)] * slope[0]
                + equations.coupling[(i, first + 1)] * slope[1]
        });
        solve_with(self.factors.insert(jacobian.partial_piv_lu()), residual)
    }

    pub fn solve(&mut self, equations: &Equations, cells: &mut [Cell]) -> Result<Vec<f64>> {
        let (totals, fields): (Vec<_>, Vec<_>) = cells
            .iter()
            .map(|cell| (along(cell.h, 1.0, cell.m), cell.h))
            .unzip();
        let mut here = Iterate::new(equations, totals, &fields)?;
        let norm = |values: &[Vector]| dot(values.as_flattened(), values.as_flattened()).sqrt();
        let scale = (norm(equations.applied) + norm(&fields))
            .max(here.size)
            .max(f64::MIN_POSITIVE);
        let mut residuals = vec![here.size / scale];
        while here.size
            > (TOLERANCE * scale).max(if residuals.len() == 1 {
                1.01 * self.left
            } else {
                0.0
            })
        {
            let slopes: Vec<Matrix> = parallel_map(0..cells.len(), |k| {
                equations.media[k].slope(here.totals[k], here.fields[k])
            })
            .into_iter()
            .collect::<Result<_>>()?;
            let direction = self.direction(equations, &slopes, &here.residual);
            if residuals.len() > MAX_ITERATIONS {
                return Err(Error::unsuitable(format!(
                    "Newton's method did not converge: after {MAX_ITERATIONS} iterations the residual is {:.1e}; try a smaller change of the current",
                    here.size / scale
                )));
            }
            here = here.along(equations, cells, &slopes, direction.as_chunks().0)?;
            residuals.push(here.size / scale);
        }
        if !here.size.is_finite() {
            return Err(Error::unsuitable(
                "Newton's method diverged; try a smaller change of the current",
            ));
        }
        self.left = here.size;
        for ((cell, total), h) in cells.iter_mut().zip(here.totals).zip(here.fields) {
            (cell.h, cell.m) = (h, minus(total, h));
        }
        Ok(residuals)
    }
}
