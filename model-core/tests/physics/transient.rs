//! Devices over time, against the static solver, closed forms and the balance of energy.

use std::f64::consts::TAU;

use model_core::convert::to_kind;
use model_core::field::{
    Coil, Material, Part, Rectangle, Response, Scene, Solver, Source, Supply, Transient,
};
use model_core::{Drive, MU0, Model, RateTerms, Waveform};

use crate::anisotropy::STEEL;
use crate::{assert_near, assert_share};

/// Enough to sum the power at the terminals over them.
const ROWS: u8 = 200;

/// One period of 0.1 s.
fn sine(amplitude: f64, phase: f64) -> Vec<f64> {
    let value = |k: u8| amplitude * (TAU * f64::from(k) / f64::from(ROWS) + phase).sin();
    (0..ROWS).map(value).collect()
}

fn steady(scene: &Scene, sources: Vec<Source>, probes: &[[f64; 2]]) -> Response {
    let mut supply = Supply::new(
        (0..ROWS)
            .map(|k| 0.1 * f64::from(k) / f64::from(ROWS))
            .collect(),
        sources,
    );
    supply.is_periodic = true;
    Transient::new(scene, &supply, probes)
        .unwrap()
        .run()
        .unwrap()
}

fn held(scene: &Scene, currents: &[f64], probes: &[[f64; 2]]) -> Response {
    let sources = currents
        .iter()
        .map(|&current| Source::Current(vec![current; 2]));
    let supply = Supply::new(vec![0.0, 1.0], sources.collect());
    Transient::new(scene, &supply, probes)
        .unwrap()
        .run()
        .unwrap()
}

fn three_limbs(material: Material) -> Scene {
    let mut scene = Scene::device("team32").unwrap();
    scene.cell_size = 0.015;
    scene.material = material;
    scene
}

#[test]
fn a_constant_current_gives_the_static_solvers_field_in_the_iron_and_in_the_air() {
    let probes = [[0.025, -0.001], [0.0, 0.035], [0.05, 0.01]];
    for material in [
        Material::Linear(9.0),
        Material::Linear(999.0),
        Material::power_law(4e5, 7.0),
    ] {
        let mut scene = Scene::device("electromagnet").unwrap();
        scene.cell_size = 0.0034;
        scene.material = material;
        scene.applied_field = [300.0, -200.0];
        let mut solver = Solver::new(&scene).unwrap();
        solver.solve(2.0).unwrap();
        for (found, point) in held(&scene, &[2.0], &probes).rows[1]
            .probes
            .iter()
            .zip(probes)
        {
            let [x, y] = solver.flux_density(point);
            assert!(
                (found[0] - x).hypot(found[1] - y) < 0.02 * x.hypot(y),
                "{point:?}: {found:?} for {x}, {y}"
            );
        }
    }
}

#[test]
fn the_vector_potential_has_the_flux_density_as_its_curl() {
    let mut scene = Scene::device("electromagnet").unwrap();
    scene.cell_size = 0.0034;
    let mut solver = Solver::new(&scene).unwrap();
    solver.solve(1.0).unwrap();
    let across =
        solver.vector_potential([0.023, -0.001]) - solver.vector_potential([0.027, -0.001]);
    assert_share(
        across / 0.004,
        solver.flux_density([0.025, -0.001])[1],
        0.03,
    );
}

#[test]
fn two_wires_far_from_the_iron_have_their_closed_form_inductance() {
    let mut scene = Scene::new(1.0, Material::Linear(100.0));
    scene.parts = vec![Part::new(Rectangle::new([5.0, 5.001], [5.0, 5.001]))];
    let wire = |x: f64, turns| Coil::new(Rectangle::new([x, x + 0.002], [0.0, 0.002]), turns);
    scene.coils = vec![wire(0.0, 3.0), wire(0.05, -3.0)];
    scene.depth = 2.0;
    // A square's mean geometric distance from itself is 0.44705 of its side.
    let inductance = 2.0 * 9.0 * 2.0 * MU0 / TAU * (0.05_f64 / (0.44705 * 0.002)).ln();
    assert_share(
        held(&scene, &[1.0], &[]).rows[0].fluxes[0],
        inductance,
        1e-4,
    );
}

#[test]
fn a_loaded_linear_transformer_has_the_currents_of_its_phasors() {
    let mut scene = three_limbs(Material::Linear(3000.0));
    scene.resistances = vec![0.5, 0.2];
    let [first, second] = [[1.0, 0.0], [0.0, 1.0]]
        .map(|currents| held(&scene, &currents, &[]).rows[0].fluxes.clone());
    assert_share(first[1], second[0], 1e-6);
    let [own, mutual] = [first[0], first[1]].map(|inductance| TAU * 10.0 * inductance);
    // I2 = −jM U/D, where D = (R1 + jX)(R2 + jX) + M².
    let determinant = [0.5 * 0.2 - own * own + mutual * mutual, 0.7 * own];
    let amplitude = -mutual / determinant[0].hypot(determinant[1]);
    let exact = sine(amplitude, TAU / 4.0 - determinant[1].atan2(determinant[0]));
    let sources = [1.0, 0.0].map(|volts| Source::Voltage(sine(volts, 0.0)));
    let response = steady(&scene, sources.into(), &[]);
    assert_eq!(
        (response.rows.len(), response.warnings.len()),
        (ROWS.into(), 0)
    );
    for (row, exact) in response.rows.iter().zip(exact) {
        assert_near(row.currents[1], exact, 0.01 * amplitude.abs());
    }
}

