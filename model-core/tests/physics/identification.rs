use model_core::analysis::{Scorecard, natural_drive};
use model_core::excitation::{Excitation, Shape};
use model_core::identify::{
    Identification, Method, Report, Settings, Stop, identify, synthetic_loops, teaching_set,
};
use model_core::{Dataset, Drive, Kind, Model, RateTerms, Record};

use crate::{assert_near, assert_share, measured, period, response, two_tone};

fn on_three_loops(teacher: &Model, kind: &str) -> (Dataset, Model, Report) {
    let (data, mut settings) = (synthetic_loops(teacher, 8).unwrap(), Settings::new(kind));
    settings.loops = Some(vec![2, 5, 8]);
    let (model, report) = identify(&data, &settings).unwrap();
    (data, model, report)
}

#[test]
fn a_synthetic_preisach_model_is_recovered_to_half_a_percent() {
    let changes = [
        ("js", 0.4),
        ("sigma_h1", 20.0),
        ("u0", 14.0),
        ("alpha", 0.4),
        ("h_exponent", 1.3),
    ];
    let ferrite = changes.iter().fold(Model::m4t27(), |model, (key, value)| {
        model.with_parameter(key, *value).unwrap()
    });
    for teacher in [Model::m4t27(), ferrite] {
        let (data, model, _) = on_three_loops(&teacher, "preisach");
        let scores = Scorecard::of(&model, &data, Drive::H).loops;
        let errors: Vec<f64> = scores.iter().map(|score| score.nrmse().unwrap()).collect();
        // Loop 1 is half the size of the smallest that was fitted, so it counts only in the mean.
        assert!(errors[1..].iter().all(|&error| error < 0.005), "{errors:?}");
        assert!(errors.iter().sum::<f64>() / 8.0 < 0.005, "{errors:?}");
    }
}

#[test]
fn a_synthetic_jiles_atherton_model_is_recovered() {
    let teacher = Model::new(
        "jiles-atherton",
        serde_json::json!({"ms": 1.3e6, "a": 60.0, "k": 45.0, "c": 0.2, "alpha": 8e-5}),
    )
    .unwrap();
    let (_, model, report) = on_three_loops(&teacher, "jiles-atherton");
    assert_eq!(report.stop, Stop::Converged);
    model
        .parameters()
        .iter()
        .zip(teacher.parameters())
        .for_each(|(found, truth)| assert_share(found.value, truth.value, 0.1));
}

#[test]
fn auto_ranks_the_kinds_that_can_win_and_the_unseen_loops_play_no_part() {
    let (mut data, model, report) = on_three_loops(&Model::m4t27(), "auto");
    assert_eq!((report.ranking.len(), report.fitted.loops.len()), (2, 3));
    assert!(report.notes[0].starts_with(&format!("Chose {}", model.kind().name)));
    assert!(report.unseen.unwrap().summary.mean_loss_error.unwrap() < 0.03);
    data.records[0].b.iter_mut().for_each(|b| *b *= 3.0);
    let mut settings = Settings::default();
    settings.loops = Some(vec![2, 5, 8]);
    let (again, report) = identify(&data, &settings).unwrap();
    assert_eq!(again, model);
    assert!(
        report
            .warnings
            .iter()
            .any(|warning| warning.contains("poor fit"))
    );
}

#[test]
fn a_five_millitesla_offset_hardly_moves_the_loss() {
    for kind in ["stop", "preisach-free", "everett", "energy-based"] {
        let (_, model, _) = on_three_loops(&Model::m4t27(), kind);
        for amplitude in [0.3, 0.7, 1.1, 1.5] {
            let mut excitation = Excitation::new(Shape::Sine, Drive::B, amplitude);
            let centred = model.loss(&excitation.waveform().unwrap()).unwrap().energy;
            excitation.bias = 0.005;
            assert_share(
                model.loss(&excitation.waveform().unwrap()).unwrap().energy,
                centred,
                0.02,
            );
        }
    }
}

#[test]
fn reversal_curves_give_tables_that_predict_higher_order_reversals() {
    let teacher = Model::m4t27();
    let curve = |k: u32| {
        let h: Vec<f64> = (k..=80).map(|step| f64::from(step) - 40.0).collect();
        let mut record = Record::new(
            k + 1,
            h.clone(),
            response(&teacher, Drive::H, &[&[40.0], &h[..]].concat()).split_off(1),
        );
        record.saturating_field = Some(40.0);
        record
    };
    let (data, path) = (
        Dataset::new((0..80).map(curve).collect()).unwrap(),
        [40.0, -20.0, 15.0, -8.0, 5.0, -2.0, 30.0],
    );
    for (kind, tolerance) in [("everett", 1e-9), ("preisach-free", 0.02)] {
        let model = identify(&data, &Settings::new(kind)).unwrap().0;
        response(&model, Drive::H, &path)
            .iter()
            .zip(response(&teacher, Drive::H, &path))
            .for_each(|(found, truth)| assert_near(*found, truth, tolerance));
    }
}

