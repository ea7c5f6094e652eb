//! The stop model in a plane, with a rolling direction along x.
//!
//! A scalar model holds along x, and another along y. With B at the angle φ from x,
//!
//! ```text
//! W = cos²φ Wx(|B|) + sin²φ Wy(|B|)        Wx, Wy = ∫ Hrev dB of each
//! s_k ← s_k + Δ(u(|B|) B/|B|), held within a circle of radius r_k
//! F = (Σ g_k s_k/r_k of the first model, along x;  the same of the second, along y)
//! H = ∇W + F∥ + (1 − |B|²/Bs²) F⊥
//! ```
//!
//! The reversible field has a potential, so it adds nothing to any cycle's loss. The friction across
//! B ends at saturation, Bs, and the rotational loss with it. An alternating B never feels that.
//!
//! In a strip cut at φ, B stays along the strip, and the H along it is the two scalar models mixed by
//! cos²φ and sin²φ. That is what a [`State`](crate::State) steps, at its waveform's angle.

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::{LANES, Position, StopModel};
use crate::error::{Error, Result};
use crate::model::abilities::{Abilities, Dissipative, Invertible};
use crate::model::kinds::{Claims, Kind};
use crate::model::law::{Law, Parametrised, Scales};
use crate::model::vector::VectorLaw;
use crate::numeric::plane::{Vector, along, inner, invert, length, minus, scaled};
use crate::numeric::{crossing, cumulative, lerp};
use crate::waveform::Conditions;
use crate::{MU0, Model};

/// The parameters of `vector-stop`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// The material along the rolling direction.
    pub rolling: super::Parameters,
    /// The material at right angles to it. Without it, all directions are alike.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub transverse: Option<super::Parameters>,
}

/// The scalar model of one axis.
struct Axis {
    model: StopModel,
    /// W at the start of each segment.
    energies: Vec<f64>,
}

/// The stops of one axis's model, in the plane.
#[derive(Clone)]
struct Stops {
    /// The x and the y of each row.
    rows: Vec<[[f64; LANES]; 2]>,
    travel: Vector,
    segment: usize,
}

/// What one axis's model gives at some B.
struct Reading {
    reversible_field: f64,
    energy: f64,
    /// Along that axis.
    friction: f64,
}

/// A row of stops after a step of the travel.
#[inline(always)]
fn dragged(row: &[[f64; LANES]; 2], radii: &[f64; LANES], step: Vector) -> [[f64; LANES]; 2] {
    let free = [0, 1].map(|axis| row[axis].map(|position| position + step[axis]));
    let kept: [f64; LANES] = std::array::from_fn(|lane| {
        let size = (free[0][lane] * free[0][lane] + free[1][lane] * free[1][lane]).sqrt();
        let fraction = radii[lane] / (size + f64::MIN_POSITIVE);
        if fraction < 1.0 { fraction } else { 1.0 }
    });
    free.map(|part| std::array::from_fn(|lane| kept[lane] * part[lane]))
}

impl Axis {
    fn new(parameters: &super::Parameters) -> Result<Self> {
        let model = StopModel::build(parameters.clone())?;
        let ends = model.starts[..model.segments.len()].windows(2);
        let strips = ends.zip(&model.segments).map(|(ends, segment)| {
            let (start, slope) = segment.reversible_field;
            (start + slope * (ends[1] - ends[0]) / 2.0) * (ends[1] - ends[0])
        });
        Ok(Self {
            energies: cumulative(strips),
            model,
        })
    }

    fn saturation(&self) -> f64 {
        self.model.starts[self.model.segments.len() - 1]
    }

    /// The segment of `b`, and the travel there.
    fn travel(&self, stops: &Stops, b: Vector) -> (usize, Vector) {
        let near = Position {
            segment: stops.segment,
            ..Position::default()
        };
        let at = self.model.position(length(b), near);
        let ratio = at.travel / at.b.max(f64::MIN_POSITIVE);
        (at.segment, scaled(ratio, b))
    }

