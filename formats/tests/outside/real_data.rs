//! The measurements in `HYSTERON_DATA`, which docs/accuracy.md credits.

use std::path::PathBuf;

use formats::import::Imported;
use model_core::analysis::{Scorecard, Summary, natural_drive};
use model_core::identify::{Settings, identify};
use model_core::{Dataset, Model, TableShape};

use crate::{assert_share, read};

/// Reads the files of a folder whose names contain `part`.
fn files(folder: &str, part: &str, options: &str) -> formats::Result<Imported> {
    let folder = PathBuf::from(std::env::var_os("HYSTERON_DATA").unwrap()).join(folder);
    let mut names: Vec<String> = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .filter(|name| name.contains(part))
        .collect();
    names.sort();
    let contents: Vec<Vec<u8>> = names
        .iter()
        .map(|name| std::fs::read(folder.join(name)).unwrap())
        .collect();
    read(
        &names
            .iter()
            .map(String::as_str)
            .zip(contents.iter().map(Vec::as_slice))
            .collect::<Vec<_>>(),
        options,
    )
}

fn clean(part: &str) -> Dataset {
    files("clean", part, "").unwrap().dataset
}

macro_rules! with_data {
    ($(fn $name:ident() $body:block)*) => {$(
        #[test]
        fn $name() {
            if std::env::var_os("HYSTERON_DATA").is_none() {
                return eprintln!("skipped: HYSTERON_DATA does not name the folder of measurements");
            }
            $body
        }
    )*};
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

#[track_caller]
fn assert_within(summary: &Summary, mean: f64, worst: f64) {
    assert!(
        summary.failures == 0
            && summary.mean_loss_error.unwrap() <= mean
            && summary.worst_loss_error.unwrap() <= worst,
        "{summary:?}"
    );
}

with_data! {
    fn raw_files_give_their_authors_readings() {
        // Folder, name, options; records, and the last one's points, peak H, peak B and area.
        let cases = [
            ("atyia", "35h270", "", 8, 251, None, None, Some(277.7)),
            ("szewczyk", "M130", "", 3, 256, None, None, Some(88.19)),
            ("alvier", "DCH", "", 1, 1413, Some(3748.0), Some(1.618), Some(376.0)),
            ("kaska", "AC_", "", 1, 1000, Some(1295.0), Some(1.001), Some(2084.5)),
            ("kaska", "DC_", "", 1, 1109, Some(419_900.0), Some(2.303), None),
            ("hystapi", "G1", "", 1, 8000, Some(9669.0), Some(1.448), None),
            ("hystapi", "G1", "h_column=U1 b_column=U2", 1, 8000, Some(9669.0), Some(1.448), None),
            ("vsm", "H11", "", 1, 802, None, None, None),
            ("vsm", "PIOX", "", 1, 1002, None, None, None),
            ("ppms", ".DAT", "", 1, 520, None, None, None),
            ("slac", "ru3", "", 1, 61, None, Some(5.218), None),
            ("magnet-d", ".csv", "", 580, 24, None, None, None),
            ("powder-core", ".csv", "", 200, 1024, None, None, None),
            ("n87", "eval", "", 2446, 3, None, None, None),
            ("rasilo", ".mat", "", 17, 100, None, None, None),
        ];
        for (folder, name, options, records, points, h, b, energy) in cases {
            let loops = files(&format!("raw/{folder}"), name, options).unwrap().inspection().unwrap().loops;
            let last = loops.last().unwrap();
            assert_eq!((loops.len(), last.points), (records, points), "{folder}");
            [(last.h_max, h), (Some(last.b_max), b), (Some(last.energy), energy)].into_iter().filter_map(|(found, stated)| found.zip(stated)).for_each(|(found, stated)| assert_share(found, stated, 3e-3));
        }
        assert_eq!(files("raw/forc-pmagpy", ".forc", "").unwrap().dataset.records.len(), 120);
        assert_eq!(files("raw/forc-pyforc", "hchb", "").unwrap().dataset.records.len(), 152);
        assert_eq!(files("raw/alvier", "Results", "density=7600").unwrap().dataset.losses.len(), 97);
        assert!(files("raw/scope", "iron", "").unwrap_err().needs.contains(&"turns".into()));
        assert!(files("raw/kaska", "DC_", "").unwrap().inspection().unwrap().warnings.join(" ").contains("clockwise"));
    }

    fn three_loops_of_steel_predict_the_others() {
        for name in ["35h270-sine", "m400-65a-sine"] {
            let (_, unseen) = fit(&clean(name), "auto", Some(vec![2, 5, 8]));
            assert_within(&unseen, 0.03, 0.11);
            assert!(unseen.mean_nrmse.unwrap() < 0.045);
            assert!(fit(&clean(name), "preisach", Some(vec![2, 5, 8])).1.mean_loss_error.unwrap() <= 0.16);
        }
    }

    fn two_tone_losses_are_predicted_from_sines_and_better_with_one_distorted_record() {
        let (both, two_tone) = (clean("35h270"), clean("two-tone"));
        assert_within(&score(&fit(&both, "auto", Some(vec![2, 5, 8])).0, &two_tone).summary, 0.11, 0.18);
        assert_within(&score(&fit(&both, "auto", Some(vec![2, 5, 8, 12])).0, &two_tone.split(Some(&[1, 2, 3])).unwrap().0).summary, 0.04, 0.06);
    }

    fn an_unseen_temperature_or_stress_is_predicted_to_three_percent() {
        for (name, fitted) in [("gadolinium", vec![1, 2, 3, 4, 7, 8, 9, 10, 11, 12]), ("stress", (1..=17).step_by(2).collect())] {
            let (_, unseen) = fit(&clean(name), "interpolated", Some(fitted));
            assert!(unseen.failures == 0 && unseen.mean_nrmse.unwrap() <= 0.03, "{name}: {unseen:?}");
        }
    }

    fn the_energy_based_model_follows_the_measured_loci_of_team_32() {
        let path = PathBuf::from(std::env::var_os("HYSTERON_DATA").unwrap()).join("raw/team32/TEAM_Problem_32_case_3_flux.xml");
        let (waves, _) = formats::wave::read_waves(formats::import::File::new("loci", std::fs::read(path).unwrap()), None).unwrap();
        let steel = model_core::convert::to_kind(&Model::m4t27(), "energy-based").unwrap();
        assert_eq!(waves.len(), 2);
        for wave in waves {
            let b: Vec<[f64; 2]> = wave.waveform.values().iter().zip(wave.y.unwrap()).map(|(x, y)| [*x, y]).collect();
            let (mut by_b, mut by_h) = (steel.demagnetised_vector().unwrap(), steel.demagnetised_vector().unwrap());
            assert!(b.len() == 1002 && b.iter().all(|&b| by_h.step_h(by_b.step_b(b).unwrap()).unwrap().iter().zip(b).all(|(back, b)| (back - b).abs() < 1e-9)));
            assert!(by_b.steady_cycle(model_core::Drive::B, &b).unwrap().work > 1.0);
        }
    }

    fn a_magnets_major_loops_predict_its_minor_ones() {
        let runs = files("raw/slac", "strplt", "").unwrap().dataset;
        let scores = score(&fit(&runs, "preisach-free", Some(vec![1])).0, &runs).loops;
        let squares: f64 = scores.iter().zip(&runs.records).skip(1).map(|(score, run)| score.rms_error.unwrap().powi(2) * run.h.len() as f64).sum();
        assert!((squares / runs.records[1..].iter().map(|run| run.h.len() as f64).sum::<f64>()).sqrt() <= 0.0032);
    }

    fn loss_tables_predict_other_frequencies_and_waveforms() {
        let no20 = clean("no20");
        let rows = no20.losses.iter().filter(|point| [20.0, 200.0, 1000.0].contains(&point.frequency)).map(|point| point.number);
        let (_, unseen) = fit(&no20, "auto", Some(rows.collect()));
        assert!(unseen.mean_loss_error.unwrap() <= 0.02 && unseen.p95_loss_error.unwrap() <= 0.05, "{unseen:?}");
        let mut triangles = clean("n87-triangle");
        triangles.losses.iter_mut().for_each(|point| point.shape = TableShape::Triangle);
        let asymmetric = score(&fit(&triangles, "auto", None).0, &clean("n87-asymmetric")).summary;
        assert!(asymmetric.records == 2446 && asymmetric.p95_loss_error.unwrap() <= 0.08, "{asymmetric:?}");
    }
}
