//! A bracketing root finder that also copes with staircases.

/// Two points `(x, f(x))` with `f(below) <= 0 <= f(above)`, in either order along x.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bracket {
    pub below: (f64, f64),
    pub above: (f64, f64),
}

/// The search ends when either is met.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tolerance {
    pub x: f64,
    pub residual: f64,
}

impl Bracket {
    /// Where the chord between the two points crosses zero.
    pub fn chord_root(&self) -> f64 {
        let rise = self.above.1 - self.below.1;
        if rise > 0.0 {
            self.below.0 - self.below.1 / rise * (self.above.0 - self.below.0)
        } else {
            self.below.0
        }
    }

    /// Narrows the bracket by the secant through the last two points, and bisects whenever that
    /// leaves the bracket or three steps have failed to halve it.
    #[inline]
    pub fn narrow(mut self, tolerance: Tolerance, mut f: impl FnMut(f64) -> f64) -> Self {
        let (mut older, mut newer) = (self.below, self.above);
        let mut checked_width = f64::INFINITY;
        for iteration in 0..400 {
            let left = self.below.0.min(self.above.0);
            let right = self.below.0.max(self.above.0);
            let width = right - left;
            let residual = self.above.1.min(-self.below.1);
            let rounding = 4.0 * f64::EPSILON * left.abs();
            if width <= tolerance.x + rounding || residual <= tolerance.residual {
                break;
            }
            let mut x = newer.0 - newer.1 * (newer.0 - older.0) / (newer.1 - older.1);
            let slow = iteration % 3 == 0 && width > checked_width / 2.0;
            if iteration % 3 == 0 {
                checked_width = width;
            }
            if slow || !(x > left && x < right) {
                x = left + width / 2.0;
            }
            (older, newer) = (newer, (x, f(x)));
            if newer.1 < 0.0 {
                self.below = newer;
            } else {
                self.above = newer;
            }
        }
        self
    }

    /// The root of `f` between `below` and `above`, to rounding.
    pub fn solve(below: f64, above: f64, mut f: impl FnMut(f64) -> f64) -> f64 {
        let bracket = Self {
            below: (below, f(below)),
            above: (above, f(above)),
        };
        let tolerance = Tolerance {
            x: 1e-14 * (above - below).abs(),
            residual: 1e-15 * (bracket.above.1 - bracket.below.1),
        };
        bracket.narrow(tolerance, f).chord_root()
    }
}

/// Where a rising function crosses zero, looking from 0 in strides that grow from `stride`.
pub(crate) fn crossing(stride: f64, fraction_left: f64, mut rising: impl FnMut(f64) -> f64) -> f64 {
    let start = rising(0.0);
    let (mut near, mut x) = ((0.0, start), -stride.copysign(start));
    let mut far = (x, rising(x));
    while far.1 * start > 0.0 && x.is_finite() {
        x *= 4.0;
        (near, far) = (far, (x, rising(x)));
    }
    let (below, above) = if start < 0.0 {
        (near, far)
    } else {
        (far, near)
    };
    let tolerance = Tolerance {
        x: 1e-14 * stride,
        residual: fraction_left * start.abs(),
    };
    Bracket { below, above }
        .narrow(tolerance, rising)
        .chord_root()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_smooth_roots_and_the_edge_of_a_step() {
        assert!((Bracket::solve(0.0, 2.0, |x| x * x - 2.0) - 2f64.sqrt()).abs() < 1e-13);
        assert!((Bracket::solve(1.0, 0.0, |x| 0.25 - x) - 0.25).abs() < 1e-13);
        let step = |x: f64| if x < 0.3 { -1.0 } else { 50.0 };
        assert!((Bracket::solve(0.0, 1.0, step) - 0.3).abs() < 1e-13);
    }
}
