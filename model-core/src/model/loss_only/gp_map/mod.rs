//! A loss map with a Gaussian process for what the map misses.
//!
//! A period is split into its major and minor loops, and each loop costs
//!
//! ```text
//! W = Σ_pieces fraction · map(f, B, T, H) · exp(Σ_centres weight · k(|x − centre|))
//! ```
//!
//! The first factor is the composite waveform method (Guillod 2023). Its map is a sum of
//! [`PowerTerm`]s, which rises with the frequency and the amplitude everywhere. The second is the mean
//! of a process with a Matérn kernel k on a subset of regressors (Rasmussen and Williams 2006,
//! section 8.3). Its inputs x are ln f, ln B, the temperature, the DC field and six figures of the
//! loop's shape. Far from the measurements it fades, and the map is left.
//!
//! A fast rise need not cost what a fast fall does: a DC field tells them apart, and measurements
//! without one differ too. So B counts as positive along the DC field, and the kind does not claim
//! odd symmetry.

mod cycle;
mod power_term;
mod uncertainty;

use std::sync::OnceLock;

pub(crate) use cycle::Cycle;
use derive_new::new;
pub use power_term::PowerTerm;
pub(crate) use power_term::{MAX_FREQUENCY_EXPONENT, Place};
use serde::{Deserialize, Serialize};
use uncertainty::Centres;
pub use uncertainty::Uncertainty;
pub(crate) use uncertainty::{Coverage, correlation, squared_distance};

use super::LossLaw;
use crate::error::{Result, check_count, check_range};
use crate::model::law::Parametrised;
use crate::model::{Kind, Loss};
use crate::numeric::dot;
use crate::waveform::Waveform;

/// ln f, ln B, temperature, DC field, and the figures of the shape.
pub const INPUTS: usize = 10;
/// Centres lie on a grid with this many steps to a length, which keeps files short.
pub(crate) const GRID: f64 = 100.0;

/// The inputs, each in its length.
pub(crate) type Position = [f64; INPUTS];
/// A position in hundredths of the lengths, and its weight.
pub type Centre = ([i16; INPUTS], f64);
/// The least and the greatest ln f, ln B, temperature and DC field.
pub type Ranges = [(f64, f64); 4];

/// The parameters of `loss-map-gp`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct GpLossMap {
    /// What was measured.
    pub ranges: Ranges,
    /// The map is their sum.
    pub terms: Vec<PowerTerm>,
    /// The distance in each input over which the process changes.
    pub lengths: [f64; INPUTS],
    /// The process.
    pub centres: Vec<Centre>,
    /// `None` where there were too few measurements to tell.
    pub uncertainty: Option<Uncertainty>,
}

impl GpLossMap {
    fn positions(&self) -> Vec<Position> {
        let off_grid = |(steps, _): &Centre| steps.map(|steps| f64::from(steps) / GRID);
        self.centres.iter().map(off_grid).collect()
    }
}

impl Cycle {
    pub(crate) fn place(&self, ranges: &Ranges) -> Place {
        let from_middle = |value: f64, (low, high): (f64, f64)| value - (low + high) / 2.0;
        let levelling_off = |value: f64, (low, high): (f64, f64)| {
            if high <= low {
                return 0.0;
            }
            let x = 2.0 * from_middle(value, (low, high)) / (high - low);
            if x.abs() <= 1.0 {
                return x;
            }
            let room = power_term::REACH - 1.0;
            (1.0 + room * ((x.abs() - 1.0) / room).tanh()).copysign(x)
        };
        Place {
            log_frequency: from_middle(self.log_frequency, ranges[0]),
            log_amplitude: from_middle(self.log_amplitude, ranges[1]),
            temperature: levelling_off(self.temperature, ranges[2]),
            bias: levelling_off(self.bias, ranges[3]),
        }
    }

    pub(crate) fn inputs(&self, place: &Place) -> [f64; INPUTS] {
        let mut inputs = [0.0; INPUTS];
        inputs[..4].copy_from_slice(&[
            place.log_frequency,
            place.log_amplitude,
            place.temperature,
            place.bias,
        ]);
        inputs[4..].copy_from_slice(&self.shape);
        inputs
    }
}

