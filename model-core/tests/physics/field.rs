use std::f64::consts::TAU;

use model_core::convert::to_kind;
use model_core::field::{Coil, DEVICES, Material, Method, Part, Rectangle, Scene, Solver};
use model_core::{Drive, MU0, Model, Waveform};

use crate::{assert_near, assert_share};

fn solved(scene: &Scene, method: Method) -> Solver {
    let mut solver = Solver::new(scene).unwrap();
    solver.use_method(method);
    solver.solve(scene.current).unwrap();
    solver
}

/// The cells of a grid whose centres lie inside the unit circle, in a uniform field.
fn cylinder(count: u32, material: Material, field: f64) -> Scene {
    let edges = |k: u32| [k, k + 1].map(|k| 2.0 * f64::from(k) / f64::from(count) - 1.0);
    let cells = (0..count * count).map(|k| Rectangle::new(edges(k % count), edges(k / count)));
    let mut scene = Scene::new(1.0, material);
    scene.parts = cells
        .filter(|cell| cell.at(0.5, 0.5).iter().map(|x| x * x).sum::<f64>() < 1.0)
        .map(Part::new)
        .collect();
    (scene.applied_field, scene.uniform_cells) = ([field, 0.0], true);
    scene
}

fn mean_mx(solver: &Solver) -> f64 {
    solver.cells().iter().map(|cell| cell.m[0]).sum::<f64>() / solver.cells().len() as f64
}

#[test]
fn both_solvers_reproduce_the_cylinder_table() {
    let table = [
        (10, 80, [1.7057, 2.0826, 14.3010]),
        (20, 316, [1.6862, 2.0407, 14.2660]),
        (30, 716, [1.6796, 2.0253, 14.2550]),
    ];
    for (count, cells, means) in table {
        let materials = [
            (Material::Linear(10.0), 1.0),
            (Material::Linear(1000.0), 1.0),
            (Material::power_law(10.0, 3.0), 10.0),
        ];
        for ((material, field), expected) in materials.into_iter().zip(means) {
            let scene = cylinder(count, material, field);
            let solver = solved(&scene, Method::Newton);
            assert_eq!(solver.cells().len(), cells);
            assert_near(mean_mx(&solver), expected, 1e-4);
            if count == 10 {
                assert_share(mean_mx(&solved(&scene, Method::Hopfield)), expected, 1e-3);
            }
        }
    }
}

#[test]
fn a_thin_closed_core_carries_the_flux_of_its_magnetic_circuit_at_any_permeability() {
    let mut scene = Scene::new(0.002, Material::Linear(1.0));
    let frame = [
        ([0.0, 0.1], [0.0, 0.004]),
        ([0.0, 0.1], [0.096, 0.1]),
        ([0.0, 0.004], [0.004, 0.096]),
        ([0.096, 0.1], [0.004, 0.096]),
    ];
    scene.parts = frame.map(|(x, y)| Part::new(Rectangle::new(x, y))).to_vec();
    (scene.coils, scene.current) = (
        vec![Coil::new(Rectangle::new([0.02, 0.03], [0.04, 0.06]), 1.0)],
        1.0,
    );
    for susceptibility in [1e4, 1e6] {
        scene.material = Material::Linear(susceptibility);
        let solver = solved(&scene, Method::Newton);
        // A square corner counts as 0.559 squares.
        let mean = [0.097, 0.099]
            .map(|x| solver.flux_density([x, 0.0501])[1])
            .iter()
            .sum::<f64>()
            / 2.0;
        assert_share(
            mean,
            MU0 * susceptibility / (4.0 * (0.092 + 0.559 * 0.004)),
            0.005,
        );
    }
}

#[test]
fn amperes_law_holds_round_a_conductor_with_iron_beside_it() {
    let mut scene = Scene::new(0.01, Material::Linear(500.0));
    scene.parts = vec![Part::new(Rectangle::new([0.02, 0.06], [-0.03, 0.03]))];
    (scene.coils, scene.current) = (
        vec![Coil::new(
            Rectangle::new([-0.01, 0.01], [-0.005, 0.005]),
            7.0,
        )],
        3.0,
    );
    let solver = solved(&scene, Method::Newton);
    // The small circle lies inside the conductor, and holds its share of the current.
    for (radius, enclosed) in [
        (0.015, 21.0),
        (0.1, 21.0),
        (0.004, 21.0 * TAU / 2.0 * 0.004 * 0.004 / 2e-4),
    ] {
        let along = |k: u32| {
            let (sin, cos) = (TAU * f64::from(k) / 400.0).sin_cos();
            let [bx, by] = solver.flux_density([radius * cos, radius * sin]);
            (by * cos - bx * sin) / MU0 * TAU * radius / 400.0
        };
        assert_share((0..400).map(along).sum(), enclosed, 1e-6);
    }
}

