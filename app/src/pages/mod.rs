//! The frame around the pages, and which address shows which.

mod datasets;
mod explore;
mod field;
mod identify;
mod jobs;
mod learn;
mod materials;
mod models;

use formats::api::{Session, SignIn};
use gloo_net::http::Method;
use leptos::prelude::*;
use leptos_router::components::Router;
use leptos_router::hooks::use_location;
use leptos_router::location::{BrowserUrl, LocationProvider};
use plots::units::{QUANTITIES, Quantity};

use crate::components::form::{button, fixed, select};
use crate::components::show::{failure, folded, group, heading, hint, keyed, nothing, paragraph};
use crate::services::attempt;
use crate::services::browser::asset;
use crate::services::preferences::{choose_units, units};
use crate::services::server::{self, Body, Connection};

/// Paths with their names.
const NAVIGATION: [(&str, &str); 8] = [
    ("", "Explore"),
    ("materials", "Materials"),
    ("datasets", "Datasets"),
    ("identify", "Identify"),
    ("jobs", "Jobs"),
    ("models", "Models"),
    ("field", "Field"),
    ("learn", "Learn"),
];

fn page(path: String) -> AnyView {
    match path.as_str() {
        // The address bar still shows the page that linked here.
        "" => view! { <explore::ExplorePage query=use_location().search.get_untracked() /> }
            .into_any(),
        "materials" => view! { <materials::MaterialsPage /> }.into_any(),
        "datasets" => view! { <datasets::DatasetsPage /> }.into_any(),
        "identify" => view! { <identify::IdentifyPage /> }.into_any(),
        "jobs" => view! { <jobs::JobsPage /> }.into_any(),
        "models" => view! { <models::ModelsPage /> }.into_any(),
        "field" => view! { <field::FieldPage /> }.into_any(),
        "learn" => view! { <learn::LearnPage /> }.into_any(),
        _ => heading("There is no such page", ""),
    }
}

/// A value of the address's query; empty if it is absent.
fn parameter(key: &'static str) -> Memo<String> {
    let query = use_location().query;
    Memo::new(move |_| query.with(|query| query.get(key).unwrap_or_default()))
}

pub fn explore_alone() -> AnyView {
    let query = window().location().search().unwrap_or_default();
    frame(
        Signal::stored(String::new()),
        view! { <explore::ExplorePage query /> }.into_any(),
    )
}

pub fn routed() -> AnyView {
    view! { <Router><Routes /></Router> }.into_any()
}

#[component]
fn Routes() -> impl IntoView {
    let pathname = use_location().pathname;
    let path = Memo::new(move |_| pathname.with(|path| path.trim_matches('/').to_string()));
    // The router holds the address bar back until it hears that the new page is there.
    let address_bar = expect_context::<BrowserUrl>();
    Effect::new(move || {
        pathname.track();
        address_bar.ready_to_complete();
    });
    frame(path.into(), keyed(move || path.get(), page))
}

fn unit_menu() -> AnyView {
    let one = |quantity: &'static Quantity| {
        let choices = quantity
            .choices
            .iter()
            .map(|choice| (choice.key, choice.symbol));
        let chosen = move || {
            units()
                .chosen(quantity.si)
                .map_or("", |choice| choice.key)
                .to_string()
        };
        let choose = move |key: String| choose_units(untrack(units).choosing(quantity.si, &key));
        select(
            &format!("Unit of {}", quantity.name),
            fixed([("", quantity.si)].into_iter().chain(choices)),
            Signal::derive(chosen),
            Callback::new(choose),
        )
    };
    group(
        "units",
        [folded(
            "Units",
            Signal::stored(false),
            QUANTITIES.iter().map(one),
        )],
    )
}

fn frame(path: Signal<String>, page: AnyView) -> AnyView {
    let link = move |(to, name): (&'static str, &'static str)| view! { <a href=format!("/{to}") aria-current=move || (path.get() == to).then_some("page")>{name}</a> };
    let outage = move || {
        (server::connection() == Connection::Offline).then(|| paragraph("notice warning", "The server is offline. Your input is kept, and this page reconnects by itself. What runs in the browser still works."))
    };
    view! {
        <a class="skip" href="#content">"Skip to the content"</a>
        <header class="top">
            <a class="brand" href="/"><img src=asset("icon.svg") alt="" width="26" height="26" />"Hysteron"</a>
            <nav aria-label="Pages">{NAVIGATION.into_iter().map(link).collect_view()}</nav>
            {unit_menu()}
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
