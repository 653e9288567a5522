//! A first look, with nothing known: noise, polarity, artefacts, and a rough model of the bumps
//! from which the PSF and the baseline can be learned.

use std::sync::Arc;

use super::baseline::Background;
use super::bumps::{self, Bump};
use super::estimate::{Estimate, Task};
use super::model::{Component, Model, Psf, Tie};
use super::noise::NoiseModel;
use super::prepare::Data;
use super::stats::{Weighted, weighted_quantile};
use super::{Baseline, FitError, Polarity, Settings, artefacts};
use crate::psf::{Family, Measured, Shape};
use crate::signal::SignalKind;

/// In standard deviations: a bump that is beyond doubt.
const CLEAR: f64 = 5.5;
/// Beside narrower peaks, a bump wider than this share of the signal is baseline.
const WIDEST_SHARE: f64 = 0.2;
/// In samples: a peak narrower than this falls between them.
const NARROWEST: f64 = 0.9;
/// In samples: the width to look for when nothing hints at one.
const DEFAULT_FWHM: f64 = 8.0;
/// The share of a bump's height by which its first sketch may be wrong.
const SKETCH_ERROR: f64 = 0.25;
/// Wings are left out below this share of the noise.
const NEGLIGIBLE: f64 = 0.005;

pub(super) fn survey(
    mut data: Data,
    settings: &Settings,
    kind: SignalKind,
) -> Result<(Task, Estimate), FitError> {
    let family = family(settings)?;
    let given_fwhm = given_fwhm(&data, settings, &family)?;
    artefacts::mask_padding(&mut data);
    let noise = NoiseModel::rough(&data, settings.noise);
    let spikes = artefacts::find_spikes(&data, &noise.sd);
    let stands_on_zero = settings.baseline == Some(Baseline::None);
    let nothing_to_learn = stands_on_zero
        && given_fwhm.is_some()
        && settings.shape.is_some_and(|shape| !shape.has_parameters());
    let look =
        |y: &[f64]| if nothing_to_learn { Vec::new() } else { bumps::find(&data, y, &noise) };
    let mut bumps = look(&artefacts::without_spikes(&data.y, &spikes));
    // Where the peaks themselves are a sample or two wide, a spike is a peak.
    let fwhm_samples = given_fwhm.or_else(|| {
        typical_width(
            bumps.iter().filter(|bump| is_clear(bump) && bump.fwhm < WIDEST_SHARE * data.span()),
        )
    });
    if fwhm_samples.map_or(spikes.len() <= 1, |fwhm| fwhm > 2.5) {
        artefacts::mask_spikes(&mut data, &spikes);
    } else if !spikes.is_empty() {
        bumps = look(&data.y);
    }
    let polarity = settings.polarity.unwrap_or_else(|| match kind {
        SignalKind::Transmittance => Polarity::Down,
        _ if stands_on_zero => {
            if data.y.iter().map(|y| y * y * y).sum::<f64>() < 0.0 {
                Polarity::Down
            } else {
                Polarity::Up
            }
        }
        _ => polarity(&data, &bumps),
    });
    polarity.signs().iter().for_each(|&sign| artefacts::mask_saturation(&mut data, sign));
    bumps.retain(|bump| polarity.signs().contains(&bump.height.signum()));
    let has_narrow =
        bumps.iter().any(|bump| is_clear(bump) && bump.fwhm < 0.25 * WIDEST_SHARE * data.span());
    bumps.retain(|bump| !has_narrow || bump.fwhm < WIDEST_SHARE * data.span());

    let seeds: Vec<&Bump> = bumps.iter().filter(|bump| is_clear(bump)).collect();
    let best = bumps.iter().max_by(|a, b| a.significance.total_cmp(&b.significance));
    let fwhm = (given_fwhm.or_else(|| typical_width(seeds.iter().copied())))
        .or(best.map(|bump| bump.fwhm.max(0.5 * DEFAULT_FWHM)))
        .unwrap_or(DEFAULT_FWHM.min(data.span() / 4.0));
    let finest = (0..=16).map(|k| data.step_at_row(k * (data.len() - 1) / 16)).fold(1.0, f64::min);
    let widest =
        seeds.iter().map(|bump| 2.0 * bump.fwhm).fold(4.0 * fwhm, f64::max).min(1.5 * data.span());
    let quietest =
        noise.sd.iter().copied().fold(f64::INFINITY, f64::min).max(0.2 * noise.typical_sd());
    let psf = Psf::new(
        family,
        fwhm,
        NARROWEST * finest..widest.max(2.0),
        data.span(),
        NEGLIGIBLE * quietest,
    );
    let task = Task { data, settings: settings.clone(), polarity };
    let sketch = |bump: &Bump| {
        let mut peak = Component::new(bump.position, bump.height, 0.0);
        if !task.width_is_given() {
            (peak.tie, peak.stretch) = (Tie::Own, (bump.fwhm / fwhm).ln());
        }
        peak
    };
    let model =
        Model { peaks: seeds.into_iter().map(sketch).collect(), psf, background: Background::Zero };
    let cover = model.with_peaks(bumps.iter().map(sketch).collect());
    let mut estimate = Estimate { model, noise, shape_error: 0.0 };
    if !stands_on_zero {
        estimate.update_baseline(&task, &cover, SKETCH_ERROR);
    }
    Ok((task, estimate))
}

