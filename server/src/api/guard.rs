//! What every request passes through: a check of its origin, and the response's policy.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::error::{Failure, MEDIA_TYPE};
use super::{Server, Shared};

const POLICY: [(header::HeaderName, &str); 3] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self' blob:; \
         connect-src 'self'; worker-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    // An address may hold a secret link.
    (header::REFERRER_POLICY, "same-origin"),
];

pub(super) fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers
        .get(name)
        .map(|value| value.to_str().unwrap_or_default())
}

fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name
                .parse::<IpAddr>()
                .is_ok_and(|address| address.is_loopback())
    })
}

async fn check(server: &Server, headers: &HeaderMap, changes_state: bool) -> Result<(), Failure> {
    let host = text(headers, "host").unwrap_or("localhost");
    // Without accounts, a name that an attacker points at 127.0.0.1 would be all it takes.
    if !is_loopback(host) && !server.has_accounts().await? {
        return Err(Failure::new(
            StatusCode::FORBIDDEN,
            "without accounts this server answers only to localhost",
        ));
    }
    let is_foreign = match text(headers, "origin") {
        Some(origin) => origin
            .split_once("://")
            .is_none_or(|(_, authority)| !authority.eq_ignore_ascii_case(host)),
        None => matches!(
            text(headers, "sec-fetch-site"),
            Some("cross-site" | "same-site")
        ),
    };
    if changes_state && is_foreign {
        return Err(Failure::new(
            StatusCode::FORBIDDEN,
            "a page from another origin may not change anything here",
        ));
    }
    Ok(())
}

/// Axum's own refusals are plain text, or empty.
async fn as_problem(response: Response) -> Response {
    let (parts, body) = response.into_parts();
    let detail = axum::body::to_bytes(body, 4096).await.unwrap_or_default();
    let failure = if detail.is_empty() {
        Failure::new(
            parts.status,
            parts.status.canonical_reason().unwrap_or_default(),
        )
    } else {
        Failure::new(parts.status, String::from_utf8_lossy(&detail))
    };
    let mut response = failure.into_response();
    response.headers_mut().extend(
        parts
            .headers
            .get(header::ALLOW)
            .map(|allow| (header::ALLOW, allow.clone())),
    );
    response
}

pub(super) async fn guard(State(server): Shared, request: Request, next: Next) -> Response {
    let (parts, body) = request.into_parts();
    let mut response = match check(&server, &parts.headers, !parts.method.is_safe()).await {
        Ok(()) => next.run(Request::from_parts(parts, body)).await,
        Err(failure) => failure.into_response(),
    };
    let is_plain_error = response.status().as_u16() >= 400
        && text(response.headers(), "content-type") != Some(MEDIA_TYPE);
    if is_plain_error {
        response = as_problem(response).await;
    }
    let headers = response.headers_mut();
    headers.extend(POLICY.map(|(name, value)| (name, HeaderValue::from_static(value))));
    headers
        .entry(header::CACHE_CONTROL)
        .or_insert(HeaderValue::from_static("no-store"));
    response
}
