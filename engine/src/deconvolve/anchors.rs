//! A baseline that the user has drawn through the data.

use std::ops::Range;

use super::data::{Data, indices_within};
use super::estimate::Task;
use super::list::Automatic;
use super::model::Term;
use super::settings::{Baseline, Settings};

/// In FWHM: an anchor's level is the mean of the samples over this length.
pub(super) const RESTS_ON: f64 = 0.4;
/// In FWHM: beyond the outer anchors, the baseline returns to the automatic one over this length.
const FADING: f64 = 8.0;

#[derive(Clone, Copy)]
struct Anchor {
    x: f64,
    y: f64,
}

fn anchors(data: &Data, settings: &Settings, fwhm: f64) -> Vec<Anchor> {
    let anchor = |x: f64| {
        let reach = 0.5 * RESTS_ON * fwhm;
        let (near, sample) = (indices_within(&data.x, x - reach..x + reach), data.sample_at(x));
        let samples = if near.is_empty() { sample..sample + 1 } else { near };
        let mean = |of: &[f64]| of[samples.clone()].iter().sum::<f64>() / samples.len() as f64;
        Anchor { x: mean(&data.x), y: mean(&data.y) }
    };
    let places = settings.anchors.iter().filter_map(|&x| data.place_of(x));
    let mut anchors: Vec<Anchor> = places.map(anchor).collect();
    anchors.sort_by(|a, b| a.x.total_cmp(&b.x));
    anchors.dedup_by(|a, b| a.x == b.x);
    anchors
}

/// Puts the baseline `level`, which is given at each sample, through the anchors.
pub(super) fn impose(data: &Data, settings: &Settings, fwhm: f64, level: &mut [f64]) {
    let (x, anchors) = (&data.x, anchors(data, settings, fwhm));
    let (Some(&first), Some(&last)) = (anchors.first(), anchors.last()) else { return };
    let misses = [first, last].map(|anchor| anchor.y - level[data.sample_at(anchor.x)]);
    for (level, &x) in level.iter_mut().zip(x) {
        let (miss, beyond) =
            if x <= first.x { (misses[0], first.x - x) } else { (misses[1], x - last.x) };
        let faded = (beyond / (FADING * fwhm)).clamp(0.0, 1.0);
        *level += miss * (1.0 - faded * faded * (3.0 - 2.0 * faded));
    }
    for (k, pair) in anchors.windows(2).enumerate() {
        let (from, to, samples) = (pair[0], pair[1], indices_within(x, pair[0].x..pair[1].x));
        let (length, rise) = (to.x - from.x, to.y - from.y);
        let is_smooth = matches!(settings.baseline, None | Some(Baseline::Smooth));
        let [start, end] =
            [k, k + 1].map(|k| if is_smooth { slope(&anchors, k) * length - rise } else { 0.0 });
        for sample in samples.clone() {
            // Hermite's cubic.
            let t = (x[sample] - from.x) / length;
            level[sample] = from.y + t * rise + t * (1.0 - t) * ((1.0 - t) * start - t * end);
        }
        if settings.baseline == Some(Baseline::Shirley) {
            shirley(data, samples, from.y, rise, level);
        }
    }
}

/// Puts what the `anchored` fit has near the anchors into the `automatic` one, so that no peak far
/// from them changes.
pub(super) fn splice(task: &Task, anchored: Automatic, automatic: &mut Automatic) {
    let (x, fwhm) = (&task.data.x, automatic.estimate.fwhm);
    let places = anchors(&task.data, &task.settings, fwhm);
    let (Some(first), Some(last)) = (places.first(), places.last()) else { return };
    let (near, far) = (&anchored.estimate.model, &mut automatic.estimate.model);
    let sums = [near, &*far].map(|model| model.sum_of(&model.peaks, x));
    // Each seam lies where the baselines have met again, and the least of any peak is cut.
    let seam = |from: f64, side: f64| {
        let stretch = [1.0, 2.0].map(|times| from + side * times * FADING * fwhm);
        let candidates = indices_within(x, stretch[0].min(stretch[1])..stretch[0].max(stretch[1]));
        let cut = |sample: &usize| sums[0][*sample].abs() + sums[1][*sample].abs();
        candidates.min_by(|a, b| cut(a).total_cmp(&cut(b))).map_or(stretch[0], |sample| x[sample])
    };
    let inside = seam(first.x, -1.0)..seam(last.x, 1.0);

    let (mut level, samples) = (far.background.sampled(x), indices_within(x, inside.clone()));
    level[samples.clone()].copy_from_slice(&near.background.sampled(&x[samples]));
    far.background.terms = vec![Term::drawn(x, level)];
    let kept = far
        .peaks
        .drain(..)
        .zip(automatic.polished.errors.drain(..))
        .filter(|row| !inside.contains(&row.0.position));
    let new = near
        .peaks
        .iter()
        .cloned()
        .zip(anchored.polished.errors)
        .filter(|row| inside.contains(&row.0.position));
    let mut rows: Vec<_> = kept.chain(new).collect();
    rows.sort_by(|a, b| a.0.position.total_cmp(&b.0.position));
    (far.peaks, automatic.polished.errors) = rows.into_iter().unzip();
    automatic.rejected.retain(|proposal| !inside.contains(&proposal.position));
    automatic.rejected.extend(
        anchored.rejected.into_iter().filter(|proposal| inside.contains(&proposal.position)),
    );
    automatic.polished.update_bins(task, &automatic.estimate);
}

/// That of the parabola through anchor `k` and its neighbours.
fn slope(anchors: &[Anchor], k: usize) -> f64 {
    let chord = |a: Anchor, b: Anchor| (b.y - a.y) / (b.x - a.x);
    let start = k.saturating_sub(1).min(anchors.len().saturating_sub(3));
    match anchors[start..] {
        [a, b, c, ..] => {
            chord(a, b)
                + (chord(b, c) - chord(a, b)) / (c.x - a.x) * (2.0 * anchors[k].x - a.x - b.x)
        }
        [a, b] => chord(a, b),
        _ => 0.0,
    }
}

/// Shirley's iteration: the level rises with the running area of what lies above it.
fn shirley(data: &Data, samples: Range<usize>, start: f64, rise: f64, level: &mut [f64]) {
    const PASSES: usize = 20;
    level[samples.clone()].fill(start.min(start + rise));
    for _ in 0..PASSES {
        let above = |sample: usize| (data.y[sample] - level[sample]).max(0.0);
        let slice = |sample: usize| {
            0.5 * (above(sample) + above(sample - 1)) * (data.x[sample] - data.x[sample - 1])
        };
        let slices: Vec<f64> = samples
            .clone()
            .map(|sample| if sample > samples.start { slice(sample) } else { 0.0 })
            .collect();
        let (total, mut area) = (slices.iter().sum::<f64>().max(f64::MIN_POSITIVE), 0.0);
        for (sample, slice) in samples.clone().zip(slices) {
            area += slice;
            level[sample] = start + rise * area / total;
        }
    }
}
