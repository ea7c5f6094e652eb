//! Every kind runs through the same seeded properties, for what it claims.

use std::sync::LazyLock;

use model_core::convert::to_kind;
use model_core::identify::{Identification, Method, Settings};
use model_core::{Drive, Kind, MU0, Model, Waveform};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::response;

/// What a kind claims must hold however badly it is fitted, so the slow fits stop early.
fn example(kind: &str) -> Model {
    let mut identification = match kind {
        "interpolated" | "two-input" => Identification::new(
            &crate::coupled::at_temperatures(&[0.0, 60.0]),
            &Settings::new(kind),
        ),
        "hopfield-cluster" => Identification::of_model(&Model::m4t27(), &Settings::new(kind)),
        _ if Method::named(kind).unwrap().is_network => {
            Identification::of_model(&Model::m4t27(), &crate::networks::brief(kind, 12))
        }
        _ => return to_kind(&Model::m4t27(), kind).unwrap(),
    }
    .unwrap();
    (0..14).for_each(|_| _ = identification.step().unwrap());
    identification.best().unwrap()
}

/// A kind that is registered is tested.
pub static MODELS: LazyLock<Vec<Model>> = LazyLock::new(|| {
    Kind::all()
        .filter(|kind| kind.draws_loops)
        .map(|kind| example(kind.name))
        .collect()
});

fn claiming(claim: fn(model_core::Claims) -> bool) -> impl Iterator<Item = &'static Model> {
    MODELS.iter().filter(move |model| claim(model.claims()))
}

/// Turning points in A/m, most of them where the loop is open.
fn path() -> impl Strategy<Value = Vec<f64>> {
    prop::collection::vec(
        (-1.0..1.0_f64).prop_map(|share| 135.0 * share.powi(3)),
        2..14,
    )
}

fn last(model: &Model, parts: &[&[f64]]) -> f64 {
    response(model, Drive::H, &parts.concat()).pop().unwrap()
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn negating_the_field_negates_the_flux(h in path()) {
        let negated: Vec<f64> = h.iter().map(|h| -h).collect();
        for model in claiming(|claims| claims.odd_symmetry) {
            prop_assert!((last(model, &[&h]) + last(model, &[&negated])).abs() < 1e-9, "{model:?}");
        }
    }

    #[test]
    fn the_polarisation_stays_bounded_at_any_field(h in path(), huge in -1e9..1e9_f64) {
        for model in MODELS.iter() {
            prop_assert!((last(model, &[&h, &[huge]]) - MU0 * huge).abs() < 3.0, "{model:?}");
        }
    }

    #[test]
    fn no_cycle_gives_energy(h in path()) {
        for model in claiming(|claims| claims.passivity) {
            let (_, trace, _) = model.resolved_cycle(&Waveform::new(Drive::H, h.clone()).unwrap()).unwrap();
            prop_assert!(model_core::analysis::loop_area(&trace.h, &trace.b) > -1e-3, "{model:?}");
        }
    }

    #[test]
    fn driving_by_the_flux_gives_the_field_back(h in path()) {
        for model in claiming(|claims| claims.invertibility) {
            let back = response(model, Drive::B, &response(model, Drive::H, &h));
            prop_assert!(back.iter().zip(&h).all(|(back, h)| (back - h).abs() < 0.02 + 2e-3 * h.abs()), "{model:?}: {back:?}");
        }
    }

    #[test]
    fn a_saved_model_gives_the_same_bits(h in path()) {
        for model in MODELS.iter() {
            let loaded: Model = serde_json::from_str(&serde_json::to_string(model).unwrap()).unwrap();
            prop_assert_eq!(response(&loaded, Drive::H, &h), response(model, Drive::H, &h));
        }
    }

    #[test]
    fn only_the_turning_points_matter(h in path()) {
        let fine: Vec<f64> = h.windows(2).flat_map(|pair| (0..=7).map(|k| pair[0] + (pair[1] - pair[0]) * f64::from(k) / 7.0)).collect();
        for model in claiming(|claims| claims.rate_independence) {
            // Kinds that integrate a slope are exact only to their step.
            let tolerance = if model.claims().wiping_out { 1e-9 } else { 0.01 };
            prop_assert!((last(model, &[&fine]) - last(model, &[&h])).abs() < tolerance, "{model:?}");
        }
    }

    #[test]
    fn a_closed_minor_loop_leaves_no_trace(h in path(), low in -60.0..0.0, top in 1.0..60.0_f64, inner in 0.0..1.0) {
        for model in claiming(|claims| claims.wiping_out) {
            let (lead, dip) = ([&h[..], &[low - 80.0]].concat(), top - inner * (top - low));
            prop_assert!((last(model, &[&lead, &[top, dip, top + 5.0]]) - last(model, &[&lead, &[top + 5.0]])).abs() < 1e-9, "{model:?}");
        }
    }

    #[test]
    fn minor_loops_between_the_same_fields_are_congruent(first in path(), second in path(), low in -30.0..0.0, high in 1.0..30.0) {
        for model in claiming(|claims| claims.congruency) {
            let swing = |history: &[f64]| last(model, &[history, &[low, high, low, high]]) - last(model, &[history, &[low, high, low]]);
            prop_assert!((swing(&first) - swing(&second)).abs() < 1e-9, "{model:?}");
        }
    }
}

#[test]
fn a_batch_gives_the_bits_of_single_points_on_any_number_of_threads() {
    // Enough for threads, with a last row that is not full.
    let (points, field) = (17_413, |point: usize, step: usize| {
        120.0 * ((point * point + 7 * step * step) as f64).sin().powi(3)
    });
    for model in MODELS
        .iter()
        .filter(|model| [Kind::ENERGY_BASED, Kind::EVERETT].contains(&model.kind()))
    {
        let (mut batches, mut b) = (
            [
                model.batch(points).unwrap(),
                model.batch(points).unwrap().on_one_thread(),
            ],
            vec![0.0; points],
        );
        let mut singles = vec![model.demagnetised().unwrap(); points];
        for step in 0..12 {
            let h: Vec<f64> = (0..points).map(|point| field(point, step)).collect();
            let expected: Vec<f64> = singles
                .iter_mut()
                .zip(&h)
                .map(|(state, &h)| state.step_h(h).unwrap())
                .collect();
            for batch in &mut batches {
                batch.step_h(&h, &mut b).unwrap();
                assert_eq!(b, expected);
            }
        }
        assert!(
            batches[0]
                .step_h(&vec![f64::NAN; points], &mut b)
                .unwrap_err()
                .to_string()
                .starts_with("sample 1")
        );
    }
}
