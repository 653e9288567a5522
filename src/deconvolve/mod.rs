//! From a signal to its peaks.
//!
//! 1. `survey`: the samples (`data`), a first `noise`, the polarity and the widths.
//! 2. `search`, in rounds: the baseline is learned where the signal is bare (`ground`), NNLS
//!    proposes peaks (`propose`), and the evidence judges them (`fitting`).
//! 3. `outline`, if that strains the formulas: NNLS under the signal's own tops and shoulders.
//! 4. `polish` and `report`: the last fit, with its errors.
//!
//! All of them work on one `model`, whose priors stand in `tuning`.

mod data;
mod edits;
mod error;
mod estimate;
mod fitting;
mod given;
mod ground;
mod model;
mod noise;
mod outline;
mod polish;
mod propose;
mod report;
mod result;
mod search;
mod settings;
mod sound;
#[cfg(feature = "unstable-internals")]
pub(crate) mod stages;
mod stats;
mod survey;
#[cfg(test)]
mod tests;
mod tuning;

use std::sync::Arc;

pub(crate) use edits::Edits;
#[cfg(any(feature = "gui", test))]
pub(crate) use edits::{PeakName, PlacedPeak};
pub use error::FitError;
#[cfg(feature = "gui")]
pub(crate) use result::Candidate;
pub use result::{Fit, Flag, Peak};
pub(crate) use result::{Found, Quality, Spike};
pub use settings::{Baseline, Interval, Noise, Polarity, Settings, Width};
pub(crate) use settings::{Estimator, MeasuredPsf};
pub(crate) use sound::EnvelopeBuilder;

use crate::control::Control;
use crate::signal::{Signal, SignalKind};
use estimate::{Estimate, Task, check};
use outline::{Outline, Traced};
use polish::Polished;
use propose::{Proposal, Sparse};
use report::Finished;
use search::Search;
use survey::Survey;
use tuning::HOPELESS;

/// Finds the peaks of a signal.
///
/// # Errors
/// If a setting is impossible, or leaves too few samples to fit.
pub fn fit(signal: &Signal, settings: &Settings) -> Result<Fit, FitError> {
    let control = Control::default();
    Analysis::new(signal, settings, &control)?.finish(
        settings.threshold,
        &Edits::default(),
        &control,
    )
}

/// The stages that depend on neither the threshold nor the edits. Cheap to clone.
#[derive(Clone)]
pub(crate) struct Analysis(Arc<Deconvolved>);

struct Deconvolved {
    task: Task,
    list: List,
    is_envelope: bool,
    /// On the formulas, if it decided the reading.
    strain: Option<f64>,
}

/// The automatic list.
struct List {
    /// With the peaks that reach `threshold`.
    estimate: Estimate,
    threshold: f64,
    sparse: Sparse,
    /// What else might be a peak. For sounds, all of them.
    spare: Vec<Proposal>,
    reading: Reading,
}

/// What is fitted.
enum Reading {
    /// A model that describes the signal down to its noise.
    Formulas,
    /// The signal's tops and shoulders, and what fitting them gave.
    Outline(Box<Outline>, Box<Polished>),
    /// The power of an envelope.
    Sounds,
}

