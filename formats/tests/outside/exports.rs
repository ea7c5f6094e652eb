use std::path::Path;

use formats::ModelFile;
use formats::export::{Exported, Target};
use formats::presets::Preset;
use model_core::convert::{to_kind, with_double_langevin};
use model_core::excitation::{Excitation, Shape};
use model_core::model::energy_based;
use model_core::{Drive, MU0, Model, RateTerms, Waveform};

use crate::tools::{assert_share, rows, run};

fn file(kind: &str) -> ModelFile {
    ModelFile::new(
        "test steel",
        to_kind(&Model::m4t27(), kind).unwrap(),
        "synthetic",
    )
}

fn export(file: &ModelFile, target: &str) -> Exported {
    Target::named(target).unwrap().export(file).unwrap()
}

fn text(file: &ModelFile, target: &str) -> String {
    String::from_utf8(export(file, target).bytes).unwrap()
}

/// The energy per cycle and volume that flows into the terminals in the last of three periods.
fn spice_loss(file: &ModelFile, source: &str) -> f64 {
    let netlist = format!(
        "core\n.include core.lib\n{source}\nVmeter in p 0\nX1 p 0 test_steel turns=100 area=1e-4 path=0.1 freq=50\n.options method=gear\n\
         .control\ntran 4u 60m 40m 4u uic\nwrdata out.txt v(p) i(Vmeter)\nquit\n.endc\n.end\n"
    );
    let printed = run(
        tempfile::tempdir().unwrap().path(),
        &[("core.lib", &text(file, "spice")), ("test.cir", &netlist)],
        "ngspice -b test.cir >&2 && cat out.txt",
    );
    let samples: Vec<Vec<f64>> = rows(&printed)
        .into_iter()
        .filter(|row| row.len() == 4)
        .collect();
    assert!(samples.last().unwrap()[0] > 0.0599, "{printed}");
    samples
        .windows(2)
        .map(|pair| (pair[1][0] - pair[0][0]) * pair[1][1] * (pair[0][3] + pair[1][3]) / 2.0)
        .sum::<f64>()
        / 1e-5
}

pub fn ngspice_agrees_on_the_loss_under_a_two_tone_current_and_a_square_wave_voltage() {
    let period = |shape, drive, amplitude| {
        Excitation::new(shape, drive, amplitude)
            .waveform()
            .unwrap()
            .at_frequency(50.0)
            .unwrap()
    };
    // 30 A/m with a third harmonic of half that, and a triangle of 1.2 T.
    let current = "Bdrive 0 in I = 0.03 * (sin(100 * pi * time) + 0.5 * sin(300 * pi * time))";
    let voltage = "Vdrive source 0 PULSE(2.4 -2.4 4.995m 10u 10u 9.99m 20m)\nRwire source in 1m";
    let (two_tone, triangle) = (
        period(
            Shape::TwoTone {
                order: 3,
                index: 0.5,
                phase: 180.0,
            },
            Drive::H,
            30.0,
        ),
        period(Shape::Triangle { duty: 0.5 }, Drive::B, 1.2),
    );
    for file in ["energy-based", "preisach-free", "stop"].map(file) {
        assert_share(
            spice_loss(&file, current),
            file.model.loss(&two_tone).unwrap().energy,
            0.01,
        );
        assert_share(
            spice_loss(&file, voltage),
            file.model.loss(&triangle).unwrap().energy,
            0.01,
        );
    }
    let thin = RateTerms::new(0.012, 0.15).unwrap();
    // In this sheet, skin effect changes the loss by several percent.
    let thick = RateTerms::of_sheet(1e-3, 0.48e-6, 0.15).unwrap();
    for (kind, terms) in [
        ("energy-based", thin.clone()),
        ("stop", thin),
        ("stop", thick),
    ] {
        let mut dynamic = file(kind);
        dynamic.model = dynamic.model.with_rate_terms(Some(terms));
        assert_share(
            spice_loss(&dynamic, voltage),
            dynamic.model.loss(&triangle).unwrap().energy,
            0.01,
        );
    }
}

