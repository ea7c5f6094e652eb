//! The register of identification methods, and the interface that each implements.

pub(super) mod coercivity;
pub(super) mod coupled;
pub(super) mod datasheet;
mod energy_based;
mod everett;
pub(super) mod gp_map;
mod jiles_atherton;
mod loss_map;
pub(super) mod neural;
mod preisach;
pub(super) mod preisach_free;
pub(super) mod separation;
pub(super) mod stop;
mod vector;
pub(super) mod vector_stop;

use std::sync::Arc;

use neural::NetworkForm;
use neural::training_data::{self, Teaching};

use super::auto;
use super::preparation::problem::Problem;
use super::report::Findings;
use super::{Progress, Stop};
use crate::error::{Error, Result};
use crate::numeric::{peak, span};
use crate::{Dataset, Kind, Model, Record};

/// One running method. Its models are static: the [`Problem`] holds the dynamic loss terms.
pub(crate) trait Fit: Send {
    fn step(&mut self) -> Result<Progress>;
    fn best(&self) -> Option<Model>;

    fn findings(&self) -> Findings {
        Findings::default()
    }
}

pub(crate) type Started = Result<Box<dyn Fit>>;

/// The data that a method can use.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Needs {
    Anything,
    /// Records, which may be in their own units.
    Records,
    /// Records of H and B.
    Magnetic,
    /// The same, or a loss table to estimate them from.
    LoopsOrTable,
    /// Records of H and B, which may have two components.
    Vectors,
    /// A loss table, or closed records.
    Losses,
}

/// A way to identify a model.
#[derive(Debug)]
pub struct Method {
    /// The name on the command line and in the API.
    pub name: &'static str,
    /// When to choose it.
    pub summary: &'static str,
    /// Whether it trains a network, and so takes [`super::NetworkSettings`].
    pub is_network: bool,
    /// The kind of model that it gives; `None` for `auto`, which chooses.
    pub kind: Option<&'static Kind>,
    /// The variants that it takes as [`super::NetworkSettings::form`].
    pub forms: &'static [NetworkForm],
    /// Whether it is a network with one hidden layer that feeds back, and so learns the dynamic loss
    /// itself. It takes [`super::NetworkSettings::plays`] and [`super::NetworkSettings::input`].
    pub is_recurrent: bool,
    pub(crate) needs: Needs,
    pub(crate) teaching: Teaching,
    start: fn(Arc<Problem>) -> Started,
}

const AUTO: Method = Method {
    name: "auto",
    summary: "Tries the kinds that suit the data and keeps the one that validates best.",
    is_network: false,
    kind: None,
    forms: &[],
    is_recurrent: false,
    needs: Needs::Anything,
    teaching: training_data::static_records,
    start: auto::start,
};

const fn method(
    kind: &'static Kind,
    needs: Needs,
    start: fn(Arc<Problem>) -> Started,
    summary: &'static str,
) -> Method {
    Method {
        name: kind.name,
        kind: Some(kind),
        summary,
        needs,
        start,
        ..AUTO
    }
}

const fn network(
    kind: &'static Kind,
    start: fn(Arc<Problem>) -> Started,
    summary: &'static str,
) -> Method {
    Method {
        is_network: true,
        ..method(kind, Needs::Magnetic, start, summary)
    }
}

const METHODS: &[Method] = &[
    AUTO,
    method(
        Kind::STOP,
        Needs::LoopsOrTable,
        stop::start,
        "Stop operators in B: the best losses under DC bias, harmonics and PWM.",
    ),
    method(
        Kind::PREISACH_FREE,
        Needs::Records,
        preisach_free::start,
        "Free non-negative Preisach weights, from any mix of records.",
    ),
    method(
        Kind::EVERETT,
        Needs::Records,
        everett::start,
        "A table with a reversal stack: the cheapest step.",
    ),
    method(
        Kind::ENERGY_BASED,
        Needs::Magnetic,
        energy_based::start,
        "Friction cells: a vector model that field solvers take.",
    ),
    method(
        Kind::VECTOR_STOP,
        Needs::Magnetic,
        vector_stop::start,
        "Stop operators in a plane. Loops at 0° and 90° make it anisotropic.",
    ),
    method(
        Kind::PREISACH,
        Needs::Magnetic,
        preisach::start,
        "Lorentzian weights: few parameters, by genetic algorithm and pattern search.",
    ),
    method(
        Kind::JILES_ATHERTON,
        Needs::Magnetic,
        jiles_atherton::start,
        "Five parameters for commercial solvers; weak on minor loops.",
    ),
    Method {
        forms: &[NetworkForm::Paper],
        ..network(
            Kind::NEURAL,
            neural::start_neural,
            "A network that gives the slope, trained on a teacher model. It takes about a minute.",
        )
    },
    Method {
        forms: &[NetworkForm::Paper],
        teaching: training_data::loops_at_frequencies,
        ..network(
            Kind::PERMEABILITY_NET,
            neural::start_permeability_net,
            "Nine neurons from H and B to the slope; with dynamic loss terms also from the frequency.",
        )
    },
    Method {
        is_recurrent: true,
        teaching: training_data::ramps,
        ..network(
            Kind::PREISACH_RNN,
            neural::start_recurrent,
            "Play operators into a recurrent network, for records with times.",
        )
    },
    Method {
        forms: &[NetworkForm::Lms, NetworkForm::Corrective],
        ..network(
            Kind::OPERATOR_NET,
            neural::start_operator_net,
            "Relays into a linear neuron or a network, or a network that corrects a Preisach model.",
        )
    },
    method(
        Kind::VECTOR_PREISACH,
        Needs::Vectors,
        vector::start_preisach,
        "A Preisach model in each direction of a plane, from scalar and vector records.",
    ),
    method(
        Kind::HOPFIELD,
        Needs::Vectors,
        vector::start_hybrid,
        "A vector model of smooth four-node Hopfield blocks.",
    ),
    Method {
        name: "hopfield-discrete",
        ..method(
            Kind::HOPFIELD,
            Needs::Vectors,
            vector::start_discrete,
            "The same with nodes that only switch.",
        )
    },
    method(
        Kind::HOPFIELD_CLUSTER,
        Needs::Vectors,
        vector::start_clusters,
        "A vector model of a dozen numbers, by particle swarm; its loops are coarse.",
    ),
    method(
        Kind::INTERPOLATED,
        Needs::Magnetic,
        coupled::start_interpolated,
        "A model for each temperature or stress, linear in between.",
    ),
    method(
        Kind::TWO_INPUT,
        Needs::Magnetic,
        coupled::start_two_input,
        "Hopfield operators with temperature or stress as a second input.",
    ),
    method(
        Kind::LOSS_SEPARATION,
        Needs::Losses,
        separation::start,
        "Hysteresis, eddy and excess loss of a steel, from a loss table. No loop.",
    ),
    method(
        Kind::LOSS_MAP,
        Needs::Losses,
        loss_map::start,
        "Loss over frequency, swing, temperature and bias, for ferrites and powder cores. No loop.",
    ),
    method(
        Kind::LOSS_MAP_GP,
        Needs::Losses,
        gp_map::start,
        "A loss map with a Gaussian process for the rest, from several waveforms or conditions. No loop.",
    ),
    method(
        Kind::IGSE,
        Needs::Losses,
        loss_map::start_igse,
        "The improved generalised Steinmetz equation, as a baseline. No loop.",
    ),
    method(
        Kind::STEINMETZ,
        Needs::Losses,
        loss_map::start_steinmetz,
        "The Steinmetz equation, as a baseline. No loop.",
    ),
];

