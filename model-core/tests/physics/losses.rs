//! Rate terms, loss maps and wound cores against closed forms.

use std::f64::consts::{PI, TAU};

use model_core::convert::to_kind;
use model_core::excitation::Shape;
use model_core::identify::{Settings, identify};
use model_core::{Core, Dataset, Drive, LossPoint, MU0, Model, RateTerms, TableShape, Waveform};
use serde_json::json;

use crate::{assert_near, assert_share, measured, period, response, two_tone};

fn dynamic_steel() -> Model {
    to_kind(&Model::m4t27(), "everett")
        .unwrap()
        .with_rate_terms(Some(RateTerms::new(0.012, 0.15).unwrap()))
}

fn table(frequencies: &[f64], amplitudes: &[f64], power: impl Fn(f64, f64) -> f64) -> Dataset {
    let mut data = Dataset::default();
    let grid = frequencies
        .iter()
        .flat_map(|&f| amplitudes.iter().map(move |&b| (f, b)));
    data.losses = grid
        .zip(1..)
        .map(|((f, b), number)| LossPoint::new(number, f, b, power(f, b)))
        .collect();
    data
}

#[test]
fn a_sine_has_the_classical_eddy_and_excess_losses_under_either_drive() {
    let (model, sine) = (
        dynamic_steel(),
        period(Shape::Sine, Drive::B, 1.2, Some(400.0)),
    );
    let loss = model.loss(&sine).unwrap();
    assert_share(loss.eddy, 0.012 * 2.0 * PI * PI * 400.0 * 1.44, 1e-4);
    assert_share(loss.excess, 0.15 * 8.763 * 20.0 * 1.2_f64.powf(1.5), 1e-3);
    assert_share(loss.power.unwrap(), 400.0 * loss.energy, 1e-12);
    let field = Waveform::new(Drive::H, model.steady_cycle(&sine).unwrap().h)
        .unwrap()
        .with_times(sine.times().unwrap().to_vec())
        .unwrap();
    assert_share(model.loss(&field).unwrap().energy, loss.energy, 0.01);
}

#[test]
fn pwm_edges_are_kept_however_few_samples_are_asked_for() {
    // Bipolar PWM has |dB/dt| = ω B / m throughout.
    let mut excitation = model_core::excitation::Excitation::new(
        Shape::Pwm {
            ratio: 201,
            modulation: 0.8,
            levels: 2,
        },
        Drive::B,
        1.0,
    );
    (excitation.frequency, excitation.samples) = (Some(50.0), Some(8));
    assert_share(
        dynamic_steel()
            .loss(&excitation.waveform().unwrap())
            .unwrap()
            .eddy,
        0.012 * (TAU * 50.0 / 0.8).powi(2) / 50.0,
        1e-6,
    );
}

#[test]
fn loops_at_several_frequencies_predict_another_frequency_and_waveform() {
    let teacher = dynamic_steel();
    let drives = [5.0, 50.0, 400.0]
        .into_iter()
        .flat_map(|f| [0.4, 1.0, 1.5].map(|b| period(Shape::Sine, Drive::B, b, Some(f))));
    let data = Dataset::new(
        drives
            .zip(1..)
            .map(|(drive, number)| measured(&teacher, number, &drive))
            .collect(),
    )
    .unwrap();
    let (model, unseen) = (
        identify(&data, &Settings::new("preisach-free")).unwrap().0,
        period(two_tone(3, 0.4, 0.0), Drive::B, 0.9, Some(150.0)),
    );
    let (found, truth) = (model.loss(&unseen).unwrap(), teacher.loss(&unseen).unwrap());
    assert_share(found.energy, truth.energy, 0.02);
    assert_share(found.eddy, truth.eddy, 0.05);
}

#[test]
fn a_loss_table_gives_the_split_alone_and_a_widening_loop_with_a_static_one() {
    let teacher = dynamic_steel();
    let power = |f, b| {
        teacher
            .loss(&period(Shape::Sine, Drive::B, b, Some(f)))
            .unwrap()
            .power
            .unwrap()
    };
    let mut data = table(&[20.0, 100.0, 500.0], &[0.2, 0.5, 0.8, 1.1, 1.4], power);
    let unseen = period(Shape::Triangle { duty: 0.3 }, Drive::B, 1.0, Some(250.0));
    let alone = identify(&data, &Settings::default()).unwrap().0;
    assert_eq!(alone.kind().name, "loss-separation");
    assert!(
        alone
            .simulate(&unseen)
            .unwrap_err()
            .to_string()
            .contains("gives only losses")
    );
    data.records = vec![measured(
        &teacher,
        99,
        &period(Shape::Sine, Drive::B, 1.5, None),
    )];
    let with_loop = identify(&data, &Settings::new("preisach-free")).unwrap().0;
    for model in [alone, with_loop] {
        assert_share(
            model.loss(&unseen).unwrap().energy,
            teacher.loss(&unseen).unwrap().energy,
            0.02,
        );
    }
}

