use std::f64::consts::TAU;

use model_core::convert::to_kind;
use model_core::identify::{Settings, identify};
use model_core::{Dataset, Drive, HopfieldPair, Model, Record, VectorState};
use serde_json::json;

use crate::{assert_near, assert_share, response};

/// Straight to the field, in steps of about this size.
fn ramp(state: &mut VectorState, goal: [f64; 2], step: f64) -> [f64; 2] {
    let from = state.h();
    let steps = ((goal[0] - from[0]).hypot(goal[1] - from[1]) / step).ceil() as u32;
    (1..=steps).for_each(|k| {
        _ = state
            .step_h([0, 1].map(|axis| {
                from[axis] + (goal[axis] - from[axis]) * f64::from(k) / f64::from(steps)
            }))
            .unwrap()
    });
    state.b()
}

#[test]
fn a_slanted_alternating_field_gives_the_scalar_answer() {
    let h: Vec<f64> = (0..200)
        .map(|k| 90.0 * (0.2 * f64::from(k)).sin() * (0.03 * f64::from(k)).cos())
        .collect();
    for (kind, tolerance) in [("energy-based", 1e-12), ("vector-preisach", 0.01)] {
        let model = to_kind(&Model::m4t27(), kind).unwrap();
        let path: Vec<_> = h.iter().map(|h| [0.6 * h, 0.8 * h]).collect();
        for (b, scalar) in model
            .demagnetised_vector()
            .unwrap()
            .follow(Drive::H, &path)
            .unwrap()
            .b
            .iter()
            .zip(response(&model, Drive::H, &h))
        {
            assert_near(
                (b[0] - 0.6 * scalar).hypot(b[1] - 0.8 * scalar),
                0.0,
                tolerance,
            );
        }
    }
}

#[test]
fn one_cell_lags_and_loses_as_its_closed_form_says() {
    let curve = json!({"h": [0.0, 1000.0], "j": [0.0, 10.0]});
    let model = Model::new(
        "energy-based",
        json!({"h_max": 100.0, "weights": [1.0], "pinning_fields": [30.0], "anhysteretic": curve}),
    )
    .unwrap();
    // The cell circles at a radius of 40, with its friction of 30 along its path.
    let (trace, _) = model.elliptical_cycle(Drive::H, 50.0, 1.0, 0.0).unwrap();
    assert_share(trace.mean_lag(), 0.6_f64.asin(), 0.01);
    assert_share(trace.work, TAU * 0.4 * 30.0, 0.01);
}

#[test]
fn the_work_is_what_is_stored_plus_what_is_dissipated() {
    let mut state = to_kind(&Model::m4t27(), "energy-based")
        .unwrap()
        .demagnetised_vector()
        .unwrap();
    let spiral: Vec<_> = (0..9000)
        .map(|k| 0.002 * f64::from(k))
        .map(|t| [6.0 * t * t.cos(), 3.0 * t * t.sin()])
        .collect();
    let (work, energies) = (
        state.follow(Drive::H, &spiral).unwrap().work,
        state.energies().unwrap(),
    );
    assert!(energies.stored > 0.02 * work && energies.dissipated > 0.5 * work);
    assert_share(energies.stored + energies.dissipated, work, 1e-5);
}

#[test]
fn driving_by_a_turning_flux_gives_the_field_back() {
    for kind in ["energy-based", "vector-preisach"] {
        let rest = to_kind(&Model::m4t27(), kind)
            .unwrap()
            .demagnetised_vector()
            .unwrap();
        let (mut by_h, mut by_b) = (rest.clone(), rest);
        for t in (0..600).map(|k| 0.04 * f64::from(k)) {
            let h = [100.0 * t.sin() * (0.13 * t).sin(), 40.0 * (1.7 * t).sin()];
            let back = by_b.step_b(by_h.step_h(h).unwrap()).unwrap();
            assert_near((back[0] - h[0]).hypot(back[1] - h[1]), 0.0, 1e-3);
        }
        assert!(
            by_b.step_b([3.0, 1.0])
                .unwrap_err()
                .to_string()
                .contains("out of reach")
        );
    }
}

