//! The Lorentzian Preisach model by genetic algorithm and pattern search (Quondam Antonio 2022).
//!
//! The paper gives no cost. Ours is the mean over the loops, driven by H, of
//!
//! ```text
//! NRMSE(B)² + (w · error of the peak B)² + (w · (error of the area − 1.7 · error of the peak B))²
//! ```
//!
//! with both errors relative and `w` = [`FIGURE_WEIGHT`]; the last term is the error of the loss at the
//! measured peak B. B is linear in Js, so Js is solved for and
//! the search runs over the five shape parameters. Relay states do not depend on those, and are
//! computed once. Levenberg-Marquardt then frees the grid, whose exponents shape the density.

use std::sync::Arc;

use super::preisach_free::LOSS_EXPONENT;
use super::{Fit, Started};
use crate::error::Result;
use crate::identify::Progress;
use crate::identify::preparation::observation::{History, Observation};
use crate::identify::preparation::problem::Problem;
use crate::model::preisach::{COLUMNS, Grid, GridShape, M4T27, Parameters, Preisach};
use crate::numeric::{dot, lerp, peak, span, spread_out, turns};
use crate::optimize::{Candidate, Genetic, LevenbergMarquardt, LogRange, PatternSearch};
use crate::{Drive, MU0, Model};

const FIGURE_WEIGHT: f64 = 0.3;
const MAX_OBSERVATIONS: usize = 12;
const GENERATIONS: usize = 24;
const SHAPE_ITERATIONS: usize = 60;
const GRID_ITERATIONS: usize = 60;
const POLISH_ITERATIONS: usize = 500;
/// Wide enough to span many relays.
const DIFFERENCE_STEP: f64 = 4e-3;
/// The search has local minima, so it starts from each pair of these grid exponents, as fractions of
/// their range. The first is the paper's.
const EXPONENTS: [f64; 3] = [0.5, 0.1, 0.3];
const STARTS: usize = EXPONENTS.len() * EXPONENTS.len();
const SHAPE_PARAMETERS: usize = 5;

/// The search's bounds. At the paper's Hc and peak field they hold the paper's.
struct Bounds {
    narrow: LogRange,
    wide: LogRange,
    spread: LogRange,
    centre: LogRange,
    h_extent: LogRange,
    u_extent: LogRange,
}

impl Bounds {
    fn new(coercivity: f64, h_max: f64) -> Self {
        let h_max = h_max.max(2.0 * coercivity);
        Self {
            narrow: LogRange(0.05 * coercivity, (20.0 * coercivity).max(0.3 * h_max)),
            wide: LogRange(0.1 * coercivity, 10.0 * h_max),
            spread: LogRange(0.02 * coercivity, 30.0 * coercivity),
            centre: LogRange(0.02 * coercivity, 10.0 * coercivity),
            h_extent: LogRange(h_max, 50.0 * h_max),
            u_extent: LogRange(2.0 * coercivity, 140.0 * coercivity),
        }
    }

    /// The middle of the grid's ranges has the paper's proportions and exponents.
    fn parameters(&self, point: &[f64]) -> Parameters {
        let grid = |k: usize| point[SHAPE_PARAMETERS + k];
        let exponent = |fraction: f64| lerp(1.0, 2.0 * M4T27.grid.h_exponent - 1.0, fraction);
        Parameters {
            js: 1.0,
            sigma_h1: self.narrow.at(point[0]),
            sigma_h2: self.wide.at(point[1]),
            alpha: point[2],
            sigma_u: self.spread.at(point[3]),
            u0: self.centre.at(point[4]),
            grid: GridShape {
                h_extent: self.h_extent.at(grid(0)),
                h_exponent: exponent(grid(1)),
                u_extent: self.u_extent.at(grid(2)),
                u_exponent: exponent(grid(3)),
            },
        }
    }
}

/// The relays at every point of every observation: for each column, an index into the staircase
/// extended to negative plays.
struct RelayStates {
    shape: GridShape,
    grid: Grid,
    states: Vec<Vec<[u16; COLUMNS]>>,
}

