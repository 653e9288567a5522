//! Takes out the parts of the baseline that are as quick as peaks, where they cannot be peaks.

use std::ops::Range;

use super::bumps::{Bump, typical_width};
use super::jumps;
use super::packing::Packing;
use crate::deconvolve::data::ripple::{self, Ripple};
use crate::deconvolve::data::{Data, steps};
use crate::deconvolve::noise::NoiseModel;
use crate::deconvolve::settings::{Baseline, Noise, Settings};
use crate::deconvolve::tuning::{BROAD, WIDE};
use crate::psf::Shape;

/// In amplitudes of a ripple: a peak that is no crest of it.
const ABOVE_RIPPLE: f64 = 3.0;
/// In periods: the FWHM of peaks that make a blunt wave when they stand in a row.
const CREST_WIDTHS: Range<f64> = 0.25..0.9;
/// Share of its amplitude from which a wave is at a crest.
const AT_CREST: f64 = 0.5;

fn is_free(settings: &Settings) -> bool {
    matches!(settings.baseline, None | Some(Baseline::Smooth)) && settings.stiffness.is_none()
}

/// Returns whether there was one. A wave is the signal itself, unless a peak stands far above it
/// and is not just a taller one in a row of peaks.
pub(super) fn take_out_ripple(data: &mut Data, settings: &Settings, bumps: &[Bump]) -> bool {
    let is_baseline = |ripple: &Ripple| {
        let is_tall = |bump: &&Bump| bump.stands && bump.height > ABOVE_RIPPLE * ripple.amplitude;
        let mut tall = bumps.iter().filter(is_tall);
        let Some(fwhm) = typical_width(tall.clone().map(Bump::vote)) else { return false };
        let is_off_crest =
            |bump: &Bump| ripple.levels[data.row_at(bump.position)] < AT_CREST * ripple.amplitude;
        !CREST_WIDTHS.contains(&(fwhm / ripple.period))
            || ripple.matched.rules_out_peaks() && tall.any(is_off_crest)
    };
    let found = is_free(settings).then(|| ripple::find(data, is_baseline)).flatten();
    found.map(|ripple| data.take_out_ripple(ripple)).is_some()
}

/// Returns whether there were any. The noise of counts and of absorbance rests on the level, so
/// those keep theirs.
pub(super) fn take_out_steps(
    data: &mut Data,
    settings: &Settings,
    noise: &NoiseModel,
    bumps: &[Bump],
    fwhm: f64,
) -> bool {
    if !is_free(settings) || noise.kind == Noise::Poisson || data.frame.is_logarithmic {
        return false;
    }
    // Sharp peaks in a row look like a noisy stretch, and must not pass for a step's side.
    let (colour, typical) = (noise.at_width(fwhm).powi(2), noise.typical_sd().powi(2));
    let mut steps = steps::find(data, fwhm, |row| colour * noise.variance[row].min(typical));
    // The sides of a flat-topped peak are not the baseline's.
    let tops = || bumps.iter().filter(|bump| bump.is_top && bump.fwhm < BROAD * fwhm);
    steps.retain(|step| {
        !tops().any(|top| {
            top.fwhm > WIDE * fwhm
                && (top.position - step.position).abs() < top.fwhm
                && top.height.abs() > 0.5 * step.height.abs()
        })
    });
    // Pulses start with a step too, and packed peaks pass for noise around one.
    let are_pulses = || {
        matches!(settings.shape, Some(Shape::Transient | Shape::Decay))
            || jumps::find(&data.y, None, false).is_some()
    };
    let is_packed = || Packing::of(&data.y).is_some_and(|packing| packing.skew.is_some());
    if steps.is_empty() || are_pulses() || is_packed() {
        return false;
    }
    data.take_out_steps(steps);
    true
}
