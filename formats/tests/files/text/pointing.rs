//! Any table of numbers is read once the user points at it.

use super::synthetic::{STEEL, Tanh, assert_warns, only_loop};
use crate::{assert_share, assert_values, read, read_text};

/// Answers each refusal with the options that it names, and no others.
#[track_caller]
fn follow_advice(text: &str, knowledge: &str) -> formats::import::Imported {
    let mut given: Vec<&str> = Vec::new();
    loop {
        let error = match read_text(text, &given.join(" ")) {
            Ok(imported) if !given.is_empty() => return imported,
            Ok(_) => panic!("it needed no advice: {text}"),
            Err(error) => error,
        };
        let is_asked = |answer: &&str| {
            !given.contains(answer)
                && error
                    .needs
                    .iter()
                    .any(|key| answer.starts_with(&format!("{key}=")))
        };
        let answers: Vec<&str> = knowledge.split(' ').filter(is_asked).collect();
        assert!(!answers.is_empty(), "{error} names only {:?}", error.needs);
        given.extend(answers);
    }
}

#[test]
fn following_a_refusals_advice_gives_the_loop() {
    let table =
        |header: &str, row: fn(usize, f64, f64) -> String| format!("{header}\n{}", STEEL.rows(row));
    let cases = [
        (
            table("a,c,x,y", |k, h, b| format!("7,{k},{h},{b}")),
            "h_column=x b_column=4",
        ),
        (
            table("H,B", |_, h, b| format!("{h},{}", 1e3 * b)),
            "b_unit=mT",
        ),
        (
            table("H [amp per yard],B [T]", |_, h, b| format!("{h},{b}")),
            "h_unit=A/m",
        ),
        (
            table("t [s],H [A/m],B [T]", |k, h, b| {
                format!("{},{h},{b}", k.abs_diff(100))
            }),
            "t_column=none",
        ),
        (
            table("t [ticks],H [A/m],B [T]", |k, h, b| format!("{k},{h},{b}")),
            "t_unit=ms",
        ),
        (
            table("H [A/m],B [T],Temp [R]", |_, h, b| format!("{h},{b},300")),
            "temperature_unit=K",
        ),
        (
            table("H [A/m],B [T]", |k, h, b| format!("{h},{b},{k}")),
            "first_row=2 h_column=1 b_column=2",
        ),
        (
            "a remark\n".repeat(1200) + &table("H [A/m],B [T]", |_, h, b| format!("{h},{b}")),
            "first_row=1202",
        ),
    ];
    for (text, knowledge) in cases {
        STEEL.assert_figures(&only_loop(&follow_advice(&text, knowledge)), [1.0, 1.0]);
    }
}

#[test]
fn following_a_refusals_advice_gives_the_losses() {
    let cases = [
        (
            "Bpk,P\n1500,2\n",
            "loss_frequency=50Hz b_unit=mT loss_unit=W/kg density=7.65g/cm3",
        ),
        (
            "speed,Bpk [T],P [W]\n50,1.5,1.53\n",
            "f_column=speed volume=100cm3",
        ),
    ];
    for (text, knowledge) in cases {
        let point = follow_advice(text, knowledge).dataset.losses.remove(0);
        assert_values(
            &[point.frequency, point.b_peak, point.power],
            &[50.0, 1.5, 15300.0],
        );
    }
}

#[test]
fn a_loss_table_without_labels_is_read_by_its_columns() {
    let options = "f_column=2 f_unit=kHz b_column=1 b_unit=mT loss_column=4 loss_unit=kW/m3 temperature_column=3 temperature_unit=F bias_column=5";
    let point = read_text("100 200 212 55 30\n50 200 212 9 30\n", options)
        .unwrap()
        .dataset
        .losses
        .remove(0);
    assert_values(
        &[
            point.frequency,
            point.b_peak,
            point.power,
            point.temperature.unwrap(),
            point.h_bias.unwrap(),
        ],
        &[2e5, 0.1, 55e3, 100.0, 30.0],
    );
}

