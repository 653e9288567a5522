//! Keeps each signal's fit up to date, in the background.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::{EntryId, Fitted, Job, Matcher, Request, Waker};
use crate::control::Control;
use crate::deconvolve::Analysis;

/// The signals that are not on show are fitted in batches of about this many samples.
const SAMPLES_IN_A_BATCH: usize = 40_000;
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

    fn is_due(&self) -> bool {
        self.is_busy() && self.analysing.is_none() && self.finishing.is_none()
    }

    fn is_busy(&self) -> bool {
        matches!(self.state, FitState::Busy(_))
    }

    /// The signal on show keeps its analysis, so that a correction is quick.
    fn start(&mut self, waker: &Waker) {
        let Request { signal, settings, saved, .. } = self.wanted.clone();
        self.is_behind = false;
        if !self.has_fit && saved.is_none() && self.analysis.is_none() {
            self.analysing = Some(Job::spawn(waker, move |control| {
                Analysis::new(&signal, &settings, control).map_err(|error| error.to_string())
            }));
        } else {
            let order = self.order();
            self.finishing = Some(Job::spawn(waker, move |control| order.fill(control)));
        }
    }

    fn order(&mut self) -> Order {
        Order {
            request: self.wanted.clone(),
            fitted: self.latest.clone().filter(|_| self.has_fit),
            analysis: self.analysis.clone(),
            spent: std::mem::take(&mut self.analysis_time),
        }
    }
}

/// A request, with as much of its answer as is at hand.
struct Order {
    request: Request,
    fitted: Option<Arc<Fitted>>,
    analysis: Option<Analysis>,
    spent: Duration,
}

impl Order {
    fn fill(self, control: &Control) -> Result<Fitted, String> {
        let (Self { request, fitted, analysis, spent }, started) = (self, Instant::now());
        let (Request { signal, settings, saved, .. }, edits) = (&request, request.corrections());
        let fit = match (fitted, saved, analysis) {
            (Some(fitted), ..) => return Ok(fitted.relisted(request)),
            (_, Some(record), _) => {
                return Ok(Fitted::listed(
                    record.restore(signal, settings),
                    request,
                    Duration::ZERO,
                ));
            }
            (.., Some(analysis)) => settings
                .validate()
                .and_then(|()| analysis.finish(settings.threshold, &edits, control)),
            _ => Analysis::new(signal, settings, control)
                .and_then(|analysis| analysis.into_fit(settings.threshold, &edits, control)),
        };
        Ok(Fitted::listed(
            fit.map_err(|error| error.to_string())?,
            request,
            spent + started.elapsed(),
        ))
    }
}

struct Batch {
    requests: Vec<(FitKey, Request)>,
    job: Job<Vec<Result<Fitted, String>>>,
}

pub(crate) struct Fitter {
    waker: Waker,
    slots: HashMap<FitKey, Slot>,
    /// The fits on show, which never wait their turn, and the others.
    shown: Vec<FitKey>,
    others: Vec<FitKey>,
    batch: Option<Batch>,
    pub series: Matcher,
}

impl Fitter {
    pub fn new(waker: Waker) -> Self {
        Self {
            waker,
            slots: HashMap::new(),
            shown: Vec::new(),
            others: Vec::new(),
            batch: None,
            series: Matcher::default(),
        }
    }

    /// Takes every fit that is wanted, and cancels what is out of date.
    pub fn want(&mut self, shown: Vec<(FitKey, Request)>, others: Vec<(FitKey, Request)>) {
        [self.shown, self.others] =
            [&shown, &others].map(|all| all.iter().map(|one| one.0).collect());
        let wanted: HashSet<_> = self.shown.iter().chain(&self.others).collect();
        self.slots.retain(|key, _| wanted.contains(key));
        for (key, request) in shown.into_iter().chain(others) {
            self.slots.entry(key).or_insert_with(|| Slot::new(request.clone(), None)).want(request);
        }
        let is_wanted = |(key, request): &(FitKey, Request)| {
            self.slots.get(key).is_some_and(|slot| slot.wanted.is(request))
        };
        self.batch.take_if(|batch| !batch.requests.iter().any(is_wanted));
    }

    /// Collects what has finished, and starts what is due.
    pub fn update(&mut self) {
        self.slots.values_mut().for_each(Slot::collect);
        self.collect_batch();
        for key in &self.shown {
            if let Some(slot) = self.slots.get_mut(key).filter(|slot| slot.is_due()) {
                slot.start(&self.waker);
            }
        }
        if self.batch.is_none() && self.busy_count() > 0 {
            self.start_batch();
        }
    }

    fn collect_batch(&mut self) {
        let Some(outcome) = self.batch.as_ref().and_then(|batch| batch.job.poll()) else { return };
        let requests = self.batch.take().map(|batch| batch.requests).unwrap_or_default();
        let outcomes =
            outcome.unwrap_or_else(|fault| requests.iter().map(|_| Err(fault.clone())).collect());
        for ((key, request), outcome) in requests.into_iter().zip(outcomes) {
            let Some(slot) =
                self.slots.get_mut(&key).filter(|slot| slot.is_due() && slot.wanted.is(&request))
            else {
                continue;
            };
            match outcome {
                Ok(fitted) => {
                    (slot.latest, slot.state, slot.has_fit) =
                        (Some(Arc::new(fitted)), FitState::Done, true)
                }
                Err(error) => slot.fail(error),
            }
        }
    }

    fn start_batch(&mut self) {
        let (mut requests, mut orders, mut samples) = (Vec::new(), Vec::new(), 0);
        for key in &self.others {
            let Some(slot) = self.slots.get_mut(key).filter(|slot| slot.is_due()) else { continue };
            // A new list for a fit that stands costs next to nothing.
            samples += slot.wanted.signal.x().len() / if slot.has_fit { 50 } else { 1 };
            requests.push((*key, slot.wanted.clone()));
            orders.push(slot.order());
            if samples >= SAMPLES_IN_A_BATCH {
                break;
            }
        }
        if !orders.is_empty() {
            let work = |control: &Control| {
                Ok(orders
                    .into_par_iter()
                    .with_max_len(1)
                    .map(|order| order.fill(&control.part()))
                    .collect())
            };
            self.batch = Some(Batch { requests, job: Job::spawn(&self.waker, work) });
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
        self.batch = None;
        for slot in self.slots.values_mut().filter(|slot| slot.is_busy()) {
            (slot.analysing, slot.finishing, slot.latest, slot.has_fit) = (None, None, None, false);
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
        self.slots.insert(key, Slot { state: FitState::Done, has_fit: true, ..slot });
    }
}
