//! `field`.

use anyhow::{Context, Result};
use formats::{ModelFile, scene_file, wave};
use model_core::field::{Cell, Material, Method, SCENES, Scene};
use serde_json::json;
use workflows::field::FieldRun;

use super::{input, print, print_json, tell};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Field {
    /// A scene file, or electromagnet, transformer, suspension or team32
    scene: String,
    /// The currents in A to step through, as in 2,0 [default: the scene's]
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true)]
    current: Vec<f64>,
    /// A MODEL in place of the scene's material
    #[arg(long)]
    material: Option<String>,
    /// Every part's rolling direction in degrees from x, in place of the scene's
    #[arg(long, value_name = "DEG")]
    rolling_direction: Option<f64>,
    /// The side of a cell in m, in place of the scene's
    #[arg(long)]
    cell_size: Option<f64>,
    /// Solve by the paper's Hopfield network instead of Newton's method
    #[arg(long)]
    hopfield: bool,
    /// Also cycle the last current, in this many steps a half cycle, for each cell's loss
    #[arg(long, value_name = "STEPS", num_args = 0..=1, default_missing_value = "24")]
    loss: Option<usize>,
    /// Also give B at these points, as in 0.025,-0.001; may be repeated
    #[arg(long, value_name = "X,Y", value_parser = point, allow_hyphen_values = true)]
    probe: Vec<[f64; 2]>,
    /// Print each cell at the last current as CSV, instead of a summary of each current; with --waveform, the loss map
    #[arg(long, conflicts_with = "probe")]
    cells: bool,
    /// Print the scene file instead of solving it
    #[arg(long)]
    print_scene: bool,
    #[command(flatten)]
    over_time: super::field_cycle::OverTime,
}

fn point(text: &str) -> Result<[f64; 2]> {
    let number = |text: &str| {
        text.trim()
            .parse()
            .ok()
            .filter(|value: &f64| value.abs() <= 1e6)
    };
    text.split_once(',')
        .and_then(|(x, y)| Some([number(x)?, number(y)?]))
        .context("it must be two numbers in m, as in 0.025,-0.001")
}

fn cells_csv(cells: &[Cell], losses: Option<&[f64]>) -> String {
    let header = [
        "part", "x [m]", "y [m]", "Hx [A/m]", "Hy [A/m]", "Bx [T]", "By [T]", "W [J/m3]",
    ];
    let row = |(k, cell): (usize, &Cell)| {
        let values = [cell.shape.at(0.5, 0.5), cell.h, cell.b()].concat();
        [(cell.part + 1) as f64]
            .into_iter()
            .chain(values)
            .chain(losses.map(|losses| losses[k]))
            .map(Some)
            .collect()
    };
    wave::csv(
        &header[..header.len() - usize::from(losses.is_none())],
        cells.iter().enumerate().map(row),
    )
}

impl Field {
    fn load(&self, material: Option<&ModelFile>) -> Result<Scene> {
        let mut scene = if SCENES.contains(&self.scene.as_str()) {
            Scene::device(&self.scene)?
        } else {
            scene_file::parse(&input::file(self.scene.as_ref())?.bytes)
                .with_context(|| self.scene.clone())?
        };
        if let Some((name, file)) = self.material.as_ref().zip(material) {
            anyhow::ensure!(
                file.own_units.is_none(),
                "{name} is in its own units, but a material needs B against H"
            );
            scene.material = Material::Model(file.model.clone());
        }
        scene.cell_size = self.cell_size.unwrap_or(scene.cell_size);
        scene.current = self.current.last().copied().unwrap_or(scene.current);
        for part in &mut scene.parts {
            part.rolling_direction = self.rolling_direction.unwrap_or(part.rolling_direction);
        }
        self.over_time.set_resistances(&mut scene);
        scene.check().with_context(|| self.scene.clone())?;
        Ok(scene)
    }

    pub fn run(self) -> Result<()> {
        let material = self.material.as_deref().map(input::model).transpose()?;
        let scene = self.load(material.as_ref())?;
        if self.print_scene {
            return print(scene_file::to_json(&scene));
        }
        if self.scene == "team32" && material.is_none() {
            tell(
                "warning",
                [
                    "team32 has a stand-in steel without hysteresis; give the fitted one with --material",
                ],
            );
        }
        if self.over_time.waveform.is_some() {
            return self
                .over_time
                .run(&scene, material.as_ref(), &self.probe, self.cells);
        }
        let mut run = FieldRun::new(&scene).with_context(|| self.scene.clone())?;
        if self.hopfield {
            run.use_method(Method::Hopfield);
        }
        tell("note", run.solver().notes());
        let currents = if self.current.is_empty() {
            std::slice::from_ref(&scene.current)
        } else {
            &self.current
        };
        let mut steps = Vec::new();
        for &current in currents {
            let step = run
                .step(current)
                .with_context(|| format!("at {current} A"))?;
            steps.push(json!({
                "current": current,
                "iterations": step.residuals.len() - 1,
                "residual": step.residuals.last(),
                "b_max": step.b_max,
                "force": step.force,
                "probes": self.probe.iter().map(|&point| run.solver().flux_density(point)).collect::<Vec<_>>(),
            }));
        }
        let cells = run.solver().cells().to_vec();
        let losses = self
            .loss
            .map(|steps| run.losses(scene.current, steps))
            .transpose()?;
        if self.cells {
            return print(cells_csv(
                &cells,
                losses.as_ref().map(|losses| &losses.cells[..]),
            ));
        }
        print_json(
            &json!({"cells": cells.len(), "steps": steps, "loss": losses.map(|losses| losses.total)}),
        )
    }
}
