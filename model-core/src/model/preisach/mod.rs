//! The scalar Preisach model with Lorentzian weights (Quondam Antonio 2022).
//!
//! ```text
//! Hi_i = ±h_extent (i/800)^h_exponent, i = 1..800      u_j = u_extent (j/180)^u_exponent, j = 1..180
//! a_i = α L(Hi_i, σ1) + (1 − α) L(Hi_i, σ2)            b_j = L(u_j − u0, σu)
//! B = Js Σ a_i b_j q_ij / Σ a_i b_j + µ0 H             L(x, σ) = σ / π(x² + σ²)
//! ```
//!
//! Relay `q_ij` switches up at `Hi_i + u_j` and down at `Hi_i − u_j`. In one column the relays
//! that are up are always those below the output `p_j` of a play operator of radius `u_j`, so the
//! sum is `Σ b_j F(p_j)` with a staircase `F`. That is exact, and only the columns that H drags
//! along need any work.
//!
//! Departures from the paper: its eq 2 needs `j − N/2` for `j`; its eq 5 must divide by the sum
//! of the weights. Relays are counted without their cells' areas, the reading that best matches
//! the paper's loops, which makes the grid's exponents material parameters.

mod grid;
mod relay_sum;

use derive_new::new;
use serde::{Deserialize, Serialize};

pub use grid::GridShape;
pub(crate) use grid::{COLUMNS, Grid};
pub use relay_sum::RelaySum;

use super::abilities::{Abilities, Dissipative};
use super::kinds::{Claims, Kind};
use super::law::{Law, Parametrised, Scales};
use crate::MU0;
use crate::error::Result;
use crate::numeric::{cumulative, dot};
use crate::parameter::Parameter;
use crate::waveform::Conditions;

/// The parameters of `preisach`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, new)]
#[non_exhaustive]
pub struct Parameters {
    /// The saturation polarisation Js in T.
    pub js: f64,
    /// The narrow width σ1 of the interaction fields, in A/m.
    pub sigma_h1: f64,
    /// Their wide width σ2, in A/m.
    pub sigma_h2: f64,
    /// The fraction α of the narrow part.
    pub alpha: f64,
    /// The spread σu of the coercive fields, in A/m.
    pub sigma_u: f64,
    /// The most likely coercive field, in A/m.
    pub u0: f64,
    /// The grid of relays.
    #[serde(flatten)]
    pub grid: GridShape,
}

/// The paper's table 4, with the Js that makes B(140 A/m) = 1.6 T.
pub(crate) const M4T27: Parameters = Parameters {
    js: 1.646835,
    sigma_h1: 8.60,
    sigma_h2: 78.31,
    alpha: 0.645,
    sigma_u: 6.51,
    u0: 7.35,
    grid: GridShape {
        h_extent: 1000.0,
        h_exponent: 1.8,
        u_extent: 120.0,
        u_exponent: 1.8,
    },
};

fn lorentzian(x: f64, sigma: f64) -> f64 {
    sigma / (std::f64::consts::PI * (x * x + sigma * sigma))
}

impl Parameters {
    fn interaction_weight(&self, node: f64) -> f64 {
        self.alpha * lorentzian(node, self.sigma_h1)
            + (1.0 - self.alpha) * lorentzian(node, self.sigma_h2)
    }

    fn coercive_weight(&self, radius: f64) -> f64 {
        lorentzian(radius - self.u0, self.sigma_u)
    }

    /// A column's mean output with 0, 1, 2... of its positive nodes switched up.
    pub(crate) fn staircase(&self, grid: &Grid) -> Vec<f64> {
        let sums = cumulative(
            grid.nodes()
                .iter()
                .map(|&node| self.interaction_weight(node)),
        );
        let total = sums[sums.len() - 1];
        sums.iter().map(|sum| sum / total).collect()
    }

    /// The columns' weights, which sum to 1.
    pub(crate) fn column_weights(&self, grid: &Grid) -> [f64; COLUMNS] {
        let weights = grid.radii.map(|radius| self.coercive_weight(radius));
        let total: f64 = weights.iter().sum();
        weights.map(|weight| weight / total)
    }
}

