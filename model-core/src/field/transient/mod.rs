//! A device over time, with several windings, each driven by a current or through its resistance.
//!
//! The unknown is the vector potential at the cells' corners. Only the iron's surface feels the air,
//! so an iteration solves a banded system and a small dense one, where the static solver has a large one.
//! Time goes by second-order backward differences.

mod air;
mod device;
mod grid;
mod iron;
mod linear;
mod supply;

use serde::{Deserialize, Serialize};

use super::{Material, Rectangle, Scene};
use crate::error::{Error, Result, check_count, check_values, short};
use crate::numeric::plane::{Vector, inner, minus};
use crate::numeric::{Tick, dot, linspace, peak};
use crate::warning::rounded;
use crate::{MU0, Warning};
use device::Device;
use supply::Schedule;
pub use supply::{Source, Supply};

const MAX_PROBES: usize = 100;
/// The first currents are reached statically, in this many steps.
const FIRST_STEPS: usize = 6;
/// A step that does not converge is halved, at most this often.
const MAX_HALVINGS: u32 = 8;
/// One in which B or a current leaps is halved too, at most this often.
const REFINEMENTS: u32 = 3;
const MAX_PERIODS: usize = 30;
/// A cycle is steady once B returns to within this fraction of its amplitude, as an RMS over the cells.
const STEADY: f64 = 2e-3;
/// The loss of a steady cycle should be this close to the energy supplied.
const BALANCE: f64 = 0.02;
/// In a sheet of this many skin depths, the thin-sheet eddy loss is 5 % too high.
const THICK: f64 = 2.4;

/// The energy that a volume has lost, by its cause.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CellLoss {
    /// The work against the static law's friction.
    pub hysteresis: f64,
    /// That against the eddy-current field.
    pub eddy: f64,
    /// That against the excess field.
    pub excess: f64,
}

impl CellLoss {
    /// All three.
    pub fn total(&self) -> f64 {
        self.hysteresis + self.eddy + self.excess
    }
}

/// One cell at one instant.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct CellState {
    /// Where it is.
    pub shape: Rectangle,
    /// The index of its part.
    pub part: usize,
    /// In A/m, at the sheet's surface.
    pub h: [f64; 2],
    /// In T.
    pub b: [f64; 2],
    /// The vector potential in Wb/m at its left corners from below, then at its right ones. Each
    /// body of iron has its own zero.
    pub potentials: [f64; 4],
    /// Half the swing of B in T, in this period so far.
    pub amplitude: f64,
    /// In J/m³, in this period so far.
    pub loss: CellLoss,
}

/// The windings and the probes at one instant of the supply.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// In s.
    pub time: f64,
    /// Each winding's, in A.
    pub currents: Vec<f64>,
    /// In V, across the winding and its resistance.
    pub voltages: Vec<f64>,
    /// The flux linkages in Wb: the flux times the turns.
    pub fluxes: Vec<f64>,
    /// B in T at each probe.
    pub probes: Vec<[f64; 2]>,
}

/// A whole run, or its steady cycle.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Response {
    /// One for each instant of the supply.
    pub rows: Vec<Row>,
    /// At the end, with the loss of the whole run or cycle.
    pub cells: Vec<CellState>,
    /// The sum of the cells' losses, in J.
    pub loss: CellLoss,
    /// The energy in J that the windings gave the field. Over a steady cycle it is the loss.
    pub supplied: f64,
    /// Of the run or the period, in s.
    pub duration: f64,
    /// Reasons to distrust it.
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// The sources are turned up over a period.
    SoftStart,
    /// A period in rough steps.
    Settling,
    Recorded,
    Done,
}

/// A run that advances one time step at a time, so that its caller owns progress and cancelling.
///
/// ```
/// use model_core::field::{Scene, Source, Supply, Transient};
///
/// let mut scene = Scene::device("transformer")?;
/// (scene.cell_size, scene.resistances) = (0.006, vec![2.0]);
/// let switched_on = Supply::new(vec![0.0, 10.0], vec![Source::Voltage(vec![1.0, 1.0])]);
/// let response = Transient::new(&scene, &switched_on, &[])?.run()?;
/// assert!((response.rows[1].currents[0] - 0.5).abs() < 1e-3);
/// # Ok::<(), model_core::Error>(())
/// ```
pub struct Transient {
    device: Device,
    schedule: Schedule,
    supply: Supply,
    probes: Vec<Vector>,
    notes: Vec<String>,
    pass: Pass,
    periods: usize,
    /// The steps taken in this pass; `None` before it has begun.
    taken: Option<usize>,
    /// Each cell's B as this pass began.
    first_b: Vec<Vector>,
    /// The fluxes at each time of this pass.
    fluxes: Vec<(f64, Vec<f64>)>,
    rows: Vec<Row>,
}

