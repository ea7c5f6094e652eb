//! Jobs as their owners see and steer them.

use formats::api::{Job, JobRequest, JobState};
use serde::{Deserialize, Serialize};
use sqlx::Row;
use sqlx::any::AnyRow;

use super::{Result, Store, from_json, new_id, now, to_json, variant_name, variant_named};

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

pub struct NewJob {
    pub request: JobRequest,
    pub warnings: Vec<String>,
}

fn job(row: &AnyRow) -> Result<Job> {
    let text = |column: &str| row.try_get::<String, _>(column);
    let unless_empty = |text: String| (!text.is_empty()).then_some(text);
    let place: i64 = row.try_get("place")?;
    let mut job = Job::default();
    job.id = text("id")?;
    job.place = (place > 0).then_some(place as u64);
    // The job of a dead worker waits again without its row having changed.
    job.state = match job.place {
        Some(_) => JobState::Queued,
        None => variant_named(&text("state")?)?,
    };
    job.request = from_json(&text("request")?)?;
    // A preview with a number that JSON cannot hold must not hide the job.
    job.snapshot = from_json(&text("snapshot")?).ok();
    job.paused = variant_named::<Control>(&text("control")?)? == Control::Pause;
    job.model_id = unless_empty(text("model_id")?);
    job.error = unless_empty(text("error")?);
    job.warnings = from_json(&text("warnings")?)?;
    job.attempts = row.try_get("attempts")?;
    job.created = row.try_get("created")?;
    Ok(job)
}

impl Store {
    /// The new job's id, or `None` if the owner has `limit` unfinished ones.
    pub async fn add_job(&self, owner: &str, new: &NewJob, limit: u32) -> Result<Option<String>> {
        let id = new_id();
        let insert = "INSERT INTO identifications (id, owner, request, warnings, created, state, control, attempts, snapshot, model_id, error) \
                      SELECT $1, $2, $3, $4, $5, 'queued', 'run', 0, '', '', '' \
                      WHERE (SELECT COUNT(*) FROM identifications WHERE owner = $2 AND state IN ('queued', 'running')) < $6";
        let query = sqlx::query(insert)
            .bind(&id)
            .bind(owner)
            .bind(to_json(&new.request)?)
            .bind(to_json(&new.warnings)?)
            .bind(now())
            .bind(i64::from(limit));
        let mut transaction = self.begin_exclusive().await?;
        if query.execute(&mut *transaction).await?.rows_affected() == 0 {
            return Ok(None);
        }
        self.enqueue(&mut transaction, &id).await?;
        transaction.commit().await?;
        Ok(Some(id))
    }

    pub async fn job(&self, owner: &str, id: &str) -> Result<Option<Job>> {
        let select = "SELECT identifications.*, COALESCE(place, 0) AS place FROM identifications LEFT JOIN {waiting} ON job = id \
                      WHERE id = $1 AND owner = $2";
        let query = sqlx::query(self.queue_sql(select)).bind(id).bind(owner);
        let row = query.fetch_optional(&self.pool).await?;
        row.as_ref().map(job).transpose()
    }

    /// About how many bytes [`Self::jobs`] would give.
    pub async fn jobs_size(&self, owner: &str) -> Result<u64> {
        let select = "SELECT COALESCE(SUM(size), 0) FROM \
                      (SELECT octet_length(request) AS size FROM identifications WHERE owner = $1 ORDER BY created DESC LIMIT $2) AS latest";
        let query = sqlx::query_scalar(select).bind(owner).bind(LISTED_JOBS);
        query
            .fetch_one(&self.pool)
            .await
            .map(|size: i64| size as u64)
    }

    /// The owner's latest jobs, without their snapshots.
    pub async fn jobs(&self, owner: &str) -> Result<Vec<Job>> {
        let select = "SELECT id, state, request, '' AS snapshot, control, model_id, error, warnings, attempts, created, COALESCE(place, 0) AS place \
                      FROM identifications LEFT JOIN {waiting} ON job = id WHERE owner = $1 ORDER BY created DESC LIMIT $2";
        let query = sqlx::query(self.queue_sql(select))
            .bind(owner)
            .bind(LISTED_JOBS);
        query.fetch_all(&self.pool).await?.iter().map(job).collect()
    }

    pub async fn cancel_job(&self, id: &str) -> Result<()> {
        let mut transaction = self.begin_exclusive().await?;
        sqlx::query("UPDATE identifications SET state = 'cancelled' WHERE id = $1 AND state IN ('queued', 'running')")
            .bind(id)
            .execute(&mut *transaction)
            .await?;
        self.dequeue(&mut transaction, id).await?;
        transaction.commit().await
    }

    /// A paused job leaves the queue and its worker, and joins the queue again when it goes on.
    pub async fn control_job(&self, id: &str, control: Control) -> Result<()> {
        let mut transaction = self.begin_exclusive().await?;
        sqlx::query("UPDATE identifications SET control = $2 WHERE id = $1 AND state IN ('queued', 'running')")
            .bind(id)
            .bind(variant_name(control)?)
            .execute(&mut *transaction)
            .await?;
        match control {
            Control::Pause => self.dequeue(&mut transaction, id).await?,
            Control::Run | Control::Finish => self.enqueue(&mut transaction, id).await?,
        }
        transaction.commit().await
    }

    /// How many jobs are in each state, with the paused ones apart.
    pub async fn job_counts(&self) -> Result<Vec<(String, i64)>> {
        let select = "SELECT CASE WHEN place IS NOT NULL THEN 'queued' WHEN control = 'pause' AND state IN ('queued', 'running') THEN 'paused' ELSE state END AS shown, \
                      COUNT(*) FROM identifications LEFT JOIN {waiting} ON job = id GROUP BY shown";
        sqlx::query_as(self.queue_sql(select))
            .fetch_all(&self.pool)
            .await
    }
}
