//! A stiff fit of the peaks that touch, which says whose part of the signal is whose.

use std::ops::Range;

use rayon::prelude::*;

use super::shares::{alone, rows_over_baseline};
use crate::control::Control;
use crate::deconvolve::data::rows_within;
use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::fitting::Problem;
use crate::deconvolve::model::{Component, Crest, Hold, Population, TRAITS, Tie};
use crate::deconvolve::tuning::{FUSED, SHARING_MISFIT, TOUCHING};
use crate::psf::slot;
use crate::solve::nonlinear::Effort;

/// In FWHM: peaks this close are fitted together.
const LINKED: f64 = 4.0;
/// The classes of scatter of linked and of fused peaks. Learned ones would jump.
const LOOSE: usize = 3;
const TIGHT: usize = 1;
/// In the logarithm: crests whose widths differ by this much never fuse. Fusion fades towards it at
/// this rate.
const MOST_UNLIKE: f64 = 1.6;
const FADING: f64 = 2.5;
/// A shoulder starts at most this many times as wide as its crest.
const MOST_WIDENING: f64 = 4.0;
/// A peak may leave its crest by this share of the way to the next, and by this share of its FWHM
/// in any case.
const GAP_SLACK: f64 = 0.3;
const LEAST_SLACK: f64 = 0.1;

/// In the FWHM of the wider.
fn distance(a: &Crest, b: &Crest) -> f64 {
    (a.position - b.position).abs() / a.fwhm.max(b.fwhm)
}

/// From 0 to 1: how far two crests are close, and could be of one width.
fn fusion(a: &Crest, b: &Crest) -> f64 {
    let unlike = (a.fwhm / b.fwhm).ln().abs();
    ((FUSED.end - distance(a, b)) / (FUSED.end - FUSED.start))
        .min(FADING * (MOST_UNLIKE - unlike))
        .clamp(0.0, 1.0)
}

fn beside(crests: &[Crest], k: usize) -> impl Iterator<Item = &Crest> + Clone {
    [k.wrapping_sub(1), k + 1].into_iter().filter_map(|j| crests.get(j))
}

/// The runs of linked neighbours.
fn runs(crests: &[Crest], is_linked: impl FnMut(&Crest, &Crest) -> bool) -> Vec<Range<usize>> {
    let run =
        |next: &mut usize, run: &[Crest]| Some(std::mem::replace(next, *next + run.len())..*next);
    crests.chunk_by(is_linked).scan(0, run).collect()
}

/// A fresh peak on crest `k`. It keeps what the user has said of `old`.
pub(super) fn start(
    population: &Population,
    crests: &[Crest],
    k: usize,
    old: &Component,
) -> Component {
    if old.borrowed.is_some() {
        return old.clone();
    }
    let crest = crests[k];
    let near = beside(crests, k).filter(|other| distance(&crest, other) < FUSED.end);
    let gap = near
        .clone()
        .map(|other| (other.position - crest.position).abs())
        .fold(f64::INFINITY, f64::min);
    // A neighbour's flank makes a shoulder look narrow.
    let widths = near.filter(|other| other.height > crest.height).map(|other| other.fwhm.min(gap));
    let fwhm = widths.fold(crest.fwhm, f64::max).min(MOST_WIDENING * crest.fwhm);
    let slack = (0.5 * fwhm).min(GAP_SLACK * gap).max(LEAST_SLACK * crest.fwhm);
    let mut peak = Component::new(population, crest.position, crest.height, fwhm);
    peak.hold = Hold::Crest { crest, slack };
    if old.hold.is_by_hand() {
        (peak.hold, peak.widest, peak.given) = (old.hold, old.widest, old.given.clone());
        peak.contour[slot::WIDTH] = fwhm.min(old.widest).ln();
    }
    peak.ties[..slot::BENDS].fill(Tie::Own);
    if old.ties[slot::WIDTH] == Tie::Locked {
        (peak.ties[slot::WIDTH], peak.contour[slot::WIDTH]) =
            (Tie::Locked, old.contour[slot::WIDTH]);
    }
    peak
}

/// Fits the estimate's peaks, one for each crest, without bends.
pub(super) fn fit(task: &Task, estimate: &mut Estimate, crests: &[Crest], control: &Control) {
    let linked = runs(crests, |a, b| distance(a, b) < LINKED);
    // The second time, each cluster knows the tails of the others.
    fit_each(task, estimate, &linked, LOOSE, control);
    fit_each(task, estimate, &linked, LOOSE, control);
    // Where no valley parts two peaks, the data hardly say how they differ.
    let (loose, mut fused) =
        (estimate.model.peaks.clone(), runs(crests, |a, b| fusion(a, b) > 0.0));
    fused.retain(|members| members.len() > 1);
    fit_each(task, estimate, &fused, TIGHT, control);
    for (k, (peak, loose)) in estimate.model.peaks.iter_mut().zip(loose).enumerate() {
        let share = beside(crests, k).map(|other| fusion(&crests[k], other)).fold(0.0, f64::max);
        let values = [&mut peak.position, &mut peak.height].into_iter().chain(&mut peak.contour);
        for (value, loose) in
            values.zip([loose.position, loose.height].into_iter().chain(loose.contour))
        {
            *value = loose + share * (*value - loose);
        }
    }
}

/// The members of a cluster scatter about one shape by this class, while all others stand still.
fn fit_each(
    task: &Task,
    estimate: &mut Estimate,
    clusters: &[Range<usize>],
    class: usize,
    control: &Control,
) {
    // Among crowded peaks the noise at their width is ill known, and must not weigh on the shares.
    let (rows, model) = (rows_over_baseline(task, estimate, SHARING_MISFIT, 1.0), &estimate.model);
    let fit = |members: &Range<usize>| {
        let peaks = &model.peaks[members.clone()];
        let reach = |peak: &Component| {
            peak.position - TOUCHING * peak.fwhm()..peak.position + TOUCHING * peak.fwhm()
        };
        let stretch = peaks
            .iter()
            .map(reach)
            .fold(reach(&peaks[0]), |a, b| a.start.min(b.start)..a.end.max(b.end));
        let window = rows_within(&rows.x, stretch.clone());
        let mut others = model.sum_of(peaks, &rows.x[window.clone()]);
        others.iter_mut().zip(&rows.level[window.clone()]).for_each(|(own, all)| *own = all - *own);
        let rows = rows.part(window, &others);
        let tallest = peaks.iter().fold(&peaks[0], |a, b| if a.height < b.height { b } else { a });
        let mut cluster =
            alone(model, Population::about(&tallest.contour, stretch).unbent(), peaks.to_vec());
        cluster.peaks.iter_mut().for_each(|peak| peak.classes = [class; TRAITS]);
        let effort = Effort { tolerance: 0.01 * peaks.len() as f64, steps: 30 };
        let problem = Problem::new(cluster, task.scope(&rows)).minimised(effort, control).0;
        members.clone().zip(problem.model().peaks.clone())
    };
    for (k, peak) in clusters.par_iter().flat_map_iter(fit).collect::<Vec<_>>() {
        estimate.model.peaks[k] = peak;
    }
}
