//! Hysteron's pages. The linker makes two modules of them: see `bin/`.

#![cfg(target_arch = "wasm32")]

mod components;
mod controls;
mod pages;
mod services;

use leptos::prelude::*;

fn start(pages: fn() -> AnyView) {
    console_error_panic_hook::set_once();
    if let Some(notice) = document().get_element_by_id("loading") {
        notice.remove();
    }
    leptos::mount::mount_to_body(move || {
        leptos::task::spawn_local(services::server::connect());
        pages()
    });
}

/// Explore without a router, so that a link to another page loads the other module.
pub fn start_explore() {
    start(pages::explore_alone);
}

pub fn start_pages() {
    start(pages::routed);
}
