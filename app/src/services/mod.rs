//! Everything outside the page: the server, the background thread, the browser's files and storage.

pub mod background;
pub mod browser;
pub mod datasets;
pub mod models;
pub mod outcome;
pub mod server;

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
    let question = Memo::new(move |_| question());
    let (answer, set_answer) = signal(None);
    let busy = StoredValue::new(false);
    let last_asked = StoredValue::new(None);
    let ask = std::rc::Rc::new(ask);
    // The running task may have taken up a change before the effect hears of it.
    let unasked = move || {
        let now = Some(question.try_get_untracked()?);
        last_asked.try_update_value(|last| {
            (std::mem::replace(last, now.clone()) != now).then_some(now)
        })??
    };
    Effect::new(move || {
        question.with(|_| ());
        if busy.get_value() {
            return;
        }
        busy.set_value(true);
        let ask = ask.clone();
        spawn_local(async move {
            while let Some(asked) = unasked() {
                set_answer.try_set(Some(ask(asked).await));
            }
            busy.try_set_value(false);
        });
    });
    answer
}

/// Runs what a button does, and shows its error, if any, in `failure`.
pub fn attempt(
    failure: RwSignal<Option<String>>,
    action: impl Future<Output = Result<()>> + 'static,
) {
    failure.set(None);
    spawn_local(async move {
        failure.try_set(action.await.err().map(|error| error.message));
    });
}
