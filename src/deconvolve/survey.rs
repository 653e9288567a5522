//! A first look, with nothing known: noise, polarity, artefacts, and a rough model of the bumps
//! from which the PSF and the baseline can be learned.

use std::sync::Arc;

use super::baseline::{self, Background, Ground};
use super::bumps::{self, Bump};
use super::estimate::{Estimate, Task};
use super::learn::LEAST_ERROR;
use super::model::{Component, Hold, Model, Psf, Samples, Swell, Tie};
use super::noise::NoiseModel;
use super::prepare::Data;
use super::shape_error;
use super::stats::{Weighted, weighted_quantile};
use super::{Baseline, FitError, Polarity, Settings, artefacts, polarity};
use crate::psf::{Family, Measured, Shape};
use crate::signal::{Signal, SignalKind};

/// In standard deviations: a bump that is beyond doubt.
const CLEAR: f64 = 5.5;
/// Beside narrower peaks, a bump wider than this share of the signal is baseline.
const WIDEST_SHARE: f64 = 0.2;
/// So is one lower than this share of the tallest and wider than this many typical widths.
const SWELL_HEIGHT: f64 = 0.04;
const SWELL_WIDTH: f64 = 7.0;
/// In samples: a peak narrower than this falls between them.
const NARROWEST: f64 = 0.9;
/// In samples: the width to look for when nothing hints at one.
const DEFAULT_FWHM: f64 = 8.0;
/// The share of a bump's height by which its first sketch may be wrong.
const SKETCH_ERROR: f64 = 0.25;
const SKETCH_WING_ERROR: f64 = 0.03;
/// Wings are left out below this share of the noise.
const NEGLIGIBLE: f64 = 0.005;

pub(super) fn survey(signal: &Signal, settings: &Settings) -> Result<(Task, Estimate), FitError> {
    let (mut data, kind) = (artefacts::without_padding(signal, settings)?, signal.about.kind);
    let family = family(settings)?;
    let given_fwhm = given_fwhm(&data, settings, &family)?;

    super::clipping::restore(&mut data);
    let noise = NoiseModel::rough(&data, settings.noise);
    let spikes = artefacts::find_spikes(&data, &noise.sd);
    let stands_on_zero = settings.baseline == Some(Baseline::None);
    let nothing_to_learn = stands_on_zero
        && given_fwhm.is_some()
        && settings.shape.is_some_and(|shape| !shape.has_parameters());
    let look = |data: &Data, y: &[f64]| {
        if nothing_to_learn { Vec::new() } else { bumps::find(data, y, &noise) }
    };
    let mut bumps = look(&data, &artefacts::without_spikes(&data.y, &spikes));
    // Where the peaks themselves are a sample or two wide, a spike is a peak.
    let fwhm_samples = given_fwhm.or_else(|| {
        typical_width(
            bumps.iter().filter(|bump| is_clear(bump) && bump.fwhm < WIDEST_SHARE * data.span()),
        )
    });
    if fwhm_samples.map_or(spikes.len() <= 1, |fwhm| fwhm > 2.5) {
        artefacts::mask_spikes(&mut data, &spikes);
    } else if !spikes.is_empty() {
        bumps = look(&data, &data.y);
    }
    let narrow =
        |bump: &&Bump| bump.significance > CLEAR && bump.fwhm < 2.0 * WIDEST_SHARE * data.span();
    let outstanding = polarity::outstanding(&data, bumps.iter().filter(narrow));
    let polarity = settings.polarity.unwrap_or_else(|| match kind {
        SignalKind::Transmittance => Polarity::Down,
        _ if stands_on_zero => {
            if data.y.iter().map(|y| y * y * y).sum::<f64>() < 0.0 {
                Polarity::Down
            } else {
                Polarity::Up
            }
        }
        _ => polarity::decide(
            &data,
            &outstanding,
            bumps
                .iter()
                .filter(|bump| is_clear(bump) && bump.fwhm < 0.5 * WIDEST_SHARE * data.span()),
        ),
    });
    if let &[sign] = polarity.signs()
        && polarity::mask_dips(
            &mut data,
            &outstanding,
            sign,
            &noise.sd,
            SWELL_WIDTH * fwhm_samples.unwrap_or(0.0),
        )
    {
        bumps = look(&data, &data.y);
    }
    polarity.signs().iter().for_each(|&sign| artefacts::mask_saturation(&mut data, sign));
    if let Some(fwhm) = fwhm_samples.filter(|_| given_fwhm.is_none()) {
        bumps = bumps::with_bands(&data, &noise, bumps, fwhm, CLEAR);
    }
    bumps.retain(|bump| polarity.signs().contains(&bump.height.signum()));
    let has_narrow =
        bumps.iter().any(|bump| is_clear(bump) && bump.fwhm < 0.25 * WIDEST_SHARE * data.span());
    let is_wide = |bump: &Bump| bump.fwhm >= WIDEST_SHARE * data.span();
    let has_narrow = has_narrow || bumps.iter().any(is_wide) && is_gentle(&data, &noise);
    bumps.retain(|bump| !has_narrow || bump.fwhm < WIDEST_SHARE * data.span());

    let tallest = bumps
        .iter()
        .filter(|bump| !bump.is_cluster)
        .map(|bump| bump.height.abs())
        .fold(0.0, f64::max);
    let typical = typical_width(bumps.iter().filter(|bump| is_clear(bump)));
    let swell = Swell {
        height: SWELL_HEIGHT * tallest,
        fwhm: SWELL_WIDTH * typical.unwrap_or(f64::INFINITY),
    };
    bumps.retain(|bump| bump.height.abs() >= swell.height || bump.fwhm <= swell.fwhm);
    let seeds: Vec<&Bump> = bumps.iter().filter(|bump| is_clear(bump)).collect();
    let best = bumps.iter().max_by(|a, b| a.significance.total_cmp(&b.significance));
    let fwhm = (given_fwhm.or_else(|| typical_width(seeds.iter().copied())))
        .or(best.map(|bump| bump.fwhm.max(0.5 * DEFAULT_FWHM)))
        .unwrap_or(DEFAULT_FWHM.min(data.span() / 4.0));
    let finest = (0..=16).map(|k| data.step_at_row(k * (data.len() - 1) / 16)).fold(1.0, f64::min);
    let widest =
        seeds.iter().map(|bump| 2.0 * bump.fwhm).fold(4.0 * fwhm, f64::max).min(0.9 * data.span());
    let quietest =
        noise.sd.iter().copied().fold(f64::INFINITY, f64::min).max(0.2 * noise.typical_sd());
    let mut psf = Psf::new(
        family,
        fwhm,
        NARROWEST * finest..widest.max(2.0),
        data.span(),
        NEGLIGIBLE * quietest,
    );
    psf.swell = swell;
    let wander = shape_error::wander(settings.noise, &noise, fwhm);
    let ground = match polarity.signs() {
        &[sign] if !stands_on_zero => Some(Ground::new(&data, &noise, &bumps, sign, fwhm)),
        _ => None,
    };
    let mut covered = vec![0.0_f32; if bumps.is_empty() { 0 } else { data.len() }];
    for bump in
        bumps.iter().filter(|bump| bump.height.abs() > swell.height && bump.significance > CLEAR)
    {
        let rows = super::prepare::rows_within(
            &data.x,
            bump.position - 1.5 * bump.fwhm..bump.position + 1.5 * bump.fwhm,
        );
        baseline::cover(&mut covered[rows], bump.fwhm);
    }
    let task = Task { ground, ..Task::new(data, settings.clone(), polarity) };
    let sketch = |bump: &Bump| {
        let mut peak = Component {
            hold: Hold::Near(bump.position),
            ..Component::new(bump.position, bump.height, 0.0)
        };
        if !task.width_is_given() {
            (peak.tie, peak.stretch) = (Tie::Own, (bump.fwhm / fwhm).ln());
        }
        peak
    };
    let model =
        Model { peaks: seeds.into_iter().map(sketch).collect(), psf, background: Background::Zero };
    let cover = model.with_peaks(bumps.iter().map(sketch).collect());
    let mut estimate = Estimate { wander, covered: covered.into(), ..Estimate::new(model, noise) };
    if !estimate.model.peaks.is_empty() {
        // Ripples on the flank of a tall peak, or far below it, say nothing about the PSF.
        estimate.shape_error = LEAST_ERROR;
        let (weights, data) = (estimate.weights(&task.data), &task.data);
        let psf = &estimate.model.psf;
        estimate.model.peaks.retain(|peak| {
            let row = data.row_at(peak.position);
            !data.is_good(row)
                || peak.height.abs()
                    * weights[row]
                    * (psf.fwhm(peak) / data.step_at_row(row)).sqrt()
                    > CLEAR
        });
    }
    if !stands_on_zero {
        let sketched = std::mem::replace(&mut estimate.shape_error, SKETCH_WING_ERROR);
        estimate.update_baseline(&task, &cover, |_| SKETCH_ERROR);
        estimate.shape_error = sketched;
    }
    Ok((task, estimate))
}

