//! Particle swarm optimisation (Kennedy and Eberhart 1995), with Clerc's constriction and a ring of
//! neighbours, which is slower to crowd into one minimum.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::{Candidate, Stop};
use crate::numeric::parallel_map;

const PARTICLES: usize = 32;
const INERTIA: f64 = 0.72;
const PULL: f64 = 1.49;

pub(crate) struct Swarm {
    random: ChaCha8Rng,
    /// Each coordinate with its velocity.
    particles: Vec<Vec<(f64, f64)>>,
    /// The best that each particle has found.
    bests: Vec<Candidate>,
    iterations_left: usize,
}

impl Swarm {
    pub fn new(dimensions: usize, iterations: usize, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let particles = (0..PARTICLES)
            .map(|_| (0..dimensions).map(|_| (random.random(), 0.0)).collect())
            .collect();
        Self {
            random,
            particles,
            bests: Vec::new(),
            iterations_left: iterations,
        }
    }

    pub fn best(&self) -> Option<&Candidate> {
        self.bests.iter().min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    pub fn step(&mut self, cost: impl Fn(&[f64]) -> f64 + Send + Sync) -> Option<Stop> {
        let found = parallel_map(&self.particles, |particle| {
            Candidate::new(particle.iter().map(|axis| axis.0).collect(), &cost)
        });
        for (k, found) in found.into_iter().enumerate() {
            match self.bests.get_mut(k) {
                Some(best) if found.cost < best.cost => *best = found,
                Some(_) => {}
                None => self.bests.push(found),
            }
        }
        for (k, particle) in self.particles.iter_mut().enumerate() {
            let neighbours = [1, 2, PARTICLES - 2, PARTICLES - 1]
                .map(|offset| &self.bests[(k + offset) % PARTICLES]);
            let guide = neighbours.into_iter().fold(&self.bests[k], |best, other| {
                if other.cost < best.cost { other } else { best }
            });
            for (axis, (place, velocity)) in particle.iter_mut().enumerate() {
                let pulls = [&self.bests[k], guide]
                    .map(|goal| PULL * self.random.random::<f64>() * (goal.point[axis] - *place));
                let next = (*place + INERTIA * *velocity + pulls[0] + pulls[1]).clamp(0.0, 1.0);
                (*place, *velocity) = (next, next - *place);
            }
        }
        self.iterations_left = self.iterations_left.saturating_sub(1);
        (self.iterations_left == 0).then_some(Stop::IterationLimit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_lowest_step_of_a_staircase() {
        let cost = |point: &[f64]| {
            point
                .iter()
                .map(|x| (100.0 * (x - 0.3).abs()).floor())
                .sum()
        };
        let mut swarm = Swarm::new(6, 120, 1);
        while swarm.step(cost).is_none() {}
        assert_eq!(swarm.best().unwrap().cost, 0.0);
    }
}