fn remarks(scene: &Scene) -> Vec<String> {
    let mut notes = Vec::new();
    for winding in 1..=scene.winding_count() {
        let coils = || {
            scene
                .coils
                .iter()
                .filter(move |coil| coil.winding == winding)
        };
        let net: f64 = coils().map(|coil| coil.turns).sum();
        if net.abs() > 1e-9 * coils().map(|coil| coil.turns.abs()).sum::<f64>() {
            notes.push(format!(
                "The turns of winding {winding} do not add up to zero, so its current is taken to return {} m away.",
                rounded(air::return_distance(scene), 2)
            ));
        }
    }
    let mut materials = (0..scene.parts.len()).map(|part| scene.material_of(part));
    if materials
        .any(|material| matches!(material, Material::Model(model) if model.rate_terms().is_none()))
    {
        notes.push("A model without dynamic loss terms gives hysteresis loss only. Fit it with the sheet's thickness to add eddy currents.".into());
    }
    notes
}

impl Transient {
    /// Checks the scene and the supply. `probes` are the points in m at which B is wanted.
    pub fn new(scene: &Scene, supply: &Supply, probes: &[[f64; 2]]) -> Result<Self> {
        scene.check()?;
        check_count(
            "the number of parts",
            scene.parts.len(),
            1,
            super::MAX_CELLS,
        )?;
        check_count("the number of probes", probes.len(), 0, MAX_PROBES)?;
        check_values("a probe's place", probes.as_flattened())?;
        if scene.uniform_cells {
            return Err(Error::unsuitable(
                "uniform cells are for static fields only",
            ));
        }
        let schedule = Schedule::new(supply, scene)?;
        let (mut device, mut notes) = Device::new(scene, schedule.duration())?;
        notes.extend(remarks(scene));
        for (winding, source) in device.windings.iter_mut().zip(&supply.sources) {
            if let Source::Voltage(values) = source {
                winding.peak_voltage = peak(values);
            }
        }
        let reached = if supply.is_periodic { 0.0 } else { 1.0 };
        for fraction in linspace(0.0, reached, FIRST_STEPS) {
            // Iron is steepest near zero.
            let imposed = schedule.at_start(fraction.powi(3));
            (device.step(&imposed, f64::INFINITY, false))
                .map_err(|error| error.at("at the start"))?;
        }
        Ok(Self {
            device,
            schedule,
            supply: supply.clone(),
            probes: probes.to_vec(),
            notes,
            pass: if supply.is_periodic {
                Pass::SoftStart
            } else {
                Pass::Recorded
            },
            periods: 0,
            taken: None,
            first_b: Vec::new(),
            fluxes: Vec::new(),
            rows: Vec::new(),
        })
    }

    /// What was done to the materials, and what was assumed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Whether there is no step left.
    pub fn is_done(&self) -> bool {
        self.pass == Pass::Done
    }

    fn ticks(&self) -> &[Tick] {
        match self.pass {
            Pass::SoftStart | Pass::Settling => &self.schedule.rough,
            Pass::Recorded | Pass::Done => &self.schedule.fine,
        }
    }

    /// The periods that have been run, with the fraction of the present one.
    pub fn progress(&self) -> f64 {
        self.periods as f64 + self.taken.unwrap_or(0) as f64 / self.ticks().len() as f64
    }

    /// The cells as they are now.
    pub fn cells(&self) -> Vec<CellState> {
        let Device {
            grid,
            iron,
            potentials,
            ..
        } = &self.device;
        let cells = grid.elements.iter().zip(iron);
        cells
            .map(|(cell, iron)| CellState {
                shape: cell.shape,
                part: cell.part,
                h: iron.now.h(),
                b: iron.now.b(),
                potentials: cell.nodes.map(|node| MU0 * potentials[node]),
                amplitude: iron.amplitude(),
                loss: iron.loss,
            })
            .collect()
    }

    fn step_between(&mut self, from: f64, to: f64, halvings: u32) -> Result<()> {
        if to <= from {
            return Ok(());
        }
        let imposed = self
            .schedule
            .between(from, to, self.pass == Pass::SoftStart);
        match self
            .device
            .step(&imposed, to - from, halvings < REFINEMENTS)
        {
            Ok(true) => Ok(()),
            Err(error) if halvings == MAX_HALVINGS => Err(error.at(format!("at {} s", short(to)))),
            _ => {
                self.step_between(from, (from + to) / 2.0, halvings + 1)?;
                self.step_between((from + to) / 2.0, to, halvings + 1)
            }
        }
    }

    fn record(&mut self, tick: Tick) -> Option<usize> {
        let Device {
            windings, currents, ..
        } = &self.device;
        let fluxes: Vec<f64> = windings.iter().map(|winding| winding.flux).collect();
        self.fluxes.push((tick.time, fluxes.clone()));
        let is_wanted = |&row: &usize| self.pass == Pass::Recorded && row < self.supply.times.len();
        let row = tick.sample.filter(is_wanted)?;
        self.rows.push(Row {
            time: tick.time,
            currents: currents[..windings.len()].to_vec(),
            voltages: Vec::new(),
            fluxes,
            probes: (self
                .probes
                .iter()
                .map(|&point| self.device.flux_density(point)))
            .collect(),
        });
        Some(row)
    }

