//! Chooses the baseline afresh for an estimate, from what its peaks leave.

use super::super::estimate::{Estimate, Task, Trust};
use super::super::model::{Model, Samples, add_peaks, rows_of};
use super::super::shape_error::{self, Spread};
use super::choose::{choose, finer, polynomial, stiff};
use super::{Background, Ground};

/// The significance from which a peak is safe from the baseline.
const FIRM: f64 = 9.0;

/// Notes, for the samples under a peak or bump, that knots must keep clear of its scale.
pub(in crate::deconvolve) fn cover(widths: &mut [f32], fwhm: f64) {
    widths.iter_mut().for_each(|width| *width = width.max(fwhm as f32));
}

impl Estimate {
    /// The baseline does not follow the data where `over`, missed by `doubt` of its heights,
    /// could account for them. If it takes a supple form, returns even ones to try instead.
    pub fn update_baseline(
        &mut self,
        task: &Task,
        over: &Model,
        doubt: impl Fn(usize) -> f64 + Sync,
    ) -> Vec<Background> {
        let (data, psf) = (&task.data, &self.model.psf);
        let typical = psf.trend.fwhm(0.5 * data.span());
        let mut bare = data.y.clone();
        add_peaks(psf, &self.model.peaks, &data.x, -1.0, &mut bare);
        self.roughness = Vec::new();
        let weight = self.baseline_weights(task, over, doubt);
        let mut widths = self.covered.to_vec();
        widths.resize(data.len(), 0.0);
        for peak in over.peaks.iter().filter(|peak| peak.stretch > 0.0) {
            let fwhm = over.psf.fwhm(peak);
            cover(&mut widths[rows_of(&data.x, peak, -1.5 * fwhm..1.5 * fwhm)], fwhm);
        }
        let fwhm = |x: f64| psf.trend.fwhm(x).max(f64::from(widths[data.row_at(x)]));
        let even = |y: &[f64]| {
            stiff(Samples { x: &data.x, y, weight: &weight }, task.settings.baseline, typical)
        };
        // A row of weak peaks may only be standing in for a bend, so knots are judged without them.
        let weak: Vec<_> =
            self.model.peaks.iter().filter(|peak| peak.significance < FIRM).copied().collect();
        let supple = |y: &[f64]| {
            let even = even(y);
            if !task.settings.baseline_may_bend() {
                return even;
            }
            let mut with_weak = y.to_vec();
            add_peaks(psf, &weak, &data.x, 1.0, &mut with_weak);
            choose(
                Samples { x: &data.x, y: &with_weak, weight: &weight },
                even,
                &fwhm,
                task.signs(),
            )
        };
        let mut background = supple(&bare);
        let mut rivals: Vec<Background> =
            background.is_supple().then(|| even(&bare)).into_iter().collect();
        if self.trust == Trust::Assumed {
            // Under a crowd of peaks only a very stiff baseline can find its true level.
            let samples = Samples { x: &data.x, y: &bare, weight: &weight };
            rivals.extend(
                background
                    .is_supple()
                    .then(|| stiff(samples, task.settings.baseline, f64::INFINITY)),
            );
        } else if rivals.first().is_some_and(|even| even.unknowns() < background.unknowns())
            && !self.noise.is_filtered
            && self.model.peaks.iter().map(|peak| psf.fwhm(peak)).sum::<f64>() < 0.15 * data.span()
        {
            let finer = finer(Samples { x: &data.x, y: &bare, weight: &weight }, typical);
            rivals.extend(finer);
        }
        if background.is_supple() && !self.noise.is_filtered {
            rivals.extend(polynomial(Samples { x: &data.x, y: &bare, weight: &weight }, typical));
        }
        if let Some(ground) = task.ground.as_ref().filter(|_| background.is_supple()) {
            if self.lift_to(ground, &data.y, &weight, &mut bare) {
                background = supple(&bare);
            }
            // Smooth noise passes for peaks too easily to let even a stiff baseline go free.
            if self.noise.is_filtered && self.trust != Trust::Assumed {
                rivals = vec![even(&bare)];
                rivals
                    .iter_mut()
                    .filter(|rival| rival.is_supple())
                    .for_each(|rival| rival.confine(&data.x, &data.y, ground));
            }
            if background.is_supple() {
                background.confine(&data.x, &data.y, ground);
                self.roughness = shape_error::roughness(data, &background, typical);
            }
        }
        self.model.background = background;
        rivals
    }

    fn baseline_weights(
        &self,
        task: &Task,
        over: &Model,
        doubt: impl Fn(usize) -> f64 + Sync,
    ) -> Vec<f64> {
        // The baseline's features are wider than the peaks, and feel the noise of that scale.
        let (data, colour) = (&task.data, &self.noise.colour);
        let typical = self.model.psf.trend.fwhm(0.5 * data.span());
        let wider = colour.at_width(typical) / colour.at_width(4.0 * typical);
        let weights = self.weights(data).into_iter().map(|weight| weight * wider).collect();
        let mut weights = shape_error::widen(weights, data, over, Spread::Core, doubt);
        // Masked samples only keep it from straying where nothing else holds it.
        weights.iter_mut().filter(|weight| **weight == 0.0).for_each(|weight| *weight = 1.0);
        weights
    }

    /// Gives back what the peaks took from below the ground, and no more, so that the noise
    /// stays even. Returns whether that matters.
    fn lift_to(&self, ground: &Ground, y: &[f64], weight: &[f64], bare: &mut [f64]) -> bool {
        let mut matters = false;
        for (row, limit) in ground.levels(y.len()).enumerate() {
            let sunk = ground.sign * (limit - bare[row]) - 3.0 * self.noise.sd[row];
            let lift = sunk.min(ground.sign * (y[row] - bare[row])).max(0.0);
            bare[row] += ground.sign * lift;
            matters |= lift * weight[row] > 1.0;
        }
        matters
    }
}
