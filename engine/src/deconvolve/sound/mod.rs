//! Recordings. Sounds add in power, and each has a rise and a decay of its own. The model holds the
//! decays, each from its sound's top.

mod attack;
mod envelope;
mod filterbank;
mod loudness;
mod onsets;
mod rises;

use std::f64::consts::{LN_2, SQRT_2};

pub use envelope::EnvelopeBuilder;
pub(super) use envelope::envelope_of;

use super::data::{Data, indices_within};
use super::edits::Edits;
use super::error::FitError;
use super::estimate::{Estimate, Task};
use super::fitting::{Bins, Problem, Scope};
use super::given;
use super::model::{Background, Component, Curve, Hold, Model, Population, Term, Widths};
use super::noise::NoiseModel;
use super::polish::Polished;
use super::propose::{Proposal, Sparse};
use super::result::{Fit, Flag, Peak, ShapeParameter};
use super::settings::{Baseline, Estimator, Interval, Noise, Polarity, Settings, Width};
use crate::acoustics::Bands;
use crate::control::Control;
use crate::psf::{Family, Line, Profile, Shape};
use crate::signal::Signal;
use crate::solve::nonlinear::Effort;
use attack::Attack;
use loudness::{Loudness, Power};
use onsets::Sound;
use rises::Deconvolver;

/// The share of its level by which an envelope roughly jitters.
const JITTER: f64 = 0.3;
/// In a sound's power: the noise that is given to its attack.
const UNFITTED: f64 = 10.0;
/// The usual threshold for a gain. A rise that is pooled over bands has short tails, so it
/// need not grow with the length of the recording.
pub(super) const THRESHOLD: f64 = 4.5;
/// In usual decays: the longest of a sound.
const LONGEST_DECAY: f64 = 40.0;
/// In the FWHM of its power: how long a sound's own jitter outweighs the usual noise.
const LOUD_FOR: f64 = 3.0;
/// Share of the loudest amplitude under which the noise is shown as there.
const FAINTEST: f64 = 1e-3;
/// Share of its height at which a sound's attack is over.
const ATTACKED: f64 = 0.7;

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

/// What the bands say of each possible sound, with the place of its top in the signal's units.
pub(super) struct Heard(Vec<(f64, Sound)>);

pub(super) struct Found {
    pub task: Task,
    pub estimate: Estimate,
    pub sparse: Sparse,
    /// All possible sounds.
    pub proposals: Vec<Proposal>,
    pub heard: Heard,
}

