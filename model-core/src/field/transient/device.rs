//! The state of a device, and Newton's method for one time step.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::air::{Air, source_field};
use super::grid::{Element, Grid};
use super::iron::{Fields, Iron};
use super::linear::{Sparse, by_columns};
use crate::MU0;
use crate::error::{Error, Result};
use crate::field::material::{Medium, of_parts};
use crate::field::system::product;
use crate::field::{Material, Scene, mesh};
use crate::numeric::plane::{Vector, along, inner, minus, scaled};
use crate::numeric::{Backward, Bracket, Tolerance, dot, parallel_map};

/// The time of the setup grows with the cube of their number.
const MAX_SURFACE_NODES: usize = 1000;
const MAX_ITERATIONS: usize = 40;
/// The currents that are out of balance at the nodes, over those that H stands for.
const TOLERANCE: f64 = 1e-4;
/// A line search ends once the energy's slope has fallen to this fraction.
const FLAT: f64 = 0.3;
/// A step is too long if B moves by this fraction of its amplitude, as an RMS over the cells...
const LEAP: f64 = 0.2;
/// ...or if the drop across a resistance is this fraction of its source from its trend.
const SURPRISE: f64 = 0.03;

/// What a winding's source does in one step.
#[derive(Clone, Copy)]
pub(super) enum Imposed {
    /// The current at its end, in A.
    Current(f64),
    VoltSeconds(f64),
}

#[derive(Clone, Copy, Default)]
pub(super) struct WindingState {
    /// The flux linkage in Wb.
    pub flux: f64,
    /// The volt-seconds that the resistance took in the last step.
    last_drop: f64,
    /// The change of the current in that step.
    last_rise: f64,
    /// The peak of its source, if that is a voltage.
    pub peak_voltage: f64,
}

pub(super) struct Device {
    pub scene: Scene,
    pub grid: Grid,
    air: Air,
    preconditioner: Option<Mat<f64>>,
    pub iron: Vec<Iron>,
    pub potentials: Vec<f64>,
    last_change: Vec<f64>,
    pub last_step: f64,
    /// Each winding's, and then 1 for the field from outside.
    pub currents: Vec<f64>,
    pub windings: Vec<WindingState>,
    /// The integral of the currents over their fluxes, in J.
    pub supplied: f64,
}

/// One step's linear part, in which the currents of the voltage sources follow from the potentials.
struct Circuit {
    rule: Backward,
    /// The currents at zero potential, and what they lose for a unit at each surface node.
    free_currents: Vec<f64>,
    reaction: Mat<f64>,
    stiffness: Mat<f64>,
    load: Vec<f64>,
}

impl Circuit {
    fn currents(&self, surface: &[f64]) -> Vec<f64> {
        let free = self
            .free_currents
            .iter()
            .zip(product(self.reaction.as_ref(), surface));
        free.map(|(free, reaction)| free - reaction).collect()
    }
}

struct Iterate {
    potentials: Vec<f64>,
    fields: Vec<Fields>,
    /// What the sources give each node, less what the field takes.
    residual: Vec<f64>,
    is_balanced: bool,
}

impl Device {
    /// With notes on the materials.
    pub fn new(scene: &Scene, period: f64) -> Result<(Self, Vec<String>)> {
        let (media, notes) = of_parts(scene)?;
        let grid = Grid::new(&mesh::cells(scene)?);
        if grid.surface().len() > MAX_SURFACE_NODES {
            return Err(Error::unsuitable(format!(
                "the iron's surface has {} cell corners, but the limit under a waveform is {MAX_SURFACE_NODES}; make the cells larger",
                grid.surface().len()
            )));
        }
        let stiffnesses: Vec<f64> = media
            .iter()
            .map(Medium::knee_stiffness)
            .collect::<Result<_>>()?;
        let iron = |cell: &Element| {
            let terms = match scene.material_of(cell.part) {
                Material::Model(model) => model.rate_terms().cloned(),
                _ => None,
            };
            Iron::new(
                media[cell.part].clone(),
                stiffnesses[cell.part],
                terms,
                period,
            )
        };
        let device = Self {
            scene: scene.clone(),
            air: Air::new(scene, &grid),
            preconditioner: None,
            iron: grid.elements.iter().map(iron).collect(),
            potentials: vec![0.0; grid.points.len()],
            last_change: vec![0.0; grid.points.len()],
            last_step: 0.0,
            currents: vec![0.0; scene.winding_count() + 1],
            windings: vec![WindingState::default(); scene.winding_count()],
            supplied: 0.0,
            grid,
        };
        Ok((device, notes))
    }

    /// The flux in Wb of a unit potential.
    fn flux_unit(&self) -> f64 {
        MU0 * self.scene.depth
    }

