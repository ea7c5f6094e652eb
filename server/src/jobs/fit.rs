//! One fit, on a thread of its own.

use std::time::{Duration, Instant};

use formats::api::Entry;
use formats::import::Imported;
use tokio::sync::{oneshot, watch};
use workflows::fit::Fit;

use super::REPORT_INTERVAL;
use crate::store::{Claim, NewEntry, Outcome, Progress, Spool};

/// A fit that is no longer wanted gets this long to free its memory before the next one starts.
const STOPPING_TIME: Duration = Duration::from_secs(10);
const PAUSED_POLL: Duration = Duration::from_millis(50);

/// What a worker wants of its fit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    Run,
    Pause,
    Finish,
    TimeIsUp { seconds: u32 },
}

/// Dropping it ends the fit after its present step.
pub(super) struct FitThread {
    pub job: String,
    orders: watch::Sender<Order>,
    progress: watch::Receiver<Progress>,
    outcome: oneshot::Receiver<Outcome>,
}

impl FitThread {
    /// It takes one step, and then waits for an order.
    pub fn start(job: &str, claim: Claim, dataset: Entry, samples: Spool) -> Self {
        let (orders, received) = watch::channel(Order::Pause);
        let (reporter, progress) = watch::channel(Progress::default());
        Self {
            job: job.into(),
            orders,
            progress,
            outcome: isolated(move || fit(&claim, dataset, samples, &received, &reporter)),
        }
    }

    pub fn order(&self, order: Order) {
        self.orders.send_replace(order);
    }

    pub fn progress(&self) -> Progress {
        self.progress.borrow().clone()
    }

    pub async fn outcome(&mut self) -> Outcome {
        let outcome = (&mut self.outcome).await;
        outcome.unwrap_or_else(|_| Outcome::Failure("an internal error stopped it".into()))
    }

    pub async fn stop(self) {
        drop(self.orders);
        let _ = tokio::time::timeout(STOPPING_TIME, self.outcome).await;
    }
}

/// Lowers this thread's priority, so that a busy fit does not slow the pages.
fn lower_priority() {
    // Elsewhere the call would lower the whole process.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::setpriority_process(None, 19);
}

pub(super) fn yield_to_requests() {
    // It fails only if the pool is running already.
    let _ = rayon::ThreadPoolBuilder::new()
        .start_handler(|_| lower_priority())
        .build_global();
}

/// An error or a panic becomes the job's failure. Either would come again, so there is no retry.
fn isolated(
    work: impl FnOnce() -> anyhow::Result<Outcome> + Send + 'static,
) -> oneshot::Receiver<Outcome> {
    let (sender, result) = oneshot::channel();
    std::thread::spawn(move || {
        lower_priority();
        let outcome = match std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)) {
            Ok(Ok(outcome)) => outcome,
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
    result
}

/// The order to follow, once any pause is over. `None` if nobody waits for the fit any more.
fn next_order(orders: &watch::Receiver<Order>) -> Option<Order> {
    while orders.has_changed().is_ok() {
        let order = *orders.borrow();
        if order != Order::Pause {
            return Some(order);
        }
        std::thread::sleep(PAUSED_POLL);
    }
    None
}

fn fit(
    claim: &Claim,
    dataset: Entry,
    samples: Spool,
    orders: &watch::Receiver<Order>,
    reporter: &watch::Sender<Progress>,
) -> anyhow::Result<Outcome> {
    let data = samples.parse_json::<Imported>()?.dataset;
    drop(samples);
    let mut fit = Fit::new(&dataset.name, data, &claim.request.settings)?;
    let mut steps = 0;
    let mut drawn = Instant::now();
    let mut order = None;
    fit.advance(|fit| {
        steps += 1;
        if drawn.elapsed() > REPORT_INTERVAL {
            fit.draw();
            drawn = Instant::now();
        }
        let snapshot = fit.snapshot().clone();
        reporter.send_replace(Progress { snapshot, steps });
        order = next_order(orders);
        match order {
            Some(Order::Run | Order::Pause) => true,
            // A fit that had to start again first repeats its steps, up to the model that its owner saw.
            Some(Order::Finish) => steps < claim.steps || !fit.has_model(),
            Some(Order::TimeIsUp { .. }) => !fit.has_model(),
            None => false,
        }
    })?;
    let mut warning = None;
    match order {
        None => anyhow::bail!("nobody waits for it"),
        Some(Order::TimeIsUp { seconds }) if !fit.is_done() => {
            warning = Some(format!(
                "The fit reached the server's time limit of {seconds} s. The model is the best one up to then."
            ));
        }
        Some(_) => {}
    }
    let mut file = fit.finish()?;
    if !dataset.source.is_empty() {
        file.provenance.source = format!("{}; {}", dataset.name, dataset.source);
    }
    file.provenance.licence = dataset.licence;
    let mut new = Box::new(NewEntry::of_model(&file)?);
    new.entry.material = dataset.material;
    Ok(Outcome::Model { new, warning })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_fails_the_job_with_its_reason() {
        let outcome = isolated(|| panic!("index {} is out of range", 7)).await;
        assert!(
            matches!(outcome, Ok(Outcome::Failure(reason)) if reason.contains("index 7 is out of range"))
        );
    }
}
