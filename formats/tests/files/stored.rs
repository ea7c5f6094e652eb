//! What users keep: model files and share URLs. The fixtures are frozen; never regenerate them.

use formats::ModelFile;
use formats::presets::Preset;
use model_core::{Drive, Kind, Waveform};
use serde_json::{Value, json};

use crate::assert_share;

#[test]
fn model_files_of_version_1_open_whole_and_give_the_same_losses() {
    let period = Waveform::new(Drive::B, vec![1.0, -0.2, 0.3, -1.0])
        .unwrap()
        .at_frequency(100.0)
        .unwrap();
    let mut kinds = Vec::new();
    for line in include_str!("fixtures/models-1.jsonl").lines() {
        let (energy, stored): (f64, Value) = serde_json::from_str(line).unwrap();
        let file = ModelFile::parse(stored.to_string().as_bytes()).unwrap();
        assert_eq!(
            serde_json::from_str::<Value>(&file.to_json()).unwrap(),
            stored
        );
        assert_share(file.model.loss(&period).unwrap().energy, energy, 1e-3);
        kinds.push(file.model.kind().name);
    }
    assert_eq!(
        Kind::all()
            .map(|kind| kind.name)
            .filter(|name| !kinds.contains(name))
            .collect::<Vec<_>>(),
        [""; 0],
        "these kinds have no fixture"
    );
}

#[test]
fn a_broken_or_newer_model_file_is_refused_by_name() {
    let good: Value =
        serde_json::from_str(&Preset::named("m4t27").unwrap().load().unwrap().to_json()).unwrap();
    let cases = [
        ("/version", json!(2), "version 2, from a newer Hysteron"),
        ("/kind", json!("psychic"), "\"psychic\""),
        ("/parameters/js", json!(-1), "js must be between"),
        ("/format", json!(null), "not a model file"),
    ];
    for (pointer, value, expected) in cases {
        let mut bad = good.clone();
        *bad.pointer_mut(pointer).unwrap() = value;
        let message = ModelFile::parse(bad.to_string().as_bytes())
            .unwrap_err()
            .message;
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_file_of_our_own_variant_of_a_network_says_so() {
    let preset = Preset::named("m4t27-neural").unwrap().load().unwrap();
    let file = ModelFile::new("again", preset.model, "synthetic");
    assert!(file.citation.starts_with("Hysteron's own variant"));
    assert_eq!(preset.citation, file.citation);
}