#[test]
fn the_hybrid_operator_has_the_reference_widths_and_remanences() {
    for (gain, smoothness, width, remanence) in [
        (1.0, 0.0, 0.48, 1.0),
        (1.0, 0.5, 0.48, 0.6514),
        (3.0, 0.3, 0.48, 0.9217),
        (3.0, 0.7, 0.6914, 0.9879),
        (10.0, 0.5, 0.6456, 0.9999),
    ] {
        let (pair, mut nodes) = (
            HopfieldPair::new(0.24 / (1.0 - smoothness), smoothness, gain).unwrap(),
            [1.0; 2],
        );
        assert_near(pair.step(&mut nodes, 0.0).unwrap(), remanence, 1e-4);
        let switch = (1..)
            .map(|k| 0.001 * f64::from(k))
            .find(|size| pair.step(&mut nodes, -size).unwrap() < 0.0)
            .unwrap();
        assert_near(2.0 * switch, width, 0.0021);
    }
}

#[test]
fn nodes_that_creep_are_reported_as_unsettled() {
    let critical = HopfieldPair::new(1.0, 1.0, 1.0).unwrap();
    assert!(
        critical
            .step(&mut [1.0; 2], 0.0)
            .unwrap_err()
            .to_string()
            .contains("did not settle")
    );
}

/// The reference ensemble: thresholds on 21 points, with Gaussian weights.
fn reference_blocks(ratio: f64, smoothness: f64) -> Model {
    let thresholds = (-10..=10).flat_map(|up| {
        (-10..up).map(move |down| (f64::from(-up - down) / 20.0, f64::from(up - down) / 20.0))
    });
    let blocks: Vec<(f64, f64)> = thresholds.filter(|block| block.0 > 0.0).collect();
    let weights: Vec<f64> = blocks
        .iter()
        .map(|(q, k)| (-q * q / 0.08 - (k - 0.3).powi(2) / 0.0288).exp())
        .collect();
    let pairs: Vec<_> = blocks
        .iter()
        .map(|(q, k)| {
            (
                q,
                HopfieldPair::new(k / (1.0 - smoothness), smoothness, 1.0).unwrap(),
            )
        })
        .collect();
    let weights: Vec<f64> = weights
        .iter()
        .map(|weight| weight / weights.iter().sum::<f64>())
        .collect();
    Model::new("hopfield", json!({"h_max": 3.0, "operators": {"pairs": pairs, "ratio": ratio, "anisotropic": false}, "weights": weights})).unwrap()
}

#[test]
fn the_four_node_ensemble_has_the_reference_remanences_and_lags() {
    for (ratio, smoothness, remanence, after_hy, lag) in [
        (0.0, 0.0, 0.865, 0.865, 30.3),
        (0.3, 0.0, 0.387, 0.387, 12.2),
        (1.15, 0.0, 0.865, 0.0, 8.7),
        (0.6, 0.5, 0.252, -0.066, 3.8),
    ] {
        let model = reference_blocks(ratio, smoothness);
        let mut state = model.demagnetised_vector().unwrap();
        let [_, rest, _, erased] =
            [[3.01, 0.0], [0.0; 2], [0.0, 3.01], [0.0; 2]].map(|h| ramp(&mut state, h, 0.01)[0]);
        assert_near(rest, remanence, 0.002);
        assert_near(erased, after_hy, 0.002);
        assert_near(
            model
                .elliptical_cycle(Drive::H, 0.61, 1.0, 0.0)
                .unwrap()
                .0
                .mean_lag()
                .to_degrees(),
            lag,
            0.3,
        );
    }
}

fn clusters(ensembles: &[[f64; 4]]) -> Model {
    let operators: Vec<_> = ensembles.iter().map(|[ks, km, easy, hard]| json!({"self_coupling": ks, "mutual_coupling": km, "radii": [easy, hard]})).collect();
    Model::new("hopfield-cluster", json!({"h_max": 3.0, "operators": operators, "weights": vec![1.0 / ensembles.len() as f64; ensembles.len()]})).unwrap()
}

