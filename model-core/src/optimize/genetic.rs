//! The genetic algorithm of Quondam Antonio 2022.
//!
//! The paper's groups add up to 21 of its 60 individuals. Here the crossover and the random group
//! are widened to fill the population.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::{Candidate, Stop};
use crate::numeric::{parallel_map, sort_key};

const POPULATION: usize = 60;
const CHILDREN: usize = 45;
const MUTATION_RATE: f64 = 0.15;
/// The search ends after this many generations without a better individual.
const STALL_LIMIT: usize = 4;

pub(crate) struct Genetic {
    random: ChaCha8Rng,
    dimensions: usize,
    /// Best first.
    population: Vec<Candidate>,
    generations_left: usize,
    stalled: usize,
}

impl Genetic {
    pub fn new(dimensions: usize, generations: usize, seed: u64) -> Self {
        Self {
            random: ChaCha8Rng::seed_from_u64(seed),
            dimensions,
            population: Vec::new(),
            generations_left: generations,
            stalled: 0,
        }
    }

    pub fn best(&self) -> Option<&Candidate> {
        self.population.first()
    }

    /// Breeds and ranks one generation.
    pub fn step(&mut self, cost: impl Fn(&[f64]) -> f64 + Send + Sync) -> Option<Stop> {
        let mut points = if self.population.is_empty() {
            Vec::new()
        } else {
            self.offspring()
        };
        self.population.truncate(1);
        while points.len() + self.population.len() < POPULATION {
            points.push((0..self.dimensions).map(|_| self.random.random()).collect());
        }
        let before = self.best().map_or(f64::INFINITY, |best| best.cost);
        self.population
            .extend(parallel_map(points, |point| Candidate::new(point, &cost)));
        self.population
            .sort_by_cached_key(|member| sort_key(member.cost));
        self.stalled = if self.population[0].cost < before {
            0
        } else {
            self.stalled + 1
        };
        self.generations_left = self.generations_left.saturating_sub(1);
        if self.stalled >= STALL_LIMIT {
            return Some(Stop::Converged);
        }
        (self.generations_left == 0).then_some(Stop::IterationLimit)
    }

    /// Children of the best two, and the means of the best two and the best three.
    fn offspring(&mut self) -> Vec<Vec<f64>> {
        let (parents, random) = (&self.population, &mut self.random);
        let mut gene = |k: usize| {
            if random.random_bool(MUTATION_RATE) {
                random.random()
            } else {
                parents[usize::from(random.random_bool(0.5))].point[k]
            }
        };
        let mut points: Vec<Vec<f64>> = (0..CHILDREN)
            .map(|_| (0..self.dimensions).map(&mut gene).collect())
            .collect();
        for count in [2, 3] {
            let mean =
                |k: usize| parents[..count].iter().map(|p| p.point[k]).sum::<f64>() / count as f64;
            points.push((0..self.dimensions).map(mean).collect());
        }
        points
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mostly_finds_the_basin_of_the_global_minimum_among_many() {
        let rastrigin = |point: &[f64]| {
            let term = |x: f64| x * x + 3.0 * (1.0 - (std::f64::consts::TAU * x).cos());
            point
                .iter()
                .map(|fraction| term(6.0 * (fraction - 0.4)))
                .sum()
        };
        let finds_it = |seed: &u64| {
            let mut search = Genetic::new(2, 40, *seed);
            while search.step(rastrigin).is_none() {}
            search
                .best()
                .unwrap()
                .point
                .iter()
                .all(|x| (x - 0.4).abs() < 0.05)
        };
        // That basin is 1 % of the square.
        assert!((0..20).filter(finds_it).count() >= 15);
    }
}
