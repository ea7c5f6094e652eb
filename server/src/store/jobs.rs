//! Jobs. This table is the truth about them; the queue only wakes workers.
//!
//! A worker claims a job under a fresh lease and keeps it by heartbeats. Every later write names
//! that lease, so a worker that was given up for dead can change nothing.

use std::time::Duration;

use formats::api::{Job, JobRequest, Snapshot};
use serde::{Deserialize, Serialize};
use sqlx::Row;
use sqlx::any::AnyRow;

use super::{NewEntry, Result, Store, from_json, from_word, new_id, now, to_json, word};

/// A job whose workers vanished this often is taken to be what kills them.
const MAX_ATTEMPTS: i64 = 5;
const LISTED_JOBS: i64 = 50;

/// What a job's owner wants of its worker.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Control {
    Run,
    Pause,
    /// Stop now and keep the best model so far.
    Finish,
}

pub struct Claim {
    pub id: String,
    pub request: JobRequest,
    lease: String,
}

pub enum Outcome {
    Model(Box<NewEntry>),
    Failure(String),
    /// The worker is shutting down, which is no fault of the job.
    HandedBack,
}

fn job(row: &AnyRow) -> Result<Job> {
    let text = |name: &str| {
        Ok::<_, sqlx::Error>(Some(row.try_get::<String, _>(name)?).filter(|text| !text.is_empty()))
    };
    let mut job = Job::default();
    job.id = row.try_get("id")?;
    job.state = from_word(&row.try_get::<String, _>("state")?)?;
    job.request = from_json(&row.try_get::<String, _>("request")?)?;
    job.snapshot = text("snapshot")?.as_deref().map(from_json).transpose()?;
    job.paused = text("control")? == Some(word(Control::Pause)?);
    (job.model_id, job.error) = (text("model_id")?, text("error")?);
    (job.attempts, job.created) = (row.try_get("attempts")?, row.try_get("created")?);
    Ok(job)
}

impl Store {
    /// The new job's id, or `None` if the owner has `limit` unfinished ones.
    pub async fn add_job(
        &self,
        owner: &str,
        request: &JobRequest,
        limit: u32,
    ) -> Result<Option<String>> {
        let id = new_id();
        let insert = "INSERT INTO identifications (id, owner, request, state, control, attempts, lease, heartbeat, snapshot, model_id, error, created) \
                      SELECT $1, $2, $3, 'queued', 'run', 0, '', 0, '', '', '', $4 \
                      WHERE (SELECT COUNT(*) FROM identifications WHERE owner = $2 AND state IN ('queued', 'running')) < $5";
        let query = sqlx::query(insert)
            .bind(&id)
            .bind(owner)
            .bind(to_json(request)?)
            .bind(now())
            .bind(i64::from(limit));
        Ok((query.execute(&self.pool).await?.rows_affected() == 1).then_some(id))
    }

    pub async fn job(&self, owner: &str, id: &str) -> Result<Option<Job>> {
        let query = sqlx::query("SELECT * FROM identifications WHERE id = $1 AND owner = $2")
            .bind(id)
            .bind(owner);
        query
            .fetch_optional(&self.pool)
            .await?
            .as_ref()
            .map(job)
            .transpose()
    }

    /// The owner's latest jobs, without their snapshots.
    pub async fn jobs(&self, owner: &str) -> Result<Vec<Job>> {
        let select = "SELECT id, state, request, '' AS snapshot, control, model_id, error, attempts, created FROM identifications \
                      WHERE owner = $1 ORDER BY created DESC LIMIT $2";
        sqlx::query(select)
            .bind(owner)
            .bind(LISTED_JOBS)
            .fetch_all(&self.pool)
            .await?
            .iter()
            .map(job)
            .collect()
    }

    pub async fn cancel_job(&self, id: &str) -> Result<()> {
        let update = "UPDATE identifications SET state = 'cancelled', lease = '' WHERE id = $1 AND state IN ('queued', 'running')";
        sqlx::query(update)
            .bind(id)
            .execute(&self.pool)
            .await
            .map(drop)
    }

