//! No shape is exact. What it misses grows with a peak's height, and is counted as noise, or
//! every tall peak would be explained with satellites.

use std::ops::Range;

use rayon::prelude::*;

use super::Noise;
use super::baseline::Background;
use super::model::{Component, Model, Psf, Tie, overlay, rows_of};
use super::noise::NoiseModel;
use super::prepare::{Data, Status};
use super::stats::{PARALLEL_SAMPLES, RunningSum, Weighted, per_sample, weighted_quantile};

/// Misfit is taken to be independent between stretches this many FWHM long.
const COHERENCE: f64 = 1.0 / 3.0;
/// A peak's misfit is measured this many FWHM to either side.
const MEASURED_REACH: f64 = 1.5;
/// Misfit is spread this much more broadly than the peak, with a Lorentzian foot of this half
/// width in FWHM. Were it as narrow as the peak, a fit would serve the tails and miss the top.
const BROADER: f64 = 1.5;
const FOOT: f64 = 1.5;
/// Where the shape is inexact, so is the baseline: by this share of the signal's range…
const WANDER: f64 = 1.5e-4;
/// …or, in counts, which have no drift of their own, by this share.
const COUNTED_WANDER: f64 = 2e-5;

/// One over the noise of each sample, as a peak of the PSF's width feels it.
pub(super) fn noise_weights(data: &Data, noise: &NoiseModel, psf: &Psf) -> Vec<f64> {
    /// The width changes too slowly to look it up for each sample.
    const STRETCH: usize = 128;
    let colour = |start: usize| {
        let middle = (start + STRETCH / 2).min(data.len() - 1);
        noise.colour.at_width(psf.trend.fwhm(data.x[middle]) / data.step_at_row(middle))
    };
    let colours: Vec<f64> = (0..data.len()).step_by(STRETCH).map(colour).collect();
    per_sample(data.len(), |row| {
        let sd = noise.sd[row] * colours[row / STRETCH];
        match data.status[row] {
            Status::Good => sd.recip(),
            // A dip may hide something, but hardly more than its own depth.
            Status::Dip => ((data.frame.signal_y(data.y[row]) - data.signal_y[row]).abs()
                / data.frame.y_unit
                + 3.0 * sd)
                .recip(),
            Status::Saturated | Status::Spike => 0.0,
        }
    })
}

/// How far from a peak its uncertainty reaches.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spread {
    /// A little beyond the peak itself.
    Core,
    /// Into its foot too: real peaks have feet that formulas lack.
    Foot,
    /// As far as that foot stands above the noise.
    Wings,
}

/// The variance that each sample gains when peak k is uncertain by `share(k)` of its height.
pub(super) fn variance(
    data: &Data,
    model: &Model,
    spread: Spread,
    share: impl Fn(usize) -> f64 + Sync,
) -> Vec<f64> {
    let mut variance = vec![0.0; data.len()];
    let place = |k: usize| {
        let peak = &model.peaks[k];
        let (profile, size) = (model.psf.profile(peak), share(k) * peak.height.abs());
        let top = size * size * (COHERENCE * profile.fwhm / data.step_at(peak.position)).max(1.0);
        let (core, foot) = (profile.extent(0.01), FOOT * profile.fwhm);
        let reach = match spread {
            Spread::Core => 0.0,
            Spread::Foot => 2.0 * foot,
            Spread::Wings => foot * (size / (30.0 * model.psf.negligible)).sqrt().clamp(1.5, 25.0),
        };
        let offsets = (BROADER * core.start).min(-reach)..(BROADER * core.end).max(reach);
        (if size > 0.0 { rows_of(&data.x, peak, offsets) } else { 0..0 }, (profile, top))
    };
    let wing = f64::from(spread != Spread::Core);
    overlay(model.peaks.len(), &data.x, &mut variance, place, |k, (profile, top), x, sums| {
        let per_foot = (FOOT * profile.fwhm).recip();
        for (sum, x) in sums.iter_mut().zip(x) {
            let offset = x - model.peaks[k].position;
            let envelope = profile
                .at(offset * BROADER.recip())
                .max(wing / (1.0 + (offset * per_foot).powi(2)));
            *sum += top * envelope * envelope;
        }
    });
    variance
}

