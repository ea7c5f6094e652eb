//! A folder, a database, and real processes of the binary.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Output, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::postgres::Postgres;

pub const BINARY: &str = env!("CARGO_BIN_EXE_hysteron");
pub static LOOPS: LazyLock<String> = LazyLock::new(|| formats::presets::example_csv().unwrap());

pub struct Lab {
    pub folder: tempfile::TempDir,
    pub postgres: Option<Postgres>,
}

impl Lab {
    pub fn sqlite() -> Self {
        Self {
            folder: tempfile::tempdir().unwrap(),
            postgres: None,
        }
    }

    pub fn postgres() -> Option<Self> {
        Some(Self {
            postgres: Some(Postgres::new()?),
            ..Self::sqlite()
        })
    }

    pub fn database_url(&self) -> String {
        self.postgres.as_ref().map_or_else(
            || format!("sqlite:{}", self.folder.path().join("lab.db").display()),
            Postgres::url,
        )
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .args(line.split_whitespace())
            .current_dir(&self.folder)
            .env("HYSTERON_DATABASE", self.database_url());
        command
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.folder.path().join(name), bytes).unwrap();
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        let Output {
            status,
            stdout,
            stderr,
        } = self.command(line).output().unwrap();
        assert!(
            status.success(),
            "{line}: {}",
            String::from_utf8_lossy(&stderr)
        );
        String::from_utf8(stdout).unwrap().trim().into()
    }

    #[track_caller]
    pub fn refusal(&self, line: &str) -> String {
        let Output {
            status,
            stdout,
            stderr,
        } = self.command(line).output().unwrap();
        assert!(
            matches!(status.code(), Some(1 | 2)) && stdout.is_empty(),
            "{line} ended with {status}"
        );
        String::from_utf8(stderr).unwrap()
    }

    pub fn serve(&self, flags: &str) -> (Process, Client) {
        Process::serving(self.command(&format!("serve --listen 127.0.0.1:0 --lease 3 {flags}")))
    }

    pub fn worker(&self) -> Process {
        Process::start(self.command("worker --lease 2")).0
    }

    pub fn with_pool<T>(&self, work: impl AsyncFnOnce(&sqlx::AnyPool) -> sqlx::Result<T>) -> T {
        sqlx::any::install_default_drivers();
        tokio::runtime::Runtime::new().unwrap().block_on(async {
            let pool = sqlx::AnyPool::connect(&self.database_url()).await.unwrap();
            let result = work(&pool).await.unwrap();
            pool.close().await;
            result
        })
    }

    /// Runs SQL behind the product's back.
    pub fn sql(&self, statements: &str) {
        self.with_pool(async |pool| {
            sqlx::raw_sql(sqlx::AssertSqlSafe(statements))
                .execute(pool)
                .await
        });
    }

    /// Runs `work` while no process of the product is within a change of the queue, or can begin one.
    pub fn holding_the_queue<T>(&self, work: impl FnOnce() -> T + Send) -> T
    where
        T: Send,
    {
        let begin = match self.postgres {
            Some(_) => format!(
                "BEGIN; SELECT 1 FROM pg_advisory_xact_lock({})",
                i64::from_be_bytes(*b"hysteron")
            ),
            None => "PRAGMA busy_timeout = 60000; BEGIN IMMEDIATE".into(),
        };
        self.with_pool(async |pool| {
            let mut connection = pool.acquire().await?;
            sqlx::raw_sql(sqlx::AssertSqlSafe(begin))
                .execute(&mut *connection)
                .await?;
            // On a thread of its own, so that it may use the database too.
            let result = std::thread::scope(|scope| scope.spawn(work).join().unwrap());
            sqlx::raw_sql("ROLLBACK").execute(&mut *connection).await?;
            Ok(result)
        })
    }

    /// The table of the queue's tasks.
    pub fn tasks(&self) -> &'static str {
        match self.postgres {
            Some(_) => "apalis.jobs",
            None => "Jobs",
        }
    }

    pub fn count(&self, query: &str) -> i64 {
        self.with_pool(async |pool| {
            sqlx::query_scalar(sqlx::AssertSqlSafe(query))
                .fetch_one(pool)
                .await
        })
    }
}

