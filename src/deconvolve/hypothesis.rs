//! When the shape misses the visible peaks, there are two readings: the shape is inexact, or it
//! is exact and they hide others. The first is the safe one. The second is tried here, and stands
//! only if a plain shape, with one rule for the widths, leaves nothing but noise.

use super::estimate::{Estimate, Task, Trust, check};
use super::learn::{self, FEW, Source, learn};
use super::model::{Component, Model, Tie};
use super::passes::Spikes;
use super::refine::Search;
use super::{Estimator, FitError, Noise};
use crate::control::Control;
use crate::psf::Shape;

const MOST_PASSES: usize = 5;
const HUNDREDS: usize = 150;
/// More peaks than this many for each cautious one are satellites.
const MOST_GROWTH: usize = 2;
/// Hidden peaks cannot scatter the widths by more than this…
const MOST_SCATTER: f64 = 0.35;
/// …nor by more than this without leaving a misfit.
const MOST_UNSEEN_SCATTER: f64 = 0.1;
/// In samples: a narrower peak cannot show that its shape is exact.
const LEAST_FWHM: f64 = 3.0;
/// Where no peak is known to be single, the PSF starts at these shares of their width.
const NARROWER: [f64; 3] = [0.9, 0.8, 0.68];

/// The second reading, if it stands.
pub(super) fn read_as_exact(
    task: &Task,
    cautious: &Estimate,
    control: &Control,
) -> Result<Option<Estimate>, FitError> {
    if !is_worth_trying(task, cautious) {
        return Ok(None);
    }
    let start = learn::as_if_exact(task, cautious, control);
    let is_few = cautious.model.peaks.len() <= FEW && !task.settings.width_is_given();
    for &share in if is_few { &NARROWER[..] } else { &[1.0] } {
        let mut estimate = start.clone();
        learn::narrow(&mut estimate.model, share);
        if let Some(exact) = follow(task, cautious, estimate, control)? {
            return Ok(Some(exact));
        }
    }
    Ok(None)
}

fn is_worth_trying(task: &Task, cautious: &Estimate) -> bool {
    let (psf, count) = (&cautious.model.psf, cautious.model.peaks.len());
    if count == 0
        || cautious.noise.kind == Noise::Varying && !cautious.noise.colour.is_white()
        || psf.scatter > MOST_SCATTER
        || psf.trend.fwhm(0.5 * task.data.span()) < LEAST_FWHM
    {
        return false;
    }
    // Hundreds of peaks of one width do not each hide another.
    let shape = psf.family().shape();
    if count > HUNDREDS
        && psf.scatter == 0.0
        && 4 * cautious.model.peaks.iter().filter(|peak| peak.tie == Tie::Own).count() < count
    {
        return false;
    }
    let is_scattered = psf.scatter > 0.0
        && psf.scatter <= 2.0 * MOST_UNSEEN_SCATTER
        && cautious.trust != Trust::Within(0.0);
    !cautious.is_exact() || is_scattered || count <= FEW && shape.is_some_and(Shape::is_lopsided)
}

fn follow(
    task: &Task,
    cautious: &Estimate,
    mut estimate: Estimate,
    control: &Control,
) -> Result<Option<Estimate>, FitError> {
    let most = MOST_GROWTH * cautious.model.peaks.len();
    let mut miss = f64::INFINITY;
    for _ in 0..MOST_PASSES {
        check(control, 0.6)?;
        let spikes = Spikes::new(task, &estimate, Estimator::Nnls, control)?;
        if spikes.ranked.iter().filter(|candidate| candidate.gain > spikes.threshold).count()
            > most + most / 2 + 4
        {
            break;
        }
        spikes.refine(task, &mut estimate, spikes.threshold, control);
        let quieter = if estimate.noise.typical_sd() < cautious.noise.typical_sd() {
            &estimate
        } else {
            cautious
        };
        let weights = quieter.noise_weights(&task.data);
        let [new, old] = [&estimate, cautious]
            .map(|reading| score(task, &reading.model, &weights, spikes.threshold));
        let count = estimate.model.peaks.len();
        if count > most + most / 2 + 2
            || cautious.is_exact() && new > old + spikes.threshold.powi(2) * 0.2 * count as f64
        {
            break;
        }
        let search = Search::new(task, &estimate, &spikes.weights, spikes.threshold, control);
        let stands = count <= most && new < old && !companions_are_alike(&search, &estimate.model);
        learn(task, &mut estimate, Source::Hypothesis, control);
        let is_noise = estimate.shape_error <= learn::NEGLIGIBLE_MISS;
        if is_noise && miss <= learn::NEGLIGIBLE_MISS {
            return Ok(stands.then_some(estimate));
        }
        if !is_noise && estimate.shape_error > 0.7 * miss {
            break;
        }
        miss = estimate.shape_error;
    }
    Ok(None)
}

/// Whether most tall peaks have a lesser hidden one on the same side. That is a shape.
fn companions_are_alike(search: &Search<'_>, model: &Model) -> bool {
    const TALL: f64 = 0.1;
    const MOST: f64 = 0.6;
    let hidden = search.hidden(&model.psf, &model.peaks);
    let tallest = model.peaks.iter().map(|peak| peak.height.abs()).fold(0.0, f64::max);
    let hosts: Vec<usize> = (0..hidden.len())
        .filter(|&k| !hidden[k] && model.peaks[k].height.abs() > TALL * tallest)
        .collect();
    let follows = |host: &Component, k: usize| {
        hidden.get(k) == Some(&true)
            && (model.peaks[k].position - host.position).abs() < 1.5 * model.psf.fwhm(host)
    };
    let on_side = |side: isize| {
        hosts.iter().filter(|&&k| follows(&model.peaks[k], k.wrapping_add_signed(side))).count()
    };
    hosts.len() > FEW && on_side(-1).max(on_side(1)) as f64 > MOST * hosts.len() as f64
}

/// χ², with a price on each peak and on each other number that was fitted.
fn score(task: &Task, model: &Model, weights: &[f64], threshold: f64) -> f64 {
    const PRICE: f64 = 4.0;
    let psf = &model.psf;
    let misfit: f64 = model
        .residual(&task.data.x, &task.data.y)
        .iter()
        .zip(weights)
        .map(|(r, w)| (r * w).powi(2))
        .sum();
    let widths = model.peaks.iter().filter(|peak| psf.stretch_scatter(peak).is_some()).count();
    let others =
        widths + psf.parameters().len() + psf.trend.logs.len() + model.background.unknowns();
    misfit + threshold * threshold * model.peaks.len() as f64 + PRICE * others as f64
}
