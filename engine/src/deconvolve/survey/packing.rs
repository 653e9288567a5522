//! Signals that curve alike from end to end: smooth noise, or packed peaks.
//!
//! No bump stands out in them, so bumps cannot say which way the peaks point. The third moment of
//! the curvature can, since a peak bends more at its top than at its feet.

use std::ops::Range;

use crate::deconvolve::stats::{RunningSum, core_sd};
use crate::deconvolve::tuning::{PACKED, PACKED_KURTOSIS};

/// Differences of this order hardly pass a peak two samples wide.
const ORDER: usize = 16;
/// Curvature from this many times that of white noise is more than it.
const EXCESS: f64 = 2.0;
/// Its skewness times √tops, which smooth noise reaches in under one signal in a thousand.
const BEYOND_CHANCE: f64 = 3.5;
/// That of peaks in a row. Less may be a few faint peaks in smooth noise, and more a few tall ones.
const SKEWS: Range<f64> = 0.25..2.2;
/// They add less than this many times the squared skewness to the kurtosis of noise.
const KURTOSIS_PER_SKEW: f64 = 1.5;

#[derive(Clone, Copy)]
pub(in crate::deconvolve) struct Packing {
    /// The size of white noise that would give the signal's finest detail.
    pub finest: f64,
    /// The skewness of the curvature, at the finest scale where that is far above the noise.
    /// Positive if peaks would point up. `None` if a few places hold most of the curvature, or
    /// none has any. Nearer to the noise, only a skewness far beyond chance counts.
    pub skew: Option<f64>,
}

impl Packing {
    /// `None` if `y` is too short to say.
    pub fn of(y: &[f64]) -> Option<Self> {
        (y.len() >= 4 * ORDER).then(|| {
            let (finest, curvatures) =
                rayon::join(|| finest_noise(y), || Curvature::at_each_scale(y));
            let clear = curvatures.iter().find(|curvature| PACKED * curvature.sd > finest);
            let even = clear.filter(|curvature| curvature.kurtosis < PACKED_KURTOSIS);
            Self {
                finest,
                skew: even.map(|even| even.skew).or_else(|| beyond_chance(&curvatures, finest)),
            }
        })
    }

    /// Whether `left`, which a fit has left of the signal, still curves as peaks do all along.
    pub fn holds_peaks(&self, left: &[f64]) -> bool {
        beyond_chance(&Curvature::at_each_scale(left), self.finest).is_some_and(|skew| skew > 0.0)
    }
}

fn finest_noise(y: &[f64]) -> f64 {
    let (mut details, mut gain) = (y.to_vec(), 1.0);
    for order in 1..=ORDER {
        (1..details.len()).for_each(|k| details[k - 1] = details[k] - details[k - 1]);
        details.pop();
        gain *= 4.0 - 2.0 / order as f64;
    }
    core_sd(&mut details) / gain.sqrt()
}

/// How far boxes of one size rise over their two neighbours.
struct Curvature {
    size: usize,
    sd: f64,
    skew: f64,
    kurtosis: f64,
    /// How often it turns positive.
    tops: f64,
}

impl Curvature {
    fn at_each_scale(y: &[f64]) -> Vec<Self> {
        let sums = RunningSum::new(y.iter().copied());
        let of_size = |size: usize| {
            let starts = (0..y.len() - 3 * size).step_by(size.div_ceil(2));
            let (count, mut sums_of, mut tops, mut last) =
                (starts.len() as f64, [0.0; 3], 0.0, 0.0);
            for start in starts {
                let own = sums.over(start + size, start + 2 * size);
                let rise = (3.0 * own - sums.over(start, start + 3 * size)) / (2 * size) as f64;
                sums_of = std::array::from_fn(|k| sums_of[k] + rise.powi(k as i32 + 2));
                (tops, last) = (tops + f64::from(last <= 0.0 && rise > 0.0), rise);
            }
            let [second, third, fourth]: [f64; 3] = sums_of.map(|sum| sum / count);
            let (skew, kurtosis) = (third / second.powf(1.5), fourth / (second * second));
            Self { size, sd: second.sqrt(), skew, kurtosis, tops }
        };
        let sizes = (0..).map(|octave| 1 << octave).take_while(|size| 2 * ORDER * size <= y.len());
        sizes.map(of_size).collect()
    }
}

/// The surest skewness of a curvature that is spread all along, if chance cannot have made it.
fn beyond_chance(curvatures: &[Curvature], finest: f64) -> Option<f64> {
    let sureness = |curvature: &Curvature| curvature.skew.abs() * curvature.tops.sqrt();
    let is_telling = |curvature: &&Curvature| {
        let Curvature { size, sd, skew, kurtosis, .. } = **curvature;
        sd > EXCESS * finest * (1.5 / size as f64).sqrt()
            && SKEWS.contains(&skew.abs())
            && kurtosis < 3.0 + KURTOSIS_PER_SKEW * skew * skew
            && sureness(curvature) > BEYOND_CHANCE
    };
    let surest =
        curvatures.iter().filter(is_telling).max_by(|a, b| sureness(a).total_cmp(&sureness(b)));
    surest.map(|curvature| curvature.skew)
}