/// `weights` with the peaks' uncertainty counted in.
pub(super) fn widen(
    mut weights: Vec<f64>,
    data: &Data,
    model: &Model,
    spread: Spread,
    share: impl Fn(usize) -> f64 + Sync,
) -> Vec<f64> {
    if (0..model.peaks.len()).any(|k| share(k) > 0.0) {
        weights = add_variance(weights, &variance(data, model, spread, share));
    }
    weights
}

/// The wander of an inexact signal's baseline, as noise on each sample under peaks `fwhm` samples
/// wide. None if the user named the noise.
pub(super) fn wander(given: Option<Noise>, noise: &NoiseModel, fwhm: f64) -> f64 {
    let share = match (given, noise.kind) {
        (Some(_), _) => 0.0,
        (None, Noise::Poisson) => COUNTED_WANDER,
        _ => WANDER,
    };
    share * (COHERENCE * fwhm).max(1.0).sqrt()
}

pub(super) fn add_variance(mut weights: Vec<f64>, variance: &[f64]) -> Vec<f64> {
    weights.par_chunks_mut(PARALLEL_SAMPLES).zip(variance.par_chunks(PARALLEL_SAMPLES)).for_each(
        |(weights, variance)| {
            weights.iter_mut().zip(variance).for_each(|(weight, variance)| {
                *weight /= (1.0 + variance * *weight * *weight).sqrt()
            });
        },
    );
    weights
}

/// The variance of a baseline that bends on the scale of a peak `fwhm` samples wide. Around an
/// injection's dip or a filter's edge, part of any such bend is missed.
pub(super) fn roughness(data: &Data, background: &Background, fwhm: f64) -> Vec<f64> {
    /// The share of a bend that is missed.
    const MISSED: f64 = 0.08;
    let (count, reach) = (data.len(), (1.5 * fwhm).ceil() as usize);
    let mut level = vec![0.0; count];
    background.add_to(&data.x, 1.0, &mut level);
    let bend = |row: usize| {
        if row < reach || row + reach >= count {
            0.0
        } else {
            level[row] - 0.5 * (level[row - reach] + level[row + reach])
        }
    };
    let bends = RunningSum::new((0..count).map(|row| bend(row).abs()));
    let scale = MISSED * (COHERENCE * fwhm).max(1.0).sqrt() / (2 * reach + 1) as f64;
    (0..count)
        .map(|row| {
            (scale * bends.over(row.saturating_sub(reach), count.min(row + reach + 1))).powi(2)
        })
        .collect()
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
    let unit = variance(data, model, Spread::Foot, |_| 1.0);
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
    model.peaks.par_iter().with_min_len(64).map(miss).collect()
}

/// The miss that is typical of the strong peaks. One that misses by much more hides another.
pub(super) fn typical(model: &Model, misses: &[Miss]) -> f64 {
    let Some(most) = third_strength(misses) else { return 0.0 };
    let vote = |(miss, peak): (&Miss, &Component)| {
        let suspect = if peak.tie == Tie::Own { 0.3 } else { 1.0 };
        Weighted { value: miss.share, weight: suspect * (miss.strength / most).min(1.0).powi(2) }
    };
    weighted_quantile(misses.iter().zip(&model.peaks).map(vote).collect(), 0.5).unwrap_or(0.0)
}

/// The strength of the third strongest peak, or of the last. No one peak can vouch for a shape.
pub(super) fn third_strength(misses: &[Miss]) -> Option<f64> {
    let mut strengths: Vec<f64> = misses.iter().map(|miss| miss.strength).collect();
    strengths.sort_by(|a, b| b.total_cmp(a));
    strengths.get(2).or(strengths.last()).copied()
}
