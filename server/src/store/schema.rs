//! Creating and upgrading the tables: ours, and those of the queue.

use anyhow::{Context, anyhow, ensure};
use apalis_postgres::PostgresStorage;
use apalis_sqlite::SqliteStorage;
use sqlx::AnyConnection;
use sqlx::migrate::{MigrateError, Migrator};

use super::{Result, Store, cause, contents};

/// PostgreSQL's insufficient_privilege.
const NOT_ALLOWED: &str = "42501";
/// The first version that keeps large values in chunks.
const CHUNKS_VERSION: i64 = 2;

fn migrator() -> Migrator {
    let mut migrator = sqlx::migrate!();
    // The queue has the default name.
    migrator.dangerous_set_table_name("hysteron_migrations");
    migrator.set_locking(false);
    migrator
}

fn explained(error: MigrateError) -> anyhow::Error {
    let (MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _)) = error else {
        return error.into();
    };
    let code = error.as_database_error().and_then(|error| error.code());
    if code.as_deref() != Some(NOT_ALLOWED) {
        return cause(error);
    }
    anyhow!(
        "{}. Make this user the database's owner: ALTER DATABASE name OWNER TO user. \
         It has to create tables in the schema public, the schema apalis, and the extensions hstore and pgcrypto",
        cause(error)
    )
}

impl Store {
    /// The version of the schema, or `None` if Hysteron has never used this database.
    pub(super) async fn version(
        &self,
        connection: &mut AnyConnection,
    ) -> anyhow::Result<Option<i64>> {
        let version = self.stored_version(connection).await.map_err(cause)?;
        if let Some(version) = version {
            ensure!(
                migrator().version_exists(version),
                "this database has schema version {version}, from a newer Hysteron"
            );
        }
        Ok(version)
    }

    async fn stored_version(&self, connection: &mut AnyConnection) -> Result<Option<i64>> {
        let tables = if self.location.is_sqlite() {
            "SELECT COUNT(*) FROM sqlite_master WHERE name = 'hysteron_migrations'"
        } else {
            "SELECT COUNT(to_regclass('hysteron_migrations'))"
        };
        let tables: i64 = sqlx::query_scalar(tables)
            .fetch_one(&mut *connection)
            .await?;
        if tables == 0 {
            return Ok(None);
        }
        sqlx::query_scalar("SELECT version FROM hysteron_migrations ORDER BY version DESC LIMIT 1")
            .fetch_optional(connection)
            .await
    }

    /// Gives an empty database our tables as they were at `version`.
    pub(super) async fn create_tables(&self, version: i64) -> anyhow::Result<()> {
        migrator()
            .run_to(version, &self.pool)
            .await
            .map_err(explained)
    }

    /// One transaction, so it is done whole or not at all, and a failure leaves no lock behind.
    /// sqlx's own lock would outlive a failed migration.
    pub(super) async fn upgrade(&self) -> anyhow::Result<()> {
        let upgrade = async {
            let mut transaction = self.begin_exclusive().await.map_err(cause)?;
            let before = self.version(&mut transaction).await?;
            // The queue's own `setup` would turn SQLite's syncing off.
            let mut queue = if self.location.is_sqlite() {
                SqliteStorage::migrations()
            } else {
                PostgresStorage::migrations()
            };
            queue.set_locking(false);
            for migrator in [migrator(), queue] {
                migrator.run(&mut *transaction).await.map_err(explained)?;
            }
            if before < Some(CHUNKS_VERSION) {
                contents::split_large_values(&mut transaction)
                    .await
                    .map_err(cause)?;
            }
            self.repair_queue(&mut transaction).await.map_err(cause)?;
            transaction.commit().await.map_err(cause)
        };
        upgrade
            .await
            .with_context(|| format!("cannot set up {}", self.location))
    }
}
