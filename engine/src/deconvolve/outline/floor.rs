//! The baseline as an analyst draws it: along the signal where that is bare, and from foot to foot
//! beneath the crests. It is the highest curve under the signal that bends over by no more than a
//! small share of any crest near it, so it moves by degrees when they or the signal do.

use std::ops::Range;

use super::valleys;
use crate::deconvolve::data::{Data, rows_within};
use crate::deconvolve::estimate::Estimate;
use crate::deconvolve::model::Crest;
use crate::deconvolve::stats::{blurred, opening, running_most};
use crate::deconvolve::tuning::{FLOOR_BEND, MIRRORED};

/// In typical FWHM: the blur that takes the noise off the signal.
const BLUR: f64 = 0.3;
/// In typical FWHM: the noise is taken from the calmest samples this near.
const CALM_REACH: f64 = 6.0;
/// A blur of size 1 averages this many samples: 2√π.
const SAMPLES_PER_BLUR: f64 = 3.5;
/// In FWHM: the feet of a crest of up to `FAINT` σ. They grow with the logarithm of its
/// significance.
const FEET: f64 = 1.5;
const FAINT: f64 = 5.0;
/// In FWHM: a crest this near a rim may have it for its flank.
const RIM_OWNER: f64 = 0.7;
/// In FWHM: the signal is not bare this near a crest.
const HIDES: f64 = 1.2;
/// Where less than this share of the samples is bare, they hardly lift the level.
const LEAST_BARE: f64 = 0.02;
/// In σ: how far the last smoothing may move the level.
const LAST_SLACK: f64 = 2.5;
/// In FWHM: the sides of a dip, and those of a hollow, in which the level beyond is sought.
const SIDES: f64 = 1.3;
const BEYOND_DIP: f64 = 5.0;
const BEYOND_HOLLOW: f64 = 3.0;
/// A dip lies under both sides by this share of its depth, and by so many σ.
const SUNK_SHARE: f64 = 0.15;
const SUNK: f64 = 4.0;

pub(super) struct Floor {
    /// At each sample.
    pub level: Vec<f64>,
    /// For each crest, by how much the level under it is a matter of taste.
    pub doubts: Vec<f64>,
}

impl Floor {
    /// Takes out what rises and falls within `length` rows, and keeps the level under the signal.
    pub fn stiffen(&mut self, length: f64) {
        const PASSES: usize = 12;
        let (drawn, size) =
            (self.level.clone(), (length / 6.0).clamp(0.1, self.level.len() as f64));
        for _ in 0..PASSES {
            self.level.iter_mut().zip(&drawn).for_each(|(level, drawn)| *level = level.min(*drawn));
            self.level = blurred(&self.level, size);
        }
        self.level.iter_mut().zip(&drawn).for_each(|(level, drawn)| *level = level.min(*drawn));
    }
}

/// `crests` are sorted.
pub(super) fn draw(data: &Data, estimate: &Estimate, crests: &[Crest], dips: &[Crest]) -> Floor {
    let (x, noise, size) = (&data.x[..], &estimate.noise, (BLUR * estimate.fwhm).max(0.5));
    // The noise, away from peaks, that a blur of some size leaves.
    let variance = opening(&noise.variance, (CALM_REACH * estimate.fwhm) as usize);
    let sd = |row: usize, size: f64| {
        noise.colour.at(2.0 * size).max(1.0)
            * (variance[row] / (SAMPLES_PER_BLUR * size).max(1.0)).sqrt()
    };
    let smooth =
        calmed(calmed(data.y.clone(), size / 3.0, |row| MIRRORED * sd(row, 0.0)), size, |row| {
            2.0 * sd(row, size / 3.0)
        });
    let bridged = without_dips(data, &smooth, dips, estimate.fwhm, |row| sd(row, size));
    // A clearer crest has longer feet.
    let feet = |crest: &Crest| FEET + 0.5 * (crest.significance / FAINT).max(1.0).ln();
    let mut rims = rims(data, &bridged, estimate.fwhm, |row| sd(row, size));
    rims.retain(|rim| !crests.iter().any(|crest| may_be_flank(data, &bridged, rim, crest)));
    let under = |mut bends: Vec<f64>| {
        rims.iter().for_each(|rim| bends[rim.clone()].fill(f64::INFINITY));
        hull(x, &bridged, &bends)
    };
    let mut level = under(allowed_bends(x, crests, feet));
    let through_valleys = under(allowed_bends(x, crests, |_| 0.0));

    let doubts = valleys::rise(data, crests, &through_valleys, &mut level);

    // A curve under the noise lies too low by the mean of what is left where that is only noise.
    let left = |row: usize| bridged[row] - level[row];
    let mut bare: Vec<f64> =
        (0..x.len()).map(|row| (-(left(row) / (MIRRORED * sd(row, size))).powi(2)).exp()).collect();
    for crest in crests {
        for row in
            rows_within(x, crest.position - 2.0 * crest.fwhm..crest.position + 2.0 * crest.fwhm)
        {
            bare[row] *= -(-((x[row] - crest.position) / (HIDES * crest.fwhm)).powi(4)).exp_m1();
        }
    }
    let weighted: Vec<f64> = bare.iter().enumerate().map(|(row, bare)| bare * left(row)).collect();
    let [weighted, bare] = [weighted, bare].map(|values| blurred(&values, 2.0 * estimate.fwhm));
    for (row, level) in level.iter_mut().enumerate() {
        *level = (*level
            + (weighted[row] / (bare[row].max(0.0) + LEAST_BARE))
                .clamp(0.0, MIRRORED * sd(row, size)))
        .min(smooth[row] + MIRRORED * sd(row, size));
    }
    for octave in [1.0, 3.0] {
        level = calmed(level, 3.0 * octave * size, |row| LAST_SLACK * sd(row, octave * size));
    }
    Floor { level, doubts }
}

