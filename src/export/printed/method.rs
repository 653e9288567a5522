//! What was done to a signal, in a paragraph that can go into a paper.

use super::stretch;
use crate::deconvolve::{Approach, Baseline, Estimator, Flag, Found, Noise, Width};
use crate::export::{PROGRAM, Report, significant};
use crate::psf::Shape;
use crate::words::counted;

const PAPER: &str = "Slawski and Hein, “Non-negative least squares for high-dimensional linear \
                     models: consistency and sparse recovery without regularization”";

pub(super) fn paragraph(report: &Report) -> String {
    let (found, settings) = (&report.fit.found, report.settings);
    let solver = match found.method {
        Estimator::Nnls => format!("non-negative least squares ({PAPER})"),
        rival => format!("the estimator “{rival}”"),
    };
    let threshold = significant(found.threshold, 3);
    let baseline = if settings.anchors.is_empty() {
        baseline(found).into()
    } else {
        format!("a baseline drawn through {}", counted(settings.anchors.len(), "anchor"))
    };
    let surveyed = format!(
        "A small neural network, trained on simulated signals, estimated where peaks may lie, their \
         widths and a first baseline. Profiles shifted about those places, and then about what the \
         fit had left, were fitted by {solver}. Peaks above {threshold} standard deviations of the \
         noise were kept."
    );
    let mut text = format!("Peaks were found with {PROGRAM}. ");
    text += &match found.approach {
        _ if settings.only_peaks => {
            format!("The peaks that were given were fitted as {}, on {baseline}.", profiles(found))
        }
        Some(Approach::Surveyed) => {
            format!("{surveyed} They were fitted together as {}, on {baseline}.", profiles(found))
        }
        Some(Approach::Clusters) => format!(
            "{surveyed} They share no shape, so each cluster was fitted by itself, with a flexible \
             profile for each peak, on {baseline}."
        ),
        Some(Approach::Outline) => format!(
            "Tops and shoulders were located in the signal’s curvature at several scales, confirmed \
             by {solver}, and kept above {threshold} standard deviations of the noise. Each was \
             fitted with a flexible profile of its own, on {baseline}."
        ),
        Some(Approach::Train) => format!(
            "The signal was deconvolved by {solver} with one pulse, whose exponential rise and \
             decay were learned from the data. Pulses above {threshold} standard errors were kept, \
             and fitted together with {baseline}."
        ),
        Some(Approach::Sounds) => format!(
            "The power in each of several bands of frequency was deconvolved by {solver} with \
             exponential decays. A sound was listed where the coefficients, pooled over the bands, \
             stood {threshold} standard deviations above those around them. Its height and decay \
             were fitted to the envelope or, where that hid it, to its own bands."
        ),
        Some(Approach::Formulas) | None => format!(
            "Candidates were proposed by {solver} over shifted profiles, and kept above \
             {threshold} standard deviations of the noise. They were fitted as {}, on {baseline}.",
            profiles(found)
        ),
    };
    if let Some(multiplet) = &settings.multiplet {
        text += &format!(" Each peak was a multiplet ({multiplet}).");
    }
    if !settings.integrate.is_empty() {
        let stretches: Vec<String> = settings.integrate.iter().map(stretch).collect();
        text += &format!(
            " The signal {} was not fitted, but integrated above a straight baseline.",
            stretches.join(" and ")
        );
    }
    if !settings.drops.is_empty() {
        let places: Vec<String> =
            settings.drops.iter().map(|&x| significant(x, super::DIGITS)).collect();
        text += &format!(" Areas were parted by a drop line at {}.", places.join(" and "));
    }
    if !settings.skims.is_empty() {
        let stretches: Vec<String> = settings.skims.iter().map(stretch).collect();
        text += &format!(" A rider was skimmed off by a tangent {}.", stretches.join(" and "));
    }
    if let Some(range) = &settings.range {
        text += &format!(" The signal was fitted {}.", stretch(range));
    }
    if !settings.exclude.is_empty() {
        let stretches: Vec<String> = settings.exclude.iter().map(stretch).collect();
        text += &format!(" The samples {} were left out.", stretches.join(" and "));
    }
    text += match found.noise {
        Noise::Constant => " The noise was taken to be constant, and measured in the data.",
        Noise::Varying => " The noise was measured in the data, and allowed to vary along them.",
        Noise::Poisson => " The noise was that of counts (Poisson).",
        Noise::Column => " The samples were weighted by the errors in the file.",
        Noise::Sd(_) => " The standard deviation of the noise was given.",
    };
    if report.fit.peaks.iter().any(|peak| peak.own_width.is_some()) {
        text += " Each peak's own width is its fitted one without that of a standard, both taken as Voigt functions.";
    }
    text += " Uncertainties are standard errors, and assume that the number of peaks is right.";
    if !report.settings.derived.is_empty() {
        text += " Those of derived results were propagated to first order, with the covariance of the fit.";
    }
    let edited = report.fit.peaks.iter().filter(|peak| peak.flags.contains(&Flag::Edited)).count();
    if edited > 0 || report.edits.taken_off().next().is_some() {
        text += " The list was corrected by hand.";
    }
    text
}

fn baseline(found: &Found) -> &'static str {
    match found.baseline {
        Baseline::Smooth
            if matches!(found.approach, Some(Approach::Clusters | Approach::Outline)) =>
        {
            "a baseline drawn from the start to the end of each cluster"
        }
        Baseline::None => "no baseline",
        Baseline::Constant => "a constant baseline",
        Baseline::Linear => "a straight baseline",
        Baseline::Exponential => "an exponential baseline",
        Baseline::Smooth => "a smooth spline baseline",
        Baseline::Shirley => "a Shirley baseline",
    }
}

fn profiles(found: &Found) -> String {
    let shape = match found.shape {
        None => "measured profiles",
        Some(Shape::Gaussian) => "Gaussians",
        Some(Shape::Lorentzian) => "Lorentzians",
        Some(Shape::PseudoVoigt) => "pseudo-Voigt profiles",
        Some(Shape::Voigt) => "Voigt profiles",
        Some(Shape::Emg | Shape::EmgFronting) => "exponentially modified Gaussians",
        Some(Shape::TwoSidedExponential) => "two-sided exponentials",
        Some(Shape::Decay) => "exponential decays",
        Some(Shape::Transient) => "pulses with an exponential rise and decay",
        Some(Shape::Learned) => "profiles learned from the signal",
        Some(Shape::PearsonVii) => "Pearson VII profiles",
        Some(Shape::DoniachSunjic | Shape::DoniachSunjicFronting) => "Doniach–Šunjić profiles",
    };
    let widths = match found.width {
        Width::Shared => "of one width",
        Width::Trend => "whose widths follow a smooth trend",
        Width::Free => "with free widths",
    };
    format!("{shape} {widths}")
}
