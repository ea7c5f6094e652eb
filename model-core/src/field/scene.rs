//! What is solved: rectangles of iron, and coils.

use serde::{Deserialize, Serialize};

use super::Material;
use crate::error::{Error, Result, check_count, check_range, check_values};
use crate::numeric::lerp;

/// The most cells of a scene. Memory grows with their square, and time with their cube.
pub const MAX_CELLS: usize = 1500;
const MAX_COILS: usize = 100;
const LEAST_SIZE: f64 = 1e-9;

/// Sides along the axes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rectangle {
    /// The left and the right edge, in m.
    pub x: [f64; 2],
    /// The lower and the upper edge.
    pub y: [f64; 2],
}

impl Rectangle {
    /// From its edges in m.
    pub fn new(x: [f64; 2], y: [f64; 2]) -> Self {
        Self { x, y }
    }

    /// In m².
    pub fn area(&self) -> f64 {
        (self.x[1] - self.x[0]) * (self.y[1] - self.y[0])
    }

    /// The point at these fractions of its width and its height.
    pub fn at(&self, x: f64, y: f64) -> [f64; 2] {
        [lerp(self.x[0], self.x[1], x), lerp(self.y[0], self.y[1], y)]
    }

    /// With its left and lower edge, so that a point lies in one of two that touch.
    pub fn contains(&self, [x, y]: [f64; 2]) -> bool {
        (self.x[0]..self.x[1]).contains(&x) && (self.y[0]..self.y[1]).contains(&y)
    }

    fn check(&self) -> Result<()> {
        [("width", self.x), ("height", self.y)]
            .iter()
            .try_for_each(|(name, edges)| {
                edges
                    .iter()
                    .try_for_each(|&edge| check_range("an edge in m", edge, -1e4, 1e4))?;
                check_range(
                    &format!("the {name} in m"),
                    edges[1] - edges[0],
                    LEAST_SIZE,
                    2e4,
                )
            })
    }

    fn overlaps(&self, other: &Self) -> bool {
        [(self.x, other.x), (self.y, other.y)]
            .iter()
            .all(|(a, b)| a[1].min(b[1]) - a[0].max(b[0]) > 1e-9 * (a[1] - a[0]))
    }
}

/// A piece of magnetic material.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Part {
    /// Where it is.
    pub shape: Rectangle,
    /// Whether it belongs to the body whose force is wanted.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub armature: bool,
    /// Its own material, in place of the scene's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub material: Option<Material>,
    /// The sheet's rolling direction, in degrees anticlockwise from x.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub rolling_direction: f64,
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

fn one<T: From<u8>>() -> T {
    1.into()
}

fn is_one<T: From<u8> + PartialEq>(value: &T) -> bool {
    *value == one()
}

impl Part {
    /// A fixed part of the scene's material.
    pub fn new(shape: Rectangle) -> Self {
        Self {
            shape,
            armature: false,
            material: None,
            rolling_direction: 0.0,
        }
    }
}

/// One side of a winding.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Coil {
    /// Where it is.
    pub shape: Rectangle,
    /// Positive where the current comes out of the plane.
    pub turns: f64,
    /// The number of the winding that it belongs to, from 1.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub winding: usize,
}

impl Coil {
    /// From its place and its signed turns, in the first winding.
    pub fn new(shape: Rectangle, turns: f64) -> Self {
        Self {
            shape,
            turns,
            winding: 1,
        }
    }
}

/// A device.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Scene {
    /// Parts are cut into cells of about this side, in m.
    pub cell_size: f64,
    /// The material of the parts that have none of their own.
    pub material: Material,
    /// The iron.
    pub parts: Vec<Part>,
    /// The sides of the windings. In a static field, they all carry one current.
    #[serde(default)]
    pub coils: Vec<Coil>,
    /// That current in A.
    #[serde(default)]
    pub current: f64,
    /// A uniform field from outside, in A/m.
    #[serde(default)]
    pub applied_field: [f64; 2],
    /// The paper's cells, whose M is uniform and whose H is that at their centre. They carry too
    /// little flux round corners.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub uniform_cells: bool,
    /// The depth of the iron in m, for the windings' fluxes and voltages.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub depth: f64,
    /// The resistance in Ω between each winding's source and its flux. Empty if there is none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub resistances: Vec<f64>,
}

