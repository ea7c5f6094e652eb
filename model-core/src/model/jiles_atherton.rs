//! The Jiles-Atherton model, in the variant of Bergqvist (1996) and Sadowski (2002):
//!
//! ```text
//! He = H + α M            Man = Ms (coth(He/a) − a/He)            M = c Man + (1 − c) Mirr
//! dMirr/dHe = max(0, δ (Man − Mirr)) / k,  δ = sign(dHe)          B = µ0 (H + M)
//! ```
//!
//! In He the equation is linear, so it is integrated exactly over short stretches on which Man is
//! taken as straight. That is stable for any step and any k. H and B both rise with He as long as
//! `α Ms < 3a`, which the parameters must obey; either drive marches in He to its target.

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::abilities::{Abilities, Invertible};
use super::kinds::{Claims, Kind};
use super::law::{Law, Parametrised, Scales};
use crate::MU0;
use crate::error::{Error, Result, short};
use crate::numeric::{Bracket, Tolerance};
use crate::parameter::Parameter;
use crate::waveform::Conditions;

/// A stretch of He is this fraction of `a + |He|` at most.
const STRETCH: f64 = 0.06;

/// The parameters of `jiles-atherton`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// The saturation magnetisation Ms in A/m.
    pub ms: f64,
    /// The field scale of the anhysteretic curve, in A/m.
    pub a: f64,
    /// The pinning field in A/m.
    pub k: f64,
    /// The reversible fraction.
    pub c: f64,
    /// The mean-field coupling α.
    pub alpha: f64,
}

pub(crate) struct JilesAtherton(Parameters);

#[derive(Clone, Copy, Default)]
pub(crate) struct Memory {
    effective_field: f64,
    anhysteretic: f64,
    irreversible: f64,
}

/// coth(x) − 1/x.
pub(crate) fn langevin(x: f64) -> f64 {
    if x.abs() < 0.05 {
        let square = x * x;
        x * (1.0 / 3.0 - square * (1.0 / 45.0 - square * (2.0 / 945.0 - square / 4725.0)))
    } else {
        x.tanh().recip() - x.recip()
    }
}

impl JilesAtherton {
    fn magnetisation(&self, memory: &Memory) -> f64 {
        self.0.c * memory.anhysteretic + (1.0 - self.0.c) * memory.irreversible
    }

    fn field(&self, memory: &Memory) -> f64 {
        memory.effective_field - self.0.alpha * self.magnetisation(memory)
    }

    fn flux_density(&self, memory: &Memory) -> f64 {
        MU0 * (self.field(memory) + self.magnetisation(memory))
    }

    /// The memory one stretch further on, where He has grown by `change`.
    fn stretch(&self, from: &Memory, change: f64) -> Memory {
        let Parameters { ms, a, k, .. } = self.0;
        let direction = change.signum();
        let effective_field = from.effective_field + change;
        let anhysteretic = ms * langevin(effective_field / a);
        let lag_before = direction * (from.anhysteretic - from.irreversible);
        let lag_if_pinned = direction * (anhysteretic - from.irreversible);
        let mut irreversible = from.irreversible;
        let slope = (anhysteretic - from.anhysteretic) / change;
        if lag_if_pinned > 0.0 && slope > 0.0 {
            // Mirr stays pinned until Man has passed it.
            let moving = change.abs().min(lag_if_pinned / slope);
            let approach = -(-moving / k).exp_m1();
            let lag = lag_before.max(0.0) * (1.0 - approach) + slope * k * approach;
            irreversible = anhysteretic - direction * lag;
        }
        Memory {
            effective_field,
            anhysteretic,
            irreversible,
        }
    }

    /// Marches in He until `measure`, which rises with it, reaches `target`.
    fn march(&self, mut at: Memory, target: f64, measure: impl Fn(&Memory) -> f64) -> Memory {
        let direction = (target - measure(&at)).signum();
        loop {
            let shortfall = direction * (measure(&at) - target);
            if shortfall >= 0.0 {
                return at;
            }
            let length = STRETCH * (self.0.a + at.effective_field.abs());
            let next = self.stretch(&at, direction * length);
            let overshoot = direction * (measure(&next) - target);
            if overshoot >= 0.0 {
                let bracket = Bracket {
                    below: (0.0, shortfall),
                    above: (length, overshoot),
                };
                let tolerance = Tolerance {
                    x: 1e-12 * length,
                    residual: 1e-10 * (overshoot - shortfall),
                };
                let residual =
                    |x| direction * (measure(&self.stretch(&at, direction * x)) - target);
                return self.stretch(
                    &at,
                    direction * bracket.narrow(tolerance, residual).chord_root(),
                );
            }
            at = next;
        }
    }
}

impl Parametrised for JilesAtherton {
    const KIND: &'static Kind = &Kind::of::<Self>(
        "jiles-atherton",
        "Jiles-Atherton",
        "Jiles and Atherton (1986), in the variant of Bergqvist (1996) and Sadowski (2002)",
    );
    const SPECS: &'static [Parameter] = &[
        Parameter::new("ms", "Saturation magnetisation", "A/m").within(1e-3, 1e8),
        Parameter::new("a", "Anhysteretic field scale", "A/m").within(1e-6, 1e9),
        Parameter::new("k", "Pinning field", "A/m").within(1e-6, 1e9),
        Parameter::new("c", "Reversible fraction", "").within(0.0, 1.0),
        Parameter::new("alpha", "Mean-field coupling", "").within(0.0, 1.0),
    ];
    type Parameters = Parameters;

    fn build(parameters: Parameters) -> Result<Self> {
        let limit = 3.0 * parameters.a / parameters.ms;
        if parameters.alpha >= limit {
            let rule = format!("below 3a/Ms = {limit:.4e}, or B would jump at constant H");
            return Err(Error::invalid("alpha", rule, short(parameters.alpha)));
        }
        Ok(Self(parameters))
    }

    fn parameters(&self) -> &Parameters {
        &self.0
    }
}

impl Law for JilesAtherton {
    const ABILITIES: Abilities<Self> = Abilities::NONE.invertible();
    type Memory = Memory;

    fn claims(&self) -> Claims {
        Claims {
            wiping_out: false,
            congruency: false,
            ..Claims::PREISACH
        }
    }

    fn scales(&self) -> Scales {
        Scales::continuous(10.0 * self.0.a + 5.0 * self.0.k)
    }

    fn demagnetised(&self, _: &Conditions) -> Memory {
        Memory::default()
    }

    fn advance(&self, memory: &mut Memory, h: f64) -> f64 {
        *memory = self.march(*memory, h, |at| self.field(at));
        MU0 * (h + self.magnetisation(memory))
    }
}

impl Invertible for JilesAtherton {
    fn advance_to_b(&self, memory: &mut Memory, b: f64) -> Option<f64> {
        let reached = self.march(*memory, b, |at| self.flux_density(at));
        let h = self.field(&reached);
        (h.abs() <= self.scales().field_limit).then(|| {
            *memory = reached;
            h
        })
    }
}
