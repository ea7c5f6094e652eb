//! Each case fits a model on a part of one material's measurements, and asks it for the rest.

use std::path::Path;

use formats::import::{File, ImportOptions, import};
use model_core::analysis::loop_area;
use model_core::identify::Settings;
use model_core::{Dataset, Drive, LossPoint, Record, TableShape, Waveform};
use workflows::{Error, Result};

/// Of a long table, about this many rows are fitted, and as many are scored.
const MAX_ROWS: usize = 600;
const FERRITES: [&str; 9] = [
    "3E6",
    "3F4",
    "77",
    "78",
    "N27",
    "N30",
    "N49",
    "challenge-A",
    "challenge-D",
];
const STEEL_TABLES: [&str; 6] = [
    "hf-10x", "m19", "m235-35a", "m400-50a", "m270-50a", "m400-65a",
];

/// Periods with their measured losses in J/m³.
pub type Measured = Vec<(Waveform, f64)>;

pub struct Case {
    /// Cases of one material are held out together.
    pub material: String,
    pub settings: Settings,
    pub fitted: Dataset,
    /// Each with its row in the table.
    pub scored: Vec<(&'static str, Measured)>,
}

fn read(folder: &Path, names: &[&str]) -> Result<Dataset> {
    let file = |name: &&str| {
        Ok(File::new(
            *name,
            std::fs::read(folder.join(name)).map_err(|error| Error::new(error).at(name))?,
        ))
    };
    let files = names.iter().map(file).collect::<Result<Vec<_>>>()?;
    Ok(import(&files, &ImportOptions::default())?.dataset)
}

fn of_records(records: &[Record], drive: Drive) -> Result<Measured> {
    let measured = |record: &Record| Ok((record.waveform(drive)?, loop_area(&record.h, &record.b)));
    records.iter().map(measured).collect()
}

/// An even selection of the rows that `keep` picks.
fn rows(data: &Dataset, keep: impl Fn(&LossPoint) -> bool) -> Dataset {
    let kept: Vec<&LossPoint> = data.losses.iter().filter(|row| keep(row)).collect();
    // A stride would follow the order of the sweep.
    let is_drawn = |row: &&LossPoint| {
        (f64::from(row.number) * 0.618_033_988_75).fract() * (kept.len() as f64) < MAX_ROWS as f64
    };
    let mut table = Dataset::default();
    table.losses = kept.iter().copied().filter(is_drawn).cloned().collect();
    table
}

fn of_rows(table: &Dataset) -> Result<Measured> {
    table
        .losses
        .iter()
        .map(|row| Ok((row.waveform()?, row.energy())))
        .collect()
}

/// Each stretch from a lesser peak of B until B is back there.
fn minor_loops(record: &Record) -> Vec<Record> {
    let count = record.b.len() - 1;
    let b = |k: usize| record.b[k % count];
    let swing = record.b.iter().fold(0.0, |peak: f64, b| peak.max(b.abs()));
    let top = (0..count)
        .max_by(|i, j| b(*i).total_cmp(&b(*j)))
        .unwrap_or(0);
    let bottom = (top..top + count)
        .min_by(|i, j| b(*i).total_cmp(&b(*j)))
        .unwrap_or(0);
    let mut found = Vec::new();
    for (from, to, direction) in [(top, bottom, -1.0), (bottom, top + count, 1.0)] {
        let mut start = from;
        for end in from + 1..=to {
            if direction * (b(end) - b(start)) < 0.0 {
                continue;
            }
            let part =
                |values: &[f64]| (start..=end).map(|k| values[k % count]).collect::<Vec<_>>();
            let (mut h, mut flux) = (part(&record.h), part(&record.b));
            if flux
                .iter()
                .any(|value| (value - b(start)).abs() > 0.05 * swing)
            {
                let last = flux.len() - 1;
                let fraction = (flux[0] - flux[last - 1]) / (flux[last] - flux[last - 1]);
                h[last] = h[last - 1] + fraction * (h[last] - h[last - 1]);
                flux[last] = flux[0];
                found.push(Record::new(record.number, h, flux));
            }
            start = end;
        }
    }
    found
}

fn of_loops(
    material: &str,
    kind: &str,
    data: &Dataset,
    numbers: &[u32],
    title: &'static str,
) -> Result<Case> {
    let (fitted, rest) = data.split(Some(numbers))?;
    Ok(Case {
        material: material.into(),
        settings: Settings::new(kind),
        fitted,
        scored: vec![(title, of_records(&rest.records, Drive::B)?)],
    })
}

fn steels(folder: &Path) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for material in ["35h270", "m400-65a"] {
        let data = read(folder, &[&format!("clean/{material}-sine.csv")])?;
        let rest = data.split(Some(&[2, 5, 8]))?.1;
        for kind in ["auto", "preisach-free", "energy-based", "jiles-atherton"] {
            let titles = match kind {
                "auto" => [
                    "steels, other sine loops from loops 2, 5, 8",
                    "two-tone records from those",
                    "their minor loops",
                ],
                _ => [
                    "other kinds, other sine loops",
                    "other kinds, two-tone records",
                    "other kinds, minor loops",
                ],
            };
            let mut case = of_loops(material, kind, &data, &[2, 5, 8], titles[0])?;
            case.scored
                .push(("loops driven by H", of_records(&rest.records, Drive::H)?));
            if material == "35h270" {
                let records = read(folder, &["clean/35h270-two-tone.csv"])?.records;
                let minor: Vec<Record> = records.iter().flat_map(minor_loops).collect();
                case.scored
                    .push((titles[1], of_records(&records, Drive::B)?));
                case.scored.push((titles[2], of_records(&minor, Drive::B)?));
            }
            cases.push(case);
        }
        for numbers in [&[1, 4, 8][..], &[3, 5, 7], &[4, 6, 8], &[2, 4, 6], &[2, 8]] {
            cases.push(of_loops(
                material,
                "auto",
                &data,
                numbers,
                "steels, from other choices of loops",
            )?);
        }
    }
    // The largest loops at 0° and 30° lie off their families.
    for (angle, stray) in [("00", 1), ("30", 1), ("90", 0)] {
        let mut data = read(folder, &[&format!("team32/fimet{angle}.dat")])?;
        let size = |record: &Record| record.b.iter().copied().fold(0.0, f64::max);
        data.records.sort_by(|a, b| size(a).total_cmp(&size(b)));
        data.records.truncate(data.records.len() - stray);
        let numbers =
            [1, data.records.len() / 2, data.records.len() - 1].map(|k| data.records[k].number);
        cases.push(of_loops(
            "team32",
            "auto",
            &data,
            &numbers,
            "TEAM 32's Epstein loops from three",
        )?);
    }
    Ok(cases)
}

