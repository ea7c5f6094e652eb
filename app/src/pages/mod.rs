//! The frame around the pages, and which address shows which.

mod datasets;
mod explore;
mod field;
mod identify;
mod learn;
mod models;

use formats::api::{Session, SignIn};
use gloo_net::http::Method;
use leptos::prelude::*;
use leptos::task::spawn_local;
use leptos_router::components::Router;
use leptos_router::hooks::use_location;
use leptos_router::location::{BrowserUrl, LocationProvider};

use crate::components::form::button;
use crate::components::show::{failure, group, heading, hint, keyed, nothing, paragraph};
use crate::services::attempt;
use crate::services::browser::asset;
use crate::services::server::{self, Body, Connection};

type Page = (&'static str, &'static str, fn() -> AnyView);

const PAGES: &[Page] = &[
    ("", "Explore", || {
        view! { <explore::ExplorePage /> }.into_any()
    }),
    ("datasets", "Datasets", || {
        view! { <datasets::DatasetsPage /> }.into_any()
    }),
    ("identify", "Identify", || {
        view! { <identify::IdentifyPage /> }.into_any()
    }),
    ("models", "Models", || {
        view! { <models::ModelsPage /> }.into_any()
    }),
    ("field", "Field", || {
        view! { <field::FieldPage /> }.into_any()
    }),
    ("learn", "Learn", || {
        view! { <learn::LearnPage /> }.into_any()
    }),
];

/// A value of the address's query; empty if it is absent.
fn parameter(key: &'static str) -> Memo<String> {
    let query = use_location().query;
    Memo::new(move |_| query.with(|query| query.get(key).unwrap_or_default()))
}

#[component]
pub fn App() -> impl IntoView {
    spawn_local(server::connect());
    view! { <Router><Frame /></Router> }
}

#[component]
fn Frame() -> impl IntoView {
    let pathname = use_location().pathname;
    let path = Memo::new(move |_| pathname.with(|path| path.trim_matches('/').to_string()));
    // The router holds the address bar back until it hears that the new page is there.
    let address_bar = expect_context::<BrowserUrl>();
    Effect::new(move || {
        pathname.track();
        address_bar.ready_to_complete();
    });
    let link = move |&(to, name, _): &Page| view! { <a href=format!("/{to}") aria-current=move || (path.get() == to).then_some("page")>{name}</a> };
    let page = keyed(
        move || path.get(),
        |path| {
            PAGES
                .iter()
                .find(|page| page.0 == path)
                .map_or_else(|| heading("There is no such page", ""), |page| page.2())
        },
    );
    let outage = move || {
        (server::connection() == Connection::Offline).then(|| paragraph("notice warning", "The server is offline. Your input is kept, and this page reconnects by itself. What runs in the browser still works."))
    };
    view! {
        <a class="skip" href="#content">"Skip to the content"</a>
        <header class="top">
            <a class="brand" href="/"><img src=asset("icon.svg") alt="" width="26" height="26" />"Hysteron"</a>
            <nav aria-label="Pages">{PAGES.iter().map(link).collect_view()}</nav>
            <Account />
        </header>
        <main id="content" tabindex="-1"><div class="stack" role="status">{outage}</div>{page}</main>
    }
    .into_any()
}

#[component]
fn Account() -> impl IntoView {
    let token = RwSignal::new(String::new());
    let problem = RwSignal::new(None);
    let sign_in = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        let mut request = SignIn::default();
        request.token = token.get_untracked();
        attempt(problem, async move {
            server::post::<Session>("session", Body::of(&request)).await?;
            token.set(String::new());
            server::connect().await;
            Ok(())
        });
    };
    let sign_out = move || {
        attempt(problem, async {
            server::send(Method::DELETE, "session", Body::None).await?;
            server::connect().await;
            Ok(())
        });
    };
    keyed(server::connection, move |connection| {
        match connection {
        Connection::Online(Session { user: Some(user), .. }) => group("row", [hint(user), button("Sign out", "", sign_out), failure(problem)]),
        Connection::Online(Session { accounts: true, .. }) => view! {
            <form class="row" on:submit=sign_in>
                <input type="password" aria-label="Token" placeholder="Token" autocomplete="current-password" size="14" bind:value=token />
                <button>"Sign in"</button>
                {failure(problem)}
            </form>
        }
        .into_any(),
        _ => nothing(),
    }
    })
}
