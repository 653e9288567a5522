//! Repeats stages 2 to 7 until what is learned stops changing.
//!
//! When the shape misses the visible peaks, there are two readings: the shape is inexact, or it
//! is exact and they hide others. The first is the safe one. The second is then tried, and
//! stands only if a plain shape with one rule for the widths leaves nothing but noise.

use super::candidates::{self, Ranked, default_threshold, survivors};
use super::estimate::{Estimate, Task, check};
use super::learn::{self, Source, learn};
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
    learn(task, &mut estimate, Source::Bumps, control);
    estimate.trace("pilot", task);
    for pass in 1..=MOST_PASSES {
        check(control, 0.15 * pass as f32)?;
        let before = estimate.summary(&task.data);
        let spikes = Spikes::new(task, &estimate, Estimator::Nnls, control)?;
        estimate.trace("nnls", task);
        spikes.refine(task, &mut estimate, spikes.threshold, control);
        estimate.trace("refined", task);
        learn(task, &mut estimate, Source::Deconvolved, control);
        estimate.trace("learned", task);

        if estimate.summary(&task.data).is_close_to(&before) {
            break;
        }
    }
    Ok(read_as_exact(task, &estimate, control)?.unwrap_or(estimate))
}

/// The second reading, if it stands.
fn read_as_exact(
    task: &Task,
    cautious: &Estimate,
    control: &Control,
) -> Result<Option<Estimate>, FitError> {
    /// More peaks than this many for each cautious one are satellites.
    const MOST_GROWTH: f64 = 2.0;
    const PASSES: usize = 5;
    let Some(mut estimate) = learn::as_if_exact(task, cautious, control) else { return Ok(None) };
    let most = (MOST_GROWTH * cautious.model.peaks.len() as f64) as usize;
    let mut miss = f64::INFINITY;
    estimate.trace("as exact", task);
    for _ in 0..PASSES {
        check(control, 0.6)?;
        let spikes = Spikes::new(task, &estimate, Estimator::Nnls, control)?;
        if spikes.ranked.iter().filter(|candidate| candidate.gain > spikes.threshold).count()
            > most + most / 2 + 4
        {
            break;
        }
        spikes.refine(task, &mut estimate, spikes.threshold, control);
        estimate.trace("x refined", task);
        if estimate.model.peaks.len() > most + most / 2 + 2 {
            break;
        }
        learn(task, &mut estimate, Source::Hypothesis, control);
        estimate.trace("x learned", task);
        if estimate.shape_error.max(miss) <= learn::NEGLIGIBLE_MISS {
            let quieter = if estimate.noise.typical_sd() < cautious.noise.typical_sd() {
                &estimate
            } else {
                cautious
            };
            let weights = quieter.noise_weights(&task.data);
            let [new, old] = [&estimate, cautious]
                .map(|reading| score(task, reading, &weights, spikes.threshold));
            return Ok((estimate.model.peaks.len() <= most && new < old).then_some(estimate));
        }
        if estimate.shape_error > 0.7 * miss && estimate.shape_error > learn::NEGLIGIBLE_MISS {
            break;
        }
        miss = estimate.shape_error;
    }
    Ok(None)
}

/// χ², with a price on each peak and on each other number that was fitted.
fn score(task: &Task, estimate: &Estimate, weights: &[f64], threshold: f64) -> f64 {
    const PRICE: f64 = 4.0;
    let (model, psf) = (&estimate.model, &estimate.model.psf);
    let misfit: f64 = model
        .residual(&task.data.x, &task.data.y)
        .iter()
        .zip(weights)
        .map(|(r, w)| (r * w).powi(2))
        .sum();
    let widths = model.peaks.iter().filter(|peak| psf.stretch_scatter(peak).is_some()).count();
    let others =
        widths + psf.parameters().len() + psf.trend.logs.len() + model.background.unknowns();
    misfit + threshold * threshold * model.peaks.len() as f64 + PRICE * others as f64
}
