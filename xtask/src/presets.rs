//! Fits the presets. Only openly licensed data may become one.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::shell::{data_dir, output, release_binary};

#[derive(Clone, Copy, PartialEq)]
struct Credit {
    source: &'static str,
    licence: &'static str,
}

const fn mit(source: &'static str) -> Credit {
    Credit {
        source,
        licence: "MIT",
    }
}

const SZEWCZYK: Credit = mit("Measured by R. Szewczyk (github.com/romanszewczyk/JAmodel)");
const FINEMET: Credit =
    mit("Measured by R. Szewczyk (github.com/romanszewczyk/extended_Steinmetz-)");
const ALVIER: Credit =
    mit("Measured by P. Fyhr and Alvier Mechatronics (github.com/pfyhr/statordata)");
const GUILLOD: Credit = mit(
    "Measured by Guillod et al. (2023) and Princeton MagNet (github.com/otvam/magnet_webinar_eqn_models)",
);
const MAGNET: Credit = mit("Measured by Princeton MagNet (github.com/PrincetonUniversity/magnet)");
const CHALLENGE: Credit = mit(
    "Measured by Princeton MagNet for the MagNet Challenge 2023 (github.com/minjiechen/magnetchallenge)",
);
const PYLEECAN: Credit = Credit {
    source: "The maker's typical losses, as published in Pyleecan (github.com/Eomys/pyleecan)",
    licence: "Apache-2.0",
};
const FEMAGTOOLS: Credit = Credit {
    source: "Typical losses by thyssenkrupp, as published in femagtools (github.com/SEMAFORInformatik/femagtools)",
    licence: "BSD-style",
};
const NO20_LOOP: &str = "raw/alvier/BMT4679_LAM#1_Alvier_21407_BST-SA DCH_Hmax=3750Am H.xlsx";

/// What scores a preset, and so is not fitted.
#[derive(Clone, Copy)]
enum HeldOut {
    SecondLoop,
    Every(usize),
    /// The rows of the last file.
    LastFile,
}

struct Recipe {
    name: String,
    title: String,
    credit: Credit,
    files: Vec<String>,
    arguments: &'static str,
    held_out: HeldOut,
}

impl Recipe {
    fn new(name: &str, title: &str, credit: Credit, files: &[&str]) -> Self {
        Self {
            name: name.to_lowercase(),
            title: title.into(),
            credit,
            files: files.iter().map(ToString::to_string).collect(),
            arguments: "",
            held_out: HeldOut::Every(5),
        }
    }

    fn with(self, arguments: &'static str) -> Self {
        Self { arguments, ..self }
    }

    fn holding_out(self, held_out: HeldOut) -> Self {
        Self { held_out, ..self }
    }
}

fn specimens() -> Vec<Recipe> {
    let of_loops = |name: &str, title: &str| {
        Recipe::new(name, title, SZEWCZYK, &[&format!("clean/{name}.csv")])
            .with("--model energy-based --cells 8")
            .holding_out(HeldOut::SecondLoop)
    };
    let n87 = |name: &str, kind: &str| {
        let title = format!("N87 ferrite at 25 °C, {kind}");
        Recipe::new(name, &title, GUILLOD, &["clean/n87-triangle-loss.csv"])
    };
    let no20 = "clean/no20-sine-loss.csv";
    vec![
        of_loops("m130-27s", "M130-27S grain-oriented steel"),
        of_loops("mnzn-ferrite", "MnZn ferrite, quasi-static"),
        Recipe::new(
            "no20",
            "NO20 steel, 20 Hz to 2 kHz",
            ALVIER,
            &[NO20_LOOP, no20],
        )
        .with("--model energy-based --cells 8 --shape sine"),
        Recipe::new("no20-losses", "NO20 steel, losses only", ALVIER, &[no20])
            .with("--model loss-separation --shape sine"),
        n87("n87", "loss map").with("--model loss-map --shape triangle"),
        n87("n87-igse", "iGSE").with("--model igse --shape triangle"),
        n87("n87-steinmetz", "Steinmetz").with("--model steinmetz --shape triangle"),
        Recipe::new(
            "finemet",
            "FINEMET nanocrystalline ring at 0.2 T",
            FINEMET,
            &["clean/finemet-loss.csv"],
        )
        .with("--model loss-map-gp --shape sine"),
    ]
}

fn ferrites() -> Vec<Recipe> {
    let ferrite = |name: &str, credit: Credit, set: &str, parts: &[&str]| Recipe {
        files: parts
            .iter()
            .map(|part| format!("magnet/{set}-{part}.csv"))
            .collect(),
        ..Recipe::new(name, &format!("{name} ferrite"), credit, &[]).with("--model loss-map-gp")
    };
    let biased = ["3E6", "3F4", "77", "78", "N27", "N30", "N49"]
        .map(|name| ferrite(name, MAGNET, name, &["train", "test"]).holding_out(HeldOut::LastFile));
    // The Challenge's training sets leave gaps on purpose, so a preset takes its test set too.
    let challenge = [
        ferrite("3C92", CHALLENGE, "challenge-A", &["train", "test"]),
        ferrite("T37", CHALLENGE, "challenge-B", &["train"]),
        ferrite("3C95", CHALLENGE, "challenge-C", &["train"]),
        ferrite("79", CHALLENGE, "challenge-D", &["train", "test"]),
        ferrite("ML95S", CHALLENGE, "challenge-E", &["train"]),
    ];
    let challenge = challenge.map(|recipe| recipe.holding_out(HeldOut::Every(10)));
    biased.into_iter().chain(challenge).collect()
}

