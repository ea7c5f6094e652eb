//! The database: the same SQL on SQLite and PostgreSQL.

mod backup;
mod entries;
mod jobs;
mod users;

use std::path::Path;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, SystemTime};

use anyhow::{Context, bail};
pub use backup::copy;
pub use entries::{Body, Listing, NewEntry, Shelf};
pub use jobs::{Claim, Control, Outcome};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use sqlx::AnyPool;
use sqlx::any::AnyPoolOptions;
use sqlx::migrate::MigrateError;

pub type Result<T> = sqlx::Result<T>;

/// A request waits this long for a database that is down.
const PATIENCE: Duration = Duration::from_secs(4);

#[derive(Clone)]
pub struct Store {
    pool: AnyPool,
    url: String,
}

pub fn sqlite_url(path: &Path) -> String {
    format!(
        "sqlite:{}?mode=rwc",
        utf8_percent_encode(&path.to_string_lossy(), NON_ALPHANUMERIC)
    )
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

pub fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| sqlx::Error::Decode(error.into()))
}

/// The name under which serde writes a unit variant, which is also its name in the database.
fn word(value: impl serde::Serialize) -> Result<String> {
    Ok(to_json(&value)?.trim_matches('"').into())
}

fn from_word<T: serde::de::DeserializeOwned>(word: &str) -> Result<T> {
    from_json(&format!("\"{word}\""))
}

impl Store {
    /// Connects, and brings the schema up to date.
    pub async fn open(url: &str) -> anyhow::Result<Self> {
        sqlx::any::install_default_drivers();
        let is_sqlite = url.starts_with("sqlite:");
        if !is_sqlite && !url.starts_with("postgres") {
            bail!("the database URL must begin with sqlite: or postgres://");
        }
        let url = if is_sqlite && !url.contains('?') {
            format!("{url}?mode=rwc")
        } else {
            url.into()
        };
        let options = AnyPoolOptions::new()
            .max_connections(8)
            .acquire_timeout(PATIENCE)
            .test_before_acquire(!is_sqlite);
        let options = options.after_connect(move |connection, _| {
            Box::pin(async move {
                if is_sqlite {
                    // FULL syncs every commit: what was acknowledged survives a power cut.
                    let pragmas = "PRAGMA busy_timeout = 20000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON";
                    sqlx::raw_sql(pragmas).execute(connection).await?;
                }
                Ok(())
            })
        });
        let pool = options
            .connect(&url)
            .await
            .context("cannot reach the database")?;
        let mut migrator = sqlx::migrate!();
        // The queue has the default name.
        migrator.dangerous_set_table_name("hysteron_migrations");
        match migrator.run(&pool).await {
            Err(MigrateError::VersionMissing(version)) => {
                bail!("this database has schema version {version}, from a newer Hysteron")
            }
            // SQLite has no lock for migrations, so another process may just have done them.
            Err(_) => migrator
                .run(&pool)
                .await
                .context("cannot set up the database")?,
            Ok(()) => {}
        }
        Ok(Self { pool, url })
    }

    pub fn url(&self) -> &str {
        &self.url
    }

    pub fn is_sqlite(&self) -> bool {
        self.url.starts_with("sqlite:")
    }

    pub async fn ping(&self) -> Result<()> {
        sqlx::query("SELECT created FROM users LIMIT 1")
            .fetch_optional(&self.pool)
            .await
            .map(drop)
    }

    /// Folds SQLite's write-ahead log into the database file, so that the file alone is whole.
    pub async fn close_as_one_file(self) -> Result<()> {
        sqlx::raw_sql("PRAGMA wal_checkpoint(TRUNCATE)")
            .execute(&self.pool)
            .await?;
        self.pool.close().await;
        Ok(())
    }
}
