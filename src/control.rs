//! Progress and cancellation, shared between a long job and whoever waits for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

/// A handle on a running job. Clones refer to the same job.
#[derive(Clone, Debug, Default)]
pub(crate) struct Control(Arc<State>);

#[derive(Debug, Default)]
struct State {
    cancelled: Arc<AtomicBool>,
    /// The bits of an `f32` in 0..=1.
    progress: AtomicU32,
}

impl Control {
    #[cfg(any(feature = "gui", test))]
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// For a part of the job: it is cancelled with the whole, but its progress is its own.
    pub fn part(&self) -> Self {
        Self(Arc::new(State {
            cancelled: self.0.cancelled.clone(),
            progress: AtomicU32::default(),
        }))
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    /// Reports the share of the job that is done.
    pub fn report(&self, share: f32) {
        self.0.progress.store(share.to_bits(), Relaxed);
    }

    #[cfg(any(feature = "gui", test))]
    pub fn progress(&self) -> f32 {
        f32::from_bits(self.0.progress.load(Relaxed))
    }
}
