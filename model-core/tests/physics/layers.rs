//! The crate's top modules import one way.

use std::path::{Path, PathBuf};

/// A module may use those before it.
const LAYERS: &[&str] = &[
    "error",
    "warning",
    "work",
    "numeric",
    "optimize",
    "parameter",
    "waveform",
    "denoise",
    "loops",
    "excitation",
    "loss_point",
    "dataset",
    "model",
    "wound_core",
    "circuit",
    "analysis",
    "trust",
    "identify",
    "convert",
    "field",
    "work_snapshots",
];

fn sources(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        return vec![path.into()];
    }
    let entries = path.read_dir().unwrap();
    entries
        .flat_map(|entry| sources(&entry.unwrap().path()))
        .collect()
}

fn code(path: &Path) -> String {
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text.lines().filter(|line| !line.trim().starts_with("//"));
    lines.collect::<Vec<_>>().join("\n")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
}

/// The name after each `prefix`, or all the names in its braces.
fn names_after<'a>(prefix: &str, code: &'a str) -> Vec<&'a str> {
    let names = |rest: &'a str| {
        let count = if rest.starts_with('{') { usize::MAX } else { 1 };
        words(rest.split(';').next().unwrap()).take(count)
    };
    code.split(prefix).skip(1).flat_map(names).collect()
}

#[test]
fn no_module_imports_from_one_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let lib = code(&root.join("lib.rs"));
    let exports: Vec<Vec<&str>> = LAYERS
        .iter()
        .map(|layer| [vec![*layer], names_after(&format!("use {layer}::"), &lib)].concat())
        .collect();
    let layer_of = |name: &str| exports.iter().position(|names| names.contains(&name));
    assert_eq!(layer_of("Model").unwrap(), layer_of("model").unwrap());
    for path in sources(&root) {
        let inside = path.strip_prefix(&root).unwrap();
        let module = words(inside.to_str().unwrap()).next().unwrap();
        if module == "lib" {
            continue;
        }
        let own = layer_of(module).unwrap_or_else(|| panic!("give {module} its place in LAYERS"));
        let code = code(&path);
        let mut names = names_after("crate::", &code);
        if inside.iter().count() == 1 || inside == Path::new(module).join("mod.rs") {
            names.extend(names_after("super::", &code));
        }
        for name in names {
            let is_above = layer_of(name).is_some_and(|layer| layer > own);
            assert!(!is_above, "{} uses {name}", inside.display());
        }
    }
}
