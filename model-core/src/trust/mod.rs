//! How far one result can be trusted: its interval, and a plain word where the evidence ends.

mod advice;
mod asked;
mod axes;
mod interval;
mod operating_point;
mod plane;
mod range;
mod sheet;
mod weights;

use asked::{Asked, SLACK_OF_FAST_PARTS};
#[doc(hidden)]
pub use axes::PrincipalAxes;
pub use interval::Interval;
#[doc(hidden)]
pub use interval::Sources;
pub use range::ValidRange;
use serde::{Deserialize, Serialize};
use weights::WEIGHTS;

use crate::numeric::extremes;
use crate::{Drive, Input, Loss, Model, Result, Trace, Warning, Waveform};

/// Loops without times may have been measured at up to this frequency in Hz.
const MAINS_FREQUENCY: f64 = 60.0;
/// Data of unstated temperature was measured within this many kelvin of room temperature.
const ROOM_SPREAD: f64 = 10.0;
/// A half width in ln(loss) above which advice is given...
const WIDE: f64 = 0.15;
/// ...and above which no calibration holds: a factor of 5.
const UNBOUNDED: f64 = 1.6;
/// No measured loss lay further than this above its fit, in ln of the frequency: a factor of 27.
const FASTEST_CALIBRATED: f64 = 3.3;
/// The 90th percentile of errors is about this many times their mean.
const PERCENTILE_OVER_MEAN: f64 = 2.0;

/// How a model did on measured losses. Errors are mean magnitudes, as fractions.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TrackRecord<'a> {
    pub drive: Drive,
    pub fitted: f64,
    pub trial: Option<f64>,
    pub held_out: Option<f64>,
    /// Other kinds that fit as well.
    pub rivals: &'a [Model],
}

/// A model with what is known of it.
#[derive(Debug, Clone, Copy)]
pub struct Evidence<'a> {
    model: &'a Model,
    range: &'a ValidRange,
    pub(crate) record: Option<TrackRecord<'a>>,
}

/// How much is found out about a loss.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// The interval stays open, which saves running the rival models.
    Warnings,
    /// The warnings and the interval.
    Interval,
}

/// What can be said of one loss.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Assessment {
    /// Where the true loss lies.
    pub interval: Interval,
    /// Whether the figure lacks the dynamic loss that the waveform's speed would add.
    pub hysteresis_only: bool,
    /// Reasons for distrust. A question inside the evidence has none.
    pub warnings: Vec<Warning>,
    /// Why a bound is open, if one is.
    pub open_because: Option<String>,
    /// The measurement that would help most, if the interval is wide or open.
    pub advice: Option<String>,
    #[doc(hidden)]
    #[serde(skip)]
    pub sources: Sources,
}

impl Assessment {
    /// Whether the measurements cover the question.
    pub fn is_covered(&self) -> bool {
        !self.warnings.iter().any(Warning::is_beyond_evidence)
    }
}

impl<'a> Evidence<'a> {
    /// A model that no measured loss has checked. A fit's report gives better evidence.
    pub fn unchecked(model: &'a Model, range: &'a ValidRange) -> Self {
        Self {
            model,
            range,
            record: None,
        }
    }

    /// Whether the model responds to the frequency, and had data to learn that from.
    fn knows_frequency(&self) -> bool {
        match self.model.rate_terms() {
            Some(terms) => terms.knows_frequency(),
            None if self.model.kind().draws_loops => self.model.depends_on_rate(),
            None => {
                let has_several = self
                    .range
                    .frequency
                    .is_some_and(|(low, high)| high > (1.0 + SLACK_OF_FAST_PARTS) * low);
                !self.model.claims().rate_independence
                    && (has_several || self.range.b_amplitude.is_none())
            }
        }
    }

    /// Whether a model that does not know the frequency is asked beyond the speed of its data.
    fn misses_eddy_currents(&self, asked: &Asked) -> bool {
        let measured = self.range.waveforms();
        let (point, limit) = match measured.fast_frequency {
            Some(limit) => (&asked.flux, limit),
            None => (
                &asked.imposed,
                std::f64::consts::FRAC_PI_2 * MAINS_FREQUENCY,
            ),
        };
        let is_fast = point
            .speed
            .is_some_and(|speed| speed.fast_frequency > (1.0 + SLACK_OF_FAST_PARTS) * limit);
        // Reversal curves by H have as many corners as PWM, but no speed.
        let is_switched =
            asked.imposed.is_switched && !measured.some_switch && asked.drive == Drive::B;
        !self.knows_frequency() && (is_fast || is_switched)
    }

    fn takes(&self, condition: &asked::Condition) -> bool {
        self.model.kind().knows_conditions && condition.was_varied()
    }

