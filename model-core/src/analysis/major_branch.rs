//! One branch of a major loop, such as a magnet's second quadrant, and the loop that it implies.
//!
//! The other branch is its mirror image. What the branch itself lacks is filled in: toward
//! saturation J goes on from its last slope, which fades over a distance of HcJ; and beyond HcJ it
//! is the point reflection of what came before.

use super::RecordShape;
use crate::Record;
use crate::numeric::{interpolate, isotonic, linspace, peak};

/// A branch begins at its loop's tip if it reaches this fraction of its other end's field.
const WHOLE: f64 = 0.9;
/// A branch that passes the origin closer than this fraction of its peak has no remanence.
const LEAST_REMANENCE: f64 = 0.02;
/// Where J has not reached zero, HcJ is taken as at most this multiple of the last field.
const UNSEEN_KNEE: f64 = 1.2;
/// A tip that was not measured is put at this multiple of HcJ.
const TIP: f64 = 5.0;
const FILLED_POINTS: usize = 100;

/// A record that runs one way through the second or the fourth quadrant.
pub(crate) struct MajorBranch<'a> {
    record: &'a Record,
    /// 1 on the descending branch, −1 on the ascending one.
    sign: f64,
    /// Whether the rows run toward the saturation that the material came from, as in most tables.
    pub is_listed_backward: bool,
}

impl<'a> MajorBranch<'a> {
    pub fn of(record: &'a Record) -> Option<Self> {
        if record.warm_up > 0 || RecordShape::of(record) != RecordShape::Branch {
            return None;
        }
        let Record { h, b, .. } = record;
        let (rise, gain) = (h[h.len() - 1] - h[0], b[b.len() - 1] - b[0]);
        let nearest = (0..h.len()).min_by(|&i, &k| h[i].abs().total_cmp(&h[k].abs()))?;
        let sign = b[nearest].signum();
        let is_opposed = |k: usize| sign * h[k] < 0.0 && sign * b[k] > LEAST_REMANENCE * peak(b);
        let reach = h.iter().map(|h| -sign * h).fold(0.0, f64::max);
        let is_branch =
            rise * gain > 0.0 && (0..h.len()).any(is_opposed) && reach > LEAST_REMANENCE * peak(h);
        is_branch.then_some(Self {
            record,
            sign,
            is_listed_backward: sign * rise > 0.0,
        })
    }

    /// The field that the material came from: the branch's own tip, or else `saturating`.
    pub fn origin(&self, saturating: f64) -> f64 {
        let fields = self.record.h.iter().map(|h| self.sign * h);
        let (top, strongest) = (fields.fold(0.0, f64::max), peak(&self.record.h));
        let is_whole = top >= WHOLE * strongest;
        self.sign
            * if is_whole {
                top
            } else {
                saturating.max(strongest)
            }
    }

    /// The symmetric loop of this branch. `vacuum_slope` is µ0, or 0 for data in its own units.
    pub fn to_loop(&self, vacuum_slope: f64) -> Record {
        let Record { h, b, .. } = self.record;
        let point = |(h, b): (&f64, &f64)| (self.sign * h, self.sign * (b - vacuum_slope * h));
        let mut points: Vec<(f64, f64)> = h.iter().zip(b).map(point).collect();
        if !self.is_listed_backward {
            points.reverse();
        }
        let (h, j): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
        let measured = Descending {
            h: isotonic(&h),
            j: isotonic(&j),
        };
        let Descending { h, j } = measured.completed();
        let b: Vec<f64> = h.iter().zip(j).map(|(h, j)| j + vacuum_slope * h).collect();
        let round = |values: &[f64]| {
            let down = values.iter().rev().copied();
            down.clone().chain(down.skip(1).map(|x| -x)).collect()
        };
        Record::new(self.record.number, round(&h), round(&b))
    }
}

/// J on a descending branch, by ascending H.
struct Descending {
    h: Vec<f64>,
    j: Vec<f64>,
}

impl Descending {
    fn at(&self, field: f64) -> f64 {
        interpolate(&self.h, &self.j, field)
    }

    fn slope(&self, from: f64, to: f64) -> f64 {
        (self.at(to) - self.at(from)) / (to - from)
    }

    /// HcJ, measured or assumed.
    fn coercivity(&self) -> f64 {
        let low = self.h[0];
        if self.j[0] <= 0.0 {
            return interpolate(&self.j, &self.h, 0.0).abs();
        }
        let straight_on = self.j[0] / self.slope(low, 0.97 * low) - low;
        straight_on.min(-UNSEEN_KNEE * low)
    }

    /// The branch from one tip to the other.
    fn completed(mut self) -> Self {
        let last = self.h.len() - 1;
        let (low, high) = (self.h[0], self.h[last]);
        let coercivity = self.coercivity().max(-1e-6 * low);
        let mut tip_field = high.max(-low);
        let mut tip = self.j[last].max(-self.j[0]);
        if high < -WHOLE * low && -self.j[0] < self.j[last] {
            tip_field = (TIP * coercivity).max(UNSEEN_KNEE * tip_field);
            let rise = coercivity * self.slope(high - 0.1 * (high - low), high);
            // Even a magnet without texture keeps half of its saturation as remanence.
            tip += rise.min(self.j[last]);
        }
        if self.j[0] > 0.0 {
            self.h.insert(0, -coercivity);
            self.j.insert(0, 0.0);
        }
        self.extend_to_top(tip_field, tip, coercivity);
        self.extend_to_bottom(tip_field, tip, coercivity);
        self
    }

    fn extend_to_top(&mut self, tip_field: f64, tip: f64, coercivity: f64) {
        let (from, start) = (self.h[self.h.len() - 1], self.j[self.j.len() - 1]);
        if from >= tip_field {
            return;
        }
        let approach = |field: f64| ((from - field) / coercivity).exp_m1();
        for field in crowded(from, tip_field) {
            let level = start + (tip - start) * approach(field) / approach(tip_field);
            // The branches must not cross.
            let other = if -field >= self.h[0] {
                -self.at(-field)
            } else {
                level
            };
            self.j.push(level.max(other));
            self.h.push(field);
        }
    }

    fn extend_to_bottom(&mut self, tip_field: f64, tip: f64, coercivity: f64) {
        let (from, start) = (self.h[0], self.j[0]);
        if from <= -tip_field {
            return;
        }
        let reflected = |field: f64| self.at(-2.0 * coercivity - field);
        let whole = reflected(-tip_field) - reflected(from);
        let point = |field: f64| {
            let fraction = if whole > 0.0 {
                (reflected(field) - reflected(from)) / whole
            } else {
                (from - field) / (from + tip_field)
            };
            (field, start - (tip + start) * fraction)
        };
        let (h, j): (Vec<f64>, Vec<f64>) = crowded(from, -tip_field).map(point).unzip();
        self.h.splice(0..0, h.into_iter().rev());
        self.j.splice(0..0, j.into_iter().rev());
    }
}

/// Fields after `from` and up to `to`, closest at first.
fn crowded(from: f64, to: f64) -> impl Iterator<Item = f64> {
    let steps = linspace(0.0, 1.0, FILLED_POINTS).skip(1);
    steps.map(move |step| from + (to - from) * step * step)
}
