//! Models in the forms that simulators take.

mod c;
mod c_network;
mod getdp;
mod networks;
mod onnx;
mod plays;
mod spice;
mod tables;

use model_core::convert::deviation;
use model_core::model::{ROOM_TEMPERATURE, stop};
use model_core::{Kind, KindParameters, Model};

use crate::ModelFile;
use crate::error::{Error, Result, quoted};

/// Something that a model can be written for.
#[derive(Debug)]
pub struct Target {
    /// The name on the command line and in the API.
    pub name: &'static str,
    /// The name for people.
    pub title: &'static str,
    /// The usual file extension.
    pub extension: &'static str,
    holds: Holds,
    write: fn(&ModelFile, &mut Vec<String>) -> Result<Vec<u8>>,
}

#[derive(Debug, PartialEq)]
enum Holds {
    /// B against H.
    MagneticLoops,
    /// Also loops in their own units.
    AnyLoops,
    /// Any built-in kind, as it is.
    Everything,
}

const TARGETS: &[Target] = &[
    Target {
        name: "spice",
        title: "SPICE subcircuit",
        extension: "lib",
        holds: Holds::MagneticLoops,
        write: spice::write,
    },
    Target {
        name: "getdp",
        title: "GetDP parameters",
        extension: "pro",
        holds: Holds::MagneticLoops,
        write: getdp::write,
    },
    Target {
        name: "c",
        title: "C source",
        extension: "c",
        holds: Holds::AnyLoops,
        write: c::write,
    },
    Target {
        name: "onnx",
        title: "ONNX graph",
        extension: "onnx",
        holds: Holds::MagneticLoops,
        write: onnx::write,
    },
    Target {
        name: "femm",
        title: "FEMM B-H table",
        extension: "txt",
        holds: Holds::MagneticLoops,
        write: tables::write_femm,
    },
    Target {
        name: "maxwell",
        title: "Ansys Maxwell B-H table",
        extension: "tab",
        holds: Holds::MagneticLoops,
        write: tables::write_maxwell,
    },
    Target {
        name: "modelica",
        title: "Modelica table",
        extension: "mo",
        holds: Holds::MagneticLoops,
        write: tables::write_modelica,
    },
    Target {
        name: "json",
        title: "Model file",
        extension: "json",
        holds: Holds::Everything,
        write: |file, _| Ok(file.to_json().into()),
    },
];

/// An exported file.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Exported {
    /// A safe file name made from the model's name.
    pub file_name: String,
    /// The contents.
    pub bytes: Vec<u8>,
    /// What the target could not hold, and the error of any conversion.
    pub notes: Vec<String>,
}

impl Target {
    /// Every target.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        TARGETS.iter()
    }

    /// The target of this name.
    pub fn named(name: &str) -> Result<&'static Self> {
        Self::all()
            .find(|target| target.name == name)
            .ok_or_else(|| {
                let names: Vec<&str> = Self::all().map(|target| target.name).collect();
                Error::new(format!(
                    "the export target must be one of {}, but is {}",
                    names.join(", "),
                    quoted(name)
                ))
            })
    }

    fn check(&self, file: &ModelFile) -> Result<()> {
        let kind = file.model.kind();
        let refusal = match (&self.holds, &file.own_units) {
            (Holds::Everything, _) if kind == Kind::CUSTOM => {
                "no model file can hold a custom model: convert it to a built-in kind first".into()
            }
            (Holds::AnyLoops | Holds::MagneticLoops, _) if !kind.draws_loops => format!(
                "a {} model gives only losses, not B or H: fit measured loops to get a loop",
                kind.name
            ),
            (Holds::MagneticLoops, Some(units)) => format!(
                "{} needs B against H, but this model gives {} against {}",
                self.name,
                quoted(&units.output),
                quoted(&units.input)
            ),
            _ => return Ok(()),
        };
        Err(Error::new(refusal))
    }

    /// Writes the model, converted if the target cannot hold it as it is.
    pub fn export(&self, file: &ModelFile) -> Result<Exported> {
        self.export_wound(file, 1)
    }

    /// The same with a number of windings. Only a circuit can have more than one.
    pub fn export_wound(&self, file: &ModelFile, windings: usize) -> Result<Exported> {
        self.check(file)?;
        let most = if self.name == "spice" {
            spice::MAX_WINDINGS
        } else {
            1
        };
        if !(1..=most).contains(&windings) {
            return Err(Error::new(format!(
                "spice takes 1 to {} windings and other targets 1, but {} was given {windings}",
                spice::MAX_WINDINGS,
                self.name
            )));
        }
        let mut notes = Vec::new();
        let scalar = along_rolling_direction(file, &mut notes, &self.holds)?;
        let file = scalar.as_ref().unwrap_or(file);
        if self.holds != Holds::Everything
            && file.model.kind().knows_conditions
            && file.model.network().is_none()
        {
            notes.push(format!("It holds at {ROOM_TEMPERATURE} C and no stress, or as near to that as was measured."));
        }
        let bytes = match windings {
            1 => (self.write)(file, &mut notes)?,
            _ => spice::write_windings(file, windings, &mut notes)?,
        };
        Ok(Exported {
            file_name: format!("{}.{}", identifier(&file.name), self.extension),
            bytes,
            notes,
        })
    }
}