    fn circuit(&self, imposed: &[Imposed], rule: Backward) -> Circuit {
        let count = imposed.len() + 1;
        // A row for each source: its current, or else flux + duration · R · i.
        let mut equations = Mat::<f64>::identity(count, count);
        let mut linked = Mat::zeros(count, self.grid.surface().len());
        let mut targets = vec![1.0; count];
        for (k, (source, winding)) in imposed.iter().zip(&self.windings).enumerate() {
            targets[k] = match *source {
                Imposed::Current(current) => current,
                Imposed::VoltSeconds(area) => {
                    equations.row_mut(k).copy_from(self.air.leakage.row(k));
                    equations[(k, k)] +=
                        rule.duration * self.scene.resistance(k) / self.flux_unit();
                    linked
                        .row_mut(k)
                        .copy_from(self.air.linkage.col(k).transpose());
                    rule.base(winding.flux + area, -winding.last_drop) / self.flux_unit()
                }
            };
        }
        let inverse = equations.partial_piv_lu().inverse();
        let free_currents = product(inverse.as_ref(), &targets);
        let reaction = inverse * linked;
        Circuit {
            rule,
            stiffness: &self.air.stiffness + &self.air.linkage * &reaction,
            load: product(self.air.linkage.as_ref(), &free_currents),
            free_currents,
            reaction,
        }
    }

    fn iterate(&self, circuit: &Circuit, potentials: Vec<f64>, near: &[Fields]) -> Result<Iterate> {
        let Grid {
            elements, inside, ..
        } = &self.grid;
        let trials = parallel_map(0..elements.len(), |k| {
            let [x, y, bend] = elements[k].curl(|node| potentials[node]);
            let fields = self.iron[k].trial([x, y], near[k].of_law, circuit.rule)?;
            Ok((fields, bend * self.iron[k].stiffness))
        });
        let (fields, bends): (Vec<Fields>, Vec<f64>) = trials.into_iter().collect::<Result<_>>()?;
        let taken = by_columns(&circuit.stiffness, &potentials[*inside..]);
        let mut residual = vec![0.0; *inside];
        residual.extend(
            circuit
                .load
                .iter()
                .zip(taken)
                .map(|(load, taken)| load - taken),
        );
        let mut size = 0.0;
        for ((cell, fields), bend) in elements.iter().zip(&fields).zip(bends) {
            let (h, area) = (fields.h(), cell.shape.area());
            size += area * inner(h, h);
            for (&node, modes) in cell.nodes.iter().zip(&cell.modes) {
                residual[node] -= area * dot(modes, &[h[0], h[1], bend]);
            }
        }
        let rounding =
            1e-12 * (dot(&potentials, &potentials) + dot(&circuit.load, &circuit.load)).sqrt();
        Ok(Iterate {
            is_balanced: dot(&residual, &residual).sqrt() <= TOLERANCE * size.sqrt() + rounding,
            potentials,
            fields,
            residual,
        })
    }

    /// Goes along Newton's direction until the energy stops falling.
    fn improved(&mut self, circuit: &Circuit, here: &Iterate) -> Result<Iterate> {
        let blocks = parallel_map(0..self.iron.len(), |k| {
            let slope = self.iron[k].slope(&here.fields[k], circuit.rule)?;
            Ok(self.grid.elements[k].block(slope, self.iron[k].stiffness))
        });
        let blocks: Vec<_> = blocks.into_iter().collect::<Result<_>>()?;
        let direction = Sparse::new(&self.grid, &blocks).solve(
            &circuit.stiffness,
            &here.residual,
            &mut self.preconditioner,
        );
        if !direction.iter().all(|value| value.is_finite()) {
            return Err(Error::unsuitable("Newton's method diverged"));
        }
        let at = |fraction: f64| {
            let moved = here.potentials.iter().zip(&direction);
            let potentials = moved.map(|(value, change)| value + fraction * change);
            self.iterate(circuit, potentials.collect(), &here.fields)
        };
        let start = dot(&here.residual, &direction);
        let mut latest = at(1.0)?;
        let end = -dot(&latest.residual, &direction);
        if start > 0.0 && end > FLAT * start {
            let line = Bracket {
                below: (0.0, -start),
                above: (1.0, end),
            };
            let tolerance = Tolerance {
                x: 1e-9,
                residual: FLAT * start,
            };
            line.narrow(tolerance, |fraction| {
                at(fraction).map_or(end, |trial| {
                    latest = trial;
                    -dot(&latest.residual, &direction)
                })
            });
        }
        Ok(latest)
    }

