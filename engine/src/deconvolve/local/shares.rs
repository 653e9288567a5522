//! Each peak is fitted by itself to its share of the signal. Were they fitted together, the
//! faintest misfit would decide whose tail is whose.

use std::ops::Range;

use rayon::prelude::*;

use super::skim::Skim;
use crate::control::Control;
use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::fitting::{Bins, Errors, Outside, Problem, Scope};
use crate::deconvolve::model::{
    Background, CLASSES, Component, Hold, Model, Population, TRAITS, Tie,
};
use crate::deconvolve::tuning::{DISPUTED, LEAST_MISFIT, MISS_LASTS, TELLING_STRENGTH, TOUCHING};
use crate::psf::slot;
use crate::solve::nonlinear::Effort;

/// In FWHM: how far from a peak its bins reach.
const WINDOW_FWHM: f64 = 10.0;
/// In FWHM: where a peak's apex is sought.
const TOP: f64 = 0.4;
/// In σ: the height from which the bins show the apex to `APEX_SLACK` of the width.
const CLEAR_APEX: f64 = 150.0;
const APEX_SLACK: f64 = 0.01;
/// Share of a peak's height in the wing that gives it the signal which no peak reaches.
const CLAIM: f64 = 0.01;
/// In a rider's FWHM: its host stands at least this far off.
const HOST_DISTANCE: f64 = 6.0;
/// A peak within this share of its optimum has settled.
const SETTLED: f64 = 0.01;
/// Share of a peak's height that counts as noise in every bin, so that its tails do not decide.
const LEAST_NOISE: f64 = 0.003;
/// The most with which a peak starts once the baseline has cut its wings.
const MOST_LORENTZIAN_FRACTION: f64 = 0.4;

/// The bins, less the baseline. The share `misfit` of the signal over it counts as noise, and so
/// does as much of each peak's height far out along its wings, where the baseline has cut them.
/// The noise of a sample counts `colour` times.
pub(super) fn bins_over_baseline(
    task: &Task,
    estimate: &Estimate,
    misfit: f64,
    colour: f64,
) -> Bins {
    let (data, model) = (&task.data, &estimate.model);
    let mut leftover = estimate.leftover(data);
    let factor = (colour / estimate.noise.at_width(estimate.fwhm)).powi(2);
    leftover.variance.iter_mut().for_each(|variance| *variance *= factor);
    // A misfit is correlated over a quarter of a width.
    let size =
        |height: f64, fwhm: f64| 0.5 * (misfit * height).powi(2) * (MISS_LASTS * fwhm).max(1.0);

    let peaks = model.place_all(&model.peaks, &data.x);
    estimate.add_around(
        &data.x,
        &peaks,
        |peak| size(peak.height, peak.profile.fwhm),
        |_, wing| wing,
        &mut leftover.variance,
    );
    for (bin, level) in model.background.sampled(&data.x).into_iter().enumerate() {
        leftover.variance[bin] += size(data.y[bin] - level, estimate.fwhm);
    }
    let bins = estimate.bins(data, &leftover, &[], |_| 2.0 * estimate.fwhm);
    bins.part(0..bins.len(), &model.background.sampled(&bins.x))
}

pub(super) fn alone(model: &Model, population: Population, peaks: Vec<Component>) -> Model {
    Model { peaks, population, background: Background::default(), negligible: model.negligible }
}

/// The top of a peak's own bins, if they show it to a percent of its width. Shape corrections
/// alone could trade it for a flatter side.
fn apex(bins: &Bins, peak: &Component) -> Option<f64> {
    let near = peak.indices(&bins.x, -TOP * peak.fwhm()..TOP * peak.fwhm());
    let top = near.clone().max_by(|&a, &b| bins.y[a].total_cmp(&bins.y[b]))?;
    let is_clear = near.len() >= 5
        && top > near.start
        && top + 1 < near.end
        && bins.clipped.get(top).is_none_or(|&way| way == 0.0)
        && bins.y[top] > CLEAR_APEX * bins.variance[top].sqrt();
    is_clear.then(|| {
        let middle = |bin: usize| 0.5 * (bins.x[bin] + bins.x[bin + 1]);
        let [rise, fall] = [top - 1, top]
            .map(|bin| (bins.y[bin + 1] - bins.y[bin]) / (bins.x[bin + 1] - bins.x[bin]));
        middle(top - 1) + (middle(top) - middle(top - 1)) * rise / (rise - fall)
    })
}

