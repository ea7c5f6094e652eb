//! Trial steps and dB/dH, over every kind and against closed forms.

use model_core::model::jiles_atherton;
use model_core::{KindParameters, MU0, Model, State, VectorState};

use crate::battery::MODELS;
use crate::library::one_cell;
use crate::{assert_near, assert_share};

fn with_history(model: &Model) -> State {
    let mut state = model.demagnetised().unwrap();
    for h in [90.0, -31.0, 4.0] {
        state.step_h(h).unwrap();
    }
    state
}

fn in_plane() -> impl Iterator<Item = (&'static Model, VectorState)> {
    MODELS
        .iter()
        .filter(|model| model.kind().is_vector)
        .map(|model| {
            let mut state = model.demagnetised_vector().unwrap();
            for h in [[60.0, 10.0], [-20.0, 30.0], [3.0, -7.0]] {
                state.step_h(h).unwrap();
            }
            (model, state)
        })
}

#[test]
fn a_trial_gives_the_bits_of_the_step_and_leaves_no_trace() {
    for model in MODELS.iter() {
        let (mut tried, mut plain) = (with_history(model), with_history(model));
        for (h, b) in [(70.0, 0.3), (-12.0, -0.8)] {
            tried.trial_h(-130.0).unwrap();
            assert_eq!(
                tried.trial_h(h).unwrap().b,
                plain.step_h(h).unwrap(),
                "{model:?}"
            );
            tried.step_h(h).unwrap();
            assert_eq!(
                tried.trial_b(b).map(|trial| trial.h),
                plain.step_b(b),
                "{model:?}"
            );
            _ = tried.step_b(b);
        }
        assert!(tried.trial_h(f64::NAN).is_err() && tried.trial_b(50.0).is_err());
    }
    for (model, state) in in_plane() {
        let (h, b) = ([25.0, 14.0], [0.4, -0.6]);
        assert_eq!(
            state.trial_h(h).unwrap().b,
            state.clone().step_h(h).unwrap(),
            "{model:?}"
        );
        assert_eq!(
            state.trial_b(b).map(|trial| trial.h),
            state.clone().step_b(b),
            "{model:?}"
        );
    }
}

/// This holds for a staircase too, whose slope is a mean over the same 0.1 %.
#[test]
fn the_slopes_add_up_to_the_change_of_the_flux_density() {
    for sign in [1.0, -1.0] {
        let field = |model: &Model, k: u32| {
            4.0 + sign * (0.5 + 1e-3 * model.typical_field() * f64::from(k))
        };
        for model in MODELS.iter() {
            let state = with_history(model);
            let b = |k: u32| state.clone().step_h(field(model, k)).unwrap();
            let slopes = (0..300).map(|k| state.trial_h(field(model, k)).unwrap().db_dh);
            let sum = slopes.sum::<f64>() * (field(model, 1) - field(model, 0));
            assert!(
                (sum / (b(300) - b(0)) - 1.0).abs() < 0.02,
                "{model:?}: {sum} for {}",
                b(300) - b(0)
            );
        }
        for (model, state) in in_plane() {
            for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let at = |k: u32| {
                    let mut h = [20.0; 2];
                    h[j] = state.h()[j] - 4.0 + field(model, k);
                    h
                };
                let b = |k: u32| state.clone().step_h(at(k)).unwrap()[i];
                let slopes = (0..300).map(|k| state.trial_h(at(k)).unwrap().db_dh[i][j]);
                let sum = slopes.sum::<f64>() * (field(model, 1) - field(model, 0));
                assert!(
                    (sum - (b(300) - b(0))).abs() < 0.01,
                    "{model:?}, {i}{j}: {sum} for {}",
                    b(300) - b(0)
                );
            }
        }
    }
}

#[test]
fn the_slope_knows_the_direction_of_the_step() {
    let mut state = one_cell(5.0).demagnetised().unwrap();
    state.step_h(50.0).unwrap();
    for (h, slope) in [(60.0, 0.01), (50.0, 0.01), (45.0, 0.0), (39.0, 0.01)] {
        assert_share(state.trial_h(h).unwrap().db_dh, slope + MU0, 1e-4);
    }
    assert_share(state.trial_b(state.b() - MU0).unwrap().db_dh, MU0, 1e-4);
    assert_share(state.trial_b(0.0).unwrap().db_dh, 0.01 + MU0, 1e-6);
}

#[test]
fn jiles_atherton_has_its_closed_form_initial_permeability() {
    let p = jiles_atherton::Parameters::new(1.3e6, 60.0, 45.0, 0.2, 8e-5);
    let reversible = p.c * p.ms / (3.0 * p.a);
    let trial = p.into_model().unwrap().demagnetised().unwrap().trial_h(0.0);
    assert_share(
        trial.unwrap().db_dh,
        MU0 * (1.0 + reversible / (1.0 - p.alpha * reversible)),
        1e-4,
    );
}

#[test]
fn a_dragged_cell_has_its_closed_form_tensor() {
    // q = H − κ u with u = H/|H|, so dq/dH = I − (κ/|H|)(I − u uᵀ).
    let u = [0.6, -0.8];
    let state = one_cell(5.0).demagnetised_vector().unwrap();
    let trial = state.trial_h(u.map(|part| 20.0 * part)).unwrap();
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let identity = f64::from(i == j);
        let dq = identity - 0.25 * (identity - u[i] * u[j]);
        assert_near(trial.db_dh[i][j], 0.01 * dq + MU0 * identity, 1e-8);
    }
}
