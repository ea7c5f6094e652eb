//! `fit` and `validate`.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use formats::ModelFile;
use indicatif::{ProgressBar, ProgressStyle};
use model_core::identify::Settings;
use model_core::{Drive, TableShape};
use plots::results;
use workflows::fit::Fit as Driver;
use workflows::validate::{Scoring, comparison, validate};

use super::input::{self, DriveName, Loops, Overrides, table_shape};
use super::pictures::{Plot, Report};
use super::scores::{describe, scores};
use super::table::figure;
use super::{print, print_json, printable, save, tell};

const NOTHING_TO_DRAW: &str = "there are neither scalar loops nor losses to draw";

#[derive(clap::Args)]
pub struct Fit {
    /// Measurement files, whose loops are numbered on from file to file; or one MODEL to learn from
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The kind of model; `hysteron list` shows them
    #[arg(long, default_value = "auto", value_name = "KIND")]
    model: String,
    /// The loops or table rows to fit on, as in 2,5,8; the rest are only scored
    #[arg(long)]
    loops: Option<Loops>,
    /// First score a trial fit that holds some of them out, as `auto` always does
    #[arg(long)]
    validate: bool,
    /// The waveform of B in a loss table, or in loops without times: sine or triangle
    #[arg(long, value_parser = table_shape)]
    shape: Option<TableShape>,
    /// The sheet's thickness in m: adds its eddy currents and skin effect; with --density, losses come in W/kg too
    #[arg(long, value_name = "M")]
    thickness: Option<f64>,
    /// Its resistivity in ohm m [default: that of a silicon steel of its density]
    #[arg(long, value_name = "OHM_M")]
    resistivity: Option<f64>,
    /// The frequency at which loops without times were measured
    #[arg(long, value_name = "HZ")]
    frequency: Option<f64>,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many cells an energy-based model gets [default: 16]
    #[arg(long)]
    cells: Option<usize>,
    /// Never add eddy-current or excess terms
    #[arg(long)]
    static_only: bool,
    /// Give a vector model an easy axis along x and a hard one along y
    #[arg(long)]
    anisotropic: bool,
    /// Let an energy-based model's rotational loss fall toward zero in saturation
    #[arg(long)]
    falling_rotational_loss: bool,
    /// Samples at the start of each record that only set up the state, and are not scored
    #[arg(long, value_name = "N")]
    warm_up: Option<usize>,
    /// The model's name
    #[arg(long)]
    name: Option<String>,
    /// Who measured the data
    #[arg(long)]
    source: Option<String>,
    /// The data's licence
    #[arg(long)]
    licence: Option<String>,
    /// The model file to write
    #[arg(short, long, value_name = "MODEL.json")]
    output: PathBuf,
    #[command(flatten)]
    plot: Plot,
    #[command(flatten)]
    report: Report,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    network: super::network::Network,
}