    fn warnings_of(&self, asked: &Asked) -> Vec<Warning> {
        let mut warnings = asked.beyond(self.range);
        let mut instead = |input: Input, warning: Option<Warning>| {
            warnings.retain(
                |other| !matches!(other, Warning::OutOfRange { input: of, .. } if *of == input),
            );
            warnings.extend(warning);
        };
        let conditions = asked.conditions(self.range);
        for condition in conditions {
            let input = condition.input;
            match condition.value {
                None if self.takes(&condition) && condition.is_beyond(condition.usual()) => {
                    instead(input, Some(Warning::MissingInput(input)))
                }
                Some(value) if !self.takes(&condition) => {
                    let is_as_measured = match condition.measured {
                        Some(_) => !condition.was_varied() && !condition.is_beyond(value),
                        None => input != Input::Temperature && value == 0.0,
                    };
                    instead(
                        input,
                        (!is_as_measured).then_some(Warning::UnusedInput(input)),
                    );
                }
                _ => {}
            }
        }
        if !self.model.kind().draws_loops && asked.is_biased(self.range) {
            instead(
                Input::FluxBias,
                (!self.has_field_bias(asked)).then_some(Warning::UnusedInput(Input::FluxBias)),
            );
        }
        if self.misses_eddy_currents(asked) && self.gives_hysteresis_loss() {
            warnings.push(Warning::EddyCurrentsMissing);
        }
        warnings
    }

    /// Whether a DC field says what the DC part of B would.
    fn has_field_bias(&self, asked: &Asked) -> bool {
        let [.., bias] = asked.conditions(self.range);
        self.takes(&bias) && bias.value.is_some_and(|value| value > 0.0)
    }

    /// A table at one frequency gives the whole loss at that frequency.
    fn gives_hysteresis_loss(&self) -> bool {
        self.model.kind().draws_loops || self.range.frequency.is_none()
    }

    /// Reasons to distrust a run. A trace has the drive's samples, and H in the material.
    pub fn warnings(
        &self,
        drive: &Waveform,
        trace: Option<&Trace>,
        is_cycle: bool,
    ) -> Vec<Warning> {
        let b_range = extremes(trace.map_or(drive.values(), |trace| &trace.b));
        self.warnings_of(&Asked::new(
            drive,
            trace,
            b_range,
            is_cycle || drive.repeats_first(),
        ))
    }

    /// Judges the loss of a steady cycle. A trace has H in the material: under an imposed H at the
    /// period's samples, and otherwise at its turning points at least.
    pub fn assess(&self, period: &Waveform, trace: Option<&Trace>, loss: &Loss) -> Assessment {
        let deviation = self.model.log_deviation(period);
        self.assess_in(Detail::Interval, period, trace, loss, deviation)
    }

    /// The loss of a period of B and its assessment, without the work of drawing the loop.
    #[doc(hidden)]
    pub fn loss_under_flux(&self, period: &Waveform, detail: Detail) -> Result<(Loss, Assessment)> {
        let period = period.as_closed();
        let brief = self.model.in_brief(&period, detail == Detail::Interval)?;
        let tips = brief.tips.as_ref();
        let assessment = self.assess_in(detail, &period, tips, &brief.loss, brief.log_deviation);
        Ok((brief.loss, assessment))
    }

