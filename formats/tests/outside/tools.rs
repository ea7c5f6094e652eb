//! Running real programs.

use std::path::Path;
use std::process::Command;

pub fn succeeds(line: &str) -> bool {
    let output = Command::new("sh").args(["-c", line]).output();
    output.is_ok_and(|output| output.status.success())
}

#[track_caller]
pub fn assert_share(found: f64, expected: f64, fraction: f64) {
    assert!(
        (found / expected - 1.0).abs() <= fraction,
        "{found} for {expected}"
    );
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
