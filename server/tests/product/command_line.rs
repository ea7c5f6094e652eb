use formats::presets::Preset;
use serde_json::Value;
use workflows::scenario::Scenario;

use crate::harness::{LOOPS, Lab};

fn numbers(csv: &str) -> Vec<Vec<f64>> {
    csv.lines()
        .skip(1)
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect()
}

#[test]
fn inspect_fit_validate_simulate_and_loss_keep_the_contract() {
    let lab = Lab::sqlite();
    lab.write("loops.csv", &*LOOPS);
    let inspection: Value = serde_json::from_str(&lab.run("inspect loops.csv --json")).unwrap();
    let major = &inspection["loops"][7];
    assert!(
        (major["energy"].as_f64().unwrap() - 58.4).abs() < 0.1
            && (major["b_max"].as_f64().unwrap() - 1.6).abs() < 1e-4
    );
    assert!(
        major["h_max"].is_f64() && major["points"].is_u64() && inspection["warnings"].is_array()
    );

    lab.run("fit loops.csv --model energy-based --loops 2,5,8 -o model.json");
    let scores: Value = serde_json::from_str(
        &lab.run("validate model.json loops.csv --loops 3-4,6 --drive b --json"),
    )
    .unwrap();
    assert!(
        scores["summary"]["records"] == 3
            && scores["summary"]["mean_loss_error"].as_f64().unwrap() < 0.05
    );

    lab.write("wave.csv", "H [A/m],loop\n10,1\n50,1\n-8,1\n10,2\n");
    let printed = lab.run("simulate preset:m4t27 wave.csv");
    assert!(printed.starts_with("loop,H [A/m],B [T]\n"));
    assert!(
        numbers(&printed)
            .iter()
            .zip([0.591031, 1.455602, -0.126937, 0.591031])
            .all(|(row, b)| (row[2] - b).abs() < 1e-6)
    );

    lab.write(
        "corners.csv",
        "t [s],B [T]\n0,-1.2365\n0.004,1.2365\n0.02,-1.2365\n",
    );
    let printed = lab.run("loss preset:m4t27 corners.csv");
    assert!(printed.starts_with("loop,W [J/m3],P [W/m3]\n"));
    let row = &numbers(&printed)[0];
    assert!((row[1] - 32.94).abs() < 0.05 && (row[2] - 50.0 * row[1]).abs() < 1e-9);
    assert!(
        numbers(&lab.run("simulate preset:m4t27 corners.csv --periodic"))
            .iter()
            .all(|row| (row[1].abs() - 26.0).abs() < 0.05)
    );
    assert!(
        (numbers(
            &lab.run(
                "loss preset:m4t27 --excitation two-tone --amplitude 100 --index 0.3 --phase 0"
            )
        )[0][1]
            - 58.06)
            .abs()
            < 0.03
    );
    assert!(lab.run("export model.json --to spice").contains(".subckt"));
}

#[test]
fn a_slanted_field_gives_the_scalar_answer() {
    let lab = Lab::sqlite();
    lab.run("fit preset:m4t27 --model energy-based -o model.json");
    lab.write("scalar.csv", "H [A/m]\n50\n-10\n20\n-50\n");
    lab.write(
        "slanted.csv",
        "Hx [A/m],Hy [A/m]\n30,40\n-6,-8\n12,16\n-30,-40\n",
    );
    let both = |command: &str| {
        ["scalar", "slanted"]
            .map(|wave| numbers(&lab.run(&format!("{command} model.json {wave}.csv"))))
    };
    let [scalar, slanted] = both("simulate");
    assert_eq!(slanted.len(), 4);
    for (scalar, slanted) in scalar.iter().zip(&slanted) {
        assert!(
            (slanted[3] - 0.6 * scalar[2]).abs() < 1e-9
                && (slanted[4] - 0.8 * scalar[2]).abs() < 1e-9
        );
    }
    let [scalar, slanted] = both("loss");
    assert!((slanted[0][1] / scalar[0][1] - 1.0).abs() < 0.01);
    assert!(
        lab.refusal("simulate preset:m4t27 slanted.csv")
            .contains("vector fields need one of energy-based")
    );
}

