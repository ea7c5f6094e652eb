//! What is said beside a loss. All data is synthetic.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use formats::ModelFile;
use formats::presets::Preset;
use formats::wave::{Quantity, Wave};
use model_core::excitation::{Excitation, Shape};
use model_core::identify::{Settings, synthetic_loops};
use model_core::trust::Assessment;
use model_core::{
    Aspect, Core, Dataset, Drive, Input, LossPoint, Model, RateTerms, Record, Warning, Waveform,
};
use workflows::fit::Fit;
use workflows::loss::{CoreLoss, Standing, study};
use workflows::simulate::simulate;
use workflows::{Conditions, Question};

fn fit(data: Dataset, kind: &str) -> ModelFile {
    let mut fit = Fit::new("synthetic", data, &Settings::new(kind)).unwrap();
    fit.advance(|_| true).unwrap();
    // What is said must survive the file.
    ModelFile::parse(fit.finish().unwrap().to_json().as_bytes()).unwrap()
}

fn three_loops() -> Dataset {
    synthetic_loops(&Model::m4t27(), 8)
        .unwrap()
        .split(Some(&[2, 5, 8]))
        .unwrap()
        .0
}

static STEEL: LazyLock<ModelFile> = LazyLock::new(|| fit(three_loops(), "energy-based"));

fn preset(name: &str) -> ModelFile {
    Preset::named(name).unwrap().load().unwrap()
}

fn flux(shape: Shape, amplitude: f64, frequency: Option<f64>) -> Excitation {
    let mut excitation = Excitation::new(shape, Drive::B, amplitude);
    excitation.frequency = frequency;
    excitation
}

fn question(excitation: &Excitation) -> Question {
    Question::of_excitation(excitation, excitation.drive.into()).unwrap()
}

fn answer(file: &ModelFile, excitation: &Excitation) -> CoreLoss {
    study(file, &question(excitation)).unwrap().core_loss
}

fn width(answer: CoreLoss) -> f64 {
    let interval = answer.assessment.interval;
    assert!(
        interval.low.unwrap() < answer.loss.energy && answer.loss.energy < interval.high.unwrap()
    );
    interval.high.unwrap() / interval.low.unwrap()
}

fn pwm(ratio: u32, levels: u32) -> Shape {
    let mut shape = Shape::named("pwm").unwrap();
    shape.set("ratio", ratio.into()).unwrap();
    shape.set("levels", levels.into()).unwrap();
    shape
}

fn beyond(warnings: &[Warning]) -> Vec<Input> {
    let input = |warning: &Warning| match warning {
        Warning::OutOfRange { input, .. } => Some(*input),
        _ => None,
    };
    warnings.iter().filter_map(input).collect()
}

fn under(file: &ModelFile, excitation: &Excitation, set: impl Fn(&mut Conditions)) -> Assessment {
    let mut conditions = Conditions::default();
    set(&mut conditions);
    let question = question(excitation).under(&conditions).unwrap();
    study(file, &question).unwrap().core_loss.assessment
}

#[test]
fn a_question_inside_the_evidence_gets_no_warning() {
    let cases = [
        (&*STEEL, flux(Shape::Sine, 1.2, None)),
        (&*STEEL, flux(Shape::Sine, 1.2, Some(50.0))),
        (&preset("no20"), flux(Shape::Sine, 1.0, Some(400.0))),
        (&preset("no20"), flux(pwm(21, 3), 1.0, Some(50.0))),
        (&preset("n87"), flux(Shape::Sine, 0.1, Some(1e5))),
        (
            &preset("n87"),
            flux(Shape::Triangle { duty: 0.2 }, 0.1, Some(2e5)),
        ),
    ];
    for (file, excitation) in cases {
        assert_eq!(
            answer(file, &excitation).assessment.warnings,
            [],
            "{excitation:?}"
        );
        assert_eq!(
            simulate(file, &question(&excitation), true).map_or(Vec::new(), |run| run.warnings),
            []
        );
    }
    let at_25 = under(&preset("n87"), &flux(Shape::Sine, 0.1, Some(1e5)), |all| {
        all.temperature = Some(25.0)
    });
    assert!(at_25.warnings.is_empty() && at_25.interval.high.is_some());
}