/// Whether a stiff curve explains the whole signal as well as the noise allows.
fn is_gentle(data: &Data, noise: &NoiseModel) -> bool {
    const BINS: usize = 24;
    let colour = noise.colour.at_width(data.len() as f64 / BINS as f64);
    let weight: Vec<f64> = noise.sd.iter().map(|sd| (sd * colour).recip()).collect();
    baseline::stiff_misfit(Samples { x: &data.x, y: &data.y, weight: &weight }, BINS)
        < 3.0 * BINS as f64
}

fn is_clear(bump: &Bump) -> bool {
    !bump.is_cluster && bump.significance > CLEAR
}

fn typical_width<'a>(bumps: impl Iterator<Item = &'a Bump>) -> Option<f64> {
    let vote = |bump: &Bump| Weighted {
        value: bump.fwhm,
        weight: (bump.significance / CLEAR).ln() * (bump.height.abs() / bump.fwhm.sqrt()).sqrt(),
    };
    weighted_quantile(bumps.map(vote).collect(), 0.5)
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
pub(super) fn given_fwhm(
    data: &Data,
    settings: &Settings,
    family: &Family,
) -> Result<Option<f64>, FitError> {
    let Some(fwhm) = settings.fwhm.or_else(|| family.measured_fwhm()) else { return Ok(None) };
    let (step, span) = (data.frame.x_unit, data.frame.x_unit * data.span());
    let remedy = if settings.fwhm.is_some() {
        "give --fwhm in x units, or leave it out"
    } else {
        "give a PSF in the signal's x units, or set --fwhm"
    };
    if fwhm < 0.5 * step {
        return Err(FitError::Data(format!(
            "a width of {} falls between samples that are {} apart; {remedy}",
            brief(fwhm),
            brief(step)
        )));
    }
    if fwhm > 2.0 * span {
        return Err(FitError::Data(format!(
            "a width of {} is far more than the signal's whole length, {}; {remedy}",
            brief(fwhm),
            brief(span)
        )));
    }
    Ok(Some(fwhm / step))
}

/// Four digits, with an exponent only where it helps.
fn brief(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if (1e-4..1e7).contains(&rounded) { rounded.to_string() } else { format!("{rounded:e}") }
}
