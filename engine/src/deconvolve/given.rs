//! What the user's settings fix, and what they leave to be learned.

use std::sync::Arc;

use super::data::Data;
use super::error::FitError;
use super::model::{Lines, Population, Widths};
use super::settings::{Baseline, GivenPeak, Group, Multiplet, Settings};
use crate::psf::{Family, Lobe, Measured, Shape};

impl Settings {
    /// Whether nothing is said of the peaks' shape or widths.
    pub(super) fn leave_the_peaks_open(&self) -> bool {
        matches!(self.shape, None | Some(Shape::Learned))
            && widths(self) == Widths::Learned
            && self.psf.is_none()
            && self.multiplet.is_none()
            && !self.bind_peaks()
    }

    pub(super) fn fix_the_width(&self) -> bool {
        widths(self) == Widths::Given
    }

    /// Whether both the width and the shape of the peaks are given.
    pub(super) fn fix_the_psf(&self) -> bool {
        let is_learned = matches!(self.shape, None | Some(Shape::Learned));
        self.fix_the_width() && (!is_learned || self.psf.is_some() || self.standard.is_some())
    }

    /// Whether all peaks are given, each with a formula.
    pub(super) fn prescribe_the_model(&self) -> bool {
        let has_formula = |peak: &GivenPeak| {
            peak.fitted_shape(&self.peaks)
                .or(self.shape)
                .is_some_and(|shape| shape != Shape::Learned)
        };
        self.only_peaks && self.peaks.iter().all(has_formula)
    }

    pub(super) fn baseline_may_curve(&self) -> bool {
        matches!(self.baseline, None | Some(Baseline::Smooth)) && self.anchors.is_empty()
    }

    /// Whether the given peaks shape the whole model. If not, each only adds to the list.
    pub(super) fn bind_peaks(&self) -> bool {
        self.only_peaks || self.peaks.iter().any(GivenPeak::is_constrained)
    }

    /// The lines of the measured PSF, the main one first; none for a formula.
    #[doc(hidden)]
    pub fn lobes(&self) -> Result<Vec<Lobe>, FitError> {
        let (source, samples) = match (&self.standard, &self.psf) {
            (Some(standard), _) => {
                (&standard.source, Measured::new(&standard.offset, &standard.height))
            }
            (_, Some(psf)) => (&psf.source, Measured::new(&psf.x, &psf.y)),
            _ => return Ok(Vec::new()),
        };
        let refusal =
            |error| FitError::Setting(format!("the PSF from {source} cannot be used: {error}"));
        samples.map(|samples| Family::measured(&samples)).map_err(refusal)
    }
}

pub(super) fn widths(settings: &Settings) -> Widths {
    match settings.width {
        _ if settings.fwhm.is_some() || settings.standard.is_some() => Widths::Given,
        Some(rule) => Widths::Ruled(rule),
        None if settings.psf.is_some() => Widths::Given,
        None => Widths::Learned,
    }
}

pub(super) fn family(settings: &Settings) -> Result<Family, FitError> {
    let formula = Family::Formula(settings.shape.unwrap_or(Shape::Learned));
    Ok(settings.lobes()?.into_iter().next().map_or(formula, |main| main.family))
}

/// The population that the settings describe. `fwhm` is that of a typical peak.
pub(super) fn population(
    data: &Data,
    settings: &Settings,
    fwhm: f64,
) -> Result<Population, FitError> {
    let (frame, last) = (data.frame, data.signal_x[data.len() - 1]);
    if let Some(Multiplet(Group::Anode(anode))) = settings.multiplet
        && (frame.x_origin < -5.0 || last > 180.0)
    {
        return Err(FitError::Data(format!(
            "--multiplet {anode} needs x to be 2θ in degrees, and it runs from {} to {last}; choose that column with --x",
            frame.x_origin
        )));
    }
    let mut population =
        Population::new(family(settings)?, widths(settings), fwhm, 0.0..data.span());
    population.lines =
        Arc::new(Lines::new(settings.multiplet.clone(), frame, settings.lobes()?, fwhm));
    if let Some(standard) = &settings.standard {
        let [start, end] = [0, standard.x.len() - 1]
            .map(|k| frame.scaled_x(standard.x[k]).clamp(0.0, data.span()));
        if start < end {
            population.stretch = start..end;
            population.follow_widths(|x| standard.fwhm_at(frame.signal_x(x)) / frame.x_unit);
        }
    }
    Ok(population)
}

/// In scaled units.
pub(super) fn fwhm(
    data: &Data,
    settings: &Settings,
    family: &Family,
) -> Result<Option<f64>, FitError> {
    let middle = data.frame.signal_x(0.5 * data.span());
    let known = settings.standard.as_ref().map(|standard| standard.fwhm_at(middle));
    let ((Some(fwhm), _) | (None, &Family::Measured { fwhm, .. })) =
        (settings.fwhm.or(known), family)
    else {
        return Ok(None);
    };
    let (step, span) = (data.frame.x_unit, data.frame.x_unit * data.span());
    let remedy = if settings.fwhm.is_some() {
        "give --fwhm in x units, or leave it out"
    } else if known.is_some() {
        "give a standard in the signal's x units"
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
