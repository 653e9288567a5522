//! How the noise changes from sample to sample: under peaks, and along x.

use rayon::prelude::*;

use super::colour::{Boxes, FOURTH};
use crate::deconvolve::data::Data;
use crate::deconvolve::stats::{PARALLEL_SAMPLES, core_sd, median, per_sample, spread_blocks};
use crate::deconvolve::tuning::{CHANGE_DOUBT, OUTSTANDING};

/// Details in a block along x, and blocks on each side that share a level.
const BLOCK: usize = 32;
const NEIGHBOURS: usize = 4;
/// A block with fewer counts says nothing of their scatter.
const FEWEST_COUNTS: f64 = 4.0;
/// Variance over mean for counts: in most blocks, and in the median.
const COUNTED_BLOCK: std::ops::Range<f64> = 0.5..1.8;
const COUNTED: std::ops::Range<f64> = 0.7..1.35;
/// The variance on the tallest peak is sought up to so many times that beside it, in steps of this
/// ratio.
const MOST_GROWTH: f64 = 1e5;
const GROWTH_STEP: f64 = 1.6;
/// A stretch is far noisier if it exceeds chance this many times.
const FAR_NOISIER: f64 = 1.5;
/// In medians: a larger square is clipped.
const WILD: f64 = 25.0;
/// In ln(variance): blocks of steady noise differ by this much.
const LEAST_SCATTER: f64 = 0.3;
/// The standard error of a median over that of a mean.
const MEDIAN_ERROR: f64 = 1.3;
/// In ln(variance): a change that is worth reporting.
const CHANGED: f64 = 0.4;

/// The noise at one scale, all along the signal.
pub(super) struct Details {
    /// NaN where a sample says nothing of the noise.
    values: Vec<f64>,
    size: usize,
    stride: usize,
}

impl Details {
    pub fn new(values: &[f64], size: usize) -> Self {
        let (count, boxes, stride) = (values.len(), Boxes::new(values), size.div_ceil(2));
        let detail = |middle: usize| match middle.checked_sub(FOURTH.len() * size / 2) {
            Some(start) => boxes.detail(FOURTH, start, size, 1.0),
            None => f64::NAN,
        };
        Self { values: per_sample(count.div_ceil(stride), |k| detail(k * stride)), size, stride }
    }

    /// Each detail that counts, with its sample.
    fn all(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        (0..).step_by(self.stride).zip(self.values.iter().copied()).filter(|pair| !pair.1.is_nan())
    }

    /// If the samples scatter as counts do, the variance that is left at zero, as from a detector's
    /// read-out or a background that was taken off. The details are of single samples.
    pub fn as_counts(&self, data: &Data) -> Option<f64> {
        /// The means over some samples, in the signal's units.
        struct Block {
            count: f64,
            variance: f64,
        }
        let block = |(details, y): (&[f64], &[f64])| {
            let pairs = details.iter().zip(y).filter(|pair| !pair.0.is_nan());
            let (squares, counts) =
                pairs.clone().fold((0.0, 0.0), |(a, b), (d, y)| (a + d * d, b + y));
            let (size, squares) = (pairs.count() as f64, squares * data.frame.y_unit.powi(2));
            (counts >= FEWEST_COUNTS)
                .then(|| Block { count: counts / size, variance: squares / size })
        };
        if data.frame.is_logarithmic {
            return None;
        }
        let blocks = self.values.chunks(2 * BLOCK).zip(data.signal_y.chunks(2 * BLOCK));
        let mut blocks: Vec<Block> = blocks.filter_map(block).collect();
        let hold = |blocks: &[Block], dark: f64| {
            let ratios = || blocks.iter().map(|block| block.variance / (block.count + dark));
            let alike = ratios().filter(|ratio| COUNTED_BLOCK.contains(ratio)).count();
            3 * alike >= 2 * blocks.len() && COUNTED.contains(&median(ratios()))
        };
        if data.signal_y.iter().all(|y| *y >= 0.0 && y.fract() == 0.0) {
            return hold(&blocks, 0.0).then_some(0.0);
        }
        // Corrected counts are not whole. They must scatter so at two unlike levels.
        blocks.sort_by(|a, b| a.count.total_cmp(&b.count));
        let third = blocks.len() / 3;
        let (low, high) = (&blocks[..third], &blocks[blocks.len() - third..]);
        // Only samples near zero show it, and the lowest must be within its reach.
        let lowest = data.signal_y.iter().copied().fold(0.0, f64::min);
        let excess = median(low.iter().take(NEIGHBOURS).map(|block| block.variance - block.count));
        let dark = if lowest < 0.0 { excess.max(0.0) } else { 0.0 };
        let is_counted = third >= NEIGHBOURS
            && lowest > -1.0 - OUTSTANDING * dark.sqrt()
            && high[third / 2].count > 2.0 * (low[third / 2].count + dark)
            && hold(low, dark)
            && hold(high, dark);
        is_counted.then_some(dark)
    }