#[test]
fn the_loss_map_adds_up_to_the_energy_at_the_terminals() {
    let sheet = Some(RateTerms::of_sheet(0.5e-3, 0.5e-6, 0.6).unwrap());
    let cells = to_kind(&Model::m4t27(), "energy-based").unwrap();
    for (steel, volts) in [(&*STEEL, 14.0), (&cells, 3.0)] {
        let scene = three_limbs(Material::Model(steel.with_rate_terms(sheet.clone())));
        let sources = vec![
            Source::Voltage(sine(volts, 0.0)),
            Source::Current(sine(volts / 12.0, 1.5)),
        ];
        let response = steady(&scene, sources, &[]);
        let mut supplied = 0.0;
        for row in &response.rows {
            for (current, voltage) in row.currents.iter().zip(&row.voltages) {
                supplied += (voltage - 11.42 * current) * current * 0.1 / f64::from(ROWS);
            }
        }
        let cells = response.cells.iter();
        let map: f64 = cells
            .map(|cell| cell.loss.total() * cell.shape.area() * scene.depth)
            .sum();
        assert_share(map, supplied, 0.02);
        assert_share(response.loss.total(), response.supplied, 0.02);
        assert!(
            response.loss.eddy > 0.0 && response.loss.excess > 0.0 && response.warnings.is_empty()
        );
    }
}

#[test]
fn a_limb_has_the_scalar_loss_of_its_rolling_direction() {
    let steel = STEEL.with_rate_terms(Some(RateTerms::new(0.04, 0.6).unwrap()));
    for direction in [90.0, 0.0] {
        let mut scene = three_limbs(Material::Model(steel.clone()));
        scene.resistances.clear();
        scene
            .parts
            .iter_mut()
            .for_each(|part| part.rolling_direction = direction);
        let response = steady(
            &scene,
            vec![Source::Voltage(sine(0.2, 0.0)); 2],
            &[[0.001; 2]],
        );
        let centre = response
            .cells
            .iter()
            .find(|cell| cell.shape.contains([0.001; 2]))
            .unwrap();
        // Without a resistance, and yet without an inrush.
        let b = sine(2.0 * 0.2 / (TAU * 10.0 * 90.0 * 72e-6), TAU / 4.0);
        assert_share(response.rows[0].probes[0][1], b[0], 0.01);
        let strip = Waveform::new(Drive::B, b)
            .unwrap()
            .at_angle(Some(90.0 - direction));
        let loss = steel
            .loss(&strip.unwrap().at_frequency(10.0).unwrap())
            .unwrap();
        assert_share(centre.loss.total(), loss.energy, 0.02);
        assert_share(centre.loss.eddy, loss.eddy, 0.02);
        assert_share(centre.loss.excess, loss.excess, 0.02);
    }
}

#[test]
fn a_supply_that_does_not_suit_the_scene_is_refused() {
    let refusal = |change: fn(&mut Scene, &mut Supply)| {
        let mut scene = three_limbs(Material::Linear(99.0));
        let mut supply = Supply::new(vec![0.0, 1.0], vec![Source::Voltage(vec![1.0, 2.0]); 2]);
        change(&mut scene, &mut supply);
        Transient::new(&scene, &supply, &[])
            .err()
            .unwrap()
            .to_string()
    };
    assert!(
        refusal(|_, supply| supply.sources.truncate(1))
            .contains("the scene has 2, and the waveform drives 1")
    );
    assert!(refusal(|_, supply| supply.times[1] = 0.0).starts_with("sample 2: t must be"));
    assert!(refusal(|scene, _| scene.coils[0].winding = 0).starts_with("coil 1: the winding"));
    assert!(refusal(|scene, _| scene.coils[0].winding = 4).contains("winding 3 has no coil"));
    assert!(refusal(|scene, _| scene.resistances[1] = -1.0).contains("a resistance"));
    let walks = |scene: &mut Scene, supply: &mut Supply| {
        scene.resistances.clear();
        supply.is_periodic = true;
    };
    assert!(refusal(walks).contains("has no steady cycle"));
}

#[test]
fn a_core_that_saturates_at_once_draws_no_more_than_its_resistance_allows() {
    let scene = three_limbs(Material::power_law(1e6, 20.0));
    let response = steady(&scene, vec![Source::Voltage(sine(3.0, 0.0)); 2], &[]);
    let peak = response
        .rows
        .iter()
        .map(|row| row.currents[0])
        .fold(0.0, f64::max);
    assert_share(peak, 3.0 / 11.42, 0.02);
}