pub(crate) fn position(inputs: &[f64; INPUTS], lengths: &[f64; INPUTS]) -> Position {
    std::array::from_fn(|k| inputs[k] / lengths[k])
}

pub(crate) struct GpMap {
    parameters: GpLossMap,
    centres: Centres,
    weights: Vec<f64>,
    /// Only intervals need it.
    coverage: OnceLock<Coverage>,
}

impl GpMap {
    /// Of the loop with each centre.
    fn correlations(&self, cycle: &Cycle) -> Vec<f64> {
        let inputs = cycle.inputs(&cycle.place(&self.parameters.ranges));
        (self.centres).correlations(&position(&inputs, &self.parameters.lengths))
    }

    pub fn energy(&self, cycle: &Cycle) -> f64 {
        self.energy_at(cycle, &self.correlations(cycle))
    }

    fn energy_at(&self, cycle: &Cycle, correlations: &[f64]) -> f64 {
        let place = cycle.place(&self.parameters.ranges);
        let terms = self.parameters.terms.iter();
        let mean: f64 = terms.map(|term| term.energy(&place, &cycle.pieces)).sum();
        mean * dot(&self.weights, correlations).exp()
    }
}

impl Parametrised for GpMap {
    const KIND: &'static Kind = &Kind::of_losses::<Self>(
        "loss-map-gp",
        "Loss map with a Gaussian process",
        "The composite waveform method of Guillod et al. (2023), and Rasmussen and Williams (2006)",
    )
    .with_conditions();
    type Parameters = GpLossMap;

    fn build(parameters: GpLossMap) -> Result<Self> {
        for (low, high) in parameters.ranges {
            check_range("the start of a range", low, -1e12, 1e12)?;
            check_range("the end of a range", high, low, 1e12)?;
        }
        check_count("the number of terms", parameters.terms.len(), 1, 16)?;
        parameters.terms.iter().try_for_each(PowerTerm::check)?;
        for length in parameters.lengths {
            check_range("a length", length, 1e-3, 1e6)?;
        }
        check_count("the number of centres", parameters.centres.len(), 0, 5000)?;
        for (_, weight) in &parameters.centres {
            check_range("a weight", *weight, -1e9, 1e9)?;
        }
        if let Some(uncertainty) = &parameters.uncertainty {
            uncertainty.check(parameters.centres.len())?;
        }
        Ok(Self {
            centres: Centres::new(&parameters.positions()),
            weights: parameters.centres.iter().map(|centre| centre.1).collect(),
            coverage: OnceLock::new(),
            parameters,
        })
    }

    fn parameters(&self) -> &GpLossMap {
        &self.parameters
    }
}

impl LossLaw for GpMap {
    fn needs_times(&self) -> bool {
        true
    }

    fn is_odd(&self) -> bool {
        false
    }

    fn parts(&self, period: &Waveform) -> Loss {
        let cycles = Cycle::all(period);
        let energy = cycles
            .iter()
            .fold(0.0, |sum, cycle| sum + self.energy(cycle));
        Loss::of_parts(energy, 0.0, 0.0)
    }

    /// The loops' errors are taken to go together, which is the cautious choice.
    fn parts_with_deviation(&self, period: &Waveform) -> (Loss, Option<f64>) {
        let Some(uncertainty) = &self.parameters.uncertainty else {
            return (self.parts(period), None);
        };
        let coverage = self.coverage.get_or_init(|| {
            let centres = self.parameters.positions();
            Coverage::new(&centres, &uncertainty.counts, uncertainty.noise)
        });
        let [mut total, mut deviation] = [0.0; 2];
        for cycle in Cycle::all(period) {
            let correlations = self.correlations(&cycle);
            let energy = self.energy_at(&cycle, &correlations);
            let left = coverage.left_at(correlations.into_iter());
            total += energy;
            deviation += energy * uncertainty.variance(left).sqrt();
        }
        (
            Loss::of_parts(total, 0.0, 0.0),
            (total > 0.0).then(|| deviation / total),
        )
    }
}
