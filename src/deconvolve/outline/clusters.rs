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
/// A first fit starts from each of these wings. From none, a neighbour often comes to stand in for
/// them; from half a Lorentzian's, a tail can turn into a spike.
const FIRST_WINGS: [Option<f64>; 2] = [None, Some(0.5)];
/// Crests further apart fuse by degrees, as one's wing comes to these shares of the other's height.
const CARRYING: Range<f64> = 0.02..0.08;
/// In FWHM: that ends here, and fades over the last one.
const FURTHEST_FUSED: f64 = 3.0;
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

/// From 0 to 1: how far two neighbours overlap, and could be of one width.
fn fusion(population: &Population, [a, b]: [&Crest; 2], fitted: &[Component]) -> f64 {
    let wing = |of: &Component, at: &Component| {
        of.height * of.profile(population).at(at.position - of.position) / at.height
    };
    let carried = wing(&fitted[0], &fitted[1]).max(wing(&fitted[1], &fitted[0]));
    let within = |range: Range<f64>, value: f64| (value - range.start) / (range.end - range.start);
    let winged = within(CARRYING, carried).min(FURTHEST_FUSED - distance(a, b));
    let unlike = (a.fwhm / b.fwhm).ln().abs();
    (1.0 - within(FUSED, distance(a, b)))
        .max(winged)
        .min(FADING * (MOST_UNLIKE - unlike))
        .clamp(0.0, 1.0)
}

fn beside(crests: &[Crest], k: usize) -> impl Iterator<Item = &Crest> + Clone {
    [k.wrapping_sub(1), k + 1].into_iter().filter_map(|j| crests.get(j))
}

/// The runs among `count` neighbours. `is_linked` says whether one belongs with the next.
fn runs(count: usize, is_linked: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let ends = (1..=count).filter(|&end| end == count || !is_linked(end - 1));
    ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect()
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
    let linked = runs(crests.len(), |k| distance(&crests[k], &crests[k + 1]) < LINKED);
    // The second time, each cluster knows the tails of the others.
    fit_each(task, estimate, &linked, LOOSE, &FIRST_WINGS, control);
    fit_each(task, estimate, &linked, LOOSE, &[None], control);
    // Where no valley parts two peaks, the data hardly say how they differ.
    let (loose, population) = (estimate.model.peaks.clone(), &estimate.model.population);
    let fusions: Vec<f64> = (crests.windows(2).zip(loose.windows(2)))
        .map(|(pair, fitted)| fusion(population, [&pair[0], &pair[1]], fitted))
        .collect();
    let mut fused = runs(crests.len(), |k| fusions[k] > 0.0);
    fused.retain(|members| members.len() > 1);
    fit_each(task, estimate, &fused, TIGHT, &[None], control);
    for (k, (peak, loose)) in estimate.model.peaks.iter_mut().zip(loose).enumerate() {
        let share = fusions[k.saturating_sub(1)..fusions.len().min(k + 1)]
            .iter()
            .copied()
            .fold(0.0, f64::max);
        let values = [&mut peak.position, &mut peak.height].into_iter().chain(&mut peak.contour);
        for (value, loose) in
            values.zip([loose.position, loose.height].into_iter().chain(loose.contour))
        {
            *value = loose + share * (*value - loose);
        }
    }
}

/// The members of a cluster scatter about one shape by this class, while all others stand still.
/// The best fit is kept, of those from each of `wings`; `None` leaves the peaks' own.
fn fit_each(
    task: &Task,
    estimate: &mut Estimate,
    clusters: &[Range<usize>],
    class: usize,
    wings: &[Option<f64>],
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
        let fit_from = |wings: &Option<f64>| {
            let mut peaks = peaks.to_vec();
            for peak in &mut peaks {
                peak.classes = [class; TRAITS];
                if let Some(wings) = wings.filter(|_| peak.ties[slot::WINGS] == Tie::Own) {
                    peak.contour[slot::WINGS] = wings;
                }
            }
            let tallest =
                peaks.iter().fold(&peaks[0], |a, b| if a.height < b.height { b } else { a });
            let population = Population::about(&tallest.contour, stretch.clone()).unbent();
            let effort = Effort { tolerance: 0.01 * peaks.len() as f64, steps: 30 };
            Problem::new(alone(model, population, peaks), task.scope(&rows))
                .minimised(effort, control)
                .0
        };
        let best = wings.iter().map(fit_from).min_by(|a, b| a.cost().total_cmp(&b.cost()));
        members.clone().zip(best.map(|best| best.model().peaks.clone()).unwrap_or_default())
    };
    for (k, peak) in clusters.par_iter().flat_map_iter(fit).collect::<Vec<_>>() {
        estimate.model.peaks[k] = peak;
    }
}
