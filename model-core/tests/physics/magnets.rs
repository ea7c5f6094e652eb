//! Magnets and magnetometers. All loops are synthetic, from formulas that no model here has.

use model_core::analysis::{LoopFigures, loop_area};
use model_core::identify::{Datasheet, Report, Settings, identify};
use model_core::{Dataset, Drive, MU0, Model, OwnUnits, Record, Warning};

use crate::{assert_near, assert_share, response};

/// `count + 1` fields from `amplitude` to its opposite, closest around zero for a `power` above 1.
fn sweep(amplitude: f64, count: usize, power: i32) -> Vec<f64> {
    let field = |k: usize| amplitude * (1.0 - 2.0 * k as f64 / count as f64).powi(power);
    (0..=count).map(field).collect()
}

/// The loop whose descending branch is `descending` at these fields.
fn round(fields: &[f64], descending: impl Fn(f64) -> f64) -> Record {
    let down = fields.iter().map(|&h| (h, descending(h)));
    let (h, b) = down
        .clone()
        .chain(down.skip(1).map(|(h, b)| (-h, -b)))
        .unzip();
    Record::new(1, h, b)
}

fn fitted(record: &Record, is_moment: bool) -> (Model, Report) {
    let mut data = Dataset::new(vec![record.clone()]).unwrap();
    data.own_units = is_moment.then(|| OwnUnits::new("H [A/m]", "m [Am2]"));
    identify(&data, &Settings::default()).unwrap()
}

/// The model's loop at this amplitude of H.
fn cycle(model: &Model, amplitude: f64) -> Record {
    let h = round(&sweep(amplitude, 4000, 3), |h| h).h;
    let b = response(model, Drive::H, &[&[-amplitude], &h[..]].concat()).split_off(1);
    Record::new(1, h, b)
}

fn figures(record: &Record) -> LoopFigures {
    LoopFigures::of(&record.h, &record.b).unwrap()
}

fn intrinsic_coercivity(record: &Record) -> f64 {
    let j = record.h.iter().zip(&record.b).map(|(h, b)| b - MU0 * h);
    figures(&Record::new(1, record.h.clone(), j.collect()))
        .coercivity
        .unwrap()
}

fn energy_product(record: &Record) -> f64 {
    record
        .h
        .iter()
        .zip(&record.b)
        .map(|(h, b)| -h * b)
        .fold(0.0, f64::max)
}

/// J on the descending branch of a square loop.
fn alnico(h: f64) -> f64 {
    1.25 * ((h + 52.5e3) / 14e3).tanh()
}

fn branch(from: f64, to: f64, j: impl Fn(f64) -> f64) -> Record {
    let h: Vec<f64> = (0..=60)
        .map(|k| from + (to - from) * f64::from(k) / 60.0)
        .collect();
    let b = h.iter().map(|&h| j(h) + MU0 * h).collect();
    Record::new(1, h, b)
}

#[test]
fn a_second_quadrant_or_any_one_branch_gives_the_whole_odd_loop() {
    let truth = round(&sweep(3e5, 4000, 1), |h| alnico(h) + MU0 * h);
    let expected = figures(&truth);
    let parts = [
        branch(0.0, -52e3, alnico),
        branch(-52e3, 0.0, alnico),
        branch(0.0, 52e3, |h| -alnico(-h)),
        branch(0.0, -12e4, alnico),
        branch(12e4, -6e4, alnico),
        branch(-12e4, 12e4, |h| -alnico(-h)),
    ];
    for part in parts {
        let (model, report) = fitted(&part, false);
        assert_eq!(report.reasons(), [Warning::BranchOnly], "{}", part.h[0]);
        assert!(report.fitted.summary.mean_nrmse.unwrap() < 0.01);
        let whole = cycle(&model, 3e5);
        let found = figures(&whole);
        assert_share(found.remanence.unwrap(), expected.remanence.unwrap(), 0.01);
        assert_share(
            found.coercivity.unwrap(),
            expected.coercivity.unwrap(),
            0.01,
        );
        assert_share(energy_product(&whole), energy_product(&truth), 0.02);
        assert_share(found.b_max, expected.b_max, 0.02);
        assert_near(found.b_min, -found.b_max, 1e-9);
        assert_share(found.energy, expected.energy, 0.03);
        // A field well below the knee magnetises nothing.
        assert!(figures(&cycle(&model, 15e3)).b_max < 0.1);
    }
}

