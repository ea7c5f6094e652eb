//! The cells of an energy-based model from the coercive field at several peak fields
//! (Scorretti 2022, eq 34).
//!
//! With `g(h) = h − Hc(h)` and `Hc` linear with slope `s` between the points `p_i`, the fraction of
//! cells whose pinning field is below `h` has the closed form
//!
//! ```text
//! W(h) = W(p_i+1) · (g(h) / g(p_i+1))^(s / (1 − s)),        W(p_last) = 1
//! ```
//!
//! The paper's eqs 39 and 40 use the wrong threshold for a cell to move on the way down, so eq 34
//! is a few tens of percent off at low fields. [`CoercivityTable::refined_cells`] solves the exact
//! condition instead.

mod anhysteretic;
mod cells;
mod examples;

pub use anhysteretic::Anhysteretic;
pub use cells::Cells;
pub use examples::{EXAMPLES, Example};

use crate::error::{Error, Result, check_count, check_length, check_range, short};
use crate::numeric::{interpolate, linspace, locate};
use crate::optimize::{LogRange, Nnls, NormalEquations};

const CANDIDATES: usize = 200;
/// How strongly the refinement is drawn to eq 34. Without it the table is met but not what lies
/// between its points.
const PRIOR_WEIGHT: f64 = 0.1;
const SUM_WEIGHT: f64 = 1000.0;

/// Coercive fields against the peak fields of symmetric loops.
#[derive(Debug, Clone, PartialEq)]
pub struct CoercivityTable {
    /// Both ascend from 0.
    peaks: Vec<f64>,
    coercivities: Vec<f64>,
    /// W at each peak.
    fractions: Vec<f64>,
}

impl CoercivityTable {
    /// A table in A/m. As in the paper, each column is sorted on its own, which irons out noise
    /// that makes Hc fall, and of equal peak fields the first is kept.
    pub fn new(peaks: &[f64], coercivities: &[f64]) -> Result<Self> {
        check_count("the number of rows", peaks.len(), 1, 1000)?;
        check_length("the Hc column", coercivities.len(), peaks.len())?;
        for (index, (&peak, &coercivity)) in peaks.iter().zip(coercivities).enumerate() {
            let check = || {
                check_range("Hp", peak, 1e-6, 1e9)?;
                check_range("Hc", coercivity, 1e-9, 1e9)?;
                let rule = format!("below Hp = {}", short(peak));
                if coercivity < peak {
                    Ok(())
                } else {
                    Err(Error::invalid("Hc", rule, short(coercivity)))
                }
            };
            check().map_err(|error| error.at(format!("row {}", index + 1)))?;
        }
        let sorted = |values: &[f64]| {
            let mut values = [&[0.0], values].concat();
            values.sort_by(f64::total_cmp);
            values
        };
        let mut rows: Vec<(f64, f64)> = sorted(peaks)
            .into_iter()
            .zip(sorted(coercivities))
            .collect();
        rows.dedup_by_key(|row| row.0);
        let (peaks, coercivities): (Vec<f64>, Vec<f64>) = rows.into_iter().unzip();
        let mut table = Self {
            fractions: vec![1.0; peaks.len()],
            peaks,
            coercivities,
        };
        for cell in (0..table.peaks.len() - 1).rev() {
            table.fractions[cell] = table.fraction_in(cell, table.peaks[cell]);
        }
        Ok(table)
    }

    /// The rows after sorting: peak and coercive field.
    pub fn rows(&self) -> Vec<(f64, f64)> {
        self.peaks
            .iter()
            .copied()
            .zip(self.coercivities.iter().copied())
            .skip(1)
            .collect()
    }

    fn largest(&self) -> (f64, f64) {
        (
            self.peaks[self.peaks.len() - 1],
            self.coercivities[self.peaks.len() - 1],
        )
    }

    /// The slope of Hc in a cell, and `g` at its upper end.
    fn segment(&self, cell: usize) -> (f64, f64) {
        let rise = self.coercivities[cell + 1] - self.coercivities[cell];
        (
            rise / (self.peaks[cell + 1] - self.peaks[cell]),
            self.peaks[cell + 1] - self.coercivities[cell + 1],
        )
    }

