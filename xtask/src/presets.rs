//! Fits the presets. Only openly licensed data may become one.

use std::process::Command;

use anyhow::Result;
use serde_json::Value;

use crate::shell::{data_dir, output, release_binary};

const SZEWCZYK: &str = "Measured by R. Szewczyk (github.com/romanszewczyk/JAmodel)";
const ALVIER: &str = "Measured by P. Fyhr and Alvier Mechatronics (github.com/pfyhr/statordata)";
const MAGNET: &str = "Measured by Guillod et al. (2023) and Princeton MagNet (github.com/otvam/magnet_webinar_eqn_models)";
const NO20_LOOP: &str = "raw/alvier/BMT4679_LAM#1_Alvier_21407_BST-SA DCH_Hmax=3750Am H.xlsx";

/// Name, title, credit, files and further arguments.
const PRESETS: [(&str, &str, &str, &[&str], &str); 7] = [
    (
        "m130-27s",
        "M130-27S grain-oriented steel",
        SZEWCZYK,
        &["clean/m130-27s.csv"],
        "--model energy-based --cells 8",
    ),
    (
        "mnzn-ferrite",
        "MnZn ferrite, quasi-static",
        SZEWCZYK,
        &["clean/mnzn-ferrite.csv"],
        "--model energy-based --cells 8",
    ),
    (
        "no20",
        "NO20 steel, 20 Hz to 2 kHz",
        ALVIER,
        &[NO20_LOOP, "clean/no20-sine-loss.csv"],
        "--model energy-based --cells 8 --shape sine",
    ),
    (
        "no20-losses",
        "NO20 steel, losses only",
        ALVIER,
        &["clean/no20-sine-loss.csv"],
        "--model loss-separation --shape sine",
    ),
    (
        "n87",
        "N87 ferrite at 25 °C, loss map",
        MAGNET,
        &["clean/n87-triangle-loss.csv"],
        "--model loss-map --shape triangle",
    ),
    (
        "n87-igse",
        "N87 ferrite at 25 °C, iGSE",
        MAGNET,
        &["clean/n87-triangle-loss.csv"],
        "--model igse --shape triangle",
    ),
    (
        "n87-steinmetz",
        "N87 ferrite at 25 °C, Steinmetz",
        MAGNET,
        &["clean/n87-triangle-loss.csv"],
        "--model steinmetz --shape triangle",
    ),
];

/// The second of a few loops, or every fifth row, is held out to score the preset.
fn fitted_numbers(inspection: &Value) -> String {
    let count = |key: &str| inspection[key].as_array().map_or(0, Vec::len);
    let total = count("loops") + count("losses");
    let is_held_out = |number: usize| {
        if count("losses") == 0 {
            number == 2
        } else {
            number.is_multiple_of(5)
        }
    };
    (1..=total)
        .filter(|&number| !is_held_out(number))
        .map(|number| number.to_string())
        .collect::<Vec<_>>()
        .join(",")
}

/// A score for each record would copy the measured losses, so only the summaries stay.
fn strip(path: &str, credit: &str) -> Result<()> {
    let mut file: Value = serde_json::from_str(&std::fs::read_to_string(path)?)?;
    if credit == MAGNET {
        // The table has no such column; its authors state the temperature.
        file["valid_range"]["temperature"] = serde_json::json!([25.0, 25.0]);
    }
    for card in ["fitted", "unseen"] {
        if let Some(loops) = file.pointer_mut(&format!("/scores/{card}/loops")) {
            *loops = Value::Array(Vec::new());
        }
    }
    Ok(std::fs::write(path, format!("{file}\n"))?)
}

pub fn regenerate() -> Result<()> {
    let (binary, data) = (release_binary()?, data_dir()?);
    for (name, title, credit, files, arguments) in PRESETS {
        let (path, files) = (
            format!("formats/presets/{name}.json"),
            files.iter().map(|file| data.join(file)),
        );
        let inspection = serde_json::from_str(&output(
            Command::new(&binary)
                .args(["inspect", "--json"])
                .args(files.clone()),
        )?)?;
        let described = [
            "--name",
            title,
            "--source",
            credit,
            "--licence",
            "MIT",
            "--loops",
            &fitted_numbers(&inspection),
            "-o",
            &path,
        ];
        output(
            Command::new(&binary)
                .arg("fit")
                .args(files)
                .args(arguments.split(' '))
                .args(described),
        )?;
        strip(&path, credit)?;
        println!("{path}");
    }
    let path = "formats/presets/m4t27-neural.json";
    output(Command::new(&binary).args([
        "fit",
        "preset:m4t27",
        "--model",
        "neural",
        "--name",
        "M4T27 as a neural network",
        "-o",
        path,
    ]))?;
    println!("{path}");
    Ok(())
}
