//! The peaks, the rejected candidates and the NNLS spikes, all on the scale of the threshold.

use super::series::Trace;
use crate::deconvolve::Fit;

/// In σ. A candidate below this is noise beyond doubt, and would only clutter the plot.
const LEAST_SHOWN: f64 = 1.0;
/// In σ: where a peak stands whose significance has no bound.
const MOST_SHOWN: f64 = 1e6;

/// Each holds positions and significances.
pub(crate) struct Stems {
    /// In the order of the list.
    pub peaks: Trace,
    pub rejected: Trace,
    /// The spikes of one candidate share its significance, in proportion to their heights.
    pub spikes: Trace,
}

impl Stems {
    /// The top of a peak's stem.
    pub fn head(&self, index: usize) -> [f64; 2] {
        let peaks = self.peaks.series();
        [peaks.x[index], peaks.y[index]]
    }
    pub(super) fn of(fit: &Fit) -> Self {
        let peaks = fit.peaks.iter().map(|peak| {
            (peak.position, peak.significance.clamp(LEAST_SHOWN, MOST_SHOWN), peak.fwhm)
        });
        let rejected =
            fit.candidates.iter().filter(|one| !one.kept && one.significance >= LEAST_SHOWN);
        let rejected = rejected.map(|one| (one.position, one.significance, fit.found.fwhm));
        let mut all: Vec<_> = peaks.clone().chain(rejected.clone()).collect();
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        let owner = |x: f64| {
            let (next, widths) = (all.partition_point(|one| one.0 < x), |k: &usize| {
                (all[*k].0 - x).abs() / all[*k].2
            });
            (next.saturating_sub(1)..all.len().min(next + 1))
                .min_by(|a, b| widths(a).total_cmp(&widths(b)))
                .filter(|k| widths(k) <= 1.0)
        };
        let owned: Vec<_> =
            fit.spikes.iter().filter_map(|spike| Some((owner(spike.position)?, spike))).collect();
        let mut sums = vec![f64::MIN_POSITIVE; all.len()];
        owned.iter().for_each(|(k, spike)| sums[*k] += spike.height.abs());
        Self {
            peaks: Trace::of_points(peaks.map(|one| (one.0, one.1))),
            rejected: Trace::of_points(rejected.map(|one| (one.0, one.1))),
            spikes: Trace::of_points(
                owned
                    .iter()
                    .map(|&(k, spike)| (spike.position, all[k].1 * spike.height.abs() / sums[k])),
            ),
        }
    }
}
