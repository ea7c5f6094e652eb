//! Synthetic material data in the layouts of steelmakers and of field solvers.

use formats::import::Imported;

use super::workbook;
use crate::text::synthetic::{STEEL, loops};
use crate::{assert_share, read, read_text};

const FREQUENCIES: [f64; 3] = [50.0, 100.0, 400.0];
const PEAKS: [f64; 4] = [0.5, 1.0, 1.2, 1.5];
const CURVE: &str = "0,0\n60,0.5\n120,1.0\n1600,1.5\n";

/// In W/kg.
fn loss(frequency: f64, peak: f64) -> f64 {
    0.02 * frequency * peak.powf(1.8) + 1.6e-4 * (frequency * peak).powi(2)
}

fn joined<const N: usize>(values: [f64; N], text: impl Fn(f64) -> String) -> String {
    values.map(text).concat()
}

/// A row for each peak, with a loss for each frequency.
fn matrix() -> String {
    joined(PEAKS, |b| {
        format!(
            "{b}{}\n",
            joined(FREQUENCIES, |f| format!(",{}", loss(f, b)))
        )
    })
}

#[track_caller]
fn assert_losses(imported: &Imported) {
    let losses = &imported.dataset.losses;
    assert_eq!(losses.len(), 12, "{:?}", imported.assumptions);
    for point in losses {
        assert_share(
            point.power,
            7650.0 * loss(point.frequency, point.b_peak),
            1e-9,
        );
    }
}

#[test]
fn a_steelmakers_file_gives_its_curve_and_a_block_of_losses_for_each_frequency() {
    for title in ["f=# Hz,,", "Frequency:,#,Hz", "Core loss at #Hz", "# Hz"] {
        let block = |f: f64| {
            format!(
                ",,\n{}\nB(T),P(W/kg),\n{}",
                title.replace('#', &f.to_string()),
                joined(PEAKS, |b| format!("{b},{},\n", loss(f, b)))
            )
        };
        let text = format!(
            "Material Name:,synthetic,\nMass Density:,7650,kg/m^3\nTemperature:,23,C\nH(A/m),B(T)\n{CURVE}{}",
            joined(FREQUENCIES, block)
        );
        let imported = read_text(&text.replace(',', "\t"), "").unwrap();
        assert_losses(&imported);
        assert_eq!(imported.dataset.records[0].h, [0.0, 60.0, 120.0, 1600.0]);
        assert_eq!(imported.dataset.losses[11].temperature, Some(23.0));
    }
}

#[test]
fn a_matrix_of_losses_is_read_however_its_axes_are_labelled() {
    let beside = joined(PEAKS, |b| {
        joined(FREQUENCIES, |f| format!("{b},{},", loss(f, b))) + "\n"
    });
    let with_fields = joined(PEAKS, |b| {
        format!(
            "{b}{}\n",
            joined(FREQUENCIES, |f| format!(",99,{}", loss(f, b)))
        )
    });
    let on_its_side = joined(FREQUENCIES, |f| {
        format!("{f}{}\n", joined(PEAKS, |b| format!(",{}", loss(f, b))))
    });
    for text in [
        format!(
            "Core loss in W/kg\nB [T],50,100,400\n0,0,0,0\n{}1.8,-,-,-\n",
            matrix()
        ),
        format!("B [T],Loss (W/kg),,\n,50 Hz,100 Hz,400 Hz\n{}", matrix()),
        format!(
            "50 Hz,,100 Hz,,400 Hz,\n{}\n{beside}",
            "B [T],P [W/kg],".repeat(3)
        ),
        format!(
            "J [T]{}\n{with_fields}",
            joined(FREQUENCIES, |f| format!(",H {f} Hz [A/m],Ps {f} Hz [W/kg]"))
        ),
        format!(
            "f [Hz]{}\n{on_its_side}",
            joined(PEAKS, |b| format!(",{b} T [W/kg]"))
        ),
        format!(
            "synthetic\n50 1.5\n3 4\n50 100 400\n{}",
            matrix().replace(',', "\t")
        ),
    ] {
        println!("{text}");
        assert_eq!(read_text(&text, "").unwrap_err().needs, ["density"]);
        assert_losses(&read_text(&text, "density=7650").unwrap());
    }
}

#[test]
fn a_workbook_gives_its_curve_with_a_sheet_of_losses_for_each_frequency() {
    let [a, b, c] = FREQUENCIES.map(|f| {
        format!(
            "B [T],P [W/kg]\n{}",
            joined(PEAKS, |b| format!("{b},{}\n", loss(f, b)))
        )
    });
    let curve = format!("H [A/m],B [T]\n{CURVE}");
    let bytes = workbook(&[
        ("About", "Density [g/cm3],7.65"),
        ("BH", &curve),
        ("50Hz", &a),
        ("100Hz", &b),
        ("400 Hz", &c),
    ]);
    let imported = read(&[("book", &bytes)], "").unwrap();
    assert_losses(&imported);
    assert_eq!(imported.dataset.records.len(), 1);
}

#[test]
fn a_pyleecan_material_gives_its_curve_and_its_losses() {
    let rows: Vec<[f64; 3]> = FREQUENCIES
        .iter()
        .flat_map(|&f| PEAKS.map(|b| [f, b, loss(f, b)]))
        .collect();
    let on_its_side: Vec<Vec<f64>> = (0..3)
        .map(|k| rows.iter().map(|row| row[k]).collect())
        .collect();
    for losses in [serde_json::json!(rows), serde_json::json!(on_its_side)] {
        let material = serde_json::json!({
            "mag": { "BH_curve": { "value": [[0, 0], [60, 0.5], [1600, 1.5]] }, "LossData": { "value": losses }, "Wlam": 5e-4 },
            "struct": { "rho": 7650 },
        });
        let imported = read_text(&material.to_string(), "").unwrap();
        assert_losses(&imported);
        assert_eq!(imported.dataset.records[0].b, [0.0, 0.5, 1.5]);
        assert!(
            imported
                .parts
                .iter()
                .any(|part| part.name == "mag.Wlam" && part.used_as.is_none())
        );
    }
}

#[test]
fn team_32s_loop_files_give_each_loop_with_its_angle() {
    let block = format!(
        "Bmax=1.3 (T)    direction=30°\n   201\n{}",
        STEEL.rows(|_, h, b| format!("   {h:E}   {b}"))
    );
    let found = loops(&read_text(&format!("   2\n{block}{block}"), "").unwrap());
    let inspection = read_text(&format!("   2\n{block}{block}"), "")
        .unwrap()
        .inspection()
        .unwrap();
    assert_eq!(
        inspection.account(true).concat().matches("H [A/m]").count(),
        1
    );
    assert_eq!((found.len(), found[1].angle), (2, Some(30.0)));
    STEEL.assert_figures(&found[1], [1.0, 1.0]);
    assert!(
        read_text(&format!("   3\n{block}{block}"), "")
            .unwrap_err()
            .message
            .contains("announces 3 loops")
    );
}
