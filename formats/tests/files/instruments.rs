//! Synthetic files in the layouts of instruments and programs.

mod magnetometers;
mod materials;
mod scopes;
mod workbooks;
mod workspaces;

use std::io::Write;

use model_core::MU0;
use model_core::analysis::{last_cycle, loop_area};

use crate::{assert_share, assert_values, read, read_text};

fn zipped(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// An ods workbook of sheets whose rows are comma-separated.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(value) => {
            format!("<table:table-cell office:value-type=\"float\" office:value=\"{value}\"/>")
        }
        Err(_) if text.is_empty() => "<table:table-cell/>".into(),
        Err(_) => format!(
            "<table:table-cell office:value-type=\"string\"><text:p>{text}</text:p></table:table-cell>"
        ),
    };
    let row = |line: &str| {
        format!(
            "<table:table-row>{}</table:table-row>",
            line.split(',').map(cell).collect::<String>()
        )
    };
    let sheets: String = sheets
        .iter()
        .map(|(name, rows)| {
            format!(
                "<table:table table:name=\"{name}\">{}</table:table>",
                rows.lines().map(row).collect::<String>()
            )
        })
        .collect();
    let content = format!(
        "<office:document-content><office:body><office:spreadsheet>{sheets}</office:spreadsheet></office:body></office:document-content>"
    );
    zipped(&[
        (
            "mimetype",
            b"application/vnd.oasis.opendocument.spreadsheet",
        ),
        ("META-INF/manifest.xml", b"<manifest:manifest/>"),
        ("content.xml", content.as_bytes()),
    ])
}

/// A MAT v5 file of one matrix of doubles, given by columns.
fn mat(name: &str, rows: u32, values: &[f64]) -> Vec<u8> {
    workspaces::mat_file(&[workspaces::doubles(name, rows, values)])
}

#[test]
fn a_workbook_gives_its_data_sheet_with_j_turned_into_b() {
    let data = "Measurement,No.,Field strength [A/m],Polarisation [T],Voltage [V]\n1T/50Hz,1,1000,1,7\n1T/50Hz,2,-1000,-1,7\n,,,,";
    let bytes = workbook(&[
        ("Common", "Operator,Turns\nnobody,48"),
        ("Results", "Frequency [Hz],Jmax [T],Ps [W/kg]\n50,1,2"),
        ("DataPoints", data),
    ]);
    let record = read(&[("book", &bytes)], "")
        .unwrap()
        .dataset
        .records
        .remove(0);
    assert_values(&record.b, &[1.0 + 1e3 * MU0, -1.0 - 1e3 * MU0]);
    assert_values(&record.time.unwrap(), &[0.0, 0.01]);
    assert_eq!(
        read(&[("book", &bytes)], "sheet=Results")
            .unwrap_err()
            .needs,
        ["density"]
    );
    let faulty = workbook(&[("Data", "H [A/m],B [T]\n1,0.1\n2,#REF")]);
    assert!(
        read(&[("book", &faulty)], "")
            .unwrap_err()
            .message
            .starts_with("book, \"Data\": row 3, \"B [T]\"")
    );
}

#[test]
fn an_h_file_pairs_with_a_b_file_in_either_order() {
    let (h, b) = (
        mat("HmeasT", 3, &[10.0, 0.0, -10.0, 50.0, 0.0, -50.0]),
        mat("BmeasT", 3, &[0.1, 0.0, -0.1, 0.5, 0.0, -0.5]),
    );
    let sets: [[(&str, &[u8]); 2]; 3] = [
        [("second", &b), ("first", &h)],
        [
            ("Hm_steel", b"10 50\n0 0\n-10 -50"),
            ("Bm_steel", b"0.1 0.5\n0 0\n-0.1 -0.5"),
        ],
        [
            ("one", b"0.1 0.5\n0 0\n-0.1 -0.5"),
            ("two", b"10 50\n0 0\n-10 -50"),
        ],
    ];
    for files in sets {
        let records = read(&files, "").unwrap().dataset.records;
        assert_values(
            &[&records[1].h[..], &records[1].b].concat(),
            &[50.0, 0.0, -50.0, 0.5, 0.0, -0.5],
        );
    }
    assert!(
        read(&[("H_only.mat", &h)], "")
            .unwrap_err()
            .message
            .contains("give it together with")
    );
}

