//! The jobs that are under way, other than fits.

use std::path::PathBuf;
use std::sync::{Arc, Weak};

use crate::app::Scene;
use crate::app::action::{Conflict, Departure};
use crate::app::inspector::Diagnosis;
use crate::app::status::Activity;
use crate::deconvolve::{Estimator, MeasuredPsf, Settings, Standard};
use crate::diagnose::{self, Diagnostics};
use crate::export::FigureStyle;
use crate::project::Home;
use crate::project::session::{
    Entry, EntryId, FitState, Fitted, Fitter, Job, Orphan, Product, Refusal, Revision, Waker,
    Workbook, Working,
};
use crate::signal::Signal;
use crate::words::counted;

pub(super) enum Loaded {
    Signals(Vec<Result<Entry, Refusal>>),
    /// With the orphan that it was restored from, if it was.
    Project(Box<Workbook>, Option<Orphan>),
    CalibrationExample(Box<Workbook>),
    Reread(Vec<Entry>),
    Psf(EntryId, MeasuredPsf),
    Standard(EntryId, Standard),
}

pub(super) enum Written {
    /// With what to do next, now that the work is safe.
    Project(Home, Revision, Option<Departure>),
    /// Nothing was written.
    HeldBack(Conflict),
    /// With a caveat.
    Other(PathBuf, Option<String>),
}

pub(super) struct Save {
    pub path: PathBuf,
    /// Whether the user has agreed to replace a project that has changed.
    pub is_forced: bool,
}

/// An export that waits for its fits.
pub(super) struct Export {
    pub product: Product,
    pub path: PathBuf,
    pub entries: Vec<EntryId>,
}

struct Diagnosing {
    /// Diagnostics hold for one fit only.
    of: Weak<Fitted>,
    job: Option<Job<Diagnostics>>,
    outcome: Option<Result<Diagnostics, String>>,
}

/// The steps of a deconvolution, with all that they depend on.
struct Retracing {
    signal: Arc<Signal>,
    settings: Settings,
    job: Option<Job<Working>>,
    outcome: Option<Result<Working, String>>,
}

#[derive(Default)]
pub(crate) struct Tasks {
    /// Collected in order, so that signals are listed as they were opened.
    pub(super) loads: std::collections::VecDeque<Job<Loaded>>,
    pub(super) writes: Vec<Job<Written>>,
    pub(super) exports: Vec<Export>,
    pub(super) wants_copy: bool,
    /// Whether a figure waits for its fits, and the one that is being drawn, for the clipboard.
    pub(super) wants_picture: bool,
    pub(super) picture: Option<Job<egui::ColorImage>>,
    /// The view when a figure last followed it.
    pub(super) last_framing: FigureStyle,
    /// A save that waits for the writes before it.
    pub(super) next_save: Option<Save>,
    /// What to do once the project has been given a name and saved.
    pub(super) after_saving: Option<Departure>,
    /// A departure that waits for files to be written.
    pub(super) after_writing: Option<Departure>,
    pub(super) may_close: bool,
    /// The work, the signal on show and the rival, as the fitter last heard of them.
    pub(super) fitted_for: Option<(Revision, Option<EntryId>, Option<Estimator>)>,
    diagnosing: Option<Diagnosing>,
    retracing: Option<Retracing>,
}

impl Tasks {
    pub(super) fn diagnose(&mut self, fitted: &Arc<Fitted>, waker: &Waker) {
        let (of, fitted) = (Arc::downgrade(fitted), fitted.clone());
        let job = Job::spawn(waker, move |control| {
            diagnose::of_fit(&fitted.fit, control).map_err(|error| error.to_string())
        });
        self.diagnosing = Some(Diagnosing { of, job: Some(job), outcome: None });
    }

    pub(super) fn collect_diagnosis(&mut self) {
        if let Some(Diagnosing { job, outcome: outcome @ None, .. }) = &mut self.diagnosing {
            *outcome = Job::take_outcome(job);
        }
    }

    pub fn diagnosis(&self, scene: Scene) -> Diagnosis<'_> {
        let is_of_scene =
            |d: &&Diagnosing| scene.fitted.is_some_and(|f| Arc::as_ptr(f) == d.of.as_ptr());
        match self.diagnosing.as_ref().filter(is_of_scene) {
            None => Diagnosis::NotAsked,
            Some(Diagnosing { outcome: None, .. }) => Diagnosis::Running,
            Some(Diagnosing { outcome: Some(outcome), .. }) => Diagnosis::Ended(outcome),
        }
    }

    /// Works out the steps of this scene's fit, unless they are known. `None` forgets them.
    pub(super) fn update_working(&mut self, scene: Option<Scene>, waker: &Waker) {
        let Some(scene) = scene else { return self.retracing = None };
        let (signal, settings) = (
            &scene.entry.document.signal,
            Settings { threshold: None, ..scene.settings().clone() },
        );
        self.retracing
            .take_if(|known| !Arc::ptr_eq(&known.signal, signal) || known.settings != settings);
        match (&mut self.retracing, scene.fitted.filter(|_| *scene.state == FitState::Done)) {
            (Some(Retracing { job, outcome: outcome @ None, .. }), _) => {
                *outcome = Job::take_outcome(job)
            }
            (None, Some(fitted)) => {
                let (samples, fitted) = (signal.clone(), fitted.clone());
                let job =
                    Job::spawn(waker, move |control| Working::new(&samples, &fitted, control));
                self.retracing = Some(Retracing {
                    signal: signal.clone(),
                    settings,
                    job: Some(job),
                    outcome: None,
                });
            }
            _ => {}
        }
    }

    pub fn working(&self) -> Option<&Result<Working, String>> {
        self.retracing.as_ref()?.outcome.as_ref()
    }

    /// Stops all but the writing of files.
    pub(super) fn cancel(&mut self) {
        self.loads.clear();
        self.exports.clear();
        (self.wants_copy, self.wants_picture, self.picture) = (false, false, None);
        self.diagnosing.take_if(|diagnosing| diagnosing.outcome.is_none());
    }

    pub(super) fn is_writing(&self) -> bool {
        !self.writes.is_empty() || !self.exports.is_empty()
    }

    /// The most telling of what is under way.
    pub fn activity(&self, fitter: &Fitter, scene: Option<Scene>) -> Option<Activity> {
        let activity = |text: &str, progress, can_cancel| {
            Some(Activity { text: text.into(), progress, can_cancel })
        };
        if let Some(job) = self.writes.first() {
            return activity("Writing…", job.progress(), false);
        }
        if let Some(job) = &self.picture {
            return activity("Drawing…", job.progress(), true);
        }
        if let Some(job) = self.loads.front() {
            return activity("Reading…", job.progress(), true);
        }
        if let Some(job) = self.retracing.as_ref().and_then(|retracing| retracing.job.as_ref()) {
            return activity("Retracing the steps…", job.progress(), false);
        }
        if let Some(progress) = fitter.series.progress() {
            return activity("Matching the runs…", progress, true);
        }
        match (fitter.busy_count(), scene.map(|scene| scene.state)) {
            (0, _) => {
                activity("Diagnosing…", self.diagnosing.as_ref()?.job.as_ref()?.progress(), true)
            }
            (1, Some(FitState::Busy(progress))) => activity("Fitting…", *progress, true),
            (count, _) => {
                activity(&format!("Fitting {}…", counted(count, "signal")), fitter.progress(), true)
            }
        }
    }
}
