//! A step or a corner of the baseline can pass for a lopsided peak, but has no top of its own.

use super::Refiner;
use crate::deconvolve::data::indices_within;
use crate::deconvolve::model::Component;
use crate::deconvolve::stats::RunningSum;
use crate::deconvolve::tuning::SURE_SITE;

/// The share of its height at which a peak starts and ends.
const END_LEVEL: f64 = 0.1;
/// The share of its height by which a peak must stand above the tangent on each side.
const LEAST_PROMINENCE: f64 = 0.3;
/// In the noise of a height: a tangent that comes this near the apex may be chance. The tangent is
/// about three times as noisy as a fitted height.
const TANGENT_NOISE: f64 = 7.0;

impl Refiner<'_> {
    /// Drops each doubtful peak whose apex lies on the baseline's tangent from one side, and
    /// returns their number.
    pub(super) fn drop_steps(&mut self) -> usize {
        let (data, model) = (&self.task.data, &self.estimate.model);
        if !self.task.settings.baseline_may_curve() || !model.population.family.is_learned() {
            return 0;
        }
        let peaks = model.sum_of(&model.peaks, &data.x);
        let bare = RunningSum::new(data.y.iter().zip(peaks).map(|(y, peaks)| y - peaks));
        let is_step = |peak: &Component| {
            let (profile, reach) = (peak.profile(&model.population), 0.25 * peak.fwhm().max(2.0));
            // The signal less the other peaks, as a share of this one's height; NaN beyond the data.
            let level = |offset: f64| {
                let x = peak.position + offset;
                let near = indices_within(&data.x, x - reach..x + reach);
                bare.over(near.start, near.end) / near.len() as f64 / peak.height
                    + profile.at(offset)
            };
            let ends = profile.line_extent(END_LEVEL);
            let above_tangent = |end: f64| level(0.0) - 2.0 * level(end) + level(2.0 * end);
            let prominence = above_tangent(ends.start).min(above_tangent(ends.end));
            let chance = self
                .survey_significance(peak)
                .map_or(0.0, |survey_significance| TANGENT_NOISE / survey_significance);
            prominence < LEAST_PROMINENCE.min(1.0 - chance)
        };
        let is_doubtful = |peak: &Component| {
            !peak.hold.is_by_hand()
                && data.is_good(data.sample_at(peak.position))
                && peak.site.is_none_or(|site| site.probability < SURE_SITE)
        };
        let (steps, peaks): (Vec<_>, _) =
            model.peaks.iter().cloned().partition(|peak| is_doubtful(peak) && is_step(peak));
        self.estimate.model.peaks = peaks;
        for step in &steps {
            self.refute(step.into());
            self.estimate.unlisted.retain(|peak| peak.site != step.site);
        }
        steps.len()
    }
}
