//! The core loss of a finite-element solution, from one period of B in each element.
//!
//! A vector model follows two components in the plane. A scalar model, or one with dynamic loss,
//! takes them along their [`PrincipalAxes`].

use formats::ModelFile;
use formats::import::Elements;
use formats::number::{compact, percent};
use formats::wave::{Quantity, Wave};
use model_core::trust::{Interval, PrincipalAxes};
use model_core::{Drive, Waveform};
use serde::Serialize;

use crate::batch::{ConditionLists, Control, Detail, Matrix, Tally, Waves};
use crate::loss::{CoreLoss, figures, period};
use crate::{Error, Question, Result};

/// This many elements, evenly spread, tell how the period ends.
const SURVEYED: usize = 500;
/// A way back to the first sample of more than this many of the longest steps is no step.
const LONGEST_WAY_BACK: f64 = 3.0;
/// Elements without a bound leave the total its own, up to this fraction of the loss...
const NEGLIGIBLE: f64 = 0.01;
/// ...and then count with nothing, and with this many times their loss.
const OPEN_FACTOR: f64 = 5.0;

/// The iron of a mesh over one period, in SI units and °C.
#[derive(Clone, Copy)]
pub struct Mesh<'a> {
    /// A row of B, or of its first component, for each element.
    pub x: &'a dyn Matrix,
    pub y: Option<&'a dyn Matrix>,
    pub volumes: &'a [f64],
    /// What messages call the elements. Without them, they count from 0.
    pub numbers: Option<&'a [u32]>,
    pub times: Option<&'a [f64]>,
    /// All elements share the frequency.
    pub conditions: ConditionLists<'a>,
}

/// The sums over the elements.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Total {
    /// In m³.
    pub volume: f64,
    /// In Hz, if the period has times.
    pub frequency: Option<f64>,
    /// The loss per cycle in J.
    pub joules: f64,
    /// The bounds of its 90 % interval. The elements' errors are taken to go together.
    pub joules_low: Option<f64>,
    pub joules_high: Option<f64>,
    /// Its parts.
    pub hysteresis_joules: f64,
    pub eddy_joules: f64,
    pub excess_joules: f64,
    /// The loss in W, and its bounds.
    pub watts: Option<f64>,
    pub watts_low: Option<f64>,
    pub watts_high: Option<f64>,
    /// Whether the figure lacks the dynamic loss that the period's speed would add.
    pub hysteresis_only: bool,
    /// Why a bound is open.
    pub open_because: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MeshLoss {
    /// Each element's loss per volume, and in W.
    pub elements: Vec<CoreLoss>,
    pub total: Total,
    /// What was assumed, and one sentence for each kind of warning among the elements.
    pub warnings: Vec<String>,
}

/// What all elements' periods share.
struct Timing {
    /// Whether the last sample stands for the first one again.
    repeats_first: bool,
    /// Up to the end of the period.
    times: Option<Vec<f64>>,
}

impl<'a> Mesh<'a> {
    /// The elements of a file, under its conditions.
    pub fn of(elements: &'a Elements) -> Self {
        Self {
            x: &elements.x,
            y: elements.y.as_ref().map(|y| y as &dyn Matrix),
            volumes: &elements.volumes,
            numbers: Some(&elements.numbers),
            times: elements.times.as_deref(),
            conditions: ConditionLists {
                frequency: elements.frequency.as_slice(),
                temperature: &elements.temperatures,
                ..ConditionLists::default()
            },
        }
    }

    fn name(&self, row: usize) -> String {
        let number = self.numbers.map_or(row, |numbers| numbers[row] as usize);
        format!("element {number}")
    }

    fn check(&self) -> Result<()> {
        let waves = Waves {
            quantity: Quantity::B,
            x: self.x,
            y: self.y,
            times: None,
            conditions: self.conditions,
            core: None,
        };
        waves.check()?;
        let rows = self.x.rows();
        let numbers = self.numbers.map_or(rows, <[u32]>::len);
        for (name, count) in [("volumes", self.volumes.len()), ("numbers", numbers)] {
            if count != rows {
                return Err(Error::new(format!(
                    "there are {rows} elements, but {count} {name}"
                )));
            }
        }
        if let Some(row) =
            (self.volumes.iter()).position(|volume| !(*volume > 0.0 && *volume < 1e6))
        {
            let rule = format!(
                "the volume must be a positive number of m³, but is {}",
                self.volumes[row]
            );
            return Err(Error::new(rule).at(self.name(row)));
        }
        if self.conditions.frequency.len() > 1 {
            return Err(Error::new("the elements of a mesh must have one frequency"));
        }
        match self.x.row(0).len() {
            samples @ (0 | 1) => Err(Error::new(format!(
                "a period needs at least 2 samples, but each element has {samples}"
            ))),
            _ => Ok(()),
        }
    }

