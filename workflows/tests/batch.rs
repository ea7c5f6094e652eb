//! Many periods at once, and the elements of a mesh. All data is synthetic.

use std::f64::consts::TAU;

use formats::ModelFile;
use formats::presets::Preset;
use formats::wave::Quantity;
use model_core::convert::to_kind;
use model_core::excitation::{Excitation, Shape};
use model_core::{Drive, Warning, Waveform};
use workflows::batch::{self, ConditionLists, Control, Detail, Matrix, Waves};
use workflows::elements::{self, Mesh, MeshLoss};
use workflows::loss::{LossRow, study};

type Rows = Vec<Vec<f64>>;

fn preset(name: &str) -> ModelFile {
    Preset::named(name).unwrap().load().unwrap()
}

/// NO20's scores and dynamic loss, on a stop model.
fn stop_steel() -> ModelFile {
    let mut file = preset("no20");
    let stop = to_kind(&file.model.with_rate_terms(None), "stop").unwrap();
    file.model = stop.with_rate_terms(file.model.rate_terms().cloned());
    file
}

fn sampled(samples: u32, shape: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..samples)
        .map(|k| shape(TAU * f64::from(k) / f64::from(samples)))
        .collect()
}

/// With minor loops, a bias, rests, noise, and nothing at all.
fn shapes(peak: f64) -> Rows {
    let shapes: [fn(f64) -> f64; 6] = [
        f64::sin,
        |x| 0.7 * (x + 1.0).sin() + 0.25 * (5.0 * x).cos(),
        |x| 0.5 + 0.1 * x.sin(),
        |x| (2.0 * x.sin()).clamp(-0.8, 0.8),
        |x| x.sin() + 4e-3 * (1e4 * x * x).sin(),
        |_| 0.0,
    ];
    shapes
        .map(|shape| sampled(240, |x| peak * shape(x)))
        .to_vec()
}

