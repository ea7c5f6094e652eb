//! The built-in waveforms. For samples of your own, see [`Waveform::new`].

mod corners;
mod shape;

use std::f64::consts::TAU;

pub use shape::{Harmonic, Shape};

use crate::error::{LARGEST_VALUE, Result, check_count, check_range};
use crate::numeric::linspace;
use crate::waveform::{Drive, MAX_SAMPLES, Timing, Waveform};

const DEFAULT_SAMPLES: usize = 1000;
/// By default the fastest harmonic gets at least this many samples in its own period.
const SAMPLES_PER_HARMONIC: usize = 60;

/// A shape with a size: `bias + amplitude · shape(t)`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Excitation {
    /// The course over one period.
    pub shape: Shape,
    /// The imposed quantity.
    pub drive: Drive,
    /// In A/m or T. Where there are harmonics or ripple, this is the fundamental's.
    pub amplitude: f64,
    /// The DC part, in A/m or T.
    pub bias: f64,
    /// In Hz. Without it the waveform has no times.
    pub frequency: Option<f64>,
    /// Steps in a period. Corners are always kept, so a few more may be added.
    pub samples: Option<usize>,
}

impl Excitation {
    /// An excitation without bias or frequency.
    pub fn new(shape: Shape, drive: Drive, amplitude: f64) -> Self {
        Self {
            shape,
            drive,
            amplitude,
            bias: 0.0,
            frequency: None,
            samples: None,
        }
    }

    /// One period, whose last sample repeats the first; or the whole of a decay.
    pub fn waveform(&self) -> Result<Waveform> {
        check_range("the amplitude", self.amplitude, 0.0, LARGEST_VALUE / 1e3)?;
        check_range(
            "the bias",
            self.bias,
            -LARGEST_VALUE / 1e3,
            LARGEST_VALUE / 1e3,
        )?;
        if let Some(samples) = self.samples {
            check_count("the number of samples", samples, 4, MAX_SAMPLES / 5)?;
        }
        self.shape.check()?;
        let (times, unit_values): (Vec<f64>, Vec<f64>) = self.points().into_iter().unzip();
        let values = unit_values
            .iter()
            .map(|value| self.bias + self.amplitude * value);
        let mut waveform = Waveform::new(self.drive, values.collect())?;
        waveform.timing = Timing::Periods(times);
        self.frequency
            .into_iter()
            .try_fold(waveform, Waveform::at_frequency)
    }

    /// Times in periods, and values for unit amplitude.
    fn points(&self) -> Vec<(f64, f64)> {
        let steps = |order: f64| {
            let least = DEFAULT_SAMPLES.max(SAMPLES_PER_HARMONIC * order as usize);
            self.samples.unwrap_or(least)
        };
        let smooth = |order: f64, end: f64, value: &dyn Fn(f64) -> f64| {
            linspace(0.0, end, steps(order))
                .map(|t| (t, value(TAU * t)))
                .collect()
        };
        let tones = |harmonics: &[Harmonic]| {
            let order = harmonics.iter().map(|tone| tone.order).max().unwrap_or(1);
            let overtones = |angle: f64| harmonics.iter().map(|tone| tone.at(angle)).sum::<f64>();
            smooth(f64::from(order), 1.0, &|angle| {
                angle.cos() + overtones(angle)
            })
        };
        let straight = |corners: Vec<(f64, f64)>| corners::filled(&corners, steps(1.0));
        match self.shape {
            Shape::Sine => tones(&[]),
            Shape::TwoTone {
                order,
                index,
                phase,
            } => tones(&[Harmonic::new(order, index, phase)]),
            Shape::Harmonics(ref harmonics) => tones(harmonics),
            Shape::Forc { depth } => {
                smooth(1.0, 1.0, &|angle| 1.0 - depth * (1.0 - angle.cos()) / 2.0)
            }
            Shape::Decay { cycles } => {
                let cycles = f64::from(cycles);
                smooth(cycles, cycles, &|angle| {
                    (1.0 - angle / (TAU * cycles)) * angle.cos()
                })
            }
            Shape::Triangle { duty } => straight(vec![(0.0, -1.0), (duty, 1.0), (1.0, -1.0)]),
            Shape::Trapezoid { rise, fall } => straight(corners::trapezoid(rise, fall)),
            Shape::ForcFamily { count } => straight(corners::forc_family(count)),
            Shape::SubLoops { count, size } => straight(corners::sub_loops(count, size)),
            Shape::Pwm {
                ratio,
                modulation,
                levels,
            } => straight(corners::pwm(ratio, modulation, levels)),
            Shape::Ripple {
                ratio,
                ripple,
                duty,
            } => {
                let teeth = straight(corners::teeth(ratio, duty));
                teeth
                    .into_iter()
                    .map(|(t, tooth)| (t, (TAU * t).cos() + ripple * tooth))
                    .collect()
            }
        }
    }
}
