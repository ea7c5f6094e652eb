//! `elements`.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use formats::import::{Elements as Export, read_elements};
use formats::number::significant;
use formats::wave;
use workflows::batch::{Control, Detail};
use workflows::elements::{Mesh, MeshLoss, Total, losses};
use workflows::loss::{CoreLoss, LossRow, model_warnings};

use super::{input, print, print_json, tell};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Elements {
    model: String,
    /// A table with the columns "element", "t [s]", "volume [m3]", and "B [T]" or "Bx [T]" and "By [T]"
    #[arg(value_name = "ELEMENTS.csv")]
    file: PathBuf,
    /// The depth of the stack in m, for a table with "area [m2]" in place of volumes
    #[arg(long)]
    depth: Option<f64>,
    /// In Hz, for a table without times
    #[arg(long)]
    frequency: Option<f64>,
    /// In °C, for models that depend on it
    #[arg(long)]
    temperature: Option<f64>,
    /// In Pa, for models that depend on it
    #[arg(long)]
    stress: Option<f64>,
    /// The DC field in A/m, for loss maps
    #[arg(long)]
    h_bias: Option<f64>,
    /// Print one row with the total, in place of a row for each element
    #[arg(long, conflicts_with = "json")]
    total: bool,
    /// Also print the hysteresis, eddy and excess parts
    #[arg(long)]
    split: bool,
    /// Also print a 90 % interval; a bound that cannot be given is empty
    #[arg(long)]
    interval: bool,
    /// Print all figures, the intervals and the warnings as JSON
    #[arg(long)]
    json: bool,
}

/// A column's label and its value in one row.
type Cell = (&'static str, Option<f64>);

impl Elements {
    fn of_element(&self, number: u32, volume: f64, answer: &CoreLoss) -> Vec<Cell> {
        let CoreLoss {
            loss, assessment, ..
        } = answer;
        let mut cells = vec![
            ("element", Some(number.into())),
            ("volume [m3]", Some(volume)),
            ("W [J/m3]", Some(loss.energy)),
        ];
        if loss.power.is_some() {
            cells.push(("P [W/m3]", loss.power));
            cells.push(("core loss [W]", answer.watts));
        }
        if self.interval {
            cells.push(("W low [J/m3]", assessment.interval.low));
            cells.push(("W high [J/m3]", assessment.interval.high));
        }
        if self.split {
            cells.push(("hysteresis [J/m3]", Some(loss.hysteresis)));
            cells.push(("eddy [J/m3]", Some(loss.eddy)));
            cells.push(("excess [J/m3]", Some(loss.excess)));
        }
        cells
    }

    fn of_total(&self, total: &Total) -> Vec<Cell> {
        let mut cells = vec![
            ("volume [m3]", Some(total.volume)),
            ("W [J]", Some(total.joules)),
        ];
        if total.watts.is_some() {
            cells.push(("f [Hz]", total.frequency));
            cells.push(("core loss [W]", total.watts));
        }
        if self.interval {
            cells.push(("W low [J]", total.joules_low));
            cells.push(("W high [J]", total.joules_high));
        }
        if self.interval && total.watts.is_some() {
            cells.push(("core loss low [W]", total.watts_low));
            cells.push(("core loss high [W]", total.watts_high));
        }
        if self.split {
            cells.push(("hysteresis [J]", Some(total.hysteresis_joules)));
            cells.push(("eddy [J]", Some(total.eddy_joules)));
            cells.push(("excess [J]", Some(total.excess_joules)));
        }
        cells
    }

    fn read(&self) -> Result<Export> {
        read_elements(input::file(&self.file)?, self.depth).map_err(|error| {
            if error.needs == ["depth"] {
                anyhow!("{error} (use --depth)")
            } else {
                anyhow!(error)
            }
        })
    }

    /// The file's elements, under the conditions of the flags.
    fn mesh<'a>(&'a self, export: &'a Export) -> Mesh<'a> {
        let mut mesh = Mesh::of(export);
        let conditions = &mut mesh.conditions;
        if self.frequency.is_some() {
            conditions.frequency = self.frequency.as_slice();
        }
        if self.temperature.is_some() {
            conditions.temperature = self.temperature.as_slice();
        }
        conditions.stress = self.stress.as_slice();
        conditions.h_bias = self.h_bias.as_slice();
        mesh
    }

    pub fn run(self) -> Result<()> {
        let file = input::model(&self.model)?;
        let export = self.read()?;
        tell("warning", &export.assumptions);
        let detail = if self.interval || self.json {
            Detail::Interval
        } else {
            Detail::Warnings
        };
        let MeshLoss {
            elements,
            total,
            warnings,
            ..
        } = losses(&file, &self.mesh(&export), Control::to_the_end(detail))
            .with_context(|| self.file.display().to_string())?;
        let of_model = model_warnings(&file)
            .into_iter()
            .map(|warning| warning.to_string());
        let warnings: Vec<String> = of_model.chain(warnings).collect();
        tell("warning", &warnings);
        tell("note", notes(&total));
        let numbered = export.numbers.iter().copied().zip(elements);
        if self.json {
            let rows: Vec<LossRow> = numbered
                .map(|(number, answer)| LossRow::new(number, answer))
                .collect();
            return print_json(
                &serde_json::json!({"elements": rows, "total": total, "warnings": warnings}),
            );
        }
        if self.total {
            return print(csv(vec![self.of_total(&total)]));
        }
        let row = |((number, answer), volume): ((u32, CoreLoss), &f64)| {
            self.of_element(number, *volume, &answer)
        };
        print(csv(numbered.zip(&export.volumes).map(row).collect()))
    }
}

/// What is no reason for distrust, but needed to read the figures.
fn notes(total: &Total) -> Vec<String> {
    let mut notes = vec![match total.watts.zip(total.frequency) {
        Some((watts, frequency)) => format!(
            "The total is {} W at {} Hz.",
            significant(watts, 4),
            significant(frequency, 4)
        ),
        None => format!("The total is {} J per cycle.", significant(total.joules, 4)),
    }];
    if total.hysteresis_only {
        notes
            .push("This is the hysteresis loss only, without eddy-current and excess loss.".into());
    }
    if let Some(reason) = &total.open_because {
        notes.push(format!("The total's interval is open. {reason}"));
    }
    notes
}

fn csv(rows: Vec<Vec<Cell>>) -> String {
    let header: Vec<&str> = rows[0].iter().map(|cell| cell.0).collect();
    let values = |row: Vec<Cell>| row.into_iter().map(|cell| cell.1).collect();
    wave::csv(&header, rows.into_iter().map(values))
}
