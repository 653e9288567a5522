//! Stage 3: the PSF, learned from the peaks of the last fit, and with it the noise, the baseline
//! and the shape error.

mod background;
mod excerpt;
mod shape;
mod verdict;
mod widths;

use std::cell::OnceCell;

use super::estimate::{Estimate, Task, Trust};
use super::model::{Effort, Freedom, Model, Optimum, Tie};
use super::shape_error::{self, Miss};
use crate::control::Control;
use crate::psf::{Family, Shape};
use excerpt::{Excerpt, Widths};
use shape::Rivals;

/// A shape that is not exact is taken to be wrong by this share of a peak's height at least.
pub(super) const LEAST_ERROR: f64 = 0.01;
/// A miss this small is within the precision of the fit itself.
pub(super) const NEGLIGIBLE_MISS: f64 = 1e-4;
/// So few peaks cannot vouch for each other.
pub(super) const FEW: usize = 2;
const MOST_LONE: usize = 2 * FEW;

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
    let mut learner = Learner { task, estimate, source, control, misses: OnceCell::new() };
    if source == Source::Bumps {
        let residual = learner.settle(Freedom::PEAKS_AND_BASELINE).residual;
        learner.drop_faded();
        learner.update_noise(&residual);
    }
    let may_be_learned = task.settings.shape_is_open() && source != Source::Hypothesis;
    let is_learned = learner.estimate.model.psf.family().shape() == Some(Shape::Learned);
    // No formula has served so far, and none will now.
    let stays_learned = is_learned && learner.estimate.model.psf.skew_scatter > 0.0;
    // A handful of overlapping peaks, each with its own width, would tell nothing.
    let is_handful = source == Source::Hypothesis && learner.estimate.model.peaks.len() <= 3 * FEW;
    let widths = if is_handful { Widths::Kept } else { Widths::Freed };
    learner.learn_psf(if stays_learned { Rivals::None } else { Rivals::Formulas }, widths);
    learner.learn_baseline();
    if source == Source::Bumps && learner.estimate.model.is_large() {
        // The excerpt stood among mere sketches, and no later pass may come to put that right.
        learner.learn_psf(Rivals::Formulas, widths);
    }
    let mut misses = learner.closest_misses();
    if may_be_learned
        && !stays_learned
        && shape_error::typical(&learner.estimate.model, &misses) > NEGLIGIBLE_MISS
    {
        learner.learn_psf(Rivals::Learned, widths);
        misses = learner.closest_misses();
    }
    learner.judge(&misses);
}

/// The estimate with a plain shape, and widths that follow its narrower peaks.
pub(super) fn as_if_exact(task: &Task, cautious: &Estimate, control: &Control) -> Estimate {
    let psf = &cautious.model.psf;
    let mut estimate = Estimate {
        trust: Trust::Assumed,
        shape_error: 0.3 * cautious.shape_error.min(LEAST_ERROR),
        ..cautious.clone()
    };
    if task.settings.shape_is_open()
        && (cautious.model.peaks.len() <= FEW || psf.family().shape() == Some(Shape::Learned))
    {
        estimate.model.psf.set_family(Family::Formula(Shape::PseudoVoigt));
    }
    Learner {
        task,
        estimate: &mut estimate,
        source: Source::Hypothesis,
        control,
        misses: OnceCell::new(),
    }
    .learn_psf(Rivals::Formulas, Widths::Freed);
    estimate
}

/// Narrows the PSF to this share, while the model's peaks keep their widths.
pub(super) fn narrow(model: &mut Model, share: f64) {
    if share < 1.0 {
        model.psf.trend.logs.iter_mut().for_each(|log| *log += share.ln());
        model
            .peaks
            .iter_mut()
            .for_each(|peak| (peak.tie, peak.stretch) = (Tie::Own, peak.stretch - share.ln()));
    }
}

struct Learner<'a> {
    task: &'a Task,
    estimate: &'a mut Estimate,
    source: Source,
    control: &'a Control,
    /// Of the estimate's model as it stands, once they have been worked out.
    misses: OnceCell<Vec<Miss>>,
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
        self.misses.take();
        optimum
    }

    /// A bump that was only two peaks seen together fades once they are fitted.
    fn drop_faded(&mut self) {
        const FADED: f64 = 2.0;
        let (data, Estimate { model: Model { peaks, psf, .. }, noise, .. }) =
            (&self.task.data, &mut *self.estimate);
        peaks.retain(|peak| {
            let row = data.row_at(peak.position);
            peak.height.abs() * (psf.fwhm(peak) / data.step_at_row(row)).sqrt()
                > FADED * noise.sd[row]
        });
    }

    fn misses(&self) -> Vec<Miss> {
        let residual = || self.estimate.model.residual(&self.task.data.x, &self.task.data.y);
        self.misses.get_or_init(|| measure(self.task, self.estimate, &residual())).clone()
    }

    /// `residual` is the model's.
    fn update_noise(&mut self, residual: &[f64]) {
        self.estimate.update_noise(self.task, residual);
        self.misses = measure(self.task, self.estimate, residual).into();
    }

    fn learn_psf(&mut self, rivals: Rivals, widths: Widths) {
        let (task, misses) = (self.task, self.misses());
        let widths = if task.settings.width_is_given() { Widths::Kept } else { widths };
        self.misses.take();
        let model = &mut self.estimate.model;
        model.psf.skew_scatter = 0.0;
        model.peaks.iter_mut().for_each(|peak| peak.skew = 0.0);
        let Some(mut excerpt) = Excerpt::new(task, self.estimate, &misses, widths) else {
            return widths::assume(task, &mut self.estimate.model);
        };
        // A lopsided shape and a lone doublet explain each other.
        let is_lone = self.source == Source::Hypothesis && misses.len() <= MOST_LONE;
        let rivals = if !task.settings.shape_is_open() {
            Rivals::None
        } else if is_lone {
            Rivals::Symmetric
        } else {
            rivals
        };
        shape::choose(&mut excerpt, rivals, self.control);
        let widths = (widths == Widths::Freed)
            .then(|| widths::regress(task, &excerpt, self.source == Source::Hypothesis));
        excerpt.hand_back(&mut self.estimate.model);
        if let Some(widths) = widths {
            widths.apply(task, &mut self.estimate.model);
        }
    }
}

fn measure(task: &Task, estimate: &Estimate, residual: &[f64]) -> Vec<Miss> {
    shape_error::misses(&task.data, &estimate.model, residual, &estimate.noise_weights(&task.data))
}
