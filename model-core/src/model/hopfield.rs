//! Hysteresis operators made of Hopfield nodes (Adly 2013, eqs 10, 11, 23 and 29).
//!
//! ```text
//! U ← c tanh(a · net) + (1 − c) sgn(net)        net = k U_other + I
//! ```
//!
//! With c = 0, two such nodes are a relay that switches at I = ±k. The loop is 2k(1 − c) wide as
//! long as k c a ≤ 1. Nodes are updated one at a time, since together they oscillate.

use serde::{Deserialize, Serialize};

use super::neural::tanh;
use super::vector::weighted::{MAX_SWEEPS, check_settled};
use crate::error::{Result, check_range, check_values};
use crate::numeric::plane::Vector;

/// A sweep that moves no node further than this ends the updates.
const SETTLED: f64 = 1e-7;

/// Two Hopfield nodes that feed each other, and so remember.
///
/// ```
/// let relay = model_core::HopfieldPair::new(0.3, 0.0, 1.0)?;
/// let mut nodes = [-1.0; 2];
/// assert_eq!(relay.step(&mut nodes, 0.29)?, -1.0);
/// assert_eq!(relay.step(&mut nodes, 0.31)?, 1.0);
/// assert_eq!(relay.step(&mut nodes, -0.29)?, 1.0);
/// # Ok::<(), model_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HopfieldPair {
    pub(crate) feedback: f64,
    pub(crate) smoothness: f64,
    pub(crate) gain: f64,
}

impl HopfieldPair {
    /// From the feedback k, the smooth fraction c of the activation, and its gain a.
    pub fn new(feedback: f64, smoothness: f64, gain: f64) -> Result<Self> {
        let pair = Self {
            feedback,
            smoothness,
            gain,
        };
        pair.check().map(|()| pair)
    }

    pub(crate) fn check(&self) -> Result<()> {
        check_range("the feedback", self.feedback, 0.0, 1e12)?;
        check_range("the smoothness", self.smoothness, 0.0, 1.0)?;
        check_range("the gain", self.gain, 0.0, 1e15)
    }

    /// Lets the nodes settle under an input, and returns their mean.
    pub fn step(&self, nodes: &mut [f64; 2], input: f64) -> Result<f64> {
        check_values("the input", &[input, nodes[0], nodes[1]])?;
        check_settled(self.settle(nodes, input)).map(|()| (nodes[0] + nodes[1]) / 2.0)
    }

    /// Updates a node and says how far it moved. A zero net input leaves its sign.
    #[inline]
    fn update(&self, node: &mut f64, net: f64) -> f64 {
        let sign = if net == 0.0 {
            node.signum()
        } else {
            net.signum()
        };
        let new = if self.smoothness == 0.0 {
            sign
        } else {
            self.smoothness * tanh(self.gain * net) + (1.0 - self.smoothness) * sign
        };
        (std::mem::replace(node, new) - new).abs()
    }

    /// Updates both nodes. `cross` adds to the first one's input and takes from the second's.
    #[inline]
    fn sweep(&self, [a, b]: &mut [f64; 2], input: f64, cross: f64) -> f64 {
        self.update(a, input + self.feedback * *b + cross)
            .max(self.update(b, input + self.feedback * *a - cross))
    }

    pub(crate) fn settle(&self, nodes: &mut [f64; 2], input: f64) -> bool {
        (0..MAX_SWEEPS).any(|_| self.sweep(nodes, input, 0.0) <= SETTLED)
    }

    /// A pair for each axis, coupled as in eq 29 by `ratio` times the feedback.
    pub(crate) fn settle_crossed(
        &self,
        [x, y]: &mut [[f64; 2]; 2],
        input: Vector,
        ratio: f64,
    ) -> bool {
        let coupling = ratio * self.feedback;
        (0..MAX_SWEEPS).any(|_| {
            self.sweep(x, input[0], coupling * (y[0] + y[1]))
                .max(self.sweep(y, input[1], coupling * (x[0] + x[1])))
                <= SETTLED
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_four_node_block_follows_the_reference_trace() {
        let (pair, mut nodes) = (HopfieldPair::new(1.0, 0.0, 1.0).unwrap(), [[-1.0; 2]; 2]);
        let (along_x, along_y) = ([1, 1, 1, -1], [1, -1, 1, 1]);
        let trace = [
            ([3.0, 0.0], along_x),
            ([0.0, 0.0], along_x),
            ([0.0, 1.2], along_x),
            ([0.0, 1.4], along_y),
            ([0.0, 3.0], along_y),
            ([0.0, 0.0], along_y),
            ([1.2, 0.0], along_y),
            ([1.4, 0.0], along_x),
            ([0.0, 0.0], along_x),
            ([-1.1, 0.0], [-1, -1, -1, 1]),
            ([-1.4, 0.0], [-1, -1, -1, 1]),
            ([4.0, 4.0], [1; 4]),
            ([0.0, 0.0], along_y),
        ];
        for (input, expected) in trace {
            assert!(pair.settle_crossed(&mut nodes, input, 1.15));
            assert_eq!(nodes.as_flattened(), expected.map(f64::from), "{input:?}");
        }
    }
}
