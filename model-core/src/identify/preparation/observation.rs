//! A record thinned to what a cost function needs.

use crate::analysis::Branch;
use crate::analysis::{RecordShape, diagonal, loop_area, turning_points};
use crate::numeric::{cumulative, interpolate, linspace, mean, peak, span};
use crate::{Drive, Model, Record};

const BRANCH_STEPS: usize = 28;
/// Longer records are averaged in blocks first.
const MAX_RAW_POINTS: usize = 4000;

/// How the material came to the first point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum History {
    /// The points are the ascending half of a symmetric loop.
    Branch,
    /// They are a steady cycle, and the last repeats the first.
    Cycle,
    FromRest,
    /// After this field.
    Saturated(f64),
}

#[derive(Debug, Clone)]
pub(crate) struct Observation {
    pub history: History,
    pub h: Vec<f64>,
    pub b: Vec<f64>,
    /// The loss in J/m³ of a branch's loop or of a cycle.
    pub area: Option<f64>,
    /// Of its points, against a measured record's 1.
    pub weight: f64,
}

impl Observation {
    /// Points at opposite pairs of B, so that the errors of the trapezoidal rule cancel in the area.
    pub fn of_branch(branch: &Branch) -> Self {
        let levels: Vec<f64> = linspace(0.0, std::f64::consts::FRAC_PI_2, 200)
            .map(|t| t.sin() * branch.b_peak())
            .collect();
        let knee = branch.half_width(0.0).max(0.01 * branch.h_peak());
        let along = |b: &f64| {
            b / branch.b_peak()
                + (branch.midline(*b) / knee).asinh() / (branch.h_peak() / knee).asinh()
        };
        let lengths: Vec<f64> = levels.iter().map(along).collect();
        let upper: Vec<f64> = linspace(0.0, lengths[200], BRANCH_STEPS)
            .map(|at| interpolate(&lengths, &levels, at))
            .collect();
        let b: Vec<f64> = upper[1..]
            .iter()
            .rev()
            .map(|b| -b)
            .chain(upper.iter().copied())
            .collect();
        let h = b.iter().map(|&b| branch.ascending(b)).collect();
        Self {
            history: History::Branch,
            h,
            b,
            area: Some(branch.area),
            weight: 1.0,
        }
    }

    /// One observation of about `points` points; two for a cycle that may have begun at rest.
    pub fn of_record(record: &Record, points: usize) -> Vec<Self> {
        let closed = record.warm_up == 0 && RecordShape::of(record).is_closed();
        let (mut h, mut b) = thinned(record, points);
        let open = |history| Self {
            history,
            h: h.clone(),
            b: b.clone(),
            area: None,
            weight: 1.0,
        };
        if !closed {
            return vec![open(
                record
                    .saturating_field
                    .map_or(History::FromRest, History::Saturated),
            )];
        }
        // A magnet on a unipolar supply rests at the end of its cycle.
        let from_rest = (record.is_one_sided() && h[0].abs() < 0.01 * span(&h))
            .then(|| open(History::FromRest));
        h.push(h[0]);
        b.push(b[0]);
        let area = Some(loop_area(&record.h, &record.b)).filter(|area| *area > 0.0);
        [Self {
            history: History::Cycle,
            h,
            b,
            area,
            weight: 1.0,
        }]
        .into_iter()
        .chain(from_rest)
        .collect()
    }

    /// The values of the drive that come before the first point.
    pub fn lead_in(&self, drive: Drive) -> Vec<f64> {
        let values = if drive == Drive::H { &self.h } else { &self.b };
        match self.history {
            // Twice round, for laws without wiping-out.
            History::Branch => [1.0, -1.0, 1.0, -1.0].map(|sign| sign * values[0]).to_vec(),
            History::Cycle => values.clone(),
            History::Saturated(field) if drive == Drive::H => vec![field],
            _ => Vec::new(),
        }
    }

    /// How often the points are passed in one cycle.
    pub fn passes(&self) -> f64 {
        if self.history == History::Branch {
            2.0
        } else {
            1.0
        }
    }

    /// The other quantity as a model gives it; `None` if the model cannot follow.
    pub fn response(&self, model: &Model, drive: Drive) -> Option<Vec<f64>> {
        let mut state = model.demagnetised().ok()?;
        if let History::Saturated(field) = self.history {
            state.step_h(field).ok()?;
        }
        let lead_in = self.lead_in(drive);
        let input = [
            &lead_in[..],
            if drive == Drive::H { &self.h } else { &self.b },
        ]
        .concat();
        let mut output = vec![0.0; input.len()];
        state.run(drive, &input, &mut output).ok()?;
        Some(output.split_off(lead_in.len()))
    }

    /// The relative error of the area if the fields were `h`.
    pub fn area_error(&self, h: &[f64]) -> Option<f64> {
        let strip = |k: usize| (h[k] + h[k + 1]) / 2.0 * (self.b[k + 1] - self.b[k]);
        Some(self.passes() * (0..h.len() - 1).map(strip).sum::<f64>() / self.area? - 1.0)
    }

    /// The size of field against which an error in H is judged at each point.
    pub fn field_scales(&self) -> Vec<f64> {
        let width = self.area.map_or(0.0, |area| area / (2.0 * span(&self.b)));
        let floor = width + 0.03 * peak(&self.h);
        self.h.iter().map(|h| h.abs() + floor).collect()
    }
}

/// Points evenly spaced along the path, and every turning point.
fn thinned(record: &Record, points: usize) -> (Vec<f64>, Vec<f64>) {
    let block = record.h.len().div_ceil(MAX_RAW_POINTS);
    let record = record.map_columns(|column| column.chunks(block).map(mean).collect());
    let count = record.h.len();
    if count <= points {
        return (record.h, record.b);
    }
    let position = diagonal(&record);
    let lengths = cumulative(position.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
    let even = linspace(0.0, lengths[count - 1], points)
        .map(|at| lengths.partition_point(|&length| length < at));
    let mut kept: Vec<usize> = even
        .chain(turning_points(&position))
        .chain([count - 1])
        .collect();
    kept.sort_unstable();
    kept.dedup();
    kept.iter().map(|&k| (record.h[k], record.b[k])).unzip()
}

/// A loss error counts this many times as much as a relative RMS error in H of the same size.
const AREA_WEIGHT: f64 = 1.0;

/// The residuals of a smooth model on all observations: relative errors of the computed quantity,
/// and of the loss. Each observation weighs the same however many points it has.
pub(crate) fn residuals(
    model: &Model,
    observations: &[Observation],
    drive: Drive,
) -> Option<Vec<f64>> {
    let mut residuals = Vec::new();
    for observation in observations {
        let response = observation.response(model, drive)?;
        let fraction = (observations.len() as f64).sqrt().recip();
        let each = fraction * observation.weight / (response.len() as f64).sqrt();
        if drive == Drive::H {
            let swing = span(&observation.b).max(0.1 * peak(&observation.b));
            residuals.extend(
                response
                    .iter()
                    .zip(&observation.b)
                    .map(|(b, measured)| each * (b - measured) / swing),
            );
            continue;
        }
        let points = response
            .iter()
            .zip(&observation.h)
            .zip(observation.field_scales());
        // asinh tames the far misses of a model that saturates too early.
        residuals
            .extend(points.map(|((h, measured), scale)| each * ((h - measured) / scale).asinh()));
        residuals.extend(
            observation
                .area_error(&response)
                .map(|error| AREA_WEIGHT * fraction * error.asinh()),
        );
    }
    Some(residuals)
}