pub(in crate::deconvolve) struct Followed {
    /// They count what each peak has in common with its neighbours, but not the baseline.
    pub errors: Vec<Errors>,
    pub unknowns: f64,
    /// How many peaks are within their errors, or a percent, of the optimum.
    pub settled: usize,
}

/// A peak that has followed its part of the signal.
struct Single {
    peak: Component,
    errors: Errors,
    /// The area that may as well be its neighbours'.
    disputed: f64,
    unknowns: f64,
    is_settled: bool,
}

/// Fits each peak, by itself, to its share of what all of them leave.
pub(super) fn follow(task: &Task, estimate: &mut Estimate, control: &Control) -> Followed {
    let singles = fit_singly(task, estimate, control);
    let mut errors: Vec<Errors> = singles.iter().map(|single| single.errors).collect();
    for (errors, pair) in errors.iter_mut().zip(singles.windows(2)) {
        // The errors of two neighbours' shares are opposite.
        let do_touch = pair[0].peak.distance(&pair[1].peak) < TOUCHING;
        errors.area_with_next =
            -f64::from(do_touch) * pair[0].disputed.min(pair[1].disputed).powi(2);
    }
    let unknowns = singles.iter().map(|single| single.unknowns).sum();
    let settled = singles.iter().filter(|single| single.is_settled).count();
    estimate.model.peaks = singles.into_iter().map(|single| single.peak).collect();
    Followed { errors, unknowns, settled }
}

