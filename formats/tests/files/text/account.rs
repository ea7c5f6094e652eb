//! Everything in a file is used or listed as unused.

use formats::import::File;
use formats::wave::read_waves;
use proptest::prelude::*;
use proptest::sample::subsequence;
use proptest::test_runner::{Config, RngSeed};

use super::synthetic::{STEEL, assert_warns, only_loop};
use crate::{assert_share, assert_values, read, read_text};

/// Each title, and whether it looks like a time, a temperature, a bias or a duty.
const EXTRAS: [(&str, bool); 14] = [
    ("t [s]", true),
    ("Elapsed [ms]", true),
    ("Averaging time", true),
    ("T [C]", true),
    ("Oven [K]", true),
    ("max temp", true),
    ("Hdc [A/m]", true),
    ("H bias", true),
    ("Duty", true),
    ("stress [MPa]", false),
    ("gain", false),
    ("Position [mm]", false),
    ("B error [T]", false),
    ("Pressure [Torr]", false),
];
const CONSTANTS: [&str; 5] = [
    "N1 = 60",
    "density = 7650 kg/m3",
    "Temperature = 80 C",
    "gain = 3 dB",
    "bias = 5 A/m",
];

proptest! {
    #![proptest_config(Config { cases: 150, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_part_is_listed_as_used_exactly_if_it_changes_the_data(
        extras in subsequence(EXTRAS.to_vec(), 0..6).prop_shuffle(),
        constants in subsequence(CONSTANTS.to_vec(), 0..4),
        is_of_losses in any::<bool>(),
    ) {
        let text = |changed: &str| {
            let preamble: String = constants.iter().map(|line| line.replace(" = ", if *line == changed { " = 1" } else { " = " }) + "\n").collect();
            let titles: String = extras.iter().map(|extra| format!(",{}", extra.0)).collect();
            let row = |k: i32| {
                let cell = |title: &str| format!(",{}", (0.2 + 0.01 * f64::from(k)) * if title == changed { 1.5 } else { 1.0 });
                format!("{},0.{k}{}{}\n", 10 * k, if is_of_losses { ",2" } else { "" }, extras.iter().map(|extra| cell(extra.0)).collect::<String>())
            };
            let header = if is_of_losses { "f [Hz],Bpk [T],P [W/m3]" } else { "H [A/m],B [T]" };
            format!("{preamble}{header}{titles}\n{}", (1..=4).map(row).collect::<String>())
        };
        let imported = read_text(&text(""), "").unwrap();
        prop_assert_eq!(imported.parts.len(), 2 + usize::from(is_of_losses) + extras.len() + constants.len());
        let looks = constants.iter().map(|line| (*line, line.starts_with(['T', 'b'])));
        for (name, is_a_condition) in extras.iter().copied().chain(looks) {
            let part = imported.parts.iter().find(|part| part.name == name).unwrap();
            let matters = read_text(&text(name), "").unwrap().dataset != imported.dataset;
            prop_assert_eq!(part.used_as.is_some(), matters, "{}", name);
            let is_warned_of = imported.assumptions.iter().any(|warning| warning.contains(name) && warning.ends_with("not used."));
            prop_assert_eq!(is_warned_of, is_a_condition && !matters, "{}", name);
        }
    }
}

#[test]
fn a_unit_or_a_word_tells_a_time_or_a_temperature() {
    for title in [
        "Elapsed time [s]",
        "Sample time (s)",
        "Seconds",
        "Czas [s]",
        "x [sec]",
    ] {
        let file = File::new(
            "wave",
            format!("{title},B [T]\n0,0\n0.001,1\n0.003,-1\n0.004,0\n"),
        );
        assert_share(
            read_waves(file, None).unwrap().0[0]
                .waveform
                .frequency()
                .unwrap(),
            250.0,
            1e-9,
        );
    }
    let text = format!(
        "Elapsed [ms],H [A/m],B [T],Sample temp [K],Oven [K]\n{}",
        STEEL.rows(|k, h, b| format!("{k},{h},{b},353.15,400"))
    );
    let imported = read_text(&text, "").unwrap();
    assert_share(only_loop(&imported).frequency.unwrap(), 5.0, 0.01);
    assert_share(
        imported.dataset.records[0].temperature.as_ref().unwrap()[0],
        80.0,
        1e-9,
    );
    assert_warns(&imported, "\"Oven [K]\" looks like temperature");
}

