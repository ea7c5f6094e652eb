//! `estimate` and `cells`: models from a few numbers.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use formats::api::Datasheet;
use formats::{ModelFile, wave};
use model_core::identify::{Anhysteretic, COERCIVITY_EXAMPLES, CoercivityTable};

use super::{input, print, save, tell};

#[derive(clap::Args)]
pub struct Estimate {
    /// The coercive field in A/m at which B is zero, HcB
    #[arg(long)]
    hc: f64,
    /// The remanence in T
    #[arg(long)]
    br: f64,
    /// The flux density in T at --hsat
    #[arg(long, requires = "hsat")]
    bsat: Option<f64>,
    /// The field in A/m at which --bsat is stated
    #[arg(long, requires = "bsat")]
    hsat: Option<f64>,
    /// A magnet's intrinsic coercivity in A/m, at which J is zero
    #[arg(long)]
    hcj: Option<f64>,
    /// A magnet's maximum energy product in J/m³
    #[arg(long)]
    bhmax: Option<f64>,
    #[arg(long, default_value = "Datasheet estimate")]
    name: String,
    #[arg(short, long, value_name = "MODEL.json")]
    output: PathBuf,
}

impl Estimate {
    pub fn run(self) -> Result<()> {
        let mut sheet = Datasheet::default();
        sheet.name = self.name;
        sheet.hc = self.hc;
        sheet.br = self.br;
        sheet.bsat = self.bsat.unwrap_or_default();
        sheet.hsat = self.hsat.unwrap_or_default();
        sheet.hcj = self.hcj;
        sheet.bhmax = self.bhmax;
        let file = ModelFile::of_datasheet(&sheet)?;
        tell("warning", file.warnings());
        save(&self.output, file.to_json())
    }
}

#[derive(clap::Args)]
pub struct Cells {
    /// A file of two columns, peak H and Hc in A/m; or example:3c90, example:team32-0, example:team32-90
    table: String,
    #[arg(long, default_value_t = 16)]
    cells: usize,
    /// Use eq 34 of Scorretti (2022) as it stands, without the refinement that meets the table
    #[arg(long)]
    analytic: bool,
    /// The saturation polarisation in T of a Langevin anhysteretic curve
    #[arg(long, requires = "field_scale")]
    js: Option<f64>,
    /// That curve's field scale in A/m
    #[arg(long, requires = "js")]
    field_scale: Option<f64>,
    /// Measured loops whose envelope gives the anhysteretic curve
    #[arg(long, conflicts_with = "js", value_name = "FILE")]
    envelope: Option<PathBuf>,
    /// The model file to write; it needs an anhysteretic curve
    #[arg(short, long, value_name = "MODEL.json")]
    output: Option<PathBuf>,
}

impl Cells {
    fn anhysteretic(&self) -> Result<Anhysteretic> {
        Ok(match (self.js.zip(self.field_scale), &self.envelope) {
            (Some((js, scale)), _) => Anhysteretic::langevin(js, scale)?,
            (_, Some(path)) => Anhysteretic::of_envelope(
                &formats::import::import(&[input::file(path)?], &Default::default())?
                    .dataset
                    .records,
            )?,
            _ => bail!(
                "a table of Hc has no anhysteretic curve, and a model needs one: give --js and --field-scale, or --envelope"
            ),
        })
    }

    pub fn run(self) -> Result<()> {
        let (table, source) = match self.table.strip_prefix("example:") {
            Some(name) => {
                let example = COERCIVITY_EXAMPLES
                    .iter()
                    .find(|example| example.name == name)
                    .with_context(|| format!("there is no example {name:?}"))?;
                (
                    CoercivityTable::new(example.peaks, example.coercivities)?,
                    example.title,
                )
            }
            None => (
                wave::read_coercivity_table(input::file(Path::new(&self.table))?)?,
                self.table.as_str(),
            ),
        };
        let cells = workflows::cells::find(&table, self.cells, !self.analytic)?;
        if let Some(output) = &self.output {
            let file = workflows::cells::model_file(source, &cells, &self.anhysteretic()?)?;
            save(output, file.to_json())?;
        }
        let rows = cells
            .weights()
            .iter()
            .zip(cells.pinning_fields())
            .map(|(weight, field)| vec![Some(*weight), Some(*field)]);
        print(wave::csv(&["weight", "pinning field [A/m]"], rows))
    }
}