fn waves<'a>(quantity: Quantity, x: &'a Rows, frequency: &'a [f64]) -> Waves<'a> {
    Waves {
        quantity,
        x,
        y: None,
        times: None,
        conditions: ConditionLists {
            frequency,
            ..ConditionLists::default()
        },
        core: None,
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, fraction: f64) {
    assert!(
        (found - expected).abs() <= fraction * expected.abs(),
        "{found} for {expected}"
    );
}

#[test]
fn each_row_of_a_batch_is_what_a_study_of_it_gives() {
    let cases = [
        (preset("no20"), Quantity::B, 1.4, &[3e4][..]),
        (preset("no20"), Quantity::B, 1.4, &[]),
        (preset("no20"), Quantity::H, 300.0, &[50.0]),
        (stop_steel(), Quantity::B, 1.4, &[400.0]),
        (preset("m130-27s"), Quantity::B, 1.2, &[400.0]),
        (preset("m400-50a"), Quantity::B, 1.4, &[400.0]),
        (preset("3c92"), Quantity::B, 0.2, &[1e5]),
        (preset("n87-igse"), Quantity::B, 0.2, &[1e5]),
    ];
    let mut skin_warnings = 0;
    for (file, quantity, peak, frequency) in cases {
        let rows = shapes(peak);
        let waves = waves(quantity, &rows, frequency);
        let all = batch::losses(&file, &waves, Control::to_the_end(Detail::Interval)).unwrap();
        for (row, found) in all.rows.into_iter().enumerate() {
            let expected = study(&file, &waves.question(row).unwrap())
                .unwrap()
                .core_loss;
            let is_skin = |warning: &&Warning| matches!(warning, Warning::SkinEffect(_));
            skin_warnings += expected.assessment.warnings.iter().filter(is_skin).count();
            let [found, expected] = [found, expected].map(|answer| LossRow::new(1, answer));
            let numbers = |row: &LossRow| {
                let parts = [row.energy, row.hysteresis, row.eddy, row.excess].map(Some);
                [parts, [row.low, row.high, row.power, row.watts_per_kg]].concat()
            };
            for (found, expected) in numbers(&found).into_iter().zip(numbers(&expected)) {
                assert_near(found.unwrap_or(-1.0), expected.unwrap_or(-1.0), 1e-10);
            }
            assert_eq!(
                found.warnings, expected.warnings,
                "{}, row {row}",
                file.name
            );
            assert_eq!(found.advice, expected.advice);
            assert_eq!(found.open_because, expected.open_because);
            assert_eq!(found.hysteresis_only, expected.hysteresis_only);
        }
    }
    assert!(skin_warnings > 0);
}

#[test]
fn a_loss_from_turning_points_is_the_area_of_a_finely_stepped_loop() {
    let cases = [
        (preset("no20"), Drive::B, 1.5),
        (stop_steel(), Drive::B, 1.5),
        (preset("m130-27s"), Drive::B, 1.2),
        (preset("m130-27s"), Drive::H, 60.0),
        (preset("mnzn-ferrite"), Drive::H, 30.0),
    ];
    for (file, drive, peak) in cases {
        for corners in &shapes(peak)[..4] {
            let timed = |values| {
                Waveform::new(drive, values)
                    .unwrap()
                    .at_frequency(400.0)
                    .unwrap()
            };
            let mut closed = corners.clone();
            closed.push(corners[0]);
            let line = |pair: &[f64]| {
                let [from, to] = [pair[0], pair[1]];
                (0..100).map(move |k| from + (to - from) * f64::from(k) / 100.0)
            };
            let fine = closed
                .windows(2)
                .flat_map(line)
                .chain([corners[0]])
                .collect();
            let trace = file.model.steady_cycle(&timed(fine)).unwrap();
            let area = model_core::analysis::loop_area(&trace.h, &trace.b);
            assert_near(file.model.loss(&timed(closed)).unwrap().energy, area, 1e-4);
        }
    }
}

#[test]
fn a_staircase_is_steady_before_its_loss_is_taken() {
    let relays = preset("m4t27").model;
    let pwm = Excitation::new(Shape::named("pwm").unwrap(), Drive::B, 1.2);
    let period = pwm.waveform().unwrap().values().to_vec();
    let loss = |periods: usize| {
        let waveform = Waveform::new(Drive::B, period.repeat(periods)).unwrap();
        relays.loss(&waveform).unwrap().energy
    };
    // Driven by B, the relays overshoot by a stair, which differs a little from period to period.
    assert_near(loss(3), 3.0 * loss(1), 5e-5);
}

#[test]
fn a_batch_names_its_first_bad_row_and_tells_each_kind_of_warning_once() {
    let steel = preset("no20");
    let control = Control::to_the_end(Detail::Warnings);
    let mut rows: Rows = (0..600).map(|_| sampled(20, f64::sin)).collect();
    let mut frequency = vec![50.0; 600];
    frequency[7] = 5.0;
    frequency[300] = 2.0;
    frequency[400] = 2500.0;
    let found = batch::losses(&steel, &waves(Quantity::B, &rows, &frequency), control).unwrap();
    assert!(
        found.warnings[0]
            .starts_with("2 of 600 rows, such as row 7: The frequency, 5 Hz, is below")
    );
    assert!(
        found.warnings[1]
            .starts_with("1 of 600 rows, such as row 400: The frequency, 2500 Hz, is above")
    );

    rows[290][3] = f64::NAN;
    rows[301][0] = 1e3;
    let refusal = |frequency, control| {
        batch::losses(&steel, &waves(Quantity::B, &rows, frequency), control)
            .unwrap_err()
            .message
    };
    assert!(refusal(&frequency, control).starts_with("row 290: sample 4: B must be"));
    assert!(
        refusal(&frequency[..2], control)
            .contains("each of the 600 waveforms, but is given 2 times")
    );
    let cancelled = Control {
        is_cancelled: &|| true,
        ..control
    };
    assert_eq!(refusal(&frequency, cancelled), "the run was cancelled");
}

/// Elements of 1, 2, 3... cm³.
fn mesh_loss(
    file: &ModelFile,
    x: &Rows,
    y: Option<&Rows>,
    times: Option<&[f64]>,
) -> workflows::Result<MeshLoss> {
    let volumes: Vec<f64> = (1..=x.len()).map(|k| 1e-6 * k as f64).collect();
    let mesh = Mesh {
        x,
        y: y.map(|y| y as &dyn Matrix),
        volumes: &volumes,
        numbers: None,
        times,
        conditions: ConditionLists {
            frequency: if times.is_some() { &[] } else { &[400.0] },
            ..ConditionLists::default()
        },
    };
    elements::losses(file, &mesh, Control::to_the_end(Detail::Interval))
}

fn sines(amplitudes: &[f64], phase: f64) -> Rows {
    let sine = |amplitude: &f64| sampled(100, |x| amplitude * (x + phase).sin());
    amplitudes.iter().map(sine).collect()
}

#[test]
fn the_total_is_each_elements_loss_times_its_volume() {
    let steel = preset("no20");
    let rows = sines(&[1.2, 0.0, 0.7], 0.3);
    let found = mesh_loss(&steel, &rows, None, None).unwrap();
    let [first, third] = [0, 2].map(|row| {
        let question = waves(Quantity::B, &rows, &[400.0]).question(row).unwrap();
        LossRow::new(1, study(&steel, &question).unwrap().core_loss)
    });
    let watts = |of: fn(&LossRow) -> Option<f64>| {
        400e-6 * (of(&first).unwrap() + 3.0 * of(&third).unwrap())
    };
    assert_near(
        found.total.watts.unwrap(),
        watts(|row| Some(row.energy)),
        1e-10,
    );
    assert_near(found.total.watts_low.unwrap(), watts(|row| row.low), 1e-10);
    assert_near(
        found.total.watts_high.unwrap(),
        watts(|row| row.high),
        1e-10,
    );
    assert_near(
        found.elements[2].watts.unwrap(),
        3e-6 * third.power.unwrap(),
        1e-10,
    );
    assert!(
        found.warnings[0].starts_with(
            "1 of 3 elements, with 0.0 % of the loss, such as element 1: The amplitude"
        )
    );
}

#[test]
fn a_slanted_field_costs_what_a_straight_one_does_and_a_rotating_one_gets_no_interval() {
    let steel = stop_steel();
    let straight = mesh_loss(&steel, &sines(&[1.0, 1.0], 0.0), None, None).unwrap();
    let x = sines(&[0.6, 0.0], 0.0);
    let slanted = mesh_loss(&steel, &x, Some(&sines(&[-0.8, 1.0], 0.0)), None).unwrap();
    assert_near(slanted.total.joules, straight.total.joules, 1e-9);
    assert_near(
        slanted.total.joules_high.unwrap(),
        straight.total.joules_high.unwrap(),
        1e-9,
    );
    assert!(slanted.warnings.is_empty());

    // An ellipse with the half axes 1 and 0.5, turned by 37°.
    let x = vec![sampled(100, |x| 0.8 * x.sin() - 0.3 * x.cos())];
    let y = vec![sampled(100, |x| 0.6 * x.sin() + 0.4 * x.cos())];
    let rotating = mesh_loss(&steel, &x, Some(&y), None).unwrap();
    let axes = mesh_loss(&steel, &sines(&[1.0, 0.5], 0.0), None, None).unwrap();
    let sum = axes.elements.iter().map(|axis| axis.loss.energy).sum();
    assert_near(rotating.elements[0].loss.energy, sum, 1e-9);
    assert_eq!(
        rotating.elements[0].assessment.warnings,
        [Warning::RotatingField]
    );
    assert_eq!(
        [rotating.total.watts_low, rotating.total.watts_high],
        [None; 2]
    );

    let across_a_bias = mesh_loss(
        &steel,
        &sines(&[0.3], 0.0),
        Some(&vec![vec![1.2; 100]]),
        None,
    )
    .unwrap();
    assert!(across_a_bias.total.open_because.is_some() && !across_a_bias.warnings.is_empty());
}

#[test]
fn the_period_ends_alike_in_all_elements_even_where_a_transient_has_not_quite_settled() {
    let steel = preset("no20");
    let times: Vec<f64> = (0..=100).map(|k| 0.1 + f64::from(k) / 4e4).collect();
    for phase in [0.0, 1.0, TAU / 4.0] {
        let open = sines(&[1.0, 0.5], phase);
        let expected = mesh_loss(&steel, &open, None, None).unwrap().total;
        let mut closed = open.clone();
        closed.iter_mut().for_each(|b| b.push(b[0] * 1.0001 + 1e-5));
        for (rows, times) in [(&open, &times[..100]), (&closed, &times[..])] {
            let total = mesh_loss(&steel, rows, None, Some(times)).unwrap().total;
            assert_near(total.frequency.unwrap(), 400.0, 1e-9);
            assert_near(total.joules, expected.joules, 1e-9);
        }
    }
}

#[test]
fn half_a_period_is_refused_and_a_magnitude_is_warned_of() {
    let steel = preset("no20");
    let half = vec![sampled(50, |x| (x / 2.0).cos())];
    let refusal = mesh_loss(&steel, &half, None, None).unwrap_err();
    assert!(refusal.message.contains("must cover a whole period"));
    let magnitude = vec![sampled(50, |x| x.sin().abs())];
    let warnings = mesh_loss(&steel, &magnitude, None, None).unwrap().warnings;
    assert!(warnings[0].contains("magnitude"));
}
