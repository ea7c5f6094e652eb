//! A symmetric loop, reduced to one clean branch.

use super::{RecordShape, diagonal, loop_area};
use crate::Record;
use crate::numeric::{interpolate, isotonic, linspace, span};

const NODES: usize = 400;

/// The ascending branch of a loop with odd symmetry, from `(−Hpk, −Bpk)` to `(Hpk, Bpk)`. Neither
/// H nor B ever falls along it.
#[derive(Debug, Clone)]
pub(crate) struct Branch {
    pub h: Vec<f64>,
    pub b: Vec<f64>,
    /// The area of the loop as measured, in J/m³.
    pub area: f64,
}

impl Branch {
    /// Averages a symmetric loop's ascending branch with the mirror image of its descending one,
    /// which cancels offsets in H and in B.
    pub fn of(record: &Record) -> Option<Self> {
        if RecordShape::of(record) != RecordShape::SymmetricLoop
            || record.is_one_sided()
            || record.warm_up > 0
        {
            return None;
        }
        Self::averaged(record)
    }

    /// The same for a record that is known to go once round.
    pub fn averaged(record: &Record) -> Option<Self> {
        let position = diagonal(record);
        let count = position.len();
        let by_position = |a: &usize, b: &usize| position[*a].total_cmp(&position[*b]);
        let (bottom, top) = (
            (0..count).min_by(by_position)?,
            (0..count).max_by(by_position)?,
        );
        let half = |from: usize, to: usize, sign: f64| {
            let samples: Vec<usize> = (0..=(to + count - from) % count)
                .map(|k| (from + k) % count)
                .collect();
            let column = |values: &[f64]| {
                samples
                    .iter()
                    .map(|&k| sign * values[k])
                    .collect::<Vec<f64>>()
            };
            let along = isotonic(&column(&position));
            let nodes = linspace(along[0], along[along.len() - 1], NODES);
            [&record.h, &record.b].map(|values| {
                let values = column(values);
                nodes
                    .clone()
                    .map(|node| interpolate(&along, &values, node))
                    .collect::<Vec<f64>>()
            })
        };
        let (up, down) = (half(bottom, top, 1.0), half(top, bottom, -1.0));
        let [h, b] = [0, 1].map(|axis| {
            up[axis]
                .iter()
                .zip(&down[axis])
                .map(|(a, b)| (a + b) / 2.0)
                .collect::<Vec<f64>>()
        });
        let branch = Self::new(&h, &b, loop_area(&record.h, &record.b));
        (span(&branch.h) > 0.0 && span(&branch.b) > 0.0).then_some(branch)
    }

    /// The nearest branch that never falls and has opposite tips.
    pub fn new(h: &[f64], b: &[f64], area: f64) -> Self {
        let tidy = |values: &[f64]| {
            let mut values = isotonic(values);
            let last = values.len() - 1;
            let tip = values[last].max(-values[0]);
            (values[0], values[last]) = (-tip, tip);
            values
        };
        let (h, b) = (tidy(h), tidy(b));
        // A loop without hysteresis still needs an area that has a logarithm.
        Self {
            area: area.max(1e-7 * span(&h) * span(&b)),
            h,
            b,
        }
    }

    pub fn h_peak(&self) -> f64 {
        self.h[self.h.len() - 1]
    }

    pub fn b_peak(&self) -> f64 {
        self.b[self.b.len() - 1]
    }

    /// H on the way up.
    pub fn ascending(&self, b: f64) -> f64 {
        if b <= self.b[0] {
            self.h[0]
        } else {
            interpolate(&self.b, &self.h, b)
        }
    }

    /// Halfway between the branches.
    pub fn midline(&self, b: f64) -> f64 {
        (self.ascending(b) - self.ascending(-b)) / 2.0
    }

    pub fn mean_half_width(&self) -> f64 {
        self.area / (4.0 * self.b_peak())
    }

    /// The field in A/m around which the mid-line bends toward saturation.
    pub fn knee(&self) -> f64 {
        let bend = self.midline(0.6 * self.b_peak());
        self.half_width(0.0).max(bend).max(1e-4 * self.h_peak())
    }

    /// `steps + 1` values of B from 0 to the peak, spread evenly along the mid-line, so that both
    /// the steep part and saturation get some. Its rise in H counts `weight` times that in B.
    pub fn levels(&self, steps: usize, weight: f64) -> Vec<f64> {
        let angles = linspace(0.0, std::f64::consts::FRAC_PI_2, NODES);
        let fine: Vec<f64> = angles.map(|angle| angle.sin() * self.b_peak()).collect();
        let knee = self.knee();
        let along = |&b: &f64| {
            b / self.b_peak()
                + weight * (self.midline(b) / knee).asinh() / (self.h_peak() / knee).asinh()
        };
        let lengths: Vec<f64> = fine.iter().map(along).collect();
        let even = linspace(0.0, lengths[NODES], steps);
        even.map(|length| interpolate(&lengths, &fine, length))
            .collect()
    }

    pub fn half_width(&self, b: f64) -> f64 {
        (self.ascending(b) + self.ascending(-b)) / 2.0
    }
}
