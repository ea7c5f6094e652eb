//! Who is calling, and what they may see and change.

use std::net::SocketAddr;
use std::sync::atomic::Ordering;

use axum::extract::{ConnectInfo, FromRequestParts, Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;
use cookie::Cookie;
use formats::api::{Entry, Visibility};

use super::error::Failure;
use super::guard::text;
use super::{Server, Shared};
use crate::store::Collection;

pub(super) const COOKIE: &str = "hysteron_token";
const DEFAULT_RATE: u32 = 200;

#[derive(Debug, Clone)]
pub enum Caller {
    /// The one user of a server without accounts.
    Local,
    User(String),
    Stranger,
}

impl Caller {
    /// The owner of what this caller makes.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Local => Some(""),
            Self::User(name) => Some(name),
            Self::Stranger => None,
        }
    }

    pub fn signed_in(&self) -> Result<&str, Failure> {
        self.name().ok_or_else(|| {
            Failure::new(
                StatusCode::UNAUTHORIZED,
                "sign in, or send a token as \"Authorization: Bearer TOKEN\"",
            )
        })
    }

    pub fn view(&self, mut entry: Entry) -> Entry {
        entry.editable = self.name() == Some(entry.owner.as_deref().unwrap_or_default());
        entry
    }
}

/// A caller who is no stranger. A handler that takes it refuses strangers before it reads a body.
pub(super) struct SignedIn(pub Caller);

impl<S: Sync> FromRequestParts<S> for SignedIn {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Failure> {
        let caller = parts.extensions.get().unwrap_or(&Caller::Stranger);
        caller.signed_in()?;
        Ok(Self(caller.clone()))
    }
}

/// Ids are hexadecimal, so nothing else needs to reach the database.
pub(super) fn is_id(text: &str) -> bool {
    text.len() <= 64 && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

impl Server {
    pub(super) async fn has_accounts(&self) -> Result<bool, Failure> {
        if !self.has_accounts.load(Ordering::Relaxed) && self.store.has_accounts().await? {
            self.has_accounts.store(true, Ordering::Relaxed);
        }
        Ok(self.has_accounts.load(Ordering::Relaxed))
    }

    pub(super) async fn readable(
        &self,
        caller: &Caller,
        collection: Collection,
        id: &str,
    ) -> Result<Entry, Failure> {
        let entry = if is_id(id) {
            self.store.entry(collection, id).await?
        } else {
            None
        };
        let visible = entry
            .map(|entry| caller.view(entry))
            .filter(|entry| entry.editable || entry.visibility != Visibility::Private);
        visible.ok_or_else(|| Failure::missing(collection.noun()))
    }

    pub(super) async fn editable(
        &self,
        caller: &Caller,
        collection: Collection,
        id: &str,
    ) -> Result<Entry, Failure> {
        let entry =
            Some(self.readable(caller, collection, id).await?).filter(|entry| entry.editable);
        entry.ok_or_else(|| {
            Failure::new(
                StatusCode::FORBIDDEN,
                format!(
                    "only its owner may change or delete a {}",
                    collection.noun()
                ),
            )
        })
    }
}

fn token(headers: &HeaderMap) -> Option<String> {
    if let Some((scheme, token)) =
        text(headers, "authorization").and_then(|value| value.split_once(' '))
        && scheme.eq_ignore_ascii_case("bearer")
    {
        return Some(token.trim().into());
    }
    // Other applications on the same host add their cookies, in any encoding.
    headers
        .get_all(header::COOKIE)
        .iter()
        .flat_map(|value| Cookie::split_parse(String::from_utf8_lossy(value.as_bytes())))
        .flatten()
        .find(|cookie| cookie.name() == COOKIE)
        .map(|cookie| cookie.value().into())
}

pub(super) async fn identify_caller(
    State(server): Shared,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    mut request: Request,
    next: Next,
) -> Result<Response, Failure> {
    let token = token(request.headers());
    let caller = match (server.has_accounts().await?, token) {
        (false, _) => Caller::Local,
        (true, Some(token)) => server
            .store
            .user_of(&token)
            .await?
            .map_or(Caller::Stranger, Caller::User),
        (true, None) => Caller::Stranger,
    };
    let limit = server
        .limits
        .max_rate
        .or((!matches!(caller, Caller::Local)).then_some(DEFAULT_RATE));
    let key = caller
        .name()
        .map_or_else(|| format!("address {}", peer.ip()), String::from);
    if let Some(limit) = limit.filter(|&limit| !server.rates.admits(key, limit)) {
        return Err(Failure::new(
            StatusCode::TOO_MANY_REQUESTS,
            format!("the limit is {limit} requests a second"),
        ));
    }
    request.extensions_mut().insert(caller);
    Ok(next.run(request).await)
}