    fn fraction_in(&self, cell: usize, field: f64) -> f64 {
        let (slope, gap) = self.segment(cell);
        let back = (field - self.peaks[cell + 1]) / gap;
        let exponent = if slope == 1.0 {
            back
        } else {
            slope / (1.0 - slope) * ((1.0 - slope) * back).max(-1.0).ln_1p()
        };
        self.fractions[cell + 1] * exponent.exp()
    }

    /// W: the fraction of cells whose pinning field is below `field` in A/m.
    pub fn fraction_below(&self, field: f64) -> f64 {
        let field = field.clamp(0.0, self.largest().0);
        self.fraction_in(locate(&self.peaks, field).0, field)
    }

    /// The earlier name of [`Self::fraction_below`].
    pub fn share_below(&self, field: f64) -> f64 {
        self.fraction_below(field)
    }

    /// The inverse of [`Self::fraction_below`].
    fn pinning_field(&self, fraction: f64) -> f64 {
        let cell = self
            .fractions
            .partition_point(|&below| below < fraction)
            .clamp(1, self.peaks.len() - 1)
            - 1;
        let (slope, gap) = self.segment(cell);
        let log = (fraction / self.fractions[cell + 1]).ln();
        let back = if slope == 1.0 {
            log
        } else {
            (log * (1.0 - slope) / slope).exp_m1() / (1.0 - slope)
        };
        (self.peaks[cell + 1] + gap * back).max(self.peaks[cell])
    }

    /// Eq 34 cut into `count` cells of equal weight. Each gets the mean pinning field of its
    /// slice, so that the mean over all cells is exactly the largest Hc.
    pub fn analytic_cells(&self, count: usize) -> Result<Cells> {
        check_count("the number of cells", count, 1, 1024)?;
        let integral = |fraction: f64| {
            fraction
                * interpolate(
                    &self.peaks,
                    &self.coercivities,
                    self.pinning_field(fraction),
                )
        };
        let integrals: Vec<f64> = linspace(0.0, 1.0, count).map(integral).collect();
        let fields = integrals
            .windows(2)
            .map(|pair| count as f64 * (pair[1] - pair[0]));
        Ok(Cells::new(fields.map(|field| (1.0, field)), self.largest()))
    }

    /// Cells that meet the table itself, by non-negative least squares near eq 34.
    pub fn refined_cells(&self) -> Cells {
        let (peak, coercivity) = self.largest();
        // A cell pinned beyond this never moves back, and would satisfy every row.
        let range = LogRange(self.coercivities[1] / 4.0, (peak + coercivity) / 2.0);
        let geometric = linspace(0.0, 1.0, CANDIDATES - 2).map(|fraction| range.at(fraction));
        let fields: Vec<f64> = [0.0].into_iter().chain(geometric).collect();
        let mut equations = NormalEquations::new(CANDIDATES);
        for (peak, coercivity) in self.rows() {
            let row: Vec<f64> = fields
                .iter()
                .map(|&field| cells::position(field, peak, coercivity))
                .collect();
            equations.add_row(&row, 0.0, coercivity.recip());
        }
        equations.add_row(&[1.0; CANDIDATES], 1.0, SUM_WEIGHT);
        let between = fields
            .windows(2)
            .map(|pair| self.fraction_below((pair[0] + pair[1]) / 2.0));
        let edges: Vec<f64> = [0.0].into_iter().chain(between).chain([1.0]).collect();
        for (k, pair) in edges.windows(2).enumerate() {
            equations.add_sparse_row(&[(k, 1.0)], pair[1] - pair[0], PRIOR_WEIGHT);
        }
        let weights = Nnls::new(equations).solve().to_vec();
        Cells::new(
            weights
                .into_iter()
                .zip(fields)
                .filter(|cell| cell.0 > 1e-10),
            self.largest(),
        )
    }
}