#[test]
fn an_interval_widens_with_the_distance_from_the_measurements() {
    let sine = |amplitude| flux(Shape::Sine, amplitude, None);
    let inside = width(answer(&STEEL, &sine(1.0)));
    assert!(inside < width(answer(&STEEL, &sine(0.25))));
    assert!(width(answer(&STEEL, &sine(0.25))) < width(answer(&STEEL, &sine(0.12))));
    let distorted = flux(
        Shape::TwoTone {
            order: 5,
            index: 0.6,
            phase: 0.0,
        },
        0.7,
        None,
    );
    assert!(inside < width(answer(&STEEL, &distorted)));
    let mut biased = sine(0.45);
    biased.bias = 0.8;
    assert!(width(answer(&STEEL, &sine(0.45))) < width(answer(&STEEL, &biased)));
    assert!(
        answer(&STEEL, &biased)
            .assessment
            .advice
            .unwrap()
            .contains("DC bias of 0.8 T")
    );
    let no20 = preset("no20");
    let at = |frequency| width(answer(&no20, &flux(Shape::Sine, 0.5, Some(frequency))));
    assert!(at(1000.0) < at(4000.0) && at(4000.0) < at(20_000.0));
}

#[test]
fn an_interval_reaches_toward_a_kind_that_fits_as_well_but_disagrees() {
    let mut file = STEEL.clone();
    let sine = flux(Shape::Sine, 1.0, None);
    let alone = answer(&file, &sine).assessment.interval;
    let doubled =
        serde_json::json!({"k": 2.0 * answer(&file, &sine).loss.energy, "alpha": 1.0, "beta": 2.0});
    file.scores.as_mut().unwrap().rivals = vec![Model::new("steinmetz", doubled).unwrap()];
    let beside = answer(&file, &sine).assessment.interval;
    assert!((beside.low.unwrap() / alone.low.unwrap() - 1.0).abs() < 1e-9);
    assert!(beside.high.unwrap() > 1.2 * alone.high.unwrap());
}

#[test]
fn a_static_model_gives_hysteresis_loss_with_an_open_upper_bound() {
    for (excitation, warns) in [
        (flux(Shape::Sine, 1.2, Some(50.0)), false),
        (flux(Shape::Sine, 1.2, Some(400.0)), true),
        (flux(pwm(21, 3), 1.2, Some(50.0)), true),
        (flux(pwm(9, 2), 1.2, None), true),
    ] {
        let answer = answer(&STEEL, &excitation);
        let Assessment {
            interval, warnings, ..
        } = &answer.assessment;
        assert!(
            interval.low.is_some() && interval.high.is_none(),
            "{excitation:?}"
        );
        assert_eq!(answer.standing(), Standing::HysteresisOnly);
        assert_eq!(warnings.contains(&Warning::EddyCurrentsMissing), warns);
        for periodic in [false, true] {
            let run = simulate(&STEEL, &question(&excitation), periodic).unwrap();
            assert_eq!(run.warnings.contains(&Warning::EddyCurrentsMissing), warns);
        }
    }
}

#[test]
fn every_input_that_a_model_cannot_use_is_named() {
    let (ferrite, sine) = (preset("n87"), flux(Shape::Sine, 0.1, Some(1e5)));
    let mut biased = sine.clone();
    biased.bias = 0.2;
    let cases = [
        (
            Input::Temperature,
            under(&ferrite, &sine, |all| all.temperature = Some(100.0)),
        ),
        (
            Input::FieldBias,
            under(&ferrite, &sine, |all| all.h_bias = Some(30.0)),
        ),
        (
            Input::Stress,
            under(&ferrite, &sine, |all| all.stress = Some(1e7)),
        ),
        (Input::FluxBias, answer(&ferrite, &biased).assessment),
        (
            Input::Temperature,
            under(&STEEL, &flux(Shape::Sine, 1.0, None), |all| {
                all.temperature = Some(100.0)
            }),
        ),
    ];
    for (input, assessment) in cases {
        assert_eq!(assessment.warnings, [Warning::UnusedInput(input)]);
        assert_eq!(
            [assessment.interval.low, assessment.interval.high],
            [None; 2]
        );
    }
}

#[test]
fn a_missing_temperature_is_not_taken_for_25_degrees_in_silence() {
    let mut table = Dataset::default();
    for celsius in [60.0, 80.0, 100.0] {
        for frequency in [5e4_f64, 1e5, 2e5] {
            for b in [0.05_f64, 0.1, 0.2] {
                let power = frequency.powf(1.4) * b.powf(2.5) * (2.0 - celsius / 100.0);
                let mut row = LossPoint::new(table.losses.len() as u32 + 1, frequency, b, power);
                row.temperature = Some(celsius);
                table.losses.push(row);
            }
        }
    }
    let (file, sine) = (fit(table, "loss-map"), flux(Shape::Sine, 0.1, Some(1e5)));
    let missing = answer(&file, &sine).assessment;
    let inside = under(&file, &sine, |all| all.temperature = Some(70.0));
    assert_eq!(
        missing.warnings,
        [Warning::MissingInput(Input::Temperature)]
    );
    assert_eq!(inside.warnings, []);
    let ratio = |assessment: Assessment| {
        assessment.interval.high.unwrap() / assessment.interval.low.unwrap()
    };
    assert!(ratio(missing) > 1.2 * ratio(inside));
}