#[test]
fn a_seed_gives_the_same_model_on_any_number_of_threads() {
    let lab = Lab::sqlite();
    lab.write("loops.csv", &*LOOPS);
    let fit = |threads: &str, seed: u8| {
        let mut command = lab.command(&format!(
            "fit loops.csv --model preisach --loops 2,5,8 --seed {seed} -o model.json"
        ));
        assert!(
            command
                .env("RAYON_NUM_THREADS", threads)
                .output()
                .unwrap()
                .status
                .success()
        );
        serde_json::from_slice::<Value>(
            &std::fs::read(lab.folder.path().join("model.json")).unwrap(),
        )
        .unwrap()["parameters"]
            .take()
    };
    assert_eq!(fit("1", 7), fit("3", 7));
    assert_ne!(fit("1", 7), fit("1", 8));
}

#[test]
fn bad_input_is_refused_with_its_cause_and_leaves_the_old_model_alone() {
    let lab = Lab::sqlite();
    for (name, text) in [
        ("loops.csv", &LOOPS[..]),
        ("empty.csv", ""),
        ("text.csv", "H [A/m],B [T]\n1,0.1\n2,x\n"),
        ("far.csv", "B [T]\n0\n9\n"),
        ("model.json", "old"),
    ] {
        lab.write(name, text);
    }
    let cases = [
        (
            "fit empty.csv -o model.json",
            "empty.csv: the file is empty",
        ),
        ("fit text.csv -o model.json", "text.csv: line 3, \"B [T]\""),
        ("fit absent.csv -o model.json", "cannot read absent.csv"),
        (
            "fit loops.csv --model psychic -o model.json",
            "must be one of auto,",
        ),
        (
            "fit loops.csv --loops 2,9 -o model.json",
            "there is no loop 9",
        ),
        ("fit loops.csv -o nowhere/model.json", "there is no folder"),
        (
            "simulate model.json far.csv",
            "model.json: this is not a model file",
        ),
        (
            "simulate preset:m4t27 far.csv",
            "far.csv: loop 1: sample 2: B = 9 T is out of reach",
        ),
        ("simulate preset:none far.csv", "must be one of m4t27"),
        ("simulate preset:n87 far.csv", "gives only losses"),
        (
            "loss preset:m4t27 --excitation sine --amplitude NaN",
            "the amplitude must be",
        ),
        (
            "loss preset:m4t27 --excitation sine --duty 0.3",
            "has no duty",
        ),
        ("cells example:3c90 -o model.json", "no anhysteretic curve"),
        (
            "estimate --hc 40 --br 2 --bsat 1.6 --hsat 2000 -o model.json",
            "Br must be below",
        ),
        ("serve --listen 0.0.0.0:0", "hysteron user add"),
    ];
    for (line, expected) in cases {
        let message = lab.refusal(line);
        assert!(message.contains(expected), "{line}: {message}");
    }
    assert_eq!(
        std::fs::read_to_string(lab.folder.path().join("model.json")).unwrap(),
        "old"
    );
}

#[test]
fn bench_names_its_cases() {
    let results: Value = serde_json::from_str(&Lab::sqlite().run("bench --json")).unwrap();
    assert!(
        ["tanh", "relay-sum", "preisach", "everett", "energy-based"]
            .iter()
            .all(|name| results["ns_per_sample"][name].as_f64().unwrap() > 0.0)
    );
}

