//! Loops as they come: in halves, in branches, after an initial curve, or on a background.

use model_core::MU0;
use model_core::analysis::{Correction, RecordShape};

use super::synthetic::{STEEL, Tanh, assert_warns, csv, loops, only_loop};
use crate::{assert_share, read, read_text};

const HEADER: &str = "H [A/m],B [T]";
const OERSTED: f64 = 79.577_472;

fn falling() -> Vec<[f64; 2]> {
    STEEL.points(40)[..=40].to_vec()
}

fn rising() -> Vec<[f64; 2]> {
    STEEL.points(40)[40..].to_vec()
}

#[test]
fn a_loop_after_its_initial_curve_has_the_loops_figures() {
    let initial = (0..30)
        .map(|k| f64::from(k * k) * 0.4)
        .map(|h| [h, 1.3 * (h / 120.0).tanh()]);
    let found = only_loop(&read_text(&csv(HEADER, initial.chain(STEEL.points(100))), "").unwrap());
    STEEL.assert_figures(&found, [1.0, 1.0]);
    assert_eq!(found.points, 231);
}

#[test]
fn offsets_do_not_change_coercivity_or_remanence() {
    let shifted = |h_offset: f64, b_offset: f64| {
        only_loop(
            &read_text(
                &csv(
                    HEADER,
                    STEEL
                        .points(100)
                        .into_iter()
                        .map(|[h, b]| [h + h_offset, b + b_offset]),
                ),
                "",
            )
            .unwrap(),
        )
    };
    STEEL.assert_figures(&shifted(0.0, -0.5), [1.0, 1.0]);
    assert_share(shifted(30.0, 0.0).coercivity.unwrap(), 50.0, 1e-3);
}

#[test]
fn digitised_branches_are_joined_in_whatever_order_they_come() {
    let left_to_right = [falling().into_iter().rev().collect(), rising()].concat();
    let staggered: Vec<[f64; 2]> = [STEEL.points(37)[..=37].to_vec(), rising()].concat();
    let sorted_by = |key: fn(&[f64; 2]) -> f64| {
        let mut points = staggered.clone();
        points.sort_by(|a, b| key(a).total_cmp(&key(b)));
        csv(HEADER, points)
    };
    let beside = falling()
        .into_iter()
        .zip(rising())
        .map(|([a, b], [c, d])| format!("{a},{b},{c},{d}\n"));
    let shared = falling()
        .into_iter()
        .map(|[h, b]| format!("{h},{},{b}\n", -STEEL.falling(-h)));
    let texts = [
        csv(HEADER, left_to_right),
        sorted_by(|point| point[0]),
        sorted_by(|point| point[1]),
        sorted_by(|point| (1e4 * point[0] + 77.0 * point[1]).sin()),
        format!(
            "H_forward (A/m),B_forward (T),H_reverse (A/m),B_reverse (T)\n{}",
            beside.collect::<String>()
        ),
        format!(
            "H (A/m),B up (T),B down (T)\n{}",
            shared.collect::<String>()
        ),
    ];
    let files = [
        ("up", csv(HEADER, rising())),
        ("down", csv(HEADER, falling())),
    ];
    let from_files = read(
        &files
            .each_ref()
            .map(|(name, text)| (*name, text.as_bytes())),
        "",
    );
    for (k, imported) in texts
        .iter()
        .map(|text| read_text(text, ""))
        .chain([from_files])
        .enumerate()
    {
        let imported = imported.unwrap();
        let found = only_loop(&imported);
        assert_eq!(found.shape, Some(RecordShape::SymmetricLoop), "layout {k}");
        assert_warns(&imported, "rising branch");
        assert_share(found.energy, 260.0, 0.015);
        assert_share(found.coercivity.unwrap(), 50.0, 0.01);
    }
}

