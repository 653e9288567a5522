//! From the finished model to the result, in the signal's units.

pub(super) mod advice;
mod explain;

use rayon::prelude::*;

use super::data::Status;
use super::estimate::{Estimate, Task};
use super::fitting::Errors;
use super::model::{Component, Curve, Rule, Tie, Widths, common_index};
use super::noise::is_absolute;
use super::polish::Polished;
use super::propose::{Proposal, Sparse};
use super::result::{
    Approach, Candidate, Curves, Fit, Flag, Found, Peak, Quality, ShapeParameter, Spike,
};
use super::settings::{Baseline, Estimator, Width};
use super::stats::{PARALLEL_PEAKS, Weighted, weighted_quantile};
use super::tuning::{FAR_AREA, SUPPORTED, TESTED_WINGS, UNRESOLVED};
use crate::psf::{Contour, Family, Profile, Shape, slot};

/// Below this many times the threshold, a peak is weak.
const WEAK: f64 = 1.3;
/// A shape is poor if it misses by this share of the height, beyond the noise.
const POOR_SHARE: f64 = 0.02;
/// Places along x at which the PSF is reported.
const PSF_PLACES: usize = 33;
/// Noise is plain under this correlation, and within this reduced χ².
const WHITE: f64 = 0.25;
const PLAIN: std::ops::Range<f64> = 0.7..1.4;
/// Share of its height down to which a peak must lie within the data.
const CORE: f64 = 0.1;
/// In variances: the part of a squared miss that may be noise.
const NOISE_MISS: f64 = 4.0;
/// A shape's name ignores a smaller asymmetry, or smaller wings, and shape corrections under `CORRECTED`.
const SLIGHT: f64 = 0.03;
const CORRECTED: f64 = 0.15;
/// From these wings on, asymmetry and shape corrections hardly show; from the next, a shape is Lorentzian.
const WINGED: f64 = 0.9;
const LORENTZIAN: f64 = 0.95;
/// In σ: a baseline that slopes less is called constant.
const LEVEL: f64 = 0.2;
/// In σ: the least wave that a residual of noise may not have.
const LEAST_WAVE: f64 = 4.0;
/// The reduced χ² of a residual that is noise, with room for chance in one sample.
const NOISE_LIKE: f64 = 1.25;
const CHANCE: f64 = 5.0;
/// Peaks whose widths differ by this ratio are resolved even at one centre.
const NESTED: f64 = 4.0;

pub(super) struct Finished<'a> {
    pub task: &'a Task,
    pub estimate: &'a Estimate,
    pub polished: &'a Polished,
    pub threshold: f64,
    pub sparse: &'a Sparse,
    pub rejected: &'a [Proposal],
    pub approach: Approach,
}

