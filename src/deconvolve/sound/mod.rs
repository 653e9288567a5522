//! Recordings. Sounds add in power, and each is an instant rise with a decay of its own.

mod envelope;
mod onsets;

use std::f64::consts::LN_2;

pub(crate) use envelope::EnvelopeBuilder;
pub(super) use envelope::envelope_of;

use super::data::Data;
use super::error::FitError;
use super::estimate::{Estimate, Task};
use super::fitting::{Problem, Rows, Scope};
use super::given;
use super::model::{Background, Component, Curve, Hold, Model, Population, Term, Widths};
use super::noise::NoiseModel;
use super::polish::Polished;
use super::propose::{Proposal, Proposer, Sparse};
use super::result::Fit;
use super::settings::{Baseline, Estimator, Noise, Polarity, Settings, Width};
use super::tuning::SHIFTS_PER_FWHM;
use crate::control::Control;
use crate::psf::{Family, Shape};
use crate::signal::Signal;
use crate::solve::nonlinear::Effort;
use onsets::Power;

/// The share of its level by which an envelope roughly jitters.
const JITTER: f64 = 0.3;
/// The usual threshold for a gain. Unlike Gaussian noise, a ratio of tops has short tails, so it
/// need not grow with the length of the recording.
pub(super) const THRESHOLD: f64 = 4.5;

/// Whether the settings leave an envelope to be read as sounds.
pub(super) fn suits(settings: &Settings) -> bool {
    settings.psf.is_none()
        && settings.standard.is_none()
        && settings.multiplet.is_none()
        && settings.anchors.is_empty()
        && !settings.bind_peaks()
        && matches!(settings.shape, None | Some(Shape::Decay))
        && matches!(settings.polarity, None | Some(Polarity::Up))
        && matches!(settings.noise, None | Some(Noise::Varying))
}

/// NNLS on the power of an envelope. Returns the possible sounds too.
pub(super) fn deconvolve(
    envelope: &Signal,
    settings: &Settings,
    control: &Control,
) -> Result<(Task, Estimate, Sparse, Vec<Proposal>), FitError> {
    let power = Signal::new(envelope.x().to_vec(), envelope.y().iter().map(|y| y * y).collect());
    let data = Data::new(&power.map_err(|error| FitError::Data(error.to_string()))?, settings)?;
    let levels: Vec<f64> =
        data.y.iter().map(|y| y + data.frame.y_origin / data.frame.y_unit).collect();
    let power = Power::new(&levels);
    let family = Family::Formula(Shape::Decay);
    // Power falls twice as fast as amplitude.
    let fwhm = given::fwhm(&data, settings, &family)?.map_or(LN_2 * power.decay, |fwhm| 0.5 * fwhm);
    let widths = match given::widths(settings) {
        Widths::Learned => Widths::Ruled(Width::Free),
        given => given,
    };
    let population = Population::new(family, widths, fwhm, 0.0..data.span());
    let variance = noise_levels(&power, data.len()).map(|sd| (JITTER * sd).powi(2)).collect();
    let model = Model {
        peaks: Vec::new(),
        population,
        background: Background::default(),
        negligible: 0.1 * power.silence,
    };
    let mut estimate = Estimate { model, noise: NoiseModel::white(variance, Noise::Varying), fwhm };
    // The onsets are judged by ratios, so NNLS needs no weights.
    let rows = Rows { x: data.x.clone(), variance: vec![1.0; data.len()], ..Rows::default() };
    let profile = estimate.model.population.profile(&estimate.model.population.contour_at(0.0));
    let proposer = Proposer {
        rows: &rows,
        profile: &profile,
        lines: &estimate.model.population.lines,
        method: settings.method.unwrap_or(Estimator::Nnls),
        slack: 0.0,
        control,
    };
    let mut sparse = Sparse::default();
    proposer.solve(&data.y, 1.0, std::iter::once(0.0..data.span()), |_| fwhm, &mut sparse)?;
    let frames = sparse.coefficients.iter().map(|spike| data.row_at(spike.position));
    let onsets = power.onsets(frames, (fwhm / SHIFTS_PER_FWHM).ceil() as usize + 1);
    let sound = |onset: &onsets::Onset| Proposal {
        position: data.x[onset.frame] - 0.5,
        height: onset.power,
        fwhm,
        gain: onset.gain,
    };
    let sounds = onsets.iter().map(sound).collect();
    let degrees = match settings.baseline {
        Some(Baseline::None) => 0,
        None | Some(Baseline::Constant) => 1,
        Some(Baseline::Linear) => 2,
        Some(Baseline::Exponential | Baseline::Smooth | Baseline::Shirley) => 4,
    };
    let term = |degree: usize| Term::free(Curve::Polynomial { degree, span: data.span() });
    estimate.model.background.terms = (0..degrees).map(term).collect();
    let task = Task::new(data, settings.clone(), Polarity::Up, None);
    Ok((task, estimate, sparse, sounds))
}

/// Mostly the top of the sound, and a little the frame's own level. Weights in strict proportion
/// to the level would fit a long faint tail at the cost of the attack.
fn noise_levels(power: &Power, frames: usize) -> impl Iterator<Item = f64> {
    /// A top is remembered this many times longer than it sounds.
    const LINGER: f64 = 12.0;
    let (keep, mut top) = ((-1.0 / (LINGER * power.decay)).exp(), 0.0);
    let noise = move |frame: usize| {
        top = power.level(frame).max(keep * top);
        top * (power.level(frame) / top).sqrt().sqrt()
    };
    (0..frames).map(noise)
}

/// The sounds that reach the threshold.
pub(super) fn keep(population: &Population, sounds: &[Proposal], threshold: f64) -> Vec<Component> {
    let peak = |sound: &Proposal| Component {
        hold: Hold::Onset,
        widest: 40.0 * sound.fwhm,
        significance: sound.gain,
        ..Component::new(population, sound.position, sound.height, sound.fwhm)
    };
    sounds.iter().filter(|sound| sound.gain >= threshold).map(peak).collect()
}

/// Fits the heights and decays of the estimate's sounds, and scales its noise to what is left.
pub(super) fn polish(task: &Task, estimate: &mut Estimate, control: &Control) -> Polished {
    let data = &task.data;
    let rows = estimate.rows(data, &estimate.leftover(data, 0.0), &[], |_| estimate.fwhm);
    let effort = Effort { tolerance: 0.05 * (1 + estimate.model.peaks.len()) as f64, steps: 30 };
    rows.weigh(&mut estimate.model.peaks);
    estimate.model.tie();
    let scope = Scope { trim: 1e-5, ..task.scope(&rows) };
    let (problem, end) = Problem::new(estimate.model.clone(), scope).minimised(effort, control);
    estimate.model = problem.model().clone();
    estimate.noise.rescale_to(&estimate.leftover(data, 0.0).residual);
    let mut rows = estimate.rows(data, &estimate.leftover(data, 0.0), &[], |_| estimate.fwhm);
    let problem = Problem::new(estimate.model.clone(), Scope { rows: &rows, ..scope });
    let (errors, assessment) = (problem.errors(), problem.assess().1);
    rows.level = estimate.model.sampled(&rows.x);
    Polished::new(errors, assessment, end, 0.0, rows)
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
