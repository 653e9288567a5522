//! Whether a peak shows in the signal. On a profile that follows no formula, a second peak can
//! always take up some of the misfit, so there its evidence counts only as far as it shows.

use crate::deconvolve::model::{Component, Model, Population};
use crate::deconvolve::tuning::{
    CARRIED, MISFIT_SHOWS, PEDESTAL, RETURNS, SCATTERS, SHOWS, UNLIKE, UNRESOLVED,
};
use crate::psf::slot;

/// Places on each side at which curvature is taken.
const REACH: usize = 10;
/// In FWHM: from one of those places to the next.
const STEP: f64 = 0.2;
/// Share of the height at which half widths are compared.
const WIDTH_LEVEL: f64 = 0.4;
/// In a line's FWHM: how far a band under it must go on.
const BEYOND_LINE: f64 = 1.5;
/// In FWHM: an end this near cuts a peak in half.
const CUT: f64 = 0.25;
/// Share of a peak's own curvature at its feet that the baseline must leave.
const KEPT_FEET: f64 = 0.3;

/// The places around a peak.
fn places(peak: &Component) -> Vec<f64> {
    let step = STEP * peak.fwhm();
    (0..=2 * REACH + 2).map(|i| peak.position + (i as f64 - (REACH + 1) as f64) * step).collect()
}

/// How a curve at those places bends over, the way that `peak` points.
fn bends(peak: &Component, curve: &[f64]) -> Vec<f64> {
    curve.windows(3).map(|y| peak.height.signum() * (2.0 * y[1] - y[0] - y[2])).collect()
}

fn sampled(population: &Population, peak: &Component, x: &[f64]) -> Vec<f64> {
    let profile = peak.profile(population);
    x.iter().map(|x| peak.height * profile.at(x - peak.position)).collect()
}

/// By how much two peaks' half widths differ at most, in the logarithm.
fn unlikeness(population: &Population, a: &Component, b: &Component) -> f64 {
    let [a, b] = [a, b].map(|peak| peak.profile(population).line_extent(WIDTH_LEVEL));
    (a.start / b.start).ln().abs().max((a.end / b.end).ln().abs())
}

/// How far `peak` makes a top or a shoulder of its own among `others`, from 0 to 1.
pub(super) fn visibility(population: &Population, peak: &Component, others: &[&Component]) -> f64 {
    /// A peak this many times narrower is a line on a band, and does not hide it.
    const NARROWER: f64 = 2.2;
    let (x, profile) = (places(peak), peak.profile(population));
    let own = bends(peak, &sampled(population, peak, &x));
    let (mut sum, mut neighbour_bend, mut lines) = (own.clone(), vec![0.0_f64; own.len()], 0.0);
    for other in others {
        let apart = other.position - peak.position;
        let goes_on = |side: f64| {
            profile.at(apart + BEYOND_LINE * side * other.fwhm()) >= CARRIED * profile.at(apart)
        };
        let is_clear = || {
            profile.at(apart) < CARRIED
                && other.height / peak.height * other.profile(population).at(-apart) < CARRIED
        };
        if NARROWER * other.fwhm() < peak.fwhm() && (goes_on(-1.0) && goes_on(1.0) || is_clear()) {
            lines +=
                (other.height * other.fwhm()).abs() / (1.0 + (apart / peak.fwhm()).powi(2)).powi(2);
            continue;
        }
        // Two peaks cannot share one top.
        if peak.distance(other) < 0.5 * UNRESOLVED
            && other.strength >= peak.strength
            && other.fwhm() < NARROWER * peak.fwhm()
        {
            return 0.0;
        }
        for (i, bend) in bends(peak, &sampled(population, other, &x)).into_iter().enumerate() {
            sum[i] += bend;
            neighbour_bend[i] = neighbour_bend[i].max(bend);
        }
    }
    // The corners of a flat top bend over too, but nothing between them bends back, and they are
    // seldom alike.
    let closest = others.iter().min_by(|a, b| peak.distance(a).total_cmp(&peak.distance(b)));
    let likeness = closest
        .map_or(1.0, |other| (-(unlikeness(population, peak, other) / UNLIKE).powi(4)).exp());
    let near = REACH / 2;
    let shown = |i: usize| {
        // Up to the next higher summit, which is another peak's.
        let col = |side: &mut dyn Iterator<Item = &f64>| {
            side.copied().take_while(|&bend| bend <= sum[i]).fold(sum[i], f64::min)
        };
        let between =
            col(&mut sum[near..i].iter().rev()).max(col(&mut sum[i + 1..=REACH + near].iter()));
        let prominence = ((sum[i] - between) / (SHOWS * own[REACH])).clamp(0.0, 1.0);
        prominence * likeness.max((-between / (RETURNS * own[REACH])).min(1.0))
    };
    let best = (REACH - 2..=REACH + 2)
        .filter(|&i| own[i] >= neighbour_bend[i])
        .map(shown)
        .fold(0.0, f64::max);
    // A band that holds little of the area may be the foot of the lines on it.
    best * ((peak.height * peak.fwhm()).abs() / (PEDESTAL * lines)).min(1.0)
}

