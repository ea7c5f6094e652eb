//! Text and figures, and the boxes that hold them.

use leptos::prelude::*;
use plots::numbers::{readable, readable_sentence};

use crate::services::preferences::units;

pub fn group(class: &'static str, children: impl IntoIterator<Item = AnyView>) -> AnyView {
    boxed(class, children.into_iter().collect())
}

fn boxed(class: &'static str, children: Vec<AnyView>) -> AnyView {
    view! { <div class=class>{children}</div> }.into_any()
}

pub fn card(title: &str, children: impl IntoIterator<Item = AnyView>) -> AnyView {
    titled(title, children.into_iter().collect())
}

fn titled(title: &str, children: Vec<AnyView>) -> AnyView {
    view! { <section class="card"><h2>{title.to_string()}</h2>{children}</section> }.into_any()
}

pub fn folded(
    title: &str,
    open: Signal<bool>,
    children: impl IntoIterator<Item = AnyView>,
) -> AnyView {
    details(title, open, group("stack", children))
}

fn details(title: &str, open: Signal<bool>, contents: AnyView) -> AnyView {
    view! { <details prop:open=move || open.get()><summary>{title.to_string()}</summary>{contents}</details> }.into_any()
}

/// A part that is built anew whenever what it reads changes.
pub fn live(part: impl Fn() -> AnyView + Send + Sync + 'static) -> AnyView {
    rebuilt(Box::new(part))
}

fn rebuilt(part: Box<dyn Fn() -> AnyView + Send + Sync>) -> AnyView {
    (move || part()).into_any()
}

/// A part that is built from a value, and anew only when that value changes.
pub fn keyed<K: Clone + PartialEq + Send + Sync + 'static>(
    key: impl Fn() -> K + Send + Sync + 'static,
    part: impl Fn(K) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    keyed_by(Box::new(key), Box::new(part))
}

fn keyed_by<K: Clone + PartialEq + Send + Sync + 'static>(
    key: Box<dyn Fn() -> K + Send + Sync>,
    part: Box<dyn Fn(K) -> AnyView + Send + Sync>,
) -> AnyView {
    let key = Memo::new(move |_| key());
    // Leptos would patch the old nodes in place; a keyed list of one replaces them.
    let generation =
        Memo::new(move |last: Option<&u32>| key.with(|_| last.map_or(0, |last| last + 1)));
    let part: std::sync::Arc<dyn Fn() -> AnyView + Send + Sync> =
        std::sync::Arc::new(move || untrack(|| part(key.get_untracked())));
    replaced(generation, part)
}

fn replaced(
    generation: Memo<u32>,
    part: std::sync::Arc<dyn Fn() -> AnyView + Send + Sync>,
) -> AnyView {
    view! { <For each=move || [generation.get()] key=|generation| *generation children=move |_| part() /> }.into_any()
}

pub fn when(
    condition: impl Fn() -> bool + Send + Sync + 'static,
    part: impl Fn() -> AnyView + Send + Sync + 'static,
) -> AnyView {
    keyed(
        condition,
        move |holds| if holds { part() } else { nothing() },
    )
}

pub fn nothing() -> AnyView {
    ().into_any()
}

/// The page's heading, which is also the tab's title.
pub fn heading(title: &str, class: &'static str) -> AnyView {
    document().set_title(&format!("{title} · Hysteron"));
    view! { <h1 class=class>{title.to_string()}</h1> }.into_any()
}

pub fn paragraph(class: &'static str, text: impl Into<String>) -> AnyView {
    view! { <p class=class>{text.into()}</p> }.into_any()
}

pub fn hint(text: impl Into<String>) -> AnyView {
    paragraph("muted", text)
}

/// The core's messages begin in lower case, so that a place can go before them.
pub fn error(message: &str) -> AnyView {
    let starts_with_word = message
        .split([' ', ':'])
        .next()
        .is_some_and(|word| word.chars().all(char::is_alphabetic));
    let mut letters = message.chars();
    let first: String = letters
        .next()
        .map(|first| {
            if starts_with_word {
                first.to_uppercase().collect()
            } else {
                first.into()
            }
        })
        .unwrap_or_default();
    view! { <p class="notice error" role="alert">{format!("{first}{}", letters.as_str())}</p> }
        .into_any()
}

pub fn failure(message: RwSignal<Option<String>>) -> AnyView {
    live(move || {
        message
            .get()
            .map_or_else(nothing, |message| error(&message))
    })
}

pub fn warnings(texts: &[impl ToString]) -> AnyView {
    group(
        "stack",
        texts
            .iter()
            .map(|text| paragraph("notice warning", readable_sentence(&text.to_string()))),
    )
}

/// What an answer holds, or its error, or a note that it is on its way.
pub fn awaited<T: Clone + PartialEq + Send + Sync + 'static>(
    answer: ReadSignal<Option<formats::Result<T>>>,
    part: impl Fn(T) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    keyed(
        move || answer.get(),
        move |answer| match answer {
            Some(Ok(value)) => part(value),
            Some(Err(failure)) => error(&failure.message),
            None => hint("Loading…"),
        },
    )
}

/// The error of an answer, if it has one.
pub fn trouble<T: Send + Sync + 'static>(
    answer: ReadSignal<Option<formats::Result<T>>>,
) -> AnyView {
    live(move || {
        answer.with(|answer| {
            answer
                .as_ref()
                .and_then(|answer| answer.as_ref().err())
                .map_or_else(nothing, |failure| error(&failure.message))
        })
    })
}

/// One large figure, as it is shown.
pub struct Reading {
    pub name: String,
    pub value: String,
    pub unit: String,
}

impl Reading {
    /// A value in this SI unit, in the reader's units. Make it within [`live`], to follow them.
    pub fn of(name: &str, value: impl Into<Option<f64>>, si: &str) -> Self {
        let value = value.into().unwrap_or(f64::NAN);
        let unit = units().unit_for(value, si);
        Self::text(name, unit.number(value, 4), &unit.symbol)
    }

    pub fn text(name: &str, value: String, unit: &str) -> Self {
        Self {
            name: name.into(),
            value,
            unit: unit.into(),
        }
    }
}

pub fn figures(readings: Vec<Reading>) -> AnyView {
    let item = |Reading { name, value, unit }| view! { <div><dt>{name}</dt><dd>{value}" "<small>{unit}</small></dd></div> };
    view! { <dl class="figures">{readings.into_iter().map(item).collect_view()}</dl> }.into_any()
}

pub fn digits(value: impl Into<Option<f64>>) -> String {
    readable(value.into().unwrap_or(f64::NAN), 4)
}

pub struct Link {
    pub href: String,
    pub name: String,
    /// The line below it.
    pub detail: String,
    pub is_open: bool,
}

pub fn links(items: impl IntoIterator<Item = Link>) -> AnyView {
    let item = |Link {
                    href,
                    name,
                    detail,
                    is_open,
                }| {
        view! { <li><a href=href aria-current=is_open.to_string()>{name}<span class="muted">{detail}</span></a></li> }
    };
    view! { <ul class="links">{items.into_iter().map(item).collect_view()}</ul> }.into_any()
}
