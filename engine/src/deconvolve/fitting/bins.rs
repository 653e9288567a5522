//! The samples as a fit sees them: binned wherever the model is smooth, each with its variance.

use std::ops::Range;

use rayon::prelude::*;

use crate::deconvolve::data::indices_within;
use crate::deconvolve::model::{Component, Curve, Model, Satellite, WAVELET_REACH, for_each_part};
use crate::deconvolve::stats::PARALLEL_SAMPLES;
use crate::deconvolve::tuning::{BEYOND_NOISE, BINS_PER_FWHM};

/// In FWHM: bins are finest this near a peak.
const FLANKS: f64 = 1.2;
/// Below this expected count the deviance goes on as a parabola.
const LEAST_COUNT: f64 = 0.01;

/// Every sample, with what the model leaves of it.
#[derive(Clone, Copy)]
pub(in crate::deconvolve) struct Samples<'a> {
    pub x: &'a [f64],
    pub residual: &'a [f64],
    /// Infinite for a sample that does not count.
    pub variance: &'a [f64],
    /// For counts, d(variance) / d(level); else zero.
    pub gain: f64,
    /// The way in which each is clipped, or zero; empty if none is.
    pub clipped: &'a [f64],
}

/// A place that needs small bins.
#[derive(Clone, Copy)]
pub(in crate::deconvolve) struct Feature {
    pub position: f64,
    pub fwhm: f64,
}

impl From<&Component> for Feature {
    fn from(peak: &Component) -> Self {
        Self { position: peak.position, fwhm: peak.fwhm() }
    }
}

#[derive(Clone, Default)]
pub(in crate::deconvolve) struct Bins {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// The model when the bins were made.
    pub level: Vec<f64>,
    /// At that level.
    pub variance: Vec<f64>,
    /// d(variance) / d(level); empty unless the samples are counts.
    pub gain: Vec<f64>,
    /// The way in which the model may pass a bin freely, or zero; empty if no sample is clipped.
    pub clipped: Vec<f64>,
}

impl Bins {
    /// Bins of at most `longest(x)`, and shorter on the model's features and on `others`. A bin
    /// holds the model at its middle plus its mean residual, so binning blurs nothing that the
    /// model knows.
    pub fn new(
        model: &Model,
        samples: Samples<'_>,
        others: &[Feature],
        longest: impl Fn(f64) -> f64 + Sync,
    ) -> Self {
        let lengths = bin_lengths(model, samples.x, others);
        let part = |(index, lengths): (usize, &[f64])| {
            Self::binned(samples, index * PARALLEL_SAMPLES, lengths, &longest)
        };
        let parts: Vec<Self> = lengths.par_chunks(PARALLEL_SAMPLES).enumerate().map(part).collect();
        let joined = |of: fn(&Self) -> &[f64]| parts.iter().map(of).collect::<Vec<_>>().concat();
        let mut bins = Self {
            x: joined(|part| &part.x),
            y: joined(|part| &part.y),
            variance: joined(|part| &part.variance),
            gain: joined(|part| &part.gain),
            clipped: joined(|part| &part.clipped),
            ..Self::default()
        };
        drop((parts, lengths));
        bins.level = model.sampled(&bins.x);
        bins.y.iter_mut().zip(&bins.level).for_each(|(y, level)| *y += level);
        bins
    }

    /// The mean residuals of the samples from `first` on, which allow bins of these `lengths`.
    fn binned(
        samples: Samples<'_>,
        first: usize,
        lengths: &[f64],
        longest: impl Fn(f64) -> f64,
    ) -> Self {
        let Samples { x, residual, variance, gain, clipped } = samples;
        let (mut bins, mut start, last) = (Self::default(), first, first + lengths.len());
        while start < last {
            let (mut end, mut length) = (start + 1, lengths[start - first].min(longest(x[start])));
            while end < last {
                length = length.min(lengths[end - first]);
                if 2.0 * x[end] - x[end - 1] - x[start] > length {
                    break;
                }
                end += 1;
            }
            let (mut total, mut offset, mut left) = (0.0, 0.0, 0.0);
            for sample in start..end {
                let weight = variance[sample].recip();
                total += weight;
                offset += weight * (x[sample] - x[start]);
                left += weight * residual[sample];
            }
            if total > 0.0 {
                bins.x.push(x[start] + offset / total);
                bins.y.push(left / total);
                bins.variance.push(total.recip());
                bins.gain.extend((gain > 0.0).then(|| gain / (end - start) as f64));
                let ways = clipped.get(start..end);
                bins.clipped.extend(ways.map(|ways| ways[0] * f64::from(!ways.contains(&0.0))));
            }
            start = end;
        }
        bins
    }

    pub fn len(&self) -> usize {
        self.x.len()
    }

    /// The data less the model that the bins were made with.
    pub fn residual(&self) -> Vec<f64> {
        self.y.iter().zip(&self.level).map(|(y, level)| y - level).collect()
    }

    /// That residual, in bins of at most `longest(x)`.
    pub fn coarser(&self, longest: impl Fn(f64) -> f64) -> Self {
        let residual = self.residual();
        let samples = Samples {
            x: &self.x,
            residual: &residual,
            variance: &self.variance,
            gain: 0.0,
            clipped: &[],
        };
        let bins = Self::binned(samples, 0, &vec![f64::INFINITY; self.len()], longest);
        Self { level: vec![0.0; bins.len()], ..bins }
    }