/// Whether the baseline and the peak together curve back up on both sides of it. If not, it is
/// the knee of a step.
pub(super) fn returns(model: &Model, peak: &Component, span: f64, is_narrow: bool) -> bool {
    let x = places(peak);
    let inside: Vec<f64> = x.iter().map(|x| x.clamp(0.0, span)).collect();
    let own = sampled(&model.population, peak, &x);
    let mut curve = own.clone();
    curve.iter_mut().zip(model.background.sampled(&inside)).for_each(|(sum, level)| *sum += level);
    let (all, alone) = (bends(peak, &curve), bends(peak, &own));
    // Half a peak at an end must fall faster than the baseline does, or it is baseline.
    let fall = |i: usize| (curve[i] - own[i] - curve[REACH + 1] + own[REACH + 1]).abs();
    let is_cut = peak.position.min(span - peak.position) < CUT * peak.fwhm();
    let is_steep =
        !is_cut || fall(REACH / 2 + 1).max(fall(REACH + REACH / 2 + 1)) < peak.height.abs();
    let is_seen = |i: usize| x[i] >= 0.0 && x[i + 2] <= span;
    let side = |range: std::ops::Range<usize>| {
        let seen = range.clone().filter(|&i| is_seen(i));
        let kept = seen.clone().map(|i| all[i] * alone[i].min(0.0)).sum::<f64>();
        let whole = range.clone().map(|i| alone[i].min(0.0).powi(2)).sum::<f64>();
        is_narrow && is_steep && seen.count() < range.len() || kept >= KEPT_FEET * whole
    };
    // A peak that only fills a hollow of the baseline leaves no bump.
    let rise = |curve: &[f64]| curve[REACH + 1] - 0.5 * (curve[REACH - 3] + curve[REACH + 5]);
    rise(&curve) / rise(&own) > 0.5 && side(0..REACH) && side(REACH + 1..2 * REACH + 1)
}

/// How far bends of this class are from a formula, from 0 to 1.
pub(super) fn inexactness(class: usize) -> f64 {
    ((SCATTERS[class] - SCATTERS[1]) / (SCATTERS[3] - SCATTERS[1])).clamp(0.0, 1.0)
}

/// The share of its evidence that counts for the least visible of `peaks[among]`. All shapes are
/// at least so `inexact`.
pub(super) fn credit(model: &Model, among: &[usize], inexact: f64, most_shown: f64) -> f64 {
    let own = among.iter().map(|&k| model.peaks[k].classes).map(|classes| {
        let plain = classes[slot::PARAMETER].max(classes[slot::WINGS]).saturating_sub(1);
        inexactness(classes[slot::BENDS].max(plain).max(classes[slot::WIDTH].saturating_sub(2)))
    });
    // A hidden peak of another width than its host only mimics a bend of the host's shape.
    let unlike = match *among {
        [a, b] => (unlikeness(&model.population, &model.peaks[a], &model.peaks[b])
            / (2.0 * UNLIKE))
            .powi(4)
            .min(1.0),
        _ => 0.0,
    };
    let inexact = own.fold(inexact.max(if most_shown < 1.0 { 0.0 } else { unlike }), f64::max);
    let shown = |&k: &usize| {
        let others =
            model.peaks.iter().enumerate().filter(|(j, _)| *j != k).map(|(_, other)| other);
        visibility(&model.population, &model.peaks[k], &others.collect::<Vec<_>>())
    };
    let doubt =
        1.0 - (1.0 - inexact * (1.0 - among.iter().map(shown).fold(most_shown, f64::min))).powi(4);
    let strongest = model.peaks.iter().map(|peak| peak.strength).fold(0.0, f64::max);
    1.0 - doubt / (1.0 + (MISFIT_SHOWS / strongest).powi(4))
}
