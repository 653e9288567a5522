//! The main choices of a fit, each with the margin by which it won.

use super::Finished;
use crate::deconvolve::given::brief;
use crate::deconvolve::model::{Curve, Group, TREND, Verdict, common_index, mixture};
use crate::deconvolve::result::{Approach, Fit};
use crate::deconvolve::runner_up::closeness;
use crate::deconvolve::settings::Noise;
use crate::deconvolve::train;
use crate::deconvolve::tuning::SCATTERS;
use crate::psf::slot;

pub(super) fn choices(finished: &Finished<'_>, fit: &Fit) -> Vec<String> {
    let (model, found) = (&finished.estimate.model, &fit.found);
    let population = &model.population;
    let mut lines = vec![match finished.task.polarity_odds {
        Some(odds) if odds < 1.0 => format!(
            "polarity: {}, although the bumps that point the other way weigh {:.1} times as much",
            found.polarity,
            odds.recip()
        ),
        Some(odds) if odds.is_finite() => {
            format!("polarity: {}; its bumps outweigh the others {odds:.1} to 1", found.polarity)
        }
        Some(_) => format!("polarity: {}; no clear bump points the other way", found.polarity),
        None => format!("polarity: {}", found.polarity),
    }];
    lines.extend(finished.strain.map(|strain| {
        let reading = if finished.is_outline() {
            "by the signal's tops and shoulders"
        } else {
            "by formulas"
        };
        let both = if closeness(strain) > 0.0 { "; the errors span both readings" } else { "" };
        format!(
            "reading: {reading}; the strain on formulas is {strain:.2}, and their limit is 1{both}"
        )
    }));
    let is_train = finished.approach == Approach::Train;
    lines.extend(is_train.then(|| {
        let pulse = train::pulse(model);
        let [rise, decay, lead] = [pulse.rise, pulse.decay, pulse.lead()]
            .map(|time| brief(time * finished.task.data.frame.x_unit));
        format!("reading: as a train of like pulses, with a rise time of {rise} and a decay time of {decay}; each starts {lead} before its apex")
    }));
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
    let shelf = if curves().any(|curve| matches!(curve, Curve::Shelf(_))) {
        ", one of them a shelf under the peaks"
    } else {
        ""
    };
    lines.push(if finished.is_outline() {
        "baseline: drawn from foot to foot".into()
    } else {
        format!("baseline: {}, of {} terms{shelf}", found.baseline, curves().count())
    });
    let data = &finished.task.data;
    let steps: Vec<String> =
        data.steps.iter().map(|step| brief(data.frame.signal_x(step.position))).collect();
    lines.extend(
        (!steps.is_empty()).then(|| format!("steps of the baseline: at {}", steps.join(", "))),
    );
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
    for (name, group) in
        ["widths", "leans", "wings", "bends"].iter().zip(population.own_priors.iter())
    {
        let Some(group) = group.as_ref().filter(|group| {
            !group.odds.contains(&0.0) && finished.approach != Approach::Outline && !is_train
        }) else {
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
        start if start == common_index(slot::PARAMETER) => "a common lean",
        start if start == common_index(slot::WINGS) => "Lorentzian wings",
        _ => "common bends",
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
        best.position, best.gain, fit.found.threshold
    ))
}