pub(crate) struct Preisach {
    parameters: Parameters,
    grid: Grid,
    staircase: Vec<f64>,
    /// Column weights times Js.
    weights: [f64; COLUMNS],
}

#[derive(Clone)]
pub(crate) struct Memory {
    plays: [f64; COLUMNS],
    /// The staircase at each play.
    levels: [f64; COLUMNS],
}

impl Preisach {
    /// How many columns a step to `h` drags along, and in which direction. They are always the
    /// narrowest ones.
    #[inline]
    fn drag(&self, plays: &[f64; COLUMNS], h: f64) -> (usize, f64) {
        let direction = (h - plays[0]).signum();
        let dragged = |j: usize| direction * (h - plays[j]) > self.grid.radii[j];
        let (mut low, mut high) = (0, COLUMNS);
        while low < high {
            let middle = (low + high) / 2;
            if dragged(middle) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        (low, direction)
    }

    #[inline]
    fn level(&self, play: f64) -> f64 {
        self.staircase[self.grid.count(play.abs())].copysign(play)
    }
}

impl Parametrised for Preisach {
    const KIND: &'static Kind = &Kind::of::<Self>(
        "preisach",
        "Lorentzian Preisach",
        "Quondam Antonio, Bonaiuto, Sargeni and Salvini (2022), Magnetochemistry 8, 18",
    );
    const SPECS: &'static [Parameter] = &[
        Parameter::new("js", "Saturation polarisation", "T").within(1e-9, 100.0),
        Parameter::new("sigma_h1", "Narrow interaction width", "A/m").within(1e-6, 1e9),
        Parameter::new("sigma_h2", "Wide interaction width", "A/m").within(1e-6, 1e9),
        Parameter::new("alpha", "Fraction of the narrow part", "").within(0.0, 1.0),
        Parameter::new("sigma_u", "Coercivity spread", "A/m").within(1e-6, 1e9),
        Parameter::new("u0", "Most likely coercivity", "A/m").within(0.0, 1e9),
        Parameter::new("h_extent", "Interaction grid extent", "A/m").within(1e-4, 1e10),
        Parameter::new("h_exponent", "Interaction grid exponent", "").within(1.0, 3.0),
        Parameter::new("u_extent", "Coercivity grid extent", "A/m").within(1e-4, 1e10),
        Parameter::new("u_exponent", "Coercivity grid exponent", "").within(1.0, 3.0),
    ];
    type Parameters = Parameters;

    fn build(parameters: Parameters) -> Result<Self> {
        let grid = Grid::new(parameters.grid);
        Ok(Self {
            staircase: parameters.staircase(&grid),
            weights: parameters.column_weights(&grid).map(|b| b * parameters.js),
            grid,
            parameters,
        })
    }

    fn parameters(&self) -> &Parameters {
        &self.parameters
    }
}

impl Law for Preisach {
    const ABILITIES: Abilities<Self> = Abilities::NONE.dissipative();
    type Memory = Memory;

    fn claims(&self) -> Claims {
        Claims::PREISACH
    }

    fn scales(&self) -> Scales {
        let grid = self.parameters.grid;
        Scales {
            field_limit: 10.0 * (grid.h_extent + grid.u_extent),
            resolution: self.grid.nodes()[0] / 50.0,
            has_flat_treads: true,
            ..Scales::staircase(0.14 * grid.h_extent)
        }
    }

    fn demagnetised(&self, _: &Conditions) -> Memory {
        Memory {
            plays: [0.0; COLUMNS],
            levels: [0.0; COLUMNS],
        }
    }

    #[inline]
    fn advance(&self, memory: &mut Memory, h: f64) -> f64 {
        let (dragged, direction) = self.drag(&memory.plays, h);
        let columns = memory.plays.iter_mut().zip(&mut memory.levels);
        for ((play, level), radius) in columns.zip(&self.grid.radii[..dragged]) {
            *play = h - direction * radius;
            *level = self.level(*play);
        }
        dot(&self.weights, &memory.levels) + MU0 * h
    }
}

impl Dissipative for Preisach {
    fn dissipated(&self, from: &Memory, to: &Memory) -> f64 {
        (0..COLUMNS)
            .map(|j| self.weights[j] * self.grid.radii[j] * (to.levels[j] - from.levels[j]).abs())
            .sum()
    }
}