    pub async fn control_job(&self, id: &str, control: Control) -> Result<()> {
        let update = "UPDATE identifications SET control = $2 WHERE id = $1 AND state IN ('queued', 'running')";
        sqlx::query(update)
            .bind(id)
            .bind(word(control)?)
            .execute(&self.pool)
            .await
            .map(drop)
    }

    pub async fn oldest_queued_job(&self) -> Result<Option<String>> {
        sqlx::query_scalar(
            "SELECT id FROM identifications WHERE state = 'queued' ORDER BY created LIMIT 1",
        )
        .fetch_optional(&self.pool)
        .await
    }

    /// `None` if the job is no longer waiting.
    pub async fn claim_job(&self, id: &str) -> Result<Option<Claim>> {
        let lease = new_id();
        let update = "UPDATE identifications SET state = 'running', lease = $2, heartbeat = $3, attempts = attempts + 1 \
                      WHERE id = $1 AND state = 'queued' RETURNING request";
        let requests: Vec<String> = sqlx::query_scalar(update)
            .bind(id)
            .bind(&lease)
            .bind(now())
            .fetch_all(&self.pool)
            .await?;
        requests
            .first()
            .map(|request| {
                Ok(Claim {
                    id: id.into(),
                    request: from_json(request)?,
                    lease,
                })
            })
            .transpose()
    }

    /// Renews the lease. `None` if it is lost: the job was cancelled or given to another worker.
    pub async fn heartbeat(&self, claim: &Claim, snapshot: &Snapshot) -> Result<Option<Control>> {
        let update = "UPDATE identifications SET heartbeat = $3, snapshot = $4 WHERE id = $1 AND lease = $2 RETURNING control";
        let query = sqlx::query_scalar(update)
            .bind(&claim.id)
            .bind(&claim.lease)
            .bind(now())
            .bind(to_json(snapshot)?);
        query
            .fetch_all(&self.pool)
            .await?
            .first()
            .map(|control: &String| from_word(control))
            .transpose()
    }

    /// Ends a claim. The model and the job's success are one transaction, so there is exactly one
    /// result. Says whether the lease still held.
    pub async fn settle_job(&self, claim: &Claim, outcome: &Outcome) -> Result<bool> {
        let (state, model_id, error, refund) = match outcome {
            Outcome::Model(new) => ("succeeded", new.entry.id.as_str(), "", 0_i64),
            Outcome::Failure(reason) => ("failed", "", reason.as_str(), 0),
            Outcome::HandedBack => ("queued", "", "", 1),
        };
        let mut transaction = self.pool.begin().await?;
        let update = "UPDATE identifications SET state = $3, model_id = $4, error = $5, attempts = attempts - $6, lease = '' \
                      WHERE id = $1 AND lease = $2 RETURNING owner";
        let query = sqlx::query_scalar(update)
            .bind(&claim.id)
            .bind(&claim.lease)
            .bind(state)
            .bind(model_id)
            .bind(error.replace('\0', " "))
            .bind(refund);
        let owners: Vec<String> = query.fetch_all(&mut *transaction).await?;
        if let (Some(owner), Outcome::Model(new)) = (owners.first(), outcome) {
            new.insert(owner, &mut transaction).await?;
        }
        transaction.commit().await?;
        Ok(!owners.is_empty())
    }

    /// Takes back the jobs whose workers have been silent for longer than the lease.
    pub async fn recover_jobs(&self, lease: Duration) -> Result<()> {
        let update = "UPDATE identifications SET lease = '', \
                      state = CASE WHEN attempts < $2 THEN 'queued' ELSE 'failed' END, \
                      error = CASE WHEN attempts < $2 THEN '' ELSE $3 END \
                      WHERE state = 'running' AND heartbeat < $1";
        let reason = format!(
            "its worker died {MAX_ATTEMPTS} times while running it; it may need more memory than the worker has"
        );
        sqlx::query(update)
            .bind(now() - lease.as_micros() as i64)
            .bind(MAX_ATTEMPTS)
            .bind(reason)
            .execute(&self.pool)
            .await
            .map(drop)
    }
}