    /// The components of some elements.
    fn survey(&self) -> Vec<Vec<f64>> {
        let rows = (0..self.x.rows()).step_by(self.x.rows().div_ceil(SURVEYED));
        let components = |row| {
            [Some(self.x), self.y]
                .into_iter()
                .flatten()
                .map(move |part| part.row(row))
        };
        rows.flat_map(components).collect()
    }

    /// Decides for the whole mesh where the period ends: a transient solution never repeats exactly.
    fn timing(&self, survey: &[Vec<f64>], warnings: &mut Vec<String>) -> Result<Timing> {
        let last = survey[0].len() - 1;
        let distance = |from: usize, to: usize| {
            let squares = survey.iter().map(|b| (b[to] - b[from]).powi(2));
            (squares.sum::<f64>() / survey.len() as f64).sqrt()
        };
        let way_back = distance(last, 0);
        let longest_step = (0..last).map(|k| distance(k, k + 1)).fold(0.0, f64::max);
        if way_back > LONGEST_WAY_BACK * longest_step {
            return Err(Error::new(format!(
                "the samples must cover a whole period, but the last is {} T RMS from the first",
                compact(way_back, 2)
            )));
        }
        let end_step = distance(0, 1).min(distance(last - 1, last));
        let repeats_first = way_back <= (0.5 * end_step).max(1e-6 * longest_step);
        if repeats_first && way_back > 0.1 * longest_step {
            warnings.push(format!(
                "The last sample was taken to repeat the first, though they differ by {} T RMS.",
                compact(way_back, 2)
            ));
        }
        // Any waveform that ends as these do has their times.
        let mut pattern: Vec<f64> = (0..=last).map(|k| k as f64).collect();
        if repeats_first {
            pattern[last] = 0.0;
        }
        let mut waveform = Waveform::new(Drive::B, pattern)?;
        if let Some(times) = self.times {
            waveform = waveform.with_times(times.to_vec())?;
        }
        let frequency = ConditionLists {
            frequency: self.conditions.frequency,
            ..ConditionLists::default()
        };
        let timed = Question::new(Wave::new(1, waveform)).under(&frequency.of_row(0))?;
        let mut times = timed.wave.waveform.times().map(<[f64]>::to_vec);
        if let Some(times) = times.as_mut().filter(|_| !repeats_first) {
            times.push(times[last] + (times[last] - times[0]) / last as f64);
        }
        Ok(Timing {
            repeats_first,
            times,
        })
    }

    fn question(&self, row: usize, timing: &Timing) -> Result<Question> {
        let closed = |component: &dyn Matrix| {
            let mut values = component.row(row);
            // A last sample that is no number stays, to be refused.
            if timing.repeats_first {
                values.pop_if(|last| last.is_finite());
            }
            values.push(values[0]);
            values
        };
        let mut waveform = Waveform::new(Drive::B, closed(self.x))?;
        if let Some(times) = &timing.times {
            waveform = waveform.with_times(times.clone())?;
        }
        let mut question = Question::new(Wave::new(1, waveform));
        question.wave.y = self.y.map(closed);
        let mut conditions = self.conditions.of_row(row);
        conditions.frequency = None;
        question.under(&conditions)
    }
}

/// The loss of a question with two components, from a model that takes one.
fn along_axes(file: &ModelFile, x: &Waveform, y: &[f64], detail: Detail) -> Result<CoreLoss> {
    let axes = PrincipalAxes::new(x, y)?;
    let along = |axis: &Waveform| Question::new(Wave::new(1, axis.clone()));
    let mut answer = figures(file, &along(&axes.major), detail)?;
    let across = match &axes.minor {
        Some(minor) => Some(file.model.loss(&period(file, &along(minor))?.0)?),
        None => None,
    };
    axes.complete(&mut answer.loss, &mut answer.assessment, across.as_ref());
    answer.set_watts_per_kg(file);
    Ok(answer)
}

