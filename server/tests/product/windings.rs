//! Windings on the command line: a scene over time, and a wound core in a circuit.

use crate::harness::Lab;

const TEAM: &str = "field team32 --cell-size 0.03 --waveform wave.csv";

fn table(csv: &str) -> (&str, Vec<Vec<f64>>) {
    let (header, rest) = csv.split_once('\n').unwrap();
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    (header, rest.lines().map(row).collect())
}

#[test]
fn a_field_prints_a_row_for_each_row_of_its_waveform() {
    let lab = Lab::sqlite();
    lab.write(
        "wave.csv",
        "t [ms],U2 [V],I1 [mA]\n0,0,0\n1000,11.42,1000\n2000,11.42,1000\n",
    );
    let printed = lab.run(&format!("{TEAM} --probe 0,0 --probe -0.07,0"));
    let (header, rows) = table(&printed);
    assert_eq!(
        header,
        "t [s],I1 [A],U1 [V],I2 [A],U2 [V],Bx1 [T],By1 [T],Bx2 [T],By2 [T]"
    );
    assert_eq!((rows.len(), rows[2][0], rows[2][1]), (3, 2.0, 1.0));
    assert!((rows[2][2] - 11.42).abs() < 1e-2 && (rows[2][3] - 1.0).abs() < 1e-3);
    // Equal currents add their fluxes in the central limb.
    assert!((rows[2][6] / rows[2][8] + 2.0).abs() < 0.05);

    lab.write(
        "wave.csv",
        "t [s],I1 [A],I2 [A]\n0,0.3,0.3\n0.05,-0.3,-0.3\n",
    );
    let map = lab.run(&format!(
        "{TEAM} --periodic --cells --material preset:m130-27s"
    ));
    assert!(table(&map).1.iter().all(|cell| cell[5] > 0.0));
    for (wave, reason) in [
        (
            "t [s],I1 [A]\n0,0\n1,1\n",
            "the scene has 2, and the waveform drives 1",
        ),
        (
            "t [s],I1 [A],U3 [V]\n0,0,0\n1,1,1\n",
            "\"I2 [A]\" or \"U2 [V]\"",
        ),
        ("t [s],I1 [A],U1 [V]\n0,0,0\n1,1,1\n", "winding 1 has both"),
        ("I1 [A],I2 [A]\n0,0\n1,1\n", "needs a column \"t [s]\""),
        ("t [s],I1 [A],I2 [A]\n0,0,0\n1,1,\n2,1,1\n", "line 3"),
    ] {
        lab.write("wave.csv", wave);
        let refusal = lab.refusal(TEAM);
        assert!(refusal.contains(reason), "{refusal}");
    }
}

#[test]
fn simulate_switches_a_core_on_through_its_circuit() {
    let lab = Lab::sqlite();
    let core = "simulate preset:m4t27 --excitation sine --amplitude 4 --frequency 50 --area 1e-4 --path 0.1 --turns 100";
    let printed = lab.run(&format!(
        "{core} --drive voltage --resistance 1 --switching-angle 0 --remanence 0.5 --periods 2"
    ));
    let (header, rows) = table(&printed);
    assert_eq!(header, "loop,H [A/m],B [T],t [s],I [A],U [V]");
    assert!((rows[0][2] - 0.5).abs() < 1e-3 && rows[0][5].abs() < 1e-6);
    assert!((rows[rows.len() - 1][3] - 0.04).abs() < 1e-9);
    // In saturation, the resistance takes nearly all of the voltage.
    assert!(rows.iter().any(|row| row[4] > 3.0) && rows.iter().all(|row| row[4] < 4.0));
    assert!(
        lab.refusal(&format!("{core} --drive current --resistance 1"))
            .contains("needs a drive by voltage")
    );
    assert!(
        lab.run("export preset:m130-27s --to spice --windings 2")
            .contains(" p1 n1 p2 n2 ")
    );
    assert!(
        lab.refusal("export preset:m130-27s --to c --windings 2")
            .contains("other targets 1")
    );
}
