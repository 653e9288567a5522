//! No shape is exact. What it misses grows with a peak's height, and is counted as noise, or
//! every tall peak would be explained with satellites.

use std::ops::Range;

use super::model::{Component, Model, Psf, Tie, rows_of};
use super::noise::NoiseModel;
use super::prepare::Data;
use super::stats::{Weighted, weighted_quantile};

/// Misfit is taken to be independent between stretches this many FWHM long.
const COHERENCE: f64 = 1.0 / 3.0;
/// A peak's misfit is measured this many FWHM to either side.
const MEASURED_REACH: f64 = 1.5;

/// One over the noise of each sample, as a peak of the PSF's width feels it.
pub(super) fn noise_weights(data: &Data, noise: &NoiseModel, psf: &Psf) -> Vec<f64> {
    /// The width changes too slowly to look it up for each sample.
    const STRETCH: usize = 128;
    let mut weights = Vec::with_capacity(data.len());
    for (index, (sd, rows)) in noise.sd.chunks(STRETCH).zip((0..).step_by(STRETCH)).enumerate() {
        let middle = index * STRETCH + sd.len() / 2;
        let colour =
            noise.colour.at_width(psf.trend.fwhm(data.x[middle]) / data.step_at_row(middle));
        let weight =
            |(sd, row): (&f64, usize)| if data.is_good(row) { (sd * colour).recip() } else { 0.0 };
        weights.extend(sd.iter().zip(rows..).map(weight));
    }
    weights
}

/// The variance that each sample gains when peak k is uncertain by `share(k)` of its height.
pub(super) fn variance(data: &Data, model: &Model, share: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut variance = vec![0.0; data.len()];
    for (k, peak) in model.peaks.iter().enumerate() {
        let (profile, size) = (model.psf.profile(peak), share(k) * peak.height.abs());
        if size == 0.0 {
            continue;
        }
        let top = size * size * (COHERENCE * profile.fwhm / data.step_at(peak.position)).max(1.0);
        let reach = profile.fwhm * (size / (30.0 * model.psf.negligible)).sqrt().clamp(2.0, 40.0);
        let (rows, per_width) = (rows_of(&data.x, peak, -reach..reach), profile.fwhm.recip());
        for (sum, x) in variance[rows.clone()].iter_mut().zip(&data.x[rows]) {
            // Broader than the peak, and with wings: real peaks have feet that formulas lack.
            let offset = x - peak.position;
            let envelope =
                profile.at(offset * (2.0 / 3.0)).max((1.0 + (offset * per_width).powi(2)).recip());
            *sum += top * envelope * envelope;
        }
    }
    variance
}

/// `weights` with the peaks' uncertainty counted in.
pub(super) fn widen(
    mut weights: Vec<f64>,
    data: &Data,
    model: &Model,
    share: impl Fn(usize) -> f64,
) -> Vec<f64> {
    if (0..model.peaks.len()).any(|k| share(k) > 0.0) {
        for (weight, variance) in weights.iter_mut().zip(variance(data, model, share)) {
            *weight /= (1.0 + variance * *weight * *weight).sqrt();
        }
    }
    weights
}

/// The residual under one peak, averaged over stretches that a satellite could explain.
pub(super) struct Structure {
    pub chi_squared: f64,
    pub stretches: usize,
    pub rows: Range<usize>,
}

impl Structure {
    pub fn under(
        data: &Data,
        psf: &Psf,
        peak: &Component,
        residual: &[f64],
        weights: &[f64],
    ) -> Self {
        let profile = psf.profile(peak);
        let (middle, reach) = (profile.middle(), MEASURED_REACH * profile.fwhm);
        let rows = rows_of(&data.x, peak, middle - reach..middle + reach);
        let size =
            ((rows.len() as f64 * COHERENCE / (2.0 * MEASURED_REACH)).round() as usize).max(1);
        let (mut chi_squared, mut stretches) = (0.0, 0);
        for (residual, weights) in
            residual[rows.clone()].chunks(size).zip(weights[rows.clone()].chunks(size))
        {
            let pull: f64 = residual.iter().zip(weights).map(|(r, w)| r * w * w).sum();
            let information: f64 = weights.iter().map(|w| w * w).sum();
            if information > 0.0 {
                chi_squared += pull * pull / information;
                stretches += 1;
            }
        }
        Self { chi_squared, stretches, rows }
    }

    /// The χ² beyond what noise gives in all but a few cases in a hundred.
    pub fn excess(&self) -> f64 {
        (self.chi_squared - self.stretches as f64 - 1.5 * (2.0 * self.stretches as f64).sqrt())
            .max(0.0)
    }
}

/// How badly the shape misses one peak.
#[derive(Clone, Copy)]
pub(super) struct Miss {
    /// As a share of its height.
    pub share: f64,
    /// The peak's size in standard deviations of the noise.
    pub strength: f64,
    pub excess: f64,
}

/// `weights` are those of the noise alone.
pub(super) fn misses(data: &Data, model: &Model, residual: &[f64], weights: &[f64]) -> Vec<Miss> {
    let unit = variance(data, model, |_| 1.0);
    let miss = |peak: &Component| {
        let structure = Structure::under(data, &model.psf, peak, residual, weights);
        let (rows, count) = (structure.rows.clone(), structure.rows.len().max(1) as f64);
        let expected = rows.clone().map(|i| unit[i] * weights[i] * weights[i]).sum::<f64>() / count;
        // The peak's own height, position and width absorb about a third of any misfit.
        let per_share = (expected * structure.stretches as f64 * 2.0 / 3.0).max(f64::MIN_POSITIVE);
        let profile = model.psf.profile(peak);
        let strength =
            rows.map(|i| (weights[i] * profile.at(data.x[i] - peak.position)).powi(2)).sum::<f64>();
        Miss {
            share: (structure.excess() / per_share).sqrt(),
            strength: peak.height.abs() * strength.sqrt(),
            excess: structure.excess(),
        }
    };
    model.peaks.iter().map(miss).collect()
}

/// The miss that is typical of the strong peaks. One that misses by much more hides another.
pub(super) fn typical(model: &Model, misses: &[Miss]) -> f64 {
    /// Peaks differ, and the worse ones must be covered too.
    const MARGIN: f64 = 1.5;
    let mut strengths: Vec<f64> = misses.iter().map(|miss| miss.strength).collect();
    strengths.sort_by(|a, b| b.total_cmp(a));
    // No single peak may outvote the next two.
    let Some(&most) = strengths.get(2).or(strengths.last()) else { return 0.0 };
    let vote = |(miss, peak): (&Miss, &Component)| {
        let suspect = if peak.tie == Tie::Own { 0.3 } else { 1.0 };
        Weighted { value: miss.share, weight: suspect * (miss.strength / most).min(1.0).powi(2) }
    };
    MARGIN
        * weighted_quantile(misses.iter().zip(&model.peaks).map(vote).collect(), 0.5).unwrap_or(0.0)
}
