//! The nested build of `app` and `worker` for wasm32.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, anyhow, ensure};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::progress::Progress;
use crate::toolchain::{FLAGS, TRIPLE, clean, wasm_rustc};

const CRATES: [&str; 2] = ["app", "worker"];
/// Their binaries. The first is the first page.
const MODULES: [&str; 3] = ["explore", "pages", "worker"];

fn compile(root: &Path, target: &Path, progress: &Progress) -> Result<()> {
    let rustc = wasm_rustc(root, |step| progress.say(step))?;
    progress.say("building for the browser; the first time, this takes some minutes");
    let mut cargo = clean(std::env::var("CARGO")?)
        .current_dir(root)
        .env("RUSTC", rustc)
        .env("CARGO_ENCODED_RUSTFLAGS", FLAGS)
        .args(["build", "--locked", "--color", "never", "--profile", "web"])
        .args(["--target", TRIPLE, "--target-dir"])
        .arg(target)
        .args(CRATES.iter().flat_map(|name| ["--package", name]))
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()?;
    let messages = BufReader::new(cargo.stderr.take().context("cargo has no output")?);
    for line in messages.split(b'\n') {
        let line = String::from_utf8_lossy(&line?).into_owned();
        match line.trim().split_once(' ') {
            Some((step @ ("Compiling" | "Downloading" | "Blocking"), rest)) => {
                progress.say(&format!("{} {rest}", step.to_lowercase()));
            }
            _ => eprintln!("{line}"),
        }
    }
    ensure!(cargo.wait()?.success(), "the build for {TRIPLE} failed");
    Ok(())
}

/// The files with one of these endings. Editors and file managers leave others beside them.
fn files_in(folder: &Path, endings: &[&str]) -> Result<Vec<(String, Vec<u8>)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_wanted = !name.starts_with('.') && endings.iter().any(|end| name.ends_with(end));
        if is_wanted && entry.file_type()?.is_file() {
            files.push((name, fs::read(entry.path())?));
        }
    }
    files.sort();
    Ok(files)
}

/// With a thread for each item.
fn side_by_side<Item: Send, Done: Send>(
    items: impl IntoIterator<Item = Item>,
    work: impl Fn(Item) -> Result<Done> + Sync,
) -> Result<Vec<Done>> {
    std::thread::scope(|scope| {
        let start = |item| scope.spawn(|| work(item));
        let threads: Vec<_> = items.into_iter().map(start).collect();
        (threads.into_iter())
            .map(|thread| thread.join().map_err(|_| anyhow!("a thread panicked"))?)
            .collect()
    })
}

/// Gives the file's element of the listing.
fn compress(out: &Path, name: &str, url: &str, bytes: &[u8]) -> Result<String> {
    let gzip = out.join(format!("{name}.gz"));
    let mut encoder = GzEncoder::new(fs::File::create(&gzip)?, Compression::best());
    encoder.write_all(bytes)?;
    encoder.finish()?;
    let brotli = out.join(format!("{name}.br"));
    let is_loaded_later = MODULES[1..].iter().any(|module| name.starts_with(module));
    let quality = if is_loaded_later { 6 } else { 11 };
    let mut encoder = brotli::CompressorWriter::new(Vec::new(), 1 << 16, quality, 22);
    encoder.write_all(bytes)?;
    fs::write(&brotli, encoder.into_inner())?;
    Ok(format!(
        "({url:?}, include_bytes!({gzip:?}), include_bytes!({brotli:?})),"
    ))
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
    let progress = Progress::new();
    compile(root, &target, &progress)?;
    progress.say("writing the JavaScript bindings");
    let bound = out.join("bound");
    side_by_side(MODULES, |name| {
        wasm_bindgen_cli_support::Bindgen::new()
            .input_path(target.join(format!("{TRIPLE}/web/{name}.wasm")))
            .web(true)?
            .omit_default_module_path(false)
            .remove_name_section(true)
            .remove_producers_section(true)
            .typescript(false)
            .generate(&bound)
    })?;
    let styles = files_in(&root.join("style"), &[".css"])?
        .into_iter()
        .flat_map(|file| file.1)
        .collect();
    let presets = files_in(&root.join("formats/presets"), &[".json"])?
        .into_iter()
        .map(|(name, bytes)| (format!("preset-{name}"), bytes))
        .collect();
    let files = [
        presets,
        files_in(&bound, &[".js", ".wasm"])?,
        files_in(&root.join("public"), &[".html", ".js", ".svg"])?,
        vec![("style.css".into(), styles)],
    ]
    .concat();
    // One hash names the folder, so that the files can refer to each other and be cached for ever.
    let mut hasher = DefaultHasher::new();
    files.hash(&mut hasher);
    let folder = format!("/assets/{:016x}", hasher.finish());
    progress.say("compressing");
    let listing = side_by_side(files, |(name, bytes)| match name.as_str() {
        "index.html" => {
            let page = String::from_utf8(bytes)?.replace("{assets}", &folder);
            compress(out, &name, "/index.html", page.as_bytes())
        }
        _ => compress(out, &name, &format!("{folder}/{name}"), &bytes),
    })?;
    Ok(listing.concat())
}
