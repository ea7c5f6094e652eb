//! The tables for FEMM, Maxwell and Modelica, read as those programs read them.

use formats::ModelFile;
use formats::export::Target;
use formats::presets::Preset;
use model_core::analysis::loop_area;
use model_core::convert::to_kind;
use model_core::identify::Datasheet;
use model_core::{Drive, MU0, Model, Waveform};

use crate::assert_share;

fn text(model: &Model, target: &str) -> String {
    let file = ModelFile::new("test", model.clone(), "synthetic");
    let exported = Target::named(target).unwrap().export(&file).unwrap();
    String::from_utf8(exported.bytes).unwrap()
}

fn rows(text: &str) -> Vec<[f64; 2]> {
    let row = |line: &str| {
        let words = line.split([' ', '\t', ',', ';', ']', ')']);
        let numbers: Option<Vec<f64>> = words
            .filter(|word| !word.is_empty())
            .map(|word| word.parse().ok())
            .collect();
        numbers?.try_into().ok()
    };
    text.lines().filter_map(row).collect()
}

fn preset(name: &str) -> Model {
    Preset::named(name).unwrap().load().unwrap().model.clone()
}

fn magnet() -> Model {
    let mut sheet = Datasheet::new(950e3, 1.3);
    sheet.intrinsic_coercivity = Some(1.6e6);
    sheet.estimate().unwrap()
}

fn models() -> Vec<Model> {
    let converted = ["jiles-atherton", "stop"].map(|kind| to_kind(&Model::m4t27(), kind).unwrap());
    let presets = ["m4t27", "m130-27s", "mnzn-ferrite", "no20"].map(preset);
    presets
        .into_iter()
        .chain(converted)
        .chain([magnet()])
        .collect()
}

#[test]
fn the_maxwell_table_meets_maxwells_rules_and_femms_is_the_same_with_b_first() {
    for model in models() {
        let maxwell = text(&model, "maxwell");
        assert!(maxwell.starts_with("\"H (A_per_meter)\"\t\"B (tesla)\"\n0\t0\n"));
        let table = rows(&maxwell);
        let slope = |pair: &[[f64; 2]]| (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0]) / MU0;
        let slopes: Vec<f64> = table.windows(2).map(slope).collect();
        assert!(table.len() >= 20 && table.is_sorted_by(|a, b| a[0] < b[0]));
        assert!(
            slopes.iter().all(|slope| *slope >= 1.0 - 1e-6),
            "{slopes:?}"
        );
        assert!(slopes[slopes.len() - 1] < 1.01, "{slopes:?}");
        let swapped: Vec<[f64; 2]> = table.iter().map(|&[h, b]| [b, h]).collect();
        assert_eq!(rows(&text(&model, "femm")), swapped);
    }
}

/// The two tables of a Modelica record.
struct Tellinen {
    rising: Vec<[f64; 2]>,
    falling: Vec<[f64; 2]>,
}

/// Linear between the rows, and beyond them too.
fn look_up(table: &[[f64; 2]], h: f64) -> f64 {
    let k = table
        .partition_point(|row| row[0] < h)
        .clamp(1, table.len() - 1);
    let ([h0, j0], [h1, j1]) = (table[k - 1], table[k]);
    j0 + (j1 - j0) * (h - h0) / (h1 - h0)
}

impl Tellinen {
    fn of(model: &Model) -> Self {
        let record = text(model, "modelica");
        let (rising, falling) = record.split_once("tabfal").unwrap();
        Self {
            rising: rows(rising),
            falling: rows(falling),
        }
    }

    /// The area of the third cycle under Tellinen's equations (1998): J follows the slope of the
    /// branch ahead, times its distance from the other branch over the distance between the two.
    fn loss(&self, amplitude: f64) -> f64 {
        const STEPS: usize = 40_000;
        const APART: f64 = 1e-9;
        let field = |k: usize| {
            amplitude
                * (std::f64::consts::TAU * k as f64 / STEPS as f64)
                    .sin()
                    .powi(3)
        };
        let h: Vec<f64> = (0..=3 * STEPS).map(field).collect();
        let mut j = vec![0.0];
        for step in h.windows(2) {
            let present = j[j.len() - 1];
            let low = look_up(&self.rising, step[0]) - APART;
            let high = look_up(&self.falling, step[0]) + APART;
            let (ahead, distance) = if step[1] > step[0] {
                (&self.rising, high - present)
            } else {
                (&self.falling, present - low)
            };
            let change = look_up(ahead, step[1]) - look_up(ahead, step[0]);
            j.push(present + (distance / (high - low)).clamp(0.0, 1.0) * change);
        }
        loop_area(&h[2 * STEPS..], &j[2 * STEPS..])
    }
}

#[test]
fn the_modelica_tables_end_flat_far_out_and_never_cross() {
    for model in models() {
        let Tellinen { rising, falling } = Tellinen::of(&model);
        for table in [&rising, &falling] {
            assert!(table.is_sorted_by(|a, b| a[0] < b[0] && a[1] <= b[1]));
            let [reach, tip] = table[table.len() - 1];
            assert!(reach >= 1e7);
            assert_eq!([-1e12, 1e12].map(|h| look_up(table, h)), [-tip, tip]);
        }
        assert!(
            rising
                .iter()
                .all(|&[h, j]| j <= look_up(&falling, h) + 1e-12)
        );
    }
}

#[test]
fn tellinens_equations_give_the_models_loss_at_and_beyond_its_data() {
    let steel = preset("m130-27s");
    let cases = [
        (&steel, 800.0),
        (&steel, steel.typical_field()),
        (&steel, 2e4),
        (&Model::m4t27(), 140.0),
        (&preset("mnzn-ferrite"), 1000.0),
        (&magnet(), 5e6),
    ];
    for (model, amplitude) in cases {
        let cycle = Waveform::new(Drive::H, vec![amplitude, -amplitude]).unwrap();
        let expected = model.loss(&cycle).unwrap().energy;
        let found = Tellinen::of(model).loss(amplitude);
        assert_share(found, expected, 0.04);
    }
}
