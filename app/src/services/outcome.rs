//! A scenario's outcome as its controls move. It is worked out in the page, unless that would hold up
//! a dragged slider; then the background thread takes over until the slider rests.

use std::sync::Arc;

use formats::ModelFile;
use js_sys::Date;
use leptos::prelude::*;
use leptos::task::spawn_local;
use worker::explore::Run;
use workflows::scenario::{Outcome, Scenario};

use super::background::ask_about;
use super::{Result, answered};

/// In ms: what a frame can spare, and the longest pause within a drag.
const SPARE: f64 = 5.0;
const PAUSE: f64 = 150.0;
/// A page that loads is slow once or twice, which is no reason to fetch the background thread.
const LATE_RUNS: u32 = 3;

/// Times in ms, and how far the background thread is.
#[derive(Clone, Copy, Default)]
struct Pace {
    last_cost: f64,
    last_end: f64,
    late_runs: u32,
    is_ready: bool,
}

async fn run(
    pace: StoredValue<Pace>,
    file: &Arc<ModelFile>,
    scenario: &Scenario,
) -> Result<Outcome> {
    let before = pace.try_get_value().unwrap_or_default();
    let is_behind = before.last_cost > SPARE && Date::now() - before.last_end < PAUSE;
    let request = || Run(scenario.clone());
    pace.try_update_value(|pace| pace.late_runs += u32::from(is_behind));
    if is_behind && before.late_runs == LATE_RUNS {
        // The page goes on working while the thread loads, and if it cannot.
        let first = request();
        let file = file.clone();
        spawn_local(async move {
            let is_ready = ask_about(&file, first).await.is_ok();
            pace.try_update_value(|pace| pace.is_ready = is_ready);
        });
    }
    if is_behind
        && before.is_ready
        && let Ok(outcome) = ask_about(file, request()).await
    {
        pace.try_update_value(|pace| pace.last_end = Date::now());
        return Ok(outcome);
    }
    let start = Date::now();
    let outcome = scenario.run(file);
    pace.try_update_value(|pace| {
        (pace.last_cost, pace.last_end) = (Date::now() - start, Date::now())
    });
    outcome
}

/// `None` while there is no file.
pub fn outcome(
    file: impl Fn() -> Option<Result<Arc<ModelFile>>> + Send + Sync + 'static,
    scenario: RwSignal<Scenario>,
) -> Signal<Option<Result<Arc<Outcome>>>> {
    let pace = StoredValue::new(Pace::default());
    let answer = answered(
        move || (file(), scenario.get()),
        move |(file, scenario)| async move {
            match file.transpose()? {
                Some(file) => run(pace, &file, &scenario).await.map(Arc::new).map(Some),
                None => Ok(None),
            }
        },
    );
    Signal::derive(move || answer.get()?.transpose())
}