/// The resistivity is left out where the source has none, or a doubtful one.
fn steels() -> Vec<Recipe> {
    let steel = |name: &str, credit: Credit| {
        let file = format!("steel-tables/{}.csv", name.to_lowercase());
        Recipe::new(
            name,
            &format!("{name} steel, loops estimated"),
            credit,
            &[&file],
        )
    };
    vec![
        steel("HF-10X", PYLEECAN).with("--thickness 0.25e-3 --density 7650 --resistivity 0.55e-6"),
        steel("M19", PYLEECAN).with("--thickness 0.356e-3 --density 7700 --resistivity 0.526e-6"),
        steel("M235-35A", PYLEECAN).with("--thickness 0.35e-3 --density 7650"),
        steel("M270-50A", FEMAGTOOLS).with("--thickness 0.5e-3 --density 7600"),
        steel("M400-50A", PYLEECAN).with("--thickness 0.5e-3 --density 7650 --resistivity 0.46e-6"),
        steel("M400-65A", FEMAGTOOLS).with("--thickness 0.65e-3 --density 7650"),
    ]
}

/// How many loops and rows the files hold.
fn count(binary: &Path, data: &Path, files: &[String]) -> Result<usize> {
    let mut inspect = Command::new(binary);
    inspect.args(["inspect", "--json"]);
    let inspection: Value = serde_json::from_str(&output(
        inspect.args(files.iter().map(|file| data.join(file))),
    )?)?;
    // A row with a waveform is in both lists, so their lengths do not add up.
    let last = |list: &str, key: &str| {
        let entries = inspection[list].as_array().into_iter().flatten();
        entries.filter_map(|entry| entry[key].as_u64()).max()
    };
    let count = last("loops", "loop").max(last("losses", "number"));
    Ok(count.unwrap_or(0) as usize)
}

/// The value of `--loops`.
fn fitted_numbers(recipe: &Recipe, count: impl Fn(&[String]) -> Result<usize>) -> Result<String> {
    let files = &recipe.files;
    Ok(match recipe.held_out {
        HeldOut::SecondLoop => format!("1,3-{}", count(files)?),
        HeldOut::LastFile => format!("1-{}", count(&files[..files.len() - 1])?),
        HeldOut::Every(step) => {
            let total = count(files)?;
            let run = |first: usize| format!("{first}-{}", total.min(first + step - 2));
            let runs: Vec<String> = (1..=total).step_by(step).map(run).collect();
            runs.join(",")
        }
    })
}

/// A score for each record would copy the measured losses, so only the summaries stay.
fn strip(path: &str, credit: Credit) -> Result<()> {
    let mut file: Value = serde_json::from_str(&std::fs::read_to_string(path)?)?;
    if credit == GUILLOD {
        // The table has no such column; its authors state the temperature.
        file["valid_range"]["temperature"] = serde_json::json!([25.0, 25.0]);
    }
    for card in ["fitted", "unseen"] {
        if let Some(loops) = file.pointer_mut(&format!("/scores/{card}/loops")) {
            *loops = Value::Array(Vec::new());
        }
    }
    if let Some(Value::Array(notes)) = file.pointer_mut("/scores/notes") {
        notes.retain(|note| !note.to_string().contains("selection of the scores"));
    }
    // Thousands of row numbers would outweigh the model. Without them the settings would mislead.
    let numbers = file["provenance"]["settings"]["loops"].as_array();
    if numbers.is_some_and(|numbers| numbers.len() > 1000)
        && let Some(provenance) = file["provenance"].as_object_mut()
    {
        provenance.remove("settings");
    }
    Ok(std::fs::write(path, format!("{file}\n"))?)
}

/// Fits the named presets, or all.
pub fn regenerate(names: &[String]) -> Result<()> {
    const NEURAL: &str = "m4t27-neural";
    let recipes: Vec<Recipe> = [specimens(), ferrites(), steels()]
        .into_iter()
        .flatten()
        .collect();
    for name in names {
        let is_known = name == NEURAL || recipes.iter().any(|recipe| recipe.name == *name);
        ensure!(is_known, "there is no fitted preset {name:?}");
    }
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|wanted| wanted == name);
    let binary = release_binary()?;
    let data = data_dir()?;
    for recipe in recipes.iter().filter(|recipe| is_wanted(&recipe.name)) {
        let path = format!("formats/presets/{}.json", recipe.name);
        let numbers = fitted_numbers(recipe, |files| count(&binary, &data, files))?;
        output(
            Command::new(&binary)
                .arg("fit")
                .args(recipe.files.iter().map(|file| data.join(file)))
                .args(recipe.arguments.split_whitespace())
                .args(["--name", &recipe.title])
                .args(["--source", recipe.credit.source])
                .args(["--licence", recipe.credit.licence])
                .args(["--loops", &numbers, "-o", &path]),
        )?;
        strip(&path, recipe.credit)?;
        println!("{path}");
    }
    if is_wanted(NEURAL) {
        let path = format!("formats/presets/{NEURAL}.json");
        output(
            Command::new(&binary)
                .args(["fit", "preset:m4t27", "--model", "neural"])
                .args(["--name", "M4T27 as a neural network", "-o", &path]),
        )?;
        println!("{path}");
    }
    Ok(())
}
