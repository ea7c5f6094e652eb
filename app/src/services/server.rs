//! The HTTP API, and whether it can be reached.

use formats::Error;
use formats::api::{Page, Problem, Session};
use gloo_net::http::{Method, RequestBuilder, Response};
use leptos::prelude::*;
use leptos::task::spawn_local;
use serde::de::DeserializeOwned;
use wasm_bindgen::JsValue;

use super::browser::sleep;
use super::{Result, answered, json};

const RETRY_MILLISECONDS: u32 = 1500;

#[derive(Debug, Clone, PartialEq)]
pub enum Connection {
    Unknown,
    /// The pages come from a static site.
    Absent,
    Offline,
    Online(Session),
}

thread_local! {
    static CONNECTION: ArcRwSignal<Connection> = ArcRwSignal::new(Connection::Unknown);
    /// Counts changes to the library, so that lists know when to load again.
    static REVISION: ArcRwSignal<u32> = ArcRwSignal::new(0);
}

pub fn connection() -> Connection {
    CONNECTION.with(|connection| connection.get())
}

pub fn exists() -> bool {
    matches!(connection(), Connection::Online(_) | Connection::Offline)
}

/// Whether the user may store things there, now or once it is back.
pub fn accepts_uploads() -> bool {
    exists()
        && !matches!(
            connection(),
            Connection::Online(Session {
                accounts: true,
                user: None,
                ..
            })
        )
}

/// Changes whenever what the server or the browser stores may have.
pub fn revision() -> u32 {
    REVISION.with(|revision| revision.get())
}

pub fn note_change() {
    REVISION.with(|revision| revision.update(|count| *count += 1));
}

fn set_connection(new: Connection) {
    if CONNECTION.with(|connection| connection.get_untracked() != new) {
        let is_back = new != Connection::Offline;
        CONNECTION.with(|connection| connection.set(new));
        if is_back {
            note_change();
        }
    }
}

/// Asks who the user is, again and again until there is an answer.
pub async fn connect() {
    loop {
        match RequestBuilder::new(&url("session")).send().await {
            Ok(response) if response.status() < 500 && response.status() != 429 => {
                return set_connection(
                    parsed(response)
                        .await
                        .map_or(Connection::Absent, Connection::Online),
                );
            }
            _ => set_connection(Connection::Offline),
        }
        sleep(RETRY_MILLISECONDS).await;
    }
}

pub fn note_outage() {
    if matches!(
        CONNECTION.with(|connection| connection.get_untracked()),
        Connection::Online(_)
    ) {
        set_connection(Connection::Offline);
        spawn_local(connect());
    }
}

pub fn url(path: &str) -> String {
    format!("/api/v1/{path}")
}

pub enum Body {
    None,
    Json(String),
    Form(web_sys::FormData),
}

impl Body {
    pub fn of(message: &impl serde::Serialize) -> Self {
        Self::Json(json::write(message))
    }
}

pub async fn send(method: Method, path: &str, body: Body) -> Result<Response> {
    let request = RequestBuilder::new(&url(path)).method(method);
    let request = match body {
        Body::None => request.build(),
        Body::Json(text) => request
            .header("content-type", "application/json")
            .body(JsValue::from(text)),
        Body::Form(form) => request.body(form),
    };
    let Ok(response) = request.map_err(Error::new)?.send().await else {
        note_outage();
        return Err(Error::new(
            "the server cannot be reached; your input is kept, so try again when it is back",
        ));
    };
    if response.ok() {
        return Ok(response);
    }
    let status = response.status();
    if (502..=504).contains(&status) {
        note_outage();
    }
    Err(Error::new(parsed::<Problem>(response).await.map_or_else(
        |_| format!("the server answered with status {status}"),
        |problem| problem.detail,
    )))
}

async fn parsed<T: DeserializeOwned>(response: Response) -> Result<T> {
    json::read(&response.text().await.map_err(Error::new)?)
}

pub async fn get<T: DeserializeOwned>(path: &str) -> Result<T> {
    parsed(send(Method::GET, path, Body::None).await?).await
}

pub async fn post<T: DeserializeOwned>(path: &str, body: Body) -> Result<T> {
    parsed(send(Method::POST, path, body).await?).await
}

/// The ids and names of the latest `datasets` or `models`; none where there is no server.
pub fn latest(collection: &'static str) -> Memo<Vec<(String, String)>> {
    let page = answered(
        || (revision(), exists()),
        move |(_, exists)| async move {
            if exists {
                get::<Page>(&format!("{collection}?limit=100")).await
            } else {
                Ok(Page::default())
            }
        },
    );
    Memo::new(move |_| {
        let entries = page.get().and_then(Result::ok).unwrap_or_default().items;
        entries
            .into_iter()
            .map(|entry| (entry.id, entry.name))
            .collect()
    })
}