#[test]
fn each_piece_of_a_waveform_is_checked_by_its_slope() {
    let cases = [
        ("n87", flux(Shape::Triangle { duty: 0.01 }, 0.1, Some(1e5))),
        ("no20", flux(pwm(400, 2), 1.0, Some(250.0))),
        ("no20", flux(pwm(400, 3), 1.0, Some(250.0))),
    ];
    for (name, excitation) in cases {
        let answer = answer(&preset(name), &excitation);
        assert_eq!(beyond(&answer.assessment.warnings), [Input::FastFrequency]);
        assert_eq!(answer.standing(), Standing::OutOfRange);
    }
}

#[test]
fn a_vector_run_is_checked_along_its_main_axis() {
    let ellipse = |amplitude: f64, ratio: f64| {
        let angles = || (0..=120).map(|k| TAU * f64::from(k) / 120.0);
        let x = angles()
            .map(|angle| ratio * amplitude * angle.sin())
            .collect();
        let mut wave = Wave::new(1, Waveform::new(Drive::H, x).unwrap());
        wave.y = Some(angles().map(|angle| amplitude * angle.cos()).collect());
        study(&STEEL, &Question::new(wave))
            .unwrap()
            .core_loss
            .assessment
    };
    assert!(ellipse(60.0, 0.0).warnings.is_empty() && ellipse(60.0, 0.0).interval.high.is_some());
    assert_eq!(beyond(&ellipse(300.0, 0.0).warnings), [Input::PeakField]);
    let rotating = ellipse(60.0, 0.7);
    assert!(rotating.warnings == [Warning::RotatingField] && rotating.interval.high.is_none());
}

#[test]
fn the_field_in_an_air_gap_is_not_the_field_in_the_material() {
    let mut core = Core::new(1e-4, 0.1, 100.0);
    core.gap = 1e-3;
    let mut question = Question::of_excitation(
        &Excitation::new(Shape::Sine, Drive::H, 8.0),
        Quantity::Current,
    )
    .unwrap();
    question.core = Some(core);
    let answer = study(&STEEL, &question).unwrap().core_loss;
    assert!((answer.loss.b_range.1 - 1.0).abs() < 0.02);
    assert_eq!(answer.assessment.warnings, []);
}

#[test]
fn scores_against_a_teacher_validate_nothing_whatever_the_source_says() {
    let mut fit = Fit::of_model(&preset("m4t27"), &Settings::new("energy-based")).unwrap();
    fit.advance(|_| true).unwrap();
    let mut file = fit.finish().unwrap();
    file.provenance.source = "Measured".into();
    assert!(file.validation().is_none());
    assert_eq!(
        answer(&file, &flux(Shape::Sine, 1.0, None))
            .assessment
            .interval
            .low,
        None
    );
    let mut measured = STEEL.clone();
    measured.provenance.source = "Synthetic waveforms of nothing".into();
    assert!(measured.validation().is_some());
}

#[test]
fn a_decay_has_no_loss_per_cycle_and_a_frequency_set_twice_is_the_last() {
    let decay = question(&flux(Shape::named("decay").unwrap(), 1.0, None));
    assert!(
        study(&STEEL, &decay)
            .unwrap_err()
            .message
            .contains("does not repeat")
    );
    let waveform = Waveform::new(Drive::B, vec![1.0, -1.0]).unwrap();
    let twice = waveform
        .at_frequency(50.0)
        .unwrap()
        .at_frequency(400.0)
        .unwrap();
    assert!((twice.frequency().unwrap() - 400.0).abs() < 1e-9);
}

