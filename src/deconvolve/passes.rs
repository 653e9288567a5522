//! Repeats stages 2 to 7 until what is learned stops changing.

use super::candidates::{self, Ranked, default_threshold, survivors};
use super::estimate::{Estimate, Task, Trust, check};
use super::hypothesis::read_as_exact;
use super::learn::{Source, learn};
use super::model::Model;
use super::refine::Search;
use super::sparse::{self, Sparse};
use super::{Estimator, FitError};
use crate::control::Control;

const MOST_PASSES: usize = 3;

/// The outcome of stages 5 and 6.
pub(super) struct Spikes {
    pub weights: Vec<f64>,
    pub sparse: Sparse,
    pub ranked: Vec<Ranked>,
    /// The one to use if the user gives none.
    pub threshold: f64,
}

impl Spikes {
    pub fn new(
        task: &Task,
        estimate: &Estimate,
        method: Estimator,
        control: &Control,
    ) -> Result<Self, FitError> {
        let weights = estimate.weights(&task.data);
        let sparse = sparse::solve(task, estimate, method, control)?;
        let ranked = candidates::rank(task, estimate, &sparse, &weights);
        Ok(Self { weights, threshold: default_threshold(sparse.columns), sparse, ranked })
    }

    pub fn keep(&self, estimate: &Estimate, threshold: f64) -> Model {
        estimate.model.with_peaks(
            survivors(&self.ranked, threshold).iter().map(|candidate| candidate.peak).collect(),
        )
    }

    /// Puts the survivors of the threshold in the place of the estimate's peaks, and refines
    /// them. Returns the residual.
    pub fn refine(
        &self,
        task: &Task,
        estimate: &mut Estimate,
        threshold: f64,
        control: &Control,
    ) -> Vec<f64> {
        let mut model = self.keep(estimate, threshold);
        let residual = Search::new(task, estimate, &self.weights, threshold, control)
            .refine(&mut model)
            .residual;
        estimate.model = model;
        residual
    }
}

/// Learns the PSF, the baseline and the noise, starting from the survey's sketch.
pub(super) fn converge(
    task: &Task,
    mut estimate: Estimate,
    control: &Control,
) -> Result<Estimate, FitError> {
    if task.settings.leaves_nothing_to_learn() {
        return Ok(estimate);
    }
    learn(task, &mut estimate, Source::Bumps, control);
    // If so many visible peaks keep one exact PSF, a few hidden ones will not change it.
    if estimate.model.is_large() && estimate.trust == Trust::Within(0.0) {
        return Ok(estimate);
    }
    for pass in 1..=MOST_PASSES {
        check(control, 0.15 * pass as f32)?;
        let (before, was_exact) = (estimate.summary(&task.data), estimate.is_exact());
        let spikes = Spikes::new(task, &estimate, Estimator::Nnls, control)?;
        spikes.refine(task, &mut estimate, spikes.threshold, control);
        learn(task, &mut estimate, Source::Deconvolved, control);

        // Unless the verdict on the shape changed, a third pass only trades one misfit for another.
        let is_done = pass > 1 && was_exact == estimate.is_exact();
        if is_done || estimate.summary(&task.data).is_close_to(&before) {
            break;
        }
    }
    Ok(read_as_exact(task, &estimate, control)?.unwrap_or(estimate))
}
