//! A benchmark, which prints its figures and asserts only that no request failed.

use std::time::{Duration, Instant};

use crate::harness::{Client, Lab};

const CLIENTS: usize = 100;
const PAUSE: Duration = Duration::from_millis(100);
const SECONDS: Duration = Duration::from_secs(6);
const JOBS: usize = 8;

/// The median and the 99th percentile in ms, with each client listing ten times a second.
fn latencies(url: &str) -> (f64, f64) {
    let read = |index: usize| {
        let (client, start, mut times) = (Client::new(url), Instant::now(), Vec::new());
        std::thread::sleep(PAUSE * index as u32 / CLIENTS as u32);
        while start.elapsed() < SECONDS {
            let sent = Instant::now();
            assert_eq!(client.get("datasets").status, 200);
            times.push(1e3 * sent.elapsed().as_secs_f64());
            std::thread::sleep(PAUSE.saturating_sub(sent.elapsed()));
        }
        times
    };
    let mut times: Vec<f64> = std::thread::scope(|scope| {
        let readers: Vec<_> = (0..CLIENTS)
            .map(|index| scope.spawn(move || read(index)))
            .collect();
        readers
            .into_iter()
            .flat_map(|reader| reader.join().unwrap())
            .collect()
    });
    times.sort_by(f64::total_cmp);
    (times[times.len() / 2], times[times.len() * 99 / 100])
}

fn fill(lab: &Lab, from: usize, to: usize) {
    lab.sql(&format!(
        "INSERT INTO entries WITH RECURSIVE numbers (n) AS (SELECT {from} UNION ALL SELECT n + 1 FROM numbers WHERE n < {to}) \
         SELECT CAST(n AS TEXT), 'dataset', '', 'private', 'synthetic', '', '', '', '', 'synthetic', n FROM numbers; ANALYZE"
    ));
}

#[test]
#[ignore = "a benchmark: cargo xtask load"]
fn load() {
    for lab in [Lab::sqlite()].into_iter().chain(Lab::postgres()) {
        println!(
            "\n{}",
            if lab.postgres.is_some() {
                "PostgreSQL"
            } else {
                "SQLite"
            }
        );
        let (server, client) = lab.serve("");
        client.get("datasets");
        println!("idle server: {} MB", server.megabytes("VmRSS").unwrap_or(0));
        for (from, to) in [(1, 1000), (1001, 10_000)] {
            fill(&lab, from, to);
            println!(
                "{to} datasets: median and 99th percentile {:.2?} ms",
                latencies(&client.url)
            );
        }
        let dataset = client.dataset();
        let jobs: Vec<String> = (0..30).map(|_| client.job(&dataset, "auto")).collect();
        client.job_when(&jobs[0], "running");
        println!("while fitting: {:.2?} ms", latencies(&client.url));
        jobs.iter().for_each(|job| client.steer(job, "cancel"));
        drop(server);
        let (_server, client) = lab.serve("--no-worker");
        for count in [1, 2] {
            let (_workers, start) = (
                (0..count).map(|_| lab.worker()).collect::<Vec<_>>(),
                Instant::now(),
            );
            let jobs: Vec<String> = (0..JOBS).map(|_| client.job(&dataset, "auto")).collect();
            jobs.iter()
                .for_each(|job| drop(client.job_when(job, "succeeded")));
            println!(
                "{count} workers: {:.1} auto fits a minute",
                60.0 * JOBS as f64 / start.elapsed().as_secs_f64()
            );
        }
    }
}
