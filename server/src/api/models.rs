//! Storing, reading and exporting models.

use axum::body::Bytes;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::Response;
use axum::{Extension, Json};
use formats::ModelFile;
use formats::api::{Datasheet, Entry, EntryChange, ModelInfo, Page};
use formats::export::Target;
use serde::Deserialize;

use super::access::Caller;
use super::entries::{Search, check_text, download};
use super::error::Failure;
use super::object::Object;
use super::{Server, Shared};
use crate::store::{Body, NewEntry, Shelf};

type Created = Result<(StatusCode, Json<ModelInfo>), Failure>;

fn info(entry: Entry, file: ModelFile) -> Json<ModelInfo> {
    let mut info = ModelInfo::default();
    (info.entry, info.file) = (entry, Some(file));
    Json(info)
}

impl Server {
    async fn add_model(&self, caller: &Caller, file: ModelFile) -> Created {
        Ok((
            StatusCode::CREATED,
            info(self.add(caller, &NewEntry::of_model(&file)).await?, file),
        ))
    }

    async fn model(&self, caller: &Caller, id: &str) -> Result<(Entry, ModelFile), Failure> {
        let entry = self.readable(caller, Shelf::Models, id).await?;
        let text = self
            .store
            .body(id, Body::Details)
            .await?
            .ok_or_else(|| Failure::missing("model"))?;
        let mut file = ModelFile::parse(text.as_bytes())?;
        file.name.clone_from(&entry.name);
        Ok((entry, file))
    }
}

/// Store a model file
#[utoipa::path(post, path = "/models", operation_id = "create_model", request_body(content = Object, content_type = "application/json"),
    responses((status = 201, description = "The stored model", body = ModelInfo)))]
pub(super) async fn create(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    body: Bytes,
) -> Created {
    caller.signed_in()?;
    let file = server.compute(move || Ok(ModelFile::parse(&body)?)).await?;
    server.add_model(&caller, file).await
}

/// Estimate a model from datasheet numbers, and store it
#[utoipa::path(post, path = "/estimates", request_body = Datasheet, responses((status = 201, description = "The stored model", body = ModelInfo)))]
pub(super) async fn estimate(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Object(sheet): Object<Datasheet>,
) -> Created {
    caller.signed_in()?;
    check_text("name", &sheet.name)?;
    server
        .add_model(
            &caller,
            ModelFile::from_datasheet(&sheet.name, [sheet.hc, sheet.br, sheet.bsat, sheet.hsat])?,
        )
        .await
}

/// List the caller's and the public models
#[utoipa::path(get, path = "/models", operation_id = "list_models", params(Search), responses((status = 200, description = "One page", body = Page)))]
pub(super) async fn list(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Query(search): Query<Search>,
) -> Result<Json<Page>, Failure> {
    server.list(&caller, Shelf::Models, search).await
}

/// Get a model with its file
#[utoipa::path(get, path = "/models/{id}", operation_id = "show_model", params(("id" = String, Path)), responses((status = 200, description = "The model", body = ModelInfo)))]
pub(super) async fn show(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Result<Json<ModelInfo>, Failure> {
    let (entry, file) = server.model(&caller, &id).await?;
    Ok(info(entry, file))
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
    let (_, file) = server.model(&caller, &id).await?;
    let target = Target::named(query.to.as_deref().unwrap_or("json"))?;
    let exported = server.compute(move || Ok(target.export(&file)?)).await?;
    Ok(download(&exported.file_name, exported.bytes))
}

/// Rename, describe or share a model
#[utoipa::path(patch, path = "/models/{id}", operation_id = "change_model", params(("id" = String, Path)), request_body = EntryChange,
    responses((status = 200, description = "The entry", body = Entry)))]
pub(super) async fn change(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
    Object(change): Object<EntryChange>,
) -> Result<Json<Entry>, Failure> {
    server.change(&caller, Shelf::Models, &id, change).await
}

/// Delete a model
#[utoipa::path(delete, path = "/models/{id}", operation_id = "delete_model", params(("id" = String, Path)), responses((status = 204, description = "Deleted")))]
pub(super) async fn delete(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Result<StatusCode, Failure> {
    server.delete(&caller, Shelf::Models, &id).await
}
