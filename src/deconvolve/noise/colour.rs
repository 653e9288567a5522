//! Correlated noise averages down more slowly than white noise. This measures by how much.

use super::super::stats::{RunningSum, calm_sd};

/// Fewer independent boxes than this say too little about a scale.
const FEWEST_BOXES: usize = 20;
/// More boxes than this add little.
const MOST_BOXES: usize = 2500;

/// For boxes of 1, 2, 4, … samples: the noise of their sum over what white noise would give.
#[derive(Clone, Debug)]
pub(in crate::deconvolve) struct Colour(Vec<f64>);

impl Colour {
    /// The factor for a peak this many samples wide.
    pub fn at_width(&self, fwhm_samples: f64) -> f64 {
        /// A box this many FWHM long passes as much noise as a Gaussian does.
        const BOX_PER_FWHM: f64 = 1.5;
        let last = self.0.len() - 1;
        if last == 0 {
            return self.0[0];
        }
        let octave = (BOX_PER_FWHM * fwhm_samples).log2().max(0.0).min(last as f64);
        let below = octave as usize;
        self.0[below] + (octave - below as f64) * (self.0[last.min(below + 1)] - self.0[below])
    }

    /// Between neighbouring samples.
    pub fn correlation(&self) -> f64 {
        self.0.get(1).map_or(0.0, |pair| ((pair / self.0[0]).powi(2) - 1.0).clamp(0.0, 1.0))
    }

    pub fn is_white(&self) -> bool {
        self.0.iter().all(|&factor| factor == 1.0)
    }

    /// Limits the factor for each box size.
    pub(super) fn limit(&mut self, most: impl Fn(f64) -> f64) {
        (self.0.iter_mut().zip(0..)).for_each(|(factor, octave)| {
            *factor = factor.min(most(f64::from(octave).exp2()).max(1.0))
        });
    }

    pub(super) fn white() -> Self {
        Self(vec![1.0])
    }

    /// From fourth differences of box sums, where peaks may still be present. Filtered noise
    /// levels off as the boxes grow and peaks take off, so the growth may never speed up.
    pub(super) fn from_differences(values: &[f64], sd: &[f64]) -> Self {
        /// Growth an octave below this is chance, or the first trace of the peaks.
        const LEAST_GROWTH: f64 = 1.2;
        /// Noise that is smoother than this factor, and yet this share of the range, is crowded peaks.
        const SMOOTH: f64 = 40.0;
        const LARGE: f64 = 0.02;
        let most = SMOOTH.max(
            LARGE / super::super::stats::median(sd.iter().copied().step_by(sd.len().div_ceil(100))),
        );
        let sums = RunningSum::new(values.iter().copied());
        let level = |size: usize| {
            let starts = (0..=values.len() - 5 * size).step_by(stride(size, values.len()));
            let difference = |start: usize| {
                let sum = |k: usize| sums.over(start + k * size, start + (k + 1) * size);
                let difference = sum(0) - 4.0 * sum(1) + 6.0 * sum(2) - 4.0 * sum(3) + sum(4);
                difference / sd[start + 5 * size / 2]
            };
            calm_sd(
                &mut starts.map(difference).collect::<Vec<_>>(),
                2 * size.div_ceil(stride(size, values.len())),
            ) / (70.0 * size as f64).sqrt()
        };
        let (mut factors, mut growth) = (vec![1.0], f64::INFINITY);
        let mut before = level(1).max(1.0);
        let least = LEAST_GROWTH + 3.0 / (values.len() as f64).sqrt();
        for size in sizes(values.len()).skip(1) {
            let now = level(size).max(1.0);
            growth = growth.min(now / before);
            if growth < if size == 2 { least } else { 1.0 } {
                break;
            }
            factors.push((factors[factors.len() - 1] * growth).min(most));
            before = now;
        }
        // These differences hear an octave higher than the boxes themselves.
        Self(factors.split_off(usize::from(factors.len() > 1)))
    }

    /// From the box sums of the residual where no tall peak is near.
    pub(super) fn from_quiet_residual(
        residual: &[f64],
        sd: &[f64],
        quiet: &[bool],
        unknowns: usize,
    ) -> Self {
        let count = residual.len();
        let sums =
            RunningSum::new((0..count).map(|i| if quiet[i] { residual[i] / sd[i] } else { 0.0 }));
        let loud = RunningSum::new(quiet.iter().map(|&quiet| f64::from(u8::from(!quiet))));
        let mut factors = vec![1.0];
        let (mut single, mut filtered) = (1.0, false);
        for size in sizes(count) {
            let stride = stride(size, count);
            let starts =
                (0..=count - size).step_by(stride).filter(|&i| loud.over(i, i + size) == 0.0);
            let mut boxes: Vec<f64> = starts.map(|i| sums.over(i, i + size)).collect();
            let independent = boxes.len() * stride.min(size) / size;
            if independent < FEWEST_BOXES {
                break;
            }
            let level =
                calm_sd(&mut boxes, size.div_ceil(stride).max(8 / size)) / (size as f64).sqrt();
            if size == 1 {
                single = level.max(1.0);
                continue;
            }
            let (factor, chance) = (level / single, 2.0 / (independent as f64).sqrt());
            filtered |= size <= 4 && factor > 1.0 + chance;
            // White noise stays exactly white unless the evidence is clear.
            // Each unknown of the fit has taken part of a box's noise.
            let left = 1.0 - (unknowns as f64 * size as f64 / (3.0 * count as f64)).min(0.15);
            let believed = if filtered { factor / left.sqrt() } else { factor / (1.0 + chance) };
            factors.push(believed.max(factors[factors.len() - 1]));
        }
        Self(factors)
    }
}

fn sizes(count: usize) -> impl Iterator<Item = usize> {
    (0..).map(|octave| 1 << octave).take_while(move |size| size * FEWEST_BOXES <= count)
}

fn stride(size: usize, count: usize) -> usize {
    (size / 4).max(count.div_ceil(MOST_BOXES))
}
