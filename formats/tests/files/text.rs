//! Delimited text, synthetic throughout.

mod account;
mod loops;
mod measures;
mod pointing;
pub mod synthetic;

use formats::import::MAX_BYTES;
use formats::wave::dataset_csv;
use model_core::{Dataset, MU0, Record};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{assert_values, read, read_text};

const H: [f64; 3] = [1500.5, -20.0, 0.25];
const B: [f64; 3] = [1.5, -0.125, 0.5];

#[test]
fn one_loop_reads_the_same_however_it_was_saved() {
    let plain = "H [A/m],B [T]\n1500.5,1.5\n-20,-0.125\n0.25,0.5\n";
    let texts = [
        plain,
        "\u{feff}b (t);h (a/m)\r\n1,5;1.500,5\r\n\r\n-0,125;-20\r\n0,5;0,25\r\n;\r\n",
        "Ring 7, run 2\nturns = 60\n\nH\t\tB\nA/m\t\tT\n1500.5\t\t1.5\n\u{2212}20\t\t-0.125\n0.25\t\t0.5\nEnd of data",
        "\"H [A/m]\",\"B [T]\"\r\"1,500.5\",\"1.5\"\r\"-20\",\"-0.125\"\r\"0.25\",\"0.5\"",
        "# Field strength [kA/m] Flux density [mT]\n 1.5005D+00  1500\n-0.02 -125\n 2.5e-4 500\n",
        "H in A/cm|B / kG\n15.005|15\n-0.2|-1.25\n0.0025|5\n",
        "H [A/m],B [T]\n[A/m],[-]\n1500.5,1.5\n-20,-0.125\n0.25,0.5\n",
        "1500.5 1.5\n-20 -0.125\n0.25 0.5\n",
        "1,5\t1500,5\n-0,125\t-20\n0,5\t0,25\n",
    ];
    let utf16 = |order: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{plain}")
            .encode_utf16()
            .flat_map(order)
            .collect::<Vec<u8>>()
    };
    let encoded = [
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, ""),
        [b"Pr\xfcfung bei 25 \xb0C\n", plain.as_bytes()].concat(),
    ];
    for bytes in texts
        .iter()
        .map(|text| text.as_bytes())
        .chain(encoded.iter().map(Vec::as_slice))
    {
        let records = read(&[("data", bytes)], "")
            .unwrap_or_else(|error| panic!("{error}: {}", String::from_utf8_lossy(bytes)))
            .dataset
            .records;
        assert_values(&records[0].h, &H);
        assert_values(&records[0].b, &B);
    }
}

#[test]
fn b_j_m_and_moment_are_never_confused() {
    let cases = [
        ("B [G]", "", 0.2),
        ("J [mT]", "", 2.0 + 1e-3),
        ("M [A/m]", "", 2000.0 * MU0 + 1e-3),
        ("M [emu/g]", "density=500", 1e6 * MU0 + 1e-3),
        ("Moment [emu]", "volume=1e-5", 2e5 * MU0 + 1e-3),
        ("Moment [emu]", "mass=0.05 density=5000", 2e5 * MU0 + 1e-3),
        ("B [T]", "b_quantity=J b_unit=mT", 2.0 + 1e-3),
        ("Moment [emu]", "", 2.0),
    ];
    for (label, options, expected) in cases {
        let data = read_text(&format!("H [Oe],{label}\n10,2000\n-10,-2000\n"), options)
            .unwrap()
            .dataset;
        assert_values(&data.records[0].b, &[expected, -expected]);
        assert_eq!(
            data.own_units.is_some(),
            label.starts_with("Moment") && options.is_empty()
        );
    }
}

#[test]
fn nothing_is_guessed_silently() {
    assert_eq!(
        read_text("H [A/m],B [T]\n1,0.1\n2,0.2\n", "")
            .unwrap()
            .assumptions,
        [""; 0]
    );
    let assumed = read_text("10;1,234\n20;1,500\n", "")
        .unwrap()
        .assumptions
        .join(" ");
    assert!(
        [
            "taken as a decimal mark",
            "taken as H",
            "taken as B",
            "A/m was assumed",
            "T was assumed"
        ]
        .iter()
        .all(|part| assumed.contains(part)),
        "{assumed}"
    );
}