#[test]
fn a_distorted_record_reveals_an_excess_field_only_where_there_is_one() {
    for excess in [0.0, 0.08] {
        let teacher = model_core::convert::to_kind(&Model::m4t27(), "everett")
            .unwrap()
            .with_rate_terms(Some(RateTerms::new(0.0, excess).unwrap()));
        let drives = [
            (Shape::Sine, 0.4),
            (Shape::Sine, 1.0),
            (Shape::Sine, 1.5),
            (two_tone(5, 0.75, 0.0), 0.8),
        ];
        let records = drives
            .into_iter()
            .zip(1..)
            .map(|((shape, amplitude), number)| {
                measured(
                    &teacher,
                    number,
                    &period(shape, Drive::B, amplitude, Some(50.0)),
                )
            });
        let model = identify(
            &Dataset::new(records.collect()).unwrap(),
            &Settings::new("preisach-free"),
        )
        .unwrap()
        .0;
        assert_near(
            model
                .rate_terms()
                .map_or(0.0, |rate| rate.coefficients(1.0).1),
            excess,
            0.025,
        );
        let unseen = period(two_tone(5, 0.4, 0.0), Drive::B, 1.0, Some(50.0));
        assert_share(
            model.loss(&unseen).unwrap().energy,
            teacher.loss(&unseen).unwrap().energy,
            0.04,
        );
    }
}

/// What the method's error must say on this single record; `None` where it must fit.
fn refusal(method: &Method, record: &str) -> Option<&'static str> {
    if record == "flat" {
        return Some("both H and B must vary");
    }
    let kind = method.kind?;
    if !kind.draws_loops {
        let is_power_law = [Kind::IGSE, Kind::STEINMETZ].contains(&kind);
        return Some(match record {
            "reversible" if is_power_law => "two or more peak flux densities",
            "reversible" => "the loops have no times",
            _ => "there are no losses to fit",
        });
    }
    if kind.knows_conditions {
        return Some("two or more temperatures or stresses");
    }
    if [Kind::STOP, Kind::VECTOR_STOP].contains(&kind) && record != "reversible" {
        return Some("needs a symmetric loop");
    }
    (kind == Kind::ENERGY_BASED && record == "falling").then_some("J must rise with H")
}

#[test]
fn every_method_fits_or_explains_on_degenerate_data() {
    let line: Vec<f64> = (0..40)
        .map(|k| f64::from(k % 20 - 10).abs() - 5.0)
        .collect();
    let sloped = |slope: f64| line.iter().map(|h| slope * h).collect();
    let records = [
        ("reversible", line.clone(), sloped(0.1)),
        ("flat", line.clone(), vec![0.5; 40]),
        ("falling", line.clone(), sloped(-0.1)),
        ("short", vec![0.0, 1.0, 2.0], vec![0.0, 0.1, 0.15]),
    ];
    for (name, h, b) in records {
        let data = Dataset::new(vec![Record::new(1, h, b)]).unwrap();
        for method in Method::all().filter(|method| !method.is_network) {
            match (
                identify(&data, &Settings::new(method.name)),
                refusal(method, name),
            ) {
                (Ok(fitted), None) => {
                    let saved = serde_json::to_string(&fitted).unwrap();
                    assert_eq!(
                        serde_json::from_str::<(Model, Report)>(&saved).unwrap(),
                        fitted
                    );
                }
                (Err(error), Some(reason)) if error.to_string().contains(reason) => {}
                (found, expected) => panic!(
                    "{} on {name}: {:?} for {expected:?}",
                    method.name,
                    found.err()
                ),
            }
        }
    }
}

#[test]
fn a_fit_that_is_finished_early_keeps_its_best_and_says_so() {
    let data = teaching_set(&Model::m4t27()).unwrap();
    assert_eq!(natural_drive(&data), Drive::B);
    let mut identification = Identification::new(&data, &Settings::new("preisach")).unwrap();
    (0..3).for_each(|_| assert_eq!(identification.step().unwrap().stop, None));
    let (best, (model, report)) = (
        identification.best().unwrap(),
        identification.finish().unwrap(),
    );
    assert_eq!((model, report.stop), (best, Stop::Interrupted));
}
