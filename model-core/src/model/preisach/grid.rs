//! The paper's non-uniform grid of relays.

use derive_new::new;
use serde::{Deserialize, Serialize};

use crate::numeric::Buckets;

/// Interaction-field nodes on each side of zero.
const NODES: usize = 800;
/// Coercive-field nodes.
pub(crate) const COLUMNS: usize = 180;

/// Where the relays lie.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, new)]
#[non_exhaustive]
pub struct GridShape {
    /// The greatest interaction field, in A/m.
    pub h_extent: f64,
    /// How the interaction fields crowd toward zero; 1 spaces them evenly.
    pub h_exponent: f64,
    /// The greatest coercive field, in A/m.
    pub u_extent: f64,
    /// How the coercive fields crowd toward zero.
    pub u_exponent: f64,
}

pub(crate) struct Grid {
    /// The positive interaction fields, ascending, and then infinity.
    nodes: Vec<f64>,
    pub radii: [f64; COLUMNS],
    /// How many nodes lie below each bucket. Buckets are at most 0.2 % wide, and the paper's nodes
    /// are at least 0.22 % apart, so a bucket then holds one at most.
    below: Buckets<u16, 9>,
}

impl Grid {
    pub fn new(shape: GridShape) -> Self {
        let node = |i: usize| shape.h_extent * (i as f64 / NODES as f64).powf(shape.h_exponent);
        let radius = |j: usize| shape.u_extent * (j as f64 / COLUMNS as f64).powf(shape.u_exponent);
        let nodes: Vec<f64> = (1..=NODES).map(node).chain([f64::INFINITY]).collect();
        Self {
            below: Buckets::new(&nodes[..NODES], |count| count as u16),
            nodes,
            radii: std::array::from_fn(|j| radius(j + 1)),
        }
    }

    pub fn nodes(&self) -> &[f64] {
        &self.nodes[..NODES]
    }

    /// How many nodes are at or below `field`, which is not negative.
    #[inline]
    pub fn count(&self, field: f64) -> usize {
        let mut count = usize::from(*self.below.at(field));
        // The first comparison is a coin toss, so it must not be a branch.
        count += usize::from(field >= self.nodes[count]);
        while field >= self.nodes[count] {
            count += 1;
        }
        count
    }
}
