//! Turns for the work that takes a core and much memory: reading files, checking jobs and
//! converting models.
//!
//! Work is sorted into lanes by the size of its input, so that small work never waits for large
//! work, and memory is bounded however many ask. Within a lane, callers take turns.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::access::Caller;
use super::error::Failure;

pub(super) const SMALL_BYTES: u64 = 1 << 20;
const MEDIUM_BYTES: u64 = 8 << 20;
/// A caller's further large bodies are not read until one of these is done with.
const LARGE_BODIES_FOR_EACH_CALLER: usize = 4;

/// The same number of places for each caller. All strangers count as one.
pub(super) struct CallerPlaces {
    places: usize,
    in_use: Mutex<HashMap<Option<String>, Weak<Semaphore>>>,
}

impl CallerPlaces {
    pub fn new(places: usize) -> Self {
        Self {
            places,
            in_use: Mutex::default(),
        }
    }

    pub fn of(&self, caller: &Caller) -> Arc<Semaphore> {
        let mut in_use = self.in_use.lock().unwrap_or_else(PoisonError::into_inner);
        let known = in_use.entry(caller.name().map(String::from)).or_default();
        known.upgrade().unwrap_or_else(|| {
            let places = Arc::new(Semaphore::new(self.places));
            *known = Arc::downgrade(&places);
            places
        })
    }
}

struct Lane {
    places: Arc<Semaphore>,
    /// Only those of a caller's requests that have one of these wait for the lane.
    callers: CallerPlaces,
    /// One for each place. The allocator keeps freed memory for the thread that had it, so work that
    /// went from thread to thread would add up its peaks.
    threads: Arc<ThreadPool>,
}

impl Lane {
    fn new(places: usize, for_each_caller: usize) -> Result<Self, ThreadPoolBuildError> {
        Ok(Self {
            places: Arc::new(Semaphore::new(places)),
            callers: CallerPlaces::new(for_each_caller),
            threads: Arc::new(ThreadPoolBuilder::new().num_threads(places).build()?),
        })
    }
}

pub(super) struct Lanes {
    small: Lane,
    medium: Lane,
    large: Lane,
    large_bodies: CallerPlaces,
}

/// A place in a lane, until it is dropped.
pub(super) struct Turn {
    places: Arc<[OwnedSemaphorePermit; 2]>,
    threads: Arc<ThreadPool>,
    /// The largest input of its lane.
    pub max_bytes: u64,
}

async fn take_one(places: Arc<Semaphore>) -> Result<OwnedSemaphorePermit, Failure> {
    places.acquire_owned().await.map_err(Failure::internal)
}

impl Lanes {
    pub fn new() -> Result<Self, ThreadPoolBuildError> {
        Ok(Self {
            small: Lane::new(4, 2)?,
            medium: Lane::new(1, 1)?,
            large: Lane::new(1, 1)?,
            large_bodies: CallerPlaces::new(LARGE_BODIES_FOR_EACH_CALLER),
        })
    }

    /// Waits for a turn to work on an input of this size.
    pub async fn turn(&self, caller: &Caller, bytes: u64) -> Result<Turn, Failure> {
        let (lane, max_bytes) = if bytes <= SMALL_BYTES {
            (&self.small, SMALL_BYTES)
        } else if bytes <= MEDIUM_BYTES {
            (&self.medium, MEDIUM_BYTES)
        } else {
            (&self.large, u64::MAX)
        };
        let own = take_one(lane.callers.of(caller)).await?;
        let shared = take_one(lane.places.clone()).await?;
        Ok(Turn {
            places: Arc::new([own, shared]),
            threads: lane.threads.clone(),
            max_bytes,
        })
    }

    pub async fn place_for_large_body(
        &self,
        caller: &Caller,
    ) -> Result<OwnedSemaphorePermit, Failure> {
        take_one(self.large_bodies.of(caller)).await
    }
}

impl Turn {
    /// Work cannot be stopped, so it keeps the place even if its request is abandoned.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let places = self.places.clone();
        let (sender, result) = oneshot::channel();
        self.threads.spawn(move || {
            let _places = places;
            let done = catch_unwind(AssertUnwindSafe(work));
            let _ =
                sender.send(done.unwrap_or_else(|_| Err(Failure::internal("the work panicked"))));
        });
        result.await.map_err(Failure::internal)?
    }

    /// The same for work that waits now and then, but is too heavy for the threads that serve requests.
    pub async fn run_async<T: Send + 'static>(
        &self,
        work: impl Future<Output = Result<T, Failure>> + Send + 'static,
    ) -> Result<T, Failure> {
        let runtime = tokio::runtime::Handle::current();
        self.run(move || runtime.block_on(work)).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_lane_keeps_its_thread_even_through_a_panic() {
        let lanes = Lanes::new().unwrap();
        let turn = || lanes.turn(&Caller::Local, u64::MAX);
        let thread = || Ok(std::thread::current().id());
        let first = turn().await.unwrap().run(thread).await.unwrap();
        let panicked = turn().await.unwrap().run::<()>(|| panic!("a fault")).await;
        assert!(panicked.is_err());
        assert_eq!(turn().await.unwrap().run(thread).await.unwrap(), first);
    }
}