/// Dropping it is SIGKILL.
pub struct Process(pub Child);

impl Process {
    fn start(mut command: Command) -> (Self, String) {
        command.stderr(Stdio::null());
        Self::start_logging(command)
    }

    /// Leaves standard error as the command has it. Gives the first line of the output.
    pub fn start_logging(mut command: Command) -> (Self, String) {
        let mut process = Self(command.stdout(Stdio::piped()).spawn().unwrap());
        let line = BufReader::new(process.0.stdout.take().unwrap())
            .lines()
            .next()
            .expect("it did not start")
            .unwrap();
        (process, line)
    }

    pub fn serving(command: Command) -> (Self, Client) {
        let (process, line) = Self::start(command);
        (process, Client::new(line.rsplit(' ').next().unwrap()))
    }

    /// A figure of `/proc/PID/status` in MB: `VmRSS` is the memory now, and `VmHWM` its peak.
    pub fn megabytes(&self, name: &str) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).ok()?;
        let line = status.lines().find(|line| line.starts_with(name))?;
        Some(line.split_whitespace().nth(1)?.parse::<u64>().ok()? >> 10)
    }

    pub fn signal(&self, signal: rustix::process::Signal) {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.0), signal).unwrap();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Reply {
    pub status: u16,
    pub headers: ureq::http::HeaderMap,
    pub text: String,
}

impl Reply {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.text)
            .unwrap_or_else(|_| panic!("{}: {}", self.status, self.text))
    }

    #[track_caller]
    pub fn id(&self) -> String {
        self.json()["id"]
            .as_str()
            .unwrap_or_else(|| panic!("{}", self.text))
            .into()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }

    #[track_caller]
    pub fn assert_problem(&self, status: u16, part: &str) {
        assert_eq!(
            (self.status, self.header("content-type")),
            (status, "application/problem+json"),
            "{}",
            self.text
        );
        assert!(
            self.json()["detail"].as_str().unwrap().contains(part),
            "{}",
            self.text
        );
    }
}

#[derive(Clone)]
pub struct Client {
    pub url: String,
    headers: Vec<(&'static str, String)>,
    agent: ureq::Agent,
}

pub const FORM: &str = "multipart/form-data; boundary=cut";

pub fn form(name: &str, contents: impl AsRef<[u8]>, fields: &[(&str, &str)]) -> Vec<u8> {
    form_of_files(&[(name, contents.as_ref())], fields)
}

pub fn form_of_files(files: &[(&str, &[u8])], fields: &[(&str, &str)]) -> Vec<u8> {
    let mut form = Vec::new();
    for (key, value) in fields {
        write!(
            form,
            "--cut\r\nContent-Disposition: form-data; name=\"{key}\"\r\n\r\n{value}\r\n"
        )
        .unwrap();
    }
    for (name, contents) in files {
        write!(
            form,
            "--cut\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{name}\"\r\n\r\n"
        )
        .unwrap();
        form.extend_from_slice(contents);
        form.extend_from_slice(b"\r\n");
    }
    form.extend_from_slice(b"--cut--\r\n");
    form
}

/// Reads the status of a response to a request that was written by hand.
pub fn status_on(stream: &mut TcpStream) -> u16 {
    let mut start = [0; 12];
    stream.read_exact(&mut start).unwrap();
    str::from_utf8(&start[9..]).unwrap().parse().unwrap()
}

impl Client {
    pub fn new(url: &str) -> Self {
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(Duration::from_secs(400)));
        Self {
            url: url.into(),
            headers: Vec::new(),
            agent: config.build().into(),
        }
    }

    pub fn with(&self, name: &'static str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.push((name, value.into()));
        client
    }

    pub fn signed_in(&self, token: &str) -> Self {
        self.with("authorization", &format!("Bearer {token}"))
    }

