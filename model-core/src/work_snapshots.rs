//! How much work the fits and the field solver do, on synthetic data. A change that saves work, or
//! is worth more of it, writes the new counts here.

use crate::Model;
use crate::field::{Material, Method, Scene, Solver, Source, Supply, Transient};
use crate::identify::{Identification, Settings, estimate_from_datasheet, synthetic_loops};
use crate::work::COUNTS;

/// Rounding differs between processors, and sends a search along another path.
const TOLERANCE: f64 = 0.15;

/// Iterations, evaluations, factorisations, pivots, products and vector probes.
type Counts = [usize; 6];

/// `task` returns its iterations. It gets a thread to itself, since each thread has its own counts.
fn counted(task: impl FnOnce() -> usize + Send) -> Counts {
    let run = || {
        COUNTS.take();
        let mut counts = [task(); 6];
        counts[1..].copy_from_slice(&COUNTS.take());
        counts
    };
    #[cfg(feature = "parallel")]
    return rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap()
        .install(run);
    #[cfg(not(feature = "parallel"))]
    run()
}

fn assert_snapshots(cases: &[(&str, Counts)], task: impl Fn(&str) -> usize + Sync) {
    let mut changed = Vec::new();
    for &(name, expected) in cases {
        let found = counted(|| task(name));
        let is_near =
            |k: usize| found[k].abs_diff(expected[k]) as f64 <= TOLERANCE * expected[k] as f64;
        if !(0..6).all(is_near) {
            changed.push((name, found));
        }
    }
    assert!(changed.is_empty(), "the work has changed: {changed:?}");
}

#[test]
fn fits_take_the_work_of_their_snapshots() {
    let data = synthetic_loops(&Model::m4t27(), 3).unwrap();
    let cases = [
        ("preisach-free", [2, 0, 0, 748, 0, 0]),
        ("energy-based", [14, 640, 29, 99, 0, 0]),
        ("jiles-atherton", [20, 810, 6, 0, 0, 0]),
        ("preisach", [712, 16980, 246, 0, 0, 0]),
        ("vector-preisach", [2, 0, 0, 75, 0, 0]),
        ("steinmetz", [2, 12, 3, 0, 0, 0]),
        ("operator-net", [4, 3, 3, 0, 0, 0]),
    ];
    assert_snapshots(&cases, |method| {
        let mut settings = Settings::new(method);
        // With a threshold given, operator-net has no use for the pivots of a free-form fit.
        settings.network.closed_gate = Some(1.0);
        let mut fit = Identification::new(&data, &settings).unwrap();
        (1..).find(|_| fit.step().unwrap().stop.is_some()).unwrap()
    });
}

#[test]
fn the_field_solver_takes_the_work_of_its_snapshots() {
    let cases = [
        ("saturating", [25, 0, 1, 0, 288, 0]),
        ("hysteretic", [21, 0, 1, 0, 153, 36670]),
        ("by Hopfield", [20821, 0, 0, 0, 20821, 0]),
    ];
    assert_snapshots(&cases, |case| {
        let mut scene = Scene::device("electromagnet").unwrap();
        scene.cell_size = 0.005;
        if case == "hysteretic" {
            scene.material =
                Material::Model(estimate_from_datasheet(40.0, 0.9, 1.7, 5000.0).unwrap());
        }
        let mut solver = Solver::new(&scene).unwrap();
        if case == "by Hopfield" {
            solver.use_method(Method::Hopfield);
        }
        [1.0, 3.0, -1.0]
            .map(|current| solver.solve(current).unwrap().len())
            .iter()
            .sum()
    });
}

#[test]
fn a_period_of_rotating_flux_takes_the_work_of_its_snapshot() {
    let mut scene = Scene::device("team32").unwrap();
    scene.cell_size = 0.015;
    scene.material = Material::Model(crate::convert::to_kind(&Model::m4t27(), "stop").unwrap());
    let times: Vec<f64> = (0..=100).map(|k| f64::from(k) / 1000.0).collect();
    let sources = [0.0, 1.6].map(|lead| {
        Source::Voltage(
            times
                .iter()
                .map(|t| 3.0 * (62.8 * t + lead).sin())
                .collect(),
        )
    });
    let supply = Supply::new(times, sources.into());
    assert_snapshots(&[("team32", [101, 0, 1, 0, 1153, 55594])], |_| {
        let transient = Transient::new(&scene, &supply, &[]).unwrap();
        transient.run().unwrap().rows.len()
    });
}
