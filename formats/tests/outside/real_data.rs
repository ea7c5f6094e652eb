//! The measurements in `HYSTERON_DATA`, which docs/accuracy.md credits.

use std::path::PathBuf;

use formats::import::{File, ImportOptions, Imported, import};
use model_core::analysis::{Scorecard, Summary, loop_area, natural_drive, predict};
use model_core::identify::{Settings, identify};
use model_core::{Dataset, Drive, Model, TableShape};

use crate::tools::assert_share;

pub fn path(name: &str) -> PathBuf {
    let folder = std::env::var_os("HYSTERON_DATA");
    PathBuf::from(folder.expect("HYSTERON_DATA must name the folder of measurements")).join(name)
}

/// Reads the files of a folder whose names contain `part`. `options` are `key=value` words.
pub fn files(folder: &str, part: &str, options: &str) -> formats::Result<Imported> {
    let folder = path(folder);
    let entries = folder.read_dir().unwrap();
    let mut names: Vec<String> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .filter(|name| name.contains(part))
        .collect();
    names.sort();
    let file = |name: &String| File::new(name, std::fs::read(folder.join(name)).unwrap());
    let mut parsed = ImportOptions::default();
    for (key, value) in options.split(' ').filter_map(|word| word.split_once('=')) {
        parsed.set(key, value)?;
    }
    import(&names.iter().map(file).collect::<Vec<_>>(), &parsed)
}

fn clean(part: &str) -> Dataset {
    files("clean", part, "").unwrap().dataset
}

fn fit(data: &Dataset, kind: &str, loops: Option<Vec<u32>>) -> (Model, Summary) {
    let mut settings = Settings::new(kind);
    settings.loops = loops;
    let (model, report) = identify(data, &settings).unwrap();
    (
        model,
        report
            .unseen
            .map(|scores| scores.summary)
            .unwrap_or_default(),
    )
}

fn score(model: &Model, data: &Dataset) -> Scorecard {
    Scorecard::of(model, data, natural_drive(data))
}

/// `published` is the figure of docs/accuracy.md in %. The slack covers its rounding, and that of
/// other processors.
#[track_caller]
pub fn assert_at_most(error: Option<f64>, published: f64) {
    let found = 100.0 * error.unwrap();
    assert!(
        found <= 1.05 * published + 0.05,
        "{found} % for {published} %"
    );
}

/// The mean and the worst loss error, and the mean NRMSE.
#[track_caller]
fn assert_published(summary: &Summary, [mean, worst, nrmse]: [f64; 3]) {
    assert_eq!(summary.failures, 0);
    assert_at_most(summary.mean_loss_error, mean);
    assert_at_most(summary.worst_loss_error, worst);
    assert_at_most(summary.mean_nrmse, nrmse);
}

