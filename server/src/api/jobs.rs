//! Starting, watching and steering identifications. A job is seen by its owner alone.

use std::time::Duration;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::{Extension, Json};
use formats::api::{Job, JobRequest};
use formats::import::Imported;
use futures_util::{Stream, stream};
use model_core::identify::Identification;
use serde::Deserialize;

use super::access::{Caller, is_id};
use super::error::Failure;
use super::object::Object;
use super::{Server, Shared};
use crate::store::{Body, Control, Shelf, from_json};

/// The worker may be on another machine, so the stream watches the database.
const WATCH_INTERVAL: Duration = Duration::from_millis(150);

impl Server {
    async fn job(&self, caller: &Caller, id: &str) -> Result<Job, Failure> {
        let owner = caller.signed_in()?;
        let job = if is_id(id) {
            self.store.job(owner, id).await?
        } else {
            None
        };
        job.ok_or_else(|| Failure::missing("job"))
    }
}

/// Start an identification
#[utoipa::path(post, path = "/jobs", operation_id = "create_job", request_body = JobRequest, responses((status = 201, description = "The queued job", body = Job)))]
pub(super) async fn create(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Object(request): Object<JobRequest>,
) -> Result<(StatusCode, Json<Job>), Failure> {
    let owner = caller.signed_in()?;
    server
        .readable(&caller, Shelf::Datasets, &request.dataset)
        .await?;
    let samples = server
        .store
        .body(&request.dataset, Body::Samples)
        .await?
        .ok_or_else(|| Failure::missing("dataset"))?;
    let settings = request.settings.clone();
    server
        .compute(move || {
            Ok(
                Identification::new(&from_json::<Imported>(&samples)?.dataset, &settings)
                    .map(drop)?,
            )
        })
        .await?;
    let limit = server.limits.max_jobs;
    let id = server.store.add_job(owner, &request, limit).await?;
    let id = id.ok_or_else(|| {
        Failure::new(
            StatusCode::TOO_MANY_REQUESTS,
            format!("you have {limit} unfinished jobs, which is the limit"),
        )
    })?;
    if let Err(error) = server.queue.announce(&id).await {
        tracing::warn!(
            job = id,
            "not announced, so it waits for a worker's next sweep: {error}"
        );
    }
    Ok((StatusCode::CREATED, Json(server.job(&caller, &id).await?)))
}

/// List the caller's latest jobs
#[utoipa::path(get, path = "/jobs", operation_id = "list_jobs", responses((status = 200, description = "Newest first", body = Vec<Job>)))]
pub(super) async fn list(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
) -> Result<Json<Vec<Job>>, Failure> {
    Ok(Json(server.store.jobs(caller.signed_in()?).await?))
}

/// Get a job's state
#[utoipa::path(get, path = "/jobs/{id}", operation_id = "show_job", params(("id" = String, Path)), responses((status = 200, description = "The job", body = Job)))]
pub(super) async fn show(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Result<Json<Job>, Failure> {
    Ok(Json(server.job(&caller, &id).await?))
}

/// Follow a job: one event with the job whenever it changes, until it ends
#[utoipa::path(get, path = "/jobs/{id}/events", operation_id = "job_events", params(("id" = String, Path)),
    responses((status = 200, description = "Server-sent events", content_type = "text/event-stream")))]
pub(super) async fn events(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Result<Sse<impl Stream<Item = Result<Event, axum::Error>>>, Failure> {
    server.job(&caller, &id).await?;
    let changes = stream::unfold(None, move |sent: Option<Job>| {
        let (server, caller, id) = (server.clone(), caller.clone(), id.clone());
        async move {
            // On any failure the stream ends, and the browser connects again.
            while !sent.as_ref().is_some_and(|job| job.state.is_final())
                && !*server.stopping.borrow()
            {
                let job = server.job(&caller, &id).await.ok()?;
                if sent.as_ref() != Some(&job) {
                    return Some((Event::default().json_data(&job), Some(job)));
                }
                tokio::time::sleep(WATCH_INTERVAL).await;
            }
            None
        }
    });
    Ok(Sse::new(changes).keep_alive(KeepAlive::default()))
}

#[derive(Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Action {
    Cancel,
    Pause,
    Resume,
    Finish,
}

/// Cancel, pause or resume a job, or finish it with the best model so far
#[utoipa::path(post, path = "/jobs/{id}/{action}", operation_id = "steer_job", params(("id" = String, Path), ("action" = inline(Action), Path)),
    responses((status = 200, description = "The job; one that has ended stays as it is", body = Job)))]
pub(super) async fn act(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path((id, action)): Path<(String, Action)>,
) -> Result<Json<Job>, Failure> {
    server.job(&caller, &id).await?;
    match action {
        Action::Cancel => server.store.cancel_job(&id).await?,
        Action::Pause => server.store.control_job(&id, Control::Pause).await?,
        Action::Resume => server.store.control_job(&id, Control::Run).await?,
        Action::Finish => server.store.control_job(&id, Control::Finish).await?,
    }
    Ok(Json(server.job(&caller, &id).await?))
}
