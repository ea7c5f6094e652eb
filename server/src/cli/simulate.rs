//! `simulate` and `loss`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use formats::ModelFile;
use formats::wave::{self, Wave};
use model_core::excitation::{Excitation, Harmonic, Shape};
use model_core::{Core, Drive, Model, VectorTrace};

use super::input::{self, DriveName};
use super::{print, tell};

/// Beyond this many, warnings about single loops are left out.
const MAX_WARNINGS: usize = 10;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
struct Source {
    model: String,
    /// A CSV with a column "H [A/m]" or "B [T]", and optionally "loop", "t [s]" and "T [C]"
    #[arg(value_name = "WAVE.csv", required_unless_present = "excitation")]
    wave: Option<PathBuf>,
    /// The imposed quantity, for an excitation or a file that has both [default: h]
    #[arg(long)]
    drive: Option<DriveName>,
    /// In °C, for models that depend on it
    #[arg(long)]
    temperature: Option<f64>,
    /// In Pa, for models that depend on it
    #[arg(long)]
    stress: Option<f64>,
    /// The DC field in A/m, for loss maps
    #[arg(long)]
    h_bias: Option<f64>,
    /// In Hz: of the excitation, or of a file's period where it has no times
    #[arg(long)]
    frequency: Option<f64>,
    #[command(flatten)]
    built_in: BuiltIn,
}

