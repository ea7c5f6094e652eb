//! Plots, reports and rankings on the command line.

use formats::ModelFile;
use formats::import::ImportOptions;
use formats::presets::{Preset, example_csv};
use model_core::identify::Settings;
use serde_json::Value;
use workflows::command::Command;
use workflows::scenario::Scenario;

use crate::harness::Lab;

fn read(lab: &Lab, name: &str) -> String {
    std::fs::read_to_string(lab.folder.path().join(name)).unwrap()
}

#[test]
fn every_command_draws_its_result_and_prints_what_it_would_without() {
    let lab = Lab::sqlite();
    lab.write("loops.csv", example_csv().unwrap());
    lab.write(
        "table.csv",
        "f [Hz],Bpk [T],P [W/m3]\n50,0.5,2000\n50,1,6000\n400,1,85000\n",
    );
    let cases = [
        (
            "loss preset:no20 --excitation sine --drive b --amplitude 1 --frequency 50",
            "Core loss: ",
        ),
        (
            "loss preset:n87 --excitation triangle --amplitude 0.1 --frequency 100000",
            "t [µs]",
        ),
        ("simulate preset:m4t27 --excitation decay", "H [A/m]"),
        ("inspect loops.csv", "The 8 measured records"),
        ("inspect table.csv", "Core loss [W/m³]"),
        (
            "fit loops.csv --model energy-based -o model.json",
            "Measured",
        ),
        (
            "validate model.json loops.csv",
            "Measured and predicted loops",
        ),
        ("validate preset:no20 table.csv", "loss against amplitude"),
    ];
    for (line, label) in cases {
        assert_eq!(lab.run(&format!("{line} --plot plot.svg")), lab.run(line));
        let svg = read(&lab, "plot.svg");
        assert!(
            svg.starts_with("<svg ") && svg.contains(label) && !svg.contains("NaN"),
            "{line}"
        );
        assert!(
            svg.contains("<polyline") || svg.contains("<circle"),
            "{line}"
        );
    }
    lab.run("inspect loops.csv --plot plot.svg --units mT,Oe");
    assert!(
        ["B [mT]", "H [Oe]"]
            .iter()
            .all(|title| read(&lab, "plot.svg").contains(title))
    );
    assert!(
        lab.refusal("inspect loops.csv --plot plot.png")
            .contains("must end in .svg")
    );
    assert!(
        lab.refusal("inspect loops.csv --plot none/plot.svg")
            .contains("no folder none")
    );
    assert!(
        lab.refusal("inspect loops.csv --units mT,G")
            .contains("at most one")
    );
}

#[test]
fn a_report_stands_alone_and_keeps_a_name_as_text() {
    let lab = Lab::sqlite();
    lab.write("loops.csv", example_csv().unwrap());
    lab.run("fit loops.csv --loops 2,5,8 --name <script>x --source Lab<1> -o model.json --report fit.html");
    lab.run("loss model.json --excitation sine --drive b --amplitude 1 --frequency 5000 --report loss.html");
    let of_fit = [
        "Held-out loss error, mean",
        "hysteron fit loops.csv --loops 2,5,8 --name '&lt;script&gt;x'",
        "at the knee",
    ];
    let of_loss = ["90 % interval", "or more", "Eddy currents could matter"];
    for (name, parts) in [("fit.html", of_fit), ("loss.html", of_loss)] {
        let html = read(&lab, name);
        for part in parts
            .into_iter()
            .chain(["Lab&lt;1&gt;", "<svg", env!("CARGO_PKG_VERSION")])
        {
            assert!(html.contains(part), "{name} lacks {part}");
        }
        assert!(
            ["<script", "src=", "<link", "NaN"]
                .iter()
                .all(|bad| !html.contains(bad)),
            "{name}"
        );
    }
}

fn run(lab: &Lab, command: &Command) -> String {
    command
        .files
        .iter()
        .for_each(|(name, text)| lab.write(name, text));
    lab.run(&command.words.join(" "))
}

