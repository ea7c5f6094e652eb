//! The paper's form of `neural`, run at the step that it was trained on.
//!
//! Its inputs are the last two samples of H and J, so it knows the slope only for samples that
//! lie as far apart as in training. Each run from a reversal is therefore cut into steps of that
//! length, and J is linear within one. The result then does not depend on the waveform's sampling.
//! J never runs against H and never leaves the major loop, outside which nothing was trained.

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::Network;
use super::susceptibility::Frame;
use crate::error::{Result, check_ascending, check_count, check_length, check_range, check_values};
use crate::numeric::interpolate;

/// The internal step of a network whose inputs are its last two samples, and its bounds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[non_exhaustive]
pub struct FixedStep {
    /// The step in A/m.
    pub length: f64,
    /// H in A/m along the ascending branch of the major loop.
    pub h: Vec<f64>,
    /// J in T along it.
    pub j: Vec<f64>,
}

/// The step that a material point is in.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Step {
    /// +1 if H rises, and 0 before the first step.
    sign: f64,
    /// H and J where it begins.
    from: (f64, f64),
    /// The field at which it ends.
    to: f64,
    slope: f64,
    /// That of the step before; after a reversal, its own.
    slope_before: f64,
}

impl Step {
    fn j_at(&self, h: f64) -> f64 {
        let change = h - self.from.0;
        let is_before = self.sign * change < 0.0;
        self.from.1
            + change
                * if is_before {
                    self.slope_before
                } else {
                    self.slope
                }
    }
}

impl FixedStep {
    pub(super) fn check(&self, frame: &Frame) -> Result<()> {
        check_range("the step", self.length, 1e-4 * frame.h_max, frame.h_max)?;
        check_count("the points of the major loop", self.h.len(), 2, 10_000)?;
        check_length("J of the major loop", self.j.len(), self.h.len())?;
        check_values("J of the major loop", &self.j)?;
        check_ascending("H of the major loop", &self.h)
    }

    /// Where a rising step from `j` to the field `end` arrives, if the network says `free`.
    pub(crate) fn bounded(&self, j: f64, end: f64, free: f64) -> f64 {
        free.max(interpolate(&self.h, &self.j, end))
            .min(-interpolate(&self.h, &self.j, -end))
            .max(j)
    }

    /// The step in the direction `sign` from the field `here`, which the step `before` has reached.
    fn next(&self, frame: &Frame, network: &Network, before: &Step, here: f64, sign: f64) -> Step {
        let earlier = here - before.sign * self.length;
        let now = (here, before.j_at(here));
        let inputs = frame.history_features(sign, now, (earlier, before.j_at(earlier)));
        let slope = frame.slope(network.output(&inputs)).0;
        // Folded, so that H rises.
        let (h, j) = (sign * now.0, sign * now.1);
        let end = (h + self.length).min(frame.h_max);
        let reached = self.bounded(j, end, j + slope * (end - h));
        let slope = (reached - j) / (end - h);
        Step {
            sign,
            from: now,
            to: sign * end,
            slope,
            slope_before: if sign == before.sign {
                before.slope
            } else {
                slope
            },
        }
    }

    /// Moves from the field `here` to `goal`, both within the trained range, and gives J.
    pub(super) fn go(
        &self,
        frame: &Frame,
        network: &Network,
        step: &mut Step,
        here: f64,
        goal: f64,
    ) -> f64 {
        if goal != here {
            let sign = (goal - here).signum();
            if sign != step.sign {
                *step = self.next(frame, network, step, here, sign);
            }
            while sign * (goal - step.to) > 0.0 {
                *step = self.next(frame, network, step, step.to, sign);
            }
        }
        step.j_at(goal)
    }
}
