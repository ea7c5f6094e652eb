//! The work that the pages hand to the browser's background thread. Each request is short, so
//! that a page can pause or drop a long task by not asking for its next part.

mod field;
mod rotation;

use std::collections::HashMap;

pub use field::{FieldQuestion, FieldView};
use model_core::analysis::{Density, forc_diagram, predict, preisach_density};
use model_core::identify::{Anhysteretic, CoercivityTable, Identification, Method, Settings};
use model_core::{Dataset, Drive, Model, Record};
pub use rotation::{Rotation, RotationView};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::api::Snapshot;
use crate::error::{Error, Result};
use crate::export::Target;
use crate::import::interpret::waves::read_samples;
use crate::import::{File, ImportOptions, Imported, columns, import};
use crate::scenario::Scenario;
use crate::{Inspection, ModelFile, presets, wave};

/// The keys of the datasets that are not on a server.
pub const LOCAL: &str = "local";
pub const EXAMPLE: &str = "example";
/// A plot gets about this many points, however many there are.
const PLOT_POINTS: usize = 30_000;
const PLOT_RECORDS: usize = 200;
const COMPARED_RECORDS: usize = 24;
/// A fit reports this often, in seconds.
const SLICE: f64 = 0.12;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Request {
    /// Gives a [`Catalogue`].
    Catalogue,
    /// Reads the attached files as the local dataset, and gives a [`Preview`].
    Import(Box<ImportOptions>),
    /// Gives the labels of the attached files' columns.
    Columns(Box<ImportOptions>),
    /// Gives the [`Preview`] of a dataset. A server's is attached.
    Open(String),
    /// Gives the text of the example dataset.
    ExampleCsv,
    /// Gives a [`Density`].
    Forc { dataset: String, smoothing: usize },
    /// Gives the attached file's `Samples`.
    Samples,
    StartFit {
        dataset: String,
        name: String,
        settings: Box<Settings>,
    },
    /// Gives a [`Snapshot`].
    StepFit,
    /// The same for a single iteration, to watch a quick fit.
    StepFitOnce,
    /// Gives a [`ModelFile`].
    FinishFit,
    /// Gives some of the dataset's records, each with the model's answer.
    Compare {
        dataset: String,
        file: Box<ModelFile>,
        drive: Drive,
    },
    /// Gives a [`Density`].
    Density(Box<ModelFile>),
    /// Gives an `Outcome`.
    Run {
        file: Box<ModelFile>,
        scenario: Scenario,
    },
    /// Gives a `Sweep`.
    Sweep {
        file: Box<ModelFile>,
        scenario: Scenario,
        x: String,
        y: Option<String>,
        steps: usize,
    },
    /// Gives a `Loss` and how it leaves the other model's range.
    LossOfOther {
        file: Box<ModelFile>,
        scenario: Scenario,
        other: Box<ModelFile>,
    },
    /// Gives an `Exported`.
    Export {
        file: Box<ModelFile>,
        target: String,
    },
    /// Gives a [`CellsView`] of the attached table.
    Cells {
        count: usize,
        refined: bool,
        curve: Option<(f64, f64)>,
        name: String,
    },
    /// Gives a [`ModelFile`].
    Datasheet { name: String, numbers: [f64; 4] },
    /// Gives a [`FieldView`].
    Field(Box<FieldQuestion>),
    /// Gives a [`RotationView`].
    Rotation(Box<Rotation>),
    /// Gives two curves of loss against peak B.
    RotationLosses(Box<Rotation>),
    /// Gives the [`Density`] of these reversal curves.
    ForcOf(Vec<Record>),
    /// Gives the nanoseconds of a step of each.
    StepCosts(Vec<Model>),
    /// Gives the benchmark's results.
    Bench,
}

/// Names with what they are for.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Catalogue {
    pub methods: Vec<(String, String)>,
    /// The methods that train a network.
    pub networks: Vec<String>,
    pub targets: Vec<(String, String)>,
}

/// A dataset, thinned for plotting.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Preview {
    pub inspection: Inspection,
    pub readings: Vec<String>,
    pub records: Vec<Record>,
    pub uncorrected: Vec<Record>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CellsView {
    /// Points of W(h).
    pub shares: Vec<(f64, f64)>,
    /// Pinning fields with their weights.
    pub cells: Vec<(f64, f64)>,
    /// Peak field, the table's Hc and the cells' Hc.
    pub coercivities: Vec<(f64, f64, f64)>,
    pub file: Option<ModelFile>,
}

struct RunningFit {
    identification: Identification,
    dataset: String,
    name: String,
    settings: Settings,
    snapshot: Snapshot,
}

/// The background thread's memory.
pub struct Engine {
    /// Seconds from any start.
    clock: fn() -> f64,
    datasets: HashMap<String, Imported>,
    fit: Option<RunningFit>,
    field: field::Bench,
    stand_in: rotation::StandIn,
}

