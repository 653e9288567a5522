//! The peaks that were found with no help, and their last fit at any threshold.

use super::error::FitError;
use super::estimate::{Estimate, Task, check};
use super::outline::{self, Outline};
use super::polish::{self, Polished};
use super::propose::{Proposal, Sparse};
use super::report::Finished;
use super::result::Approach;
use super::runner_up::RunnerUp;
use super::search::Search;
use super::sound;
use super::train::{self, Train};
use crate::control::Control;

/// The automatic list.
pub(super) struct List {
    /// With the peaks that reach `threshold`.
    pub estimate: Estimate,
    pub threshold: f64,
    pub sparse: Sparse,
    /// What else might be a peak. For sounds, all of them.
    pub spare: Vec<Proposal>,
    pub reading: Reading,
    /// On the formulas, if it decided the reading.
    pub strain: Option<f64>,
    pub runner_up: Option<RunnerUp>,
}

/// What is fitted.
pub(super) enum Reading {
    /// A model that describes the signal down to its noise.
    Formulas,
    /// The signal's tops and shoulders.
    Outline(Box<Drawn>),
    /// Like pulses that pile up.
    Train,
    /// The power of an envelope.
    Sounds(sound::Heard),
}

/// An outline, with its last fit at the list's own threshold.
pub(super) struct Drawn {
    pub outline: Outline,
    pub estimate: Estimate,
    pub polished: Polished,
}

/// A finished fit, before any correction.
#[derive(Clone)]
pub(super) struct Automatic {
    pub estimate: Estimate,
    pub polished: Polished,
    pub rejected: Vec<Proposal>,
}

impl List {
    pub fn of_train(train: Train) -> (Task, Self) {
        let Train { task, estimate, threshold, sparse, rejected: spare } = train;
        let reading = Reading::Train;
        (task, Self { estimate, threshold, sparse, spare, reading, strain: None, runner_up: None })
    }

    pub fn finished<'a>(
        &'a self,
        task: &'a Task,
        automatic: &'a Automatic,
        threshold: f64,
    ) -> Finished<'a> {
        let Automatic { estimate, polished, rejected } = automatic;
        let approach = match self.reading {
            Reading::Formulas => Approach::Formulas,
            Reading::Outline(_) => Approach::Outline,
            Reading::Train => Approach::Train,
            Reading::Sounds(_) => Approach::Sounds,
        };
        Finished {
            task,
            estimate,
            polished,
            threshold,
            sparse: &self.sparse,
            rejected,
            strain: self.strain,
            approach,
        }
    }

    /// A correction must not change the errors of peaks far from it.
    pub fn fix_error_scale(&self, task: &Task, automatic: &mut Automatic, threshold: f64) {
        if automatic.polished.scale.is_none() {
            let scale = self.finished(task, automatic, threshold).error_scale();
            automatic.polished.scale = Some(scale);
        }
    }

    pub fn polished(
        &self,
        task: &Task,
        threshold: f64,
        control: &Control,
    ) -> Result<Automatic, FitError> {
        let (mut estimate, mut rejected) = (self.estimate.clone(), self.spare.clone());
        match &self.reading {
            Reading::Sounds(_) => {
                estimate.model.peaks =
                    sound::keep(&estimate.model.population, &self.spare, threshold)
            }
            _ if threshold == self.threshold || task.settings.only_peaks => {}
            Reading::Formulas => {
                let mut search = Search::resume(task, estimate, threshold, control);
                search.revise(&[])?;
                (estimate, rejected) = (search.estimate, search.rejected);
            }
            Reading::Train => {
                rejected = train::Fitter { task, control }.find(&mut estimate, threshold)?.rejected;
            }
            Reading::Outline(drawn) => {
                let traced = outline::trace(task, drawn.outline.noise(), threshold, control)?;
                (estimate.model.peaks, rejected) = traced
                    .map(|traced| (traced.estimate.model.peaks, traced.rejected))
                    .unwrap_or_default();
            }
        }
        check(control, 0.85)?;
        let mut polished = match &self.reading {
            Reading::Formulas => polish::polish(task, &mut estimate, control),
            Reading::Outline(drawn) if threshold == self.threshold => {
                estimate = drawn.estimate.clone();
                drawn.polished.clone()
            }
            Reading::Outline(drawn) => drawn.outline.polish(task, &mut estimate, control),
            Reading::Train => train::Fitter { task, control }.polish(&mut estimate),
            Reading::Sounds(_) => sound::polish(task, &mut estimate, control),
        };
        if let Some(runner_up) = &self.runner_up {
            runner_up.widen(&estimate.model, &mut polished.errors);
        }
        if task.settings.only_peaks {
            let rows = std::mem::take(&mut estimate.model.peaks).into_iter().zip(polished.errors);
            (estimate.model.peaks, polished.errors) =
                rows.filter(|(peak, _)| peak.given.is_some()).unzip();
            polished.update_rows(task, &estimate);
        }
        check(control, 0.9)?;
        Ok(Automatic { estimate, polished, rejected })
    }
}
