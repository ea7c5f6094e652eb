//! Errors become HTTP here and nowhere else.

use std::io::ErrorKind;

use axum::Json;
use axum::extract::multipart::MultipartError;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use formats::api::Problem;

pub const MEDIA_TYPE: &str = "application/problem+json";
/// SQLite's SQLITE_FULL and IOERR_SHMSIZE, and PostgreSQL's disk_full.
const DISK_FULL: [&str; 3] = ["13", "4874", "53100"];

#[derive(Debug)]
pub struct Failure {
    status: StatusCode,
    detail: String,
    needs: Vec<String>,
}

impl Failure {
    pub fn new(status: StatusCode, detail: impl ToString) -> Self {
        Self {
            status,
            detail: detail.to_string(),
            needs: Vec::new(),
        }
    }

    pub fn invalid(detail: impl ToString) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, detail)
    }

    /// Also for what the caller may not see, so that its existence stays private.
    pub fn missing(noun: &str) -> Self {
        Self::new(
            StatusCode::NOT_FOUND,
            format!("there is no such {noun}, or it is private"),
        )
    }

    fn disk_full() -> Self {
        Self::new(
            StatusCode::INSUFFICIENT_STORAGE,
            "the server's disk is full, so nothing was stored",
        )
    }

    pub fn internal(error: impl std::fmt::Debug) -> Self {
        tracing::error!("{error:?}");
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "an internal error stopped the request; the server's log has the cause",
        )
    }
}

impl From<sqlx::Error> for Failure {
    fn from(error: sqlx::Error) -> Self {
        if matches!(&error, sqlx::Error::Io(error) if error.kind() == ErrorKind::StorageFull) {
            return Self::disk_full();
        }
        if matches!(
            error,
            sqlx::Error::Decode(_) | sqlx::Error::Encode(_) | sqlx::Error::ColumnDecode { .. }
        ) {
            return Self::internal(error);
        }
        tracing::warn!("the database failed: {:?}", error.to_string());
        if error
            .as_database_error()
            .and_then(|error| error.code())
            .is_some_and(|code| DISK_FULL.contains(&code.as_ref()))
        {
            return Self::disk_full();
        }
        Self::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "the database is unavailable; try again shortly",
        )
    }
}

/// Of a temporary file.
impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            ErrorKind::StorageFull => Self::disk_full(),
            _ => Self::internal(error),
        }
    }
}

impl From<formats::Error> for Failure {
    fn from(error: formats::Error) -> Self {
        Self {
            needs: error.needs,
            ..Self::invalid(error.message)
        }
    }
}

impl From<model_core::Error> for Failure {
    fn from(error: model_core::Error) -> Self {
        Self::invalid(error)
    }
}

impl From<MultipartError> for Failure {
    fn from(error: MultipartError) -> Self {
        Self::new(error.status(), error.body_text())
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let mut problem = Problem::default();
        problem.title = self.status.canonical_reason().unwrap_or_default().into();
        problem.status = self.status.as_u16();
        problem.detail = self.detail;
        problem.needs = self.needs;
        let mut response = (
            self.status,
            [(header::CONTENT_TYPE, MEDIA_TYPE)],
            Json(problem),
        )
            .into_response();
        let advice = match self.status {
            StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                Some((header::RETRY_AFTER, "2"))
            }
            _ => None,
        };
        response
            .headers_mut()
            .extend(advice.map(|(name, value)| (name, header::HeaderValue::from_static(value))));
        response
    }
}
