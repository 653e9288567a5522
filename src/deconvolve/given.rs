//! What the user's settings fix, and what they leave to be learned.

use super::data::Data;
use super::error::FitError;
use super::model::Widths;
use super::settings::{Baseline, Settings};
use crate::psf::{Family, Measured, Shape};

impl Settings {
    /// Whether nothing is said of the peaks' shape or of the baseline's form.
    pub(super) fn leave_the_model_open(&self) -> bool {
        self.baseline_may_bend()
            && matches!(self.shape, None | Some(Shape::Learned))
            && widths(self) == Widths::Learned
            && self.psf.is_none()
    }

    pub(super) fn baseline_may_bend(&self) -> bool {
        matches!(self.baseline, None | Some(Baseline::Smooth))
    }
}

pub(super) fn widths(settings: &Settings) -> Widths {
    match settings.width {
        _ if settings.fwhm.is_some() => Widths::Given,
        Some(rule) => Widths::Ruled(rule),
        None if settings.psf.is_some() => Widths::Given,
        None => Widths::Learned,
    }
}

pub(super) fn family(settings: &Settings) -> Result<Family, FitError> {
    let Some(psf) = &settings.psf else {
        return Ok(Family::Formula(settings.shape.unwrap_or(Shape::Learned)));
    };
    match Measured::new(&psf.x, &psf.y) {
        Ok(measured) => Ok(Family::measured(&measured)),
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
    let ((Some(fwhm), _) | (None, &Family::Measured { fwhm, .. })) = (settings.fwhm, family) else {
        return Ok(None);
    };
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
pub(super) fn brief(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if (1e-4..1e7).contains(&rounded) { rounded.to_string() } else { format!("{rounded:e}") }
}
