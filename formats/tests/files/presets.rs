//! The materials that come with Hysteron.

use formats::ModelFile;
use formats::presets::Preset;
use model_core::{Drive, Kind, Waveform};

fn files() -> impl Iterator<Item = (&'static Preset, ModelFile)> {
    Preset::all().map(|preset| (preset, preset.load().unwrap()))
}

#[test]
fn every_fitted_preset_is_small_and_has_its_credit_range_and_scores_and_no_measurements() {
    for (preset, file) in files().filter(|(preset, _)| !preset.name.starts_with("m4t27")) {
        assert_eq!(file.name, preset.title);
        assert!(file.to_json().len() < 60_000, "{}", preset.name);
        assert!(file.provenance.source.contains("github.com/"));
        assert!(["MIT", "Apache-2.0", "BSD-style"].contains(&file.provenance.licence.as_str()));
        assert!(file.valid_range.b_amplitude.is_some());
        let scores = file.scores.unwrap();
        let held_out = scores.unseen.unwrap();
        assert!(scores.fitted.loops.is_empty() && held_out.loops.is_empty());
        assert!(held_out.summary.mean_loss_error.is_some());
    }
}

#[test]
fn the_pages_carry_exactly_the_basic_presets() {
    for (preset, file) in files() {
        assert_eq!(preset.load_basic().ok(), preset.is_basic().then_some(file));
    }
}

#[test]
fn the_power_of_every_learnt_preset_rises_with_frequency_and_amplitude_far_beyond_its_data() {
    // Levels of B, and their times in periods.
    let sine = (0..=24).map(|k| f64::from(k) / 24.0);
    let shapes: [Vec<(f64, f64)>; 4] = [
        sine.map(|t| ((std::f64::consts::TAU * t).cos(), t))
            .collect(),
        vec![(-1.0, 0.0), (1.0, 0.5), (-1.0, 1.0)],
        vec![(-1.0, 0.0), (1.0, 0.1), (-1.0, 1.0)],
        vec![
            (-1.0, 0.0),
            (1.0, 0.2),
            (1.0, 0.5),
            (-1.0, 0.7),
            (-1.0, 1.0),
        ],
    ];
    let conditions = [(25.0, 0.0), (90.0, 0.0), (50.0, 15.0), (140.0, 200.0)];
    for (preset, file) in files().filter(|(_, file)| file.model.kind() == Kind::LOSS_MAP_GP) {
        for (shape, (temperature, bias)) in shapes
            .iter()
            .zip(conditions)
            .chain(shapes.iter().rev().zip(conditions))
        {
            let power = |frequency: f64, amplitude: f64| {
                let b = shape.iter().map(|corner| amplitude * corner.0).collect();
                let times = shape.iter().map(|corner| corner.1 / frequency).collect();
                let period = Waveform::new(Drive::B, b)
                    .and_then(|period| period.with_times(times))
                    .and_then(|period| period.at_temperature(Some(temperature)))
                    .and_then(|period| period.at_h_bias(Some(bias)));
                file.model.loss(&period.unwrap()).unwrap().power.unwrap()
            };
            // From 2 kHz to 5 MHz, and from 1 mT to 0.9 T.
            for frequency in (0..24).map(|k| 2e3 * 1.4_f64.powi(k)) {
                for amplitude in (0..21).map(|k| 1e-3 * 1.4_f64.powi(k)) {
                    let here = power(frequency, amplitude);
                    assert!(
                        here > 0.0
                            && power(1.02 * frequency, amplitude) > here
                            && power(frequency, 1.02 * amplitude) > here,
                        "{} at {frequency} Hz, {amplitude} T, {temperature} °C, {shape:?}",
                        preset.name
                    );
                }
            }
        }
    }
}
