//! Samples averaged wherever the model is so smooth that a fit cannot tell. Most of a long
//! signal is bare baseline or oversampled, and a fit's cost is its number of samples.

use super::{Model, Samples, rows_of};

/// The most samples in a bin.
const LARGEST: usize = 48;
/// Under a peak, a bin spans at most this share of its width…
const OF_WIDTH: f64 = 0.1;
/// …and beyond this many widths, this share of the further distance.
const CORE: f64 = 1.5;
const OF_DISTANCE: f64 = 0.3;
/// How far a bin's mean may be from the model at its middle, in the bin's standard deviations.
const MOST_ERROR: f64 = 0.1;
/// Fewer samples than this, or a smaller saving, do not repay the work.
const FEWEST_SAMPLES: usize = 250;
const MOST_KEPT: f64 = 0.6;

#[derive(Default)]
pub(in crate::deconvolve) struct Bins {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub weight: Vec<f64>,
}

impl Bins {
    /// Bins of one size.
    pub fn even(samples: Samples<'_>, size: usize) -> Self {
        let mut bins = Self::default();
        (0..samples.x.len())
            .step_by(size)
            .for_each(|start| bins.push(samples, start, samples.x.len().min(start + size)));
        bins
    }

    /// Bins as large as the model allows, if that saves enough. `residual` is the model's.
    pub(super) fn for_model(model: &Model, samples: Samples<'_>, residual: &[f64]) -> Option<Self> {
        let (x, count) = (samples.x, samples.x.len());
        if count < FEWEST_SAMPLES || model.is_large() && count < 300 * model.peaks.len() {
            return None;
        }
        let mut widest = vec![LARGEST as f32; count];
        for peak in &model.peaks {
            let fwhm = model.psf.fwhm(peak);
            let reach = CORE * fwhm + LARGEST as f64 / OF_DISTANCE;
            let rows = rows_of(x, peak, -reach..reach);
            for (widest, x) in widest[rows.clone()].iter_mut().zip(&x[rows]) {
                let beyond = ((x - peak.position).abs() - CORE * fwhm).max(0.0);
                *widest = widest.min((OF_WIDTH * fwhm + OF_DISTANCE * beyond) as f32);
            }
        }
        let level = |row: usize| samples.y[row] - residual[row];
        let (mut bins, mut start) = (Self::default(), 0);
        while start < count {
            let (mut end, mut bend) = (start + 1, 0.0_f64);
            while end < count
                && end - start < LARGEST
                && x[end] - x[start] + 1.0 <= f64::from(widest[start].min(widest[end]))
            {
                let middle = end.min(count - 2);
                bend = bend.max(
                    (level(middle - 1) - 2.0 * level(middle) + level(middle + 1)).abs()
                        * samples.weight[end],
                );
                // The mean of a parabola over b samples exceeds its middle by b²/24 second differences.
                let size = (end - start + 1) as f64;
                if (bend * size * size / 24.0).powi(2) * size > MOST_ERROR * MOST_ERROR {
                    break;
                }
                end += 1;
            }
            bins.push(samples, start, end);
            start = end;
        }
        ((bins.x.len() as f64) < MOST_KEPT * count as f64 && !bins.x.is_empty()).then_some(bins)
    }

    fn push(&mut self, samples: Samples<'_>, start: usize, end: usize) {
        let (mut total, mut x, mut y) = (0.0, 0.0, 0.0);
        for row in start..end {
            let weight = samples.weight[row] * samples.weight[row];
            (total, x, y) =
                (total + weight, x + weight * samples.x[row], y + weight * samples.y[row]);
        }
        if total > 0.0 {
            self.x.push(x / total);
            self.y.push(y / total);
            self.weight.push(total.sqrt());
        }
    }

    pub fn samples(&self) -> Samples<'_> {
        Samples { x: &self.x, y: &self.y, weight: &self.weight }
    }
}
