//! The loss map with a Gaussian process, on a synthetic ferrite that no power law describes.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use model_core::identify::{Report, Settings, identify};
use model_core::model::loss_only::GpLossMap;
use model_core::{Dataset, Drive, Kind, KindParameters, LossPoint, Model, Waveform};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::assert_share;

/// A trapezoid of B. Without rests it is a triangle.
#[derive(Debug, Clone, Copy)]
struct Case {
    frequency: f64,
    amplitude: f64,
    temperature: f64,
    bias: f64,
    /// The fraction of the period at rest.
    rest: f64,
    /// The fraction of the remaining time in which B rises.
    duty: f64,
}

const USUAL: Case = Case {
    frequency: 1.3e5,
    amplitude: 0.08,
    temperature: 60.0,
    bias: 10.0,
    rest: 0.3,
    duty: 0.35,
};

impl Case {
    fn random(random: &mut ChaCha8Rng) -> Self {
        Self {
            frequency: 5e4 * 8_f64.powf(random.random()),
            amplitude: 0.02 * 10_f64.powf(random.random()),
            temperature: random.random_range(25.0..90.0),
            bias: random.random_range(0.0..30.0),
            rest: random.random_range(0.01..0.6),
            duty: random.random_range(0.2..0.8),
        }
    }

    fn fractions(&self) -> [f64; 5] {
        let rise = (1.0 - self.rest) * self.duty;
        let half = self.rest / 2.0;
        [0.0, rise, rise + half, 1.0 - half, 1.0]
    }

    fn corners(&self) -> Vec<f64> {
        [-1.0, 1.0, 1.0, -1.0, -1.0]
            .map(|b| b * self.amplitude)
            .into()
    }

    fn under_conditions(&self, period: Waveform) -> Waveform {
        let period = period.at_temperature(Some(self.temperature)).unwrap();
        period.at_h_bias(Some(self.bias)).unwrap()
    }

    fn period(&self) -> Waveform {
        let times = self.fractions().map(|t| t / self.frequency).into();
        let corners = Waveform::new(Drive::B, self.corners()).unwrap();
        self.under_conditions(corners.with_times(times).unwrap())
    }

    /// Evenly spaced samples of a shape that runs from −1 to 1 in a period of 1.
    fn sampled(&self, count: u32, mut shape: impl FnMut(f64) -> f64) -> Waveform {
        let b = (0..=count).map(|k| self.amplitude * shape(f64::from(k) / f64::from(count)));
        let mut b: Vec<f64> = b.collect();
        b[count as usize] = b[0];
        let samples = Waveform::new(Drive::B, b).unwrap();
        self.under_conditions(samples.at_frequency(self.frequency).unwrap())
    }

    fn level_at(&self, t: f64) -> f64 {
        let [_, risen, falls, fallen, _] = self.fractions();
        2.0 * (t / risen).min(1.0) - 2.0 * ((t - falls) / (fallen - falls)).clamp(0.0, 1.0) - 1.0
    }

    /// Hysteresis with relaxation, eddy currents, and a bump such as a resonance makes.
    fn energy(&self) -> f64 {
        let moving = 1.0 - self.rest;
        let slopes = 1.0 / (self.duty * (1.0 - self.duty) * 4.0 * moving);
        let hysteresis = 400.0 * self.amplitude.powf(2.6) * (1.0 + 0.5 * self.rest);
        let eddy = 6e-4 * self.frequency * slopes * self.amplitude.powi(2);
        let warmth = 1.0 + ((self.temperature - 70.0) / 60.0).powi(2);
        let bump = 0.25 * (2.5 * (self.amplitude / 0.06).ln()).sin() * (self.bias / 20.0).cos();
        (hysteresis * warmth * (1.0 + self.bias / 40.0) + eddy) * bump.exp()
    }

    /// With a scatter of 1.5 %.
    fn measured(&self, random: &mut ChaCha8Rng) -> f64 {
        self.energy() * (0.015 * normal(random)).exp()
    }
}

fn normal(random: &mut ChaCha8Rng) -> f64 {
    (0..12).map(|_| random.random::<f64>() - 0.5).sum()
}

fn table(rows: u32) -> Dataset {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut data = Dataset::default();
    for number in 1..=rows {
        let case = Case::random(&mut random);
        let power = case.measured(&mut random) * case.frequency;
        let mut point = LossPoint::new(number, case.frequency, case.amplitude, power);
        point.b = Some(case.corners());
        point.time = case.period().times().map(<[f64]>::to_vec);
        point.temperature = Some(case.temperature);
        point.h_bias = Some(case.bias);
        data.losses.push(point);
    }
    data
}

static FERRITE: LazyLock<(Model, Report)> =
    LazyLock::new(|| identify(&table(400), &Settings::default()).unwrap());

fn energy(period: &Waveform) -> f64 {
    FERRITE.0.loss(period).unwrap().energy
}

#[test]
fn auto_chooses_it_and_nine_of_ten_new_losses_lie_in_its_narrow_intervals() {
    let (model, report) = &*FERRITE;
    assert_eq!(model.kind(), Kind::LOSS_MAP_GP);
    let evidence = report.evidence(model, &report.valid_range);
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let mut inside = 0;
    let mut widths = 0.0;
    for _ in 0..1000 {
        let case = Case::random(&mut random);
        let loss = model.loss(&case.period()).unwrap();
        let interval = evidence.assess(&case.period(), None, &loss).interval;
        let bounds = interval.low.unwrap()..interval.high.unwrap();
        inside += u32::from(bounds.contains(&case.measured(&mut random)));
        widths += (bounds.end / bounds.start).ln() / 2.0;
    }
    assert!((850..=960).contains(&inside), "{inside}");
    // The scatter alone gives 2.5 %.
    assert!(widths / 1000.0 < 0.05, "{widths}");
}

