//! All pages, as the module that every other address loads.

fn main() {
    #[cfg(target_arch = "wasm32")]
    app::start_pages();
}
