//! One fit, on the server or in the background thread, as the page sees it.

use formats::api::{Job, JobRequest, JobState, Snapshot};
use formats::{Error, ModelFile};
use leptos::prelude::*;
use leptos::task::spawn_local;
use model_core::identify::Settings;
use wasm_bindgen::prelude::*;
use web_sys::{EventSource, MessageEvent};
use worker::datasets::EXAMPLE;
use worker::fit::{FinishFit, StartFit, StepFit};

use crate::components::show::digits;
use crate::services::background::ask;
use crate::services::browser::{encoded, show_query, sleep};
use crate::services::server::{self, Body};
use crate::services::{Result, attempt, datasets, json, models};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Phase {
    Idle,
    Running,
    Paused,
    /// Asked to stop and keep the best so far.
    Finishing,
    /// With the model's reference.
    Done(String),
    Failed(String),
    Cancelled,
}

#[derive(Clone, Copy)]
pub(super) struct Run {
    pub phase: RwSignal<Phase>,
    pub snapshot: RwSignal<Snapshot>,
    /// What went wrong in steering it.
    pub problem: RwSignal<Option<String>>,
    /// What the server says about the job, such as that it ran out of time.
    pub warnings: RwSignal<Vec<String>>,
    /// Its place in the server's queue, while it waits.
    place: RwSignal<Option<u64>>,
    /// The server's job; `None` for a fit in the browser.
    job: StoredValue<Option<String>>,
    stream: StoredValue<Option<EventSource>, LocalStorage>,
    /// Counts the starts, so that an old fit in the browser knows that it was replaced.
    starts: StoredValue<u32>,
}

impl Run {
    pub fn new() -> Self {
        let run = Self {
            phase: RwSignal::new(Phase::Idle),
            snapshot: RwSignal::default(),
            problem: RwSignal::new(None),
            warnings: RwSignal::default(),
            place: RwSignal::new(None),
            job: StoredValue::new(None),
            stream: StoredValue::new_local(None),
            starts: StoredValue::new(0),
        };
        on_cleanup(move || run.hang_up());
        run
    }

    pub fn is_active(self) -> bool {
        matches!(
            self.phase.get(),
            Phase::Running | Phase::Paused | Phase::Finishing
        )
    }

    /// What it is doing, in a line.
    pub fn status(self) -> String {
        if self.phase.get() == Phase::Paused {
            return "Paused".into();
        }
        let progress = self.snapshot.with(|snapshot| snapshot.progress.clone());
        match (self.place.get(), progress.cost) {
            (Some(place), _) => format!("Waiting for a worker: place {place} in the queue"),
            _ if progress.stage.is_empty() => "Starting…".into(),
            (None, Some(cost)) => format!("{}: cost {}", progress.stage, digits(cost)),
            (None, None) => progress.stage,
        }
    }

    fn hang_up(self) {
        self.stream
            .try_update_value(|stream| stream.take().iter().for_each(EventSource::close));
    }

    pub fn start(self, dataset: String, name: String, settings: Result<Settings>, on_server: bool) {
        self.snapshot.set(Snapshot::default());
        self.warnings.set(Vec::new());
        self.place.set(None);
        self.phase.set(Phase::Running);
        self.job.set_value(None);
        self.starts.update_value(|count| *count += 1);
        spawn_local(async move {
            let started = async {
                if on_server {
                    self.submit(dataset, settings?).await
                } else {
                    self.fit_here(dataset, name, settings?).await
                }
            };
            if let Err(error) = started.await {
                self.phase.try_set(Phase::Failed(error.message));
            }
        });
    }

    async fn submit(self, dataset: String, settings: Settings) -> Result<()> {
        let mut request = JobRequest::default();
        request.dataset = if dataset == EXAMPLE {
            datasets::stored_example().await?
        } else {
            dataset.clone()
        };
        request.settings = settings;
        let job: Job = server::post("jobs", Body::of(&request)).await?;
        if self.phase.try_get_untracked().is_some() {
            // A reload finds the job again.
            show_query(&format!("dataset={dataset}&job={}", job.id));
            self.watch(job.id, None);
        }
        Ok(())
    }

