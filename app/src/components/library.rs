//! The server's library: searching it, and describing, sharing or deleting an entry.

use formats::api::{Entry, Page};
use gloo_net::http::Method;
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::form::{button, fixed, select, text_for, text_input};
use super::show::{Link, awaited, failure, folded, group, hint, links, nothing};
use crate::services::browser::{copy_link, encoded};
use crate::services::server::{self, Body};
use crate::services::{answered, attempt};

pub const VISIBILITIES: [(&str, &str); 3] = [
    ("private", "Only me"),
    ("link", "Anyone with the link"),
    ("public", "Everyone on this server"),
];

/// `collection` is `datasets` or `models`; `href` gives an entry's page.
pub fn browser(
    collection: &'static str,
    href: fn(&str) -> String,
    open: Signal<String>,
) -> AnyView {
    // The `before` of each page that led to this one.
    let search = RwSignal::new(String::new());
    let trail = RwSignal::new(Vec::<i64>::new());
    Effect::new(move || search.with(|_| trail.set(Vec::new())));
    let question = move || {
        (
            server::revision(),
            search.get(),
            trail.with(|trail| trail.last().copied()),
        )
    };
    let page = answered(question, move |(_, search, before)| async move {
        server::get::<Page>(&format!(
            "{collection}?limit=12&q={}{}",
            encoded(&search),
            before
                .map(|before| format!("&before={before}"))
                .unwrap_or_default()
        ))
        .await
    });
    let list = move |page: Page| {
        let next = page.next;
        let empty = page.items.is_empty().then(|| {
            hint(if search.get_untracked().is_empty() {
                "Nothing is stored yet."
            } else {
                "Nothing matches."
            })
        });
        let item = move |entry: &Entry| {
            let facts = [
                &entry.material,
                &entry.summary,
                entry.owner.as_deref().unwrap_or_default(),
            ];
            Link {
                href: href(&entry.id),
                name: entry.name.clone(),
                detail: facts
                    .into_iter()
                    .filter(|fact| !fact.is_empty())
                    .collect::<Vec<_>>()
                    .join(" · "),
                is_open: open.with(|open| open.ends_with(&entry.id)),
            }
        };
        let newer = (!trail.get_untracked().is_empty())
            .then(|| button("Newer", "", move || trail.update(|trail| _ = trail.pop())));
        let older =
            next.map(|next| button("Older", "", move || trail.update(|trail| trail.push(next))));
        group(
            "stack",
            empty.into_iter().chain([
                super::show::live(move || links(page.items.iter().map(item))),
                group("row", newer.into_iter().chain(older)),
            ]),
        )
    };
    group("stack", [text_for("Search", search), awaited(page, list)])
}

/// An entry's facts, which its owner can change.
pub fn details(collection: &'static str, entry: &Entry) -> AnyView {
    let facts = [
        ("Material", &entry.material),
        ("Source", &entry.source),
        ("Licence", &entry.licence),
        ("Owner", &entry.owner.clone().unwrap_or_default()),
    ];
    let facts: Vec<String> = facts
        .iter()
        .filter(|fact| !fact.1.is_empty())
        .map(|(name, text)| format!("{name}: {text}"))
        .collect();
    let facts = if facts.is_empty() {
        nothing()
    } else {
        hint(facts.join(" · "))
    };
    if !entry.editable {
        return facts;
    }
    let path = StoredValue::new(format!("{collection}/{}", entry.id));
    let problem = RwSignal::new(None);
    let navigate = use_navigate();
    let change = move |key: &'static str| {
        Callback::new(move |value: String| {
            let path = path.get_value();
            attempt(problem, async move {
                let change = serde_json::json!({ key: value });
                server::send(Method::PATCH, &path, Body::of(&change)).await?;
                server::note_change();
                Ok(())
            });
        })
    };
    let texts = [
        ("name", "Name", &entry.name),
        ("material", "Material", &entry.material),
        ("source", "Source", &entry.source),
        ("licence", "Licence", &entry.licence),
    ];
    let texts = texts
        .map(|(key, label, text)| text_input(label, Signal::stored(text.clone()), change(key)));
    let visibility = select(
        "Who may see it",
        fixed(VISIBILITIES),
        Signal::stored(VISIBILITIES[entry.visibility as usize].0.into()),
        change("visibility"),
    );
    let question = format!("Delete \"{}\"? This cannot be undone.", entry.name);
    let delete = move || {
        let navigate = navigate.clone();
        let path = path.get_value();
        if window().confirm_with_message(&question).unwrap_or(false) {
            attempt(problem, async move {
                server::send(Method::DELETE, &path, Body::None).await?;
                navigate(&format!("/{collection}"), Default::default());
                server::note_change();
                Ok(())
            });
        }
    };
    let share = move || attempt(problem, copy_link(None));
    let actions = group(
        "row",
        [button("Copy link", "", share), button("Delete", "", delete)],
    );
    group(
        "stack",
        [
            facts,
            folded(
                "Describe, share or delete",
                Signal::stored(false),
                [
                    group("fields", texts.into_iter().chain([visibility])),
                    actions,
                    failure(problem),
                ],
            ),
        ],
    )
}
