//! A stiff fit of the peaks that touch, which says whose part of the signal is whose.

mod cluster;

use std::ops::Range;

use rayon::prelude::*;

use cluster::{Cluster, move_towards};

use super::shares::rows_over_baseline;
use crate::control::Control;
use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::model::{Component, Crest, Hold, Model, Population, Tie};
use crate::deconvolve::stats::within;
use crate::deconvolve::tuning::{FUSED, SHARING_MISFIT};
use crate::psf::slot;

/// In FWHM: peaks this close are fitted together.
const LINKED: f64 = 4.0;
/// The classes of scatter of linked and of fused peaks. Learned ones would jump.
const LOOSE: usize = 3;
const TIGHT: usize = 1;
/// So many fused peaks may have one shape. Along a longer chain it changes too much.
const MOST_ALIKE: usize = 3;
/// Share of a peak's height that counts as noise once the shape may bend.
const BENT_MISFIT: f64 = 0.012;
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
/// In FWHM: a crest this near another stands on its flank.
const FLANK_REACH: f64 = 2.3;
/// A shoulder starts at most this many times as wide as its crest.
const MOST_WIDENING: f64 = 4.0;
/// A peak may leave its crest by this share of the way to the next, and by this share of its FWHM
/// in any case.
const GAP_SLACK: f64 = 0.5;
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
    let near = beside(crests, k).filter(|other| distance(&crest, other) < FLANK_REACH);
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

/// Fits the estimate's peaks, one for each crest, without bends. Returns how far each is fused with
/// the next.
pub(super) fn fit_plainly(
    task: &Task,
    estimate: &mut Estimate,
    crests: &[Crest],
    control: &Control,
) -> Vec<f64> {
    let linked = runs(crests.len(), |k| distance(&crests[k], &crests[k + 1]) < LINKED);
    // The second time, each cluster knows the tails of the others.
    for wings in [&FIRST_WINGS[..], &[None]] {
        estimate.model.peaks = refitted(task, estimate, &linked, SHARING_MISFIT, |cluster| {
            cluster.fit_plainly(LOOSE, wings, control)
        });
    }
    let Model { peaks, population, .. } = &estimate.model;
    let fusions: Vec<f64> = (crests.windows(2).zip(peaks.windows(2)))
        .map(|(pair, fitted)| fusion(population, [&pair[0], &pair[1]], fitted))
        .collect();
    // Where no valley parts two peaks, the data hardly say how they differ.
    let tight = refitted(task, estimate, &fused(&fusions, usize::MAX), SHARING_MISFIT, |cluster| {
        cluster.fit_plainly(TIGHT, &[None], control)
    });
    adopt(&mut estimate.model.peaks, &tight, &fusions);
    fusions
}

/// Fits the estimate's peaks, one for each crest. A few that are fused then bend together, or the
/// smaller would keep what a plain shape misses of the larger.
pub(super) fn fit(task: &Task, estimate: &mut Estimate, crests: &[Crest], control: &Control) {
    let fusions = fit_plainly(task, estimate, crests, control);
    let mut few = fused(&fusions, MOST_ALIKE);
    // A peak placed by hand has no crest of its own, so a bend could as well stand for it.
    let peaks = &estimate.model.peaks;
    few.retain(|members| !peaks[members.clone()].iter().any(|peak| peak.hold.is_by_hand()));
    let bent =
        refitted(task, estimate, &few, BENT_MISFIT, |cluster| cluster.fit_one_shape(control));
    adopt(&mut estimate.model.peaks, &bent, &fusions);
}

/// The runs of fused peaks that have at most this many members.
fn fused(fusions: &[f64], most: usize) -> Vec<Range<usize>> {
    let mut fused = runs(fusions.len() + 1, |k| fusions[k] > 0.0);
    fused.retain(|members| (2..=most).contains(&members.len()));
    fused
}

/// Moves each peak towards its refitted self, as far as it is fused with a neighbour.
fn adopt(peaks: &mut [Component], refitted: &[Component], fusions: &[f64]) {
    for (k, (peak, refitted)) in peaks.iter_mut().zip(refitted).enumerate() {
        let beside = &fusions[k.saturating_sub(1)..fusions.len().min(k + 1)];
        move_towards(peak, refitted, beside.iter().copied().fold(0.0, f64::max));
    }
}

/// All peaks, with each of the `runs` as `fit` leaves it while the others stand still. The share
/// `misfit` of the signal counts as noise.
fn refitted(
    task: &Task,
    estimate: &Estimate,
    runs: &[Range<usize>],
    misfit: f64,
    fit: impl Fn(&Cluster) -> Vec<Component> + Sync,
) -> Vec<Component> {
    let mut peaks = estimate.model.peaks.clone();
    if runs.is_empty() {
        return peaks;
    }
    // Among crowded peaks the noise at their width is ill known, and must not weigh on the shares.
    let rows = rows_over_baseline(task, estimate, misfit, 1.0);
    let fit = |members: &Range<usize>| {
        members.clone().zip(fit(&Cluster::new(task, &estimate.model, members.clone(), &rows)))
    };
    for (k, peak) in runs.par_iter().flat_map_iter(fit).collect::<Vec<_>>() {
        peaks[k] = peak;
    }
    peaks
}
