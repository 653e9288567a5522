//! The main choices of a fit, each with the margin by which it won.

use super::Finished;
use crate::deconvolve::model::{Curve, Group, TREND, Verdict, common_index, mixture};
use crate::deconvolve::result::Fit;
use crate::deconvolve::settings::Noise;
use crate::deconvolve::tuning::SCATTERS;
use crate::psf::slot;

pub(super) fn choices(finished: &Finished<'_>, fit: &Fit) -> Vec<String> {
    let (model, found) = (&finished.estimate.model, &fit.found);
    let population = &model.population;
    let mut lines = vec![match finished.task.polarity_odds {
        Some(odds) => format!("polarity: {}, with odds of {odds:.0} to 1", found.polarity),
        None => format!("polarity: {}", found.polarity),
    }];
    lines.push(format!("irregularity: {:.2}, from 0 for peaks of one shape to 1 for peaks that are fitted cluster by cluster", finished.estimate.irregularity));
    let noise = match found.noise {
        Noise::Constant | Noise::Sd(_) => "constant",
        Noise::Poisson => "that of counts",
        Noise::Varying => "varying",
        Noise::Column => "from the error column",
    };
    let colour = finished.estimate.noise.at_width(finished.estimate.fwhm);
    lines.push(format!(
        "noise: {noise}, typically {:.3e}; at a peak's width it counts {colour:.1} times",
        found.noise_sd
    ));
    let curves = || model.background.terms.iter().map(|term| &term.curve);
    let shirley = if curves().any(|curve| matches!(curve, Curve::Shirley(_))) {
        ", one of them a Shirley background"
    } else {
        ""
    };
    lines.push(format!("baseline: {}, of {} terms{shirley}", found.baseline, curves().count()));
    if fit.peaks.is_empty() {
        lines.extend(rejected(fit));
        return lines;
    }
    let verdicts = &finished.polished.common_verdicts;
    lines.extend(
        population
            .common_priors
            .iter()
            .zip(verdicts)
            .filter_map(|(group, verdict)| common(group, verdict)),
    );
    for (name, group) in ["widths", "asymmetries", "Lorentzian fractions", "shape corrections"]
        .iter()
        .zip(population.own_priors.iter())
    {
        let Some(group) = group.as_ref().filter(|group| !group.odds.contains(&0.0)) else {
            continue;
        };
        let verdict = if group.usual_class() == 0 { "alike" } else { "each their own" };
        let (alike, scatter) = (100.0 * group.odds[0], SCATTERS[group.usual_class()]);
        lines.push(format!("{name}: {verdict}; {alike:.0}% of the peaks keep to the common value, and the usual scatter is {scatter} of the widest"));
    }
    let weakest = fit.peaks.iter().min_by(|a, b| a.significance.total_cmp(&b.significance));
    lines.extend(weakest.map(|peak| {
        format!(
            "weakest peak: at {:.6}, {:.1} σ against a threshold of {:.1}",
            peak.position, peak.significance, found.threshold
        )
    }));
    lines.extend(rejected(fit));
    lines
}

/// Whether the peaks share this trait, if that was open.
fn common(group: &Group, verdict: &Verdict) -> Option<String> {
    if group.odds.contains(&0.0) {
        return None;
    }
    let name = match group.slots.start {
        1 => "a trend in the widths",
        ..TREND => "a curve in that trend",
        start if start == common_index(slot::PARAMETER) => "a common asymmetry",
        start if start == common_index(slot::LORENTZIAN_FRACTION) => {
            "a common Lorentzian fraction or broadening"
        }
        _ => "common shape corrections",
    };
    let mut with = group.odds;
    with[0] = 0.0;
    let margin = verdict.costs[0] - 2.0 * group.odds[0].ln() - mixture(with, verdict.costs).1;
    Some(format!(
        "{name}: {}, by {:.1} in χ²",
        if margin > 0.0 { "yes" } else { "no" },
        margin.abs()
    ))
}

fn rejected(fit: &Fit) -> Option<String> {
    let best = fit.candidates.iter().find(|candidate| !candidate.kept)?;
    Some(format!(
        "best rejected peak: at {:.6}, {:.1} σ against a threshold of {:.1}",
        best.position, best.significance, fit.found.threshold
    ))
}