    fn read(&self, stops: &Stops, b: Vector, axis: usize) -> Reading {
        let (index, travel) = self.travel(stops, b);
        let segment = &self.model.segments[index];
        let step = minus(travel, stops.travel);
        let rows = stops.rows.iter().zip(&self.model.radii);
        let mut sums = [[0.0; LANES]; 2];
        for ((row, radii), friction) in rows.zip(&self.model.frictions[segment.level]) {
            let positions = dragged(row, radii, step)[axis];
            for (sum, stiffness) in sums.iter_mut().zip(&friction.stiffness) {
                *sum = std::array::from_fn(|lane| sum[lane] + stiffness[lane] * positions[lane]);
            }
        }
        let [lower, upper] = sums.map(|sum| sum.iter().sum());
        let beyond = length(b) - self.model.starts[index];
        let (start, slope) = segment.reversible_field;
        Reading {
            reversible_field: start + slope * beyond,
            energy: self.energies[index] + (start + slope * beyond / 2.0) * beyond,
            friction: lerp(
                lower,
                upper,
                segment.fraction.0 + segment.fraction.1 * beyond,
            ),
        }
    }

    fn move_to(&self, stops: &mut Stops, b: Vector) {
        let (segment, travel) = self.travel(stops, b);
        for (row, radii) in stops.rows.iter_mut().zip(&self.model.radii) {
            *row = dragged(row, radii, minus(travel, stops.travel));
        }
        stops.travel = travel;
        stops.segment = segment;
    }
}

pub(crate) struct VectorStop {
    parameters: Parameters,
    axes: [Axis; 2],
    /// Bs.
    saturation: f64,
}

#[derive(Clone)]
pub(crate) struct StripMemory {
    /// Each axis that counts, with its fraction and its memory.
    parts: Vec<(usize, f64, super::Memory)>,
    b: f64,
    h: f64,
}

#[derive(Clone)]
pub(crate) struct PlaneMemory {
    stops: [Stops; 2],
    b: Vector,
    friction: Vector,
}

impl Parametrised for VectorStop {
    const KIND: &'static Kind = &Kind::of::<Self>(
        "vector-stop",
        "Anisotropic vector stop model",
        "after Matsuo and Shimasaki (2005), in a plane and with a rolling direction",
    );
    type Parameters = Parameters;

    fn build(parameters: Parameters) -> Result<Self> {
        let across = parameters.transverse.as_ref();
        let axes = [
            Axis::new(&parameters.rolling).map_err(|error| error.at("rolling"))?,
            Axis::new(across.unwrap_or(&parameters.rolling))
                .map_err(|error| error.at("transverse"))?,
        ];
        Ok(Self {
            saturation: axes[0].saturation().min(axes[1].saturation()),
            axes,
            parameters,
        })
    }

    fn parameters(&self) -> &Parameters {
        &self.parameters
    }
}

impl VectorStop {
    fn strip_field(&self, memory: &StripMemory, b: f64) -> f64 {
        let part = |(axis, fraction, memory): &(usize, f64, super::Memory)| {
            fraction * self.axes[*axis].model.field_at(memory, b)
        };
        memory.parts.iter().map(part).sum()
    }

    fn move_strip(&self, memory: &mut StripMemory, b: f64) -> f64 {
        let part = |(axis, fraction, memory): &mut (usize, f64, super::Memory)| {
            *fraction * self.axes[*axis].model.moved_to(memory, b)
        };
        memory.h = memory.parts.iter_mut().map(part).sum();
        memory.b = b;
        memory.h
    }

    /// The reversible field and the friction after a step to `b`.
    fn fields(&self, memory: &PlaneMemory, b: Vector) -> [Vector; 2] {
        let [x, y] = [0, 1].map(|axis| self.axes[axis].read(&memory.stops[axis], b, axis));
        let size = length(b).max(1e-100);
        let [cos, sin] = scaled(size.recip(), b);
        let radial = lerp(x.reversible_field, y.reversible_field, sin * sin);
        let torque = 2.0 * sin * cos * (y.energy - x.energy) / size;
        let friction = [x.friction, y.friction];
        let aligned = (size / self.saturation).powi(2).min(1.0);
        let across = [-sin, cos];
        [
            along(scaled(radial, [cos, sin]), torque, across),
            along(friction, -aligned * inner(friction, across), across),
        ]
    }

    fn field(&self, memory: &PlaneMemory, b: Vector) -> Vector {
        let [reversible, friction] = self.fields(memory, b);
        along(reversible, 1.0, friction)
    }