impl Analysis {
    /// Ignores `settings.threshold`.
    pub fn new(signal: &Signal, settings: &Settings, control: &Control) -> Result<Self, FitError> {
        settings.validate()?;
        let is_envelope = signal.about.kind == SignalKind::Envelope;
        if settings.envelope == Some(true) && !is_envelope {
            return Self::new(&sound::envelope_of(signal)?, settings, control);
        }
        if is_envelope && sound::suits(settings) {
            let (task, estimate, sparse, spare) = sound::deconvolve(signal, settings, control)?;
            check(control, 0.8)?;
            let list = List {
                estimate,
                threshold: sound::THRESHOLD,
                sparse,
                spare,
                reading: Reading::Sounds,
            };
            return Ok(Self(Arc::new(Deconvolved { task, list, is_envelope, strain: None })));
        }
        let family = given::family(settings)?;
        let Survey { data, polarity, polarity_odds, noise, bumps } =
            survey::survey(signal, settings, |data| given::fwhm(data, settings, &family))?;
        let task = Task { data, settings: settings.clone(), polarity, polarity_odds };
        let is_open = polarity != Polarity::Both && settings.leave_the_model_open();
        let mut search = Search::new(&task, noise.clone(), &bumps, control)?;
        let first_threshold = search.threshold;
        let sparse = search.run(bumps.clone(), if is_open { HOPELESS } else { f64::INFINITY })?;
        let mut strain = is_open.then(|| search.estimate.strain(&task.data.x));
        if strain > Some(1.0) && search.read_as_alike(&noise, bumps)? {
            strain = None;
        }
        let Search { estimate, threshold, rejected: spare, .. } = search;

        let mut list = List { estimate, threshold, sparse, spare, reading: Reading::Formulas };
        check(control, 0.8)?;
        if strain > Some(1.0)
            && let Some(traced) = outline::trace(&task, &noise, first_threshold, control)?
        {
            let Traced { outline, mut estimate, sparse, rejected: spare } = traced;
            let polished = outline.polish(&task, &mut estimate, control);
            let reading = Reading::Outline(Box::new(outline), Box::new(polished));
            list = List { estimate, threshold: first_threshold, sparse, spare, reading };
            check(control, 0.85)?;
        }
        Ok(Self(Arc::new(Deconvolved { task, list, is_envelope, strain })))
    }

    /// Applies the threshold and the edits, and makes the last fit.
    pub fn finish(
        &self,
        threshold: Option<f64>,
        edits: &Edits,
        control: &Control,
    ) -> Result<Fit, FitError> {
        Settings { threshold, ..Settings::default() }.validate()?;
        let Deconvolved { task, list, is_envelope, strain } = &*self.0;
        let List { estimate, threshold: usual, sparse, spare, reading } = list;
        let threshold = threshold.unwrap_or(*usual);
        let mut search = Search {
            task,
            control,
            estimate: estimate.clone(),
            threshold,
            rejected: spare.clone(),
            refuted: Default::default(),
            has_lost_knee: false,
            is_informed: true,
        };
        match reading {
            Reading::Sounds => {
                search.estimate.model.peaks =
                    sound::keep(&estimate.model.population, spare, threshold)
            }
            _ if threshold == *usual => {}
            Reading::Formulas => drop(search.revise(&[])?),
            Reading::Outline(outline, _) => {
                let traced = outline::trace(task, outline.noise(), threshold, control)?;
                (search.estimate.model.peaks, search.rejected) = traced
                    .map(|traced| (traced.estimate.model.peaks, traced.rejected))
                    .unwrap_or_default();
            }
        }
        check(control, 0.9)?;
        let Search { mut estimate, rejected, .. } = search;
        edits.apply(&task.data, task.polarity, &mut estimate.model);
        let is_unchanged =
            threshold == *usual && edits.placed.is_empty() && edits.removed.is_empty();
        let polished = match reading {
            Reading::Formulas => polish::polish(task, &mut estimate, control),
            Reading::Outline(_, polished) if is_unchanged => Polished::clone(polished),
            Reading::Outline(outline, _) => outline.polish(task, &mut estimate, control),
            Reading::Sounds => sound::polish(task, &mut estimate, control),
        };
        check(control, 0.95)?;
        let finished = Finished {
            task,
            estimate: &estimate,
            polished: &polished,
            threshold,
            sparse,
            rejected: &rejected,
            strain: *strain,
            is_outline: matches!(reading, Reading::Outline(..)),
        };
        let mut fit = finished.report();
        if matches!(reading, Reading::Sounds) {
            sound::to_amplitude(&mut fit);
        }
        fit.found.envelope = *is_envelope;
        fit.warnings = report::advice::warnings(&finished, &fit);
        edits.name_peaks(&mut fit.peaks);
        Ok(fit)
    }
}
