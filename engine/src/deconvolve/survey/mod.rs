//! A first look at the signal: its false samples, which way its peaks point, and how wide they are.

mod bands;
mod bumps;
pub(super) mod jumps;
mod packing;
mod quick_baseline;
mod rises;

pub(super) use bands::KnownWidths;
pub(super) use bumps::{Bump, Scales, typical_width, width_vote, without_clusters};
pub(super) use packing::Packing;

use quick_baseline::{take_out_ripple, take_out_steps};

use super::data::{Data, Status, artefacts, clipping};
use super::error::FitError;
use super::noise::NoiseModel;
use super::settings::{Baseline, Polarity, Settings};
use super::tuning::OUTSTANDING;
use crate::signal::{Signal, SignalKind};

/// In σ: the faintest bump of the survey.
const LEAST_BUMP: f64 = 0.7 * OUTSTANDING;
/// Share of the clearest transmittance that stray light may hide.
const OPAQUE: f64 = 0.003;
/// Share of it by which a transmittance may fall below zero.
const MOST_NEGATIVE: f64 = 0.1;
/// A bump under this share of what it rides on waits for the next round.
const RIDER: f64 = 0.1;
/// Each sample of a cosmic ray asks for peaks this much wider than two samples.
const RAY_WIDENING: f64 = 0.8;
/// Share of the tallest bump from which one counts towards peaks of both signs.
const NOTABLE: f64 = 0.3;
/// The vote is close within the first ratio, and goes to the dips beyond the second.
const CLOSE_ODDS: f64 = 3.0;
const DOWN_ODDS: f64 = 1.5;
/// A close vote goes to the dips if the tallest tops favour them by this much.
const CLEAR_MAJORITY: f64 = 0.25;
/// In σ of white noise: a top that is tall enough for that.
const TALL: f64 = 3.0 * OUTSTANDING;

/// The samples, turned so that their peaks point up unless they point both ways.
pub(super) struct Survey {
    pub data: Data,
    pub polarity: Polarity,
    /// The votes for the polarity over those against, if it was put to the vote.
    pub polarity_odds: Option<f64>,
    pub noise: NoiseModel,
    pub bumps: Vec<Bump>,
}

impl Polarity {
    /// The directions that peaks may point in, once the samples are turned.
    pub(super) fn signs(self) -> &'static [f64] {
        if self == Self::Both { &[1.0, -1.0] } else { &[1.0] }
    }
}

