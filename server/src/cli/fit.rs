//! `fit` and `validate`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use formats::ModelFile;
use formats::number::percent;
use indicatif::{ProgressBar, ProgressStyle};
use model_core::analysis::{Score, Scorecard, natural_drive};
use model_core::identify::{Identification, Settings};
use model_core::{Dataset, Drive, TableShape};

use super::input::{self, DriveName, Loops, Overrides, table_shape};
use super::table::{figure, table};
use super::{print, print_json, printable, save, tell};

/// A longer scorecard is shown as its summary alone.
const MAX_LISTED: usize = 40;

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
    /// The waveform of a loss table: sine or triangle
    #[arg(long, value_parser = table_shape)]
    shape: Option<TableShape>,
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
    overrides: Overrides,
    #[command(flatten)]
    network: super::network::Network,
}

fn warn_of_shape(data: &Dataset, shape: Option<TableShape>) {
    if shape.is_none() && data.losses.iter().any(|point| point.b.is_none()) {
        tell(
            "warning",
            &[
                "the loss table was taken to be for sinusoidal B; --shape triangle says otherwise"
                    .into(),
            ],
        );
    }
}

impl Fit {
    fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::new(&self.model);
        settings.loops = self.loops.clone().map(|loops| loops.0);
        (
            settings.seed,
            settings.shape,
            settings.cells,
            settings.static_only,
        ) = (self.seed, self.shape, self.cells, self.static_only);
        (settings.warm_up, settings.network) = (self.warm_up, self.network.settings()?);
        settings.anisotropic = self.anisotropic;
        Ok(settings)
    }

    /// The identification, the data's name, and its axes.
    fn start(&self, settings: &Settings) -> Result<(Identification, String, Dataset)> {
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
                warn_of_shape(&imported.dataset, self.shape);
                let identification = Identification::new(&imported.dataset, settings)
                    .map_err(|error| error.at(&file.name))?;
                return Ok((identification, file.name.clone(), imported.dataset));
            }
            None => input::model(&first)?,
        };
        if self.files.len() > 1 {
            bail!("a model to learn from must be given alone, without other files");
        }
        let mut axes = Dataset::default();
        axes.own_units = teacher.own_units;
        Ok((
            Identification::of_model(&teacher.model, settings)?,
            format!("Synthetic waveforms of {}", teacher.name),
            axes,
        ))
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
        let settings = self.settings()?;
        let (mut identification, source, data) = self.start(&settings)?;
        let bar = ProgressBar::new(1000).with_style(ProgressStyle::with_template(
            "{bar:30} {percent:>3} % {elapsed:>4} {msg}",
        )?);
        loop {
            let progress = identification
                .step()
                .inspect_err(|_| bar.finish_and_clear())
                .map_err(|error| error.at(&source))?;
            bar.set_position((1000.0 * progress.fraction) as u64);
            bar.set_message(format!(
                "{}, cost {}",
                progress.stage,
                figure(progress.cost)
            ));
            if progress.stop.is_some() {
                break;
            }
        }
        bar.finish_and_clear();
        let mut file = ModelFile::identified(&source, &data, &settings, identification.finish()?);
        file.name = self.name.unwrap_or(file.name);
        file.provenance.source = self.source.unwrap_or(source);
        file.provenance.licence = self.licence.unwrap_or_default();
        save(&self.output, file.to_json())?;
        tell("warning", &file.warnings());
        print(printable(&describe(&file)))
    }
}

fn describe(file: &ModelFile) -> String {
    let mut text = format!("{}\n", file.name);
    let Some(report) = &file.scores else {
        return text;
    };
    report
        .notes
        .iter()
        .for_each(|note| text += &format!("{note}\n"));
    if !report.sensitivity.is_empty() {
        text += &format!(
            "\n{}",
            table(
                &["input alone", "output swing"],
                report
                    .sensitivity
                    .iter()
                    .map(|(name, share)| vec![name.clone(), percent(Some(*share))])
            )
        );
    }
    if !report.ranking.is_empty() {
        let row = |tried: &model_core::identify::Contender| {
            let errors = [&tried.fitted, &tried.validated].map(|summary| {
                summary
                    .as_ref()
                    .map_or([None; 2], |s| [s.mean_loss_error, s.mean_nrmse])
            });
            [tried.model.clone(), percent(tried.error)]
                .into_iter()
                .chain(errors.concat().into_iter().map(percent))
                .collect()
        };
        text += &format!(
            "\n{}",
            table(
                &[
                    "kind",
                    "error",
                    "fitted loss",
                    "NRMSE",
                    "left-out loss",
                    "NRMSE"
                ],
                report.ranking.iter().map(row)
            )
        );
    }
    text += &format!("\nFitted: {}", scores(&report.fitted));
    report.unseen.iter().fold(text, |text, unseen| {
        format!("{text}\nUnseen: {}", scores(unseen))
    })
}