/// Finds the sounds by NNLS in the bands, and sets up a model of the envelope's power for them.
pub(super) fn deconvolve(
    envelope: &Signal,
    settings: &Settings,
    control: &Control,
) -> Result<Found, FitError> {
    let data = {
        let power =
            Signal::new(envelope.x().to_vec(), envelope.y().iter().map(|y| y * y).collect());
        Data::new(&power.map_err(|error| FitError::Data(error.to_string()))?, settings)?
    };
    let power = Power::new(&data.y, data.frame.y_origin / data.frame.y_unit);
    let family = Family::Formula(Shape::Decay);
    // Power falls twice as fast as amplitude.
    let fwhm = given::fwhm(&data, settings, &family)?.map_or(LN_2 * power.decay, |fwhm| 0.5 * fwhm);
    let widths = match given::widths(settings) {
        Widths::Learned => Widths::Ruled(Width::Free),
        given => given,
    };
    let population = Population::new(family, widths, fwhm, 0.0..data.span());
    let profile = population.profile(&population.contour_at(0.0));
    let method = settings.method.unwrap_or(Estimator::Nnls);
    let deconvolver = Deconvolver { method, profile: &profile, lines: &population.lines, control };
    let lone;
    let views = match &envelope.acoustics {
        Some(acoustics) => [&acoustics.brief, &acoustics.fine],
        None => {
            lone = [filterbank::whole(envelope.y()), Bands { hop: 1, ..Bands::default() }];
            lone.each_ref()
        }
    };
    let (sounds, solved) = onsets::find(views, Loudness(envelope.y()), &deconvolver)?;
    // `None` outside the range, and in an excluded stretch.
    let place = |frame: usize| {
        let x = *envelope.x().get(frame)?;
        let sample = data.sample_at(data.frame.scaled_x(x));
        (data.signal_x[sample] == x).then(|| data.x[sample] - 0.5)
    };
    let silence = power.silence;
    let spike = |(window, &power): (usize, &f64)| {
        let position = place((window + Bands::OVERLAP / 2) * views[0].hop)?;
        let height = power / data.frame.y_unit;
        // Every window has some coefficient in some band; those within the jitter are not shown.
        (height > silence && power > JITTER * views[0].total(window)).then_some(Proposal {
            position,
            height,
            fwhm,
            gain: 0.0,
        })
    };
    let sparse = Sparse {
        coefficients: solved.coefficients.iter().enumerate().filter_map(spike).collect(),
        kkt_residual: solved.kkt_residual,
        stopped_short: solved.stopped_short,
        dictionary: None,
    };
    let placed =
        sounds.into_iter().filter_map(|sound| Some((place(sound.frame + sound.attack)?, sound)));
    let propose = |(position, sound): (f64, Sound)| {
        let height = sound.step.unwrap_or(sound.size.power) / data.frame.y_unit;
        (
            Proposal { position, height, fwhm, gain: sound.gain },
            (data.frame.signal_x(position), sound),
        )
    };
    let (proposals, heard): (Vec<Proposal>, Vec<(f64, Sound)>) = placed.map(propose).unzip();
    let model = Model {
        peaks: Vec::new(),
        population,
        background: Background::default(),
        negligible: 0.1 * power.silence,
    };
    let mut variance: Vec<f64> =
        power.noise_levels().into_iter().map(|sd| (JITTER * sd).powi(2)).collect();
    // The model has no attacks, so they must not weigh on it.
    for (top, (_, sound)) in proposals.iter().zip(&heard) {
        let samples = indices_within(&data.x, top.position - sound.attack as f64..top.position);
        variance[samples].fill((UNFITTED * top.height).powi(2));
    }
    let mut estimate = Estimate {
        model,
        noise: NoiseModel::white(variance, Noise::Varying),
        fwhm,
        misfit: 0.0,
        irregularity: 0.0,
        unlisted: Vec::new(),
    };
    let degrees = match settings.baseline {
        Some(Baseline::None) => 0,
        None | Some(Baseline::Constant) => 1,
        Some(Baseline::Linear) => 2,
        Some(Baseline::Exponential | Baseline::Smooth | Baseline::Shirley) => 4,
    };
    let term = |degree: usize| Term::free(Curve::Polynomial { degree, span: data.span() });
    estimate.model.background.terms = (0..degrees).map(term).collect();
    let task = Task {
        data,
        settings: settings.clone(),
        polarity: Polarity::Up,
        polarity_odds: None,
        has_lorentzian_lines: false,
        survey: Default::default(),
        instrument: None,
    };
    Ok(Found { task, estimate, sparse, proposals, heard: Heard(heard) })
}

/// The sounds that reach the threshold.
pub(super) fn keep(population: &Population, sounds: &[Proposal], threshold: f64) -> Vec<Component> {
    let peak = |sound: &Proposal| Component {
        hold: Hold::Onset,
        widest: LONGEST_DECAY * sound.fwhm,
        significance: sound.gain,
        ..Component::new(population, sound.position, sound.height, sound.fwhm)
    };
    sounds.iter().filter(|sound| sound.gain >= threshold).map(peak).collect()
}