/// `given_fwhm` turns the samples into the width that the user gave, if any.
pub(super) fn survey(
    signal: &Signal,
    settings: &Settings,
    given_fwhm: impl Fn(&Data) -> Result<Option<f64>, FitError>,
) -> Result<Survey, FitError> {
    let mut data = artefacts::without_padding(signal, settings)?;
    let given_fwhm = given_fwhm(&data)?;
    clipping::restore(&mut data);
    let without_spikes = |data: &mut Data| {
        let noise = NoiseModel::rough(data, settings.noise);
        let bumps = look(data, &noise);
        let has_spikes = mask_outliers(data, &noise, &bumps, given_fwhm);
        (if has_spikes { look(data, &noise) } else { bumps }, noise)
    };
    let (mut bumps, mut noise) = without_spikes(&mut data);
    let is_transmittance = signal.about.kind == SignalKind::Transmittance;
    let (polarity, polarity_odds) = match settings.polarity {
        Some(polarity) => (polarity, None),
        None if is_transmittance => (Polarity::Down, None),
        None if settings.baseline == Some(Baseline::None) => {
            let is_negative = data.y.iter().map(|y| y * y * y).sum::<f64>() < 0.0;
            (if is_negative { Polarity::Down } else { Polarity::Up }, None)
        }
        None => vote(&bumps, || tallest_tops(&data, &noise)),
    };
    // A given width or form of baseline describes the signal as it stands.
    let is_open = given_fwhm.is_none()
        && matches!(settings.baseline, None | Some(Baseline::Smooth | Baseline::Constant));
    let clearest = data.signal_y.iter().copied().fold(0.0, f64::max);
    // Stray light, or the noise, hides how much deeper a band goes.
    let opaque = (3.0 * noise.typical_sd() * data.frame.y_unit).max(OPAQUE * clearest);
    let is_positive = data.frame.y_origin > -MOST_NEGATIVE * clearest && opaque < 0.5 * clearest;
    if polarity == Polarity::Down && is_transmittance && is_open && is_positive {
        data.take_absorbance(opaque);
    } else if polarity == Polarity::Down {
        data.flip();
        bumps.iter_mut().for_each(|bump| bump.height = -bump.height);
    }
    let sd = noise.typical_sd();
    polarity.signs().iter().for_each(|&sign| artefacts::mask_saturation(&mut data, sign, sd));
    // Absorbance has a noise of its own, and clipped tops have passed for the calmest noise.
    if data.frame.is_logarithmic || data.status.contains(&Status::Saturated) {
        noise = NoiseModel::rough(&data, settings.noise);
        bumps = look(&data, &noise);
    }
    let is_sound = signal.about.kind == SignalKind::Envelope;
    if !is_sound && take_out_ripple(&mut data, settings, &bumps) {
        (bumps, noise) = without_spikes(&mut data);
    }
    bumps.retain(|bump| if polarity == Polarity::Both { bump.stands } else { bump.height > 0.0 });
    let fwhm =
        typical_width(bumps.iter().filter(|bump| bump.stands && !bump.is_cut).map(Bump::vote));
    if let Some(fwhm) = given_fwhm.or(fwhm) {
        if !is_sound && take_out_steps(&mut data, settings, &noise, &bumps, fwhm) {
            noise = NoiseModel::rough(&data, settings.noise);
        }
        let (usual, colour) = (noise.at_width(fwhm), |size: f64| noise.colour.at(size).max(1.0));
        let scales = Scales::new(&data.x, &data.y, &noise.variance, |size| colour(size).min(usual));
        bumps = scales.peaks(polarity, LEAST_BUMP, |size| (colour(size) / usual).max(1.0));
    }
    bumps = without_clusters(bumps);
    KnownWidths::new(fwhm.unwrap_or(f64::INFINITY)).keep_peaks(&mut bumps);
    // Noise may grow under a tall peak. What rides on one waits until that is known.
    let mut hosts = vec![0.0; data.len()];
    bumps
        .iter()
        .filter(|bump| bump.height > 0.0)
        .for_each(|bump| bump.add_to(&data.x, 1.0, &mut hosts));
    bumps.retain(|bump| bump.height.abs() > RIDER * hosts[data.row_at(bump.position)]);
    Ok(Survey { data, polarity, polarity_odds, noise, bumps: without_clusters(bumps) })
}

/// In a packed signal the vote of the bumps is chance. Returns the polarity that its curvature
/// suggests, if the vote gave another. `packing` is of samples turned by the `voted` one.
pub(super) fn other_polarity(
    signal: &Signal,
    settings: &Settings,
    packing: Option<Packing>,
    voted: Polarity,
) -> Option<Polarity> {
    if settings.polarity.is_some() || signal.about.kind == SignalKind::Transmittance {
        return None;
    }
    let is_up = (packing?.skew? > 0.0) != (voted == Polarity::Down);
    Some(if is_up { Polarity::Up } else { Polarity::Down }).filter(|&other| other != voted)
}

/// The clear bumps of either sign.
fn look(data: &Data, noise: &NoiseModel) -> Vec<Bump> {
    let scales =
        Scales::new(&data.x, &data.y, &noise.variance, |size| noise.colour.at(size).max(1.0));
    let mut bumps = [1.0, -1.0].map(|sign| scales.bumps(sign, LEAST_BUMP)).concat();
    bumps.retain(|bump| bump.returns);
    bumps
}

