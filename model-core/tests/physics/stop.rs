//! The stop model against closed forms, and what its fit promises whatever the loops.

use std::sync::LazyLock;

use model_core::analysis::{LoopFigures, Scorecard, loop_area};
use model_core::excitation::Shape;
use model_core::identify::{Settings, estimate_from_datasheet, identify, synthetic_loops};
use model_core::model::stop::{Operator, Parameters};
use model_core::{Dataset, Drive, Kind, KindParameters, MU0, Model, Waveform};

use crate::{assert_near, assert_share, measured, period, response, two_tone};

/// One stop whose field doubles from 0 to 2 T, on a straight line of 100 A/m per T.
fn one_stop() -> Parameters {
    let b = vec![0.0, 2.0];
    let stop = Operator::new(0.1, vec![20.0, 40.0]);
    Parameters::new(200.0, b.clone(), vec![0.0, 200.0], b.clone(), b, vec![stop])
}

fn ripple_loss(model: &Model, amplitude: f64, bias: f64) -> f64 {
    let ripple = Waveform::new(Drive::B, vec![bias + amplitude, bias - amplitude]).unwrap();
    model.loss(&ripple).unwrap().energy
}

fn three_loops(teacher: &Model) -> Dataset {
    let loops = synthetic_loops(teacher, 8).unwrap();
    loops.split(Some(&[2, 5, 8])).unwrap().0
}

/// Synthetic teachers, and the stop models of three of their loops.
static FITS: LazyLock<Vec<(Model, Model)>> = LazyLock::new(|| {
    let teachers = [
        Model::m4t27(),
        estimate_from_datasheet(40.0, 0.9, 1.7, 5000.0).unwrap(),
        estimate_from_datasheet(12.0, 0.12, 0.45, 400.0).unwrap(),
    ];
    let fit = |teacher: Model| {
        let fitted = identify(&three_loops(&teacher), &Settings::new("stop"));
        (teacher, fitted.unwrap().0)
    };
    teachers.into_iter().map(fit).collect()
});

fn b_max(model: &Model) -> f64 {
    response(model, Drive::H, &[model.typical_field()])[0]
}

#[test]
fn one_stop_has_the_fields_and_losses_of_its_closed_form() {
    let model = one_stop().into_model().unwrap();
    let h = response(&model, Drive::B, &[0.05, 1.0, 0.9, -1.0, -2.001]);
    let exact = [15.25, 130.0, 90.0, -130.0, -240.0 - 0.001 / MU0];
    for (h, exact) in h.into_iter().zip(exact) {
        assert_share(h, exact, 1e-9);
    }
    // On one side of zero, the area is 4 g(bias) (a − r).
    assert_share(ripple_loss(&model, 0.3, 1.0), 4.0 * 30.0 * 0.2, 1e-12);
    assert_eq!(ripple_loss(&model, 0.09, 1.0), 0.0);
}

#[test]
fn the_exact_loss_is_the_area_of_a_finely_sampled_loop() {
    for (_, model) in FITS.iter() {
        let corners = [1.05, 0.6, 0.8, -0.2, 0.1, -0.7, 0.3, 0.29, 1.05].map(|b| b * b_max(model));
        let line = |ends: &[f64]| {
            let (from, to) = (ends[0], ends[1]);
            (0..5000).map(move |k| from + (to - from) * f64::from(k) / 5000.0)
        };
        let fine = Waveform::new(Drive::B, corners.windows(2).flat_map(line).collect()).unwrap();
        let trace = model.steady_cycle(&fine).unwrap();
        let exact = model.loss(&Waveform::new(Drive::B, corners.to_vec()).unwrap());
        assert_share(exact.unwrap().energy, loop_area(&trace.h, &trace.b), 2e-4);
    }
}

#[test]
fn a_ripples_loss_rises_smoothly_with_the_bias() {
    for (_, model) in FITS.iter() {
        for amplitude in [0.02, 0.06].map(|fraction| fraction * b_max(model)) {
            let bias = |k: u32| f64::from(k) / 100.0 * b_max(model);
            let losses: Vec<f64> = (0..=80)
                .map(|k| ripple_loss(model, amplitude, bias(k)))
                .collect();
            let is_smooth = |pair: &[f64]| (0.999..1.25).contains(&(pair[1] / pair[0]));
            assert!(losses.windows(2).all(is_smooth), "{losses:?}");
            assert!(losses[80] > 1.2 * losses[0], "{losses:?}");
        }
    }
}

