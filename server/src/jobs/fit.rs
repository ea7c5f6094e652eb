//! One identification, on a thread of its own.

use std::time::{Duration, Instant};

use formats::ModelFile;
use formats::api::{Entry, JobRequest, Snapshot};
use formats::import::Imported;
use model_core::identify::{Identification, Settings};
use tokio::sync::{oneshot, watch};

use super::HEARTBEAT;
use crate::store::{self, Body, Control, NewEntry, Outcome, Shelf, Store};

/// Lowers this thread's priority, so that a busy fit does not slow the pages.
fn be_nice() {
    // Elsewhere the call would lower the whole process.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::setpriority_process(None, 19);
}

pub(super) fn yield_to_requests() {
    // It fails only if the pool is running already.
    let _ = rayon::ThreadPoolBuilder::new()
        .start_handler(|_| be_nice())
        .build_global();
}

async fn dataset(store: &Store, id: &str) -> store::Result<Option<(Entry, String)>> {
    Ok(store
        .entry(Shelf::Datasets, id)
        .await?
        .zip(store.body(id, Body::Samples).await?))
}

pub(super) async fn run(
    store: &Store,
    request: &JobRequest,
    control: watch::Receiver<Control>,
    reporter: watch::Sender<Snapshot>,
) -> Outcome {
    let (entry, samples) = match dataset(store, &request.dataset).await {
        Ok(Some(found)) => found,
        Ok(None) => return Outcome::Failure("its dataset was deleted before it ran".into()),
        Err(_) => return Outcome::HandedBack,
    };
    let settings = request.settings.clone();
    isolated(move || {
        let imported: Imported = store::from_json(&samples)?;
        let mut file = identify(&entry.name, &imported, &settings, &control, &reporter)?;
        if !entry.source.is_empty() {
            file.provenance.source = format!("{}; {}", entry.name, entry.source);
        }
        file.provenance.licence = entry.licence;
        let mut new = NewEntry::of_model(&file);
        new.entry.material = entry.material;
        Ok(new)
    })
    .await
}

/// An error or a panic becomes the job's failure. Either would come again, so there is no retry.
async fn isolated(work: impl FnOnce() -> anyhow::Result<NewEntry> + Send + 'static) -> Outcome {
    let (sender, result) = oneshot::channel();
    std::thread::spawn(move || {
        be_nice();
        let outcome = match std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)) {
            Ok(Ok(new)) => Outcome::Model(Box::new(new)),
            Ok(Err(error)) => Outcome::Failure(error.to_string()),
            Err(panic) => {
                let text = panic
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(panic.downcast_ref::<&str>().copied());
                Outcome::Failure(format!(
                    "an internal error stopped it: {}",
                    text.unwrap_or("no message")
                ))
            }
        };
        let _ = sender.send(outcome);
    });
    result.await.unwrap_or(Outcome::HandedBack)
}

fn identify(
    name: &str,
    imported: &Imported,
    settings: &Settings,
    control: &watch::Receiver<Control>,
    reporter: &watch::Sender<Snapshot>,
) -> anyhow::Result<ModelFile> {
    let data = &imported.dataset;
    let mut identification = Identification::new(data, settings)?;
    let (mut snapshot, mut drawn) = (Snapshot::default(), Instant::now());
    while snapshot.progress.stop.is_none() {
        anyhow::ensure!(control.has_changed().is_ok(), "nobody waits for it");
        let wish = *control.borrow();
        match wish {
            Control::Pause => std::thread::sleep(Duration::from_millis(50)),
            Control::Finish if identification.best().is_some() => break,
            _ => snapshot.record(identification.step()?),
        }
        if drawn.elapsed() > HEARTBEAT {
            identification
                .best()
                .iter()
                .for_each(|best| snapshot.draw(best, data, settings));
            drawn = Instant::now();
        }
        reporter.send_replace(snapshot.clone());
    }
    Ok(ModelFile::identified(
        name,
        data,
        settings,
        identification.finish()?,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_fails_the_job_with_its_reason() {
        let outcome = isolated(|| panic!("index {} is out of range", 7)).await;
        assert!(
            matches!(outcome, Outcome::Failure(reason) if reason.contains("index 7 is out of range"))
        );
    }
}
