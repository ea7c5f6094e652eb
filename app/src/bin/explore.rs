//! The first page alone, as a module that is quick to download.

fn main() {
    #[cfg(target_arch = "wasm32")]
    app::start_explore();
}
