//! apalis, on either database. It hands each task to one worker, keeps that worker's heartbeat,
//! retries a task that failed, and recovers the tasks of workers that fell silent.

use std::str::FromStr;
use std::task::Poll;
use std::time::Duration;

use anyhow::Result;
use apalis::prelude::*;
use apalis_postgres::PostgresStorage;
use apalis_sqlite::SqliteStorage;
use sqlx::postgres::{PgPool, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqlitePool, SqlitePoolOptions, SqliteSynchronous};

use super::Worker;
use crate::store::{Lease, Location, PATIENCE, QUEUE_NAME};

const POLL: Duration = Duration::from_millis(150);
const HEARTBEAT: Duration = Duration::from_secs(1);

/// Wakes the worker to look for a task. apalis's own interval sets no waker in the poll in which it
/// fires, so a worker slept for ever if a slow fetch ended just then.
fn wake_ups() -> impl futures_util::Stream<Item = ()> + Send + Sync + Unpin {
    let mut interval = tokio::time::interval(POLL);
    interval.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    futures_util::stream::poll_fn(move |context| {
        while interval.poll_tick(context).is_ready() {}
        Poll::Pending
    })
}

/// Its own connections, so that busy requests cannot delay a heartbeat.
pub(super) enum Queue {
    Sqlite(SqlitePool),
    Postgres(PgPool),
}

impl Queue {
    pub fn new(location: &Location) -> Result<Self> {
        if !location.is_sqlite() {
            let options = PgPoolOptions::new()
                .max_connections(1)
                .acquire_timeout(PATIENCE);
            return Ok(Self::Postgres(options.connect_lazy(location.url())?));
        }
        // It writes only locks and heartbeats, which mean nothing after a power cut.
        let connection = SqliteConnectOptions::from_str(location.url())?
            .busy_timeout(Duration::from_secs(20))
            .synchronous(SqliteSynchronous::Normal);
        let options = SqlitePoolOptions::new()
            .max_connections(1)
            .acquire_timeout(PATIENCE);
        Ok(Self::Sqlite(options.connect_lazy_with(connection)))
    }

    /// Hands tasks to the worker, one at a time, until the database fails.
    pub async fn dispatch(&self, worker: &Worker, name: &str) -> Result<()> {
        // One more, because the last heartbeat may be a second old when the silence begins.
        let missed_heartbeats = worker.limits.lease as usize + 1;
        let worker = worker.clone();
        let handle = move |job: String, attempt: Attempt, context: WorkerContext| {
            let lease = Lease {
                job,
                worker: context.name().into(),
            };
            worker.clone().take(lease, attempt.current())
        };
        // The two backends have the same methods but no common type.
        macro_rules! run {
            ($storage:expr, $config:ty) => {{
                let config = <$config>::default()
                    .queue(QUEUE_NAME)
                    .batch_size(1)
                    .heartbeat_interval(HEARTBEAT)
                    .missed_heartbeats(missed_heartbeats)
                    // Fetching has locked the task. A late second lock would take it from its next worker.
                    .lock_tasks(false);
                let backend = $storage.with_config(config).poll_with_stream(wake_ups());
                WorkerBuilder::new(name).backend(backend).concurrency(1).build(handle).run().await?
            }};
        }
        match self {
            Self::Sqlite(pool) => run!(SqliteStorage::<String>::new(pool), apalis_sqlite::Config),
            Self::Postgres(pool) => run!(
                PostgresStorage::<String>::new(pool),
                apalis_postgres::Config
            ),
        }
        Ok(())
    }
}
