//! Explore: a live loop, its figures, and its loss over any control.

mod controls;
mod curves;
mod pins;
mod rotation;
mod summary;
mod sweeps;
mod time_plots;
pub(super) mod transient;

use std::sync::Arc;

use formats::ModelFile;
use gloo_timers::callback::Timeout;
use leptos::prelude::*;
use plots::Units;
use workflows::scenario::{OPENING_MODEL, Outcome, Scenario};

use crate::components::show::{error, heading, nothing};
use crate::controls::Control;
use crate::services::outcome::outcome;
use crate::services::preferences::{UNITS_KEY, units, with_units};
use crate::services::{Result, browser, models};

/// Browsers limit how often an address may change, so it follows once a slider rests.
const ADDRESS_DELAY_MILLISECONDS: u32 = 150;

/// The sample under the pointer, in whichever plot.
type Cursor = RwSignal<Option<usize>>;

/// The page's state, which all of its parts share.
#[derive(Clone, Copy)]
struct Explore {
    scenario: RwSignal<Scenario>,
    /// The chosen model, once it has loaded.
    file: Memo<Option<Result<Arc<ModelFile>>>>,
    /// The core's, or else the material's, in kg/m³.
    density: Memo<Option<f64>>,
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
        plots::results::loss::title(self.result().and_then(is_hysteresis_only).unwrap_or(false))
    }

    fn control(self, key: &str) -> Option<Control> {
        self.controls
            .with(|all| all.iter().find(|control| control.key == key).cloned())
    }

    fn units(self) -> Units {
        units().of_material(self.density.get())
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

fn opening() -> Scenario {
    let mut scenario = Scenario::default();
    scenario.choose("model", OPENING_MODEL);
    scenario
}

/// Never empty, since an address without a query is no link, and shows the opening material.
fn query_of(scenario: &Scenario) -> String {
    Some(scenario.to_query())
        .filter(|query| !query.is_empty())
        .unwrap_or("v=1".into())
}

fn linked(query: &str) -> Result<Scenario> {
    let mut scenario = Scenario::from_query(query)?;
    scenario.choose(UNITS_KEY, "");
    // A link that sets nothing has its version, or ends at its question mark.
    let has_version = query.split(['?', '&']).any(|pair| pair.starts_with("v="));
    let is_link = has_version
        || window()
            .location()
            .href()
            .is_ok_and(|address| address.ends_with("/?"));
    Ok(if is_link || scenario != Scenario::default() {
        scenario
    } else {
        opening()
    })
}

#[component]
pub fn ExplorePage(query: String) -> impl IntoView {
    let (start, bad_link) = match linked(&query) {
        Ok(scenario) => (scenario, nothing()),
        Err(failure) => (
            opening(),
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
    let density = Memo::new(move |_| {
        let of_core = controls.with(|all| {
            Some(
                all.iter()
                    .find(|control| control.key == "core.density")?
                    .value,
            )
        });
        of_core.or_else(|| loaded.get()?.ok()?.density())
    });
    let explore = Explore {
        scenario,
        file,
        density,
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
                <div class="bench">
                    <controls::Controls explore />
                    <summary::Summary explore />
                    <curves::LoopCard explore cursor />
                </div>
                <time_plots::TimeCard explore cursor />
                <summary::Warnings explore />
                <sweeps::Views explore />
            </div>
        </div>
    }
}

fn follow_in_address(scenario: RwSignal<Scenario>) {
    // A timer is cancelled when the next replaces it, or the page goes.
    let timer = StoredValue::new_local(None);
    Effect::new(move |earlier: Option<()>| {
        let query = with_units(&scenario.with(query_of));
        if earlier.is_some() {
            timer.set_value(Some(Timeout::new(ADDRESS_DELAY_MILLISECONDS, move || {
                browser::show_query(&query)
            })));
        }
    });
}