    /// Follows a job. `chosen` takes the job's loops, where the page did not start it.
    pub fn watch(self, id: String, chosen: Option<RwSignal<Vec<u32>>>) {
        self.hang_up();
        self.job.set_value(Some(id.clone()));
        let path = format!("jobs/{}", encoded(&id));
        let Ok(stream) = EventSource::new(&server::url(&format!("{path}/events"))) else {
            return;
        };
        let receive = move |event: MessageEvent| {
            let Some(job) = event
                .data()
                .as_string()
                .and_then(|text| json::read::<Job>(&text).ok())
            else {
                return;
            };
            chosen
                .zip(job.request.settings.loops.clone())
                .into_iter()
                .for_each(|(chosen, loops)| _ = chosen.try_set(loops));
            self.show(job);
        };
        // The stream does not say why it broke; a plain request does.
        let broke = move || {
            let (id, path) = (id.clone(), path.clone());
            self.hang_up();
            spawn_local(async move {
                match server::get::<Job>(&path).await {
                    Ok(job) if job.state.is_final() => return self.show(job),
                    Err(error) if untrack(server::connection) != server::Connection::Offline => {
                        self.phase.try_set(Phase::Failed(error.message));
                        return;
                    }
                    _ => sleep(1000).await,
                }
                if self.job.try_get_value().flatten().as_ref() == Some(&id) {
                    self.watch(id, chosen);
                }
            });
        };
        stream.set_onmessage(Some(
            Closure::<dyn Fn(MessageEvent)>::new(receive)
                .into_js_value()
                .unchecked_ref(),
        ));
        stream.set_onerror(Some(
            Closure::<dyn Fn()>::new(broke)
                .into_js_value()
                .unchecked_ref(),
        ));
        self.stream.set_value(Some(stream));
    }

    fn show(self, job: Job) {
        if job.state.is_final() {
            self.hang_up();
            server::note_change();
        }
        self.snapshot.try_set(job.snapshot.unwrap_or_default());
        self.warnings.try_set(job.warnings);
        self.place.try_set(job.place);
        self.phase.try_set(match job.state {
            JobState::Succeeded => {
                Phase::Done(format!("server:{}", job.model_id.unwrap_or_default()))
            }
            JobState::Failed => Phase::Failed(job.error.unwrap_or_default()),
            JobState::Cancelled => Phase::Cancelled,
            _ if job.paused => Phase::Paused,
            _ => Phase::Running,
        });
    }

    async fn fit_here(self, dataset: String, name: String, settings: Settings) -> Result<()> {
        let start = self.starts.try_get_value();
        let phase = move || {
            self.phase
                .try_get_untracked()
                .filter(|_| self.starts.try_get_value() == start)
        };
        ask(StartFit {
            dataset,
            name,
            settings,
        })
        .await?;
        loop {
            match phase() {
                Some(Phase::Paused) => sleep(100).await,
                Some(Phase::Running) => {
                    let snapshot: Snapshot = ask(StepFit::SLICE).await?;
                    let is_done = snapshot.progress.stop.is_some();
                    self.snapshot.try_set(snapshot);
                    if is_done && phase().is_some_and(|phase| phase != Phase::Cancelled) {
                        break;
                    }
                }
                Some(Phase::Finishing) => break,
                _ => return Ok(()),
            }
        }
        let file: ModelFile = ask(FinishFit).await?;
        // The work must not be lost with the storage.
        let rescue = |error: Error| {
            let _ =
                crate::services::browser::Attachment::of_text("model.json", &file.to_json()).save();
            Error::new(format!("{error}; the model was downloaded instead"))
        };
        self.phase
            .try_set(Phase::Done(models::keep(&file).map_err(rescue)?));
        Ok(())
    }

    /// `action` is one of the API's: pause, resume, finish or cancel.
    pub fn steer(self, action: &'static str) {
        match self.job.get_value() {
            Some(id) => attempt(self.problem, async move {
                server::post(&format!("jobs/{}/{action}", encoded(&id)), Body::None)
                    .await
                    .map(|job| self.show(job))
            }),
            None => self.phase.set(match action {
                "pause" => Phase::Paused,
                "resume" => Phase::Running,
                "finish" => Phase::Finishing,
                _ => Phase::Cancelled,
            }),
        }
    }
}
