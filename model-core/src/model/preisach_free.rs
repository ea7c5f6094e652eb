//! A Preisach model with free, non-negative weights, in its play form:
//!
//! ```text
//! p_k ← clamp(p_k, H − r_k, H + r_k)        B = Σ f_k(p_k) + offset + µ0 H
//! ```
//!
//! Each `f_k` is odd and non-decreasing. Its slope at `p` is the weight of the relays that switch
//! at `p ± r_k`, so no cycle can have a negative loss. The offset is zero unless the data is in
//! its own units or never changed sign, as with a magnet on a unipolar supply.

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::abilities::{Abilities, Dissipative};
use super::curve::{Curve, CurvePoints};
use super::kinds::{Claims, Kind};
use super::law::{Law, Parametrised, Scales};
use crate::error::{Result, check_count, check_range};
use crate::waveform::Conditions;

/// The parameters of `preisach-free`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// The strongest field in the data, A/m.
    pub h_max: f64,
    /// Added to B, in T.
    pub offset: f64,
    /// The slope that remains in saturation: µ0, or 0 for data in its own units.
    pub background: f64,
    /// The operators of the sum.
    pub plays: Vec<Play>,
}

/// A play operator with its shape.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Play {
    /// r in A/m.
    pub radius: f64,
    /// f.
    pub shape: CurvePoints,
}

pub(crate) struct FreePreisach {
    parameters: Parameters,
    plays: Vec<(f64, Curve)>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct PlayMemory {
    position: f64,
    segment: usize,
    polarisation: f64,
}

impl PlayMemory {
    #[inline]
    fn moved(mut self, (radius, shape): &(f64, Curve), h: f64) -> Self {
        if (h - self.position).abs() > *radius {
            self.position = h - radius.copysign(h - self.position);
            self.polarisation = shape.at(self.position, &mut self.segment);
        }
        self
    }
}

impl Parametrised for FreePreisach {
    const KIND: &'static Kind = &Kind::of::<Self>(
        "preisach-free",
        "Free-form Preisach",
        "Preisach (1935), as a sum of shaped play operators",
    );
    type Parameters = Parameters;

    fn build(parameters: Parameters) -> Result<Self> {
        check_range("h_max", parameters.h_max, 1e-9, 1e10)?;
        check_range("offset", parameters.offset, -1e9, 1e9)?;
        check_range("background", parameters.background, 0.0, 1.0)?;
        check_count("the number of plays", parameters.plays.len(), 1, 1000)?;
        let build = |(index, play): (usize, &Play)| {
            check_range("radius", play.radius, 0.0, 1e10)
                .and_then(|()| Ok((play.radius, Curve::new(&play.shape)?)))
                .map_err(|error| error.at(format!("play {}", index + 1)))
        };
        let plays = parameters.plays.iter().enumerate().map(build);
        Ok(Self {
            plays: plays.collect::<Result<_>>()?,
            parameters,
        })
    }

    fn parameters(&self) -> &Parameters {
        &self.parameters
    }
}

impl Law for FreePreisach {
    const ABILITIES: Abilities<Self> = Abilities::NONE.dissipative();
    type Memory = Vec<PlayMemory>;

    fn claims(&self) -> Claims {
        Claims {
            odd_symmetry: self.parameters.offset == 0.0,
            ..Claims::PREISACH
        }
    }

    fn scales(&self) -> Scales {
        Scales::continuous(self.parameters.h_max)
    }

    fn demagnetised(&self, _: &Conditions) -> Self::Memory {
        vec![PlayMemory::default(); self.plays.len()]
    }

    fn advance(&self, memory: &mut Self::Memory, h: f64) -> f64 {
        let moved = memory.iter_mut().zip(&self.plays).map(|(memory, play)| {
            *memory = memory.moved(play, h);
            memory.polarisation
        });
        moved.sum::<f64>() + self.parameters.offset + self.parameters.background * h
    }

    fn probe(&self, memory: &Self::Memory, h: f64) -> f64 {
        let plays = memory.iter().zip(&self.plays);
        let moved = plays.map(|(memory, play)| memory.moved(play, h).polarisation);
        moved.sum::<f64>() + self.parameters.offset + self.parameters.background * h
    }
}

impl Dissipative for FreePreisach {
    fn dissipated(&self, from: &Self::Memory, to: &Self::Memory) -> f64 {
        let moves = from
            .iter()
            .zip(to)
            .map(|(from, to)| (to.polarisation - from.polarisation).abs());

        moves
            .zip(&self.plays)
            .map(|(distance, play)| play.0 * distance)
            .sum()
    }
}
