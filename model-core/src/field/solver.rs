//! A scene cut into cells, with its magnetic history.

use std::f64::consts::TAU;

use faer::Mat;
use serde::{Deserialize, Serialize};

use super::material::{Medium, of_parts};
use super::newton::Newton;
use super::system::{GAUSS, System, coil_field, product};
use super::{Rectangle, Scene, hopfield, kernel, mesh};
use crate::MU0;
use crate::error::{Error, Result, check_count, check_range};
use crate::numeric::plane::{Vector, along, inner, minus, scaled};
use crate::numeric::{linspace, parallel_map};
use crate::work::Work;

/// A way to solve.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// Newton's method, for any material.
    #[default]
    Newton,
    /// The paper's continuous Hopfield network, for linear and power-law materials. It is slow.
    Hopfield,
}

/// The state of one cell.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cell {
    /// Where it is.
    pub shape: Rectangle,
    /// The index of its part.
    pub part: usize,
    /// Its field strength in A/m.
    pub h: [f64; 2],
    /// Its magnetisation in A/m.
    pub m: [f64; 2],
    #[serde(skip)]
    bend: f64,
}

impl Cell {
    fn modes(&self) -> kernel::Modes {
        [self.m[0], self.m[1], self.bend]
    }

    /// The flux density in T.
    pub fn b(&self) -> [f64; 2] {
        scaled(MU0, along(self.h, 1.0, self.m))
    }
}

/// What both methods solve: `H = applied + coupling · M(H)`.
pub(super) struct Equations<'a> {
    pub coupling: &'a Mat<f64>,
    pub applied: &'a [Vector],
    pub media: &'a [Medium],
}

impl Equations<'_> {
    /// The cells' own field, for their M laid end to end.
    pub fn field_of(&self, m: &[f64]) -> Vec<f64> {
        Work::Product.count();
        product(self.coupling.as_ref(), m)
    }
}

/// Solves a scene for one current after another. Hysteretic parts remember the earlier ones.
pub struct Solver {
    scene: Scene,
    method: Method,
    cells: Vec<Cell>,
    media: Vec<Medium>,
    system: System,
    newton: Newton,
    notes: Vec<String>,
}

impl Solver {
    /// Checks the scene and cuts it into demagnetised cells, without a current.
    pub fn new(scene: &Scene) -> Result<Self> {
        scene.check()?;
        let (of_parts, notes) = of_parts(scene)?;
        let (shapes, parts): (Vec<_>, Vec<usize>) = mesh::cells(scene)?.into_iter().unzip();
        let media: Vec<Medium> = parts.iter().map(|&part| of_parts[part].clone()).collect();
        Ok(Self {
            scene: Scene {
                current: 0.0,
                ..scene.clone()
            },
            method: Method::default(),
            system: System::new(
                scene,
                &shapes,
                &media.iter().map(Medium::stiffness).collect::<Vec<_>>(),
            ),
            cells: shapes
                .into_iter()
                .zip(parts)
                .map(|(shape, part)| Cell {
                    shape,
                    part,
                    h: [0.0; 2],
                    m: [0.0; 2],
                    bend: 0.0,
                })
                .collect(),
            media,
            newton: Newton::default(),
            notes,
        })
    }

    /// Chooses the method for the solutions to come.
    pub fn use_method(&mut self, method: Method) {
        self.method = method;
    }

    /// Moves the current to this many A in one step, and returns the relative residual after each
    /// iteration. On an error the state stays as it was.
    pub fn solve(&mut self, current: f64) -> Result<Vec<f64>> {
        check_range("the current", current, -1e9, 1e9)?;
        let applied = self.system.applied(current);
        let equations = Equations {
            coupling: &self.system.coupling,
            applied: &applied,
            media: &self.media,
        };
        let mut cells = self.cells.clone();
        let residuals = match self.method {
            Method::Newton => self.newton.solve(&equations, &mut cells),
            Method::Hopfield => hopfield::relax(&equations, &mut cells),
        }?;
        let bends = self.system.bends(cells.iter().map(|cell| cell.m), current);
        for ((medium, cell), bend) in self.media.iter_mut().zip(&mut cells).zip(bends) {
            cell.bend = bend;
            medium.commit(along(cell.h, 1.0, cell.m), cell.h)?;
        }
        (self.cells, self.scene.current) = (cells, current);
        Ok(residuals)
    }

