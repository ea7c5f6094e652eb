//! Starting, watching and steering identifications. A job is seen by its owner alone.

use std::time::{Duration, Instant};

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::Response;
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::{Extension, Json};
use formats::api::{Job, JobRequest};
use formats::import::Imported;
use futures_util::{Stream, StreamExt, stream};
use model_core::identify::Settings;
use serde::Deserialize;
use serde_json::{Map, Value};
use workflows::fit::Fit;

use super::access::{Caller, SignedIn, is_id};
use super::body::{KB, MB, Object};
use super::error::Failure;
use super::reply::Streamed;
use super::{Server, Shared};
use crate::store::{Collection, Control, NewJob, Part, Spool};

/// Enough to list every row of the largest table under `loops`.
const MAX_REQUEST_BYTES: u64 = 2 * MB;
const MAX_WARNINGS: usize = 20;
/// For each user, since each stream keeps asking the database.
pub(super) const MAX_EVENT_STREAMS: usize = 100;
/// The worker may be on another machine, so the stream watches the database.
const WATCH_INTERVAL: Duration = Duration::from_millis(150);

/// A job's request, with a warning for each key that means nothing. Refusing such keys would break
/// clients that send them.
#[derive(Deserialize)]
#[serde(try_from = "Map<String, Value>")]
pub(super) struct Submission(NewJob);

impl TryFrom<Map<String, Value>> for Submission {
    type Error = String;

    fn try_from(mut entries: Map<String, Value>) -> Result<Self, String> {
        let mut request = JobRequest::default();
        request.dataset = match entries.shift_remove("dataset") {
            Some(Value::String(id)) => id,
            _ => return Err("\"dataset\" must be the id of a dataset".into()),
        };
        let mut warnings = Vec::new();
        let mut warn = |key: serde_ignored::Path| {
            if warnings.len() < MAX_WARNINGS {
                let key: String = key.to_string().chars().take(60).collect();
                warnings.push(format!("A job has no setting {key:?}, so it was ignored."));
            }
        };
        let watched = serde_ignored::Deserializer::new(Value::Object(entries), &mut warn);
        request.settings = serde_path_to_error::deserialize::<_, Settings>(watched)
            .map_err(|error| error.to_string())?;
        Ok(Self(NewJob { request, warnings }))
    }
}

impl Server {
    /// Refuses now what its worker would refuse later.
    async fn check_job(&self, caller: &Caller, request: &JobRequest) -> Result<(), Failure> {
        let (_, samples) = self
            .contents(
                caller,
                Collection::Datasets,
                &request.dataset,
                Part::Samples,
            )
            .await?;
        let turn = self.lanes.turn(caller, samples.size()).await?;
        let samples = samples.into_spool().await?;
        let settings = request.settings.clone();
        turn.run(move || {
            Fit::new("", samples.parse_json::<Imported>()?.dataset, &settings)?;
            Ok(())
        })
        .await
    }

    /// Jobs that each name every row of a large table add up to many megabytes.
    async fn job_list(&self, caller: &Caller) -> Result<Spool, Failure> {
        let owner = caller.signed_in()?.to_string();
        let size = self.store.jobs_size(&owner).await?;
        let store = self.store.clone();
        let list = async move { Ok(Spool::of_json(&store.jobs(&owner).await?)?) };
        if size <= 64 * KB {
            return list.await;
        }
        self.lanes.turn(caller, size).await?.run_async(list).await
    }

    async fn job(&self, caller: &Caller, id: &str) -> Result<Job, Failure> {
        let owner = caller.signed_in()?;
        let job = if is_id(id) {
            self.store.job(owner, id).await?
        } else {
            None
        };
        job.ok_or_else(|| Failure::missing("job"))
    }

    /// The same for an event stream. All streams together ask one at a time and rest as long as
    /// they ask, so that thousands of them cannot crowd out requests. Users take turns.
    async fn watched_job(&self, caller: &Caller, id: &str) -> Option<Job> {
        let _own = self.watchers.of(caller).acquire_owned().await;
        let _shared = self.watching.lock().await;
        if *self.stopping.borrow() {
            return None;
        }
        let asked = Instant::now();
        let job = self.job(caller, id).await.ok()?;
        tokio::time::sleep(asked.elapsed().min(WATCH_INTERVAL)).await;
        Some(job)
    }
}

/// Start an identification
#[utoipa::path(post, path = "/jobs", operation_id = "create_job", request_body = JobRequest, responses((status = 201, description = "The queued job", body = Job)))]
pub(super) async fn create(
    State(server): Shared,
    SignedIn(caller): SignedIn,
    Object(Submission(new)): Object<Submission, MAX_REQUEST_BYTES>,
) -> Result<(StatusCode, Json<Job>), Failure> {
    server.check_job(&caller, &new.request).await?;
    let limit = server.limits.max_jobs;
    let id = server
        .store
        .add_job(caller.signed_in()?, &new, limit)
        .await?;
    let id = id.ok_or_else(|| {
        Failure::new(
            StatusCode::TOO_MANY_REQUESTS,
            format!("you have {limit} unfinished jobs, which is the limit"),
        )
    })?;
    Ok((StatusCode::CREATED, Json(server.job(&caller, &id).await?)))
}

/// List the caller's latest jobs
#[utoipa::path(get, path = "/jobs", operation_id = "list_jobs", responses((status = 200, description = "Newest first", body = Vec<Job>)))]
pub(super) async fn list(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
) -> Result<Response, Failure> {
    Ok(Streamed::from(server.job_list(&caller).await?).json())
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
    let first = server.job(&caller, &id).await?;
    let place = server
        .event_streams
        .of(&caller)
        .try_acquire_owned()
        .map_err(|_| {
            Failure::new(
                StatusCode::TOO_MANY_REQUESTS,
                format!("you have {MAX_EVENT_STREAMS} open event streams, which is the limit"),
            )
        })?;
    let at_once = stream::iter([Event::default().json_data(&first)]);
    let changes = stream::unfold(first, move |sent: Job| {
        let _held_by_the_stream = &place;
        let (server, caller, id) = (server.clone(), caller.clone(), id.clone());
        async move {
            while !sent.state.is_final() {
                tokio::time::sleep(WATCH_INTERVAL).await;
                // On any failure the stream ends, and the browser connects again.
                let job = server.watched_job(&caller, &id).await?;
                if job != sent {
                    return Some((Event::default().json_data(&job), job));
                }
            }
            None
        }
    });
    Ok(Sse::new(at_once.chain(changes)).keep_alive(KeepAlive::default()))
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
