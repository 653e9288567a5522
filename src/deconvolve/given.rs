//! What the user's settings fix, and what they leave to be learned.

use std::sync::Arc;

use super::prepare::Data;
use super::{Baseline, FitError, Settings};
use crate::psf::{Family, Measured, Shape};

impl Settings {
    /// Whether the PSF's width is fixed, outright or by a measured PSF.
    pub(super) fn width_is_given(&self) -> bool {
        self.fwhm.is_some() || self.psf.is_some() && self.width.is_none()
    }

    /// Whether a peak may break from the widths of the others.
    pub(super) fn allows_own_widths(&self) -> bool {
        !self.width_is_given() && self.width.is_none()
    }

    pub(super) fn shape_is_open(&self) -> bool {
        self.shape.is_none() && self.psf.is_none()
    }

    /// Whether a formula fixes the PSF whole.
    pub(super) fn psf_is_given(&self) -> bool {
        self.fwhm.is_some()
            && self.psf.is_none()
            && self.shape.is_some_and(|shape| !shape.has_parameters())
    }

    pub(super) fn baseline_may_bend(&self) -> bool {
        matches!(self.baseline, None | Some(Baseline::Smooth))
    }

    pub(super) fn leaves_nothing_to_learn(&self) -> bool {
        self.psf_is_given() && self.baseline == Some(Baseline::None)
    }
}

/// The family to start with. A pseudo-Voigt is never far from a symmetric peak.
pub(super) fn family(settings: &Settings) -> Result<Family, FitError> {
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
pub(super) fn fwhm(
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
