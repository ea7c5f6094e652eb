//! The Jiles-Atherton model: a genetic algorithm for the basin, then Levenberg-Marquardt.

use std::sync::Arc;

use super::{Fit, Started};
use crate::error::Result;
use crate::identify::Progress;
use crate::identify::preparation::observation::{Observation, residuals};
use crate::identify::preparation::problem::Problem;
use crate::identify::report::Findings;
use crate::model::jiles_atherton::{JilesAtherton, Parameters};
use crate::numeric::{dot, spread_out};
use crate::optimize::{Genetic, LevenbergMarquardt, LogRange};
use crate::warning::rounded;
use crate::{Drive, MU0, Model};

const GENERATIONS: usize = 14;
const ITERATIONS: usize = 150;
const MAX_OBSERVATIONS: usize = 12;
const VARIANT: &str = "They are for the variant of Bergqvist (1996) and Sadowski (2002), and give other loops in any other: \
    He = H + alpha M, Man = Ms (coth(He/a) − a/He), M = c Man + (1 − c) Mirr, dMirr/dHe = max(0, sign(dHe) (Man − Mirr))/k.";

struct Cost {
    observations: Vec<Observation>,
    drive: Drive,
    /// The greatest measured magnetisation, A/m.
    m_max: f64,
    a: LogRange,
    k: LogRange,
}

impl Cost {
    fn model(&self, point: &[f64]) -> Result<Model> {
        let ms = self.m_max * (1.0 + LogRange(0.003, 5.0).at(point[0]));
        let a = self.a.at(point[1]);
        // Steels lie close to the limit of stability, so the search runs over the distance from it.
        let alpha = (3.0 * a / ms * (1.0 - LogRange(1.0, 0.005).at(point[4]))).min(1.0);
        Model::build::<JilesAtherton>(Parameters {
            ms,
            a,
            k: self.k.at(point[2]),
            c: 0.99 * point[3],
            alpha,
        })
    }

    fn residuals(&self, point: &[f64]) -> Option<Vec<f64>> {
        residuals(&self.model(point).ok()?, &self.observations, self.drive)
    }
}

struct JilesAthertonFit {
    cost: Cost,
    global: Genetic,
    local: Option<LevenbergMarquardt>,
    steps: usize,
}

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    let coercivity = problem.coercivity();
    let cost = Cost {
        observations: spread_out(&problem.observations, MAX_OBSERVATIONS)
            .cloned()
            .collect(),
        drive: problem.drive,
        m_max: problem.j_max() / MU0,
        a: LogRange(0.05 * coercivity, 2.0 * problem.h_max().max(coercivity)),
        k: LogRange(0.3 * coercivity, 30.0 * coercivity),
    };
    let global = Genetic::new(5, GENERATIONS, problem.settings.seed);
    Ok(Box::new(JilesAthertonFit {
        cost,
        global,
        local: None,
        steps: 0,
    }))
}

impl Fit for JilesAthertonFit {
    fn step(&mut self) -> Result<Progress> {
        self.steps += 1;
        let fraction = self.steps as f64 / (GENERATIONS + ITERATIONS) as f64;
        if let Some(local) = &mut self.local {
            let stop = local.step(|point| self.cost.residuals(point));
            return Ok(
                Progress::new("Levenberg-Marquardt", fraction, local.best.cost.sqrt())
                    .stopping(stop),
            );
        }
        let stop = self.global.step(|point| {
            self.cost
                .residuals(point)
                .map_or(f64::INFINITY, |r| dot(&r, &r))
        });
        let best = self.global.best().expect("a step leaves a leader");
        self.local = stop.map(|_| LevenbergMarquardt::new(best.point.clone(), ITERATIONS));
        Ok(Progress::new(
            "Genetic algorithm",
            fraction,
            best.cost.sqrt(),
        ))
    }

    fn best(&self) -> Option<Model> {
        let best = self
            .local
            .as_ref()
            .map(|local| &local.best)
            .or(self.global.best())?;
        self.cost.model(&best.point).ok()
    }

    fn findings(&self) -> Findings {
        let describe = |model: Model| {
            let Parameters { ms, a, k, c, alpha } = *model.parameters_as()?;
            let [ms, a, k, c, alpha] = [ms, a, k, c, alpha].map(|value| rounded(value, 6));
            Some(format!(
                "Parameters: Ms = {ms} A/m, a = {a} A/m, k = {k} A/m, c = {c}, alpha = {alpha}. {VARIANT}"
            ))
        };
        Findings {
            notes: self.best().and_then(describe).into_iter().collect(),
            ..Findings::default()
        }
    }
}
