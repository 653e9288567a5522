//! Signals that curve alike from end to end: smooth noise, or packed peaks.
//!
//! No bump stands out in them, so bumps cannot say which way the peaks point. The third moment of
//! the curvature can, since a peak bends more at its top than at its feet.

use crate::deconvolve::stats::{RunningSum, core_sd};
use crate::deconvolve::tuning::{PACKED, PACKED_KURTOSIS};

/// Differences of this order hardly pass a peak two samples wide.
const ORDER: usize = 16;

#[derive(Clone, Copy)]
pub(in crate::deconvolve) struct Packing {
    /// The size of white noise that would give the signal's finest detail.
    pub finest: f64,
    /// The skewness of the curvature, at the finest scale where that is far above the noise.
    /// Positive if peaks would point up. `None` if a few places hold most of the curvature, or
    /// none has any.
    pub skew: Option<f64>,
}

impl Packing {
    /// `None` if `y` is too short to say.
    pub fn of(y: &[f64]) -> Option<Self> {
        (y.len() >= 4 * ORDER).then(|| {
            let finest = finest_noise(y);
            Self { finest, skew: curvature_skew(y, finest) }
        })
    }
}

fn finest_noise(y: &[f64]) -> f64 {
    let (mut details, mut gain) = (y.to_vec(), 1.0);
    for order in 1..=ORDER {
        details = details.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gain *= 4.0 - 2.0 / order as f64;
    }
    core_sd(&mut details) / gain.sqrt()
}

fn curvature_skew(y: &[f64], finest: f64) -> Option<f64> {
    let sums = RunningSum::new(y.iter().copied());
    let moments = |size: usize| {
        let rise = |start: usize| {
            let own = sums.over(start + size, start + 2 * size);
            (3.0 * own - sums.over(start, start + 3 * size)) / (2 * size) as f64
        };
        let starts = (0..y.len() - 3 * size).step_by(size.div_ceil(2));
        let count = starts.len() as f64;
        starts.map(rise).fold([0.0; 3], |means, rise| {
            std::array::from_fn(|k| means[k] + rise.powi(k as i32 + 2) / count)
        })
    };
    let sizes = (0..).map(|octave| 1 << octave).take_while(|size| 2 * ORDER * size <= y.len());
    let [second, third, fourth] =
        sizes.map(moments).find(|[second, ..]| PACKED * second.sqrt() > finest)?;
    (fourth < PACKED_KURTOSIS * second * second).then(|| third / second.powf(1.5))
}