/// Keeps the extremes of H and B in each stretch, so that spikes and tips survive.
fn thinned(record: &Record, points: usize) -> Record {
    let stretch = record.h.len().div_ceil(points / 4 + 1);
    if stretch <= 4 {
        return Record::new(record.number, record.h.clone(), record.b.clone());
    }
    let mut kept = vec![0, record.h.len() - 1];
    for start in (0..record.h.len()).step_by(stretch) {
        for values in [&record.h, &record.b] {
            let (samples, order) = (
                start..(start + stretch).min(values.len()),
                |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]),
            );
            kept.extend(
                samples
                    .clone()
                    .min_by(order)
                    .into_iter()
                    .chain(samples.max_by(order)),
            );
        }
    }
    kept.sort_unstable();
    kept.dedup();
    let (h, b) = kept.iter().map(|&k| (record.h[k], record.b[k])).unzip();
    Record::new(record.number, h, b)
}

fn selection(records: &[Record], most: usize) -> impl Iterator<Item = &Record> {
    records.iter().step_by(records.len().div_ceil(most).max(1))
}

fn preview(imported: &Imported) -> Result<Preview> {
    let plotted = |data: &Dataset| {
        let points = PLOT_POINTS / data.records.len().clamp(1, PLOT_RECORDS);
        selection(&data.records, PLOT_RECORDS)
            .map(|record| thinned(record, points))
            .collect()
    };
    let uncorrected = imported
        .uncorrected
        .as_ref()
        .map(plotted)
        .unwrap_or_default();
    Ok(Preview {
        inspection: imported.inspection()?,
        readings: imported.readings.clone(),
        records: plotted(&imported.dataset),
        uncorrected,
    })
}

fn cells_view(
    table: &CoercivityTable,
    count: usize,
    refined: bool,
    curve: Option<(f64, f64)>,
    name: &str,
) -> Result<CellsView> {
    let cells = if refined {
        table.refined_cells()
    } else {
        table.analytic_cells(512)?
    }
    .clustered(count)?;
    let rows = table.rows();
    let (least, most) = (rows[0].1 / 10.0, rows[rows.len() - 1].0);
    let fields = (0..=200).map(|k| least * (most / least).powf(f64::from(k) / 200.0));
    let model = curve
        .map(|(saturation, scale)| cells.model(&Anhysteretic::langevin(saturation, scale)?))
        .transpose()?;
    Ok(CellsView {
        shares: fields
            .map(|field| (field, table.share_below(field)))
            .collect(),
        cells: cells
            .pinning_fields()
            .iter()
            .copied()
            .zip(cells.weights().iter().copied())
            .collect(),
        coercivities: rows
            .iter()
            .map(|&(peak, measured)| (peak, measured, cells.coercivity(peak)))
            .collect(),
        file: model.map(|model| {
            ModelFile::estimated(
                name,
                model,
                &format!("Coercive fields: {name}; a Langevin anhysteretic curve"),
            )
        }),
    })
}

fn reply(value: impl Serialize) -> Result<Value> {
    serde_json::to_value(value).map_err(Error::new)
}

impl Engine {
    pub fn new(clock: fn() -> f64) -> Self {
        Self {
            clock,
            datasets: HashMap::new(),
            fit: None,
            field: Default::default(),
            stand_in: Default::default(),
        }
    }

    /// Answers a JSON [`Request`] with a JSON `Result`.
    pub fn answer(&mut self, request: &str, files: Vec<File>) -> String {
        let result = serde_json::from_str(request)
            .map_err(Error::new)
            .and_then(|request| self.handle(request, files));
        serde_json::to_string(&result).unwrap_or_default()
    }

    fn dataset(&self, key: &str) -> Result<&Imported> {
        self.datasets.get(key).ok_or_else(|| {
            Error::new("That data was only in this tab's memory. Open the files again in Datasets.")
        })
    }

    fn open(&mut self, key: String, attached: Option<File>) -> Result<Preview> {
        if let Some(file) = attached {
            let is_needed = |other: &String| {
                other == LOCAL || self.fit.as_ref().is_some_and(|fit| fit.dataset == *other)
            };
            self.datasets.retain(|other, _| is_needed(other));
            self.datasets.insert(
                key.clone(),
                serde_json::from_slice(&file.bytes).map_err(Error::new)?,
            );
        } else if key == EXAMPLE {
            self.datasets.insert(
                key.clone(),
                import(
                    &[File::new("example.csv", presets::example_csv()?)],
                    &ImportOptions::default(),
                )?,
            );
        }
        preview(self.dataset(&key)?)
    }

