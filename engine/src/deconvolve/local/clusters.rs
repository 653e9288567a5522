//! A tightly constrained fit of overlapping peaks, which shares the signal out among them.

use std::ops::Range;

use rayon::prelude::*;

use super::cluster::{Cluster, move_towards};
use super::shares::bins_over_baseline;
use crate::control::Control;
use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::model::{Component, Model, Population, Tie};
use crate::deconvolve::stats::within;
use crate::deconvolve::survey::Site;
use crate::deconvolve::tuning::{FUSED, SHARING_MISFIT};
use crate::psf::slot;

/// In FWHM: peaks this close are fitted together.
const LINKED: f64 = 4.0;

/// Share of a peak's height that counts as noise once the shape may be corrected.
const CORRECTED_MISFIT: f64 = 0.03;
/// In the logarithm: sites whose widths differ by this much never fuse, from a band beside lines to one
/// between them. Fusion fades towards that at this rate.
const MOST_UNLIKE: Range<f64> = 1.2..1.6;
const FADING: f64 = 2.5;
/// In its FWHM: a band stands between lines if the further one is this near, and beside them from here.
const BETWEEN: Range<f64> = 0.5..1.0;
/// A first fit starts from each of these Lorentzian fractions. From none, a neighbour often stands
/// in for the wings; from a half, a tail can turn into a spike.
const FIRST_LORENTZIAN_FRACTIONS: [Option<f64>; 2] = [None, Some(0.5)];
/// Sites further apart fuse by degrees, as one's wing comes to these shares of the other's height.
const CARRYING: Range<f64> = 0.02..0.08;
/// In FWHM: that ends here, and fades over the last one.
const FURTHEST_FUSED: f64 = 3.0;
/// Share of the height that NNLS gave it which a peak keeps.
const LOWEST: f64 = 0.3;
/// A peak's FWHM stays within this ratio of its site's.
const WIDTH_RANGE: f64 = 1.3;

/// In the FWHM of the wider.
fn distance(a: &Site, b: &Site) -> f64 {
    (a.position - b.position).abs() / a.width.max(b.width)
}

/// From 0 to 1: how far two neighbours overlap.
fn overlap(population: &Population, [a, b]: [&Site; 2], fitted: &[Component]) -> f64 {
    let wing = |of: &Component, at: &Component| {
        of.height * of.profile(population).at(at.position - of.position) / at.height
    };
    let carried = wing(&fitted[0], &fitted[1]).max(wing(&fitted[1], &fitted[0]));
    let winged = within(CARRYING, carried).min(FURTHEST_FUSED - distance(a, b));
    if a.height * b.height < 0.0 {
        return 0.0;
    }
    (1.0 - within(FUSED, distance(a, b))).max(winged).clamp(0.0, 1.0)
}

/// From 0 to 1: how far a site and the next could be of one width. A band between two lines may be
/// a third line, while one beside them is a thing of its own.
fn likeness(sites: &[Site], k: usize) -> f64 {
    let (wider, narrower, beyond) = if sites[k].fwhm() > sites[k + 1].fwhm() {
        (k, k + 1, k.wrapping_sub(1))
    } else {
        (k + 1, k, k + 2)
    };
    let beside = sites
        .get(beyond)
        .map_or(1.0, |other| within(BETWEEN, distance(other, &sites[wider])).clamp(0.0, 1.0));
    let most = MOST_UNLIKE.end + beside * (MOST_UNLIKE.start - MOST_UNLIKE.end);
    (FADING * (most - (sites[wider].fwhm() / sites[narrower].fwhm()).ln())).clamp(0.0, 1.0)
}

/// The runs among `count` neighbours. `is_linked` says whether one belongs with the next.
fn runs(count: usize, is_linked: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let ends = (1..=count).filter(|&end| end == count || !is_linked(end - 1));
    ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect()
}

/// A fresh peak on `site`, of whose height the baseline has taken `lift`. It keeps the bounds of `old`,
/// and what the user has said of that.
pub(super) fn start(population: &Population, site: &Site, lift: f64, old: &Component) -> Component {
    let mut peak = Component { site: Some(*site), ..old.clone() };
    (peak.position, peak.height) = (site.position, site.height);
    peak.contour = population.contour_at(site.position);
    peak.contour[slot::PARAMETER] = site.asymmetry_parameter();
    peak.ties = [Tie::Own, Tie::Own, Tie::Own, Tie::Common];
    peak.contour[slot::WIDTH] = site.fwhm().ln();
    if old.ties[slot::WIDTH] == Tie::Locked {
        (peak.ties[slot::WIDTH], peak.contour[slot::WIDTH]) =
            (Tie::Locked, old.contour[slot::WIDTH]);
    } else if !old.hold.is_by_hand() {
        (peak.narrowest, peak.widest) =
            (old.narrowest.max(site.fwhm() / WIDTH_RANGE), WIDTH_RANGE * site.fwhm());
        let above = site.height.abs() * (1.0 - lift / site.height).clamp(0.1, 1.0);
        peak.heights.start = (LOWEST * above).min(old.heights.end);
    }
    peak
}

/// Fits the estimate's peaks, one for each site.
pub(super) fn fit(task: &Task, estimate: &mut Estimate, sites: &[Site], control: &Control) {
    let linked = runs(sites.len(), |k| distance(&sites[k], &sites[k + 1]) < LINKED);
    // The second time, each cluster knows the tails of the others.
    for fractions in [&FIRST_LORENTZIAN_FRACTIONS[..], &[None]] {
        estimate.model.peaks = refitted(task, estimate, &linked, SHARING_MISFIT, |cluster| {
            cluster.fit_plainly(fractions, control)
        });
    }
    let Model { peaks, population, .. } = &estimate.model;
    let fusions: Vec<f64> = (1..sites.len())
        .map(|k| {
            overlap(population, [&sites[k - 1], &sites[k]], &peaks[k - 1..=k])
                .min(likeness(sites, k - 1))
        })
        .collect();
    // Where no valley parts two peaks, the data hardly say how they differ.
    let mut fused = runs(sites.len(), |k| fusions[k] > 0.0);
    fused.retain(|members| members.len() > 1);
    let alike =
        refitted(task, estimate, &fused, CORRECTED_MISFIT, |cluster| cluster.fit_alike(control));
    adopt(&mut estimate.model.peaks, &alike, &fusions);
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
    let bins = bins_over_baseline(task, estimate, misfit, 1.0);
    let fit = |members: &Range<usize>| {
        members.clone().zip(fit(&Cluster::new(task, &estimate.model, members.clone(), &bins)))
    };
    for (k, peak) in runs.par_iter().flat_map_iter(fit).collect::<Vec<_>>() {
        peaks[k] = peak;
    }
    peaks
}
