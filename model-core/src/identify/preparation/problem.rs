//! The data to fit on, prepared once for every method.

use std::sync::OnceLock;

use super::observation::Observation;
use super::{datasheet, dynamics, family};
use crate::analysis::Branch;
use crate::analysis::{MajorBranch, RecordShape, last_cycle, loop_area, natural_drive};
use crate::error::{Error, Result};
use crate::identify::Settings;
use crate::identify::methods::preisach_free;
use crate::identify::methods::{Method, Needs};
use crate::numeric::{extremes, peak, span, spread_out};
use crate::{Dataset, Drive, LossPoint, MU0, Model, RateTerms, Record};

/// Of more records than this, an even selection is fitted.
pub(crate) const MAX_RECORDS: usize = 240;
/// The points of all observations together, and of one.
const POINT_BUDGET: usize = 6000;
const MAX_POINTS: usize = 240;
/// The shape of an interpolated loop counts this much against a measured one.
const FAMILY_WEIGHT: f64 = 0.3;

pub(crate) struct Problem {
    pub settings: Settings,
    pub measured: Dataset,
    pub drive: Drive,
    /// The slope dB/dH that remains in saturation.
    pub background: f64,
    /// Their field is already taken out of `records`.
    pub rate: Option<RateTerms>,
    /// The quasi-static scalar records, each cut to its last cycle if it has several.
    pub records: Vec<Record>,
    /// The symmetric loops among them.
    pub branches: Vec<Branch>,
    /// All of them, thinned.
    pub observations: Vec<Observation>,
    /// Static losses known from a loss table: amplitude in T, and J/m³.
    pub static_losses: Vec<(f64, f64)>,
    /// The model that the records were generated from, if so.
    pub given_teacher: Option<Model>,
    /// The free-form fit, which several methods build on.
    free_fit: OnceLock<Result<Model>>,
}

impl Problem {
    pub fn new(measured: Dataset, settings: Settings, method: &Method) -> Result<Self> {
        let mut records = Self::cycles(&measured);
        if method.needs != Needs::Losses && has_only_branches(&measured) {
            for record in &mut records {
                if let Some(branch) = MajorBranch::of(record) {
                    *record = branch.to_loop(measured.vacuum_slope());
                }
            }
        }
        records
            .iter()
            .filter(|record| record.warm_up == 0)
            .try_for_each(check_orientation)?;
        let plain = Self::of_static(measured, settings, records, None, Vec::new());
        let makes_loops = !plain.records.is_empty()
            || plain.settings.thickness.is_some()
            || method.needs == Needs::LoopsOrTable;
        if plain.settings.wants_rate_terms(method)
            && plain.measured.own_units.is_none()
            && makes_loops
        {
            return dynamics::separate(plain);
        }
        Ok(plain)
    }

    fn cycles(measured: &Dataset) -> Vec<Record> {
        let cycle = |record: &Record| {
            let cycle =
                last_cycle(record).filter(|_| !record.is_one_sided() && record.warm_up == 0);
            cycle.unwrap_or_else(|| record.clone())
        };
        spread_out(&measured.records, MAX_RECORDS)
            .filter(|record| !record.is_vector())
            .map(cycle)
            .collect()
    }

    fn of_static(
        measured: Dataset,
        settings: Settings,
        records: Vec<Record>,
        rate: Option<RateTerms>,
        static_losses: Vec<(f64, f64)>,
    ) -> Self {
        let points = (POINT_BUDGET / records.len().max(1)).min(MAX_POINTS);
        let (mut branches, mut observations) = (Vec::new(), Vec::new());
        for record in &records {
            if let Some(branch) = Branch::of(record) {
                observations.push(Observation::of_branch(&branch));
                branches.push(branch);
            } else {
                observations.extend(Observation::of_record(record, points));
            }
        }
        Self {
            drive: if settings.warm_up.is_some() {
                Drive::H
            } else {
                natural_drive(&measured)
            },
            background: if measured.own_units.is_some() {
                0.0
            } else {
                MU0
            },
            free_fit: OnceLock::new(),
            given_teacher: None,
            settings,
            measured,
            rate,
            records,
            branches,
            observations,
            static_losses,
        }
    }

    /// The same problem with these terms' field taken out of its records.
    pub fn less_rate_terms(&self, rate: RateTerms, static_losses: Vec<(f64, f64)>) -> Result<Self> {
        let records = self
            .records
            .iter()
            .map(|record| dynamics::static_part(record, &rate));
        let records = records.collect::<Result<_>>()?;
        Ok(Self::of_static(
            self.measured.clone(),
            self.settings.clone(),
            records,
            Some(rate),
            static_losses,
        ))
    }

    /// The problem of fewer records or rows, whose dynamic loss terms owe nothing to the others.
    pub fn anew(&self, keep: impl Fn(u32) -> bool) -> Result<Self> {
        if self.rate.is_none() {
            return Ok(self.keeping(keep));
        }
        let measured = self.measured.keeping(keep);
        let records = Self::cycles(&measured);
        let plain = Self::of_static(measured, self.settings.clone(), records, None, Vec::new());
        Ok(Self {
            drive: self.drive,
            ..dynamics::separate(plain)?
        })
    }