    /// Takes one step, and then more for up to `seconds`.
    fn step_fit(&mut self, seconds: f64) -> Result<&Snapshot> {
        let fit = self
            .fit
            .as_mut()
            .ok_or_else(|| Error::new("no fit is running"))?;
        let until = (self.clock)() + seconds;
        while fit.snapshot.progress.stop.is_none() {
            fit.snapshot.record(fit.identification.step()?);
            if (self.clock)() >= until {
                break;
            }
        }
        if let Some((best, imported)) = fit
            .identification
            .best()
            .zip(self.datasets.get(&fit.dataset))
        {
            fit.snapshot.draw(&best, &imported.dataset, &fit.settings);
        }
        Ok(&fit.snapshot)
    }

    fn handle(&mut self, request: Request, mut files: Vec<File>) -> Result<Value> {
        let mut attached = || files.pop().ok_or_else(|| Error::new("no file was given"));
        match request {
            Request::Catalogue => reply(Catalogue {
                methods: Method::all()
                    .map(|method| (method.name.into(), method.summary.into()))
                    .collect(),
                networks: Method::all()
                    .filter(|method| method.is_network)
                    .map(|method| method.name.into())
                    .collect(),
                targets: Target::all()
                    .map(|target| (target.name.into(), target.title.into()))
                    .collect(),
            }),
            Request::Import(options) => {
                self.datasets
                    .insert(LOCAL.into(), import(&files, &options)?);
                reply(preview(self.dataset(LOCAL)?)?)
            }
            Request::Columns(options) => reply(columns(&files, &options)),
            Request::Open(key) => reply(self.open(key, attached().ok())?),
            Request::ExampleCsv => reply(presets::example_csv()?),
            Request::Forc { dataset, smoothing } => reply(forc_diagram(
                &self.dataset(&dataset)?.dataset.records,
                smoothing,
            )?),
            Request::Samples => reply(read_samples(attached()?)?),
            Request::StartFit {
                dataset,
                name,
                settings,
            } => {
                let identification =
                    Identification::new(&self.dataset(&dataset)?.dataset, &settings)?;
                self.fit = Some(RunningFit {
                    identification,
                    dataset,
                    name,
                    settings: *settings,
                    snapshot: Snapshot::default(),
                });
                reply(())
            }
            Request::StepFit => reply(self.step_fit(SLICE)?),
            Request::StepFitOnce => reply(self.step_fit(0.0)?),
            Request::FinishFit => {
                let fit = self
                    .fit
                    .take()
                    .ok_or_else(|| Error::new("no fit is running"))?;
                reply(ModelFile::identified(
                    &fit.name,
                    &self.dataset(&fit.dataset)?.dataset,
                    &fit.settings,
                    fit.identification.finish()?,
                ))
            }
            Request::Compare {
                dataset,
                file,
                drive,
            } => {
                let pair = |record: &Record| {
                    let trace = predict(&file.model, record, drive).ok()?;
                    Some(
                        [record, &Record::new(record.number, trace.h, trace.b)]
                            .map(|record| thinned(record, 1000)),
                    )
                };
                reply(
                    selection(&self.dataset(&dataset)?.dataset.records, COMPARED_RECORDS)
                        .filter_map(pair)
                        .collect::<Vec<_>>(),
                )
            }
            Request::Density(file) => reply(density(&file)?),
            Request::Run { file, scenario } => reply(scenario.run(&file)?),
            Request::Sweep {
                file,
                scenario,
                x,
                y,
                steps,
            } => reply(scenario.sweep(&file, &x, y.as_deref(), steps)?),
            Request::LossOfOther {
                file,
                scenario,
                other,
            } => reply(scenario.loss_of_other(&file, &other)?),
            Request::Export { file, target } => reply(Target::named(&target)?.export(&file)?),
            Request::Cells {
                count,
                refined,
                curve,
                name,
            } => reply(cells_view(
                &wave::read_coercivity_table(attached()?)?,
                count,
                refined,
                curve,
                &name,
            )?),
            Request::Datasheet { name, numbers } => {
                reply(ModelFile::from_datasheet(&name, numbers)?)
            }
            Request::Field(question) => reply(self.field.answer(*question, self.clock)?),
            Request::Rotation(asked) => reply(self.stand_in.cycle(&asked)?),
            Request::RotationLosses(asked) => reply(self.stand_in.losses(&asked)?),
            Request::ForcOf(records) => reply(forc_diagram(&records, 2)?),
            Request::StepCosts(models) => reply(
                models
                    .iter()
                    .map(|model| crate::benchmark::step_cost(&self.clock, model))
                    .collect::<Result<Vec<f64>>>()?,
            ),
            Request::Bench => reply(crate::benchmark::run(&self.clock)?),
        }
    }
}

/// Over the fields at which most of the flux changes.
fn density(file: &ModelFile) -> Result<Density> {
    let (top, mut state) = (file.model.typical_field(), file.model.demagnetised()?);
    let most = 0.75 * state.clone().step_h(top)?;
    Ok(preisach_density(
        &file.model,
        (1.3 * state.step_b(most)?).clamp(1e-3 * top, top),
        64,
    )?)
}
