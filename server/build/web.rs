//! The nested build of `app` and `worker` for wasm32.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use flate2::Compression;
use flate2::write::GzEncoder;

const TRIPLE: &str = "wasm32-unknown-unknown";
const CRATES: [&str; 2] = ["app", "worker"];
/// Their binaries. The first is the first page.
const MODULES: [&str; 3] = ["explore", "pages", "worker"];

/// A command without what the outer cargo set for this script: its flags and wrappers are for the
/// host. The user's own cargo settings stay.
fn clean(program: &str) -> Command {
    let mut command = Command::new(program);
    let is_outer = |key: &str| {
        let prefixes = [
            "CARGO_CFG_",
            "CARGO_FEATURE_",
            "CARGO_PKG_",
            "CARGO_MANIFEST_",
            "CARGO_BUILD_TARGET",
            "CARGO_TARGET_DIR",
            "RUSTC",
            "RUSTFLAGS",
            "CARGO_ENCODED_",
        ];
        prefixes.iter().any(|prefix| key.starts_with(prefix))
    };
    for (key, _) in std::env::vars_os().filter(|(key, _)| is_outer(&key.to_string_lossy())) {
        command.env_remove(key);
    }
    command
}

fn compile(root: &Path, target: &Path) -> Result<()> {
    let rustc = if cfg!(unix) {
        let found = clean("bash")
            .arg(root.join("server/build/wasm-rustc.sh"))
            .stderr(Stdio::inherit())
            .output()?;
        ensure!(
            found.status.success(),
            "there is no compiler for {TRIPLE}; `--no-default-features` builds without the pages"
        );
        String::from_utf8(found.stdout)?.trim().to_string()
    } else {
        "rustc".into()
    };
    let status = clean(&std::env::var("CARGO")?)
        .current_dir(root)
        .env("RUSTC", rustc)
        .env("CARGO_ENCODED_RUSTFLAGS", "-Ctarget-feature=+simd128")
        .args([
            "build",
            "--locked",
            "--profile",
            "web",
            "--target",
            TRIPLE,
            "--target-dir",
        ])
        .arg(target)
        .args(CRATES.iter().flat_map(|name| ["--package", name]))
        .stdout(Stdio::null())
        .status()?;
    ensure!(
        status.success(),
        "the WebAssembly build failed; it needs the target {TRIPLE}"
    );
    Ok(())
}

fn files_in(folder: &Path) -> Result<Vec<(String, Vec<u8>)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_file() {
            files.push((
                entry.file_name().to_string_lossy().into(),
                fs::read(entry.path())?,
            ));
        }
    }
    files.sort();
    Ok(files)
}

/// Gives the elements of a Rust array of `(URL path, gzip, brotli)`.
pub fn build(out: &Path) -> Result<String> {
    let manifest = PathBuf::from(std::env::var("CARGO_MANIFEST_DIR")?);
    let root = manifest
        .parent()
        .context("the server has no parent folder")?;
    for source in [
        "app",
        "plots/src",
        "workflows/src",
        "formats/src",
        "formats/presets",
        "model-core/src",
        "style",
        "public",
        "Cargo.lock",
        "Cargo.toml",
    ] {
        println!("cargo::rerun-if-changed={}", root.join(source).display());
    }
    // OUT_DIR is TARGET/PROFILE/build/PACKAGE/out, and all profiles share one wasm build.
    let target = out
        .ancestors()
        .nth(4)
        .context("OUT_DIR is too shallow")?
        .join("web");
    compile(root, &target)?;
    let bound = out.join("bound");
    for name in MODULES {
        let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
        bindgen
            .input_path(target.join(format!("{TRIPLE}/web/{name}.wasm")))
            .web(true)?
            .omit_default_module_path(false);
        bindgen
            .remove_name_section(true)
            .remove_producers_section(true)
            .typescript(false)
            .generate(&bound)?;
    }
    let styles = files_in(&root.join("style"))?
        .into_iter()
        .flat_map(|file| file.1)
        .collect();
    let presets = files_in(&root.join("formats/presets"))?
        .into_iter()
        .map(|(name, bytes)| (format!("preset-{name}"), bytes))
        .collect();
    let files = [
        presets,
        files_in(&bound)?,
        files_in(&root.join("public"))?,
        vec![("style.css".into(), styles)],
    ]
    .concat();
    // One hash names the folder, so that the files can refer to each other and be cached for ever.
    let mut hasher = DefaultHasher::new();
    files.hash(&mut hasher);
    let folder = format!("/assets/{:016x}", hasher.finish());
    let mut listing = String::new();
    for (name, bytes) in files {
        let (url, bytes) = match name.as_str() {
            "index.html" => (
                "/index.html".into(),
                String::from_utf8(bytes)?
                    .replace("{assets}", &folder)
                    .into(),
            ),
            _ => (format!("{folder}/{name}"), bytes),
        };
        let packed = out.join(format!("{name}.gz"));
        let mut encoder = GzEncoder::new(fs::File::create(&packed)?, Compression::best());
        encoder.write_all(&bytes)?;
        encoder.finish()?;
        let (smaller, quality) = (
            out.join(format!("{name}.br")),
            if MODULES[1..].iter().any(|module| name.starts_with(module)) {
                6
            } else {
                11
            },
        );
        let mut encoder = brotli::CompressorWriter::new(Vec::new(), 1 << 16, quality, 22);
        encoder.write_all(&bytes)?;
        fs::write(&smaller, encoder.into_inner())?;
        listing += &format!("({url:?}, include_bytes!({packed:?}), include_bytes!({smaller:?})),");
    }
    Ok(listing)
}
