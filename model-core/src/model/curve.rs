//! An odd, non-decreasing polarisation curve J(H), linear between its points.

use serde::{Deserialize, Serialize};

use super::law::FIELD_LIMIT_FACTOR;
use crate::error::{Error, Result, check_ascending, check_count, check_length, check_values};
use crate::numeric::{linspace, walk};

/// The positive half of the curve, from the origin. J is constant beyond the last point.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CurvePoints {
    /// A/m.
    pub h: Vec<f64>,
    /// T.
    pub j: Vec<f64>,
}

impl CurvePoints {
    /// Continues the curve toward saturation from a slope dJ/dH at its end, with the slope
    /// falling as H^(-3/2). That lies between the 1/H approach to saturation and the slower rise
    /// of a steel above its knee.
    pub fn with_tail(mut self, slope: f64) -> Self {
        let last = self.h.len() - 1;
        let (h, j) = (self.h[last], self.j[last]);
        for ratio in linspace(0.0, FIELD_LIMIT_FACTOR.ln(), 20)
            .skip(1)
            .map(f64::exp)
        {
            self.h.push(h * ratio);
            self.j
                .push(j + 2.0 * slope * h * (1.0 - ratio.sqrt().recip()));
        }
        self
    }

    pub fn last_slope(&self) -> f64 {
        let last = self.h.len() - 1;
        (self.j[last] - self.j[last - 1]) / (self.h[last] - self.h[last - 1])
    }
}

/// A checked curve, ready to evaluate.
#[derive(Debug, Clone)]
pub(crate) struct Curve {
    /// Ends with an infinite field, so that the flat end is a segment like any other.
    h: Vec<f64>,
    /// J at the start of each segment, and its slope.
    segments: Vec<(f64, f64)>,
}

/// The first segment for each bucket of fields. A field's bucket is its leading bits.
pub(crate) struct CurveIndex {
    first_bucket: u64,
    segments: Vec<u16>,
}

/// Buckets are at most 1.6 % wide, so they rarely hold two points.
const BUCKET_SHIFT: u32 = 52 - 6;

impl Curve {
    pub fn new(points: &CurvePoints) -> Result<Self> {
        let CurvePoints { h, j } = points;
        check_count("the number of points", h.len(), 2, 10_000)?;
        check_length("j", j.len(), h.len())?;
        check_ascending("h", h)?;
        check_values("j", j)?;
        if (h[0], j[0]) != (0.0, 0.0) {
            let first = format!("({}, {})", h[0], j[0]);
            return Err(Error::invalid("the first point", "(0, 0)", first));
        }
        let slope = |k: usize| (j[k + 1] - j[k]) / (h[k + 1] - h[k]);
        if let Some(k) = (0..h.len() - 1).find(|&k| !(0.0..1e15).contains(&slope(k))) {
            let error = Error::invalid("the slope of j", "finite and not negative", slope(k));
            return Err(error.at(format!("point {}", k + 2)));
        }
        let mut segments: Vec<(f64, f64)> = (0..h.len() - 1).map(|k| (j[k], slope(k))).collect();
        segments.push((j[j.len() - 1], 0.0));
        Ok(Self {
            h: h.iter().copied().chain([f64::INFINITY]).collect(),
            segments,
        })
    }

    /// The integral of H dJ from 0 to a positive `h`, in J/m³.
    pub fn energy(&self, h: f64) -> f64 {
        let strip = |(ends, segment): (&[f64], &(f64, f64))| {
            segment.1 * (ends[1].min(h).powi(2) - ends[0].min(h).powi(2)) / 2.0
        };
        self.h.windows(2).zip(&self.segments).map(strip).sum()
    }

    /// The H at a positive `j`. The flat end is taken to rise very slightly, so that there always is one.
    pub fn field_for(&self, j: f64) -> f64 {
        let index = self
            .segments
            .partition_point(|segment| segment.0 <= j)
            .saturating_sub(1);
        let (start, slope) = self.segments[index];
        self.h[index]
            + (j - start)
                / if slope > 0.0 {
                    slope
                } else {
                    1e-6 * crate::MU0
                }
    }

    pub fn index(&self) -> CurveIndex {
        let [first, last] = [1, self.h.len() - 2].map(|k| self.h[k].to_bits() >> BUCKET_SHIFT);
        let segment = |bucket: u64| {
            self.h[1..].partition_point(|h| h.to_bits() >> BUCKET_SHIFT < bucket) as u16
        };
        CurveIndex {
            first_bucket: first,
            segments: (first..=last).map(segment).collect(),
        }
    }

    /// The same as [`Self::at`], for fields that come in no order: it has no branch to mispredict.
    #[inline(always)]
    pub fn at_indexed(&self, h: f64, index: &CurveIndex) -> f64 {
        let size = h.abs();
        let bucket = (size.to_bits() >> BUCKET_SHIFT).saturating_sub(index.first_bucket);
        let mut segment =
            usize::from(index.segments[bucket.min(index.segments.len() as u64 - 1) as usize]);
        segment += usize::from(size >= self.h[segment + 1]);
        while size >= self.h[segment + 1] {
            segment += 1;
        }
        let (j, slope) = self.segments[segment];
        (j + slope * (size - self.h[segment])).copysign(h)
    }

    /// J at `h`. `segment` is where the search starts, and is left where it ended.
    #[inline]
    pub fn at(&self, h: f64, segment: &mut usize) -> f64 {
        *segment = walk(&self.h, *segment, h.abs());
        let (j, slope) = self.segments[*segment];
        (j + slope * (h.abs() - self.h[*segment])).copysign(h)
    }
}
