//! The losses of many periods at once, on all cores. Each is what [`crate::loss::study`] gives.

use std::mem::discriminant;
use std::sync::atomic::{AtomicUsize, Ordering};

use formats::ModelFile;
use formats::wave::{Quantity, Wave};
pub use model_core::trust::Detail;
use model_core::{Core, Warning, Waveform, parallel_map};

use crate::loss::{CoreLoss, figures};
use crate::{Conditions, Error, Question, Result};

/// The most rows that a thread takes at a time.
const CHUNK: usize = 256;

/// Samples with a row for each waveform. Rows are asked for one by one, so the whole is never copied.
pub trait Matrix: Sync {
    fn rows(&self) -> usize;
    fn row(&self, row: usize) -> Vec<f64>;
}

impl Matrix for Vec<Vec<f64>> {
    fn rows(&self) -> usize {
        self.len()
    }

    fn row(&self, row: usize) -> Vec<f64> {
        self[row].clone()
    }
}

/// [`Conditions`] for many rows. A list is empty, or has one value for all rows, or one for each.
#[derive(Debug, Clone, Copy, Default)]
pub struct ConditionLists<'a> {
    pub frequency: &'a [f64],
    pub temperature: &'a [f64],
    pub stress: &'a [f64],
    pub h_bias: &'a [f64],
}

fn check_count(name: &str, count: usize, rows: usize) -> Result<()> {
    if count <= 1 || count == rows {
        return Ok(());
    }
    Err(Error::new(format!(
        "{name} must be given once, or once for each of the {rows} waveforms, but is given {count} times"
    )))
}

impl ConditionLists<'_> {
    fn check(&self, rows: usize) -> Result<()> {
        check_count("the frequency", self.frequency.len(), rows)?;
        check_count("the temperature", self.temperature.len(), rows)?;
        check_count("the stress", self.stress.len(), rows)?;
        check_count("the DC field", self.h_bias.len(), rows)
    }

    pub(crate) fn of_row(&self, row: usize) -> Conditions {
        let of = |list: &[f64]| list.get(row).or(list.first()).copied();
        Conditions {
            frequency: of(self.frequency),
            temperature: of(self.temperature),
            stress: of(self.stress),
            h_bias: of(self.h_bias),
            angle: None,
        }
    }
}

/// Waveforms of one quantity.
#[derive(Clone, Copy)]
pub struct Waves<'a> {
    pub quantity: Quantity,
    /// The drive; the x component of a vector drive.
    pub x: &'a dyn Matrix,
    pub y: Option<&'a dyn Matrix>,
    /// In s: one row for all, or one for each.
    pub times: Option<&'a dyn Matrix>,
    pub conditions: ConditionLists<'a>,
    pub core: Option<Core>,
}

impl Waves<'_> {
    /// That there are waveforms, and that all lists suit their number.
    pub fn check(&self) -> Result<()> {
        let rows = self.x.rows();
        if rows == 0 || self.times.is_some_and(|times| times.rows() == 0) {
            return Err(Error::new("there are no waveforms"));
        }
        if let Some(y) = self.y
            && (y.rows() != rows || y.row(0).len() != self.x.row(0).len())
        {
            return Err(Error::new("the two components must have the same shape"));
        }
        check_count("t", self.times.map_or(0, Matrix::rows), rows)?;
        self.conditions.check(rows)
    }

    /// The question of one row, after [`Self::check`].
    pub fn question(&self, row: usize) -> Result<Question> {
        let mut waveform = Waveform::new(self.quantity.drive(), self.x.row(row))?;
        if let Some(times) = self.times {
            waveform = waveform.with_times(times.row(row.min(times.rows() - 1)))?;
        }
        let mut question = Question::new(Wave::of(self.quantity, waveform));
        question.wave.y = self.y.map(|y| y.row(row));
        question.core = self.core;
        question.under(&self.conditions.of_row(row))
    }
}

