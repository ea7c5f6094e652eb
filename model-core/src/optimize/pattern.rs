//! Pattern search (Hooke and Jeeves 1961), polling all directions at once.

use super::{Candidate, Stop};
use crate::numeric::parallel_map;

const LAST_MESH: f64 = 2e-4;
/// A smaller relative gain refines the mesh, so that the search does not crawl along a valley.
const LEAST_GAIN: f64 = 1e-4;
/// How many earlier points suggest a direction to go on in.
const TRAIL: usize = 16;

pub(crate) struct PatternSearch {
    pub best: Candidate,
    /// The latest points that were best, oldest first.
    trail: Vec<Vec<f64>>,
    mesh: f64,
    iterations_left: usize,
}

impl PatternSearch {
    pub fn new(start: Candidate, mesh: f64, iterations: usize) -> Self {
        Self {
            best: start,
            trail: Vec::new(),
            mesh,
            iterations_left: iterations,
        }
    }

    pub fn step(&mut self, cost: impl Fn(&[f64]) -> f64 + Send + Sync) -> Option<Stop> {
        let here = self.best.point.clone();
        let evaluate = |points: Vec<Vec<f64>>| {
            let inside = |point: Vec<f64>| point.iter().map(|x| x.clamp(0.0, 1.0)).collect();
            parallel_map(points, |point| Candidate::new(inside(point), &cost))
        };
        let neighbour = |k: usize| {
            let mut point = here.clone();
            point[k / 2] += [self.mesh, -self.mesh][k % 2];
            point
        };
        let mut tried = evaluate((0..2 * here.len()).map(neighbour).collect());
        // The pattern moves: every gain of the poll together, and onward along the trail.
        let mut combined = here.clone();
        for (k, polled) in tried
            .iter()
            .enumerate()
            .filter(|(_, c)| c.cost < self.best.cost)
        {
            combined[k / 2] = polled.point[k / 2];
        }
        let onward = |from: &Vec<f64>| {
            here.iter()
                .zip(from)
                .map(|(x, was)| 2.0 * x - was)
                .collect()
        };
        let patterns = self
            .trail
            .iter()
            .rev()
            .step_by(3)
            .map(onward)
            .chain([combined]);
        tried.extend(evaluate(patterns.collect()));

        let before = self.best.cost;
        let winner = tried.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost));
        if let Some(winner) = winner.filter(|winner| winner.cost < before) {
            self.best = winner;
            self.trail.push(here);
            self.trail.drain(..self.trail.len().saturating_sub(TRAIL));
        }
        let gained = self.best.cost < before * (1.0 - LEAST_GAIN);
        self.mesh *= if gained { 1.1 } else { 0.6 };
        self.iterations_left = self.iterations_left.saturating_sub(1);
        if self.mesh < LAST_MESH {
            return Some(Stop::Converged);
        }
        (self.iterations_left == 0).then_some(Stop::IterationLimit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_a_slanted_valley_and_stops_at_a_bound() {
        let cost =
            |p: &[f64]| 30.0 * (p[0] - p[1]).powi(2) + (p[0] + p[1] - 1.4).powi(2) + 1e-3 * p[2];
        let mut search = PatternSearch::new(Candidate::new(vec![0.1, 0.2, 0.5], cost), 0.1, 500);
        let stop = std::iter::repeat_with(|| search.step(cost))
            .flatten()
            .next();
        assert_eq!(stop, Some(Stop::Converged));
        let found = &search.best.point;
        assert!(
            found
                .iter()
                .zip([0.7, 0.7, 0.0])
                .all(|(x, exact)| (x - exact).abs() < 5e-3),
            "{found:?}"
        );
    }
}
