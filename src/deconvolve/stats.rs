//! Robust summaries, and other small tools for runs of samples.

use rayon::prelude::*;

/// Samples that repay a thread.
pub(super) const PARALLEL_SAMPLES: usize = 20_000;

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
    values.iter_mut().for_each(|value| *value = value.abs());
    let mut sd = quantile(values, 0.4) / START;
    if sd < 0.05 * quantile(values, 0.75) {
        // Coarse steps or clipping leave many exact zeros, which would hide the rest.
        sd = quantile(values, 0.75).min(20.0 * quantile(values, 0.6));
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

/// Cuts `values` into `count` nearly equal blocks.
pub(super) fn blocks(values: &[f64], count: usize) -> impl Iterator<Item = &[f64]> {
    (0..count).map(move |k| &values[k * values.len() / count..(k + 1) * values.len() / count])
}

/// Like [`core_sd`], but never far above the level of the calmest stretches: noise is the same
/// everywhere, and crowded peaks are not. About `alike` values in a row are alike.
pub(super) fn calm_sd(values: &mut [f64], alike: usize) -> f64 {
    /// Independent values in a stretch.
    const STRETCH: usize = 5;
    /// An eighth of the stretches of plain noise are below 0.6 of its level; this leaves room.
    const MOST_ABOVE_CALM: f64 = 2.2;
    let rms = |part: &[f64]| {
        (part.iter().map(|value| value * value).sum::<f64>() / part.len() as f64).sqrt()
    };
    let mut levels: Vec<f64> =
        values.chunks_exact(STRETCH * alike).map(rms).filter(|&level| level > 1e-4).collect();
    let calm = if levels.len() < 6 { f64::INFINITY } else { quantile(&mut levels, 0.125) };
    core_sd(values).min(MOST_ABOVE_CALM * calm)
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
