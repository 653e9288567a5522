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
mod dictionary;
mod edits;
mod envelope;
mod estimate;
mod learn;
mod model;
mod noise;
mod prepare;
mod refine;
mod report;
mod result;
mod rivals;
mod settings;
mod shape_error;
mod sparse;
mod stats;
mod survey;

use std::sync::Arc;

pub(crate) use edits::{Edits, PeakName, PlacedPeak};
pub(crate) use envelope::EnvelopeBuilder;
pub(crate) use result::{Candidate, Curves, Found, Quality, Spike};
pub use result::{Fit, FitError, Flag, Peak};
pub use settings::{Baseline, Interval, Noise, Polarity, Settings, Width};
pub(crate) use settings::{Estimator, MeasuredPsf};

use crate::control::Control;
use crate::signal::Signal;
use candidates::{Ranked, default_threshold, survivors};
use estimate::{Estimate, Task, check};
use learn::{Source, learn};
use model::Effort;
use prepare::Data;
use refine::Search;
use report::Finished;
use sparse::Sparse;

/// The most times that stages 2 to 4 are repeated.
const MOST_PASSES: usize = 3;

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
}

/// The outcome of stages 5 and 6.
struct Spikes {
    weights: Vec<f64>,
    sparse: Sparse,
    ranked: Vec<Ranked>,
}

impl Spikes {
    fn new(
        task: &Task,
        estimate: &Estimate,
        method: Estimator,
        control: &Control,
    ) -> Result<Self, FitError> {
        let weights = estimate.weights(&task.data);
        let sparse = sparse::solve(task, estimate, method, control)?;
        let ranked = candidates::rank(task, estimate, &sparse, &weights);
        Ok(Self { weights, sparse, ranked })
    }

    fn threshold(&self) -> f64 {
        default_threshold(self.sparse.columns)
    }

    /// Puts the survivors of the threshold in the place of the estimate's peaks, and refines them.
    fn refine(
        &self,
        task: &Task,
        estimate: &mut Estimate,
        threshold: f64,
        control: &Control,
    ) -> Vec<f64> {
        let peaks = survivors(&self.ranked, threshold).iter().map(|candidate| candidate.peak);
        estimate.model = estimate.model.with_peaks(peaks.collect());
        let search =
            Search { task, noise: &estimate.noise, weights: &self.weights, threshold, control };
        search.refine(&mut estimate.model).residual
    }
}

impl Analysis {
    /// Ignores `settings.threshold`.
    pub fn new(signal: &Signal, settings: &Settings, control: &Control) -> Result<Self, FitError> {
        settings.validate()?;
        let (task, mut estimate) =
            survey::survey(Data::new(signal, settings)?, settings, signal.about.kind)?;
        check(control, 0.1)?;
        estimate.trace("survey", &task);
        if !(task.psf_is_given() && settings.baseline == Some(Baseline::None)) {
            learn(&task, &mut estimate, Source::Bumps, control);
            estimate.trace("pilot", &task);
            for pass in 1..=MOST_PASSES {
                check(control, 0.2 * pass as f32)?;
                let before = estimate.summary(&task.data);
                let spikes = Spikes::new(&task, &estimate, Estimator::Nnls, control)?;
                estimate.trace("nnls", &task);
                spikes.refine(&task, &mut estimate, spikes.threshold(), control);
                estimate.trace("refined", &task);
                learn(&task, &mut estimate, Source::Deconvolved, control);
                estimate.trace("learned", &task);
                if estimate.summary(&task.data).is_close_to(&before) {
                    break;
                }
            }
        }
        check(control, 0.7)?;
        let spikes =
            Spikes::new(&task, &estimate, settings.method.unwrap_or(Estimator::Nnls), control)?;
        estimate.trace("nnls", &task);
        check(control, 0.8)?;
        Ok(Self(Arc::new(Deconvolved { task, estimate, spikes })))
    }

    /// Thresholds and refines.
    pub fn finish(
        &self,
        threshold: Option<f64>,
        edits: &Edits,
        control: &Control,
    ) -> Result<Fit, FitError> {
        Settings { threshold, ..Settings::default() }.validate()?;
        let Deconvolved { task, estimate, spikes } = &*self.0;
        let (mut estimate, threshold) = (estimate.clone(), threshold.unwrap_or(spikes.threshold()));
        let was_rough = estimate.model.peaks.is_empty();
        let residual = spikes.refine(task, &mut estimate, threshold, control);
        estimate.trace("refined", task);
        check(control, 0.9)?;
        let mut weights = spikes.weights.clone();
        if was_rough {
            let before = estimate.summary(&task.data);
            estimate.update_noise(task, &residual);
            weights = estimate.weights(&task.data);
            if !estimate.summary(&task.data).is_close_to(&before) {
                Search { task, noise: &estimate.noise, weights: &weights, threshold, control }
                    .refine(&mut estimate.model);
            }
        }
        let mut model = estimate.model.clone();
        let search = Search { task, noise: &estimate.noise, weights: &weights, threshold, control };
        if edits.changes_the_model() {
            edits.apply(task, &mut model);
        }
        let effort = if model.peaks.len() <= 8 {
            Effort { tolerance: 1e-10, ..Effort::SETTLE }
        } else {
            Effort::SETTLE
        };
        let optimum = model.optimise(task.samples(&weights), task.freedom(), effort, control);
        model.sort();
        if edits.changes_the_model()
            || model.peaks.iter().any(|peak| peak.significance.is_infinite())
        {
            search.assess(&mut model);
        }
        check(control, 0.95)?;
        let estimate = Estimate { model, ..estimate.clone() };
        let mut fit = Finished {
            search: &search,
            estimate: &estimate,
            optimum,
            sparse: &spikes.sparse,
            ranked: &spikes.ranked,
        }
        .report();
        edits.name_peaks(&mut fit.peaks);
        estimate.trace("done", task);
        Ok(fit)
    }
}
