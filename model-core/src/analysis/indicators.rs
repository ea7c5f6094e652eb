//! The error indicators of Grech 2020 and Scorretti 2022.

use serde::{Deserialize, Serialize};

use super::LoopFigures;
use crate::error::{Result, check_length};
use crate::numeric::span;
use crate::waveform::{Drive, Trace};

/// How a simulated path compares with a measured one. A ratio is simulated over measured, so 1 is
/// perfect, and is absent where the measured value is missing or zero.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Indicators {
    /// The RMS error of the computed quantity over its measured swing.
    pub nrmse: Option<f64>,
    /// The RMS error of the computed quantity over its measured RMS.
    pub rerr: Option<f64>,
    /// The ratio of the peak flux densities.
    pub rbmax: Option<f64>,
    /// The ratio of the loop areas.
    pub rpow: Option<f64>,
    /// The ratio of the coercive fields.
    pub rhcoe: Option<f64>,
    /// The ratio of the remanences.
    pub rbrem: Option<f64>,
}

pub(super) fn ratio(simulated: f64, measured: f64) -> Option<f64> {
    Some(simulated / measured).filter(|ratio| ratio.is_finite())
}

impl Indicators {
    /// Compares two paths sample by sample; both were driven by `drive`.
    pub fn of(simulated: &Trace, measured: &Trace, drive: Drive) -> Result<Self> {
        let (output, target) = (simulated.output(drive), measured.output(drive));
        check_length("the simulated path", output.len(), target.len())?;
        let ours = LoopFigures::of(&simulated.h, &simulated.b)?;
        let theirs = LoopFigures::of(&measured.h, &measured.b)?;
        let squared_error: f64 = output
            .iter()
            .zip(target)
            .map(|(a, b)| (a - b).powi(2))
            .sum();
        let squared_target: f64 = target.iter().map(|value| value * value).sum();
        let both = |a: Option<f64>, b: Option<f64>| ratio(a?, b?);
        Ok(Self {
            nrmse: ratio((squared_error / target.len() as f64).sqrt(), span(target)),
            rerr: ratio(squared_error.sqrt(), squared_target.sqrt()),
            rbmax: ratio(ours.b_peak(), theirs.b_peak()),
            rpow: ratio(ours.energy, theirs.energy),
            rhcoe: both(ours.coercivity, theirs.coercivity),
            rbrem: both(ours.remanence, theirs.remanence),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_ten_percent_too_high_shows_in_every_indicator_of_b() {
        let h = vec![2.0, -1.0, -2.0, 1.0];
        let measured = Trace::new(Drive::H, h.clone(), vec![1.0, 0.0, -1.0, 0.0]);
        let simulated = Trace::new(Drive::H, h, vec![1.1, 0.0, -1.1, 0.0]);
        let found = Indicators::of(&simulated, &measured, Drive::H).unwrap();
        let found = [
            found.nrmse,
            found.rerr,
            found.rbmax,
            found.rpow,
            found.rhcoe,
            found.rbrem,
        ];
        let exact = [0.005_f64.sqrt() / 2.0, 0.1, 1.1, 1.1, 1.0, 1.1];
        assert!(
            found
                .iter()
                .zip(exact)
                .all(|(found, exact)| (found.unwrap() - exact).abs() < 1e-12)
        );
    }
}