fn fit_singly(task: &Task, estimate: &Estimate, control: &Control) -> Vec<Single> {
    let (colour, model) = (estimate.noise.at_width(estimate.fwhm), &estimate.model);
    let bins = bins_over_baseline(task, estimate, LEAST_MISFIT, colour);

    let window = |peak: &Component| {
        peak.indices(&bins.x, -WINDOW_FWHM * peak.fwhm()..WINDOW_FWHM * peak.fwhm())
    };
    // Each peak gets a faint wing, so that signal beyond all peaks goes to the nearest.
    let claims = |peak: &Component| -> Vec<f64> {
        let profile = model.population.profile(&peak.contour);
        let claim = |x: &f64| {
            peak.height.abs()
                * (profile.at(x - peak.position)
                    + CLAIM / (1.0 + ((x - peak.position) / peak.fwhm()).powi(2)))
        };
        bins.x[window(peak)].iter().map(claim).collect()
    };
    let claimed: Vec<(Range<usize>, Vec<f64>)> =
        model.peaks.par_iter().map(|peak| (window(peak), claims(peak))).collect();
    let mut all_claims = vec![f64::MIN_POSITIVE; bins.len()];
    for (window, claims) in &claimed {
        all_claims[window.clone()].iter_mut().zip(claims).for_each(|(sum, claim)| *sum += claim);
    }
    // Only a peak that is wider than the narrowest can be a host.
    let narrowest =
        model.peaks.iter().map(|peak| peak.origin().fwhm()).fold(f64::INFINITY, f64::min);
    let far_reaching: Vec<usize> = (0..model.peaks.len())
        .filter(|&k| model.peaks[k].origin().fwhm() > 2.0 * narrowest)
        .collect();
    let fit = |(peak, (window, claims)): (&Component, &(Range<usize>, Vec<f64>))| {
        let mut own = Bins {
            x: bins.x[window.clone()].to_vec(),
            variance: bins.variance[window.clone()].to_vec(),
            clipped: bins.clipped.get(window.clone()).unwrap_or_default().to_vec(),
            ..Bins::default()
        };
        own.y = model.sum_of(std::slice::from_ref(peak), &own.x);
        // A host is far wider than its rider, and far from it.
        let (top, fwhm) =
            (window.start + own.x.partition_point(|&x| x < peak.position), peak.origin().fwhm());
        let is_host = |(other, (reach, _)): &(&Component, &(Range<usize>, Vec<f64>))| {
            reach.contains(&top)
                && other.origin().fwhm() > 2.0 * fwhm
                && (other.position - peak.position).abs() > HOST_DISTANCE * fwhm
        };
        let hosts: Vec<_> = far_reaching
            .iter()
            .map(|&k| (&model.peaks[k], &claimed[k]))
            .filter(is_host)
            .map(|pair| pair.1)
            .collect();
        let hosted = |k: usize| {
            let bin = window.start + k;
            hosts
                .iter()
                .filter_map(|(reach, claims)| claims.get(bin.checked_sub(reach.start)?))
                .sum::<f64>()
                / all_claims[bin]
        };
        let bare: Vec<f64> = window
            .clone()
            .zip(&own.y)
            .map(|(bin, own)| own + bins.y[bin] - bins.level[bin])
            .collect();
        let flat = (LEAST_NOISE * peak.height).powi(2);
        own.variance.iter_mut().for_each(|variance| *variance += flat);
        let skim = Skim::new(&own.x, &bare, peak.origin(), hosted, peak.significance);
        let (mut area, mut common) = (f64::MIN_POSITIVE, 0.0);
        for (k, bin) in window.clone().enumerate() {
            let slice = own.y[k].abs() * (bins.x[bin] - bins.x[bin.saturating_sub(1)]);
            area += slice;
            common += slice * (1.0 - claims[k] / all_claims[bin]);
            own.y[k] += claims[k] / all_claims[bin] * (bins.y[bin] - bins.level[bin]);
            own.y[k] += skim.share * (skim.above(own.x[k], bare[k]) - own.y[k]);
            own.variance[k] *= (skim.variance() / own.variance[k]).min(1.0).powf(skim.share);
        }
        let scope = Scope { outside: Some(&Outside::Decides), ..task.scope(&own) };
        let effort = Effort { tolerance: 0.3, steps: 20 };
        let start = skim.restart(peak.clone(), &model.population);
        let (problem, end) =
            Problem::new(freed(model, start, &own), scope).minimised(effort, control);
        let Component { position, height, contour, strength, ties, .. } = problem.model().peaks[0];
        let (peak, errors) = (
            Component { position, height, contour, strength, ties, ..peak.clone() },
            problem.errors()[0],
        );
        let disputed = (DISPUTED * common / area).hypot(peak.doubt);
        let may_move = f64::from(peak.hold != Hold::Fixed);
        let errors = Errors {
            position: errors.position.hypot(may_move * 0.5 * disputed * peak.fwhm()),
            height: errors.height.hypot(disputed * peak.height),
            area: errors.area.hypot(disputed * area),
            fwhm: errors.fwhm.hypot(disputed * peak.fwhm()),
            ..errors
        };
        let is_settled = end.is_within(1.0 + (SETTLED * peak.strength).powi(2));
        Single {
            peak,
            errors,
            disputed: disputed * area,
            is_settled,
            unknowns: problem.assess().1.unknowns,
        }
    };
    model.peaks.par_iter().zip(&claimed).map(fit).collect()
}

/// A model of this peak alone, with as much freedom as its own bins can use.
fn freed(model: &Model, mut peak: Component, bins: &Bins) -> Model {
    bins.weigh(std::slice::from_mut(&mut peak));
    // The baseline has cut the far wings, and only the core can be corrected.
    if peak.strength > TELLING_STRENGTH[slot::SHAPE_CORRECTIONS]
        && peak.ties[slot::SHAPE_CORRECTIONS] == Tie::Common
    {
        peak.contour[slot::LORENTZIAN_FRACTION] =
            peak.contour[slot::LORENTZIAN_FRACTION].min(MOST_LORENTZIAN_FRACTION);
    }
    if let (Hold::Free, Some(position)) = (peak.hold, apex(bins, &peak)) {
        let slack = APEX_SLACK * peak.fwhm();
        (peak.position, peak.hold) =
            (position, Hold::Within { low: position - slack, high: position + slack });
    }
    peak.classes = [CLASSES - 2; TRAITS];
    let mut single = alone(
        model,
        Population::about(&peak.contour, model.population.stretch.clone()),
        vec![peak],
    );
    single.tie();
    let ties = single.peaks[0].ties[slot::PARAMETER..slot::SHAPE_CORRECTIONS].iter_mut();
    ties.filter(|tie| **tie == Tie::Common).for_each(|tie| *tie = Tie::Own);
    single
}
