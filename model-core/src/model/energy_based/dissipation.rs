//! The exact loss along one axis.
//!
//! Of the work `H dB`, the parts `Hr dJ` and `µ0 H dH` cancel over a cycle, which leaves
//! `(H − Hr) dJ`. Between the fields at which one more cell begins to move, Hr is linear in H, and
//! J is a polyline in Hr, so the integral has a closed form.

use super::{EnergyBased, Memory};
use crate::model::abilities::Dissipative;

/// A cell that moves.
struct Slip {
    /// The field at which it begins to, times the direction.
    start: f64,
    weight: f64,
}

impl Dissipative for EnergyBased {
    fn dissipated(&self, from: &Memory, to: &Memory) -> f64 {
        let cells = (self.parameters.weights.iter()).zip(&self.parameters.pinning_fields);
        let positions = (from.positions.as_flattened().iter()).zip(to.positions.as_flattened());
        let mut slips = Vec::with_capacity(self.parameters.weights.len());
        // The law is odd, so a fall is mirrored into a rise.
        let mut direction = 1.0;
        let mut last_field = 0.0;
        let mut reversible = 0.0;
        for ((&weight, pinning), (before, after)) in cells.zip(positions) {
            reversible += weight * before;
            if after != before && weight > 0.0 {
                direction = (after - before).signum();
                last_field = direction * after + pinning;
                let start = direction * before + pinning;
                slips.push(Slip { start, weight });
            }
        }
        slips.sort_unstable_by(|a, b| a.start.total_cmp(&b.start));
        reversible *= direction;
        let mut moving_weight = 0.0;
        let mut energy = 0.0;
        for (k, slip) in slips.iter().enumerate() {
            moving_weight += slip.weight;
            let end = slips.get(k + 1).map_or(last_field, |next| next.start);
            let reached = reversible + moving_weight * (end - slip.start);
            let friction = [slip.start - reversible, end - reached];
            energy += self.anhysteretic.work([reversible, reached], friction);
            reversible = reached;
        }
        energy
    }
}
