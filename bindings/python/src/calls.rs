//! Running Rust's work without the GIL, and bringing its errors back.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::RecvTimeoutError;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use sphquad::{Error, ErrorKind, Options, Result, Spelling};

/// How often a waiting call looks for Ctrl-C.
const GLANCE: Duration = Duration::from_millis(50);

pub fn raise(error: Error) -> PyErr {
    let message = error.spelled(Spelling::Python);
    match error.kind() {
        ErrorKind::Io => PyOSError::new_err(message),
        ErrorKind::TooLarge if error.is_out_of_memory() => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// Its threads end with it, so that a later fork inherits no dead pool.
fn pool(threads: usize) -> PyResult<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| PyOSError::new_err(cause.to_string()))
}

/// Runs short work without the GIL.
pub fn detached<T: Send>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce() -> Result<T> + Send,
) -> PyResult<T> {
    let pool = pool(threads)?;
    py.detach(|| pool.install(work)).map_err(raise)
}

/// Tells abandoned work to stop.
#[derive(Clone, Default)]
pub struct Brake(Arc<AtomicBool>);

impl Brake {
    /// Options whose work unwinds at its next step once this is pulled, which removes any half-written file.
    pub fn on(&self, options: Options) -> Options {
        let is_pulled = self.0.clone();
        options.progress(move |_, _| {
            if is_pulled.load(Ordering::Relaxed) {
                std::panic::resume_unwind(Box::new("interrupted"));
            }
        })
    }

    pub fn release(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    /// Runs work on threads of its own, and pulls the brake if Python is interrupted meanwhile.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        threads: usize,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let pool = pool(threads)?;
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new().spawn(move || _ = sender.send(pool.install(work)))?;
        let receiver = Mutex::new(receiver);

        loop {
            match py.detach(|| {
                receiver.lock().map_or(Err(RecvTimeoutError::Disconnected), |receiver| {
                    receiver.recv_timeout(GLANCE)
                })
            }) {
                Ok(result) => return result.map_err(raise),
                Err(RecvTimeoutError::Timeout) => {
                    py.check_signals().inspect_err(|_| self.0.store(true, Ordering::Relaxed))?
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err(
                        "the work was interrupted, or a bug in sphquad stopped it",
                    ));
                }
            }
        }
    }
}

/// Runs long work without the GIL, until it ends or Python is interrupted.
pub fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce(&Brake) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let brake = Brake::default();
    let own = brake.clone();
    brake.run(py, threads, move || work(&own))
}
