//! Loops without their straight part, as a magnet or a magnetometer needs them.
//!
//! Far into saturation, B is mostly µ0 H or a paramagnet's slope, and the hysteresis is a detail of
//! it. An outline is what remains without that slope, with the figures that a fit must keep.
//!
//! The loops inside a lone outline are those of the Preisach model whose density is a product
//! (Naidu 1990). With `a` and `d` the ascending and descending branches, the loop of amplitude A rises as
//!
//! ```text
//! J(H) = a(H) + F(A) (2 F(H) − F(A))
//! F(H) = (d(H) − a(H)) / (2 √d(H)) for H ≥ 0,    F(H) = √d(−H) for H < 0
//! ```
//!
//! So a square magnet stays unmagnetised below its coercivity, which no law of amplitudes would say.

use super::observation::{History, Observation};
use crate::Record;
use crate::analysis::{Branch, LoopFigures, RecordShape, turning_points};
use crate::numeric::{dot, interpolate, linspace, mean, midrange, peak, span, spread_out};

/// The straight part is measured on the way back from the tips, down to this fraction of the field.
const HIGH: f64 = 0.7;
/// It is taken this much too low, so that what remains still rises.
const MARGIN: f64 = 0.2;
/// A loop is centred if its middle is within this fraction of its swing from zero.
const CENTRED: f64 = 0.05;
const INNER_LOOPS: usize = 10;
const INNER_POINTS: usize = 60;

pub(crate) struct Outline {
    /// The loop less its offset and its straight part.
    pub branch: Branch,
    /// The middle of its swing.
    pub offset: f64,
    /// Where the ascending branch crosses the axes, as H and B.
    pub landmarks: Vec<[f64; 2]>,
    pub remanence: Option<f64>,
}

fn index_of_top(values: &[f64], sign: f64) -> usize {
    let by_height = |a: &usize, b: &usize| (sign * values[*a]).total_cmp(&(sign * values[*b]));
    (0..values.len()).max_by(by_height).unwrap_or(0)
}

fn less_slope(record: &Record, slope: f64) -> Vec<f64> {
    let points = record.h.iter().zip(&record.b);
    points.map(|(h, b)| b - slope * h).collect()
}

/// Whether H goes once round between opposite tips. Its B may be noisy, or fall at high fields.
pub(crate) fn is_swept(record: &Record) -> bool {
    let top = index_of_top(&record.h, 1.0);
    let round = [&record.h[top..], &record.h[..=top]].concat();
    record.warm_up == 0
        && RecordShape::of(record).is_closed()
        && turning_points(&round).len() == 1
        && midrange(&record.h).abs() <= CENTRED * span(&record.h)
}

/// A slope dB/dH that a swept loop has everywhere, or more.
pub(crate) fn straight_part(record: &Record, vacuum_slope: f64) -> f64 {
    let Record { h, b, .. } = record;
    let from_tip = |sign: f64| {
        let tip = index_of_top(h, sign);
        let mut samples = Vec::new();
        for k in (tip..h.len()).chain(0..tip) {
            samples.push(k);
            if sign * h[k] < HIGH * sign * h[tip] {
                break;
            }
        }
        let [h, b] = [h, b].map(|values| samples.iter().map(|&k| values[k]).collect::<Vec<_>>());
        let middle = mean(&h);
        let centred: Vec<f64> = h.iter().map(|h| h - middle).collect();
        dot(&centred, &b) / dot(&centred, &centred)
    };
    let excess = (from_tip(1.0) + from_tip(-1.0)) / 2.0 - vacuum_slope;
    vacuum_slope + excess - MARGIN * excess.abs()
}

impl Outline {
    /// Of a swept loop. Only data in its own units, which has no vacuum slope, may be off centre.
    pub fn of(record: &Record, slope: f64, vacuum_slope: f64) -> Option<Self> {
        let rest = less_slope(record, slope);
        let offset = midrange(&rest);
        if vacuum_slope > 0.0 && offset.abs() > CENTRED * span(&record.b) {
            return None;
        }
        let branch = Branch::averaged(&Record::new(record.number, record.h.clone(), rest))?;
        let figures = |slope: f64| {
            let centred: Vec<f64> = less_slope(record, slope)
                .iter()
                .map(|b| b - offset)
                .collect();
            LoopFigures::of(&record.h, &centred).ok()
        };
        let (normal, intrinsic) = (figures(0.0)?, figures(vacuum_slope)?);
        let remanence = normal.remanence.filter(|remanence| *remanence > 0.0);
        let is_inside = |field: &f64| *field > 0.0 && *field < branch.h_peak();
        let landmarks = [
            remanence.map(|remanence| [0.0, -remanence]),
            normal
                .coercivity
                .filter(is_inside)
                .map(|field| [field, 0.0]),
            (intrinsic.coercivity.filter(is_inside)).map(|field| [field, vacuum_slope * field]),
        ];
        Some(Self {
            landmarks: landmarks.into_iter().flatten().collect(),
            branch,
            offset,
            remanence,
        })
    }
}

/// About `points` points of a branch, with both tips.
pub(crate) fn observe(branch: &Branch, points: usize) -> Observation {
    let thin = |values: &[f64]| {
        let (tip, rest) = values.split_last().expect("a branch has two tips");
        spread_out(rest, points).chain([tip]).copied().collect()
    };
    Observation {
        history: History::Branch,
        h: thin(&branch.h),
        b: thin(&branch.b),
        area: Some(branch.area),
        weight: 1.0,
    }
}

/// The symmetric loops inside a major one.
pub(crate) fn inner_loops(major: &Branch) -> Vec<Branch> {
    let ascending = |h: f64| interpolate(&major.h, &major.b, h);
    let factor = |h: f64| {
        let root = (-ascending(-h.abs())).max(1e-6 * major.b_peak()).sqrt();
        if h < 0.0 {
            root
        } else {
            (root * root - ascending(h)).max(0.0) / (2.0 * root)
        }
    };
    let inner = |&amplitude: &f64| {
        let inside = major.h.iter().filter(|h| h.abs() < amplitude).copied();
        let mut h: Vec<f64> = inside
            .chain(linspace(-amplitude, amplitude, INNER_POINTS))
            .collect();
        h.sort_by(f64::total_cmp);
        let at_tip = factor(amplitude);
        let rising = |&h: &f64| ascending(h) + at_tip * (2.0 * factor(h) - at_tip);
        let j: Vec<f64> = h.iter().map(rising).collect();
        let strip = |k: usize| (h[k] + h[k + 1]) * (j[k + 1] - j[k]);
        Branch::new(&h, &j, (0..h.len() - 1).map(strip).sum())
    };
    let least = 1e-4 * peak(&major.h);
    let fields: Vec<f64> = major.h.iter().copied().filter(|h| *h > least).collect();
    spread_out(&fields, INNER_LOOPS + 1)
        .skip(1)
        .map(inner)
        .collect()
}