impl Scene {
    /// An empty scene.
    pub fn new(cell_size: f64, material: Material) -> Self {
        Self {
            cell_size,
            material,
            parts: Vec::new(),
            coils: Vec::new(),
            current: 0.0,
            applied_field: [0.0; 2],
            uniform_cells: false,
            depth: 1.0,
            resistances: Vec::new(),
        }
    }

    /// How many windings its coils make.
    pub fn winding_count(&self) -> usize {
        self.coils
            .iter()
            .map(|coil| coil.winding)
            .max()
            .unwrap_or(0)
    }

    pub(super) fn resistance(&self, winding: usize) -> f64 {
        self.resistances.get(winding).copied().unwrap_or(0.0)
    }

    pub(super) fn material_of(&self, part: usize) -> &Material {
        self.parts[part].material.as_ref().unwrap_or(&self.material)
    }

    fn check_windings(&self) -> Result<()> {
        check_range("the depth in m", self.depth, LEAST_SIZE, 1e4)?;
        for (coil, number) in self.coils.iter().zip(1..) {
            check_count("the winding", coil.winding, 1, MAX_COILS)
                .map_err(|error| error.at(format!("coil {number}")))?;
        }
        let count = self.winding_count();
        let is_empty = |&winding: &usize| self.coils.iter().all(|coil| coil.winding != winding);
        if let Some(empty) = (1..count).find(is_empty) {
            return Err(Error::unsuitable(format!(
                "winding {empty} has no coil, but winding {count} has"
            )));
        }
        if !self.resistances.is_empty() && self.resistances.len() != count {
            let rule = format!("that of the windings, {count}");
            return Err(Error::invalid(
                "the number of resistances",
                rule,
                self.resistances.len(),
            ));
        }
        (self.resistances.iter())
            .try_for_each(|&ohms| check_range("a resistance in Ω", ohms, 0.0, 1e9))
    }

    /// Checks the sizes, the number of cells, and that nothing overlaps.
    pub fn check(&self) -> Result<()> {
        check_range("the cell size in m", self.cell_size, LEAST_SIZE, 1e4)?;
        check_count("the number of parts", self.parts.len(), 0, MAX_CELLS)?;
        check_count("the number of coils", self.coils.len(), 0, MAX_COILS)?;
        check_values("the applied field", &self.applied_field)?;
        check_range("the current", self.current, -1e9, 1e9)?;
        self.check_windings()?;
        for (part, number) in self.parts.iter().zip(1..) {
            check_range(
                "the rolling direction",
                part.rolling_direction,
                -360.0,
                360.0,
            )
            .map_err(|error| error.at(format!("part {number}")))?;
        }
        let parts = self
            .parts
            .iter()
            .zip(1..)
            .map(|(part, number)| (part.shape, format!("part {number}"), 0.0));
        let coils = self
            .coils
            .iter()
            .zip(1..)
            .map(|(coil, number)| (coil.shape, format!("coil {number}"), coil.turns));
        let all: Vec<_> = parts.chain(coils).collect();
        for (k, (shape, name, turns)) in all.iter().enumerate() {
            shape
                .check()
                .and_then(|()| check_range("the turns", *turns, -1e7, 1e7))
                .map_err(|error| error.at(name))?;
            if let Some(other) = all[..k].iter().find(|other| other.0.overlaps(shape)) {
                return Err(Error::unsuitable(format!("{name} overlaps {}", other.1)));
            }
        }
        super::mesh::cells(self).map(drop)
    }
}
