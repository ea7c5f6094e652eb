//! The anhysteretic curve of an energy-based model.

use crate::error::{Error, Result, check_range};
use crate::model::curve::{Curve, CurvePoints};
use crate::model::jiles_atherton::langevin;
use crate::numeric::{asinh_space, interpolate, linspace, sort_key};
use crate::{MU0, Record};

const ENVELOPE_POINTS: usize = 64;

/// The polarisation J that the material would have without friction.
#[derive(Debug, Clone, PartialEq)]
pub struct Anhysteretic(pub(crate) CurvePoints);

impl Anhysteretic {
    /// `J = saturation · (coth(H/a) − a/H)`, with `saturation` in T and `a` in A/m.
    pub fn langevin(saturation: f64, a: f64) -> Result<Self> {
        check_range("the saturation polarisation", saturation, 1e-6, 100.0)?;
        check_range("the anhysteretic field scale", a, 1e-6, 1e8)?;
        let h = asinh_space(a, 3000.0 * a, 120);
        let j = h.iter().map(|h| saturation * langevin(h / a)).collect();
        Ok(Self(CurvePoints { h, j }))
    }

    /// A curve through rising points of H in A/m and J in T that begin at the origin, continued
    /// toward saturation.
    pub fn through(h: Vec<f64>, j: Vec<f64>) -> Result<Self> {
        let points = CurvePoints { h, j };
        Curve::new(&points)?;
        let slope = points.last_slope();
        Ok(Self(points.with_tail(slope)))
    }

    /// The mid-line of the envelope of all records and their mirror images (Scorretti 2022,
    /// appendix A). A point is on the ascending side if no other has more H and less J.
    pub fn of_envelope(records: &[Record]) -> Result<Self> {
        let measured = records
            .iter()
            .flat_map(|record| record.h.iter().zip(&record.b));
        let both =
            measured.flat_map(|(&h, &b)| [1.0, -1.0].map(|sign| (sign * h, sign * (b - MU0 * h))));
        let mut points: Vec<(f64, f64)> = both.collect();
        points.sort_by_cached_key(|point| sort_key(point.1));
        let mut reach = f64::NEG_INFINITY;
        points.retain(|point| {
            let is_outermost = point.0 > reach;
            reach = reach.max(point.0);
            is_outermost
        });
        let (fields, levels): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
        let top = levels.last().copied().unwrap_or(0.0);
        let midline =
            |j: f64| (interpolate(&levels, &fields, j) - interpolate(&levels, &fields, -j)) / 2.0;
        if top <= 0.0 || midline(top) <= 0.0 {
            return Err(Error::unsuitable(
                "J must rise with H somewhere to give an anhysteretic curve",
            ));
        }
        let steps = linspace(0.0, std::f64::consts::FRAC_PI_2, ENVELOPE_POINTS);
        let mut curve: Vec<(f64, f64)> = steps
            .map(|t| top * t.sin())
            .map(|j| (midline(j), j))
            .collect();
        curve.dedup_by(|next, kept| next.0 <= kept.0 + 1e-6 * reach);
        let (h, j) = curve.into_iter().unzip();
        Self::through(h, j)
    }
}
