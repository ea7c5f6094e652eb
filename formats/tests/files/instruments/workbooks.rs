//! Synthetic xlsx and ods workbooks.

use super::zipped;
use crate::{assert_values, read};

const LOOP: &str = "H [A/m],B [T]\n100,1\n0,0.5\n-100,-1\n0,-0.5";

/// Each sheet is its attributes, its comma-separated rows, and more rows as XML.
fn xlsx(sheets: &[(&str, &str, &str)]) -> Vec<u8> {
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(value) => format!("<c><v>{value}</v></c>"),
        Err(_) => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
    };
    let row = |line: &str| {
        format!(
            "<row>{}</row>",
            line.split(',').map(cell).collect::<String>()
        )
    };
    let (mut listed, mut links, mut entries) = (String::new(), String::new(), Vec::new());
    for (k, (attributes, rows, more)) in sheets.iter().enumerate() {
        listed += &format!("<sheet {attributes} r:id=\"s{k}\"/>");
        links += &format!(
            "<Relationship Id=\"s{k}\" Type=\"http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet\" Target=\"worksheets/{k}.xml\"/>"
        );
        let rows: String = rows.lines().map(row).collect();
        entries.push((
            format!("xl/worksheets/{k}.xml"),
            format!("<worksheet><sheetData>{rows}{more}</sheetData></worksheet>"),
        ));
    }
    entries.push((
        "_rels/.rels".into(),
        "<Relationships><Relationship Id=\"w\" Type=\"http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument\" Target=\"xl/workbook.xml\"/></Relationships>".into(),
    ));
    entries.push((
        "xl/workbook.xml".into(),
        format!("<workbook xmlns:r=\"http://schemas.openxmlformats.org/officeDocument/2006/relationships\"><sheets>{listed}</sheets></workbook>"),
    ));
    entries.push((
        "xl/_rels/workbook.xml.rels".into(),
        format!("<Relationships>{links}</Relationships>"),
    ));
    let entries: Vec<_> = entries
        .iter()
        .map(|(name, xml)| (name.as_str(), xml.as_bytes()))
        .collect();
    zipped(&entries)
}

#[test]
fn a_far_away_cell_costs_no_memory() {
    // Filled in, these sheets would take 500 GB.
    let stray =
        "<row r=\"1048576\"><c r=\"XFD1048576\" t=\"inlineStr\"><is><t>x</t></is></c></row>";
    let text = |text: &str| format!("<table:table-cell><text:p>{text}</text:p></table:table-cell>");
    let row = |line: &str| {
        format!(
            "<table:table-row>{}</table:table-row>",
            line.split(',').map(text).collect::<String>()
        )
    };
    let content = format!(
        "<table:table table:name=\"data\">{}<table:table-row table:number-rows-repeated=\"1048000\"><table:table-cell/></table:table-row>\
         <table:table-row><table:table-cell table:number-columns-repeated=\"16000\"/>{}</table:table-row></table:table>",
        LOOP.lines().map(row).collect::<String>(),
        text("x &amp; y")
    );
    for bytes in [
        xlsx(&[
            ("name=\"data\"", LOOP, stray),
            ("name=\"notes\"", "n", stray),
        ]),
        zipped(&[("content.xml", content.as_bytes())]),
    ] {
        let records = read(&[("book", &bytes)], "").unwrap().dataset.records;
        assert_values(&records[0].b, &[1.0, 0.5, -1.0, -0.5]);
    }
}

#[test]
fn a_hidden_sheet_is_named_and_read_only_when_asked_for() {
    let old = LOOP.replace("100", "70");
    let bytes = xlsx(&[
        ("name=\"new\"", LOOP, ""),
        ("name=\"old\" state=\"hidden\"", &old, ""),
    ]);
    let imported = read(&[("book", &bytes)], "").unwrap();
    assert_eq!(imported.dataset.records.len(), 1);
    assert!(imported.assumptions[0].contains("hidden sheet \"old\""));
    let asked = read(&[("book", &bytes)], "sheet=old").unwrap();
    assert_eq!(asked.dataset.records[0].h[0], 70.0);
}

#[test]
fn no_sheet_of_loops_is_dropped_for_a_remark_or_a_fault() {
    let book = |second: &str| {
        xlsx(&[
            ("name=\"first\"", LOOP, ""),
            ("name=\"second\"", second, ""),
        ])
    };
    let remarked = read(
        &[("book", &book(&LOOP.replace("-100", "range changed\n-100")))],
        "",
    )
    .unwrap();
    assert_eq!(
        remarked
            .dataset
            .records
            .iter()
            .map(|record| record.h.len())
            .collect::<Vec<_>>(),
        [4, 4]
    );
    let error = read(&[("book", &book(&LOOP.replace("-100", "#REF!")))], "").unwrap_err();
    assert!(error.message.contains("\"second\": row 4"), "{error}");
}
