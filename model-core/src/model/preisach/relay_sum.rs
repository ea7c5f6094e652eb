//! The Preisach sum as the paper writes it: every relay, every step.

use super::Preisach;
use crate::error::{Error, Result};
use crate::{MU0, Model};

/// All 288,000 relays of a `preisach` model, from the demagnetised state. It is the reference
/// for tests and benchmarks, and far too slow for anything else.
#[derive(Clone)]
pub struct RelaySum {
    relays: Vec<Relay>,
    /// Js over the sum of the weights.
    scale: f64,
}

#[derive(Clone)]
struct Relay {
    up: f64,
    down: f64,
    weight: f64,
    output: f64,
}

impl RelaySum {
    /// The relays of a model of kind `preisach`.
    pub fn new(model: &Model) -> Result<Self> {
        let Preisach {
            parameters, grid, ..
        } = model
            .law()
            .ok_or_else(|| Error::invalid("the model kind", "preisach", model.kind().name))?;
        let mut relays = Vec::new();
        for centre in grid.nodes().iter().flat_map(|&node| [-node, node]) {
            relays.extend(grid.radii.iter().map(|&radius| Relay {
                up: centre + radius,
                down: centre - radius,
                weight: parameters.interaction_weight(centre) * parameters.coercive_weight(radius),
                output: -centre.signum(),
            }));
        }
        let scale = parameters.js / relays.iter().map(|relay| relay.weight).sum::<f64>();
        Ok(Self { relays, scale })
    }

    /// Moves the field to `h` in A/m and returns B in T.
    pub fn step_h(&mut self, h: f64) -> f64 {
        let mut sum = 0.0;
        for relay in &mut self.relays {
            if h >= relay.up {
                relay.output = 1.0;
            } else if h <= relay.down {
                relay.output = -1.0;
            }
            sum += relay.weight * relay.output;
        }
        self.scale * sum + MU0 * h
    }
}
