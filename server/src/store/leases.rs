//! Jobs as a worker changes them.
//!
//! The lock that apalis puts on a job's task is the worker's lease. apalis does not tell a worker
//! that it took the lock away, so every write here checks it: a worker that was given up for dead
//! can change nothing.

use formats::api::{JobRequest, Snapshot};
use sqlx::Row;

use super::{Control, NewEntry, Result, Store, from_json, to_json, variant_named};

pub struct Lease {
    pub job: String,
    pub worker: String,
}

/// A job that a worker has started.
pub struct Claim {
    pub request: JobRequest,
    /// How far its fit got before.
    pub steps: i64,
}

#[derive(Clone, Default)]
pub struct Progress {
    pub snapshot: Snapshot,
    pub steps: i64,
}

pub enum Outcome {
    Model {
        new: Box<NewEntry>,
        warning: Option<String>,
    },
    Failure(String),
}

impl Store {
    /// `None` if the lease is lost.
    pub async fn start_job(&self, lease: &Lease) -> Result<Option<Claim>> {
        let update = "UPDATE identifications SET state = 'running', attempts = attempts + 1, turn = (SELECT {round} FROM {task}) \
                      WHERE id = $1 AND EXISTS (SELECT 1 FROM {task} AND lock_by = $2) RETURNING request, steps";
        let mut transaction = self.begin_exclusive().await?;
        let rows: Vec<(String, i64)> = sqlx::query_as(self.queue_sql(update))
            .bind(&lease.job)
            .bind(&lease.worker)
            .fetch_all(&mut *transaction)
            .await?;
        transaction.commit().await?;
        let Some((request, steps)) = rows.first() else {
            return Ok(None);
        };
        Ok(Some(Claim {
            request: from_json(request)?,
            steps: *steps,
        }))
    }

    /// Stores the progress, and gives what the owner wants. `None` if the lease is lost.
    pub async fn report_progress(
        &self,
        lease: &Lease,
        progress: &Progress,
    ) -> Result<Option<Control>> {
        let update = "UPDATE identifications SET snapshot = $3, steps = CASE WHEN steps < $4 THEN $4 ELSE steps END \
                      WHERE id = $1 AND state = 'running' AND EXISTS (SELECT 1 FROM {task} AND lock_by = $2) RETURNING control";
        let controls: Vec<String> = sqlx::query_scalar(self.queue_sql(update))
            .bind(&lease.job)
            .bind(&lease.worker)
            .bind(to_json(&progress.snapshot)?)
            .bind(progress.steps)
            .fetch_all(&self.pool)
            .await?;
        controls
            .first()
            .map(|control| variant_named(control))
            .transpose()
    }

    pub async fn is_unfinished(&self, id: &str) -> Result<bool> {
        let query = sqlx::query(
            "SELECT id FROM identifications WHERE id = $1 AND state IN ('queued', 'running')",
        );
        Ok(query.bind(id).fetch_optional(&self.pool).await?.is_some())
    }

    /// Ends the job. Its task goes and its model comes in one transaction, so there is exactly one
    /// result. Says whether the lease still held.
    pub async fn end_job(&self, lease: &Lease, outcome: &Outcome) -> Result<bool> {
        let mut transaction = self.begin_exclusive().await?;
        let released = sqlx::query(self.queue_sql("DELETE FROM {task} AND lock_by = $2"))
            .bind(&lease.job)
            .bind(&lease.worker)
            .execute(&mut *transaction)
            .await?;
        if released.rows_affected() == 0 {
            return Ok(false);
        }
        let update = match outcome {
            Outcome::Model { new, warning } => {
                let job = sqlx::query("SELECT owner, warnings FROM identifications WHERE id = $1")
                    .bind(&lease.job)
                    .fetch_one(&mut *transaction)
                    .await?;
                new.insert(&job.try_get::<String, _>("owner")?, &mut transaction)
                    .await?;
                let mut warnings: Vec<String> = from_json(&job.try_get::<String, _>("warnings")?)?;
                warnings.extend(warning.clone());
                sqlx::query("UPDATE identifications SET state = 'succeeded', model_id = $2, warnings = $3 WHERE id = $1")
                    .bind(&lease.job)
                    .bind(&new.entry.id)
                    .bind(to_json(&warnings)?)
            }
            Outcome::Failure(reason) => {
                sqlx::query("UPDATE identifications SET state = 'failed', error = $2 WHERE id = $1")
                    .bind(&lease.job)
                    .bind(reason.replace('\0', " "))
            }
        };
        update.execute(&mut *transaction).await?;
        transaction.commit().await?;
        Ok(true)
    }

    /// Gives a stopping worker's job back at once, at its old place. apalis would wait for the job
    /// to end, or else count the stop as a death.
    pub async fn retire_worker(&self, worker: &str) -> Result<()> {
        let mut transaction = self.begin_exclusive().await?;
        for statement in [
            "UPDATE identifications SET state = 'queued', attempts = attempts - 1 \
             WHERE state = 'running' AND id IN (SELECT idempotency_key FROM {tasks} WHERE lock_by = $1)",
            "UPDATE {tasks} SET status = 'Pending', lock_by = NULL, lock_at = NULL WHERE lock_by = $1",
            "DELETE FROM {workers} WHERE id = $1",
        ] {
            sqlx::query(self.queue_sql(statement))
                .bind(worker)
                .execute(&mut *transaction)
                .await?;
        }
        transaction.commit().await
    }
}