#[test]
fn bad_input_names_the_cause_and_the_place() {
    let cases = [
        ("", "data: the file is empty"),
        ("H [A/m],B [T]\n", "no row of numbers"),
        (
            "H [A/m],B [T]\n1,0.1\n",
            "loop 1: the number of points must be",
        ),
        (
            "H [A/m],B [T]\n1,0.1\n\n2,abc\n",
            "line 4, \"B [T]\": expected a finite number, but found \"abc\"",
        ),
        (
            "H [A/m],B [T]\nNaN,0.1\n2,0.2\n3,0.3\n",
            "line 2, \"H [A/m]\": expected a finite number, but found \"NaN\"",
        ),
        (
            "H [A/m],B [T]\n1,0.1\n2,\n3,0.3\n",
            "line 3, \"B [T]\": expected a number, but the cell is empty",
        ),
        (
            "H [A/m],B [T]\n1,0.1\n1e300,0.2\n",
            "line 3, \"H [A/m]\": a value may be 1e12 at most",
        ),
        (
            "H [A/m],B [T]\n1,0.1\nNaN,NaN\n2,0.2\n",
            "line 3, \"H [A/m]\"",
        ),
        ("H [A/m],B [T]\n1.5,0.1\n1,5,0,2\n", "line 3 has 4 cells"),
        (
            "H [furlong],B [T]\n1,0.1\n2,0.2\n",
            "has the unit \"furlong\"",
        ),
        ("H,B\n1,1500\n2,1600\n", "too large for tesla"),
        (
            "t [s],H [A/m],B [T]\n1,1,0.1\n1,2,0.2\n",
            "line 3, \"t [s]\": time must increase",
        ),
        (
            "loop,H [A/m],B [T]\n1.5,1,0.1\n1.5,2,0.2\n",
            "line 2, \"loop\": a loop's number must be a whole number",
        ),
        (
            "f [Hz],Bpk [T],P [W/m3]\n50,1,0\n",
            "line 2, \"P [W/m3]\": it must be positive",
        ),
        (
            "f [Hz],Bpk [T],P [W/m3]\n50,1,900\n60,1,1.2 W/kg\n",
            "found \"1.2 W/kg\"",
        ),
        ("f [Hz],Bpk [T],P\n50,1,2\n", "needs a unit of loss"),
        (
            "f [Hz],Bpk [T],P [W/kg]\n50,1,2\n",
            "needs the material's density",
        ),
    ];
    for (text, expected) in cases {
        let message = read_text(text, "").unwrap_err().message;
        assert!(message.contains(expected), "{text:?} gave {message:?}");
    }
    assert!(
        read(&[("big", &vec![b'1'; MAX_BYTES + 1])], "")
            .unwrap_err()
            .message
            .contains("the limit is 100 MB")
    );
}

#[test]
fn loops_come_side_by_side_in_blocks_or_in_several_files() {
    let lengths = |imported: formats::import::Imported| {
        imported
            .dataset
            .records
            .iter()
            .map(|record| (record.number, record.h.len()))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        lengths(read_text("H1,B1,H2,B2\n1,0.1,5,0.5\n2,0.2,6,0.6\n,,7,0.7\n", "").unwrap()),
        [(1, 2), (2, 3)]
    );
    assert_eq!(
        lengths(read_text("H,B\n1,0.1\n2,0.2\nH,B\n5,0.5\n6,0.6\n", "").unwrap()),
        [(1, 2), (2, 2)]
    );
    let file: (&str, &[u8]) = ("a", b"loop,H,B\n4,1,0.1\n4,2,0.2\n");
    assert_eq!(lengths(read(&[file, file], "").unwrap()), [(4, 2), (5, 2)]);
}

#[test]
fn loss_tables_come_long_or_wide_in_any_unit() {
    let long = read_text(
        "f [kHz],Bpk [mT],Pv [mW/cm3]\n100,50,7.6\n200,50,15.2\n",
        "",
    )
    .unwrap()
    .dataset
    .losses;
    let wide = read_text(
        "B [T];100 kHz [W/kg];200 kHz [W/kg]\n0,05;1;2\n",
        "density=7600",
    )
    .unwrap()
    .dataset
    .losses;
    for losses in [long, wide] {
        assert_values(
            &losses
                .iter()
                .flat_map(|point| [point.frequency, point.b_peak, point.power])
                .collect::<Vec<_>>(),
            &[1e5, 0.05, 7600.0, 2e5, 0.05, 15200.0],
        );
    }
}

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn our_own_csv_reads_back_to_the_bit_with_any_delimiter(rows in prop::collection::vec((-1e6..1e6_f64, -3.0..3.0_f64), 2..40), style in 0..3_usize) {
        let (h, b) = rows.into_iter().unzip();
        let data = Dataset::new(vec![Record::new(3, h, b)]).unwrap();
        let text = dataset_csv(&data).replace(',', [",", "\t", ";"][style]).replace('.', [".", ".", ","][style]);
        prop_assert_eq!(read_text(&text, "").unwrap().dataset, data);
    }

    #[test]
    fn no_text_makes_the_importer_panic(text in "(H|B|t|loop|f|P|Bpk|U1|U2|\\[T\\]|\\[A/m\\]|[0-9]{1,2}|[-.e\"#µ]|[,;\t ]{1,2}|\n){0,60}") {
        if let Ok(imported) = read_text(&text, "") {
            prop_assert!(imported.inspection().is_ok());
        }
    }
}
