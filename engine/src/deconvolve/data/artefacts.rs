//! Samples that are not measurements of the signal: padding, glitches, clipped tops.

use std::ops::Range;

use super::{Data, Status};
use crate::deconvolve::error::FitError;
use crate::deconvolve::settings::{Interval, Settings};
use crate::deconvolve::stats::median;
use crate::deconvolve::tuning::OUTSTANDING;
use crate::signal::Signal;

/// Shares of the level after a jump: its lowest sample, what lasts, and where the jump ends.
const LEAST_AFTER: f64 = 0.3;
const LASTING: f64 = 0.05;
const RISEN: f64 = 0.7;
/// A jump goes on while each sample is this many times the last.
const STILL_RISING: f64 = 1.05;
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

    let sample = |k: usize| if from_start { k } else { count - 1 - k };
    let y = |k: usize| (data.y[sample(k)] - data.y[sample(0)]).abs();
    let run = (0..count).take_while(|&k| y(k) == 0.0).count();
    let is_zero = data.signal_y[sample(0)] == 0.0;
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

/// Takes spikes or dropouts out of the fit, and draws a line across them.
pub(in crate::deconvolve) fn mask(data: &mut Data, samples: Range<usize>) {
    let beside =
        [samples.start.wrapping_sub(1), samples.end].map(|sample| data.y.get(sample).copied());
    let (Some(before), Some(after)) = (beside[0].or(beside[1]), beside[1].or(beside[0])) else {
        return;
    };
    for (step, sample) in (1..).zip(samples.clone()) {
        data.y[sample] = before + (after - before) * f64::from(step) / (samples.len() + 1) as f64;
        data.status[sample] = Status::Glitch;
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

/// The samples, with each clipped top made the parabola that continues its flanks. A long flat top
/// would pass for two peaks.
pub(in crate::deconvolve) fn with_round_tops(data: &Data) -> Vec<f64> {
    let mut y = data.y.clone();
    let clipped: Vec<f64> =
        data.status.iter().map(|&status| f64::from(status == Status::Saturated)).collect();
    for run in runs(&clipped, 1.0) {
        let (length, reach) = (run.len() as f64 + 1.0, run.len() / 8 + 2);
        let flanks = [run.start.saturating_sub(reach), (run.end - 1 + reach).min(y.len() - 1)];
        let slope =
            (data.y[run.start] - 0.5 * (data.y[flanks[0]] + data.y[flanks[1]])) / reach as f64;
        for (k, y) in (1..).map(f64::from).zip(&mut y[run]) {
            *y += slope * k * (1.0 - k / length);
        }
    }
    y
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
