//! Cuts a fit into stretches whose peaks do not overlap those of the next, and builds the
//! dictionary of each.

use std::ops::Range;

use crate::deconvolve::Fit;
use crate::psf::Profile;
use crate::solve::Matrix;

/// A peak reaches to where it has fallen to this share of its height…
const REACH_LEVEL: f64 = 1e-3;
/// …within these many FWHM, so that there is room for rivals but wings do not join all peaks.
const REACH_FWHM: std::ops::RangeInclusive<f64> = 2.0..=4.0;
/// A longer chain of overlapping peaks is cut at a wide gap.
const MOST_PEAKS: usize = 24;
/// Shifted PSFs in one FWHM, as in the fit. Samples are binned to the same step.
const STEPS_A_WIDTH: f64 = 8.0;
/// A stretch that would take more steps gets coarser ones away from its peaks.
const MOST_STEPS: f64 = 400.0;
/// A PSF closer to a peak than this many FWHM is that peak, not a rival: the fit merges them.
const SAME_PEAK: f64 = 0.5;

#[derive(Clone, Debug)]
pub(super) struct Stretch {
    /// Indices into the fit's peaks.
    pub peaks: Range<usize>,
    pub x: Range<f64>,
}

fn reach(position: f64, profile: &Profile, fwhm: f64) -> Range<f64> {
    let extent = profile.extent(REACH_LEVEL);
    let limited = |side: f64| side.max(REACH_FWHM.start() * fwhm).min(REACH_FWHM.end() * fwhm);
    position - limited(-extent.start)..position + limited(extent.end)
}

fn psf_near(fit: &Fit, x: f64) -> &Profile {
    let after = fit.psf.partition_point(|(place, _)| *place < x).min(fit.psf.len() - 1);
    let before = after.saturating_sub(1);
    &fit.psf[if x - fit.psf[before].0 < fit.psf[after].0 - x { before } else { after }].1
}

/// In order of x. A fit without peaks gives one, in the middle.
pub(super) fn stretches(fit: &Fit) -> Vec<Stretch> {
    if fit.peaks.is_empty() {
        let middle = fit.curves.x.get(fit.curves.x.len() / 2).copied().unwrap_or(0.0);
        let psf = psf_near(fit, middle);
        return vec![Stretch { peaks: 0..0, x: reach(middle, psf, psf.fwhm) }];
    }
    let reach_of = |(peak, profile): (&crate::Peak, _)| reach(peak.position, profile, peak.fwhm);
    let reaches: Vec<Range<f64>> = fit.peaks.iter().zip(&fit.profiles).map(reach_of).collect();
    let covering = |peaks: Range<usize>| {
        let join = |a: Range<f64>, b: &Range<f64>| a.start.min(b.start)..a.end.max(b.end);
        Stretch { x: reaches[peaks.clone()].iter().fold(reaches[peaks.start].clone(), join), peaks }
    };
    let mut stretches = Vec::new();
    let mut start = 0;
    while start < reaches.len() {
        let limit = reaches.len().min(start + MOST_PEAKS);
        let is_cut = |&end: &usize| {
            end == reaches.len()
                || covering(start..end).x.end
                    < covering(end..reaches.len().min(end + MOST_PEAKS)).x.start
        };
        let widest_gap = || {
            let later = start + MOST_PEAKS / 2..=limit;
            later.max_by(|&a, &b| gap_before(fit, a).total_cmp(&gap_before(fit, b)))
        };
        let end = (start + 1..=limit).find(is_cut).or_else(widest_gap).unwrap_or(limit);
        stretches.push(covering(start..end));
        start = end;
    }
    stretches
}

/// The distance from a peak to the one before it, in their mean FWHM.
fn gap_before(fit: &Fit, index: usize) -> f64 {
    let (before, peak) = (&fit.peaks[index - 1], &fit.peaks[index]);
    2.0 * (peak.position - before.position) / (peak.fwhm + before.fwhm)
}

/// Samples that stand for their mean.
struct Bin {
    x: f64,
    /// The reciprocal of the mean's standard deviation, times the fit's typical noise.
    weight: f64,
}

impl Stretch {
    /// The least distance between two of its peaks, in FWHM.
    pub fn closest_gap(&self, fit: &Fit) -> f64 {
        self.peaks.clone().skip(1).map(|i| gap_before(fit, i)).fold(f64::INFINITY, f64::min)
    }

    /// Its peaks at height 1, then the shifted PSFs that could rival them. Rows are weighted so
    /// that each has the noise `noise_sd`. `None` if the stretch holds no samples.
    pub fn dictionary(&self, fit: &Fit, noise_sd: f64) -> Option<Matrix> {
        let peaks = &fit.peaks[self.peaks.clone()];
        let coarsest = (self.x.end - self.x.start) / MOST_STEPS;
        let psf_step = |x: f64| (psf_near(fit, x).fwhm / STEPS_A_WIDTH).max(coarsest);
        let bins = self.bins(fit, noise_sd, |x| {
            let needs = peaks.iter().map(|peak| peak.fwhm.max((x - peak.position).abs()));
            needs.map(|scale| scale / STEPS_A_WIDTH).fold(psf_step(x), f64::min)
        });
        let column = |position: f64, profile: &Profile| -> Vec<f64> {
            bins.iter().map(|bin| bin.weight * profile.at(bin.x - position)).collect()
        };
        let profiles = &fit.profiles[self.peaks.clone()];
        let mut columns: Vec<Vec<f64>> = peaks
            .iter()
            .zip(profiles)
            .map(|(peak, profile)| column(peak.position, profile))
            .collect();
        let mut last = f64::NEG_INFINITY;
        for x in bins.iter().map(|bin| bin.x) {
            let psf = psf_near(fit, x);
            let is_peak = |peak: &crate::Peak| {
                (x - peak.position).abs() < SAME_PEAK * psf.fwhm.min(peak.fwhm)
            };
            // Bins are a step apart only on average, so half a step is the test.
            if x - last >= psf_step(x) / 2.0 && !peaks.iter().any(is_peak) {
                columns.push(column(x, psf));
                last = x;
            }
        }
        Matrix::from_columns(columns).ok()
    }

    fn bins(&self, fit: &Fit, noise_sd: f64, step: impl Fn(f64) -> f64) -> Vec<Bin> {
        let (x, noise) = (&fit.curves.x, &fit.curves.noise_sd);
        let mut start = x.partition_point(|&x| x < self.x.start);
        let end = x.partition_point(|&x| x <= self.x.end);
        let mut bins = Vec::new();
        while start < end {
            let limit = x[start] + step(x[start]);
            let count = x[start..end].partition_point(|&x| x < limit).max(1);
            let samples = start..start + count;
            let precision =
                |i: usize| if noise[i] > 0.0 { (noise_sd / noise[i]).powi(2) } else { 1.0 };
            let total: f64 = samples.clone().map(precision).sum();
            let offset = samples.map(|i| precision(i) * (x[i] - x[start])).sum::<f64>() / total;
            if total.is_normal() {
                bins.push(Bin { x: x[start] + offset, weight: total.sqrt() });
            }
            start += count;
        }
        bins
    }
}