#[test]
fn small_loops_follow_rayleighs_law() {
    for (_, model) in FITS.iter() {
        let field = |b: f64| response(model, Drive::B, &[b])[0];
        let permeability = |b: f64| b / field(b);
        for b in [3e-4, 4e-4, 6e-4].map(|fraction| fraction * b_max(model)) {
            // B = µ H + ν H² encloses 4 ν H³/3.
            let rise = permeability(1.5 * b) - permeability(b);
            let nu = rise / (field(1.5 * b) - field(b));
            let loss = ripple_loss(model, b, 0.0);
            assert_share(loss, 4.0 / 3.0 * nu * field(b).powi(3), 0.1);
            assert_near((ripple_loss(model, 2.0 * b, 0.0) / loss).log2(), 3.0, 0.15);
        }
    }
}

#[test]
fn the_field_rises_with_the_flux_far_into_saturation_and_the_loss_levels_off() {
    for (_, model) in FITS.iter() {
        let top = response(model, Drive::H, &[10.0 * model.typical_field()])[0];
        for start in [-1.0, -0.9, -0.7, -0.2, 0.4, 0.9].map(|fraction| fraction * top) {
            let rise = (0..=2000).map(|k| start + (top - start) * f64::from(k) / 2000.0);
            let h = response(
                model,
                Drive::B,
                &[top].into_iter().chain(rise).collect::<Vec<_>>(),
            );
            assert!(h[1..].windows(2).all(|pair| pair[1] > pair[0]));
        }
        let loss = |h: f64| {
            model
                .loss(&Waveform::new(Drive::H, vec![h, -h]).unwrap())
                .unwrap()
        };
        assert_share(loss(1e9).energy, loss(1e8).energy, 1e-6);
    }
}

#[test]
fn three_loops_give_the_others_and_their_own_coercivity_and_remanence() {
    for (teacher, model) in FITS.iter() {
        let all = synthetic_loops(teacher, 8).unwrap();
        let scores = Scorecard::of(model, &all, Drive::B);
        assert!(
            scores.summary.mean_nrmse.unwrap() < 0.04,
            "{:?}",
            scores.summary
        );
        for record in three_loops(teacher).records {
            let cycle = model
                .resolved_cycle(&record.waveform(Drive::B).unwrap())
                .unwrap()
                .1;
            let found = LoopFigures::of(&cycle.h, &cycle.b).unwrap();
            let truth = LoopFigures::of(&record.h, &record.b).unwrap();
            assert_share(found.energy, truth.energy, 0.06);
            assert_share(found.coercivity.unwrap(), truth.coercivity.unwrap(), 0.14);
            assert_share(found.remanence.unwrap(), truth.remanence.unwrap(), 0.1);
        }
    }
}

#[test]
fn auto_keeps_the_stop_model_unless_minor_loops_speak_against_it() {
    let teacher = model_core::convert::to_kind(&Model::m4t27(), "preisach-free").unwrap();
    let mut data = synthetic_loops(&teacher, 8).unwrap();
    let mut settings = Settings::default();
    settings.static_only = true;
    let of_three = identify(&three_loops(&teacher), &settings).unwrap().0;
    assert_eq!(of_three.kind(), Kind::STOP);
    for (index, number) in [0.5, 0.75, 1.0].into_iter().zip(9..) {
        let distorted = period(two_tone(5, index, 0.0), Drive::B, 0.7, None);
        data.records.push(measured(&teacher, number, &distorted));
    }
    assert_eq!(
        identify(&data, &settings).unwrap().0.kind(),
        Kind::PREISACH_FREE
    );
}

#[test]
fn records_without_a_large_symmetric_loop_are_left_to_other_kinds() {
    let small = period(Shape::Sine, Drive::B, 0.4, None);
    let distorted = period(two_tone(5, 0.75, 0.0), Drive::B, 0.8, None);
    let records = vec![
        measured(&Model::m4t27(), 1, &small),
        measured(&Model::m4t27(), 2, &distorted),
    ];
    let data = Dataset::new(records).unwrap();
    let refusal = identify(&data, &Settings::new("stop")).unwrap_err();
    assert!(refusal.to_string().contains("needs a symmetric loop"));
    let ranking = identify(&data, &Settings::default()).unwrap().1.ranking;
    assert!(ranking.iter().all(|candidate| candidate.model != "stop"));
}

#[test]
fn parameters_that_break_a_promise_are_refused_by_name() {
    type Change = fn(&mut Parameters);
    let cases: [(Change, &str); 6] = [
        (|p| p.stops[0].fields[1] = 300.0, "so that H rises with B"),
        (|p| p.stops[0].fields[0] = -1.0, "stop 1"),
        (|p| p.stops[0].fields.truncate(1), "the length of fields"),
        (|p| p.travel[1] = 0.0, "travel"),
        (|p| p.b[0] = 0.5, "the first value of b"),
        (|p| p.levels[1] = 3.0, "the levels"),
    ];
    for (change, expected) in cases {
        let mut parameters = one_stop();
        change(&mut parameters);
        let message = parameters.into_model().unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
