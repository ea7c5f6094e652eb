//! Synthetic inputs of a chosen size.

use std::fmt::Write as _;
use std::io::Write as _;

use crate::harness::LOOPS;

/// The example's loops, with comments up to about this many bytes: large to store, but quick to fit.
pub fn padded_loops(bytes: usize) -> String {
    let mut text = LOOPS.clone();
    while text.len() < bytes {
        writeln!(text, "# {} {}", text.len(), "padding ".repeat(1000)).unwrap();
    }
    text
}

/// One record of t, H and B, with 20 bytes or a little less for each point.
pub fn record(points: usize) -> String {
    let period: Vec<String> = (0..1000)
        .map(|k| {
            let phase = std::f64::consts::TAU * f64::from(k) / 1000.0;
            format!(
                "{:.1},{:.0}",
                99.0 * phase.sin(),
                999.0 * (phase - 0.3).sin()
            )
        })
        .collect();
    let mut text = String::from("t [us],H [Oe],B [mT]\n");
    for k in 0..points {
        writeln!(text, "{k},{}", period[k % period.len()]).unwrap();
    }
    text
}

/// Losses that follow the Steinmetz equation.
pub fn loss_table(rows: usize) -> String {
    let mut text = String::from("f [Hz],Bpk [T],P [W/m3]\n");
    for row in 0..rows {
        let frequency = 1000.0 + 500.0 * (row / 500) as f64;
        let b_peak = 0.01 + 0.0005 * (row % 500) as f64;
        let power = 3.0 * frequency.powf(1.4) * b_peak.powf(2.5);
        writeln!(text, "{frequency},{b_peak:.4},{power:.6e}").unwrap();
    }
    text
}

/// An xlsx file of H and B. With `stray`, it also has a cell of that name.
pub fn workbook(rows: usize, stray: Option<&str>) -> Vec<u8> {
    let text = |cell: &str, text: &str| {
        format!(r#"<c r="{cell}" t="inlineStr"><is><t>{text}</t></is></c>"#)
    };
    let mut sheet = format!(
        r#"<worksheet><sheetData><row r="1">{}{}</row>"#,
        text("A1", "H [A/m]"),
        text("B1", "B [T]")
    );
    for row in 2..rows + 2 {
        let phase = std::f64::consts::TAU * row as f64 / 100.0;
        let h = 100.0 * phase.sin();
        let b = (phase - 0.3).sin();
        write!(
            sheet,
            r#"<row r="{row}"><c r="A{row}"><v>{h:.3}</v></c><c r="B{row}"><v>{b:.5}</v></c></row>"#
        )
        .unwrap();
    }
    if let Some(cell) = stray {
        let row = cell.trim_start_matches(char::is_alphabetic);
        write!(sheet, r#"<row r="{row}">{}</row>"#, text(cell, "x")).unwrap();
    }
    sheet += "</sheetData></worksheet>";
    let relation = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="one" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let book = r#"<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"><sheets><sheet name="Loop" sheetId="1" r:id="one"/></sheets></workbook>"#;
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, contents) in [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", book.into()),
        (
            "xl/_rels/workbook.xml.rels",
            relation("worksheet", "worksheets/sheet1.xml"),
        ),
        ("xl/worksheets/sheet1.xml", sheet),
    ] {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(contents.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
