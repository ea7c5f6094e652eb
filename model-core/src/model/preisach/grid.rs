//! The paper's non-uniform grid of relays.

use serde::{Deserialize, Serialize};

/// Interaction-field nodes on each side of zero.
const NODES: usize = 800;
/// Coercive-field nodes.
pub(crate) const COLUMNS: usize = 180;

/// Nine bits of mantissa make buckets at most 0.2 % wide. The paper's nodes are at least 0.22 %
/// apart, so a bucket then holds one at most.
const BUCKET_SHIFT: u32 = 52 - 9;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct GridShape {
    pub h_extent: f64,
    pub h_exponent: f64,
    pub u_extent: f64,
    pub u_exponent: f64,
}

pub(crate) struct Grid {
    /// The positive interaction fields, ascending, and then infinity.
    nodes: Vec<f64>,
    pub radii: [f64; COLUMNS],
    /// How many nodes lie below each bucket. A field's bucket is its leading bits.
    below_bucket: Vec<u16>,
    first_bucket: u64,
}

fn bucket(field: f64) -> u64 {
    field.to_bits() >> BUCKET_SHIFT
}

impl Grid {
    pub fn new(shape: GridShape) -> Self {
        let node = |i: usize| shape.h_extent * (i as f64 / NODES as f64).powf(shape.h_exponent);
        let radius = |j: usize| shape.u_extent * (j as f64 / COLUMNS as f64).powf(shape.u_exponent);
        let nodes: Vec<f64> = (1..=NODES).map(node).chain([f64::INFINITY]).collect();
        let first_bucket = bucket(nodes[0]);
        let mut count = 0;
        let below_bucket = (first_bucket..=bucket(nodes[NODES - 1]))
            .map(|current| {
                while bucket(nodes[count]) < current {
                    count += 1;
                }
                count as u16
            })
            .collect();
        Self {
            nodes,
            radii: std::array::from_fn(|j| radius(j + 1)),
            below_bucket,
            first_bucket,
        }
    }

    pub fn nodes(&self) -> &[f64] {
        &self.nodes[..NODES]
    }

    /// How many nodes are at or below `field`, which is not negative.
    #[inline]
    pub fn count(&self, field: f64) -> usize {
        let index = bucket(field).saturating_sub(self.first_bucket);
        let index = index.min(self.below_bucket.len() as u64 - 1) as usize;
        let mut count = usize::from(self.below_bucket[index]);
        // The first comparison is a coin toss, so it must not be a branch.
        count += usize::from(field >= self.nodes[count]);
        while field >= self.nodes[count] {
            count += 1;
        }
        count
    }
}
