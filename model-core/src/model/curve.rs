//! An odd, non-decreasing polarisation curve J(H), linear between its points.

use derive_new::new;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, check_ascending, check_count, check_length, check_values};
use crate::numeric::{Buckets, linspace, walk};

/// The positive half of an odd curve J(H), from the origin. J is constant beyond the last point.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CurvePoints {
    /// Ascending fields in A/m.
    pub h: Vec<f64>,
    /// The polarisation at each, in T.
    pub j: Vec<f64>,
}

impl CurvePoints {
    /// Beyond its data, a model's reversible tail goes on to this multiple of the strongest field...
    pub const TAIL_REACH: f64 = 30.0;
    /// ...in this many straight pieces.
    pub const TAIL_STEPS: usize = 20;

    /// Continues the curve toward saturation from a slope dJ/dH at its end, with the slope
    /// falling as H^(-3/2). That lies between the 1/H approach to saturation and the slower rise
    /// of a steel above its knee.
    pub(crate) fn with_tail(mut self, slope: f64) -> Self {
        let last = self.h.len() - 1;
        let (h, j) = (self.h[last], self.j[last]);
        for ratio in linspace(0.0, Self::TAIL_REACH.ln(), Self::TAIL_STEPS)
            .skip(1)
            .map(f64::exp)
        {
            self.h.push(h * ratio);
            self.j
                .push(j + 2.0 * slope * h * (1.0 - ratio.sqrt().recip()));
        }
        self
    }

    pub(crate) fn last_slope(&self) -> f64 {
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

/// A curve laid out for fields that come in no order.
pub(crate) struct CurveIndex {
    curve: Curve,
    /// At most 3 % wide, so they rarely hold two points.
    buckets: Buckets<Bucket, 5>,
}

/// Two segments, each as H and J at its start and its slope, and where the second ends.
#[repr(align(64))]
struct Bucket([[f64; 3]; 2], f64);

impl CurveIndex {
    /// The same bits as [`Curve::at`], without a branch to mispredict.
    #[inline(always)]
    pub fn at(&self, h: f64) -> f64 {
        let size = h.abs();
        let Bucket(segments, end) = self.buckets.at(size);
        if size >= *end {
            return self.crowded(h);
        }
        let [start, j, slope] = segments[usize::from(size >= segments[1][0])];
        (j + slope * (size - start)).copysign(h)
    }

    #[cold]
    fn crowded(&self, h: f64) -> f64 {
        self.curve.at(
            h,
            &mut (self.curve.h.partition_point(|&start| start <= h.abs()) - 1),
        )
    }
}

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

    /// The integral of F dJ in J/m³ while H rises between two values, and F is linear between two others.
    pub fn work(&self, [from, to]: [f64; 2], force: [f64; 2]) -> f64 {
        if to <= from {
            return 0.0;
        }
        let slope = (force[1] - force[0]) / (to - from);
        // Over the part of the way that has this sign.
        let of_side = |sign: f64, low: f64, high: f64| {
            let first = self.h.partition_point(|&start| start <= low) - 1;
            let mut work = 0.0;
            for (ends, segment) in self.h[first..].windows(2).zip(&self.segments[first..]) {
                let [near, far] = [ends[0].max(low), ends[1].min(high)];
                if far <= near {
                    break;
                }
                let middle = sign * (near + far) / 2.0;
                work += (force[0] + slope * (middle - from)) * segment.1 * (far - near);
            }
            work
        };
        of_side(1.0, from.max(0.0), to) + of_side(-1.0, (-to).max(0.0), -from)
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
        let segment = |k: usize| [self.h[k], self.segments[k].0, self.segments[k].1];
        let bucket = |k: usize| Bucket([segment(k), segment(k + 1)], self.h[k + 2]);
        CurveIndex {
            curve: self.clone(),
            buckets: Buckets::new(&self.h[1..self.h.len() - 1], bucket),
        }
    }

    /// J at `h`. `segment` is where the search starts, and is left where it ended.
    #[inline(always)]
    pub fn at(&self, h: f64, segment: &mut usize) -> f64 {
        *segment = walk(&self.h, *segment, h.abs());
        let (j, slope) = self.segments[*segment];
        (j + slope * (h.abs() - self.h[*segment])).copysign(h)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_index_gives_the_same_bits_also_where_points_crowd() {
        let h = vec![0.0, 0.5, 1.0, 1.001, 1.002, 1.003, 7.0];
        let curve = Curve::new(&CurvePoints {
            j: h.iter().map(|h: &f64| h.sqrt()).collect(),
            h,
        })
        .unwrap();
        let index = curve.index();
        for h in (-20_000..20_000).map(|k| f64::from(k) / 2000.0) {
            assert_eq!(index.at(h), curve.at(h, &mut 0), "{h}");
        }
    }
}
