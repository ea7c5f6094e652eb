//! Synthetic inputs of a chosen size.

use std::fmt::Write as _;
use std::io::Write as _;

use crate::harness::LOOPS;

/// The samples in a period of the packed files: few, so that those are small for what they hold.
const PERIOD: usize = 50;
const FURTHER_COLUMNS: [&str; 10] = ["c1", "c2", "c3", "c4", "c5", "c6", "c7", "c8", "c9", "c10"];

/// H in the first column, and sinusoids like B in the others.
fn sample(column: usize, k: usize) -> f64 {
    let phase = std::f64::consts::TAU * k as f64 / PERIOD as f64;
    match column {
        0 => 100.0 * phase.sin(),
        _ => (phase - 0.3).sin(),
    }
}

/// A column's samples as the bytes that `encode` gives.
fn column<const N: usize>(index: usize, points: usize, encode: fn(f64) -> [u8; N]) -> Vec<u8> {
    let period: Vec<u8> = (0..PERIOD).flat_map(|k| encode(sample(index, k))).collect();
    period.repeat(points / PERIOD)
}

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
    xlsx(sheet + "</sheetData></worksheet>")
}

/// A workbook of H, B and ten further columns, with 407 bytes unpacked for each row.
pub fn wide_workbook(rows: usize) -> Vec<u8> {
    let titles = ["H [A/m]", "B [T]"].into_iter().chain(FURTHER_COLUMNS);
    let titles = titles.map(|title| format!(r#"<c t="inlineStr"><is><t>{title}</t></is></c>"#));
    let row = |k: usize| {
        let cell = |column| format!("<c><v>{:019.13}</v></c>", sample(column, k));
        format!("<row>{}</row>", (0..12).map(cell).collect::<String>())
    };
    xlsx(format!(
        "<worksheet><sheetData><row>{}</row>{}</sheetData></worksheet>",
        titles.collect::<String>(),
        (0..PERIOD)
            .map(row)
            .collect::<String>()
            .repeat(rows / PERIOD)
    ))
}

fn xlsx(sheet: String) -> Vec<u8> {
    let relation = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="one" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let book = r#"<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"><sheets><sheet name="Loop" sheetId="1" r:id="one"/></sheets></workbook>"#;
    zipped([
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", book.into()),
        (
            "xl/_rels/workbook.xml.rels",
            relation("worksheet", "worksheets/sheet1.xml"),
        ),
        ("xl/worksheets/sheet1.xml", sheet),
    ])
}

fn zipped<N: ToString, C: AsRef<[u8]>>(files: impl IntoIterator<Item = (N, C)>) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, contents) in files {
        archive
            .start_file(name.to_string(), zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(contents.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A MAT file with one compressed struct of H, B and eight further vectors: 80 bytes for each point.
pub fn mat_file(points: usize) -> Vec<u8> {
    let words =
        |words: &[u32]| -> Vec<u8> { words.iter().flat_map(|word| word.to_le_bytes()).collect() };
    let element = |kind: u32, bytes: &[u8]| {
        let padding = vec![0; bytes.len().next_multiple_of(8) - bytes.len()];
        [&words(&[kind, bytes.len() as u32]), bytes, &padding].concat()
    };
    let array = |class: u32, rows: usize, name: &str, contents: &[u8]| {
        let flags = element(6, &words(&[class, 0]));
        let shape = element(5, &words(&[rows as u32, 1]));
        element(
            14,
            &[&flags, &shape, &element(1, name.as_bytes()), contents].concat(),
        )
    };
    let names = ["H", "B"].into_iter().chain(FURTHER_COLUMNS).take(10);
    let names: String = names.map(|name| format!("{name:\0<8}")).collect();
    let mut fields = [element(5, &words(&[8])), element(1, names.as_bytes())].concat();
    for index in 0..10 {
        let numbers = element(9, &column(index, points, f64::to_le_bytes));
        fields.extend_from_slice(&array(6, points, "", &numbers));
    }
    let mut packed = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    packed.write_all(&array(2, 1, "run", &fields)).unwrap();
    let packed = packed.finish().unwrap();
    let header = format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file, synthetic");
    [
        header.into_bytes(),
        words(&[15, packed.len() as u32]),
        packed,
    ]
    .concat()
}

/// A NumPy archive of H, B and ten further vectors, four of them in single precision: 80 bytes and
/// 12 cells for each point.
pub fn numpy_archive(points: usize) -> Vec<u8> {
    let names = ["H", "B"].into_iter().chain(FURTHER_COLUMNS);
    zipped(names.enumerate().map(|(index, name)| {
        let numbers = match index {
            0..8 => column(index, points, f64::to_le_bytes),
            _ => column(index, points, |value| (value as f32).to_le_bytes()),
        };
        let size = numbers.len() / points;
        let header =
            format!("{{'descr': '<f{size}', 'fortran_order': False, 'shape': ({points},)}}");
        let header = format!("{header:117}\n");
        let start = [&b"\x93NUMPY\x01\0\x76\0"[..], header.as_bytes()].concat();
        (format!("{name}.npy"), [start, numbers].concat())
    }))
}

/// An xls file of H, B and further columns, whose sheet spans `rows` times 250 cells.
pub fn old_workbook(rows: u16) -> Vec<u8> {
    let record = |kind: u16, body: &[u8]| {
        [
            &kind.to_le_bytes(),
            &(body.len() as u16).to_le_bytes(),
            body,
        ]
        .concat()
    };
    let begin = |kind: u8| record(0x809, &[&[0, 6, kind][..], &[0; 13]].concat());
    let place = |row: u16, column: u16| [row.to_le_bytes(), column.to_le_bytes(), [0; 2]].concat();
    let end = record(0x0a, &[]);
    let sheet_at = |start: u32| {
        record(
            0x85,
            &[&start.to_le_bytes()[..], b"\0\0\x04\0Loop"].concat(),
        )
    };
    let start = begin(5).len() + sheet_at(0).len() + end.len();
    let mut stream = [begin(5), sheet_at(start as u32), end.clone(), begin(0x10)].concat();
    for column in 0..250 {
        let title = match column {
            0 => "H [A/m]".into(),
            1 => "B [T]".into(),
            _ => format!("c{column}"),
        };
        let text = [&[title.len() as u8, 0, 0], title.as_bytes()].concat();
        stream.extend(record(0x204, &[place(0, column), text].concat()));
    }
    for row in 1..rows {
        // One record holds a row, with the upper 30 bits of each number.
        let mut body = place(row, 0)[..4].to_vec();
        for column in 0..250 {
            let bits = (sample(column, row.into()).to_bits() >> 32) as u32 & !3;
            body.extend_from_slice(&[0; 2]);
            body.extend_from_slice(&bits.to_le_bytes());
        }
        body.extend(249_u16.to_le_bytes());
        stream.extend_from_slice(&record(0xbd, &body));
    }
    stream.extend(end);
    let mut file = cfb::CompoundFile::create(std::io::Cursor::new(Vec::new())).unwrap();
    let mut workbook = file.create_stream("Workbook").unwrap();
    workbook.write_all(&stream).unwrap();
    drop(workbook);
    file.into_inner().into_inner()
}

/// That many numbered loops of eight points.
pub fn many_loops(count: usize) -> String {
    let points = [
        "9,1", "0,0.6", "-3,0", "-6,-0.7", "-9,-1", "0,-0.6", "3,0", "6,0.7",
    ];
    let mut text = String::from("loop,H [A/m],B [T]\n");
    for number in 1..=count {
        for point in points {
            writeln!(text, "{number},{point}").unwrap();
        }
    }
    text
}
