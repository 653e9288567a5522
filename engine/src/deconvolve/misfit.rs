//! The part of the signal that no shape can follow. Each peak's misfit is measured in the residual, and counts as noise.

use rayon::prelude::*;

use super::estimate::Estimate;
use super::fitting::Bins;
use super::model::Placed;
use super::stats::{PARALLEL_PEAKS, Weighted, weighted_quantile};
use super::tuning::{BINS_PER_FWHM, MISS_LASTS};

/// Share of the misfit that reaches out along a Lorentzian.
const MISFIT_WINGS: f64 = 0.1;
/// In FWHM: a peak's misfit is measured this near it.
const MEASURED_WITHIN: f64 = 1.5;
/// In standard deviations: χ² may exceed its mean by this much.
const CHANCE: f64 = 3.0;
/// A fit takes up much of an error in the shape, which is thus larger than the residual shows.
const UNSEEN: f64 = 1.5;
const MOST_MISFIT: f64 = 0.12;
/// In σ: the strength from which a peak would show a misfit of a percent.
const TELLING_STRENGTH: f64 = 200.0;

impl Estimate {
    /// `plain` with the variance of missing each peak by the share `used(its misfit)` of its height.
    /// A misfit is correlated over a quarter of a width, and falls off more slowly than the peak.
    pub fn widened(&self, plain: &Bins, used: impl Fn(f64) -> f64 + Sync) -> Bins {
        let size = |peak: &Placed| {
            let bins_per_fwhm = BINS_PER_FWHM.min(peak.profile.fwhm);
            (used(peak.misfit) * peak.height).powi(2) * (MISS_LASTS * bins_per_fwhm).max(1.0)
        };
        let shape =
            |value: f64, wing: f64| value * value.sqrt().sqrt() + (MISFIT_WINGS * wing).powi(2);
        let mut bins = plain.clone();
        let peaks = self.model.place_all(&self.model.peaks, &bins.x);
        self.add_around(&bins.x, &peaks, size, shape, &mut bins.variance);
        bins
    }

    /// Sets each peak's misfit: the residual beyond the noise, as a share of the signal there.
    pub fn measure_misfit(&mut self, plain: &Bins) {
        let model = &mut self.model;
        let (peaks, baseline) =
            (model.sum_of(&model.peaks, &plain.x), model.background.sampled(&plain.x));
        let level: Vec<f64> =
            peaks.iter().zip(baseline).map(|(peaks, baseline)| peaks + baseline).collect();
        let mut variance = Vec::with_capacity(plain.len());
        plain.misfit(&level, |of_bin| variance.push(of_bin));

        model.peaks.par_iter_mut().with_min_len(PARALLEL_PEAKS).for_each(|peak| {
            let reach = MEASURED_WITHIN * peak.fwhm();
            let (mut count, mut chi_squared, mut size) = (0.0_f64, 0.0, 0.0);
            for bin in peak.indices(&plain.x, -reach..reach) {
                count += 1.0;
                chi_squared += (plain.y[bin] - level[bin]).powi(2) / variance[bin];
                size += peaks[bin].powi(2) / variance[bin];
            }
            let excess = (chi_squared - count - CHANCE * (2.0 * count).sqrt()).max(0.0);
            peak.misfit = (UNSEEN * (excess / size.max(f64::MIN_POSITIVE)).sqrt()).min(MOST_MISFIT);
            peak.conditional_significance = peak.height.abs() * plain.norm((&*peak).into());
        });
    }

    /// The median misfit of the peaks that are strong enough to show one. So many `imagined` exact
    /// peaks keep a few odd ones from deciding.
    pub fn usual_misfit(&self, imagined: f64) -> f64 {
        let votes = self.model.peaks.iter().map(|peak| Weighted {
            value: peak.misfit,
            weight: (peak.conditional_significance / TELLING_STRENGTH).powi(2).min(1.0),
        });
        let exact = Weighted { value: 0.0, weight: imagined };
        weighted_quantile(votes.chain([exact]).collect(), 0.5).unwrap_or(0.0)
    }
}
