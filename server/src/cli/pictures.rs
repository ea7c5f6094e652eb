//! The flags `--plot` and `--report`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use plots::{Figure, SAVED_SIZE, Units, View, svg};
use workflows::command::Command;

use super::save;

/// Checked before the work begins, so that a long fit does not end in a slip of the name.
fn path_of(text: &str, extensions: &[&str]) -> Result<PathBuf> {
    let path = PathBuf::from(text);
    let fits = |found: &std::ffi::OsStr| {
        extensions
            .iter()
            .any(|extension| found.eq_ignore_ascii_case(extension))
    };
    ensure!(
        path.extension().is_none_or(fits),
        "its name must end in .{}",
        extensions[0]
    );
    if let Some(folder) = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
    {
        ensure!(folder.is_dir(), "there is no folder {}", folder.display());
    }
    Ok(path)
}

fn units(word: &str) -> Result<Units> {
    let word = word
        .to_ascii_lowercase()
        .replace(',', "_")
        .replace('/', "-");
    let units = Units::parse(&word);
    ensure!(
        units.word().split('_').count() == word.split('_').count() && !units.word().is_empty(),
        "it must list at most one of W/kg, kW/m3 and mW/cm3, of mT and G, of kHz and MHz, and perhaps Oe"
    );
    Ok(units)
}

#[derive(clap::Args)]
pub(super) struct Plot {
    /// Also draw the result
    #[arg(long, value_name = "FILE.svg", value_parser = |text: &str| path_of(text, &["svg"]))]
    plot: Option<PathBuf>,
    /// The units of a plot or a report, as in W/kg,mT,Oe,kHz; what is printed stays SI
    #[arg(long, value_name = "LIST", value_parser = units)]
    units: Option<Units>,
}

impl Plot {
    pub fn is_wanted(&self) -> bool {
        self.plot.is_some()
    }

    pub fn units(&self) -> Units {
        self.units.unwrap_or_default()
    }

    pub fn draw(&self, figure: impl FnOnce() -> Result<Figure>) -> Result<()> {
        let view = View {
            units: self.units(),
            ..View::default()
        };
        self.plot.as_ref().map_or(Ok(()), |path| {
            save(path, svg(&figure()?, &view, SAVED_SIZE))
        })
    }
}

#[derive(clap::Args)]
pub(super) struct Report {
    /// Also write a report with plots, scores and warnings, as one file that prints well
    #[arg(long, value_name = "FILE.html", value_parser = |text: &str| path_of(text, &["html", "htm"]))]
    report: Option<PathBuf>,
}

impl Report {
    pub fn is_wanted(&self) -> bool {
        self.report.is_some()
    }

    /// `html` is given this very command.
    pub fn write(&self, html: impl FnOnce(&Command) -> String) -> Result<()> {
        let Some(path) = &self.report else {
            return Ok(());
        };
        let words = std::env::args_os()
            .skip(1)
            .map(|word| word.to_string_lossy().into_owned());
        save(
            path,
            html(&Command {
                words: words.collect(),
                files: Vec::new(),
            }),
        )
    }
}
