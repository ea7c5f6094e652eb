//! Uploading and reading datasets.

use axum::extract::{Multipart, Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use formats::api::{DatasetInfo, Entry, EntryChange, Page, Visibility};
use formats::import::{File, ImportOptions, import};
use model_core::Dataset;

use super::Shared;
use super::access::Caller;
use super::entries::{Search, apply, check_text, download};
use super::error::Failure;
use super::object::Object;
use crate::store::{Body, NewEntry, Shelf, from_json};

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
    /// Import options as a JSON object. Each may also be a field of its own.
    options: Option<String>,
}

async fn read_form(
    mut form: Multipart,
) -> Result<(Vec<File>, ImportOptions, EntryChange), Failure> {
    let (mut files, mut options, mut described) =
        (Vec::new(), ImportOptions::default(), serde_json::Map::new());
    while let Some(field) = form.next_field().await? {
        let key = field.name().unwrap_or_default().to_string();
        match key.as_str() {
            "file" => {
                let name = field
                    .file_name()
                    .and_then(|path| path.rsplit(['/', '\\']).next())
                    .filter(|name| !name.trim().is_empty());
                let name = name.unwrap_or("upload").to_string();
                check_text("a file's name", &name)?;
                files.push(File::new(name, field.bytes().await?));
            }
            "options" => {
                options = serde_json::from_str(&field.text().await?)
                    .map_err(|error| Failure::invalid(format!("options: {error}")))?
            }
            "name" | "material" | "source" | "licence" | "visibility" => {
                _ = described.insert(key, field.text().await?.into())
            }
            _ => options.set(&key, &field.text().await?)?,
        }
    }
    if files.is_empty() {
        return Err(Failure::invalid(
            "the form needs at least one part named \"file\"",
        ));
    }
    Ok((
        files,
        options,
        serde_json::from_value(described.into()).map_err(Failure::invalid)?,
    ))
}

fn summary(data: &Dataset) -> String {
    let counted = |count: usize, noun: &str| {
        (count > 0).then(|| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }))
    };
    let parts = [
        counted(data.records.len(), "record"),
        counted(data.losses.len(), "loss value"),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// Upload measurement files as one dataset
#[utoipa::path(post, path = "/datasets", operation_id = "create_dataset",
    request_body(content = Upload, content_type = "multipart/form-data"),
    responses((status = 201, description = "The stored dataset", body = DatasetInfo)))]
pub(super) async fn create(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    form: Multipart,
) -> Result<(StatusCode, Json<DatasetInfo>), Failure> {
    caller.signed_in()?;
    let (files, options, described) = read_form(form).await?;
    let (new, mut info) = server
        .compute(move || {
            let mut new = NewEntry::new(Shelf::Datasets, &files[0].name);
            apply(described, &mut new.entry)?;
            let imported = import(&files, &options)?;
            let mut info = DatasetInfo::default();
            (info.inspection, info.options) = (imported.inspection()?, options);
            info.files = files.iter().map(|file| file.name.clone()).collect();
            new.entry.summary = summary(&imported.dataset);
            new.details = serde_json::to_string(&info).map_err(Failure::internal)?;
            new.samples = serde_json::to_string(&imported).map_err(Failure::internal)?;
            new.files = files;
            Ok((new, info))
        })
        .await?;
    info.entry = server.add(&caller, &new).await?;
    Ok((StatusCode::CREATED, Json(info)))
}

/// List the caller's and the public datasets
#[utoipa::path(get, path = "/datasets", operation_id = "list_datasets", params(Search), responses((status = 200, description = "One page", body = Page)))]
pub(super) async fn list(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Query(search): Query<Search>,
) -> Result<Json<Page>, Failure> {
    server.list(&caller, Shelf::Datasets, search).await
}

/// Describe a dataset
#[utoipa::path(get, path = "/datasets/{id}", operation_id = "show_dataset", params(("id" = String, Path)), responses((status = 200, description = "The dataset", body = DatasetInfo)))]
pub(super) async fn show(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Result<Json<DatasetInfo>, Failure> {
    let entry = server.readable(&caller, Shelf::Datasets, &id).await?;
    let mut info: DatasetInfo = from_json(
        &server
            .store
            .body(&id, Body::Details)
            .await?
            .ok_or_else(|| Failure::missing("dataset"))?,
    )?;
    info.entry = entry;
    Ok(Json(info))
}

/// Get a dataset's samples in SI
#[utoipa::path(get, path = "/datasets/{id}/data", operation_id = "dataset_data", params(("id" = String, Path)),
    responses((status = 200, description = "The data, and what was assumed in reading it", body = Object, content_type = "application/json")))]
pub(super) async fn data(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Result<impl IntoResponse, Failure> {
    server.readable(&caller, Shelf::Datasets, &id).await?;
    let samples = server
        .store
        .body(&id, Body::Samples)
        .await?
        .ok_or_else(|| Failure::missing("dataset"))?;
    Ok(([(header::CONTENT_TYPE, "application/json")], samples))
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
    server.readable(&caller, Shelf::Datasets, &id).await?;
    let file = server
        .store
        .file(&id, index.into())
        .await?
        .ok_or_else(|| Failure::missing("file"))?;
    Ok(download(&file.name, file.bytes))
}

/// Rename, describe or share a dataset
#[utoipa::path(patch, path = "/datasets/{id}", operation_id = "change_dataset", params(("id" = String, Path)), request_body = EntryChange,
    responses((status = 200, description = "The entry", body = Entry)))]
pub(super) async fn change(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
    Object(change): Object<EntryChange>,
) -> Result<Json<Entry>, Failure> {
    server.change(&caller, Shelf::Datasets, &id, change).await
}

/// Delete a dataset; models made from it stay whole
#[utoipa::path(delete, path = "/datasets/{id}", operation_id = "delete_dataset", params(("id" = String, Path)), responses((status = 204, description = "Deleted")))]
pub(super) async fn delete(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Result<StatusCode, Failure> {
    server.delete(&caller, Shelf::Datasets, &id).await
}
