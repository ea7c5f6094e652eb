//! The browser's background thread. It is a module of its own, so that the importers and the
//! fitting code load only when a page needs them.

use std::cell::RefCell;

use formats::import::File;
use formats::task::Engine;
use js_sys::{Date, Uint8Array};
use wasm_bindgen::prelude::*;

thread_local! {
    static ENGINE: RefCell<Engine> = RefCell::new(Engine::new(|| Date::now() / 1000.0));
}

/// Answers one request, which may come with files.
#[wasm_bindgen]
pub fn answer(request: &str, names: Vec<String>, contents: Vec<Uint8Array>) -> String {
    console_error_panic_hook::set_once();
    let files = names
        .into_iter()
        .zip(contents)
        .map(|(name, bytes)| File::new(name, bytes.to_vec()));
    ENGINE.with_borrow_mut(|engine| engine.answer(request, files.collect()))
}
