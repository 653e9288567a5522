//! Robust summaries, and other small tools for runs of samples.

use rayon::prelude::*;

/// Samples, and peaks, that repay a thread.
pub(super) const PARALLEL_SAMPLES: usize = 20_000;
pub(super) const PARALLEL_PEAKS: usize = 16;

/// The value with this share of `values` below it; zero if there are none. Reorders them.
pub(super) fn quantile(values: &mut [f64], share: f64) -> f64 {
    if values.is_empty() {
        return 0.0;
    }
    let index = ((values.len() as f64 * share) as usize).min(values.len() - 1);
    *values.select_nth_unstable_by(index, f64::total_cmp).1
}

pub(super) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(&mut values.into_iter().collect::<Vec<_>>(), 0.5)
}

#[derive(Clone, Copy)]
pub(super) struct Weighted {
    pub value: f64,
    pub weight: f64,
}

/// The least value with this share of the weight at or below it.
pub(super) fn weighted_quantile(mut items: Vec<Weighted>, share: f64) -> Option<f64> {
    items.sort_by(|a, b| a.value.total_cmp(&b.value));
    let mut remaining = share * items.iter().map(|item| item.weight).sum::<f64>();
    let reached = items.iter().find(|item| {
        remaining -= item.weight;
        remaining <= 0.0
    });
    reached.or(items.last()).map(|item| item.value)
}

/// The standard deviation about zero of the Gaussian core of `values`, which may hold many
/// outliers. Overwrites them.
pub(super) fn core_sd(values: &mut [f64]) -> f64 {
    const CLIP: f64 = 3.0;
    /// The variance that a unit Gaussian keeps after that clip.
    const KEPT_VARIANCE: f64 = 0.9733;
    /// 40% of a unit Gaussian's magnitudes lie below this.
    const START: f64 = 0.5244;
    /// A Gaussian's magnitudes never grow this many times from there to their upper quartile.
    const JUMP: f64 = 20.0;
    values.iter_mut().for_each(|value| *value = value.abs());
    let mut sd = quantile(values, 0.4) / START;
    if JUMP * sd < quantile(values, 0.75) {
        // Coarse steps or clipping leave many exact zeros, which would hide the rest.
        sd = quantile(values, 0.75).min(JUMP * quantile(values, 0.6));
    }
    for _ in 0..4 {
        let inside = values.iter().filter(|&&value| value <= CLIP * sd);
        let (count, sum) = inside.fold((0.0, 0.0), |(count, sum), v| (count + 1.0, sum + v * v));
        sd = (sum / f64::max(count * KEPT_VARIANCE, f64::MIN_POSITIVE)).sqrt();
    }
    sd
}

/// Sums over any run of samples in constant time.
pub(super) struct RunningSum(Vec<f64>);

impl RunningSum {
    pub fn new(values: impl Iterator<Item = f64>) -> Self {
        let mut sums = Vec::with_capacity(values.size_hint().0 + 1);
        let mut total = 0.0;
        sums.push(total);
        sums.extend(values.map(|value| {
            total += value;
            total
        }));
        Self(sums)
    }

    #[inline(always)]
    pub fn over(&self, start: usize, end: usize) -> f64 {
        self.0[end] - self.0[start]
    }
}

/// Spreads one value for each block of `block` samples over `count` samples, linearly between
/// the blocks' middles.
pub(super) fn spread_blocks(values: &[f64], block: f64, count: usize) -> impl Iterator<Item = f64> {
    let (last, per_sample) = (values.len() - 1, block.recip());
    (0..count).map(move |i| {
        let place = ((i as f64 + 0.5) * per_sample - 0.5).clamp(0.0, last as f64);
        let before = place as usize;
        values[before] + (place - before as f64) * (values[last.min(before + 1)] - values[before])
    })
}

pub(super) fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

/// The most that the standard deviation of `values` can be, to judge by their calmest stretches:
/// noise is the same everywhere, and crowded peaks are not. About `alike` values in a row are alike, and
/// the calm stretches are at least this `share` of all.
pub(super) fn calm_sd(values: &[f64], alike: usize, share: f64) -> f64 {
    /// Independent values in a stretch.
    const STRETCH: usize = 6;
    /// Room for chance.
    const ROOM: f64 = 2.0;
    let stretches = values.windows(STRETCH * alike).step_by(2 * alike);
    let mut levels: Vec<f64> = stretches.map(rms).filter(|&level| level > 0.0).collect();
    if levels.len() < STRETCH {
        return f64::INFINITY;
    }
    let share = (1.0 / levels.len() as f64).max(share);
    // The lower tail of χ² goes as a power.
    let expected = 0.8 * share.powf(1.0 / STRETCH as f64);
    ROOM * quantile(&mut levels, 0.99 * share) / expected
}

/// 0 at the start of the range, and 1 at its end.
pub(super) fn within(range: std::ops::Range<f64>, value: f64) -> f64 {
    (value - range.start) / (range.end - range.start)
}

/// `value` for each of `count` samples, on all threads if they are many.
pub(super) fn per_sample<T: Send>(
    count: usize,
    value: impl Fn(usize) -> T + Sync + Send,
) -> Vec<T> {
    if count < 2 * PARALLEL_SAMPLES {
        return (0..count).map(value).collect();
    }
    (0..count).into_par_iter().with_min_len(PARALLEL_SAMPLES).map(value).collect()
}

/// The value at `place` between `count` values at 0, 1, 2, …, along a line that goes on beyond the ends.
pub(super) fn interpolated(count: usize, place: f64, value: impl Fn(usize) -> f64) -> f64 {
    let before = (place as usize).min(count.saturating_sub(2));
    let first = value(before);
    first + (place - before as f64) * (value((before + 1).min(count - 1)) - first)
}

/// Nearly a Gaussian blur of this standard deviation: four boxes, whose ends count in part so that
/// any size can be met. Beyond an end the values are mirrored through it, which keeps a line straight.
pub(super) fn blurred(values: &[f64], size: f64) -> Vec<f64> {
    const PASSES: usize = 4;
    let variance = size * size / PASSES as f64;
    let whole = (0.5 * (12.0 * variance + 1.0).sqrt() - 0.5).floor();
    let part = (2.0 * whole + 1.0) * (variance - whole * (whole + 1.0) / 3.0)
        / (2.0 * ((whole + 1.0).powi(2) - variance));
    let (reach, last, scale) =
        (whole as usize + 1, values.len() - 1, (2.0 * (whole + part) + 1.0).recip());
    let before = (1..=PASSES * reach).rev().map(|k| 2.0 * values[0] - values[k.min(last)]);
    let after = (1..=PASSES * reach).map(|k| 2.0 * values[last] - values[last.saturating_sub(k)]);
    let mut all: Vec<f64> = before.chain(values.iter().copied()).chain(after).collect();
    for _ in 0..PASSES {
        let (mut sum, length) = (all[1..2 * reach].iter().sum::<f64>(), all.len() - 2 * reach);
        for k in 0..length {
            all[k] = scale * (sum + part * (all[k] + all[k + 2 * reach]));
            sum += all[k + 2 * reach] - all[k + 1];
        }
        all.truncate(length);
    }
    all
}
