//! `test`, `lint` and `e2e`.

use std::path::Path;

use anyhow::{Result, bail};

use crate::shell::{cargo, command, output, run, target_dir};
use crate::toolchain::{FLAGS, wasm_rustc};

/// Debian's packages, each with a program that shows that it is there.
const TOOLS: [(&str, &str); 6] = [
    ("chromium", "chromium"),
    ("ngspice", "ngspice"),
    ("getdp", "getdp"),
    ("gcc", "cc"),
    ("npm", "npm"),
    ("python3-pip", "pip3"),
];

fn is_on_path(program: &str) -> bool {
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .any(|folder| folder.join(program).is_file())
}

fn missing_packages() -> Vec<&'static str> {
    let has_postgres = is_on_path("initdb")
        || std::fs::read_dir("/usr/lib/postgresql")
            .into_iter()
            .flatten()
            .flatten()
            .any(|version| version.path().join("bin/initdb").exists());
    TOOLS
        .iter()
        .filter(|tool| !is_on_path(tool.1))
        .map(|tool| tool.0)
        .chain((!has_postgres).then_some("postgresql"))
        .collect()
}

fn install_tools() -> Result<()> {
    let missing = missing_packages().join(" ");
    if missing.is_empty() {
        return Ok(());
    }
    if !is_on_path("apt-get") {
        eprintln!("Without apt-get, install these yourself, or their tests skip: {missing}");
        return Ok(());
    }
    let sudo = if output(&mut command("id -u"))? == "0" {
        ""
    } else {
        "sudo"
    };
    run(&mut command(&format!("{sudo} apt-get update -qq")))?;
    run(&mut command(&format!(
        "{sudo} env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends {missing}"
    )))
}

/// tract runs the ONNX exports. Its wheel saves minutes of compiling. Gives the folder for PYTHONPATH.
fn install_tract() -> Result<std::path::PathBuf> {
    let folder = target_dir()?.join("python");
    if is_on_path("pip3") && !folder.join("tract").exists() {
        run(command("pip3 install --quiet tract==0.23.9 --target").arg(&folder))?;
    }
    Ok(folder)
}

pub fn lint() -> Result<()> {
    run(&mut cargo("fmt --all --check"))?;
    let rustc = wasm_rustc(Path::new("."), |step| eprintln!("{step}"))?;
    run(&mut cargo(
        "clippy --locked --workspace --all-targets -- -D warnings",
    ))?;
    // With the pages' profile and flags, their macros are not compiled again.
    let crates = "--locked --profile web --target wasm32-unknown-unknown --all-targets -p model-core -p formats -p workflows -p plots -p worker -p app --target-dir";
    let driver = rustc.with_file_name(format!("clippy-driver{}", std::env::consts::EXE_SUFFIX));
    // `cargo clippy` would use the installed compiler, which may lack the target.
    let mut check = cargo(&format!("check {crates}"));
    check
        .arg(target_dir()?.join("web"))
        .env("RUSTC", &rustc)
        .env("CARGO_ENCODED_RUSTFLAGS", FLAGS)
        // Tests always unwind; otherwise each library would be checked twice.
        .env("CARGO_PROFILE_WEB_PANIC", "unwind")
        .env("RUSTC_WORKSPACE_WRAPPER", driver);
    run(check.env(
        "CLIPPY_ARGS",
        "-D__CLIPPY_HACKERY__warnings__CLIPPY_HACKERY__",
    ))
}

pub fn browser(arguments: &[String]) -> Result<()> {
    if !is_on_path("npm") || !is_on_path("chromium") && std::env::var_os("CHROMIUM").is_none() {
        if std::env::var_os("CI").is_some() {
            bail!("the browser tests need npm and chromium");
        }
        eprintln!(
            "Skipping the browser tests: they need npm, and chromium on PATH or in CHROMIUM."
        );
        return Ok(());
    }
    run(&mut cargo("build --locked --workspace --all-targets"))?;
    run(command("npm ci --no-audit --no-fund").current_dir("e2e"))?;
    run(command("npx eslint --max-warnings 0 .").current_dir("e2e"))?;
    run(command("npx tsc").current_dir("e2e"))?;
    run(command("npx playwright test")
        .args(arguments)
        .current_dir("e2e")
        .env("HYSTERON_BINARY", target_dir()?.join("debug/hysteron")))
}

pub fn all() -> Result<()> {
    install_tools()?;
    lint()?;
    run(cargo("test --locked --workspace").env("PYTHONPATH", install_tract()?))?;
    crate::python::check(&[])?;
    browser(&[])
}
