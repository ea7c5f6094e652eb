//! The field solver against GetDP's finite elements.

use model_core::field::{Coil, Material, Part, Rectangle, Scene, Solver};

use crate::tools::{assert_share, rows, run};

/// The middle of the gap, a little off the mesh's lines.
const PROBE: [f64; 2] = [0.0251, 0.00003];

/// A C-core of 60 mm with limbs of 10 mm and a gap of 2 mm.
fn c_core(permeability: f64, cell_size: f64) -> Scene {
    let millimetres = |[left, right, bottom, top]: [f64; 4]| {
        Rectangle::new([left / 1e3, right / 1e3], [bottom / 1e3, top / 1e3])
    };
    let mut scene = Scene::new(cell_size, Material::Linear(permeability - 1.0));
    let parts = [
        [-30.0, 30.0, 20.0, 30.0],
        [-30.0, 30.0, -30.0, -20.0],
        [-30.0, -20.0, -20.0, 20.0],
        [20.0, 30.0, 1.0, 20.0],
        [20.0, 30.0, -20.0, -1.0],
    ];
    scene.parts = parts.map(millimetres).map(Part::new).to_vec();
    scene.coils = vec![
        Coil::new(millimetres([-18.0, -12.0, -15.0, 15.0]), 500.0),
        Coil::new(millimetres([-38.0, -32.0, -15.0, 15.0]), -500.0),
    ];
    scene
}

/// Triangles on a grid of 0.5 mm, which widens outside the device to a boundary 0.8 m away.
fn mesh(scene: &Scene) -> String {
    let outer = (1..=24).map(|k| 0.04 + 0.002 * (1.28_f64.powi(k) - 1.0));
    let lines: Vec<f64> = outer
        .clone()
        .rev()
        .map(|x| -x)
        .chain((-80..=80).map(|k| f64::from(k) / 2000.0))
        .chain(outer)
        .collect();
    let (count, mut elements) = (lines.len(), Vec::new());
    let node = |column: usize, row: usize| row * count + column + 1;
    for (column, row) in
        (0..count - 1).flat_map(|row| (0..count - 1).map(move |column| (column, row)))
    {
        let middle = [
            (lines[column] + lines[column + 1]) / 2.0,
            (lines[row] + lines[row + 1]) / 2.0,
        ];
        let coil = scene
            .coils
            .iter()
            .position(|coil| coil.shape.contains(middle));
        let region = coil.map_or(
            1 + usize::from(scene.parts.iter().any(|part| part.shape.contains(middle))),
            |coil| 3 + coil,
        );
        let (first, last) = (node(column, row), node(column + 1, row + 1));
        elements.extend([
            format!("2 2 {region} {region} {first} {} {last}", first + 1),
            format!("2 2 {region} {region} {first} {last} {}", last - 1),
        ]);
    }
    elements.extend((0..count - 1).map(|k| format!("1 2 5 5 {} {}", node(k, 0), node(k + 1, 0))));
    let nodes: String = (0..count * count)
        .map(|k| format!("{} {} {} 0\n", k + 1, lines[k % count], lines[k / count]))
        .collect();
    let listed: String = elements
        .iter()
        .zip(1..)
        .map(|(element, number)| format!("{number} {element}\n"))
        .collect();
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n{nodes}$EndNodes\n$Elements\n{}\n{listed}$EndElements\n",
        count * count,
        elements.len()
    )
}

fn gap_field_in_getdp(permeability: f64) -> f64 {
    let (scene, [x, y]) = (c_core(permeability, 1.0), PROBE);
    let density = scene.coils[0].turns / scene.coils[0].shape.area();
    let problem = format!(
        "Group {{ Iron = Region[2]; Out = Region[3]; Back = Region[4]; Coils = Region[{{3, 4}}]; Air = Region[{{1, 3, 4}}]; D = Region[{{1, 2, 3, 4}}]; Far = Region[5]; }}
        Function {{ nu[Air] = 1 / (4e-7 * Pi); nu[Iron] = 1 / (4e-7 * Pi * {permeability}); js[Out] = {density}; js[Back] = -{density}; }}
        Constraint {{ {{ Name Zero; Case {{ {{ Region Far; Value 0; }} }} }} }}
        Jacobian {{ {{ Name J; Case {{ {{ Region All; Jacobian Vol; }} }} }} }}
        Integration {{ {{ Name I; Case {{ {{ Type Gauss; Case {{ {{ GeoElement Triangle; NumberOfPoints 3; }} }} }} }} }} }}
        FunctionSpace {{ {{ Name S; Type Form0; BasisFunction {{ {{ Name n; NameOfCoef a; Function BF_Node; Support D; Entity NodesOf[All]; }} }}
          Constraint {{ {{ NameOfCoef a; EntityType NodesOf; NameOfConstraint Zero; }} }} }} }}
        Formulation {{ {{ Name F; Type FemEquation; Quantity {{ {{ Name a; Type Local; NameOfSpace S; }} }} Equation {{
          Galerkin {{ [nu[] * Dof{{d a}}, {{d a}}]; In D; Integration I; Jacobian J; }} Galerkin {{ [-js[], {{a}}]; In Coils; Integration I; Jacobian J; }} }} }} }}
        Resolution {{ {{ Name R; System {{ {{ Name A; NameOfFormulation F; }} }} Operation {{ Generate[A]; Solve[A]; }} }} }}
        PostProcessing {{ {{ Name P; NameOfFormulation F; Quantity {{ {{ Name by; Value {{ Term {{ [-CompX[{{d a}}]]; In D; Jacobian J; }} }} }} }} }} }}
        PostOperation {{ {{ Name O; NameOfPostProcessing P; Operation {{ Print[by, OnPoint {{{x}, {y}, 0}}, Format SimpleTable, File \"out.txt\"]; }} }} }}\n"
    );
    let printed = run(
        tempfile::tempdir().unwrap().path(),
        &[("core.pro", &problem), ("core.msh", &mesh(&scene))],
        "getdp core.pro -solve R -pos O -v 2 >&2 && cat out.txt",
    );
    rows(&printed)[0][3]
}

fn gap_field(permeability: f64, cell_size: f64) -> (usize, f64) {
    let mut solver = Solver::new(&c_core(permeability, cell_size)).unwrap();
    solver.solve(1.0).unwrap();
    (solver.cells().len(), solver.flux_density(PROBE)[1])
}

pub fn the_gap_field_of_a_c_core_is_within_three_percent_of_getdps() {
    assert_share(gap_field(1000.0, 0.002).1, gap_field_in_getdp(1000.0), 0.03);
}

/// Prints the table of docs/field.md.
pub fn gap_field_errors() {
    for permeability in [10.0, 100.0, 1000.0, 10_000.0] {
        let reference = gap_field_in_getdp(permeability);
        let errors = [0.005, 0.0033, 0.002, 0.00125]
            .map(|size| gap_field(permeability, size))
            .map(|(cells, b)| format!("{cells} cells: {:+.2} %", 100.0 * (b / reference - 1.0)));
        println!(
            "µr {permeability}, GetDP {reference:.4} T: {}",
            errors.join(", ")
        );
    }
}