#[test]
fn igse_and_the_loss_map_give_the_closed_form_for_a_triangle_with_a_minor_loop() {
    // For a power law, a stretch costs its share of the symmetric triangle with its slope and swing.
    let triangle = |f: f64, b: f64| 8.0 * f.powf(1.4) * b.powf(2.5);
    let stretch = |change: f64, time: f64, swing: f64| {
        time * triangle(change / time / (2.0 * swing), swing / 2.0)
    };
    let waveform = Waveform::new(Drive::B, vec![-0.1, 0.1, -0.05, 0.0, -0.1])
        .unwrap()
        .with_times(vec![0.0, 2e-6, 5e-6, 6e-6, 9e-6])
        .unwrap();
    let major = stretch(0.2, 2e-6, 0.2) + stretch(0.15, 3e-6, 0.2) + stretch(0.05, 1.5e-6, 0.2);
    let minor = stretch(0.05, 1e-6, 0.05) + stretch(0.05, 1.5e-6, 0.05);
    for kind in ["igse", "loss-map"] {
        let mut settings = Settings::new(kind);
        settings.shape = Some(TableShape::Triangle);
        let model = identify(
            &table(
                &[5e4, 1e5, 2e5, 4e5, 8e5],
                &[0.02, 0.05, 0.1, 0.2],
                triangle,
            ),
            &settings,
        )
        .unwrap()
        .0;
        assert_share(model.loss(&waveform).unwrap().energy, major + minor, 1e-3);
    }
}

#[test]
fn a_loss_map_follows_temperature_and_bias() {
    let law = |f: f64, b: f64, t: f64, h: f64| {
        3.0 * f.powf(1.3) * b.powf(2.6) * (((t - 80.0) / 70.0).powi(2) + h / 100.0).exp()
    };
    let mut data = Dataset::default();
    for (t, h) in [25.0, 60.0, 100.0]
        .into_iter()
        .flat_map(|t| [(t, 0.0), (t, 40.0)])
    {
        for mut point in table(&[5e4, 1e5, 2e5], &[0.05, 0.1, 0.2], |f, b| law(f, b, t, h)).losses {
            (point.number, point.temperature, point.h_bias) =
                (data.losses.len() as u32 + 1, Some(t), Some(h));
            data.losses.push(point);
        }
    }
    let model = identify(&data, &Settings::default()).unwrap().0;
    let unseen = period(Shape::Sine, Drive::B, 0.13, Some(1.4e5))
        .at_temperature(Some(45.0))
        .unwrap()
        .at_h_bias(Some(15.0))
        .unwrap();
    assert_share(
        model.loss(&unseen).unwrap().power.unwrap(),
        law(1.4e5, 0.13, 45.0, 15.0),
        0.02,
    );
}

#[test]
fn a_table_says_what_it_lacks() {
    let refusal = |data: Dataset| {
        identify(&data, &Settings::default())
            .unwrap_err()
            .to_string()
    };
    assert!(
        refusal(table(&[50.0], &[0.5, 1.0, 1.5], |_, b| b * b))
            .contains("add losses at another frequency")
    );
    assert!(
        refusal(table(&[50.0, 100.0], &[0.5, 1000.0], |_, b| b * b))
            .contains("row 2 of the loss table: Bpk must be in tesla")
    );
    assert!(
        refusal(table(&[50.0, 100.0], &[0.5, 1.0], |_, b| 1.0 - b))
            .contains("the loss must be a positive number")
    );
}

#[test]
fn a_gapped_linear_core_follows_its_reluctance_under_voltage_and_current() {
    let slope = 2000.0 * MU0;
    let parameters = json!({"h_max": 1e3, "weights": [1.0], "pinning_fields": [0.0], "anhysteretic": {"h": [0.0, 1e3], "j": [0.0, 1e3 * (slope - MU0)]}});
    let (model, mut core) = (
        Model::new("energy-based", parameters).unwrap(),
        Core::ring(0.04, 0.024, 0.0125, 80.0).unwrap(),
    );
    core.gap = 3e-4;
    let volts = period(Shape::Sine, Drive::B, 2.0, Some(50.0));
    let by_voltage = core
        .operate(
            &model,
            &core
                .flux_from_voltage(volts.times().unwrap(), volts.values())
                .unwrap(),
        )
        .unwrap();
    let b = 2.0 / (TAU * 50.0 * 80.0 * 1e-4);
    let current = b * (PI * 0.016 / (0.04_f64 / 0.024).ln() / slope + 3e-4 / MU0) / 80.0;
    assert_share(by_voltage.peak_current.unwrap(), current, 1e-4);
    assert_share(
        by_voltage.rms_current.unwrap(),
        current / 2.0_f64.sqrt(),
        1e-4,
    );
    let by_current = core
        .operate(
            &model,
            &core
                .field_from_current(&period(Shape::Sine, Drive::H, current, Some(50.0)))
                .unwrap(),
        )
        .unwrap();
    assert_share(by_current.loss.b_range.1, b, 1e-6);
    assert!(!by_current.saturated);
    assert_near(
        response(&model, Drive::H, &[100.0])[0],
        100.0 * slope,
        1e-12,
    );
}

#[test]
fn a_core_gives_watts_and_warns_of_saturation_and_skin_effect() {
    let mut core = Core::new(1e-4, 0.1, 100.0);
    core.mass = Some(0.0765);
    let operate = |b, f| {
        core.operate(&dynamic_steel(), &period(Shape::Sine, Drive::B, b, Some(f)))
            .unwrap()
    };
    let (mild, hard) = (operate(1.0, 50.0), operate(1.58, 50.0));
    assert_share(
        mild.watts_per_kg.unwrap(),
        50.0 * mild.loss.energy / 7650.0,
        1e-9,
    );
    assert_eq!((mild.saturated, hard.saturated), (false, true));
    // (d/δ)² = π f µ σd², and the eddy coefficient is σd²/12.
    let permeability = 1.0 / response(&dynamic_steel(), Drive::B, &[1.0])[0];
    assert_share(
        mild.loss.skin_ratio(mild.trace.as_ref().unwrap()).unwrap(),
        (PI * 50.0 * permeability * 12.0 * 0.012).sqrt(),
        0.02,
    );
}
