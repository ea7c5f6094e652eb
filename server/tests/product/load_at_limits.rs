//! A benchmark: twenty users send the same request at a stated limit, while another sends small
//! ones. It prints the server's peak memory and the slowest small request, and asserts only that
//! no request failed.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::harness::{Client, FORM, Lab, Process, form, form_of_files, status_on};
use crate::synthetic::{
    loss_table, many_loops, mat_file, numpy_archive, old_workbook, record, wide_workbook, workbook,
};

const CLIENTS: usize = 20;
/// How long a steady load lasts.
const HOLD: Duration = Duration::from_secs(4);
const JSON: &str = "application/json";
const SMALL_FILE: &str = "H [A/m],B [T]\n1,0.1\n2,0.2\n";

struct Request {
    method: &'static str,
    path: String,
    media_type: &'static str,
    body: Vec<u8>,
    status: u16,
}

impl Request {
    fn post(path: &str, media_type: &'static str, body: impl Into<Vec<u8>>) -> Self {
        Self {
            method: "POST",
            path: path.into(),
            media_type,
            body: body.into(),
            status: 201,
        }
    }

    fn upload(name: &str, contents: impl AsRef<[u8]>) -> Self {
        Self::post(
            "datasets",
            FORM,
            form(name, contents, &[("visibility", "public")]),
        )
    }

    fn get(path: &str) -> Self {
        Self {
            method: "GET",
            status: 200,
            ..Self::post(path, JSON, [])
        }
    }

    fn send(&self, client: &Client) -> Result<u16, ureq::Error> {
        let mut client = client.clone();
        if self.status == 413 {
            client = client.with("expect", "100-continue");
        }
        let mut response = client.request(self.method, &self.path, self.media_type, &self.body)?;
        std::io::copy(&mut response.body_mut().as_reader(), &mut std::io::sink())?;
        Ok(response.status().as_u16())
    }
}

struct Bench {
    lab: Lab,
    tokens: Vec<String>,
}