/// Each element's loss, and the total.
pub fn losses(file: &ModelFile, mesh: &Mesh, control: Control) -> Result<MeshLoss> {
    mesh.check()?;
    let mut warnings = Vec::new();
    let survey = mesh.survey();
    let timing = mesh.timing(&survey, &mut warnings)?;
    if mesh.y.is_none() && survey.iter().flatten().all(|b| *b >= 0.0) {
        warnings.push(
            "B is never negative. If it is the magnitude, these losses are wrong: give its components.".into(),
        );
    }
    let has_dynamic_loss = file.model.rate_terms().is_some() && timing.times.is_some();
    let runs_in_plane = file.model.kind().is_vector && !has_dynamic_loss;
    let of_element = |row: usize| {
        let question = mesh.question(row, &timing)?;
        let mut answer = match &question.wave.y {
            Some(y) if !runs_in_plane => {
                along_axes(file, &question.wave.waveform, y, control.detail)?
            }
            _ => figures(file, &question, control.detail)?,
        };
        answer.watts = answer.loss.power.map(|power| power * mesh.volumes[row]);
        Ok(answer)
    };
    let elements = control.for_each_row(mesh.x.rows(), |row| {
        of_element(row).map_err(|error: Error| error.at(mesh.name(row)))
    })?;
    let frequency = (timing.times).map(|times| (times[times.len() - 1] - times[0]).recip());
    let total = Total::of(&elements, mesh.volumes, frequency, control.detail);
    let joules = |row: usize| elements[row].loss.energy * mesh.volumes[row];
    for tally in Tally::all(&elements, joules) {
        warnings.push(format!(
            "{} of {} elements, with {} of the loss, such as {}: {}",
            tally.count,
            elements.len(),
            percent(Some(tally.weight / total.joules.max(f64::MIN_POSITIVE))),
            mesh.name(tally.example),
            tally.warning
        ));
    }
    Ok(MeshLoss {
        elements,
        total,
        warnings,
    })
}

/// One bound of the total, in J.
#[derive(Default)]
struct Bound<'a> {
    of_bounded: f64,
    /// The loss of the elements that lack this bound.
    unbounded: f64,
    /// The greatest loss among them, and why it does.
    greatest: f64,
    reason: Option<&'a str>,
}

impl<'a> Bound<'a> {
    fn of(elements: &'a [CoreLoss], volumes: &[f64], side: fn(&Interval) -> Option<f64>) -> Self {
        let mut bound = Self::default();
        for (element, volume) in elements.iter().zip(volumes) {
            if let Some(own) = side(&element.assessment.interval) {
                bound.of_bounded += own * volume;
                continue;
            }
            let joules = element.loss.energy * volume;
            bound.unbounded += joules;
            if joules >= bound.greatest {
                bound.greatest = joules;
                bound.reason = element.assessment.open_because.as_deref();
            }
        }
        bound
    }

    fn is_closed(&self, joules: f64) -> bool {
        self.unbounded < NEGLIGIBLE * joules
    }
}

impl Total {
    fn of(elements: &[CoreLoss], volumes: &[f64], frequency: Option<f64>, detail: Detail) -> Self {
        let mut total = Self {
            frequency,
            ..Self::default()
        };
        for (element, volume) in elements.iter().zip(volumes) {
            total.volume += volume;
            total.joules += element.loss.energy * volume;
            total.hysteresis_joules += element.loss.hysteresis * volume;
            total.eddy_joules += element.loss.eddy * volume;
            total.excess_joules += element.loss.excess * volume;
            total.hysteresis_only |= element.assessment.hysteresis_only;
        }
        if detail == Detail::Interval {
            total.add_interval(elements, volumes);
        }
        let watts = |joules: Option<f64>| Some(joules? * frequency?);
        total.watts = watts(Some(total.joules));
        total.watts_low = watts(total.joules_low);
        total.watts_high = watts(total.joules_high);
        total
    }

    fn add_interval(&mut self, elements: &[CoreLoss], volumes: &[f64]) {
        let low = Bound::of(elements, volumes, |interval| interval.low);
        let high = Bound::of(elements, volumes, |interval| interval.high);
        self.joules_low = low.is_closed(self.joules).then_some(low.of_bounded);
        self.joules_high =
            (high.is_closed(self.joules)).then_some(high.of_bounded + OPEN_FACTOR * high.unbounded);
        let open = [high, low]
            .into_iter()
            .find(|bound| !bound.is_closed(self.joules));
        self.open_because = open.map(|bound| {
            let reason = bound.reason.unwrap_or_default();
            if bound.unbounded >= self.joules {
                return reason.into();
            }
            let fraction = percent(Some(bound.unbounded / self.joules));
            format!("Elements with {fraction} of the loss lack a bound. {reason}")
        });
    }
}
