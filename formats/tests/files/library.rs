//! What a program sees: parameter types, typed errors, and the examples of docs/library.md.

use formats::ModelFile;
use model_core::model::vector::{Blocks, Clusters, Directions, Weighted};
use model_core::model::{
    coupled, energy_based, everett, jiles_atherton, loss_only, neural, preisach, preisach_free,
    stop,
};
use model_core::{Error, KindParameters, Model};

fn rebuilt<P: KindParameters + Clone>(model: &Model) -> Option<Model> {
    Some(model.parameters_as::<P>()?.clone().into_model().unwrap())
}

#[test]
fn every_kind_converts_to_exactly_one_parameter_type_and_back() {
    let types = [
        rebuilt::<preisach::Parameters>,
        rebuilt::<preisach_free::Parameters>,
        rebuilt::<everett::Parameters>,
        rebuilt::<stop::Parameters>,
        rebuilt::<stop::vector::Parameters>,
        rebuilt::<energy_based::Parameters>,
        rebuilt::<jiles_atherton::Parameters>,
        rebuilt::<neural::susceptibility::Parameters>,
        rebuilt::<neural::recurrent::Parameters>,
        rebuilt::<neural::operator::Parameters>,
        rebuilt::<Weighted<Directions>>,
        rebuilt::<Weighted<Blocks>>,
        rebuilt::<Weighted<Clusters>>,
        rebuilt::<coupled::Interpolated>,
        rebuilt::<coupled::TwoInput>,
        rebuilt::<loss_only::LossMap>,
        rebuilt::<loss_only::GpLossMap>,
        rebuilt::<loss_only::Separation>,
        rebuilt::<loss_only::Igse>,
        rebuilt::<loss_only::Steinmetz>,
    ];
    for line in include_str!("fixtures/models-1.jsonl").lines() {
        let (_, file): (f64, ModelFile) = serde_json::from_str(line).unwrap();
        let model = file.model.with_rate_terms(None);
        let found: Vec<Model> = types.iter().filter_map(|rebuilt| rebuilt(&model)).collect();
        assert_eq!(found, [model]);
    }
}

#[test]
fn the_cores_errors_can_be_matched_through_a_formats_error() {
    let mut state = Model::m4t27().demagnetised().unwrap();
    let error = formats::Error::from(state.step_b(9.0).unwrap_err().at("sample 2")).at("wave.csv");
    assert!(matches!(
        error.core(),
        Some(Error::Unreachable { b: 9.0, .. })
    ));
    assert!(error.message.starts_with("wave.csv: sample 2: B = 9 T"));
    assert_eq!(formats::Error::new("no file").core(), None);

    let stored = ModelFile::new("steel", Model::m4t27(), "synthetic").to_json();
    let error = ModelFile::parse(stored.replace("\"js\":", "\"js\":-").as_bytes()).unwrap_err();
    assert!(matches!(error.core(), Some(Error::Invalid { name, .. }) if name == "js"));
}

#[test]
fn the_manual_shows_each_example_as_it_is() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let read = |path: std::path::PathBuf| std::fs::read_to_string(path).unwrap();
    let manual = read(root.join("docs/library.md"));
    let shown = manual.split("```rust\n").skip(1);
    let mut shown: Vec<&str> = shown
        .map(|rest| rest.split("```").next().unwrap())
        .collect();
    let entries = root.join("examples").read_dir().unwrap();
    let mut programs: Vec<String> = entries.map(|entry| read(entry.unwrap().path())).collect();
    shown.sort_unstable();
    programs.sort_unstable();
    assert_eq!(shown, programs);
}
