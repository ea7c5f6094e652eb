//! Signing in: the browser trades a token for a cookie that its scripts cannot read.

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;
use axum::{Extension, Json};
use cookie::time::Duration;
use cookie::{Cookie, SameSite};
use formats::api::{Session, SignIn};

use super::Shared;
use super::access::{COOKIE, Caller};
use super::body::Object;
use super::error::Failure;
use super::guard::text;

const COOKIE_LIFETIME: Duration = Duration::days(90);

fn session(caller: Caller) -> Json<Session> {
    let mut session = Session::default();
    session.accounts = !matches!(caller, Caller::Local);
    session.user = if let Caller::User(name) = caller {
        Some(name)
    } else {
        None
    };
    Json(session)
}

fn cookie(
    headers: &HeaderMap,
    token: &str,
    lifetime: Duration,
) -> [(header::HeaderName, String); 1] {
    let is_secure = text(headers, "x-forwarded-proto") == Some("https")
        || text(headers, "origin").is_some_and(|origin| origin.starts_with("https:"));
    let cookie = Cookie::build((COOKIE, token))
        .path("/")
        .max_age(lifetime)
        .http_only(true)
        .same_site(SameSite::Strict)
        .secure(is_secure);
    [(header::SET_COOKIE, cookie.to_string())]
}

/// Who the caller is
#[utoipa::path(get, path = "/session", operation_id = "show_session", responses((status = 200, description = "The session", body = Session)))]
pub(super) async fn show(Extension(caller): Extension<Caller>) -> Json<Session> {
    session(caller)
}

/// Sign in, and get a cookie
#[utoipa::path(post, path = "/session", request_body = SignIn, responses((status = 200, description = "The session", body = Session)))]
pub(super) async fn sign_in(
    State(server): Shared,
    headers: HeaderMap,
    Object(request): Object<SignIn>,
) -> Result<impl IntoResponse, Failure> {
    let token = request.token.trim();
    let user = server.store.user_of(token).await?;
    let user = user.ok_or_else(|| {
        Failure::new(StatusCode::UNAUTHORIZED, "this token is unknown or revoked")
    })?;
    Ok((
        cookie(&headers, token, COOKIE_LIFETIME),
        session(Caller::User(user)),
    ))
}

/// Sign out
#[utoipa::path(delete, path = "/session", responses((status = 204, description = "The cookie is cleared")))]
pub(super) async fn sign_out(headers: HeaderMap) -> impl IntoResponse {
    (StatusCode::NO_CONTENT, cookie(&headers, "", Duration::ZERO))
}
