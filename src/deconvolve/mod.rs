//! From a signal to its peaks.
//!
//! 1. `survey`: the samples (`data`), a first `noise`, the polarity and the widths.
//! 2. `search`, in rounds: the baseline is learned where the signal is bare (`ground`), NNLS
//!    proposes peaks (`propose`), and the evidence judges them (`fitting`).
//! 3. `outline`, if that strains the formulas: NNLS under the signal's own tops and shoulders.
//!    Pulses that pile up are read as a `train` instead, and recordings as `sound`.
//! 4. `polish`: the last fit, with its errors.
//! 5. `correct` and `report`: the user's corrections, and the result.
//!
//! All of them work on one `model`, whose priors stand in `tuning`.

mod anchors;
mod correct;
mod data;
mod edits;
mod error;
mod estimate;
mod fitting;
mod given;
mod ground;
mod model;
mod moving;
mod noise;
mod outline;
mod polish;
mod propose;
mod report;
mod result;
mod runner_up;
mod search;
mod seating;
mod settings;
mod sound;
#[cfg(feature = "unstable-internals")]
pub(crate) mod stages;
mod standard;
mod stats;
mod suitability;
mod survey;
#[cfg(test)]
mod tests;
mod train;
mod tuning;

use std::sync::{Arc, OnceLock};

#[cfg(any(feature = "gui", test))]
pub(crate) use edits::PeakName;
pub(crate) use edits::{Borrowed, Edits, PlacedPeak};
pub use error::FitError;
pub(crate) use moving::Move;
pub(crate) use result::{Approach, Candidate, Spike};
pub use result::{Curves, Fit, Flag, Found, Peak, Quality, ShapeParameter};
#[cfg(feature = "gui")]
pub(crate) use settings::{Anode, SPIN_ORBIT};
pub use settings::{
    Baseline, GivenPeak, Interval, Multiplet, Noise, PeakTie, Polarity, Settings, Standard, Width,
};
pub(crate) use settings::{Estimator, MeasuredPsf};
pub(crate) use sound::EnvelopeBuilder;
pub(crate) use suitability::Suitability;

use crate::control::Control;
use crate::signal::{Signal, SignalKind};
use correct::Corrector;
use estimate::{Estimate, Task, check};
use outline::{Outline, Traced};
use polish::Polished;
use propose::{Proposal, Sparse};
use report::Finished;
use runner_up::RunnerUp;
use search::{Patience, Search};
use survey::Survey;
use train::Train;

