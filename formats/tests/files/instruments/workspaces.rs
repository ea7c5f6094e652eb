//! Synthetic MAT, NumPy and JSON files.

use std::io::Write;

use super::zipped;
use crate::text::synthetic::{STEEL, assert_warns, loops, only_loop};
use crate::{assert_share, read, read_text};

fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let padding = vec![0; data.len().next_multiple_of(8) - data.len()];
    [
        &kind.to_le_bytes(),
        &(data.len() as u32).to_le_bytes(),
        data,
        &padding,
    ]
    .concat()
}

fn array(name: &str, class: u32, shape: [u32; 2], contents: &[u8]) -> Vec<u8> {
    let words = |words: [u32; 2]| words.map(u32::to_le_bytes).concat();
    element(
        14,
        &[
            &element(6, &words([class, 0]))[..],
            &element(5, &words(shape)),
            &element(1, name.as_bytes()),
            contents,
        ]
        .concat(),
    )
}

fn bytes_of(values: &[f64]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

pub fn doubles(name: &str, rows: u32, values: &[f64]) -> Vec<u8> {
    array(
        name,
        6,
        [rows, values.len() as u32 / rows],
        &element(9, &bytes_of(values)),
    )
}

/// A struct array; `members` run through the fields of each element.
fn structs(name: &str, fields: &[&str], members: &[Vec<u8>]) -> Vec<u8> {
    let names: String = fields.iter().map(|field| format!("{field:\0<8}")).collect();
    // The length of a name is a small element, which shares eight bytes with its tag.
    let contents = [
        vec![5, 0, 4, 0, 8, 0, 0, 0],
        element(1, names.as_bytes()),
        members.concat(),
    ]
    .concat();
    array(
        name,
        2,
        [1, (members.len() / fields.len()) as u32],
        &contents,
    )
}

fn compressed(variable: &[u8]) -> Vec<u8> {
    let mut stream = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    stream.write_all(variable).unwrap();
    let packed = stream.finish().unwrap();
    element(15, &packed)[..8 + packed.len()].to_vec()
}

pub fn mat_file(variables: &[Vec<u8>]) -> Vec<u8> {
    [
        format!("{:116}", "MATLAB 5.0 MAT-file, synthetic").as_bytes(),
        &[0; 8],
        b"\0\x01IM",
        &variables.concat(),
    ]
    .concat()
}

/// One axis of the loop, times a factor.
fn axis(k: usize, factor: f64) -> Vec<f64> {
    STEEL
        .points(100)
        .iter()
        .map(|point| factor * point[k])
        .collect()
}

fn vector(name: &str, k: usize, factor: f64) -> Vec<u8> {
    doubles(name, 1, &axis(k, factor))
}

#[test]
fn foreign_variables_are_listed_and_change_nothing() {
    let foreign = [
        (
            "turns",
            array("turns", 12, [1, 1], &element(5, &100_i32.to_le_bytes())),
        ),
        (
            "handle",
            compressed(&array("handle", 16, [1, 1], &element(14, &[7; 40]))),
        ),
        ("note", array("note", 4, [1, 2], &element(4, b"o\0k\0"))),
        ("m", doubles("m", 1, &[0.25])),
        ("T", doubles("T", 1, &[25.0])),
        (
            "P",
            [doubles("P", 1, &[1.1]), doubles("f", 1, &[50.0])].concat(),
        ),
        ("gains", doubles("gains", 1, &[1.0, 2.0, 3.0])),
    ];
    for (name, variable) in foreign {
        let bytes = mat_file(&[
            vector("H", 0, 1.0),
            variable,
            compressed(&vector("B", 1, 1.0)),
        ]);
        let imported = read(&[("workspace", &bytes)], "").unwrap();
        STEEL.assert_figures(&only_loop(&imported), [1.0, 1.0]);
        assert!(
            imported
                .parts
                .iter()
                .any(|part| part.name.starts_with(name) && part.used_as.is_none()),
            "{name}: {:?}",
            imported.parts
        );
        if name == "T" {
            assert_warns(&imported, "\"T = 25\" looks like");
        }
    }
}

#[test]
fn variables_are_paired_by_name_wherever_they_stand() {
    let [h1, h2, b1, b2] = [(0, 1.0), (0, 2.0), (1, 1.0), (1, 1.2)]
        .map(|(k, factor)| move |name: &str| vector(name, k, factor));
    let cells = |name: &str, members: [Vec<u8>; 2]| array(name, 1, [1, 2], &members.concat());
    let twice = |name: &str, k: usize, factor: f64| doubles(name, 201, &axis(k, factor).repeat(2));
    for (variables, second) in [
        (vec![h1("H1"), h2("H2"), b2("B2"), b1("B1")], 1),
        (
            vec![structs(
                "run",
                &["B", "H"],
                &[b1(""), h1(""), b2(""), h2("")],
            )],
            1,
        ),
        (
            vec![cells("H", [h1(""), h2("")]), cells("B", [b1(""), b2("")])],
            1,
        ),
        (
            vec![
                twice("H_low", 0, 1.0),
                twice("H_high", 0, 2.0),
                twice("B_high", 1, 1.2),
                twice("B_low", 1, 1.0),
            ],
            2,
        ),
    ] {
        let found = loops(&read(&[("workspace", &mat_file(&variables))], "").unwrap());
        assert_eq!(found.len(), 2 * second);
        STEEL.assert_figures(&found[0], [1.0, 1.0]);
        STEEL.assert_figures(&found[second], [2.0, 1.2]);
    }
}

#[test]
fn a_variables_name_gives_its_unit() {
    let times: Vec<f64> = (0..=200).map(|k| 0.1 * f64::from(k)).collect();
    let as_matrices = [
        doubles("H", 201, &axis(0, 1.0).repeat(2)),
        doubles("B_mT", 201, &axis(1, 1e3).repeat(2)),
    ];
    for fields in [[vector("H", 0, 1.0), vector("B_mT", 1, 1e3)], as_matrices] {
        let bytes = mat_file(&[fields.concat(), doubles("t_ms", 1, &times)]);
        let found = loops(&read(&[("workspace", &bytes)], "").unwrap()).remove(0);
        assert_share(found.b_max, 1.3, 1e-3);
        assert_share(found.frequency.unwrap(), 50.0, 0.01);
    }
}

#[test]
fn variables_of_any_name_are_read_once_they_are_chosen() {
    let bytes = mat_file(&[
        vector("x", 0, 1.0),
        vector("other", 0, 3.0),
        vector("y", 1, 1.0),
    ]);
    assert_eq!(
        read(&[("workspace", &bytes)], "").unwrap_err().needs,
        ["h_column", "b_column"]
    );
    STEEL.assert_figures(
        &only_loop(&read(&[("workspace", &bytes)], "h_column=x b_column=y").unwrap()),
        [1.0, 1.0],
    );
}

fn npy(dtype: &str, is_fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!(
        "{{'descr': {dtype}, 'fortran_order': {}, 'shape': {shape}, }}\n",
        if is_fortran { "True" } else { "False" }
    );
    [
        &b"\x93NUMPY\x01\0"[..],
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        data,
    ]
    .concat()
}

#[test]
fn numpy_arrays_are_read_in_any_order_type_and_archive() {
    let by_rows = bytes_of(STEEL.points(100).as_flattened());
    let by_columns = bytes_of(&[axis(0, 1.0), axis(1, 1.0)].concat());
    let fields: Vec<u8> = axis(0, 1.0)
        .iter()
        .flat_map(|h| (h.round() as i16).to_be_bytes())
        .collect();
    let singles: Vec<u8> = axis(1, 1.0)
        .iter()
        .flat_map(|b| (*b as f32).to_le_bytes())
        .collect();
    let archive = zipped(&[
        ("B.npy", &npy("'<f4'", false, "(201,)", &singles)),
        ("notes.npy", &npy("'|O'", false, "()", b"pickled")),
        ("H.npy", &npy("'>i2'", false, "(201,)", &fields)),
    ]);
    for bytes in [
        npy("'<f8'", false, "(201, 2)", &by_rows),
        npy("'<f8'", true, "(201, 2)", &by_columns),
        npy("'<f8'", false, "(2, 201)", &by_columns),
        npy("[('H', '<f8'), ('B', '<f8')]", false, "(201,)", &by_rows),
        archive,
    ] {
        STEEL.assert_figures(
            &only_loop(&read(&[("loop.npy", &bytes)], "").unwrap()),
            [1.0, 1.0],
        );
    }
    let boastful = npy("'<f8'", false, "(4000000000, 4000000000)", &by_rows);
    assert!(
        read(&[("loop.npy", &boastful)], "")
            .unwrap_err()
            .message
            .contains("cut short")
    );
}

#[test]
fn json_arrays_and_lists_of_points_are_known_by_their_keys() {
    let points: Vec<_> = STEEL
        .points(100)
        .iter()
        .map(|[h, b]| serde_json::json!({ "H": h, "B": b }))
        .collect();
    for document in [
        serde_json::json!({ "name": "x", "loop": { "H": axis(0, 1.0), "B": axis(1, 1.0) } }),
        points.into(),
    ] {
        STEEL.assert_figures(
            &only_loop(&read_text(&document.to_string(), "").unwrap()),
            [1.0, 1.0],
        );
    }
}

#[test]
fn no_damage_to_a_workspace_makes_the_importer_panic() {
    let members = [
        doubles("", 1, &[1.0, 2.0, 3.0]),
        doubles("", 1, &[0.1, 0.2, 0.3]),
    ];
    let whole = mat_file(&[
        structs("run", &["H", "B"], &members),
        array("c", 1, [1, 2], &members.concat()),
    ]);
    for place in 128..whole.len() {
        for byte in [0, 3, 0x80, 0xff] {
            let mut bytes = whole.clone();
            bytes[place] = byte;
            if let Ok(imported) = read(&[("workspace", &bytes)], "") {
                assert!(imported.inspection().is_ok());
            }
        }
    }
}
