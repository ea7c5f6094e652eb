//! A stop model that is explicit in B (after Matsuo and Shimasaki 2005):
//!
//! ```text
//! s_k ← clamp(s_k + Δu(B), −r_k, r_k)        H = Hrev(B) + Σ g_k(|B|) · s_k/r_k
//! ```
//!
//! Each stop is a friction that builds up to the field `g_k ≥ 0` over the distance `2 r_k`. So no
//! cycle has a negative loss, and a closed minor loop leaves no trace.
//!
//! We depart from the paper in what moves the stops: not B, but the travel `u(B)`, which rises
//! faster toward saturation, where the few domain walls that are left must move further for the
//! same flux. A ripple on a DC bias then sets more stops slipping, and its loss grows as the
//! measured one does. A Preisach model in H, whose minor loops are congruent, gets that backward.
//!
//! H rises with B in every state as long as `Hrev` is steeper than all `g_k` together, which is
//! checked. All curves are linear between their points.

mod dissipation;
pub mod vector;

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::abilities::{Abilities, Dissipative, Invertible};
use super::kinds::{Claims, Kind};
use super::law::{Law, Parametrised, Scales};
use crate::MU0;
use crate::error::{
    Error, Result, check_ascending, check_count, check_length, check_range, check_values,
};
use crate::numeric::{Bracket, Tolerance, interpolate, lerp, locate, walk};
use crate::waveform::Conditions;
use dissipation::Dissipation;

/// The stops are summed in this many running sums, which vectorise and round the same everywhere.
const LANES: usize = 4;

/// The parameters of `stop`. The curves are odd, and are given from the origin on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// The strongest field in the data, A/m.
    pub h_max: f64,
    /// The points of the next two curves, in T. Beyond the last, the material is saturated.
    pub b: Vec<f64>,
    /// Hrev in A/m.
    pub reversible_field: Vec<f64>,
    /// u in T.
    pub travel: Vec<f64>,
    /// The values of |B| in T at which the stops' fields are given, from 0 on.
    pub levels: Vec<f64>,
    /// The operators of the sum.
    pub stops: Vec<Operator>,
}

/// A stop operator.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Operator {
    /// r in T.
    pub radius: f64,
    /// g in A/m at each level; constant beyond the last.
    pub fields: Vec<f64>,
}

impl Parameters {
    fn check(&self) -> Result<()> {
        check_range("h_max", self.h_max, 1e-9, 1e10)?;
        check_count("the number of points", self.b.len(), 2, 1000)?;
        check_count("the number of levels", self.levels.len(), 2, 200)?;
        check_count("the number of stops", self.stops.len(), 1, 200)?;
        check_length(
            "reversible_field",
            self.reversible_field.len(),
            self.b.len(),
        )?;
        check_length("travel", self.travel.len(), self.b.len())?;
        for (name, values) in [
            ("b", &self.b),
            ("reversible_field", &self.reversible_field),
            ("travel", &self.travel),
            ("levels", &self.levels),
        ] {
            check_values(name, values)?;
            check_ascending(name, values)?;
            check_range(&format!("the first value of {name}"), values[0], 0.0, 0.0)?;
        }
        let (last_level, last_point) = (self.levels.last(), self.b.last());
        if last_level > last_point {
            let rule = "within the points of b";
            return Err(Error::invalid("the levels", rule, "beyond them"));
        }
        for (stop, number) in self.stops.iter().zip(1..) {
            let field = |&field: &f64| check_range("a field", field, 0.0, 1e10);
            check_range("radius", stop.radius, 1e-12, 1e9)
                .and_then(|()| check_length("fields", stop.fields.len(), self.levels.len()))
                .and_then(|()| stop.fields.iter().try_for_each(field))
                .map_err(|error| error.at(format!("stop {number}")))?;
        }
        Ok(())
    }

    /// The sum of |dg/dB| over the stops between a level and the next.
    fn steepness(&self, level: usize) -> f64 {
        let change = |stop: &Operator| (stop.fields[level + 1] - stop.fields[level]).abs();
        self.stops.iter().map(change).sum::<f64>() / (self.levels[level + 1] - self.levels[level])
    }
}