fn is_clear(bump: &Bump) -> bool {
    !bump.is_cluster && bump.significance > CLEAR
}

fn typical_width<'a>(bumps: impl Iterator<Item = &'a Bump>) -> Option<f64> {
    let vote = |bump: &Bump| Weighted {
        value: bump.fwhm,
        weight: (bump.significance / CLEAR).ln() / bump.fwhm.powf(0.25),
    };
    weighted_quantile(bumps.map(vote).collect(), 0.5)
}

/// Down only if the dips clearly outweigh the bumps: the valley between two peaks is a dip too.
fn polarity(data: &Data, bumps: &[Bump]) -> Polarity {
    let narrow = |bump: &&Bump| bump.fwhm < 2.0 * WIDEST_SHARE * data.span();
    let weight = |sign: f64| -> f64 {
        let clear =
            bumps.iter().filter(narrow).filter(|bump| bump.height * sign > 0.0 && is_clear(bump));
        clear.map(|bump| bump.height.powi(2) / bump.fwhm.sqrt()).sum()
    };
    if weight(-1.0) > 1.5 * weight(1.0) { Polarity::Down } else { Polarity::Up }
}

/// The family to start with. A pseudo-Voigt is never far from a symmetric peak.
fn family(settings: &Settings) -> Result<Family, FitError> {
    let Some(psf) = &settings.psf else {
        return Ok(Family::Formula(settings.shape.unwrap_or(Shape::PseudoVoigt)));
    };
    match Measured::new(&psf.x, &psf.y) {
        Ok(measured) => Ok(Family::Measured(Arc::new(measured))),
        Err(error) => {
            Err(FitError::Setting(format!("the PSF from {} cannot be used: {error}", psf.source)))
        }
    }
}

/// In scaled units.
fn given_fwhm(data: &Data, settings: &Settings, family: &Family) -> Result<Option<f64>, FitError> {
    let Some(fwhm) = settings.fwhm.or_else(|| family.measured_fwhm()) else { return Ok(None) };
    let (step, span) = (data.frame.x_unit, data.frame.x_unit * data.span());
    let remedy = if settings.fwhm.is_some() {
        "give --fwhm in x units, or leave it out"
    } else {
        "give a PSF in the signal's x units, or set --fwhm"
    };
    if fwhm < 0.5 * step {
        return Err(FitError::Data(format!(
            "a width of {fwhm:.3e} falls between samples that are {step:.3e} apart; {remedy}"
        )));
    }
    if fwhm > 2.0 * span {
        return Err(FitError::Data(format!(
            "a width of {fwhm:.3e} is far more than the signal's whole length, {span:.3e}; {remedy}"
        )));
    }
    Ok(Some(fwhm / step))
}
