//! A question beside the measured range: where it leaves it, and by how much.

use super::Sources;
use super::operating_point::OperatingPoint;
use super::range::ValidRange;
use crate::numeric::peak;
use crate::waveform::Conditions;
use crate::{Drive, Input, Trace, Warning, Waveform};

/// A drive within this fraction beyond the range is not worth a warning...
const SLACK: f64 = 0.02;
/// ...nor are fast parts within this one, since their figures depend on the shape...
pub(super) const SLACK_OF_FAST_PARTS: f64 = 0.25;
/// ...nor a bias within this fraction of the amplitude...
const SLACK_OF_BIAS: f64 = 0.1;
/// ...nor a temperature within this many kelvin.
const SLACK_OF_TEMPERATURE: f64 = 2.0;
/// A distance of 1 in temperature, in K.
const TEMPERATURE_SCALE: f64 = 25.0;

pub(super) struct Asked {
    pub drive: Drive,
    pub conditions: Conditions,
    /// An open path has no amplitude, bias or frequency to compare.
    pub is_cycle: bool,
    /// In the material, where H is imposed.
    peak_field: Option<f64>,
    /// Of B. Without a trace, the shape is that of the imposed quantity.
    pub flux: OperatingPoint,
    /// Of the imposed quantity.
    pub imposed: OperatingPoint,
}

/// How far a value lies outside a range, as a difference.
pub(super) fn outside(value: f64, (low, high): (f64, f64)) -> f64 {
    (low - value).max(value - high).max(0.0)
}

/// ln of a ratio, where it is above 1.
fn log_excess(value: f64, limit: f64) -> f64 {
    (value / limit).ln().max(0.0)
}

/// The distance in ln to the nearest of the levels, between their ends.
fn gap(levels: &[f64], value: f64) -> f64 {
    let around = levels
        .windows(2)
        .find(|pair| (pair[0]..=pair[1]).contains(&value));
    around.map_or(0.0, |pair| {
        log_excess(value, pair[0]).min(log_excess(pair[1], value))
    })
}

impl Asked {
    /// The trace has the drive's samples.
    pub fn new(
        drive: &Waveform,
        trace: Option<&Trace>,
        (low, high): (f64, f64),
        is_cycle: bool,
    ) -> Self {
        let imposed = OperatingPoint::of(drive, is_cycle);
        let is_by_field = drive.drive == Drive::H;
        let mut flux = match trace {
            Some(trace) if is_by_field => OperatingPoint::of(
                &drive.resampled(trace.b.clone(), drive.instants()),
                is_cycle,
            ),
            _ => imposed,
        };
        flux.amplitude = (high - low) / 2.0;
        flux.bias = (high + low).abs() / 2.0;
        let peak_field = match trace {
            Some(trace) => peak(&trace.h),
            None => {
                let (least, most) = crate::numeric::extremes(&drive.values);
                if is_by_field && let Some(speed) = &mut flux.speed {
                    speed.slope *= (high - low) / (most - least);
                }
                let shear = drive.conditions.shear;
                (most - shear * high).max(shear * low - least)
            }
        };
        Self {
            drive: drive.drive,
            conditions: drive.conditions,
            is_cycle,
            peak_field: is_by_field.then_some(peak_field),
            flux,
            imposed,
        }
    }

    /// Each condition that the question sets, or `None`, with its measured range.
    pub fn conditions(&self, range: &ValidRange) -> [Condition; 3] {
        let condition = |input, value, measured| Condition {
            input,
            value,
            measured,
        };
        [
            condition(
                Input::Temperature,
                self.conditions.temperature,
                range.temperature,
            ),
            condition(Input::Stress, self.conditions.stress, range.stress),
            condition(
                Input::FieldBias,
                self.conditions.h_bias.map(f64::abs),
                range.h_bias,
            ),
        ]
    }

    /// Whether B is off centre by more than in any measurement.
    pub fn is_biased(&self, range: &ValidRange) -> bool {
        self.is_cycle
            && self.flux.bias > range.waveforms().bias + SLACK_OF_BIAS * self.flux.amplitude
    }

