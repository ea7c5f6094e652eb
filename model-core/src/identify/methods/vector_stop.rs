//! The vector stop model: one scalar fit along the rolling direction, and one across it.

use std::sync::Arc;

use super::{Started, direct, stop};
use crate::error::{Error, Result};
use crate::identify::preparation::problem::Problem;
use crate::model::stop::Parameters;
use crate::model::stop::vector::{Parameters as Both, VectorStop};
use crate::{Dataset, Model, Record};

/// A strip counts as cut along an axis up to this many degrees from it.
const NEAR: f64 = 10.0;
const AXES: [f64; 2] = [0.0, 90.0];

/// From 0 to 90 degrees. A record without an angle lies along the rolling direction.
fn folded_angle(record: &Record) -> f64 {
    90.0 - (record.angle.unwrap_or(0.0).rem_euclid(180.0) - 90.0).abs()
}

/// Whether the records were measured in more than one direction.
pub(crate) fn has_directions(data: &Dataset) -> bool {
    let angles: Vec<f64> = data.records.iter().map(folded_angle).collect();
    crate::numeric::span(&angles) > NEAR
}

/// The numbers of the records that lie along neither axis.
pub(crate) fn oblique(data: &Dataset) -> Vec<u32> {
    let is_oblique = |record: &&Record| (NEAR..90.0 - NEAR).contains(&folded_angle(record));
    let records = data.records.iter().filter(is_oblique);
    records.map(|record| record.number).collect()
}

fn along(problem: &Problem, axis: f64) -> Problem {
    let oblique = oblique(&problem.measured);
    let numbers: Vec<u32> = (problem.measured.records.iter())
        .filter(|record| (folded_angle(record) - axis).abs() < 45.0)
        .map(|record| record.number)
        .collect();
    problem.keeping(|number| numbers.contains(&number) && !oblique.contains(&number))
}

/// Whether there are loops along both axes.
pub(crate) fn suits(problem: &Problem) -> bool {
    has_directions(&problem.measured)
        && problem.measured.own_units.is_none()
        && AXES
            .iter()
            .all(|&axis| stop::largest_loop(&along(problem, axis)).is_some())
}

fn scalar_fit(problem: &Problem) -> Result<Parameters> {
    let model = stop::fit(problem)?;
    let parameters: &Parameters = model.parameters_as().expect("it was fitted as that kind");
    Ok(parameters.clone())
}

fn fit(problem: &Problem) -> Result<Model> {
    if !has_directions(&problem.measured) && !problem.settings.anisotropic {
        return Model::build::<VectorStop>(Both::new(scalar_fit(problem)?, None));
    }
    if !suits(problem) {
        return Err(Error::unsuitable(
            "an anisotropic model needs symmetric loops at 0° and at 90° from the rolling direction, \
             with a column \"angle [deg]\"",
        ));
    }
    let [rolling, transverse] = AXES.map(|axis| scalar_fit(&along(problem, axis)));
    Model::build::<VectorStop>(Both::new(rolling?, Some(transverse?)))
}

pub(crate) fn start(problem: Arc<Problem>) -> Started {
    direct("Non-negative least squares", move || fit(&problem))
}