#[test]
fn the_command_of_a_page_gives_that_pages_loss() {
    let lab = Lab::sqlite();
    let queries = [
        "model=preset:no20&shape=pwm&amplitude=0.9&bias=-0.2&frequency=400",
        "model=preset:3c95&shape=trapezoid&amplitude=0.1&temperature=70",
        "shape=harmonics&harmonics=3:0.3:0&model.js=0.9",
        "model=preset:no20&drive=voltage&core=ring&core.gap=0.2&shape=two-tone&order=17",
        "shape=own&values=17_-17_17&times=0_0.001_0.02",
    ];
    for query in queries {
        let scenario = Scenario::from_query(query).unwrap();
        let file = Preset::named(&scenario.model()["preset:".len()..])
            .unwrap()
            .load()
            .unwrap();
        let shown = scenario.run(&file).unwrap().core_loss.unwrap().loss.energy;
        let printed = run(&lab, &Command::of_scenario(&scenario, &file).unwrap());
        let energy: f64 = printed
            .lines()
            .nth(1)
            .unwrap()
            .split(',')
            .nth(1)
            .unwrap()
            .parse()
            .unwrap();
        assert!(
            (energy / shown - 1.0).abs() < 1e-6,
            "{query}: {energy} against {shown}"
        );
    }
}

#[test]
fn a_validated_fit_is_the_fit_on_all_with_the_scores_of_a_trial() {
    let lab = Lab::sqlite();
    lab.write("loops.csv", example_csv().unwrap());
    let fitted = |flags: &str| {
        lab.run(&format!(
            "fit loops.csv --model energy-based --cells 8 -o other.json {flags}"
        ));
        ModelFile::parse(read(&lab, "other.json").as_bytes()).unwrap()
    };
    let mut settings = Settings::new("energy-based");
    settings.cells = Some(8);
    settings.validate = true;
    run(
        &lab,
        &Command::of_fit(&["loops.csv".into()], &ImportOptions::default(), &settings),
    );
    let file = ModelFile::parse(read(&lab, "model.json").as_bytes()).unwrap();
    assert_eq!(file.provenance.settings, Some(settings));
    assert_eq!(file.model, fitted("").model);
    let trial = fitted("--loops 1,3,4,6,7,8")
        .scores
        .unwrap()
        .unseen
        .unwrap()
        .summary;
    assert_eq!(
        file.scores.as_ref().unwrap().validated(&file.model),
        Some(&trial)
    );
}

#[test]
fn a_ranking_orders_the_covered_materials_by_their_own_losses_at_that_temperature() {
    let lab = Lab::sqlite();
    let asked = "--excitation triangle --amplitude 0.1 --frequency 200000 --temperature 70";
    let ranking: Value = serde_json::from_str(&lab.run(&format!("rank {asked} --json"))).unwrap();
    let materials = ranking["materials"].as_array().unwrap().iter();
    let covered: Vec<&Value> = materials
        .filter(|entry| entry["standing"] == "covered")
        .collect();
    let names: Vec<&str> = covered
        .iter()
        .map(|entry| entry["model"].as_str().unwrap())
        .collect();
    // N87 was measured at 25 °C only, and no steel at 200 kHz.
    assert!(
        names.contains(&"preset:3c95")
            && !names.contains(&"preset:n87")
            && !names.contains(&"preset:no20"),
        "{names:?}"
    );
    assert!(
        covered
            .iter()
            .map(|entry| entry["loss"]["energy"].as_f64())
            .is_sorted()
    );
    let alone: Value =
        serde_json::from_str(&lab.run(&format!("loss {} {asked} --json", names[0]))).unwrap();
    assert_eq!(alone["loops"][0], covered[0]["loss"]);
    assert!(
        ranking["verdict"]
            .as_str()
            .unwrap()
            .starts_with(&format!("{} has the lowest", names[0]))
    );
    assert!(
        lab.refusal("rank --excitation sine --amplitude 0.1")
            .contains("--frequency")
    );
}
