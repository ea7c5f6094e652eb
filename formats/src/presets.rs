//! The materials that come with Hysteron. `cargo xtask presets` regenerates the stored ones.

use model_core::Model;
use model_core::identify::synthetic_loops;

use crate::error::{Error, Result, quoted};
use crate::{ModelFile, wave};

/// A material that needs no file.
#[derive(Debug)]
pub struct Preset {
    /// What follows `preset:`.
    pub name: &'static str,
    /// The name for people.
    pub title: &'static str,
    /// In kg/m³, where its source states it.
    pub density: Option<f64>,
}

/// The texts are behind two functions, and not in the list, so that a program which calls only
/// [`Preset::load_basic`] does not carry the others.
macro_rules! presets {
    (basic { $($basic:literal: $basic_title:literal, $basic_density:expr;)* }
     others { $($other:literal: $other_title:literal, $other_density:expr;)* }) => {
        const PRESETS: &[Preset] = &[
            Preset { name: PUBLISHED, title: "M4T27 grain-oriented steel", density: None },
            $(Preset { name: $basic, title: $basic_title, density: $basic_density },)*
            $(Preset { name: $other, title: $other_title, density: $other_density },)*
        ];
        presets!(basic_text: $($basic)*);
        presets!(other_text: $($other)*);
    };
    ($function:ident: $($name:literal)*) => {
        fn $function(name: &str) -> Option<&'static str> {
            match name {
                $($name => Some(include_str!(concat!("../presets/", $name, ".json"))),)*
                _ => None,
            }
        }
    };
}

/// Its parameters are a paper's, so it has no file.
const PUBLISHED: &str = "m4t27";

presets! {
    basic {
        "m4t27-neural": "M4T27 as a neural network", None;
        "m130-27s": "M130-27S grain-oriented steel", None;
        "mnzn-ferrite": "MnZn ferrite, quasi-static", None;
        "no20": "NO20 steel, 20 Hz to 2 kHz", Some(7600.0);
        "no20-losses": "NO20 steel, losses only", Some(7600.0);
        "n87": "N87 ferrite at 25 °C, loss map", None;
        "n87-igse": "N87 ferrite at 25 °C, iGSE", None;
        "n87-steinmetz": "N87 ferrite at 25 °C, Steinmetz", None;
    }
    others {
        "3c92": "3C92 ferrite", None;
        "3c95": "3C95 ferrite", None;
        "3e6": "3E6 ferrite", None;
        "3f4": "3F4 ferrite", None;
        "77": "77 ferrite", None;
        "78": "78 ferrite", None;
        "79": "79 ferrite", None;
        "ml95s": "ML95S ferrite", None;
        "n27": "N27 ferrite", None;
        "n30": "N30 ferrite", None;
        "n49": "N49 ferrite", None;
        "t37": "T37 ferrite", None;
        "finemet": "FINEMET nanocrystalline ring at 0.2 T", None;
        "hf-10x": "HF-10X steel, loops estimated", Some(7650.0);
        "m19": "M19 steel, loops estimated", Some(7700.0);
        "m235-35a": "M235-35A steel, loops estimated", Some(7650.0);
        "m270-50a": "M270-50A steel, loops estimated", Some(7600.0);
        "m400-50a": "M400-50A steel, loops estimated", Some(7650.0);
        "m400-65a": "M400-65A steel, loops estimated", Some(7650.0);
    }
}

impl Preset {
    /// Every preset.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        PRESETS.iter()
    }

    /// The preset of this name.
    pub fn named(name: &str) -> Result<&'static Self> {
        Self::all()
            .find(|preset| preset.name == name)
            .ok_or_else(|| {
                let names: Vec<&str> = Self::all().map(|preset| preset.name).collect();
                Error::new(format!(
                    "the preset must be one of {}, but is {}",
                    names.join(", "),
                    quoted(name)
                ))
            })
    }

    /// Its model file.
    pub fn load(&self) -> Result<ModelFile> {
        match other_text(self.name) {
            Some(text) => ModelFile::parse(text.as_bytes()),
            None => self.load_basic(),
        }
    }

    /// Whether it is one of the few that the pages carry. They fetch the others.
    #[doc(hidden)]
    pub fn is_basic(&self) -> bool {
        self.name == PUBLISHED || basic_text(self.name).is_some()
    }

    /// [`Self::load`] for those alone.
    #[doc(hidden)]
    pub fn load_basic(&self) -> Result<ModelFile> {
        if self.name != PUBLISHED {
            let absent = || Error::new(format!("preset:{} has to be fetched", self.name));
            return ModelFile::parse(basic_text(self.name).ok_or_else(absent)?.as_bytes());
        }
        let source = "The parameters of Quondam Antonio et al. (2022), table 4";
        let mut file = ModelFile::new(self.title, Model::m4t27(), source);
        (file.valid_range.h_max, file.valid_range.b_max) = (Some(140.0), Some(1.6));
        Ok(file)
    }
}

/// The name of [`example_csv`].
pub const EXAMPLE_NAME: &str = "Synthetic example: M4T27 model loops";

/// Eight synthetic loops of `preset:m4t27`, to try identification without a file.
pub fn example_csv() -> Result<String> {
    let table = wave::dataset_csv(&synthetic_loops(&Model::m4t27(), 8)?);
    Ok(format!(
        "# Synthetic: generated by preset:m4t27, not measured\n{table}"
    ))
}
