//! Losses: with their intervals, and with no more digits than those support.

use model_core::{Loss, OwnUnits};
use workflows::loss::{CoreLoss, Study};
use workflows::materials::Chart;
use workflows::scenario::{Outcome, SweepPoint};

use crate::numbers::readable_sentence;
use crate::units::Unit;
use crate::{Axis, BREAK, Colour, Figure, Mark, Units};

/// For a figure that has no interval.
const UNCHECKED_DIGITS: usize = 3;

pub fn title(is_hysteresis_only: bool) -> &'static str {
    if is_hysteresis_only {
        "Hysteresis loss"
    } else {
        "Core loss"
    }
}

/// The digits of the energy or of a multiple of it, as shown, down to the first that is uncertain.
pub fn digits(answer: &CoreLoss, shown: f64) -> usize {
    let interval = answer.assessment.interval;
    let relative = |bound: f64| (bound / answer.loss.energy - 1.0).abs();
    let narrowest = interval
        .low
        .into_iter()
        .chain(interval.high)
        .map(relative)
        .reduce(f64::min);
    let decade = |x: f64| x.log10().floor();
    let digits = narrowest.map_or(UNCHECKED_DIGITS, |relative| {
        (1.0 + decade(shown) - decade(relative * shown)).clamp(2.0, 4.0) as usize
    });
    digits.max(2)
}

/// The energy, or a multiple of it such as the power, without its unit's symbol.
pub fn number(answer: &CoreLoss, value: f64, unit: &Unit) -> String {
    unit.number(value, digits(answer, unit.factor * value))
}

/// The same with the symbol of a unit that suits it.
pub fn text(answer: &CoreLoss, value: f64, si: &str, units: Units) -> String {
    let unit = units.unit_for(value, si);
    unit.text(value, digits(answer, unit.factor * value))
}

/// The interval of that multiple of the energy.
pub fn bounds(answer: &CoreLoss, value: f64, unit: &Unit) -> Option<String> {
    let interval = answer.assessment.interval;
    let multiple = if answer.loss.energy > 0.0 {
        value / answer.loss.energy
    } else {
        1.0
    };
    let with_symbol = |bound: String| format!("{bound} {}", unit.symbol).trim_end().to_string();
    match [interval.low, interval.high]
        .map(|bound| bound.map(|bound| number(answer, multiple * bound, unit)))
    {
        [Some(low), Some(high)] => Some(format!("{low} to {}", with_symbol(high))),
        [Some(low), None] => Some(format!("{} or more", with_symbol(low))),
        [None, Some(high)] => Some(format!("{} or less", with_symbol(high))),
        [None, None] => None,
    }
}

/// Why the interval is open, and what would narrow it.
pub fn remarks(answer: &CoreLoss) -> Vec<String> {
    let advice = answer
        .assessment
        .advice
        .iter()
        .map(|advice| readable_sentence(&format!("What would help: {advice}.")));
    answer
        .assessment
        .open_because
        .iter()
        .cloned()
        .chain(advice)
        .collect()
}

/// The parts of a loss that is split, in J/m³.
pub fn parts(loss: &Loss) -> Option<[(&'static str, Colour, f64); 3]> {
    (loss.eddy + loss.excess > 0.0).then_some([
        ("Hysteresis", Colour::Green, loss.hysteresis),
        ("Eddy current", Colour::Purple, loss.eddy),
        ("Excess", Colour::Amber, loss.excess),
    ])
}

/// One run of a waveform.
#[derive(Debug, Clone, PartialEq)]
pub struct Cycle {
    pub number: u32,
    /// In s; `None` for a waveform without times.
    pub times: Option<Vec<f64>>,
    /// Empty if the model gives no loop.
    pub h: Vec<f64>,
    pub b: Vec<f64>,
    pub answer: CoreLoss,
}

impl Cycle {
    pub fn of_study(number: u32, study: Study) -> Self {
        let is_flux = study.waveform.drive() == model_core::Drive::B;
        let (h, b) = match study.trace {
            Some(trace) => (trace.h, trace.b),
            None if is_flux => (Vec::new(), study.waveform.values().to_vec()),
            None => Default::default(),
        };
        Self {
            number,
            times: study.waveform.times().map(<[f64]>::to_vec),
            h,
            b,
            answer: study.core_loss,
        }
    }

    /// `None` for a waveform that does not repeat.
    pub fn of_outcome(outcome: Outcome) -> Option<Self> {
        Some(Self {
            number: 1,
            times: Some(outcome.times),
            h: outcome.h,
            b: outcome.b,
            answer: outcome.core_loss?,
        })
    }

    fn style(&self, k: usize, count: usize, alone: Colour, units: Units) -> (String, Colour) {
        let loss = text(&self.answer, self.answer.loss.energy, "J/m³", units);
        match count {
            1 => (
                format!("{}: {loss}", title(self.answer.assessment.hysteresis_only)),
                alone,
            ),
            _ => (format!("{}: {loss}", self.number), Colour::nth(k)),
        }
    }
}

/// `None` if the model gives no loops.
pub fn loops(cycles: &[Cycle], own_units: Option<&OwnUnits>, units: Units) -> Option<Figure> {
    cycles.iter().find(|cycle| !cycle.h.is_empty())?;
    let mut figure = Figure::of_loops(own_units, "The steady cycle");
    for (k, cycle) in cycles.iter().enumerate() {
        let (name, colour) = cycle.style(k, cycles.len(), Colour::Model, units);
        let mark = if cycles.len() == 1 {
            Mark::Filled
        } else {
            Mark::Line
        };
        figure.add_loop(
            if own_units.is_some() { "" } else { &name },
            colour,
            mark,
            &cycle.h,
            &cycle.b,
        );
    }
    Some(figure)
}

/// The factor and the title of a time axis that ends near `end` seconds.
pub fn time_axis(end: f64) -> (f64, &'static str) {
    match end {
        ..1e-3 => (1e6, "t [µs]"),
        ..1.0 => (1e3, "t [ms]"),
        _ => (1.0, "t [s]"),
    }
}

pub fn flux(cycles: &[Cycle], own_units: Option<&OwnUnits>, units: Units) -> Figure {
    let end = cycles
        .iter()
        .filter_map(|cycle| cycle.times.as_ref()?.last().copied())
        .reduce(f64::max);
    let (factor, time) = end.map_or((1.0, "Sample"), time_axis);
    let mut figure = Figure::new(
        time,
        own_units.map_or("B [T]", |units| &units.output),
        "B over one period",
    );
    for (k, cycle) in cycles.iter().enumerate() {
        let (name, colour) = cycle.style(k, cycles.len(), Colour::B, units);
        let time = |k: usize| {
            cycle
                .times
                .as_ref()
                .map_or(Some(k as f64), |times| Some(factor * times.get(k)?))
        };
        let points = cycle
            .b
            .iter()
            .enumerate()
            .filter_map(|(k, b)| Some((time(k)?, *b)));
        figure.add(
            if own_units.is_some() { "" } else { &name },
            colour,
            Mark::Line,
            points,
        );
    }
    figure
}

/// Losses along one variable.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub points: &'a [(f64, Option<SweepPoint>)],
    /// In W/m³, in place of J/m³.
    pub as_power: bool,
}

