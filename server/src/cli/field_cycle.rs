//! `field --waveform`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use formats::number::significant;
use formats::{ModelFile, wave};
use model_core::field::{CellState, Response, Row, Scene};
use workflows::field_cycle::{Solved, solve};

use super::{input, print, tell};

#[derive(clap::Args)]
#[command(next_help_heading = "Over time")]
pub struct OverTime {
    /// A CSV with "t [s]" and, for each winding, "I1 [A]" or "U1 [V]", and so on; prints a row for each row
    #[arg(long, value_name = "WAVE.csv", conflicts_with_all = ["current", "hopfield", "loss"])]
    pub waveform: Option<PathBuf>,
    /// Take the waveform as one period, and print the steady cycle
    #[arg(long, requires = "waveform")]
    periodic: bool,
    /// The resistance in ohms between each winding's source and its flux, or one for all [default: the scene's]
    #[arg(long, value_name = "OHM", value_delimiter = ',')]
    resistance: Vec<f64>,
    /// Also print each winding's flux linkage
    #[arg(long, requires = "waveform", conflicts_with = "cells")]
    flux: bool,
}

fn cells_csv(cells: &[CellState]) -> String {
    let header = [
        "part",
        "x [m]",
        "y [m]",
        "area [m2]",
        "Bpk [T]",
        "W [J/m3]",
        "W hysteresis [J/m3]",
        "W eddy [J/m3]",
        "W excess [J/m3]",
    ];
    let row = |cell: &CellState| {
        let ([x, y], loss) = (cell.shape.at(0.5, 0.5), cell.loss);
        let part = (cell.part + 1) as f64;
        let place = [part, x, y, cell.shape.area(), cell.amplitude];
        let losses = [loss.total(), loss.hysteresis, loss.eddy, loss.excess];
        place.into_iter().chain(losses).map(Some).collect()
    };
    wave::csv(&header, cells.iter().map(row))
}

fn energies(response: &Response) -> String {
    let loss = response.loss;
    let [total, hysteresis, eddy, excess, supplied, seconds] = [
        loss.total(),
        loss.hysteresis,
        loss.eddy,
        loss.excess,
        response.supplied,
        response.duration,
    ]
    .map(|value| significant(value, 4));
    format!(
        "In {seconds} s the core loses {total} J: {hysteresis} by hysteresis, {eddy} by eddy currents and {excess} in excess. The windings supply {supplied} J to the field."
    )
}

impl OverTime {
    pub fn set_resistances(&self, scene: &mut Scene) {
        match self.resistance[..] {
            [] => {}
            [ohms] => scene.resistances = vec![ohms; scene.winding_count()],
            _ => scene.resistances.clone_from(&self.resistance),
        }
    }

    fn columns(&self, row: &Row) -> Vec<(String, f64)> {
        let mut columns = vec![("t [s]".to_string(), row.time)];
        for ((current, voltage), k) in row.currents.iter().zip(&row.voltages).zip(1..) {
            columns.extend([
                (format!("I{k} [A]"), *current),
                (format!("U{k} [V]"), *voltage),
            ]);
        }
        for ([x, y], k) in row.probes.iter().zip(1..) {
            columns.extend([(format!("Bx{k} [T]"), *x), (format!("By{k} [T]"), *y)]);
        }
        if self.flux {
            let fluxes = row.fluxes.iter().zip(1..);
            columns.extend(fluxes.map(|(flux, k)| (format!("flux{k} [Wb]"), *flux)));
        }
        columns
    }

    fn rows_csv(&self, rows: &[Row]) -> String {
        let first = self.columns(&rows[0]);
        let header: Vec<&str> = first.iter().map(|column| column.0.as_str()).collect();
        let values = |row| {
            self.columns(row)
                .iter()
                .map(|column| Some(column.1))
                .collect()
        };
        wave::csv(&header, rows.iter().map(values))
    }

    pub fn run(
        &self,
        scene: &Scene,
        material: Option<&ModelFile>,
        probes: &[[f64; 2]],
        wants_cells: bool,
    ) -> Result<()> {
        let path = self.waveform.as_ref().context("no waveform was given")?;
        let (mut supply, assumptions) = wave::read_supply(input::file(path)?)?;
        tell("warning", assumptions);
        supply.is_periodic = self.periodic;
        let Solved { response, notes } =
            solve(scene, &supply, probes, material).with_context(|| path.display().to_string())?;
        tell("note", notes.into_iter().chain([energies(&response)]));
        tell("warning", &response.warnings);
        print(if wants_cells {
            cells_csv(&response.cells)
        } else {
            self.rows_csv(&response.rows)
        })
    }
}
