//! `inspect` and `list`.

use std::path::PathBuf;

use anyhow::Result;
use formats::presets::Preset;
use formats::{FigureUnits, Inspection, LoopSummary, wave};
use model_core::analysis::forc_diagram;
use model_core::identify::Method;
use model_core::{Dataset, LossPoint};
use plots::Figure;
use plots::results::data;
use workflows::inspect::View;

use super::input::{self, Overrides};
use super::pictures::Plot;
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
    /// With --csv, print J or M in place of B
    #[arg(long, requires = "csv", value_name = "B|J|M")]
    view: Option<View>,
    /// Print the FORC diagram as CSV, with this smoothing factor
    #[arg(long, group = "form", value_name = "SMOOTHING")]
    forc: Option<usize>,
    #[command(flatten)]
    plot: Plot,
    #[command(flatten)]
    overrides: Overrides,
}

impl Inspect {
    fn figure(&self, measured: &Dataset) -> Result<Figure> {
        if let Some(smoothing) = self.forc {
            return Ok(data::forc_diagram(&forc_diagram(
                &measured.records,
                smoothing,
            )?));
        }
        if measured.records.is_empty() {
            return Ok(data::losses(&measured.losses));
        }
        let viewed = self.view.unwrap_or_default().of_dataset(measured.clone())?;
        let description = format!("The {} measured records", viewed.records.len());
        Ok(data::records(
            &viewed.records,
            viewed.own_units.as_ref(),
            &description,
        ))
    }

    pub fn run(self) -> Result<()> {
        let imported = self.overrides.import(&input::files(&self.files)?)?;
        let inspection = imported.inspection()?;
        self.plot.draw(|| self.figure(&imported.dataset))?;
        if self.json {
            return print_json(&inspection);
        }
        tell("warning", &inspection.warnings);
        if self.csv {
            let data = &imported.dataset;
            let is_partial = data
                .losses
                .iter()
                .any(|point| point.b.is_some() || !data.records.is_empty());
            tell("warning", is_partial.then_some("this CSV has no place for the waveforms of losses, or for losses beside loops; fit the files themselves"));
            return print(wave::dataset_csv(
                &self.view.unwrap_or_default().of_dataset(imported.dataset)?,
            ));
        }
        if let Some(smoothing) = self.forc {
            let rows = workflows::inspect::forc_rows(&imported.dataset, smoothing)?;
            let rows = rows.into_iter().map(|row| row.map(Some).to_vec());
            return print(wave::csv(&["Hc [A/m]", "Hu [A/m]", "rho"], rows));
        }
        tell("note", inspection.account(true));
        tell("note", inspection.account(false));
        let mut text: String = imported
            .readings
            .iter()
            .map(|reading| format!("{reading}\n"))
            .collect();
        if !imported.dataset.records.is_empty() {
            text += &loops(&inspection);
        }
        if inspection.is_of_magnets() {
            text += &format!("\n{}", magnets(&inspection));
        }
        if !inspection.losses.is_empty() {
            text += &losses(&inspection.losses);
        }
        print(printable(&text))
    }
}

fn row<const N: usize>(number: u32, figures: [Option<f64>; N]) -> Vec<String> {
    [number.to_string()]
        .into_iter()
        .chain(figures.map(figure))
        .collect()
}

fn loops(inspection: &Inspection) -> String {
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
    let of_loop = |l: &LoopSummary| {
        let mut cells = row(
            l.number,
            [
                l.h_max,
                Some(l.b_max),
                Some(l.energy),
                l.coercivity,
                l.remanence,
            ],
        );
        cells.insert(1, l.points.to_string());
        cells.push(l.shape?.title().into());
        Some(cells)
    };
    table(&header, inspection.loops.iter().filter_map(of_loop))
}

fn magnets(inspection: &Inspection) -> String {
    let FigureUnits { output, area, .. } = inspection.units();
    let header = [
        "loop",
        "HcJ [A/m]",
        "HcB [A/m]",
        &format!("remanence [{output}]"),
        &format!("saturation [{output}]"),
        "BHmax [J/m3]",
        &format!("area [{area}]"),
    ];
    let of_loop = |l: &LoopSummary| {
        let m = l.magnet?;
        let area = l.closed_area();
        Some(row(
            l.number,
            [
                m.intrinsic_coercivity,
                m.normal_coercivity,
                l.remanence,
                m.saturation,
                m.energy_product,
                area,
            ],
        ))
    };
    table(&header, inspection.loops.iter().filter_map(of_loop))
}

fn losses(losses: &[LossPoint]) -> String {
    let of_loss = |p: &LossPoint| {
        row(
            p.number,
            [
                Some(p.frequency),
                Some(p.b_peak),
                Some(p.power),
                p.temperature,
                p.h_bias,
            ],
        )
    };
    table(
        &["row", "f [Hz]", "Bpk [T]", "P [W/m3]", "T [C]", "Hdc [A/m]"],
        losses.iter().map(of_loss),
    )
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