pub fn getdp_agrees_on_a_rotating_path() {
    let file = file("energy-based");
    let cells = file
        .model
        .parameters_as::<energy_based::Parameters>()
        .unwrap()
        .weights
        .len();
    let each = |pattern: &str| {
        (1..=cells)
            .map(|k| pattern.replace('#', &k.to_string()))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let problem = format!(
        "Include \"model.pro\";\nGroup {{ D = Region[1]; }}\nJacobian {{ {{ Name J; Case {{ {{ Region All; Jacobian Vol; }} }} }} }}\n\
         Integration {{ {{ Name I; Case {{ {{ Type Gauss; Case {{ {{ GeoElement Line; NumberOfPoints 2; }} }} }} }} }} }}\n\
         FunctionSpace {{ {{ Name S; Type Form0; BasisFunction {{ {{ Name n; NameOfCoef a; Function BF_Node; Support D; Entity NodesOf[All]; }} }} }} }}\n\
         Formulation {{ {{ Name F; Type FemEquation; Quantity {{ {{ Name a; Type Local; NameOfSpace S; }} }} Equation {{ Galerkin {{ [Dof{{a}}, {{a}}]; In D; Integration I; Jacobian J; }} }} }} }}\n\
         Resolution {{ {{ Name R; System {{ {{ Name A; NameOfFormulation F; }} }} Operation {{ Evaluate[$k = 0, {}];\n\
         While[$k < 200] {{ Evaluate[$k = $k + 1, $h = Vector[0.3 * $k * Cos[0.1 * $k], 0.2 * $k * Sin[0.1 * $k], 0]];\n\
         Evaluate[$b = b_EB[$h, {}]{{List[HysteronEB]}}]; Evaluate[{}];\n\
         Print[{{CompX[$h], CompY[$h], CompX[$b], CompY[$b]}}, Format \"%.12g %.12g %.12g %.12g\", File \"out.txt\"]; }} }} }} }}\n",
        each("$q# = Vector[0, 0, 0]"),
        each("$q#"),
        each("$q# = Cell_EB[#, $h, $q#]{List[HysteronEB]}")
    );
    let mesh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2\n1 0 0 0\n2 1 0 0\n$EndNodes\n$Elements\n1\n1 1 2 1 1 1 2\n$EndElements\n";
    let files = [
        ("model.pro", &text(&file, "getdp")[..]),
        ("test.pro", &problem),
        ("test.msh", mesh),
    ];
    let samples = rows(&run(
        tempfile::tempdir().unwrap().path(),
        &files,
        "getdp test.pro -solve R -v 2 >&2 && cat out.txt",
    ));
    let version = run(Path::new("."), &[], "getdp --version");
    let surplus = if version.trim() < "3.4" {
        99.0 * MU0
    } else {
        0.0
    };
    let mut state = with_double_langevin(&file.model)
        .unwrap()
        .0
        .demagnetised_vector()
        .unwrap();
    assert_eq!(samples.len(), 200);
    for row in samples {
        let b = state.step_h([row[0], row[1]]).unwrap();
        assert!(
            (0..2).all(|axis| (row[2 + axis] - surplus * row[axis] - b[axis]).abs() < 2e-4),
            "{row:?} against {b:?}"
        );
    }
}

pub fn the_c_file_compiles_cleanly_and_steps_both_ways() {
    let main = "#include <stdio.h>\n#include \"model.c\"\nint main(void) { hysteron_state by_h, by_b; double h; hysteron_init(&by_h); hysteron_init(&by_b);\n\
                while (scanf(\"%lf\", &h) == 1) { double b = hysteron_step(&by_h, h); printf(\"%.17g %.17g\\n\", b, hysteron_step_b(&by_b, b)); } return 0; }\n";
    let h: Vec<f64> = (0..300)
        .map(|k| 130.0 * (0.21 * f64::from(k)).sin() * (0.013 * f64::from(k)).cos().powi(3))
        .collect();
    let input = h.iter().map(|h| format!("{h}\n")).collect::<String>();
    for mut file in ["energy-based", "preisach-free", "stop"].map(file) {
        file.name = "*/ #error escaped \\\n#error ??/".into();
        let files = [
            ("model.c", &text(&file, "c")[..]),
            ("main.c", main),
            ("h.txt", &input),
        ];
        let printed = rows(&run(
            tempfile::tempdir().unwrap().path(),
            &files,
            "cc -std=c99 -Wall -Wextra -pedantic -Werror main.c -o step && ./step < h.txt",
        ));
        let b = file
            .model
            .simulate(&Waveform::new(Drive::H, h.clone()).unwrap())
            .unwrap()
            .b;
        assert!((0..h.len()).all(|k| (printed[k][0] - b[k]).abs() < 1e-9 && (printed[k][1] - h[k]).abs() < 1e-4));
    }
}

pub fn a_conversion_states_its_error_and_an_exact_export_has_none() {
    assert!(export(&file("preisach"), "spice").notes[0].contains("% in loss"));
    for (kind, target) in [("energy-based", "spice"), ("stop", "spice"), ("stop", "c")] {
        assert_eq!(export(&file(kind), target).notes, [""; 0]);
    }
    let losses = Preset::named("n87").unwrap().load().unwrap();
    assert!(
        Target::named("spice")
            .unwrap()
            .export(&losses)
            .unwrap_err()
            .message
            .contains("gives only losses")
    );
}

pub fn a_users_text_stays_in_its_comment() {
    let mut file = file("energy-based");
    file.name = "x\r\n.control\nshell EVIL\u{2028}*/ \\".into();
    file.provenance.source = "\nInclude \"EVIL\";".into();
    for (target, mark) in [
        ("spice", "* "),
        ("getdp", "// "),
        ("c", "// "),
        ("modelica", "// "),
    ] {
        let text = text(&file, target);
        let lines: Vec<&str> = text.lines().filter(|line| line.contains("EVIL")).collect();
        assert!(
            lines.len() == 2
                && lines
                    .iter()
                    .all(|line| line.starts_with(mark)
                        && !line.contains(['\\', '\r', '\u{2028}', '"'])),
            "{lines:?}"
        );
    }
    assert_eq!(
        ModelFile::parse(&export(&file, "json").bytes).unwrap(),
        file
    );
}
