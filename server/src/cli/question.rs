//! The flags of `simulate`, `loss` and `rank`: a model, a waveform, its conditions and a core.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use formats::ModelFile;
use formats::wave::Quantity;
use model_core::excitation::{Excitation, Harmonic, Shape};
use model_core::{Core, Model};
use workflows::scenario::drive_key;
use workflows::{Conditions, Question};

use super::{input, tell};

/// Beyond this many, warnings about single loops are left out.
const MAX_WARNINGS: usize = 10;

fn quantity(text: &str) -> Result<Quantity> {
    Quantity::all()
        .find(|&quantity| drive_key(quantity).eq_ignore_ascii_case(text))
        .context("it must be h, b, current or voltage")
}

#[derive(clap::Args)]
pub(super) struct Asked {
    model: String,
    #[command(flatten)]
    imposed: Imposed,
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Imposed {
    /// A CSV with a column "H [A/m]", "B [T]", "I [A]" or "U [V]", and optionally "loop", "t [s]" and "T [C]"
    #[arg(value_name = "WAVE.csv", required_unless_present = "excitation")]
    wave: Option<PathBuf>,
    /// The imposed quantity, for an excitation or a file that has several: h, b, current or voltage [default: h]
    #[arg(long, value_parser = quantity)]
    drive: Option<Quantity>,
    /// In °C, for models that depend on it
    #[arg(long)]
    temperature: Option<f64>,
    /// In Pa, for models that depend on it
    #[arg(long)]
    stress: Option<f64>,
    /// In degrees from the rolling direction, for anisotropic models
    #[arg(long, value_name = "DEG")]
    angle: Option<f64>,
    /// The DC field in A/m, for loss maps
    #[arg(long)]
    h_bias: Option<f64>,
    /// In Hz: of the excitation, or of a file's period where it has no times
    #[arg(long)]
    frequency: Option<f64>,
    #[command(flatten)]
    built_in: BuiltIn,
    #[command(flatten)]
    core: CoreFlags,
}

macro_rules! built_in {
    ($($(#[$help:meta])* $control:ident,)*) => {
        #[derive(clap::Args)]
        #[command(next_help_heading = "Built-in excitations")]
        struct BuiltIn {
            /// A shape in place of a file
            #[arg(long, conflicts_with = "wave", value_parser = Shape::all().iter().map(Shape::name).collect::<Vec<_>>())]
            excitation: Option<String>,
            /// In the unit of the drive [default: a full loop of the model]
            #[arg(long, requires = "excitation")]
            amplitude: Option<f64>,
            /// The DC part, in the same unit
            #[arg(long, requires = "excitation")]
            bias: Option<f64>,
            /// Steps in a period [default: 1000]
            #[arg(long, requires = "excitation")]
            samples: Option<usize>,
            /// harmonics: a list such as 3:0.2:180,5:0.1 of order, ratio and phase
            #[arg(long, requires = "excitation")]
            harmonics: Option<String>,
            $($(#[$help])* #[arg(long, requires = "excitation")] $control: Option<f64>,)*
        }

        impl BuiltIn {
            fn controls(&self) -> impl Iterator<Item = (&'static str, f64)> {
                [$((stringify!($control), self.$control)),*].into_iter().filter_map(|(key, value)| Some((key, value?)))
            }
        }
    };
}

built_in! {
    /// two-tone: the harmonic's order
    order,
    /// two-tone: its amplitude over the fundamental's
    index,
    /// two-tone: its phase in degrees
    phase,
    /// triangle, ripple: the fraction of a period spent rising
    duty,
    /// trapezoid: the fraction of a period spent rising
    rise,
    /// trapezoid: the fraction spent falling
    fall,
    /// pwm, ripple: carrier periods in a fundamental one
    ratio,
    /// pwm: the modulation index
    modulation,
    /// pwm: 2 for bipolar, 3 for unipolar
    levels,
    /// ripple: its amplitude over the fundamental's
    ripple,
    /// forc: the depth of the reversal, in amplitudes
    depth,
    /// forc-family, sub-loops: how many
    count,
    /// sub-loops: their swing, in amplitudes
    size,
    /// decay: how many periods
    cycles,
}

#[derive(clap::Args)]
#[command(
    next_help_heading = "A wound core, for a drive by current or voltage, and for watts and the magnetising current"
)]
struct CoreFlags {
    /// The cross-section in m²
    #[arg(long, requires = "path", group = "dimensions")]
    area: Option<f64>,
    /// The magnetic path in m
    #[arg(long, requires = "area")]
    path: Option<f64>,
    /// Of a ring, in m, in place of the area and the path
    #[arg(long, requires_all = ["inner_diameter", "height"], group = "dimensions")]
    outer_diameter: Option<f64>,
    /// Of a ring, in m
    #[arg(long, requires = "outer_diameter")]
    inner_diameter: Option<f64>,
    /// Of a ring, in m
    #[arg(long, requires = "outer_diameter")]
    height: Option<f64>,
    /// The winding's turns [default: 1]
    #[arg(long)]
    turns: Option<f64>,
    /// The air gap in m [default: 0]
    #[arg(long)]
    gap: Option<f64>,
    /// In kg
    #[arg(long, requires = "dimensions")]
    mass: Option<f64>,
}

impl CoreFlags {
    fn core(&self, quantity: Quantity) -> Result<Option<Core>> {
        let is_winding = matches!(quantity, Quantity::Current | Quantity::Voltage);
        let has_size = self.area.or(self.outer_diameter).is_some();
        if is_winding && !(has_size && self.turns.is_some()) {
            bail!(
                "a drive by {} needs a core: give --turns, with --area and --path or with --outer-diameter, --inner-diameter and --height",
                drive_key(quantity)
            );
        }
        let turns = self.turns.unwrap_or(1.0);
        let ring = self
            .outer_diameter
            .zip(self.inner_diameter)
            .zip(self.height);
        let mut core = match (self.area.zip(self.path), ring) {
            (Some((area, path)), _) => Core::new(area, path, turns),
            (_, Some(((outer, inner), height))) => Core::ring(outer, inner, height, turns)?,
            _ => return Ok(None),
        };
        core.gap = self.gap.unwrap_or(0.0);
        core.mass = self.mass;
        Ok(Some(core))
    }
}

impl Imposed {
    fn excitation(&self, model: &Model, name: &str) -> Result<Question> {
        let mut shape = Shape::named(name)?;
        if let Some(list) = &self.built_in.harmonics {
            ensure!(
                name == "harmonics",
                "--harmonics belongs to --excitation harmonics"
            );
            shape = Shape::Harmonics(Harmonic::parse_list(list)?);
        }
        for (key, value) in self.built_in.controls() {
            shape.set(key, value)?;
        }
        let usual = if model.kind().draws_loops {
            Quantity::H
        } else {
            Quantity::B
        };
        let quantity = self.drive.unwrap_or(usual);
        let amplitude = match self.built_in.amplitude {
            Some(amplitude) => amplitude,
            None if quantity == Quantity::H => model.typical_field(),
            None => bail!(
                "a drive by {quantity:?} needs --amplitude in {}",
                quantity.unit()
            ),
        };
        let mut excitation = Excitation::new(shape, quantity.drive(), amplitude);
        excitation.bias = self.built_in.bias.unwrap_or(0.0);
        excitation.samples = self.built_in.samples;
        Ok(Question::of_excitation(&excitation, quantity)?)
    }

    /// A question for each loop. Prints the warnings that hold for all of them.
    pub fn questions(&self, file: &ModelFile) -> Result<Vec<Question>> {
        let questions = match (&self.wave, &self.built_in.excitation) {
            (Some(path), _) => {
                let (questions, assumptions) =
                    Question::read(input::file(path)?, file, self.drive)?;
                tell("warning", assumptions);
                questions
            }
            (None, name) => {
                vec![self.excitation(&file.model, name.as_deref().unwrap_or_default())?]
            }
        };
        let mut conditions = Conditions::default();
        conditions.frequency = self.frequency;
        conditions.temperature = self.temperature;
        conditions.stress = self.stress;
        conditions.h_bias = self.h_bias;
        conditions.angle = self.angle;
        let complete = |mut question: Question| {
            question.core = self.core.core(question.wave.quantity)?;
            Ok(question.under(&conditions)?)
        };
        let questions = questions
            .into_iter()
            .map(complete)
            .collect::<Result<Vec<_>>>()?;
        if questions[0].core.is_none() && self.core.turns.or(self.core.gap).is_some() {
            tell(
                "warning",
                ["--turns and --gap are not used without the size of a core"],
            );
        }
        let is_turned = |question: &Question| {
            question
                .wave
                .waveform
                .angle()
                .is_some_and(|angle| angle != 0.0)
        };
        if !file.model.is_anisotropic() && questions.iter().any(is_turned) {
            tell(
                "warning",
                ["this model has one direction, so the angle is not used"],
            );
        }
        Ok(questions)
    }
}

impl Asked {
    pub fn load(&self) -> Result<(ModelFile, Vec<Question>)> {
        let file = input::model(&self.model)?;
        let questions = self.imposed.questions(&file)?;
        Ok((file, questions))
    }

    pub fn place(&self, question: &Question) -> String {
        self.imposed.wave.as_ref().map_or_else(
            || "the excitation".into(),
            |path| format!("{}: loop {}", path.display(), question.wave.number),
        )
    }
}

/// Prints messages about single loops, each with its loop's number.
pub(super) fn tell_of_loops(
    kind: &str,
    messages: impl IntoIterator<Item = (u32, impl std::fmt::Display)>,
) {
    let mut messages = messages.into_iter();
    let shown = messages.by_ref().take(MAX_WARNINGS);
    tell(
        kind,
        shown.map(|(number, message)| format!("loop {number}: {message}")),
    );
    let rest = messages.count();
    tell(kind, (rest > 0).then(|| format!("and {rest} more")));
}