impl Sweep<'_> {
    pub fn axis(self, title: &str, logarithmic: bool) -> Axis {
        let title = format!(
            "{title} {}",
            if self.as_power {
                "[W/m³]"
            } else {
                "per cycle [J/m³]"
            }
        );
        Axis {
            logarithmic,
            ..Axis::log(&title)
        }
    }

    /// It breaks where there is no figure.
    fn curve(self, energy: &dyn Fn(&SweepPoint) -> Option<f64>) -> Vec<(f64, f64)> {
        let value = |point: &SweepPoint| {
            let frequency = if self.as_power {
                point.loss.power? / point.loss.energy
            } else {
                1.0
            };
            Some(frequency * energy(point)?)
        };
        self.points
            .iter()
            .map(|(x, point)| (*x, point.as_ref().and_then(value).unwrap_or(f64::NAN)))
            .collect()
    }

    fn band(self) -> Vec<(f64, f64)> {
        let lows = self.curve(&|point| point.interval.high.and(point.interval.low));
        let highs = self.curve(&|point| point.interval.high);
        let both: Vec<_> = lows.into_iter().zip(highs).collect();
        let mut band = Vec::new();
        for stretch in both.split(|(low, _)| low.1.is_nan()) {
            band.extend(
                stretch
                    .iter()
                    .map(|bounds| bounds.0)
                    .chain(stretch.iter().rev().map(|bounds| bounds.1)),
            );
            band.push(BREAK);
        }
        band
    }

    /// The loss in its band. `names` are those of the band, the lower bound alone, the loss beyond the measurements, and within them.
    fn add(self, figure: &mut Figure, colour: Colour, names: [&str; 4]) {
        let lower =
            self.curve(&|point| point.interval.low.filter(|_| point.interval.high.is_none()));
        let is_beyond = self
            .points
            .iter()
            .any(|(_, point)| point.as_ref().is_some_and(|point| !point.is_covered));
        let all = self.curve(&|point| is_beyond.then_some(point.loss.energy));
        let covered = self.curve(&|point| point.is_covered.then_some(point.loss.energy));
        let curves = [
            (Mark::Band, self.band()),
            (Mark::Thin, lower),
            (Mark::Dashed, all),
            (Mark::Line, covered),
        ];
        for (name, (mark, curve)) in names.into_iter().zip(curves) {
            if curve.iter().any(|point| point.1 > 0.0) && (mark != Mark::Thin || !name.is_empty()) {
                figure.add(name, colour, mark, curve);
            }
        }
    }

    /// The loss with its interval and its parts.
    pub fn add_in_full(self, figure: &mut Figure, title: &str) {
        self.add(
            figure,
            Colour::Model,
            [
                "90 % interval",
                "Lower bound; the upper is open",
                "Beyond the measurements",
                title,
            ],
        );
        let split = self
            .points
            .iter()
            .find_map(|(_, point)| parts(&point.as_ref()?.loss));
        for (k, (name, colour, _)) in split.into_iter().flatten().enumerate() {
            figure.add(
                name,
                colour,
                Mark::Thin,
                self.curve(&|point| Some(parts(&point.loss)?[k].2)),
            );
        }
    }
}

/// A datasheet's chart, with a band around each curve.
pub fn chart(chart: &Chart, units: Units) -> Figure {
    let sweep = |points| Sweep {
        points,
        as_power: chart.has_power,
    };
    let name = chart.x.name();
    let x = format!("{name} [{}]", chart.x.unit());
    let title = title(!chart.has_power);
    let mut figure = Figure::new(
        if chart.x.is_logarithmic() {
            Axis::log(&x)
        } else {
            x.as_str().into()
        },
        sweep(&[]).axis(title, true),
        format!("{title} against {name}"),
    );
    for (k, curve) in chart.curves.iter().enumerate() {
        let name = curve
            .value
            .map(|value| units.round_text(value, chart.parameter.unit()))
            .unwrap_or_default();
        let is_any_covered = curve
            .points
            .iter()
            .any(|(_, point)| point.as_ref().is_some_and(|point| point.is_covered));
        sweep(&curve.points).add(
            &mut figure,
            Colour::nth(k),
            ["", "", if is_any_covered { "" } else { &name }, &name],
        );
    }
    figure
}
