//! From a signal to its peaks.
//!
//! 1. `prepare` and `artefacts`: sorted, scaled samples, with the false ones masked.
//! 2. `noise`: its level along the signal, and its colour.
//! 3. `survey` and `learn`: the PSF.
//! 4. `baseline`: its form.
//! 5. `sparse`: NNLS over the `dictionary` of shifted PSFs.
//! 6. `candidates`: merged, ranked and thresholded.
//! 7. `refine` and `report`: off the grid, with errors.
//!
//! Stages 2 to 4 start from the bumps that the eye would see. A hidden doublet misleads them, so
//! they are repeated on the outcome of stages 5 to 7.

mod advice;
mod artefacts;
mod baseline;
mod bumps;
mod candidates;
mod clipping;
mod dictionary;
mod edits;
mod estimate;
mod given;
mod hypothesis;
mod learn;
mod model;
mod noise;
mod packed;
mod passes;
mod polarity;
mod prepare;
mod refine;
mod report;
mod result;
mod rivals;
mod settings;
mod shape_error;
mod sound;
mod sparse;
#[cfg(feature = "unstable-internals")]
pub(crate) mod stages;
mod stats;
mod survey;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use edits::Edits;
#[cfg(any(feature = "gui", test))]
pub(crate) use edits::{PeakName, PlacedPeak};
pub(crate) use result::{Candidate, Curves, Found, Quality, Spike};
pub use result::{Fit, FitError, Flag, Peak};
pub use settings::{Baseline, Interval, Noise, Polarity, Settings, Width};
pub(crate) use settings::{Estimator, MeasuredPsf};
pub(crate) use sound::EnvelopeBuilder;

use crate::control::Control;
use crate::signal::{Signal, SignalKind};
use estimate::{Estimate, Task, check};

use passes::Spikes;
use refine::Search;
use report::Finished;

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
    estimate: Estimate,
    spikes: Spikes,
    reading: Reading,
}

/// What is fitted.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Signal,
    Envelope,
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
            let (task, estimate, spikes) = sound::deconvolve(signal, settings, control)?;
            check(control, 0.8)?;
            return Ok(Self(Arc::new(Deconvolved {
                task,
                estimate,
                spikes,
                reading: Reading::Sounds,
            })));
        }
        let learn = |settings: &Settings| {
            let (task, estimate) = survey::survey(signal, settings)?;
            passes::converge(&task, estimate, control).map(|estimate| (task, estimate))
        };
        let (mut task, mut estimate) = learn(settings)?;
        if let Some(packed) = packed::settings(signal, &task, &estimate, control)? {
            (task, estimate) = learn(&packed)?;
        }
        check(control, 0.7)?;
        let spikes =
            Spikes::new(&task, &estimate, settings.method.unwrap_or(Estimator::Nnls), control)?;
        check(control, 0.8)?;
        let reading = if is_envelope { Reading::Envelope } else { Reading::Signal };
        Ok(Self(Arc::new(Deconvolved { task, estimate, spikes, reading })))
    }

    /// Thresholds and refines.
    pub fn finish(
        &self,
        threshold: Option<f64>,
        edits: &Edits,
        control: &Control,
    ) -> Result<Fit, FitError> {
        Settings { threshold, ..Settings::default() }.validate()?;
        let Deconvolved { task, spikes, reading, .. } = &*self.0;
        let threshold = threshold.unwrap_or(spikes.threshold);
        let (mut estimate, weights) = self.0.refine(threshold, control);
        check(control, 0.9)?;
        let mut model = estimate.model.clone();
        edits.apply(task, &mut model);
        let freedom = task.freedom(&model.psf);
        let optimum = model.polish(task.samples(&weights), freedom, control);
        model.sort();
        Search::new(task, &estimate, &weights, threshold, control).assess_the_rest(&mut model);
        check(control, 0.95)?;
        estimate.model = model;
        let search = Search::new(task, &estimate, &weights, threshold, control);
        let mut fit = Finished {
            search: &search,
            estimate: &estimate,
            optimum,
            sparse: &spikes.sparse,
            ranked: &spikes.ranked,
        }
        .report();
        if *reading == Reading::Sounds {
            sound::to_amplitude(&mut fit);
        }
        fit.found.envelope = *reading != Reading::Signal;
        fit.warnings = advice::warnings(task, &fit);
        edits.name_peaks(&mut fit.peaks);
        Ok(fit)
    }
}

impl Deconvolved {
    /// Stage 7, before any edits. Returns the estimate and the weights that go with it.
    fn refine(&self, threshold: f64, control: &Control) -> (Estimate, Vec<f64>) {
        let (task, mut estimate) = (&self.task, self.estimate.clone());
        if self.reading == Reading::Sounds {
            estimate.model = self.spikes.keep(&estimate, threshold);
            sound::refine(task, &mut estimate, &self.spikes.weights, control);
            let weights = estimate.weights(&task.data);
            return (estimate, weights);
        }
        let residual = self.spikes.refine(task, &mut estimate, threshold, control);
        if !self.estimate.model.peaks.is_empty() {
            return (estimate, self.spikes.weights.clone());
        }
        // The noise has not yet been measured with the peaks taken out.
        let before = estimate.summary(&task.data);
        estimate.update_noise(task, &residual);
        let weights = estimate.weights(&task.data);
        if !estimate.summary(&task.data).is_close_to(&before) {
            let mut model = self.spikes.keep(&estimate, threshold);
            Search::new(task, &estimate, &weights, threshold, control).refine(&mut model);
            estimate.model = model;
        }
        (estimate, weights)
    }
}