impl Finished<'_> {
    pub fn report(&self) -> Fit {
        let (data, model) = (&self.task.data, &self.estimate.model);
        let (frame, population) = (data.frame, &model.population);
        let baseline = model.background.sampled(&data.x);
        let level = self.level(&baseline);
        let mut quality = self.quality(&level);
        let scale = self.polished.scale.unwrap_or_else(|| self.scale_for(&quality));
        // Scaled heights above the baseline, in the signal's units.
        let height = |position: f64, height: f64| {
            let under = baseline[data.sample_at(position)];
            if frame.is_logarithmic {
                frame.signal_y(under + height) - frame.signal_y(under)
            } else {
                height * frame.y_unit
            }
        };
        let errors = &self.polished.errors;
        let correlation = |pair: &[Errors]| {
            pair[0].area_with_next / (pair[0].area * pair[1].area).max(f64::MIN_POSITIVE)
        };
        let mut rows: Vec<(Peak, Profile)> = (0..model.peaks.len())
            .into_par_iter()
            .with_min_len(PARALLEL_PEAKS)
            .map(|k| self.peak(k, scale, height))
            .collect();
        share_tied_errors(&model.peaks, &mut rows);
        rows.sort_by(|a, b| a.0.position.total_cmp(&b.0.position));
        let (mut peaks, profiles): (Vec<Peak>, Vec<Profile>) = rows.into_iter().unzip();
        flag_unresolved(&mut peaks);
        let poor = peaks.iter().filter(|peak| peak.flags.contains(&Flag::PoorShape)).count();
        quality.residual_is_noise &= 20 * poor <= peaks.len();
        let place = |k: usize| {
            let x = data.span() * k as f64 / (PSF_PLACES - 1) as f64;
            (frame.signal_x(x), population.profile(&population.contour_at(x)).scaled(frame.x_unit))
        };
        let spike = |spike: &Proposal| Spike {
            position: frame.signal_x(spike.position),
            height: height(spike.position, spike.height),
        };
        let mut spikes: Vec<Spike> = self.sparse.coefficients.iter().map(spike).collect();
        spikes.sort_by(|a, b| a.position.total_cmp(&b.position));
        let kept = peaks.iter().map(|peak| Candidate {
            position: peak.position,
            height: peak.height,
            significance: peak.significance,
            kept: true,
        });
        let spare = self.rejected.iter().filter(|proposal| proposal.gain < self.threshold).map(
            |proposal| {
                let Spike { position, height } = spike(proposal);
                Candidate { position, height, significance: proposal.gain, kept: false }
            },
        );
        let mut candidates: Vec<Candidate> = kept.chain(spare).collect();
        candidates.sort_by(|a, b| b.significance.total_cmp(&a.significance));
        let to_signal = |mut values: Vec<f64>| {
            values.iter_mut().for_each(|y| *y = frame.signal_y(*y));
            values
        };
        let sd =
            |(sample, variance): (usize, &f64)| scale * variance.sqrt() / data.per_unit(sample);
        let noise_sd: Vec<f64> = self.estimate.noise.variance.iter().enumerate().map(sd).collect();
        let mut fit = Fit {
            found: self.found(&peaks, &noise_sd),
            peaks,
            profiles,
            psf: (0..PSF_PLACES).map(place).collect(),
            quality,
            warnings: Vec::new(),
            doubts: Vec::new(),
            explanation: Vec::new(),
            candidates,
            spikes,
            area_correlations: errors.windows(2).map(correlation).collect(),
            correlations: Default::default(),
            is_sketch: false,
            curves: Curves {
                x: data.signal_x.clone(),
                data: data.signal_y.clone(),
                model: to_signal(level),
                baseline: to_signal(baseline),
                noise_sd,
            },
        };
        fit.explanation = explain::choices(self, &fit);
        fit
    }

    /// The peaks on that baseline, at each sample.
    fn level(&self, baseline: &[f64]) -> Vec<f64> {
        let model = &self.estimate.model;
        let mut level = model.sum_of(&model.peaks, &self.task.data.x);
        level.iter_mut().zip(baseline).for_each(|(level, baseline)| *level += baseline);
        level
    }

    /// The factor on all errors.
    pub fn error_scale(&self) -> f64 {
        let (model, x) = (&self.estimate.model, &self.task.data.x);
        self.scale_for(&self.quality(&self.level(&model.background.sampled(x))))
    }

    /// With plain white noise the residual's own variance is the best estimate of it.
    fn scale_for(&self, quality: &Quality) -> f64 {
        let (noise, chi_squared) = (&self.estimate.noise, quality.reduced_chi_squared);
        let is_plain =
            !is_absolute(noise.kind) && noise.correlation < WHITE && PLAIN.contains(&chi_squared);
        if is_plain { chi_squared.sqrt() } else { 1.0 }
    }

    /// `in_units` turns a scaled height at some place into the signal's.
    fn peak(&self, k: usize, scale: f64, in_units: impl Fn(f64, f64) -> f64) -> (Peak, Profile) {
        let (data, model) = (&self.task.data, &self.estimate.model);
        let (peak, errors, frame) = (&model.peaks[k], self.polished.errors[k], data.frame);
        let mut profile = peak.profile(&model.population);
        let (plain_area, plain_fwhm) = (profile.area(), profile.width().value);
        let (mut area, mut fwhm) = (plain_area, plain_fwhm);
        if frame.is_logarithmic {
            profile = profile.transmitted(peak.height);
            (area, fwhm) = (profile.area(), profile.width().value);
        }
        let scale = scale * self.estimate.noise_of(data, peak);
        let (height, core) = (in_units(peak.position, peak.height), profile.line_extent(CORE));
        let near =
            (-20..20).map(|k| 0.1 * fwhm * profile.line_at(0.1 * (f64::from(k) + 0.5) * fwhm));
        let family = peak.own_family().unwrap_or(&model.population.family);
        let far_area = if family.is_learned() {
            let line_area =
                if model.population.lines.is_empty() { area } else { profile.line_area() };
            area * (1.0 - near.sum::<f64>() / line_area).max(0.0)
        } else {
            0.0
        };
        let per_height = height / peak.height;
        // A width that the user gave comes back to the last digit.
        let given = match peak.ties[slot::WIDTH] {
            Tie::Locked => Some(peak.fwhm() * frame.x_unit),
            _ => self.task.settings.fwhm,
        };
        let wanted = peak.given.as_ref().map(|given| &self.task.settings.peaks[given.index]);
        let is_unsupported = peak.hold.is_by_hand() && peak.significance < SUPPORTED;
        let bounds = wanted.and_then(|wanted| wanted.fwhm).filter(|_| !frame.is_logarithmic);
        let bounded = |fwhm: f64| bounds.map_or(fwhm, |bounds| fwhm.clamp(bounds.low, bounds.high));
        let flags = [
            (
                Flag::Saturated,
                data.status[peak.indices(&data.x, profile.line_extent(0.5))]
                    .contains(&Status::Saturated),
            ),
            (Flag::Edge, data.is_cut(peak.position + core.start..peak.position + core.end)),
            (Flag::PoorShape, self.miss(peak) > POOR_SHARE),
            (Flag::Weak, peak.significance < WEAK * self.threshold && !is_unsupported),
            (Flag::Edited, peak.hold.is_by_hand() && wanted.is_none()),
            (Flag::Given, wanted.is_some()),
            (Flag::Unsupported, is_unsupported),
        ];
        let row = Peak {
            position: frame.signal_x(peak.position),
            position_se: scale * errors.position.min(data.span()) * frame.x_unit,
            height,
            height_se: scale * errors.height * per_height.abs(),
            area: height * area * frame.x_unit,
            area_se: self
                .area_error(scale * errors.area * area / plain_area, peak.height * far_area)
                * per_height.abs()
                * frame.x_unit,
            fwhm: given.map_or(bounded(fwhm * frame.x_unit), |given| {
                format!("{given:.14e}").parse().unwrap_or(given)
            }),
            fwhm_se: if given.is_some() {
                0.0
            } else {
                scale * errors.fwhm * fwhm / plain_fwhm * frame.x_unit
            },
            significance: peak.significance,
            flags: flags.into_iter().filter(|flag| flag.1).map(|flag| flag.0).collect(),
            name: wanted.and_then(|wanted| wanted.name.clone()),
            shape: family.shape(),
            parameters: parameters(family, &peak.contour, scale, &errors),
            centroid: None,
            slice: None,
            figures: None,
            own_width: None,
        };
        (row, profile.scaled(frame.x_unit))
    }

    /// Far wings may as well be baseline. But where a named formula follows the peaks down to the
    /// noise, the data have tested its wings, about as well as they give the area.
    fn area_error(&self, fitted: f64, far_area: f64) -> f64 {
        let is_tested = self.polished.misfit == 0.0 && self.shape() != Some(Shape::Learned);
        let doubt = FAR_AREA * far_area.abs();
        fitted.hypot(if is_tested { doubt.min(TESTED_WINGS * fitted) } else { doubt })
    }

    /// The root-mean-square miss under a peak, beyond the noise, as a share of its height.
    fn miss(&self, peak: &Component) -> f64 {
        let bins = &self.polished.bins;
        let under = peak.indices(&bins.x, -peak.fwhm()..peak.fwhm());
        let excess =
            |bin: usize| (bins.y[bin] - bins.level[bin]).powi(2) - NOISE_MISS * bins.variance[bin];
        (under.clone().map(excess).sum::<f64>() / under.len().max(1) as f64).max(0.0).sqrt()
            / peak.height.abs()
    }

    /// Whether the peaks have this trait, beyond what chance would give: in common, or many of
    /// them each in its own way.
    fn has(&self, first: usize, slots: std::ops::Range<usize>) -> (bool, bool) {
        let population = &self.estimate.model.population;
        let mut groups = population.common_priors.iter().zip(&population.common_classes);
        let in_common =
            groups.any(|(group, &class)| class > 0 && slots.contains(&group.slots.start));
        (
            in_common,
            population.own_priors[first].as_ref().is_some_and(|group| group.usual_class() > 0),
        )
    }

    /// The name of the formula that the learned shape has come to, if any.
    fn shape(&self) -> Option<Shape> {
        let population = &self.estimate.model.population;
        if self.task.settings.shape.is_some() || !population.family.is_learned() {
            return population.family.shape();
        }
        if self.estimate.irregularity > 0.5 {
            return Some(Shape::Learned);
        }
        let value = |slot: usize| {
            let (in_common, _) = self.has(slot, common_index(slot)..common_index(slot) + 1);
            if in_common { population.common[common_index(slot)] } else { 0.0 }
        };
        let shape_corrections = population.common[common_index(slot::SHAPE_CORRECTIONS)..]
            .iter()
            .map(|correction| correction.abs())
            .fold(0.0, f64::max);
        let (asymmetry, wings) = (value(slot::PARAMETER), value(slot::LORENTZIAN_FRACTION));
        Some(match (asymmetry.abs() > SLIGHT && wings < WINGED, wings) {
            _ if shape_corrections > CORRECTED && wings < WINGED => Shape::Learned,
            (false, ..SLIGHT) => Shape::Gaussian,
            (false, LORENTZIAN..) => Shape::Lorentzian,
            (false, _) => Shape::PseudoVoigt,
            (true, SLIGHT..) => Shape::Learned,
            (true, _) if asymmetry > 0.0 => Shape::Emg,
            (true, _) => Shape::EmgFronting,
        })
    }

    fn found(&self, peaks: &[Peak], noise_sd: &[f64]) -> Found {
        let (task, model, noise) = (self.task, &self.estimate.model, &self.estimate.noise);
        let width = match (model.population.widths, self.has(slot::WIDTH, 1..common_index(1))) {
            (Widths::Ruled(rule), _) => rule,
            _ if task.settings.standard.is_some() => Width::Trend,
            _ if self.estimate.irregularity > 0.5 => Width::Free,
            (_, (_, true)) if peaks.len() > 1 => Width::Free,
            (_, (true, _)) if peaks.len() > 1 => Width::Trend,
            _ => Width::Shared,
        };
        let baseline = match &model.background.terms[..] {
            [_, slope] if slope.value.abs() < LEVEL * noise.typical_sd() => Baseline::Constant,
            [_, slope] if matches!(slope.curve, Curve::Polynomial { .. }) => Baseline::Linear,
            [level] if matches!(level.curve, Curve::Polynomial { .. }) => Baseline::Constant,
            _ => Baseline::Smooth,
        };
        let vote = |peak: &Peak| Weighted { value: peak.fwhm, weight: peak.height.abs().sqrt() };
        let fwhm = weighted_quantile(peaks.iter().map(vote).collect(), 0.5)
            .unwrap_or(self.estimate.fwhm * task.data.frame.x_unit);
        Found {
            shape: self.shape(),
            fwhm: task.settings.fwhm.unwrap_or(fwhm),
            width,
            baseline: task.settings.baseline.unwrap_or(baseline),
            noise: noise.kind,
            noise_sd: super::stats::median(
                noise_sd.iter().copied().step_by(noise_sd.len().div_ceil(2000)),
            ),
            noise_correlation: noise.correlation,
            polarity: task.polarity,
            threshold: self.threshold,
            envelope: false,
            approach: Some(self.approach),
            method: task.settings.method.unwrap_or(Estimator::Nnls),
        }
    }

    fn quality(&self, level: &[f64]) -> Quality {
        let (data, noise) = (&self.task.data, &self.estimate.noise);
        let good = || (0..data.len()).filter(|&sample| data.is_good(sample));
        let count = good().count().max(1) as f64;
        let mean = good().map(|sample| data.y[sample]).sum::<f64>() / count;
        let (mut total, mut left, mut squares, mut chi_squared) = (0.0, 0.0, 0.0, 0.0);
        for sample in good() {
            let miss = data.y[sample] - level[sample];
            total += (data.y[sample] - mean).powi(2);
            left += miss * miss;
            squares += (miss / data.per_unit(sample)).powi(2);
            chi_squared += miss * miss / noise.variance[sample];
        }
        let reduced_chi_squared = chi_squared / (count - self.polished.unknowns.round()).max(1.0);
        // A smooth wave of a few σ adds little to χ², but much to the sums over a peak's width.
        let bins = &self.polished.bins;
        let wave = |start: usize| {
            let part = start..bins.len().min(start + 4);
            let sum: f64 = part
                .clone()
                .map(|bin| (bins.y[bin] - bins.level[bin]) / bins.variance[bin].sqrt())
                .sum();
            sum * sum / part.len() as f64
        };
        let waves = (0..bins.len())
            .step_by(4)
            .filter(|&start| wave(start) > self.threshold.max(LEAST_WAVE).powi(2))
            .count();
        Quality {
            samples: count as usize,
            reduced_chi_squared,
            r_squared: if total > 0.0 { 1.0 - left / total } else { 1.0 },
            residual_rms: (squares / count).sqrt(),
            residual_is_noise: reduced_chi_squared < NOISE_LIKE + CHANCE / count.sqrt()
                && 400 * waves <= bins.len(),
            shape_error: self.polished.misfit,
            kkt_residual: self.sparse.kkt_residual,
            converged: !self.sparse.stopped_short && self.polished.converged,
        }
    }
}