#[test]
fn a_sheet_keeps_its_numbers_and_gives_watts_per_kilogram() {
    let lab = Lab::sqlite();
    lab.write("loops.csv", &*LOOPS);
    lab.run("fit loops.csv --loops 2,5,8 --thickness 3e-4 --resistivity 5e-7 --density 7650 -o sheet.json");
    let printed =
        lab.run("loss sheet.json --excitation sine --drive b --amplitude 1 --frequency 2 --split");
    assert!(
        printed.lines().next().unwrap().ends_with("P [W/kg]"),
        "{printed}"
    );
    let row = &numbers(&printed)[0];
    let classical = (std::f64::consts::PI * 3e-4).powi(2) * 2.0 / (6.0 * 5e-7);
    assert!((row[4] / classical - 1.0).abs() < 0.01, "{printed}");
    assert!((row[6] * 7650.0 / row[2] - 1.0).abs() < 1e-9, "{printed}");
}

#[test]
fn a_stress_column_selects_the_curve_and_brings_the_strain() {
    let lab = Lab::sqlite();
    let row = |(number, stress, k): (u8, f64, u8)| {
        let b = (f64::from(k) / (10.0 + stress / 1e6)).tanh();
        format!("{number},{k},{b},{stress},{}\n", 1e-5 * b * b)
    };
    let rows = [(1, 0.0), (2, 1e7), (3, 2e7)]
        .into_iter()
        .flat_map(|(number, stress)| (0..80).map(move |k| (number, stress, k)));
    lab.write(
        "curves.csv",
        format!(
            "loop,H [A/m],B [T],stress [Pa],strain\n{}",
            rows.map(row).collect::<String>()
        ),
    );
    assert!(lab.run("fit curves.csv -o model.json").contains("Chose "));
    lab.write("wave.csv", "loop,H [A/m],stress [Pa]\n1,-20,0\n2,20,2e7\n");
    for (row, b) in numbers(&lab.run("simulate model.json wave.csv"))
        .iter()
        .zip([(-2.0_f64).tanh(), (2.0_f64 / 3.0).tanh()])
    {
        assert!(
            (row[2] - b).abs() < 0.01 && (row[3] - 1e-5 * b * b).abs() < 2e-7,
            "{row:?}"
        );
    }
}

#[test]
fn the_command_line_and_a_share_url_give_the_same_answers() {
    const CORE: &str = "--turns 50 --area 1e-4 --path 0.1 --gap 2e-4";
    const RING: &str = "--turns 100 --outer-diameter 0.04 --inner-diameter 0.024 --height 0.0125";
    let lab = Lab::sqlite();
    lab.write(
        "current.csv",
        "t [s],I [mA]\n0,-900\n0.004,900\n0.02,-900\n",
    );
    lab.write("volts.csv", "t [s],U [V]\n0,-2\n0.005,2\n0.01,-2\n");
    let cases = [
        (
            format!(
                "preset:m4t27 --excitation two-tone --amplitude 100 --index 0.24 --frequency 50 {CORE}"
            ),
            "shape=two-tone&amplitude=100&index=0.24&core=area&core.turns=50&core.gap=0.2",
        ),
        (
            format!("preset:no20 --excitation pwm --drive b --amplitude 1 --frequency 400 {RING}"),
            "model=preset:no20&shape=pwm&amplitude=1&frequency=400&core=ring",
        ),
        (
            format!(
                "preset:no20 --excitation sine --drive voltage --amplitude 3 --frequency 50 {RING}"
            ),
            "model=preset:no20&drive=voltage&amplitude=3&core=ring",
        ),
        (
            format!("preset:no20 current.csv {CORE}"),
            "model=preset:no20&drive=current&shape=own&values=-0.9_0.9_-0.9&times=0_0.004_0.02&core.turns=50&core.gap=0.2",
        ),
        (
            format!("preset:no20 volts.csv {CORE}"),
            "model=preset:no20&drive=voltage&shape=own&values=-2_2_-2&times=0_0.005_0.01&core.turns=50&core.gap=0.2",
        ),
    ];
    for (flags, query) in cases {
        let scenario = Scenario::from_query(query).unwrap();
        let preset = Preset::named(&scenario.model()["preset:".len()..]).unwrap();
        let linked = scenario
            .run(&preset.load().unwrap())
            .unwrap()
            .core_loss
            .unwrap();
        let linked = [
            Some(linked.loss.energy),
            linked.loss.power,
            linked.watts,
            linked.peak_current,
            linked.rms_current,
        ];
        let printed = &numbers(&lab.run(&format!("loss {flags}")))[0][1..];
        assert_eq!(printed.len(), linked.len());
        for (printed, linked) in printed.iter().zip(linked) {
            // A page takes fewer samples of a smooth shape.
            assert!(
                (printed / linked.unwrap() - 1.0).abs() < 1e-3,
                "{query}: {printed}, {linked:?}"
            );
        }
    }
}

