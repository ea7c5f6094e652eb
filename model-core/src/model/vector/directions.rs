//! The vector Preisach model: a scalar model along each of N directions (Adly 2013, eqs 18 to 22).
//!
//! ```text
//! Jx = Δφ Σ_n cos φ_n Σ_k (vx0_k + vx1_k cos φ_n) γ_k[H · e_n]        φ_n = −π/2 + (n − ½) Δφ
//! Jy = Δφ Σ_n sin φ_n Σ_k (vy0_k + vy1_k cos φ_n) γ_k[H · e_n]        Δφ = π/N
//! ```
//!
//! An isotropic model has vx0 = vy0 alone. Departure: each γ is a play operator followed by a ramp,
//! which is a strip of the paper's relays, so that B is continuous and can be imposed.

use std::f64::consts::{FRAC_PI_2, PI};

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::weighted::keep_weighted;
use super::{Operators, Weighted};
use crate::error::{Result, check_count, check_range};
use crate::model::{Claims, Kind};
use crate::numeric::plane::{Vector, along, inner, scaled, unit};

const DIRECTIONS: usize = 24;

/// The radius of a play, and the two ends of its ramp, in A/m.
pub type Strip = [f64; 3];

/// The operators of `vector-preisach`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Directions {
    /// Each γ.
    pub strips: Vec<Strip>,
    /// Whether each strip has the four weights vx0, vx1, vy0 and vy1, instead of one.
    pub anisotropic: bool,
}

static AXES: std::sync::LazyLock<[Vector; DIRECTIONS]> = std::sync::LazyLock::new(|| {
    std::array::from_fn(|n| unit((n as f64 + 0.5) * PI / DIRECTIONS as f64 - FRAC_PI_2))
});

impl Directions {
    fn weights_each(&self) -> usize {
        if self.anisotropic { 4 } else { 1 }
    }
}

impl Operators for Directions {
    const KIND: &'static Kind = &Kind::of::<Weighted<Self>>(
        "vector-preisach",
        "Vector Preisach",
        "Adly and Abd-El-Hafiz (2013), eqs 18 to 22",
    );
    const CLAIMS: Claims = Claims::PREISACH;
    /// The plays' positions, for each run of strips with one radius.
    type Memory = Vec<[f64; DIRECTIONS]>;

    fn check(&self) -> Result<()> {
        check_count("the number of strips", self.strips.len(), 1, 2000)?;
        self.strips.iter().try_for_each(|&[radius, from, to]| {
            check_range("a radius", radius, 0.0, 1e10)?;
            check_range("a ramp's start", from, 0.0, 1e10)?;
            check_range("a ramp's length", to - from, 1e-15, 1e12)
        })
    }

    fn weight_count(&self) -> usize {
        self.strips.len() * self.weights_each()
    }

    fn at_rest(&self) -> Self::Memory {
        vec![[0.0; DIRECTIONS]; self.strips.chunk_by(|a, b| a[0] == b[0]).count()]
    }

    fn step(
        &self,
        memory: &mut Self::Memory,
        h: Vector,
        mut add: impl FnMut(usize, Vector),
    ) -> bool {
        let (axes, mut index) = (&*AXES, 0);
        for (strips, plays) in self.strips.chunk_by(|a, b| a[0] == b[0]).zip(memory) {
            for (play, &axis) in plays.iter_mut().zip(axes) {
                *play = play.clamp(inner(h, axis) - strips[0][0], inner(h, axis) + strips[0][0]);
            }
            for &[_, from, to] in strips {
                let (mut plain, mut weighted) = ([0.0; 2], [0.0; 2]);
                for (play, &axis) in plays.iter().zip(axes) {
                    let output = (play.abs().clamp(from, to) - from).copysign(*play);
                    (plain, weighted) = (
                        along(plain, output, axis),
                        along(weighted, output * axis[0], axis),
                    );
                }
                let [plain, weighted] =
                    [plain, weighted].map(|sum| scaled(PI / DIRECTIONS as f64 / (to - from), sum));
                if self.anisotropic {
                    let parts = [
                        [plain[0], 0.0],
                        [weighted[0], 0.0],
                        [0.0, plain[1]],
                        [0.0, weighted[1]],
                    ];
                    (4 * index..)
                        .zip(parts)
                        .for_each(|(index, part)| add(index, part));
                } else {
                    add(index, plain);
                }
                index += 1;
            }
        }
        true
    }

    fn prune(&mut self, weights: &mut Vec<f64>) {
        let each = self.weights_each();
        keep_weighted(&mut self.strips, weights, each);
    }
}