macro_rules! built_in {
    ($($(#[$help:meta])* $control:ident,)*) => {
        #[derive(clap::Args)]
        #[command(next_help_heading = "Built-in excitations")]
        struct BuiltIn {
            /// A shape in place of a file
            #[arg(long, conflicts_with = "wave", value_parser = Shape::all().iter().map(Shape::name).collect::<Vec<_>>())]
            excitation: Option<String>,
            /// In A/m or T [default: a full loop of the model]
            #[arg(long, requires = "excitation")]
            amplitude: Option<f64>,
            /// The DC part, in A/m or T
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
    /// triangle, ripple: the share of a period spent rising
    duty,
    /// trapezoid: the share of a period spent rising
    rise,
    /// trapezoid: the share spent falling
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

impl Source {
    fn excitation(&self, model: &Model, name: &str) -> Result<Excitation> {
        let mut shape = Shape::named(name)?;
        if let Some(list) = &self.built_in.harmonics {
            ensure!(
                name == "harmonics",
                "--harmonics belongs to --excitation harmonics"
            );
            shape = Shape::Harmonics(Harmonic::parse_list(list)?);
        }
        self.built_in
            .controls()
            .try_for_each(|(key, value)| shape.set(key, value))?;
        let drive = self.drive.map_or(
            if model.kind().draws_loops {
                Drive::H
            } else {
                Drive::B
            },
            Into::into,
        );
        let amplitude = self
            .built_in
            .amplitude
            .or((drive == Drive::H).then(|| model.typical_field()));
        let mut excitation = Excitation::new(
            shape,
            drive,
            amplitude.context("a drive by B needs --amplitude in T")?,
        );
        (excitation.bias, excitation.frequency, excitation.samples) = (
            self.built_in.bias.unwrap_or(0.0),
            self.frequency,
            self.built_in.samples,
        );
        Ok(excitation)
    }

    fn load(&self) -> Result<(ModelFile, Vec<Wave>)> {
        let file = input::model(&self.model)?;
        let mut waves = match (&self.wave, &self.built_in.excitation) {
            (Some(path), _) => {
                let (waves, assumptions) =
                    wave::read_waves(input::file(path)?, self.drive.map(Into::into))?;
                tell("warning", &assumptions);
                waves
            }
            (None, name) => vec![Wave::new(
                1,
                self.excitation(&file.model, name.as_deref().unwrap_or_default())?
                    .waveform()?,
            )],
        };
        for Wave { waveform, .. } in &mut waves {
            if let Some(frequency) = self.frequency.filter(|_| self.wave.is_some()) {
                ensure!(
                    waveform.times().is_none(),
                    "the file has times of its own, so --frequency cannot apply"
                );
                *waveform = waveform.clone().at_frequency(frequency)?;
            }
            if self.temperature.is_some() {
                *waveform = waveform.clone().at_temperature(self.temperature)?;
            }
            if self.stress.is_some() {
                *waveform = waveform.clone().at_stress(self.stress)?;
            }
            if self.h_bias.is_some() {
                *waveform = waveform.clone().at_h_bias(self.h_bias)?;
            }
        }
        tell("warning", &file.warnings());
        Ok((file, waves))
    }

    fn place(&self, wave: &Wave) -> String {
        self.wave.as_ref().map_or_else(
            || "the excitation".into(),
            |path| format!("{}: loop {}", path.display(), wave.number),
        )
    }
}

/// A run under a drive with two components.
fn in_plane(model: &Model, wave: &Wave, y: &[f64], periodic: bool) -> Result<VectorTrace> {
    let (mut state, x) = (model.demagnetised_vector()?, &wave.waveform);
    ensure!(
        model.rate_terms().is_none() || x.times().is_none(),
        "the model's eddy-current and excess terms are scalar; leave out the times for a static vector run"
    );
    let path: Vec<[f64; 2]> = x.values().iter().zip(y).map(|(x, y)| [*x, *y]).collect();
    Ok(if periodic {
        state.steady_cycle(x.drive(), &path)
    } else {
        state.follow(x.drive(), &path)
    }?)
}

#[derive(clap::Args)]
pub struct Simulate {
    /// Take each loop as one period, and print the steady cycle
    #[arg(long)]
    periodic: bool,
    #[command(flatten)]
    source: Source,
}

impl Simulate {
    pub fn run(self) -> Result<()> {
        let (file, waves) = self.source.load()?;
        let mut header = if waves[0].y.is_some() {
            vec!["loop", "Hx [A/m]", "Hy [A/m]", "Bx [T]", "By [T]"]
        } else {
            vec!["loop", "H [A/m]", "B [T]"]
        };
        header.extend(file.model.demagnetised()?.strain().map(|_| "strain"));
        header.extend(waves[0].waveform.times().map(|_| "t [s]"));
        let mut rows = Vec::new();
        for wave in &waves {
            let mut columns = self
                .columns(&file.model, wave)
                .with_context(|| self.source.place(wave))?;
            columns.extend(wave.waveform.times().map(<[f64]>::to_vec));
            let row = |k: usize| {
                [f64::from(wave.number)]
                    .into_iter()
                    .chain(columns.iter().map(|column| column[k]))
                    .map(Some)
                    .collect()
            };
            rows.extend((0..columns[0].len()).map(row));
        }
        print(wave::csv(&header, rows))
    }

    fn columns(&self, model: &Model, wave: &Wave) -> Result<Vec<Vec<f64>>> {
        if let Some(y) = &wave.y {
            let VectorTrace { h, b, .. } = in_plane(model, wave, y, self.periodic)?;
            return Ok([(&h, 0), (&h, 1), (&b, 0), (&b, 1)]
                .map(|(path, axis)| path.iter().map(|point| point[axis]).collect())
                .to_vec());
        }
        let trace = if self.periodic {
            model.steady_cycle(&wave.waveform)?
        } else {
            model.simulate(&wave.waveform)?
        };
        let strain = model.strain(&wave.waveform, &trace, self.periodic);
        Ok([trace.h, trace.b].into_iter().chain(strain).collect())
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "A wound core, for watts and the magnetising current")]
struct CoreFlags {
    /// The cross-section in m²
    #[arg(long, requires = "path")]
    area: Option<f64>,
    /// The magnetic path in m
    #[arg(long, requires = "area")]
    path: Option<f64>,
    #[arg(long, default_value_t = 1.0)]
    turns: f64,
    /// The air gap in m
    #[arg(long, default_value_t = 0.0)]
    gap: f64,
    /// In kg
    #[arg(long, requires = "area")]
    mass: Option<f64>,
}

#[derive(clap::Args)]
pub struct Loss {
    /// Also print the hysteresis, eddy and excess parts
    #[arg(long)]
    split: bool,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    core: CoreFlags,
}

impl Loss {
    pub fn run(self) -> Result<()> {
        let (file, waves) = self.source.load()?;
        let wound = self.core.area.zip(self.core.path);
        let mut core = wound.map_or(Core::new(1.0, 1.0, 1.0), |(area, path)| {
            Core::new(area, path, self.core.turns)
        });
        (core.gap, core.mass) = (self.core.gap, self.core.mass);
        let timed = waves.iter().any(|wave| wave.waveform.times().is_some());
        let columns = [
            ("loop", true),
            ("W [J/m3]", true),
            ("P [W/m3]", timed),
            ("hysteresis [J/m3]", self.split),
            ("eddy [J/m3]", self.split),
            ("excess [J/m3]", self.split),
            ("core loss [W]", wound.is_some() && timed),
            ("core loss [W/kg]", core.mass.is_some() && timed),
            ("peak current [A]", wound.is_some()),
            ("RMS current [A]", wound.is_some()),
        ];
        let (mut rows, mut warnings) = (Vec::new(), Vec::new());
        for wave in &waves {
            if let Some(y) = &wave.y {
                ensure!(
                    !self.split && wound.is_none() && core.mass.is_none(),
                    "--split and a wound core need a scalar waveform"
                );
                let energy = in_plane(&file.model, wave, y, true)
                    .with_context(|| self.source.place(wave))?
                    .work;
                let power = wave
                    .waveform
                    .frequency()
                    .map(|frequency| frequency * energy);
                rows.push(
                    [f64::from(wave.number), energy]
                        .into_iter()
                        .chain(power)
                        .map(Some)
                        .collect(),
                );
                continue;
            }
            let operation = core
                .operate(&file.model, &wave.waveform)
                .with_context(|| self.source.place(wave))?;
            let loss = &operation.loss;
            let findings = file.doubts(&operation, wound.is_some());
            warnings.extend(
                findings
                    .iter()
                    .map(|finding| format!("loop {}: {finding}", wave.number)),
            );
            let values = [
                Some(f64::from(wave.number)),
                Some(loss.energy),
                loss.power,
                Some(loss.hysteresis),
                Some(loss.eddy),
                Some(loss.excess),
                operation.watts,
                operation.watts_per_kg,
                operation.peak_current,
                operation.rms_current,
            ];
            rows.push(
                values
                    .into_iter()
                    .zip(columns)
                    .filter(|(_, column)| column.1)
                    .map(|(value, _)| value)
                    .collect(),
            );
        }
        if warnings.len() > MAX_WARNINGS {
            let rest = warnings.split_off(MAX_WARNINGS).len();
            warnings.push(format!("and {rest} more"));
        }
        tell("warning", &warnings);
        print(wave::csv(
            &columns
                .iter()
                .filter(|column| column.1)
                .map(|column| column.0)
                .collect::<Vec<_>>(),
            rows,
        ))
    }
}
