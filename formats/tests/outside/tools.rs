//! Running real programs.

use std::path::Path;
use std::process::Command;

pub fn has(program: &str) -> bool {
    is_there(program, &format!("{program} --version"))
}

/// Whether the command line succeeds. In CI it has to.
pub fn is_there(tool: &str, line: &str) -> bool {
    let found = Command::new("sh")
        .args(["-c", line])
        .output()
        .is_ok_and(|output| output.status.success());
    assert!(
        found || std::env::var_os("CI").is_none(),
        "{tool} is not installed"
    );
    if !found {
        eprintln!("skipped: {tool} is not installed");
    }
    found
}

/// Runs a command line in a folder with these files, and gives its output.
pub fn run(folder: &Path, files: &[(&str, &str)], line: &str) -> String {
    files
        .iter()
        .for_each(|(name, text)| std::fs::write(folder.join(name), text).unwrap());
    let output = Command::new("sh")
        .args(["-c", line])
        .current_dir(folder)
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{line}: {printed}");
    printed
}

pub fn rows(text: &str) -> Vec<Vec<f64>> {
    text.lines()
        .filter_map(|line| {
            line.split_whitespace()
                .map(|word| word.parse().ok())
                .collect()
        })
        .filter(|row: &Vec<f64>| !row.is_empty())
        .collect()
}
