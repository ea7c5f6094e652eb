//! The pages, embedded by the build script and stored compressed.

use std::io::Read;

use axum::http::{HeaderMap, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};

use super::error::Failure;
use super::guard::text;

/// URL paths with their contents in gzip and in brotli.
pub const ASSETS: &[(&str, &[u8], &[u8])] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));
/// The paths that the app draws. What a page shows is in the query, so a static host serves them too.
pub const PAGES: [&str; 8] = [
    "",
    "materials",
    "datasets",
    "identify",
    "jobs",
    "models",
    "field",
    "learn",
];

pub fn unpacked(packed: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    flate2::read::GzDecoder::new(packed).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub(super) async fn serve(
    method: Method,
    uri: Uri,
    headers: HeaderMap,
) -> Result<Response, Failure> {
    let is_page = PAGES.contains(&uri.path().trim_matches('/'));
    let path = if is_page { "/index.html" } else { uri.path() };
    let Some((_, packed, smaller)) = ASSETS
        .iter()
        .find(|asset| asset.0 == path && method.is_safe())
    else {
        let detail = if is_page && ASSETS.is_empty() {
            "this binary was built without the pages"
        } else {
            "there is nothing at this address"
        };
        return Err(Failure::new(StatusCode::NOT_FOUND, detail));
    };
    let media_type = match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("json") => "application/json",
        Some("wasm") => "application/wasm",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    };
    let cache = if path.starts_with("/assets/") {
        "public, max-age=31536000, immutable"
    } else {
        "no-cache"
    };
    let common = [
        (header::CONTENT_TYPE, media_type),
        (header::CACHE_CONTROL, cache),
        (header::VARY, "accept-encoding"),
    ];
    let accepts = |encoding: &str| {
        text(&headers, "accept-encoding")
            .is_some_and(|list| list.split(',').any(|item| item.trim() == encoding))
    };
    if let Some((encoding, bytes)) = [("br", *smaller), ("gzip", *packed)]
        .into_iter()
        .find(|form| accepts(form.0))
    {
        return Ok((common, [(header::CONTENT_ENCODING, encoding)], bytes).into_response());
    }
    Ok((common, unpacked(packed).map_err(Failure::internal)?).into_response())
}
