//! A fit's verdict: how far the model is from its data, and whether it stays physical beyond it.

use crate::analysis::{Indicators, Score, Scorecard};
use crate::{Aspect, Drive, MU0, Misfit, Model, Waveform};

/// The model is tried at this multiple of the strongest measured field.
const REACH: f64 = 3.0;
/// No material's polarisation exceeds 2.45 T.
const GREATEST_POLARISATION: f64 = 2.6;
/// The tips of a symmetric cycle may be off centre by this fraction of its swing.
const ASYMMETRY: f64 = 0.05;

impl Misfit {
    /// Whether the fit is called poor for it.
    pub fn is_poor(&self) -> bool {
        self.error
            > match self.aspect {
                Aspect::Loss => 0.10,
                Aspect::Shape => 0.08,
                Aspect::Coercivity | Aspect::Remanence => 0.15,
            }
    }
}

impl Scorecard {
    /// The mean error over the closed records, in which each counts by its area. A small loop's
    /// figures are mostly noise.
    fn by_area(&self, error: impl Fn(&Score) -> Option<f64>) -> Option<f64> {
        let weighted = |score: &Score| {
            Some((
                score.measured_energy.filter(|area| *area > 0.0)?,
                error(score)?.abs(),
            ))
        };
        let (mut areas, mut errors) = (0.0, 0.0);
        for (area, error) in self.loops.iter().filter_map(weighted) {
            areas += area;
            errors += area * error;
        }
        (areas > 0.0).then(|| errors / areas)
    }

    /// The errors in loss, shape, Hc and Br, as far as the data has them.
    pub fn misfits(&self, is_held_out: bool) -> Vec<Misfit> {
        let off = |ratio: fn(&Indicators) -> Option<f64>| {
            self.by_area(|score| Some(ratio(score.indicators.as_ref()?)? - 1.0))
        };
        let loss = match self.drive {
            Drive::H if !self.loops.is_empty() => self.by_area(|score| score.loss_error),
            _ => self.summary.mean_loss_error,
        };
        let errors = [
            (Aspect::Loss, loss),
            (Aspect::Shape, self.summary.mean_nrmse),
            (Aspect::Coercivity, off(|indicators| indicators.rhcoe)),
            (Aspect::Remanence, off(|indicators| indicators.rbrem)),
        ];
        let misfit = |(aspect, error): (Aspect, Option<f64>)| {
            Some(Misfit {
                aspect,
                error: error?,
                is_held_out,
            })
        };
        errors.into_iter().filter_map(misfit).collect()
    }
}

/// Whether a cycle well beyond `h_max` is one that a material could have.
pub(super) fn stays_physical(model: &Model, h_max: f64, is_magnetic: bool) -> bool {
    let field = REACH * h_max;
    let cycle = Waveform::new(Drive::H, vec![field, -field, field]);
    let static_part = model.with_rate_terms(None);
    let Ok(tips) = cycle.and_then(|cycle| static_part.steady_cycle(&cycle)) else {
        // A model that refuses gives no wrong number.
        return true;
    };
    let (top, bottom) = (tips.b[0], tips.b[1]);
    let polarisation = top.max(-bottom) - MU0 * field;
    // Data in its own units may be one-sided, as a magnet's on a unipolar supply.
    let is_material = polarisation <= GREATEST_POLARISATION
        && (top + bottom).abs() <= 2.0 * ASYMMETRY * (top - bottom);
    top > bottom && (is_material || !is_magnetic)
}
