//! A standard as the instrument's broadening, with each peak's own width on top.
//!
//! Both lines count as Voigt functions, whose Lorentzian widths add, as do the squares of their
//! Gaussian widths: de Keijser, Mittemeijer and Rozendaal, J. Appl. Cryst. 16 (1983) 309.

use super::estimate::Task;
use super::result::{Fit, OwnWidth};
use super::settings::Standard;
use super::stats::{Weighted, weighted_quantile};
use super::survey::Site;
use super::tuning::LIKELY_SITE;
use crate::psf::GAUSSIAN_BREADTH;

/// In the standard's FWHM. Two of its lines that show no valley are narrower together.
const WIDEST_BLEND: f64 = 2.5;
/// Area over height and FWHM.
const LORENTZIAN_BREADTH: f64 = std::f64::consts::FRAC_PI_2;

/// Whether the typical peak is too wide to be a blend of the standard's lines.
pub(super) fn is_evident(task: &Task, standard: &Standard) -> bool {
    let frame = task.data.frame;
    let vote = |site: &Site| Weighted {
        value: site.fwhm() * frame.x_unit / standard.fwhm_at(frame.signal_x(site.position)),
        weight: site.height.abs().sqrt(),
    };
    let likely = task.survey.sites.iter().filter(|site| site.probability > LIKELY_SITE);
    weighted_quantile(likely.map(vote).collect(), 0.5).is_some_and(|ratio| ratio > WIDEST_BLEND)
}

/// The FWHM of the Lorentzian and of the Gaussian in a line of this FWHM and breadth.
fn parts(fwhm: f64, breadth: f64) -> [f64; 2] {
    let eta =
        ((breadth - GAUSSIAN_BREADTH) / (LORENTZIAN_BREADTH - GAUSSIAN_BREADTH)).clamp(0.0, 1.0);
    let gaussian = 1.0 - eta * (0.744_17 + eta * (0.247_81 + eta * 0.008_10));
    [fwhm * eta * (0.729_28 + eta * (0.192_89 + eta * 0.077_83)), fwhm * gaussian.max(0.0).sqrt()]
}

/// Gives each peak the width that it would have on a perfect instrument.
pub(super) fn take_off(standard: &Standard, fit: &mut Fit) {
    let slices = standard.offset.windows(2).zip(standard.height.windows(2));
    let breadth: f64 = slices.map(|(x, y)| (x[1] - x[0]) * y[0].midpoint(y[1])).sum();
    for (peak, profile) in fit.peaks.iter_mut().zip(&fit.profiles) {
        let (least, own_breadth) =
            (standard.fwhm_at(peak.position), profile.line_area() / profile.width().value);
        // Two Lorentzians and two Gaussians are the extremes.
        let bounds =
            |fwhm: f64| [(fwhm - least).max(0.0), (fwhm * fwhm - least * least).max(0.0).sqrt()];
        let own = |fwhm: f64| {
            let ([l, g], [l_least, g_least]) = (parts(fwhm, own_breadth), parts(least, breadth));
            let (l, g_squared) = ((l - l_least).max(0.0), (g * g - g_least * g_least).max(0.0));
            // Olivero and Longbothum's FWHM of a Voigt function.
            let [low, high] = bounds(fwhm);
            (0.5346 * l + (0.2166 * l * l + g_squared).sqrt()).max(low).min(high)
        };
        let ([low, high], fwhm) = (bounds(peak.fwhm), own(peak.fwhm));
        let fitted = own(peak.fwhm.max(least) + peak.fwhm_se) - fwhm;
        peak.own_width = Some(OwnWidth { fwhm, se: fitted.hypot(0.25 * (high - low)) });
    }
}