#[test]
fn damaged_and_overgrown_binary_files_are_refused() {
    let (book, matrix) = (
        workbook(&[("Data", "H,B\n1,0.1\n2,0.2")]),
        mat("H", 2, &[1.0, 2.0]),
    );
    for bytes in [
        &book[..book.len() / 2],
        &matrix[..matrix.len() - 9],
        b"\x89PNG\r\n\0\0\x01\x02\x03\x04\x05\x06",
    ] {
        assert!(
            read(&[("file", bytes)], "")
                .unwrap_err()
                .message
                .starts_with("file: ")
        );
    }
    // The directory of this archive states 4 GB.
    let mut bomb = zipped(&[("content.xml", b"x")]);
    let directory = bomb
        .windows(4)
        .position(|mark| mark == b"PK\x01\x02")
        .unwrap();
    bomb[directory + 27] = 0xf0;
    assert!(
        read(&[("file", &bomb)], "")
            .unwrap_err()
            .message
            .contains("unpacks to more than")
    );
}

#[test]
fn micromag_loops_and_reversal_curves_read_in_both_unit_systems() {
    let head = "MicroMag 2900/3900 Data File (Series 0015)\n";
    let hysteresis = format!(
        "{head}Direct moment vs. field\nUnits of measure   Hybrid SI\n\n1,0.1,1,0.1,-1,1,2\n\n Field Moment\n+1.0E+00,+2.0E-06\n-1.0E+00,-2.0E-06\n\nMicroMag 2900/3900 Data File ends\n"
    );
    let record = read_text(&hysteresis, "")
        .unwrap()
        .dataset
        .records
        .remove(0);
    assert_values(&[record.h[0], record.b[0]], &[1.0 / MU0, 2e-6]);
    let forc = format!(
        "{head}First-order reversal curves\nUnits of measure:  cgs\nHSat = +1.0E+04\n\n500,9\n\n100,5\n\n500,9\n\n50,3\n100,4\n\nMicroMag 2900/3900 Data File ends\n"
    );
    let curves = read_text(&forc, "").unwrap().dataset.records;
    assert_eq!(
        curves.iter().map(|curve| curve.h.len()).collect::<Vec<_>>(),
        [1, 2]
    );
    assert_values(
        &[curves[1].b[0], curves[1].saturating_field.unwrap()],
        &[3e-3, 1.0 / MU0],
    );
}

#[test]
fn quantum_design_status_rows_are_left_out_aloud() {
    let text = "[Header]\nINFO,,SAMPLE_MASS\n[Data]\nComment,Time Stamp (sec),Temperature (K),Magnetic Field (Oe),Moment (emu),Frequency (Hz)\n,1,300,0,,\n,2,300,100,0.5,40\n,2,300,-100,-0.5,40\n";
    let imported = read_text(text, "").unwrap();
    assert_values(
        &[
            &imported.dataset.records[0].b[..],
            imported.dataset.records[0].temperature.as_ref().unwrap(),
        ]
        .concat(),
        &[5e-4, -5e-4, 26.85, 26.85],
    );
    assert!(imported.assumptions[0].contains("1 of its 3 rows had no moment"));
}