    /// Sends the head of a request by hand, with these further header lines, and no body yet.
    pub fn begin(&self, method: &str, path: &str, lines: impl AsRef<[u8]>) -> TcpStream {
        let address = self.url.trim_start_matches("http://");
        let mut stream = TcpStream::connect(address).unwrap();
        stream
            .set_read_timeout(Some(Duration::from_secs(50)))
            .unwrap();
        let mut head = format!("{method} /api/v1/{path} HTTP/1.1\r\nhost: {address}\r\n");
        for (name, value) in &self.headers {
            head += &format!("{name}: {value}\r\n");
        }
        stream
            .write_all(&[head.as_bytes(), lines.as_ref(), b"\r\n\r\n"].concat())
            .unwrap();
        stream
    }

    /// A path without a leading slash is below `/api/v1`.
    pub fn request(
        &self,
        method: &str,
        path: &str,
        media_type: &str,
        body: &[u8],
    ) -> Result<ureq::http::Response<ureq::Body>, ureq::Error> {
        let url = format!(
            "{}{}{path}",
            self.url,
            if path.starts_with('/') {
                ""
            } else {
                "/api/v1/"
            }
        );
        let request = self.headers.iter().fold(
            ureq::http::Request::builder().method(method).uri(url),
            |request, (name, value)| request.header(*name, value),
        );
        match body {
            [] => self.agent.run(request.body(())?),
            _ => self
                .agent
                .run(request.header("content-type", media_type).body(body)?),
        }
    }

    pub fn try_send(
        &self,
        method: &str,
        path: &str,
        media_type: &str,
        body: impl AsRef<[u8]>,
    ) -> Result<Reply, ureq::Error> {
        let (parts, mut body) = self
            .request(method, path, media_type, body.as_ref())?
            .into_parts();
        Ok(Reply {
            status: parts.status.as_u16(),
            headers: parts.headers,
            text: String::from_utf8_lossy(&body.with_config().limit(u64::MAX).read_to_vec()?)
                .into(),
        })
    }

    pub fn send(&self, method: &str, path: &str, body: Value) -> Reply {
        self.try_send(
            method,
            path,
            "application/json",
            if body.is_null() {
                String::new()
            } else {
                body.to_string()
            },
        )
        .unwrap()
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, Value::Null)
    }

    pub fn upload(&self, name: &str, contents: &str, fields: &[(&str, &str)]) -> Reply {
        self.try_send("POST", "datasets", FORM, form(name, contents, fields))
            .unwrap()
    }

    pub fn dataset(&self) -> String {
        self.upload("synthetic.csv", &LOOPS, &[]).id()
    }

    pub fn job(&self, dataset: &str, kind: &str) -> String {
        self.send(
            "POST",
            "jobs",
            json!({"dataset": dataset, "model": kind, "loops": [2, 5, 8], "seed": 1}),
        )
        .id()
    }

    /// A job that soon has a model, and runs for as long as a test needs.
    pub fn endless_job(&self) -> String {
        let network = json!({"epochs": 100_000, "restarts": 50, "open_gate": 0, "closed_gate": 0});
        let request = json!({"dataset": self.dataset(), "model": "permeability-net", "loops": [5], "network": network});
        self.send("POST", "jobs", request).id()
    }

    pub fn job_now(&self, id: &str) -> Value {
        self.get(&format!("jobs/{id}")).json()
    }

    /// The model of a job, once it has succeeded.
    pub fn model_of(&self, job: &str) -> Value {
        let job = self.job_when(job, "succeeded");
        self.get(&format!("models/{}", job["model_id"].as_str().unwrap()))
            .json()
    }

    pub fn steer(&self, job: &str, action: &str) {
        assert_eq!(
            self.send("POST", &format!("jobs/{job}/{action}"), Value::Null)
                .status,
            200
        );
    }

    pub fn count(&self, collection: &str) -> usize {
        self.get(&format!("{collection}?limit=200")).json()["items"]
            .as_array()
            .unwrap()
            .len()
    }

    #[track_caller]
    pub fn job_when(&self, id: &str, state: &str) -> Value {
        eventually(|| {
            let job = self.job_now(id);
            assert!(job["state"] == state || job["state"] != "failed", "{job}");
            Some(job).filter(|job| job["state"] == state)
        })
    }
}

#[track_caller]
pub fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(
            start.elapsed() < Duration::from_secs(240),
            "it never happened"
        );
        std::thread::sleep(Duration::from_millis(30));
    }
}
