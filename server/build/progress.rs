//! Says what the build script is doing. Cargo shows a script's output only after a failure, so a
//! first build would be silent for minutes.

use std::fs::File;
use std::io::{IsTerminal, Write};

pub struct Progress(Option<File>);

/// Cargo's own standard error, unless that is a file: cargo would write over our lines there.
#[cfg(target_os = "linux")]
fn destination() -> Option<File> {
    let path = format!("/proc/{}/fd/2", std::os::unix::process::parent_id());
    let file = File::options().append(true).open(path).ok()?;
    (!file.metadata().ok()?.is_file()).then_some(file)
}

/// The terminal, if there is one.
#[cfg(not(target_os = "linux"))]
fn destination() -> Option<File> {
    let path = if cfg!(windows) { "CONOUT$" } else { "/dev/tty" };
    File::options().write(true).open(path).ok()
}

impl Progress {
    pub fn new() -> Self {
        Self(destination())
    }

    pub fn say(&self, text: &str) {
        let Some(mut file) = self.0.as_ref() else {
            return;
        };
        // On a terminal, the line takes the place of cargo's progress bar.
        let start = if file.is_terminal() { "\r\x1b[K" } else { "" };
        let _ = file.write_all(format!("{start}{:>12} {text}\n", "Pages").as_bytes());
    }
}