#[test]
fn curves_that_are_no_branches_of_one_loop_stay_as_they_are() {
    let curve = |width: f64| {
        csv(
            HEADER,
            (-40..=40)
                .map(|k| 10.0 * f64::from(k))
                .map(|h| [h, (h / width).tanh()]),
        )
    };
    let [steep, flat] = [60.0, 90.0].map(curve);
    assert_eq!(
        loops(&read(&[("a", steep.as_bytes()), ("b", flat.as_bytes())], "").unwrap()).len(),
        2
    );
    let noisy: Vec<[f64; 2]> = (-100..=100)
        .map(f64::from)
        .map(|h| [h, (h / 30.0).tanh() + 0.05 * (h * h * 12.345).sin()])
        .collect();
    let read = read_text(&csv(HEADER, noisy.clone()), "")
        .unwrap()
        .dataset
        .records
        .remove(0);
    assert!(read.b.iter().eq(noisy.iter().map(|point| &point[1])));
}

#[test]
fn half_loops_at_two_temperatures_are_parted_and_completed() {
    let materials = [
        (25, STEEL),
        (
            100,
            Tanh {
                coercivity: 20.0,
                ..STEEL
            },
        ),
    ];
    let half = |(temperature, material): (i32, Tanh)| {
        let points = material
            .points(400)
            .into_iter()
            .cycle()
            .skip(401)
            .take(800)
            .filter(|[_, b]| *b >= 0.0);
        points
            .map(|[h, b]| format!("{h},{b},{temperature},10000\n"))
            .collect::<String>()
    };
    let imported = read_text(&format!("h,b,T,f\n{}", materials.map(half).concat()), "").unwrap();
    assert_warns(&imported, "half a loop");
    assert_eq!(imported.dataset.records.len(), 2);
    for (k, (temperature, material)) in materials.into_iter().enumerate() {
        material.assert_figures(&loops(&imported)[k], [1.0, 1.0]);
        assert_eq!(
            imported.dataset.records[k].temperature.as_ref().unwrap()[0],
            f64::from(temperature)
        );
    }
}

#[test]
fn a_path_from_rest_and_back_is_no_half_loop() {
    let up = (0..50).map(f64::from).map(|h| [h, h / 50.0]);
    let down = (0..=50).rev().map(f64::from).map(|h| [h, 0.01 + h / 50.5]);
    assert_eq!(
        only_loop(&read_text(&csv(HEADER, up.chain(down)), "").unwrap()).points,
        101
    );
}

#[test]
fn loops_are_parted_at_blank_lines_restarts_of_time_and_stated_conditions() {
    let rows = STEEL.rows(|_, h, b| format!("{h},{b}"));
    let timed = STEEL.rows(|k, h, b| format!("{k},{h},{b}"));
    for text in [
        format!("{HEADER}\n{rows}\n{rows}"),
        format!("t [ms],{HEADER}\n{timed}{timed}"),
        format!("T = 20 C\n{HEADER}\n{rows}T = 80 C\n{rows}"),
    ] {
        let found = loops(&read_text(&text, "").unwrap());
        assert_eq!(found.len(), 2);
        STEEL.assert_figures(&found[1], [1.0, 1.0]);
    }
}

#[test]
fn reversal_curves_that_run_into_each_other_are_parted() {
    let curve = |k: i32, end: i32| {
        let reversal = 100 - 20 * k;
        (reversal..=end)
            .step_by(5)
            .map(f64::from)
            .map(move |h| [h, STEEL.falling(reversal.into()).max(-STEEL.falling(-h))])
    };
    let to_one_peak = [[300.0, 1.3]]
        .into_iter()
        .chain((0..14).flat_map(|k| curve(k, 300)));
    let with_drift_points =
        (0..14).flat_map(|k| [[400.0, 1.3]].into_iter().chain(curve(k, 200 - 10 * k)));
    for (text, last) in [
        (csv(HEADER, to_one_peak), 93),
        (csv(HEADER, with_drift_points), 47),
    ] {
        let found = loops(&read_text(&text, "").unwrap());
        assert_eq!((found.len(), found[13].points), (14, last));
        assert!(
            found
                .iter()
                .all(|curve| curve.shape == Some(RecordShape::ReversalCurve))
        );
    }
}

const FILM: Tanh = Tanh {
    peak: 20_000.0,
    coercivity: 140.0,
    width: 400.0,
    saturation: 5e-5,
};