    /// Takes the current to `amplitude` and through one and a half cycles, in `steps` steps for each
    /// half. Returns each cell's loss in the last whole cycle, in J/m³.
    pub fn losses(&mut self, amplitude: f64, steps: usize) -> Result<Vec<f64>> {
        check_count("the number of steps", steps, 4, 1000)?;
        if !self.media.iter().any(Medium::is_hysteretic) {
            return Err(Error::unsuitable(
                "only a hysteresis model has losses, but the parts are linear or follow a power law",
            ));
        }
        // Closest near zero, where iron is steep.
        let half = linspace(1.0, -1.0, steps)
            .skip(1)
            .map(|fraction: f64| amplitude * fraction * (0.3 + 0.7 * fraction.abs()));
        let mut losses = vec![0.0; self.cells.len()];
        for (k, current) in [amplitude]
            .into_iter()
            .chain(
                [1.0, -1.0, 1.0]
                    .into_iter()
                    .flat_map(|sign| half.clone().map(move |current| sign * current)),
            )
            .enumerate()
        {
            let before = self.media.clone();
            self.solve(current)?;
            for ((loss, cell), medium) in losses
                .iter_mut()
                .zip(&self.cells)
                .zip(before)
                .filter(|_| k > steps)
            {
                *loss += medium.work(along(cell.h, 1.0, cell.m), cell.h)?;
            }
        }
        Ok(losses.into_iter().map(|loss| loss.max(0.0)).collect())
    }

    /// The cells at the present current.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// What was done to the materials.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    fn field_from<'a>(&self, cells: impl Iterator<Item = &'a Cell>, point: Vector) -> Vector {
        let sources = along(
            self.scene.applied_field,
            self.scene.current,
            coil_field(&self.scene, point),
        );
        cells.fold(sources, |sum, cell| {
            along(sum, 1.0, kernel::magnet(&cell.shape, cell.modes(), point))
        })
    }

    /// B in T at a point in m. Inside a cell, it is that cell's.
    pub fn flux_density(&self, point: [f64; 2]) -> [f64; 2] {
        self.cells
            .iter()
            .find(|cell| cell.shape.contains(point))
            .map_or_else(
                || scaled(MU0, self.field_from(self.cells.iter(), point)),
                Cell::b,
            )
    }

    /// The vector potential in Wb/m at a point in m. Its level lines are the flux lines. It leaves out
    /// the cells' bends.
    pub fn vector_potential(&self, point: [f64; 2]) -> f64 {
        let mut sum = inner(self.scene.applied_field, [point[1], -point[0]]);
        for coil in &self.scene.coils {
            sum += self.scene.current * coil.turns * kernel::potential(&coil.shape, point);
        }
        for Cell { shape, m, .. } in &self.cells {
            let offset = minus(point, shape.at(0.5, 0.5));
            let diagonal = minus(shape.at(1.0, 1.0), shape.at(0.0, 0.0));
            // By reciprocity, from the field of a current in the cell; from afar, that of a wire.
            let field = if inner(offset, offset) > 9.0 * inner(diagonal, diagonal) {
                scaled(
                    (TAU * inner(offset, offset)).recip(),
                    [-offset[1], offset[0]],
                )
            } else {
                kernel::conductor(shape, point)
            };
            sum -= shape.area() * inner(*m, field);
        }
        MU0 * sum
    }

    /// The force on the armature in N/m: that of everything else on its cells' magnetic charges.
    pub fn force(&self) -> [f64; 2] {
        let (moving, fixed): (Vec<&Cell>, Vec<&Cell>) = self
            .cells
            .iter()
            .partition(|cell| self.scene.parts[cell.part].armature);
        let on_cell = |cell: &Cell| {
            let shape = cell.shape;
            let [upright, level] = kernel::charges(&cell.shape, cell.modes());
            let mut force = [0.0; 2];
            let [width, height] = minus(shape.at(1.0, 1.0), shape.at(0.0, 0.0));
            // Just inside the edges, so that a part which touches is seen from its outside.
            for (side, edge) in [1e-9, 1.0 - 1e-9].into_iter().enumerate() {
                for (fraction, weight) in GAUSS {
                    for (charge, point) in [
                        (upright[side] * height, shape.at(edge, fraction)),
                        (level[side] * width, shape.at(fraction, edge)),
                    ] {
                        force = along(
                            force,
                            weight * charge,
                            self.field_from(fixed.iter().copied(), point),
                        );
                    }
                }
            }
            force
        };
        parallel_map(moving, on_cell)
            .into_iter()
            .fold([0.0; 2], |sum, force| along(sum, MU0, force))
    }
}
