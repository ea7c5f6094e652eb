//! `serve` and `worker`.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use axum::serve::ListenerExt;
use tokio::sync::watch;
use tracing::level_filters::LevelFilter;
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};

use crate::api::{self, Limits};
use crate::jobs::{Worker, WorkerLimits};
use crate::store::{Location, Store};

/// Requests under way get this long to end after a signal.
const GRACE: Duration = Duration::from_secs(5);
const TIDY_INTERVAL: Duration = Duration::from_secs(600);
const DEFAULT_DATA_DIR: &str = "hysteron-data";
const DATABASE_VARIABLE: &str = "HYSTERON_DATABASE";

#[derive(clap::Args)]
pub struct Database {
    /// The folder of the SQLite database [default: hysteron-data]
    #[arg(long, global = true, value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// postgres://... or sqlite:PATH, in place of that [without either flag: $HYSTERON_DATABASE]
    #[arg(long, global = true, value_name = "URL")]
    database: Option<String>,
}

impl Database {
    /// The URL to use in place of a folder. A flag beats the environment.
    fn url(&self) -> Option<String> {
        if self.database.is_some() || self.data_dir.is_some() {
            return self.database.clone();
        }
        std::env::var_os(DATABASE_VARIABLE).map(|url| url.to_string_lossy().into())
    }

    fn folder(&self) -> &Path {
        self.data_dir
            .as_deref()
            .unwrap_or(Path::new(DEFAULT_DATA_DIR))
    }

    pub(super) fn location(&self) -> Result<Location> {
        match self.url() {
            Some(url) => Location::of_url(&url),
            None => Ok(Location::of_file(&self.folder().join("hysteron.db"))),
        }
    }

    pub(super) async fn open(&self) -> Result<Store> {
        if self.url().is_none() {
            let mut builder = std::fs::DirBuilder::new();
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
            builder
                .recursive(true)
                .create(self.folder())
                .with_context(|| format!("cannot create {}", self.folder().display()))?;
        }
        Store::open(&self.location()?).await
    }

    /// It may have to wait for another process's upgrade, and a signal ends that wait.
    async fn open_unless_stopped(&self, stopping: &watch::Receiver<bool>) -> Result<Store> {
        let store = tokio::select! {
            store = self.open() => store?,
            () = stopped(stopping.clone()) => bail!("stopped while waiting for {}", self.location()?),
        };
        tracing::info!("the database is {}", store.location());
        Ok(store)
    }
}

pub(super) fn block_on(work: impl Future<Output = Result<()>>) -> Result<()> {
    let runtime = tokio::runtime::Runtime::new()?;
    let result = runtime.block_on(work);
    runtime.shutdown_background();
    result
}

/// The log is written until the guard is dropped. If nobody reads it, lines are lost and nothing waits.
fn start_log(requests: LevelFilter) -> WorkerGuard {
    use tracing_subscriber::prelude::*;
    let (writer, guard) = NonBlockingBuilder::default()
        .buffered_lines_limit(10_000)
        .finish(std::io::stderr());
    let ours = tracing_subscriber::filter::Targets::new()
        .with_target("hysteron", LevelFilter::INFO)
        .with_target(api::REQUEST_LOG, requests);
    let lines = tracing_subscriber::fmt::layer()
        .with_target(false)
        .with_writer(writer);
    tracing_subscriber::registry().with(lines).with(ours).init();
    guard
}

async fn stopped(mut stopping: watch::Receiver<bool>) {
    let _ = stopping.wait_for(|stop| *stop).await;
}

async fn keep_tidy(store: Store) {
    loop {
        if let Err(error) = store.delete_abandoned_entries().await {
            tracing::warn!("cannot delete what broken uploads left: {error}");
        }
        tokio::time::sleep(TIDY_INTERVAL).await;
    }
}

/// A flag that turns true on SIGINT or SIGTERM.
fn watch_signals() -> Result<watch::Receiver<bool>> {
    let (sender, stopping) = watch::channel(false);
    #[cfg(unix)]
    let mut terminate = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate())?;
    #[cfg(not(unix))]
    let mut terminate = tokio::signal::windows::ctrl_close()?;
    tokio::spawn(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = tokio::signal::ctrl_c() => {}
        }
        sender.send_replace(true);
    });
    Ok(stopping)
}

#[derive(clap::Args)]
pub struct Serve {
    /// Any address but loopback needs an account first
    #[arg(long, default_value = "127.0.0.1:8080", value_name = "ADDRESS")]
    listen: String,
    /// Leave the jobs to `hysteron worker` processes
    #[arg(long)]
    no_worker: bool,
    /// Write no line to the log for each request
    #[arg(long)]
    no_request_log: bool,
    #[command(flatten)]
    database: Database,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    worker: WorkerLimits,
}

impl Serve {
    pub fn run(self) -> Result<()> {
        let _log = start_log(if self.no_request_log {
            LevelFilter::OFF
        } else {
            LevelFilter::INFO
        });
        block_on(async {
            let stopping = watch_signals()?;
            let address = tokio::net::lookup_host(&self.listen)
                .await
                .ok()
                .and_then(|mut found| found.next());
            let address = address.with_context(|| {
                format!(
                    "--listen must be like 127.0.0.1:8080, but is {:?}",
                    self.listen
                )
            })?;
            let store = self.database.open_unless_stopped(&stopping).await?;
            ensure!(
                address.ip().is_loopback() || store.has_accounts().await?,
                "without an account, anyone who reaches {address} could read and delete everything; first run `hysteron user add NAME`"
            );
            let listener = tokio::net::TcpListener::bind(address)
                .await
                .with_context(|| {
                    format!("cannot listen on {address}; --listen chooses another address")
                })?;
            println!("Hysteron is at http://{}", listener.local_addr()?);
            tokio::spawn(keep_tidy(store.clone()));
            let router = api::router(store.clone(), self.limits, stopping.clone())?;
            let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
            let server = axum::serve(
                listener,
                router.into_make_service_with_connect_info::<SocketAddr>(),
            )
            .with_graceful_shutdown(stopped(stopping.clone()));
            let server = tokio::spawn(server.into_future());
            if self.no_worker {
                stopped(stopping).await;
            } else {
                Worker::new(store, self.worker)
                    .run(stopped(stopping))
                    .await?;
            }
            let _ = tokio::time::timeout(GRACE, server).await;
            Ok(())
        })
    }
}

#[derive(clap::Args)]
pub struct Work {
    #[command(flatten)]
    database: Database,
    #[command(flatten)]
    limits: WorkerLimits,
}

impl Work {
    pub fn run(self) -> Result<()> {
        let _log = start_log(LevelFilter::OFF);
        block_on(async {
            let stopping = watch_signals()?;
            let store = self.database.open_unless_stopped(&stopping).await?;
            println!("Waiting for jobs");
            Worker::new(store, self.limits).run(stopped(stopping)).await
        })
    }
}
