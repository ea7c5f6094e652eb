//! Measures every kind on every real set, and writes the tables into `docs/accuracy.md`.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::shell::{data_dir, output, release_binary, target_dir};

const DOCUMENT: &str = "docs/accuracy.md";
const LOOP_KINDS: [&str; 7] = [
    "auto",
    "preisach-free",
    "everett",
    "energy-based",
    "preisach",
    "jiles-atherton",
    "steinmetz",
];
const TABLE_KINDS: [&str; 5] = ["auto", "loss-map", "loss-separation", "igse", "steinmetz"];

/// Files, or folders of CSV files, and the further arguments to read them with.
type Selection = (&'static [&'static str], String);

struct Case {
    title: &'static str,
    fit: Selection,
    /// Without it, the fit's own unseen records are scored.
    score: Option<Selection>,
}

struct Bench {
    binary: PathBuf,
    data: PathBuf,
    model: PathBuf,
}

fn loops(numbers: impl IntoIterator<Item = usize>) -> String {
    format!(
        "--loops {}",
        numbers
            .into_iter()
            .map(|number| number.to_string())
            .collect::<Vec<_>>()
            .join(",")
    )
}

fn but_every(step: usize, count: usize) -> String {
    loops((1..=count).filter(|number| number % step != 0))
}

fn percent(value: &Value) -> String {
    value
        .as_f64()
        .map_or("–".into(), |fraction| format!("{:.1}", 100.0 * fraction))
}

impl Bench {
    fn files(&self, names: &[&str]) -> Vec<PathBuf> {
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
            .flat_map(|name| expand(self.data.join(name)))
            .collect()
    }

    fn scorecard(&self, case: &Case, kind: &str) -> Result<Value> {
        let hysteron = |command: &str, first: Option<&Path>, (files, arguments): &Selection| {
            let mut line = Command::new(&self.binary);
            line.arg(command)
                .args(first)
                .args(self.files(files))
                .args(arguments.split_whitespace());
            line
        };
        output(
            hysteron("fit", None, &case.fit)
                .args(["--model", kind, "-o"])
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

    fn table(&self, kinds: &[&str], cases: &[Case], cell: impl Fn(&Value) -> String) -> String {
        let titles: Vec<&str> = cases.iter().map(|case| case.title).collect();
        let mut text = format!(
            "| kind | {} |\n|---|{}\n",
            titles.join(" | "),
            "---|".repeat(cases.len())
        );
        for kind in kinds {
            let measure = |case: &Case| match self.scorecard(case, kind) {
                Ok(card) if card["summary"]["failures"] == 0 => cell(&card),
                Ok(card) => format!("{} ({} failed)", cell(&card), card["summary"]["failures"]),
                Err(_) => "refused".into(),
            };
            text += &format!(
                "| `{kind}` | {} |\n",
                cases.iter().map(measure).collect::<Vec<_>>().join(" | ")
            );
            eprintln!("{}", text.lines().last().unwrap_or_default());
        }
        text
    }

    fn tables(&self) -> Result<Vec<(&'static str, String)>> {
        let case = |title, files, arguments: &str| Case {
            title,
            fit: (files, arguments.into()),
            score: None,
        };
        let scored = |case: Case, files, arguments: &str| Case {
            score: Some((files, arguments.into())),
            ..case
        };
        let (steel, two_tone) = (&["clean/35h270-sine.csv"], &["clean/35h270-two-tone.csv"]);
        let loop_cases = [
            case("35H270", steel, "--loops 2,5,8"),
            case("M400-65A", &["clean/m400-65a-sine.csv"], "--loops 2,5,8"),
            scored(
                case("two-tone, from sines", steel, "--loops 2,5,8"),
                two_tone,
                "",
            ),
            scored(
                case(
                    "two-tone, with one given",
                    &["clean/35h270-sine.csv", "clean/35h270-two-tone.csv"],
                    "--loops 2,5,8,12",
                ),
                two_tone,
                "--loops 1,2,3",
            ),
            case("M130-27S", &["clean/m130-27s.csv"], "--loops 1,3"),
            case("MnZn ferrite", &["clean/mnzn-ferrite.csv"], "--loops 1,3,4"),
        ];
        let no20 = std::fs::read_to_string(self.data.join("clean/no20-sine-loss.csv"))?;
        let fitted_rows = no20.lines().enumerate().filter(|(_, line)| {
            ["20,", "200,", "1000,"]
                .iter()
                .any(|start| line.starts_with(start))
        });
        let table_cases = [
            case(
                "NO20",
                &["clean/no20-sine-loss.csv"],
                &loops(fitted_rows.map(|row| row.0)),
            ),
            scored(
                case("N87", &["clean/n87-triangle-loss.csv"], "--shape triangle"),
                &[
                    "clean/n87-asymmetric-waveforms.csv",
                    "clean/n87-asymmetric-loss.csv",
                ],
                "",
            ),
            case("MagNet D", &["raw/magnet-d"], &but_every(5, 580)),
            case("powder core", &["raw/powder-core"], &but_every(5, 200)),
        ];
        let runs = &[
            "raw/slac/strplt.ru4",
            "raw/slac/strplt.ru5",
            "raw/slac/strplt.ru6",
            "raw/slac/strplt.ru7",
            "raw/slac/strplt.ru8",
        ];
        let magnet = [scored(
            case(
                "RMS error of runs 4, 5, 6, 7, 8",
                &["raw/slac/strplt.ru3"],
                "",
            ),
            runs,
            "",
        )];
        let curves = [
            case(
                "PmagPy",
                &["raw/forc-pmagpy/conventional_example.forc"],
                &but_every(4, 120),
            ),
            case("PyFORC", &["raw/forc-pyforc/hchb_forc"], &but_every(4, 152)),
        ];
        let figures = |keys: &'static [&str]| {
            move |card: &Value| {
                keys.iter()
                    .map(|key| percent(&card["summary"][key]))
                    .collect::<Vec<_>>()
                    .join(" / ")
            }
        };
        let each_rms = |card: &Value| {
            card["loops"]
                .as_array()
                .into_iter()
                .flatten()
                .map(|score| format!("{:.4}", score["rms_error"].as_f64().unwrap_or(f64::NAN)))
                .collect::<Vec<_>>()
                .join(", ")
        };
        Ok(vec![
            (
                "loops",
                self.table(
                    &LOOP_KINDS,
                    &loop_cases,
                    figures(&["mean_loss_error", "worst_loss_error", "mean_nrmse"]),
                ),
            ),
            (
                "losses",
                self.table(
                    &TABLE_KINDS,
                    &table_cases,
                    figures(&["mean_loss_error", "p95_loss_error"]),
                ),
            ),
            ("magnet", self.table(&LOOP_KINDS[1..3], &magnet, each_rms)),
            (
                "curves",
                self.table(&LOOP_KINDS[1..3], &curves, figures(&["mean_nrmse"])),
            ),
        ])
    }
}

pub fn rewrite() -> Result<()> {
    let bench = Bench {
        binary: release_binary()?,
        data: data_dir()?,
        model: target_dir()?.join("accuracy-model.json"),
    };
    let tables = bench.tables()?;
    let mut document = std::fs::read_to_string(DOCUMENT)?;
    for (name, table) in tables {
        let mark = format!("<!-- {name} -->\n");
        let start = document
            .find(&mark)
            .with_context(|| format!("{DOCUMENT} lacks {mark}"))?
            + mark.len();
        let length = document[start..]
            .find("<!-- end -->")
            .context("a table has no end mark")?;
        document.replace_range(start..start + length, &table);
    }
    Ok(std::fs::write(DOCUMENT, document)?)
}