    /// The g in variance ∝ 1 + g·peaks, or zero if none shows.
    pub fn growth(&self, peaks: &[f64]) -> f64 {
        /// The χ² by which growth must beat constant noise.
        const PENALTY: f64 = 12.0;
        /// Student's degrees of freedom: a few wild details must not decide.
        const TAILS: f64 = 8.0;
        let thinning = self.values.len().div_ceil(6000);
        let some: Vec<(f64, f64)> = self
            .all()
            .step_by(thinning)
            .map(|(sample, detail)| (peaks[sample].abs(), detail))
            .collect();
        let tallest = some.iter().map(|pair| pair.0).fold(0.0, f64::max);
        let cost = |growth: f64| {
            let even: Vec<f64> =
                some.iter().map(|(peak, d)| d / (1.0 + growth * peak).sqrt()).collect();
            let variance = core_sd(&mut even.clone()).powi(2);
            let each = |(even, (peak, _)): (&f64, &(f64, f64))| {
                (variance * (1.0 + growth * peak)).ln()
                    + (TAILS + 1.0) * (even * even / (TAILS * variance)).ln_1p()
            };
            even.iter().zip(&some).map(each).sum::<f64>()
                * (0.5 * (self.stride * thinning) as f64 / self.size as f64).min(1.0)
        };
        if tallest == 0.0 {
            return 0.0;
        }
        let (none, mut growth) = (cost(0.0), 0.5 / tallest);
        let (mut best, mut least) = (0.0, none);
        while growth * tallest < MOST_GROWTH {
            let now = cost(growth);
            if now < least {
                (best, least) = (growth, now);
            } else if now.is_nan() || now > least + PENALTY {
                break;
            }
            growth *= GROWTH_STEP;
        }
        if least < none - PENALTY { best } else { 0.0 }
    }

    /// Takes that growth out of the details.
    pub fn divide(&mut self, peaks: &[f64], growth: f64) {
        for (detail, peak) in self.values.iter_mut().zip(peaks.iter().step_by(self.stride)) {
            *detail /= (1.0 + growth * peak.abs()).sqrt();
        }
    }

    /// Raises `variance` wherever a short stretch is far noisier than it says, as on a flank that
    /// jitters. The details are of single samples.
    pub fn raise_locally(&self, variance: &mut [f64]) {
        const STEP: usize = 8;
        /// The median of this many squares is seldom more than `CHANCE` times their variance.
        const WINDOW: usize = 4 * STEP;
        const CHANCE: f64 = 1.3;
        for (block, variance) in variance.chunks_mut(STEP).enumerate() {
            let start = (block * STEP + STEP / 2).saturating_sub(WINDOW / 2);
            let near = &self.values[start..self.values.len().min(start + WINDOW)];
            let squares =
                near.iter().map(|detail| if detail.is_nan() { 0.0 } else { detail * detail });
            if 2 * squares
                .clone()
                .filter(|&square| square > FAR_NOISIER * CHANCE * variance[0])
                .count()
                > near.len()
            {
                let local = median(squares) / CHANCE;
                variance.iter_mut().for_each(|variance| *variance = variance.max(local));
            }
        }
    }

    /// Multiplies `variance` by its course along x, if it has one.
    pub fn follow_x(&self, variance: &mut [f64]) -> bool {
        let log_variance = |block: &[f64]| {
            let squares = block.iter().filter(|d| !d.is_nan()).map(|d| d * d);
            let (count, most) = (squares.clone().count(), WILD * median(squares.clone()));
            let clipped = squares.map(|square| if most > 0.0 { square.min(most) } else { square });
            Some((clipped.sum::<f64>() / count as f64).ln())
                .filter(|log| 2 * count >= BLOCK && log.is_finite())
        };
        let logs: Vec<Option<f64>> = self
            .values
            .par_chunks(BLOCK)
            .with_min_len(PARALLEL_SAMPLES / BLOCK)
            .map(log_variance)
            .collect();
        let known: Vec<f64> = logs.iter().flatten().copied().collect();
        if known.len() <= 2 * NEIGHBOURS {
            return false;
        }
        let usual = median(known.iter().copied());
        let scatter =
            median(known.windows(2).map(|pair| (pair[1] - pair[0]).abs())).max(LEAST_SCATTER);
        let course = |block: usize| {
            let reach = NEIGHBOURS.min(block + 1).min(logs.len() - block);
            let near = logs[block.saturating_sub(reach)..logs.len().min(block + reach + 1)]
                .iter()
                .flatten();
            let count = near.clone().count() as f64;
            let change = median(near.map(|log| log - usual));
            let chance = CHANGE_DOUBT * MEDIAN_ERROR * scatter / count.sqrt();
            (change * (1.0 - (chance / change).powi(2)).max(0.0)).exp()
        };
        let factors: Vec<f64> = (0..logs.len()).map(course).collect();
        let spread = spread_blocks(&factors, (BLOCK * self.stride) as f64, variance.len());
        variance.iter_mut().zip(spread).for_each(|(variance, factor)| *variance *= factor);
        20 * factors.iter().filter(|factor| factor.ln().abs() > CHANGED).count() > factors.len()
    }
}
