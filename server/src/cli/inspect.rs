//! `inspect` and `list`.

use std::path::PathBuf;

use anyhow::Result;
use formats::presets::Preset;
use formats::wave;
use model_core::identify::Method;

use super::input::{self, Overrides};
use super::table::{figure, table};
use super::{print, print_json, printable, tell};

#[derive(clap::Args)]
pub struct Inspect {
    /// Measurement files; an H file and a B file pair up
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[arg(long, group = "form")]
    json: bool,
    /// Print the data itself, in Hysteron's own CSV
    #[arg(long, group = "form")]
    csv: bool,
    /// Print the FORC diagram as CSV, with this smoothing factor
    #[arg(long, group = "form", value_name = "SMOOTHING")]
    forc: Option<usize>,
    #[command(flatten)]
    overrides: Overrides,
}

impl Inspect {
    pub fn run(self) -> Result<()> {
        let imported = self.overrides.import(&input::files(&self.files)?)?;
        let inspection = imported.inspection()?;
        if self.json {
            return print_json(&inspection);
        }
        tell("warning", &inspection.warnings);
        if self.csv {
            return print(wave::dataset_csv(&imported.dataset));
        }
        if let Some(smoothing) = self.forc {
            let rows = workflows::inspect::forc_rows(&imported.dataset, smoothing)?;
            let rows = rows.into_iter().map(|row| row.map(Some).to_vec());
            return print(wave::csv(&["Hc [A/m]", "Hu [A/m]", "rho"], rows));
        }
        let mut text = imported
            .readings
            .iter()
            .map(|reading| format!("{reading}\n"))
            .collect::<String>();
        if !imported.dataset.records.is_empty() {
            let (h, b) = inspection
                .own_units
                .as_ref()
                .map_or(("H [A/m]", "B [T]"), |units| (&units.input, &units.output));
            let header = [
                "loop",
                "points",
                &format!("peak {h}"),
                &format!("peak {b}"),
                "area",
                "coercivity",
                "remanence",
                "shape",
            ];
            let row = |l: &formats::LoopSummary| {
                let figures = [
                    l.h_max,
                    Some(l.b_max),
                    Some(l.energy),
                    l.coercivity,
                    l.remanence,
                ]
                .map(figure);
                [
                    &[l.number.to_string(), l.points.to_string()][..],
                    &figures,
                    &[l.shape.map_or("", |shape| shape.title()).into()],
                ]
                .concat()
            };
            text += &table(
                &header,
                inspection
                    .loops
                    .iter()
                    .filter(|summary| summary.shape.is_some())
                    .map(row),
            );
        }
        if !inspection.losses.is_empty() {
            let row = |p: &model_core::LossPoint| {
                [
                    &[p.number.to_string()][..],
                    &[
                        Some(p.frequency),
                        Some(p.b_peak),
                        Some(p.power),
                        p.temperature,
                        p.h_bias,
                    ]
                    .map(figure),
                ]
                .concat()
            };
            text += &table(
                &["row", "f [Hz]", "Bpk [T]", "P [W/m3]", "T [C]", "Hdc [A/m]"],
                inspection.losses.iter().map(row),
            );
        }
        print(printable(&text))
    }
}

pub fn list() -> Result<()> {
    let presets =
        Preset::all().map(|preset| format!("  preset:{:<18}{}\n", preset.name, preset.title));
    let methods = Method::all().map(|method| format!("  {:<25}{}\n", method.name, method.summary));
    print(format!(
        "Presets:\n{}\nKinds for fit --model:\n{}",
        presets.collect::<String>(),
        methods.collect::<String>()
    ))
}