#[test]
fn rows_an_interval_and_factors_make_a_loop_of_counts() {
    let text = format!(
        "1 2 3 4\n5 6 7 8\n{}9 9\n",
        STEEL.rows(|_, h, b| format!("{} {}", h / 2.0, -b * 500.0))
    );
    let options = "first_row=3 last_row=202 h_column=1 b_column=2 h_scale=2 b_scale=-0.002 sample_interval=100us";
    let found = only_loop(&read_text(&text, options).unwrap());
    STEEL.assert_figures(&found, [1.0, 1.0]);
    assert_share(found.frequency.unwrap(), 50.0, 1e-9);
}

#[test]
fn times_with_too_few_digits_are_spread_evenly_aloud() {
    let text = format!(
        "t [ms],H [A/m],B [T]\n{}",
        STEEL.rows(|k, h, b| format!("{},{h},{b}", k / 2))
    );
    let imported = read_text(&text, "").unwrap();
    assert_warns(&imported, "too few digits");
    assert_share(
        imported.dataset.records[0].time.as_ref().unwrap()[1],
        5e-4,
        1e-9,
    );
}

#[test]
fn any_column_can_tell_loops_apart() {
    let rows = |name: &'static str| STEEL.rows(|_, h, b| format!("{name},{h},{b}"));
    for names in [["ring A", "ring B"], ["0.5", "1.5"]] {
        let text = format!("which,H [A/m],B [T]\n{}", names.map(rows).concat());
        assert_eq!(
            read_text(&text, "loop_column=which")
                .unwrap()
                .dataset
                .records
                .len(),
            2
        );
    }
}

#[test]
fn a_signal_without_a_calibration_stays_in_its_own_units() {
    let kerr = Tanh {
        peak: 500.0,
        coercivity: 60.0,
        width: 25.0,
        saturation: 0.02,
    };
    for title in [
        "Kerr signal (V)",
        "rotation [mdeg]",
        "M/Ms",
        "Intensity (a.u.)",
        "y [photons]",
    ] {
        let imported = read_text(
            &format!(
                "Field (Oe)\t{title}\n{}",
                kerr.rows(|_, h, b| format!("{h}\t{}", 3.2 - b))
            ),
            "",
        )
        .unwrap();
        assert_eq!(imported.dataset.own_units.as_ref().unwrap().output, title);
        assert_warns(&imported, "it was centred");
        kerr.assert_figures(&only_loop(&imported), [79.577_472, 1.0]);
    }
    let volts = read_text(
        &format!(
            "CH1 [V],CH2 [V]\n{}",
            STEEL.rows(|_, h, b| format!("{h},{b}"))
        ),
        "b_quantity=signal",
    )
    .unwrap();
    assert_eq!(volts.dataset.own_units.as_ref().unwrap().input, "CH1 [V]");
    STEEL.assert_figures(&only_loop(&volts), [1.0, 1.0]);
}

#[test]
fn a_current_beside_b_becomes_h_given_the_winding() {
    let text = format!(
        "I [mA],B [T]\n{}",
        STEEL.rows(|_, h, b| format!("{},{b}", 2.0 * h))
    );
    assert!(read_text(&text, "").unwrap().dataset.own_units.is_some());
    assert_eq!(read_text(&text, "turns=50").unwrap_err().needs, ["path"]);
    STEEL.assert_figures(
        &only_loop(&read_text(&text, "turns=50 path=0.1").unwrap()),
        [1.0, 1.0],
    );
}

#[test]
fn a_format_that_is_not_read_is_named() {
    let cases: [(&[u8], &str); 6] = [
        (b"MATLAB 7.3 MAT-file", "MAT 7.3"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"TDSm\x0e\0\0\0", "TDMS"),
        (b"%PDF-1.7\n1 0 obj", "PDF"),
        (b"<!DOCTYPE html>\n1 2\n3 4", "web page"),
        (b"{\"H\": [1, 2", "JSON is damaged"),
    ];
    for (bytes, name) in cases {
        let error = read(&[("file", bytes)], "").unwrap_err();
        assert!(
            error.message.contains(name) && error.needs.is_empty(),
            "{error}"
        );
    }
}
