//! Running other programs.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// The words of `line` are the program and its arguments.
pub fn command(line: &str) -> Command {
    let mut words = line.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or_default());
    command.args(words);
    // Build scripts watch these, so passing on our own would make cargo rebuild half of the tree.
    let is_ours = |key: &str| key.starts_with("CARGO_PKG_") || key.starts_with("CARGO_MANIFEST_");
    for (key, _) in std::env::vars_os().filter(|(key, _)| is_ours(&key.to_string_lossy())) {
        command.env_remove(key);
    }
    command
}

pub fn cargo(line: &str) -> Command {
    command(&format!("cargo {line}"))
}

pub fn run(command: &mut Command) -> Result<()> {
    let line = format!(
        "{} {}",
        command.get_program().display(),
        command
            .get_args()
            .map(|word| word.to_string_lossy())
            .collect::<Vec<_>>()
            .join(" ")
    );
    eprintln!("$ {line}");
    ensure!(
        command
            .status()
            .with_context(|| format!("cannot start `{line}`"))?
            .success(),
        "`{line}` failed"
    );
    Ok(())
}

pub fn output(command: &mut Command) -> Result<String> {
    let output = command
        .stderr(Stdio::piped())
        .output()
        .with_context(|| format!("cannot start {}", command.get_program().display()))?;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?.trim().into())
}

pub fn target_dir() -> Result<PathBuf> {
    Ok(std::path::absolute(
        std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()),
    )?)
}

/// `HYSTERON_BINARY` stands in for the build.
pub fn release_binary() -> Result<PathBuf> {
    if let Some(binary) = std::env::var_os("HYSTERON_BINARY") {
        return Ok(binary.into());
    }
    run(&mut cargo("build --release --locked"))?;
    Ok(target_dir()?.join("release/hysteron"))
}

pub fn data_dir() -> Result<PathBuf> {
    Ok(std::env::var_os("HYSTERON_DATA")
        .context("HYSTERON_DATA must name the folder of measurements; docs/accuracy.md lists them")?
        .into())
}
