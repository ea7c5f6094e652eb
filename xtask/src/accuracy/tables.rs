//! What each table fits on, and what it scores.

use std::path::Path;

use anyhow::Result;
use serde_json::Value;

use super::{Case, Selection, Table};

const STEEL: &str = "clean/35h270-sine.csv";
const TWO_TONE: &str = "clean/35h270-two-tone.csv";
/// Those that are fitted, in Hz.
pub(super) const NO20_FREQUENCIES: [f64; 3] = [20.0, 200.0, 1000.0];
const LOOP_FIGURES: &[&str] = &["mean_loss_error", "worst_loss_error", "mean_nrmse"];

fn selection(files: &[&str], arguments: &str) -> Selection {
    Selection(
        files.iter().map(ToString::to_string).collect(),
        arguments.into(),
    )
}

fn case(title: &str, files: &[&str], arguments: &str) -> Case {
    Case {
        title: title.into(),
        fit: selection(files, arguments),
        score: None,
    }
}

impl Case {
    fn scored(self, files: &[&str], arguments: &str) -> Self {
        Self {
            score: Some(selection(files, arguments)),
            ..self
        }
    }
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

/// Fits without the records that `is_held_out` picks, and scores those under a drive.
fn held_out(
    title: &str,
    file: &str,
    count: usize,
    is_held_out: impl Fn(usize) -> bool,
    drive: &str,
) -> Case {
    let (scored, fitted): (Vec<usize>, Vec<usize>) =
        (1..=count).partition(|&number| is_held_out(number));
    case(title, &[file], &loops(fitted))
        .scored(&[file], &format!("{} --drive {drive}", loops(scored)))
}

fn percent(value: &Value, decimals: usize) -> String {
    value.as_f64().map_or("–".into(), |fraction| {
        format!("{:.decimals$}", 100.0 * fraction)
    })
}

fn summary(keys: &'static [&str]) -> impl Fn(&Value) -> String {
    move |card| {
        keys.iter()
            .map(|key| percent(&card["summary"][key], 1))
            .collect::<Vec<_>>()
            .join(" / ")
    }
}

fn each(figure: fn(&Value) -> Option<String>) -> impl Fn(&Value) -> String {
    move |card| {
        card["loops"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(figure)
            .collect::<Vec<_>>()
            .join(", ")
    }
}

fn table(
    name: &'static str,
    kinds: &'static [&str],
    cases: Vec<Case>,
    cell: impl Fn(&Value) -> String + 'static,
) -> Table {
    Table {
        name,
        kinds,
        cases,
        cell: Box::new(cell),
    }
}

fn of_loops() -> [Table; 2] {
    let by_b = vec![
        case("35H270", &[STEEL], "--loops 2,5,8"),
        case("M400-65A", &["clean/m400-65a-sine.csv"], "--loops 2,5,8"),
        case("two-tone, from sines", &[STEEL], "--loops 2,5,8").scored(&[TWO_TONE], ""),
        case(
            "two-tone, with one given",
            &[STEEL, TWO_TONE],
            "--loops 2,5,8,12",
        )
        .scored(&[TWO_TONE], "--loops 1,2,3"),
        case("M130-27S", &["clean/m130-27s.csv"], "--loops 1,3"),
        case("MnZn ferrite", &["clean/mnzn-ferrite.csv"], "--loops 1,3,4"),
    ];
    let by_h = vec![
        held_out("35H270", STEEL, 8, |number| number % 3 != 2, "h"),
        held_out(
            "M400-65A",
            "clean/m400-65a-sine.csv",
            8,
            |number| number % 3 != 2,
            "h",
        ),
        held_out(
            "M130-27S",
            "clean/m130-27s.csv",
            3,
            |number| number == 2,
            "h",
        ),
        held_out(
            "MnZn ferrite",
            "clean/mnzn-ferrite.csv",
            4,
            |number| number == 2,
            "h",
        ),
    ];
    [
        table(
            "loops",
            &[
                "auto",
                "stop",
                "preisach-free",
                "everett",
                "energy-based",
                "preisach",
                "jiles-atherton",
                "vector-preisach",
                "steinmetz",
            ],
            by_b,
            summary(LOOP_FIGURES),
        ),
        table(
            "by-field",
            &[
                "stop",
                "preisach-free",
                "vector-preisach",
                "hopfield",
                "hopfield-discrete",
                "hopfield-cluster",
                "neural",
                "permeability-net",
                "permeability-net --form paper",
                "operator-net",
                "preisach-rnn",
            ],
            by_h,
            summary(LOOP_FIGURES),
        ),
    ]
}

fn of_losses(data: &Path) -> Result<Table> {
    let no20 = std::fs::read_to_string(data.join("clean/no20-sine-loss.csv"))?;
    let fitted_rows = no20.lines().enumerate().filter(|(_, line)| {
        NO20_FREQUENCIES
            .iter()
            .any(|frequency| line.starts_with(&format!("{frequency},")))
    });
    let cases = vec![
        case(
            "NO20",
            &["clean/no20-sine-loss.csv"],
            &loops(fitted_rows.map(|row| row.0)),
        ),
        case("N87", &["clean/n87-triangle-loss.csv"], "--shape triangle").scored(
            &[
                "clean/n87-asymmetric-waveforms.csv",
                "clean/n87-asymmetric-loss.csv",
            ],
            "",
        ),
        case("FINEMET", &["clean/finemet-loss.csv"], &but_every(5, 42)),
        case("powder core", &["raw/powder-core"], &but_every(5, 200)),
    ];
    Ok(table(
        "losses",
        &[
            "auto",
            "loss-map-gp",
            "loss-map",
            "loss-separation",
            "igse",
            "steinmetz",
        ],
        cases,
        summary(&["mean_loss_error", "p95_loss_error"]),
    ))
}

fn of_ferrites() -> [Table; 2] {
    let tested = |title: &str, name: &str| {
        case(title, &[&format!("magnet/{name}-train.csv")], "")
            .scored(&[&format!("magnet/{name}-test.csv")], "")
    };
    let validated = |letter: &str, rows: usize| {
        let file = format!("magnet/challenge-{letter}-train.csv");
        case(&format!("{letter}*"), &[&file], &but_every(5, rows))
    };
    let challenge = vec![
        tested("A", "challenge-A"),
        validated("B", 7400),
        validated("C", 5357),
        tested("D", "challenge-D"),
        validated("E", 2013),
    ];
    let biased = ["3E6", "3F4", "77", "78", "N27", "N30", "N49"].map(|name| tested(name, name));
    [("challenge", challenge), ("ferrites", biased.into())]
        .map(|(name, cases)| table(name, &["loss-map-gp"], cases, summary(&["p95_loss_error"])))
}

fn of_paths() -> [Table; 2] {
    let runs = [
        "raw/slac/strplt.ru4",
        "raw/slac/strplt.ru5",
        "raw/slac/strplt.ru6",
        "raw/slac/strplt.ru7",
        "raw/slac/strplt.ru8",
    ];
    let magnet = case(
        "RMS error of runs 4, 5, 6, 7, 8",
        &["raw/slac/strplt.ru3"],
        "",
    )
    .scored(&runs, "");
    let curves = vec![
        case(
            "PmagPy",
            &["raw/forc-pmagpy/conventional_example.forc"],
            &but_every(4, 120),
        ),
        case("PyFORC", &["raw/forc-pyforc/hchb_forc"], &but_every(4, 152)),
    ];
    let kinds = &["preisach-free", "everett"];
    [
        table(
            "magnet",
            kinds,
            vec![magnet],
            each(|score| Some(format!("{:.4}", score["rms_error"].as_f64()?))),
        ),
        table("curves", kinds, curves, summary(&["mean_nrmse"])),
    ]
}

fn of_levels() -> Table {
    let gadolinium = |(title, level): (&str, usize)| {
        held_out(
            title,
            "clean/gadolinium.csv",
            12,
            |number| number.div_ceil(2) == level,
            "h",
        )
    };
    let temperatures = ["−30 °C", "−20 °C", "−10 °C", "0 °C"]
        .into_iter()
        .zip(2..)
        .map(gadolinium);
    let cases = temperatures
        .chain([held_out(
            "every other stress",
            "clean/stress.csv",
            17,
            |number| number % 2 == 0,
            "h",
        )])
        .collect();
    table("levels", &["interpolated", "two-input"], cases, |card| {
        let strains: Vec<f64> = card["loops"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|score| score["strain_error"].as_f64())
            .collect();
        let strain = (!strains.is_empty()).then(|| {
            format!(
                "; strain {:.2} µm/m",
                1e6 * strains.iter().sum::<f64>() / strains.len() as f64
            )
        });
        percent(&card["summary"]["mean_nrmse"], 1) + &strain.unwrap_or_default()
    })
}

fn of_networks(eddy_teacher: &str) -> [Table; 4] {
    let from_preset = &[
        "neural --seed 1",
        "neural --seed 2",
        "neural --seed 3",
        "neural --seed 4",
        "neural --seed 5",
        "neural --form paper --seed 1",
        "neural --form paper --seed 2",
        "neural --form paper --seed 3",
        "neural --form paper --seed 4",
        "neural --form paper --seed 5",
        "permeability-net",
        "operator-net",
        "operator-net --form lms",
        "operator-net --layers 4",
        "operator-net --form corrective",
    ];
    let transients = "clean/3c90-transients.csv";
    let ferrite = held_out(
        "mean RERR of H",
        transients,
        84,
        |number| number % 5 == 0,
        "b",
    );
    let loss_errors = each(|score| {
        [4, 5, 6]
            .contains(&(score["loop"].as_i64()? - 3))
            .then(|| percent(&score["loss_error"], 1))
    });
    [
        table(
            "static-networks",
            from_preset,
            vec![case("nine held-out waveforms", &["preset:m4t27"], "")],
            summary(LOOP_FIGURES),
        ),
        table(
            "ramps",
            &[
                "preisach-rnn",
                "preisach-rnn --plays 0",
                "preisach-rnn --layers 6;9;12",
            ],
            vec![case(
                "NRMSE at a fourth rate, and on mixed-rate minor loops",
                &[eddy_teacher],
                "",
            )],
            each(|score| Some(percent(&score["indicators"]["nrmse"], 2))),
        ),
        table(
            "frequency",
            &["permeability-net"],
            vec![case(
                "loss error at 30 Hz: the major loop, and two two-tone loops",
                &[eddy_teacher],
                "",
            )],
            loss_errors,
        ),
        table(
            "transients",
            &[
                "preisach-rnn --input b --warm-up 100",
                "preisach-free --warm-up 100",
                "interpolated --warm-up 100",
            ],
            vec![ferrite],
            summary(&["mean_rerr"]),
        ),
    ]
}

pub(super) fn all(data: &Path, eddy_teacher: &str) -> Result<Vec<Table>> {
    Ok(of_loops()
        .into_iter()
        .chain([of_losses(data)?, of_levels()])
        .chain(of_ferrites())
        .chain(of_paths())
        .chain(of_networks(eddy_teacher))
        .collect())
}
