//! Progress and cancellation, shared between a long job and whoever waits for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

/// A handle on a running job. Clones refer to the same job.
#[derive(Clone, Debug, Default)]
pub struct Control(Arc<State>);

#[derive(Debug, Default)]
struct State {
    cancelled: AtomicBool,
    /// The job of which this is a part.
    whole: Option<Control>,
    /// The bits of an `f32` in 0..=1.
    progress: AtomicU32,
}

impl Control {
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// For a part of the job: it is cancelled with the whole or alone, and its progress is its own.
    pub fn part(&self) -> Self {
        Self(Arc::new(State { whole: Some(self.clone()), ..State::default() }))
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed) || self.0.whole.as_ref().is_some_and(Self::is_cancelled)
    }

    /// Reports the share of the job that is done.
    pub fn report(&self, share: f32) {
        self.0.progress.store(share.to_bits(), Relaxed);
    }

    pub fn progress(&self) -> f32 {
        f32::from_bits(self.0.progress.load(Relaxed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cancelling_reaches_the_parts_of_a_job_but_not_the_whole() {
        let whole = Control::default();
        let (first, second) = (whole.part(), whole.part().part());
        first.cancel();
        assert_eq!([&whole, &first, &second].map(Control::is_cancelled), [false, true, false]);
        whole.cancel();
        assert!(second.is_cancelled());
    }
}