fn parameters(
    family: &Family,
    contour: &Contour,
    scale: f64,
    errors: &Errors,
) -> Vec<ShapeParameter> {
    const STEP: f64 = 1e-6;
    let own = family.parameters().map(|(slot, parameter)| {
        let at = contour[slot].clamp(parameter.least, parameter.most);
        let error =
            if slot == slot::PARAMETER { errors.parameter } else { errors.lorentzian_fraction };
        let value = (parameter.meaning)(at);
        // A broadening is a root, whose slope at none says nothing.
        let step = if slot == slot::BROADENING { error.clamp(STEP, 0.1) } else { STEP };
        let slope = ((parameter.meaning)(at + step) - value) / step;
        ShapeParameter { name: parameter.name.into(), value, se: scale * error * slope.abs() }
    });
    let wings = ShapeParameter {
        name: "eta".into(),
        value: contour[slot::LORENTZIAN_FRACTION],
        se: scale * errors.lorentzian_fraction,
    };
    own.chain(family.is_learned().then_some(wings)).collect()
}

fn flag_unresolved(peaks: &mut [Peak]) {
    for k in 1..peaks.len() {
        let (a, b) = (&peaks[k - 1], &peaks[k]);
        let is_alike = a.fwhm < NESTED * b.fwhm && b.fwhm < NESTED * a.fwhm;
        if is_alike && b.position - a.position < UNRESOLVED * 0.5 * (a.fwhm + b.fwhm) {
            for peak in
                peaks[k - 1..=k].iter_mut().filter(|peak| !peak.flags.contains(&Flag::Unresolved))
            {
                peak.flags.insert(0, Flag::Unresolved);
            }
        }
    }
}

/// Areas in a fixed ratio are equally sure, so each gets the largest relative error among them.
fn share_tied_errors(peaks: &[Component], rows: &mut [(Peak, Profile)]) {
    let given = || peaks.iter().enumerate().filter_map(|(k, peak)| Some((k, peak.given.as_ref()?)));
    let row_of = |index: usize| given().find(|(_, given)| given.index == index).map(|pair| pair.0);
    let ratios = given()
        .flat_map(|(k, given)| given.links.iter().map(move |link| (k, link)))
        .filter(|(_, link)| matches!(link.rule, Rule::AreaRatio(_)));
    let pairs: Vec<[usize; 2]> =
        ratios.filter_map(|(k, link)| Some([k, row_of(link.to)?])).collect();
    // Each pass carries an error one tie further along a chain.
    for pair in pairs.iter().cycle().take(pairs.len().pow(2)) {
        let doubts = pair.map(|k| rows[k].0.area_se / rows[k].0.area.abs());
        if doubts.iter().all(|doubt| doubt.is_finite()) {
            pair.iter()
                .for_each(|&k| rows[k].0.area_se = doubts[0].max(doubts[1]) * rows[k].0.area.abs());
        }
    }
}
