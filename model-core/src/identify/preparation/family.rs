//! Symmetric loops of every amplitude, from a few measured ones.
//!
//! With `x = B/Bpk`, three things are interpolated across the amplitude:
//!
//! - the half-width's shape over `x`, normalised to unit area. Its bulge near the tip grows with the
//!   tip's field, so it is interpolated along H: along B, loops below the knee would get tops
//!   that no Preisach model can have;
//! - the half of the ascending branch that approaches the tip, as its distance from the largest
//!   loop's branch, which keeps small loops' tips on the large loops' branches;
//! - the area, by `ln W = c0 + c1 ln Bpk + c2 ln(1 + Han(Bpk)/H0)`, where `Han` is the largest
//!   loop's mid-line and `H0 = Han(0.6 Bmax)`. The last term is the rise of loss above the knee.
//!
//! Below the smallest loop the tips follow Rayleigh's law, and the area's exponent rises toward his 3.

use std::f64::consts::FRAC_PI_2;

use crate::analysis::Branch;
use crate::numeric::{interpolate as interpolate_linear, lerp, linspace, locate};
use crate::optimize::solve_least_squares;

const LOOPS: usize = 22;
const NODES: usize = 64;
/// The mean and spread of the priors of c1 and c2, for what fewer than three loops leave open.
const PRIORS: [(f64, f64); 2] = [(1.6, 1.0), (0.0, 0.5)];
/// The least exponent of the area over the octave below the smallest loop: the mean there of NO20
/// at 20 Hz (1.66), M130-27S (1.69) and the M4T27 model (1.90).
const LOW_EXPONENT: f64 = 1.75;
/// By how much NO20's exponent grows with each further octave.
const EXPONENT_GROWTH: f64 = 0.19;
/// How far a measured area is trusted.
const AREA_SPREAD: f64 = 0.01;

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

struct AreaLaw<'a> {
    largest: &'a Branch,
    coefficients: Vec<f64>,
    /// ln Bpk of the known areas, and what the formula misses there.
    misfits: (Vec<f64>, Vec<f64>),
}

impl<'a> AreaLaw<'a> {
    fn new(largest: &'a Branch, known: &[(f64, f64)]) -> Option<Self> {
        let mut law = Self {
            largest,
            coefficients: Vec::new(),
            misfits: Default::default(),
        };
        let mut rows: Vec<_> = known
            .iter()
            .map(|&(b, area)| (law.terms(b), area.ln()))
            .collect();
        for (k, (mean, spread)) in PRIORS.into_iter().enumerate() {
            let mut row = vec![0.0; 3];
            row[k + 1] = AREA_SPREAD / spread;
            rows.push((row, mean * AREA_SPREAD / spread));
        }
        law.coefficients = solve_least_squares(&rows)?;
        law.misfits = known
            .iter()
            .map(|&(b, area)| (b.ln(), area.ln() - law.formula(b)))
            .unzip();
        Some(law)
    }

    fn terms(&self, amplitude: f64) -> Vec<f64> {
        let reference = self.largest.midline(0.6 * self.largest.b_peak());
        let saturation =
            self.largest.midline(amplitude) / reference.max(1e-4 * self.largest.h_peak());
        vec![
            1.0,
            (amplitude / self.largest.b_peak()).ln(),
            saturation.max(0.0).ln_1p(),
        ]
    }

    fn formula(&self, amplitude: f64) -> f64 {
        self.terms(amplitude)
            .iter()
            .zip(&self.coefficients)
            .map(|(x, c)| x * c)
            .sum()
    }

    fn at(&self, amplitude: f64) -> f64 {
        let (logs, misfits) = &self.misfits;
        let log_area = self.formula(amplitude) + interpolate_linear(logs, misfits, amplitude.ln());
        let below = amplitude.ln() - logs[0];
        if below >= 0.0 {
            return log_area.exp();
        }
        let octaves = -below / std::f64::consts::LN_2;
        let least = (LOW_EXPONENT + EXPONENT_GROWTH * (octaves - 1.0) / 2.0).min(3.0);
        let smallest = self.formula(logs[0].exp()) + misfits[0];
        log_area
            .clamp(smallest + 3.0 * below, smallest + least * below)
            .exp()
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
fn small_loop(largest: &Branch, law: &AreaLaw) -> Branch {
    let (x, amplitude) = (nodes(), 0.3 * largest.b_peak());
    let (area, shape) = (law.at(amplitude), normalised(Vec::from([0.0; NODES + 1])));
    let coercivity = shape[0] * area / (4.0 * amplitude);
    assemble(amplitude, area, &shape, |k, width| {
        largest.midline(x[k] * amplitude) + 1.5 * coercivity * x[k] + width
    })
}

/// Amplitudes spread evenly along the largest loop's mid-line, so that both the steep part and
/// saturation get some; and smaller ones below those.
fn amplitudes(largest: &Branch) -> Vec<f64> {
    let levels: Vec<f64> = nodes().iter().map(|x| x * largest.b_peak()).collect();
    let knee = largest
        .half_width(0.0)
        .max(largest.midline(0.6 * largest.b_peak()))
        .max(1e-4 * largest.h_peak());
    let along = |b: &f64| {
        b / largest.b_peak()
            + 0.5 * (largest.midline(*b) / knee).asinh() / (largest.h_peak() / knee).asinh()
    };
    let lengths: Vec<f64> = levels.iter().map(along).collect();
    let steps = linspace(0.0, lengths[NODES], LOOPS + 1).skip(1).take(LOOPS);
    let mut amplitudes: Vec<f64> = steps
        .map(|length| interpolate_linear(&lengths, &levels, length))
        .collect();
    amplitudes.insert(0, amplitudes[0] / 2.0);
    amplitudes
}

/// Loops between and below the measured ones. `static_losses` are further known areas.
pub(crate) fn interpolate(measured: &[Branch], static_losses: &[(f64, f64)]) -> Vec<Branch> {
    let mut loops: Vec<Branch> = measured.to_vec();
    loops.sort_by(|a, b| b.b_peak().total_cmp(&a.b_peak()));
    loops.dedup_by(|smaller, larger| smaller.b_peak() > 0.99 * larger.b_peak());
    loops.reverse();
    let Some(largest) = loops.last().cloned() else {
        return Vec::new();
    };
    let is_new = |(b, _): &&(f64, f64)| {
        *b < largest.b_peak()
            && loops
                .iter()
                .all(|known| (b / known.b_peak() - 1.0).abs() > 0.05)
    };
    let mut areas: Vec<(f64, f64)> = static_losses.iter().filter(is_new).copied().collect();
    areas.extend(loops.iter().map(|branch| (branch.b_peak(), branch.area)));
    areas.sort_by(|a, b| a.0.total_cmp(&b.0));
    let Some(law) = AreaLaw::new(&largest, &areas) else {
        return Vec::new();
    };
    if loops[0].b_peak() > 0.6 * largest.b_peak() {
        loops.insert(0, small_loop(&largest, &law));
    }
    let anchors: Vec<Anchor> = loops
        .iter()
        .map(|branch| Anchor::of(branch, &largest))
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
    let family = amplitudes(&largest)
        .into_iter()
        .filter(|&amplitude| amplitude > 0.0)
        .map(at);
    family
        .filter(|branch| branch.h_peak() > 0.0 && branch.area.is_finite())
        .collect()
}
