//! Runs the work on other threads, so that Python's can see a Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use unsmear::cli::embedded::Control;

/// How often Python is asked for signals.
const PATIENCE: Duration = Duration::from_millis(50);

/// Threads do not survive a fork, so each process makes a pool of its own. The token shows that
/// no other thread can fork while the lock is held.
fn pool(_: Python<'_>) -> PyResult<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(|held| held.into_inner());
    if let Some((_, pool)) = known.as_ref().filter(|known| known.0 == std::process::id()) {
        return Ok(pool.clone());
    }
    let pool = Arc::new(
        ThreadPoolBuilder::new()
            .build()
            .map_err(|error| PyRuntimeError::new_err(error.to_string()))?,
    );
    // The parent's pool has no threads here that could be told to end.
    std::mem::forget(known.replace((std::process::id(), pool.clone())));
    Ok(pool)
}

/// Waits without the GIL. After a Ctrl-C it returns at once, and the work ends by itself.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Control) -> Result<T, String> + Send + 'static,
) -> PyResult<Result<T, String>> {
    let (control, (sender, mut receiver)) = (Control::default(), channel());
    let own = control.clone();
    pool(py)?.spawn(move || {
        drop(catch_unwind(AssertUnwindSafe(|| work(&own))).map(|done| sender.send(done)))
    });
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(PATIENCE)) {
            Ok(done) => return Ok(done),
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| control.cancel())?
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("a fault in Unsmear stopped the work"));
            }
        }
    }
}