    fn assess_in(
        &self,
        detail: Detail,
        period: &Waveform,
        trace: Option<&Trace>,
        loss: &Loss,
        log_deviation: Option<f64>,
    ) -> Assessment {
        let mut asked = Asked::new(period, trace, loss.b_range, true);
        if trace.is_some() && period.drive == Drive::B && asked.flux.peakedness.is_none() {
            // A loop runs evenly from corner to corner, so they have a shape even without times.
            let corners = period.closed();
            let lines = corners.subdivided(&vec![3; corners.values.len() - 1]);
            asked = Asked::new(&lines, None, loss.b_range, true);
        }
        let is_beyond_speed = self.misses_eddy_currents(&asked);
        let lacks_frequency =
            !self.knows_frequency() && asked.flux.speed.is_some() && self.range.frequency.is_none();
        let is_quasi_static = self.knows_frequency()
            && period.times().is_none()
            && loss.energy == loss.hysteresis
            && self.model.rate_terms().is_some();
        let mut assessment = Assessment {
            hysteresis_only: is_quasi_static
                || self.gives_hysteresis_loss() && (is_beyond_speed || lacks_frequency),
            warnings: self.warnings_of(&asked),
            ..Assessment::default()
        };
        assessment
            .warnings
            .extend(self.skin_effect(period, trace, loss));
        if detail == Detail::Warnings {
            return assessment;
        }
        let Some(record) = self.record else {
            return assessment.open(
                "No measured loss has checked this model.",
                Some("a fit to measured loops or losses".into()),
            );
        };
        if let Some(input) = self.ignored_input(&asked, &assessment.warnings) {
            let name = input.words().0;
            return assessment.open(
                &format!("The effect of the {name} is unknown."),
                Some(format!("measurements at several values of the {name}")),
            );
        }
        if loss.energy <= 0.0 {
            return assessment.open(
                "The model has no loss at this amplitude, which no material does.",
                Some("a smaller loop".into()),
            );
        }
        let sources = self.sources(&record, &asked, period, loss, log_deviation);
        let held_out = record.held_out.filter(|_| sources.deviation == 0.0);
        let least = PERCENTILE_OVER_MEAN * held_out.unwrap_or(0.0).ln_1p();
        let [below, above] = sources.half_widths(&WEIGHTS).map(|width| width.max(least));
        let [less, more] = self.excess_widths(loss);
        let [below, above] = [below.hypot(less), above.hypot(more)];
        let advice = || advice::for_question(&sources.weighted(&WEIGHTS), &asked, self.range);
        assessment.sources = sources;
        if !(below <= UNBOUNDED && above <= UNBOUNDED) || sources.faster > FASTEST_CALIBRATED {
            return assessment.open(
                "The question is too far from the measurements.",
                Some(advice()),
            );
        }
        assessment.interval = Interval {
            low: Some(loss.energy * (-below).exp()),
            high: Some(loss.energy * above.exp()),
        };
        assessment.advice = (below.max(above) > WIDE).then(advice);
        if !self.knows_frequency() {
            let is_slower = sources.slower > SLACK_OF_FAST_PARTS.ln_1p();
            let is_faster = is_beyond_speed || lacks_frequency;
            assessment.interval.low.take_if(|_| is_slower);
            assessment.interval.high.take_if(|_| is_faster);
            if is_slower || is_faster {
                assessment.open_because =
                    Some("The data does not show how the loss depends on frequency.".into());
                assessment.advice = Some(advice::SECOND_FREQUENCY.into());
            }
        }
        assessment
    }

    /// An input that the model cannot use, and whose value the measurements did not have.
    fn ignored_input(&self, asked: &Asked, warnings: &[Warning]) -> Option<Input> {
        let is_as_measured = |input: Input| {
            asked.conditions(self.range).iter().any(|condition| {
                let Some(value) = condition.value.filter(|_| condition.input == input) else {
                    return false;
                };
                match condition.measured {
                    Some(_) => !condition.is_beyond(value),
                    None => {
                        input == Input::Temperature
                            && (value - condition.usual()).abs() <= ROOM_SPREAD
                    }
                }
            })
        };
        warnings.iter().find_map(|warning| match warning {
            Warning::UnusedInput(input) if !is_as_measured(*input) => Some(*input),
            _ => None,
        })
    }

    fn sources(
        &self,
        record: &TrackRecord,
        asked: &Asked,
        period: &Waveform,
        loss: &Loss,
        log_deviation: Option<f64>,
    ) -> Sources {
        let mut sources = Sources {
            floor: 1.0,
            misfit: record.fitted,
            trial: record.trial.unwrap_or(0.0),
            ..asked.distances(self.range)
        };
        if !self.model.kind().draws_loops {
            sources.bias = 0.0;
        }
        if !self.knows_frequency() {
            // The upper bound is open instead.
            sources.faster = 0.0;
        } else if asked.flux.speed.is_none() {
            sources.slower = 1.0;
        }
        for condition in asked
            .conditions(self.range)
            .iter()
            .filter(|condition| self.takes(condition))
        {
            let distance = condition.distance(condition.value.unwrap_or(condition.usual()));
            sources.conditions = sources.conditions.hypot(distance);
        }
        if asked.drive == Drive::H && record.drive == Drive::B {
            sources.by_field = 1.0;
            let largest = self.range.b_amplitude.map_or(0.0, |(_, most)| most);
            sources.small_by_field = (largest / asked.flux.amplitude).ln().max(0.0);
        }
        if let Some(deviation) = log_deviation {
            return Sources {
                deviation,
                floor: 0.0,
                misfit: 0.0,
                trial: 0.0,
                between_amplitudes: 0.0,
                between_frequencies: 0.0,
                ..sources
            };
        }
        for rival in record
            .rivals
            .iter()
            .filter_map(|rival| rival.loss(period).ok())
        {
            // A rival with no loss at all disagrees as much as one can.
            let difference = (rival.energy / loss.energy).ln().clamp(-1.0, 1.0);
            sources.rival_above = sources.rival_above.max(difference);
            sources.rival_below = sources.rival_below.max(-difference);
        }
        sources
    }

    /// The measurements that would improve the model most.
    pub fn advice(&self) -> String {
        advice::for_model(self.range, self.knows_frequency())
    }
}

impl Assessment {
    fn open(self, reason: &str, advice: Option<String>) -> Self {
        Self {
            interval: Interval::default(),
            open_because: Some(reason.into()),
            advice,
            ..self
        }
    }
}
