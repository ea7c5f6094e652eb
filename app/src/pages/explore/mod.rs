//! Explore: a live loop, its figures, and its loss over any control.

mod controls;
mod curves;
mod rotation;
mod summary;
mod sweeps;
mod time_plots;

use std::sync::Arc;
use std::time::Duration;

use formats::ModelFile;
use leptos::prelude::*;
use leptos_router::hooks::use_location;
use workflows::scenario::{Outcome, Scenario};

use crate::components::show::{error, heading, nothing};
use crate::controls::Control;
use crate::services::outcome::outcome;
use crate::services::{Result, browser, models};

/// Browsers limit how often an address may change, so it follows once a slider rests.
const ADDRESS_DELAY: Duration = Duration::from_millis(150);

/// The sample under the pointer, in whichever plot.
type Cursor = RwSignal<Option<usize>>;

/// The page's state, which all of its parts share.
#[derive(Clone, Copy)]
struct Explore {
    scenario: RwSignal<Scenario>,
    /// The chosen model, once it has loaded.
    file: Memo<Option<Result<Arc<ModelFile>>>>,
    controls: Memo<Vec<Control>>,
    outcome: Signal<Option<Result<Arc<Outcome>>>>,
}

impl Explore {
    fn model(self) -> Option<Arc<ModelFile>> {
        self.file.get()?.ok()
    }

    fn result(self) -> Option<Arc<Outcome>> {
        self.outcome.get()?.ok()
    }

    /// What the present figure is: a core loss, or only its hysteresis part.
    fn loss_title(self) -> &'static str {
        let is_hysteresis_only =
            |outcome: Arc<Outcome>| Some(outcome.core_loss.as_ref()?.assessment.hysteresis_only);
        crate::components::loss::title(self.result().and_then(is_hysteresis_only).unwrap_or(false))
    }

    fn draws_loops(self) -> bool {
        self.model()
            .is_none_or(|file| file.model.kind().draws_loops)
    }

    fn word(self, key: &'static str, default: &'static str) -> Signal<String> {
        Memo::new(move |_| {
            self.scenario
                .with(|scenario| scenario.word(key).unwrap_or(default).to_string())
        })
        .into()
    }

    fn chooser(self, key: &'static str) -> Callback<String> {
        Callback::new(move |word: String| {
            self.scenario.update(|scenario| scenario.choose(key, &word))
        })
    }
}

#[component]
pub fn ExplorePage() -> impl IntoView {
    // The address bar still shows the page that linked here.
    let query = use_location().search.get_untracked();
    let (start, bad_link) = match Scenario::from_query(&query) {
        Ok(scenario) => (scenario, nothing()),
        Err(failure) => (
            Scenario::default(),
            error(&format!("{failure}. This is the default view instead.")),
        ),
    };
    let scenario = RwSignal::new(start);
    let reference = Memo::new(move |_| scenario.with(|scenario| scenario.model().to_string()));
    let loaded = models::loaded(move || reference.get());
    let file = Memo::new_with_compare(
        move |_| match loaded.get()? {
            Ok(loaded) => (loaded.reference == reference.get()).then_some(Ok(loaded.file)),
            Err(failure) => Some(Err(failure)),
        },
        |_, _| true,
    );
    let controls = Memo::new(move |_| {
        file.get()
            .and_then(Result::ok)
            .map(|file| scenario.with(|scenario| crate::controls::controls(scenario, &file)))
            .unwrap_or_default()
    });
    let explore = Explore {
        scenario,
        file,
        controls,
        outcome: outcome(move || file.get(), scenario),
    };
    follow_in_address(scenario);
    let cursor = RwSignal::new(None);
    view! {
        <div class="stack">
            {heading("Explore", "visually-hidden")}
            {bad_link}
            <div class="explore">
                <controls::Controls explore />
                <summary::Summary explore />
                <curves::LoopCard explore cursor />
                <time_plots::TimeCard explore cursor />
                <summary::Warnings explore />
                <sweeps::Views explore />
            </div>
        </div>
    }
}

fn follow_in_address(scenario: RwSignal<Scenario>) {
    let timer = StoredValue::new(None::<TimeoutHandle>);
    let cancel = move || {
        timer
            .try_get_value()
            .flatten()
            .iter()
            .for_each(TimeoutHandle::clear)
    };
    Effect::new(move |earlier: Option<()>| {
        let query = scenario.with(Scenario::to_query);
        cancel();
        if earlier.is_some() {
            timer.set_value(
                set_timeout_with_handle(move || browser::show_query(&query), ADDRESS_DELAY).ok(),
            );
        }
    });
    on_cleanup(cancel);
}