/// How a long run goes.
#[derive(Clone, Copy)]
pub struct Control<'a> {
    pub detail: Detail,
    /// Asked before each row. The run then ends with an error.
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl Control<'_> {
    /// To the end, with or without intervals.
    pub fn to_the_end(detail: Detail) -> Self {
        Self {
            detail,
            is_cancelled: &|| false,
        }
    }

    /// The answer for each row, or the error of the first that has one.
    pub(crate) fn for_each_row(
        &self,
        rows: usize,
        answer: impl Fn(usize) -> Result<CoreLoss> + Sync,
    ) -> Result<Vec<CoreLoss>> {
        // A few slow rows are spread over the threads too.
        let chunk = (rows / CHUNK).clamp(1, CHUNK);
        let first_failure = AtomicUsize::new(rows);
        let of_chunk = |first: usize| {
            let mut answers = Vec::with_capacity(chunk);
            for row in first..rows.min(first + chunk) {
                if (self.is_cancelled)() {
                    return Err(Error::new("the run was cancelled"));
                }
                if row > first_failure.load(Ordering::Relaxed) {
                    break;
                }
                answers.push(answer(row).inspect_err(|_| {
                    first_failure.fetch_min(row, Ordering::Relaxed);
                })?);
            }
            Ok(answers)
        };
        let mut all = Vec::with_capacity(rows);
        for answers in parallel_map((0..rows).step_by(chunk), of_chunk) {
            all.append(&mut answers?);
        }
        Ok(all)
    }
}

/// The answers to many waveforms.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Losses {
    pub rows: Vec<CoreLoss>,
    /// One sentence for each kind of warning among the rows.
    pub warnings: Vec<String>,
}

/// Takes each row as one period. Messages count the rows from 0.
pub fn losses(file: &ModelFile, waves: &Waves, control: Control) -> Result<Losses> {
    waves.check()?;
    let rows = control.for_each_row(waves.x.rows(), |row| {
        (waves.question(row))
            .and_then(|question| figures(file, &question, control.detail))
            .map_err(|error| error.at(format!("row {row}")))
    })?;
    let sentence = |tally: Tally| {
        let Tally {
            count,
            example,
            warning,
            ..
        } = tally;
        format!(
            "{count} of {} rows, such as row {example}: {warning}",
            rows.len()
        )
    };
    let warnings = Tally::all(&rows, |_| 1.0)
        .into_iter()
        .map(sentence)
        .collect();
    Ok(Losses { rows, warnings })
}

/// The rows that have one kind of warning.
pub(crate) struct Tally<'a> {
    pub count: usize,
    /// The sum of their weights.
    pub weight: f64,
    /// The first with the greatest weight, and its warning.
    pub example: usize,
    pub warning: &'a Warning,
}

/// Whether two warnings differ in their numbers at most.
fn are_alike(a: &Warning, b: &Warning) -> bool {
    let side = |warning: &Warning| match *warning {
        Warning::OutOfRange {
            input,
            value,
            limit,
        } => Some((input, value > limit)),
        Warning::UnusedInput(input) | Warning::MissingInput(input) => Some((input, false)),
        _ => None,
    };
    discriminant(a) == discriminant(b) && side(a) == side(b)
}

impl<'a> Tally<'a> {
    pub fn all(rows: &'a [CoreLoss], weight_of: impl Fn(usize) -> f64) -> Vec<Self> {
        let mut tallies: Vec<Self> = Vec::new();
        for (row, answer) in rows.iter().enumerate() {
            for warning in &answer.assessment.warnings {
                let weight = weight_of(row);
                let known = tallies
                    .iter_mut()
                    .find(|tally| are_alike(tally.warning, warning));
                let Some(tally) = known else {
                    tallies.push(Self {
                        count: 1,
                        weight,
                        example: row,
                        warning,
                    });
                    continue;
                };
                tally.count += 1;
                tally.weight += weight;
                if weight > weight_of(tally.example) {
                    tally.example = row;
                    tally.warning = warning;
                }
            }
        }
        tallies
    }
}