    fn flux_density(&self, memory: &PlaneMemory, h: Vector) -> Result<Vector> {
        let field = |b| self.field(memory, b);
        let enough = 1e-12 * (length(h) + self.parameters.rolling.h_max);
        invert(field, h, memory.b, self.saturation, enough).ok_or_else(|| {
            Error::unsuitable(format!(
                "no flux density was found that gives H = ({}, {}) A/m; drive by Bx and By",
                h[0], h[1]
            ))
        })
    }
}

impl Law for VectorStop {
    const ABILITIES: Abilities<Self> = Abilities::NONE.invertible().dissipative().vector();
    type Memory = StripMemory;

    fn claims(&self) -> Claims {
        self.axes[0].model.claims()
    }

    fn scales(&self) -> Scales {
        let [x, y] = self.axes.each_ref().map(|axis| axis.model.scales());
        Scales {
            field_limit: x.field_limit.max(y.field_limit),
            ..x
        }
    }

    fn demagnetised(&self, conditions: &Conditions) -> StripMemory {
        let across = conditions.angle.unwrap_or(0.0).to_radians().sin().powi(2);
        let mut parts = Vec::new();
        for (axis, fraction) in [1.0 - across, across].into_iter().enumerate() {
            if fraction > 0.0 {
                let memory = self.axes[axis].model.demagnetised(conditions);
                parts.push((axis, fraction, memory));
            }
        }
        StripMemory {
            parts,
            b: 0.0,
            h: 0.0,
        }
    }

    fn advance(&self, memory: &mut StripMemory, h: f64) -> f64 {
        let b = Law::probe(self, memory, h);
        self.move_strip(memory, b);
        memory.h = h;
        b
    }

    fn probe(&self, memory: &StripMemory, h: f64) -> f64 {
        if h == memory.h {
            return memory.b;
        }
        let surplus = |change: f64| self.strip_field(memory, memory.b + change) - h;
        memory.b + crossing(0.01 * self.saturation, 0.0, surplus)
    }
}

impl Invertible for VectorStop {
    fn advance_to_b(&self, memory: &mut StripMemory, b: f64) -> Option<f64> {
        (b.abs() <= self.saturation).then(|| self.move_strip(memory, b))
    }

    fn probe_b(&self, memory: &StripMemory, b: f64) -> Option<f64> {
        Some(self.strip_field(memory, b))
    }
}

impl Dissipative for VectorStop {
    fn dissipated(&self, from: &StripMemory, to: &StripMemory) -> f64 {
        let parts = from.parts.iter().zip(&to.parts);
        parts
            .map(|((axis, fraction, from), (.., to))| {
                fraction * self.axes[*axis].model.dissipated(from, to)
            })
            .sum()
    }
}

impl VectorLaw for VectorStop {
    const IS_CONTINUOUS: bool = true;
    type PlaneMemory = PlaneMemory;

    fn at_rest(&self) -> PlaneMemory {
        let stops = self.axes.each_ref().map(|axis| Stops {
            rows: vec![[[0.0; LANES]; 2]; axis.model.radii.len()],
            travel: [0.0; 2],
            segment: 0,
        });
        PlaneMemory {
            stops,
            b: [0.0; 2],
            friction: [0.0; 2],
        }
    }

    fn turn(&self, memory: &mut PlaneMemory, h: Vector) -> Result<Vector> {
        let b = self.flux_density(memory, h)?;
        self.turn_to_b(memory, b);
        Ok(along(b, -MU0, h))
    }

    fn probe(&self, memory: &PlaneMemory, h: Vector) -> Result<Vector> {
        Ok(along(self.flux_density(memory, h)?, -MU0, h))
    }

    fn field_at(&self, memory: &PlaneMemory, b: Vector) -> Option<Vector> {
        Some(self.field(memory, b))
    }

    fn turn_to_b(&self, memory: &mut PlaneMemory, b: Vector) -> bool {
        memory.friction = self.fields(memory, b)[1];
        for (axis, stops) in self.axes.iter().zip(&mut memory.stops) {
            axis.move_to(stops, b);
        }
        memory.b = b;
        true
    }

    fn friction(&self, memory: &PlaneMemory) -> Option<Vector> {
        Some(memory.friction)
    }
}

impl Model {
    /// Whether it differs along and across the rolling direction, and so takes a waveform's angle.
    pub fn is_anisotropic(&self) -> bool {
        self.parameters_as::<Parameters>()
            .is_some_and(|parameters| parameters.transverse.is_some())
    }
}
