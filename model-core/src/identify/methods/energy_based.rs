//! The energy-based model from whole loops: cells from their coercive fields, the anhysteretic
//! curve from their envelope, and then both together by Levenberg-Marquardt.

use std::sync::Arc;

use super::{Fit, Started, vector_stop};
use crate::error::Result;
use crate::identify::preparation::family;
use crate::identify::preparation::observation::{Observation, residuals};
use crate::identify::preparation::problem::Problem;
use crate::identify::{Anhysteretic, Cells, CoercivityTable, Progress};
use crate::numeric::{asinh_space, cumulative, interpolate, linspace, pchip, spread_out};
use crate::optimize::{LevenbergMarquardt, LogRange};
use crate::{Drive, Model};

const DEFAULT_CELLS: usize = 16;
const CURVE_KNOTS: usize = 14;
const CURVE_POINTS: usize = 64;
const ITERATIONS: usize = 60;
const MAX_OBSERVATIONS: usize = 40;
const WEIGHTS: LogRange = LogRange(1e-6, 3.0);
/// Draws every variable toward its start, so that what the data leaves open stays there.
const ANCHOR_WEIGHT: f64 = 0.02;

/// A point is the cells' weights, their pinning fields, and the steps of H between fixed levels of
/// J on the anhysteretic curve.
struct Encoding {
    cells: usize,
    fields: LogRange,
    levels: Vec<f64>,
    largest: (f64, f64),
}

impl Encoding {
    fn point(&self, cells: &Cells, curve: &Anhysteretic) -> Vec<f64> {
        let knots: Vec<f64> = self
            .levels
            .iter()
            .map(|&j| interpolate(&curve.0.j, &curve.0.h, j))
            .collect();
        let fields = cells
            .pinning_fields()
            .iter()
            .copied()
            .chain(knots.windows(2).map(|pair| pair[1] - pair[0]));
        let weights = cells
            .weights()
            .iter()
            .map(|&weight| WEIGHTS.fraction_of(weight));
        weights
            .chain(fields.map(|field| self.fields.fraction_of(field.max(self.fields.0))))
            .collect()
    }

    fn model(&self, point: &[f64]) -> Result<Model> {
        let (cells, steps) = point.split_at(2 * self.cells);
        let cell = |k: usize| (WEIGHTS.at(cells[k]), self.fields.at(cells[self.cells + k]));
        let knots = cumulative(steps.iter().map(|&fraction| self.fields.at(fraction)));
        let smooth = pchip(&knots, &self.levels);
        let h = asinh_space(knots[2], knots[CURVE_KNOTS], CURVE_POINTS);
        let j = h.iter().map(|&h| smooth(h)).collect();
        Cells::new((0..self.cells).map(cell), self.largest).model(&Anhysteretic::through(h, j)?)
    }
}

struct EnergyBasedFit {
    encoding: Encoding,
    observations: Vec<Observation>,
    drive: Drive,
    start: Vec<f64>,
    search: LevenbergMarquardt,
    steps: usize,
    has_falling_rotational_loss: bool,
}

fn coercivity_table(problem: &Problem) -> Result<CoercivityTable> {
    let family = family::interpolate(&problem.branches, &problem.static_losses);
    let rows = problem
        .branches
        .iter()
        .chain(&family)
        .map(|branch| (branch.h_peak(), branch.half_width(0.0)));
    let (peaks, coercivities): (Vec<f64>, Vec<f64>) = rows
        .filter(|&(peak, hc)| hc > 1e-6 * peak && hc < peak)
        .unzip();
    if peaks.is_empty() {
        let coercivity = problem.coercivity().min(problem.h_max() / 4.0);
        return CoercivityTable::new(
            &[2.0 * coercivity, problem.h_max()],
            &[0.7 * coercivity, coercivity],
        );
    }
    CoercivityTable::new(&peaks, &coercivities)
}

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    // Its cells cannot differ by direction.
    if problem.settings.anisotropic && vector_stop::suits(&problem) {
        return vector_stop::start(problem);
    }
    let count = problem.settings.cells.unwrap_or(DEFAULT_CELLS);
    let cells = coercivity_table(&problem)?
        .refined_cells()
        .clustered(count)?;
    let curve = Anhysteretic::of_envelope(&problem.records)?;
    let (h_max, coercivity) = (problem.h_max(), problem.coercivity());
    let encoding = Encoding {
        cells: cells.weights().len(),
        fields: LogRange(1e-4 * coercivity, 10.0 * h_max),
        levels: linspace(0.0, std::f64::consts::FRAC_PI_2, CURVE_KNOTS)
            .map(|t| problem.j_max() * (0.9 * t).sin() / (0.9 * std::f64::consts::FRAC_PI_2).sin())
            .collect(),
        largest: (h_max, coercivity),
    };
    let start = encoding.point(&cells, &curve);
    encoding.model(&start)?;
    Ok(Box::new(EnergyBasedFit {
        observations: spread_out(&problem.observations_with_family(), MAX_OBSERVATIONS)
            .cloned()
            .collect(),
        drive: problem.drive,
        search: LevenbergMarquardt::new(start.clone(), ITERATIONS),
        start,
        encoding,
        steps: 0,
        has_falling_rotational_loss: problem.settings.falling_rotational_loss,
    }))
}

impl Fit for EnergyBasedFit {
    fn step(&mut self) -> Result<Progress> {
        let stop = self.search.step(|point| {
            let mut all = residuals(
                &self.encoding.model(point).ok()?,
                &self.observations,
                self.drive,
            )?;
            all.extend(
                point
                    .iter()
                    .zip(&self.start)
                    .map(|(x, start)| ANCHOR_WEIGHT * (x - start)),
            );
            Some(all)
        });
        self.steps += 1;
        let fraction = self.steps as f64 / ITERATIONS as f64;
        Ok(Progress::new(
            "Fitting whole loops",
            fraction,
            self.search.best.cost.sqrt(),
        )
        .stopping(stop))
    }

    fn best(&self) -> Option<Model> {
        let model = self.encoding.model(&self.search.best.point).ok()?;
        if self.has_falling_rotational_loss {
            return model.with_falling_rotational_loss().ok();
        }
        Some(model)
    }
}
