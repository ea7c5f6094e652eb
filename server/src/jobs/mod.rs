//! Workers: they take jobs from the queue, run them, and recover those of workers that died.

mod fit;
mod queue;

use std::sync::Arc;
use std::time::Duration;

pub use queue::Queue;
use tokio::sync::{Mutex, watch};

use crate::store::{Claim, Control, Outcome, Store};

/// How often progress is stored, and a wish to pause or cancel is noticed.
const HEARTBEAT: Duration = Duration::from_millis(200);
const RETRY: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, clap::Args)]
pub struct WorkerLimits {
    /// Seconds after which a job fails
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
    queue: Queue,
    limits: WorkerLimits,
    stopping: watch::Receiver<bool>,
    busy: Arc<Mutex<()>>,
}

impl Worker {
    pub fn new(
        store: Store,
        queue: Queue,
        limits: WorkerLimits,
        stopping: watch::Receiver<bool>,
    ) -> Self {
        Self {
            store,
            queue,
            limits,
            stopping,
            busy: Arc::default(),
        }
    }

    /// Works until told to stop, and then hands back the job that it has.
    pub async fn run(self) {
        fit::yield_to_requests();
        let mut stopping = self.stopping.clone();
        let listen = async {
            loop {
                if let Err(error) = self.queue.listen(self.clone()).await {
                    tracing::warn!("the queue is unavailable: {error}");
                }
                tokio::time::sleep(RETRY).await;
            }
        };
        tokio::select! {
            () = listen => {}
            () = self.sweep() => {}
            _ = stopping.wait_for(|stop| *stop) => {}
        }
        // A database that is down must not keep the process from ending.
        let _ = tokio::time::timeout(Duration::from_secs(10), self.busy.lock()).await;
    }

    /// Finds jobs whose worker died, or whose wake-up was lost.
    async fn sweep(&self) {
        let lease = Duration::from_secs(self.limits.lease.into());
        loop {
            let round = async {
                self.store.recover_jobs(lease).await?;
                let is_idle = self.busy.try_lock().is_ok();
                if let Some(id) = self.store.oldest_queued_job().await?.filter(|_| is_idle) {
                    self.queue.announce(&id).await?;
                }
                self.queue.tidy().await
            };
            if let Err(error) = round.await {
                tracing::warn!("cannot look for lost jobs: {error}");
            }
            tokio::time::sleep(lease / 5).await;
        }
    }

    /// Runs the announced job, and then all that wait.
    async fn wake(self, id: String) {
        let _busy = self.busy.lock().await;
        let mut next = Some(id);
        while let Some(id) = next.filter(|_| !*self.stopping.borrow()) {
            match self.store.claim_job(&id).await {
                Ok(Some(claim)) => self.see_through(claim).await,
                Ok(None) => {}
                Err(_) => return,
            }
            next = self.store.oldest_queued_job().await.ok().flatten();
        }
    }

    async fn see_through(&self, claim: Claim) {
        tracing::info!(job = claim.id, "started");
        let Some(outcome) = self.supervise(&claim).await else {
            return tracing::info!(job = claim.id, "cancelled, or taken over");
        };
        loop {
            match self.store.settle_job(&claim, &outcome).await {
                Ok(kept) => return tracing::info!(job = claim.id, kept, "ended"),
                Err(error) => {
                    tracing::warn!(job = claim.id, "cannot store the result yet: {error}")
                }
            }
            tokio::time::sleep(RETRY).await;
        }
    }

    /// Keeps the lease while the fit runs on its own thread. `None` if the lease was lost.
    async fn supervise(&self, claim: &Claim) -> Option<Outcome> {
        let (control, controlled) = watch::channel(Control::Run);
        let (reporter, snapshot) = watch::channel(Default::default());
        let mut fit = std::pin::pin!(fit::run(&self.store, &claim.request, controlled, reporter));
        let beats = async {
            loop {
                let latest = snapshot.borrow().clone();
                match self.store.heartbeat(claim, &latest).await {
                    Ok(Some(wish)) => _ = control.send_replace(wish),
                    Ok(None) => return,
                    Err(error) => tracing::warn!(job = claim.id, "cannot renew the lease: {error}"),
                }
                tokio::time::sleep(HEARTBEAT).await;
            }
        };
        let (limit, mut stopping) = (self.limits.job_timeout, self.stopping.clone());
        // Dropping `control` ends the fit at its next step.
        let outcome = tokio::select! {
            outcome = &mut fit => outcome,
            () = beats => return None,
            () = tokio::time::sleep(Duration::from_secs(limit.into())) => Outcome::Failure(format!("it ran for longer than the limit of {limit} s")),
            _ = stopping.wait_for(|stop| *stop) => Outcome::HandedBack,
        };
        let last = snapshot.borrow().clone();
        let _ = self.store.heartbeat(claim, &last).await;
        Some(outcome)
    }
}
