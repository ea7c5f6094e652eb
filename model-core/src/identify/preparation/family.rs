//! Symmetric loops of every amplitude, from a few measured ones.
//!
//! With `x = B/Bpk`, three things are interpolated across the amplitude:
//!
//! - the half-width's shape over `x`, normalised to unit area. Its bulge near the tip grows with the
//!   tip's field, so it is interpolated along H: along B, loops below the knee would get tops
//!   that no Preisach model can have;
//! - the half of the ascending branch that approaches the tip, as its distance from the largest
//!   loop's branch, which keeps small loops' tips on the large loops' branches;
//! - the area, by the [`PlainAreaLaw`].
//!
//! Below the smallest loop the tips follow Rayleigh's law.

use std::f64::consts::FRAC_PI_2;

use super::area_law::{PlainAreaLaw, distinct};
use crate::analysis::Branch;
use crate::numeric::{lerp, linspace, locate};

const LOOPS: usize = 22;
const NODES: usize = 64;

/// `x` from 0 to 1, closest near the tip.
fn nodes() -> Vec<f64> {
    linspace(0.0, FRAC_PI_2, NODES).map(f64::sin).collect()
}

/// A known loop in the form that is interpolated.
struct Anchor {
    amplitude: f64,
    width_shape: Vec<f64>,
    distance: Vec<f64>,
}

fn normalised(widths: Vec<f64>) -> Vec<f64> {
    let x = nodes();
    let strip = |k: usize| (widths[k] + widths[k + 1]) / 2.0 * (x[k + 1] - x[k]);
    let area: f64 = (0..NODES).map(strip).sum();
    if area > 0.0 {
        widths.iter().map(|width| width / area).collect()
    } else {
        x.iter().map(|x| 1.5 * (1.0 - x * x)).collect()
    }
}

impl Anchor {
    fn of(branch: &Branch, largest: &Branch) -> Self {
        let levels = || nodes().into_iter().map(|x| x * branch.b_peak());
        Self {
            amplitude: branch.b_peak(),
            width_shape: normalised(levels().map(|b| branch.half_width(b).max(0.0)).collect()),
            distance: levels()
                .map(|b| branch.ascending(b) - largest.ascending(b))
                .collect(),
        }
    }
}

/// Joins the tip-approaching half and the half-widths, both over [`nodes`], into a branch.
fn assemble(
    amplitude: f64,
    area: f64,
    width_shape: &[f64],
    outer: impl Fn(usize, f64) -> f64,
) -> Branch {
    let x = nodes();
    let width = |k: usize| width_shape[k] * area / (4.0 * amplitude);
    // Odd symmetry puts the branch at the half-width where B = 0.
    let gap = width(0) - outer(0, width(0));
    let upper = |k: usize| outer(k, width(k)) + gap * (1.0 - x[k]);
    let lower = (1..=NODES)
        .rev()
        .map(|k| (2.0 * width(k) - upper(k), -x[k] * amplitude));
    let (h, b): (Vec<f64>, Vec<f64>) = lower
        .chain((0..=NODES).map(|k| (upper(k), x[k] * amplitude)))
        .unzip();
    Branch::new(&h, &b, area)
}

/// A loop well below the knee, where none was measured: Rayleigh's parabolas on the mid-line.
fn small_loop(largest: &Branch, law: &PlainAreaLaw) -> Branch {
    let (x, amplitude) = (nodes(), 0.3 * largest.b_peak());
    let (area, shape) = (law.at(amplitude), normalised(Vec::from([0.0; NODES + 1])));
    let coercivity = shape[0] * area / (4.0 * amplitude);
    assemble(amplitude, area, &shape, |k, width| {
        largest.midline(x[k] * amplitude) + 1.5 * coercivity * x[k] + width
    })
}

/// Amplitudes along the largest loop's mid-line, and a smaller one below those.
fn amplitudes(largest: &Branch) -> Vec<f64> {
    let mut amplitudes = largest.levels(LOOPS, 0.5);
    amplitudes[0] = amplitudes[1] / 2.0;
    amplitudes
}

/// Loops between and below the measured ones. `static_losses` are further known areas.
pub(crate) fn interpolate(measured: &[Branch], static_losses: &[(f64, f64)]) -> Vec<Branch> {
    let loops = distinct(measured);
    let Some(law) = PlainAreaLaw::new(&loops, static_losses) else {
        return Vec::new();
    };
    let largest = loops[loops.len() - 1];
    let small = (loops[0].b_peak() > 0.6 * largest.b_peak()).then(|| small_loop(largest, &law));
    let loops: Vec<&Branch> = small.iter().chain(loops).collect();
    let anchors: Vec<Anchor> = loops
        .iter()
        .map(|branch| Anchor::of(branch, largest))
        .collect();
    let known: Vec<f64> = anchors.iter().map(|anchor| anchor.amplitude).collect();
    let (x, smallest) = (nodes(), &loops[0]);
    let at = |amplitude: f64| {
        if amplitude < known[0] {
            // B/Bpk = (1 − ρ) t + ρ t² with t = H/Hpk, and W = (4/3) ρ Hpk Bpk.
            let rho = (0.75 * smallest.area / (smallest.h_peak() * known[0])).min(0.9);
            let level = amplitude / known[0];
            let t = 2.0 * level / (1.0 - rho + ((1.0 - rho).powi(2) + 4.0 * rho * level).sqrt());
            let outer = |k: usize, width: f64| t * smallest.midline(x[k] * known[0]) + width;
            return assemble(amplitude, law.at(amplitude), &anchors[0].width_shape, outer);
        }
        let (cell, fraction) = locate(&known, amplitude);
        let (low, high) = (&anchors[cell], &anchors[cell + 1]);
        let field =
            |b: f64| largest.midline(b) + largest.half_width(0.0).abs() * b / largest.b_peak();
        let bulge = locate(
            &[field(low.amplitude), field(high.amplitude)],
            field(amplitude),
        )
        .1;
        let shape: Vec<f64> = (0..=NODES)
            .map(|k| lerp(low.width_shape[k], high.width_shape[k], bulge))
            .collect();
        let outer = |k: usize, _| {
            largest.ascending(x[k] * amplitude) + lerp(low.distance[k], high.distance[k], fraction)
        };
        assemble(amplitude, law.at(amplitude), &shape, outer)
    };
    let family = amplitudes(largest)
        .into_iter()
        .filter(|&amplitude| amplitude > 0.0)
        .map(at);
    family
        .filter(|branch| branch.h_peak() > 0.0 && branch.area.is_finite())
        .collect()
}
