//! A model for each measured temperature or stress. In between, B and the strain are linear between
//! the two neighbours' at the same H; outside, the nearest one holds.

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::SecondInput;
use crate::error::{Error, Result, check_ascending, check_count, check_length, check_values};
use crate::model::abilities::{Abilities, Magnetostrictive};
use crate::model::law::{Law, Parametrised, Scales};
use crate::model::{Claims, Kind, Model, State};
use crate::numeric::{interpolate, lerp, locate};
use crate::waveform::Conditions;

/// The strain against |B| in T, linear in between.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct StrainCurve {
    /// Ascending flux densities in T.
    pub b: Vec<f64>,
    /// The strain at each.
    pub strain: Vec<f64>,
}

/// The material at one temperature or stress.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Level {
    /// In °C or Pa.
    pub at: f64,
    /// A static `preisach-free` model.
    pub model: Model,
    /// The magnetostriction, if known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strain: Option<StrainCurve>,
}

/// The parameters of `interpolated`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Interpolated {
    /// What the levels differ in.
    pub input: SecondInput,
    /// In ascending order.
    pub levels: Vec<Level>,
}

#[derive(Clone)]
pub(crate) struct Memory {
    lower: usize,
    fraction: f64,
    states: [State; 2],
}

impl Interpolated {
    fn places(&self) -> Vec<f64> {
        self.levels.iter().map(|level| level.at).collect()
    }
}

impl Parametrised for Interpolated {
    const KIND: &'static Kind = &Kind::of::<Self>(
        "interpolated",
        "Interpolated",
        "Free-form Preisach models at each temperature or stress",
    )
    .with_conditions();
    type Parameters = Self;

    fn build(parameters: Self) -> Result<Self> {
        check_count("the number of levels", parameters.levels.len(), 2, 100)?;
        check_ascending("the levels", &parameters.places())?;
        for level in &parameters.levels {
            if level.model.kind() != Kind::PREISACH_FREE || level.model.rate_terms().is_some() {
                return Err(Error::unsuitable(
                    "each level must be a static preisach-free model",
                ));
            }
            if let Some(StrainCurve { b, strain }) = &level.strain {
                check_count("the number of strains", b.len(), 2, 10_000)?;
                check_length("strain", strain.len(), b.len())?;
                check_ascending("b", b)?;
                check_values("strain", strain)?;
            }
        }
        Ok(parameters)
    }

    fn parameters(&self) -> &Self {
        self
    }
}

impl Law for Interpolated {
    const ABILITIES: Abilities<Self> = Abilities::NONE.magnetostrictive();
    type Memory = Memory;

    fn claims(&self) -> Claims {
        Claims {
            odd_symmetry: self
                .levels
                .iter()
                .all(|level| level.model.claims().odd_symmetry),
            ..Claims::PREISACH
        }
    }

    fn scales(&self) -> Scales {
        Scales::continuous(
            self.levels
                .iter()
                .map(|level| level.model.typical_field())
                .fold(0.0, f64::max),
        )
    }

    fn demagnetised(&self, conditions: &Conditions) -> Memory {
        let (lower, fraction) = locate(&self.places(), self.input.under(conditions));
        let state = |k: usize| {
            self.levels[k]
                .model
                .demagnetised()
                .expect("the levels are checked to give loops")
        };
        Memory {
            lower,
            fraction,
            states: [lower, lower + 1].map(state),
        }
    }

    fn advance(&self, memory: &mut Memory, h: f64) -> f64 {
        let [lower, upper] = memory
            .states
            .each_mut()
            .map(|state| state.step_h(h).unwrap_or(state.b()));
        lerp(lower, upper, memory.fraction)
    }

    fn probe(&self, memory: &Memory, h: f64) -> f64 {
        lerp(
            memory.states[0].probe(h),
            memory.states[1].probe(h),
            memory.fraction,
        )
    }
}

impl Magnetostrictive for Interpolated {
    fn strain(&self, memory: &Memory) -> Option<f64> {
        let of = |k: usize| {
            let curve = self.levels[memory.lower + k].strain.as_ref()?;
            Some(interpolate(
                &curve.b,
                &curve.strain,
                memory.states[k].b().abs(),
            ))
        };
        Some(lerp(of(0)?, of(1)?, memory.fraction))
    }
}
