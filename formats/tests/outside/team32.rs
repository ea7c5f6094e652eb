//! TEAM problem 32, by Bottauscio, Chiampi, Ragusa, Rege and Repetto. The figures are those of
//! docs/field.md and docs/vector.md.

use model_core::analysis::Scorecard;
use model_core::field::{Material, Row, Scene, Source, Supply, Transient};
use model_core::identify::{Settings, identify};
use model_core::{Drive, Model};

use crate::real_data::{assert_at_most, files, path};
use crate::tools::rows;

/// The largest loops at 0° and at 30°, which lie off their families, and all others at 30°.
const HELD_OUT: std::ops::RangeInclusive<u32> = 12..=23;

fn steel() -> (Model, Scorecard) {
    let data = files("team32", "fimet", "").unwrap().dataset;
    let mut settings = Settings::default();
    settings.loops = Some(data.numbers().filter(|n| !HELD_OUT.contains(n)).collect());
    settings.thickness = Some(0.48e-3);
    settings.resistivity = Some(1.0 / 1.78e6);
    settings.frequency = Some(10.0);
    let model = identify(&data, &settings).unwrap().0;
    let oblique = data.split(Some(&(13..=22).collect::<Vec<_>>())).unwrap().0;
    let card = Scorecard::of(&model, &oblique, Drive::B);
    (model, card)
}

pub fn loops_at_0_and_90_degrees_predict_those_at_30() {
    let summary = steel().1.summary;
    assert_at_most(summary.mean_loss_error, 2.1);
    assert_at_most(summary.mean_nrmse, 1.8);
}

/// Every tenth sample of one period.
fn column(file: &str, column: usize, factor: f64) -> Vec<f64> {
    let text = std::fs::read_to_string(path(&format!("team32/{file}.dat"))).unwrap();
    let samples = rows(&text).into_iter().step_by(10).take(100);
    samples.map(|row| factor * row[column]).collect()
}

fn run(scene: &Scene, sources: [Source; 2], probes: &[[f64; 2]]) -> Vec<Row> {
    let mut supply = Supply::new(column("case1a_i", 0, 1.0), sources.into());
    supply.is_periodic = true;
    let response = Transient::new(scene, &supply, probes)
        .unwrap()
        .run()
        .unwrap();
    assert_eq!(response.warnings, []);
    response.rows
}

fn error(found: impl Iterator<Item = f64>, measured: &[f64]) -> Option<f64> {
    let squares: f64 = found.zip(measured).map(|(a, b)| (a - b).powi(2)).sum();
    let error = (squares / measured.iter().map(|b| b * b).sum::<f64>()).sqrt();
    println!("{:.1} %", 100.0 * error);
    Some(error)
}

pub fn the_device_is_predicted_from_its_epstein_loops() {
    let mut scene = Scene::device("team32").unwrap();
    scene.material = Material::Model(steel().0);
    let currents =
        [(1, 1.0), (2, -1.0)].map(|(k, sign)| Source::Current(column("case3_i", k, sign)));
    let rotating = run(&scene, currents, &[[0.0, 0.0695], [0.0, 0.0615]]);
    for (probe, (file, published)) in [("case3_c1c2", 28.3), ("case3_c3c4", 13.1)]
        .into_iter()
        .enumerate()
    {
        let found = (0..2).flat_map(|axis| rotating.iter().map(move |row| row.probes[probe][axis]));
        let measured = [0, 1].map(|axis| column(file, axis, 1.0)).concat();
        assert_at_most(error(found, &measured), published);
    }
    let current = column("case1a_i", 1, 1.0);
    let by_current = run(
        &scene,
        [(); 2].map(|()| Source::Current(current.clone())),
        &[[0.0; 2]],
    );
    let found = by_current.iter().map(|row| row.probes[0][1]);
    assert_at_most(error(found, &column("case1a_c6", 1, 1.0)), 16.1);
    // In series, each winding has half of the voltage and of the outer resistance.
    scene.resistances = vec![0.32 + 11.1 / 2.0; 2];
    let by_voltage = run(
        &scene,
        [(); 2].map(|()| Source::Voltage(column("case1a_v", 1, 0.5))),
        &[],
    );
    assert_at_most(
        error(by_voltage.iter().map(|row| row.currents[0]), &current),
        2.5,
    );
}
