//! Development commands: `cargo xtask COMMAND`.

mod accuracy;
mod checks;
mod presets;
mod python;
mod shell;
#[path = "../../server/build/toolchain.rs"]
mod toolchain;

use anyhow::{Result, bail};
use shell::{cargo, run};

const USAGE: &str = "usage: cargo xtask COMMAND
  test      install what the tests need, and run every check
  lint      rustfmt and clippy, native and wasm32
  e2e       the browser tests alone; further arguments go to Playwright
  python    the checks of the Python package alone; further arguments go to pytest
  accuracy  rewrite all or the named tables of docs/accuracy.md from the data in HYSTERON_DATA
  calibrate learn the weights of the loss intervals from that data, and rewrite their table
  presets   regenerate all or the named files of formats/presets from the data in HYSTERON_DATA
  soak      kill servers and workers 1000 times on each database
  load      measure the server under load
  dist      build the release archive and the static site in target/dist";

fn main() -> Result<()> {
    std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))?;
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.first().map(String::as_str) {
        Some("test") => checks::all(),
        Some("lint") => checks::lint(),
        Some("e2e") => checks::browser(&arguments[1..]),
        Some("python") => python::check(&arguments[1..]),
        Some("accuracy") => accuracy::rewrite(&arguments[1..]),
        Some("calibrate") => run(&mut cargo(
            "run --release --locked -p workflows --example calibrate",
        )),
        Some("presets") => presets::regenerate(&arguments[1..]),
        Some(name @ ("soak" | "load")) => run(cargo(
            "test --release --test product -- --ignored --nocapture --test-threads 1",
        )
        .arg(name)),
        Some("dist") => dist(),
        _ => bail!(USAGE),
    }
}

fn dist() -> Result<()> {
    let binary = shell::release_binary()?;
    let dist = shell::target_dir()?.join("dist");
    let name = format!(
        "hysteron-{}-{}-{}",
        env!("CARGO_PKG_VERSION"),
        std::env::consts::ARCH,
        std::env::consts::OS
    );
    if dist.exists() {
        std::fs::remove_dir_all(&dist)?;
    }
    let folder = dist.join(&name);
    std::fs::create_dir_all(&folder)?;
    run(
        shell::command("cp -R README.md LICENSE-MIT LICENSE-APACHE docs")
            .arg(&binary)
            .arg(&folder),
    )?;
    run(shell::command(&format!("tar czf {name}.tar.gz {name}")).current_dir(&dist))?;
    run(std::process::Command::new(binary)
        .arg("site")
        .arg(dist.join("site")))?;
    println!("Wrote {name}.tar.gz and site/ in {}", dist.display());
    Ok(())
}
