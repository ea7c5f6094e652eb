//! The energy-based model (Scorretti 2022, eqs 6 to 11): friction cells in front of one
//! anhysteretic curve.
//!
//! ```text
//! q_k ← q_k if |H − q_k| ≤ κ_k, otherwise H − κ_k (H − q_k)/|H − q_k|
//! Hr = Σ w_k q_k            B = Jan(|Hr|) Hr/|Hr| + µ0 H
//! ```
//!
//! Along one axis the update is a clamp, which is what a [`State`](crate::State) steps; a
//! [`VectorState`](crate::VectorState) steps the
//! same parameters in a plane. The major loop has one width throughout, whatever the parameters.

mod batch;
mod dissipation;
mod vector;

pub(super) use batch::Packet;

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::abilities::Abilities;
use super::curve::{Curve, CurvePoints};
use super::kinds::{Claims, Kind};
use super::law::{Law, Parametrised, Scales};
use crate::error::{Error, Result, check_count, check_length, check_range};
use crate::numeric::interpolate;
use crate::waveform::Conditions;
use crate::{MU0, Model};

/// The parameters of `energy-based`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// The strongest field in the data, A/m.
    pub h_max: f64,
    /// The cells' weights, which sum to 1.
    pub weights: Vec<f64>,
    /// The cells' pinning fields κ in A/m.
    pub pinning_fields: Vec<f64>,
    /// The anhysteretic curve Jan.
    pub anhysteretic: CurvePoints,
    /// The field in A/m at which half of the lag behind a rotating field is gone. With it, the
    /// rotational loss falls toward zero in saturation; an alternating field is not affected.
    #[new(default)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alignment_field: Option<f64>,
}

impl Parameters {
    /// The same with an [`Self::alignment_field`], unless it has one: the field at which the
    /// anhysteretic curve has nine tenths of its saturation.
    fn with_falling_rotational_loss(mut self) -> Self {
        let CurvePoints { h, j } = &self.anhysteretic;
        let knee = j.last().map(|top| interpolate(j, h, 0.9 * top));
        self.alignment_field = self.alignment_field.or(knee);
        self
    }
}

impl Model {
    /// A copy whose rotational loss falls toward zero in saturation. It must be `energy-based`, or
    /// `vector-stop`, which always has that.
    pub fn with_falling_rotational_loss(&self) -> Result<Self> {
        match self.parameters_as::<Parameters>() {
            Some(parameters) => {
                let changed = parameters.clone().with_falling_rotational_loss();
                Ok(
                    Self::build::<EnergyBased>(changed)?
                        .with_rate_terms(self.rate_terms().cloned()),
                )
            }
            None if self.kind() == Kind::VECTOR_STOP => Ok(self.clone()),
            None => Err(Error::unsuitable(format!(
                "the rotational loss of a {} model cannot be made to fall",
                self.kind().name
            ))),
        }
    }
}

const LANES: usize = 4;
type Lanes = [f64; LANES];

#[derive(Clone)]
pub(crate) struct EnergyBased {
    parameters: Parameters,
    /// Weights and pinning fields in groups that vectorise, padded with weightless cells.
    cells: Vec<(Lanes, Lanes)>,
    anhysteretic: Curve,
}

#[derive(Clone)]
pub(crate) struct Memory {
    positions: Vec<Lanes>,
    segment: usize,
}

/// Drags a group of cells and adds their weighted positions to `sums`.
#[inline(always)]
fn drag((weights, pinning): &(Lanes, Lanes), positions: &Lanes, h: f64, sums: &mut Lanes) -> Lanes {
    std::array::from_fn(|lane| {
        // Unlike `clamp`, these comparisons compile to single vector instructions.
        let (low, high) = (h - pinning[lane], h + pinning[lane]);
        let raised = if positions[lane] > low {
            positions[lane]
        } else {
            low
        };
        let position = if raised < high { raised } else { high };
        sums[lane] += weights[lane] * position;
        position
    })
}

fn total(sums: Lanes) -> f64 {
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

impl Parametrised for EnergyBased {
    const KIND: &'static Kind = &Kind::of::<Self>(
        "energy-based",
        "Energy-based",
        "Scorretti and Sixdenier (2022), J. Magn. Magn. Mater. 548, 168748",
    );
    type Parameters = Parameters;

    fn build(parameters: Parameters) -> Result<Self> {
        let Parameters {
            weights,
            pinning_fields,
            ..
        } = &parameters;
        check_range("h_max", parameters.h_max, 1e-9, 1e10)?;
        if let Some(field) = parameters.alignment_field {
            check_range("alignment_field", field, 1e-9, 1e12)?;
        }
        check_count("the number of cells", weights.len(), 1, 1024)?;
        check_length("pinning_fields", pinning_fields.len(), weights.len())?;
        for (index, (&weight, &field)) in weights.iter().zip(pinning_fields).enumerate() {
            check_range("the weight", weight, 0.0, 1.0)
                .and_then(|()| check_range("the pinning field", field, 0.0, 1e10))
                .map_err(|error| error.at(format!("cell {}", index + 1)))?;
        }
        check_range("the sum of the weights", weights.iter().sum(), 0.999, 1.001)?;
        let pad = |group: &[f64]| std::array::from_fn(|lane| *group.get(lane).unwrap_or(&0.0));
        let groups = weights.chunks(LANES).zip(pinning_fields.chunks(LANES));
        Ok(Self {
            cells: groups.map(|(w, kappa)| (pad(w), pad(kappa))).collect(),
            anhysteretic: Curve::new(&parameters.anhysteretic)
                .map_err(|error| error.at("anhysteretic"))?,
            parameters,
        })
    }

    fn parameters(&self) -> &Parameters {
        &self.parameters
    }
}

impl Law for EnergyBased {
    const ABILITIES: Abilities<Self> = Abilities::NONE.dissipative().vector();
    type Memory = Memory;

    fn claims(&self) -> Claims {
        Claims {
            congruency: false,
            ..Claims::PREISACH
        }
    }

    fn scales(&self) -> Scales {
        Scales::continuous(self.parameters.h_max)
    }

    fn demagnetised(&self, _: &Conditions) -> Memory {
        Memory {
            positions: vec![[0.0; LANES]; self.cells.len()],
            segment: 0,
        }
    }

    #[inline(always)]
    fn advance(&self, memory: &mut Memory, h: f64) -> f64 {
        let mut sums = [0.0; LANES];
        for (cells, positions) in self.cells.iter().zip(&mut memory.positions) {
            *positions = drag(cells, positions, h, &mut sums);
        }
        self.anhysteretic.at(total(sums), &mut memory.segment) + MU0 * h
    }

    fn probe(&self, memory: &Memory, h: f64) -> f64 {
        let mut sums = [0.0; LANES];
        for (cells, positions) in self.cells.iter().zip(&memory.positions) {
            drag(cells, positions, h, &mut sums);
        }
        let mut segment = memory.segment;
        self.anhysteretic.at(total(sums), &mut segment) + MU0 * h
    }
}
