//! The width of a 90 % interval.
//!
//! ```text
//! loss · exp(−h) ≤ true loss ≤ loss · exp(h),      h² = Σ (weight · source)²
//! ```
//!
//! A source is one of the model's own errors, or a distance of the question from its measurements.
//! The weights are learnt from real materials; `docs/accuracy.md` has the method.

use serde::{Deserialize, Serialize};

/// Bounds in J/m³ per cycle, between which 90 % of true losses lie. `None` is an open bound.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interval {
    /// The lower bound.
    pub low: Option<f64>,
    /// The upper bound.
    pub high: Option<f64>,
}

macro_rules! sources {
    ($($(#[$meaning:meta])* $name:ident,)*) => {
        /// A number for each source of error. For calibration only: it may change in any version.
        #[derive(Debug, Clone, Copy, Default, PartialEq)]
        pub struct Sources {
            $($(#[$meaning])* pub $name: f64,)*
        }

        impl Sources {
            /// The names of the fields, in order.
            pub const NAMES: [&str; [$(stringify!($name)),*].len()] = [$(stringify!($name)),*];

            /// The fields, in order.
            pub fn values(&self) -> [f64; Self::NAMES.len()] {
                [$(self.$name),*]
            }

            /// The other way.
            pub fn from_values([$($name),*]: [f64; Self::NAMES.len()]) -> Self {
                Self { $($name),* }
            }

            pub(super) fn weighted(&self, weights: &Self) -> Self {
                Self { $($name: self.$name * weights.$name),* }
            }
        }
    };
}

sources! {
    /// 1: what even a perfect fit misses.
    floor,
    /// The mean loss error on the fitted data.
    misfit,
    /// That on the data which `auto`'s trial held out.
    trial,
    /// The standard deviation of ln(loss), from a kind that knows its own. It stands for the sources
    /// above, for the gaps between measurements, and for the rivals. Its weight is not learnt.
    deviation,
    /// In ln B, to the nearest measured amplitude on either side.
    between_amplitudes,
    /// In ln B, below the least amplitude.
    smaller,
    /// In ln B, above the greatest.
    larger,
    /// In ln f, to the nearest measured frequency on either side.
    between_frequencies,
    /// In ln f, below the least frequency.
    slower,
    /// In ln of the frequency or of the fast parts' slope, above the greatest.
    faster,
    /// In ln of the mean square slope over the squared mean.
    shape,
    /// The fraction of the travel in minor loops, above the measured one.
    minor_loops,
    /// ln(1 + unmeasured DC bias of B over the amplitude).
    bias,
    /// Beyond the range: in 25 K of temperature, and in widths of the range of stress and DC field.
    conditions,
    /// 1 under an imposed H, if the model was scored under B.
    by_field,
    /// Under such an H: how far the amplitude lies below the greatest, in ln B. A small error of the
    /// field moves the peak of a small loop far.
    small_by_field,
    /// ln of the greatest loss of a kind that fits as well, over this loss. It widens the upper side.
    rival_above,
    /// Likewise for the least, and the lower side.
    rival_below,
}

impl Sources {
    /// The half widths in ln(loss), below and above.
    pub fn half_widths(&self, weights: &Self) -> [f64; 2] {
        let parts = self.weighted(weights);
        let total: f64 = parts.values().iter().map(|part| part * part).sum();
        [parts.rival_above, parts.rival_below]
            .map(|other_side| (total - other_side * other_side).sqrt())
    }
}
