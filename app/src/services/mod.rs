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
    let (question, (answer, set_answer)) = (Memo::new(move |_| question()), signal(None));
    let (busy, ask) = (StoredValue::new(false), std::rc::Rc::new(ask));
    Effect::new(move || {
        let mut next = Some(question.get());
        if busy.get_value() {
            return;
        }
        busy.set_value(true);
        let ask = ask.clone();
        spawn_local(async move {
            while let Some(asked) = next {
                let result = ask(asked.clone()).await;
                set_answer.try_set(Some(result));
                next = question.try_get_untracked().filter(|now| *now != asked);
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