    /// The same problem with fewer records or rows.
    pub fn keeping(&self, keep: impl Fn(u32) -> bool) -> Self {
        let records = self
            .records
            .iter()
            .filter(|record| keep(record.number))
            .cloned()
            .collect();
        let (measured, settings) = (self.measured.keeping(keep), self.settings.clone());
        let rest = Self::of_static(
            measured,
            settings,
            records,
            self.rate.clone(),
            self.static_losses.clone(),
        );
        Self {
            drive: self.drive,
            ..rest
        }
    }

    /// The same problem with other records, to be followed under H.
    pub fn of_paths(self, records: Vec<Record>) -> Self {
        let points = (POINT_BUDGET / records.len().max(1)).min(2 * MAX_POINTS);
        let observations = records
            .iter()
            .flat_map(|record| Observation::of_record(record, points))
            .collect();
        Self {
            records,
            observations,
            branches: Vec::new(),
            drive: Drive::H,
            ..self
        }
    }

    /// The same problem with a loop that was not measured.
    pub fn with_loop(mut self, branch: Branch) -> Self {
        self.observations.push(Observation::of_branch(&branch));
        self.branches.push(branch);
        self
    }

    /// Whether its only loop is estimated from a datasheet.
    pub fn is_estimate(&self) -> bool {
        !self.branches.is_empty() && datasheet::is_one(&self.measured)
    }

    pub fn has_table(&self) -> bool {
        !self.measured.losses.is_empty()
    }

    pub fn with_rate_terms(&self, model: Model) -> Model {
        model.with_rate_terms(self.rate.clone())
    }

    pub fn free_fit(&self) -> Result<Model> {
        self.free_fit
            .get_or_init(|| preisach_free::fit(self))
            .clone()
    }

    /// The model for a network to learn from: the given one, or else the best fit to the records.
    pub fn teacher(&self) -> Result<Model> {
        self.given_teacher
            .clone()
            .map_or_else(|| Ok(self.with_rate_terms(self.free_fit()?)), Ok)
    }

    /// The observations, and loops interpolated between the symmetric ones.
    pub fn observations_with_family(&self) -> Vec<Observation> {
        let family = family::interpolate(&self.branches, &self.static_losses);
        let lighter = |branch| Observation {
            weight: FAMILY_WEIGHT,
            ..Observation::of_branch(branch)
        };
        self.observations
            .iter()
            .cloned()
            .chain(family.iter().map(lighter))
            .collect()
    }

    /// The loss table, and the closed records as further rows. Records without times count as 1 Hz.
    pub fn losses(&self) -> Vec<LossPoint> {
        let row = |record: &Record| {
            let waveform = record.waveform(Drive::B).ok()?;
            let frequency = waveform.frequency().unwrap_or(1.0);
            let energy = loop_area(&record.h, &record.b);
            let mut point = LossPoint::new(
                record.number,
                frequency,
                span(&record.b) / 2.0,
                energy * frequency,
            );
            point.temperature = waveform.conditions.temperature;
            (point.b, point.time) = (Some(record.b.clone()), record.time.clone());
            (RecordShape::of(record).is_closed() && energy > 0.0).then_some(point)
        };
        // Beside a table, a loop without times is quasi-static and has no place in it.
        let usable = |record: &&Record| record.time.is_some() || self.measured.losses.is_empty();
        let loops = self.records.iter().filter(usable).filter_map(row);
        self.measured.losses.iter().cloned().chain(loops).collect()
    }

    pub fn h_max(&self) -> f64 {
        self.observations
            .iter()
            .map(|observation| peak(&observation.h))
            .fold(0.0, f64::max)
    }

    /// The greatest polarisation.
    pub fn j_max(&self) -> f64 {
        let points = self.observations.iter().flat_map(|o| o.h.iter().zip(&o.b));
        let (low, high) = extremes(
            &points
                .map(|(h, b)| b - self.background * h)
                .collect::<Vec<_>>(),
        );
        high.max(-low)
    }

    /// The mean half-width of the widest loop, or a guess from the range where no record is closed.
    pub fn coercivity(&self) -> f64 {
        let widths = self
            .observations
            .iter()
            .filter_map(|o| Some(o.area? / (2.0 * span(&o.b))));
        widths
            .reduce(f64::max)
            .unwrap_or(0.1 * self.h_max())
            .max(1e-5 * self.h_max())
    }
}

/// Whether the data holds branches of major loops, and at most initial curves beside them.
pub(crate) fn has_only_branches(data: &Dataset) -> bool {
    // An actuator on a unipolar supply has no mirror image.
    let is_field = (data.own_units.as_ref()).is_none_or(|units| units.input == "H [A/m]");
    let is_branch = |record: &Record| {
        !record.is_vector()
            && (is_field || !record.is_one_sided())
            && MajorBranch::of(record).is_some()
    };
    let is_initial = |record: &Record| RecordShape::of(record) == RecordShape::InitialCurve;
    data.losses.is_empty()
        && data.records.iter().any(is_branch)
        && (data.records.iter()).all(|record| is_branch(record) || is_initial(record))
}

/// A passive material cannot give energy, so a clockwise loop is a wiring or a column mistake.
fn check_orientation(record: &Record) -> Result<()> {
    let area = loop_area(&record.h, &record.b);
    if RecordShape::of(record).is_closed() && area < -1e-3 * span(&record.h) * span(&record.b) {
        let reason = "the loop runs clockwise, so its loss would be negative: reverse the order of its rows, \
                      or check that H and B are not swapped or inverted";
        return Err(Error::unsuitable(reason).at(record.place()));
    }
    Ok(())
}
