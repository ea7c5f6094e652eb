//! Hysteron's pages. Only the plots build natively, for their tests.

#[cfg(target_arch = "wasm32")]
mod components;
#[cfg(target_arch = "wasm32")]
mod controls;
#[cfg(target_arch = "wasm32")]
mod pages;
pub mod plot;
#[cfg(target_arch = "wasm32")]
mod services;

#[cfg(target_arch = "wasm32")]
#[wasm_bindgen::prelude::wasm_bindgen(start)]
fn start() {
    console_error_panic_hook::set_once();
    leptos::prelude::document()
        .get_element_by_id("loading")
        .iter()
        .for_each(|notice| notice.remove());
    leptos::mount::mount_to_body(pages::App);
}
