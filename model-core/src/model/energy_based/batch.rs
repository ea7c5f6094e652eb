//! Many points of the energy-based model side by side, so that one instruction serves several.

use super::{EnergyBased, LANES};
use crate::MU0;

/// The points of a row.
const WIDTH: usize = 8;
type Row = [f64; WIDTH];

/// Some points' memories.
#[derive(Clone)]
pub(in crate::model) struct Packet {
    /// For each row of points, each group of cells and each cell.
    positions: Vec<[Row; LANES]>,
    segments: Vec<usize>,
}

impl Packet {
    pub fn new(law: &EnergyBased, points: usize) -> Self {
        Self {
            positions: vec![[[0.0; WIDTH]; LANES]; points.div_ceil(WIDTH) * law.cells.len()],
            segments: vec![0; points],
        }
    }

    /// Sums in the order of the scalar step, so that the bits agree.
    pub fn step(&mut self, law: &EnergyBased, h: &[f64], b: &mut [f64]) {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                let mut rows = self.positions.chunks_exact_mut(law.cells.len());
                let ((whole, rest), (whole_b, rest_b)) =
                    (h.as_chunks::<WIDTH>(), b.as_chunks_mut::<WIDTH>());
                for ((h, b), positions) in whole.iter().zip(whole_b).zip(&mut rows) {
                    *b = reversible_fields(law, positions, h);
                }
                if let Some(positions) = rows.next() {
                    let padded = std::array::from_fn(|k| rest.get(k).copied().unwrap_or(0.0));
                    rest_b
                        .copy_from_slice(&reversible_fields(law, positions, &padded)[..rest.len()]);
                }
                for ((b, h), segment) in b.iter_mut().zip(h).zip(&mut self.segments) {
                    *b = law.anhysteretic.at(*b, segment) + MU0 * h;
                }
            },
        );
    }
}

#[inline(always)]
fn reversible_fields(law: &EnergyBased, positions: &mut [[Row; LANES]], h: &Row) -> Row {
    let mut sums = [[0.0; WIDTH]; LANES];
    for ((weights, pinning), group) in law.cells.iter().zip(positions) {
        for lane in 0..LANES {
            for point in 0..WIDTH {
                let (low, high, old) = (
                    h[point] - pinning[lane],
                    h[point] + pinning[lane],
                    group[lane][point],
                );
                let raised = if old > low { old } else { low };
                group[lane][point] = if raised < high { raised } else { high };
                sums[lane][point] += weights[lane] * group[lane][point];
            }
        }
    }
    std::array::from_fn(|point| {
        (sums[0][point] + sums[2][point]) + (sums[1][point] + sums[3][point])
    })
}
