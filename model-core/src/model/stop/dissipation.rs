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
use crate::numeric::{Buckets, interpolate, walk};

pub(super) struct Dissipation {
    /// u at the points between which all curves are linear.
    travel: Vec<f64>,
    /// A segment at or just below a travel.
    segments: Buckets<usize, 7>,
    /// For each stop and segment, Φ as a cubic in the fraction of the segment.
    cubics: Vec<Vec<[f64; 4]>>,
    has_friction: Vec<bool>,
}

/// A segment, and the fraction of the way along it.
#[derive(Clone, Copy)]
pub(super) struct Place(usize, f64);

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
        Self {
            segments: Buckets::new(&travel[1..], |below| below),
            travel,
            cubics,
            has_friction: (parameters.stops.iter())
                .map(|stop| stop.fields.iter().any(|field| *field > 0.0))
                .collect(),
        }
    }

    #[inline(always)]
    pub fn place(&self, travel: f64) -> Place {
        let size = travel.abs();
        let segment = walk(&self.travel, *self.segments.at(size), size);
        let [start, end] = [self.travel[segment], self.travel[segment + 1]];
        let fraction = if size < end {
            (size - start) / (end - start)
        } else {
            1.0
        };
        Place(segment, fraction)
    }

    /// Whether a stop has a field anywhere. A fit leaves many without.
    pub fn has_friction(&self, stop: usize) -> bool {
        self.has_friction[stop]
    }

    /// The energy in J/m³ of a stop that slips from one travel to another. All stops share `end`,
    /// the place of the second.
    #[inline(always)]
    pub fn of_slip(&self, stop: usize, radius: f64, [from, to]: [f64; 2], end: Place) -> f64 {
        let cubics = &self.cubics[stop];
        let potential = |Place(segment, t): Place| {
            let [constant, linear, square, cube] = cubics[segment];
            constant + t * (linear + t * (square + t * cube))
        };
        let lag = radius.copysign(to - from);
        let of_travel = potential(end) - potential(self.place(from));
        let of_play = potential(self.place(to - lag)) - potential(self.place(from - lag));
        ((of_travel - of_play) / radius).max(0.0)
    }
}