    /// These bins, with `fixed` taken off their values.
    pub fn part(&self, bins: Range<usize>, fixed: &[f64]) -> Self {
        let less =
            |all: &[f64]| all[bins.clone()].iter().zip(fixed).map(|(y, by)| y - by).collect();
        Self {
            x: self.x[bins.clone()].to_vec(),
            y: less(&self.y),
            level: less(&self.level),
            variance: self.variance[bins.clone()].to_vec(),
            clipped: self.clipped.get(bins.clone()).unwrap_or_default().to_vec(),
            gain: self.gain.get(bins).unwrap_or_default().to_vec(),
        }
    }

    /// Adds the variance of what lies far below the `model`. Peaks point one way, so data on the other
    /// side show misfit, and as much may hide on their own. A sign of zero is both ways.
    pub fn doubt(&mut self, model: &[f64], sign: f64) {
        /// Bins on each side over which it spreads, about half a FWHM.
        const SPREAD_BINS: usize = 5;
        let noise = self.variance.clone();
        for bin in 0..self.len() {
            let miss = self.y[bin] - model[bin];
            let excess = miss * miss - BEYOND_NOISE * BEYOND_NOISE * noise[bin];
            if excess > 0.0 && miss * sign <= 0.0 {
                for near in bin.saturating_sub(SPREAD_BINS)..self.len().min(bin + SPREAD_BINS + 1) {
                    let closeness = 1.0 - near.abs_diff(bin) as f64 / (SPREAD_BINS + 1) as f64;
                    self.variance[near] += 0.5 * excess * closeness * closeness;
                }
            }
        }
    }

    /// χ² of the model `level`, or its Poisson deviance. Passes each bin's variance to `each`.
    pub fn misfit(&self, level: &[f64], mut each: impl FnMut(f64)) -> f64 {
        let mut sum = 0.0;
        for (bin, (y, level)) in self.y.iter().zip(level).enumerate() {
            let (miss, mut variance) = (y - level, self.variance[bin]);
            if self.clipped.get(bin).is_some_and(|way| way * miss < 0.0) {
                variance = f64::INFINITY;
            } else if let Some(&gain) = self.gain.get(bin) {
                // In counts, with any other variance taken for a background of counts.
                let count = |y: f64| (variance / gain + y - self.level[bin]) / gain;
                let (seen, expected) = (count(*y).max(0.0), count(*level));
                let kept = expected.max(LEAST_COUNT);
                // Rounding leaves a trace of a count in an empty bin, whose logarithm must stay finite.
                let log = ((seen - kept) / kept).max(f64::EPSILON - 1.0).ln_1p();
                sum += 2.0 * (seen * log - (seen - kept))
                    + (kept - expected) * (2.0 * seen - kept - expected) / kept;
                variance = kept * gain * gain;
            } else {
                sum += miss * miss / variance;
            }
            each(variance);
        }
        sum
    }

    /// The size, in σ, of a peak of height 1.
    pub fn norm(&self, feature: Feature) -> f64 {
        let Feature { position, fwhm } = feature;
        let square = |bin: usize| {
            (1.0 - ((self.x[bin] - position) / fwhm).powi(2)).powi(6) / self.variance[bin]
        };
        indices_within(&self.x, position - fwhm..position + fwhm).map(square).sum::<f64>().sqrt()
    }

    /// Sets each peak's strength.
    pub fn weigh(&self, peaks: &mut [Component]) {
        for peak in peaks {
            peak.strength = peak.height.abs() * self.norm(Feature::from(&*peak));
        }
    }
}

/// The longest bin that the features allow at each sample.
fn bin_lengths(model: &Model, x: &[f64], others: &[Feature]) -> Vec<f64> {
    /// Beyond a peak's flanks, bins grow by this share of the distance.
    const GROWTH: f64 = 0.12;
    let mut lengths = vec![f64::INFINITY; x.len()];
    let mains = model.peaks.iter().map(Feature::from).chain(others.iter().copied());
    let peaks = mains.flat_map(|main| {
        let line = move |line: Satellite| Feature {
            position: main.position + line.offset,
            fwhm: main.fwhm * line.widening,
        };
        model.population.lines.at(main.position).into_iter().map(line).chain([main])
    });
    let peaks = peaks.map(|peak| (peak.position, FLANKS * peak.fwhm, peak.fwhm / BINS_PER_FWHM));
    let wavelets = model.background.terms.iter().filter_map(|term| match term.curve {
        Curve::Wavelet { centre, spacing } => {
            Some((centre, WAVELET_REACH * spacing, 0.5 * spacing))
        }
        _ => None,
    });
    let zones: Vec<(Range<usize>, f64)> = (peaks.chain(wavelets))
        .map(|(centre, reach, length)| (indices_within(x, centre - reach..centre + reach), length))
        .collect();
    for_each_part(
        &mut lengths,
        &zones,
        |zone| zone.0.clone(),
        |zone, _, lengths| {
            lengths.iter_mut().for_each(|length| *length = length.min(zone.1));
        },
    );
    // Along each slope the length follows from that at its start, so the loop can run on vectors.
    let slope = |sign: f64| {
        move |start: f64, (length, x): (&mut f64, &f64)| {
            let (rise, own) = (sign * GROWTH * x, *length - sign * GROWTH * x);
            if own <= start {
                return own;
            }
            *length = start + rise;
            start
        }
    };
    lengths.iter_mut().zip(x).fold(f64::INFINITY, slope(1.0));
    lengths.iter_mut().zip(x).rfold(f64::INFINITY, slope(-1.0));
    lengths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_empty_bin_costs_twice_its_expected_count_in_spite_of_rounding() {
        let bins = Bins {
            x: vec![0.0],
            y: vec![0.0],
            level: vec![0.3],
            variance: vec![0.1 + 0.2],
            gain: vec![1.0],
            ..Bins::default()
        };
        assert!((bins.misfit(&[5.0], |_| {}) - 10.0).abs() < 1e-9);
    }
}
