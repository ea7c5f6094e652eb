//! Numbers with units, in headers, preambles and options.

use formats::import::ImportOptions;

use super::synthetic::{assert_warns, only_loop};
use crate::{assert_share, assert_values, read_text};

/// Hysteresis and eddy-current loss at 1 T, below these labels.
fn wide(labels: &[&str], frequencies: &[f64]) -> String {
    let labels: String = labels
        .iter()
        .map(|label| format!(";{label} [W/m3]"))
        .collect();
    let losses: String = frequencies
        .iter()
        .map(|f| format!(";{:.1}", 150.0 * f + 0.1 * f * f))
        .collect();
    format!("Bpk [T]{labels}\n1.0{losses}\n")
}

#[test]
fn a_frequency_in_a_header_is_the_one_that_was_meant() {
    let cases: [(&[&str], &[f64]); 7] = [
        (&["50 Hz", "1,000 Hz", "2,500 Hz"], &[50.0, 1e3, 2500.0]),
        (&["50 Hz", "1.000 Hz", "2.500 Hz"], &[50.0, 1e3, 2500.0]),
        (&["1.000 Hz", "2.500 Hz", "50 Hz"], &[1.0, 2.5, 50.0]),
        (&["2 500 Hz", "10 000 Hz"], &[2500.0, 1e4]),
        (&["1e3 Hz", "1e5 Hz"], &[1e3, 1e5]),
        (&["50 mHz", "0,5 MHz"], &[0.05, 5e5]),
        (&["Ps at 1.250 kHz", "Ps at 2.500 kHz"], &[1250.0, 2500.0]),
    ];
    for (labels, frequencies) in cases {
        let losses = read_text(&wide(labels, frequencies), "")
            .unwrap()
            .dataset
            .losses;
        assert_values(
            &losses
                .iter()
                .map(|point| point.frequency)
                .collect::<Vec<_>>(),
            frequencies,
        );
    }
}

#[test]
fn the_numbers_in_a_header_choose_neither_the_delimiter_nor_the_header() {
    let text = wide(&["50 Hz", "2 500 Hz", "10 000 Hz"], &[50.0, 2500.0, 1e4]).replace(';', "\t");
    assert_eq!(
        read_text(&text, "").unwrap().dataset.losses[2].frequency,
        1e4
    );
    let faulty = text.replace("\n1.0", "\nNaN") + "1.5\t2\t3\t4\n";
    assert!(
        read_text(&faulty, "")
            .unwrap_err()
            .message
            .contains("line 2, \"Bpk [T]\"")
    );
}

#[test]
fn where_the_losses_cannot_tell_a_frequency_the_user_is_asked() {
    let text = wide(&["1.000 Hz", "2.500 Hz"], &[1e3, 2500.0]);
    assert_eq!(read_text(&text, "").unwrap_err().needs, ["header_decimal"]);
    for (mark, hertz) in [("comma", 1e3), ("point", 1.0)] {
        assert_eq!(
            read_text(&text, &format!("header_decimal={mark}"))
                .unwrap()
                .dataset
                .losses[0]
                .frequency,
            hertz
        );
    }
}

/// H = 1000 sin ωt and B = 1.2 sin(ωt − 0.3), with a shunt of 0.1 Ω.
fn capture(preamble: &str) -> String {
    let omega = std::f64::consts::TAU * 50.0;
    let row = |k: i32| {
        let t = 5e-5 * f64::from(k);
        format!(
            "{t},{},{}\n",
            0.1 * (omega * t).sin(),
            50.0 * 1e-4 * 1.2 * omega * (omega * t - 0.3).cos()
        )
    };
    format!(
        "N1 = 100\nN2 = 50\n{preamble}\nt [s],U1 [V],U2 [V]\n{}",
        (0..=800).map(row).collect::<String>()
    )
}

#[test]
fn a_rigs_constants_are_read_with_their_units() {
    for preamble in [
        "Ae = 1e-4\nle = 0.1\nR = 0.1",
        "Ae = 100 mm2\nle = 100 mm\nR = 100 mOhm",
        "Area [cm²]: 1\nPath length: 3.937 in\nShunt,100,mΩ",
    ] {
        let found = only_loop(&read_text(&capture(preamble), "").unwrap());
        assert_share(found.h_max.unwrap(), 1000.0, 1e-4);
        assert_share(found.b_max, 1.2, 1e-4);
    }
    assert_warns(
        &read_text(&capture("Ae = 1e-4\nle = 1 dm\nR = 0.1 Ohm"), "").unwrap(),
        "\"Ae = 1e-4\" was taken as the cross-section, 0.0001 m2",
    );
}

#[test]
fn an_unknown_or_missing_unit_of_a_constant_is_never_dropped() {
    for (area, cause) in [
        ("100 acres", "has the unit \"acres\""),
        ("100 mm", "has the unit \"mm\""),
        ("100", "states no unit"),
    ] {
        let text = capture(&format!("Ae = {area}\nle = 0.1\nR = 0.1"));
        let error = read_text(&text, "").unwrap_err();
        assert!(
            error.message.contains(cause) && error.needs == ["area"],
            "{error}"
        );
        assert_share(
            only_loop(&read_text(&text, "area=100mm2").unwrap()).b_max,
            1.2,
            1e-4,
        );
    }
}

#[test]
fn a_density_is_read_in_any_unit() {
    for (density, si) in [
        ("477 lb/ft3", 7640.8),
        ("7.65 g/cm³", 7650.0),
        ("7,650 kg/m^3", 7650.0),
        ("7.650", 7650.0),
    ] {
        let text = format!("Density = {density}\nf [Hz],Bpk [T],P [W/kg]\n60,1.5,1\n");
        assert_share(
            read_text(&text, "").unwrap().dataset.losses[0].power,
            si,
            1e-5,
        );
    }
}

#[test]
fn an_option_takes_a_unit() {
    let mut options = ImportOptions::default();
    for (key, text) in [
        ("area", "1,5 cm2"),
        ("shunt", "100 mΩ"),
        ("field_range", "2 kOe"),
        ("turns", "1 000"),
        ("rc", "1.000"),
    ] {
        options.set(key, text).unwrap();
    }
    let values = [
        options.area,
        options.shunt,
        options.field_range,
        options.turns,
        options.rc,
    ];
    assert_values(
        &values.map(Option::unwrap),
        &[1.5e-4, 0.1, 159_154.943, 1000.0, 1.0],
    );
    for (key, text, cause) in [
        ("area", "3 mm", "has the unit \"mm\""),
        ("turns", "1,000", "may be 1000 or 1"),
        ("mass", "-1 g", "positive"),
    ] {
        assert!(
            options.set(key, text).unwrap_err().message.contains(cause),
            "{text}"
        );
    }
}
