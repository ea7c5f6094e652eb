//! Jobs: the user's fits on the server, running, queued and done.

use formats::api::{Job, JobState};
use formats::number::percent;
use js_sys::Date;
use leptos::prelude::*;
use leptos::task::spawn_local;

use crate::components::form::link_button;
use crate::components::show::{Link, awaited, card, group, heading, hint, keyed, links, live};
use crate::services::answered;
use crate::services::browser::{encoded, sleep};
use crate::services::server::{self, Connection};

const REFRESH_MILLISECONDS: u32 = 2000;
const SECTIONS: [&str; 3] = ["Running", "Queued", "Done"];

fn section(job: &Job) -> &'static str {
    match job.state {
        state if state.is_final() => SECTIONS[2],
        JobState::Running if !job.paused => SECTIONS[0],
        _ => SECTIONS[1],
    }
}

fn status(job: &Job) -> String {
    match (job.state, job.place, &job.snapshot) {
        (JobState::Succeeded, ..) => "Succeeded".into(),
        (JobState::Cancelled, ..) => "Cancelled".into(),
        (JobState::Failed, ..) => format!("Failed: {}", job.error.as_deref().unwrap_or_default()),
        _ if job.paused => "Paused".into(),
        (_, Some(place), _) => format!("Place {place} in the queue"),
        (_, None, Some(snapshot)) => format!(
            "{}, {}",
            snapshot.progress.stage,
            percent(Some(snapshot.progress.fraction))
        ),
        (_, None, None) => "Starting".into(),
    }
}

fn link(job: &Job, datasets: &[(String, String)]) -> Link {
    let dataset = &job.request.dataset;
    let name = datasets
        .iter()
        .find(|entry| entry.0 == *dataset)
        .map_or("A dataset", |entry| &entry.1);
    let created = Date::new(&(job.created as f64 / 1e3).into())
        .to_locale_string("en-GB", &wasm_bindgen::JsValue::UNDEFINED);
    Link {
        href: format!(
            "/identify?dataset={}&job={}",
            encoded(dataset),
            encoded(&job.id)
        ),
        name: format!("{name} ({})", job.request.settings.model),
        detail: format!("{} · {}", status(job), String::from(created)),
        is_open: false,
    }
}

fn list() -> AnyView {
    let ticks = RwSignal::new(0);
    spawn_local(async move {
        while ticks.try_update(|ticks| *ticks += 1).is_some() {
            sleep(REFRESH_MILLISECONDS).await;
        }
    });
    let jobs = answered(move || ticks.get(), |_| server::get::<Vec<Job>>("jobs"));
    let datasets = server::latest("datasets");
    awaited(jobs, move |jobs| {
        live(move || {
            let one = |title: &str| {
                let own: Vec<Link> = jobs
                    .iter()
                    .filter(|job| section(job) == title)
                    .map(|job| link(job, &datasets.get()))
                    .collect();
                card(
                    title,
                    [if own.is_empty() {
                        hint("None.")
                    } else {
                        links(own)
                    }],
                )
            };
            group("stack", SECTIONS.map(one))
        })
    })
}

#[component]
pub fn JobsPage() -> impl IntoView {
    let body = keyed(server::connection, |connection| match connection {
        Connection::Unknown => hint("Loading…"),
        Connection::Absent => {
            hint("These pages have no server, so every fit runs in your browser.")
        }
        _ if server::accepts_uploads() => list(),
        _ => hint("Sign in to see your jobs."),
    });
    let purpose = hint(
        "Your fits on the server. Open one to watch, pause or cancel it. A fit in this browser is no job: its model is under Models.",
    );
    group(
        "stack",
        [
            heading("Jobs", ""),
            purpose,
            body,
            group("row", [link_button("Start a fit", "", "/identify".into())]),
        ],
    )
}
