//! How far the shape misses the peaks, and so how far it can be trusted to reveal hidden ones.

use super::super::Noise;
use super::super::estimate::{Estimate, Trust};
use super::super::model::{Effort, Freedom, Model};
use super::super::refine::Search;
use super::super::shape_error::{self, Miss};
use super::{LEAST_ERROR, Learner, NEGLIGIBLE_MISS, Source, measure};

/// Peaks differ, and those that miss by more than the typical one must be covered too.
const MARGIN: f64 = 1.5;
/// The most that a shape is taken to be wrong by, as a share of a peak's height.
const MOST_ERROR: f64 = 0.03;
/// With such a shape, the share of its host that a hidden peak must explain.
const INEXACT_DOUBT: f64 = 0.06;
/// With such a shape, the spread of the peaks' own skews.
const SKEW_SCATTER: f64 = 0.1;
/// A miss below this share counts for less and less.
const SLIGHT_MISS: f64 = 0.002;
/// Widths that scatter by no more than this follow a rule.
const TIGHT_SCATTER: f64 = 0.05;

impl Learner<'_> {
    /// The misses when the peaks are fitted as closely as their shape allows.
    pub(super) fn closest_misses(&self) -> Vec<Miss> {
        let misses = self.misses();
        if self.estimate.shape_error == 0.0
            || shape_error::typical(&self.estimate.model, &misses) == 0.0
        {
            return misses;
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

    /// Whether the tallest peaks fit only because the noise under them was found to be large.
    /// Shot noise does that too, but it is white.
    fn noise_hides_misfit(&self) -> bool {
        const RAISED: f64 = 4.0;
        const COLOURED: f64 = 1.3;
        let (data, Estimate { model, noise, .. }) = (&self.task.data, &*self.estimate);
        let Some(tallest) =
            model.peaks.iter().max_by(|a, b| a.height.abs().total_cmp(&b.height.abs()))
        else {
            return false;
        };
        let row = data.row_at(tallest.position);
        self.task.settings.noise.is_none()
            && noise.kind == Noise::Varying
            && noise.sd[row] > RAISED * noise.typical_sd()
            && noise.colour.at_width(4.0 * model.psf.fwhm(tallest) / data.step_at_row(row))
                > COLOURED
    }

    /// Whether the strongest peaks fit only with the help of hidden ones. With free widths, a few
    /// of those can make up any shape.
    fn satellites_hide_misfit(&self, misses: &[Miss]) -> bool {
        const STRONGEST: usize = 3;
        let Model { peaks, psf, .. } = &self.estimate.model;
        if !psf.has_free_widths() || self.task.settings.width.is_some() {
            return false;
        }
        let hidden =
            Search::new(self.task, self.estimate, &[], 0.0, self.control).hidden(psf, peaks);
        let mut visible: Vec<usize> = (0..peaks.len()).filter(|&k| !hidden[k]).collect();
        visible.sort_by(|&a, &b| misses[b].strength.total_cmp(&misses[a].strength));
        let is_helped = |&&k: &&usize| {
            (0..peaks.len()).any(|j| {
                hidden[j]
                    && (peaks[j].position - peaks[k].position).abs()
                        < 1.2 * psf.fwhm(&peaks[k]).max(psf.fwhm(&peaks[j]))
            })
        };
        2 * visible.iter().take(STRONGEST).filter(is_helped).count() > STRONGEST
    }

    /// Sets the shape error and the trust.
    pub(super) fn judge(&mut self, misses: &[Miss]) {
        let miss = shape_error::typical(&self.estimate.model, misses);
        let miss = if self.noise_hides_misfit() || self.satellites_hide_misfit(misses) {
            miss.max(LEAST_ERROR)
        } else {
            miss
        };
        let is_exact = miss <= SLIGHT_MISS;
        let doubt =
            if miss <= NEGLIGIBLE_MISS { 0.0 } else { 0.5 * INEXACT_DOUBT * miss / SLIGHT_MISS };
        (self.estimate.shape_error, self.estimate.trust) = match self.source {
            Source::Hypothesis => (miss.min(LEAST_ERROR), Trust::Assumed),
            _ if is_exact && self.estimate.model.psf.scatter <= TIGHT_SCATTER => {
                (MARGIN * miss, Trust::Within(doubt))
            }
            _ if is_exact => {
                // A shape is only known to be as exact as the noise could show.
                let strength = shape_error::third_strength(misses).unwrap_or(1.0);
                (MARGIN * miss, Trust::Within((10.0 / strength).clamp(doubt, INEXACT_DOUBT)))
            }
            Source::Bumps => (LEAST_ERROR, Trust::Within(INEXACT_DOUBT)),
            Source::Deconvolved => {
                if self.task.settings.shape_is_open() && !self.task.settings.width_is_given() {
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
