//! The baseline of irregular peaks, as an integrator draws it: from each cluster's start to its end.
//! It is the survey's, raised to the highest curve under the signal that curves down by no more
//! than a small share of any peak near it. So it moves by degrees when the peaks or the signal do.

use super::valleys;
use crate::deconvolve::data::indices_within;
use crate::deconvolve::estimate::{Estimate, Task};
use crate::deconvolve::model::Component;
use crate::deconvolve::stats::{blurred, median, within};

use crate::deconvolve::survey::Site;
use crate::deconvolve::tuning::POSSIBLE_SITE;

/// In typical FWHM: the blur that takes the noise off the signal.
const BLUR: f64 = 0.3;
/// A blur of size 1 averages this many samples: 2√π.
const SAMPLES_PER_BLUR: f64 = 3.5;
/// In σ: how far noise strays.
const NOISE_SPAN: f64 = 3.0;
/// In a peak's height / FWHM²: how far the baseline may curve down beneath it.
const MOST_CURVATURE: f64 = 2e-4;
/// In FWHM: from its apex to the start and end of a peak of up to `FAINT` σ. That grows with the
/// logarithm of its significance.
const EXTENT: f64 = 1.5;
const FAINT: f64 = 5.0;
/// A site holds the baseline down in full from this probability. Its hold fades with this power, to
/// nothing for a site that is barely possible.
const CERTAIN: f64 = 0.7;
const HOLD_POWER: i32 = 9;
/// In σ: how far the last smoothing may move the level.
const LAST_SLACK: f64 = 2.5;

/// At each sample. The estimate's unlisted sites count too.
pub(in crate::deconvolve) fn baseline(task: &Task, estimate: &Estimate) -> Vec<f64> {
    let (data, surveyed) = (&task.data, &task.survey.baseline);
    let (x, noise) = (&data.x[..], &estimate.noise);
    let all = estimate.model.peaks.iter().chain(&estimate.unlisted);
    let peaks: Vec<&Component> = all.filter(|peak| peak.height > 0.0).collect();
    let mut sites: Vec<Site> = estimate
        .model
        .peaks
        .iter()
        .map(Component::origin)
        .filter(|site| site.height > 0.0)
        .collect();
    sites.sort_by(|a, b| a.position.total_cmp(&b.position));
    let width_samples = median(sites.iter().map(|site| site.width / data.step_at(site.position)));
    let size = (BLUR * width_samples).max(0.5);
    // The noise that a blur of some size leaves.
    let sd = |sample: usize, size: f64| {
        noise.colour.at(2.0 * size).max(1.0)
            * (noise.variance[sample] / (SAMPLES_PER_BLUR * size).max(1.0)).sqrt()
    };
    let above: Vec<f64> = data.y.iter().zip(surveyed).map(|(y, level)| y - level).collect();
    let above = calmed(above, size / 3.0, |sample| NOISE_SPAN * sd(sample, 0.0));
    let mut smooth = calmed(above, size, |sample| 2.0 * sd(sample, size / 3.0));
    // What lies under the survey's baseline is a dip, and must not drag its neighbours' down.
    smooth.iter_mut().for_each(|y| *y = y.max(0.0));
    let extent = |site: &Site| {
        let survey_significance = task
            .survey
            .height_noise(data, site.position, site.fwhm())
            .map_or(0.0, |sd| site.height / sd);
        EXTENT + 0.5 * (survey_significance / FAINT).max(1.0).ln()
    };
    let mut level = hull(x, &smooth, &most_curvatures(x, &peaks, extent));
    let through_valleys = hull(x, &smooth, &most_curvatures(x, &peaks, |_| 0.0));
    valleys::rise(data, &sites, &through_valleys, &mut level);
    for octave in [1.0, 3.0] {
        level = calmed(level, 3.0 * octave * size, |sample| LAST_SLACK * sd(sample, octave * size));
    }
    level.iter().zip(surveyed).map(|(lift, surveyed)| surveyed + lift).collect()
}

/// Blurred, but nowhere moved by more than `slack`, so that only noise is lost.
fn calmed(mut values: Vec<f64>, size: f64, slack: impl Fn(usize) -> f64) -> Vec<f64> {
    let smooth = blurred(&values, size);
    for (sample, value) in values.iter_mut().enumerate() {
        *value += (smooth[sample] - *value).max(-slack(sample)).min(slack(sample));
    }
    values
}

/// At each sample, how fast the slope may fall: the least that any peak allows. `extent` is in FWHM.
fn most_curvatures(x: &[f64], peaks: &[&Component], extent: impl Fn(&Site) -> f64) -> Vec<f64> {
    /// In FWHM: beyond its start and end, a peak's hold falls by e over this distance.
    const FADING: f64 = 0.35;
    let mut most = vec![f64::INFINITY; x.len()];
    for site in peaks.iter().map(|peak| peak.origin()) {
        let hold =
            within(POSSIBLE_SITE..CERTAIN, site.probability).clamp(0.01, 1.0).powi(HOLD_POWER);
        let (extent, own) =
            (extent(&site), MOST_CURVATURE * site.height / (hold * site.fwhm().powi(2)));
        // Twice the half width on each side.
        let [left, right] =
            [1.0, -1.0].map(|side| 2.0 * site.fwhm() / (1.0 + (side * site.asymmetry).exp()));
        let reach = extent + 30.0 * FADING;
        for sample in indices_within(x, site.position - reach * left..site.position + reach * right)
        {
            let offset = x[sample] - site.position;
            let beyond = ((offset / right).max(-offset / left) - extent).max(0.0);
            most[sample] = most[sample].min(own * (beyond / FADING).exp());
        }
    }
    most
}

/// The highest curve under `y` whose slope falls no faster than `curvatures`. With that fall
/// added, its slopes are the rising ones nearest to those of `y`: pool adjacent violators.
fn hull(x: &[f64], y: &[f64], curvatures: &[f64]) -> Vec<f64> {
    /// Steps that share a slope.
    struct Pool {
        start: usize,
        length: f64,
        slope: f64,
    }
    let (step, slope) = (
        |sample: usize| x[sample + 1] - x[sample],
        |sample: usize| (y[sample + 1] - y[sample]) / (x[sample + 1] - x[sample]),
    );
    let steepest = (0..x.len() - 1).map(|sample| slope(sample).abs()).fold(0.0, f64::max);
    let (mut slopes, mut pools, mut fall) = (Vec::new(), Vec::<Pool>::new(), 0.0);
    for sample in 0..x.len() - 1 {
        fall += (curvatures[sample] * step(sample)).min(2.0 * steepest);
        slopes.push(slope(sample) + fall);
        let mut pool = Pool { start: sample, length: step(sample), slope: slopes[sample] };
        while let Some(last) = pools.pop_if(|last| last.slope > pool.slope) {
            let length = last.length + pool.length;
            pool = Pool {
                length,
                slope: last.slope + (pool.slope - last.slope) * pool.length / length,
                ..last
            };
        }
        pools.push(pool);
    }
    let (mut level, mut end) = (y.to_vec(), x.len() - 1);
    for pool in pools.iter().rev() {
        let mut depth = 0.0;
        for sample in pool.start..end - 1 {
            depth += (slopes[sample] - pool.slope) * step(sample);
            level[sample + 1] -= depth;
        }
        end = pool.start;
    }
    level
}
