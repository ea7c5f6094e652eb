//! The vector models of Adly 2013, from any mix of scalar and vector records, driven by H.

mod paths;

use std::sync::Arc;

use paths::Paths;

use super::{Fit, Started, direct};
use crate::error::Result;
use crate::identify::preparation::problem::Problem;
use crate::identify::report::Findings;
use crate::identify::{Progress, Stop};
use crate::model::vector::clusters::Ensemble;
use crate::model::vector::{Blocks, Clusters, Directions};
use crate::numeric::{asinh_space, spread_out};
use crate::optimize::{LogRange, Swarm};
use crate::{Drive, HopfieldPair, Model};

/// The coupling ratios to try; the first is the paper's.
const RATIOS: [f64; 6] = [1.15, 0.2, 0.4, 0.6, 0.8, 1.4];
const ENSEMBLES: usize = 4;
const SWARM_ITERATIONS: usize = 400;

pub(crate) fn start_preisach(problem: Arc<Problem>) -> Started {
    let paths = Paths::new(&problem, &problem.observations_with_family())?;
    let knots = asinh_space(0.5 * paths.coercivity, paths.h_max, 16);
    let strips = |radius: f64| {
        knots
            .windows(2)
            .filter(move |ends| ends[0] + radius < paths.h_max)
            .map(move |ends| [radius, ends[0], ends[1]])
    };
    let directions = Directions {
        strips: knots.iter().copied().flat_map(strips).collect(),
        anisotropic: problem.settings.anisotropic,
    };
    direct("Non-negative least squares", move || {
        Ok(paths.fit(directions.clone())?.0)
    })
}

/// Refits the blocks' weights for each coupling ratio.
struct RatioSearch {
    paths: Paths,
    blocks: Blocks,
    tried: usize,
    best: Option<RatioFit>,
}

struct RatioFit {
    model: Model,
    cost: f64,
    ratio: f64,
}

fn start_blocks(problem: &Problem, smoothness: f64) -> Started {
    let paths = Paths::new(problem, &problem.observations_with_family())?;
    let levels = asinh_space(
        0.5 * paths.coercivity,
        paths.h_max,
        if smoothness > 0.0 { 14 } else { 24 },
    );
    let mut pairs = Vec::new();
    for ends in levels.windows(2) {
        let offset = (ends[0] + ends[1]) / 2.0;
        for &width in levels.iter().filter(|width| offset + **width < paths.h_max) {
            let feedback = width / (1.0 - smoothness);
            // With k c a well below 1, the loop has its nominal width and the nodes settle quickly.
            pairs.push((
                offset,
                HopfieldPair::new(
                    feedback,
                    smoothness,
                    (2.0 * feedback).max(ends[1] - ends[0]).recip(),
                )?,
            ));
        }
    }
    let blocks = Blocks {
        pairs,
        ratio: RATIOS[0],
        anisotropic: problem.settings.anisotropic,
    };
    Ok(Box::new(RatioSearch {
        paths,
        blocks,
        tried: 0,
        best: None,
    }))
}

pub(crate) fn start_hybrid(problem: Arc<Problem>) -> Started {
    start_blocks(&problem, 0.5)
}

pub(crate) fn start_discrete(problem: Arc<Problem>) -> Started {
    start_blocks(&problem, 0.0)
}

impl Fit for RatioSearch {
    fn step(&mut self) -> Result<Progress> {
        let ratio = RATIOS[self.tried];
        let count = if self.paths.has_vectors {
            RATIOS.len()
        } else {
            1
        };
        self.tried += 1;
        match self.paths.fit(Blocks {
            ratio,
            ..self.blocks.clone()
        }) {
            Ok((model, cost)) if self.best.as_ref().is_none_or(|best| cost < best.cost) => {
                self.best = Some(RatioFit { model, cost, ratio })
            }
            Err(error) if self.tried == count && self.best.is_none() => return Err(error),
            _ => {}
        }
        let progress = Progress::new(
            "Weights for each coupling ratio",
            self.tried as f64 / count as f64,
            self.best.as_ref().map_or(f64::NAN, |best| best.cost),
        );
        Ok(progress.stopping((self.tried == count).then_some(Stop::Solved)))
    }

    fn best(&self) -> Option<Model> {
        Some(self.best.as_ref()?.model.clone())
    }

    fn findings(&self) -> Findings {
        let note = |best: &RatioFit| match self.paths.has_vectors {
            true => format!("A coupling ratio of {} fits best.", best.ratio),
            false => format!(
                "Only vector records can choose the coupling ratio, so it is the paper's {}.",
                best.ratio
            ),
        };
        Findings {
            notes: self.best.iter().map(note).collect(),
            drive: Some(Drive::H),
            ..Findings::default()
        }
    }
}

/// The swarm moves the ensembles' couplings and radii; their weights are solved for.
struct ClusterSearch {
    paths: Paths,
    anisotropic: bool,
    swarm: Swarm,
    steps: usize,
}

pub(crate) fn start_clusters(problem: Arc<Problem>) -> Started {
    let observations = spread_out(&problem.observations, 12)
        .cloned()
        .collect::<Vec<_>>();
    let anisotropic = problem.settings.anisotropic;
    let swarm = Swarm::new(
        ENSEMBLES * (3 + usize::from(anisotropic)),
        SWARM_ITERATIONS,
        problem.settings.seed,
    );
    Ok(Box::new(ClusterSearch {
        paths: Paths::new(&problem, &observations)?,
        anisotropic,
        swarm,
        steps: 0,
    }))
}

fn fit_clusters(paths: &Paths, anisotropic: bool, point: &[f64]) -> Option<(Model, f64)> {
    let from = |fraction: f64| {
        LogRange(
            fraction * paths.coercivity,
            paths.h_max.max(paths.coercivity),
        )
    };
    let ensemble = |fractions: &[f64]| Ensemble {
        self_coupling: from(0.02).at(fractions[0]),
        mutual_coupling: 0.2 * from(0.02).at(fractions[1]),
        radii: [fractions[2], fractions[fractions.len() - 1]]
            .map(|fraction| 1.5 * from(0.1).at(fraction)),
    };
    paths
        .fit(Clusters::new(
            point
                .chunks(3 + usize::from(anisotropic))
                .map(ensemble)
                .collect(),
        ))
        .ok()
}

impl Fit for ClusterSearch {
    fn step(&mut self) -> Result<Progress> {
        let stop = self.swarm.step(|point| {
            fit_clusters(&self.paths, self.anisotropic, point).map_or(f64::INFINITY, |fit| fit.1)
        });
        self.steps += 1;
        let progress = Progress::new(
            "Particle swarm",
            self.steps as f64 / SWARM_ITERATIONS as f64,
            self.swarm.best().map_or(f64::NAN, |best| best.cost),
        );
        // The cost is a staircase, on which a swarm has nothing to converge to: it runs its course.
        Ok(progress.stopping(stop.map(|_| Stop::Solved)))
    }

    fn best(&self) -> Option<Model> {
        Some(fit_clusters(&self.paths, self.anisotropic, &self.swarm.best()?.point)?.0)
    }

    fn findings(&self) -> Findings {
        Findings {
            drive: Some(Drive::H),
            ..Findings::default()
        }
    }
}