pub fn raw_files_give_their_authors_readings() {
    // Checks the number of records and the points of the last one, and gives that.
    let last = |folder: &str, name: &str, options: &str, counts: (usize, usize)| {
        let imported = files(&format!("raw/{folder}"), name, options).unwrap();
        let loops = imported.inspection().unwrap().loops;
        let last = loops.last().unwrap().clone();
        assert_eq!((loops.len(), last.points), counts, "{folder}");
        last
    };
    let found = last("atyia", "35h270", "", (8, 251));
    assert_share(found.energy, 277.7, 3e-3);
    let found = last("szewczyk", "M130", "", (3, 256));
    assert_share(found.energy, 88.19, 3e-3);
    let found = last("alvier", "DCH", "", (1, 1413));
    assert_share(found.h_max.unwrap(), 3748.0, 3e-3);
    assert_share(found.b_max, 1.618, 3e-3);
    assert_share(found.energy, 376.0, 3e-3);
    let found = last("kaska", "AC_", "", (1, 1000));
    assert_share(found.h_max.unwrap(), 1295.0, 3e-3);
    assert_share(found.b_max, 1.001, 3e-3);
    assert_share(found.energy, 2084.5, 3e-3);
    let found = last("kaska", "DC_", "", (1, 1109));
    assert_share(found.h_max.unwrap(), 419_900.0, 3e-3);
    assert_share(found.b_max, 2.303, 3e-3);
    let found = last("hystapi", "G1", "", (1, 8000));
    assert_share(found.h_max.unwrap(), 9669.0, 3e-3);
    assert_share(found.b_max, 1.448, 3e-3);
    let found = last("hystapi", "G1", "h_column=U1 b_column=U2", (1, 8000));
    assert_share(found.h_max.unwrap(), 9669.0, 3e-3);
    assert_share(found.b_max, 1.448, 3e-3);
    last("vsm", "H11", "", (1, 802));
    last("vsm", "PIOX", "", (1, 1002));
    last("ppms", ".DAT", "", (1, 520));
    let epstein = files("team32", "fimet30", "").unwrap().dataset.records;
    assert_eq!((epstein.len(), epstein[0].angle), (11, Some(30.0)));
    let ferrite = files("magnet", "N27-train", "").unwrap().dataset.losses;
    let sines = ferrite.iter().filter(|point| point.b.is_none()).count();
    assert_eq!((ferrite.len(), sines), (4000, 149));
    let found = last("slac", "ru3", "", (1, 61));
    assert_share(found.b_max, 5.218, 3e-3);
    last("magnet-d", ".csv", "", (580, 24));
    last("powder-core", ".csv", "", (200, 1024));
    last("n87", "eval", "", (2446, 3));
    last("rasilo", ".mat", "", (17, 100));
    assert_eq!(
        files("raw/forc-pmagpy", ".forc", "")
            .unwrap()
            .dataset
            .records
            .len(),
        120
    );
    assert_eq!(
        files("raw/forc-pyforc", "hchb", "")
            .unwrap()
            .dataset
            .records
            .len(),
        152
    );
    assert_eq!(
        files("raw/alvier", "Results", "density=7600")
            .unwrap()
            .dataset
            .losses
            .len(),
        97
    );
    assert!(
        files("raw/scope", "iron", "")
            .unwrap_err()
            .needs
            .contains(&"turns".into())
    );
    assert!(
        files("raw/kaska", "DC_", "")
            .unwrap()
            .inspection()
            .unwrap()
            .warnings
            .join(" ")
            .contains("clockwise")
    );
}

pub fn three_loops_of_steel_predict_the_others() {
    let held_out = |name, method| fit(&clean(name), method, Some(vec![2, 5, 8])).1;
    assert_published(&held_out("35h270-sine", "auto"), [2.5, 6.1, 2.3]);
    assert_published(&held_out("m400-65a-sine", "auto"), [0.9, 3.3, 2.0]);
    assert_published(&held_out("35h270-sine", "preisach"), [9.6, 29.8, 11.1]);
    assert_published(&held_out("m400-65a-sine", "preisach"), [6.8, 8.8, 7.9]);
}

pub fn two_tone_losses_are_predicted_from_sines_and_better_with_one_distorted_record() {
    let (both, two_tone) = (clean("35h270"), clean("two-tone"));
    let from_sines = fit(&both, "auto", Some(vec![2, 5, 8])).0;
    assert_published(&score(&from_sines, &two_tone).summary, [7.2, 13.3, 0.9]);
    let with_one = fit(&both, "auto", Some(vec![2, 5, 8, 12])).0;
    let others = two_tone.split(Some(&[1, 2, 3])).unwrap().0;
    assert_published(&score(&with_one, &others).summary, [1.2, 2.4, 1.2]);
}