#[test]
fn magnet_files_give_a_loss_for_each_row_in_labelled_or_inferred_units() {
    let (b, h): (&[u8], &[u8]) = (
        b"0.1,0,-0.1,0\n0.2,0,-0.2,0\n",
        b"20,-5,-20,5\n40,-10,-40,10\n",
    );
    let labelled: [(&str, &[u8]); 4] = [
        ("B_waveform[T].csv", b),
        ("Frequency[Hz].csv", b"1e5\n1e5\n"),
        ("Temperature[C].csv", b"25\n90\n"),
        ("Volumetric_losses[Wm-3].csv", b"1e5\n4e5\n"),
    ];
    let bare: [(&str, &[u8]); 6] = [
        ("B_Field.csv", b),
        ("H_Field.csv", h),
        ("Frequency.csv", b"100\n100\n"),
        ("Temperature.csv", b"25\n90\n"),
        ("Volumetric_Loss.csv", b"100\n400\n"),
        ("Turns.csv", b"5\n5\n"),
    ];
    for files in [&labelled[..], &bare] {
        let point = read(files, "").unwrap().dataset.losses.remove(1);
        assert_values(
            &[
                point.frequency,
                point.b_peak,
                point.power,
                point.temperature.unwrap(),
            ],
            &[1e5, 0.2, 4e5, 90.0],
        );
    }
}

#[test]
fn raw_voltages_give_the_ellipse_that_made_them() {
    // H = 100 cos ωt and B = cos(ωt − 0.3), in a coil of twice the specimen's area.
    let omega = std::f64::consts::TAU * 50.0;
    let linkage =
        |t: f64| 40.0 * 1e-4 * ((omega * t - 0.3).cos() + MU0 * 100.0 * (omega * t).cos());
    let rows = |second: &dyn Fn(f64) -> f64, row: &dyn Fn(usize, f64, f64, f64) -> String| {
        (0..2500)
            .map(|k| (k, 2e-5 * k as f64 + 0.003))
            .map(|(k, t)| {
                row(
                    k,
                    t,
                    100.0 * (omega * t).cos() * 0.1 / 20.0 * 0.5,
                    second(t),
                )
            })
            .collect::<String>()
    };
    let induced = |t: f64| (linkage(t + 1e-8) - linkage(t - 1e-8)) / 2e-8 + 0.02;
    let preamble = format!(
        "N1 = 20\nN2 = 40\nA = 1E-4\nLM = 0.1\nR = 0.5\n\nt\tU1\tU2\n{}",
        rows(&induced, &|_, t, a, b| format!("{t}\t{a}\t{b}\n"))
    );
    let pico = format!(
        "Frequency,Channel A,Channel B\n(ms),(V),(mV)\n\n{}",
        rows(&|t| linkage(t) / 0.01, &|_, t, a, b| format!(
            "{},{a},{}\n",
            1e3 * t,
            1e3 * b
        ))
    );
    let setting = |k: usize, channel: u8| {
        [
            String::from("Record Length,2500,Points"),
            format!("Source,CH{channel},"),
        ]
        .get(k)
        .cloned()
        .unwrap_or(",,".into())
    };
    let tektronix = rows(&|t| linkage(t) / 0.01, &|k, t, a, b| {
        format!("{},{t},{a},,{},{t},{b},\n", setting(k, 1), setting(k, 2))
    });
    assert_eq!(
        read_text(&pico, "turns=20").unwrap_err().needs,
        ["secondary_turns", "path", "area", "shunt", "rc"]
    );
    let rig = "turns=20 secondary_turns=40 path=0.1 area=1e-4 shunt=0.5 rc=0.01 coil_area=2e-4";
    for (text, options) in [(preamble, "coil_area=2e-4"), (pico, rig), (tektronix, rig)] {
        let cycle = last_cycle(&read_text(&text, options).unwrap().dataset.records[0]).unwrap();
        assert_share(cycle.b.iter().copied().fold(0.0, f64::max), 1.0, 5e-5);
        assert_share(
            loop_area(&cycle.h, &cycle.b),
            std::f64::consts::PI * 100.0 * 0.3_f64.sin(),
            1e-3,
        );
    }
}
