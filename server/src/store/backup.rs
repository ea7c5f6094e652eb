//! Copies everything from one database to another. A backup is such a copy in an SQLite file.

use anyhow::{Result, ensure};
use futures_util::TryStreamExt;
use sqlx::{AssertSqlSafe, Column, Row};

use super::Store;

/// Each after the tables that it refers to.
const TABLES: [&str; 6] = [
    "users",
    "tokens",
    "entries",
    "bodies",
    "files",
    "identifications",
];

/// Copies one moment's state of `from`, which may be in use, into the empty `to`: all or nothing.
/// Gives the number of datasets and models.
pub async fn copy(from: &Store, to: &Store) -> Result<usize> {
    let (mut source, mut target) = (from.pool.begin().await?, to.pool.begin().await?);
    if !from.is_sqlite() {
        sqlx::query("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            .execute(&mut *source)
            .await?;
    }
    let mut entries = 0;
    for table in TABLES {
        let present: i64 =
            sqlx::query_scalar(AssertSqlSafe(format!("SELECT COUNT(*) FROM {table}")))
                .fetch_one(&mut *target)
                .await?;
        ensure!(
            present == 0,
            "the target database already holds data; give an empty one"
        );
        let mut rows =
            sqlx::query(AssertSqlSafe(format!("SELECT * FROM {table}"))).fetch(&mut *source);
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
            entries += usize::from(table == "entries");
        }
    }
    target.commit().await?;
    Ok(entries)
}
