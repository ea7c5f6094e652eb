//! Importers on synthetic files in the instruments' layouts, and what users have stored.

#![cfg(not(target_arch = "wasm32"))]

mod elements;
mod field;
mod instruments;
mod library;
mod presets;
mod stored;
mod tables;
mod text;

use formats::import::{File, ImportOptions, Imported, import};

/// `options` are `key=value` words.
fn read(files: &[(&str, &[u8])], options: &str) -> formats::Result<Imported> {
    let mut parsed = ImportOptions::default();
    options
        .split_whitespace()
        .filter_map(|word| word.split_once('='))
        .try_for_each(|(key, value)| parsed.set(key, value))?;
    import(
        &files
            .iter()
            .map(|(name, bytes)| File::new(*name, *bytes))
            .collect::<Vec<_>>(),
        &parsed,
    )
}

fn read_text(text: &str, options: &str) -> formats::Result<Imported> {
    read(&[("data", text.as_bytes())], options)
}

#[track_caller]
fn assert_share(found: f64, expected: f64, share: f64) {
    assert!(
        (found - expected).abs() <= share * expected.abs(),
        "{found} is not within {share} of {expected}"
    );
}

#[track_caller]
fn assert_values(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len(), "{found:?}");
    found
        .iter()
        .zip(expected)
        .for_each(|(found, expected)| assert_share(*found, *expected, 1e-6));
}
