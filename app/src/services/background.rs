//! The web worker, started when it is first needed.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use formats::{Error, ModelFile};
use js_sys::{Array, Function, Promise};
use serde::Deserialize;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{MessageEvent, Worker, WorkerOptions, WorkerType};
use worker::Request;
use worker::explore::KeepModel;

use super::browser::{Attachment, asset, failure};
use super::{Result, json};

#[derive(Default)]
struct Line {
    worker: Option<Worker>,
    /// Who waits for the answer to each request.
    waiting: BTreeMap<u32, Function>,
    last_id: u32,
    /// The one that the worker keeps.
    model: Option<Arc<ModelFile>>,
}

thread_local! {
    static LINE: RefCell<Line> = RefCell::default();
}

/// After a crash the worker's memory cannot be trusted, so the next request gets a new one.
fn give_up() {
    LINE.with_borrow_mut(|line| {
        line.worker.take().iter().for_each(Worker::terminate);
        line.model = None;
        std::mem::take(&mut line.waiting)
            .values()
            .for_each(|resolve| _ = resolve.call0(&JsValue::NULL));
    });
}

fn receive(event: MessageEvent) {
    let message = Array::from(&event.data());
    if message.get(1).is_null() {
        return give_up();
    }
    let id = message.get(0).as_f64().unwrap_or_default() as u32;
    LINE.with_borrow_mut(|line| line.waiting.remove(&id))
        .iter()
        .for_each(|resolve| _ = resolve.call1(&JsValue::NULL, &message.get(1)));
}

fn start() -> Result<Worker> {
    let options = WorkerOptions::new();
    options.set_type(WorkerType::Module);
    let worker = Worker::new_with_options(&asset("background.js"), &options).map_err(failure)?;
    worker.set_onmessage(Some(
        Closure::<dyn Fn(MessageEvent)>::new(receive)
            .into_js_value()
            .unchecked_ref(),
    ));
    worker.set_onerror(Some(
        Closure::<dyn Fn()>::new(give_up)
            .into_js_value()
            .unchecked_ref(),
    ));
    Ok(worker)
}

/// The worker answers in the order of these calls.
fn post(text: String, files: &[Attachment]) -> Result<Promise> {
    let (names, contents): (Array, Array) = (
        files.iter().map(|file| JsValue::from(&file.name)).collect(),
        files.iter().map(|file| &file.bytes).collect(),
    );
    LINE.with_borrow_mut(|line| {
        let worker = line.worker.take().map_or_else(start, Ok)?;
        line.last_id += 1;
        line.worker
            .insert(worker)
            .post_message(&Array::of4(
                &line.last_id.into(),
                &text.into(),
                &names,
                &contents,
            ))
            .map_err(failure)?;
        Ok(Promise::new(&mut |resolve, _| {
            _ = line.waiting.insert(line.last_id, resolve)
        }))
    })
}

async fn awaited(answer: Promise) -> Result<String> {
    let answer = JsFuture::from(answer).await.map_err(failure)?.as_string();
    answer.ok_or_else(|| Error::new("the background thread could not load, or was stopped by a damaged file or a lack of memory"))
}

/// The value in the JSON of a `Result`.
fn reply(text: &str) -> Result<serde_json::Value> {
    let mut result = json::value(text)?;
    match result.get("Err") {
        Some(error) => Err(Error::deserialize(error).unwrap_or_else(Error::new)),
        None => Ok(result["Ok"].take()),
    }
}

fn message<R: Request>(request: &R) -> String {
    format!("[\"{}\",{}]", R::NAME, json::write(request))
}

pub async fn ask_with<R: Request>(request: R, files: &[Attachment]) -> Result<R::Reply> {
    let answer = post(message(&request), files)?;
    R::Reply::deserialize(&reply(&awaited(answer).await?)?).map_err(Error::new)
}

/// Sends the model, unless the worker has it.
fn share(model: &Arc<ModelFile>) -> Result<()> {
    let is_same = |kept: &Arc<ModelFile>| Arc::ptr_eq(kept, model);
    if LINE.with_borrow(|line| line.model.as_ref().is_some_and(is_same)) {
        return Ok(());
    }
    drop(post(message(&KeepModel(json::write(&**model))), &[])?);
    LINE.with_borrow_mut(|line| line.model = Some(model.clone()));
    Ok(())
}

/// For a request that uses the worker's model.
pub async fn ask_about<R: Request>(model: &Arc<ModelFile>, request: R) -> Result<R::Reply> {
    share(model)?;
    ask(request).await
}

pub async fn ask<R: Request>(request: R) -> Result<R::Reply> {
    ask_with(request, &[]).await
}