/// A stretch of |B| over which every curve is linear. Each pair is a value at its start and a slope.
struct Segment {
    reversible_field: (f64, f64),
    travel: (f64, f64),
    /// The level below it, and the fraction of the way to the next.
    level: usize,
    fraction: (f64, f64),
}

/// A row of stops at the lower and at the upper of two levels.
struct Friction {
    /// g/r.
    stiffness: [[f64; LANES]; 2],
    /// The sum of g over the rows before it.
    before: [f64; 2],
}

pub(crate) struct StopModel {
    parameters: Parameters,
    /// Where the segments start, and infinity.
    starts: Vec<f64>,
    segments: Vec<Segment>,
    /// Filled up with stops that have no radius and no field.
    radii: Vec<[f64; LANES]>,
    /// One for each stretch between two levels.
    frictions: Vec<Vec<Friction>>,
    dissipation: Dissipation,
}

#[derive(Clone)]
pub(crate) struct Memory {
    stops: Vec<[f64; LANES]>,
    at: Position,
    /// The sign of the last move, and how many of the first rows of stops slip in it. They stay as
    /// they are until B turns, and mostly they are nearly all.
    direction: f64,
    slipping: usize,
    h: f64,
    /// dH/dB of the last step by H, as the first guess for the next.
    reluctivity: f64,
}

#[derive(Clone, Copy, Default)]
struct Position {
    b: f64,
    travel: f64,
    segment: usize,
}

fn in_lanes(values: impl Iterator<Item = f64>) -> Vec<[f64; LANES]> {
    let mut values: Vec<f64> = values.collect();
    values.resize(values.len().next_multiple_of(LANES), 0.0);
    values.as_chunks().0.to_vec()
}

/// Unlike `f64::clamp`, this is two vector instructions.
#[inline(always)]
fn stopped(position: f64, radius: f64) -> f64 {
    let below = if position < radius { position } else { radius };
    if below > -radius { below } else { -radius }
}

fn frictions(stops: &[Operator], level: usize) -> Vec<Friction> {
    let mut before = [0.0; 2];
    let friction = |row: &[Operator]| {
        let stiffness = [level, level + 1].map(|level| {
            std::array::from_fn(|lane| {
                row.get(lane)
                    .map_or(0.0, |stop| stop.fields[level] / stop.radius)
            })
        });
        let friction = Friction { stiffness, before };
        for stop in row {
            before = [
                before[0] + stop.fields[level],
                before[1] + stop.fields[level + 1],
            ];
        }
        friction
    };
    stops.chunks(LANES).map(friction).collect()
}

fn segments(parameters: &Parameters, points: &[f64]) -> Result<Vec<Segment>> {
    let Parameters { b, levels, .. } = parameters;
    let mut segments = Vec::new();
    for ends in points.windows(2) {
        let (cell, along) = locate(b, ends[0]);
        let line = |values: &[f64]| {
            let slope = (values[cell + 1] - values[cell]) / (b[cell + 1] - b[cell]);
            (lerp(values[cell], values[cell + 1], along), slope)
        };
        let (level, fraction) = locate(levels, ends[0]);
        let within = f64::from(ends[0] < levels[level + 1]);
        let segment = Segment {
            reversible_field: line(&parameters.reversible_field),
            travel: line(&parameters.travel),
            level,
            fraction: (fraction, within / (levels[level + 1] - levels[level])),
        };
        let (slope, least) = (segment.reversible_field.1, parameters.steepness(level));
        if !(slope > within * least && slope.max(segment.travel.1).max(least) < 1e30) {
            let rule =
                "finite, and above that of the stops' fields together, so that H rises with B";
            let error = Error::invalid("the slope of reversible_field", rule, slope);
            return Err(error.at(format!("point {}", cell + 2)));
        }
        segments.push(segment);
    }
    let last = b.len() - 1;
    segments.push(Segment {
        reversible_field: (parameters.reversible_field[last], MU0.recip()),
        travel: (parameters.travel[last], 0.0),
        level: levels.len() - 2,
        fraction: (1.0, 0.0),
    });
    Ok(segments)
}