    /// A warning for each quantity outside the range.
    pub fn beyond(&self, range: &ValidRange) -> Vec<Warning> {
        let mut warnings = Vec::new();
        let (measured, flux) = (range.waveforms(), &self.flux);
        let in_units_of_data = |input| match input {
            Input::PeakField if measured.in_own_units => Input::OwnInput,
            Input::PeakFluxDensity | Input::Amplitude | Input::FluxBias
                if measured.in_own_units =>
            {
                Input::OwnOutput
            }
            _ => input,
        };
        let mut check = |input, value: Option<f64>, range: Option<(f64, f64)>, slack: f64| {
            let (Some(value), Some((least, most))) = (value, range) else {
                return false;
            };
            let input = in_units_of_data(input);
            let limit = value.max(least).min(most);
            let is_beyond = (value - limit).abs() > slack * limit.abs();
            warnings.extend(is_beyond.then_some(Warning::OutOfRange {
                input,
                value,
                limit,
            }));
            is_beyond
        };
        let up_to = |most: Option<f64>| most.map(|most| (0.0, most));
        check(Input::PeakField, self.peak_field, up_to(range.h_max), SLACK);
        let peak_flux = self
            .peak_field
            .is_none()
            .then_some(flux.bias + flux.amplitude);
        check(Input::PeakFluxDensity, peak_flux, up_to(range.b_max), SLACK);
        // The peak has been checked already, where it is known.
        let amplitudes = range.b_amplitude.map(|(least, most)| {
            (
                least,
                if range.b_max.is_some() {
                    f64::INFINITY
                } else {
                    most
                },
            )
        });
        check(
            Input::Amplitude,
            self.is_cycle.then_some(flux.amplitude),
            amplitudes,
            SLACK,
        );
        if range.b_amplitude.is_some() && self.is_biased(range) {
            let greatest = if measured.bias < SLACK * flux.bias {
                0.0
            } else {
                measured.bias
            };
            check(Input::FluxBias, Some(flux.bias), Some((0.0, greatest)), 0.0);
        }
        if let Some(speed) = flux.speed {
            // One word on speed is enough.
            let _ = check(
                Input::Frequency,
                self.is_cycle.then_some(speed.frequency),
                range.frequency,
                SLACK,
            ) && range
                .frequency
                .is_some_and(|(least, _)| speed.frequency > least)
                || check(
                    Input::FastFrequency,
                    Some(speed.fast_frequency),
                    up_to(measured.fast_frequency),
                    SLACK_OF_FAST_PARTS,
                )
                || check(
                    Input::Slope,
                    Some(speed.slope),
                    up_to(measured.slope),
                    SLACK_OF_FAST_PARTS,
                );
        }
        for condition in self.conditions(range) {
            if condition
                .value
                .is_some_and(|value| condition.is_beyond(value))
            {
                check(condition.input, condition.value, condition.measured, 0.0);
            }
        }
        warnings
    }

    /// The distances of the waveform from the measured ones.
    pub fn distances(&self, range: &ValidRange) -> Sources {
        let (measured, flux) = (range.waveforms(), &self.flux);
        let (least, most) = range
            .b_amplitude
            .unwrap_or((flux.amplitude, flux.amplitude));
        let mut sources = Sources {
            between_amplitudes: gap(&measured.amplitudes, flux.amplitude),
            smaller: log_excess(least, flux.amplitude),
            larger: log_excess(flux.amplitude, most).max(
                range
                    .b_max
                    .map_or(0.0, |most| log_excess(flux.bias + flux.amplitude, most)),
            ),
            shape: flux
                .peakedness
                .zip(measured.peakedness)
                .map_or(0.0, |(value, range)| outside(value, range)),
            minor_loops: (flux.minor_loops - measured.minor_loops).max(0.0),
            bias: ((flux.bias - measured.bias).max(0.0) / flux.amplitude).ln_1p(),
            ..Sources::default()
        };
        if let (Some(speed), Some((slowest, fastest))) = (flux.speed, range.frequency) {
            let beyond =
                |value: f64, most: Option<f64>| most.map_or(0.0, |most| log_excess(value, most));
            sources.between_frequencies = gap(&measured.frequencies, speed.frequency);
            sources.slower = log_excess(slowest, speed.frequency);
            sources.faster = log_excess(speed.frequency, fastest)
                .max(beyond(speed.fast_frequency, measured.fast_frequency))
                .max(beyond(speed.slope, measured.slope));
        }
        sources
    }
}

/// The temperature, the stress or the DC field.
#[derive(Clone, Copy)]
pub(super) struct Condition {
    pub input: Input,
    pub value: Option<f64>,
    pub measured: Option<(f64, f64)>,
}

impl Condition {
    /// What a model takes where the question is silent.
    pub fn usual(&self) -> f64 {
        if self.input == Input::Temperature {
            crate::model::ROOM_TEMPERATURE
        } else {
            0.0
        }
    }

    fn slack(&self) -> f64 {
        match self.input {
            Input::Temperature => SLACK_OF_TEMPERATURE,
            _ => self
                .measured
                .map_or(0.0, |(low, high)| SLACK * low.abs().max(high.abs())),
        }
    }

    /// Whether the measurements had several values.
    pub fn was_varied(&self) -> bool {
        self.measured
            .is_some_and(|(low, high)| high - low > 2.0 * self.slack())
    }

    pub fn is_beyond(&self, value: f64) -> bool {
        self.measured
            .is_some_and(|range| outside(value, range) > self.slack())
    }

    /// How far a varied condition lies beyond its range.
    pub fn distance(&self, value: f64) -> f64 {
        self.measured.map_or(0.0, |(low, high)| {
            let scale = if self.input == Input::Temperature {
                TEMPERATURE_SCALE
            } else {
                high - low
            };
            outside(value, (low, high)) / scale
        })
    }
}
