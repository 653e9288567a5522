//! Stage 3: the PSF, learned from the peaks of the last fit, and with it the noise, the baseline
//! and the shape error.

mod excerpt;
mod shape;
mod widths;

use super::estimate::{Estimate, Task};
use super::model::{Effort, Freedom, Tie};
use super::shape_error::{self, Miss};
use crate::control::Control;
use excerpt::Excerpt;

/// How much the peaks of the model can be trusted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    /// Sketched from bumps, so that one may stand for several.
    Bumps,
    Deconvolved,
}

impl Source {
    /// The most shape error to allow. Before NNLS has run, a large miss is a hidden peak.
    fn most_shape_error(self) -> f64 {
        match self {
            Self::Bumps => 0.015,
            Self::Deconvolved => 0.08,
        }
    }

    /// The share of their heights by which the peaks may be wrong about the baseline under them.
    fn doubt(self) -> f64 {
        match self {
            Self::Bumps => 0.05,
            Self::Deconvolved => 0.01,
        }
    }
}

pub(super) fn learn(task: &Task, estimate: &mut Estimate, source: Source, control: &Control) {
    let data = &task.data;
    let settle = |estimate: &mut Estimate, freedom: Freedom| {
        let weights = estimate.weights(data);
        let optimum =
            estimate.model.optimise(task.samples(&weights), freedom, Effort::COMPARE, control);
        estimate.model.sort();
        optimum.residual
    };
    let residual = if source == Source::Bumps {
        estimate.shape_error = source.most_shape_error();
        settle(estimate, Freedom::PEAKS_AND_BASELINE)
    } else {
        estimate.model.residual(&data.x, &data.y)
    };
    estimate.update_noise(task, &residual);
    let misses = measure(task, estimate, &residual);
    if let Some(mut excerpt) = Excerpt::new(task, estimate, &misses) {
        shape::choose(task, &mut excerpt, source, control);
        let widths = (!task.width_is_given()).then(|| widths::regress(task, &excerpt));
        excerpt.hand_back(&mut estimate.model);
        if let Some(widths) = widths {
            widths.apply(task, &mut estimate.model);
        }
    } else {
        widths::assume(task, &mut estimate.model);
    }
    let cover = estimate.model.clone();
    estimate.update_baseline(task, &cover, source.doubt().max(estimate.shape_error));
    let residual = settle(estimate, Freedom::PEAKS_AND_BASELINE);
    estimate.update_noise(task, &residual);
    let misses = measure(task, estimate, &residual);
    estimate.shape_error =
        shape_error::typical(&estimate.model, &misses).min(source.most_shape_error());
    debug_assert!(estimate.model.peaks.iter().all(|peak| !matches!(peak.tie, Tie::Locked(_))));
}

fn measure(task: &Task, estimate: &Estimate, residual: &[f64]) -> Vec<Miss> {
    shape_error::misses(&task.data, &estimate.model, residual, &estimate.noise_weights(&task.data))
}