/// A vector stop model as the scalar one that the simulators hold exactly.
fn along_rolling_direction(
    file: &ModelFile,
    notes: &mut Vec<String>,
    holds: &Holds,
) -> Result<Option<ModelFile>> {
    let both = file.model.parameters_as::<stop::vector::Parameters>();
    let Some(both) = both.filter(|_| *holds != Holds::Everything) else {
        return Ok(None);
    };
    if file.model.is_anisotropic() {
        notes.push("This is the material along its rolling direction.".into());
    }
    let model = both.rolling.clone().into_model()?;
    let mut scalar = file.clone();
    scalar.model = model.with_rate_terms(file.model.rate_terms().cloned());
    Ok(Some(scalar))
}

/// A name that every target takes: lower-case letters, digits and single underscores.
fn identifier(name: &str) -> String {
    let words: Vec<&str> = name
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let joined: String = words.join("_").to_lowercase().chars().take(48).collect();
    if joined.starts_with(|c: char| c.is_ascii_lowercase())
        && joined.contains(|c: char| !c.is_ascii_lowercase())
    {
        joined
    } else {
        format!("model_{joined}")
    }
}

/// Comment lines with the model's name, source and notes. Only characters that mean nothing in any
/// target's comments are kept, so a user's text can neither end the comment nor continue its line.
fn banner(mark: &str, file: &ModelFile, notes: &[String]) -> String {
    let harmless = |c: char| {
        if c.is_alphanumeric() || " .,:()-+%=_'[]".contains(c) {
            c
        } else {
            ' '
        }
    };
    let facts = [
        format!("Model: {}", file.name),
        format!("Source: {}", file.provenance.source),
        "Written by Hysteron. SI units.".into(),
    ];
    let lines = facts
        .into_iter()
        .chain(file.warnings())
        .chain(notes.iter().cloned());
    lines
        .map(|line| {
            format!(
                "{mark} {}\n",
                line.chars()
                    .take(400)
                    .map(harmless)
                    .collect::<String>()
                    .trim_end()
            )
        })
        .collect()
}

/// Notes the error of writing `copy` in place of the model.
fn note_conversion(
    file: &ModelFile,
    copy: &Model,
    what: &str,
    notes: &mut Vec<String>,
) -> Result<()> {
    let error = deviation(&file.model, copy)?;
    notes.push(format!(
        "Converted to {what}. On sine and two-tone waveforms the error is {error}."
    ));
    Ok(())
}

fn note_static(file: &ModelFile, notes: &mut Vec<String>) {
    if file.model.rate_terms().is_some() {
        notes.push(
            "This is the static part only: the eddy-current and excess terms are left out.".into(),
        );
    }
}
