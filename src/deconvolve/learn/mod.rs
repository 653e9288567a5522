//! Stage 3: the PSF, learned from the peaks of the last fit, and with it the noise, the baseline
//! and the shape error.

mod excerpt;
mod shape;
mod widths;

use super::baseline;
use super::estimate::{Estimate, Task, Trust};
use super::model::{Effort, Freedom, Model, Optimum, Tie};
use super::shape_error::{self, Miss};
use crate::control::Control;
use crate::psf::{Family, Shape};
use excerpt::Excerpt;
use shape::Rivals;

/// Peaks differ, and those that miss by more than the typical one must be covered too.
const MARGIN: f64 = 1.5;
/// A shape that is not exact is taken to be wrong by this share of a peak's height at least…
pub(super) const LEAST_ERROR: f64 = 0.01;
/// …and at most.
const MOST_ERROR: f64 = 0.03;
/// With such a shape, the share of its host that a hidden peak must explain.
const INEXACT_DOUBT: f64 = 0.06;
/// With such a shape, the spread of the peaks' own skews.
const SKEW_SCATTER: f64 = 0.1;
/// A miss this small is within the precision of the fit itself.
pub(super) const NEGLIGIBLE_MISS: f64 = 1e-4;
/// So few peaks cannot vouch for each other.
const FEW: usize = 2;
/// Widths that scatter by no more than this follow a rule.
const TIGHT_SCATTER: f64 = 0.05;

/// Where the peaks of the model come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    /// Sketched from bumps, so that one may stand for several.
    Bumps,
    Deconvolved,
    /// Deconvolved on the assumption that the PSF is exact.
    Hypothesis,
}

pub(super) fn learn(task: &Task, estimate: &mut Estimate, source: Source, control: &Control) {
    let mut learner = Learner { task, estimate, source, control };
    if source == Source::Bumps {
        let residual = learner.settle(Freedom::PEAKS_AND_BASELINE).residual;
        learner.estimate.update_noise(task, &residual);
    }
    let may_be_learned = task.shape_is_open() && source != Source::Hypothesis;
    let is_learned = learner.estimate.model.psf.family().shape() == Some(Shape::Learned);
    // No formula has served so far, and none will now.
    let stays_learned = is_learned && learner.estimate.model.psf.skew_scatter > 0.0;
    learner.learn_psf(if stays_learned { Rivals::None } else { Rivals::Formulas });
    learner.learn_baseline();
    let mut misses = learner.closest_misses();
    if may_be_learned
        && !stays_learned
        && shape_error::typical(&learner.estimate.model, &misses) > NEGLIGIBLE_MISS
    {
        learner.learn_psf(Rivals::Learned);
        misses = learner.closest_misses();
    }
    learner.judge(&misses);
}

/// The estimate with a plain shape and widths that follow its narrower peaks, unless it is
/// exact already or cannot be.
pub(super) fn as_if_exact(task: &Task, cautious: &Estimate, control: &Control) -> Option<Estimate> {
    /// Hidden peaks cannot scatter the widths by more than this.
    const MOST_SCATTER: f64 = 0.35;
    /// Where no peak is known to be single, the PSF starts at this share of their width.
    const NARROWER: f64 = 0.75;
    let (psf, count) = (&cautious.model.psf, cautious.model.peaks.len());
    let is_few = count <= FEW;
    let is_plain = psf.scatter == 0.0 && psf.family().shape() != Some(Shape::Learned);
    let is_settled = cautious.trust == Trust::Within(0.0)
        && is_plain
        && !(is_few && psf.family().shape().is_some_and(Shape::is_lopsided));
    if is_settled || count == 0 || psf.scatter > MOST_SCATTER {
        return None;
    }
    let mut estimate = Estimate {
        trust: Trust::Assumed,
        shape_error: 0.3 * cautious.shape_error.min(LEAST_ERROR),
        ..cautious.clone()
    };
    if task.shape_is_open() && (is_few || !is_plain) {
        estimate.model.psf.set_family(Family::Formula(Shape::PseudoVoigt));
    }
    Learner { task, estimate: &mut estimate, source: Source::Hypothesis, control }
        .learn_psf(Rivals::Formulas);
    if is_few && !task.width_is_given() {
        estimate.model.psf.trend.logs.iter_mut().for_each(|log| *log += NARROWER.ln());
        estimate
            .model
            .peaks
            .iter_mut()
            .for_each(|peak| (peak.tie, peak.stretch) = (Tie::Own, -NARROWER.ln()));
    }
    Some(estimate)
}

struct Learner<'a> {
    task: &'a Task,
    estimate: &'a mut Estimate,
    source: Source,
    control: &'a Control,
}

