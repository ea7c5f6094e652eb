//! The vector stop model, and rotational loss in saturation. All data is synthetic.

use std::sync::LazyLock;

use model_core::analysis::Scorecard;
use model_core::excitation::Shape;
use model_core::identify::{Settings, estimate_from_datasheet, identify, synthetic_loops};
use model_core::{Dataset, Drive, Kind, Model, Record};

use crate::{assert_near, assert_share, period};

fn teacher(angle: f64) -> Model {
    let hardness = 1.0 + 0.6 * angle.to_radians().sin().powi(2);
    estimate_from_datasheet(50.0 * hardness, 0.9, 1.65, 5000.0).unwrap()
}

fn loops(angles: &[f64]) -> Dataset {
    let mut records: Vec<Record> = Vec::new();
    for &angle in angles {
        for mut record in synthetic_loops(&teacher(angle), 5).unwrap().records {
            record.number = records.len() as u32 + 1;
            record.angle = Some(angle);
            records.push(record);
        }
    }
    Dataset::new(records).unwrap()
}

pub static STEEL: LazyLock<Model> = LazyLock::new(|| {
    identify(&loops(&[0.0, 90.0]), &Settings::default())
        .unwrap()
        .0
});

fn loss_at(model: &Model, angle: f64) -> f64 {
    let sine = period(Shape::Sine, Drive::B, 1.2, None);
    model
        .loss(&sine.at_angle(Some(angle)).unwrap())
        .unwrap()
        .energy
}

fn in_plane(model: &Model, drive: Drive, amplitude: f64, ratio: f64, angle: f64) -> f64 {
    let cycle = model.elliptical_cycle(drive, amplitude, ratio, angle.to_radians());
    cycle.unwrap().0.work
}

#[test]
fn loops_along_and_across_predict_a_direction_in_between() {
    assert!(STEEL.kind() == Kind::VECTOR_STOP && STEEL.is_anisotropic());
    assert!(loss_at(&STEEL, 90.0) > 1.4 * loss_at(&STEEL, 0.0));
    for angle in [0.0, 30.0, 90.0, -150.0] {
        let summary = Scorecard::of(&STEEL, &loops(&[angle]), Drive::B).summary;
        assert!(
            summary.mean_loss_error.unwrap() < 0.04,
            "{angle}: {summary:?}"
        );
    }
}

#[test]
fn a_strip_has_the_loss_of_the_plane_in_its_direction() {
    for angle in [0.0, 30.0, 90.0] {
        let found = in_plane(&STEEL, Drive::B, 1.2, 0.0, angle);
        assert_share(found, loss_at(&STEEL, angle), 0.005);
    }
}

#[test]
fn driving_the_plane_by_its_field_gives_the_flux_back() {
    let mut by_b = STEEL.demagnetised_vector().unwrap();
    let mut by_h = by_b.clone();
    for k in (1..400).map(f64::from) {
        let b = [(0.11 * k).sin(), (0.07 * k).sin()].map(|part| 1.15 * part * (0.01 * k).sin());
        let back = by_h.step_h(by_b.step_b(b).unwrap()).unwrap();
        (0..2).for_each(|axis| assert_near(back[axis], b[axis], 1e-6));
    }
}

#[test]
fn a_fit_that_cannot_tell_the_directions_apart_says_so() {
    let (model, report) = identify(&loops(&[0.0, 45.0]), &Settings::default()).unwrap();
    assert!(!model.is_anisotropic());
    assert!(
        report
            .warnings
            .iter()
            .any(|text| text.contains("several angles"))
    );
    let refusal = identify(&loops(&[0.0, 45.0]), &Settings::new("vector-stop")).unwrap_err();
    assert!(refusal.to_string().contains("at 0° and at 90°"));
}

#[test]
fn the_rotational_loss_rises_and_then_falls_toward_zero() {
    let mut settings = Settings::new("energy-based");
    let plain = identify(&loops(&[0.0]), &settings).unwrap().0;
    settings.falling_rotational_loss = true;
    let falling = identify(&loops(&[0.0]), &settings).unwrap().0;
    let circles = |model| [40.0, 200.0, 1e5].map(|h| in_plane(model, Drive::H, h, 1.0, 0.0));
    let [_, knee, saturated] = circles(&plain);
    assert!(saturated > knee);
    assert!(!serde_json::to_string(&plain).unwrap().contains("alignment"));
    for model in [&falling, &*STEEL] {
        let [weak, knee, saturated] = circles(model);
        assert!(
            weak < knee && (-1e-3..0.1).contains(&(saturated / knee)),
            "{model:?}: {weak} {knee} {saturated}"
        );
    }
    let [before, after] = [&plain, &falling].map(|model| in_plane(model, Drive::B, 1.6, 0.0, 25.0));
    assert_share(after, before, 1e-6);
    assert!(
        in_plane(&falling, Drive::B, 1.65, 1.0, 0.0) < in_plane(&plain, Drive::B, 1.65, 1.0, 0.0)
    );
}

#[test]
fn the_principal_axes_of_a_period_know_their_directions() {
    let y = period(Shape::Sine, Drive::B, 1.2, None);
    let x = period(Shape::Sine, Drive::B, 0.0, None);
    let axes = model_core::trust::PrincipalAxes::new(&x, y.values()).unwrap();
    let energy = STEEL.loss(&axes.major).unwrap().energy;
    assert_share(energy, loss_at(&STEEL, 90.0), 1e-9);
}
