//! The area of a symmetric loop of any amplitude, from a few known ones:
//!
//! ```text
//! ln W = c0 + c1 ln(Bpk + B0) + 3 ln(Bpk/(Bpk + B0)) + c2 S(Bpk)
//! ```
//!
//! The exponent is Rayleigh's 3 well below B0, and Steinmetz's c1 well above. S is the further
//! rise above the knee. Between known areas, two forms of it are averaged that predict NO20's
//! losses about equally well: `ln(1 + Han(Bpk)/H0)`, where `Han` is the largest loop's mid-line
//! and `H0 = Han(0.6 Bmax)`, and `ln(u(Bpk)/Bpk)` with its [`Travel`]. Below them the first holds
//! alone, since the second takes a part of the exponent.
//!
//! A [`PlainAreaLaw`] has the first form, no B0, and next to no prior. Whole loops are built on it,
//! which must nest even where the areas are no power of the amplitude, as near a Curie point.

use super::travel::Travel;
use crate::analysis::Branch;
use crate::numeric::{dot, interpolate, sort_key};
use crate::optimize::solve_least_squares;

/// B0 over the largest peak. The two loss tables that have enough digits at small amplitudes give
/// 0.057 T (NO20) and 0.038 T (M270-50A).
const RAYLEIGH_RANGE: f64 = 0.03;
/// The spreads of the priors of c1 and c2, for what fewer than three loops leave open. That of c1 is
/// as among the makers' tables.
const EXPONENT_SPREAD: f64 = 0.3;
const SATURATION_SPREAD: f64 = 0.5;
/// The mean and the spread of c1 in the plain law.
const PLAIN_EXPONENT: (f64, f64) = (1.6, 1.0);
/// Its least exponent over the octave below the smallest loop: the mean there of NO20 at 20 Hz
/// (1.66), M130-27S (1.69) and the M4T27 model (1.90).
const LOW_EXPONENT: f64 = 1.75;
/// By how much NO20's exponent grows with each further octave.
const EXPONENT_GROWTH: f64 = 0.19;
/// With this factor, the two forms of S have the same c2 on NO20.
const TRAVEL_FACTOR: f64 = 3.0;
/// No table of a steel has a smaller c1.
const LEAST_EXPONENT: f64 = 1.25;
/// How far a measured area is trusted.
const AREA_SPREAD: f64 = 0.01;

/// The formula with one form of S, and what it misses at the known areas.
struct Form<'a> {
    saturation: Box<dyn Fn(f64) -> f64 + 'a>,
    b0: f64,
    coefficients: Vec<f64>,
    log_amplitudes: Vec<f64>,
    misfits: Vec<f64>,
}

impl<'a> Form<'a> {
    fn new(
        saturation: impl Fn(f64) -> f64 + 'a,
        b0: f64,
        exponent: (f64, f64),
        known: &[(f64, f64)],
    ) -> Option<Self> {
        let mut form = Self {
            saturation: Box::new(saturation),
            b0,
            coefficients: Vec::new(),
            log_amplitudes: known.iter().map(|known| known.0.ln()).collect(),
            misfits: Vec::new(),
        };
        let row = |&(b, area): &(f64, f64)| (form.terms(b), area.ln() - form.rayleigh(b));
        let mut rows: Vec<_> = known.iter().map(row).collect();
        for (k, (mean, spread)) in [exponent, (0.0, SATURATION_SPREAD)].into_iter().enumerate() {
            let mut row = vec![0.0; 3];
            row[k + 1] = AREA_SPREAD / spread;
            rows.push((row, mean * AREA_SPREAD / spread));
        }
        form.coefficients = solve_least_squares(&rows)?;
        let misfit = |(terms, target): &(Vec<f64>, f64)| target - dot(terms, &form.coefficients);
        form.misfits = rows[..known.len()].iter().map(misfit).collect();
        Some(form)
    }

    fn rayleigh(&self, amplitude: f64) -> f64 {
        3.0 * (amplitude / (amplitude + self.b0)).ln()
    }

    fn terms(&self, amplitude: f64) -> Vec<f64> {
        let size = (amplitude + self.b0).ln();
        vec![1.0, size, (self.saturation)(amplitude)]
    }

    fn log_area(&self, amplitude: f64) -> f64 {
        dot(&self.terms(amplitude), &self.coefficients)
            + self.rayleigh(amplitude)
            + interpolate(&self.log_amplitudes, &self.misfits, amplitude.ln())
    }
}