/// The areas of the minor loops of more than 0.1 T, each from a turn of B until B is back there.
fn minor_loop_areas(h: &[f64], b: &[f64]) -> Vec<f64> {
    let top = (0..b.len()).max_by(|&i, &j| b[i].total_cmp(&b[j])).unwrap();
    let [h, b] = [h, b].map(|values| [&values[top..], &values[..top]].concat());
    let bottom = (0..b.len()).min_by(|&i, &j| b[i].total_cmp(&b[j])).unwrap();
    let mut areas = Vec::new();
    for start in (1..b.len() - 1).filter(|&k| k != bottom) {
        let onward = if start < bottom { -1.0 } else { 1.0 };
        let behind = |k: usize| onward * (b[start] - b[k]);
        let Some(end) = (start + 1..b.len()).find(|&k| behind(k) <= 0.0) else {
            continue;
        };
        if behind(start - 1) > 0.0 && (start..end).any(|k| behind(k) > 0.1) {
            let fraction = behind(end - 1) / (behind(end - 1) - behind(end));
            let closed = |values: &[f64]| {
                let last = values[end - 1] + fraction * (values[end] - values[end - 1]);
                [&values[start..end], &[last]].concat()
            };
            areas.push(loop_area(&closed(&h), &closed(&b)));
        }
    }
    areas
}

pub fn three_sine_loops_predict_the_minor_loops_under_bias() {
    let model = fit(&clean("35h270-sine"), "auto", Some(vec![2, 5, 8])).0;
    let mut errors = Vec::new();
    for record in clean("two-tone").records {
        let found = predict(&model, &record, Drive::B).unwrap();
        let areas = minor_loop_areas(&found.h, &found.b).into_iter();
        let pairs = areas.zip(minor_loop_areas(&record.h, &record.b));
        errors.extend(pairs.map(|(found, measured)| (found / measured - 1.0).abs()));
    }
    assert_eq!(errors.len(), 8);
    assert_at_most(Some(errors.iter().sum::<f64>() / 8.0), 14.5);
    assert_at_most(errors.into_iter().reduce(f64::max), 18.5);
}

pub fn three_epstein_loops_of_team_32_predict_the_others() {
    for (name, largest, published) in [
        ("fimet00.dat", 11, [1.8, 4.0, 1.0]),
        ("fimet30.dat", 10, [2.4, 5.5, 1.0]),
        ("fimet90.dat", 9, [1.9, 5.3, 0.8]),
    ] {
        let mut loops = files("team32", name, "").unwrap().dataset;
        loops.records.truncate(largest as usize);
        let held_out = fit(&loops, "auto", Some(vec![3, 5, largest])).1;
        assert_published(&held_out, published);
    }
}

pub fn one_loop_of_a_stator_keeps_its_coercivity_and_remanence() {
    let data = files("raw/alvier", "DCH", "").unwrap().dataset;
    let scores = score(&fit(&data, "auto", None).0, &data);
    let ratios = scores.loops[0].indicators.as_ref().unwrap();
    assert_share(ratios.rhcoe.unwrap(), 1.0, 0.03);
    assert_share(ratios.rbrem.unwrap(), 1.0, 0.03);
}

pub fn a_held_out_temperature_or_stress_is_predicted() {
    let cases = [
        ("gadolinium", vec![1, 2, 3, 4, 7, 8, 9, 10, 11, 12], 1.5),
        ("stress", (1..=17).step_by(2).collect(), 0.5),
    ];
    for (name, fitted, published) in cases {
        let (fitted, others) = clean(name).split(Some(&fitted)).unwrap();
        let model = fit(&fitted, "interpolated", None).0;
        let held_out = Scorecard::of(&model, &others, Drive::H).summary;
        assert_eq!(held_out.failures, 0);
        assert_at_most(held_out.mean_nrmse, published);
    }
}

pub fn the_energy_based_model_follows_the_measured_loci_of_team_32() {
    let path = path("raw/team32/TEAM_Problem_32_case_3_flux.xml");
    let (waves, _) =
        formats::wave::read_waves(File::new("loci", std::fs::read(path).unwrap()), None).unwrap();
    let steel = model_core::convert::to_kind(&Model::m4t27(), "energy-based").unwrap();
    assert_eq!(waves.len(), 2);
    for wave in waves {
        let b: Vec<[f64; 2]> = wave
            .waveform
            .values()
            .iter()
            .zip(wave.y.unwrap())
            .map(|(x, y)| [*x, y])
            .collect();
        let (mut by_b, mut by_h) = (
            steel.demagnetised_vector().unwrap(),
            steel.demagnetised_vector().unwrap(),
        );
        assert!(
            b.len() == 1002
                && b.iter().all(|&b| by_h
                    .step_h(by_b.step_b(b).unwrap())
                    .unwrap()
                    .iter()
                    .zip(b)
                    .all(|(back, b)| (back - b).abs() < 1e-9))
        );
        assert!(by_b.steady_cycle(Drive::B, &b).unwrap().work > 1.0);
    }
}