    fn begin_pass(&mut self) -> Option<usize> {
        self.device
            .iron
            .iter_mut()
            .for_each(iron::Iron::begin_period);
        self.device.supplied = 0.0;
        self.first_b = self.device.iron.iter().map(|iron| iron.now.b()).collect();
        self.fluxes.clear();
        self.rows.clear();
        self.taken = Some(0);
        self.record(Tick {
            time: self.schedule.start(),
            sample: Some(0),
        })
    }

    /// How far B is from where this pass began, over its amplitude.
    fn gap(&self) -> f64 {
        let (mut moved, mut swung) = (0.0, f64::MIN_POSITIVE);
        for (iron, first) in self.device.iron.iter().zip(&self.first_b) {
            let change = minus(iron.now.b(), *first);
            moved += inner(change, change);
            // A constant source leaves only rounding errors to compare.
            swung += iron.amplitude().powi(2) + 1e-6 * inner(*first, *first);
        }
        (moved / swung).sqrt()
    }

    fn end_pass(&mut self) {
        self.periods += 1;
        self.taken = None;
        let is_steady = self.gap() <= STEADY;
        let is_rough = self.schedule.rough.len() < self.schedule.fine.len() / 2;
        self.pass = match self.pass {
            Pass::SoftStart => Pass::Settling,
            Pass::Settling if is_rough && !is_steady && self.periods + 2 < MAX_PERIODS => {
                Pass::Settling
            }
            Pass::Settling => Pass::Recorded,
            _ if self.supply.is_periodic && !is_steady && self.periods < MAX_PERIODS => {
                Pass::Recorded
            }
            _ => Pass::Done,
        };
    }

    /// Takes one time step. If the device is then at an instant of the supply, gives that row's index.
    /// On the way to a steady cycle, the rows may begin again.
    pub fn advance(&mut self) -> Result<Option<usize>> {
        if self.is_done() {
            return Ok(None);
        }
        let Some(taken) = self.taken else {
            return Ok(self.begin_pass());
        };
        let tick = self.ticks()[taken];
        self.step_between(self.fluxes[taken].0, tick.time, 0)?;
        self.taken = Some(taken + 1);
        let row = self.record(tick);
        if taken + 1 == self.ticks().len() {
            self.end_pass();
        }
        Ok(row)
    }

    /// The voltage that a winding's flux induces at a time, from the steps on both sides.
    fn induced(&self, winding: usize, time: f64) -> f64 {
        let steps = self.fluxes.len() - 1;
        let at = self.fluxes.partition_point(|entry| entry.0 < time);
        let around = match self.supply.is_periodic {
            true => [(at + steps - 1) % steps, at % steps],
            false => [at.max(1) - 1, at.min(steps - 1)],
        };
        let [first, second] = around.map(|step| {
            let [from, to] = [&self.fluxes[step], &self.fluxes[step + 1]];
            [to.1[winding] - from.1[winding], to.0 - from.0]
        });
        (first[0] + second[0]) / (first[1] + second[1])
    }

    fn warnings(&self, loss: &CellLoss, volumes: &[f64]) -> Vec<Warning> {
        let mut warnings = Vec::new();
        let mismatch = (self.device.supplied / loss.total() - 1.0).abs();
        if self.supply.is_periodic && self.gap() > STEADY {
            warnings.push(Warning::NotSteady(self.periods));
        } else if self.supply.is_periodic && loss.total() > 0.0 && mismatch > BALANCE {
            warnings.push(Warning::EnergyUnbalanced(mismatch));
        }
        // For a linear sheet under a sine, the eddy field over the static one is (d/δ)²/6.
        let works: Vec<f64> = self
            .device
            .iron
            .iter()
            .map(|iron| iron.static_work)
            .collect();
        let depths =
            (6.0 * loss.eddy / (std::f64::consts::FRAC_PI_2 * dot(&works, volumes))).sqrt();
        warnings.extend((depths > THICK).then_some(Warning::SkinEffect(depths)));
        warnings
    }

    /// Takes every remaining step, and gives the result.
    pub fn run(mut self) -> Result<Response> {
        while !self.is_done() {
            self.advance()?;
        }
        let scene = &self.device.scene;
        let mut rows = std::mem::take(&mut self.rows);
        for (index, row) in rows.iter_mut().enumerate() {
            let voltage = |(k, source): (usize, &Source)| match source {
                Source::Voltage(values) => values[index],
                Source::Current(_) => {
                    scene.resistance(k) * row.currents[k] + self.induced(k, row.time)
                }
            };
            row.voltages = self
                .supply
                .sources
                .iter()
                .enumerate()
                .map(voltage)
                .collect();
        }
        let cells = self.cells();
        let volumes: Vec<f64> = cells
            .iter()
            .map(|cell| cell.shape.area() * scene.depth)
            .collect();
        let mut loss = CellLoss::default();
        for (cell, volume) in cells.iter().zip(&volumes) {
            loss.hysteresis += volume * cell.loss.hysteresis;
            loss.eddy += volume * cell.loss.eddy;
            loss.excess += volume * cell.loss.excess;
        }
        Ok(Response {
            warnings: self.warnings(&loss, &volumes),
            supplied: self.device.supplied,
            duration: self.schedule.duration(),
            rows,
            cells,
            loss,
        })
    }
}
