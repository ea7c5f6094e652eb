//! The exact loss of the stops.
//!
//! With `G = ∫ g dB` and the play `p = u − s`, a stop's work `∮ g s dB / r` is by parts
//! `∮ G(u) dp / r`. The play moves only while the stop slips, at `u = p ± r`. Less the integral of
//! `G(p) dp`, which vanishes over a cycle, each slip costs an energy that is never negative:
//!
//! ```text
//! (ΔΦ(u) − ΔΦ(p)) / r        Φ = ∫ G du
//! ```

use super::Parameters;
use crate::numeric::{interpolate, locate};

pub(super) struct Dissipation {
    /// u at the points between which all curves are linear.
    travel: Vec<f64>,
    /// For each stop and segment, Φ as a cubic in the fraction of the segment.
    cubics: Vec<Vec<[f64; 4]>>,
}

impl Dissipation {
    pub fn new(parameters: &Parameters, b: &[f64], travel: Vec<f64>) -> Self {
        let mut cubics = Vec::new();
        for stop in &parameters.stops {
            let field = |k: usize| interpolate(&parameters.levels, &stop.fields, b[k]);
            let (mut work, mut potential) = (0.0, 0.0);
            let cubic = |k: usize| {
                let (width, length) = (b[k + 1] - b[k], travel[k + 1] - travel[k]);
                let (start, rise) = (field(k) * width, (field(k + 1) - field(k)) * width);
                let terms = [work, start / 2.0, rise / 6.0].map(|term| term * length);
                let cubic = [potential, terms[0], terms[1], terms[2]];
                work += start + rise / 2.0;
                potential = cubic.iter().sum();
                cubic
            };
            cubics.push((0..b.len() - 1).map(cubic).collect());
        }
        Self { travel, cubics }
    }

    fn potential(&self, stop: usize, travel: f64) -> f64 {
        let (segment, t) = locate(&self.travel, travel.abs());
        let [constant, linear, square, cube] = self.cubics[stop][segment];
        constant + t * (linear + t * (square + t * cube))
    }

    /// The energy in J/m³ of a stop that slips from one travel to another.
    pub fn of_slip(&self, stop: usize, radius: f64, from: f64, to: f64) -> f64 {
        let lag = radius.copysign(to - from);
        let change = |lag: f64| self.potential(stop, to - lag) - self.potential(stop, from - lag);
        ((change(0.0) - change(lag)) / radius).max(0.0)
    }
}
