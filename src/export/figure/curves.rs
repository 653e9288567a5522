//! The curves of a fit as points on a page: no more than it can show, and smooth between samples.

use std::ops::Range;

use crate::deconvolve::{Fit, Interval};
use crate::export::chart::Point;

/// Columns that a curve is reduced to: about one for each dot of a print at 300 dpi.
const COLUMNS: f64 = 1800.0;
/// A peak is shaded out to this share of its height.
const SHADED_LEVEL: f64 = 0.003;
/// Points on each flank of a shaded peak.
const FLANK_POINTS: i32 = 40;
/// The most points from one sample to the next.
const MOST_BETWEEN: usize = 16;

pub(super) fn column_width(x: &[f64]) -> f64 {
    x.first().zip(x.last()).map_or(0.0, |(first, last)| (last - first) / COLUMNS)
}

/// The lowest and highest point in each column, so that no spike is lost however long the
/// signal is. The line breaks at each excluded stretch.
pub(super) fn decimated(x: &[f64], y: &dyn Fn(usize) -> f64, excluded: &[Interval]) -> Vec<Point> {
    let column_width = column_width(x);
    let mut points: Vec<Point> = Vec::new();
    let mut start = 0;
    while start < x.len() {
        let end = start + x[start..].partition_point(|&next| next <= x[start] + column_width);
        let by_y = |a: &usize, b: &usize| y(*a).total_cmp(&y(*b));
        let lowest = (start..end).min_by(by_y).unwrap_or(start);
        let highest = (start..end).max_by(by_y).unwrap_or(start);
        if start > 0 && spans_a_gap(x[start - 1], x[start], excluded) {
            points.push([f64::NAN; 2]);
        }
        points.extend([lowest.min(highest), lowest.max(highest)].map(|i| [x[i], y(i)]));
        start = end;
    }
    points.dedup();
    points
}

/// A curve's value between its samples.
pub(crate) fn interpolate(positions: &[f64], values: &[f64], x: f64) -> f64 {
    let after = positions.partition_point(|&sample| sample < x);
    if after == 0 || after == values.len() {
        return values.get(after.saturating_sub(1)).copied().unwrap_or(f64::NAN);
    }
    let share = (x - positions[after - 1]) / (positions[after] - positions[after - 1]);
    values[after - 1] + share * (values[after] - values[after - 1])
}

/// `model` at the places `at`. It bends between its samples as `peaks` do, and passes through
/// each of them however the peaks combine.
pub(crate) fn between_samples(
    x: &[f64],
    model: &[f64],
    at: &[f64],
    peaks: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let rest: Vec<_> = x.iter().zip(model).map(|(&x, y)| y - peaks(x)).collect();
    at.iter().map(|&at| interpolate(x, &rest, at) + peaks(at)).collect()
}

/// The fit over these rows, on which these peaks stand.
pub(super) fn model(
    fit: &Fit,
    rows: Range<usize>,
    peaks: &[usize],
    excluded: &[Interval],
) -> Vec<Point> {
    let (x, model) = (&fit.curves.x[rows.clone()], &fit.curves.model[rows]);
    let parts = (COLUMNS as usize / x.len()).min(MOST_BETWEEN);
    if parts < 2 || fit.found.envelope {
        return decimated(x, &|row| model[row], excluded);
    }
    let cut = |pair: &[f64]| {
        let (start, step) = (pair[0], (pair[1] - pair[0]) / parts as f64);
        let count = if spans_a_gap(pair[0], pair[1], excluded) { 1 } else { parts };
        (0..count).map(move |k| start + k as f64 * step)
    };
    let at: Vec<f64> = x.windows(2).flat_map(cut).chain(x.last().copied()).collect();
    let sum = |x: f64| peaks.iter().map(|&index| fit.peak_at(index, x)).sum();
    let smooth = between_samples(x, model, &at, sum);
    decimated(&at, &|k| smooth[k], excluded)
}

fn spans_a_gap(before: f64, after: f64, excluded: &[Interval]) -> bool {
    excluded.iter().any(|gap| before < gap.low && gap.high < after)
}

/// Where the peak is high enough to be shaded.
pub(super) fn reach(fit: &Fit, index: usize) -> Range<f64> {
    fit.extent(index, SHADED_LEVEL)
}

/// The outline of a peak on the baseline, as far as it lies `within`.
pub(super) fn outline(fit: &Fit, index: usize, [low, high]: [f64; 2]) -> Vec<Point> {
    let (curves, reach) = (&fit.curves, reach(fit, index));
    let [start, apex, end] =
        [reach.start, fit.peaks[index].position, reach.end].map(|x| x.clamp(low, high));
    // The steps shorten towards the apex, where the curvature is.
    let base: Vec<Point> = (-FLANK_POINTS..=FLANK_POINTS)
        .map(|step| {
            let share = (f64::from(step) / f64::from(FLANK_POINTS)).powi(2);
            let x = apex + share * (if step < 0 { start } else { end } - apex);
            [x, interpolate(&curves.x, &curves.baseline, x)]
        })
        .collect();
    let top = base.iter().map(|&[x, y]| [x, y + fit.peak_at(index, x)]);
    top.chain(base.iter().rev().copied()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimation_keeps_one_sample_spikes_and_breaks_at_exclusions() {
        let x: Vec<f64> = (0..400_000).chain(500_000..1_000_000).map(f64::from).collect();
        let y = |index| match index {
            123_457 => 9.0,
            777_001 => -4.0,
            _ => 0.0,
        };
        let points = decimated(&x, &y, &[Interval::new(399_999.5, 499_999.5)]);
        assert!(points.len() <= 2 * COLUMNS as usize);
        assert!(points.contains(&[123_457.0, 9.0]) && points.contains(&[877_001.0, -4.0]));
        assert_eq!(points.iter().filter(|point| point[0].is_nan()).count(), 1);
    }
}
