//! Builds the browser app and lists its files for the server to embed, so that one binary is the
//! whole product.

#[cfg(feature = "web")]
#[path = "build/progress.rs"]
mod progress;
#[cfg(feature = "web")]
#[path = "build/toolchain.rs"]
mod toolchain;
#[cfg(feature = "web")]
#[path = "build/web.rs"]
mod web;

use std::path::PathBuf;

fn main() -> anyhow::Result<()> {
    println!("cargo::rerun-if-changed=migrations");
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    #[cfg(feature = "web")]
    let assets = web::build(&out)?;
    #[cfg(not(feature = "web"))]
    let assets = String::new();
    Ok(std::fs::write(
        out.join("assets.rs"),
        format!("&[{assets}]"),
    )?)
}
