//! The last fit of irregular peaks, which share no shape. In one fit of them all, the faintest misfit
//! would decide whose tail is whose and what is baseline. So they stand on the survey's baseline,
//! each cluster gets a stiff fit from its sites, and each peak then follows its share of the signal.

mod cluster;
mod clusters;
mod envelope;
mod shares;
mod skim;
mod valleys;

pub(super) use cluster::move_towards;
pub(super) use envelope::baseline;
pub(super) use shares::Followed;

use super::estimate::{Estimate, Task};
use super::model::{Component, Population, Term, Widths};
use super::stats::within;
use super::survey::Site;
use super::tuning::LIKELY_SITE;
use crate::control::Control;

/// From this probability, an unlisted band may take a part of the signal.
const POSSIBLE_BAND: f64 = 0.35;
/// A band is this many times wider than the lines on it.
const BAND: f64 = 3.0;
/// In its FWHM: how far from a line a band can take a part of it.
const BAND_REACH: f64 = 2.5;

/// The unlisted bands on which listed lines stand. A small change can list one or drop it, so the
/// height that it may take from the lines fades with its probability.
fn bands(estimate: &Estimate) -> Vec<Component> {
    let peaks = &estimate.model.peaks;
    let faded = |band: &Component| {
        let site =
            band.site.filter(|site| site.probability > POSSIBLE_BAND && site.height > 0.0)?;
        let [start, end] = [-BAND_REACH, BAND_REACH].map(|side| {
            peaks.partition_point(|peak| peak.position < site.position + side * site.fwhm())
        });
        let heights = 0.0..2.0 * site.height * within(POSSIBLE_BAND..LIKELY_SITE, site.probability);
        let has_lines =
            peaks[start..end].iter().any(|peak| BAND * peak.origin().fwhm() < site.fwhm());
        has_lines.then(|| Component { heights, ..band.clone() })
    };
    estimate.unlisted.iter().filter_map(faded).collect()
}

/// Fits the estimate's peaks over its baseline, each afresh from its site. They keep their order.
/// Unlisted bands under them are fitted too, and added to the baseline.
pub(super) fn fit(task: &Task, estimate: &mut Estimate, control: &Control) -> Followed {
    let (count, bands, model) = (estimate.model.peaks.len(), bands(estimate), &mut estimate.model);
    model.peaks.extend(bands);
    let mut order: Vec<usize> = (0..model.peaks.len()).collect();
    order.sort_by(|&a, &b| {
        model.peaks[a].origin().position.total_cmp(&model.peaks[b].origin().position)
    });
    let sites: Vec<Site> = order.iter().map(|&k| model.peaks[k].origin()).collect();
    let Population { family, stretch, .. } = model.population.clone();
    let plain = Population::new(family, Widths::Learned, estimate.fwhm, stretch);
    let population = std::mem::replace(&mut model.population, plain);
    let start = |(&k, site): (&usize, &Site)| {
        // NNLS measured the site's height from the survey's baseline, which may since have been raised.
        let sample = task.data.sample_at(site.position);
        let drawn = model.background.sampled(&task.data.x[sample..=sample])[0];
        let lift = task.survey.baseline.get(sample).map_or(0.0, |surveyed| drawn - surveyed);
        clusters::start(&model.population, site, lift, &model.peaks[k])
    };
    model.peaks = order.iter().zip(&sites).map(start).collect();

    clusters::fit(task, estimate, &sites, control);
    shares::follow(task, estimate, control);
    let mut followed = shares::follow(task, estimate, control);

    let peaks = std::mem::take(&mut estimate.model.peaks);
    let mut ordered: Vec<(usize, (Component, _))> =
        order.into_iter().zip(peaks.into_iter().zip(followed.errors)).collect();
    ordered.sort_by_key(|entry| entry.0);
    (estimate.model.peaks, followed.errors) = ordered.into_iter().map(|entry| entry.1).unzip();
    let model = &mut estimate.model;
    let bands = model.peaks.split_off(count);
    if !bands.is_empty() {
        model.background.terms.push(Term::drawn(&task.data.x, model.sum_of(&bands, &task.data.x)));
    }
    model.population = population;
    followed.errors.truncate(count);
    followed
}