impl RelayStates {
    fn new(shape: GridShape, observations: &[Observation]) -> Self {
        let grid = Grid::new(shape);
        let zero = grid.nodes().len();
        let follow = |observation: &Observation| {
            let (mut plays, mut state) = ([0.0_f64; COLUMNS], [zero as u16; COLUMNS]);
            let mut step = |&h: &f64| {
                for ((play, index), &radius) in plays.iter_mut().zip(&mut state).zip(&grid.radii) {
                    // Wider columns are not dragged either.
                    if (h - *play).abs() <= radius {
                        break;
                    }
                    *play = h - radius.copysign(h - *play);
                    let count = grid.count(play.abs());
                    *index = if *play < 0.0 {
                        zero - count
                    } else {
                        zero + count
                    } as u16;
                }
                state
            };
            observation
                .lead_in(Drive::H)
                .iter()
                .for_each(|h| _ = step(h));
            observation.h.iter().map(step).collect()
        };
        Self {
            shape,
            states: observations.iter().map(follow).collect(),
            grid,
        }
    }
}

struct Cost {
    observations: Vec<Observation>,
    bounds: Bounds,
    on_first_grid: RelayStates,
    j_max: f64,
}

/// A column dissipates its radius times the distance that its output travels.
fn dissipated(grid: &Grid, weights: &[f64; COLUMNS], levels: &[[f64; COLUMNS]]) -> f64 {
    let travel = |j: usize| {
        let moves = levels.windows(2).map(|pair| pair[1][j] - pair[0][j]);
        moves.map(f64::abs).sum::<f64>()
    };
    (0..COLUMNS)
        .map(|j| weights[j] * grid.radii[j] * travel(j))
        .sum()
}

impl Cost {
    /// The parameters with their best Js, and the residuals, whose norm is the cost.
    fn evaluate(&self, point: &[f64]) -> (Parameters, Vec<f64>) {
        let parameters = self.bounds.parameters(point);
        let own_grid = (parameters.grid != self.on_first_grid.shape)
            .then(|| RelayStates::new(parameters.grid, &self.observations));
        let RelayStates { grid, states, .. } = own_grid.as_ref().unwrap_or(&self.on_first_grid);
        let half = parameters.staircase(grid);
        let staircase: Vec<f64> = half[1..]
            .iter()
            .rev()
            .map(|level| -level)
            .chain(half.iter().copied())
            .collect();
        let weights = parameters.column_weights(grid);
        let levels = |state: &[u16; COLUMNS]| state.map(|index| staircase[usize::from(index)]);
        // Each residual is Js · unit − target.
        let (mut units, mut targets) = (Vec::new(), Vec::new());
        let mut add = |unit: f64, target: f64, weight: f64| {
            units.push(weight * unit);
            targets.push(weight * target);
        };
        for (observation, states) in self.observations.iter().zip(states) {
            let Observation { h, b, .. } = observation;
            let each = (span(b).max(0.1 * peak(b)) * (h.len() as f64).sqrt()).recip();
            for (k, state) in states.iter().enumerate() {
                let (unit, target) = (dot(&weights, &levels(state)), b[k] - MU0 * h[k]);
                add(unit, target, each);
                if k == 0 && observation.history == History::Branch {
                    add(unit, target, FIGURE_WEIGHT / peak(b));
                }
            }
            if let Some(area) = observation.area {
                let at_turns: Vec<_> = turns(h).map(|k| levels(&states[k])).collect();
                let unit = dissipated(grid, &weights, &at_turns);
                // Driven by B, a model whose peak is short goes further in H, and its loss grows.
                let growth = if observation.history == History::Branch {
                    LOSS_EXPONENT * area / b[0]
                } else {
                    0.0
                };
                let (tip, wanted_tip) = (dot(&weights, &levels(&states[0])), b[0] - MU0 * h[0]);
                add(
                    observation.passes() * unit - growth * tip,
                    area - growth * wanted_tip,
                    FIGURE_WEIGHT / area,
                );
            }
        }
        // Every measured B has to stay within reach.
        let js = (dot(&units, &targets) / dot(&units, &units))
            .max(1.005 * self.j_max)
            .min(100.0);
        let each = (self.observations.len() as f64).sqrt().recip();
        let residuals = units
            .iter()
            .zip(&targets)
            .map(|(unit, target)| each * (js * unit - target));
        (Parameters { js, ..parameters }, residuals.collect())
    }
}

enum Stage {
    Genetic(Box<Genetic>),
    Shape(PatternSearch),
    Grid(LevenbergMarquardt),
    /// The best start goes on by pattern search, which the staircase does not mislead.
    Polish(PatternSearch),
}

struct PreisachFit {
    cost: Cost,
    seed: u64,
    stage: Stage,
    steps: usize,
    /// The outcome of each finished start.
    found: Vec<Candidate>,
}

fn first_grid(start: usize) -> [f64; 4] {
    [
        0.5,
        EXPONENTS[start % EXPONENTS.len()],
        0.5,
        EXPONENTS[start / EXPONENTS.len()],
    ]
}

