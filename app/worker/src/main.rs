//! The background thread's WebAssembly module. It is apart from the pages', so that the importers
//! and the fitting code load only when a page needs them.

use std::cell::RefCell;

use formats::import::File;
use js_sys::{Date, Uint8Array};
use wasm_bindgen::prelude::*;
use worker::Memory;

thread_local! {
    static MEMORY: RefCell<Memory> = RefCell::new(Memory::new(|| Date::now() / 1000.0));
}

/// Answers one request, which may come with files.
#[wasm_bindgen]
pub fn answer(request: &str, names: Vec<String>, contents: Vec<Uint8Array>) -> String {
    let files = names
        .into_iter()
        .zip(contents)
        .map(|(name, bytes)| File::new(name, bytes.to_vec()));
    MEMORY.with_borrow_mut(|memory| memory.answer(request, files.collect()))
}

fn main() {
    console_error_panic_hook::set_once();
}