#[test]
fn a_winding_drives_the_material_by_the_laws_of_ampere_and_faraday() {
    const CORE: &str = "--turns 5 --path 0.1 --area 1e-4";
    let lab = Lab::sqlite();
    lab.write("current.csv", "I [A]\n2\n-2\n");
    lab.write("field.csv", "H [A/m]\n100\n-100\n");
    let energy = |line: &str| numbers(&lab.run(line))[0][1];
    assert_eq!(
        energy(&format!("loss preset:m4t27 current.csv {CORE}")),
        energy("loss preset:m4t27 field.csv")
    );
    assert!(
        lab.refusal("loss preset:m4t27 current.csv")
            .contains("--turns")
    );

    lab.write("volts.csv", "t [s],U [V]\n0,0\n0.001,0.5\n0.002,0\n");
    let flux = |flags: &str| -> Vec<f64> {
        let rows = numbers(&lab.run(&format!("simulate preset:m4t27 volts.csv {CORE} {flags}")));
        rows.iter()
            .map(|row| (row[2] * 1e6).round() / 1e6)
            .collect()
    };
    assert_eq!(flux(""), [0.0, 0.5, 1.0]);
    assert_eq!(flux("--periodic"), [0.0; 3]);
}

#[test]
fn a_magnets_datasheet_gives_its_loop_with_or_without_saturation() {
    let lab = Lab::sqlite();
    let flux = |numbers_given: &str, tip: f64| {
        lab.write("wave.csv", format!("H [A/m]\n{tip}\n0\n-900000\n-955000\n"));
        lab.run(&format!(
            "estimate --hc 900000 --br 1.25 {numbers_given} -o model.json"
        ));
        let rows = numbers(&lab.run("simulate model.json wave.csv"));
        rows.iter()
            .map(|row| row[row.len() - 1])
            .collect::<Vec<f64>>()
    };
    let is_near = |found: &[f64], expected: [f64; 3]| {
        (found.iter().zip(expected)).all(|(found, expected)| (found - expected).abs() < 1e-3)
    };
    assert!(is_near(
        &flux("--bsat 4.3 --hsat 2400000", 2.4e6),
        [4.3, 1.25, 0.0]
    ));
    assert!(is_near(
        &flux("--hcj 955000 --bhmax 295000", 4e6)[1..],
        [1.25, 0.0, -1.2001]
    ));
}

#[test]
fn validate_takes_loops_without_times_at_the_frequency_of_the_fit() {
    let lab = Lab::sqlite();
    lab.write("loops.csv", &*crate::harness::LOOPS);
    lab.run("fit loops.csv --model stop --thickness 0.00027 --frequency 10 -o model.json");
    let mean_error = |flags: &str| {
        let card: serde_json::Value = serde_json::from_str(
            &lab.run(&format!("validate model.json loops.csv --json {flags}")),
        )
        .unwrap();
        card["summary"]["mean_loss_error"].as_f64()
    };
    let file =
        formats::ModelFile::parse(&std::fs::read(lab.folder.path().join("model.json")).unwrap())
            .unwrap();
    let fitted = file.scores.unwrap().fitted.summary.mean_loss_error;
    assert_eq!(mean_error(""), fitted);
    assert!(mean_error("--frequency 0") > fitted.map(|error| 2.0 * error));
    assert!(
        lab.refusal("validate model.json loops.csv --frequency=-50")
            .contains("frequency")
    );
}
