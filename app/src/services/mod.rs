//! Everything outside the page: the server, the background thread, the browser's files and storage.

pub mod background;
pub mod browser;
pub mod datasets;
pub mod json;
pub mod models;
pub mod outcome;
pub mod preferences;
pub mod server;
mod storage;

use std::cell::RefCell;
use std::pin::Pin;
use std::rc::Rc;

use leptos::prelude::*;
use leptos::task::spawn_local;

pub type Result<T> = formats::Result<T>;

/// The latest answer to a question that changes: `None` until the first one, and the old answer
/// while a new one is under way. One question is asked at a time, so a dragged slider queues none.
pub fn answered<Q, T, F>(
    question: impl Fn() -> Q + Send + Sync + 'static,
    ask: impl Fn(Q) -> F + 'static,
) -> ReadSignal<Option<Result<T>>>
where
    Q: Clone + PartialEq + Send + Sync + 'static,
    T: Send + Sync + 'static,
    F: Future<Output = Result<T>> + 'static,
{
    let (answer, set_answer) = signal(None);
    let asked = Rc::new(RefCell::new((None, false)));
    let noted = asked.clone();
    let note = move || {
        let now = Some(question());
        let mut asked = noted.borrow_mut();
        if asked.0 != now {
            *asked = (now, true);
        }
    };
    let next = move || -> Option<Task> {
        let (question, is_new) = &mut *asked.borrow_mut();
        let reply = ask(std::mem::take(is_new).then(|| question.clone())??);
        Some(Box::pin(async move {
            _ = set_answer.try_set(Some(reply.await))
        }))
    };
    keep_answering(Box::new(note), Rc::new(next));
    answer
}

type Task = Pin<Box<dyn Future<Output = ()>>>;

/// The part of [`answered`] that is the same for every type. `note` reads the question, and `next`
/// asks it if it has not been asked.
fn keep_answering(note: Box<dyn Fn()>, next: Rc<dyn Fn() -> Option<Task>>) {
    let is_busy = StoredValue::new(false);
    Effect::new(move || {
        note();
        if is_busy.get_value() {
            return;
        }
        is_busy.set_value(true);
        let next = next.clone();
        spawn_local(async move {
            // Once the page is gone, nothing more is asked.
            while let Some(task) = is_busy.try_get_value().and_then(|_| next()) {
                task.await;
            }
            is_busy.try_set_value(false);
        });
    });
}

/// Runs what a button does, and shows its error, if any, in `failure`.
pub fn attempt(
    failure: RwSignal<Option<String>>,
    action: impl Future<Output = Result<()>> + 'static,
) {
    run_action(failure, Box::pin(action));
}

/// Apart from [`attempt`], so that it is in the page once and not for each button.
fn run_action(
    failure: RwSignal<Option<String>>,
    action: Pin<Box<dyn Future<Output = Result<()>>>>,
) {
    failure.set(None);
    spawn_local(async move {
        failure.try_set(action.await.err().map(|error| error.message));
    });
}