/// Under Rayleigh's law, a loop whose B is irreversible by the fraction `ρ = 3W/(4 Hpk Bpk)` has the
/// exponent `3/(1 + ρ)`. That tells a ferrite from a steel, for which ρ soon reaches 1.
fn expected_exponent(smallest: &Branch, largest: &Branch) -> f64 {
    let fullness = 0.75 * smallest.area / (smallest.h_peak() * smallest.b_peak());
    let is_below_knee = smallest.b_peak() < 0.5 * largest.b_peak();
    3.0 / (1.0
        + if is_below_knee {
            fullness.min(1.0)
        } else {
            1.0
        })
}

/// Amplitudes with their areas, in order: the loops', and static losses at other amplitudes.
fn known_areas(loops: &[&Branch], static_losses: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let is_new = |(b, _): &&(f64, f64)| {
        let differs = |known: &&Branch| (b / known.b_peak() - 1.0).abs() > 0.05;
        *b < loops[loops.len() - 1].b_peak() && loops.iter().all(differs)
    };
    let mut known: Vec<(f64, f64)> = static_losses.iter().filter(is_new).copied().collect();
    known.extend(loops.iter().map(|branch| (branch.b_peak(), branch.area)));
    known.sort_by_cached_key(|point| sort_key(point.0));
    known
}

fn by_field(largest: &Branch) -> impl Fn(f64) -> f64 {
    let h0 = (largest.midline(0.6 * largest.b_peak())).max(1e-4 * largest.h_peak());
    move |b| (largest.midline(b) / h0).max(0.0).ln_1p()
}

pub(crate) struct PlainAreaLaw<'a>(Form<'a>);

impl<'a> PlainAreaLaw<'a> {
    pub fn new(loops: &[&'a Branch], static_losses: &[(f64, f64)]) -> Option<Self> {
        let largest = *loops.last()?;
        let known = known_areas(loops, static_losses);
        Form::new(by_field(largest), 0.0, PLAIN_EXPONENT, &known).map(Self)
    }

    pub fn at(&self, amplitude: f64) -> f64 {
        let (log_area, log_smallest) = (self.0.log_area(amplitude), self.0.log_amplitudes[0]);
        let below = amplitude.ln() - log_smallest;
        if below >= 0.0 {
            return log_area.exp();
        }
        let octaves = -below / std::f64::consts::LN_2;
        let least = (LOW_EXPONENT + EXPONENT_GROWTH * (octaves - 1.0) / 2.0).min(3.0);
        let smallest = self.0.log_area(log_smallest.exp());
        log_area
            .clamp(smallest + 3.0 * below, smallest + least * below)
            .exp()
    }
}

pub(crate) struct AreaLaw<'a> {
    by_field: Form<'a>,
    by_travel: Form<'a>,
    /// The least amplitude whose area is known.
    pub smallest: f64,
}

impl<'a> AreaLaw<'a> {
    /// `loops` come from [`distinct`]. `static_losses` are further known areas.
    pub fn new(loops: &[&'a Branch], static_losses: &[(f64, f64)]) -> Option<Self> {
        let largest = *loops.last()?;
        let known = known_areas(loops, static_losses);
        let travel = Travel::of(largest, largest.b_peak());
        let b0 = RAYLEIGH_RANGE * largest.b_peak();
        let exponent = (expected_exponent(loops[0], largest), EXPONENT_SPREAD);
        let by_travel = move |b| TRAVEL_FACTOR * (travel.at(b) / b).ln();
        Some(Self {
            by_field: Form::new(by_field(largest), b0, exponent, &known)?,
            by_travel: Form::new(by_travel, b0, exponent, &known)?,
            smallest: known[0].0,
        })
    }

    /// In J/m³.
    pub fn at(&self, amplitude: f64) -> f64 {
        let (form, smallest) = (&self.by_field, self.smallest);
        if amplitude >= smallest {
            return ((form.log_area(amplitude) + self.by_travel.log_area(amplitude)) / 2.0).exp();
        }
        let with_exponent = |exponent: f64| {
            let size = ((amplitude + form.b0) / (smallest + form.b0)).ln();
            form.log_area(smallest) + form.rayleigh(amplitude) - form.rayleigh(smallest)
                + exponent * size
        };
        let bounded = form.log_area(amplitude).max(with_exponent(3.0));
        bounded.min(with_exponent(LEAST_EXPONENT)).exp()
    }
}

/// One loop of each size, from the smallest to the largest.
pub(crate) fn distinct(measured: &[Branch]) -> Vec<&Branch> {
    let mut loops: Vec<&Branch> = measured.iter().collect();
    loops.sort_by_cached_key(|measured| sort_key(-measured.b_peak()));
    loops.dedup_by(|smaller, larger| smaller.b_peak() > 0.99 * larger.b_peak());
    loops.reverse();
    loops
}
