//! `bench`.

use std::sync::LazyLock;
use std::time::Instant;

use anyhow::Result;

use super::table::{figure, table};
use super::{print, print_json};

pub fn run(json: bool) -> Result<()> {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    let results = workflows::benchmark::run(&|| START.elapsed().as_secs_f64())?;
    if json {
        return print_json(&results);
    }
    let tanh = results.ns_per_sample["tanh"];
    let steps = results
        .ns_per_sample
        .iter()
        .map(|(name, ns)| vec![name.clone(), figure(*ns), figure(ns / tanh)]);
    let tasks = results
        .ms
        .iter()
        .map(|(name, ms)| vec![name.clone(), figure(*ms)]);
    print(table(&["step", "ns", "tanh calls"], steps) + "\n" + &table(&["task", "ms"], tasks))
}
