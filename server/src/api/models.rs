//! Storing, reading and exporting models.

use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::Response;
use axum::{Extension, Json};
use formats::ModelFile;
use formats::api::{Datasheet, Entry, EntryChange, ModelInfo, Page};
use formats::export::Target;
use serde::Deserialize;

use super::access::{Caller, SignedIn};
use super::body::{MB, Object, Upload, check_json_weight};
use super::entries::{Search, check_text};
use super::error::Failure;
use super::reply::Streamed;
use super::{Server, Shared};
use crate::store::{Collection, NewEntry, Part, Spool, describe_model};

/// The largest file that [`ModelFile::parse`] reads.
const MAX_FILE_BYTES: u64 = 32 * MB;

type Created = Result<(StatusCode, Response), Failure>;

/// A [`ModelInfo`] as JSON.
fn info(entry: Entry, file: ModelFile) -> Result<Spool, Failure> {
    let mut info = ModelInfo::default();
    info.entry = entry;
    info.file = Some(file);
    Ok(Spool::of_json(&info)?)
}

impl Server {
    /// Stores the model that `make` gives from an input of this size.
    async fn add_model(
        &self,
        caller: &Caller,
        input_bytes: u64,
        make: impl FnOnce() -> Result<ModelFile, Failure> + Send + 'static,
    ) -> Created {
        let turn = self.lanes.turn(caller, input_bytes).await?;
        let made = turn.run(|| {
            let file = make()?;
            Ok((NewEntry::of_model(&file)?, file))
        });
        let (new, mut file) = made.await?;
        let entry = self.add(caller, &new).await?;
        describe_model(&mut file, &entry);
        let info = turn.run(|| info(entry, file)).await?;
        Ok((StatusCode::CREATED, Streamed::from(info).json()))
    }

    /// Does work on a model that the caller may read. The file says what its entry says. The lane is
    /// that of the file, or of `work_bytes` if they are more.
    pub(super) async fn with_model<T: Send + 'static>(
        &self,
        caller: &Caller,
        id: &str,
        work_bytes: u64,
        work: impl FnOnce(Entry, ModelFile) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let (entry, stored) = self
            .contents(caller, Collection::Models, id, Part::Details)
            .await?;
        let turn = self
            .lanes
            .turn(caller, stored.size().max(work_bytes))
            .await?;
        let text = stored.into_spool().await?;
        turn.run(move || {
            // The first release stored files of any size.
            let mut file = if text.size() > MAX_FILE_BYTES {
                text.parse_json()?
            } else {
                ModelFile::parse(&text.to_vec()?)?
            };
            describe_model(&mut file, &entry);
            work(entry, file)
        })
        .await
    }
}

/// Store a model file
#[utoipa::path(post, path = "/models", operation_id = "create_model", request_body(content = Object, content_type = "application/json"),
    responses((status = 201, description = "The stored model", body = ModelInfo)))]
pub(super) async fn create(
    State(server): Shared,
    SignedIn(caller): SignedIn,
    Upload(received): Upload<MAX_FILE_BYTES>,
) -> Created {
    let size = received.bytes.size();
    let parse = move || {
        let bytes = received.to_vec()?;
        check_json_weight(&bytes)?;
        Ok(ModelFile::parse(&bytes)?)
    };
    server.add_model(&caller, size, parse).await
}

/// Estimate a model from datasheet numbers, and store it
#[utoipa::path(post, path = "/estimates", request_body = Datasheet, responses((status = 201, description = "The stored model", body = ModelInfo)))]
pub(super) async fn estimate(
    State(server): Shared,
    SignedIn(caller): SignedIn,
    Object(sheet): Object<Datasheet>,
) -> Created {
    check_text("name", &sheet.name)?;
    let estimate = move || Ok(ModelFile::of_datasheet(&sheet)?);
    server.add_model(&caller, 0, estimate).await
}

/// List the caller's and the public models
#[utoipa::path(get, path = "/models", operation_id = "list_models", params(Search), responses((status = 200, description = "One page", body = Page)))]
pub(super) async fn list(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Query(search): Query<Search>,
) -> Result<Json<Page>, Failure> {
    server.list(&caller, Collection::Models, search).await
}

/// Get a model with its file
#[utoipa::path(get, path = "/models/{id}", operation_id = "show_model", params(("id" = String, Path)), responses((status = 200, description = "The model", body = ModelInfo)))]
pub(super) async fn show(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Result<Response, Failure> {
    Ok(Streamed::from(server.with_model(&caller, &id, 0, info).await?).json())
}

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct ExportQuery {
    /// A target of `hysteron export`; the model file if left out
    #[param(nullable = false)]
    to: Option<String>,
}

/// Download a model for a simulator
#[utoipa::path(get, path = "/models/{id}/export", operation_id = "export_model", params(("id" = String, Path), ExportQuery),
    responses((status = 200, description = "The file", content_type = "application/octet-stream")))]
pub(super) async fn export(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
    Query(query): Query<ExportQuery>,
) -> Result<Response, Failure> {
    let exported = server.with_model(&caller, &id, 0, move |_, file| {
        let exported = Target::named(query.to.as_deref().unwrap_or("json"))?.export(&file)?;
        Ok((exported.file_name, Spool::of_bytes(&exported.bytes)?))
    });
    let (name, bytes) = exported.await?;
    Ok(Streamed::from(bytes).download(&name))
}

/// Rename, describe or share a model
#[utoipa::path(patch, path = "/models/{id}", operation_id = "change_model", params(("id" = String, Path)), request_body = EntryChange,
    responses((status = 200, description = "The entry", body = Entry)))]
pub(super) async fn change(
    State(server): Shared,
    SignedIn(caller): SignedIn,
    Path(id): Path<String>,
    Object(change): Object<EntryChange>,
) -> Result<Json<Entry>, Failure> {
    server
        .change(&caller, Collection::Models, &id, change)
        .await
}

/// Delete a model
#[utoipa::path(delete, path = "/models/{id}", operation_id = "delete_model", params(("id" = String, Path)), responses((status = 204, description = "Deleted")))]
pub(super) async fn delete(
    State(server): Shared,
    SignedIn(caller): SignedIn,
    Path(id): Path<String>,
) -> Result<StatusCode, Failure> {
    server.delete(&caller, Collection::Models, &id).await
}
