//! Four-node Hopfield blocks: a pair for each axis, orthogonally coupled (Adly 2013, eqs 23 to 29).
//!
//! Each block has a mirror image with the opposite offset and the same weight, which makes the model
//! odd. Saturation is square: under a strong rotating field |J| swings between 1 and √2 times its
//! value on an axis.

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::weighted::keep_weighted;
use super::{Operators, Weighted};
use crate::error::{Result, check_count, check_range};
use crate::model::{Claims, HopfieldPair, Kind};
use crate::numeric::plane::Vector;

/// The operators of `hopfield`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Blocks {
    /// Each with its offset Q in A/m.
    pub pairs: Vec<(f64, HopfieldPair)>,
    /// The coupling between the axes over the feedback along one.
    pub ratio: f64,
    /// Whether each block has a weight for x and one for y.
    pub anisotropic: bool,
}

impl Blocks {
    fn weights_each(&self) -> usize {
        1 + usize::from(self.anisotropic)
    }
}

impl Operators for Blocks {
    const KIND: &'static Kind = &Kind::of::<Weighted<Self>>(
        "hopfield",
        "Hopfield blocks",
        "Adly and Abd-El-Hafiz (2013), eqs 23 to 29",
    );
    const CLAIMS: Claims = Claims {
        odd_symmetry: true,
        ..Claims::NONE
    };
    /// By block, image, axis and node.
    type Memory = Vec<[[[f64; 2]; 2]; 2]>;

    fn check(&self) -> Result<()> {
        check_count("the number of blocks", self.pairs.len(), 1, 2000)?;
        check_range("ratio", self.ratio, 0.0, 10.0)?;
        self.pairs.iter().try_for_each(|(offset, pair)| {
            check_range("an offset", *offset, 0.0, 1e10).and_then(|()| pair.check())
        })
    }

    fn weight_count(&self) -> usize {
        self.pairs.len() * self.weights_each()
    }

    fn at_rest(&self) -> Self::Memory {
        let mut memory = vec![[[[1.0; 2]; 2], [[-1.0; 2]; 2]]; self.pairs.len()];
        self.step(&mut memory, [0.0; 2], |_, _| ());
        memory
    }

    fn step(
        &self,
        memory: &mut Self::Memory,
        h: Vector,
        mut add: impl FnMut(usize, Vector),
    ) -> bool {
        let mut has_settled = true;
        for (index, ((offset, pair), images)) in self.pairs.iter().zip(memory).enumerate() {
            for (nodes, sign) in images.iter_mut().zip([1.0, -1.0]) {
                has_settled &= pair.settle_crossed(nodes, h.map(|h| h + sign * offset), self.ratio);
            }
            let output = [0, 1].map(|axis| {
                images
                    .iter()
                    .map(|nodes| nodes[axis][0] + nodes[axis][1])
                    .sum::<f64>()
                    / 4.0
            });
            if self.anisotropic {
                add(2 * index, [output[0], 0.0]);
                add(2 * index + 1, [0.0, output[1]]);
            } else {
                add(index, output);
            }
        }
        has_settled
    }

    fn prune(&mut self, weights: &mut Vec<f64>) {
        let each = self.weights_each();
        keep_weighted(&mut self.pairs, weights, each);
    }
}
