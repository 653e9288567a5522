//! Steps of the baseline, as when a valve turns or a detector is changed. No spline follows one
//! that is as quick as a peak, and its knee would get a row. So they are taken out beforehand.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use errorfunctions::RealErrorFunctions;
use rayon::prelude::*;

use super::{Data, rows_within};
use crate::deconvolve::stats::median;
use crate::solve::kernels::{add_scaled, dot};

/// Boxes, each a peak's width long, on each side of a step.
const BOXES: usize = 4;
/// In samples.
const SHORTEST_BOX: usize = 4;
/// In σ: by how much a step must beat a smooth curve, and how far a box may stray by chance.
const CLEAR: f64 = 4.0;
/// The noise of a height that is read off the boxes, over that of one box.
const HEIGHT_NOISE: f64 = 2.7;
/// Shares of its height by which a step may be missed: in a box, and in its fit.
const BOX_MISFIT: f64 = 0.03;
const MISFIT: f64 = 0.01;
/// Share of its height by which the line under a step may rise or fall. With a steeper one, a step
/// could be the flank of any bump.
const MOST_TILT: f64 = 0.3;
/// In boxes. The baseline's spline follows a slower rise.
const SLOWEST: f64 = 0.5;
/// A step's fit may leave this many times the noise's variance.
const LEFT: f64 = 1.5;
/// Share of its height that this may come to, however large the noise seems.
const MOST_LEFT: f64 = 0.2;
/// In χ²: a smaller gain is not worth a move.
const TOLERANCE: f64 = 0.01;
/// In samples: the shortest rise, and how closely it and its place are sought.
const QUICKEST: f64 = 0.03;
const FINEST: f64 = 1e-3;
/// In rises: a step is complete this far from its middle.
const REACH: f64 = 8.0;

#[derive(Clone, Copy)]
pub(in crate::deconvolve) struct Step {
    pub position: f64,
    /// The standard deviation of the Gaussian that is its slope.
    rise: f64,
    pub height: f64,
}

impl Step {
    /// From 0 to 1.
    fn risen(&self, x: f64) -> f64 {
        0.5 * RealErrorFunctions::erfc(FRAC_1_SQRT_2 * (self.position - x) / self.rise)
    }
}

/// The sum of the steps at sorted `x`.
pub(super) fn levels(steps: &[Step], x: &[f64]) -> Vec<f64> {
    let (mut levels, mut complete) = (vec![0.0; x.len()], vec![0.0; x.len() + 1]);
    for step in steps {
        let reach = REACH * step.rise;
        let rows = rows_within(x, step.position - reach..step.position + reach);
        complete[rows.end] += step.height;
        rows.for_each(|row| levels[row] += step.height * step.risen(x[row]));
    }
    let mut total = 0.0;
    for (level, height) in levels.iter_mut().zip(complete) {
        total += height;
        *level += total;
    }
    levels
}

/// The steps around which the signal is a straight line for four times `fwhm`. `variance` gives
/// the noise of a row, as a peak of that width feels it.
pub(in crate::deconvolve) fn find(
    data: &Data,
    fwhm: f64,
    variance: impl Fn(usize) -> f64 + Sync,
) -> Vec<Step> {
    let size = (fwhm.round() as usize).max(SHORTEST_BOX);
    let means: Vec<f64> =
        data.y.chunks_exact(size).map(|y| y.iter().sum::<f64>() / size as f64).collect();
    let step_in = |(first, means): (usize, &[f64])| {
        let rows = first * size..(first + 2 * BOXES) * size;
        let variance = || median(rows.clone().step_by(size).map(&variance));
        may_step(means, || (variance() / size as f64).sqrt())
            .then(|| Stretch::new(data, rows.clone()).step(variance()))?
    };
    means.par_windows(2 * BOXES).enumerate().filter_map(step_in).collect()
}

impl Data {
    pub fn take_out_steps(&mut self, steps: Vec<Step>) {
        self.y.iter_mut().zip(levels(&steps, &self.x)).for_each(|(y, level)| *y -= level);
        self.steps = steps;
    }
}