#[test]
fn a_substrates_slope_is_found_and_taken_out() {
    for (slope, words) in [
        (
            -6.5e-9,
            "diamagnetic slope of -8.17e-14 Am2 per A/m (-6.5e-9 emu/Oe)",
        ),
        (2e-9, "paramagnetic"),
    ] {
        let text = csv(
            "Field (Oe),Moment (emu)",
            FILM.points(1000)
                .into_iter()
                .map(|[h, m]| [h, m + slope * h]),
        );
        let imported = read_text(&text, "").unwrap();
        assert_warns(&imported, words);
        assert!(
            imported
                .inspection()
                .unwrap()
                .suggested
                .contains(&Correction::Slope)
        );
        let mut options = formats::import::ImportOptions::default();
        options.correct.push(Correction::Slope);
        let found = only_loop(
            &formats::import::import(&[formats::import::File::new("film", text)], &options)
                .unwrap(),
        );
        FILM.assert_figures(&found, [OERSTED, 1e-3]);
        assert_share(found.magnet.unwrap().saturation.unwrap(), 5e-8, 1e-6);
    }
    let plain = read_text(&csv("Field (Oe),Moment (emu)", FILM.points(1000)), "").unwrap();
    assert!(plain.inspection().unwrap().suggested.is_empty());
}

const MAGNET: Tanh = Tanh {
    peak: 4e6,
    coercivity: 1.5e6,
    width: 5e4,
    saturation: 1.2,
};

#[test]
fn a_square_magnet_has_its_closed_form_figures() {
    let imported = read_text(&csv("H [A/m],J [T]", MAGNET.points(400)), "").unwrap();
    let figures = only_loop(&imported).magnet.unwrap();
    assert_share(figures.intrinsic_coercivity.unwrap(), 1.5e6, 1e-6);
    assert_share(figures.normal_coercivity.unwrap(), 1.2 / MU0, 1e-6);
    assert_share(figures.energy_product.unwrap(), 1.2 * 1.2 / 4.0 / MU0, 1e-6);
    assert_share(figures.saturation.unwrap(), 1.2, 1e-6);
    assert!(imported.inspection().unwrap().is_of_magnets());
}

#[test]
fn a_second_quadrant_has_its_figures_in_either_direction() {
    let line: Vec<[f64; 2]> = (0..=20)
        .map(|k| [-4e4 * f64::from(k), 1.0 - 0.0499 * f64::from(k)])
        .collect();
    for points in [line.clone(), line.into_iter().rev().collect()] {
        let found =
            only_loop(&read_text(&csv("\"H (A_per_meter)\",\"B (tesla)\"", points), "").unwrap());
        assert_share(found.remanence.unwrap(), 1.0, 1e-9);
        assert_share(found.coercivity.unwrap(), 4e4 / 0.0499, 1e-9);
        assert_share(
            found.magnet.unwrap().energy_product.unwrap(),
            1e4 / 0.0499,
            1e-9,
        );
    }
}

#[test]
fn a_demagnetising_factor_gives_back_the_materials_loop() {
    let sheared = STEEL
        .points(100)
        .into_iter()
        .map(|[h, j]| [h + 0.01 * j / MU0, j]);
    let record = read_text(&csv("H [A/m],J [T]", sheared), "demagnetising_factor=0.01")
        .unwrap()
        .dataset
        .records
        .remove(0);
    for (k, [h, j]) in STEEL.points(100).into_iter().enumerate() {
        assert!((record.h[k] - h).abs() < 1e-8 && (record.b[k] - j - MU0 * h).abs() < 1e-12);
    }
    let moments = csv("Field (Oe),Moment (emu)", FILM.points(10));
    assert!(
        read_text(&moments, "demagnetising_factor=0.3")
            .unwrap_err()
            .needs
            .contains(&"volume".into())
    );
}

#[test]
fn a_field_range_keeps_the_loop_and_cuts_its_tails() {
    let found = only_loop(
        &read_text(
            &csv("Field (Oe),Moment (emu)", FILM.points(1000)),
            "field_range=2.505kOe",
        )
        .unwrap(),
    );
    assert_share(found.h_max.unwrap(), 2505.0 * OERSTED, 1e-7);
    assert_eq!(found.shape, Some(RecordShape::SymmetricLoop));
    FILM.assert_figures(&found, [OERSTED, 1e-3]);
}
