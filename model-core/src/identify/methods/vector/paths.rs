//! Scalar and vector records as paths in a plane, and the weights that make operators follow them.

use crate::analysis::is_closed_in_plane;
use crate::error::{Error, Result};
use crate::identify::preparation::observation::Observation;
use crate::identify::preparation::problem::Problem;
use crate::model::vector::weighted::check_settled;
use crate::model::vector::{Operators, Weighted};
use crate::numeric::plane::{Vector, along, length};
use crate::numeric::{dot, spread_out};
use crate::optimize::{Nnls, NormalEquations};
use crate::{Drive, MU0, Model, Record};

const MAX_VECTOR_RECORDS: usize = 24;
const MAX_POINTS: usize = 400;
/// A relative error of an area counts this much against a record's NRMSE.
const AREA_WEIGHT: f64 = 0.1;
/// Shares a weight among operators that the data cannot tell apart.
const RIDGE: f64 = 2e-3;

struct Path {
    lead_in: Vec<Vector>,
    h: Vec<Vector>,
    j: Vec<Vector>,
    /// How many components were measured.
    axes: usize,
    /// Of each residual.
    weight: f64,
    /// The loss that one pass of the points accounts for.
    area: Option<f64>,
}

impl Path {
    fn new(
        lead_in: Vec<Vector>,
        [h, b]: [Vec<Vector>; 2],
        axes: usize,
        weight: f64,
        area: Option<f64>,
    ) -> Self {
        let swing = 2.0 * b.iter().copied().map(length).fold(1e-30, f64::max);
        let j = b.iter().zip(&h).map(|(b, h)| along(*b, -MU0, *h)).collect();
        Self {
            weight: weight / (swing * (h.len() as f64).sqrt()),
            lead_in,
            h,
            j,
            axes,
            area,
        }
    }

    fn of_scalar(observation: &Observation) -> Self {
        let along_x = |values: &[f64]| values.iter().map(|&x| [x, 0.0]).collect();
        let area = observation.area.map(|area| area / observation.passes());
        Self::new(
            along_x(&observation.lead_in(Drive::H)),
            [along_x(&observation.h), along_x(&observation.b)],
            1,
            observation.weight,
            area,
        )
    }

    fn of_vector(record: &Record) -> Self {
        let points = record
            .in_plane()
            .map(|column| spread_out(&column, MAX_POINTS).copied().collect::<Vec<_>>());
        let lead_in = if is_closed_in_plane(record) {
            points[0].repeat(2)
        } else {
            Vec::new()
        };
        Self::new(lead_in, points, 2, 1.0, None)
    }
}

pub(super) struct Paths {
    paths: Vec<Path>,
    pub h_max: f64,
    /// A field at which the loops are still open.
    pub coercivity: f64,
    pub has_vectors: bool,
}

impl Paths {
    pub fn new(problem: &Problem, observations: &[Observation]) -> Result<Self> {
        let vectors: Vec<&Record> = problem
            .measured
            .records
            .iter()
            .filter(|record| record.is_vector())
            .collect();
        if problem.settings.anisotropic && vectors.is_empty() {
            return Err(Error::unsuitable(
                "an anisotropic model needs records with Hy and By, such as loops along the hard axis",
            ));
        }
        let paths: Vec<Path> = observations
            .iter()
            .map(Path::of_scalar)
            .chain(spread_out(&vectors, MAX_VECTOR_RECORDS).map(|record| Path::of_vector(record)))
            .collect();
        let h_max = paths
            .iter()
            .flat_map(|path| &path.h)
            .map(|h| length(*h))
            .fold(0.0, f64::max);
        let coercivity = if problem.observations.is_empty() {
            0.05 * h_max
        } else {
            problem.coercivity()
        };
        Ok(Self {
            paths,
            h_max,
            coercivity,
            has_vectors: !vectors.is_empty(),
        })
    }

    /// The model with the best non-negative weights for these operators, and its cost: about its
    /// mean NRMSE.
    pub fn fit<O: Operators>(&self, mut operators: O) -> Result<(Model, f64)> {
        let (count, rest) = (operators.weight_count(), operators.at_rest());
        let (mut equations, mut squares) = (NormalEquations::new(count), 0.0);
        let mut add_row = |row: &[f64], target: f64, weight: f64| {
            equations.add_row(row, target, weight);
            squares += (weight * target).powi(2);
        };
        for path in &self.paths {
            let mut memory = rest.clone();
            check_settled(
                path.lead_in
                    .iter()
                    .all(|&h| operators.step(&mut memory, h, |_, _| ())),
            )?;
            let (mut rows, mut area) = ([vec![0.0; count], vec![0.0; count]], vec![0.0; count]);
            for (k, (&h, j)) in path.h.iter().zip(&path.j).enumerate() {
                let middle = if k == 0 {
                    0.0
                } else {
                    (h[0] + path.h[k - 1][0]) / 2.0
                };
                check_settled(operators.step(&mut memory, h, |index, output| {
                    area[index] += middle * (output[0] - rows[0][index]);
                    (rows[0][index], rows[1][index]) = (output[0], output[1]);
                }))?;
                (0..path.axes).for_each(|axis| add_row(&rows[axis], j[axis], path.weight));
            }
            path.area
                .into_iter()
                .for_each(|target| add_row(&area, target, AREA_WEIGHT / target));
        }
        equations.add_ridge(
            RIDGE
                / self
                    .paths
                    .iter()
                    .flat_map(|path| &path.j)
                    .map(|j| length(*j))
                    .fold(1e-30, f64::max),
        );
        let moments = equations.moments().to_vec();
        let mut weights = Nnls::new(equations).solve().to_vec();
        // At the minimum, the residual is at right angles to the fit.
        let cost = ((squares - dot(&moments, &weights)).max(0.0) / self.paths.len() as f64).sqrt();
        operators.prune(&mut weights);
        Ok((
            Model::build::<Weighted<O>>(Weighted {
                h_max: self.h_max,
                operators,
                weights,
            })?,
            cost,
        ))
    }
}