/// Whether the boxes keep to one slope, but for a jump in their middle. `sd` is a box's noise.
fn may_step(means: &[f64], sd: impl FnOnce() -> f64) -> bool {
    let changes: [f64; 2 * BOXES - 1] = std::array::from_fn(|k| means[k + 1] - means[k]);
    let [a, b, before, middle, after, c, d] = changes;
    let slope = 0.25 * (a + b + c + d);
    let height = before + middle + after - 3.0 * slope;
    let is_in_the_middle = (middle - before) * height > 0.0 && (middle - after) * height >= 0.0;
    if !is_in_the_middle {
        return false;
    }
    let sd = sd();
    let stray = CLEAR * sd * 2.0_f64.sqrt() + BOX_MISFIT * height.abs();
    height.abs() > CLEAR * HEIGHT_NOISE * sd
        // A peak's top lies between a rise and a fall.
        && [before, after].iter().all(|change| (change - slope) * height.signum() > -stray)
        && [a, b, c, d].iter().all(|change| (change - slope).abs() < stray)
}

/// The samples around a possible step.
struct Stretch<'a> {
    x: &'a [f64],
    y: &'a [f64],
    /// Orthonormal, up to the third degree.
    polynomials: Vec<Vec<f64>>,
}

/// `values`, less their part along each of the orthonormal `columns`.
fn beyond(columns: &[Vec<f64>], mut values: Vec<f64>) -> Vec<f64> {
    for column in columns {
        let part = dot(column, &values);
        add_scaled(&mut values, -part, column);
    }
    values
}

impl<'a> Stretch<'a> {
    fn new(data: &'a Data, rows: Range<usize>) -> Self {
        let (x, mut polynomials) = (&data.x[rows.clone()], Vec::new());
        for degree in 0..4 {
            let powers = x.iter().map(|at| (at - x[x.len() / 2]).powi(degree)).collect();
            let column = beyond(&polynomials, powers);
            let norm = dot(&column, &column).sqrt();
            polynomials.push(column.iter().map(|value| value / norm).collect());
        }
        Self { x, y: &data.y[rows], polynomials }
    }

    /// The best step on a line, if that leaves only noise and a cubic does not.
    fn step(&self, variance: f64) -> Option<Step> {
        let (line, count) = (&self.polynomials[..2], self.x.len());
        let over_line = beyond(line, self.y.to_vec());
        let left_by_line = dot(&over_line, &over_line);
        let fitted = |position: f64, rise: f64| {
            let step = Step { position, rise, height: 0.0 };
            let shape = beyond(line, self.x.iter().map(|&x| step.risen(x)).collect());
            let pull = dot(&shape, &over_line);
            let height = pull / dot(&shape, &shape);
            (Step { height, ..step }, left_by_line - height * pull)
        };
        let width = (self.x[count - 1] - self.x[0]) / (2 * BOXES) as f64;
        let (middle, mut stride) = (self.x[count / 2], 0.25 * width);
        let (mut best, mut left) = fitted(middle, stride);
        // A compass search in place and rise.
        while stride > FINEST {
            let moved = |k: usize| {
                let [along, slower] = [k / 3, k % 3].map(|way| stride * (way as f64 - 1.0));
                let position = (best.position + along).clamp(middle - width, middle + width);
                // A rise far under the stride would hide which way its place should move.
                let quickest = QUICKEST.max(0.5 * stride);
                fitted(position, (best.rise + slower).min(SLOWEST * width).max(quickest))
            };
            match (0..9).map(moved).min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some(better) if better.1 < left - TOLERANCE * variance => (best, left) = better,
                _ => stride *= 0.5,
            }
        }
        let over_cubic = beyond(&self.polynomials[2..], over_line.clone());
        let allowed = LEFT * variance + (MISFIT * best.height).powi(2);
        let is_noise = left < count as f64 * allowed.min((MOST_LEFT * best.height).powi(2));
        let is_needed = dot(&over_cubic, &over_cubic) - left > CLEAR * CLEAR * variance;
        let under = self.x.iter().zip(self.y).map(|(&x, y)| y - best.height * best.risen(x));
        let tilt = dot(&line[1], &under.collect::<Vec<_>>()) * (line[1][count - 1] - line[1][0]);
        let is_step = best.rise < SLOWEST * width && tilt.abs() < MOST_TILT * best.height.abs();
        (is_step && is_noise && is_needed).then_some(best)
    }
}
