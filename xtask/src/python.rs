//! `python`: the checks of the Python package.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX, EXE_SUFFIX};
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell::{cargo, command, output, run, target_dir};

const REQUIREMENTS: &str = "python/requirements-test.txt";

/// Gives the folder for PYTHONPATH. It is made anew when the interpreter or the list has changed.
fn install_requirements() -> Result<PathBuf> {
    let folder = target_dir()?.join("python-tools");
    let stamp = folder.join("installed.txt");
    let wanted = output(&mut command("python3 -VV"))? + &std::fs::read_to_string(REQUIREMENTS)?;
    if std::fs::read_to_string(&stamp).is_ok_and(|installed| installed == wanted) {
        return Ok(folder);
    }
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }
    let install = format!("python3 -m pip install --quiet --no-compile -r {REQUIREMENTS} --target");
    run(command(&install).arg(&folder))?;
    std::fs::write(stamp, wanted)?;
    Ok(folder)
}

/// Puts the compiled part into the package.
fn build_extension() -> Result<()> {
    // This selection has the features of the Rust tests, so none of their libraries is compiled again.
    run(&mut cargo("build --locked --workspace --all-targets"))?;
    let built = target_dir()?.join(format!("debug/{DLL_PREFIX}hysteron_native{DLL_SUFFIX}"));
    let name = if cfg!(windows) { "pyd" } else { "abi3.so" };
    let module = format!("python/hysteron/_native.{name}");
    // An interpreter may have the old one open, so it is not written over.
    drop(std::fs::remove_file(&module));
    std::fs::copy(&built, module).with_context(|| format!("cannot copy {}", built.display()))?;
    Ok(())
}

/// `arguments` go to pytest.
pub fn check(arguments: &[String]) -> Result<()> {
    let search_path =
        std::env::join_paths([install_requirements()?, std::path::absolute("python")?])?;
    build_extension()?;
    let binary = target_dir()?.join(format!("debug/hysteron{EXE_SUFFIX}"));
    let python = |line: &str| -> Command {
        let mut python = command(&format!("python3 {line}"));
        python
            .current_dir("python")
            .env("PYTHONPATH", &search_path)
            .env("HYSTERON_BINARY", &binary);
        python
    };
    run(&mut python("-m ruff check --config pyproject.toml .."))?;
    run(&mut python(
        "-m ruff format --check --config pyproject.toml ..",
    ))?;
    run(&mut python("-m mypy"))?;
    run(&mut python("-m mypy.stubtest hysteron._native"))?;
    run(python("-m pytest -q").args(arguments))?;
    run(&mut python("example.py"))
}
