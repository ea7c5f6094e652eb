//! The database: the same SQL on SQLite and PostgreSQL.

pub mod backup;
mod contents;
mod entries;
mod jobs;
mod leases;
mod location;
mod queue;
mod schema;
mod spool;
mod users;

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, SystemTime};

use anyhow::Context;
pub use contents::{Contents, Part};
pub use entries::{Collection, Listing, NewEntry, describe_model};
pub use jobs::{Control, NewJob};
pub use leases::{Claim, Lease, Outcome, Progress};
pub use location::Location;
pub use queue::QUEUE_NAME;
pub use spool::Spool;
use sqlx::any::{AnyArguments, AnyPoolOptions};
use sqlx::query::Query;
use sqlx::{Any, AnyConnection, AnyPool, Connection, Transaction};
use tokio::sync::{Mutex, MutexGuard};

pub type Result<T> = sqlx::Result<T>;

/// A request waits this long for a database that is down.
pub const PATIENCE: Duration = Duration::from_secs(4);
/// FULL syncs every commit: what was acknowledged survives a power cut.
const SQLITE_SETTINGS: &str =
    "PRAGMA busy_timeout = 20000; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON";
/// Any number that no other program on the same PostgreSQL database locks.
const EXCLUSIVE_LOCK: i64 = i64::from_be_bytes(*b"hysteron");

#[derive(Clone)]
pub struct Store {
    pool: AnyPool,
    location: Location,
    /// This process's writers line up here. In the database they would each hold a connection while
    /// they wait, and SQLite would serve them in no order.
    writers: Arc<Mutex<()>>,
}

/// Microseconds since 1970, and never the same twice, so that they also order a listing.
pub fn now() -> i64 {
    static LAST: AtomicI64 = AtomicI64::new(0);
    let clock = SystemTime::UNIX_EPOCH
        .elapsed()
        .map_or(0, |since| since.as_micros() as i64);
    let next = |last: i64| clock.max(last + 1);
    next(
        LAST.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |last| {
            Some(next(last))
        })
        .unwrap_or(0),
    )
}

/// 122 random bits, so that an id also serves as a secret link.
pub fn new_id() -> String {
    uuid::Uuid::new_v4().simple().to_string()
}

fn to_json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| sqlx::Error::Encode(error.into()))
}

fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| sqlx::Error::Decode(error.into()))
}

/// The name under which serde writes a unit variant, which is also its name in the database.
fn variant_name(value: impl serde::Serialize) -> Result<String> {
    Ok(to_json(&value)?.trim_matches('"').into())
}

fn variant_named<T: serde::de::DeserializeOwned>(name: &str) -> Result<T> {
    from_json(&format!("\"{name}\""))
}

/// sqlx repeats an error's cause in its message, so only the cause is kept.
fn cause(error: sqlx::Error) -> anyhow::Error {
    match error {
        sqlx::Error::Database(error) => anyhow::anyhow!("{}", error.message()),
        sqlx::Error::Io(error) => error.into(),
        other => anyhow::anyhow!("{other}"),
    }
}

async fn prepare(connection: &mut AnyConnection, settings: &[&'static str]) -> Result<()> {
    for &statements in settings {
        sqlx::raw_sql(statements).execute(&mut *connection).await?;
    }
    Ok(())
}

impl Store {
    /// Connects, creates the database if it is new, and brings its schema up to date.
    pub async fn open(location: &Location) -> anyhow::Result<Self> {
        location.create_file()?;
        let store =
            Self::connect(location, &[SQLITE_SETTINGS, "PRAGMA journal_mode = WAL"]).await?;
        store.upgrade().await?;
        Ok(store)
    }

    /// The same, but a mistyped path or another program's database is refused and left as it is.
    pub async fn open_existing(location: &Location) -> anyhow::Result<Self> {
        anyhow::ensure!(
            !location.is_missing(),
            "there is no database at {location}; give --data-dir or --database"
        );
        let untouched = Self::connect(location, &[SQLITE_SETTINGS]).await?;
        let mut connection = untouched.pool.acquire().await?;
        let version = untouched.version(&mut connection).await;
        drop(connection);
        untouched.pool.close().await;
        version
            .with_context(|| format!("cannot read {location}"))?
            .with_context(|| format!("{location} is not a Hysteron database"))?;
        Self::open(location).await
    }

    /// Connects, and changes nothing.
    async fn connect(
        location: &Location,
        sqlite_settings: &'static [&'static str],
    ) -> anyhow::Result<Self> {
        sqlx::any::install_default_drivers();
        let settings = if location.is_sqlite() {
            sqlite_settings
        } else {
            &[]
        };
        let pool = AnyPoolOptions::new()
            .max_connections(8)
            .acquire_timeout(PATIENCE)
            .test_before_acquire(!location.is_sqlite())
            .after_connect(move |connection, _| Box::pin(prepare(connection, settings)))
            .connect(location.url())
            .await;
        let pool = match pool {
            Err(sqlx::Error::PoolTimedOut) => Err(why_unreachable(location, settings).await),
            other => other.map_err(cause),
        };
        Ok(Self {
            pool: pool.with_context(|| format!("cannot open {location}"))?,
            location: location.clone(),
            writers: Arc::default(),
        })
    }

    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Gives up after a while, so that the waits for a database that is down do not add up.
    async fn first_in_line(&self) -> Option<MutexGuard<'_, ()>> {
        tokio::time::timeout(PATIENCE, self.writers.lock())
            .await
            .ok()
    }

    /// A transaction that writes. SQLite has one writer at a time, so there it waits its turn.
    async fn begin_writing(&self) -> Result<Transaction<'static, Any>> {
        if self.location.is_sqlite() {
            return self.begin_exclusive().await;
        }
        self.pool.begin().await
    }

    /// Runs one statement in such a transaction, and gives the number of rows that it changed.
    async fn write(&self, query: Query<'_, Any, AnyArguments>) -> Result<u64> {
        let mut transaction = self.begin_writing().await?;
        let changed = query.execute(&mut *transaction).await?.rows_affected();
        transaction.commit().await.map(|()| changed)
    }

    /// A transaction that runs after every other of its kind has ended, in any process.
    async fn begin_exclusive(&self) -> Result<Transaction<'static, Any>> {
        let _first = self.first_in_line().await;
        if self.location.is_sqlite() {
            return self.pool.begin_with("BEGIN IMMEDIATE").await;
        }
        let mut transaction = self.pool.begin().await?;
        sqlx::query("SELECT 1 FROM pg_advisory_xact_lock($1)")
            .bind(EXCLUSIVE_LOCK)
            .execute(&mut *transaction)
            .await?;
        Ok(transaction)
    }

    pub async fn ping(&self) -> Result<()> {
        self.has_accounts().await.map(drop)
    }
}

/// The pool tries again and again, and then reports only that it timed out.
async fn why_unreachable(location: &Location, settings: &[&'static str]) -> anyhow::Error {
    let attempt =
        async { prepare(&mut AnyConnection::connect(location.url()).await?, settings).await };
    match tokio::time::timeout(Duration::from_secs(1), attempt).await {
        Ok(Err(error)) => cause(error),
        _ => anyhow::anyhow!("it did not answer within {} s", PATIENCE.as_secs()),
    }
}
