//! Parameter types, and models of one's own.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use model_core::convert::to_kind;
use model_core::excitation::Shape;
use model_core::model::{CurvePoints, energy_based, jiles_atherton};
use model_core::{Drive, Error, Hysteresis, Kind, KindParameters, MU0, Model, RateTerms};

use crate::{assert_share, period, response};

/// J is 0.01 T for each A/m of one play's output.
pub fn one_cell(pinning_field: f64) -> Model {
    let curve = CurvePoints::new(vec![0.0, 1000.0], vec![0.0, 10.0]);
    let parameters = energy_based::Parameters::new(100.0, vec![1.0], vec![pinning_field], curve);
    parameters.into_model().unwrap()
}

/// The same material as [`one_cell`] of 5 A/m. It counts its steps, and fails above 500 A/m.
#[derive(Default)]
struct OwnCell(Arc<AtomicUsize>);

impl Hysteresis for OwnCell {
    type Memory = f64;

    fn step(&self, position: &mut f64, h: f64) -> f64 {
        self.0.fetch_add(1, Ordering::Relaxed);
        *position = position.clamp(h - 5.0, h + 5.0);
        if h > 500.0 {
            f64::NAN
        } else {
            0.01 * *position + MU0 * h
        }
    }

    fn typical_field(&self) -> f64 {
        100.0
    }
}

fn own_cell() -> Model {
    Model::custom(OwnCell::default()).unwrap()
}

#[test]
fn a_model_of_ones_own_has_its_closed_form_loss_under_either_drive() {
    // 4 κ Jpk, and 2π² f B² times the eddy coefficient.
    let by_h = own_cell().loss(&period(Shape::Sine, Drive::H, 55.0, None));
    assert_share(by_h.unwrap().energy, 4.0 * 5.0 * 0.5, 1e-3);
    let dynamic = own_cell().with_rate_terms(Some(RateTerms::new(0.01, 0.0).unwrap()));
    let by_b = dynamic
        .loss(&period(Shape::Sine, Drive::B, 0.5, Some(50.0)))
        .unwrap();
    assert_share(by_b.hysteresis, 10.0, 2e-3);
    assert_share(
        by_b.eddy,
        2.0 * std::f64::consts::PI.powi(2) * 50.0 * 0.25 * 0.01,
        1e-3,
    );
}

#[test]
fn a_step_by_b_takes_few_trials_of_the_law() {
    let steps = Arc::new(AtomicUsize::new(0));
    let b: Vec<f64> = (0..1000).map(|k| (0.02 * f64::from(k)).sin()).collect();
    response(
        &Model::custom(OwnCell(steps.clone())).unwrap(),
        Drive::B,
        &b,
    );
    assert_share(steps.load(Ordering::Relaxed) as f64, 3000.0, 0.1);
}

#[test]
fn a_model_of_ones_own_that_gives_no_number_gives_no_loss() {
    let error = own_cell().loss(&period(Shape::Sine, Drive::H, 600.0, None));
    assert!(
        error
            .unwrap_err()
            .to_string()
            .contains("no finite B at H =")
    );
    assert!(own_cell().demagnetised().unwrap().trial_h(600.0).is_err());
}

#[test]
fn a_clockwise_loop_is_an_error_and_not_a_loss_of_zero() {
    /// B is ahead of H by up to this field.
    struct Leading(f64);

    impl Hysteresis for Leading {
        type Memory = f64;

        fn step(&self, position: &mut f64, h: f64) -> f64 {
            *position = position.clamp(h - self.0, h + self.0);
            0.01 * (2.0 * h - *position)
        }

        fn typical_field(&self) -> f64 {
            100.0
        }
    }

    let sine = period(Shape::Sine, Drive::H, 50.0, None);
    let loss = |lead| Model::custom(Leading(lead)).unwrap().loss(&sine);
    assert!(loss(5.0).unwrap_err().to_string().contains("not passive"));
    assert_eq!(loss(1e-6).unwrap().energy, 0.0);
}

#[test]
fn a_model_of_ones_own_is_saved_by_conversion_and_says_so() {
    let own = own_cell();
    assert!(own == own.clone() && own != own_cell() && own.kind() == Kind::CUSTOM);
    let read = serde_json::from_str::<Model>(&serde_json::to_string(&own).unwrap());
    assert!(read.unwrap_err().to_string().contains("convert it"));
    let copy = to_kind(&own, Kind::ENERGY_BASED.name).unwrap();
    assert_share(
        copy.loss(&period(Shape::Sine, Drive::B, 0.5, None))
            .unwrap()
            .energy,
        10.0,
        0.03,
    );
}

#[test]
fn typed_parameters_are_checked_as_those_of_a_file_are() {
    let bad = jiles_atherton::Parameters::new(1.3e6, 60.0, -1.0, 0.2, 8e-5);
    assert!(matches!(bad.into_model(), Err(Error::Invalid { name, .. }) if name == "k"));
    assert_eq!(
        one_cell(1.0).parameters_as::<jiles_atherton::Parameters>(),
        None
    );
}
