//! One piece of work on its own thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use crate::control::Control;

const FAULT: &str = "Unsmear met a fault of its own. Your work is intact: try other settings, \
                     and please report this with the file.";

/// Called when a job ends, so that whoever waits need not poll.
pub(crate) type Waker = Arc<dyn Fn() + Send + Sync>;

/// Dropping a job cancels it and discards its result, so that a stale one cannot arrive.
pub(crate) struct Job<T> {
    control: Control,
    outcome: Receiver<Result<T, String>>,
    started: Instant,
}

impl<T: Send + 'static> Job<T> {
    pub fn spawn(
        waker: &Waker,
        work: impl FnOnce(&Control) -> Result<T, String> + Send + 'static,
    ) -> Self {
        let (sender, outcome) = channel();
        let control = Control::default();
        let (worker_control, worker_sender, wake) =
            (control.clone(), sender.clone(), waker.clone());
        let spawned = std::thread::Builder::new().spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| work(&worker_control)));
            if worker_sender.send(result.unwrap_or_else(|_| Err(FAULT.into()))).is_ok() {
                wake();
            }
        });
        if let Err(error) = spawned {
            let _ = sender.send(Err(format!("cannot start a thread: {error}")));
            waker();
        }
        Self { control, outcome, started: Instant::now() }
    }

    /// The outcome, once.
    pub fn poll(&self) -> Option<Result<T, String>> {
        self.outcome.try_recv().ok()
    }

    /// Empties `slot` and gives the outcome, if the job in it has ended.
    pub fn take_outcome(slot: &mut Option<Self>) -> Option<Result<T, String>> {
        let outcome = slot.as_ref()?.poll()?;
        *slot = None;
        Some(outcome)
    }

    /// Blocks until the job has ended. The outcome must not have been taken.
    pub fn wait(self) {
        let _ = self.outcome.recv();
    }

    pub fn progress(&self) -> f32 {
        self.control.progress()
    }

    pub fn age(&self) -> Duration {
        self.started.elapsed()
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.control.cancel();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_and_a_drop_cancels() {
        let (woken, wakes) = channel();
        let waker: Waker = Arc::new(move || woken.send(()).unwrap());
        let job = Job::<()>::spawn(&waker, |_| panic!("on purpose"));
        wakes.recv().unwrap();
        assert_eq!(job.poll(), Some(Err(FAULT.into())));

        let (release, released) = channel();
        let (answer, answers) = channel();
        drop(Job::spawn(&waker, move |control| {
            released.recv().unwrap();
            answer.send(control.is_cancelled()).map_err(|error| error.to_string())
        }));
        release.send(()).unwrap();
        assert!(answers.recv().unwrap());
    }
}