#[test]
fn a_straight_demagnetisation_line_keeps_its_figures_and_saturates() {
    let line = branch(0.0, -985e3, |h| 1.3 + 0.05 * MU0 * h);
    let whole = cycle(&fitted(&line, false).0, 8e6);
    assert_share(figures(&whole).remanence.unwrap(), 1.3, 0.01);
    assert_share(figures(&whole).coercivity.unwrap(), 985e3, 0.01);
    assert_share(energy_product(&whole), 1.3 * 1.3 / (4.2 * MU0), 0.02);
    assert!(figures(&whole).b_max - MU0 * 8e6 < 1.45);
}

#[test]
fn a_magnetisation_curve_that_starts_late_is_not_taken_for_a_branch() {
    let curve = branch(100.0, 2000.0, |h| 1.6 * h / (h + 150.0));
    assert!(
        !fitted(&curve, false)
            .1
            .reasons()
            .contains(&Warning::BranchOnly)
    );
}

#[track_caller]
fn assert_figures_are_met(name: &str, record: &Record, is_moment: bool) {
    let (model, report) = fitted(record, is_moment);
    let expected = figures(record);
    let found = figures(&cycle(&model, expected.h_max));
    let scored = report.fitted.loops[0].indicators.as_ref().unwrap();
    let ratios = [
        found.energy / loop_area(&record.h, &record.b),
        found.coercivity.unwrap() / expected.coercivity.unwrap(),
        found.remanence.unwrap() / expected.remanence.unwrap(),
        scored.rpow.unwrap(),
        scored.rhcoe.unwrap(),
        scored.rbrem.unwrap(),
    ];
    assert!(
        ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.1),
        "{name}, {}: {ratios:?}",
        model.kind().name
    );
}

/// A descending branch that rises to 1 as slowly as 1/H, with a `width` of its steep part.
fn gradual(h: f64, coercivity: f64, width: f64) -> f64 {
    let shift = coercivity / (1.0 + (h / (4.0 * (coercivity + width))).powi(4));
    ((h + shift) / width).atan() / std::f64::consts::FRAC_PI_2
}

#[test]
fn loops_measured_far_into_saturation_keep_their_area_coercivity_and_remanence() {
    let cases = [
        ("ferrite magnet", 11e6, 245e3, 15e4, 0.7),
        ("square magnet", 7e6, 1.1e6, 2e4, 1.3),
        ("iron in an open circuit", 4e5, 3e3, 1e4, 1.8),
        ("steel", 3e4, 50.0, 40.0, 1.9),
        ("ribbon", 2e3, 1.0, 10.0, 1.2),
    ];
    for (name, amplitude, coercivity, width, saturation) in cases {
        let descending = |h| saturation * gradual(h, coercivity, width) + MU0 * h;
        assert_figures_are_met(name, &round(&sweep(amplitude, 600, 3), descending), false);
    }
}