/// Fits the heights and decays of the estimate's sounds, and scales its noise to what is left.
pub(super) fn polish(task: &Task, estimate: &mut Estimate, control: &Control) -> Polished {
    let data = &task.data;
    let bins = estimate.bins(data, &estimate.leftover(data), &[], |_| estimate.fwhm);
    let effort = Effort { tolerance: 0.05 * (1 + estimate.model.peaks.len()) as f64, steps: 30 };
    bins.weigh(&mut estimate.model.peaks);
    estimate.model.tie();
    let scope = Scope { trim: 1e-5, ..task.scope(&bins) };
    let (problem, end) = Problem::new(estimate.model.clone(), scope).minimised(effort, control);
    estimate.model = problem.model().clone();
    estimate.noise.rescale_to(&estimate.leftover(data).residual);
    let mut bins = estimate.bins(data, &estimate.leftover(data), &[], |_| estimate.fwhm);
    let problem = Problem::new(estimate.model.clone(), Scope { bins: &bins, ..scope });
    let (mut errors, assessment) = (problem.errors(), problem.assess().1);
    bins.level = estimate.model.sampled(&bins.x);
    // A hiss jitters far more than a tone, so each sound's errors follow its own residual.
    for (errors, peak) in errors.iter_mut().zip(&estimate.model.peaks) {
        let under = peak.indices(&bins.x, 0.0..2.0 * peak.fwhm());
        let miss = |bin: usize| (bins.y[bin] - bins.level[bin]) / bins.variance[bin].sqrt();
        let scale = super::stats::rms(&under.map(miss).collect::<Vec<_>>()).max(1.0);
        (errors.height, errors.fwhm) = (scale * errors.height, scale * errors.fwhm);
    }
    estimate.model.peaks.iter().for_each(|peak| allow_for_jitter(&mut bins, peak));
    Polished::new(errors, assessment, end, 0.0, bins)
}

/// What changes from bin to bin on a sound's top is its noise, and no sign of a poor shape.
fn allow_for_jitter(bins: &mut Bins, sound: &Component) {
    let top = sound.indices(&bins.x, 0.0..sound.fwhm());
    let miss = |bin: usize| (bins.y[bin] - bins.level[bin]) / bins.variance[bin].sqrt();
    let changes = (top.start + 1..top.end).map(|bin| (miss(bin) - miss(bin - 1)) / SQRT_2);
    let jitter = super::stats::rms(&changes.collect::<Vec<_>>()).max(1.0);
    let loud = sound.indices(&bins.x, 0.0..LOUD_FOR * sound.fwhm());
    bins.variance[loud].iter_mut().for_each(|variance| *variance *= jitter * jitter);
}

impl Heard {
    /// The edits for the model, in which a sound stands at its top and not at its start.
    pub fn at_tops(&self, edits: &Edits, step: f64) -> Edits {
        let is_removed = |(top, sound): &&(f64, Sound)| {
            let start = top - sound.attack as f64 * step;
            sound.attack > 0 && edits.removed.iter().any(|stretch| stretch.contains(start))
        };
        let around = |(top, _): &(f64, Sound)| Interval::new(top - 0.5 * step, top + 0.5 * step);
        let mut moved = edits.clone();
        moved.removed.extend(self.0.iter().filter(is_removed).map(around));
        moved
    }

    fn at(&self, position: f64, step: f64) -> Option<&Sound> {
        let (place, sound) =
            self.0.get(self.0.partition_point(|other| other.0 < position - 0.5 * step))?;
        ((place - position).abs() < 0.5 * step).then_some(sound)
    }
}

/// A sound that the envelope hides, or hardly measures, takes its values from its own bands.
fn measure_in_bands(peak: &mut Peak, sound: &Sound, step: f64) {
    let size = &sound.size;
    let is_hidden = sound.step.is_none();
    if is_hidden || peak.height_se > peak.height * size.power_error.max(1.0) {
        (peak.height, peak.height_se) = (size.power, size.power * size.power_error);
        // These flags describe the fit of the envelope, which this row does not come from.
        peak.flags.retain(|flag| ![Flag::Edge, Flag::PoorShape, Flag::Unresolved].contains(flag));
        // A width that was given stands.
        if peak.fwhm_se > 0.0 {
            peak.fwhm = LN_2 * size.decay * step;
            peak.fwhm_se = peak.fwhm * size.decay_error;
        }
    }
    if is_hidden {
        peak.position_se = sound.frame_se * step;
    }
}

