//! Making, exporting and looking into models.

pub use formats::api::Datasheet;
use formats::export::{Exported, Target};
use formats::wave::read_coercivity_table;
use formats::{ModelFile, Result};
use model_core::analysis::Density;
use model_core::identify::{Anhysteretic, Method};
use model_core::{Kind, Model};
use serde::{Deserialize, Serialize};
use workflows::{benchmark, cells, inspect};

use crate::{Memory, Request};

/// Names with what they are for. The registers themselves would bring all their code into the page.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Catalogue {
    /// By purpose.
    pub methods: Vec<MethodChoice>,
    /// The methods that train a network.
    pub networks: Vec<String>,
    pub targets: Vec<(String, String)>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct MethodChoice {
    pub name: String,
    pub purpose: String,
    pub summary: String,
}

const PURPOSES: [&str; 4] = [
    "Recommended",
    "Loops and losses",
    "Losses only",
    "Research models from the papers",
];

fn purpose(method: &Method) -> &'static str {
    let is_research = |kind: &Kind| {
        method.is_network
            || [
                Kind::PREISACH,
                Kind::TWO_INPUT,
                Kind::VECTOR_PREISACH,
                Kind::HOPFIELD,
                Kind::HOPFIELD_CLUSTER,
            ]
            .contains(&kind)
    };
    match method.kind {
        None => PURPOSES[0],
        Some(kind) if is_research(kind) => PURPOSES[3],
        Some(kind) if kind.draws_loops => PURPOSES[1],
        Some(_) => PURPOSES[2],
    }
}

#[derive(Serialize, Deserialize)]
pub struct ListChoices;

impl Request for ListChoices {
    type Reply = Catalogue;

    fn answer(self, _: &mut Memory) -> Result<Self::Reply> {
        let serving = |wanted| Method::all().filter(move |method| purpose(method) == wanted);
        let choice = |method: &Method| MethodChoice {
            name: method.name.into(),
            purpose: purpose(method).into(),
            summary: method.summary.into(),
        };
        Ok(Catalogue {
            methods: PURPOSES.into_iter().flat_map(serving).map(choice).collect(),
            networks: Method::all()
                .filter(|method| method.is_network)
                .map(|method| method.name.into())
                .collect(),
            targets: Target::all()
                .map(|target| (target.name.into(), target.title.into()))
                .collect(),
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct PreisachDensity(pub Model);

impl Request for PreisachDensity {
    type Reply = Density;

    fn answer(self, _: &mut Memory) -> Result<Self::Reply> {
        inspect::density(&self.0)
    }
}

#[derive(Serialize, Deserialize)]
pub struct Export {
    pub file: ModelFile,
    pub target: String,
}

impl Request for Export {
    type Reply = Exported;

    fn answer(self, _: &mut Memory) -> Result<Self::Reply> {
        Target::named(&self.target)?.export(&self.file)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct CellsView {
    /// Points of W(h).
    pub fractions: Vec<(f64, f64)>,
    /// Pinning fields with their weights.
    pub cells: Vec<(f64, f64)>,
    /// Peak fields with the table's Hc, and with the cells'.
    pub measured: Vec<(f64, f64)>,
    pub modelled: Vec<(f64, f64)>,
    pub file: Option<ModelFile>,
}

/// The cells of the attached table.
#[derive(Serialize, Deserialize)]
pub struct FindCells {
    pub count: usize,
    pub refined: bool,
    /// Js and the field scale of a Langevin curve, to make a model.
    pub curve: Option<(f64, f64)>,
    pub name: String,
}

impl Request for FindCells {
    type Reply = CellsView;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        let table = read_coercivity_table(memory.attached_file()?)?;
        let found = cells::find(&table, self.count, self.refined)?;
        let rows = table.rows();
        let (least, most) = (rows[0].1 / 10.0, rows[rows.len() - 1].0);
        let fields = (0..=200).map(|k| least * (most / least).powf(f64::from(k) / 200.0));
        let file = self.curve.map(|(saturation, scale)| {
            cells::model_file(
                &self.name,
                &found,
                &Anhysteretic::langevin(saturation, scale)?,
            )
        });
        Ok(CellsView {
            fractions: fields
                .map(|field| (field, table.fraction_below(field)))
                .collect(),
            cells: found
                .pinning_fields()
                .iter()
                .copied()
                .zip(found.weights().iter().copied())
                .collect(),
            measured: rows.to_vec(),
            modelled: rows
                .iter()
                .map(|&(peak, _)| (peak, found.coercivity(peak)))
                .collect(),
            file: file.transpose()?,
        })
    }
}

impl Request for Datasheet {
    type Reply = ModelFile;

    fn answer(self, _: &mut Memory) -> Result<Self::Reply> {
        ModelFile::of_datasheet(&self)
    }
}

#[derive(Serialize, Deserialize)]
pub struct Bench;

impl Request for Bench {
    type Reply = benchmark::Results;

    fn answer(self, memory: &mut Memory) -> Result<Self::Reply> {
        benchmark::run(&memory.clock)
    }
}
