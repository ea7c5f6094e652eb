//! `serve` and `worker`.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use axum::serve::ListenerExt;
use tokio::sync::watch;

use crate::api::{self, Limits};
use crate::jobs::{Queue, Worker, WorkerLimits};
use crate::store::{Store, sqlite_url};

/// Requests under way get this long to end after a signal.
const GRACE: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Database {
    /// The folder of the SQLite database
    #[arg(
        long,
        global = true,
        default_value = "hysteron-data",
        value_name = "DIR"
    )]
    data_dir: PathBuf,
    /// postgres://... or sqlite:PATH, in place of that
    #[arg(
        long,
        global = true,
        value_name = "URL",
        env = "HYSTERON_DATABASE",
        hide_env_values = true
    )]
    database: Option<String>,
}

impl Database {
    pub(super) fn is_missing(&self) -> bool {
        self.database.is_none() && !self.data_dir.join("hysteron.db").exists()
    }

    pub(super) async fn open(&self) -> Result<Store> {
        if let Some(url) = &self.database {
            return Store::open(url).await;
        }
        std::fs::create_dir_all(&self.data_dir)
            .with_context(|| format!("cannot create {}", self.data_dir.display()))?;
        Store::open(&sqlite_url(&self.data_dir.join("hysteron.db"))).await
    }
}

pub(super) fn block_on(work: impl Future<Output = Result<()>>) -> Result<()> {
    let runtime = tokio::runtime::Runtime::new()?;
    let result = runtime.block_on(work);
    runtime.shutdown_background();
    result
}

/// Starts the log, and gives a flag that turns true on SIGINT or SIGTERM.
fn begin() -> Result<watch::Receiver<bool>> {
    use tracing_subscriber::prelude::*;
    let ours =
        tracing_subscriber::filter::Targets::new().with_target("hysteron", tracing::Level::INFO);
    tracing_subscriber::registry()
        .with(
            tracing_subscriber::fmt::layer()
                .with_target(false)
                .with_writer(std::io::stderr),
        )
        .with(ours)
        .init();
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
    #[command(flatten)]
    database: Database,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    worker: WorkerLimits,
}

impl Serve {
    pub fn run(self) -> Result<()> {
        block_on(async {
            let stopping = begin()?;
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
            let store = self.database.open().await?;
            ensure!(
                address.ip().is_loopback() || store.has_accounts().await?,
                "without an account, anyone who reaches {address} could read and delete everything; first run `hysteron user add NAME`"
            );
            let queue = Queue::open(&store).await?;
            let listener = tokio::net::TcpListener::bind(address)
                .await
                .with_context(|| {
                    format!("cannot listen on {address}; --listen chooses another address")
                })?;
            println!("Hysteron is at http://{}", listener.local_addr()?);
            let worker = (!self.no_worker).then(|| {
                Worker::new(store.clone(), queue.clone(), self.worker, stopping.clone()).run()
            });
            let router = api::router(store, queue, self.limits, stopping.clone());
            let stopped = || {
                let mut stopping = stopping.clone();
                async move { drop(stopping.wait_for(|stop| *stop).await) }
            };
            let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
            let server = axum::serve(
                listener,
                router.into_make_service_with_connect_info::<SocketAddr>(),
            )
            .with_graceful_shutdown(stopped());
            let server = tokio::spawn(server.into_future());
            match worker {
                Some(worker) => worker.await,
                None => stopped().await,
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
        block_on(async {
            let stopping = begin()?;
            let store = self.database.open().await?;
            let queue = Queue::open(&store).await?;
            println!("Waiting for jobs");
            Worker::new(store, queue, self.limits, stopping).run().await;
            Ok(())
        })
    }
}