/// Blurred, but nowhere moved by more than `slack`, so that only noise is lost.
fn calmed(mut values: Vec<f64>, size: f64, slack: impl Fn(usize) -> f64) -> Vec<f64> {
    let smooth = blurred(&values, size);
    for (row, value) in values.iter_mut().enumerate() {
        *value += (smooth[row] - *value).max(-slack(row)).min(slack(row));
    }
    values
}

/// Bridges each hollow that lies below the lowest data on both sides, as an injection's does.
fn without_dips(
    data: &Data,
    y: &[f64],
    dips: &[Crest],
    fwhm: f64,
    sd: impl Fn(usize) -> f64,
) -> Vec<f64> {
    let (x, mut bridged) = (&data.x, y.to_vec());
    for dip in dips {
        let (near, far) = (SIDES * dip.fwhm, SIDES * dip.fwhm + BEYOND_DIP * dip.fwhm.max(fwhm));
        let lowest = |from: f64, to: f64| {
            rows_within(x, dip.position + from..dip.position + to)
                .min_by(|&a, &b| y[a].total_cmp(&y[b]))
        };
        let (Some(left), Some(right), bottom) =
            (lowest(-far, -near), lowest(near, far), data.row_at(dip.position))
        else {
            continue;
        };
        if y[left].min(y[right]) - y[bottom] > (-SUNK_SHARE * dip.height).max(SUNK * sd(bottom)) {
            for row in left..right {
                bridged[row] = bridged[row].max(
                    y[left] + (y[right] - y[left]) * (x[row] - x[left]) / (x[right] - x[left]),
                );
            }
        }
    }
    bridged
}

/// The rows over which the signal climbs out of a hollow and levels off. No peak's foot does that.
fn rims(data: &Data, y: &[f64], fwhm: f64, sd: impl Fn(usize) -> f64) -> Vec<Range<usize>> {
    let rim = |(bottom, side): (usize, f64)| {
        let [near, far] =
            [SIDES, SIDES + BEYOND_HOLLOW].map(|by| data.row_at(data.x[bottom] + side * by * fwhm));
        let beyond = y[near.min(far)..=near.max(far)].iter();
        let [low, high] =
            [f64::min, f64::max].map(|pick| beyond.clone().copied().fold(y[near], pick));
        let is_rim = near != far && low - y[bottom] > 2.0 * (high - low) + SUNK * sd(bottom);
        is_rim.then(|| bottom.min(near)..bottom.max(near) + 1)
    };
    let depths: Vec<f64> = y.iter().map(|y| -y).collect();
    let deepest = running_most(&depths, fwhm as usize);
    let bottoms = (1..y.len()).filter(|&row| depths[row] == deepest[row] && y[row] < y[row - 1]);
    bottoms.flat_map(|row| [(row, -1.0), (row, 1.0)]).filter_map(rim).collect()
}

/// Whether a rim may be the flank of this crest, which is near and of about its height.
fn may_be_flank(data: &Data, y: &[f64], rim: &Range<usize>, crest: &Crest) -> bool {
    let ends = [rim.start, rim.end - 1];
    let ([start, end], [a, b]) = (ends.map(|row| data.x[row]), ends.map(|row| y[row]));
    (start - RIM_OWNER * crest.fwhm..end + RIM_OWNER * crest.fwhm).contains(&crest.position)
        && y[data.row_at(crest.position)] < a.max(b) + (a - b).abs()
}

/// At each sample, how fast the slope may fall: the least that any crest allows. `feet` is in FWHM.
fn allowed_bends(x: &[f64], crests: &[Crest], feet: impl Fn(&Crest) -> f64) -> Vec<f64> {
    /// In FWHM: beyond its feet, a crest's hold falls by e over this distance.
    const FADING: f64 = 0.35;
    let mut bends = vec![f64::INFINITY; x.len()];
    for crest in crests {
        let feet = feet(crest);
        let reach = (feet + 30.0 * FADING) * crest.fwhm;
        for row in rows_within(x, crest.position - reach..crest.position + reach) {
            let beyond = ((x[row] - crest.position).abs() / crest.fwhm - feet).max(0.0);
            bends[row] = bends[row]
                .min(FLOOR_BEND * crest.height / crest.fwhm.powi(2) * (beyond / FADING).exp());
        }
    }
    bends
}

/// The highest curve under `y` whose slope falls no faster than `bends`. With that fall
/// added, its slopes are the rising ones nearest to those of `y`: pool adjacent violators.
fn hull(x: &[f64], y: &[f64], bends: &[f64]) -> Vec<f64> {
    /// Steps that share a slope.
    struct Pool {
        start: usize,
        length: f64,
        slope: f64,
    }
    let (step, slope) = (
        |row: usize| x[row + 1] - x[row],
        |row: usize| (y[row + 1] - y[row]) / (x[row + 1] - x[row]),
    );
    let steepest = (0..x.len() - 1).map(|row| slope(row).abs()).fold(0.0, f64::max);
    let (mut slopes, mut pools, mut fall) = (Vec::new(), Vec::<Pool>::new(), 0.0);
    for row in 0..x.len() - 1 {
        fall += (bends[row] * step(row)).min(2.0 * steepest);
        slopes.push(slope(row) + fall);
        let mut pool = Pool { start: row, length: step(row), slope: slopes[row] };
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
        for row in pool.start..end - 1 {
            depth += (slopes[row] - pool.slope) * step(row);
            level[row + 1] -= depth;
        }
        end = pool.start;
    }
    level
}
