//! The reader's units and screen.

use gloo_events::EventListener;
use leptos::prelude::*;
use plots::{Theme, Units};

use super::storage;

/// In links and in the browser's storage.
pub const UNITS_KEY: &str = "units";

#[derive(Clone, Copy, PartialEq)]
pub struct Screen {
    pub theme: Theme,
    /// Its pixels in a CSS pixel.
    pub ratio: f64,
}

thread_local! {
    static UNITS: ArcRwSignal<Units> = ArcRwSignal::new(first_units());
    static SCREEN: ArcRwSignal<Screen> = watched_screen();
}

/// A link's units hold for that visit, and leave the remembered ones as they are.
fn first_units() -> Units {
    let query = window().location().search().unwrap_or_default();
    let linked = query
        .split(['?', '&'])
        .find_map(|pair| pair.strip_prefix(UNITS_KEY)?.strip_prefix('='));
    let remembered = storage::get(UNITS_KEY).unwrap_or_default();
    Units::parse(linked.or(remembered.as_str()).unwrap_or_default())
}

pub fn units() -> Units {
    UNITS.with(|units| units.get())
}

pub fn choose_units(chosen: Units) {
    // Without storage, the choice still holds for this visit.
    let _ = storage::set(UNITS_KEY, &chosen.word());
    UNITS.with(|units| units.set(chosen));
}

/// A query with the units, unless they are SI.
pub fn with_units(query: &str) -> String {
    let word = units().word();
    let own = format!("{UNITS_KEY}={word}");
    let others = query
        .split(['?', '&'])
        .filter(|pair| !pair.is_empty() && pair.split('=').next() != Some(UNITS_KEY));
    others
        .chain((!word.is_empty()).then_some(own.as_str()))
        .collect::<Vec<_>>()
        .join("&")
}

fn watched_screen() -> ArcRwSignal<Screen> {
    let darkness = window()
        .match_media("(prefers-color-scheme: dark)")
        .ok()
        .flatten();
    let watched = darkness.clone();
    let now = move || Screen {
        theme: if darkness.as_ref().is_some_and(|query| query.matches()) {
            Theme::Dark
        } else {
            Theme::Light
        },
        ratio: window().device_pixel_ratio(),
    };
    let screen = ArcRwSignal::new(now());
    let changed = screen.clone();
    let update = move |_: &web_sys::Event| {
        if changed.get_untracked() != now() {
            changed.set(now());
        }
    };
    if let Some(query) = watched {
        EventListener::new(&query, "change", update.clone()).forget();
    }
    EventListener::new(&window(), "resize", update).forget();
    screen
}

pub fn screen() -> Screen {
    SCREEN.with(|screen| screen.get())
}