#[test]
fn the_force_is_that_of_maxwells_stress_round_the_armature() {
    let mut scene = Scene::device("electromagnet").unwrap();
    scene.parts[3].shape = Rectangle::new([-0.024, 0.036], [-0.014, -0.004]);
    let (solver, contour, mut force) = (
        solved(&scene, Method::Newton),
        Rectangle::new([-0.04, 0.05], [-0.02, -0.002]),
        [0.0; 2],
    );
    for share in (0..500).map(|k| (f64::from(k) + 0.5) / 500.0) {
        for (point, normal) in [
            ((share, 1.0), [0.0, 0.09]),
            ((share, 0.0), [0.0, -0.09]),
            ((1.0, share), [0.018, 0.0]),
            ((0.0, share), [-0.018, 0.0]),
        ] {
            let b = solver.flux_density(contour.at(point.0, point.1));
            (0..2).for_each(|axis| {
                force[axis] += (b[axis] * (b[0] * normal[0] + b[1] * normal[1])
                    - normal[axis] * (b[0] * b[0] + b[1] * b[1]) / 2.0)
                    / MU0
                    / 500.0
            });
        }
    }
    assert!(force[0] < 0.0 && force[1] > 0.0);
    (0..2).for_each(|axis| assert_share(solver.force()[axis], force[axis], 2e-3));
}

#[test]
fn the_two_solvers_agree_on_a_device_and_every_device_solves() {
    let mut scene = Scene::device("electromagnet").unwrap();
    (scene.cell_size, scene.current) = (0.005, 5.0);
    assert_share(
        solved(&scene, Method::Hopfield).force()[1],
        solved(&scene, Method::Newton).force()[1],
        0.01,
    );
    for name in DEVICES {
        let mut solver = Solver::new(&Scene::device(name).unwrap()).unwrap();
        assert!(
            [5.0, -0.1, 0.0]
                .iter()
                .all(|&current| *solver.solve(current).unwrap().last().unwrap() <= 1e-6),
            "{name}"
        );
    }
}

#[test]
fn a_hysteretic_cylinder_has_the_remanence_and_loss_of_its_sheared_loop() {
    let steel = to_kind(&Model::m4t27(), "energy-based").unwrap();
    // One square cell has the cylinder's demagnetising factor of ½, and two far sheets give it a uniform field.
    let mut scene = Scene::new(1.0, Material::Model(steel.clone()));
    scene.parts = vec![Part::new(Rectangle::new([-0.001, 0.001], [-0.001, 0.001]))];
    scene.coils = [-1.0, 1.0]
        .map(|side| {
            Coil::new(
                Rectangle::new(
                    [-1000.0, 1000.0],
                    [0.01 * side - 0.001, 0.01 * side + 0.001],
                ),
                2000.0 * side,
            )
        })
        .to_vec();
    let (mut solver, applied) = (Solver::new(&scene).unwrap(), 0.6 / MU0);
    let (loss, tip) = (
        solver.losses(applied, 40).unwrap()[0],
        solver.cells()[0].b()[0],
    );
    assert_share(tip.abs(), 1.2, 1e-3);
    assert_share(
        loss,
        steel
            .loss(&Waveform::new(Drive::B, vec![tip, -tip]).unwrap())
            .unwrap()
            .energy,
        0.01,
    );
}

#[test]
fn a_closed_core_keeps_its_flux_after_the_current() {
    let mut scene = Scene::device("transformer").unwrap();
    (scene.cell_size, scene.material) = (0.006, Material::Model(Model::m4t27()));
    let mut solver = Solver::new(&scene).unwrap();
    let [driven, remanent, reversed] = [0.5, 0.0, -0.5].map(|current| {
        solver
            .solve(current)
            .map(|_| solver.flux_density([0.001, 0.001])[1])
            .unwrap()
    });
    assert!(solver.notes()[0].contains("replaced by an energy-based one"));
    assert!(
        driven.abs() > 1.0 && (0.2..0.9).contains(&(remanent / driven)),
        "{driven} {remanent}"
    );
    assert_share(reversed, -driven, 0.01);
}

#[test]
fn overlaps_and_too_many_cells_are_refused() {
    let refusal = |change: fn(&mut Scene)| {
        let mut scene = Scene::device("electromagnet").unwrap();
        change(&mut scene);
        Solver::new(&scene).err().unwrap().to_string()
    };
    assert_eq!(
        refusal(|scene| scene.parts[3].shape.y[1] = 0.001),
        "part 4 overlaps part 2"
    );
    assert_eq!(
        refusal(|scene| scene.coils[0].shape.y[1] = 0.031),
        "coil 1 overlaps part 1"
    );
    assert!(refusal(|scene| scene.cell_size = 1e-9).contains("the limit is 1500"));
    assert!(refusal(|scene| scene.parts[0].shape.x.reverse()).starts_with("part 1: the width"));
    assert!(refusal(|scene| scene.material = Material::Linear(-1.0)).contains("susceptibility"));
}
