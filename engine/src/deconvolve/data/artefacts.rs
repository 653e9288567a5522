//! Samples that are not measurements of the signal: padding, glitches, clipped tops.

use std::ops::Range;

use rayon::prelude::*;

use super::{Data, Status};
use crate::deconvolve::error::FitError;
use crate::deconvolve::settings::{Interval, Settings};
use crate::deconvolve::stats::{PARALLEL_SAMPLES, median};
use crate::deconvolve::tuning::OUTSTANDING;
use crate::signal::Signal;

/// Shares of the level after a jump: its lowest sample, what lasts, and where the jump ends.
const LEAST_AFTER: f64 = 0.3;
const LASTING: f64 = 0.05;
const RISEN: f64 = 0.7;
/// A jump goes on while each sample is this many times the last.
const STILL_RISING: f64 = 1.05;
/// In σ, and at most as a share of its height: how far an outlier's neighbours may stray.
const NEIGHBOUR_NOISE: f64 = 4.0;
const MOST_STRAY: f64 = 0.4;
/// Share of its height by which the signal may step across an outlier.
const MOST_STEP: f64 = 0.5;
/// Each sample of an outlier has this share of its height.
const LEAST_PART: f64 = 0.2;
/// In σ: about the noise of a fourth difference.
const FOURTH_SD: f64 = 8.0;
/// A clipped top falls this many times faster beyond its run than a round one.
const CLIPPED_FALL: f64 = 3.0;

/// The prepared samples, less any padding at their ends.
pub(in crate::deconvolve) fn without_padding(
    signal: &Signal,
    settings: &Settings,
) -> Result<Data, FitError> {
    let data = Data::measured(signal, settings)?;
    let [start, end] = [true, false].map(|from_start| padding(&data, from_start));
    if start + end == 0 {
        return Ok(data);
    }
    let range = Some(Interval::new(data.signal_x[start], data.signal_x[data.len() - 1 - end]));
    let missing = data.left_out.missing;
    drop(data);
    let mut data = Data::measured(signal, &Settings { range, ..settings.clone() })?;
    (data.left_out.padding, data.left_out.missing) = (start + end, missing);
    Ok(data)
}

/// The length of a run of one value at one end, from which the signal jumps to another level and
/// stays there: zero fill, or channels below a detector's threshold.
fn padding(data: &Data, from_start: bool) -> usize {
    /// The jump may take this many samples, or half as many as the run.
    const RAMP: usize = 12;
    /// Samples after the jump that show the signal's own level and scatter.
    const LOOK: usize = 24;
    let count = data.len();

    let row = |k: usize| if from_start { k } else { count - 1 - k };
    let y = |k: usize| (data.y[row(k)] - data.y[row(0)]).abs();
    let run = (0..count).take_while(|&k| y(k) == 0.0).count();
    let is_zero = data.signal_y[row(0)] == 0.0;
    // A long flat run at another level is the baseline of a signal without noise.
    let ramp = if run > 2 { RAMP.max(run / 2).min(5 * RAMP) } else { 0 };
    if run + ramp + 2 * LOOK > count || run > count / 3 || !is_zero && run > 2 {
        return 0;
    }

    let after = || (run + ramp..run + ramp + LOOK).map(y);
    let (level, least) = (median(after()), after().fold(f64::INFINITY, f64::min));
    let scatter = median((run + ramp..run + ramp + LOOK).map(|k| (y(k + 1) - y(k)).abs()));
    let jumps = level > OUTSTANDING * scatter.max(data.quantum) && least > LEAST_AFTER * level;
    let stays = median((run..count.min(run + (count / 8).max(2 * LOOK))).map(y)) > LASTING * level;
    (run..=run + ramp)
        .find(|&k| {
            jumps && stays && y(k) > RISEN * level && (ramp == 0 || y(k + 1) < STILL_RISING * y(k))
        })
        .unwrap_or(0)
}

/// A few samples far from what their neighbours predict, while those are not: a cosmic ray or a
/// glitch.
pub(in crate::deconvolve) struct Outlier {
    pub rows: Range<usize>,
}

