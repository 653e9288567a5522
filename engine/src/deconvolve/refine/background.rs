//! With the peaks taken out, the baseline and the noise are learned from what is left.

use nalgebra::{DMatrix, DVector};

use super::Refiner;
use crate::deconvolve::baseline::{self, Bare, Prescribed};
use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::model::{Placed, add_peaks};
use crate::deconvolve::noise::FitResidual;
use crate::deconvolve::settings::Baseline;
use crate::deconvolve::tuning::{NEGLIGIBLE, STEP_KNOTS};

/// Share of a peak by which the baseline is hidden beneath it.
const COVER: f64 = 0.3;
/// Below this share of its height, a peak hides nothing.
const UNCOVERED: f64 = 0.004;
/// Share of a peak's height that may lie in unknown wings.
const COVER_WINGS: f64 = 0.001;

/// In σ: how far the signal departs from a cubic.
pub(super) fn beyond_a_cubic(task: &Task, estimate: &Estimate) -> f64 {
    const BINS: f64 = 24.0;
    let (data, span) = (&task.data, task.data.span());
    let bins = estimate.bins(data, &estimate.leftover(data), &[], |_| span / BINS);
    let weight = |bin: usize| bins.variance[bin].sqrt().recip();
    let terms = DMatrix::from_fn(bins.len(), 4, |bin, power| {
        weight(bin) * (bins.x[bin] / span - 0.5).powi(power as i32)
    });
    let (y, basis) =
        (DVector::from_fn(bins.len(), |bin, _| weight(bin) * bins.y[bin]), terms.qr().q());
    let chi_squared = (&y - &basis * basis.tr_mul(&y)).norm_squared();
    (chi_squared - 3.0 * BINS).max(0.0).sqrt()
}

impl Refiner<'_> {
    /// The joint fit needs a baseline that is as exact as the noise allows, which the survey's is not.
    pub(super) fn learn_baseline(&mut self) {
        let (task, data, estimate) = (self.task, &self.task.data, &self.estimate);
        if !task.settings.anchors.is_empty() || task.settings.baseline == Some(Baseline::None) {
            return;
        }
        let placed = estimate.model.place_all(&estimate.model.peaks, &data.x);
        let (mut peaks, mut cover) = (vec![0.0; data.len()], vec![0.0; data.len()]);
        add_peaks(&placed, &data.x, &mut peaks);
        // An error in a peak is the same all across it, so it does not average out.
        let size = |peak: &Placed| peak.height.powi(2) * peak.profile.fwhm;
        let shape = |value: f64, wing: f64| {
            (COVER * (value - UNCOVERED).max(0.0)).powi(2) + (COVER_WINGS * wing).powi(2)
        };
        estimate.add_around(&data.x, &placed, size, shape, &mut cover);
        let y: Vec<f64> = data.y.iter().zip(&peaks).map(|(y, peaks)| y - peaks).collect();
        let noise = estimate.noise_variance(data);
        let bare = Bare {
            x: &data.x,
            y: &y,
            peaks: &peaks,
            noise: &noise,
            cover: &cover,
            fwhm: estimate.fwhm,
        };
        let prescribed = Prescribed { kind: task.settings.baseline, stiffness: task.stiffness() };
        let background = baseline::learn(&bare, prescribed, STEP_KNOTS * estimate.fwhm);
        self.estimate.model.background = background;
    }

    pub(super) fn measure_noise(&mut self) {
        let (data, estimate) = (&self.task.data, &mut self.estimate);
        let peaks = estimate.model.sum_of(&estimate.model.peaks, &data.x);
        let mut residual = estimate.model.background.sampled(&data.x);
        for (bin, level) in residual.iter_mut().enumerate() {
            *level = data.y[bin] - *level - peaks[bin];
        }
        let bare = estimate.model.bare(&estimate.model.peaks, &data.x);
        let (fwhm, unknowns) = (estimate.fwhm, self.unknowns);
        let left = FitResidual { residual: &residual, peaks: &peaks, bare: &bare, fwhm, unknowns };
        estimate.noise = estimate.noise.remeasured(data, self.task.settings.noise, &left);
        estimate.model.negligible = NEGLIGIBLE * estimate.noise.typical_sd();
    }
}