/// Finds the peaks of a signal that is already on the axes of the settings.
pub(crate) fn fit(signal: &Signal, settings: &Settings) -> Result<Fit, FitError> {
    let control = Control::default();
    Analysis::new(signal, settings, &control)?.into_fit(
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
    /// At the list's own threshold, once it has been asked for.
    usual: OnceLock<Automatic>,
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
    /// On the formulas, if it decided the reading.
    strain: Option<f64>,
    runner_up: Option<RunnerUp>,
}

/// What is fitted.
enum Reading {
    /// A model that describes the signal down to its noise.
    Formulas,
    /// The signal's tops and shoulders.
    Outline(Box<Outline>),
    /// Like pulses that pile up.
    Train,
    /// The power of an envelope.
    Sounds(sound::Heard),
}

/// A finished fit, before any correction.
#[derive(Clone)]
struct Automatic {
    estimate: Estimate,
    polished: Polished,
    rejected: Vec<Proposal>,
}

impl Analysis {
    /// Ignores `settings.threshold`.
    pub fn new(signal: &Signal, settings: &Settings, control: &Control) -> Result<Self, FitError> {
        settings.validate()?;
        let is_envelope = signal.about.kind == SignalKind::Envelope;
        if settings.envelope == Some(true) && !is_envelope {
            return Self::new(&sound::envelope_of(signal)?, settings, control);
        }
        let (task, list) = if is_envelope && sound::suits(settings) {
            let sound::Found { task, estimate, sparse, proposals: spare, heard } =
                sound::deconvolve(signal, settings, control)?;
            let (threshold, reading) = (sound::THRESHOLD, Reading::Sounds(heard));
            (
                task,
                List { estimate, threshold, sparse, spare, reading, strain: None, runner_up: None },
            )
        } else {
            read(signal, settings, control)?
        };
        check(control, 0.8)?;
        Ok(Self(Arc::new(Deconvolved { task, list, is_envelope, usual: OnceLock::new() })))
    }

    /// Whether its errors are those of the noise, not of how an outline is drawn.
    pub fn follows_formulas(&self) -> bool {
        matches!(self.0.list.reading, Reading::Formulas)
    }

    /// Applies the threshold, makes the last fit, and corrects it by the edits.
    pub fn finish(
        &self,
        threshold: Option<f64>,
        edits: &Edits,
        control: &Control,
    ) -> Result<Fit, FitError> {
        Settings { threshold, ..Settings::default() }.validate()?;
        let Deconvolved { task, list, usual, .. } = &*self.0;
        let threshold = threshold.unwrap_or(list.threshold);
        if let Some(known) = usual.get().filter(|_| threshold == list.threshold) {
            return self.corrected(known.clone(), threshold, edits, control);
        }
        let mut automatic = list.polished(task, threshold, control)?;
        if threshold == list.threshold {
            list.fix_error_scale(task, &mut automatic, threshold);
            usual.get_or_init(|| automatic.clone());
        }
        self.corrected(automatic, threshold, edits, control)
    }

    /// As [`Self::finish`], but keeps nothing for another call.
    pub fn into_fit(
        self,
        threshold: Option<f64>,
        edits: &Edits,
        control: &Control,
    ) -> Result<Fit, FitError> {
        Settings { threshold, ..Settings::default() }.validate()?;
        let Deconvolved { task, list, .. } = &*self.0;
        let threshold = threshold.unwrap_or(list.threshold);
        self.corrected(list.polished(task, threshold, control)?, threshold, edits, control)
    }

    fn corrected(
        &self,
        mut automatic: Automatic,
        threshold: f64,
        edits: &Edits,
        control: &Control,
    ) -> Result<Fit, FitError> {
        let Deconvolved { task, list, is_envelope, .. } = &*self.0;
        let outline =
            if let Reading::Outline(outline) = &list.reading { Some(&**outline) } else { None };
        if *edits != Edits::default() || !task.settings.peaks.is_empty() {
            list.fix_error_scale(task, &mut automatic, threshold);
            let edits = match &list.reading {
                Reading::Sounds(heard) => &heard.at_tops(edits, task.data.frame.x_unit),
                _ => edits,
            };
            Corrector { task, outline, control }.apply(
                edits,
                &mut automatic.estimate,
                &mut automatic.polished,
            );
        }
        check(control, 0.95)?;
        let finished = list.finished(task, &automatic, threshold);
        let mut fit = finished.report();
        if let Reading::Sounds(heard) = &list.reading {
            sound::to_amplitude(&mut fit, heard);
        }
        fit.found.envelope = *is_envelope;
        edits.arrange(&mut fit);
        fit.warnings = report::advice::warnings(&finished, &fit);
        Ok(fit)
    }
}

/// Finds the peaks as a train of pulses, by formulas or, if those are strained, by the outline.
fn read(signal: &Signal, settings: &Settings, control: &Control) -> Result<(Task, List), FitError> {
    let family = given::family(settings)?;
    let Survey { data, polarity, polarity_odds, noise, bumps } =
        survey::survey(signal, settings, |data| given::fwhm(data, settings, &family))?;
    // Anchors come last, so that placing one never changes the reading.
    let unanchored = Settings { anchors: Vec::new(), ..settings.clone() };
    let mut task = Task::new(data, unanchored, polarity, polarity_odds);
    let train = train::read(&task, settings, &noise, control)?;
    let train = match train {
        Some(train) if train.is_sure() => return Ok(List::of_train(train)),
        other => other,
    };
    if train.is_none()
        && let Some(other) = survey::other_polarity(signal, settings, task.packing, polarity)
    {
        let turned = Settings { polarity: Some(other), ..settings.clone() };
        let (task, list) = read(signal, &turned, control)?;
        if matches!(list.reading, Reading::Formulas) && list.estimate.is_packed(&task) {
            return Ok((task, list));
        }
    }
    let is_open = polarity != Polarity::Both && task.settings.leave_the_model_open();
    let mut search = Search::new(&task, noise.clone(), &bumps, control)?;
    let first_threshold = search.threshold;
    let patience = if is_open { Patience::UntilStrained } else { Patience::Endless };
    let sparse = search.run(bumps.clone(), patience)?;
    if let Some(train) = train.filter(|train| train.beats(&task, &search.estimate)) {
        return Ok(List::of_train(train));
    }
    let mut strain = is_open.then(|| search.estimate.strain(&task.data.x));
    // Packed peaks have no feet, so the outline would take most of them for noise.
    if strain > Some(1.0)
        && (search.read_as_alike(&noise, bumps)? || search.estimate.is_packed(&task))
    {
        strain = None;
    }
    let Search { estimate, threshold, rejected, worst_strain, .. } = search;
    task.settings.anchors.clone_from(&settings.anchors);
    check(control, 0.7)?;
    let mut runner_up = None;
    // A search may have lost its strain only by taking peaks for noise. The outline will show that.
    if strain
        .is_some_and(|strain| strain.max(worst_strain) > 1.0 || runner_up::closeness(strain) > 0.0)
        && let Some(traced) = outline::trace(&task, &noise, first_threshold, control)?
    {
        let Traced { outline, estimate: mut drawn, sparse, rejected: spare } = traced;
        let missed = runner_up::missed(&estimate.model, &drawn.model, first_threshold);
        strain = strain.map(|strain| strain.hypot(missed));
        let closeness = strain.map_or(0.0, runner_up::closeness);
        if strain > Some(1.0) {
            let (reading, threshold) = (Reading::Outline(Box::new(outline)), first_threshold);
            let runner_up =
                (closeness > 0.0).then_some(RunnerUp { model: estimate.model, closeness });
            return Ok((
                task,
                List { estimate: drawn, threshold, sparse, spare, reading, strain, runner_up },
            ));
        }
        runner_up = (closeness > 0.0).then(|| {
            outline.polish(&task, &mut drawn, control);
            RunnerUp { model: drawn.model, closeness }
        });
    }
    let mut search = Search { rejected, ..Search::resume(&task, estimate, threshold, control) };
    if !settings.anchors.is_empty() {
        search.impose_anchors()?;
    }
    if settings.bind_peaks() {
        search.impose_peaks()?;
    }
    let Search { estimate, threshold, rejected: spare, .. } = search;
    Ok((
        task,
        List { estimate, threshold, sparse, spare, reading: Reading::Formulas, strain, runner_up },
    ))
}

impl List {
    fn of_train(train: Train) -> (Task, Self) {
        let Train { task, estimate, threshold, sparse, rejected: spare } = train;
        let reading = Reading::Train;
        (task, Self { estimate, threshold, sparse, spare, reading, strain: None, runner_up: None })
    }

    fn finished<'a>(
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
    fn fix_error_scale(&self, task: &Task, automatic: &mut Automatic, threshold: f64) {
        if automatic.polished.scale.is_none() {
            let scale = self.finished(task, automatic, threshold).error_scale();
            automatic.polished.scale = Some(scale);
        }
    }

    fn polished(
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
            Reading::Outline(outline) => {
                let traced = outline::trace(task, outline.noise(), threshold, control)?;
                (estimate.model.peaks, rejected) = traced
                    .map(|traced| (traced.estimate.model.peaks, traced.rejected))
                    .unwrap_or_default();
            }
        }
        check(control, 0.85)?;
        let mut polished = match &self.reading {
            Reading::Formulas => polish::polish(task, &mut estimate, control),
            Reading::Outline(outline) => outline.polish(task, &mut estimate, control),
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
