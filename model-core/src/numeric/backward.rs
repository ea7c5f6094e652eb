//! The second-order backward difference for steps of any length (BDF2). It damps what is too fast
//! for the step, as a saturated winding's time constant is.

/// A step may be this many times as long as the one before; a longer one is of first order.
const MAX_GROWTH: f64 = 2.4;

/// `dy/dt ≈ (y − base)/duration` at the end of a step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Backward {
    pub duration: f64,
    /// The fraction of the last step's change that goes into the base.
    pub carry: f64,
}

impl Backward {
    /// For a `step` after the `previous` one, which is zero at the start.
    pub fn new(step: f64, previous: f64) -> Self {
        let is_smooth = step.is_finite() && step <= MAX_GROWTH * previous;
        let ratio = if is_smooth { step / previous } else { 0.0 };
        Self {
            duration: step * (1.0 + ratio) / (1.0 + 2.0 * ratio),
            carry: ratio * ratio / (1.0 + 2.0 * ratio),
        }
    }

    pub fn base(self, value: f64, last_change: f64) -> f64 {
        value + self.carry * last_change
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slope_of_a_parabola_is_exact_on_uneven_steps() {
        let rule = Backward::new(2.0, 1.0);
        let slope = (16.0 - rule.base(4.0, 3.0)) / rule.duration;
        assert!((slope - 8.0).abs() < 1e-12);
    }
}
