//! From the finished model to the result, in the signal's units.

use super::candidates::Ranked;
use super::estimate::{Estimate, Task};
use super::model::{Component, Model, Optimum, PeakErrors, Tie, rows_of};
use super::noise::is_absolute;
use super::prepare::Status;
use super::refine::Search;
use super::shape_error::{self, Miss};
use super::sparse::Sparse;
use super::stats::{Weighted, weighted_quantile};
use super::{Candidate, Curves, Estimator, Fit, Flag, Found, Peak, Quality, Spike, Width};
use crate::psf::{Family, Shape};

/// Neighbours closer than this many mean widths show no valley between them.
const UNRESOLVED: f64 = 0.9;
/// Below this many times the threshold, a peak is weak.
const WEAK: f64 = 1.3;
/// A shape is poor if it misses by this share of the height, and by this χ².
const POOR_SHARE: f64 = 0.02;
const POOR_EXCESS: f64 = 20.0;
/// Places along x at which the PSF is reported.
const PSF_PLACES: usize = 33;

pub(super) struct Finished<'a> {
    pub search: &'a Search<'a>,
    pub estimate: &'a Estimate,
    pub optimum: Optimum,
    pub sparse: &'a Sparse,
    pub ranked: &'a [Ranked],
}

impl Finished<'_> {
    fn task(&self) -> &Task {
        self.search.task
    }

    pub fn report(self) -> Fit {
        let (task, model) = (self.task(), &self.estimate.model);
        let (data, psf, frame) = (&task.data, &model.psf, task.data.frame);
        let noise_weights = self.estimate.noise_weights(data);
        let misses = shape_error::misses(data, model, &self.optimum.residual, &noise_weights);
        drop(noise_weights);
        let is_poor = |miss: &Miss| miss.share > POOR_SHARE && miss.excess > POOR_EXCESS;
        let share = |k: usize| {
            self.estimate.shape_error.max(if misses[k].excess > POOR_EXCESS {
                misses[k].share
            } else {
                0.0
            })
        };
        let weights = self.estimate.weights_with(data, share);
        let uncertainty =
            with_open_wings(task, model).uncertainty(task.samples(&weights), task.freedom(psf));
        let quality = self.quality(uncertainty.unknowns, &misses);
        // With plain white noise the residual's own variance is the best estimate of it.
        let is_plain = quality.residual_is_noise
            && !is_absolute(task.settings.noise)
            && (0.7..1.4).contains(&quality.reduced_chi_squared);
        let scale = if is_plain { quality.reduced_chi_squared.sqrt() } else { 1.0 };
        let peaks = (0..model.peaks.len())
            .map(|k| self.peak(k, uncertainty.peaks[k], scale, is_poor(&misses[k])));
        let peaks: Vec<Peak> = peaks.collect();
        let place = |k: usize| {
            let x = data.span() * k as f64 / (PSF_PLACES - 1) as f64;
            (frame.signal_x(x), psf.profile_at(x, psf.trend.fwhm(x), 0.0).scaled(frame.x_unit))
        };
        let mut spikes: Vec<Spike> = (self.sparse.layers.iter().flatten())
            .map(|spike| Spike {
                position: frame.signal_x(spike.position),
                height: spike.height * frame.y_unit,
            })
            .collect();
        spikes.sort_by(|a, b| a.position.total_cmp(&b.position));
        Fit {
            profiles: model
                .peaks
                .iter()
                .map(|peak| psf.profile(peak).scaled(frame.x_unit))
                .collect(),
            psf: (0..PSF_PLACES).map(place).collect(),
            found: self.found(&peaks, scale),
            peaks,
            quality,
            warnings: Vec::new(),
            candidates: self.candidates(),
            spikes,
            curves: self.curves(scale),
        }
    }

    fn peak(&self, k: usize, errors: PeakErrors, scale: f64, is_poor: bool) -> Peak {
        let (data, model) = (&self.task().data, &self.estimate.model);
        let (peak, psf, frame) = (&model.peaks[k], &model.psf, data.frame);
        let profile = psf.profile(peak);
        let (scale, fwhm, core) = (
            scale * self.search.colour(psf, peak),
            profile.fwhm * frame.x_unit,
            profile.extent(0.1),
        );
        // A width that the user gave comes back to the last digit.
        let fwhm = self.task().settings.fwhm.filter(|_| peak.tie == Tie::Tied).unwrap_or(fwhm);
        let is_close = |other: &Component| {
            let widths = [profile.fwhm, psf.fwhm(other)];
            let alike = widths[0] < 4.0 * widths[1] && widths[1] < 4.0 * widths[0];
            alike
                && (other.position - peak.position).abs()
                    < UNRESOLVED * 0.5 * (widths[0] + widths[1])
        };
        let beside =
            [k.checked_sub(1), Some(k + 1)].into_iter().filter_map(|j| model.peaks.get(j?));
        let flags = [
            (Flag::Unresolved, beside.into_iter().any(is_close)),
            (
                Flag::Saturated,
                data.status[rows_of(&data.x, peak, profile.extent(0.5))]
                    .contains(&Status::Saturated),
            ),
            (Flag::Edge, data.is_cut(peak.position + core.start..peak.position + core.end)),
            (Flag::PoorShape, is_poor),
            (Flag::Weak, peak.significance < WEAK * self.search.threshold),
            (Flag::Edited, peak.hold.is_by_hand()),
        ];
        Peak {
            position: frame.signal_x(peak.position),
            position_se: scale * errors.position.min(data.span()) * frame.x_unit,
            height: peak.height * frame.y_unit,
            height_se: scale * errors.height * frame.y_unit,
            area: peak.height * profile.area().value * frame.x_unit * frame.y_unit,
            area_se: scale * errors.area * frame.x_unit * frame.y_unit,
            fwhm,
            fwhm_se: scale * errors.log_width * fwhm,
            significance: peak.significance,
            flags: flags.into_iter().filter(|flag| flag.1).map(|flag| flag.0).collect(),
            name: None,
        }
    }

    fn found(&self, peaks: &[Peak], scale: f64) -> Found {
        let (task, model, noise) = (self.task(), &self.estimate.model, &self.estimate.noise);
        let (psf, frame) = (&model.psf, task.data.frame);
        let own = model.peaks.iter().filter(|peak| peak.tie == Tie::Own).count();
        let width = match psf.trend.logs.len() {
            _ if psf.has_free_widths() || 2 * own > peaks.len() => Width::Free,
            1 if psf.scatter > 0.0 => Width::Free,
            1 => Width::Shared,
            _ => Width::Trend,
        };
        let vote = |peak: &Peak| Weighted { value: peak.fwhm, weight: peak.height.abs().sqrt() };
        let fwhm = weighted_quantile(peaks.iter().map(vote).collect(), 0.5)
            .unwrap_or(psf.trend.fwhm(0.5 * task.data.span()) * frame.x_unit);
        Found {
            shape: psf.family().shape(),
            fwhm: task.settings.fwhm.unwrap_or(fwhm),
            width: task.settings.width.filter(|_| !task.settings.width_is_given()).unwrap_or(width),
            baseline: task.settings.baseline.unwrap_or(model.background.kind()),
            noise: noise.kind,
            noise_sd: scale * noise.typical_sd() * frame.y_unit,
            noise_correlation: noise.colour.correlation(),
            polarity: task.polarity,
            threshold: self.search.threshold,
            envelope: false,
            method: task.settings.method.unwrap_or(Estimator::Nnls),
        }
    }

    fn quality(&self, unknowns: usize, misses: &[Miss]) -> Quality {
        let (data, residual) = (&self.task().data, &self.optimum.residual);
        let good = || (0..data.len()).filter(|&row| data.is_good(row));
        let count = good().count().max(1) as f64;
        let mean = good().map(|row| data.y[row]).sum::<f64>() / count;
        let (mut total, mut left, mut chi_squared) = (0.0, 0.0, 0.0);
        for row in good() {
            total += (data.y[row] - mean).powi(2);
            left += residual[row].powi(2);
            chi_squared += (residual[row] / self.estimate.noise.sd[row]).powi(2);
        }
        let reduced_chi_squared = chi_squared / (count - unknowns as f64).max(1.0);
        let misfits = misses.iter().filter(|miss| miss.excess > POOR_EXCESS).count();
        Quality {
            samples: count as usize,
            reduced_chi_squared,
            r_squared: if total > 0.0 { 1.0 - left / total } else { 1.0 },
            residual_rms: (left / count).sqrt() * data.frame.y_unit,
            residual_is_noise: reduced_chi_squared < 1.25 + 5.0 / count.sqrt()
                && 20 * misfits <= misses.len(),
            shape_error: self.estimate.shape_error,
            kkt_residual: self.sparse.kkt_residual,
            converged: self.sparse.converged && self.optimum.converged,
        }
    }

    /// The final peaks, and the merged NNLS peaks that did not become one.
    fn candidates(&self) -> Vec<Candidate> {
        let (model, frame) = (&self.estimate.model, self.task().data.frame);
        let candidate = |peak: &Component, gain: f64, kept: bool| Candidate {
            position: frame.signal_x(peak.position),
            height: peak.height * frame.y_unit,
            gain,
            kept,
        };
        let is_spare = |ranked: &&Ranked| {
            let reach = 0.4 * model.psf.fwhm(&ranked.peak);
            let next =
                model.peaks.partition_point(|peak| peak.position < ranked.peak.position - reach);
            ranked.gain < self.search.threshold
                && model
                    .peaks
                    .get(next)
                    .is_none_or(|peak| peak.position > ranked.peak.position + reach)
        };
        let spare = self
            .ranked
            .iter()
            .filter(is_spare)
            .map(|ranked| candidate(&ranked.peak, ranked.gain, false));
        let mut all: Vec<Candidate> = model
            .peaks
            .iter()
            .map(|peak| candidate(peak, peak.significance, true))
            .chain(spare)
            .collect();
        all.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        all
    }

    fn curves(&self, scale: f64) -> Curves {
        let (data, frame) = (&self.task().data, self.task().data.frame);
        let mut baseline = vec![frame.y_origin; data.len()];
        self.estimate.model.background.add_to(&data.x, frame.y_unit, &mut baseline);
        Curves {
            x: data.signal_x.clone(),
            data: data.signal_y.clone(),
            model: data
                .y
                .iter()
                .zip(&self.optimum.residual)
                .map(|(y, r)| frame.signal_y(y - r))
                .collect(),
            baseline,
            noise_sd: self.estimate.noise.sd.iter().map(|sd| scale * sd * frame.y_unit).collect(),
        }
    }
}

/// A Gaussian or a Lorentzian that was chosen, not given, is only the end of a range of shapes
/// that the data allow. The errors must count that range.
fn with_open_wings(task: &Task, model: &Model) -> Model {
    let mut open = model.clone();
    let lorentzian_share = match model.psf.family().shape() {
        Some(Shape::Gaussian) if task.settings.shape_is_open() => 0.0,
        Some(Shape::Lorentzian) if task.settings.shape_is_open() => 1.0,
        _ => return open,
    };
    open.psf.set_family(Family::Formula(Shape::PseudoVoigt));
    open.psf.set_shape(vec![lorentzian_share], Vec::new());
    open
}
