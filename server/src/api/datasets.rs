//! Uploading and reading datasets.

use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::Response;
use axum::{Extension, Json};
use formats::api::{DatasetInfo, Entry, EntryChange, Page, Visibility};
use futures_util::{StreamExt, TryStreamExt, stream};

use super::access::{Caller, SignedIn};
use super::body::{self, Object, Received};
use super::entries::Search;
use super::error::Failure;
use super::reply::Streamed;
use super::upload::{Attempt, Form};
use super::{Server, Shared};
use crate::store::{Collection, Part};

/// In a stored [`DatasetInfo`], an empty entry's fields come before this.
const AFTER_ENTRY: &[u8] = b",\"files\":";

/// The form of an upload.
#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "it only describes the form")]
struct Upload {
    /// One or more measurement files
    #[schema(value_type = Vec<String>, format = Binary, min_items = 1)]
    file: Vec<Vec<u8>>,
    /// The first file's name if left out
    name: Option<String>,
    material: Option<String>,
    source: Option<String>,
    licence: Option<String>,
    visibility: Option<Visibility>,
    /// Corrections to apply, with commas between them
    correct: Option<String>,
    /// Import options as a JSON object. Each may also be a field of its own.
    options: Option<String>,
}

impl Server {
    async fn import(&self, caller: &Caller, received: Received) -> Result<Entry, Failure> {
        let mut turn = self.lanes.turn(caller, received.bytes.size()).await?;
        let mut form = turn.run_async(Form::parse(received)).await?;
        let mut work_bytes = form.work_bytes();
        loop {
            if work_bytes > turn.max_bytes {
                drop(turn);
                turn = self.lanes.turn(caller, work_bytes).await?;
            }
            let max_bytes = turn.max_bytes;
            match turn.run(move || form.import(max_bytes)).await? {
                Attempt::Done(new) => return self.add(caller, &new).await,
                Attempt::TooHeavy(same) => form = *same,
            }
            work_bytes = max_bytes + 1;
        }
    }

    /// The description of a large table is tens of megabytes, so it is not parsed: the entry of
    /// today takes the place of the empty one at its start.
    async fn dataset_info(&self, caller: &Caller, id: &str) -> Result<Response, Failure> {
        let (entry, details) = self
            .contents(caller, Collection::Datasets, id, Part::Details)
            .await?;
        let stored_size = details.size();
        let mut chunks = Box::pin(details.into_chunks());
        let first = chunks.try_next().await?.unwrap_or_default();
        let rest = first
            .windows(AFTER_ENTRY.len())
            .position(|window| window == AFTER_ENTRY)
            .ok_or_else(|| Failure::internal("a stored dataset has no list of files"))?;
        let mut start = serde_json::to_vec(&entry).map_err(Failure::internal)?;
        start.pop();
        start.extend_from_slice(&first[rest..]);
        let size = stored_size - first.len() as u64 + start.len() as u64;
        Ok(Streamed::new(size, stream::iter([Ok(start)]).chain(chunks)).json())
    }
}

/// Upload measurement files as one dataset
#[utoipa::path(post, path = "/datasets", operation_id = "create_dataset",
    request_body(content = Upload, content_type = "multipart/form-data"),
    responses((status = 201, description = "The stored dataset", body = DatasetInfo)))]
pub(super) async fn create(
    State(server): Shared,
    SignedIn(caller): SignedIn,
    body::Upload(received): body::Upload,
) -> Result<(StatusCode, Response), Failure> {
    let entry = server.import(&caller, received).await?;
    Ok((
        StatusCode::CREATED,
        server.dataset_info(&caller, &entry.id).await?,
    ))
}

/// List the caller's and the public datasets
#[utoipa::path(get, path = "/datasets", operation_id = "list_datasets", params(Search), responses((status = 200, description = "One page", body = Page)))]
pub(super) async fn list(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Query(search): Query<Search>,
) -> Result<Json<Page>, Failure> {
    server.list(&caller, Collection::Datasets, search).await
}

/// Describe a dataset
#[utoipa::path(get, path = "/datasets/{id}", operation_id = "show_dataset", params(("id" = String, Path)), responses((status = 200, description = "The dataset", body = DatasetInfo)))]
pub(super) async fn show(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Result<Response, Failure> {
    server.dataset_info(&caller, &id).await
}

/// Get a dataset's samples in SI
#[utoipa::path(get, path = "/datasets/{id}/data", operation_id = "dataset_data", params(("id" = String, Path)),
    responses((status = 200, description = "The data, and what was assumed in reading it", body = Object, content_type = "application/json")))]
pub(super) async fn data(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Result<Response, Failure> {
    let (_, samples) = server
        .contents(&caller, Collection::Datasets, &id, Part::Samples)
        .await?;
    Ok(Streamed::from(samples).json())
}

/// Download an uploaded file, byte for byte
#[utoipa::path(get, path = "/datasets/{id}/files/{index}", operation_id = "dataset_file",
    params(("id" = String, Path), ("index" = u16, Path, description = "From 0", maximum = 65535)),
    responses((status = 200, description = "The file", content_type = "application/octet-stream")))]
pub(super) async fn file(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path((id, index)): Path<(String, u16)>,
) -> Result<Response, Failure> {
    let place = index.into();
    let (_, file) = server
        .contents(&caller, Collection::Datasets, &id, Part::File(place))
        .await?;
    let name = server.store.file_name(&id, place).await?;
    Ok(Streamed::from(file).download(&name.ok_or_else(|| Failure::missing("file"))?))
}

/// Rename, describe or share a dataset
#[utoipa::path(patch, path = "/datasets/{id}", operation_id = "change_dataset", params(("id" = String, Path)), request_body = EntryChange,
    responses((status = 200, description = "The entry", body = Entry)))]
pub(super) async fn change(
    State(server): Shared,
    SignedIn(caller): SignedIn,
    Path(id): Path<String>,
    Object(change): Object<EntryChange>,
) -> Result<Json<Entry>, Failure> {
    server
        .change(&caller, Collection::Datasets, &id, change)
        .await
}

/// Delete a dataset; models made from it stay whole
#[utoipa::path(delete, path = "/datasets/{id}", operation_id = "delete_dataset", params(("id" = String, Path)), responses((status = 204, description = "Deleted")))]
pub(super) async fn delete(
    State(server): Shared,
    SignedIn(caller): SignedIn,
    Path(id): Path<String>,
) -> Result<StatusCode, Failure> {
    server.delete(&caller, Collection::Datasets, &id).await
}