    /// Takes a step of this many seconds; one that takes for ever is static. If it does not converge,
    /// or `may_refuse` and is too long, the state stays as it was. Says whether it was taken.
    pub fn step(&mut self, imposed: &[Imposed], seconds: f64, may_refuse: bool) -> Result<bool> {
        let rule = Backward::new(seconds, self.last_step);
        let circuit = self.circuit(imposed, rule);
        let onward = if rule.carry > 0.0 {
            seconds / self.last_step
        } else {
            0.0
        };
        let moved = self.potentials.iter().zip(&self.last_change);
        let guess = moved.map(|(value, change)| value + onward * change);
        let now: Vec<Fields> = self.iron.iter().map(|iron| iron.now).collect();
        let mut here = self.iterate(&circuit, guess.collect(), &now)?;
        for _ in 0..MAX_ITERATIONS {
            if here.is_balanced {
                let currents = circuit.currents(&here.potentials[self.grid.inside..]);
                if may_refuse && self.is_too_long(&here, &currents, seconds) {
                    return Ok(false);
                }
                return self.commit(currents, imposed, here, seconds).map(|()| true);
            }
            here = self.improved(&circuit, &here)?;
        }
        Err(Error::unsuitable(format!(
            "Newton's method did not converge in {MAX_ITERATIONS} iterations"
        )))
    }

    fn is_too_long(&self, end: &Iterate, currents: &[f64], seconds: f64) -> bool {
        let (mut moved, mut swung) = (0.0, 0.0);
        for (iron, fields) in self.iron.iter().zip(&end.fields) {
            let change = minus(fields.b(), iron.now.b());
            moved += inner(change, change);
            swung += iron.greatest_amplitude().powi(2) + 1e-6 * inner(fields.b(), fields.b());
        }
        let onward = if self.last_step > 0.0 {
            seconds / self.last_step
        } else {
            0.0
        };
        let surprises = |(k, winding): (usize, &WindingState)| {
            let miss = currents[k] - self.currents[k] - onward * winding.last_rise;
            winding.peak_voltage > 0.0
                && self.scene.resistance(k) * miss.abs() > SURPRISE * winding.peak_voltage
        };
        moved > LEAP * LEAP * swung || self.windings.iter().enumerate().any(surprises)
    }

    fn commit(
        &mut self,
        mut currents: Vec<f64>,
        imposed: &[Imposed],
        end: Iterate,
        seconds: f64,
    ) -> Result<()> {
        for (iron, fields) in self.iron.iter_mut().zip(end.fields) {
            iron.commit(fields)?;
        }
        let surface = &end.potentials[self.grid.inside..];
        let fluxes = self.air.fluxes(surface, &currents);
        for (k, source) in imposed.iter().enumerate() {
            let flux = self.flux_unit() * fluxes[k];
            let change = flux - self.windings[k].flux;
            match *source {
                Imposed::Current(current) => currents[k] = current,
                Imposed::VoltSeconds(area) => self.windings[k].last_drop = area - change,
            }
            self.supplied += (self.currents[k] + currents[k]) / 2.0 * change;
            self.windings[k].flux = flux;
            self.windings[k].last_rise = currents[k] - self.currents[k];
        }
        let moved = end.potentials.iter().zip(&self.potentials);
        self.last_change = moved.map(|(now, before)| now - before).collect();
        self.last_step = if seconds.is_finite() { seconds } else { 0.0 };
        self.potentials = end.potentials;
        self.currents = currents;
        Ok(())
    }

    /// B in T at a point. In the iron it is linear between the centres of neighbouring cells.
    pub fn flux_density(&self, point: Vector) -> Vector {
        let Grid {
            elements, inside, ..
        } = &self.grid;
        let Some(own) = elements.iter().find(|cell| cell.shape.contains(point)) else {
            let surface = &self.potentials[*inside..];
            let stray = self
                .air
                .stray_field(&self.grid, surface, &self.currents, point);
            let sources = source_field(&self.scene, &self.currents, point);
            return scaled(MU0, along(sources, 1.0, stray));
        };
        let is_alike = |cell: &Element| {
            let [one, other] = [own, cell].map(|cell| &self.scene.parts[cell.part].material);
            cell.nodes.iter().any(|node| own.nodes.contains(node))
                && (cell.part == own.part || one == other)
        };
        let (mut sum, mut weights) = ([0.0; 2], 0.0);
        for (cell, iron) in elements
            .iter()
            .zip(&self.iron)
            .filter(|pair| is_alike(pair.0))
        {
            let sides = minus(cell.shape.at(1.0, 1.0), cell.shape.at(0.0, 0.0));
            let offset = minus(point, cell.shape.at(0.5, 0.5));
            let [x, y] = [0, 1].map(|k| (1.0 - offset[k].abs() / sides[k]).max(0.0));
            sum = along(sum, x * y, iron.now.b());
            weights += x * y;
        }
        scaled(weights.recip(), sum)
    }
}