/// Lists, uploads and deletes until `is_over`, and gives the time of the slowest request.
fn slowest_small_request(client: &Client, is_over: impl Fn() -> bool) -> Duration {
    let mut slowest = Duration::ZERO;
    let mut timed = |request: &dyn Fn() -> crate::harness::Reply| {
        let start = Instant::now();
        let reply = request();
        slowest = slowest.max(start.elapsed());
        assert!(reply.status < 300, "{}", reply.text);
        reply
    };
    loop {
        timed(&|| client.get("datasets"));
        let id = timed(&|| client.upload("small.csv", SMALL_FILE, &[])).id();
        timed(&|| client.send("DELETE", &format!("datasets/{id}"), Value::Null));
        if is_over() {
            return slowest;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
}

fn print_figures(
    title: &str,
    server: &Process,
    slowest: Duration,
    answered: usize,
    start: Instant,
) {
    println!(
        "{title}: {} MB at most, slowest small request {} ms ({answered} answered in {:.0} s)",
        server.megabytes("VmHWM").unwrap_or(0),
        slowest.as_millis(),
        start.elapsed().as_secs_f64(),
    );
}

impl Bench {
    /// On a fresh server, until `wanted` of the requests are answered and any earlier job has ended.
    /// The clients take the requests in turn.
    fn measure(&self, title: &str, requests: &[&Request], wanted: usize) {
        let unfinished = || {
            self.lab
                .count("SELECT COUNT(*) FROM identifications WHERE state IN ('queued', 'running')")
        };
        let has_job = unfinished() > 0;
        let (server, stranger) = self.lab.serve("--job-timeout 30");
        let answered = AtomicUsize::new(0);
        let failed = AtomicBool::new(false);
        let start = Instant::now();
        std::thread::scope(|scope| {
            for (token, request) in self.tokens.iter().zip(requests.iter().cycle()) {
                let client = stranger.signed_in(token);
                let (answered, failed) = (&answered, &failed);
                scope.spawn(move || match request.send(&client) {
                    Ok(status) if status == request.status => {
                        _ = answered.fetch_add(1, Ordering::Relaxed)
                    }
                    // The server is killed with the other requests still waiting.
                    Err(_) if answered.load(Ordering::Relaxed) >= wanted => {}
                    other => {
                        failed.store(true, Ordering::Relaxed);
                        panic!("{title}: {other:?}");
                    }
                });
            }
            // It is one of the twenty, so its own large request must not delay it either.
            let slowest = slowest_small_request(&stranger.signed_in(&self.tokens[0]), || {
                failed.load(Ordering::Relaxed)
                    || (answered.load(Ordering::Relaxed) >= wanted
                        && (!has_job || unfinished() == 0))
            });
            print_figures(
                title,
                &server,
                slowest,
                answered.load(Ordering::Relaxed),
                start,
            );
            drop(server);
        });
    }

    /// The id of the newest public entry.
    fn newest(&self, collection: &str) -> String {
        let (_server, client) = self.lab.serve("--no-worker");
        client.get(collection).json()["items"][0]["id"]
            .as_str()
            .unwrap()
            .into()
    }

    fn new(lab: Lab) -> Self {
        let tokens = (0..CLIENTS)
            .map(|index| lab.run(&format!("user add user{index}")))
            .collect();
        Self { lab, tokens }
    }
}

/// A valid model file of just under 32 MB, nearly all of it scores.
fn largest_model(lab: &Lab) -> String {
    lab.write("losses.csv", loss_table(1000));
    lab.run("fit losses.csv --model steinmetz -o model.json");
    let mut model: Value = serde_json::from_str(&lab.run("export model.json --to json")).unwrap();
    let scores = &mut model["scores"]["fitted"]["loops"];
    let score = scores[0].take();
    let count = (31 << 20) / (score.to_string().len() + 1);
    *scores = json!("SCORES");
    let scores = vec![score.to_string(); count].join(",");
    model
        .to_string()
        .replace("\"SCORES\"", &format!("[{scores}]"))
}

fn padded(json: String, bytes: usize) -> String {
    let spaces = " ".repeat(bytes - json.len());
    json + &spaces
}

fn large_records(lab: Lab) {
    let bench = Bench::new(lab);
    let upload = Request::upload("record.csv", record(5_000_000));
    bench.measure("uploads of 5 million points", &[&upload], 1);
    let dataset = bench.newest("datasets");
    let downloads =
        ["data", "files/0"].map(|part| Request::get(&format!("datasets/{dataset}/{part}")));
    bench.measure("downloads of them", &downloads.each_ref(), CLIENTS);
    let job = json!({"dataset": dataset, "model": "energy-based"});
    let job = Request::post("jobs", JSON, job.to_string());
    bench.measure("jobs on them", &[&job], 1);
    // That job is still to be done, so it runs on the next server.
    bench.measure(
        "the same uploads, beside the fit of that job",
        &[&upload],
        1,
    );
    assert_eq!(
        bench
            .lab
            .count("SELECT COUNT(*) FROM entries WHERE kind = 'model'"),
        1
    );
}

fn other_limits(lab: Lab) {
    let bench = Bench::new(lab);
    let refused = Request {
        status: 413,
        ..Request::post("session", JSON, format!("[{}0]", "0,".repeat(45 << 20)))
    };
    bench.measure("90 MB of JSON, refused", &[&refused], CLIENTS);
    let stray = Request::upload("stray.xlsx", workbook(101, Some("CV1000000")));
    bench.measure("workbooks with a far-away cell", &[&stray], CLIENTS);
    let file = record(10_000);
    let files = form_of_files(&[("record.csv", file.as_bytes()); 500], &[]);
    bench.measure(
        "uploads of 500 files",
        &[&Request::post("datasets", FORM, files)],
        1,
    );
    bench.measure(
        "uploads of 200,000 losses",
        &[&Request::upload("losses.csv", loss_table(200_000))],
        2,
    );
    let description = Request::get(&format!("datasets/{}", bench.newest("datasets")));
    bench.measure("their descriptions", &[&description], CLIENTS);
    let rows: Vec<u32> = (1..=200_000).collect();
    let job = json!({"dataset": bench.newest("datasets"), "model": "steinmetz", "loops": rows});
    let job = Request::post("jobs", JSON, padded(job.to_string(), 2 << 20));
    let loops = Request::upload("loops.csv", many_loops(200_000));
    bench.measure("uploads of 200,000 loops", &[&loops], 1);
    bench.measure("jobs of 2 MB that name 200,000 rows", &[&job], 2);
}

fn large_models(lab: Lab) {
    let bench = Bench::new(lab);
    let model = Request::post("models", JSON, largest_model(&bench.lab));
    bench.measure("model files of 32 MB", &[&model], 3);
    let mut model: Value =
        serde_json::from_str(&bench.lab.run("export model.json --to json")).unwrap();
    model["unknown"] = "VALUES".into();
    let values = format!("[{}0]", "0,".repeat(3_950_000));
    let model = Request::post(
        "models",
        JSON,
        model.to_string().replace("\"VALUES\"", &values),
    );
    bench.measure("model files of 4 million values", &[&model], 2);
    let sine = |k: u32| (std::f64::consts::TAU * f64::from(k) / 1e5).sin();
    let values: Vec<f64> = (0..100_000).map(sine).collect();
    let loss = json!({"model": "preset:no20", "drive": "b", "values": values, "frequency": 400});
    let loss = Request {
        status: 200,
        ..Request::post("loss", JSON, padded(loss.to_string(), 6 << 20))
    };
    bench.measure("losses of 100,000 samples in 6 MB", &[&loss], 3);
}

fn large_tables(lab: Lab) {
    let bench = Bench::new(lab);
    let row = |k: usize| format!("{},{},1,2,3,4,5,6,7,8\n", k % 10, (k + 3) % 10);
    let wide: String = (0..5_000_000).map(row).collect();
    let wide = Request::upload(
        "wide.csv",
        format!("H [A/m],B [mT],c,d,e,f,g,i,k,l\n{wide}"),
    );
    bench.measure("uploads of 100 MB with 50 million cells", &[&wide], 1);
}

fn packed_files(lab: Lab) {
    let bench = Bench::new(lab);
    let upload = |title: &str, name: &str, contents: Vec<u8>, wanted: usize| {
        let title = format!("{title}, packed into {} kB", contents.len() >> 10);
        bench.measure(&title, &[&Request::upload(name, contents)], wanted);
    };
    upload("workbooks of 400 MB", "a.xlsx", wide_workbook(1_030_000), 1);
    upload(
        "xls workbooks of 4 million cells",
        "a.xls",
        old_workbook(16_000),
        1,
    );
    upload("MAT files of 400 MB", "a.mat", mat_file(5_000_000), 2);
    upload(
        "NumPy files of 400 MB with 60 million cells",
        "a.npz",
        numpy_archive(5_000_000),
        1,
    );
    // By their own sizes, these would be work for each of the three lanes.
    let mixed =
        [5_000_000, 400_000, 50_000].map(|points| Request::upload("a.mat", mat_file(points)));
    bench.measure("MAT files for all lanes at once", &mixed.each_ref(), 15);
}

/// Each user has as many unfinished jobs and open event streams as allowed, and asks at the highest rate.
fn many_requests(lab: Lab) {
    let bench = Bench::new(lab);
    let (server, stranger) = bench.lab.serve("--no-worker");
    let users: Vec<Client> = bench
        .tokens
        .iter()
        .map(|token| stranger.signed_in(token))
        .collect();
    // The twenty have used up their rate, so a further user sends the small requests.
    let watcher = stranger.signed_in(&bench.lab.run("user add watcher"));
    let together = |title: &str, work: &(dyn Fn(&Client) + Sync)| {
        let start = Instant::now();
        std::thread::scope(|scope| {
            let threads: Vec<_> = users
                .iter()
                .map(|user| scope.spawn(|| work(user)))
                .collect();
            let slowest = slowest_small_request(&watcher, || {
                threads.iter().all(|thread| thread.is_finished())
            });
            print_figures(title, &server, slowest, CLIENTS, start);
        });
    };
    together("50 unfinished jobs", &|user| {
        let dataset = user.dataset();
        (0..50).for_each(|_| drop(user.job(&dataset, "auto")));
    });
    together("200 requests a second", &|user| {
        let start = Instant::now();
        for count in 1.. {
            assert_eq!(user.get("datasets").status, 200);
            std::thread::sleep((count * Duration::from_millis(5)).saturating_sub(start.elapsed()));
            if start.elapsed() > HOLD {
                break;
            }
        }
    });
    let all_open = std::sync::Barrier::new(CLIENTS);
    together("100 event streams", &|user| {
        let jobs = user.get("jobs").json();
        let follow = |k: usize| {
            let events = format!(
                "jobs/{}/events",
                jobs[k % 50]["id"].as_str().unwrap_or_default()
            );
            let mut stream = user.begin("GET", &events, "accept: */*");
            (status_on(&mut stream) == 200).then_some(stream)
        };
        let streams: Vec<_> = (0..100).filter_map(follow).collect();
        all_open.wait();
        std::thread::sleep(HOLD);
        assert_eq!(streams.len(), 100);
    });
}

macro_rules! benchmarks {
    ($($name:ident),*) => {
        mod on_sqlite {
            $(#[test] #[ignore = "a benchmark: cargo xtask load"] fn $name() { super::$name(super::Lab::sqlite()) })*
        }
        mod on_postgres {
            $(#[test] #[ignore = "a benchmark: cargo xtask load"] fn $name() { super::$name(super::Lab::postgres().unwrap()) })*
        }
    };
}
benchmarks!(
    large_models,
    large_records,
    large_tables,
    many_requests,
    other_limits,
    packed_files
);