fn scores(card: &Scorecard) -> String {
    let summary = &card.summary;
    let (drive, output) = if card.drive == Drive::B {
        ("B", "H")
    } else {
        ("H", "B")
    };
    let [mean, p95, worst, shape] = [
        summary.mean_loss_error,
        summary.p95_loss_error,
        summary.worst_loss_error,
        summary.mean_nrmse,
    ]
    .map(percent);
    let mut text = format!(
        "{} driven by {drive}; loss error mean {mean}, 95th percentile {p95}, worst {worst}; NRMSE of {output} {shape}, RERR {}\n",
        summary.records,
        percent(summary.mean_rerr)
    );
    let strains: Vec<f64> = card
        .loops
        .iter()
        .filter_map(|score| score.strain_error)
        .collect();
    if !strains.is_empty() {
        text += &format!(
            "mean RMS error of the strain {}\n",
            figure(strains.iter().sum::<f64>() / strains.len() as f64)
        );
    }
    let row = |score: &Score| {
        let ratios = score
            .indicators
            .as_ref()
            .map_or([None; 3], |i| [i.rbmax, i.rhcoe, i.rbrem]);
        let sizes = [
            Some(score.b_amplitude),
            score.measured_energy,
            score.predicted_energy,
        ]
        .map(figure);
        [
            &[score.number.to_string()][..],
            &sizes,
            &[
                percent(score.loss_error),
                percent(score.nrmse()),
                figure(score.rms_error),
            ],
            &ratios.map(figure),
        ]
        .concat()
    };
    if card.loops.len() <= MAX_LISTED {
        text += &table(
            &[
                "loop", "Bpk [T]", "W [J/m3]", "model", "error", "NRMSE", "RMS", "RBMAX", "RHCOE",
                "RBREM",
            ],
            card.loops.iter().map(row),
        );
    }
    let failures = card.loops.iter().filter_map(|score| {
        Some(format!(
            "loop {}: {}\n",
            score.number,
            score.failure.as_ref()?
        ))
    });
    text + &failures.take(MAX_LISTED).collect::<String>()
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
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overrides: Overrides,
}

impl Validate {
    pub fn run(self) -> Result<()> {
        let file = input::model(&self.model)?;
        let imported = self.overrides.import(&input::files(&self.files)?)?;
        tell("warning", &imported.assumptions);
        let (mut data, _) = imported
            .dataset
            .split(self.loops.as_ref().map(|loops| &loops.0[..]))?;
        let shape = self
            .shape
            .or_else(|| file.provenance.settings.as_ref()?.shape);
        warn_of_shape(&data, shape);
        data.losses
            .iter_mut()
            .for_each(|point| point.shape = shape.unwrap_or_default());
        let warm_up = self
            .warm_up
            .or_else(|| file.provenance.settings.as_ref()?.warm_up);
        data.records
            .iter_mut()
            .for_each(|record| record.warm_up = warm_up.unwrap_or(0));
        let card = Scorecard::of(
            &file.model,
            &data,
            self.drive.map_or_else(|| natural_drive(&data), Into::into),
        );
        if let Some(failure) = card
            .loops
            .iter()
            .find_map(|score| score.failure.as_ref())
            .filter(|_| card.summary.failures == card.loops.len())
        {
            bail!(
                "the model cannot follow any of the data; loop {}: {failure}",
                card.loops[0].number
            );
        }
        if self.json {
            print_json(&card)
        } else {
            print(printable(&scores(&card)))
        }
    }
}