impl Method {
    /// Every method, the default first.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        METHODS.iter()
    }

    /// The method of this name.
    pub fn named(name: &str) -> Result<&'static Self> {
        Self::all()
            .find(|method| method.name == name)
            .ok_or_else(|| {
                let names: Vec<&str> = Self::all().map(|method| method.name).collect();
                Error::invalid(
                    "the model kind",
                    format!("one of {}", names.join(", ")),
                    format!("{name:?}"),
                )
            })
    }

    /// The first method that gives this kind.
    pub fn of(kind: &Kind) -> Option<&'static Self> {
        Self::all().find(|method| method.kind == Some(kind))
    }

    /// Says what the data lacks for this method, if anything.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        let refuse = |reason: &str| Err(Error::unsuitable(format!("{} {reason}", self.name)));
        if data.is_empty() {
            return refuse("needs at least one loop to fit on");
        }
        if let Some(record) = data.records.iter().find(|record| record.is_vector())
            && !matches!(self.needs, Needs::Vectors | Needs::Anything)
        {
            let reason = "is fitted on scalar records; leave this one out, or choose vector-preisach or hopfield";
            return refuse(reason).map_err(|error| error.at(record.place()));
        }
        check_records(&data.records)?;
        match self.needs {
            Needs::Records | Needs::Magnetic | Needs::Vectors if data.records.is_empty() => refuse(
                "needs measured loops; for a loss table alone choose loss-separation or loss-map",
            ),
            Needs::Magnetic | Needs::LoopsOrTable | Needs::Vectors | Needs::Losses
                if data.own_units.is_some() =>
            {
                refuse("needs H and B; for data in its own units choose preisach-free or everett")
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn start(&self, problem: Arc<Problem>) -> Started {
        (self.start)(problem)
    }
}

/// What every method needs of a record.
fn check_records(records: &[Record]) -> Result<()> {
    let refuse = |record: &Record, what: &str| {
        Err(Error::unsuitable(format!("a record to fit on needs {what}")).at(record.place()))
    };
    let is_zero = |column: &Vec<[f64; 2]>| peak(column.as_flattened()) < 1e-30;
    if records.iter().any(Record::is_vector)
        && let Some(record) = records
            .iter()
            .find(|record| record.in_plane().iter().any(is_zero))
    {
        return refuse(record, "both H and B");
    }
    let some_vary = records
        .iter()
        .any(|record| span(&record.b) > 0.0 && span(&record.h) > 0.0);
    for record in records {
        // The shallowest reversal curves are single points.
        let may_be_flat = record.is_vector() || (record.saturating_field.is_some() && some_vary);
        let is_flat = record.h.len() < 3 || span(&record.h) < 1e-30 || span(&record.b) < 1e-30;
        if is_flat && !may_be_flat {
            return refuse(record, "at least 3 points, and both H and B must vary");
        }
    }
    Ok(())
}

/// A method that takes a single step.
pub(crate) fn direct(
    stage: &'static str,
    solve: impl Fn() -> Result<Model> + Send + 'static,
) -> Started {
    struct Direct<F> {
        stage: &'static str,
        solve: F,
        model: Option<Model>,
    }

    impl<F: Fn() -> Result<Model> + Send> Fit for Direct<F> {
        fn step(&mut self) -> Result<Progress> {
            self.model = Some((self.solve)()?);
            Ok(Progress::new(self.stage, 1.0, f64::NAN).stopping(Some(Stop::Solved)))
        }

        fn best(&self) -> Option<Model> {
            self.model.clone()
        }
    }

    Ok(Box::new(Direct {
        stage,
        solve,
        model: None,
    }))
}