pub fn a_magnets_major_loops_predict_its_minor_ones() {
    let runs = files("raw/slac", "strplt", "").unwrap().dataset;
    let scores = score(&fit(&runs, "preisach-free", Some(vec![1])).0, &runs).loops;
    let squares: f64 = scores
        .iter()
        .zip(&runs.records)
        .skip(1)
        .map(|(score, run)| score.rms_error.unwrap().powi(2) * run.h.len() as f64)
        .sum();
    assert!(
        (squares
            / runs.records[1..]
                .iter()
                .map(|run| run.h.len() as f64)
                .sum::<f64>())
        .sqrt()
            <= 0.0028
    );
}

pub fn a_sheets_table_up_to_400_hz_predicts_the_higher_frequencies() {
    let grades = [
        ("hf-10x", 0.25e-3, Some(0.55e-6), 7650.0, 21.8),
        ("m19", 0.356e-3, Some(0.526e-6), 7700.0, 8.4),
        ("m235-35a", 0.35e-3, Some(0.46e-6), 7650.0, 21.2),
        ("m400-50a", 0.5e-3, Some(0.46e-6), 7650.0, 13.3),
        ("m270-50a", 0.5e-3, None, 7600.0, 11.4),
    ];
    for (name, thickness, resistivity, density, published) in grades {
        let table = files("steel-tables", name, "").unwrap().dataset;
        let slow = table.losses.iter().filter(|row| row.frequency <= 400.0);
        let mut settings = Settings::default();
        settings.loops = Some(slow.map(|row| row.number).collect());
        settings.thickness = Some(thickness);
        settings.resistivity = resistivity;
        settings.density = Some(density);
        let fast = identify(&table, &settings)
            .unwrap()
            .1
            .unseen
            .unwrap()
            .summary;
        assert_eq!(fast.failures, 0);
        assert_at_most(fast.p95_loss_error, published);
    }
}

pub fn loss_tables_predict_other_frequencies_and_waveforms() {
    let no20 = clean("no20");
    let rows = no20
        .losses
        .iter()
        .filter(|point| [20.0, 200.0, 1000.0].contains(&point.frequency))
        .map(|point| point.number);
    let (_, held_out) = fit(&no20, "auto", Some(rows.collect()));
    assert_eq!((held_out.records, held_out.failures), (54, 0));
    assert_at_most(held_out.mean_loss_error, 1.8);
    assert_at_most(held_out.p95_loss_error, 4.2);
    let mut triangles = clean("n87-triangle");
    triangles
        .losses
        .iter_mut()
        .for_each(|point| point.shape = TableShape::Triangle);
    let asymmetric = score(&fit(&triangles, "auto", None).0, &clean("n87-asymmetric")).summary;
    assert_eq!((asymmetric.records, asymmetric.failures), (2446, 0));
    assert_at_most(asymmetric.mean_loss_error, 3.2);
    assert!(asymmetric.p95_loss_error.unwrap() <= 0.08, "{asymmetric:?}");
}

pub fn few_trapezoids_predict_the_magnet_challenges_hardest_test_set() {
    let set = |part: &str| files("magnet", part, "").unwrap().dataset;
    let (model, _) = fit(&set("challenge-D-train"), "auto", None);
    let summary = score(&model, &set("challenge-D-test")).summary;
    assert_eq!((summary.records, summary.failures), (7299, 0));
    assert_at_most(summary.p95_loss_error, 15.5);
}
