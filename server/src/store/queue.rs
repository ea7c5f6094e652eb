//! The queue is apalis's table of tasks. A job has one task while it waits or runs, and none once it
//! is paused or has ended.
//!
//! apalis hands tasks out, and takes them back from silent workers. We add and remove them by SQL,
//! since its own calls cannot join the transaction that changes the job.
//!
//! Users take turns in rounds. A user's next job is one round after their last, and a user who had
//! none waiting joins the present round. The round becomes the task's priority.

use sqlx::{AnyConnection, AssertSqlSafe};

use super::{Result, Store, to_json};

pub const QUEUE_NAME: &str = "fits";
/// The queue of the first release, whose tasks only woke workers.
const RETIRED_QUEUE_NAME: &str = "identifications";
/// The priority of round 0. Higher priorities run first, and they are 32-bit numbers.
const TOP_PRIORITY: i64 = 2_000_000_000;
/// A worker that has been silent for this many seconds is forgotten.
const FORGOTTEN_AFTER: i64 = 24 * 3600;
/// A worker counts as alive for this many seconds after its heartbeat.
const ALIVE_FOR: i64 = 5;

impl Store {
    /// Fills in what the two databases spell differently, and what several statements share:
    /// - `{task}` finds the task of the job `$1`;
    /// - `{round}` is a task's round;
    /// - `{waiting}` is a table of each waiting `job` and its `place`, in the order that apalis uses;
    /// - `{silence}` is the seconds since a worker's heartbeat.
    pub(super) fn queue_sql(&self, template: &str) -> AssertSqlSafe<String> {
        let [tasks, workers, silence] = if self.location.is_sqlite() {
            ["Jobs", "Workers", "strftime('%s', 'now') - last_seen"]
        } else {
            [
                "apalis.jobs",
                "apalis.workers",
                "EXTRACT(EPOCH FROM now() - last_seen)",
            ]
        };
        let waiting = "(SELECT idempotency_key AS job, ROW_NUMBER() OVER (ORDER BY priority DESC, run_at, id) AS place \
                       FROM {tasks} WHERE job_type = {queue} AND status IN ('Pending', 'Failed')) AS waiting";
        AssertSqlSafe(
            template
                .replace("{waiting}", waiting)
                .replace(
                    "{task}",
                    "{tasks} WHERE job_type = {queue} AND idempotency_key = $1",
                )
                .replace(
                    "{round}",
                    &format!("({TOP_PRIORITY} - CAST(priority AS BIGINT))"),
                )
                .replace("{queue}", &format!("'{QUEUE_NAME}'"))
                .replace("{tasks}", tasks)
                .replace("{workers}", workers)
                .replace("{silence}", silence),
        )
    }

    /// Gives an unfinished job a task at its owner's next turn, unless it has one.
    pub(super) async fn enqueue(&self, transaction: &mut AnyConnection, id: &str) -> Result<()> {
        let update = "UPDATE identifications SET state = 'queued' \
                      WHERE id = $1 AND state IN ('queued', 'running') AND NOT EXISTS (SELECT 1 FROM {task}) RETURNING owner";
        let owners: Vec<String> = sqlx::query_scalar(self.queue_sql(update))
            .bind(id)
            .fetch_all(&mut *transaction)
            .await?;
        let Some(owner) = owners.first() else {
            return Ok(());
        };
        let next_round = "SELECT MAX(earliest) FROM (\
                          SELECT COALESCE(MAX(turn), 0) AS earliest FROM identifications \
                          UNION ALL SELECT MAX(turn) + 1 FROM identifications WHERE owner = $1 \
                          UNION ALL SELECT MAX({round}) + 1 FROM {tasks} AS task JOIN identifications AS mine ON mine.id = task.idempotency_key \
                          WHERE job_type = {queue} AND owner = $1) AS bounds";
        let round: i64 = sqlx::query_scalar(self.queue_sql(next_round))
            .bind(owner)
            .fetch_one(&mut *transaction)
            .await?;
        let insert = "INSERT INTO {tasks} (id, job_type, idempotency_key, job, priority) VALUES ($1, {queue}, $2, $3, $4)";
        let task = ulid::Ulid::generate();
        sqlx::query(self.queue_sql(insert))
            .bind(task.to_string())
            .bind(id)
            .bind(to_json(&id)?.into_bytes())
            .bind(TOP_PRIORITY - round)
            .execute(transaction)
            .await
            .map(drop)
    }

    /// A worker that has the job loses its lease with the task.
    pub(super) async fn dequeue(&self, transaction: &mut AnyConnection, id: &str) -> Result<()> {
        sqlx::query(self.queue_sql("DELETE FROM {task}"))
            .bind(id)
            .execute(transaction)
            .await
            .map(drop)
    }

    pub(super) async fn dequeue_all_of(
        &self,
        transaction: &mut AnyConnection,
        owner: &str,
    ) -> Result<()> {
        let delete = "DELETE FROM {tasks} WHERE job_type = {queue} AND idempotency_key IN (SELECT id FROM identifications WHERE owner = $1)";
        sqlx::query(self.queue_sql(delete))
            .bind(owner)
            .execute(transaction)
            .await
            .map(drop)
    }

    /// Gives tasks to the jobs of a backup or of the first release, and forgets dead workers.
    pub(super) async fn repair_queue(&self, transaction: &mut AnyConnection) -> Result<()> {
        sqlx::query(self.queue_sql("DELETE FROM {tasks} WHERE job_type = $1"))
            .bind(RETIRED_QUEUE_NAME)
            .execute(&mut *transaction)
            .await?;
        let forget = "DELETE FROM {workers} WHERE worker_type IN ({queue}, $1) AND {silence} > $2 \
                      AND id NOT IN (SELECT lock_by FROM {tasks} WHERE lock_by IS NOT NULL)";
        sqlx::query(self.queue_sql(forget))
            .bind(RETIRED_QUEUE_NAME)
            .bind(FORGOTTEN_AFTER)
            .execute(&mut *transaction)
            .await?;
        let select = "SELECT id FROM identifications AS unfinished WHERE state IN ('queued', 'running') AND control <> 'pause' \
                      AND NOT EXISTS (SELECT 1 FROM {tasks} WHERE job_type = {queue} AND idempotency_key = unfinished.id) ORDER BY created";
        let ids: Vec<String> = sqlx::query_scalar(self.queue_sql(select))
            .fetch_all(&mut *transaction)
            .await?;
        for id in ids {
            self.enqueue(transaction, &id).await?;
        }
        Ok(())
    }

    pub async fn live_workers(&self) -> Result<i64> {
        let select =
            "SELECT COUNT(*) FROM {workers} WHERE worker_type = {queue} AND {silence} < $1";
        sqlx::query_scalar(self.queue_sql(select))
            .bind(ALIVE_FOR)
            .fetch_one(&self.pool)
            .await
    }

    /// The seconds since the oldest waiting job was made, or 0.
    pub async fn longest_wait(&self) -> Result<i64> {
        let select = "SELECT ($1 - COALESCE(MIN(created), $1)) / 1000000 FROM identifications JOIN {waiting} ON job = id";
        sqlx::query_scalar(self.queue_sql(select))
            .bind(super::now())
            .fetch_one(&self.pool)
            .await
    }
}
