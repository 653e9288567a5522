//! How far the evidence for a peak counts. Where the shape is not exact, a further peak can always
//! take up some of the misfit, so there it counts only as far as the survey has seen the peak.

use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::model::{Component, Model, Population};
use crate::deconvolve::survey::Site;
use crate::deconvolve::tuning::{LIKELY_SITE, SCATTERS};
use crate::psf::slot;

/// The share of its significance that a lone peak keeps if the survey saw nothing in its place.
const UNSEEN: f64 = 0.5;
/// In usual widths: an unseen peak that is wider may as well be a swell of the baseline.
const BROAD: f64 = 2.0;
/// Share of the height at which half widths are compared.
const WIDTH_LEVEL: f64 = 0.4;
/// Two peaks are unlike if their half widths differ by this much in the logarithm.
const UNLIKE: f64 = 0.6;
/// In σ: the strength of a peak from which the misfit of its profile rises out of the noise.
const MISFIT_SHOWS: f64 = 80.0;

fn site_of<'a>(task: &'a Task, peak: &'a Component) -> Option<&'a Site> {
    peak.site
        .as_ref()
        .or_else(|| task.survey.site_at(peak.position, peak.fwhm(), peak.height.signum()))
}

/// From 0 to 1.
fn seen(site: Option<&Site>) -> f64 {
    site.map_or(0.0, |site| site.probability / LIKELY_SITE).min(1.0)
}

pub(super) fn is_likely(peak: &Component) -> bool {
    seen(peak.site.as_ref()) == 1.0
}

/// From 0 to 1: how far a peak is of the usual width, among regular peaks in white noise. Then the
/// fit is a matched filter, which sees fainter peaks than the survey does.
fn textbook(estimate: &Estimate, peak: &Component) -> f64 {
    let unlike = (peak.fwhm() / estimate.model.population.fwhm_at(peak.position)).ln().abs();
    let whiteness = (2.0 - estimate.noise.at_width(estimate.fwhm).powi(2)).max(0.0);
    (1.0 - unlike / UNLIKE).max(0.0) * (1.0 - estimate.irregularity) * whiteness
}

/// The share of its significance that a lone peak keeps, for what the survey made of it.
pub(super) fn plausibility(task: &Task, estimate: &Estimate, peak: &Component) -> f64 {
    if task.settings.fix_the_psf()
        || !task.settings.baseline_may_curve() && peak.fwhm() > BROAD * estimate.fwhm
    {
        return 1.0;
    }
    let unseen = UNSEEN * (BROAD * estimate.fwhm / peak.fwhm()).min(1.0).powi(4);
    1.0 - (1.0 - unseen) * (1.0 - seen(site_of(task, peak))) * (1.0 - textbook(estimate, peak))
}

/// By how much two peaks' half widths differ at most, in the logarithm.
fn unlikeness(population: &Population, a: &Component, b: &Component) -> f64 {
    let [a, b] = [a, b].map(|peak| peak.profile(population).line_extent(WIDTH_LEVEL));
    (a.start / b.start).ln().abs().max((a.end / b.end).ln().abs())
}

/// How far a shape that scatters by this class is from a formula, from 0 to 1.
pub(super) fn inexactness(class: usize) -> f64 {
    ((SCATTERS[class] - SCATTERS[1]) / (SCATTERS[3] - SCATTERS[1])).clamp(0.0, 1.0)
}

/// The share of its evidence that `peak` keeps beside its `host`, from their shapes. The common shape
/// is at least so `inexact`.
pub(super) fn of_shapes(model: &Model, peak: &Component, host: &Component, inexact: f64) -> f64 {
    let own = [peak, host].map(|peak| {
        let plain = peak.classes[slot::PARAMETER]
            .max(peak.classes[slot::LORENTZIAN_FRACTION])
            .saturating_sub(1);
        inexactness(
            peak.classes[slot::SHAPE_CORRECTIONS]
                .max(plain)
                .max(peak.classes[slot::WIDTH].saturating_sub(2)),
        )
    });
    // A hidden peak of another width than its host only mimics a part of the host's shape.
    let unlike = (unlikeness(&model.population, peak, host) / UNLIKE).powi(4).min(1.0);
    let doubt = 1.0 - (1.0 - inexact.max(unlike).max(own[0]).max(own[1])).powi(4);
    let strongest = model.peaks.iter().map(|peak| peak.strength).fold(0.0, f64::max);
    1.0 - doubt / (1.0 + (MISFIT_SHOWS / strongest).powi(4))
}

/// The share of its evidence that `peak` keeps in any case, because the survey saw it apart from
/// its `host`. It falls steeply for a site that is not likely.
pub(super) fn of_sight(task: &Task, peak: &Component, host: &Component) -> f64 {
    let [own, other] = [peak, host].map(|peak| site_of(task, peak));
    if own.map(|site| site.position) == other.map(|site| site.position) {
        0.0
    } else {
        seen(own).powi(12)
    }
}