#[test]
fn the_power_is_positive_smooth_and_rising_far_beyond_the_data() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for _ in 0..20 {
        let mut case = Case::random(&mut random);
        case.temperature = random.random_range(-50.0..250.0);
        case.bias *= 3.0;
        // Five decades, in steps of 2 %.
        let factors = || (0..580).map(|k| 1.02_f64.powi(k));
        let by_frequency = factors().map(|factor| Case {
            frequency: 300.0 * factor,
            ..case
        });
        let by_amplitude = factors().map(|factor| Case {
            amplitude: 2e-5 * factor,
            ..case
        });
        for sweep in [by_frequency.collect::<Vec<_>>(), by_amplitude.collect()] {
            let log_power = |case: &Case| (energy(&case.period()) * case.frequency).ln();
            let logs: Vec<f64> = sweep.iter().map(log_power).collect();
            for three in logs.windows(3) {
                let exponents = [0, 1].map(|k| (three[k + 1] - three[k]) / 1.02_f64.ln());
                assert!(exponents[0] > 0.0, "{case:?}");
                assert!((exponents[1] - exponents[0]).abs() < 0.1, "{case:?}");
            }
        }
    }
}

#[test]
fn corners_samples_and_noisy_samples_give_one_loss() {
    let sine = |t: f64| (TAU * t).sin();
    let trapezoid = |t: f64| USUAL.level_at(t);
    let of_corners = energy(&USUAL.period());
    // The corners lie on this grid.
    assert_share(energy(&USUAL.sampled(1000, trapezoid)), of_corners, 1e-9);
    let of_sine = energy(&USUAL.sampled(4096, sine));
    assert_share(energy(&USUAL.sampled(100, sine)), of_sine, 0.005);
    let mut random = ChaCha8Rng::seed_from_u64(4);
    for (shape, expected) in [
        (&trapezoid as &dyn Fn(f64) -> f64, of_corners),
        (&sine as &dyn Fn(f64) -> f64, of_sine),
    ] {
        for noise in [0.0, 1e-4, 1e-3, 3e-3, 1e-2] {
            let noisy = USUAL.sampled(1024, |t| {
                shape((t + 0.37) % 1.0) + noise * normal(&mut random)
            });
            assert_share(energy(&noisy), expected, 0.005 + 5.0 * noise);
        }
    }
}

#[test]
fn two_periods_cost_twice_as_much_and_a_minor_loop_adds_its_own_loss() {
    let once = energy(&USUAL.period());
    let slower = Case {
        frequency: USUAL.frequency / 2.0,
        ..USUAL
    };
    let twice = slower.sampled(2000, |t| USUAL.level_at(2.0 * t % 1.0));
    assert_share(energy(&twice), 2.0 * once, 1e-6);
    let of_corners = |b: &[f64], microseconds: &[f64]| {
        let times = microseconds.iter().map(|t| 1e-6 * t).collect();
        let corners = Waveform::new(Drive::B, b.to_vec()).unwrap();
        energy(&USUAL.under_conditions(corners.with_times(times).unwrap()))
    };
    assert_share(
        of_corners(&[0.1, -0.05, 0.05, -0.1, 0.1], &[0.0, 3.0, 5.0, 8.0, 12.0]),
        of_corners(&[0.1, -0.1, 0.1], &[0.0, 4.0, 8.0])
            + of_corners(&[0.05, -0.05, 0.05], &[0.0, 2.0, 4.0]),
        0.01,
    );
}

#[test]
fn a_table_of_one_amplitude_fits_with_its_temperatures_and_says_what_it_assumes() {
    let power = |f: f64, t: f64| (1.2 * f + 2.5e-4 * f * f) * (-t / 150.0).exp();
    let mut data = Dataset::default();
    for f in [50.0, 500.0, 1e3, 5e3, 1e4, 2e4] {
        for t in [20.0, 50.0, 80.0, 120.0] {
            let mut point = LossPoint::new(data.losses.len() as u32 + 1, f, 0.2, power(f, t));
            point.temperature = Some(t);
            data.losses.push(point);
        }
    }
    let (model, report) = identify(&data, &Settings::default()).unwrap();
    let at = |amplitude: f64| {
        let mut question = LossPoint::new(1, 3e3, amplitude, 1.0);
        question.temperature = Some(100.0);
        let loss = model.loss(&question.waveform().unwrap()).unwrap();
        loss.power.unwrap()
    };
    assert_share(at(0.2), power(3e3, 100.0), 0.02);
    assert_share(at(0.1), at(0.2) / 4.0, 0.05);
    assert!(
        report
            .notes
            .iter()
            .any(|note| note.contains("one amplitude"))
    );
}

#[cfg(feature = "parallel")]
#[test]
fn a_seed_gives_the_same_model_on_any_number_of_threads() {
    // More rows than one block holds.
    let data = table(2100);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let fit = || identify(&data, &Settings::new("loss-map-gp")).unwrap().0;
        pool.build().unwrap().install(fit)
    });
    assert_eq!(one, three);
}

#[test]
fn parameters_that_would_let_the_loss_fall_are_refused() {
    let mut parameters: GpLossMap = FERRITE.0.parameters_as::<GpLossMap>().unwrap().clone();
    assert_eq!(parameters.clone().into_model().unwrap(), FERRITE.0);
    parameters.terms[0].tilts[0] = 5.0;
    let message = parameters.into_model().unwrap_err().to_string();
    assert!(message.contains("beta must be"), "{message}");
}
