//! A folder, a database, and real processes of the binary.

use std::io::{BufRead, BufReader};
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
        Process::start(self.command("worker --lease 3")).0
    }

    fn with_pool<T>(&self, work: impl AsyncFnOnce(&sqlx::AnyPool) -> sqlx::Result<T>) -> T {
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

    pub fn count(&self, query: &'static str) -> i64 {
        self.with_pool(async |pool| sqlx::query_scalar(query).fetch_one(pool).await)
    }
}

/// Dropping it is SIGKILL.
pub struct Process(pub Child);

impl Process {
    fn start(mut command: Command) -> (Self, String) {
        let mut process = Self(
            command
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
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

pub fn form(name: &str, contents: &str, fields: &[(&str, &str)]) -> String {
    let fields: String = fields
        .iter()
        .map(|(key, value)| {
            format!("--cut\r\nContent-Disposition: form-data; name=\"{key}\"\r\n\r\n{value}\r\n")
        })
        .collect();
    format!(
        "{fields}--cut\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{name}\"\r\n\r\n{contents}\r\n--cut--\r\n"
    )
}

impl Client {
    pub fn new(url: &str) -> Self {
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(Duration::from_secs(120)));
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

    /// A path without a leading slash is below `/api/v1`.
    pub fn try_send(
        &self,
        method: &str,
        path: &str,
        media_type: &str,
        body: &str,
    ) -> Result<Reply, ureq::Error> {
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
        let response = match body {
            "" => self.agent.run(request.body(())?),
            _ => self
                .agent
                .run(request.header("content-type", media_type).body(body)?),
        };
        let (parts, mut body) = response?.into_parts();
        Ok(Reply {
            status: parts.status.as_u16(),
            headers: parts.headers,
            text: String::from_utf8_lossy(&body.read_to_vec()?).into(),
        })
    }

    pub fn send(&self, method: &str, path: &str, body: Value) -> Reply {
        self.try_send(
            method,
            path,
            "application/json",
            &if body.is_null() {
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
        self.try_send("POST", "datasets", FORM, &form(name, contents, fields))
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

    pub fn steer(&self, job: &str, action: &str) {
        assert_eq!(
            self.send("POST", &format!("jobs/{job}/{action}"), Value::Null)
                .status,
            200
        );
    }

    pub fn count(&self, shelf: &str) -> usize {
        self.get(&format!("{shelf}?limit=200")).json()["items"]
            .as_array()
            .unwrap()
            .len()
    }

    #[track_caller]
    pub fn job_when(&self, id: &str, state: &str) -> Value {
        eventually(|| {
            let job = self.get(&format!("jobs/{id}")).json();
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