/// Outliers of up to `longest` samples. `variance` is that of the noise.
pub(in crate::deconvolve) fn find_outliers(
    data: &Data,
    variance: &[f64],
    longest: usize,
) -> Vec<Outlier> {
    /// The share of an outlier's height that its neighbours may have. A Gaussian this narrow is
    /// 1.1 samples wide.
    const NEIGHBOUR_SHARE: f64 = 0.1;
    let is_outlier = |first: usize, length: usize| {
        let (y, sd) = (&data.y[first - 3..first + length + 3], variance[first].sqrt());
        let (run, after) = (&y[3..3 + length], &y[3 + length..]);
        let rises = || run.iter().map(|value| value - 0.5 * (y[2] + after[0]));
        let height = rises().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        // A longer run is more like a narrow peak, and must be plainer.
        let strictness = (length * length) as f64;
        if height.abs() < OUTSTANDING * sd * length as f64 {
            return false;
        }
        let slack = (NEIGHBOUR_SHARE / strictness * height.abs())
            .max(NEIGHBOUR_NOISE * sd)
            .min(MOST_STRAY * height.abs());
        // On a smooth flank each neighbour continues the line of the two beyond it.
        let smooth = |near: f64, next: f64, far: f64| {
            let bend = (near - 2.0 * next + far).abs();
            (near - next).abs().min(bend) < slack && bend < height.abs()
        };
        let stands_out = |value: &f64| {
            [y[2], after[0]].iter().all(|beside| (value - beside) / height > LEAST_PART)
        };
        // After the top of a sudden rise, the signal does not return to its course.
        let step = after[0] - y[2];
        let course = 0.5 * (y[2] - y[1] + after[1] - after[0]) * (length + 1) as f64;
        let returns = step.abs().min((step - course).abs()) < MOST_STEP * height.abs();
        let is_plain = run.iter().all(stands_out)
            && returns
            && smooth(y[2], y[1], y[0])
            && smooth(after[0], after[1], after[2]);
        // On a curved flank, the fourth differences beside one sample are −4 times its height.
        let fourth = |y: &[f64]| y[0] - 4.0 * y[1] + 6.0 * y[2] - 4.0 * y[3] + y[4];
        let own = fourth(&y[1..]) / 6.0;
        let is_abrupt = (1..=length).any(|k| fourth(&y[k..]).abs() > 6.0 * OUTSTANDING * sd);
        let echoes = |y: &[f64]| {
            (fourth(y) + 4.0 * own).abs() < NEIGHBOUR_SHARE * own.abs() + FOURTH_SD * sd
        };
        let is_on_a_curve =
            length == 1 && own.abs() > 2.0 * OUTSTANDING * sd && echoes(y) && echoes(&y[2..]);
        (is_plain && is_abrupt || is_on_a_curve) && !data.has_gap(first - 3..first + length + 3)
    };
    let at = |first: usize| {
        let mut lengths = 1..=longest.min(data.len().saturating_sub(first + 3));
        lengths
            .rfind(|&length| is_outlier(first, length))
            .map(|length| Outlier { rows: first..first + length })
    };
    (3..data.len()).into_par_iter().with_min_len(PARALLEL_SAMPLES).filter_map(at).collect()
}

/// Takes the outliers out of the fit, and draws a line across each.
pub(in crate::deconvolve) fn mask_outliers(data: &mut Data, outliers: &[Outlier]) {
    for Outlier { rows } in outliers {
        let (before, after) = (data.y[rows.start - 1], data.y[rows.end]);
        for (step, row) in (1..).zip(rows.clone()) {
            data.y[row] = before + (after - before) * f64::from(step) / (rows.len() + 1) as f64;
            data.status[row] = Status::Glitch;
        }
    }
}

/// Masks the flat tops at the signal's extreme in the direction `sign`. `sd` is the noise's.
pub(in crate::deconvolve) fn mask_saturation(data: &mut Data, sign: f64, sd: f64) {
    /// Subtracting a dark frame leaves a clipped top uneven by up to this share of the range.
    const UNEVEN: f64 = 0.01;
    let y: Vec<f64> = data.y.iter().map(|y| sign * y).collect();
    let top = y.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let exact = runs(&y, top - 1e-12);
    let mut clipped: Vec<_> =
        exact.iter().filter(|run| is_flat_top(&y, run, data.quantum)).cloned().collect();
    let mut tops = exact;
    if clipped.is_empty() {
        tops = runs(&y, top - UNEVEN);
        // Noise can level a few samples of a round top by chance.
        clipped = tops
            .iter()
            .filter(|run| is_flat_top(&y, run, data.quantum.max(2.0 * sd)))
            .cloned()
            .collect();
    }
    // Once the limit is known, a shorter run that reaches it is clipped too.
    if !clipped.is_empty() {
        tops.into_iter().for_each(|run| data.status[run].fill(Status::Saturated));
    }
}

fn runs(y: &[f64], level: f64) -> Vec<Range<usize>> {
    let mut start = 0;
    let mut found = Vec::new();
    for run in y.chunk_by(|a, b| (*a >= level) == (*b >= level)) {
        if run[0] >= level {
            found.push(start..start + run.len());
        }
        start += run.len();
    }
    found
}

/// A round top falls as far within its run as in as many samples beyond; a clipped one does not.
/// Levels closer than `blur` cannot be told apart.
fn is_flat_top(y: &[f64], run: &Range<usize>, blur: f64) -> bool {
    let beyond = (run.len() / 4).max(2);
    if run.len() < 3 || run.start < beyond || run.end + beyond > y.len() {
        return false;
    }
    let high = y[run.clone()].iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let low = y[run.clone()].iter().copied().fold(f64::INFINITY, f64::min);
    let fall = low - y[run.start - beyond].max(y[run.end + beyond - 1]);
    // For a parabola, the fall beyond the run over the fall within it.
    let round = (1.0 + 2.0 * beyond as f64 / (run.len() - 1) as f64).powi(2) - 1.0;
    fall > CLIPPED_FALL * round * (high - low).max(0.5 * blur).max(1e-9)
}
