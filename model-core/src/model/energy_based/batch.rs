//! Many points of the energy-based model side by side, so that one instruction serves several.

use std::sync::Arc;

use pulp::{Simd, WithSimd};

use super::{EnergyBased, LANES};
use crate::MU0;
use crate::model::curve::CurveIndex;

const WIDTH: usize = 8;

/// A value for each of some points, in one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Row([f64; WIDTH]);

/// Some points' memories.
#[derive(Clone)]
pub(in crate::model) struct Packet {
    law: Arc<(EnergyBased, CurveIndex)>,
    /// For each row of points, each group of cells and each cell.
    positions: Vec<[Row; LANES]>,
}

impl Packet {
    /// Room for this many points; a step may use fewer.
    pub fn new(law: &EnergyBased, points: usize) -> Self {
        Self {
            law: Arc::new((law.clone(), law.anhysteretic.index())),
            positions: vec![[Row::default(); LANES]; points.div_ceil(WIDTH) * law.cells.len()],
        }
    }

    pub fn step(&mut self, h: &[f64], b: &mut [f64]) {
        pulp::Arch::new().dispatch(Step { packet: self, h, b });
    }
}

struct Step<'a> {
    packet: &'a mut Packet,
    h: &'a [f64],
    b: &'a mut [f64],
}

impl WithSimd for Step<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (law, index) = &*self.packet.law;
        let mut rows = self.packet.positions.chunks_exact_mut(law.cells.len());
        let ((whole, rest), (whole_b, rest_b)) =
            (self.h.as_chunks::<WIDTH>(), self.b.as_chunks_mut::<WIDTH>());
        for ((h, b), positions) in whole.iter().zip(whole_b).zip(&mut rows) {
            *b = reversible_fields(simd, law, positions, h);
        }
        if let Some(positions) = rows.next() {
            let padded = std::array::from_fn(|k| rest.get(k).copied().unwrap_or(0.0));
            rest_b.copy_from_slice(&reversible_fields(simd, law, positions, &padded)[..rest.len()]);
        }
        to_flux_densities(index, self.h, self.b);
    }
}

/// Replaces each Hr by its B.
#[inline(always)]
fn to_flux_densities(curve: &CurveIndex, h: &[f64], values: &mut [f64]) {
    for (value, h) in values.iter_mut().zip(h) {
        *value = curve.at(*value) + MU0 * h;
    }
}

#[inline(always)]
fn clamp<S: Simd>(simd: S, value: S::f64s, low: S::f64s, high: S::f64s) -> S::f64s {
    // WebAssembly's max and min take care over NaN, which makes them slow.
    if cfg!(target_arch = "wasm32") {
        let raised = simd.select_f64s(simd.less_than_f64s(value, low), low, value);
        simd.select_f64s(simd.less_than_f64s(high, raised), high, raised)
    } else {
        simd.min_f64s(simd.max_f64s(value, low), high)
    }
}

/// Sums in the order of the scalar step, so that the bits agree.
#[inline(always)]
fn reversible_fields<S: Simd>(
    simd: S,
    law: &EnergyBased,
    positions: &mut [[Row; LANES]],
    h: &[f64; WIDTH],
) -> [f64; WIDTH] {
    let (h, mut sums) = (S::as_simd_f64s(h).0, [Row::default(); LANES]);
    for ((weights, pinning), group) in law.cells.iter().zip(positions) {
        for lane in 0..LANES {
            let weight = simd.splat_f64s(weights[lane]);
            let pinning = simd.splat_f64s(pinning[lane]);
            let positions = S::as_mut_simd_f64s(&mut group[lane].0).0;
            let sums = S::as_mut_simd_f64s(&mut sums[lane].0).0;
            for k in 0..WIDTH / S::F64_LANES {
                positions[k] = clamp(
                    simd,
                    positions[k],
                    simd.sub_f64s(h[k], pinning),
                    simd.add_f64s(h[k], pinning),
                );
                sums[k] = simd.add_f64s(sums[k], simd.mul_f64s(weight, positions[k]));
            }
        }
    }
    let mut fields = [0.0; WIDTH];
    for (k, field) in S::as_mut_simd_f64s(&mut fields).0.iter_mut().enumerate() {
        let [a, b, c, d] = sums.each_ref().map(|row| S::as_simd_f64s(&row.0).0[k]);
        *field = simd.add_f64s(simd.add_f64s(a, c), simd.add_f64s(b, d));
    }
    fields
}
