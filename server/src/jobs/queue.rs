//! The apalis queue, on either database. A task is a job's id.

use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, Result};
use apalis::prelude::*;
use apalis_postgres::PostgresStorage;
use apalis_sqlite::SqliteStorage;
use sqlx::postgres::{PgPool, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqlitePool, SqlitePoolOptions};

use super::Worker;
use crate::store::{Store, new_id};

const NAME: &str = "identifications";
const POLL: Duration = Duration::from_millis(150);

#[derive(Clone)]
pub enum Queue {
    Sqlite(SqlitePool),
    Postgres(PgPool),
}

/// The two backends have the same methods but no common type.
macro_rules! with_backend {
    ($queue:expr, |$backend:ident| $body:expr) => {
        match $queue {
            Queue::Sqlite(pool) => {
                let config = apalis_sqlite::Config::default().queue(NAME).batch_size(1);
                let $backend = SqliteStorage::<String>::new(pool).with_config(config);
                $body
            }
            Queue::Postgres(pool) => {
                let config = apalis_postgres::Config::default().queue(NAME).batch_size(1);
                let $backend = PostgresStorage::<String>::new(pool).with_config(config);
                $body
            }
        }
    };
}

impl Queue {
    pub async fn open(store: &Store) -> Result<Self> {
        let patience = Duration::from_secs(4);
        if store.is_sqlite() {
            let options =
                SqliteConnectOptions::from_str(store.url())?.busy_timeout(Duration::from_secs(20));
            let pool = SqlitePoolOptions::new()
                .max_connections(2)
                .acquire_timeout(patience)
                .connect_with(options)
                .await?;
            // Its own `setup` would turn syncing off.
            if SqliteStorage::migrations().run(&pool).await.is_err() {
                SqliteStorage::migrations()
                    .run(&pool)
                    .await
                    .context("cannot set up the queue")?;
            }
            return Ok(Self::Sqlite(pool));
        }
        let pool = PgPoolOptions::new()
            .max_connections(3)
            .acquire_timeout(patience)
            .connect(store.url())
            .await?;
        PostgresStorage::setup(&pool)
            .await
            .context("cannot set up the queue, which needs the hstore extension")?;
        Ok(Self::Postgres(pool))
    }

    /// Wakes a worker. Twice does no harm.
    pub async fn announce(&self, id: &str) -> Result<()> {
        with_backend!(self, |backend| { backend }.push(id.to_string()).await?);
        Ok(())
    }

    /// Hands tasks to the worker until the database fails.
    pub(super) async fn listen(&self, worker: Worker) -> Result<()> {
        let handle = move |id: String| {
            // Its own task, so that a running job outlives a failure of the queue.
            let woken = tokio::spawn(worker.clone().wake(id));
            async { woken.await.map_err(BoxDynError::from) }
        };
        with_backend!(self, |backend| {
            let polling = backend.poll_with_strategy(Strategy::new().interval(POLL));
            WorkerBuilder::new(new_id())
                .backend(polling)
                .concurrency(1)
                .build(handle)
                .run()
                .await?
        });
        Ok(())
    }

    /// Forgets delivered tasks.
    pub(super) async fn tidy(&self) -> Result<()> {
        match self {
            Self::Sqlite(pool) => {
                sqlx::query("DELETE FROM Jobs WHERE status IN ('Done', 'Killed')")
                    .execute(pool)
                    .await?;
            }
            Self::Postgres(pool) => {
                sqlx::query("DELETE FROM apalis.jobs WHERE status IN ('Done', 'Killed')")
                    .execute(pool)
                    .await?;
            }
        }
        Ok(())
    }
}
