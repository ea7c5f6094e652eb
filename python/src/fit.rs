//! A fit on a thread of its own. Python waits for it in short spells, so Ctrl-C acts at once.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use formats::ModelFile;
use model_core::identify::{Method, Progress, Settings};
use pyo3::prelude::*;
use workflows::fit::Fit as Driver;

use crate::data::Measurements;
use crate::error::{OrRaise, from_json};
use crate::material::Material;
use crate::threads::{PATIENCE, lost, on_all_cores, pool};

#[derive(Default)]
struct Shared {
    progress: Mutex<Progress>,
    is_cancelled: AtomicBool,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[pyclass(frozen, module = "hysteron._native")]
pub struct Fit {
    shared: Arc<Shared>,
    outcome: Mutex<Receiver<workflows::Result<ModelFile>>>,
    /// What it takes for granted about the data.
    #[pyo3(get)]
    assumption: Option<String>,
}

impl Fit {
    fn start(py: Python, mut driver: Driver) -> PyResult<Self> {
        let (sender, receiver) = channel();
        let fit = Self {
            shared: Arc::default(),
            outcome: Mutex::new(receiver),
            assumption: driver.assumption(),
        };
        let shared = fit.shared.clone();
        let run = move || {
            let advanced = driver.advance(|driver| {
                locked(&shared.progress).clone_from(&driver.snapshot().progress);
                !shared.is_cancelled.load(Ordering::Relaxed)
            });
            match advanced {
                Err(error) => drop(sender.send(Err(error.at(driver.source())))),
                Ok(()) if driver.is_done() => drop(sender.send(driver.finish())),
                Ok(()) => {}
            }
        };
        // A panic in a task that the pool spawned itself would abort the interpreter.
        let pool = pool(py)?;
        std::thread::Builder::new().spawn(move || pool.install(run))?;
        Ok(fit)
    }
}

#[pymethods]
impl Fit {
    /// `settings` is JSON.
    #[staticmethod]
    fn of_data(py: Python, source: &str, data: &Measurements, settings: &str) -> PyResult<Self> {
        let settings: Settings = from_json(settings)?;
        let driver = on_all_cores(py, || {
            Driver::new(source, data.0.dataset.clone(), &settings)
        })?;
        Self::start(py, driver.map_err(|error| error.at(source)).or_raise()?)
    }

    #[staticmethod]
    fn of_model(py: Python, teacher: &Material, settings: &str) -> PyResult<Self> {
        let settings: Settings = from_json(settings)?;
        let driver = on_all_cores(py, || Driver::of_model(&teacher.0, &settings))?;
        Self::start(py, driver.or_raise()?)
    }

    /// The model, if it comes within a moment.
    fn wait(&self, py: Python) -> PyResult<Option<Material>> {
        match py.detach(|| locked(&self.outcome).recv_timeout(PATIENCE)) {
            Ok(outcome) => Ok(Some(Material(outcome.or_raise()?))),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(lost()),
        }
    }

    /// The fraction that is done, and the stage.
    fn progress(&self) -> (f64, String) {
        let progress = locked(&self.shared.progress);
        (progress.fraction, progress.stage.clone())
    }

    /// The work ends after its present step.
    fn cancel(&self) {
        self.shared.is_cancelled.store(true, Ordering::Relaxed);
    }
}

/// The name and the summary of each.
#[pyfunction]
pub fn methods() -> Vec<(&'static str, &'static str)> {
    Method::all()
        .map(|method| (method.name, method.summary))
        .collect()
}
