//! Clusters of N coupled step nodes, in ensembles of V whose offsets lie on an ellipse (Adly 2013,
//! eqs 30 and 31), with N = V = 8.
//!
//! ```text
//! U_i ← sgn((H + Ho) · e_i + Σ w_ij U_j)        w_ij = −ks for opposite nodes, else km e_i · e_j
//! ```
//!
//! Departure: eq 30 counts the minus sign of opposite nodes twice, which leaves no hysteresis.
//! The rotational loss does not vanish in saturation.

use std::f64::consts::TAU;

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::weighted::MAX_SWEEPS;
use super::{Operators, Weighted};
use crate::error::{Result, check_count, check_range};
use crate::model::{Claims, Kind};
use crate::numeric::plane::{Vector, along, inner, length, scaled, unit};

const NODES: usize = 8;

/// V clusters with one weight.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Ensemble {
    /// ks in A/m.
    pub self_coupling: f64,
    /// km in A/m.
    pub mutual_coupling: f64,
    /// The half-axes of the offsets' ellipse along x and y, in A/m.
    pub radii: [f64; 2],
}

/// The operators of `hopfield-cluster`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(transparent)]
#[non_exhaustive]
pub struct Clusters {
    /// Each has one output.
    pub ensembles: Vec<Ensemble>,
}

/// The nodes' directions, which are also the offsets'. Opposite ones are exact negatives.
static AXES: std::sync::LazyLock<[Vector; NODES]> = std::sync::LazyLock::new(|| {
    std::array::from_fn(|i| {
        scaled(
            if i < NODES / 2 { 1.0 } else { -1.0 },
            unit(TAU * ((i % (NODES / 2)) as f64 + 0.5) / NODES as f64),
        )
    })
});

#[derive(Clone, Copy)]
pub(crate) struct Cluster {
    offset: Vector,
    nodes: [f64; NODES],
    /// Σ U_i e_i.
    sum: Vector,
}

impl Cluster {
    fn settle(&mut self, ensemble: &Ensemble, h: Vector, axes: &[Vector; NODES]) -> bool {
        let input = along(h, 1.0, self.offset);
        (0..MAX_SWEEPS).any(|_| {
            let mut is_still = true;
            for (i, &axis) in axes.iter().enumerate() {
                let (own, opposite) = (self.nodes[i], self.nodes[(i + NODES / 2) % NODES]);
                let others = inner(self.sum, axis) - own + opposite;
                if own
                    * (inner(input, axis) + ensemble.mutual_coupling * others
                        - ensemble.self_coupling * opposite)
                    < 0.0
                {
                    (self.nodes[i], self.sum, is_still) =
                        (-own, along(self.sum, -2.0 * own, axis), false);
                }
            }
            is_still
        })
    }
}

impl Operators for Clusters {
    const KIND: &'static Kind = &Kind::of::<Weighted<Self>>(
        "hopfield-cluster",
        "Hopfield clusters",
        "Adly and Abd-El-Hafiz (2013), eqs 30 and 31",
    );
    const CLAIMS: Claims = Claims {
        odd_symmetry: true,
        ..Claims::NONE
    };
    type Memory = Vec<[Cluster; NODES]>;

    fn check(&self) -> Result<()> {
        check_count("the number of ensembles", self.ensembles.len(), 1, 64)?;
        self.ensembles.iter().try_for_each(|ensemble| {
            [ensemble.self_coupling, ensemble.mutual_coupling]
                .iter()
                .try_for_each(|&coupling| check_range("a coupling", coupling, 0.0, 1e10))?;
            ensemble
                .radii
                .iter()
                .try_for_each(|&radius| check_range("a radius", radius, 1e-15, 1e11))
        })
    }

    fn weight_count(&self) -> usize {
        self.ensembles.len()
    }

    fn at_rest(&self) -> Self::Memory {
        let axes = &*AXES;
        let cluster = |ensemble: &Ensemble, towards: Vector| {
            // Turned a little, so that no node is at right angles to it.
            let nodes = axes
                .map(|axis| inner(axis, along(towards, 0.1, [-towards[1], towards[0]])).signum());
            Cluster {
                offset: scaled(
                    length([0, 1].map(|k| towards[k] / ensemble.radii[k])).recip(),
                    towards,
                ),
                sum: nodes
                    .iter()
                    .zip(axes)
                    .fold([0.0; 2], |sum, (node, axis)| along(sum, *node, *axis)),
                nodes,
            }
        };
        let mut memory = self
            .ensembles
            .iter()
            .map(|ensemble| axes.map(|towards| cluster(ensemble, towards)))
            .collect();
        self.step(&mut memory, [0.0; 2], |_, _| ());
        memory
    }

    fn step(
        &self,
        memory: &mut Self::Memory,
        h: Vector,
        mut add: impl FnMut(usize, Vector),
    ) -> bool {
        let (axes, mut has_settled) = (&*AXES, true);
        let fraction = (NODES as f64 * axes.iter().map(|axis| axis[0].abs()).sum::<f64>()).recip();
        for (index, (ensemble, clusters)) in self.ensembles.iter().zip(memory).enumerate() {
            let mut output = [0.0; 2];
            for cluster in clusters {
                has_settled &= cluster.settle(ensemble, h, axes);
                output = along(output, fraction, cluster.sum);
            }
            add(index, output);
        }
        has_settled
    }
}