impl Learner<'_> {
    fn settle(&mut self, freedom: Freedom) -> Optimum {
        let weights = self.estimate.weights(&self.task.data);
        self.fit(&weights, freedom)
    }

    fn fit(&mut self, weights: &[f64], freedom: Freedom) -> Optimum {
        let optimum = self.estimate.model.optimise(
            self.task.samples(weights),
            freedom,
            Effort::COMPARE,
            self.control,
        );
        self.estimate.model.sort();
        optimum
    }

    fn misses(&self) -> Vec<Miss> {
        measure(
            self.task,
            self.estimate,
            &self.estimate.model.residual(&self.task.data.x, &self.task.data.y),
        )
    }

    fn learn_psf(&mut self, rivals: Rivals) {
        let (task, misses) = (self.task, self.misses());
        let model = &mut self.estimate.model;
        model.psf.skew_scatter = 0.0;
        model.peaks.iter_mut().for_each(|peak| peak.skew = 0.0);
        let Some(mut excerpt) = Excerpt::new(task, self.estimate, &misses) else {
            return widths::assume(task, &mut self.estimate.model);
        };
        // A lopsided shape and a lone doublet explain each other.
        let is_lone = self.source == Source::Hypothesis && misses.len() <= FEW;
        let rivals = if !task.shape_is_open() {
            Rivals::None
        } else if is_lone {
            Rivals::Symmetric
        } else {
            rivals
        };
        shape::choose(&mut excerpt, rivals, self.control);
        let widths = (!task.width_is_given())
            .then(|| widths::regress(task, &excerpt, self.source == Source::Hypothesis));
        excerpt.hand_back(&mut self.estimate.model);
        if let Some(widths) = widths {
            widths.apply(task, &mut self.estimate.model);
        }
    }

    /// A supple baseline may only be making up for the wings or the overlap of the peaks, so it
    /// must beat the stiff one when both are fitted together with them.
    fn learn_baseline(&mut self) {
        // A sketch may be wrong about the baseline under it by more than a fit is.
        let doubt =
            if self.source == Source::Bumps { 0.05 } else { self.estimate.shape_error.max(0.01) };
        let (cover, misses) = (self.estimate.model.clone(), self.misses());
        let stiff =
            self.estimate.update_baseline(self.task, &cover, |k| doubt.max(2.0 * misses[k].share));
        let (weights, freedom) =
            (self.estimate.weights(&self.task.data), self.task.freedom(&cover.psf));
        let mut optimum = self.fit(&weights, freedom);
        if let Some(stiff) = stiff {
            let score = |optimum: &Optimum, model: &Model| {
                optimum.cost + baseline::PRICE * model.background.unknowns() as f64
            };
            let supple =
                std::mem::replace(&mut self.estimate.model, Model { background: stiff, ..cover });
            let rival = self.fit(&weights, freedom);
            if score(&rival, &self.estimate.model) < score(&optimum, &supple)
                && rival.cost < 1.2 * weights.len() as f64
            {
                (optimum, self.estimate.roughness) = (rival, Vec::new());
            } else {
                self.estimate.model = supple;
            }
        }
        self.estimate.update_noise(self.task, &optimum.residual);
    }

    /// The misses when the peaks are fitted as closely as their shape allows.
    fn closest_misses(&self) -> Vec<Miss> {
        if self.estimate.shape_error == 0.0 {
            return self.misses();
        }
        let mut close = self.estimate.clone();
        let weights = close.weights_with(&self.task.data, |_| 0.05 * close.shape_error);
        let freedom = self.task.freedom(&close.model.psf);
        let optimum = close.model.optimise(
            self.task.samples(&weights),
            freedom,
            Effort::COMPARE,
            self.control,
        );
        measure(self.task, &close, &optimum.residual)
    }

    /// Sets the shape error and the trust.
    fn judge(&mut self, misses: &[Miss]) {
        let miss = shape_error::typical(&self.estimate.model, misses);
        let is_exact = miss <= NEGLIGIBLE_MISS;
        (self.estimate.shape_error, self.estimate.trust) = match self.source {
            Source::Hypothesis => (miss.min(LEAST_ERROR), Trust::Assumed),
            _ if is_exact && self.estimate.model.psf.scatter <= TIGHT_SCATTER => {
                (MARGIN * miss, Trust::Within(0.0))
            }
            _ if is_exact => {
                // A shape is only known to be as exact as the noise could show.
                let strength = shape_error::third_strength(misses).unwrap_or(1.0);
                (MARGIN * miss, Trust::Within((10.0 / strength).min(INEXACT_DOUBT)))
            }
            Source::Bumps => (LEAST_ERROR, Trust::Within(INEXACT_DOUBT)),
            Source::Deconvolved => {
                if self.task.shape_is_open() && !self.task.width_is_given() {
                    self.estimate.model.psf.skew_scatter = SKEW_SCATTER;
                }
                self.estimate.shape_error = self.estimate.shape_error.max(LEAST_ERROR);
                self.settle(Freedom::PEAKS_AND_BASELINE);
                let miss = shape_error::typical(&self.estimate.model, &self.misses());
                ((MARGIN * miss).clamp(LEAST_ERROR, MOST_ERROR), Trust::Within(INEXACT_DOUBT))
            }
        };
    }
}

fn measure(task: &Task, estimate: &Estimate, residual: &[f64]) -> Vec<Miss> {
    shape_error::misses(&task.data, &estimate.model, residual, &estimate.noise_weights(&task.data))
}