impl StopModel {
    #[inline(always)]
    fn position(&self, b: f64, near: Position) -> Position {
        let segment = walk(&self.starts, near.segment, b.abs());
        let (start, slope) = self.segments[segment].travel;
        let travel = (start + slope * (b.abs() - self.starts[segment])).copysign(b);
        Position { b, travel, segment }
    }

    /// H at a position. The `first` rows of stops slip in the `direction`, and `stops` are the others.
    #[inline(always)]
    fn field(
        &self,
        at: Position,
        direction: f64,
        first: usize,
        stops: impl Iterator<Item = [f64; LANES]>,
    ) -> f64 {
        let segment = &self.segments[at.segment];
        let along =
            |(start, slope): (f64, f64)| start + slope * (at.b.abs() - self.starts[at.segment]);
        let frictions = &self.frictions[segment.level][first..];
        let mut sums = [[0.0; LANES]; 2];
        for (stops, friction) in stops.zip(frictions) {
            for (sum, stiffness) in sums.iter_mut().zip(&friction.stiffness) {
                *sum = std::array::from_fn(|lane| sum[lane] + stiffness[lane] * stops[lane]);
            }
        }
        let total = |side: usize| {
            let sum = sums[side];
            direction * frictions[0].before[side] + ((sum[0] + sum[2]) + (sum[1] + sum[3]))
        };
        along(segment.reversible_field).copysign(at.b)
            + lerp(total(0), total(1), along(segment.fraction))
    }

    /// What [`Self::moved_to`] would return, without moving.
    fn field_at(&self, memory: &Memory, b: f64) -> f64 {
        let at = self.position(b, memory.at);
        let step = at.travel - memory.at.travel;
        let first = if step * memory.direction < 0.0 {
            0
        } else {
            memory.slipping
        };
        let moved = |(stops, radii): (&[f64; LANES], &[f64; LANES])| {
            std::array::from_fn(|lane| stopped(stops[lane] + step, radii[lane]))
        };
        let rows = memory.stops[first..].iter().zip(&self.radii[first..]);
        self.field(at, memory.direction, first, rows.map(moved))
    }

    #[inline(always)]
    fn moved_to(&self, memory: &mut Memory, b: f64) -> f64 {
        let at = self.position(b, memory.at);
        let step = at.travel - memory.at.travel;
        if step * memory.direction < 0.0 {
            memory.direction = -memory.direction;
            memory.slipping = 0;
        }
        let (direction, first) = (memory.direction, memory.slipping);
        let moved = |(stops, radii): (&mut [f64; LANES], &[f64; LANES])| {
            *stops = std::array::from_fn(|lane| stopped(stops[lane] + step, radii[lane]));
            *stops
        };
        let rows = memory.stops[first..].iter_mut().zip(&self.radii[first..]);
        memory.h = self.field(at, direction, first, rows.map(moved));
        memory.at = at;
        let slips =
            |row: usize| memory.stops[row] == self.radii[row].map(|radius| direction * radius);
        while memory.slipping + 1 < self.radii.len() && slips(memory.slipping) {
            memory.slipping += 1;
        }
        memory.h
    }
}

impl Parametrised for StopModel {
    const KIND: &'static Kind = &Kind::of::<Self>(
        "stop",
        "Stop model in B",
        "after Matsuo and Shimasaki (2005), with a travel that quickens toward saturation",
    );
    type Parameters = Parameters;

    fn build(parameters: Parameters) -> Result<Self> {
        parameters.check()?;
        let Parameters {
            b, levels, stops, ..
        } = &parameters;
        let mut points = [&b[..], levels].concat();
        points.sort_by(f64::total_cmp);
        points.dedup();
        let travel = |&point: &f64| interpolate(b, &parameters.travel, point);
        Ok(Self {
            segments: segments(&parameters, &points)?,
            radii: in_lanes(stops.iter().map(|stop| stop.radius)),
            frictions: (0..levels.len() - 1)
                .map(|level| frictions(stops, level))
                .collect(),
            dissipation: Dissipation::new(
                &parameters,
                &points,
                points.iter().map(travel).collect(),
            ),
            starts: points.into_iter().chain([f64::INFINITY]).collect(),
            parameters,
        })
    }

    fn parameters(&self) -> &Parameters {
        &self.parameters
    }
}