/// Moves a row from its sound's top to its start, `attack` before.
fn start_earlier(peak: &mut Peak, profile: &mut Profile, attack: f64, step: f64) {
    let (decay, doubt) = (peak.fwhm / LN_2, Attack::DOUBT * attack);
    peak.position -= attack;
    peak.position_se = (0.5 * doubt).hypot(0.5 * step);
    // The height is that of the decay where the attack ends.
    peak.height_se = peak.height_se.hypot(0.5 * peak.height * doubt / decay);
    peak.area += 0.5 * peak.height * attack;
    peak.area_se = peak.area_se.hypot(0.5 * peak.height * doubt);
    let (value, se) = (attack / decay, doubt.hypot(attack * peak.fwhm_se / peak.fwhm) / decay);
    peak.parameters.push(ShapeParameter { name: "attack_over_decay".into(), value, se });
    *profile =
        Profile::of_lines(vec![Line { offset: attack, share: 1.0, profile: profile.clone() }]);
}

/// Turns a fit of power into one of amplitude, with the attacks.
pub(super) fn to_amplitude(fit: &mut Fit, heard: &Heard) {
    let step = fit.curves.x[1] - fit.curves.x[0];
    let attack_of =
        |peak: &Peak| heard.at(peak.position, step).map_or(0.0, |sound| sound.attack as f64 * step);
    for peak in &fit.peaks {
        let (attack, curves) = (attack_of(peak), &mut fit.curves);
        let samples = indices_within(&curves.x, peak.position - attack..peak.position);
        let after = curves.noise_sd[samples.end.min(curves.x.len() - 1)];
        for sample in samples.filter(|_| attack > 0.0) {
            let share = 1.0 - (peak.position - curves.x[sample]) / attack;
            curves.model[sample] += peak.height * share * share;
            curves.noise_sd[sample] = after;
        }
    }
    let root = |power: &mut f64| *power = power.max(0.0).sqrt();
    let curves = &mut fit.curves;
    [&mut curves.data, &mut curves.model, &mut curves.baseline]
        .into_iter()
        .flatten()
        .for_each(root);
    let faintest = FAINTEST * curves.data.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    (curves.noise_sd.iter_mut().zip(&curves.model))
        .for_each(|(sd, level)| *sd /= 2.0 * level.max(faintest));
    for (peak, profile) in fit.peaks.iter_mut().zip(&mut fit.profiles) {
        let fitted_fwhm = peak.fwhm;
        if let Some(sound) = heard.at(peak.position, step) {
            peak.centroid = sound.centroid;
            if !peak.flags.contains(&Flag::Edited) {
                measure_in_bands(peak, sound, step);
            }
        }
        let height_share = 0.5 * peak.height_se / peak.height;
        root(&mut peak.height);
        (peak.fwhm, peak.fwhm_se, *profile) =
            (2.0 * peak.fwhm, 2.0 * peak.fwhm_se, profile.scaled(2.0 * peak.fwhm / fitted_fwhm));
        (peak.height_se, peak.area) = (height_share * peak.height, peak.height * peak.fwhm / LN_2);
        peak.area_se = peak.area * height_share.hypot(peak.fwhm_se / peak.fwhm);
        if attack_of(peak) > 0.0 {
            start_earlier(peak, profile, attack_of(peak), step);
            continue;
        }
        // An onset is as sure as its attack is quick.
        let attack =
            curves.data[curves.x.partition_point(|&x| x < peak.position)..].iter().take(50);
        let frames = attack.take_while(|&&level| level < ATTACKED * peak.height).count();
        peak.position_se = peak.position_se.max(0.5 * step * frames.max(1) as f64);
    }
    let mut rows: Vec<_> = fit.peaks.drain(..).zip(fit.profiles.drain(..)).collect();
    rows.sort_by(|a, b| a.0.position.total_cmp(&b.0.position));
    (fit.peaks, fit.profiles) = rows.into_iter().unzip();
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