#[test]
fn a_magnetometers_narrow_loops_keep_their_area_coercivity_and_remanence() {
    type Case = (&'static str, fn(f64) -> f64);
    let cases: [Case; 5] = [
        ("narrow", |h| gradual(h, 13e3, 5e4)),
        ("nearly closed", |h| gradual(h, 1e3, 8e4)),
        ("paramagnetic", |h| gradual(h, 1e4, 2e4) + h / 2e5),
        ("diamagnetic", |h| gradual(h, 3e4, 2e4) - h / 5e6),
        ("wasp-waisted", |h| {
            gradual(h, 2e3, 1e4) + 0.5 * ((h + 2e5) / 1e5).tanh()
        }),
    ];
    for (name, descending) in cases {
        let mut record = round(&sweep(8e5, 400, 1), |h| 1e-5 * descending(h));
        for (k, moment) in record.b.iter_mut().enumerate() {
            *moment += 3e-9 * ((k * k) as f64).sin();
        }
        assert_figures_are_met(name, &record, true);
    }
}

/// Each entry is 0 where it is not stated.
fn datasheet([hc, br, bsat, hsat, hcj, bhmax]: [f64; 6]) -> Datasheet {
    let stated = |value: f64| (value > 0.0).then_some(value);
    let mut sheet = Datasheet::new(hc, br);
    sheet.b_saturation = stated(bsat);
    sheet.h_saturation = stated(hsat);
    sheet.intrinsic_coercivity = stated(hcj);
    sheet.energy_product = stated(bhmax);
    sheet
}

#[test]
fn a_magnets_estimate_meets_every_number_that_it_is_given() {
    let sheets = [
        [900e3, 1.25, 4.3, 2.4e6, 0.0, 0.0],
        [900e3, 1.25, 4.3, 2.4e6, 955e3, 295e3],
        [923e3, 1.3, 0.0, 0.0, 955e3, 330e3],
        [860e3, 1.17, 0.0, 0.0, 2.4e6, 263e3],
        [240e3, 0.39, 0.0, 0.0, 255e3, 0.0],
        [51e3, 1.25, 0.0, 0.0, 0.0, 42e3],
        [40.0, 0.9, 1.6, 2000.0, 0.0, 20.0],
    ];
    for sheet in sheets.map(datasheet) {
        let model = sheet.estimate().unwrap();
        let whole = cycle(&model, model.typical_field());
        let found = figures(&whole);
        let pairs = [
            (found.coercivity.unwrap(), Some(sheet.coercivity)),
            (found.remanence.unwrap(), Some(sheet.remanence)),
            (found.b_max, sheet.b_saturation),
            (found.h_max, sheet.h_saturation),
            (intrinsic_coercivity(&whole), sheet.intrinsic_coercivity),
            (energy_product(&whole), sheet.energy_product),
        ];
        for (found, stated) in pairs {
            assert_share(found, stated.unwrap_or(found), 0.005);
        }
    }
}

#[test]
fn an_estimated_magnet_that_was_demagnetised_stays_so() {
    let model = datasheet([923e3, 1.3, 0.0, 0.0, 955e3, 330e3])
        .estimate()
        .unwrap();
    assert_near(
        response(&model, Drive::H, &[4e6, -955e3, 0.0])[2],
        0.0,
        0.01,
    );
}

#[test]
fn numbers_that_no_loop_can_meet_are_refused_with_the_reason() {
    let cases = [
        (
            [1.2e6, 1.25, 4.3, 2.4e6, 0.0, 0.0],
            "Hc must be below Br/µ0 = 994700",
        ),
        ([900e3, 1.25, 0.0, 0.0, 800e3, 0.0], "HcJ must be above Hc"),
        ([900e3, 1.25, 0.0, 0.0, 0.0, 320e3], "BHmax must be between"),
        ([900e3, 1.25, 0.0, 0.0, 0.0, 300.0], "J/m³"),
        ([900e3, 1.25, 4.3, 2.4e6, 1.6e6, 0.0], "well over twice HcJ"),
        (
            [900e3, 1.25, 4.3, 0.0, 1.6e6, 0.0],
            "must be given together",
        ),
        ([900e3, 1.25, 0.0, 0.0, 0.0, 0.0], "add Bsat and Hsat"),
    ];
    for (numbers, reason) in cases {
        let message = datasheet(numbers).estimate().unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn a_jiles_atherton_fit_states_its_parameters_and_its_variant() {
    let data = model_core::identify::synthetic_loops(&Model::m4t27(), 2).unwrap();
    let (model, report) = identify(&data, &Settings::new("jiles-atherton")).unwrap();
    let note = &report.notes[0];
    assert!(
        note.contains("Bergqvist") && note.contains("dMirr/dHe"),
        "{note}"
    );
    let stated = note.split(" = ").skip(1).map(|rest| {
        let word = rest.split([' ', ',']).next().unwrap();
        word.trim_end_matches('.').parse::<f64>().unwrap()
    });
    for (parameter, stated) in model.parameters().iter().zip(stated) {
        assert_share(stated, parameter.value, 1e-5);
    }
}
