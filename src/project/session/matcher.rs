//! Keeps the components of all open signals up to date, in the background.

use std::sync::Arc;

use super::{EntryId, Job, Request, Waker};
use crate::series::{self, Run, Table};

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

#[derive(Default)]
pub(crate) struct Matcher {
    wanted: Vec<(EntryId, Request)>,
    state: State,
    /// Stays on show while the next match runs.
    latest: Option<Matched>,
}

impl Matcher {
    /// Notes what the runs now are, and collects a match that has ended. `saved` stands in for one.
    pub fn update(&mut self, wanted: Vec<(EntryId, Request)>, saved: Option<&Arc<Table>>) {
        let is_same = |(new, old): (&(EntryId, Request), &(EntryId, Request))| {
            new.0 == old.0 && new.1.is(&old.1)
        };
        if wanted.len() != self.wanted.len() || !wanted.iter().zip(&self.wanted).all(is_same) {
            (self.wanted, self.state) = (wanted, State::Due);
        }
        let runs = || self.wanted.iter().map(|run| run.0).collect::<Vec<_>>();
        self.latest.take_if(|latest| latest.runs != runs());
        let outcome = match (&self.state, saved) {
            (_, Some(table)) => Some(Ok(table.clone())),
            (State::Running(job), _) => job.poll().map(|outcome| outcome.map(Arc::new)),
            _ => None,
        };
        match outcome {
            Some(Ok(table)) => {
                (self.latest, self.state) = (Some(Matched { runs: runs(), table }), State::Done)
            }
            Some(Err(error)) => (self.latest, self.state) = (None, State::Stopped(error)),
            None => {}
        }
    }

    /// Starts a match, if one is due.
    pub fn start(&mut self, waker: &Waker, run: impl Fn(EntryId, &Request) -> Run) {
        if matches!(self.state, State::Due) {
            let runs: Vec<Run> =
                self.wanted.iter().map(|(id, request)| run(*id, request)).collect();
            let work = move |control: &_| {
                series::measure(&runs, control).map_err(|error| error.to_string())
            };
            self.state = State::Running(Job::spawn(waker, work));
        }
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
