//! Backups: one moment's state of either database, in one SQLite file. The queue is not in it, since
//! it follows from the jobs.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use futures_util::TryStreamExt;
use sqlx::{AnyConnection, AssertSqlSafe, Column, Row};

use super::entries::INCOMPLETE;
use super::{Location, SQLITE_SETTINGS, Store, cause};

/// Each after the tables that it refers to, with the version of the schema that added it.
const TABLES: [(&str, i64); 7] = [
    ("users", 1),
    ("tokens", 1),
    ("entries", 1),
    ("bodies", 1),
    ("files", 1),
    ("chunks", 2),
    ("identifications", 1),
];

/// Saves a database, which may be in use. Gives the number of datasets and models.
///
/// The database is not upgraded, since an older server may still be running on it.
pub async fn save(database: &Location, file: &Path) -> Result<i64> {
    ensure!(
        !file.exists(),
        "{} exists already; a backup never overwrites",
        file.display()
    );
    ensure!(
        !database.is_missing(),
        "there is no database to back up at {database}; give --data-dir or --database"
    );
    let source = Store::connect(database, &[SQLITE_SETTINGS]).await?;
    let mut snapshot = source.pool.begin().await?;
    if !database.is_sqlite() {
        sqlx::query("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            .execute(&mut *snapshot)
            .await?;
    }
    let version = source.version(&mut snapshot).await;
    let version = version
        .with_context(|| format!("cannot read {database}"))?
        .with_context(|| {
            format!("there is nothing to back up: {database} is not a Hysteron database")
        })?;

    let cannot_write = || format!("cannot write {}", file.display());
    // Only its owner may read a temporary file, and it is deleted on any failure.
    let partial = tempfile::Builder::new()
        .suffix(".partial")
        .tempfile_in(std::path::absolute(file)?.parent().unwrap_or(file))
        .with_context(cannot_write)?
        .into_temp_path();
    let target = Store::connect(&Location::of_file(&partial), &[SQLITE_SETTINGS]).await?;
    target.create_tables(version).await?;
    let mut transaction = target.begin_exclusive().await?;
    let entries = copy(&mut snapshot, &mut transaction, version).await?;
    transaction.commit().await?;
    target.pool.close().await;
    partial.persist_noclobber(file).with_context(cannot_write)?;
    Ok(entries)
}

/// A backup that was found whole, in a private copy with today's schema.
pub struct Backup {
    copy: Store,
    version: i64,
    _folder: tempfile::TempDir,
}

impl Backup {
    pub async fn open(file: &Path) -> Result<Self> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.tempdir()?;
        let scratch = folder.path().join("backup.db");
        let copy_file = |from: &Path, to: &Path| {
            let copied = || {
                std::io::copy(
                    &mut std::fs::File::open(from)?,
                    &mut std::fs::File::create(to)?,
                )
            };
            copied().with_context(|| format!("cannot read {}", from.display()))
        };
        let size = copy_file(file, &scratch)?;
        ensure!(size > 0, "{} is empty", file.display());
        // A database that was copied by hand may have its latest changes in a log beside it.
        let mut log = file.as_os_str().to_owned();
        log.push("-wal");
        if Path::new(&log).exists() {
            copy_file(Path::new(&log), &folder.path().join("backup.db-wal"))?;
        }
        let location = Location::of_file(&scratch);
        check_whole(&location, size)
            .await
            .with_context(|| format!("{} is not a backup that can be restored", file.display()))?;
        let copy = Store::open(&location).await?;
        let version = copy.version(&mut *copy.pool.acquire().await?).await?;
        Ok(Self {
            version: version.context("the backup has no schema")?,
            copy,
            _folder: folder,
        })
    }

    /// All or nothing, into an empty database. Gives the number of datasets and models.
    pub async fn restore(self, target: &Store) -> Result<i64> {
        let mut transaction = target.begin_exclusive().await?;
        let entries = copy(
            &mut *self.copy.pool.acquire().await?,
            &mut transaction,
            self.version,
        )
        .await?;
        target.repair_queue(&mut transaction).await?;
        transaction.commit().await?;
        self.copy.pool.close().await;
        Ok(entries)
    }
}

async fn check_whole(location: &Location, size: u64) -> Result<()> {
    const DAMAGED: &str = "it is cut short, damaged or no SQLite file";
    let store = Store::connect(location, &[]).await?;
    let mut connection = store.pool.acquire().await?;
    let verdict: String = sqlx::query_scalar("PRAGMA quick_check(1)")
        .fetch_one(&mut *connection)
        .await
        .map_err(cause)
        .context(DAMAGED)?;
    let page_size: i64 = sqlx::query_scalar("PRAGMA page_size")
        .fetch_one(&mut *connection)
        .await?;
    // SQLite fills a last page that is cut with zeros.
    ensure!(
        verdict == "ok" && size.is_multiple_of(page_size as u64),
        DAMAGED
    );
    let version = store.version(&mut connection).await?;
    ensure!(version.is_some(), "it is an SQLite file of another program");
    drop(connection);
    store.pool.close().await;
    Ok(())
}

async fn copy(source: &mut AnyConnection, target: &mut AnyConnection, version: i64) -> Result<i64> {
    for (table, since) in TABLES {
        if since <= version {
            copy_table(source, target, table).await?;
        }
    }
    sqlx::query("DELETE FROM entries WHERE kind = $1")
        .bind(INCOMPLETE)
        .execute(&mut *target)
        .await?;
    Ok(count(target, "entries").await?)
}

async fn count(connection: &mut AnyConnection, table: &str) -> super::Result<i64> {
    sqlx::query_scalar(AssertSqlSafe(format!("SELECT COUNT(*) FROM {table}")))
        .fetch_one(connection)
        .await
}

async fn copy_table(
    source: &mut AnyConnection,
    target: &mut AnyConnection,
    table: &str,
) -> Result<()> {
    ensure!(
        count(target, table).await? == 0,
        "the target database already holds data; give an empty one"
    );
    let mut rows = sqlx::query(AssertSqlSafe(format!("SELECT * FROM {table}"))).fetch(source);
    while let Some(row) = rows.try_next().await? {
        let names: Vec<&str> = row.columns().iter().map(Column::name).collect();
        ensure!(
            names
                .iter()
                .all(|name| name.chars().all(|c| c.is_ascii_lowercase() || c == '_')),
            "table {table} has a strange column"
        );
        let marks: Vec<String> = (1..=names.len()).map(|k| format!("${k}")).collect();
        let mut insert = sqlx::query(AssertSqlSafe(format!(
            "INSERT INTO {table} ({}) VALUES ({})",
            names.join(", "),
            marks.join(", ")
        )));
        for k in 0..names.len() {
            insert = match (row.try_get::<i64, _>(k), row.try_get::<String, _>(k)) {
                (Ok(number), _) => insert.bind(number),
                (_, Ok(text)) => insert.bind(text),
                _ => insert.bind(row.try_get::<Vec<u8>, _>(k)?),
            };
        }
        insert.execute(&mut *target).await?;
    }
    Ok(())
}
