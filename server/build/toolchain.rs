//! A compiler for wasm32: the installed one, then rustup's target, then a private copy of
//! conda-forge's or of Debian's. conda-forge has Rust's own builds, which are twice as fast as Debian's.
//!
//! `WASM_TOOLCHAIN_SKIP_RUSTUP=1` does not ask rustup. `WASM_TOOLCHAIN_DIR` moves the private copy.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

pub const TRIPLE: &str = "wasm32-unknown-unknown";
/// The compiler's flags for the pages.
pub const FLAGS: &str = "-Ctarget-feature=+simd128";
/// Without a network, rustup may go on trying for long.
const RUSTUP_PATIENCE: Duration = Duration::from_secs(120);
const CONDA_PATIENCE: Duration = Duration::from_secs(900);
/// Fixed, so that a new clippy cannot fail the checks unasked.
const CONDA_VERSION: &str = "1.96";

/// A command without what an outer cargo has set: its flags and wrappers are for the host. The
/// user's own cargo settings stay.
pub fn clean(program: impl AsRef<std::ffi::OsStr>) -> Command {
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
    for (key, _) in env::vars_os().filter(|(key, _)| is_outer(&key.to_string_lossy())) {
        command.env_remove(key);
    }
    command
}

fn on_path(program: &str) -> Option<PathBuf> {
    let name = format!("{program}{}", env::consts::EXE_SUFFIX);
    env::split_paths(&env::var_os("PATH")?)
        .map(|folder| folder.join(&name))
        .find(|path| path.is_file())
}

/// Whether this compiler has the target's standard library.
fn has_target(rustc: &Path) -> bool {
    let asked = clean(rustc)
        .args(["--print", "target-libdir", "--target", TRIPLE])
        .output();
    let Ok(answer) = asked else { return false };
    let files = std::fs::read_dir(String::from_utf8_lossy(&answer.stdout).trim());
    (files.into_iter().flatten().flatten())
        .any(|file| file.file_name().to_string_lossy().starts_with("libstd-"))
}

fn private_folder() -> Option<PathBuf> {
    let set = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let cache = set("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
    set("WASM_TOOLCHAIN_DIR").or_else(|| Some(cache?.join("wasm-toolchain")))
}

/// Runs a command, and ends it if it takes longer than `patience`. Says whether it succeeded.
fn succeeds_within(command: &mut Command, patience: Duration) -> bool {
    let Ok(mut child) = command.stdout(Stdio::null()).spawn() else {
        return false;
    };
    let start = Instant::now();
    while start.elapsed() < patience {
        match child.try_wait() {
            Ok(None) => std::thread::sleep(Duration::from_millis(50)),
            Ok(Some(status)) => return status.success(),
            Err(_) => break,
        }
    }
    let _ = child.kill();
    let _ = child.wait();
    false
}

/// The path of a rustc that can build for [`TRIPLE`]. `say` is told of each slow step.
pub fn wasm_rustc(root: &Path, say: impl Fn(&str)) -> Result<PathBuf> {
    let installed = on_path("rustc");
    let private = private_folder();
    let conda = private.as_ref().map(|folder| folder.join("conda-forge"));
    let candidates = [
        installed,
        conda.as_ref().map(|folder| folder.join("bin/rustc")),
        private.as_ref().map(|folder| folder.join("rustc")),
    ];
    let find = || {
        candidates
            .iter()
            .flatten()
            .find(|rustc| has_target(rustc))
            .cloned()
    };
    if let Some(rustc) = find() {
        return Ok(rustc);
    }
    let may_ask = env::var_os("WASM_TOOLCHAIN_SKIP_RUSTUP").is_none_or(|value| value.is_empty());
    if let Some(rustup) = on_path("rustup").filter(|_| may_ask) {
        say(&format!("asking rustup for the target {TRIPLE}"));
        if succeeds_within(
            clean(rustup).args(["target", "add", TRIPLE]),
            RUSTUP_PATIENCE,
        ) && let Some(rustc) = find()
        {
            return Ok(rustc);
        }
    }
    if let Some((micromamba, folder)) = on_path("micromamba").zip(conda.as_ref()) {
        say(&format!(
            "fetching a compiler for {TRIPLE} from conda-forge into {}; this happens once",
            folder.display()
        ));
        let mut create = clean(micromamba);
        create
            .args(["create", "--yes", "--quiet", "--override-channels"])
            .args(["--channel", "conda-forge", "--prefix"])
            .arg(std::path::absolute(folder)?)
            .arg(format!("rust={CONDA_VERSION}"))
            .arg(format!("rust-std-{TRIPLE}={CONDA_VERSION}"));
        if succeeds_within(&mut create, CONDA_PATIENCE)
            && let Some(rustc) = find()
        {
            return Ok(rustc);
        }
    }
    let advice = format!(
        "there is no compiler for {TRIPLE}: run `rustup target add {TRIPLE}`, or build without the pages by `--no-default-features`"
    );
    let folder =
        (private.as_ref().filter(|_| on_path("apt-get").is_some())).context(advice.clone())?;
    say(&format!(
        "making a compiler for {TRIPLE} from Debian's packages in {}; this happens once",
        folder.display()
    ));
    let script = root.join("server/build/debian-rustc.sh");
    let made = clean("bash")
        .arg(script)
        .arg(std::path::absolute(folder)?)
        .stdout(std::io::stderr())
        .status();
    ensure!(made.is_ok_and(|status| status.success()), advice);
    find().context(advice)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_command_that_hangs_is_ended_and_one_that_fails_is_no_success() {
        let long = Duration::from_secs(600);
        assert!(succeeds_within(&mut Command::new("true"), long));
        assert!(!succeeds_within(&mut Command::new("false"), long));
        let short = Duration::from_millis(100);
        assert!(!succeeds_within(Command::new("sleep").arg("600"), short));
    }

    #[test]
    fn a_program_that_is_missing_or_no_compiler_lacks_the_target() {
        assert!(!has_target(Path::new("/no/such/rustc")));
        assert!(!has_target(&on_path("true").unwrap()));
    }
}