/// From −1 to 1: which way the tallest tops point, however broad they are. A valley between bands
/// curves less than they do, so the cubes of the heights hardly count it.
fn tallest_tops(data: &Data, noise: &NoiseModel) -> f64 {
    let scales = Scales::new(&data.x, &data.y, &noise.variance, |_| 1.0);
    let [up, down] = [1.0, -1.0].map(|sign| {
        let bumps = scales.bumps(sign, TALL);
        let tops = bumps.iter().filter(|bump| bump.returns && bump.is_top);
        tops.map(|bump| bump.height.abs().powi(3)).sum::<f64>()
    });
    (up - down) / (up + down).max(f64::MIN_POSITIVE)
}

/// Masks what is far too abrupt to be one of this signal's peaks. Returns whether there was any.
fn mask_outliers(
    data: &mut Data,
    noise: &NoiseModel,
    bumps: &[Bump],
    given_fwhm: Option<f64>,
) -> bool {
    /// In samples: the longest cosmic ray.
    const LONGEST: usize = 3;
    let mut outliers = artefacts::find_outliers(data, &noise.variance, LONGEST);
    let is_outlier = |bump: &Bump| {
        let next = outliers
            .partition_point(|outlier| data.x[outlier.rows.end] < bump.position - bump.fwhm);
        bump.fwhm < 2.0 * LONGEST as f64
            && outliers
                .get(next)
                .is_some_and(|outlier| data.x[outlier.rows.start - 1] < bump.position + bump.fwhm)
    };
    let others = bumps.iter().filter(|bump| bump.stands && !bump.is_cut && !is_outlier(bump));
    match given_fwhm.or_else(|| typical_width(others.map(Bump::vote))) {
        Some(fwhm) => {
            outliers.retain(|outlier| fwhm > 2.0 + RAY_WIDENING * outlier.rows.len() as f64)
        }
        None if outliers.len() == 1 => outliers.retain(|outlier| outlier.rows.len() == 1),
        None => outliers.clear(),
    }
    artefacts::mask_outliers(data, &outliers);
    data.status.contains(&Status::Glitch)
}

/// Up, unless the dips clearly outweigh the bumps or there are several of each and of like size.
/// Fused broad bands leave the vote close or empty; then the `majority` of the tallest tops decides.
fn vote(bumps: &[Bump], majority: impl Fn() -> f64) -> (Polarity, Option<f64>) {
    let standing = |sign: f64| {
        let is_clear =
            |bump: &&Bump| bump.stands && !bump.is_cut && bump.significance > OUTSTANDING;
        bumps
            .iter()
            .filter(is_clear)
            .map(move |bump| sign * bump.height)
            .filter(|&height| height > 0.0)
    };
    // An empty sum is −0, which would turn the odds negative.
    let [up, down] = [1.0, -1.0].map(|sign| standing(sign).sum::<f64>().abs());
    let tallest = standing(1.0).chain(standing(-1.0)).fold(0.0, f64::max);
    // The ripples of a rolling signal and the valleys of a chain point both ways too, but few of
    // them seem to stand on a plain baseline.
    let is_two_sided = |&sign: &f64| {
        let tops = bumps.iter().filter(|bump| {
            bump.is_top && bump.significance > OUTSTANDING && sign * bump.height > NOTABLE * tallest
        });
        tops.clone().filter(|bump| bump.is_plain).count() >= (tops.count() / 3).max(3)
    };
    let is_close = up.max(down) <= CLOSE_ODDS * up.min(down);
    if is_close && up > 0.0 && [1.0, -1.0].iter().all(is_two_sided) {
        (Polarity::Both, None)
    } else if down > DOWN_ODDS * up || is_close && majority() < -CLEAR_MAJORITY {
        (Polarity::Down, Some(if down > 0.0 { down / up } else { 1.0 }))
    } else {
        (Polarity::Up, (up > 0.0).then(|| up / down))
    }
}
