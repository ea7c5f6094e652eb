//! Responses that may be large. They are sent piece by piece, so a slow reader holds little memory.

use axum::BoxError;
use axum::body::Body;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use futures_util::{Stream, stream};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::store::{Contents, Spool};

pub(super) struct Streamed {
    body: Body,
    size: u64,
}

impl From<Spool> for Streamed {
    fn from(spool: Spool) -> Self {
        Self::new(spool.size(), stream::iter(spool.into_chunks()))
    }
}

impl From<Contents> for Streamed {
    fn from(contents: Contents) -> Self {
        Self::new(contents.size(), contents.into_chunks())
    }
}

impl Streamed {
    pub fn new<E: Into<BoxError>>(
        size: u64,
        chunks: impl Stream<Item = Result<Vec<u8>, E>> + Send + 'static,
    ) -> Self {
        Self {
            body: Body::from_stream(chunks),
            size,
        }
    }

    /// The length lets the reader tell a response that broke off from a whole one.
    fn with_type(self, media_type: &str) -> Response {
        let length = self.size.to_string();
        let headers = [
            (header::CONTENT_TYPE, media_type),
            (header::CONTENT_LENGTH, &length),
        ];
        (headers, self.body).into_response()
    }

    pub fn json(self) -> Response {
        self.with_type("application/json")
    }

    /// Bytes to save. They are never shown as a page, whatever they hold.
    pub fn download(self, name: &str) -> Response {
        let plain = name.replace(
            |c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c),
            "_",
        );
        let disposition = format!(
            "attachment; filename=\"{plain}\"; filename*=UTF-8''{}",
            utf8_percent_encode(name, NON_ALPHANUMERIC)
        );
        (
            [(header::CONTENT_DISPOSITION, disposition)],
            self.with_type("application/octet-stream"),
        )
            .into_response()
    }
}
