//! Requests' bodies. Each route names its limit in its handler's type, after [`SignedIn`] if it
//! needs that, so a body is refused before any of it is parsed.
//!
//! [`SignedIn`]: super::access::SignedIn

use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::body::Body;
use axum::extract::{FromRequest, Request};
use axum::http::{HeaderMap, StatusCode};
use futures_util::TryStreamExt;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use tokio::sync::OwnedSemaphorePermit;

use super::Server;
use super::access::Caller;
use super::error::Failure;
use super::guard::text;
use super::lanes::SMALL_BYTES;
use crate::store::Spool;

pub(super) const KB: u64 = 1 << 10;
pub(super) const MB: u64 = 1 << 20;
/// Room for the framing and the fields of a form, beside its files.
const FORM_BYTES: u64 = 64 * KB;
const MAX_SILENCE: Duration = Duration::from_secs(60);
/// Parsed JSON takes about 100 bytes for each of these, whatever the length of its text.
const MAX_JSON_WEIGHT: usize = 4_000_000;

/// A body that has arrived whole. A slow sender therefore holds no turn that another could use.
pub(super) struct Received {
    pub bytes: Spool,
    pub headers: HeaderMap,
    /// One of the caller's places for large bodies.
    pub place: Option<OwnedSemaphorePermit>,
}

impl Received {
    pub fn to_vec(&self) -> Result<Vec<u8>, Failure> {
        Ok(self.bytes.to_vec()?)
    }
}

async fn receive(request: Request, server: &Server, limit: u64) -> Result<Received, Failure> {
    let (parts, body) = request.into_parts();
    let too_large = || {
        let limit = if limit < MB {
            format!("{} kB", limit / KB)
        } else {
            format!("{} MB", limit / MB)
        };
        Failure::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("this request's body may hold at most {limit}"),
        )
    };
    let announced =
        text(&parts.headers, "content-length").and_then(|length| length.parse::<u64>().ok());
    if announced.is_some_and(|length| length > limit) {
        return Err(too_large());
    }
    let caller = parts.extensions.get().unwrap_or(&Caller::Stranger);
    let mut bytes = Spool::default();
    let mut place = None;
    let mut frames = body.into_data_stream();
    loop {
        let frame = tokio::time::timeout(MAX_SILENCE, frames.try_next())
            .await
            .map_err(|_| Failure::new(StatusCode::REQUEST_TIMEOUT, "the body stopped arriving"))?
            .map_err(|_| Failure::new(StatusCode::BAD_REQUEST, "the body was cut off"))?;
        let Some(frame) = frame else { break };
        let size = bytes.size() + frame.len() as u64;
        if size > limit {
            return Err(too_large());
        }
        if size > SMALL_BYTES && place.is_none() {
            place = Some(server.lanes.place_for_large_body(caller).await?);
        }
        match bytes {
            Spool::Memory(_) => bytes.write_all(&frame)?,
            Spool::Disk { .. } => tokio::task::block_in_place(|| bytes.write_all(&frame))?,
        }
    }
    Ok(Received {
        bytes,
        headers: parts.headers,
        place,
    })
}

/// A file or a form, within `--max-upload` and within `MAX_BYTES`.
pub(super) struct Upload<const MAX_BYTES: u64 = { u64::MAX }>(pub Received);

impl<const MAX_BYTES: u64> FromRequest<Arc<Server>> for Upload<MAX_BYTES> {
    type Rejection = Failure;

    async fn from_request(request: Request, server: &Arc<Server>) -> Result<Self, Failure> {
        let limit = MAX_BYTES.min(u64::from(server.limits.max_upload) * MB + FORM_BYTES);
        receive(request, server, limit).await.map(Self)
    }
}

/// A JSON object. Serde alone would also fill a struct from an array.
pub(super) struct Object<T, const MAX_BYTES: u64 = { 16 * KB }>(pub T);

impl<T: DeserializeOwned + Send + 'static, const MAX_BYTES: u64> FromRequest<Arc<Server>>
    for Object<T, MAX_BYTES>
{
    type Rejection = Failure;

    async fn from_request(request: Request, server: &Arc<Server>) -> Result<Self, Failure> {
        let caller = request
            .extensions()
            .get()
            .cloned()
            .unwrap_or(Caller::Stranger);
        let received = receive(request, server, MAX_BYTES).await?;
        let size = received.bytes.size();
        if size <= 16 * KB {
            return parse_object(received).await.map(Self);
        }
        let turn = server.lanes.turn(&caller, size).await?;
        turn.run_async(parse_object(received)).await.map(Self)
    }
}

async fn parse_object<T: DeserializeOwned>(received: Received) -> Result<T, Failure> {
    let bytes = received.to_vec()?;
    check_json_weight(&bytes)?;
    let mut request = Request::new(Body::from(bytes));
    *request.headers_mut() = received.headers;
    axum::extract::DefaultBodyLimit::disable().apply(&mut request);
    let Json(entries) = Json::<Map<String, Value>>::from_request(request, &())
        .await
        .map_err(|refusal| Failure::new(refusal.status(), refusal.body_text()))?;
    serde_path_to_error::deserialize(Value::Object(entries)).map_err(Failure::invalid)
}

/// Refuses JSON of so many tiny values that parsing it would take gigabytes.
pub(super) fn check_json_weight(bytes: &[u8]) -> Result<(), Failure> {
    let mut weight = 0;
    for byte in bytes {
        match byte {
            b',' => weight += 1,
            // A list or an object starts with room for four values.
            b'[' | b'{' => weight += 4,
            _ => {}
        }
    }
    if weight > MAX_JSON_WEIGHT {
        return Err(Failure::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            "JSON may hold at most 4 million values, where a list or an object counts as four",
        ));
    }
    Ok(())
}
