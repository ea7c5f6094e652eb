//! Work on all cores, without the GIL.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::ThreadPool;

/// How often a waiting call looks for Ctrl-C.
pub const PATIENCE: Duration = Duration::from_millis(50);

/// This process's threads. Those of rayon's global pool would be missing after a fork, as
/// `multiprocessing` makes one, and the child would wait for them for ever.
pub fn pool(_attached: Python) -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    if let Some((_, pool)) = known.filter(|(owner, _)| *owner == process) {
        return Ok(pool);
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .build()
        .map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let pool = &*Box::leak(Box::new(pool));
    *known = Some((process, pool));
    Ok(pool)
}

pub fn on_all_cores<T: Send>(py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let pool = pool(py)?;
    Ok(py.detach(|| pool.install(work)))
}

/// The same for work that ends early once its argument says so, as it does after Ctrl-C.
pub fn until_interrupted<T: Send>(
    py: Python,
    work: impl FnOnce(&(dyn Fn() -> bool + Sync)) -> T + Send,
) -> PyResult<T> {
    let pool = pool(py)?;
    let is_cancelled = &AtomicBool::new(false);
    py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            scope.spawn(move |_| drop(sender.send(work(&|| is_cancelled.load(Ordering::Relaxed)))));
            loop {
                match receiver.recv_timeout(PATIENCE) {
                    Ok(result) => return Ok(result),
                    Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())
                        .inspect_err(|_| is_cancelled.store(true, Ordering::Relaxed))?,
                    Err(RecvTimeoutError::Disconnected) => return Err(lost()),
                }
            }
        })
    })
}

/// After a panic.
pub fn lost() -> PyErr {
    PyRuntimeError::new_err("the work ended without a result")
}
