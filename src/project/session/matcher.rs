//! Keeps the components of all open signals up to date, in the background.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Entry, EntryId, Fitted, Job, Request, Waker};
use crate::deconvolve::Polarity;
use crate::project::SeriesPlan;
use crate::series::{self, Listing, Method, Run, Table};

/// Components, and the signals that are their runs.
#[derive(Clone)]
pub(crate) struct Matched {
    pub runs: Vec<EntryId>,
    pub table: Arc<Table>,
}

#[derive(Default)]
enum State {
    #[default]
    Due,
    Running(Job<Table>),
    Done,
    /// With the reason.
    Stopped(String),
}

/// What decides the components, beside the runs themselves.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Terms {
    are_standards: Vec<bool>,
    method: Method,
}

impl Terms {
    pub fn of(entries: &[Entry], plan: &SeriesPlan) -> Self {
        let are_standards = plan.standards(entries.iter().map(|entry| &entry.document));
        Self { are_standards, method: plan.calibration.for_matching() }
    }
}

/// What the series does to one run, which its single view must show too.
struct Share {
    listing: Option<Arc<Listing>>,
    polarity: Option<Polarity>,
}

#[derive(Default)]
pub(crate) struct Matcher {
    wanted: Vec<(EntryId, Request)>,
    terms: Terms,
    state: State,
    /// Stays on show while the next match runs.
    latest: Option<Matched>,
    /// From the last match, even if other runs have come since.
    shares: HashMap<EntryId, Share>,
    /// Whether any of those does something.
    changes_runs: bool,
}

impl Matcher {
    /// Notes what the runs now are. A `saved` table stands in for a match.
    pub fn want(&mut self, entries: &[Entry], plan: &SeriesPlan, saved: Option<&Arc<Table>>) {
        let is_same = |(new, old): (&Entry, &(EntryId, Request))| {
            new.id == old.0 && Request::of(&new.document).is(&old.1)
        };
        let terms = Terms::of(entries, plan);
        if terms != self.terms || !entries.iter().zip(&self.wanted).all(is_same) {
            let wanted = entries.iter().map(|entry| (entry.id, Request::of(&entry.document)));
            (self.wanted, self.terms, self.state) = (wanted.collect(), terms, State::Due);
            if !entries.iter().any(|entry| self.shares.contains_key(&entry.id)) {
                (self.shares, self.changes_runs) = Default::default();
            }
        }
        self.latest.take_if(|latest| !entries.iter().map(|entry| &entry.id).eq(&latest.runs));
        saved.into_iter().for_each(|table| self.take(table.clone()));
    }

    /// Collects a match that has ended, and returns whether one has.
    pub fn update(&mut self) -> bool {
        let State::Running(job) = &self.state else { return false };
        match job.poll() {
            Some(Ok(table)) => self.take(Arc::new(table)),
            Some(Err(error)) => (self.latest, self.state) = (None, State::Stopped(error)),
            None => return false,
        }
        true
    }

    fn take(&mut self, table: Arc<Table>) {
        self.share_out(&table);
        (self.latest, self.state) = (
            Some(Matched { runs: self.wanted.iter().map(|run| run.0).collect(), table }),
            State::Done,
        );
    }

    fn share_out(&mut self, table: &Table) {
        let listing =
            Some(Listing::of_table(table, &self.terms.method)).filter(|one| !one.is_idle());
        let listing = listing.map(Arc::new);
        let share = |(run, (id, _)): (usize, &(EntryId, Request))| {
            let in_own_units = |listing: Arc<Listing>| match table.scaling(run) {
                by if by == series::Scaling::SAME => listing,
                by => Arc::new(listing.unscaled(by)),
            };
            let is_fitted = table.failures.get(run).is_some_and(Option::is_none);
            let share = Share {
                listing: listing.clone().filter(|_| is_fitted).map(in_own_units),
                polarity: table.polarity.filter(|_| table.turned.binary_search(&run).is_ok()),
            };
            (*id, share)
        };
        self.shares = self.wanted.iter().enumerate().map(share).collect();
        self.changes_runs = listing.is_some() || !table.turned.is_empty();
    }

    /// Whether the single views depend on it, so that it must be kept up to date.
    pub fn is_followed(&self) -> bool {
        self.terms.method.is_saved() || self.changes_runs
    }

    /// The fit of an entry, as the series has it.
    pub fn request_for(&self, entry: &Entry) -> Request {
        let mut request = Request::of(&entry.document);
        if let Some(Share { listing, polarity }) = self.shares.get(&entry.id) {
            request.listing.clone_from(listing);
            request.settings.polarity = request.settings.polarity.or(*polarity);
        }
        request
    }

    /// Starts a match, if one is due. `fitted` gives the fit of a run, if that has been made.
    pub fn start(
        &mut self,
        waker: &Waker,
        fitted: impl Fn(EntryId, &Request) -> Option<Arc<Fitted>>,
    ) {
        if !matches!(self.state, State::Due) {
            return;
        }
        let own = self.wanted.iter().map(|(id, request)| (request.clone(), fitted(*id, request)));
        let (own, Terms { are_standards, method }) = (own.collect::<Vec<_>>(), self.terms.clone());
        let run = |(request, fitted): (Request, Option<Arc<Fitted>>)| Run {
            saved: fitted.map(|fitted| Box::new(fitted.own_fit())),
            ..Run::new(request.signal, request.settings, request.edits)
        };
        self.state = State::Running(Job::spawn(waker, move |control| {
            let runs: Vec<Run> = own.into_iter().map(run).collect();
            series::measure(runs, &are_standards, &method, control)
                .map_err(|error| error.to_string())
        }));
    }

    pub fn latest(&self) -> Option<&Matched> {
        self.latest.as_ref()
    }

    /// The components, if they are those of the present settings and edits.
    pub fn current(&self) -> Option<&Matched> {
        self.latest().filter(|_| matches!(self.state, State::Done))
    }

    pub fn progress(&self) -> Option<f32> {
        if let State::Running(job) = &self.state { Some(job.progress()) } else { None }
    }

    /// Why there are no components, unless they are on their way.
    pub fn trouble(&self) -> Option<&str> {
        if let State::Stopped(reason) = &self.state { Some(reason) } else { None }
    }

    pub fn cancel(&mut self) {
        if matches!(self.state, State::Due | State::Running(_)) {
            (self.latest, self.state) = (None, State::Stopped("the fit was cancelled".into()));
        }
    }

    pub fn resume(&mut self) {
        if self.trouble().is_some() {
            self.state = State::Due;
        }
    }
}