#[test]
fn a_waveform_warns_of_the_conditions_that_it_leaves_out() {
    let (_, warnings) = read_waves(File::new("wave", "B [T],Duty\n0,0.5\n1,0.5\n"), None).unwrap();
    assert!(warnings[0].contains("\"Duty\" looks like"), "{warnings:?}");
}

#[test]
fn a_bare_t_is_a_temperature_unless_it_runs_like_a_time() {
    let losses = read_text(
        "b,p_v,f,T\n0.1,62030,1e5,25\n0.1,50517,1e5,100\n",
        "loss_unit=W/m3",
    )
    .unwrap();
    let temperatures: Vec<f64> = losses
        .dataset
        .losses
        .iter()
        .filter_map(|point| point.temperature)
        .collect();
    assert_eq!(temperatures, [25.0, 100.0]);
    assert_warns(&losses, "\"T\" states no unit, so C was assumed");
    let timed = read_text("T,H,B\n0,1,0.1\n1,2,0.2\n2,3,0.3\n", "").unwrap();
    assert_eq!(timed.dataset.records[0].time, Some(vec![0.0, 1.0, 2.0]));
}

#[test]
fn a_dc_field_is_a_bias_unless_it_is_a_testers_stray_one() {
    let biases = |text: &str| {
        read_text(text, "")
            .unwrap()
            .dataset
            .losses
            .iter()
            .map(|point| point.h_bias)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        biases("f [Hz],Jpk [T],P [W/m3],Hdc [A/m]\n50,1,5000,0\n50,1,7000,50\n"),
        [Some(0.0), Some(50.0)]
    );
    assert_eq!(
        biases("f [Hz],Jmax [T],Hmax [A/m],P [W/m3],H DC [A/m]\n50,1,300,5000,1.2\n"),
        [None]
    );
}

#[test]
fn magnets_duties_become_the_corners_of_the_waveform() {
    let text = "Frequency,Flux_Density,DC_Bias,Duty_P,Duty_N,Temperature,Power_Loss\n\
        1e5,0.1,-0.2,-1,-1,25,1e5\n1e5,0.1,30,0.1,0.9,25,2e5\n1e5,0.1,0,0.2,0.4,90,3e5\n";
    let losses = read_text(text, "").unwrap().dataset.losses;
    assert_eq!(
        (&losses[0].b, losses[1].h_bias, losses[2].temperature),
        (&None, Some(30.0), Some(90.0))
    );
    assert_values(losses[1].b.as_ref().unwrap(), &[-0.1, 0.1, -0.1]);
    assert_values(losses[1].time.as_ref().unwrap(), &[0.0, 1e-6, 1e-5]);
    // The slopes are 1.2, 0.2, −0.8 and 0.2, so B goes 0, 0.24, 0.28, −0.04, 0.
    assert_values(
        losses[2].b.as_ref().unwrap(),
        &[-0.075, 0.075, 0.1, -0.1, -0.075],
    );
    assert_values(
        losses[2].time.as_ref().unwrap(),
        &[0.0, 2e-6, 4e-6, 8e-6, 1e-5],
    );
    let error = read_text(&text.replace("0.2,0.4", "0.7,0.4"), "").unwrap_err();
    assert!(
        error.message.contains("line 4, \"Duty_P\": duties must"),
        "{error}"
    );
}

#[test]
fn conditions_are_read_from_a_file_of_waveforms_and_from_its_losses() {
    let waves = b"loop,t [s],B [T],T [C]\n1,0,-0.1,100\n1,1e-5,0.1,100\n1,2e-5,-0.1,100\n";
    let losses = b"loop,P [W/m3],Hdc [A/m]\n1,5000,30\n";
    let point = read(&[("waves", waves), ("losses", losses)], "")
        .unwrap()
        .dataset
        .losses
        .remove(0);
    assert_eq!((point.temperature, point.h_bias), (Some(100.0), Some(30.0)));
}

#[test]
fn a_remark_among_the_rows_is_skipped_aloud() {
    let imported = read_text("H [A/m],B [T]\n1,0.1\nrange changed\n2,0.2\n", "").unwrap();
    assert_eq!(imported.dataset.records[0].h, [1.0, 2.0]);
    assert_warns(&imported, "line 3, \"range changed\"");
}