fn other_loops(folder: &Path) -> Result<Vec<Case>> {
    let choices: [(&str, &[u32]); 5] = [
        ("m130-27s", &[1, 3]),
        ("m130-27s", &[2, 3]),
        ("mnzn-ferrite", &[1, 3, 4]),
        ("mnzn-ferrite", &[2, 3, 4]),
        ("mnzn-ferrite", &[1, 4]),
    ];
    let case = |(material, numbers): (&str, &[u32])| {
        let data = read(folder, &[&format!("clean/{material}.csv")])?;
        let mut case = of_loops(
            material,
            "auto",
            &data,
            numbers,
            "M130-27S and MnZn ferrite loops",
        )?;
        case.scored.push((
            "loops driven by H",
            of_records(&data.split(Some(numbers))?.1.records, Drive::H)?,
        ));
        Ok(case)
    };
    choices.into_iter().map(case).collect()
}

fn of_table(
    material: &str,
    kind: &str,
    fitted: Dataset,
    title: &'static str,
    scored: &Dataset,
) -> Result<Case> {
    Ok(Case {
        material: material.into(),
        settings: Settings::new(kind),
        fitted,
        scored: vec![(title, of_rows(scored)?)],
    })
}

type Split = (&'static str, fn(&LossPoint) -> bool);

fn tables(folder: &Path) -> Result<Vec<Case>> {
    let splits: [Split; 3] = [
        ("steel tables, every third row", |row| row.number % 3 > 0),
        ("steel tables, above 400 Hz from below", |row| {
            row.frequency <= 400.0
        }),
        ("steel tables, other amplitudes from 0.5 to 1.2 T", |row| {
            (0.49..1.21).contains(&row.b_peak)
        }),
    ];
    let files = STEEL_TABLES.map(|name| (name, format!("steel-tables/{name}.csv")));
    let mut cases = Vec::new();
    for (material, file) in files
        .into_iter()
        .chain([("no20", "clean/no20-sine-loss.csv".into())])
    {
        let data = read(folder, &[&file])?;
        let mut split = |title, is_fitted: fn(&LossPoint) -> bool| {
            let scored = rows(&data, |row| !is_fitted(row));
            cases.push(of_table(
                material,
                "auto",
                rows(&data, is_fitted),
                title,
                &scored,
            )?);
            Ok::<_, Error>(())
        };
        splits
            .into_iter()
            .try_for_each(|(title, is_fitted)| split(title, is_fitted))?;
        if material == "no20" {
            split("NO20, four frequencies from three", |row| {
                [20.0, 200.0, 1000.0].contains(&row.frequency)
            })?;
        }
        // A chosen kind has no rivals, so the distance alone has to widen its interval.
        let [slow, fast] =
            [true, false].map(|side| rows(&data, |row| (row.frequency <= 400.0) == side));
        for kind in ["loss-separation", "loss-map"] {
            cases.push(of_table(
                material,
                kind,
                slow.clone(),
                "steel tables, above 400 Hz by a chosen kind",
                &fast,
            )?);
        }
    }
    Ok(cases)
}

fn is_symmetric_triangle(row: &LossPoint) -> bool {
    match (&row.b, &row.time) {
        (Some(b), Some(time)) => b.len() == 3 && (time[1] / time[2] - 0.5).abs() < 0.01,
        _ => false,
    }
}

fn ferrites(folder: &Path) -> Result<Vec<Case>> {
    let splits: [Split; 5] = [
        (
            "ferrites, other shapes from symmetric triangles",
            is_symmetric_triangle,
        ),
        ("ferrites, other frequencies from 90 to 250 kHz", |row| {
            (9e4..2.55e5).contains(&row.frequency)
        }),
        ("ferrites, other amplitudes from 30 to 120 mT", |row| {
            (0.03..0.12).contains(&row.b_peak)
        }),
        ("ferrites, 90 °C from up to 70 °C", |row| {
            row.temperature.is_some_and(|celsius| celsius < 80.0)
        }),
        ("ferrites, more DC field from up to 30 A/m", |row| {
            row.h_bias.is_none_or(|field| field < 33.0)
        }),
    ];
    let mut cases = Vec::new();
    for material in FERRITES {
        let [train, test] =
            ["train", "test"].map(|part| read(folder, &[&format!("magnet/{material}-{part}.csv")]));
        let (train, test) = (train?, test?);
        let all = rows(&test, |_| true);
        cases.push(of_table(
            material,
            "loss-map",
            rows(&train, |_| true),
            "ferrites, test sets",
            &all,
        )?);
        for (title, is_fitted) in splits {
            let scored = rows(&test, |row| !is_fitted(row));
            cases.push(of_table(
                material,
                "loss-map",
                rows(&train, is_fitted),
                title,
                &scored,
            )?);
        }
    }
    let mut triangles = read(folder, &["clean/n87-triangle-loss.csv"])?;
    triangles
        .losses
        .iter_mut()
        .for_each(|row| row.shape = TableShape::Triangle);
    let scored = read(
        folder,
        &[
            "clean/n87-asymmetric-waveforms.csv",
            "clean/n87-asymmetric-loss.csv",
        ],
    )?;
    for (kind, title) in [
        ("auto", "N87, asymmetric triangles from symmetric"),
        ("igse", "the same by the iGSE"),
    ] {
        cases.push(of_table(
            "n87",
            kind,
            triangles.clone(),
            title,
            &rows(&scored, |_| true),
        )?);
    }
    Ok(cases)
}

pub fn all(folder: &Path) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for group in [steels, other_loops, tables, ferrites] {
        cases.extend(group(folder)?);
    }
    cases.retain(|case| !case.fitted.is_empty() && !case.scored[0].1.is_empty());
    Ok(cases)
}
