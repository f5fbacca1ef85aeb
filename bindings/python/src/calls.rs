//! Running Rust's work without the GIL, and bringing its errors back.
//!
//! Work must never start rayon's global pool. Its threads do not survive a fork, so a child would
//! wait for them for ever. Each call therefore has a pool of its own, and whatever Python holds of
//! the library is [`Guarded`], so that it cannot be reached from anywhere else.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::RecvTimeoutError;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use sphquad::{Error, ErrorKind, Options, Result, Spelling};

/// How often a waiting call looks for Ctrl-C.
const GLANCE: Duration = Duration::from_millis(50);

fn raise(error: Error) -> PyErr {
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

/// Proof that code runs on a call's own pool. Only this module makes one.
pub struct OnPool(Brake);

impl OnPool {
    /// What stops this call's work.
    pub fn brake(&self) -> &Brake {
        &self.0
    }
}

/// A value of the library's, which can be used only [on a call's own pool](OnPool).
pub struct Guarded<T>(Arc<T>);

impl<T> Clone for Guarded<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Guarded<T> {
    pub fn new(value: T, _: &OnPool) -> Self {
        Self(Arc::new(value))
    }

    pub fn get(&self, _: &OnPool) -> &T {
        &self.0
    }
}

impl<T> Guarded<Mutex<T>> {
    /// Waits for any other call that is at work on it.
    pub fn lock(&self, _: &OnPool) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Runs short work without the GIL.
pub fn detached<T: Send>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce(&OnPool) -> Result<T> + Send,
) -> PyResult<T> {
    let pool = pool(threads)?;
    py.detach(|| pool.install(|| work(&OnPool(Brake::default())))).map_err(raise)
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
        work: impl FnOnce(&OnPool) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let pool = pool(threads)?;
        let (sender, receiver) = mpsc::channel();
        let proof = OnPool(self.clone());
        std::thread::Builder::new()
            .spawn(move || _ = sender.send(pool.install(|| work(&proof))))?;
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
    work: impl FnOnce(&OnPool) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    Brake::default().run(py, threads, work)
}
