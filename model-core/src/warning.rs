//! Every reason to distrust a result or a model.

use std::fmt::{Display, Formatter};

use serde::{Deserialize, Serialize};

use crate::error::short;

/// Something that a question sets, and that measurements cover over a range.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Input {
    /// The greatest magnitude of H.
    PeakField,
    /// The greatest magnitude of B.
    PeakFluxDensity,
    /// Half the swing of B.
    Amplitude,
    /// The middle of the swing of B.
    FluxBias,
    /// The DC part of H, for models that take B without its own.
    FieldBias,
    /// The fundamental's frequency.
    Frequency,
    /// That of a carrier, or of the triangle with the slope and swing of the fast parts.
    FastFrequency,
    /// dB/dt in the fast parts.
    Slope,
    /// The material's temperature.
    Temperature,
    /// The mechanical stress.
    Stress,
    /// What stands for H in data with its own units.
    OwnInput,
    /// What stands for B there.
    OwnOutput,
}

impl Input {
    /// Its name and its unit.
    pub(crate) fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::PeakField => ("peak field", "A/m"),
            Self::PeakFluxDensity => ("peak flux density", "T"),
            Self::Amplitude => ("amplitude of B", "T"),
            Self::FluxBias => ("DC bias of B", "T"),
            Self::FieldBias => ("DC field", "A/m"),
            Self::Frequency => ("frequency", "Hz"),
            Self::FastFrequency => ("equivalent frequency of the fast parts", "Hz"),
            Self::Slope => ("slope of B", "T/s"),
            Self::Temperature => ("temperature", "°C"),
            Self::Stress => ("stress", "Pa"),
            Self::OwnInput => ("peak of the input", "in its unit"),
            Self::OwnOutput => ("size of the output", "in its unit"),
        }
    }
}

/// What a fit is judged by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Aspect {
    /// The loop's area.
    Loss,
    /// The RMS error of the computed quantity over its swing.
    Shape,
    /// The coercive field.
    Coercivity,
    /// The remanence.
    Remanence,
}

/// How far a model is from some data in one aspect.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Misfit {
    /// What was compared.
    pub aspect: Aspect,
    /// The mean error, as a fraction.
    pub error: f64,
    /// Whether the data was held out from the fit.
    pub is_held_out: bool,
}

impl Display for Misfit {
    fn fmt(&self, out: &mut Formatter<'_>) -> std::fmt::Result {
        let aspect = match self.aspect {
            Aspect::Loss => "loss (loop area)",
            Aspect::Shape => "shape",
            Aspect::Coercivity => "coercivity",
            Aspect::Remanence => "remanence",
        };
        let data = if self.is_held_out {
            "held-out"
        } else {
            "fitted"
        };
        write!(
            out,
            "the {aspect} of the {data} data is off by {:.1} %",
            100.0 * self.error
        )
    }
}

/// A reason for distrust. It prints as a sentence. Values are in SI units and °C.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Warning {
    /// The question lies beyond the measurements.
    OutOfRange {
        /// In what.
        input: Input,
        /// The question's value.
        value: f64,
        /// The nearest measured value.
        limit: f64,
    },
    /// The question sets something that the model does not take.
    UnusedInput(Input),
    /// The question does not set this, and its default lies beyond the measurements.
    MissingInput(Input),
    /// The model is static, and the waveform is fast or switched.
    EddyCurrentsMissing,
    /// No vector measurement has checked the model under a rotating field.
    RotatingField,
    /// The core is driven into saturation.
    Saturation,
    /// The sheet is this many skin depths thick.
    SkinEffect(f64),
    /// Noise of this RMS was taken out of B, or its steps would count as fast flux.
    NoiseRemoved(f64),
    /// B has noise of this RMS, which the run took for fast flux.
    NoiseKept(f64),
    /// The user changed a fitted model's parameters.
    ParametersChanged,
    /// The model rests on a few numbers.
    Estimate,
    /// The losses were fitted to a table, and the loops' shape is a guess.
    LoopsEstimated,
    /// The excess loss is that of similar steels.
    ExcessEstimated,
    /// The model is far from its data.
    PoorFit(Misfit),
    /// A little beyond its data, the model gives what no material can.
    Unphysical,
    /// The model cannot follow some records.
    RecordsFailed {
        /// How many.
        count: usize,
        /// Whether they were held out from the fit.
        are_held_out: bool,
    },
    /// The search ran out of iterations.
    NotConverged,
    /// The search could not evaluate its steps.
    SearchFailed,
    /// The search was stopped early.
    Interrupted,
    /// No record turns back.
    NoHysteresis,
    /// The data held a branch, from which the rest of the loop was assumed.
    BranchOnly,
    /// There were fewer than three loops.
    FewLoops,
    /// The data spans these temperatures, but the kind takes none.
    TemperatureIgnored(f64, f64),
    /// A cycle still changes after this many periods.
    NotSteady(usize),
    /// The cells' losses differ from the energy that the windings supplied by this fraction.
    EnergyUnbalanced(f64),
    /// A method's own, or one that a model file holds as text.
    Other(String),
}

