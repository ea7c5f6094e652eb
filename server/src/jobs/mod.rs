//! Workers: they run the jobs that the queue hands them.

mod fit;
mod queue;

use std::sync::Arc;
use std::time::Duration;

use fit::{FitThread, Order};
use queue::Queue;
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep, timeout};

use crate::store::{self, Claim, Collection, Control, Lease, Outcome, Part, Store, new_id};

/// How often progress is stored, and a wish to pause or cancel is noticed.
const REPORT_INTERVAL: Duration = Duration::from_millis(200);
const RETRY: Duration = Duration::from_secs(1);
/// A job whose workers vanished this often is taken to be what kills them. apalis counts the
/// attempts, but recovers a dead worker's task however many there were.
const MAX_ATTEMPTS: usize = 5;
/// After the time limit, a fit gets this long to reach a first model and to score its best one.
const SCORING_TIME: Duration = Duration::from_secs(120);

#[derive(Debug, Clone, clap::Args)]
pub struct WorkerLimits {
    /// Seconds after which a job ends, with the best model so far
    #[arg(long, default_value_t = 1800, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    pub job_timeout: u32,
    /// Seconds of silence after which a worker's job goes to another
    #[arg(long, default_value_t = 10, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    pub lease: u32,
}

/// Runs one job at a time, on all cores.
#[derive(Clone)]
pub struct Worker {
    store: Store,
    limits: WorkerLimits,
    /// The latest fit. It is kept until another job comes, so that after a pause or an outage of the
    /// database it goes on where it was.
    fit: Arc<Mutex<Option<FitThread>>>,
}

impl Worker {
    pub fn new(store: Store, limits: WorkerLimits) -> Self {
        Self {
            store,
            limits,
            fit: Arc::default(),
        }
    }

    /// Works until `stopped`, and then hands back the job that it has.
    pub async fn run(self, stopped: impl Future<Output = ()>) -> anyhow::Result<()> {
        fit::yield_to_requests();
        let queue = Queue::new(self.store.location())?;
        let mut name = new_id();
        let work = async {
            loop {
                if let Err(error) = queue.dispatch(&self, &name).await {
                    tracing::warn!("the queue is unavailable: {error}");
                }
                sleep(RETRY).await;
                // Under the old name, its heartbeats would keep alive a task that nobody runs.
                name = new_id();
            }
        };
        tokio::select! {
            () = work => {}
            () = stopped => {}
        }
        // A database that is down must not keep the process from ending.
        let _ = timeout(store::PATIENCE, self.store.retire_worker(&name)).await;
        Ok(())
    }

    /// One task. After an error, apalis hands it out again.
    async fn take(self, lease: Lease, attempt: usize) -> store::Result<()> {
        let outcome = if attempt > MAX_ATTEMPTS {
            Ok(Some(Outcome::Failure(format!(
                "its worker died {MAX_ATTEMPTS} times while running it; it may need more memory than the worker has"
            ))))
        } else {
            self.attempt(&lease).await
        };
        match outcome {
            Ok(Some(outcome)) => self.end(&lease, &outcome).await,
            Ok(None) => tracing::info!(job = lease.job, "paused, cancelled or taken over"),
            Err(error) => {
                tracing::warn!(job = lease.job, "cannot start: {error}");
                sleep(RETRY).await;
                return Err(error);
            }
        }
        Ok(())
    }

    /// `None` if the lease was lost.
    async fn attempt(&self, lease: &Lease) -> store::Result<Option<Outcome>> {
        let Some(claim) = self.store.start_job(lease).await? else {
            return Ok(None);
        };
        tracing::info!(job = lease.job, "started");
        let mut kept = self.fit.lock().await;
        if let Some(other) = kept.take_if(|fit| fit.job != lease.job) {
            other.stop().await;
        }
        if kept.is_none() {
            *kept = self.start_fit(lease, claim).await?;
        }
        let Some(fit) = kept.as_mut() else {
            return Ok(Some(Outcome::Failure(
                "its dataset was deleted before it ran".into(),
            )));
        };
        let outcome = self.supervise(lease, fit).await;
        if outcome.is_some() {
            let last = fit.progress();
            *kept = None;
            let _ = self.store.report_progress(lease, &last).await;
        } else {
            fit.order(Order::Pause);
            if let Ok(false) = self.store.is_unfinished(&lease.job).await
                && let Some(cancelled) = kept.take()
            {
                cancelled.stop().await;
            }
        }
        Ok(outcome)
    }

    /// `None` if the dataset is gone.
    async fn start_fit(&self, lease: &Lease, claim: Claim) -> store::Result<Option<FitThread>> {
        let id = &claim.request.dataset;
        let dataset = self.store.entry(Collection::Datasets, id).await?;
        let Some((dataset, samples)) = dataset.zip(self.store.contents(id, Part::Samples).await?)
        else {
            return Ok(None);
        };
        let samples = samples.into_spool().await?;
        Ok(Some(FitThread::start(&lease.job, claim, dataset, samples)))
    }

    /// Stores the fit's progress and passes on its owner's wishes, until it ends or the lease is lost.
    async fn supervise(&self, lease: &Lease, fit: &mut FitThread) -> Option<Outcome> {
        let seconds = self.limits.job_timeout;
        let deadline = Instant::now() + Duration::from_secs(seconds.into());
        let mut order = Order::Run;
        while Instant::now() < deadline + SCORING_TIME {
            match self.store.report_progress(lease, &fit.progress()).await {
                Ok(None | Some(Control::Pause)) => return None,
                Ok(Some(Control::Run)) => order = Order::Run,
                Ok(Some(Control::Finish)) => order = Order::Finish,
                Err(error) => tracing::warn!(job = lease.job, "cannot store progress: {error}"),
            }
            if Instant::now() >= deadline {
                order = Order::TimeIsUp { seconds };
            }
            fit.order(order);
            if let Ok(outcome) = timeout(REPORT_INTERVAL, fit.outcome()).await {
                return Some(outcome);
            }
        }
        Some(Outcome::Failure(format!(
            "it ran for longer than the limit of {seconds} s, and did not stop in time to keep a model"
        )))
    }

    async fn end(&self, lease: &Lease, outcome: &Outcome) {
        loop {
            match self.store.end_job(lease, outcome).await {
                Ok(kept) => return tracing::info!(job = lease.job, kept, "ended"),
                Err(error) => {
                    tracing::warn!(job = lease.job, "cannot store the result yet: {error}")
                }
            }
            sleep(RETRY).await;
        }
    }
}