#[test]
fn noise_and_quantisation_do_not_count_as_fast_flux() {
    let no20 = preset("no20");
    let sampled = |shape: &Shape, rows: usize, spoil: &dyn Fn(usize, f64) -> f64| {
        let fine = flux(shape.clone(), 1.2, None).waveform().unwrap();
        let (times, b) = (fine.instants(), fine.values());
        let sample = |k: usize| {
            let time = k as f64 / rows as f64;
            let after = times.partition_point(|other| *other <= time);
            let fraction = (time - times[after - 1]) / (times[after] - times[after - 1]);
            spoil(k, b[after - 1] + fraction * (b[after] - b[after - 1]))
        };
        let waveform = Waveform::new(Drive::B, (0..rows).map(sample).collect()).unwrap();
        let question = Question::new(Wave::new(1, waveform.at_frequency(50.0).unwrap()));
        study(&no20, &question).unwrap().core_loss
    };
    let uniform = |seed: usize| ((seed as f64 * 12.9898).sin() * 43_758.545).rem_euclid(1.0) - 0.5;
    let noisy = |k: usize, b: f64| b + 0.004 * (0..3).map(|j| uniform(3 * k + j)).sum::<f64>();
    let eight_bits = |_: usize, b: f64| (b * 80.0).round() / 80.0;
    let has_note =
        |answer: &CoreLoss| matches!(answer.assessment.warnings[..], [Warning::NoiseRemoved(_)]);
    for shape in [
        Shape::Sine,
        Shape::Triangle { duty: 0.3 },
        pwm(9, 2),
        pwm(9, 3),
    ] {
        for rows in [2500, 10_000] {
            let clean = sampled(&shape, rows, &|_, b| b);
            assert_eq!(clean.assessment.warnings, []);
            for spoilt in [
                sampled(&shape, rows, &noisy),
                sampled(&shape, rows, &eight_bits),
            ] {
                let error = spoilt.loss.energy / clean.loss.energy - 1.0;
                assert!(
                    error.abs() < 0.03 && has_note(&spoilt),
                    "{shape:?}, {rows}: {error}, {:?}",
                    spoilt.assessment.warnings
                );
            }
        }
    }
}

fn timed(record: &Record, period: f64) -> Record {
    let steps = (record.h.len() - 1) as f64;
    let mut timed = record.clone();
    timed.time = Some(
        (0..record.h.len())
            .map(|k| period * k as f64 / steps)
            .collect(),
    );
    timed
}

#[test]
fn a_constant_sweep_rate_is_not_taken_for_several_frequencies() {
    let loops = synthetic_loops(&Model::m4t27(), 8).unwrap();
    let peak = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
    for is_of_field in [true, false] {
        let swept = |record: &Record| {
            timed(
                record,
                peak(if is_of_field { &record.h } else { &record.b }),
            )
        };
        let file = fit(
            Dataset::new(loops.records.iter().map(swept).collect()).unwrap(),
            "energy-based",
        );
        assert!(file.model.rate_terms().is_none());
    }
}

#[test]
fn the_trial_does_not_see_dynamic_loss_that_only_its_held_out_loop_shows() {
    let steel = Model::m4t27().with_rate_terms(RateTerms::new(0.012, 0.0).ok());
    let record = |(number, amplitude, frequency): (u32, f64, f64)| {
        let mut sine = flux(Shape::Sine, amplitude, Some(frequency));
        sine.samples = Some(200);
        let period = sine.waveform().unwrap();
        let trace = steel.steady_cycle(&period).unwrap();
        timed(&Record::new(number, trace.h, trace.b), frequency.recip())
    };
    let records = [(1, 0.5, 5.0), (2, 1.0, 400.0), (3, 1.5, 5.0)].map(record);
    let file = fit(Dataset::new(records.to_vec()).unwrap(), "auto");
    let report = file.scores.as_ref().unwrap();
    assert!(
        file.model.rate_terms().is_some() && report.fitted.summary.mean_loss_error.unwrap() < 0.1
    );
    assert!(
        report
            .validated(&file.model)
            .unwrap()
            .mean_loss_error
            .unwrap()
            > 0.5
    );
}

#[test]
fn a_verdict_looks_at_loss_and_coercivity_under_either_drive() {
    let mut wide = three_loops();
    for record in &mut wide.records {
        record.h.iter_mut().for_each(|h| *h *= 1.3);
    }
    for drive in [Drive::H, Drive::B] {
        let card = model_core::analysis::Scorecard::of(&Model::m4t27(), &wide, drive);
        let misfits = card.misfits(true);
        let poor = |aspect| {
            misfits
                .iter()
                .any(|misfit| misfit.aspect == aspect && misfit.is_poor())
        };
        assert!(
            poor(Aspect::Loss) && poor(Aspect::Coercivity),
            "{misfits:?}"
        );
    }
    assert_eq!(fit(three_loops(), "preisach-free").reasons(), []);
}

#[test]
fn a_fit_of_very_many_rows_can_be_read_back() {
    let mut table = Dataset::default();
    let row = |k: u32| {
        let (frequency, b) = (
            1e3 * f64::from(50 + k % 100),
            0.02 + 0.002 * f64::from(k / 100),
        );
        let mut row = LossPoint::new(k + 1, frequency, b, frequency.powf(1.4) * b.powf(2.5));
        row.b = Some(vec![b, -b]);
        row
    };
    table.losses = (0..5000).map(row).collect();
    let scores = fit(table, "steinmetz").scores.unwrap().fitted;
    assert!(scores.summary.records == 5000 && scores.loops.len() <= 2000);
}