#[test]
fn clusters_have_the_reference_coercivities_and_rotational_losses() {
    // The reference losses depend on the step, which is half a degree.
    let circle: Vec<_> = (0..720)
        .map(|k| TAU * f64::from(k) / 720.0)
        .map(|angle| [3.0 * angle.cos(), 3.0 * angle.sin()])
        .collect();
    for (ensemble, coercivities, loss) in [
        ([0.2, 0.05, 1e-9, 1e-9], [0.370; 2], 1.203),
        ([0.2, 0.05, 0.2, 0.2], [0.217; 2], 1.242),
        ([0.2, 0.05, 0.1, 0.4], [0.254, 0.324], 1.212),
    ] {
        let model = clusters(&[ensemble]);
        for (axis, expected) in coercivities.into_iter().enumerate() {
            let (mut state, along) = (model.demagnetised_vector().unwrap(), |h: f64| {
                [0, 1].map(|k| if k == axis { h } else { 0.0 })
            });
            let found = (-3000..)
                .map(|k| 0.001 * f64::from(k))
                .find(|&h| state.step_h(along(-h)).unwrap()[axis] < 1e-4)
                .unwrap();
            assert_near(found, expected, 0.0015);
        }
        assert_share(
            model
                .demagnetised_vector()
                .unwrap()
                .steady_cycle(Drive::H, &circle)
                .unwrap()
                .work,
            loss,
            0.01,
        );
    }
}

/// Synthetic records: along both axes and round circles to fit on, then slanted ellipses to score on.
fn records_of(teacher: &Model, top: f64) -> Dataset {
    let fitted = [0.15, 0.3, 0.5, 1.0].into_iter().flat_map(|share| {
        [
            (share, 0.0, 0.0),
            (share, 0.0, TAU / 4.0),
            (share, 1.0, 0.0),
        ]
    });
    let record = |((share, ratio, angle), number): ((f64, f64, f64), u32)| {
        let (trace, _) = teacher
            .elliptical_cycle(Drive::H, share * top, ratio, angle)
            .unwrap();
        let column = |path: &[[f64; 2]], axis: usize| {
            path.iter()
                .step_by(3)
                .map(|point| point[axis])
                .collect::<Vec<f64>>()
        };
        let mut record = Record::new(number, column(&trace.h, 0), column(&trace.b, 0));
        if ratio > 0.0 || angle > 0.0 {
            (record.hy, record.by) = (Some(column(&trace.h, 1)), Some(column(&trace.b, 1)));
        }
        record
    };
    Dataset::new(
        fitted
            .chain([(0.4, 0.5, 0.5), (0.8, 0.3, 2.0)])
            .zip(1..)
            .map(record)
            .collect(),
    )
    .unwrap()
}

#[test]
fn each_vector_kind_recovers_a_teacher_on_paths_that_it_never_saw() {
    let isotropic = to_kind(&Model::m4t27(), "vector-preisach").unwrap();
    let mut harder_in_y = isotropic.parameter_values();
    harder_in_y["operators"]["anisotropic"] = true.into();
    harder_in_y["weights"] = harder_in_y["weights"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|weight| [0.6, 0.5, 0.3, 0.2].map(|share| share * weight.as_f64().unwrap()))
        .collect();
    let mut two_axes = reference_blocks(1.15, 0.0).parameter_values();
    two_axes["operators"]["anisotropic"] = true.into();
    two_axes["weights"] = two_axes["weights"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|weight| [1.0, 0.5].map(|share| share * weight.as_f64().unwrap()))
        .collect();
    let cases = [
        ("vector-preisach", isotropic, 60.0, false, 0.01),
        (
            "vector-preisach",
            Model::new("vector-preisach", harder_in_y).unwrap(),
            60.0,
            true,
            0.01,
        ),
        ("hopfield", reference_blocks(0.6, 0.5), 2.0, false, 0.03),
        (
            "hopfield-discrete",
            Model::new("hopfield", two_axes).unwrap(),
            2.0,
            true,
            0.03,
        ),
        (
            "hopfield-cluster",
            clusters(&[[0.2, 0.03, 0.2, 0.5], [0.1, 0.02, 0.7, 1.2]]),
            2.0,
            true,
            0.03,
        ),
    ];
    for (method, teacher, top, anisotropic, limit) in cases {
        let (data, mut settings) = (records_of(&teacher, top), Settings::new(method));
        (settings.loops, settings.anisotropic) = (Some((1..=12).collect()), anisotropic);
        let summary = identify(&data, &settings)
            .unwrap()
            .1
            .unseen
            .unwrap()
            .summary;
        eprintln!(
            "{method}, anisotropic {anisotropic}: NRMSE {:?}",
            summary.mean_nrmse
        );
        assert!(
            summary.failures == 0 && summary.mean_nrmse.unwrap() < limit,
            "{method}: {summary:?}"
        );
        assert!(
            identify(&data, &Settings::new("everett"))
                .unwrap_err()
                .to_string()
                .starts_with("loop 2: everett is fitted on scalar records")
        );
    }
}
