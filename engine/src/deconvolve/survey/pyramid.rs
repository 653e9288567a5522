//! A signal at every octave, and what the network is shown of each. `training/pyramid.py` is its twin.

use crate::deconvolve::stats::quantile;

pub(super) const FEATURES: usize = 12;
/// In grains: keeps ratios finite where the signal is flat.
const TINY: f64 = 1e-3;

/// The signal less its median, in grains. A grain is its noise from sample to sample.
pub(super) struct Pyramid {
    pub origin: f64,
    pub grain: f64,
    span: f64,
    /// From the samples themselves to three cells or so.
    pub octaves: Vec<Octave>,
}

pub(super) struct Octave {
    pub y: Vec<f64>,
    /// The sample on which its first cell lies, and the samples from cell to cell, which are
    /// negative in a mirror image.
    first: f64,
    pub stride: f64,
    /// The cell on which the next octave's first one lies: 0 or 1.
    pub phase: usize,
    /// The curvature of its calmer cells.
    calm: f64,
}

impl Pyramid {
    /// `phases` repeats from octave to octave. `y` has at least four samples.
    pub fn new(y: &[f64], phases: [usize; 2], is_mirrored: bool) -> Self {
        /// For white noise: the 60% quantile of the third differences, in standard deviations.
        const THIRD_DIFFERENCE: f64 = 3.8;
        let (low, high) = extremes(y);
        let third = |y: &[f64]| (y[3] - 3.0 * y[2] + 3.0 * y[1] - y[0]).abs();
        let noise = quantile(&mut y.windows(4).map(third).collect::<Vec<_>>(), 0.6);
        let grain = (noise / THIRD_DIFFERENCE).max(1e-7 * (high - low)) + 1e-300;
        let origin = quantile(&mut y.to_vec(), 0.5);
        let mut y: Vec<f64> = y.iter().map(|y| (y - origin) / grain).collect();
        let (mut octaves, mut first, mut stride) = (Vec::new(), 0.0, 1.0);
        if is_mirrored {
            y.reverse();
            (first, stride) = ((y.len() - 1) as f64, -1.0);
        }
        while y.len() >= 3 {
            let phase = phases[octaves.len() % 2];
            let mut curvatures: Vec<f64> = (0..y.len()).map(|i| curvature(&y, i).abs()).collect();
            let (calm, coarser) = (quantile(&mut curvatures, 0.4) + TINY, halved(&y, phase));
            octaves.push(Octave { y, first, stride, phase, calm });
            (y, first, stride) = (coarser, first + phase as f64 * stride, 2.0 * stride);
        }
        Self { origin, grain, span: (high - low) / grain + TINY, octaves }
    }

    /// Numbers of about unit size, which depend on neither the offset nor the unit of y.
    pub fn features(&self, octave: usize, cell: usize) -> [f32; FEATURES] {
        let Octave { y, calm, .. } = &self.octaves[octave];
        let near = |offset: isize| cell.saturating_add_signed(offset).min(y.len() - 1);
        let size = |of: fn(&[f64], usize) -> f64| {
            ((-4..=4).map(|k| of(y, near(k)).powi(2)).sum::<f64>() / 9.0).sqrt() + TINY
        };
        let (slopes, curvatures) = (size(slope), size(curvature));
        let (slope, curvature) = (slope(y, cell), curvature(y, cell));
        let (low, high) = extremes(&y[near(-6)..=near(6)]);
        let relief = high - low + TINY;
        let ln = |value: f64| (value as f32).ln();
        let asinh =
            |value: f64| ln(value.abs() + (value * value + 1.0).sqrt()).copysign(value as f32);
        [
            (slope / slopes) as f32,
            (curvature / curvatures) as f32,
            (curvature / slopes).clamp(-6.0, 6.0) as f32,
            (2.0 * (y[cell] - low) / relief - 1.0) as f32,
            asinh(slope) / 3.0,
            asinh(curvature) / 3.0,
            asinh(curvature / calm) / 2.0,
            ln(relief / self.span) / 4.0 + 1.0,
            asinh(100.0 * y[cell] / self.span) / 3.0,
            ln(relief + 0.1) / 4.0,
            octave.min(4) as f32 / 2.0 - 1.0,
            (16.0 / y.len() as f32).min(1.0),
        ]
    }
}

impl Octave {
    pub fn sample_of(&self, cell: usize) -> f64 {
        self.first + cell as f64 * self.stride
    }

    pub fn cell_of(&self, sample: f64) -> f64 {
        (sample - self.first) / self.stride
    }
}

fn extremes(y: &[f64]) -> (f64, f64) {
    y.iter().fold((y[0], y[0]), |(low, high), &y| {
        (if y < low { y } else { low }, if y > high { y } else { high })
    })
}

fn slope(y: &[f64], i: usize) -> f64 {
    0.5 * (y[(i + 1).min(y.len() - 1)] - y[i.saturating_sub(1)])
}

/// Positive on a top, and zero at the ends.
fn curvature(y: &[f64], i: usize) -> f64 {
    if i == 0 || i + 1 == y.len() { 0.0 } else { y[i] - 0.5 * (y[i - 1] + y[i + 1]) }
}

/// One step of Burt and Adelson's pyramid.
fn halved(y: &[f64], phase: usize) -> Vec<f64> {
    let cell = |i: usize| {
        let at = |offset: isize| y[i.saturating_add_signed(offset).min(y.len() - 1)];
        (at(-2) + at(2) + 4.0 * (at(-1) + at(1)) + 6.0 * at(0)) / 16.0
    };
    (phase..y.len()).step_by(2).map(cell).collect()
}
