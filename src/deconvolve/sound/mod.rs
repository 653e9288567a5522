//! Recordings. Sounds add in power, and each is an instant rise with a decay of its own.

mod envelope;
mod onsets;

use std::f64::consts::LN_2;

pub(crate) use envelope::EnvelopeBuilder;
pub(super) use envelope::envelope_of;

use super::baseline::{self, Background};
use super::candidates::Ranked;
use super::dictionary::STEPS_PER_FWHM;
use super::estimate::{Estimate, Task, Trust};
use super::model::{Component, Effort, Hold, Model, Psf};
use super::noise::NoiseModel;
use super::passes::Spikes;
use super::prepare::Data;
use super::{Baseline, Estimator, Fit, FitError, Polarity, Settings, Width, given, sparse};
use crate::control::Control;
use crate::psf::{Family, Shape};
use crate::signal::Signal;
use onsets::Power;

/// The spread of ln(decay time) among the sounds of one recording.
const DECAY_SCATTER: f64 = 1.0;
/// The usual threshold for a gain. Unlike Gaussian noise, a ratio of tops has short tails, so it
/// need not grow with the length of the recording.
const THRESHOLD: f64 = 4.5;

/// Whether the settings leave an envelope to be read as sounds.
pub(super) fn suits(settings: &Settings) -> bool {
    settings.psf.is_none()
        && matches!(settings.shape, None | Some(Shape::Decay))
        && matches!(settings.polarity, None | Some(Polarity::Up))
        && matches!(settings.noise, None | Some(super::Noise::Varying))
}

/// Stages 1 to 6, on the power of an envelope.
pub(super) fn deconvolve(
    envelope: &Signal,
    settings: &Settings,
    control: &Control,
) -> Result<(Task, Estimate, Spikes), FitError> {
    let power = Signal::new(envelope.x().to_vec(), envelope.y().iter().map(|y| y * y).collect());
    let data = Data::new(&power.map_err(|error| FitError::Data(error.to_string()))?, settings)?;
    let levels: Vec<f64> =
        data.y.iter().map(|y| y + data.frame.y_origin / data.frame.y_unit).collect();
    let power = Power::new(&levels);
    let family = Family::Formula(Shape::Decay);
    // Power falls twice as fast as amplitude.
    let fwhm = given::fwhm(&data, settings, &family)?.map_or(LN_2 * power.decay, |fwhm| 0.5 * fwhm);
    let mut psf = Psf::new(
        family,
        fwhm,
        0.5..(40.0 * fwhm).min(data.span()).max(1.0),
        data.span(),
        0.1 * power.silence,
    );
    if settings.fwhm.is_none() && matches!(settings.width, None | Some(Width::Free)) {
        psf.scatter = DECAY_SCATTER;
    }
    let noise = NoiseModel::proportional(noise_levels(&power, data.len()));
    let task = Task::new(data, settings.clone(), Polarity::Up);
    let mut estimate =
        Estimate::new(Model { peaks: Vec::new(), psf, background: Background::Zero }, noise);
    estimate.trust = Trust::Assumed;
    let weights = estimate.weights(&task.data);
    let sparse =
        sparse::solve(&task, &estimate, settings.method.unwrap_or(Estimator::Nnls), control)?;
    let kind = settings.baseline.or(Some(Baseline::Constant));
    estimate.model.background = baseline::stiff(task.samples(&weights), kind, 10.0 * fwhm);
    let frames = sparse.layers.iter().flatten().map(|spike| task.data.row_at(spike.position));
    let onsets = power.onsets(frames, (fwhm / STEPS_PER_FWHM).ceil() as usize + 1);
    let candidate = |onset: &onsets::Onset| {
        let peak = Component::new(task.data.x[onset.frame] - 0.5, onset.power, 0.0);
        Ranked {
            peak: Component { hold: Hold::Onset, significance: onset.gain, ..peak },
            gain: onset.gain,
        }
    };
    let mut ranked: Vec<Ranked> = onsets.iter().map(candidate).collect();
    ranked.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    Ok((task, estimate, Spikes { weights, sparse, ranked, threshold: THRESHOLD }))
}

/// Mostly the top of the sound, and a little the frame's own level. Weights in strict proportion
/// to the level would fit a long faint tail at the cost of the attack.
fn noise_levels(power: &Power, frames: usize) -> Vec<f64> {
    /// A top is remembered this many times longer than it sounds.
    const LINGER: f64 = 12.0;
    let (keep, mut top) = ((-1.0 / (LINGER * power.decay)).exp(), 0.0);
    let noise = |frame: usize| {
        top = power.level(frame).max(keep * top);
        top * (power.level(frame) / top).sqrt().sqrt()
    };
    (0..frames).map(noise).collect()
}

/// Fits the heights and decays of the estimate's sounds, and scales its noise to what is left.
pub(super) fn refine(task: &Task, estimate: &mut Estimate, weights: &[f64], control: &Control) {
    /// The share of its level by which an envelope roughly jitters.
    const JITTER: f64 = 0.3;
    let weights: Vec<f64> = weights.iter().map(|weight| weight / JITTER).collect();
    let freedom = task.freedom(&estimate.model.psf);
    let optimum =
        estimate.model.optimise(task.samples(&weights), freedom, Effort::COMPARE, control);
    estimate.noise.rescale_to(&optimum.residual);
}

/// Turns a fit of power into one of amplitude.
pub(super) fn to_amplitude(fit: &mut Fit) {
    let root = |power: &mut f64| *power = power.max(0.0).sqrt();
    let curves = &mut fit.curves;
    [&mut curves.data, &mut curves.model, &mut curves.baseline]
        .into_iter()
        .flatten()
        .for_each(root);
    let faintest = 1e-3 * curves.data.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    (curves.noise_sd.iter_mut().zip(&curves.model))
        .for_each(|(sd, level)| *sd /= 2.0 * level.max(faintest));
    let step = curves.x[1] - curves.x[0];
    for (peak, profile) in fit.peaks.iter_mut().zip(&mut fit.profiles) {
        let height_share = 0.5 * peak.height_se / peak.height;
        root(&mut peak.height);
        (peak.fwhm, peak.fwhm_se, *profile) =
            (2.0 * peak.fwhm, 2.0 * peak.fwhm_se, profile.scaled(2.0));
        (peak.height_se, peak.area) = (height_share * peak.height, peak.height * peak.fwhm / LN_2);
        peak.area_se = peak.area * height_share.hypot(peak.fwhm_se / peak.fwhm);
        // An onset is as sure as its attack is quick.
        let attack =
            curves.data[curves.x.partition_point(|&x| x < peak.position)..].iter().take(50);
        let frames = attack.take_while(|&&level| level < 0.7 * peak.height).count();
        peak.position_se = peak.position_se.max(0.5 * step * frames.max(1) as f64);
    }
    fit.psf.iter_mut().for_each(|(_, profile)| *profile = profile.scaled(2.0));
    fit.spikes.iter_mut().for_each(|spike| root(&mut spike.height));
    fit.candidates.iter_mut().for_each(|candidate| root(&mut candidate.height));
    let squares = curves.data.iter().zip(&curves.model).map(|(data, model)| (data - model).powi(2));
    fit.quality.residual_rms = (squares.sum::<f64>() / curves.x.len() as f64).sqrt();
    fit.found.noise_sd = super::stats::median(curves.noise_sd.iter().copied());
    fit.found.fwhm = super::stats::median(
        fit.peaks
            .iter()
            .map(|peak| peak.fwhm)
            .chain(fit.peaks.is_empty().then(|| fit.psf[0].1.fwhm)),
    );
}