impl Fit {
    fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::new(&self.model);
        settings.loops = self.loops.clone().map(|loops| loops.0);
        settings.validate = self.validate;
        settings.seed = self.seed;
        settings.shape = self.shape;
        settings.thickness = self.thickness;
        settings.resistivity = self.resistivity;
        settings.density = self.overrides.density();
        settings.frequency = self.frequency;
        settings.cells = self.cells;
        settings.static_only = self.static_only;
        settings.warm_up = self.warm_up;
        settings.network = self.network.settings()?;
        settings.anisotropic = self.anisotropic;
        settings.falling_rotational_loss = self.falling_rotational_loss;
        Ok(settings)
    }

    fn start(&self, settings: &Settings) -> Result<Driver> {
        let first = self.files[0].to_string_lossy();
        let files = if first.starts_with("preset:") {
            Vec::new()
        } else {
            input::files(&self.files)?
        };
        let teacher = match files.first() {
            Some(file) if ModelFile::is_one(&file.bytes) => {
                ModelFile::parse(&file.bytes).map_err(|error| error.at(&file.name))?
            }
            Some(file) => {
                let imported = self.overrides.import(&files)?;
                tell("warning", &imported.assumptions);
                let fit = Driver::new(&file.name, imported.dataset, settings);
                return Ok(fit.map_err(|error| error.at(&file.name))?);
            }
            None => input::model(&first)?,
        };
        if self.files.len() > 1 {
            bail!("a model to learn from must be given alone, without other files");
        }
        Ok(Driver::of_model(&teacher, settings)?)
    }

    pub fn run(self) -> Result<()> {
        if let Some(folder) = self
            .output
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir())
        {
            bail!(
                "cannot write {}: there is no folder {}",
                self.output.display(),
                folder.display()
            );
        }
        let mut fit = self.start(&self.settings()?)?;
        tell("warning", fit.assumption());
        let bar = ProgressBar::new(1000).with_style(ProgressStyle::with_template(
            "{bar:30} {percent:>3} % {elapsed:>4} {msg}",
        )?);
        let advanced = fit.advance(|fit| {
            let progress = &fit.snapshot().progress;
            bar.set_position((1000.0 * progress.fraction) as u64);
            bar.set_message(format!(
                "{}, cost {}",
                progress.stage,
                figure(progress.cost)
            ));
            true
        });
        bar.finish_and_clear();
        advanced.map_err(|error| error.at(fit.source()))?;
        let is_pictured = self.plot.is_wanted() || self.report.is_wanted();
        let records = if is_pictured {
            fit.data().records.clone()
        } else {
            Vec::new()
        };
        let mut file = fit.finish()?;
        file.name = self.name.unwrap_or(file.name);
        file.provenance.source = self.source.unwrap_or(file.provenance.source);
        file.provenance.licence = self.licence.unwrap_or_default();
        save(&self.output, file.to_json())?;
        tell("warning", file.warnings());
        print(printable(&describe(&file)))?;
        let drive = file
            .scores
            .as_ref()
            .map_or(Drive::B, |report| report.fitted.drive);
        let pairs = comparison(
            &file.model,
            &records,
            drive,
            file.provenance.settings.as_ref(),
        );
        let units = self.plot.units().of_material(file.density());
        self.report
            .write(|command| plots::report::of_fit(&file, &pairs, Some(command), units))?;
        self.plot.draw(|| match pairs.is_empty() {
            true => results::fit::own_losses(&file).context(NOTHING_TO_DRAW),
            false => Ok(results::fit::comparison(&pairs, &file)),
        })
    }
}

#[derive(clap::Args)]
pub struct Validate {
    model: String,
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The loops or table rows to score [default: all]
    #[arg(long)]
    loops: Option<Loops>,
    /// The measured quantity that drives the model [default: b for loops, h for other paths]
    #[arg(long)]
    drive: Option<DriveName>,
    /// The waveform of a loss table [default: as in the model's fit]
    #[arg(long, value_parser = table_shape)]
    shape: Option<TableShape>,
    /// Samples at the start of each record that are not scored [default: as in the model's fit]
    #[arg(long, value_name = "N")]
    warm_up: Option<usize>,
    /// The frequency at which loops without times were measured; 0 is quasi-static [default: as in the model's fit]
    #[arg(long, value_name = "HZ")]
    frequency: Option<f64>,
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    plot: Plot,
    #[command(flatten)]
    overrides: Overrides,
}

impl Validate {
    pub fn run(self) -> Result<()> {
        let file = input::model(&self.model)?;
        let imported = self.overrides.import(&input::files(&self.files)?)?;
        tell("warning", &imported.assumptions);
        let mut scoring = Scoring::default();
        scoring.loops = self.loops.map(|loops| loops.0);
        scoring.drive = self.drive.map(Into::into);
        scoring.shape = self.shape;
        scoring.warm_up = self.warm_up;
        scoring.frequency = self.frequency;
        let validation = validate(&file, &imported.dataset, &scoring)?;
        tell("warning", validation.assumption);
        let card = validation.card;
        self.plot.draw(|| {
            let (scored, _) = imported.dataset.split(scoring.loops.as_deref())?;
            match comparison(
                &file.model,
                &scored.records,
                card.drive,
                Some(&scoring.settings(&file)),
            ) {
                pairs if pairs.is_empty() => {
                    results::fit::losses(&[("Measured", &card)], &file).context(NOTHING_TO_DRAW)
                }
                pairs => Ok(results::fit::comparison(&pairs, &file)),
            }
        })?;
        if self.json {
            print_json(&card)
        } else {
            print(printable(&scores(&card, &file)))
        }
    }
}