impl Warning {
    /// Whether the measurements do not cover the question.
    pub fn is_beyond_evidence(&self) -> bool {
        matches!(
            self,
            Self::OutOfRange { .. }
                | Self::UnusedInput(_)
                | Self::MissingInput(_)
                | Self::EddyCurrentsMissing
                | Self::RotatingField
        )
    }

    /// A loop may cross the axes in the wrong places, and still have the right area.
    pub fn bears_on_loss(&self) -> bool {
        !matches!(
            self,
            Self::LoopsEstimated
                | Self::PoorFit(Misfit {
                    aspect: Aspect::Coercivity | Aspect::Remanence,
                    ..
                })
        )
    }
}

/// To this many digits.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    short(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}

impl Display for Warning {
    fn fmt(&self, out: &mut Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::OutOfRange { input, value, limit } => {
                let (name, unit) = input.words();
                let side = if value > limit { "above the greatest" } else { "below the least" };
                let [value, limit] = [value, limit].map(|x| rounded(*x, 3));
                write!(out, "The {name}, {value} {unit}, is {side} measured, {limit} {unit}.")
            }
            Self::UnusedInput(input) => write!(out, "This model has no input for the {}, so the result ignores it.", input.words().0),
            Self::MissingInput(Input::Temperature) => out.write_str("No temperature was given, so 25 °C was taken, which the measurements do not cover."),
            Self::MissingInput(input) => write!(out, "No {} was given, so zero was taken, which the measurements do not cover.", input.words().0),
            Self::EddyCurrentsMissing => out.write_str(
                "This model does not depend on frequency, so it gives hysteresis loss only. Eddy currents could matter with a waveform this fast, and the true loss may be many times higher.",
            ),
            Self::RotatingField => out.write_str("The field rotates, and no vector measurement has checked this model."),
            Self::Saturation => out.write_str("The core saturates: the current rises steeply at the peaks."),
            Self::SkinEffect(ratio) => write!(out, "The sheet is about {ratio:.1} skin depths thick, so the thin-sheet eddy loss is doubtful."),
            Self::NoiseRemoved(rms) => write!(
                out,
                "B has noise or quantisation steps of about {} T RMS. They were smoothed out, or they would count as fast flux.",
                rounded(*rms, 2)
            ),
            Self::NoiseKept(rms) => write!(
                out,
                "B has noise or quantisation steps of about {} T RMS. They count as fast flux, so H is too large.",
                rounded(*rms, 2)
            ),
            Self::ParametersChanged => out.write_str("You have changed the model's parameters, so its scores no longer hold."),
            Self::Estimate => out.write_str("This model is an estimate from a few numbers; no measured loop has checked its losses."),
            Self::ExcessEstimated => out.write_str(
                "The excess loss is an estimate from similar steels, and may be off by a factor of two. A loss at a second frequency would settle it.",
            ),
            Self::LoopsEstimated => out.write_str("The loops are an estimate: only the losses were fitted, so H, Hc and the current are unchecked."),
            Self::PoorFit(misfit) => write!(out, "This is a poor fit: {misfit}."),
            Self::Unphysical => out.write_str(
                "This is a poor fit beyond its data: at three times the strongest measured field, the model gives a loop that no material has.",
            ),
            Self::RecordsFailed { count, are_held_out } => write!(
                out,
                "The model cannot follow {count} of the {} records; the means do not count them.",
                if *are_held_out { "held-out" } else { "fitted" }
            ),
            Self::NotConverged => out.write_str("The search did not converge: it ran out of iterations. Another seed may do better."),
            Self::SearchFailed => out.write_str("The search did not converge: the model could not be evaluated near its best point."),
            Self::Interrupted => out.write_str("The search was stopped early; this is the best model up to then."),
            Self::NoHysteresis => out.write_str("No record turns back, so the data shows no hysteresis, and this model says nothing about losses."),
            Self::BranchOnly => out.write_str(
                "Only one branch was measured. The other is its mirror image, and any part that the data lacks, such as the knee or saturation, is assumed; so are all losses.",
            ),
            Self::FewLoops => out.write_str("With fewer than three loops, losses at other amplitudes rest on an assumed exponent."),
            Self::TemperatureIgnored(low, high) => write!(out, "The data spans {low:.0} to {high:.0} °C, but this kind knows no temperature."),
            Self::NotSteady(periods) => write!(out, "The cycle is not steady after {periods} periods: the flux still drifts."),
            Self::EnergyUnbalanced(fraction) => write!(
                out,
                "The core loss and the energy supplied differ by {:.1} %. More rows in the waveform would bring them closer.",
                100.0 * fraction
            ),
            Self::Other(text) => out.write_str(text),
        }
    }
}