impl Law for StopModel {
    const ABILITIES: Abilities<Self> = Abilities::NONE.invertible().dissipative();
    type Memory = Memory;

    fn claims(&self) -> Claims {
        Claims {
            congruency: false,
            ..Claims::PREISACH
        }
    }

    fn scales(&self) -> Scales {
        Scales::continuous(self.parameters.h_max)
    }

    fn demagnetised(&self, _: &Conditions) -> Memory {
        let stiffness: f64 = self.frictions[0]
            .iter()
            .flat_map(|row| row.stiffness[0])
            .sum();
        let first = &self.segments[0];
        Memory {
            stops: vec![[0.0; LANES]; self.radii.len()],
            at: Position::default(),
            direction: 1.0,
            slipping: 0,
            h: 0.0,
            reluctivity: first.reversible_field.1 + stiffness * first.travel.1,
        }
    }

    fn advance(&self, memory: &mut Memory, h: f64) -> f64 {
        let b = self.probe(memory, h);
        if b != memory.at.b {
            memory.reluctivity = ((h - memory.h) / (b - memory.at.b)).abs();
            self.moved_to(memory, b);
        }
        memory.h = h;
        b
    }

    fn probe(&self, memory: &Memory, h: f64) -> f64 {
        if h == memory.h {
            return memory.at.b;
        }
        let residual = |b| self.field_at(memory, b) - h;
        let direction = (h - memory.h).signum();
        let mut near = (memory.at.b, memory.h - h);
        let resolution = 1e-16 * self.starts[self.segments.len() - 1];
        // After a vertical stretch of the loop, the last slope would send the search far out.
        let farthest = self.starts[self.segments.len() - 1] + MU0 * near.1.abs();
        let mut stride = (1.1 * near.1.abs() / memory.reluctivity).clamp(resolution, farthest);
        let far = loop {
            let b = near.0 + direction * stride;
            let far = (b, residual(b));
            if direction * far.1 >= 0.0 || far.1.is_nan() {
                break far;
            }
            near = far;
            stride *= 3.0;
        };
        let (below, above) = if direction > 0.0 {
            (near, far)
        } else {
            (far, near)
        };
        let tolerance = Tolerance {
            x: resolution,
            residual: 1e-14 * h.abs(),
        };
        Bracket { below, above }
            .narrow(tolerance, residual)
            .chord_root()
    }
}

impl Invertible for StopModel {
    #[inline(always)]
    fn advance_to_b(&self, memory: &mut Memory, b: f64) -> Option<f64> {
        // Beyond saturation, the caller decides what is out of reach.
        (b.abs() <= self.starts[self.segments.len() - 1]).then(|| self.moved_to(memory, b))
    }

    fn probe_b(&self, memory: &Memory, b: f64) -> Option<f64> {
        Some(self.field_at(memory, b))
    }
}

impl Dissipative for StopModel {
    fn dissipated(&self, from: &Memory, to: &Memory) -> f64 {
        let step = to.at.travel - from.at.travel;
        let stops = self.parameters.stops.iter().zip(from.stops.as_flattened());
        let end = self.dissipation.place(to.at.travel);
        let mut energy = 0.0;
        for (k, (stop, before)) in stops.enumerate() {
            let slip = (before + step).abs() - stop.radius;
            if slip > 0.0 && self.dissipation.has_friction(k) {
                let way = [to.at.travel - slip.copysign(step), to.at.travel];
                energy += self.dissipation.of_slip(k, stop.radius, way, end);
            }
        }
        energy
    }
}
