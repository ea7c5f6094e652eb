//! Measures every kind on every real set, and writes the tables into `docs/accuracy.md`.

mod bertotti;
mod tables;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::shell::{data_dir, output, release_binary, target_dir};

const DOCUMENT: &str = "docs/accuracy.md";

/// Files or folders of CSV files, and the further arguments to read them with.
#[derive(Clone)]
struct Selection(Vec<String>, String);

struct Case {
    title: String,
    fit: Selection,
    /// Without it, the fit's own unseen records are scored.
    score: Option<Selection>,
}

struct Table {
    /// In its mark in the document.
    name: &'static str,
    /// A kind for each row, with any further flags.
    kinds: &'static [&'static str],
    cases: Vec<Case>,
    cell: Box<dyn Fn(&Value) -> String>,
}

struct Bench {
    binary: PathBuf,
    data: PathBuf,
    model: PathBuf,
}

impl Bench {
    fn files(&self, names: &[String]) -> Vec<PathBuf> {
        let expand = |path: PathBuf| match std::fs::read_dir(&path) {
            Ok(entries) => entries
                .flatten()
                .map(|entry| entry.path())
                .filter(|path| path.extension().is_some_and(|end| end == "csv"))
                .collect(),
            Err(_) => vec![path],
        };
        names
            .iter()
            .flat_map(|name| {
                if name.starts_with("preset:") {
                    vec![name.into()]
                } else {
                    expand(self.data.join(name))
                }
            })
            .collect()
    }

    fn scorecard(&self, case: &Case, kind: &str) -> Result<Value> {
        let hysteron =
            |command: &str, first: Option<&Path>, Selection(files, arguments): &Selection| {
                let mut line = Command::new(&self.binary);
                line.arg(command)
                    .args(first)
                    .args(self.files(files))
                    .args(arguments.split_whitespace());
                line
            };
        output(
            hysteron("fit", None, &case.fit)
                .arg("--model")
                .args(kind.split(' '))
                .arg("-o")
                .arg(&self.model),
        )?;
        Ok(
            match &case.score {
                Some(scored) => serde_json::from_str(&output(
                    hysteron("validate", Some(&self.model), scored).arg("--json"),
                )?)?,
                None => {
                    serde_json::from_str::<Value>(&std::fs::read_to_string(&self.model)?)?["scores"]
                        ["unseen"]
                        .take()
                }
            },
        )
    }

    fn table(
        &self,
        Table {
            kinds, cases, cell, ..
        }: &Table,
    ) -> String {
        let titles: Vec<&str> = cases.iter().map(|case| case.title.as_str()).collect();
        let mut text = format!(
            "| kind | {} |\n|---|{}\n",
            titles.join(" | "),
            "---|".repeat(cases.len())
        );
        for kind in *kinds {
            let measure = |case: &Case| match self.scorecard(case, kind) {
                Ok(card) if card["summary"]["failures"] == 0 => cell(&card),
                Ok(card) => format!("{} ({} failed)", cell(&card), card["summary"]["failures"]),
                Err(error) if error.to_string().contains("missed its thresholds") => {
                    "misses its thresholds".into()
                }
                Err(error) => {
                    eprintln!("{kind}, {}: {error}", case.title);
                    "refused".into()
                }
            };
            text += &format!(
                "| `{kind}` | {} |\n",
                cases.iter().map(measure).collect::<Vec<_>>().join(" | ")
            );
            eprintln!("{}", text.lines().last().unwrap_or_default());
        }
        text
    }

    /// A synthetic material: the first preset with classical eddy currents. Gives its file.
    fn eddy_teacher(&self) -> Result<String> {
        let mut file: Value = serde_json::from_str(&output(Command::new(&self.binary).args([
            "export",
            "preset:m4t27",
            "--to",
            "json",
        ]))?)?;
        file["rate"] = serde_json::json!({"clock": {"unit": "second"}, "amplitudes": [1.0], "eddy": [0.012], "excess": [0.0]});
        let path = self.model.with_file_name("accuracy-teacher.json");
        std::fs::write(&path, file.to_string())?;
        Ok(path.to_string_lossy().into())
    }
}

fn replace(name: &str, text: &str) -> Result<()> {
    let mark = format!("<!-- {name} -->\n");
    let mut document = std::fs::read_to_string(DOCUMENT)?;
    let start = document
        .find(&mark)
        .with_context(|| format!("{DOCUMENT} lacks {mark}"))?
        + mark.len();
    let length = document[start..]
        .find("<!-- end -->")
        .context("a table has no end mark")?;
    document.replace_range(start..start + length, text);
    Ok(std::fs::write(DOCUMENT, document)?)
}

/// The three-term formula on the split of the NO20 column.
fn three_terms(data: &Path) -> Result<String> {
    let text = std::fs::read_to_string(data.join("clean/no20-sine-loss.csv"))?;
    let row = |line: &str| {
        let mut cells = line.split(',').map(|cell| cell.parse::<f64>().ok());
        Some([cells.next()??, cells.next()??, cells.next()??])
    };
    let (fitted, scored): (Vec<_>, Vec<_>) = text
        .lines()
        .filter_map(row)
        .partition(|row| tables::NO20_FREQUENCIES.contains(&row[0]));
    let errors = bertotti::errors(&fitted, &scored);
    let place = 0.95 * (errors.len() - 1) as f64;
    let [below, above] = [place.floor(), place.ceil()].map(|k| errors[k as usize]);
    Ok(format!(
        "On NO20, the three-term formula of Bertotti (1988), with four fitted constants, has {:.1} / {:.1}.\n",
        100.0 * errors.iter().sum::<f64>() / errors.len() as f64,
        100.0 * (below + place.fract() * (above - below))
    ))
}

/// Rewrites the named tables, or all.
pub fn rewrite(names: &[String]) -> Result<()> {
    let bench = Bench {
        binary: release_binary()?,
        data: data_dir()?,
        model: target_dir()?.join("accuracy-model.json"),
    };
    replace("bertotti", &three_terms(&bench.data)?)?;
    for table in tables::all(&bench.data, &bench.eddy_teacher()?)? {
        if !names.is_empty() && !names.iter().any(|name| name == table.name) {
            continue;
        }
        replace(table.name, &bench.table(&table))?;
    }
    Ok(())
}