fn genetic(seed: u64, start: usize) -> Stage {
    Stage::Genetic(Box::new(Genetic::new(
        SHAPE_PARAMETERS,
        GENERATIONS,
        seed.wrapping_mul(STARTS as u64).wrapping_add(start as u64),
    )))
}

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    let observations: Vec<Observation> = spread_out(&problem.observations, MAX_OBSERVATIONS)
        .cloned()
        .collect();
    let bounds = Bounds::new(problem.coercivity(), problem.h_max());
    let on_first_grid = RelayStates::new(
        bounds.parameters(&[0.5; SHAPE_PARAMETERS + 4]).grid,
        &observations,
    );
    let cost = Cost {
        observations,
        bounds,
        on_first_grid,
        j_max: problem.j_max(),
    };
    let seed = problem.settings.seed;
    Ok(Box::new(PreisachFit {
        cost,
        seed,
        stage: genetic(seed, 0),
        steps: 0,
        found: Vec::new(),
    }))
}

/// A point of the shape parameters, completed by the grid of its start.
fn completed(point: &[f64], start: usize) -> Vec<f64> {
    point
        .iter()
        .copied()
        .chain(first_grid(start.min(STARTS - 1)))
        .take(SHAPE_PARAMETERS + 4)
        .collect()
}

impl PreisachFit {
    /// The best of the present start.
    fn present(&self) -> Option<Candidate> {
        match &self.stage {
            Stage::Genetic(search) => search.best().cloned(),
            Stage::Grid(search) => Some(Candidate {
                cost: search.best.cost.sqrt(),
                ..search.best.clone()
            }),
            Stage::Shape(search) | Stage::Polish(search) => Some(search.best.clone()),
        }
    }

    fn leader(&self) -> Option<Candidate> {
        self.found
            .iter()
            .cloned()
            .chain(self.present())
            .min_by(|a, b| a.cost.total_cmp(&b.cost))
    }
}

impl Fit for PreisachFit {
    fn step(&mut self) -> Result<Progress> {
        let start = self.found.len();
        let residuals = |point: &[f64]| self.cost.evaluate(&completed(point, start)).1;
        let cost = |point: &[f64]| {
            let residuals = residuals(point);
            dot(&residuals, &residuals).sqrt()
        };
        let (name, stop) = match &mut self.stage {
            Stage::Genetic(search) => ("Genetic algorithm", search.step(cost)),
            Stage::Shape(search) => ("Pattern search", search.step(cost)),
            Stage::Grid(search) => (
                "Freeing the grid",
                search.step(|point| Some(residuals(point))),
            ),
            Stage::Polish(search) => ("Last pattern search", search.step(cost)),
        };
        self.steps += 1;
        let fraction =
            self.steps as f64 / (GENERATIONS + SHAPE_ITERATIONS + GRID_ITERATIONS) as f64;
        let progress = Progress::new(
            name,
            (start as f64 + fraction) / (STARTS + 1) as f64,
            self.leader().map_or(f64::NAN, |leader| leader.cost),
        );
        let (Some(stop), Some(best)) = (stop, self.present()) else {
            return Ok(progress);
        };
        self.stage = match self.stage {
            Stage::Genetic(_) => Stage::Shape(PatternSearch::new(best, 0.05, SHAPE_ITERATIONS)),
            Stage::Shape(_) => Stage::Grid(
                LevenbergMarquardt::new(completed(&best.point, start), GRID_ITERATIONS)
                    .with_difference_step(DIFFERENCE_STEP),
            ),
            Stage::Polish(_) => return Ok(progress.stopping(Some(stop))),
            Stage::Grid(_) if start + 1 == STARTS => {
                let winner = self.leader().unwrap_or_else(|| best.clone());
                self.found.push(best);
                self.steps = 0;
                Stage::Polish(PatternSearch::new(winner, 0.02, POLISH_ITERATIONS))
            }
            Stage::Grid(_) => {
                self.found.push(best);
                let grid = self
                    .cost
                    .bounds
                    .parameters(&completed(&[0.5; SHAPE_PARAMETERS], start + 1))
                    .grid;
                (self.cost.on_first_grid, self.steps) =
                    (RelayStates::new(grid, &self.cost.observations), 0);
                genetic(self.seed, start + 1)
            }
        };
        Ok(progress)
    }

    fn best(&self) -> Option<Model> {
        Model::build::<Preisach>(
            self.cost
                .evaluate(&completed(&self.leader()?.point, self.found.len()))
                .0,
        )
        .ok()
    }
}
