//! Keeps each signal's fit up to date, in the background.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use super::{EntryId, Fitted, Job, Matcher, Request, Waker};
use crate::deconvolve::Analysis;

/// Each fit is parallel in itself; a second one fills the gaps.
const MOST_RUNNING: usize = 2;
/// While a slider moves, a refit this young may finish first. Cancelling it on every frame
/// would show nothing until the slider stops.
const GRACE: Duration = Duration::from_millis(150);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FitKey {
    Own(EntryId),
    /// The same signal with another estimator.
    Rival(EntryId),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum FitState {
    /// Waiting or running; the share that is done.
    Busy(f32),
    Done,
    Failed(String),
    Cancelled,
}

struct Slot {
    wanted: Request,
    state: FitState,
    analysing: Option<Job<Analysis>>,
    analysis: Option<Analysis>,
    /// What the analysis took, until a fit has accounted for it.
    analysis_time: Duration,
    finishing: Option<Job<Fitted>>,
    /// Whether `finishing` works on an earlier request.
    is_behind: bool,
    /// Stays on show while the next fit runs.
    latest: Option<Arc<Fitted>>,
    /// Whether `latest` is the fit that is wanted, though perhaps with another list.
    has_fit: bool,
}

impl Slot {
    fn new(wanted: Request, latest: Option<Arc<Fitted>>) -> Self {
        Self {
            wanted,
            state: FitState::Busy(0.0),
            analysing: None,
            analysis: None,
            analysis_time: Duration::ZERO,
            finishing: None,
            is_behind: false,
            latest,
            has_fit: false,
        }
    }

    fn want(&mut self, request: Request) {
        if self.wanted.is(&request) {
            return;
        }
        self.has_fit &= self.wanted.has_fit_of(&request);
        if self.wanted.has_analysis_of(&request) {
            (self.wanted, self.state, self.is_behind) = (request, FitState::Busy(0.0), true);
        } else {
            let latest = self.latest.take().filter(|_| self.wanted.has_signal_of(&request));
            *self = Self::new(request, latest);
        }
    }

    fn collect(&mut self) {
        if let Some(job) = &self.analysing {
            (self.state, self.analysis_time) = (FitState::Busy(job.progress()), job.age());
        }
        match Job::take_outcome(&mut self.analysing) {
            Some(Ok(analysis)) => self.analysis = Some(analysis),
            Some(Err(error)) => self.fail(error),
            None => {}
        }
        match Job::take_outcome(&mut self.finishing) {
            Some(Ok(fitted)) => {
                self.latest = Some(Arc::new(fitted));
                if !self.is_behind {
                    (self.state, self.has_fit) = (FitState::Done, true);
                }
            }
            Some(Err(error)) if !self.is_behind => self.fail(error),
            _ => {}
        }
        self.finishing.take_if(|job| self.is_behind && job.age() > GRACE);
        if let Some(job) = &self.finishing {
            self.state = FitState::Busy(job.progress());
        }
    }

    /// An older fit would pass for the result of the settings that failed.
    fn fail(&mut self, error: String) {
        (self.state, self.latest) = (FitState::Failed(error), None);
    }

    fn is_running(&self) -> bool {
        self.analysing.is_some() || self.finishing.is_some()
    }

    fn is_busy(&self) -> bool {
        matches!(self.state, FitState::Busy(_))
    }

    fn start(&mut self, waker: &Waker) {
        let request = self.wanted.clone();
        self.is_behind = false;
        if let Some(fitted) = self.latest.clone().filter(|_| self.has_fit) {
            let relist = move |_: &_| Ok(Fitted::listed(fitted.own_fit(), request, fitted.elapsed));
            self.finishing = Some(Job::spawn(waker, relist));
            return;
        }
        let Request { signal, settings, edits, saved, .. } = request.clone();
        if let Some(record) = saved {
            self.finishing = Some(Job::spawn(waker, move |_| {
                Ok(Fitted::listed(record.restore(&signal, &settings), request, Duration::ZERO))
            }));
            return;
        }
        let Some(analysis) = self.analysis.clone() else {
            self.analysing = Some(Job::spawn(waker, move |control| {
                Analysis::new(&signal, &settings, control).map_err(|error| error.to_string())
            }));
            return;
        };
        let before = std::mem::take(&mut self.analysis_time);
        self.finishing = Some(Job::spawn(waker, move |control| {
            let started = std::time::Instant::now();
            let fit = settings
                .validate()
                .and_then(|()| analysis.finish(settings.threshold, &edits, control))
                .map_err(|error| error.to_string())?;
            Ok(Fitted::listed(fit, request, before + started.elapsed()))
        }));
    }
}

pub(crate) struct Fitter {
    waker: Waker,
    slots: HashMap<FitKey, Slot>,
    pub series: Matcher,
}

impl Fitter {
    pub fn new(waker: Waker) -> Self {
        Self { waker, slots: HashMap::new(), series: Matcher::default() }
    }

    /// Takes every fit that is wanted, the most urgent first; that one never waits its turn.
    /// Collects what has finished, cancels what is out of date, and starts what is due.
    pub fn update(&mut self, requests: Vec<(FitKey, Request)>) {
        let order: Vec<_> = requests.iter().map(|(key, _)| *key).collect();
        let wanted: HashSet<_> = order.iter().collect();
        self.slots.retain(|key, _| wanted.contains(key));
        for (key, request) in requests {
            let slot = self.slots.entry(key).or_insert_with(|| Slot::new(request.clone(), None));
            slot.want(request);
            slot.collect();
        }
        let mut running = self.slots.values().filter(|slot| slot.is_running()).count();
        for (rank, key) in order.iter().enumerate() {
            let Some(slot) = self.slots.get_mut(key) else { continue };
            if slot.is_busy() && !slot.is_running() && (rank == 0 || running < MOST_RUNNING) {
                slot.start(&self.waker);
                running += 1;
            }
        }
    }

    /// Matches the runs, once each has its own fit.
    pub fn start_series(&mut self) {
        if self.busy_count() == 0 {
            self.series.start(&self.waker, |id, request| {
                let slot = self.slots.get(&FitKey::Own(id))?;
                slot.latest.clone().filter(|_| slot.has_fit && slot.wanted.has_fit_of(request))
            });
        }
    }

    pub fn state(&self, key: FitKey) -> &FitState {
        self.slots.get(&key).map_or(&FitState::Busy(0.0), |slot| &slot.state)
    }

    /// The newest fit, even if a refit is under way.
    pub fn latest(&self, key: FitKey) -> Option<&Arc<Fitted>> {
        self.slots.get(&key)?.latest.as_ref()
    }

    /// The fit, if it is that of the present settings and edits.
    pub fn current(&self, key: FitKey) -> Option<&Arc<Fitted>> {
        self.latest(key).filter(|_| *self.state(key) == FitState::Done)
    }

    pub fn busy_count(&self) -> usize {
        self.slots.values().filter(|slot| slot.is_busy()).count()
    }

    /// The share of all the fits that is done.
    pub fn progress(&self) -> f32 {
        let share = |slot: &Slot| if let FitState::Busy(share) = slot.state { share } else { 1.0 };
        self.slots.values().map(share).sum::<f32>() / self.slots.len().max(1) as f32
    }

    pub fn cancel_all(&mut self) {
        self.series.cancel();
        for slot in self.slots.values_mut().filter(|slot| slot.is_busy()) {
            (slot.analysing, slot.finishing, slot.latest) = (None, None, None);
            slot.state = FitState::Cancelled;
        }
    }

    pub fn resume_all(&mut self) {
        self.series.resume();
        for slot in self.slots.values_mut().filter(|slot| slot.state == FitState::Cancelled) {
            slot.state = FitState::Busy(0.0);
        }
    }

    /// Takes a fit that was made elsewhere as the answer to `request`.
    #[cfg(feature = "unstable-internals")]
    pub fn adopt(&mut self, key: FitKey, request: Request, fitted: Fitted) {
        let slot = Slot::new(request, Some(Arc::new(fitted)));
        self.slots.insert(key, Slot { state: FitState::Done, ..slot });
    }
}
