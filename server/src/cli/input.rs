//! The files that commands read.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::{Arg, ArgMatches, Command};
use formats::ModelFile;
use formats::import::{File, ImportOptions, Imported, MAX_BYTES, import};
use formats::presets::Preset;
use model_core::analysis::Correction;
use model_core::{Drive, TableShape};

/// `-` is standard input.
pub(super) fn file(path: &Path) -> Result<File> {
    let read = || {
        let source: Box<dyn Read> = if path == Path::new("-") {
            Box::new(std::io::stdin())
        } else {
            Box::new(std::fs::File::open(path)?)
        };
        let mut bytes = Vec::new();
        source
            .take(MAX_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
            .map(|_| bytes)
    };
    let bytes = read().with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(
        bytes.len() <= MAX_BYTES,
        "{}: it is larger than the limit of {} MB",
        path.display(),
        MAX_BYTES >> 20
    );
    Ok(File::new(
        path.file_name()
            .unwrap_or(path.as_os_str())
            .to_string_lossy(),
        bytes,
    ))
}

pub(super) fn model(name: &str) -> Result<ModelFile> {
    match name.strip_prefix("preset:") {
        Some(preset) => Ok(Preset::named(preset)?.load()?),
        None => ModelFile::parse(&file(Path::new(name))?.bytes).with_context(|| name.to_string()),
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum DriveName {
    #[value(alias = "H")]
    H,
    #[value(alias = "B")]
    B,
}

impl From<DriveName> for Drive {
    fn from(name: DriveName) -> Self {
        match name {
            DriveName::H => Self::H,
            DriveName::B => Self::B,
        }
    }
}

pub(super) fn table_shape(text: &str) -> Result<TableShape> {
    serde_json::from_value(text.into()).map_err(|_| anyhow!("it must be sine or triangle"))
}

/// Numbers and ranges, as in `2,5,8` or `1-4,7`.
#[derive(Clone)]
pub(super) struct Loops(pub Vec<u32>);

impl std::str::FromStr for Loops {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut numbers = Vec::new();
        for item in text.split(',') {
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            match (first.trim().parse::<u32>(), last.trim().parse::<u32>()) {
                (Ok(first), Ok(last))
                    if first <= last && numbers.len() + ((last - first) as usize) < 1_000_000 =>
                {
                    numbers.extend(first..=last)
                }
                _ => bail!("{item:?} is neither a loop's number nor a range such as 1-4"),
            }
        }
        Ok(Self(numbers))
    }
}

/// The import options as flags.
pub(super) struct Overrides(ImportOptions);

impl clap::Args for Overrides {
    fn augment_args(command: Command) -> Command {
        let heading = "Reading the files";
        let flag = |option: &formats::import::OptionInfo| {
            let choices = if option.choices.is_empty() {
                String::new()
            } else {
                format!(": {}", option.choices.join(", "))
            };
            Arg::new(option.key)
                .long(option.key.replace('_', "-"))
                .aliases(
                    option
                        .key
                        .contains("ising")
                        .then(|| option.key.replace('_', "-").replace("ising", "izing")),
                )
                .allow_hyphen_values(option.key.ends_with("_scale"))
                .value_name("VALUE")
                .help(format!("{}{choices}", option.help))
                .help_heading(heading)
        };
        let names: Vec<&str> = Correction::all().map(|correction| correction.1).collect();
        let correct = Arg::new("correct")
            .long("correct")
            .value_delimiter(',')
            .value_parser(names)
            .action(clap::ArgAction::Append);
        command.args(ImportOptions::ALL.iter().map(flag)).arg(
            correct
                .value_name("LIST")
                .help("Corrections to apply")
                .help_heading(heading),
        )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Overrides {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut overrides = Self(ImportOptions::default());
        overrides
            .update_from_arg_matches(matches)
            .map(|()| overrides)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for option in ImportOptions::ALL {
            if let Some(value) = matches.get_one::<String>(option.key) {
                self.0.set(option.key, value).map_err(|error| {
                    clap::Error::raw(clap::error::ErrorKind::InvalidValue, error)
                })?;
            }
        }
        let wanted: Vec<&String> = matches.get_many("correct").into_iter().flatten().collect();
        self.0.correct = Correction::all()
            .filter(|entry| wanted.iter().any(|name| *name == entry.1))
            .map(|entry| entry.0)
            .collect();
        Ok(())
    }
}

impl Overrides {
    pub fn density(&self) -> Option<f64> {
        self.0.density
    }

    pub fn import(&self, files: &[File]) -> Result<Imported> {
        import(files, &self.0).map_err(|error| {
            let flags: Vec<String> = error
                .needs
                .iter()
                .map(|key| format!("--{}", key.replace('_', "-")))
                .collect();
            if flags.is_empty() {
                anyhow!(error)
            } else {
                anyhow!("{error} (use {})", flags.join(", "))
            }
        })
    }
}

pub(super) fn files(paths: &[PathBuf]) -> Result<Vec<File>> {
    paths.iter().map(|path| file(path)).collect()
}
